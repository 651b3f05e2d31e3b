"""Cable networks beside OptiWindNet's, and what each candidate graph costs in routed length.

Prints those tables of docs/benchmarks.md. The farms are those of optiwindnet, each with its
substations, boundary and exclusions, and they take the capacities in turn. Times are processor
seconds, from the coordinates to the network.
"""

import argparse
import logging
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle

import numpy as np
import shapely
from optiwindnet.api import HGSRouter, WindFarmNetwork
from optiwindnet.importer import load_repository
from optiwindnet.mesh import make_planar_embedding
from report import machine, table
from scipy.spatial import Delaunay, KDTree
from tqdm import tqdm

import windgrid
from windgrid.geometry.free_space import FreeSpace
from windgrid.graph.candidates import cable_candidates

DEFAULT, PEER = "windgrid", "OptiWindNet, `HGSRouter`, 1 s"
QUICK = "windgrid, `--effort 0.3`"
OWN_GRAPH = "`--links cable`"


def locations():
    found = sorted(load_repository(), key=lambda location: location.graph["name"])
    for location in found:
        # One synthetic farm comes in a unit square, where tolerances in metres mean nothing.
        if np.ptp(location.graph["VertexC"]) < 10:
            location.graph["VertexC"] = location.graph["VertexC"] * 20_000
    return found


def site_of(location):
    """Return the turbines, substations, boundary and exclusions."""
    facts, vertices = location.graph, location.graph["VertexC"]
    zones = [shapely.Polygon(vertices[ring]) for ring in facts.get("obstacles", [])]
    boundary = shapely.make_valid(shapely.Polygon(vertices[facts["border"]]), method="structure")
    exclusions = shapely.union_all(zones) if zones else None
    return vertices[: facts["T"]], vertices[-facts["R"] :], boundary, exclusions


def build(location, **options):
    turbines, substations, boundary, exclusions = site_of(location)
    areas = {"boundary": boundary, "exclusions": exclusions}
    return windgrid.build(turbines, substations=substations, detours=True, **areas, **options)


def ours(layout, capacity, **options):
    try:
        return layout.route(capacity=capacity, jobs=1, **options).length_m
    except windgrid.WindgridError:
        return np.nan


def theirs(location, capacity):
    try:
        network = WindFarmNetwork(cables=capacity, L=location.copy())
        network.optimize(router=HGSRouter(time_limit=1, seed=0))
    except Exception:  # it has no one class for a site that it cannot route
        return np.nan
    return network.length()


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def with_links(location, pairs):
    """Return the farm's layout with these links, led round obstacles as windgrid's own are."""
    layout, ground = build(location), FreeSpace(*site_of(location))
    names = list(layout.graph)
    layout.graph.clear_edges()
    for a, b in {(min(pair), max(pair)) for pair in np.array(pairs).tolist()}:
        if a != b and (way := ground.way(a, b)) is not None:
            layout.graph.add_edge(names[a], names[b], source=names[a], via=way[1:-1].tolist())
    return layout


def other_graphs(location):
    turbines, substations, *_ = site_of(location)
    triangles = Delaunay(turbines - turbines.mean(axis=0)).simplices
    ranked = KDTree(turbines).query(turbines, 9)[1]
    available = make_planar_embedding(location)[1]
    pairs = {
        "its supplement rule alone": cable_candidates(turbines, substations),
        "Delaunay": np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]),
        "8 nearest": [(row[0], other) for row in ranked for other in row[1:]],
        "OptiWindNet's candidates": [pair for pair in available.edges if min(pair) >= 0],
    }
    others = {name: with_links(location, links) for name, links in pairs.items()}
    return {"`--links grid`": build(location, links="grid")} | others


def links_per_turbine(layout):
    graph = layout.graph
    turbines = [name for name, kind in graph.nodes(data="kind") if kind == "turbine"]
    return graph.subgraph(turbines).number_of_edges() / len(turbines)


def measure(location, capacity, with_graphs):
    """Return the metres and seconds of each router, and the metres and size of each graph."""
    routers = {
        PEER: timed(lambda: theirs(location, capacity)),
        DEFAULT: timed(lambda: ours(build(location), capacity)),
        QUICK: timed(lambda: ours(build(location), capacity, effort=0.3)),
    }
    graphs = {}
    if with_graphs:
        graphs[OWN_GRAPH] = routers[DEFAULT][0], links_per_turbine(build(location))
        for name, layout in other_graphs(location).items():
            graphs[name] = ours(layout, capacity), links_per_turbine(layout)
    return routers, graphs


def warm_up():
    warnings.simplefilter("ignore")
    logging.getLogger("optiwindnet").setLevel(logging.CRITICAL)
    measure(min(locations(), key=len), 5, with_graphs=False)


def rows(results, reference):
    """Yield each name, the networks found, their lengths against the reference, and one mean."""
    base = np.array([farm[reference][0] for farm in results])
    for name in results[0]:
        metres, figures = np.array([farm[name] for farm in results]).T
        ratios = metres / base
        yield (
            name,
            f"{np.isfinite(metres).sum()} of {len(metres)}",
            f"{np.nanmean(ratios):.4f} ({np.nanmin(ratios):.3f} to {np.nanmax(ratios):.3f})",
            f"{figures.mean():.2f}",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--farms", nargs="+", metavar="NAME", help="default: all")
    add("--every", type=int, default=1, metavar="N", help="take every Nth farm")
    add("--capacities", type=int, nargs="+", default=range(5, 11), metavar="N", help="5 to 10")
    add("--each", action="store_true", help="route each farm at each capacity")
    add("--graphs", type=int, default=5, metavar="N", help="compare graphs in every Nth case (5)")
    add("--jobs", type=int, default=2, metavar="N", help="processes (2)")
    arguments = parser.parse_args()

    farms = [one for one in locations() if one.graph["name"] in (arguments.farms or [one.name])]
    farms = farms[:: arguments.every]
    if not farms:
        parser.error("optiwindnet has no such farm")
    cases = list(zip(farms, cycle(arguments.capacities)))
    if arguments.each:
        cases = [(farm, capacity) for farm in farms for capacity in arguments.capacities]
    with_graphs = [arguments.graphs and i % arguments.graphs == 0 for i in range(len(cases))]
    with ProcessPoolExecutor(arguments.jobs, initializer=warm_up) as pool:
        results = pool.map(measure, *zip(*cases, strict=True), with_graphs)
        routers, graphs = zip(*tqdm(results, total=len(cases), disable=None), strict=True)

    machine("windgrid", "highspy", "optiwindnet")
    print(f"{len(farms)} farms, {sum(farm.graph['T'] for farm in farms):,} turbines")
    table("Routers", ["router", "networks", "length (range)", "seconds"], rows(routers, PEER))
    if graphs := list(filter(None, graphs)):
        header = ["graph", "networks", "length (range)", "links per turbine"]
        table("Graphs", header, rows(graphs, OWN_GRAPH))


if __name__ == "__main__":
    main()
