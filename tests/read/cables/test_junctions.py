"""There is a junction box where drawn lines meet, but not where they cross or share a trench."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from given_samples import ORIGIN, PLACES, drawn, layout_of, pairs_in, pairs_of, plain_layout, read

from windgrid import WindgridError

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
BOX, SECOND = (-250, 350), (250, 350)
FORK = [["S01", BOX], [BOX, "T01"], [BOX, "T02"]]


def places_of(found):
    degrees = gpd.GeoSeries(shapely.points(list(found.junctions.values())), crs=4326)
    return shapely.get_coordinates(degrees.to_crs(32632)) - ORIGIN


def in_pieces(lines):
    return [list(step) for line in lines for step in pairwise(line)]


@pytest.mark.parametrize(
    "lines",
    [
        FORK,
        [["S01", (-252, 351)], ["T01", BOX], [(-249, 347), "T02"]],
        [["S01", BOX, "T01"], [BOX, "T02"]],
        [["S01", "T01"], ["T02", (-247, 352)]],
        [["S01", "T01"], ["T02", (-100, 600)], [(-253, 348), (-100, 600)]],
    ],
)
@pytest.mark.parametrize("earlier", [False, True])
def test_ways_to_draw_a_fork(lines, earlier):
    rest = ["T01 T04 T07", "T02 T05 T08", "S01 T03 T06 T09"]
    found = read(drawn(*lines, *rest), earlier=earlier)
    assert pairs_of(found.cables) == pairs_in("S01 J1 T01", "J1 T02", *rest) and not found.loose
    assert places_of(found) == pytest.approx(np.array([BOX]), abs=1.5)
    for cable in found.cables:
        if "J1" in cable[:2]:
            assert tuple(cable.positions[-cable[:2].index("J1")]) == found.junctions["J1"]


@pytest.mark.parametrize("is_trunk_whole", [False, True])
def test_spurs_on_both_sides_of_a_trunk(is_trunk_whole):
    trunk = [["S01", BOX, (0, 350), (500, 350), (900, 350), "T08"]]
    spurs = [
        [name, (x, 350)] for x, pair in ((0, "T01 T02"), (500, "T04 T05")) for name in pair.split()
    ]
    found = read(drawn(*(trunk if is_trunk_whole else in_pieces(trunk)), *spurs))
    assert pairs_of(found.cables) == pairs_in("S01 J1 J2 T08", "T01 J1 T02", "T04 J2 T05")
    assert places_of(found) == pytest.approx(np.array([(0, 350), (500, 350)]), abs=0.01)


def test_four_lines_that_meet_at_angles():
    found = read(drawn(["S01", (200, 300)], *([(200, 300), end] for end in ("T01", "T04", "T05"))))
    assert pairs_of(found.cables) == pairs_in("S01 J1 T01", "T04 J1 T05")


@pytest.mark.parametrize("are_pieces", [False, True])
@pytest.mark.parametrize(
    ("lines", "strings"),
    [
        ([["S01", BOX, SECOND, "T04"], ["S01", BOX, SECOND, "T05"]], ["T04 S01 T05"]),
        ([["S01", BOX, SECOND, "T04"], ["S01", BOX, (0, 10), "T07"]], ["T04 S01 T07"]),
        (
            [["S01", "T01"], ["T01", SECOND, "T05"], ["S01", "T02"], ["T02", SECOND, "T04"]],
            ["T05 T01 S01 T02 T04"],
        ),
    ],
)
def test_lines_that_share_a_trench_or_cross_make_none(lines, strings, are_pieces):
    found = read(drawn(*(in_pieces(lines) if are_pieces else lines)))
    assert pairs_of(found.cables) == pairs_in(*strings)
    assert not found.junctions and not found.loose


def test_whole_lines_may_pass_through_each_others_bends():
    found = read(drawn(["S01", BOX, SECOND, "T04"], ["S01", SECOND, "T05"], ["T02", BOX, "T01"]))
    assert pairs_of(found.cables) == pairs_in("T04 S01 T05", "T01 T02") and not found.junctions


def test_our_own_shared_trenches_read_back_as_bare_lines():
    row = {f"T{n}": (400 * n, 0) for n in range(1, 7)} | {"S01": (0, 0)}
    layout = layout_of(row, trench_cost=100, jobs=1)
    cables = layout.route(cables="2:10", shared_trench=0.1, effort=0.1, jobs=1).cables
    assert cables.length.sum() > cables.union_all().length + 500
    found = read(cables.geometry, layout)
    assert pairs_of(found.cables) == pairs_of(list(zip(cables.source, cables.target, strict=True)))
    assert not found.junctions and not found.loose


def test_export_cables_that_meet_far_away_make_none():
    found = read(drawn("S01 T01", *([end, (-9000, 0)] for end in ("S01", "T01", "T03"))))
    assert pairs_of(found.cables) == pairs_in("S01 T01") and len(found.loose) == 3


def test_a_stray_line_that_touches_a_cable_makes_none():
    found = read(drawn("S01 T01", [BOX, (-400, 200)]))
    assert pairs_of(found.cables) == pairs_in("S01 T01") and len(found.loose) == 1


@pytest.mark.parametrize("earlier", [False, True])
def test_a_junction_keeps_its_own_name(earlier):
    lines = drawn(*FORK, source=["JB 7", "T01", "T02"], target=["S01", "JB 7", "JB 7"], kept="x")
    found = read(lines, earlier=earlier)
    assert all(cable.kept for cable in found.cables)
    assert pairs_of(found.cables) == {frozenset(("JB 7", end)) for end in ("S01", "T01", "T02")}
    assert list(found.junctions) == ["JB 7"] and not found.removed


def test_a_new_name_is_unlike_every_id():
    layout = layout_of(PLACES | {"J1": (1500, 0), "j2": (1500, 700)})
    assert list(read(drawn(*FORK), layout).junctions) == ["J3"]


def test_lines_that_meet_cannot_be_forbidden():
    with pytest.raises(WindgridError, match="meet at junction boxes"):
        plain_layout().route(3, forbid=drawn(*FORK))


@pytest.mark.parametrize("form", ["gpkg", "geojson", "csv", "shp", "dxf", "kmz", "xlsx", "graphml"])
@pytest.mark.parametrize("earlier", [False, True])
def test_the_junctions_of_our_own_files_keep_their_ids(form, earlier, tmp_path):
    rest = ["T01 T04 T07", "T02 T05 T08", "S01 T03 T06 T09"]
    ends = {
        "source": ["Box", "T01", "T02", "", "", ""],
        "target": ["S01", "Box", "Box", "", "", ""],
    }
    plain_layout().check(drawn(*FORK, *rest, **ends), 6).to_file(tmp_path / f"n.{form}")
    found = read(tmp_path / f"n.{form}", earlier=earlier)
    assert pairs_of(found.cables) == pairs_in("S01 Box T01", "Box T02", *rest)
    assert places_of(found) == pytest.approx(np.array([BOX]), abs=0.01)
