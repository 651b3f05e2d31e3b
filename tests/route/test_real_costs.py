"""Unequal turbines, lengths to order, switchgear, rated rings and junction boxes."""

import itertools
import math

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from all_networks import is_layable_straight, networks
from route_sites import QUICK, lattice, layout_of, scattered

import windgrid
from windgrid.model.costs import CableType, CostModel
from windgrid.model.options import RouteOptions
from windgrid.route.bound.loads import loads_of
from windgrid.route.search import parameters
from windgrid.route.search.price_table import PriceTable

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")

FLEETS = [(2.0, 4.8), (2.3, 2.52, 2.82), (math.e, math.pi, 2 * math.sqrt(3))]


def fully_linked(points, count, **columns):
    """The first `count` points are turbines. A column may also give the substations' cells."""
    layout = layout_of(points[:count], points[count:])
    turbines = list(map(str, range(count)))
    layout.graph.add_edges_from(nx.non_edges(layout.graph.subgraph(turbines).copy()))
    names = turbines + [f"S{number}" for number in range(len(points) - count)]
    for column, cells in columns.items():
        nx.set_node_attributes(layout.graph, dict(zip(names, cells, strict=False)), column)
    return layout


def true_cost(cables, points, power, types, depths, rules):
    """Follow the power through the network, whole and after each single fault."""

    def flows(edges):
        graph = nx.Graph(edges)
        graph.add_edges_from(("grid", point) for point in range(len(power), len(points)))
        tree = nx.bfs_tree(graph, "grid")
        return {
            frozenset((a, b)): sum(power[t] for t in {b, *nx.descendants(tree, b)})
            for a, b in tree.edges
            if a != "grid"
        }

    pairs = [cable[:2] for cable in cables]
    needs = flows([cable[:2] for cable in cables if cable[2]])
    if share := rules.get("ring_rating"):
        for head in [pair for pair in pairs if pair[1] >= len(power)]:  # the worst faults
            for pair, flow in flows([pair for pair in pairs if pair != head]).items():
                needs[pair] = max(needs.get(pair, 0), share * flow)
    total = 0
    for a, b in pairs:
        need = needs.get(frozenset((a, b)), 0)
        price = min((cost for most, cost in types if need <= most + 1e-9), default=math.inf)
        metres = math.dist(points[a], points[b]) * (1 + rules.get("slack", 0) / 100)
        metres += depths[a] + depths[b] + 2 * rules.get("end_allowance", 0)
        total += price * metres + rules.get("feeder_cost", 0) * (b >= len(power))
    return total


@pytest.mark.parametrize("topology", ["radial", "branched", "ring"])
@pytest.mark.parametrize("seed", range(6))
def test_cost_and_bound_agree_with_enumeration(seed, topology):
    random = np.random.default_rng([seed, len(topology)])
    count = 4 if topology == "branched" else 5
    points = scattered(seed, count + 1 + seed % 2, side=2000)
    power = random.choice(FLEETS[seed % 3], count).tolist()
    types = [(5.0, 100), (round(random.uniform(9.7, 12), 1), round(random.uniform(120, 250)))]
    depths = random.uniform(5, 60, len(points)).round() * (seed > 1)
    rules = {"slack": 3, "end_allowance": 25, "depth": "deep"} if seed > 1 else {}
    if seed % 3 == 1:
        rules["feeder_cost"] = 90_000
    if topology == "ring" and seed % 2 == 0:
        rules["ring_rating"] = [0.8, 0.4, 1][seed // 2]
        types.append((15.0, 300))
    if seed == 5:
        rules["substation_capacity"] = 3
    priced = sorted(
        (true_cost(cables, points, power, types, depths, rules), cables)
        for cables in networks(count, len(points) - count, topology)
        if max(np.bincount([home for *_, load, home in cables if load]))
        <= rules.get("substation_capacity", count)
    )
    least = priced[0][0]  # crossings allowed
    straight = next((cost for cost, one in priced if is_layable_straight(one, points)), math.inf)

    layout = fully_linked(points, count, mw=power, deep=depths)
    table = pd.DataFrame(types, columns=["capacity_mw", "cost_per_m"])
    rules |= {"cables": table, "turbine_mw": "mw", "topology": topology, "jobs": 1}
    network = layout.route(bound=True, **rules)
    assert 0.5 * least < network.lower_bound <= least + 0.01 <= network.cost + 1
    assert network.cost <= straight + 1
    proved = layout.route(prove=True, **rules)
    assert proved.lower_bound <= least + 0.01
    if least == straight and len(points) == count + 1 and "ring_rating" not in rules:
        assert proved.optimal


@pytest.mark.parametrize("topology", ["radial", "branched"])
@pytest.mark.parametrize("seed", range(3))
def test_a_junction_box_carries_nothing_of_its_own_and_may_branch(seed, topology):
    points = scattered(seed, 6, side=2000)
    points[4] = points[:4].mean(axis=0)
    power, types = [1, 1, 1, 1, 0], [(2, 100), (3, 130)]
    priced = sorted(
        (true_cost(cables, points, power, types, [0] * 6, {}), cables)
        for cables in networks(5, 1, "branched")
        if (topology == "branched" or np.bincount([one[1] for one in cables])[:4].max() <= 1)
        and any({0, 4} == set(one[:2]) for one in cables)
    )
    layout = fully_linked(points, 5)
    layout.graph.nodes["4"]["kind"] = "junction"
    network = layout.route(
        cables=types, topology=topology, keep="0:4", prove=True, substation_capacity=4
    )
    straight = next(cost for cost, one in priced if is_layable_straight(one, points))
    assert network.lower_bound == pytest.approx(priced[0][0], rel=1e-4)
    assert network.cost <= straight + 1


@pytest.mark.parametrize("share", [None, 0.3])
def test_a_bound_counts_the_trench_and_a_crossing_that_cannot_be_avoided(share):
    pipe = gpd.GeoSeries([shapely.LineString([(750, -60_000), (750, 60_000)])])
    layout = layout_of(lattice(1, 3), [(-500, 0)], trench_cost=50, crossings=[(pipe, 9000)])
    checked = layout.check("S0:0,0:1,1:2", cables=[(3, 20)], shared_trench=share, bound=True)
    ground = 50 * 1500 + 9000
    assert checked.cost == pytest.approx(20 * 1500 + ground)
    assert 20 * 1500 + (share or 1) * ground - 1 <= checked.lower_bound <= checked.cost + 0.01


def test_a_junction_box_lies_on_a_ring():
    layout = fully_linked(np.array([*lattice(2, 2), (900, 250), (-500, 250)]), 5)
    layout.graph.nodes["4"]["kind"] = "junction"
    network = layout.route(2, topology="ring", keep="2:4", bound=True)
    assert dict(network.graph.degree) == dict.fromkeys(layout.graph, 2)
    assert 0 < network.lower_bound <= network.length_m


@pytest.mark.parametrize("keep", [None, "1:3"])
def test_a_check_without_a_topology_is_bounded_for_every_shape(keep):
    points = np.array([(500, 300), (1000, 400), (500, -300), (1000, -400), (0, 0)], float)
    ring = "S0:0,0:1,1:3,3:2,2:S0"
    checked = layout_of(points[:4], points[4:]).check(ring, 2, keep=keep, prove=True)
    strings = 2 * (math.hypot(500, 300) + math.hypot(500, 100))
    assert checked.lower_bound == pytest.approx(strings + 800 * bool(keep), rel=1e-4)
    assert checked.optimal == bool(keep)


@pytest.mark.parametrize("seed", range(8))
def test_rounding_never_overloads_a_cable_nor_overprices_a_bound(seed):
    random = np.random.default_rng(seed)
    demands = random.uniform(2, 6, 8).round([1, 2, 3, 9][seed % 4])
    ratings = [demands[:2].sum(), demands[:4].sum() - 1e-6 * (seed > 3)]
    types = [CableType(str(mw), 1, 100 + 10 * mw, capacity_mw=mw) for mw in ratings]
    cost_model = CostModel(types, RouteOptions(turbine_mw="mw"))
    table, loads = PriceTable(demands, cost_model), loads_of(demands, cost_model, False)
    for chosen in map(np.array, itertools.product([0, 1], repeat=8)):
        true, steps, load = chosen @ demands, chosen @ table.demands, chosen @ loads.weights
        if steps <= table.capacity:
            assert cost_model.carries(true)
            assert table.per_metre(steps) >= cost_model.prices(true)
        if cost_model.carries(true):
            assert steps <= table.capacity or seed % 4 > 1
            assert load in loads.possible
            assert loads.prices[load] <= cost_model.prices(true)


@pytest.mark.parametrize(
    ("rating", "rules", "message"),
    [
        (5, {"max_feeders": 1}, r"1 string of 5 MW cannot hold 4 turbines of 10\.0 MW.*feeders 2"),
        (4, {"topology": "ring", "ring_rating": 1, "max_feeders": 4}, "survive a fault.*feeders 6"),
    ],
)
def test_too_much_power_is_refused_by_counting(rating, rules, message):
    layout = fully_linked(np.array([*lattice(2, 2), (-500, 250)]), 4, mw=[2, 2, 2, 4])
    table = pd.DataFrame({"capacity_mw": [rating], "cost_per_m": [100]})
    with pytest.raises(windgrid.WindgridError, match=message):
        layout.route(cables=table, turbine_mw="mw", **rules, **QUICK)


@pytest.mark.parametrize("topology", ["radial", "ring"])
def test_a_mixed_fleet_is_routed_in_parts_and_revised(topology, monkeypatch):
    small = parameters.Parameters(whole_farm=20, part_size=20)
    monkeypatch.setattr(parameters, "Parameters", lambda: small)
    layout = layout_of(lattice(7, 8), [(1750, 1750)])
    power = {str(turbine): [2.3, 4.2][turbine % 3 > 0] for turbine in range(56)}
    nx.set_node_attributes(layout.graph, power, "mw")
    table = pd.DataFrame({"capacity_mw": [30], "cost_per_m": [100]})
    rules = {"cables": table, "turbine_mw": "mw", "topology": topology, **QUICK}
    first = layout.route(**rules)
    assert first.cables["power_mw"].max() <= 30
    assert layout.route(start_from=first, **rules).cost == pytest.approx(first.cost)
