"""Shapefiles, zips, layers, GeoJSON, KML and the other formats of GDAL."""

import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import pandas as pd
import pytest
import shapely
from site_samples import (
    IDS,
    LONLAT,
    UTM,
    XY,
    assert_is_farm,
    column,
    farm,
    frame,
    outline,
    read,
    refused,
    save,
)


def zipped(folder, path, prefix=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, prefix + file.name)
    return path


def kml(placemarks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{placemarks}</Document></kml>'


def placemarks(shape="<Point><coordinates>{},{},0</coordinates></Point>", rows=slice(None)):
    return "\n".join(
        f'<Placemark id="p{name}"><name>{name}</name>{shape.format(*at)}</Placemark>'
        for name, at in zip(IDS[rows], LONLAT[rows], strict=True)
    )


@pytest.mark.parametrize(
    "name", ["a.shp", "a é!#;.shp", "a.gpkg", "a.geojson", "a.geojsonl", "a.gml", "a.sqlite",
             "a.tab", "a.mif", "a.shp.zip", "a.gdb"],
)  # fmt: skip
def test_formats(tmp_path, name):
    written = tmp_path / name.replace("!#;", "")
    farm(hub=90.5).to_file(written, driver="OpenFileGDB" if ".gdb" in name else None)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name(file.name.replace("é", "é!#;")))
    before = sorted(tmp_path.rglob("*"))
    site = read(tmp_path / name)
    assert_is_farm(site, metres=0.05)
    assert column(site, "hub") == [90.5] * 6
    assert sorted(tmp_path.rglob("*")) == before
    assert set(site.files) == {file for file in before if file.is_file()}


def test_sidecars_do_not_include_an_earlier_output(tmp_path):
    save(tmp_path / "a.geojson", farm())
    assert tmp_path / "a.geojson" not in read(save(tmp_path / "a.shp", farm())).files


def test_any_part_of_a_shapefile_in_any_case(tmp_path):
    save(tmp_path / "site.shp", farm())
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name("Site.Prj" if file.suffix == ".prj" else file.name.upper()))
    assert_is_farm(read(tmp_path / "SITE.SHP"))
    assert_is_farm(read(tmp_path / "SITE.DBF"))
    assert_is_farm(read(tmp_path))
    assert_is_farm(read(f"{tmp_path}:site"))


@pytest.mark.parametrize("keep", [None, 0, 110])
def test_missing_or_damaged_index(tmp_path, keep):
    path, index = save(tmp_path / "a.shp", farm()), tmp_path / "a.shx"
    index.unlink() if keep is None else index.write_bytes(index.read_bytes()[:keep])
    assert_is_farm(read(path))
    assert (index.stat().st_size if index.exists() else None) == keep


def test_missing_table(tmp_path):
    path = save(tmp_path / "a.shp", farm())
    (tmp_path / "a.dbf").unlink()
    assert_is_farm(read(path, "no .dbf"), ids=list("012345"))


def test_table_of_another_shapefile(tmp_path):
    path = save(tmp_path / "a.shp", farm())
    save(tmp_path / "b.shp", farm()[:4])
    (tmp_path / "b.dbf").replace(tmp_path / "a.dbf")
    refused(path, "6 shapes, but 4 rows")


@pytest.mark.parametrize(
    ("encoding", "word", "told"),
    [
        ("utf-8", "Ørsted", []),
        ("cp1252", "Ørsted €", ["cp1252"]),
        ("cp1251", "Северная турбина", ["cp1251"]),
    ],
)
def test_code_pages(tmp_path, encoding, word, told):
    path = tmp_path / "a.shp"
    farm(owner=word).to_file(path, encoding=encoding)
    assert column(read(path), "owner")[0] == word
    (tmp_path / "a.cpg").unlink()
    assert column(read(path, *told), "owner")[0] == word
    assert column(read(path, encoding=encoding), "owner")[0] == word


def test_character_cut_by_the_width_of_its_field(tmp_path):
    path, table = save(tmp_path / "a.shp", farm(owner="Køgeø")), tmp_path / "a.dbf"
    table.write_bytes(damaged := table.read_bytes().replace(b"e\xc3\xb8", b"e\xc3 ", 1))
    assert column(read(path, "cut in two"), "owner")[:2] == ["Køge?", "Køgeø"]
    assert table.read_bytes() == damaged


@pytest.mark.parametrize("prefix", ["", "Layout rev C/GIS/", "windows\\"])
def test_zipped_shapefile(tmp_path, prefix):
    save(tmp_path / "in" / "a.shp", farm())
    save(tmp_path / "in" / "._a.shp", "a resource fork of macOS")
    (tmp_path / "in" / "a.shx").unlink()
    site = read(path := zipped(tmp_path / "in", tmp_path / "SITE.ZIP", prefix))
    assert_is_farm(site)
    assert site.files == (path,)


def test_zip_of_a_whole_project(tmp_path):
    save(tmp_path / "in" / "wtg.shp", farm())
    save(tmp_path / "in" / "lease.shp", frame([outline()]))
    save(tmp_path / "in" / "readme.txt", "Grüße", "cp1252")
    path = zipped(tmp_path / "in", tmp_path / "a.zip", "gis/")
    assert_is_farm(read(path, "read the turbines from gis/wtg"))

    save(tmp_path / "in" / "substations.shp", frame([shapely.Point(XY[0] + 200)]))
    zipped(tmp_path / "in", path, "gis/")
    assert read(path, "the substations from gis/substations").farms[0].substations.ids == ["S0"]
    site = read(
        path, "from gis/substations", layer="WTG.shp", substations=path, boundary=f"{path}:lease"
    )
    assert_is_farm(site)
    assert site.farms[0].substations.ids == ["S0"]
    assert site.farms[0].boundary.xy.equals(outline())

    (tmp_path / "in" / "wtg.shp").write_bytes(b"damaged")
    refused(zipped(tmp_path / "in", path), "a.zip/wtg.shp", "cut short")


def test_layers(tmp_path):
    path = tmp_path / "a.gpkg"
    farm()[:2].to_file(path, layer="north")
    farm()[2:].to_file(path, layer="south")
    refused(path, "north, south", "--layer")
    refused(path, "'east'", "north, south", layer="east")
    assert read(path, layer="North").farms[0].turbines.ids == IDS[:2]
    assert_is_farm(site := read(path, layer="north,south"))
    assert column(site, "layer") == ["north"] * 2 + ["south"] * 4


def test_ids_in_the_key_of_a_geopackage(tmp_path):
    farm().assign(id=range(11, 17)).to_file(tmp_path / "a.gpkg", FID="id")
    assert_is_farm(read(tmp_path / "a.gpkg"), ids=[str(n) for n in range(11, 17)])


def test_table_without_geometry_in_a_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.sqlite")) as base, base:
        base.execute("create table turbines (name text, lon real, lat real)")
        rows = zip(IDS, *LONLAT.T.tolist(), strict=True)
        base.executemany("insert into turbines values (?, ?, ?)", rows)
    assert_is_farm(read(tmp_path / "a.sqlite"))


def collection(values, ids=IDS, **members):
    features = [
        {"type": "Feature", "id": name, "properties": {"built": "2020/01/02"},
         "geometry": {"type": "Point", "coordinates": list(at)}}
        for name, at in zip(ids, values, strict=True)
    ]  # fmt: skip
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ids", [IDS, [1, 2, 3, 4, 5, 9]])
def test_geojson_feature_ids(tmp_path, encoding, ids):
    site = read(save(tmp_path / "a.json", collection(LONLAT, ids), encoding))
    assert_is_farm(site, ids=[str(name) for name in ids])
    assert column(site, "built")[0] == "2020/01/02"


def test_geojson_in_metres(tmp_path):
    member = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert_is_farm(read(save(tmp_path / "a.geojson", collection(XY, crs=member))))
    refused(path := save(tmp_path / "b.geojson", collection(XY)), "b.geojson", "degrees", "--crs")
    assert_is_farm(read(path, "in place of its own", crs=UTM))


def test_mistyped_geojson_coordinate(tmp_path):
    values = LONLAT.tolist()
    values[3][1] = "55.4o"
    refused(save(tmp_path / "a.geojson", collection(values)), "a.geojson, feature 4", "55.4o")


@pytest.mark.parametrize("typed", ['"type": "feature",', ""])
def test_mistyped_geojson_feature(tmp_path, typed):
    text = collection(LONLAT).replace('"type": "Feature",', typed, 1)
    refused(save(tmp_path / "a.geojson", text), "a.geojson, feature 1", "its type")


def test_kml_and_kmz(tmp_path):
    site = read(save(tmp_path / "in" / "doc.kml", kml(placemarks())))
    assert_is_farm(site)
    assert site.farms[0].turbines.attributes[0] == {}
    assert_is_farm(read(zipped(tmp_path / "in", tmp_path / "a.kmz")))


def test_kml_models_in_folders(tmp_path):
    model = "<Model><Location><longitude>{}</longitude><latitude>{}</latitude></Location></Model>"
    folders = "".join(
        f"<Folder><name>{name}</name>{placemarks(model, rows)}</Folder>"
        for name, rows in (("Høj", slice(3)), ("Lav", slice(3, None)))
    )
    text = '<?xml version="1.0" encoding="windows-1252"?>' + kml(folders)
    refused(path := save(tmp_path / "a.kml", text, "cp1252"), "Høj, Lav", "--layer")
    assert_is_farm(read(path, layer="Høj,Lav"))


def test_mistyped_kml_coordinate(tmp_path):
    text = kml(placemarks()).replace(str(LONLAT[2, 1]), "55.4o")
    refused(save(tmp_path / "a.kml", text), "a.kml, line 3", "55.4o")


@pytest.mark.parametrize(
    "shapes",
    [shapely.force_3d(shapely.points(XY), 90), [shapely.MultiPoint([at]) for at in XY]],
    ids=["PointZ", "MultiPoint"],
)
def test_kinds_of_point(tmp_path, shapes):
    assert_is_farm(read(save(tmp_path / "a.shp", frame(shapes, id=IDS))))


def test_measured_points(tmp_path):
    path = save(tmp_path / "a.shp", farm())
    records = b"".join(
        struct.pack(">ii", number, 14) + struct.pack("<iddd", 21, *at, 5.0)
        for number, at in enumerate(XY, 1)
    )
    head = path.read_bytes()[:100]
    sizes = struct.pack(">i", 50 + len(records) // 2) + struct.pack("<ii", 1000, 21)
    path.write_bytes(head[:24] + sizes + head[36:] + records)
    (tmp_path / "a.shx").unlink()
    assert_is_farm(read(path))


def test_one_multipoint_for_the_whole_farm(tmp_path):
    site = read(save(tmp_path / "a.gpkg", frame([shapely.MultiPoint(XY)], model=["V80"])))
    assert_is_farm(site, ids=list("012345"))
    assert column(site, "model") == ["V80"] * 6


def test_rows_without_geometry(tmp_path):
    shapes = [*shapely.points(XY[:2]), None, shapely.Point(), *shapely.points(XY[2:])]
    site = read(save(tmp_path / "a.gpkg", frame(shapes)), "features 3, 4: skipped")
    assert_is_farm(site, ids=list("014567"))


@pytest.mark.parametrize("crs", [UTM, 4326])
def test_footprints(tmp_path, crs):
    shapes = frame(shapely.buffer(shapely.points(XY), 60), id=IDS).to_crs(crs)
    assert_is_farm(read(save(tmp_path / "a.shp", shapes), "centroids of 6"))


def test_cables_and_outlines_among_the_points(tmp_path):
    drawn = [shapely.LineString(XY[:2]), outline(), shapely.Point(XY[0]).buffer(50)]
    shapes = frame([*shapely.points(XY), *drawn], id=[*IDS, "a", "b", "c"])
    assert_is_farm(read(save(tmp_path / "a.geojson", shapes), "features 7, 8, 9: skipped"))


def test_lines_or_a_boundary_are_no_turbines(tmp_path):
    refused(save(tmp_path / "a.shp", frame([shapely.LineString(XY)])), "only lines")
    refused(save(tmp_path / "b.shp", frame([outline()])), "too large for footprints")
    refused(save(tmp_path / "c.gpkg", farm()[:0]), "c.gpkg", "no row")


@pytest.mark.parametrize(
    ("name", "part"),
    [("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.gpkg",) * 2, ("a.geojson",) * 2, ("a.gml",) * 2,
     ("a.kml",) * 2, ("a.shp.zip",) * 2, ("a.fgb",) * 2, ("a.geojsonl",) * 2],
)  # fmt: skip
@pytest.mark.parametrize("share", [0, 0.02, 0.55, 0.9])
def test_cut_short(tmp_path, name, part, share):
    path = save(tmp_path / name, farm())
    data = (tmp_path / part).read_bytes()
    (tmp_path / part).write_bytes(data[: int(len(data) * share)])
    refused(path, name)


def test_missing_file_and_unknown_format(tmp_path):
    refused(tmp_path / "none.shp", "none.shp", "no such file")
    refused(save(tmp_path / "a.docx", "hello"), "a.docx", "no format")
    (tmp_path / "empty").mkdir()
    refused(tmp_path / "empty", "holds no layer")


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson"])
def test_long_integers_beside_nulls(tmp_path, name):
    numbers = [570714700000000027, None, 570714700000000034] * 2
    site = read(save(tmp_path / name, farm(gsrn=pd.array(numbers, "Int64"))))
    assert column(site, "gsrn") == numbers


def test_kml_with_an_id_attribute(tmp_path):
    assert_is_farm(read(save(tmp_path / "a.kml", farm().to_crs(4326))))
