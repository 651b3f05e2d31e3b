"""Networks on priced ground. `route` itself fails if the independent check finds a fault."""

import itertools

import numpy as np
import pytest
import shapely
from made_land import CABLES, made_land
from scipy.optimize import minimize

import windgrid

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")

QUICK = {"cables": CABLES, "effort": 0.2}
ROWS = [(x * 500, y * 600) for y in (-1, 0, 1) for x in (1, 2, 3)]


@pytest.fixture(scope="module")
def land():
    return made_land(9, seed=2)


@pytest.fixture(scope="module")
def layout(land):
    return windgrid.build(land.turbines, **land.options())


@pytest.fixture(scope="module")
def networks(layout):
    return {share: layout.route(**QUICK, shared_trench=share) for share in (None, 0.3)}


def lines(network):
    return {
        frozenset((one.source, one.target)): one.geometry for one in network.cables.itertuples()
    }


def test_a_cable_refracts_at_its_own_price():
    zone = shapely.box(500, -9000, 9000, 9000)
    layout = windgrid.build(
        [(1000, 800)], substations=[(0, 0)], trench_cost=50, zones=[(zone, 150)]
    )
    y = np.linspace(0, 800, 8001)
    for price in 1, 300:
        least = ((50 + price) * np.hypot(500, y) + (150 + price) * np.hypot(500, 800 - y)).min()
        assert layout.route(cables=[(1, price)]).cost == pytest.approx(least, rel=2e-4)


def test_two_cables_fork_where_that_is_cheapest_on_even_ground():
    layout = windgrid.build([(2000, 400), (2000, -400)], substations=[(0, 0)], trench_cost=50)
    best = minimize(lambda x: (40 + 65) * x[0] + 2 * 70 * np.hypot(2000 - x[0], 400), [1000])
    network = layout.route(cables=[(1, 20)], shared_trench=0.3)
    assert network.cost == pytest.approx(best.fun, rel=2e-4)
    one, other = (shapely.get_coordinates(line) for line in network.cables.geometry)
    assert len(one) == len(other) == 3 and (one[1:] == other[1:]).all()


def test_cables_that_may_not_share_lie_side_by_side_in_a_corridor():
    track = shapely.LineString([(0, 0), (600, 500), (1200, 0), (2000, 0)])
    turbines = [(2100, 200), (2150, 0), (2100, -200)]
    layout = windgrid.build(turbines, substations=[(0, 0)], trench_cost=200, zones=[(track, 10)])
    cables = layout.route(cables=[(1, 5)]).cables.geometry.to_numpy()
    assert (shapely.length(cables & track.buffer(5)) > 0.98 * track.length).all()
    away = shapely.difference(cables, shapely.Point(0, 0).buffer(25))
    assert min(a.distance(b) for a, b in itertools.combinations(away, 2)) > 0.9


def test_the_tree_is_chosen_for_its_crossings():
    pipe = shapely.LineString([(1250, -60_000), (1250, 60_000)])
    layout = windgrid.build(ROWS, substations=[(0, 0)], crossings=[(pipe, 900_000)])
    network = layout.route(cables=[(6, 400)], bound=True)
    assert network.cables.intersects(pipe).sum() == 1
    assert network.cost == pytest.approx(400 * network.length_m + 900_000)
    assert 0.9 * network.cost < network.lower_bound <= network.cost


def test_prices_beat_a_blind_design_and_sharing_beats_that(land, layout, networks):
    options = {key: land.options()[key] for key in ("substations", "exclusions", "detours")}
    blind = layout.check(windgrid.build(land.turbines, **options).route(**QUICK), cables=CABLES)
    assert networks[0.3].cost < networks[None].cost < 0.92 * blind.cost


@pytest.mark.parametrize("share", [None, 0.3])
def test_a_bound_holds(layout, networks, share):
    bound = layout.route(**QUICK, shared_trench=share, bound=True).lower_bound
    assert 0.2 * networks[share].cost < bound < networks[share].cost


@pytest.mark.parametrize("share", [None, 0.3])
def test_a_revision_keeps_every_path_that_it_can(land, layout, networks, share):
    earlier = networks[share]
    same = layout.route(**QUICK, shared_trench=share, start_from=earlier)
    assert lines(same) == lines(earlier)
    more = windgrid.build([*land.turbines, land.turbines[0] + (310, 220)], **land.options())
    revised = lines(more.route(**QUICK, shared_trench=share, start_from=earlier))
    assert sum(revised.get(ends) == line for ends, line in lines(earlier).items()) >= 8


def test_a_new_cable_joins_the_trench_of_a_kept_one():
    layout = windgrid.build([(2000, 400), (2000, -400)], substations=[(0, 0)], trench_cost=50)
    drawn = shapely.LineString([(0, 0), (1900, 0), (2000, 400)])
    kept = layout.check(
        windgrid.build([(2000, 400)], substations=[(0, 0)]).route(1).cables.assign(geometry=[drawn])
    )
    network = layout.route(cables=[(1, 20)], shared_trench=0.3, keep=kept)
    assert shapely.equals(network.cables.geometry.values, drawn).any()
    along = np.linspace(0, 1900, 1901)
    least = 70 * drawn.length + (35 * along + 70 * np.hypot(2000 - along, 400)).min()
    assert network.cost == pytest.approx(least, rel=2e-3)


@pytest.mark.parametrize(
    ("cables", "shares"),
    [([(1, 20)], False), ([(1, 20), (2, 24)], True), ([(1, 20), (2, 60)], False)],
)
def test_derating_allows_sharing_only_where_a_larger_type_pays(cables, shares):
    layout = windgrid.build([(2000, 400), (2000, -400)], substations=[(0, 0)], trench_cost=50)
    network = layout.route(cables=cables, shared_trench=0.3, derating=[0.8], forbid="0:1")
    apart = 2 * 70 * np.hypot(2000, 400)
    together = (48 + 65) * 2000 + 400 * (148**2 - (48 + 65) ** 2) ** 0.5
    assert network.cost == pytest.approx(together if shares else apart, rel=2e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"topology": "ring"},
        {"topology": "ring", "shared_trench": 0.3, "derating": [0.89, 0.8], "ring_rating": 0.6},
        {"topology": "branched", "shared_trench": 0.0},
        {"cable_spacing": 25},
    ],
    ids=str,
)
def test_other_rules_hold_on_priced_ground(layout, options):
    network = layout.route(**QUICK, **options)
    checked = layout.check(network, cables=CABLES, **options)
    assert checked.faults.empty and checked.cost == pytest.approx(network.cost)


def test_an_export_cable_takes_its_cheapest_way():
    track = shapely.LineString([(2000, 0), (4000, 1500), (6000, 0)])
    layout = windgrid.build(ROWS, trench_cost=100, zones=[(track, 5)])
    options = {"place_substations": 1, "grid_connection": (6000, 0), "export_cost": 10}
    (export,) = layout.route(**QUICK, **options).graph.graph["route"]["export_cables"]
    assert shapely.LineString(export["path"]).distance(shapely.Point(4000, 1500)) < 10
