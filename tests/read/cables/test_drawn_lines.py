"""Bare lines give the cables that their author meant."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from given_samples import (
    PLACES,
    SOUND,
    drawn,
    layout_of,
    pairs_in,
    pairs_of,
    plain_layout,
    points_of,
    read,
    routed,
)

from windgrid import WindgridError, WindgridNotice, WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")


@pytest.mark.parametrize(
    "lines",
    [
        SOUND,
        ["T07 T04 T01 S01 T02 T05 T08", "T09 T06 T03 S01"],
        ["S01 T01 T07", "S01 T08", "S01 T03 T09"],
        [*SOUND[1:], ["S01", "T01", (200, 0)], [(203, 1), (400, 0)], ["T07", "T04", (400, 0)]],
        [*SOUND[1:], ["S01", (4, -3), (497, 4), (1012, 9)]],
        [*SOUND[1:], ["S01", "T01", "T01", (3, 2), (-2, 1), "T04", "T07", (1015, 0)]],
    ],
)
@pytest.mark.filterwarnings("ignore:.*closed gaps")
def test_ways_to_draw_the_same_strings(lines):
    found = read(drawn(*lines))
    assert pairs_of(found.cables) == pairs_in(*SOUND)
    assert not found.loose


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("form", ["cables", "pieces"])
def test_a_routed_network_is_found_again_when_shaken(seed, form):
    random = np.random.default_rng(seed)
    cables = routed().cables
    paths = list(map(shapely.get_coordinates, cables.geometry))
    assert max(map(len, paths)) > 2
    if form == "pieces":
        paths = [
            np.array(step) + (3, -2) * np.array(seed % 2) for p in paths for step in pairwise(p)
        ]
    else:
        for path in paths:
            path[[0, -1]] += random.uniform(-4, 4, (2, 2))
    lines = [
        shapely.LineString(paths[i][:: random.choice([1, -1])])
        for i in random.permutation(len(paths))
    ]
    found = read(gpd.GeoSeries(lines, crs=32632).to_crs(4326))
    assert pairs_of(found.cables) == pairs_of(list(routed().graph.edges))
    for cable in found.cables:
        truth = routed().graph.edges[cable[:2]]
        way = cable.positions[:: 1 if cable.source == truth["source"] else -1]
        assert way[1:-1] == pytest.approx(np.reshape(truth.get("via", []), (-1, 2)), abs=1e-7)
        assert tuple(way[0]) == routed().graph.nodes[truth["source"]]["pos"]


@pytest.mark.parametrize(
    "feeder",
    [
        [["S01", (0, 710), "T05"]],
        [["S01", (-300, 710), (300, 710), "T05"]],
        [["S01", (0, 710)], [(0, 710), "T05"]],
    ],
)
@pytest.mark.parametrize("own", [[], ["T01 T02"]])
def test_a_feeder_that_passes_a_turbine_does_not_join_it(feeder, own):
    found = read(drawn(*feeder, "S01 T01", "T05 T08", *own))
    assert pairs_of(found.cables) == pairs_in("S01 T05 T08", "S01 T01", *own)


def test_a_near_miss_joins_only_a_turbine_that_has_no_other_way():
    feeder = ["S01", (0, 703), "T05"]
    assert pairs_of(read(drawn(feeder)).cables) == pairs_in("S01 T02 T05")
    assert pairs_of(read(drawn(feeder, "S01 T01 T02")).cables) == pairs_in("T05 S01 T01 T02")
    spur = read(drawn(feeder, "T02 T03")).cables
    assert pairs_of(spur) == pairs_in("S01 T02 T05", "T02 T03")


def test_a_closed_line_is_a_ring_wherever_it_starts():
    for ring in (
        "S01 T01 T04 T05 T02 S01",
        [(250, 0), "T04", "T05", "T02", "S01", "T01", (250, 0)],
    ):
        found = read(drawn(ring))
        assert pairs_of(found.cables) == pairs_in("S01 T01 T04 T05 T02 S01")
        assert not found.loose


def test_feeders_may_end_at_the_edge_of_their_substation():
    with pytest.warns(WindgridWarning, match=r"gaps of up to 40 m .* 2 cables"):
        found = read(drawn([(-460, 700), "T01"], [(-460, 700), "T03"]))
    assert pairs_of(found.cables) == pairs_in("T01 S01 T03")


@pytest.mark.filterwarnings("ignore:.*closed gaps")
def test_a_wide_miss_does_not_swing_a_line_across_its_neighbours():
    lines = drawn(["T04", (-300, 600), (-470, 670), (-300, 660), "T07"], ["T05", (-520, 680)])
    cables = read(lines).cables
    assert pairs_of(cables) == pairs_in("T04 S01 T07", "S01 T05")
    farm = plain_layout()._site.farms[0]
    for cable in cables:
        beyond = shapely.LineString(farm.to_xy(cable.positions)) - points_of(PLACES).geometry.iloc[
            -1
        ].buffer(70)
        assert lines.union_all().buffer(0.01).contains(beyond)


def test_lines_that_join_nothing_are_kept_apart():
    found = read(drawn(["S01", "T01", (400, 0)], [(200, 200), (300, 200)]))
    assert pairs_of(found.cables) == pairs_in("S01 T01")
    assert [one.message for one in found.loose] == [
        "the lines, row 0: a line runs 400 m from T01, and ends at no turbine or substation of "
        "that farm.",
        "the lines, row 1: a line of 100 m joins no turbine or substation.",
    ]


def test_what_was_drawn_counts_over_the_attributes():
    lines = drawn("S01 T01", "T01 T05", "T03 T06 T09", id=list("abc"), string=[4, 4, None])
    lines = lines.assign(source=["T01", "T04", "T03"], target=["S01", "T01", "T09"], kept=True)
    with pytest.warns(WindgridNotice, match="line of b, c, so the drawing counts"):
        cables = read(lines).cables
    assert [(*c[:2], c.id, c.string, c.kept) for c in cables] == [
        ("T01", "S01", "a", 4, True),
        ("T01", "T05", "b", 4, False),
        ("T03", "T06", "c", None, False),
        ("T06", "T09", None, None, False),
    ]


def test_a_link_that_names_its_ends_is_not_cut_where_it_passes_a_turbine():
    link = drawn("T05 S01", source=["T05"], target=["S01"])
    assert pairs_of(read(link).cables) == pairs_in("S01 T05")


def test_attributes_tell_points_in_one_place_apart():
    layout = layout_of(PLACES | {"T10": PLACES["T04"]})
    lines = drawn("T04 T01", "T04 T04", "T07 T04", source=["T10", "T04", "T07"])
    found = read(lines.assign(target=["T01", "T10", "T04"]), layout)
    assert [cable[:2] for cable in found.cables] == [("T10", "T01"), ("T04", "T10"), ("T07", "T04")]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.kml", "a.dxf", "a.csv"])
@pytest.mark.parametrize("site_crs", [32632, 4326, 23032])
def test_bare_lines_in_any_format_and_crs(name, site_crs, tmp_path):
    import windgrid

    layout = layout_of()
    layout = windgrid.build(
        layout.turbines[["id", "geometry"]].to_crs(site_crs),
        substations=layout.substations[["id", "geometry"]].to_crs(site_crs),
    )
    lines = drawn(*SOUND)
    if name == "a.csv":
        lines.to_crs(4326).to_wkt().to_csv(tmp_path / name, index=False)
    elif name == "a.dxf":
        lines.to_crs(23032 if site_crs == 23032 else 32632).to_file(tmp_path / name)
    else:
        lines.to_crs(25833).to_file(tmp_path / name, driver="KML" if name == "a.kml" else None)
    assert pairs_of(read(tmp_path / name, layout).cables) == pairs_in(*SOUND)


def test_the_layer_of_cables_is_chosen_by_its_name(tmp_path):
    path = tmp_path / "design.gpkg"
    for layer, lines in {"roads": ["T01 T09"], "IAC": SOUND, "export cable": ["S01 T07"]}.items():
        drawn(*lines).to_file(path, layer=layer)
    with pytest.warns(WindgridNotice, match="from IAC, not from roads, export cable"):
        assert pairs_of(read(path).cables) == pairs_in(*SOUND)
    assert pairs_of(read(f"{path}:Roads").cables) == pairs_in("T01 T05 T09")
    with pytest.raises(WindgridError, match=r"no layer 'x'. It has roads, IAC"):
        read(f"{path}:x")


def test_a_file_without_lines_is_refused(tmp_path):
    points_of(PLACES).to_file(tmp_path / "points.gpkg")
    with pytest.raises(WindgridError, match="holds no lines"):
        read(tmp_path / "points.gpkg")


def test_lines_of_another_site_are_refused():
    with pytest.raises(WindgridError, match="lie far from the site"):
        read(drawn(*SOUND).translate(90_000, 0))
    with pytest.raises(WindgridError, match="has no cable between two points"):
        read(drawn(*SOUND).translate(130, 190))
