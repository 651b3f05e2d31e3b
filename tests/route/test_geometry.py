"""The links that a farm is offered, and the laying of given networks, against shapely."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from route_sites import lattice, layout_of, scattered

from windgrid.api.from_graph import read_farms
from windgrid.model.farm import Surroundings
from windgrid.route.laying import Geometry, least_lengths
from windgrid.route.problem.terms import Constraints

ALONE = Surroundings(np.empty((0, 2)), np.empty((0, 2)), [])


def farm_of(turbines, substations, **options):
    layout = layout_of(turbines, substations, effort=0.01, **options)
    return read_farms(layout.graph, layout._site)[0]


def geometry_of(farm, poll=lambda: None, **constraints):
    geometry = Geometry(farm, ALONE, Constraints(**constraints), 1.0, poll)
    return geometry, {(a, b): link for link, (a, b) in enumerate(geometry.instance.ends.tolist())}


def laid(farm, pairs, **constraints):
    geometry, links = geometry_of(farm, **constraints)
    return dict(zip(pairs, geometry.lay(np.array([links[pair] for pair in pairs])), strict=True))


def star_of(farm):
    """A feeder to every turbine, which makes the densest bundles."""
    return [(turbine, farm.turbine_count) for turbine in range(farm.turbine_count)]


def houses(seed, points, count):
    spots = shapely.points(np.random.default_rng(seed).uniform(0, 4000, (count, 2)))
    spots = spots[shapely.distance(spots, shapely.multipoints(points)) > 150]
    return shapely.union_all(shapely.buffer(spots, 80))


def assert_apart(farm, paths, exclusions=None):
    assert all(path is not None for path in paths.values())
    lines = {pair: shapely.LineString(path) for pair, path in paths.items()}
    points, core = shapely.points(farm.xy), exclusions and exclusions.buffer(-0.051)
    for pair, line in lines.items():
        assert paths[pair][[0, -1]].tolist() == farm.xy[[*pair]].tolist()
        assert shapely.distance(np.delete(points, pair), line).min() > 9.999
        assert not shapely.intersects(core, line)
    for one, other in combinations(lines, 2):
        assert shapely.get_coordinates(lines[one] & lines[other]).tolist() == [
            farm.xy[point].tolist() for point in set(one) & set(other)
        ]


@pytest.mark.parametrize("seed", range(3))
def test_conflicts_are_those_that_shapely_finds(seed):
    points = scattered(seed, 26)
    farm = farm_of(points[2:], points[:2], exclusions=houses(seed, points, 40))
    geometry, links = geometry_of(farm)
    instance = geometry.instance
    paths = {link: geometry.lay(np.array([link]))[0] for link in np.flatnonzero(instance.fixed)}
    lines = {link: shapely.LineString(path) for link, path in paths.items()}
    bends = {link: shapely.MultiPoint(path[1:-1]) for link, path in paths.items()}
    assert (~instance.fixed).sum() == 2 * 24
    for pair, link in links.items():
        entries = slice(*instance.crossed_start[link : link + 2])
        if instance.fixed[link]:
            assert instance.lengths[link] == pytest.approx(lines[link].length)
            assert instance.crossed[entries].tolist() == [
                other
                for other, line in lines.items()
                if other != link
                and (
                    line.crosses(lines[link])
                    or shapely.dwithin([bends[link], bends[other]], [line, lines[link]], 5).any()
                )
            ]
            continue
        legs = shapely.linestrings(instance.legs[instance.crossed_leg[entries]].reshape(-1, 2, 2))
        met = [lines[other] for other in instance.crossed[entries]]
        assert shapely.dwithin(legs, np.array(met, object), 5).all()
        straight = shapely.LineString(farm.xy[[*pair]])
        if instance.lengths[link] < straight.length + 1e-9:
            assert instance.crossed[entries].tolist() == [
                other
                for other, line in lines.items()
                if pair[0] not in instance.ends[other] and line.distance(straight) < 5
            ]


@pytest.mark.parametrize("seed", range(4))
def test_bundles_of_feeders_find_their_way_among_houses(seed):
    points = np.vstack([(-300, -300), scattered(seed, 50)])
    zones = houses(seed, points, 220)
    farm = farm_of(points[1:], points[:1], exclusions=zones)
    paths = laid(farm, star_of(farm))
    assert_apart(farm, paths, zones)
    length = sum(shapely.LineString(path).length for path in paths.values())
    assert length < 1.06 * np.hypot(*(points[1:] - points[0]).T).sum()


@pytest.mark.parametrize("width", [200, 20, 2])
def test_a_bundle_closes_up_in_a_gate_and_goes_round_one_that_is_too_narrow(width):
    gate = shapely.box(-700, 500 - width / 2, -600, 500 + width / 2)
    wall = shapely.box(-700, -300, -600, 1300) - gate
    farm = farm_of(lattice(3, 4), [(-1500, 1000)], exclusions=wall)
    paths = laid(farm, star_of(farm))
    assert_apart(farm, paths, wall)
    passing = sum(gate.intersects(shapely.LineString(path)) for path in paths.values())
    assert (passing >= 4) if width > 2 else (passing == 0)


def test_earlier_paths_come_back_bit_for_bit_and_new_feeders_go_round_them():
    points = np.vstack([(-300, -300), scattered(1, 30)])
    zones = houses(1, points, 100)
    farm = farm_of(points[1:], points[:1], exclusions=zones)
    *pairs, new = star_of(farm)
    stored = {pair: path.copy() for pair, path in laid(farm, pairs).items()}
    for path in stored.values():
        path[1:-1] = path[1:-1].round(4)
    again = laid(farm, [*pairs, new], earlier=stored)
    assert all(np.array_equal(again[pair], stored[pair]) for pair in pairs)
    assert_apart(farm, again, zones)


def test_an_earlier_path_is_kept_only_while_it_is_legal():
    farm = farm_of(lattice(1, 3), [(-500, 0)], exclusions=shapely.box(400, 200, 600, 400))
    for aside, is_kept in (100, True), (300, False):
        path = np.array([(0.0, 0), (500, aside), (1000, 0)])
        way = laid(farm, [(0, 2)], earlier={(0, 2): path})[0, 2]
        assert np.array_equal(way, path) == is_kept
        assert is_kept or 10 <= abs(way[1, 1]) < 11


def test_kept_cables_cross_exclusions_but_round_turbines_and_the_boundary():
    pipeline, boundary = shapely.box(240, -900, 260, 900), shapely.box(-600, -100, 1100, 600)
    farm = farm_of(lattice(2, 3), [(-500, 0)], exclusions=pipeline, boundary=boundary)
    outside = np.array([(500.0, 500), (750, 700), (1000, 500)])
    kept = {(0, 2): None, (1, 5): None, (3, 6): None, (0, 6): None, (3, 5): outside}
    geometry, links = geometry_of(farm, kept=kept, forbidden=frozenset({(0, 1), (1, 6)}))
    assert not {(3, 5), (0, 1), (1, 6), (4, 6)} & links.keys()
    numbers = [links[pair] for pair in list(kept)[:4]]
    assert geometry.instance.fixed[numbers].tolist() == [True, True, True, False]
    assert [len(geometry.lay(np.array([link]))[0]) for link in numbers] == [2, 3, 2, 2]


def test_a_laying_that_is_interrupted_leaves_nothing_behind():
    farm, calls = farm_of(lattice(4, 4), [(-500, 0)]), [np.inf]

    def poll():
        calls[0] -= 1
        if calls[0] < 0:
            raise KeyboardInterrupt

    geometry, links = geometry_of(farm, poll)
    feeders = np.array([links[pair] for pair in star_of(farm)])
    first, calls[0] = geometry.lay(feeders), 10
    with pytest.raises(KeyboardInterrupt):
        geometry.lay(feeders)
    calls[0] = np.inf
    assert all(map(np.array_equal, first[::-1], geometry.lay(feeders[::-1])))


def test_least_lengths_allow_for_the_tolerances():
    boundary = shapely.box(-100, -500, 1100, 700) - shapely.box(400, -600, 600, 400)
    farm = farm_of([(0, 0), (0, 600), (1000, 0)], [(2000, 0)], boundary=boundary)
    round_it, in_sight, from_outside = least_lengths(farm)(np.array([(0, 2), (0, 1), (0, 3)]))
    cutting = shapely.LineString([(0, 0), (401, 399), (599, 399), (1000, 0)]).length
    assert cutting - 3 < round_it <= cutting
    assert in_sight == from_outside == 0


@pytest.mark.parametrize("inside", [0, 0.002, 0.04])
def test_a_substation_may_stand_on_the_corner_of_an_outline(inside):
    wedge = shapely.Polygon([(250, 250 + inside), (220, -900), (280, -900)])
    boundary = shapely.box(-900, -800, 1500, 1500) - wedge
    farm = farm_of(lattice(3, 2), [(250, 250)], boundary=boundary)
    assert [len(path) for path in laid(farm, star_of(farm)).values()] == [2] * 6
