"""Grid links, supplements and feeders, and the graph that holds them."""

import json
import subprocess
import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from graph_sites import SAMPLES, farm, graph_of, lattice, lone_cells, of_kind, scattered_cells
from pyproj import Geod
from scipy.spatial.distance import cdist

from windgrid.graph import neighbour_graph
from windgrid.model.site import Site
from windgrid.read import read_site


def turned(points, degrees=31.0):
    points = np.asarray(points) * np.exp(1j * np.radians(degrees)) + (5e5 + 6e6j)
    return np.column_stack([points.real, points.imag])


def random_points(seed, count):
    return np.random.default_rng(seed).random((count, 2)) * 10_000


def assert_holds_spanning_tree(graph, xy):
    complete = nx.Graph()
    complete.add_nodes_from(range(len(xy)))
    distances = cdist(xy, xy)
    complete.add_weighted_edges_from((*p, distances[p]) for p in combinations(complete, 2))
    turbines = graph.subgraph(f"T{i}" for i in complete)
    assert nx.is_connected(turbines)
    assert nx.minimum_spanning_tree(turbines, "length_m").size("length_m") == pytest.approx(
        nx.minimum_spanning_tree(complete).size("weight"), abs=1e-3 * len(xy)
    )


SHAPES = {
    "one": [(0, 0)],
    "two": [(0, 0), (3, 4)],
    "two at one spot": [(7, 7)] * 2,
    "many at one spot": [(7, 7)] * 30,
    "collinear": [(300 * i, 0) for i in range(30)],
    "collinear, turned, with a gap": turned(300.0 * np.r_[0:25, 400:425]),
    "cocircular": turned(3000 * np.exp(2j * np.pi * np.arange(48) / 48)),
    "wheel": turned([0, *(3000 * np.exp(2j * np.pi * np.arange(60) / 60))]),
    "lattice": lattice(7, 8)[0],
    "lattice, doubled": np.repeat(lattice(4, 4)[0], 2, axis=0),
    "near twins": np.repeat(lattice(4, 4)[0], 3, axis=0) + random_points(0, 48) * 1e-10,
    "far clusters": random_points(1, 90) + np.repeat([(0, 0), (9e4, 0), (0, 2e5)], 30, axis=0),
    "random": random_points(2, 150),
}


@pytest.mark.parametrize("substations", [[], [(100, -900)]], ids=["bare", "fed"])
@pytest.mark.parametrize("shape", SHAPES)
def test_any_shape_is_connected_and_holds_its_spanning_tree(shape, substations):
    graph, warned = graph_of(farm(SHAPES[shape], substations))
    assert_holds_spanning_tree(graph, np.array(SHAPES[shape], float))
    assert nx.is_connected(graph)
    assert not nx.number_of_selfloops(graph)
    assert not warned


def test_spanning_tree_survives_a_failure_of_geos(monkeypatch):
    def fail(*_, **__):
        raise shapely.errors.GEOSException("LocateFailureException: Could not locate vertex.")

    monkeypatch.setattr(shapely, "delaunay_triangles", fail)
    xy = turned(np.r_[300 * np.arange(40), 2e4j + 450 * np.arange(40)])
    assert_holds_spanning_tree(graph_of(farm(xy))[0], xy)


@pytest.mark.parametrize("links", ["cable", "grid"])
@pytest.mark.parametrize("seed", range(10))
def test_grid_links_are_exactly_the_touching_cells(seed, links):
    rng = np.random.default_rng(seed)
    cells = scattered_cells(rng, rng.integers(1, 60))
    graph, _ = graph_of(farm(random_points(seed, len(cells))), cells, links=links)
    touching = {
        frozenset((f"T{a}", f"T{b}"))
        for a, b in combinations(range(len(cells)), 2)
        if np.abs(cells[a] - cells[b]).max() == 1
    }
    assert of_kind(graph, "grid") == touching
    assert links == "cable" or graph.number_of_edges() == len(touching)
    assert [[node["row"], node["col"]] for node in graph.nodes.values()] == cells.tolist()


def test_only_a_disconnected_grid_warns():
    three = farm([(0, 0), (500, 0), (1000, 0)])
    assert graph_of(three, [(0, 0), (0, 1), (1, 2)], links="grid")[1] == []
    [warning] = graph_of(three, [(0, 0), (0, 1), (0, 3)], links="grid")[1]
    assert "disconnected, in 2 components" in warning
    assert "--links cable" in warning


@pytest.mark.parametrize("substations", [[], [(-500, 0)]], ids=["bare", "fed"])
def test_no_supplement_runs_over_a_turbine(substations):
    graph, _ = graph_of(farm(SHAPES["collinear"], substations))
    assert of_kind(graph, "supplement") == {frozenset((f"T{i}", f"T{i + 1}")) for i in range(29)}


@pytest.mark.parametrize("direction", [(2, 1), (1, 2)])
def test_supplements_of_a_lattice_point_at_the_substation(direction):
    xy, cells = lattice(9, 9)
    graph, _ = graph_of(farm(xy, [np.multiply(direction, -50_000)]), cells)
    position = dict(graph.nodes(data="pos"))
    steps = {
        tuple(np.subtract(position[link["target"]], position[link["source"]]) / 500)
        for link in graph.edges.values()
        if link["kind"] == "supplement"
    }
    assert steps == {direction}


def test_feeders_reach_the_nearer_three_quarters_in_each_direction():
    near = [(100 * i, 0) for i in range(1, 21)]
    far = [(-9000 - 100 * i, 0) for i in range(6)]
    graph, _ = graph_of(farm(near + far, [(0, 0)]))
    assert set(graph["S0"]) == {f"T{i}" for i in (*range(15), 17, *range(20, 25))}
    assert {(link["kind"], link["source"]) for link in graph["S0"].values()} == {("feeder", "S0")}
    assert graph.nodes["S0"] == {"kind": "substation", "id": "S0", "degree": 21, "pos": (0, 0)}


def test_the_far_end_of_a_long_arm_stays_near_a_feeder():
    graph, _ = graph_of(farm([(500 * i, 0) for i in range(1, 101)], [(0, 0)]))
    assert max(nx.shortest_path_length(graph, "S0").values()) <= 1 + 4
    assert graph.degree["S0"] < 90


@pytest.mark.parametrize("links", ["cable", "grid"])
def test_every_substation_has_feeders_and_none_has_too_many(links):
    xy, cells = lattice(30, 30)
    substations = [(7250, 7250), (7250, 7250), (0, 0), (90_000, 0)]
    graph, _ = graph_of(farm(xy, substations), cells, links=links)
    assert all(8 <= graph.degree[f"S{i}"] <= 158 for i in range(4))
    assert graph.subgraph(f"S{i}" for i in range(4)).number_of_edges() == 0


@pytest.mark.parametrize("shape", ["lattice", "lattice, doubled", "cocircular", "random"])
def test_the_order_of_the_rows_changes_nothing(shape):
    rng = np.random.default_rng(0)
    xy = np.array(SHAPES[shape])
    cells = scattered_cells(rng, len(xy))
    centre, reach = xy.mean(axis=0), np.array([60, 1100])
    wall = shapely.box(*centre - reach, *centre + reach)
    results = []
    for order in (np.arange(len(xy)), rng.permutation(len(xy))):
        site = farm(xy[order], [centre + 250], exclusions=wall, ids=[f"T{i}" for i in order])
        graph, warned = graph_of(site, cells[order], clearance=40)
        results.append((dict(graph.nodes), {d["id"]: d for d in graph.edges.values()}, warned))
    assert results[0] == results[1]


def test_farms_stay_apart_and_their_order_changes_nothing():
    farms = [farm(random_points(i, 20), [(5, 5)], name=name) for i, name in enumerate("ab")]
    graphs = [
        neighbour_graph(Site("site", None, listed), [lone_cells(20)] * 2)
        for listed in (farms, farms[::-1])
    ]
    assert nx.utils.graphs_equal(*graphs)
    graph = graphs[0]
    assert nx.number_connected_components(graph) == 2
    assert len({name for *_, name in graph.edges(data="id")}) == graph.number_of_edges()
    for u, v, name in graph.edges(data="farm"):
        assert name == graph.nodes[u]["farm"] == graph.nodes[v]["farm"] == u[0]


def test_link_ids_avoid_the_ids_of_points():
    graph, _ = graph_of(farm([(0, 0), (500, 0), (0, 500)], ids=["L1", "LL2", "L3"]))
    assert sorted(name for *_, name in graph.edges(data="id")) == ["LLL1", "LLL2", "LLL3"]


@pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridNotice")
def test_values_are_plain_and_lengths_geodesic():
    folder = SAMPLES / "albatros"
    site = read_site(folder / "turbines.shp", substations=folder / "substations.shp")
    graph = neighbour_graph(site, [lattice(4, 4)[1]])
    for u, v, link in graph.edges(data=True):
        metres = Geod(ellps="WGS84").inv(*graph.nodes[u]["pos"], *graph.nodes[v]["pos"])[2]
        assert link["length_m"] == pytest.approx(metres, abs=1e-3)
        assert {link["source"], link["target"]} == {u, v}
        assert json.loads(json.dumps(link, allow_nan=False)) == link
    assert dict(graph.nodes(data="degree")) == dict(graph.degree)
    assert "row" in json.dumps(dict(graph.nodes), allow_nan=False)


def test_a_real_farm_needs_no_scipy():
    program = """
import sys, numpy
from windgrid.graph import neighbour_graph
from windgrid.read import read_site
folder = sys.argv[1]
site = read_site(
    f"{folder}/turbines.shp",
    substations=f"{folder}/substations.shp",
    boundary=f"{folder}/boundary.shp",
)
before = set(sys.modules)
neighbour_graph(site, [numpy.array([divmod(i, 14) for i in range(175)])], clearance=50)
print([name for name in set(sys.modules) - before if name.startswith("scipy")])
"""
    command = [sys.executable, "-c", program, SAMPLES / "london_array"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
