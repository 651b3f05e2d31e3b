"""Every kind of site gets a network that could be laid."""

import functools
import itertools
import math
import signal
import threading

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from route_sites import QUICK, assert_layable, lattice, layout_of, line_of, routed, scattered

import windgrid
from windgrid.route.laying import Geometry
from windgrid.route.search import Search, parameters


def cables_of(network):
    return sorted(network.graph.edges.values(), key=lambda cable: cable["id"])


@pytest.mark.parametrize("capacity", [1, 2, 3, 5, 10**9])
@pytest.mark.parametrize("substation", [(-500, 0), (1000, -500), (750, 750)])
def test_an_exact_lattice_has_no_cable_through_a_turbine(capacity, substation):
    routed(lattice(4, 5), [substation], capacity)


@pytest.mark.parametrize("capacity", [1, 2, 4, 12])
def test_feeders_pass_along_a_single_row(capacity):
    network = routed(lattice(1, 12), [(-500, 0)], capacity)
    # Each string is the next stretch of the row, and keeping aside costs next to nothing.
    assert network.length_m == pytest.approx(500 * sum(range(12, 0, -capacity)), rel=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_random_sites_with_obstacles(seed):
    random = np.random.default_rng(seed)
    points = scattered(seed, 32)
    count = int(random.integers(1, 4))
    notch = shapely.Polygon([(1900, -200), (2100, -200), (random.uniform(1000, 3000), 2000)])
    zones = shapely.buffer(shapely.points(random.uniform(0, 4000, (4, 2))), 250, quad_segs=2)
    clearance = [None, 60][seed % 2]
    routed(
        points[count:],
        points[:count],
        int(random.integers(2, 8)),
        boundary=shapely.box(-100, -100, 4100, 4100) - notch,
        exclusions=shapely.union_all(zones),
        clearance=clearance,
        detours=seed % 3 > 0,
    )


@pytest.mark.parametrize("seed", range(5))
def test_tiny_farms_are_as_short_as_the_best_of_all_straight_networks(seed):
    points = scattered(seed, 7, side=2000)
    layout = layout_of(points[1:], points[:1])
    names = list(layout.graph)
    hub = names.pop()
    place = nx.get_node_attributes(layout.graph, "pos")
    shortest = math.inf
    for targets in itertools.product(*({hub, *layout.graph[name]} for name in names)):
        steps = list(zip(names, targets, strict=True))
        length = sum(math.dist(place[a], place[b]) for a, b in steps)
        fed = [target for target in targets if target != hub]
        if length < shortest and len(fed) == len(set(fed)):
            tree = nx.Graph(steps)
            lines = [shapely.LineString([place[a], place[b]]) for a, b in steps]
            if (
                len(tree) == 7
                and nx.is_connected(tree)
                and nx.eccentricity(tree, hub) <= 3
                and not shapely.STRtree(lines).query(lines, "crosses").size
            ):
                shortest = length
    assert layout.route(capacity=3).length_m <= shortest + 1


def test_feeders_round_one_corner_side_by_side():
    boundary = shapely.box(-300, -3000, 2800, 1800) - shapely.box(-400, -1200, 2400, -400)
    network = routed(lattice(4, 5), [(0, -2000)], 3, boundary=boundary)
    feeders = [cable for cable in cables_of(network) if cable["load"] and "via" in cable]
    assert len(feeders) >= 7


def test_feeders_close_up_in_a_narrow_passage():
    rooms = shapely.box(-300, -300, 2300, 1800) | shapely.box(-300, -2300, 300, -1700)
    passage = shapely.LineString([(0, -2000), (1200, -2000), (1200, 0)]).buffer(
        8, join_style="mitre"
    )
    routed(lattice(4, 5), [(0, -2000)], 4, boundary=rooms | passage)


def test_a_turbine_in_a_narrow_passage_is_passed_closely_with_a_warning():
    with pytest.warns(windgrid.WindgridWarning, match="may pass 1 m from"):
        routed(lattice(1, 4), [(-500, 0)], 2, boundary=shapely.box(-600, -5, 1600, 5), standoff=1)


@pytest.mark.parametrize("clearance", [None, 50])
def test_feeders_round_an_exclusion_on_their_way_to_the_boundary(clearance):
    areas = {
        "boundary": shapely.box(-100, -100, 2100, 1600),
        "exclusions": shapely.box(-1100, -400, -1000, 2500),
    }
    routed(lattice(4, 5), [(-2000, 500)], 4, clearance=clearance, **areas)


@pytest.mark.parametrize("capacity", [1, 4])
def test_an_outside_substation_feeds_a_farm_whose_outline_runs_through_turbines(capacity):
    routed(lattice(4, 5), [(-900, -700)], capacity, boundary=shapely.box(0, 0, 2000, 1500))


@pytest.mark.parametrize(
    ("seed", "capacity", "clearance"), [(0, 2, None), (1, 3, None), (2, 3, 80)]
)
def test_dense_bundles_of_feeders_keep_their_order(seed, capacity, clearance, monkeypatch):
    stuck, lay = [], Geometry.lay

    def watched(*arguments):
        feeders = lay(*arguments)
        stuck.extend(feeder for feeder in feeders if feeder is None)
        return feeders

    monkeypatch.setattr(Geometry, "lay", watched)
    layout = layout_of(scattered(seed, 70, side=4500), [(-300, -300)], clearance=clearance)
    assert_layable(layout, layout.route(capacity=capacity, time_limit=0), capacity)
    assert not stuck


def test_the_clearance_holds_for_every_cable():
    routed(lattice(5, 6), [(-500, 0)], 3, clearance=150, standoff=150)


def test_no_cable_exceeds_the_greatest_length():
    routed(lattice(5, 5), [(1250, 1250)], 7, max_length=750)


@pytest.mark.parametrize("substations", [[(750, 750)], [(250, 250), (-3000, 0)]])
def test_feeders_may_be_limited_to_the_fewest_that_can_do(substations):
    network = routed(lattice(4, 6), substations, 4, max_feeders=6 // len(substations))
    assert network.graph.graph["route"]["strings"] == 6


@pytest.mark.parametrize("capacity", [1, 2, 6])
def test_coincident_points(capacity):
    turbines = [*lattice(3, 3), (500, 500), (500, 500), (1000, 0), (-500, 0)]
    routed(turbines, [(-500, 0), (-500, 0)], capacity)


def test_one_turbine():
    assert routed([(0, 0)], [(300, 400)], 5).length_m == 500


def test_a_model_in_small_units_gets_the_same_network():
    points = scattered(3, 21)
    large = routed(points[1:], points[:1], 2)
    small = routed(points[1:] / 100, points[:1] / 100, 2, standoff=0.1)
    assert 100 * small.length_m == pytest.approx(large.length_m, rel=0.01)


def test_a_large_farm_is_improved_part_by_part(monkeypatch):
    points = scattered(1, 61, side=6000)
    whole = routed(points[1:], points[:1], 5)
    in_parts = functools.partial(parameters.Parameters, whole_farm=20, part_size=20)
    monkeypatch.setattr(parameters, "Parameters", in_parts)
    assert routed(points[1:], points[:1], 5).length_m < 1.03 * whole.length_m


def test_farms_that_overlap_keep_clear_of_each_other():
    points = scattered(2, 32)
    table = gpd.GeoDataFrame(
        {"phase": ["A", "B"] * 16, "type": ["substation"] * 2 + ["turbine"] * 30},
        geometry=shapely.points(points),
    )
    with pytest.warns(windgrid.WindgridWarning):
        layout = windgrid.build(table, group_by="phase")
    network = layout.route(capacity=5, **QUICK)
    assert_layable(layout, network, 5)
    farm = nx.get_node_attributes(network.graph, "farm")
    assert all(farm[a] == farm[b] == name for a, b, name in network.graph.edges(data="farm"))
    strings = {(cable["farm"], cable["string"]) for cable in cables_of(network)}
    assert sorted(number for _, number in strings) == list(range(1, len(strings) + 1))


def test_edits_of_the_graph_are_followed():
    zone = shapely.box(200, 1200, 300, 1800)
    layout = layout_of(lattice(4, 5), [(-500, 0)], exclusions=zone)
    graph = layout.graph
    before = cables_of(layout.route(capacity=5, **QUICK))
    feeder = before[0]["source"], before[0]["target"]
    graph.add_edge(*feeder, blocked_by=["wreck"])
    graph.edges[before[1]["source"], before[1]["target"]]["blocked_by"] = ["survey"]
    graph.remove_edge(before[2]["source"], before[2]["target"])
    graph.remove_node("19")
    graph.nodes["11"]["pos"] = (100.0, 1400.0)  # some of its links now cross the exclusion
    graph.add_node("new", kind="turbine", id="new", pos=(2500.0, 250.0))
    graph.add_edge("new", "16")

    network = layout.route(capacity=5, **QUICK)
    assert_layable(layout, network, 5, exclusions=zone)
    assert not network.graph.has_edge(*feeder)


def test_a_topology_that_cannot_be_laid_is_mended(monkeypatch):
    # Each column would wall off the rest of a farm whose outline runs through its turbines.
    columns = np.array([12 if turbine % 3 == 0 else turbine - 1 for turbine in range(12)])
    monkeypatch.setattr(Search, "run", lambda *_: [columns])
    network = routed(lattice(3, 4), [(-400, 100)], 3, boundary=shapely.box(-500, 0, 1500, 1000))
    assert 4 <= network.graph.graph["route"]["strings"] < 12


def test_a_graph_without_links_gets_a_feeder_for_each_turbine():
    layout = layout_of(lattice(3, 4), [(-500, 0)])
    links = [(a, b) for a, b, kind in layout.graph.edges(data="kind") if kind != "feeder"]
    layout.graph.remove_edges_from(links)
    assert_layable(layout, layout.route(capacity=5, **QUICK), 1)


def test_the_network_depends_on_neither_threads_nor_the_order_of_the_input():
    points = scattered(5, 41)

    def lines(turbines, jobs):
        network = layout_of(turbines, points[:1]).route(capacity=4, effort=0.2, jobs=jobs)
        return [line_of(network.graph, cable) for cable in cables_of(network)]

    assert lines(points[1:], 1) == lines(points[1:], 4) == lines(points[:0:-1], 2)


def test_the_layout_is_left_as_it_was_and_the_record_adds_up():
    layout = layout_of(lattice(3, 4), [(-500, 0)])
    before = layout.graph.copy()
    graph = layout.route(capacity=5, seed=3, **QUICK).graph
    assert nx.utils.graphs_equal(layout.graph, before)
    assert dict(graph.degree) == nx.get_node_attributes(graph, "degree")
    record = graph.graph["route"]
    assert record["length_m"] == pytest.approx(graph.size("length_m"))
    assert (record["capacity"], record["seed"], record["strings"]) == (5, 3, 3)


def test_no_time_at_all_still_gives_a_network():
    layout = layout_of(lattice(6, 7), [(-500, 0)])
    assert_layable(layout, layout.route(capacity=4, effort=1e6, time_limit=0), 4)


def test_progress_rises_to_one():
    shares = []
    layout_of(lattice(4, 5), [(-500, 0)]).route(capacity=4, progress=shares.append, **QUICK)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert len(set(shares)) > 3


def test_ctrl_c_ends_the_search_and_its_threads(request):
    # A shell's background job inherits an ignored SIGINT, and this search would then never end.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    before = set(threading.enumerate())

    def interrupt(share):
        if set(threading.enumerate()) - before:
            signal.raise_signal(signal.SIGINT)

    layout = layout_of(lattice(6, 7), [(-500, 0)])
    with pytest.raises(KeyboardInterrupt):
        layout.route(capacity=4, effort=1e6, progress=interrupt)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()
