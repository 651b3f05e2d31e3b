"""The check finds each kind of fault and no other, and a faulty network is never returned."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely
from route_sites import lattice, layout_of

from windgrid.api.from_graph import read_farms
from windgrid.model.costs import CableType, CostModel
from windgrid.model.farm import Cable, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.check import excluded_metres, faults, trace

#      1  3  5
#   6  0  2  4  7
GOOD = {0: [6], 2: [0], 4: [2], 1: [6], 3: [1], 5: [3]}
NOWHERE = np.empty((0, 2))
BUILD = ("boundary", "exclusions", "clearance", "max_length")
RING = {"ring": [4, 5]}


def farm_of(turbines=None, substations=((-500, 0), (1500, 0)), **options):
    turbines = lattice(2, 3) if turbines is None else turbines
    layout = layout_of(turbines, substations, detours=False, **options)
    return read_farms(layout.graph, layout._site)[0]


def cable_of(farm, source, *way, **more):
    positions = np.array([farm.xy[source], *way[:-1], farm.xy[way[-1]]])
    return Cable(source, way[-1], positions, **more)


def faults_of(changes, foreign=(), neighbours=NOWHERE, kept=False, **options):
    """Each change gives a turbine's bends and then its target. One with a name adds a cable."""
    farm = farm_of(**{name: options.pop(name) for name in BUILD if name in options})
    ways = [[k, *way] if k in GOOD else way for k, way in (GOOD | changes).items() if way]
    cables = [cable_of(farm, *way, kept=kept) for way in ways]
    rules = RouteOptions(**options)
    around = Surroundings(np.array(neighbours), NOWHERE, [np.array(p, float) for p in foreign])
    found = faults(farm, rules, CostModel((), rules), around, cables, 10.0)
    backwards = [Cable(c.target, c.source, c.positions[::-1], 99, kept=kept) for c in cables]
    again = faults(farm, rules, CostModel((), rules), around, backwards, 10.0)
    assert [one.kind for one in again] == [one.kind for one in found]
    return found


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {"capacity": 3, "max_feeders": 2, "clearance": 300, "max_length": 708}),
        ({4: [(500, -10.1), (0, -10.1), 6]}, {"substation_capacity": 6}),
        ({3: [2], 5: [(500, 900), 1]}, {"topology": "branched", "max_branches": 2}),
        (RING, {"topology": "ring", "capacity": 3}),
        (RING | {1: [], "east": [5, 7]}, {"topology": None}),
        ({}, {"boundary": shapely.box(-300, 0.9, 1100, 600)}),
        ({}, {"exclusions": shapely.box(-530, -900, -495, 900)}),
        ({}, {"exclusions": shapely.box(200, -0.04, 300, 400)}),
        ({}, {"exclusions": shapely.box(200, -99, 300, 99), "kept": True}),
    ],
)
def test_a_sound_network_passes(changes, options):
    assert faults_of(changes, **options) == []


@pytest.mark.parametrize(
    ("changes", "options", "kind", "words", "place"),
    [
        ({3: []}, {}, "unconnected", "joins 3, 5 to a", (500, 500)),
        ({}, {"capacity": 2}, "overload", "carries 3 turbines", (-250, 0)),
        ({"x": [0, (500, -300), 4]}, {"topology": None}, "loop", "within one", None),
        ({5: [2]}, {}, "topology", "branches at 2", (500, 0)),
        ({5: [2]}, {"topology": "branched", "max_branches": 1}, "topology", "2 cables", (500, 0)),
        (RING, {}, "topology", "closes a ring", (1000, 250)),
        ({}, {"topology": "ring"}, "topology", "ends at 4", (1000, 0)),
        ({"a": [4, 7], "b": [5, 7]}, {"topology": "ring"}, "topology", "joins S0 and S1", None),
        (RING | {"x": [2, 3]}, {"topology": "ring"}, "topology", "branches at 2", (500, 0)),
        ({"x": [6, (500, -500), 7]}, {}, "topology", "two substations", (500, -500)),
        ({}, {"max_feeders": 1}, "max_feeders", "S0 has 2 feeders", (-500, 0)),
        ({}, {"substation_capacity": 5}, "substation_capacity", "6 turbines", (-500, 0)),
        ({2: [1], 3: [0]}, {}, "crossing", "crosses the cable", (250, 250)),
        ({2: [(200, -50), 6], 4: [(200, -50), 6]}, {}, "crossing", "lies on", (200, -50)),
        ({4: [(300, -90), (600, -90), (400, -20), (400, -200), 6]}, {}, "crossing", "itself", None),
        ({}, {"foreign": [[(250, -99), (250, 99)]]}, "crossing", "another farm", (250, 0)),
        ({4: [(500, -9.5), (0, -50), 6]}, {}, "clearance", "9.5 m from 2", (500, -9.5)),
        ({4: [(0, -40), 6]}, {"clearance": 30}, "clearance", "keep 30.0 m", (500, -20)),
        ({}, {"neighbours": [(250, 6.0)]}, "clearance", "turbine of another farm", (250, 0)),
        ({4: [(0, -200), 6]}, {"boundary": shapely.box(-600, -99, 1600, 600)},
         "boundary", "outside", (0, -200)),
        ({4: [(0, -200), 6]}, {"exclusions": shapely.box(-9, -300, 9, -99)},
         "exclusion", "19 m through", (0, -200)),
        ({}, {"exclusions": shapely.box(-505, -5, -100, 5)}, "exclusion", "400 m", (-300, 0)),
        ({}, {"exclusions": [shapely.box(-505, -5, -495, 5), shapely.box(-496, -2, -480, 2)]},
         "exclusion", "20 m", (-490, 0)),
        ({}, {"exclusions": [shapely.box(200, -9, 300, 0), shapely.box(200, 0, 300, 9)]},
         "exclusion", "100 m", (250, 0)),
        ({4: [(900, -50_000), 6]}, {"exclusions": shapely.box(0, -40_100, 9000, -40_000)},
         "exclusion", "200 m", None),
        ({}, {"max_length": 700}, "max_length", "707.1 m long", (-250, 250)),
    ],
)  # fmt: skip
def test_each_fault_is_found_in_its_place(changes, options, kind, words, place):
    found = faults_of(changes, **options)
    assert {one.kind for one in found} == {kind}
    assert words in found[0].message
    if place is not None:
        shape = shapely.LineString(np.repeat(found[0].positions, 2, axis=0))
        assert shape.distance(shapely.Point(place)) < 1


def test_a_cable_that_ends_near_a_point_keeps_a_share_of_that_distance():
    farm = farm_of([(0, 0), (500, 0), (1000, 0), (1000, 500)], [(-500, 0), (490, 5)])
    rules = RouteOptions()
    for bend, kinds in (((490, 0.2), []), ((490, 1), ["clearance"])):
        cables = [cable_of(farm, *way) for way in ((0, 4), (1, bend, 0), (2, 1), (3, 2))]
        around = Surroundings(NOWHERE, NOWHERE, [])
        assert [
            f.kind for f in faults(farm, rules, CostModel((), rules), around, cables, 10)
        ] == kinds


def test_the_metres_in_exclusions_count_overlaps_once():
    zones = [
        shapely.box(100, -9, 200, 9),
        shapely.box(150, -20, 260, 20),
        shapely.box(400, 0, 420, 9),
    ]
    farm = farm_of(exclusions=zones)
    assert excluded_metres(farm, cable_of(farm, 2, 0)) == pytest.approx(160)
    assert excluded_metres(farm, cable_of(farm, 4, 2)) == 0


@pytest.mark.parametrize("seed", range(8))
def test_a_ring_is_opened_where_trying_every_place_is_cheapest(seed):
    random = np.random.default_rng(seed)
    farm = farm_of(random.uniform(0, 3000, (9, 2)), [(-500, 0)])
    ring = [9, *random.permutation(7).tolist(), 9]
    pairs = [*itertools.pairwise(ring), (7, ring[2]), (8, 7)]
    cables = [cable_of(farm, *pair) for pair in pairs]
    types = [CableType("a", 2, 100), CableType("b", 4, 170), CableType("c", 6, 400)]
    cost_model = CostModel(types, RouteOptions())

    def cost(opened):
        tree = nx.bfs_tree(nx.Graph(pairs[:opened] + pairs[opened + 1 :]), 9)
        below = [b if tree.has_edge(a, b) else a for a, b in pairs]
        loads = [(1 + len(nx.descendants(tree, p))) * (i != opened) for i, p in enumerate(below)]
        prices = [np.inf if load > 6 else cost_model.prices(load) for load in loads]
        return np.dot(prices, [farm.metres(cable) for cable in cables])

    (opened,) = trace(farm, cables, cost_model).open
    assert cost(opened) == pytest.approx(min(map(cost, range(1, 7))))
    cables[6] = cables[6]._replace(is_open=True)
    flow = trace(farm, cables, cost_model)
    assert flow.open == [6]
    assert flow.load[ring[1]] == 8
