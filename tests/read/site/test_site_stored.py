"""A GeoPackage of windgrid's reads back with its ground, options, junctions and buffers."""

import shutil
import warnings

import pytest
import shapely
from site_samples import IDS, XY, frame, outline

import windgrid
from windgrid.runtime.errors import WindgridNotice

X, Y = XY[0]
WOOD, POND, BARN = (shapely.box(X + x, Y + 200, X + x + 50, Y + 300) for x in (100, 700, 1000))
TRACK = shapely.LineString([(X - 500, Y + 100), (X + 2000, Y + 100)])
ROAD = shapely.LineString([(X + 400, Y - 500), (X + 400, Y + 900)])
NUMBERS = {"trench_cost": 50, "corridor_width": 6, "setback": 20}


def build(source, **options):
    """Return the layout, the text of its warnings, and that of its notes."""
    with warnings.catch_warnings(record=True, action="always") as told:
        layout = windgrid.build(source, **options)
    return layout, *(
        " ".join(str(one.message) for one in told if (one.category is WindgridNotice) == is_note)
        for is_note in (False, True)
    )


@pytest.fixture(scope="module")
def first():
    points = frame(
        shapely.points([*XY, (X + 200, Y - 50), (X + 850, Y + 400)]),
        id=[*IDS, "OSS", "B1"],
        type=["turbine"] * 6 + ["substation", "junction"],
    )
    return build(
        points,
        boundary=outline(),
        exclusions=[POND, (BARN, 40)],
        zones=[(frame([TRACK, WOOD], p=[25, 100]), "p"), (WOOD, 70)],
        crossings=(ROAD, 9000),
        **NUMBERS,
    )[0]


def priced(layout):
    ground = layout._site.farms[0].ground
    return [(one.name, one.prices.tolist()) for one in ground.zones + ground.crossings]


def test_a_geopackage_is_the_same_site(first, tmp_path):
    first.to_file(tmp_path / "a.gpkg", output_crs="site")
    build(tmp_path / "a.gpkg")[0].to_file(tmp_path / "b.gpkg", output_crs="site")
    again, warned, noted = build(tmp_path / "b.gpkg")
    assert not warned and "from the run that wrote it" in noted
    assert priced(again) == priced(first)
    assert NUMBERS.items() <= again.graph.graph["options"].items()
    was, now = first._site.farms[0], again._site.farms[0]
    assert (now.turbines.ids, now.junctions.ids) == (IDS, ["B1"])
    assert (now.ground.trench_cost, now.ground.corridor_width) == (50, 6)
    assert shapely.hausdorff_distance(now.ground.zones[0].shapes, [TRACK, WOOD]).max() < 0.01
    assert shapely.hausdorff_distance(now.cable_area, was.cable_area) < 0.01
    assert shapely.hausdorff_distance(now.exclusions.xy, was.exclusions.xy) < 0.01


@pytest.mark.parametrize("name", ["a.gpkg", "a.dxf"])
def test_nothing_is_widened_twice(first, tmp_path, name):
    first.to_file(tmp_path / name, output_crs="site")
    wider = build(tmp_path / name, exclusion_buffer=30)[0]._site.farms[0].exclusions
    assert shapely.hausdorff_distance(wider.xy, POND.buffer(30) | BARN.buffer(40)) < 0.5


def test_options_given_anew_replace_the_stored_ones(first, tmp_path):
    first.to_file(tmp_path / "a.gpkg")
    again, warned, noted = build(
        tmp_path / "a.gpkg", zones=(frame([TRACK]), 1), trench_cost=8, setback=0
    )
    assert not warned and "left out zones" in noted and "which 8 replaces" in noted
    assert priced(again) == [("zones", [1]), ("crossings", [9000])]
    assert again.graph.graph["options"]["trench_cost"] == 8
    assert again._site.farms[0].adjusted_boundary is None


@pytest.mark.parametrize("name", ["a.geojson", "a.xlsx", "a.kmz", "a.dxf", "a.graphml"])
def test_other_formats_say_what_they_lack(first, tmp_path, name):
    with warnings.catch_warnings(action="ignore"):
        first.to_file(tmp_path / name)
    again, warned, _ = build(tmp_path / name)
    assert all(
        word in warned for word in ("zones", "crossings", "--trench-cost 50", "--setback 20")
    )
    (farm,) = again._site.farms
    assert (farm.ground, farm.turbines.ids, farm.junctions.ids) == (None, IDS, ["B1"])


def test_a_part_of_a_geopackage_says_what_it_lacks(first, tmp_path):
    first.to_file(tmp_path / "a.gpkg")
    assert "--trench-cost 50" in build(tmp_path / "a.gpkg", layer="turbines")[1]
    packed = shutil.make_archive(tmp_path / "a", "zip", tmp_path, "a.gpkg")
    assert "record of the run cannot be read" in build(packed)[1]


def test_a_users_layer_called_zones_is_not_priced(tmp_path):
    frame(shapely.points(XY)).to_file(path := tmp_path / "a.gpkg", layer="turbines")
    frame([WOOD], price=[5], layer=["wood"], kind=["zone"]).to_file(path, layer="zones")
    layout, warned, _ = build(path)
    assert layout._site.ground is None and "The coordinates in zones are not used" in warned
