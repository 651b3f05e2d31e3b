"""Options that are given several sources, junction boxes, and the grid connection."""

import numpy as np
import pandas as pd
import pytest
import shapely
from site_samples import IDS, LONLAT, UTM, XY, farm, frame, outline, read, refused, save

from windgrid.read.site.grid_connection import read_grid_connection
from windgrid.runtime.errors import WindgridError

X, Y = XY[0]
POND, WOOD = (shapely.box(X + east, Y + 200, X + east + 50, Y + 300) for east in (100, 700))


def is_about(area, expected):
    return shapely.hausdorff_distance(area.xy, expected) < 0.3


def test_each_exclusion_file_counts_with_its_own_buffer(tmp_path):
    pond = save(tmp_path / "pond.shp", frame([POND]).to_crs(3857))
    wood = save(tmp_path / "wood=old.geojson", frame([WOOD]).to_crs(4326))
    for given in ([pond, f"{wood}=40"], (str(pond), (wood, 40)), [POND, (frame([WOOD]), 40)]):
        site = read(farm(), exclusions=given, exclusion_buffer=10)
        (found,) = site.farms
        assert is_about(found.exclusions, POND.buffer(10) | WOOD.buffer(40))
        assert is_about(found.exclusions.by_buffer[40], WOOD.buffer(40))
        assert len(found.exclusions_near(XY)) == 2 and site.exclusion_buffer == 10
    site = read(farm(), exclusions=[pond, wood])
    assert {pond, pond.with_suffix(".dbf"), wood} <= set(site.files)
    assert is_about(read(farm(), exclusions=(WOOD, 5)).farms[0].exclusions, WOOD.buffer(5))
    for buffer in ("-3", "40m", "", "nan"):
        refused(farm(), "its buffer cannot be", exclusions=f"{pond}={buffer}")
    read(farm(), "has no effect", exclusions=f"{pond}=0", exclusion_buffer=9)
    read(farm(), "(source 2): no exclusion", exclusions=[pond, shapely.box(X, 6e6, X + 9, 6e6 + 9)])


def test_a_layer_whose_name_ends_like_a_buffer(tmp_path):
    frame([POND]).to_file(path := tmp_path / "osm.gpkg", layer="voltage=110")
    assert is_about(read(farm(), exclusions=f"{path}:voltage=110").farms[0].exclusions, POND)
    wider = read(farm(), exclusions=f"{path}:voltage=110=7").farms[0].exclusions
    assert is_about(wider, POND.buffer(7))


def test_a_list_of_corners_or_geometries_is_one_source():
    corners = list(outline().exterior.coords)
    for given in (corners, [np.array(one) for one in corners], list(shapely.points(corners))):
        assert is_about(read(farm(), boundary=given).farms[0].boundary, outline())
    for given in ([POND, WOOD], (POND, WOOD), [POND.exterior.coords[:], WOOD.exterior.coords[:]]):
        assert is_about(read(farm(), exclusions=given).farms[0].exclusions, POND | WOOD)
    assert read(farm(), substations=[(X, Y - 90), (X, Y - 200)]).farms[0].substations.ids == [
        "S0", "S1",
    ]  # fmt: skip


def test_boundaries_and_substations_add_up(tmp_path):
    annex = shapely.box(X - 900, Y, X, Y + 50)
    east = save(tmp_path / "east.gpkg", frame([shapely.Point(X + 99, Y)], id=["E"]).to_crs(4326))
    stations = [east, frame(shapely.points([(X - 800, Y + 9), (X + 99, Y)]), id=["W", "again"])]
    (found,) = read(
        farm(), boundary=[outline(), frame([annex]).to_crs(3857)], substations=stations
    ).farms
    assert is_about(found.boundary, outline() | annex) and found.substations.ids == ["E", "W"]


def test_a_replaced_part_of_the_site_is_named(tmp_path):
    save(tmp_path / "site" / "turbines.shp", farm())
    own = save(tmp_path / "site" / "exclusions.shp", frame([POND]))
    site, wood = own.parent, save(tmp_path / "wood.shp", frame([WOOD]))
    remedy = f'"{site}:exclusions"'
    assert is_about(read(site, "read the", remedy, exclusions=wood).farms[0].exclusions, WOOD)
    for again in (own, f"{site}:exclusions"):
        both = read(site, "read the", exclusions=[wood, again]).farms[0].exclusions
        assert is_about(both, POND | WOOD)
    mixed = frame([*shapely.points(XY), POND], name=[*IDS, "Exclusion zone 1"])
    read(mixed, "row 6: left out", exclusions=wood)
    x, y = (list(values) for values in POND.exterior.xy)
    plant = f"layouts: {{coordinates: {{x: {XY[:, 0].tolist()}, y: {XY[:, 1].tolist()}}}}}\n"
    plant += f"exclusions: {{polygons: [{{x: {x}, y: {y}}}]}}\n"
    read(save(tmp_path / "a.yaml", plant), "left out its own exclusions", exclusions=WOOD)


def with_a_box(**columns):
    return frame([*shapely.points(XY), shapely.Point(X + 200, Y + 200)], **columns)


@pytest.mark.parametrize("word", ["junction", "Junction Box", "JB", "Sectionalizing cabinet"])
def test_junctions_by_their_type_or_their_layer(word, tmp_path):
    typed = with_a_box(id=[*IDS, "B1"], type=["WTG"] * 6 + [word])
    farm().to_file(path := tmp_path / "a.gpkg", layer="points")
    typed[6:][["id", "geometry"]].to_crs(4326).to_file(path, layer=word)
    for site in (read(typed, "read as junction boxes"), read(path, "the junctions from")):
        (found,) = site.farms
        assert (found.turbines.ids, found.junctions.ids, found.substations.ids) == (IDS, ["B1"], [])
        assert np.allclose(found.junctions.xy, [(X + 200, Y + 200)])


def test_names_that_only_look_like_junctions(tmp_path):
    lettered = with_a_box(id=["JA1", "JA2", "JA3", "JC1", "JC2", "JB1", "JB2"])
    assert read(lettered).farms[0].junctions is None
    assert len(read(with_a_box(id=[f"Junction {n}" for n in range(7)])).farms[0].turbines) == 7
    one = with_a_box(id=[*IDS, "JB1"])
    assert len(read(one, 'write "junction"').farms[0].turbines) == 7
    for name in ("Junction", "Grand Junction"):
        save(tmp_path / name / "boundary.shp", frame([outline()]))
        path = save(tmp_path / name / f"{name}.shp", farm()).parent
        assert read(path, "read the turbines from").farms[0].turbines.ids == IDS
    save(tmp_path / "Junction" / "met masts.shp", frame([shapely.Point(X, Y - 50)]))
    refused(tmp_path / "Junction", "several layers could hold the turbines")
    save(path / "road junctions.shp", frame([shapely.Point(X, Y - 50)]))
    refused(path, "several layers could hold the turbines")


def test_forms_of_a_grid_connection(tmp_path):
    site, (x, y) = read(farm()), XY[1]
    path = save(tmp_path / "poi.shp", frame([shapely.Point(x, y)]).to_crs(4326))
    table = pd.DataFrame({"x": [x], "y": [y]})
    forms = [f"{x},{y}", f" {x}, {y}", (x, y), XY[1], [(x, y)], shapely.Point(x, y), table, path]
    for given in forms:
        assert np.allclose(read_grid_connection(given, site)[0], [LONLAT[1]], atol=1e-8, rtol=0)
    positions, files = read_grid_connection(forms, site)
    assert len(positions) == len(forms) and path in files


@pytest.mark.parametrize(
    ("crs", "given", "said"),
    [
        (UTM, "7.8,55.5", "UTM zone 32N"), (UTM, f"{Y},{X}", "east or the longitude first"),
        (4326, f"{X},{Y}", "cannot be a place near the site"), (4326, "55.5,7.8", "km from"),
        (UTM, "424000,5,6148000,5", "two numbers"), (UTM, "424000", "two numbers"),
        (UTM, "poi.shp", "no such file"), (UTM, outline(), "must be points"),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore")
def test_a_grid_connection_that_cannot_be(crs, given, said):
    with pytest.raises(WindgridError, match=said):
        read_grid_connection(given, read(farm().to_crs(crs)))
