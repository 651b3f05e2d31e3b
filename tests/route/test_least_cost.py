"""Networks of any topology and any cable types are cheap, and their bounds are true."""

import math
from collections import Counter
from functools import partial

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from all_networks import cost_of, is_layable_straight, networks
from route_sites import QUICK, lattice, layout_of, line_of, scattered

import windgrid
from windgrid.route.search import Search, parameters
from windgrid.route.search.exact_cover import exact_covers

TOPOLOGIES = ["radial", "branched", "ring"]
PRICES = [(2, 300), (5, 450)]


def assert_sound(network, prices, topology):
    """Judge the shape, loads, types and cost from the cables alone."""
    graph = network.graph
    cables = list(graph.edges.values())
    turbines = {name for name, kind in graph.nodes(data="kind") if kind == "turbine"}
    onward = nx.DiGraph((one["source"], one["target"]) for one in cables if one["load"])
    assert sorted(source for source, _ in onward.edges) == sorted(turbines)
    assert nx.is_directed_acyclic_graph(onward)
    lines = [line_of(graph, cable) for cable in cables]
    assert not shapely.STRtree(lines).query(lines, "crosses").size
    total = 0
    for cable, line in zip(cables, lines, strict=True):
        if cable["load"]:
            assert cable["load"] == 1 + len(nx.ancestors(onward, cable["source"]))
        for end in cable["source"], cable["target"]:
            assert nx.has_path(onward, end, cable["substation"])
        total += line.length * min(price for most, price in prices if most >= cable["load"])
    assert network.cost == pytest.approx(total)
    degrees = {graph.degree[name] for name in turbines}
    if topology == "ring":
        assert degrees == {2}
    else:
        assert len(cables) == len(turbines)
        assert topology == "branched" or max(degrees) <= 2


def random_request(seed, topology):
    """A tiny farm, its prices and rules, and a test of those rules for plain enumeration."""
    random = np.random.default_rng([seed, TOPOLOGIES.index(topology)])
    count, substations = 5, 1 + seed % 2
    points = scattered(seed, count + substations, side=2000)
    prices = [(1, 100), (int(random.integers(2, 5)), float(random.uniform(110, 260)))]
    rules, pair = {}, sorted(random.choice(count, 2, replace=False).tolist())
    if seed % 4 == 1:
        rules["substation_capacity"] = 3
    if seed % 4 == 2:
        rules["max_feeders"] = 4 if topology == "ring" else 3
    if seed % 3 == 0 and topology == "branched":
        rules["max_branches"] = 2
    if seed % 3:
        rules[["keep", "forbid"][seed % 3 - 1]] = [tuple(map(str, pair))]

    def allows(cables):
        arriving = Counter(target for _, target, load, _ in cables if load)
        fed = Counter(home for *_, load, home in cables if load)
        has_pair = any(sorted(cable[:2]) == pair for cable in cables)
        return (
            max(fed.values()) <= rules.get("substation_capacity", count)
            and all(arriving[s] <= rules.get("max_feeders", count) for s in fed)
            and all(arriving[t] <= rules.get("max_branches", count) for t in range(count))
            and ("keep" not in rules or has_pair)
            and ("forbid" not in rules or not has_pair)
        )

    allowed = filter(allows, networks(count, substations, topology))
    priced = sorted((cost_of(cables, points, prices), cables) for cables in allowed)
    return points, prices, rules, priced


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("seed", range(12))
def test_cost_and_bound_agree_with_enumeration(seed, topology):
    points, prices, rules, priced = random_request(seed, topology)
    layout = layout_of(points[:5], points[5:])
    layout.graph.add_edges_from(nx.non_edges(layout.graph.subgraph("01234").copy()))
    least = priced[0][0]  # crossings allowed
    straight = next((cost for cost, one in priced if is_layable_straight(one, points)), math.inf)

    network = layout.route(cables=prices, topology=topology, bound=True, jobs=1, **rules)
    assert_sound(network, prices, topology)
    assert 0.8 * least < network.lower_bound <= least + 0.01 <= network.cost + 1
    assert network.cost <= straight + 1

    proved = layout.route(cables=prices, topology=topology, prove=True, **QUICK, **rules)
    assert proved.lower_bound <= least + 0.01
    assert proved.optimal == (proved.cost < 1.0001 * proved.lower_bound)
    if least == straight and (topology != "ring" or len(points) == 6):
        assert proved.optimal


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_a_bound_counts_links_that_the_graph_lacks(topology):
    points = scattered(4, 6, side=2000)
    layout = layout_of(points[:5], points[5:], links="grid", solver="lcl")
    assert layout.graph.subgraph("01234").number_of_edges() < 10
    least = min(cost_of(cables, points, PRICES) for cables in networks(5, 1, topology))
    network = layout.route(cables=PRICES, topology=topology, prove=True, **QUICK)
    assert network.lower_bound == pytest.approx(least, rel=1e-4)


def test_a_proof_improves_on_a_poor_search(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda *_: [np.full(12, 12)])  # a feeder for each turbine
    monkeypatch.setattr(Search, "polished", lambda _, parents: parents)
    points = scattered(7, 13)
    layout = layout_of(points[1:], points[:1])
    rules = {"cables": PRICES, "topology": "branched", **QUICK}
    poor, proved = layout.route(bound=True, **rules), layout.route(prove=True, **rules)
    assert not poor.optimal
    assert poor.lower_bound - 1 <= proved.lower_bound <= proved.cost < poor.cost
    assert proved.optimal


def test_a_bound_without_time_is_weak_but_true():
    layout = layout_of(lattice(4, 5), [(-500, 0)])
    hurried = layout.route(5, bound=True, time_limit=0)
    assert 20 * 500 <= hurried.lower_bound <= layout.route(5, **QUICK).length_m


def test_a_bound_knows_the_way_round_an_exclusion():
    layout = layout_of(lattice(2, 3), [(-900, 250)], exclusions=shapely.box(-500, -900, -400, 1500))
    network = layout.route(6, prove=True, **QUICK)
    assert 0.995 * network.length_m < network.lower_bound <= network.length_m


def test_a_bound_on_the_globe_is_in_the_cables_own_metres(sample_sites):
    network = windgrid.build(sample_sites / "albatros", detours=True).route(8, prove=True, **QUICK)
    assert network.optimal
    assert network.lower_bound == pytest.approx(network.length_m, rel=1e-4)


def test_a_far_dearer_cable_is_still_used_where_it_pays():
    layout = layout_of(lattice(2, 3) * [1.2, 1.8], [(-600, 450)])
    network = layout.route(cables=[(1, 100.5), (3, 200)], bound=True)
    assert network.graph.graph["route"]["strings"] == 2
    assert network.optimal


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("seed", range(4))
def test_each_topology_among_obstacles_and_substations(seed, topology):
    points = scattered(seed, 32)
    zones = shapely.union_all(shapely.buffer(shapely.points(scattered(seed + 9, 4)), 200))
    layout = layout_of(points[2:], points[:2], exclusions=zones, clearance=[None, 40][seed % 2])
    rules = {"max_feeders": 4, "substation_capacity": 18}
    network = layout.route(cables=PRICES, topology=topology, **rules, **QUICK)
    assert_sound(network, PRICES, topology)
    for _, fed in network.cables[network.cables["load"] > 0].groupby("substation"):
        assert len(fed) <= 18
        assert fed["string"].nunique() <= 4


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_a_farm_in_parts_keeps_every_rule_on_any_threads(topology, monkeypatch):
    small = parameters.Parameters(whole_farm=20, part_size=20)
    monkeypatch.setattr(parameters, "Parameters", lambda: small)
    layout = layout_of(lattice(8, 10), [(750, 1750), (2250, 1750)])
    rules = {"max_feeders": 8, "keep": [("0", "9")], "topology": topology, "effort": 0.3}
    one, other = (layout.route(cables=PRICES, jobs=jobs, **rules) for jobs in (1, 3))
    assert_sound(one, PRICES, topology)
    assert one.cables.equals(other.cables)
    assert one.graph.has_edge("0", "9")
    assert one.graph.graph["route"]["strings"] == 16


def test_losses_that_are_worth_much_buy_thicker_cable():
    table = gpd.pd.DataFrame(
        {"name": ["thin", "thick"], "capacity": 4, "cost_per_m": [300, 400]}
        | {"resistance_ohm_per_km": [0.2, 0.05]}
    )
    layout = layout_of(lattice(1, 4), [(-500, 0)])
    rules = {"cables": table, "turbine_mw": 8, "voltage_kv": 66, **QUICK}
    assert set(layout.route(**rules).cables["cable_type"]) == {"thin"}
    # 70 A for each turbine. Thick cable saves 2.2 W/m x load², and so pays from three turbines up.
    network = layout.route(loss_value=6000, prove=True, **rules)
    cables = network.cables.sort_values("load")
    assert cables["cable_type"].tolist() == ["thin", "thin", "thick", "thick"]
    assert network.lower_bound == pytest.approx(network.cost + 6000 * cables["loss_kw"].sum(), 1e-4)


def test_a_column_that_assigns_substations_is_noted_or_followed():
    site = gpd.GeoDataFrame(
        {"id": [*"abcdef", "OSS1", "OSS2"], "type": ["turbine"] * 6 + ["substation"] * 2},
        geometry=shapely.points([*lattice(2, 3), (-500, 250), (4000, 250)]),
    ).assign(substation_id=["OSS1"] * 2 + ["OSS2"] * 4 + [None] * 2)
    with pytest.warns(windgrid.WindgridWarning):
        layout = windgrid.build(site)
    with pytest.warns(windgrid.WindgridNotice, match="4 turbines went to another"):
        layout.route(6, **QUICK)
    cables = layout.route(6, assign_by="substation_id", **QUICK).cables.sort_values("source")
    assert cables["substation"].tolist() == ["OSS1"] * 2 + ["OSS2"] * 4


@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_exact_cover_is_found(seed):
    random = np.random.default_rng(seed)
    members = np.vstack([np.eye(6, dtype=bool), random.random((8, 6)) < 0.4])
    members = members[members.any(axis=1)]
    costs = np.sort(random.uniform(1, 2, len(members)))
    choices = (np.arange(2 ** len(members))[:, None] >> np.arange(len(members))) & 1
    is_cover = (choices @ members == 1).all(axis=1)
    room, homes = np.array([[6, 6]]), np.zeros(len(members), np.intp)
    first, *_ = exact_covers(
        members, costs, costs, homes, members.sum(axis=1), room, 0, 99, 10**6, 2
    )
    assert costs[first].sum() == pytest.approx((choices[is_cover] @ costs).min())


def test_many_strings_are_recombined_by_diving(sample_sites, monkeypatch):
    layout = windgrid.build(sample_sites / "london_array", detours=True)
    dived = layout.route(6, effort=0.5).length_m
    monkeypatch.setattr(parameters, "Parameters", partial(parameters.Parameters, few_strings=99))
    assert dived < 0.998 * layout.route(6, effort=0.5).length_m


def test_a_feeder_may_miss_its_own_string_by_the_other_side_of_an_obstacle():
    hedge = shapely.LineString([(380, 140), (495, -45)]).buffer(20)
    layout = layout_of(lattice(1, 7, step=400.0), [(2474, 191)], exclusions=hedge)
    network = layout.route(4, topology="ring")
    assert network.graph.degree["S0"] == 2
    assert network.length_m < 5200


def test_a_bound_knows_that_three_strings_need_two_rings():
    layout = layout_of(lattice(3, 4), [(-3000, 500)])
    network = layout.route(5, topology="ring", bound=True)
    assert network.graph.degree["S0"] == 4
    assert 0.98 * network.length_m < network.lower_bound <= network.length_m


def test_evenly_spaced_turbines_get_the_cuts_too():
    layout = layout_of(lattice(1, 20), [(-500, 0)])
    network = layout.route(8, topology="branched", bound=True, **QUICK)
    assert 0.99 * network.length_m < network.lower_bound <= network.length_m
