"""`crosses`, against GEOS on every pair of links."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from graph_sites import farm, graph_of, lattice, scatter, scattered_cells, terrain

from windgrid.geometry import segments
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.segments import SegmentIndex, as_complex
from windgrid.graph import crossing_pairs


def assert_crosses_match_geos(graph):
    links = sorted(graph.edges.values(), key=lambda link: link["id"])
    ends = [[graph.nodes[link[end]]["pos"] for end in ("source", "target")] for link in links]
    lines = shapely.linestrings(ends)
    one, other = shapely.STRtree(lines).query(lines, "intersects")
    # Either line's interior meets the other line.
    inside = [
        a != b and matrix[0] + matrix[1] + matrix[3] != "FFF"
        for a, b, matrix in zip(one, other, shapely.relate(lines[one], lines[other]), strict=True)
    ]
    one, other = one[inside], other[inside]
    assert len(one)
    for number, link in enumerate(links):
        assert link["crosses"] == [links[i]["id"] for i in sorted(other[one == number])]


@pytest.fixture(params=["all pairs", "tree"])
def either_index(request, monkeypatch):
    if request.param == "tree":
        monkeypatch.setattr(segments, "_ALL_PAIRS_LIMIT", 0)


@pytest.mark.parametrize("seed", range(4))
def test_long_links_among_random_points(seed, either_index):
    rng = np.random.default_rng(seed)
    xy = rng.normal(size=(60, 2)) ** 3 * 2000 + (5e5, 6e6)
    assert_crosses_match_geos(graph_of(farm(xy, xy[:2] + 70), scattered_cells(rng, 60))[0])


@pytest.mark.parametrize("seed", range(4))
def test_links_that_overlap_or_end_on_each_other(seed, either_index):
    rng = np.random.default_rng(seed)
    xy = lattice(5, 5)[0]
    assert_crosses_match_geos(graph_of(farm(xy, [(-500, 0)]), scattered_cells(rng, 25))[0])


def test_only_the_diagonals_of_a_square_cross():
    xy, cells = lattice(2, 2)
    graph, _ = graph_of(farm(xy), cells)
    crossed = {(u, v): ids for u, v, ids in graph.edges(data="crosses") if ids}
    assert crossed == {
        ("T0", "T3"): [graph["T1"]["T2"]["id"]],
        ("T1", "T2"): [graph["T0"]["T3"]["id"]],
    }


def test_links_to_coincident_turbines_overlap():
    graph, _ = graph_of(farm([(0, 0), (0, 0), (500, 0)]), [(0, 0), (0, 1), (1, 0)])
    assert graph["T0"]["T2"]["crosses"] == [graph["T1"]["T2"]["id"]]
    assert graph["T0"]["T1"]["crosses"] == []


def test_a_long_diagonal_is_compared_with_nearby_links_only():
    side = 60
    xy = lattice(side, side)[0]
    short = [(i, i + 1) for i in range(len(xy)) if (i + 1) % side]
    starts, ends = as_complex(xy)[np.array([(0, len(xy) - 1), *short]).T]
    candidates = sum((link == 0).sum() for link, _ in SegmentIndex(starts, ends).near(starts, ends))
    assert side < candidates < 10 * side


ROUND = [(-500, -500), (0, 0), (500, -500)]  # a corner, from the north
ALONG = [(-500, -500), (0, 0), (300, 0), (800, -500)]
BENT = {
    "nested at a corner": (ROUND, [(-500, -300), (0, 0), (500, -300)], False),
    "changing sides at a corner": (ROUND, [(-500, -300), (0, 0), (500, -700)], True),
    "back to back": (ROUND, [(-500, 500), (0, 0), (500, 500)], False),
    "nested along an edge": (ALONG, [(-500, -300), (0, 0), (300, 0), (800, -300)], False),
    "changing sides along an edge": (ALONG, [(-500, -300), (0, 0), (300, 0), (800, -700)], True),
    "straight past the corner": (ROUND, [(-500, 0), (500, 0)], False),
    "straight, cutting the corner": (ROUND, [(-500, -0.5), (500, -0.5)], False),
    "straight, through both legs": (ROUND, [(-500, -50), (500, -50)], True),
    "straight, through the corner": (ROUND, [(0, -500), (0, 500)], True),
    "straight, through one leg": (ROUND, [(-500, 0), (0, -500)], True),
    "from one end round one corner": (ROUND, [(-500, -500), (0, 0), (500, -300)], False),
    "from one end, cutting the corner": (ROUND, [(-500, -500), (500, 499.5)], False),
    "from one end, crossing later": (ROUND, [(-500, -500), (500, 0)], True),
    "over the other's end": (ROUND, [(-250, -250), (-250, 500)], True),
    "bending at the other's end": (ROUND, [(0, 0), (0, 500)], True),
}


@pytest.mark.parametrize("case", BENT)
def test_bent_paths_cross_only_where_they_change_sides(case):
    *paths, expected = BENT[case]
    for turn in (1, 1j, -1, -1j, 3 + 4j):
        one, other = (np.array(path) @ [1, 1j] * turn / max(1, abs(turn) - 1) for path in paths)
        for pair in ((one, other), (other, one), (one[::-1], other), (other[::-1], one[::-1])):
            found = crossing_pairs([np.column_stack([path.real, path.imag]) for path in pair])
            assert found.tolist() == [[0, 1]] * expected


@pytest.mark.parametrize("seed", range(1, 5))
def test_shortest_ways_cross_if_no_nudge_can_part_them(seed, either_index):
    rng, boundary, exclusions = terrain(seed)
    xy = scatter(rng, boundary - exclusions, 12)
    ground = FreeSpace(xy, np.empty((0, 2)), boundary, exclusions)
    ends = [pair for pair in combinations(range(len(xy)), 2) if ground.share_zone(*pair)]
    ways = [ground.way(*pair) for pair in ends]
    lines = [shapely.LineString(way) for way in ways]
    nudged = [shapely.LineString(way + rng.normal(size=2) * 1e-4) for way in ways]
    expected = [
        [a, b]
        for a, b in combinations(range(len(ways)), 2)
        if set(ends[a]).isdisjoint(ends[b])
        and shapely.get_num_coordinates(lines[a] & nudged[b]) % 2
    ]
    assert max(map(len, ways)) > 3
    assert crossing_pairs(ways).tolist() == expected


@pytest.mark.parametrize("scatter_m", [0, 1e-9, 1e-3, 0.5])
def test_a_pile_of_rows_costs_no_more_than_a_farm(scatter_m, monkeypatch):
    compared, near = [], SegmentIndex.near

    def counting(*arguments):
        for batch in near(*arguments):
            compared.append(len(batch[0]))
            yield batch

    monkeypatch.setattr(SegmentIndex, "near", counting)
    xy, cells = lattice(30, 50, step=scatter_m / 50)
    xy = np.vstack([xy, [(900, 0), (0, 900)]]) + np.array([5e5, 6e6])
    graph, _ = graph_of(farm(xy, [xy[0] - 700]), np.vstack([cells, [(0, 50), (30, 0)]]))
    assert 0 < sum(compared) < 100 * graph.number_of_edges()
