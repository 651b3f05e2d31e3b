"""Cables in one trench are drawn side by side."""

import itertools

import networkx as nx
import numpy as np
import pytest
from shapely import LineString, Point, get_coordinates

from windgrid.report.plot.lanes import LANE_GAP, side_by_side
from windgrid.report.plot.scene import whole_scene


def drawn_lines(paths, trenches, widths, to_positions=None):
    """Return the cables as they are drawn with a unit of width of one metre, or in degrees."""
    place = to_positions or (lambda xy: np.array(xy, float))
    graph = nx.Graph(coordinates="wgs84" if to_positions else "local")
    for name, path in enumerate(paths):
        first, *via, last = place(path).tolist()
        graph.add_nodes_from([((name, 0), {"pos": first}), ((name, 1), {"pos": last})])
        graph.add_edge((name, 0), (name, 1), id=name, via=via)
    records = [
        {"cables": names, "path": place(path).tolist(), "length_m": LineString(path).length}
        for names, path in trenches
    ]
    lanes = side_by_side(whole_scene(graph), records, widths, local=not to_positions)
    if to_positions:
        return lanes
    return [LineString(lanes[n].positions + lanes[n].shifts) for n in range(len(paths))]


@pytest.mark.parametrize("seed", range(20))
def test_cables_that_join_a_trench_one_by_one_keep_their_own_lanes(seed):
    random = np.random.default_rng(seed)
    count = 5
    steps = np.column_stack([np.full(count, 200), random.uniform(-120, 120, count)])
    spine = np.vstack([(0, 0), steps.cumsum(axis=0)])  # the substation is at its end
    names, widths = random.permutation(count).tolist(), random.uniform(0.3, 1.3, count)
    paths = {}
    for joint, name in enumerate(names):
        path = [spine[joint] + (-30, random.choice([-90, 90])), *spine[joint:]]
        paths[name] = path[:: random.choice([-1, 1])]
    trenches = [
        (names[: joint + 1], spine[joint : joint + 2][:: random.choice([-1, 1])])
        for joint in range(1, count)
    ]
    lines = drawn_lines([paths[name] for name in range(count)], trenches, widths)
    lines = [line - Point(spine[-1]).buffer(10) for line in lines]
    for a, b in itertools.combinations(range(count), 2):
        # Two may graze each other where one joins, but they must not change sides.
        assert len(get_coordinates(lines[a] & lines[b])) % 2 == 0
        middle = Point(spine[-2:].mean(axis=0)).buffer(20)
        assert (lines[a] & middle).distance(lines[b]) > (
            widths[a] + widths[b]
        ) / 2 + LANE_GAP - 1e-6


def test_a_cable_is_shifted_only_along_the_stretch_that_it_shares():
    paths = [[(0, 0), (900, 0)], [(300, 200), (300, 0), (600, 0), (600, 200)]]
    straight, visitor = drawn_lines(paths, [([0, 1], [(300, 0), (600, 0)])], [1, 1])
    assert [straight.distance(Point(x, 0)) for x in (0, 150, 750, 900)] == [0, 0, 0, 0]
    half = (1 + LANE_GAP) / 2
    assert straight.distance(Point(450, -half)) + visitor.distance(Point(450, half)) < 1e-9


def test_a_trench_may_cross_the_antimeridian():
    def in_degrees(xy):
        positions = np.array(xy) / 111_000 + (179.996, 0)
        positions[positions[:, 0] > 180, 0] -= 360
        return positions

    paths = [[(0, 0), (900, 0)], [(300, 200), (300, 0), (600, 0), (600, 200)]]
    lanes = drawn_lines(paths, [([0, 1], [(300, 0), (600, 0)])], [1, 1], in_degrees)
    assert np.ptp(lanes[0].positions[:, 0]) == pytest.approx(900 / 111_000)
    assert lanes[0].shifts[:, 1].min() == pytest.approx(-(1 + LANE_GAP) / 2)
