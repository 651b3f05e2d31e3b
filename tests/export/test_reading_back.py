"""windgrid's own output is a site: the same one, or one with a warning of what it lacks."""

import shutil
import sqlite3
import subprocess
import warnings
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
import shapely
from made_graphs import contents
from made_networks import UTM, designed, points, shapes, small_layout

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.read import read_site

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridNotice")

RELEASED = Path(__file__).with_name("format_version_1_network.gpkg")
IDS = ["007", "Ærø 風車", "=1+1", "OSS1", "Met mast", "a", "a"]
ATTRIBUTES = {"hub": [90.5], "year": [2002], "note": ["x & <y>"], "built": [True], "type": ["mast"]}
WHOLE = [("a.gpkg", None), ("a.kmz", None), ("a.dxf", None)]
WITHOUT_AREAS = [
    *(("a.geojson", None), ("a.graphml", None), ("a.xlsx", None), ("a.yaml", None)),
    ("a.orbit.csv", None),
    *(("a.gpkg", "turbines"), ("a.shp", "turbines"), ("a.csv", "turbines")),
]


@pytest.fixture(scope="module", params=[1, 2], ids=["one farm", "two farms"])
def network(request):
    own = {name: values for name, values in ATTRIBUTES.items() if name != "type"}
    ids = [name for name in IDS if name not in ("OSS1", "Met mast")]
    return designed(small_layout(ids, farms=request.param, labels=True, **own))


def read(path, **options):
    """Return the site, and the warnings that are more than notices."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        site = read_site(path, **options)
    return site, [str(each.message) for each in caught if each.category is not WindgridNotice]


def assert_same_points(site, original):
    assert [farm.name for farm in site.farms] == [farm.name for farm in original.farms]
    for farm, was in zip(site.farms, original.farms, strict=True):
        for found, given in ((farm.turbines, was.turbines), (farm.substations, was.substations)):
            assert sorted(found.ids) == sorted(given.ids)
            order = [found.ids.index(name) for name in given.ids]
            assert found.xy[order] == pytest.approx(given.xy, abs=0.002)


def assert_same_areas(site, original):
    for farm, was in zip(site.farms, original.farms, strict=True):
        for area, given in ((farm.boundary, was.boundary), (farm.exclusions, was.exclusions)):
            near = area.xy & was.boundary.xy.envelope.buffer(1000)
            assert (near ^ given.xy).area < 0.002 * given.xy.length


@pytest.mark.parametrize(("name", "only"), WHOLE)
def test_a_format_with_areas_gives_the_same_site(tmp_path, network, name, only):
    network.to_file(tmp_path / name, only=only)
    site, warned = read(tmp_path / name)
    assert not warned
    assert_same_points(site, network._site)
    assert_same_areas(site, network._site)


@pytest.mark.parametrize(("name", "only"), WITHOUT_AREAS)
def test_a_format_without_areas_warns_until_they_are_given(tmp_path, network, name, only):
    network.to_file(tmp_path / name, only=only)
    # A CSV does not say what its x and y are.
    options = {"crs": 4326} if name == "a.csv" else {}
    site, (warned,) = read(tmp_path / name, **options)
    assert "--boundary and --exclusions" in warned
    assert_same_points(site, network._site)
    network.to_file(areas := tmp_path / "areas.gpkg")
    site, warned = read(tmp_path / name, boundary=areas, exclusions=areas, **options)
    assert not warned
    assert_same_areas(site, network._site)


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.graphml", "a.xlsx", "a.yaml", "a.dxf"])
def test_a_site_that_had_no_areas_misses_none(tmp_path, name):
    small_layout(areas=False).to_file(tmp_path / name)
    assert not read(tmp_path / name)[1]


@pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridWarning")
@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.xlsx", "a.kmz"])
def test_fields_are_kept_and_do_not_multiply(tmp_path, network, name):
    network.to_file(tmp_path / name)
    again = windgrid.build(tmp_path / name, effort=0.01)
    assert set(again.turbines) == set(network.turbines)
    for name, given in network.graph.nodes.items():
        found = again.graph.nodes[name]
        for key in (found.keys() | given.keys()) - {"degree", "pos"}:
            assert found.get(key) == given.get(key), (name, key)


def test_a_turbine_stays_one_whatever_it_is_called(tmp_path):
    layout = small_layout(areas=False)
    layout.graph.nodes["T00"]["id"], layout.graph.nodes["T01"]["type"] = "OSS1", "met mast"
    layout.to_file(tmp_path / "a.gpkg")
    site, warned = read(tmp_path / "a.gpkg")
    assert site.farms[0].turbines.ids[:2] == ["OSS1", "T01"] and not warned


@pytest.mark.parametrize(("name", "only"), WHOLE)
def test_a_buffer_is_not_applied_twice(tmp_path, name, only):
    first = small_layout()
    first.to_file(tmp_path / name)
    windgrid.build(tmp_path / name, effort=0.01).to_file(second := tmp_path / f"second{name}")
    for path in (tmp_path / name, second):
        assert_same_areas(read(path, exclusion_buffer=80)[0], first._site)
        wider = read(path, exclusion_buffer=100)[0].farms[0].exclusions.xy
        assert shapely.minimum_bounding_radius(wider) == pytest.approx(100, abs=0.3)


@pytest.mark.parametrize(("name", "only"), WHOLE)
def test_each_exclusion_keeps_its_own_buffer(tmp_path, name, only):
    for x, file in ((250, "wreck.shp"), (750, "mast.shp")):
        shapes(shapely.Point(x, 350)).to_file(tmp_path / file)
    given = [f"{tmp_path / 'wreck.shp'}=30", f"{tmp_path / 'mast.shp'}=90"]
    windgrid.build(points([(0, 0), (1000, 0)]), exclusions=given).to_file(tmp_path / name)
    widened = read(tmp_path / name, exclusion_buffer=50)[0].farms[0].exclusions.xy.geoms
    assert sorted(shapely.minimum_bounding_radius(widened)) == pytest.approx([50, 90], abs=0.3)


def test_an_exclusion_that_the_user_adds_is_read_and_not_overwritten(tmp_path):
    layout, path = small_layout(), tmp_path / "a.gpkg"
    for _ in range(2):
        layout.to_file(path)
    drawn = gpd.GeoDataFrame(geometry=shapes(shapely.box(200, 1000, 300, 1100)).to_crs(4326))
    pyogrio.write_dataframe(drawn, path, layer="exclusions", append=True)
    assert len(read(path)[0].farms[0].exclusions.xy.geoms) == 2
    widened = read(path, exclusion_buffer=10)[0].farms[0].exclusions.xy.geoms
    widths = sorted(shape.bounds[2] - shape.bounds[0] for shape in widened)
    assert widths == pytest.approx([120, 160], abs=0.5)
    before = contents(tmp_path)
    with pytest.raises(WindgridError, match=r"\(exclusions\), drawn or edited by hand"):
        layout.to_file(path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("crs", [UTM, 3035, 4326, None])
def test_areas_in_any_crs(tmp_path, crs):
    layout = small_layout(crs=crs)
    layout.to_file(tmp_path / "a.gpkg", output_crs="site")
    assert_same_areas(read(tmp_path / "a.gpkg")[0], layout._site)
    layout.to_file(tmp_path / "a.gpkg", output_crs="site")


def test_a_long_edge_keeps_its_course_and_the_antimeridian_cuts_no_area(tmp_path):
    boundary = shapely.box(780_000, 8_100_000, 860_000, 8_130_000)  # zone 60 south, about Fiji
    turbines = gpd.GeoSeries.from_xy([817_000, 819_000, 821_000], [8_110_000] * 3, crs=32760)
    layout = windgrid.build(turbines, boundary=boundary)
    layout.to_file(tmp_path / "a.gpkg")
    site, warned = read(tmp_path / "a.gpkg")
    back = shapely.transform(site.farms[0].boundary.positions, layout._site.farms[0].to_xy)
    assert shapely.hausdorff_distance(back, layout._site.farms[0].boundary.xy) < 0.01
    assert not warned


def test_a_geopackage_of_the_last_release_opens_and_is_replaced(tmp_path):
    path = Path(shutil.copy(RELEASED, tmp_path))
    with pytest.warns(WindgridWarning, match="holds no boundary and no exclusions"):
        layout = windgrid.build(path, effort=0.01)
    assert_same_points(layout._site, small_layout()._site)
    assert layout.turbines.loc[0, ["model", "grid_label"]].tolist() == ["V164", "C01"]
    assert not [name for name in layout.turbines if name.startswith("user_")]
    small_layout().to_file(path)
    assert "boundary" in pyogrio.list_layers(path)[:, 0]


@pytest.mark.parametrize("earlier", ["released", "current"])
def test_a_users_boundary_in_an_output_is_never_taken_for_ours(tmp_path, earlier):
    layout, path = small_layout(), Path(shutil.copy(RELEASED, tmp_path))
    if earlier == "current":
        layout.to_file(path)
    shapes(shapely.box(-999, -999, 2500, 2500)).to_file(path, layer="boundary")
    with pytest.raises(WindgridError, match=r"other layers \(boundary\)"):
        layout.to_file(path)


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs ogr2ogr (gdal-bin)")
@pytest.mark.parametrize("name", ["boundary", "rows", "my_zones"])
def test_nor_is_a_copy_that_took_our_mark_along(tmp_path, name):
    layout, path = small_layout(), tmp_path / "a.gpkg"
    layout.to_file(path)
    source = shutil.copy(path, tmp_path / "b.gpkg")
    subprocess.run(["ogr2ogr", "-overwrite", "-nln", name, path, source, "exclusions"], check=True)
    with closing(sqlite3.connect(path)) as database:
        marked = database.execute("SELECT table_name FROM gpkg_metadata_reference").fetchall()
    assert (name,) in marked
    with pytest.raises(WindgridError, match=rf"other layers \({name}\)"):
        layout.to_file(path)
