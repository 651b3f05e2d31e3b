"""Shortest ways, against a visibility graph of every vertex."""

from itertools import combinations, permutations

import numpy as np
import pytest
import shapely
from graph_sites import exit_zone, keeps_out, outside_of, scatter, star, terrain
from scipy.sparse.csgraph import shortest_path

from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.shortest_paths import obstacle_map
from windgrid.geometry.shortest_paths.items import Paths

NONE = np.empty((0, 2))


def brute_force(places, room):
    """Return the distances between places along lines that stay in the room."""
    points = np.vstack([places, shapely.get_coordinates(room)])
    a, b = np.triu_indices(len(points), 1)
    sights = shapely.linestrings(np.stack([points[a], points[b]], axis=1))
    room = room.buffer(1e-6, join_style="mitre")
    shapely.prepare(room)
    free = shapely.covers(room, sights)
    lengths = np.full((len(points),) * 2, np.inf)
    lengths[a[free], b[free]] = shapely.length(sights[free]) + 1e-9
    return shortest_path(lengths, directed=False, indices=range(len(places)))


def metres(way):
    return np.inf if way is None else shapely.LineString(way).length


def is_legal(ground, path, *ends):
    return ground.obstacle_map().legal(Paths.of([path]), np.array([ends]))[0]


def assert_keeps_out(way, boundary, exclusions):
    assert keeps_out(way, outside_of(boundary))
    assert keeps_out(way, exclusions.buffer(-0.05))


@pytest.mark.parametrize("seed", range(12))
def test_ways_are_legal_and_shortest(seed):
    rng, boundary, exclusions = terrain(seed)
    room = boundary - exclusions
    xy = scatter(rng, room, 9)
    ground = FreeSpace(xy, NONE, boundary, exclusions)
    # The tolerances may let a way cut corners.
    longest = brute_force(xy, room)
    loose = boundary.buffer(1, join_style="mitre") - exclusions.buffer(-0.05, join_style="mitre")
    shortest = brute_force(xy, loose)
    for a, b in combinations(range(len(xy)), 2):
        way = ground.way(a, b)
        assert shortest[a, b] - 1e-3 <= metres(way) <= longest[a, b] + 1e-3
        if way is not None:
            assert way[[0, -1]].tolist() == xy[[a, b]].tolist()
            assert_keeps_out(way, boundary, exclusions)
            assert is_legal(ground, way, a, b)
            assert ground.way(a, b, metres(way) - 0.1) is None
            assert metres(ground.way(b, a, metres(way) + 0.1)) == pytest.approx(metres(way))


@pytest.mark.parametrize("seed", range(6))
def test_ways_keep_clear_of_third_turbines(seed):
    rng = np.random.default_rng(seed)
    boundary, zone = star(rng, (0, 0), 2500, 10), star(rng, (200, 0), 600, 6)
    xy, clearance = scatter(rng, boundary - zone, 9), (60, 150, 260)[seed % 3]
    ground = FreeSpace(xy, NONE, boundary, zone, clearance)
    for a, b in list(combinations(range(len(xy)), 2))[::4]:
        thirds = shapely.multipoints(np.delete(xy, [a, b], axis=0))
        way = ground.way(a, b)
        wide = boundary - zone - thirds.buffer(1.045 * clearance, quad_segs=4)
        assert metres(way) <= brute_force(xy[[a, b]], wide)[0, 1] + 1e-3
        if way is not None:
            assert shapely.LineString(way).distance(thirds) > clearance
            assert_keeps_out(way, boundary, zone)


@pytest.mark.parametrize("seed", range(8))
def test_a_way_from_outside_gets_in_once(seed):
    rng, boundary, exclusions = terrain(seed)
    room = boundary - exclusions
    xy = scatter(rng, room, 4)
    strays = scatter(rng, room.envelope - boundary - exclusions, 3)
    obstacles = FreeSpace(xy, strays, boundary, exclusions).obstacle_map()
    onward, stops = brute_force(xy, room), np.vstack([xy, shapely.get_coordinates(room)])
    closed = outside_of(boundary), exclusions.buffer(-0.05)
    for number, stray in enumerate(strays, len(xy)):
        # One way in is a straight leg to a corner.
        entries = [
            metres([stray, stop]) if all(keeps_out([stray, stop], c) for c in closed) else np.inf
            for stop in stops
        ]
        for turbine in range(len(xy)):
            for way in (obstacles.way(*ends, np.inf) for ends in permutations((turbine, number))):
                assert metres(way) <= (onward[turbine] + entries).min() + 1e-3
                if way is not None:
                    assert_keeps_out(way, boundary, exclusions)
        for other in range(len(xy), number):
            way, back = (obstacles.way(*ends, np.inf) for ends in permutations((other, number)))
            assert metres(way) == pytest.approx(metres(back), rel=0.005)
            if way is not None:
                assert_keeps_out(way, boundary, exclusions)


@pytest.mark.parametrize("seed", range(6))
def test_a_way_from_an_exclusion_is_the_shortest_through_its_exit_zone(seed):
    rng = np.random.default_rng(seed)
    shapes = np.array([star(rng, rng.uniform(-900, 900, 2), 700, 7) for _ in range(6)])
    exclusions, world = shapely.union_all(shapes), shapely.box(-3000, -3000, 3000, 3000)
    xy = np.vstack([scatter(rng, world - exclusions, 4), scatter(rng, exclusions, 1)])
    ground = FreeSpace(xy[:4], xy[4:], None, exclusions, None, shapes)
    opened = world - exclusions | exit_zone(xy[4], shapes)
    for room, end in (opened, 4), (world - exclusions, 3):
        shortest = brute_force(xy, room)[end]
        for start in range(3):
            way = ground.way(start, end)
            assert metres(way) == pytest.approx(shortest[start], abs=0.5)
            assert way is None or room.buffer(0.06).covers(shapely.LineString(way))


def test_an_exit_zone_that_spans_a_pipeline_is_no_gate_for_other_links():
    sections = np.array([shapely.box(-5, y, 5, y + 20_000) for y in (-20_000, 0)])
    xy = np.array([(-300.0, 0), (300, 0), (-300, 10), (300, 10), (0, 8)])
    ground = FreeSpace(xy[:4], xy[4:], None, shapely.union_all(sections), None, sections)
    assert ground.in_sight(np.array([(0, 1), (2, 3), (2, 4), (3, 4)])).tolist() == [0, 0, 1, 1]
    assert ground.way(0, 1) is None
    assert ground.way(2, 3) is None


@pytest.mark.parametrize(("half_length", "has_way"), [(9000, True), (11_000, False)])
def test_no_way_goes_beyond_the_exclusions_that_a_farm_holds(half_length, has_way):
    wall = shapely.box(490, -half_length, 510, half_length)
    ground = FreeSpace(np.array([(0.0, 0), (1000, 0)]), NONE, None, wall)
    assert (ground.way(0, 1) is not None) == ground.share_zone(0, 1) == has_way
    assert not ground.is_within_reach(np.array([(500.0, 11_000)]))


@pytest.mark.parametrize("seed", range(4))
def test_one_search_finds_the_shortest_ways_to_all_points_among_houses(seed, monkeypatch):
    if seed % 2:  # it gives up at once, and seeks each way by itself
        monkeypatch.setattr(obstacle_map, "_STEPS_PER_POLL", 5)
        monkeypatch.setattr(obstacle_map, "_MOST_LEGS_PER_STEP", -1000)
    rng = np.random.default_rng(seed)
    world = shapely.box(-200, -200, 3200, 3200)
    spots = shapely.points(rng.uniform(0, 3000, (45, 2)))
    houses = shapely.union_all(shapely.buffer(spots, rng.uniform(40, 160, 45), quad_segs=2))
    xy = scatter(rng, world - houses, 30)
    ground, shortest = FreeSpace(xy, NONE, None, houses), brute_force(xy, world - houses)[0]
    ways = ground.obstacle_map().ways_from(0, np.arange(1, len(xy)), np.inf)
    for end, way in enumerate(ways, 1):
        assert metres(way) == pytest.approx(shortest[end], abs=0.05)
        assert metres(ground.way(end, 0)) == pytest.approx(shortest[end], abs=0.05)
        assert way is None or keeps_out(way, houses.buffer(-0.05))


def test_a_way_passes_round_a_polygon_that_it_could_not_leave_again():
    boundary = shapely.box(0, 0, 1000, 1000) | shapely.box(2000, -500, 2500, 1500)
    ground = FreeSpace(np.array([(500.0, 500)]), np.array([(3000.0, 500)]), boundary)
    way = shapely.LineString(ground.way(1, 0))
    assert 1.5 < way.distance(shapely.box(2000, -500, 2500, 1500)) < 10


@pytest.mark.parametrize("end", [999.99, 1000, 1000.5, 1500])
def test_no_way_squeezes_past_an_exclusion_that_ends_on_the_boundary(end):
    xy = np.array([(100.0, 900), (900, 900)])
    ground = FreeSpace(xy, NONE, shapely.box(0, 0, 1000, 1000), shapely.box(490, -50, 510, end))
    assert ground.way(0, 1) is None
    assert not ground.share_zone(0, 1)


def test_a_way_rounds_the_hole_that_an_exclusion_ends_on():
    boundary = shapely.box(0, 0, 1000, 1000) - shapely.box(400, 400, 600, 600)
    xy = np.array([(100.0, 900), (900, 900)])
    ground = FreeSpace(xy, NONE, boundary, shapely.box(400, 600, 600, 1000))
    assert ground.way(0, 1)[1:-1].tolist() == [[400, 400], [600, 400]]


@pytest.mark.parametrize("turn", range(1, 6))
def test_a_clearance_of_nothing_is_kept_along_a_row(turn):
    row = 250 * np.arange(8) * np.exp(0.3j * turn) + (5e4 + 6e4j)
    ground = FreeSpace(np.column_stack([row.real, row.imag]), NONE, clearance=0)
    for a, b in combinations(range(8), 2):
        assert metres(ground.way(a, b)) == pytest.approx(250 * (b - a), abs=0.01)


def test_a_way_passes_a_tip_that_touches_the_boundary():
    xy, tip = np.array([(100.0, 900), (900, 900)]), [500, 1000]
    wedge = shapely.Polygon([(400, -50), (600, -50), tip])
    ground = FreeSpace(xy, NONE, shapely.box(0, 0, 1000, 1000), wedge)
    assert ground.way(0, 1)[1:-1].tolist() == [tip]
    assert ground.share_zone(0, 1)


@pytest.mark.parametrize("parcel", [(1000, 1000, 2000, 2000), (1000.3, 800, 2000, 1000)])
def test_a_way_steps_between_parcels_that_all_but_touch(parcel):
    boundary = shapely.box(0, 0, 1000, 1000) | shapely.box(*parcel)
    xy = np.array([(900, 100), (1900, parcel[1] + 100.0)])
    ground = FreeSpace(xy, NONE, boundary)
    assert ground.way(0, 1)[1:-1].tolist() == [list(parcel[:2])]
    assert ground.share_zone(0, 1)


def test_a_turbine_just_outside_the_outline_finds_the_corner_along_it():
    boundary = shapely.box(0, 0, 1000, 1000) - shapely.box(500, 500, 1000, 1000)
    ground = FreeSpace(np.array([(900, 500.8), (500.8, 900)]), NONE, boundary)
    assert ground.way(0, 1)[1:-1].tolist() == [[500, 500]]


def test_a_way_is_found_along_a_ragged_coast():
    turns = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    ring = (5000 + 30 * (np.arange(4000) % 2)) * np.exp(1j * turns)
    boundary = shapely.Polygon(np.column_stack([ring.real, ring.imag]))
    boundary -= shapely.box(-100, 0, 100, 6000)
    ground = FreeSpace(np.array([(-2000.0, 3000), (2000, 3000)]), NONE, boundary)
    assert ground.way(0, 1)[1:-1].tolist() == [[-100, 0], [100, 0]]


def test_paths_are_judged_by_the_points_at_their_ends():
    xy = np.array([(0.0, 0), (500, 0), (1000, 0), (0, 900)])
    ground = FreeSpace(xy[:3], xy[3:], shapely.box(-50, -300, 1050, 300), clearance=40)
    assert [is_legal(ground, xy[[0, end]], 0, end) for end in (1, 2, 3)] == [True, False, True]
    assert ground.is_open(xy).tolist() == [True, True, True, False]
    assert not is_legal(ground, np.array([(0.0, 0), (250, 400), (500, 0)]), 0, 1)
    assert not is_legal(ground, np.array([(0.0, 900), (100, 200), (250, 400), (500, 0)]), 3, 1)


@pytest.mark.parametrize("seed", range(3))
def test_among_many_corners_a_way_is_still_the_shortest(seed):
    rng = np.random.default_rng(seed)
    boundary, zone = star(rng, (0, 0), 4000, 150), star(rng, (900, 0), 1100, 60)
    xy = scatter(rng, boundary - zone, 10)
    ground, shortest = FreeSpace(xy, NONE, boundary, zone), brute_force(xy, boundary - zone)
    for a, b in combinations(range(len(xy)), 2):
        assert metres(ground.way(a, b)) <= shortest[a, b] + 1e-3
