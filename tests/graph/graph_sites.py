"""Small sites with hand-made cells, so that the graph is tested apart from the solver."""

import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import shapely

from windgrid.geometry.land import Area
from windgrid.graph import neighbour_graph
from windgrid.model.site import Farm, Points, Site
from windgrid.runtime.errors import WindgridWarning

SAMPLES = Path(__file__).parents[2] / "sample_sites"


def points(xy, ids):
    xy = np.array(xy, float).reshape(-1, 2)
    return Points(list(ids), xy, xy, [{} for _ in xy])


def farm(turbines, substations=(), boundary=None, exclusions=None, name=None, ids=None):
    prefix = name or ""
    return Farm(
        name,
        None,
        points(turbines, ids or [f"{prefix}T{i}" for i in range(len(turbines))]),
        points(substations, [f"{prefix}S{i}" for i in range(len(substations))]),
        boundary=boundary and Area(boundary, boundary),
        exclusions=exclusions and Area(exclusions, exclusions),
    )


def lone_cells(count):
    """Cells of which none touch, so that every link is a supplement."""
    return np.column_stack([np.zeros(count, int), 2 * np.arange(count)])


def graph_of(one_farm, cells=None, said=WindgridWarning, **options):
    """Return a farm's graph, and the texts of its warnings of exactly one class."""
    cells = lone_cells(len(one_farm.turbines)) if cells is None else np.array(cells)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("error", RuntimeWarning)
        graph = neighbour_graph(Site("site", None, [one_farm]), [cells], **options)
    return graph, [str(warning.message) for warning in caught if warning.category is said]


def of_kind(graph, kind):
    return {frozenset((u, v)) for u, v, found in graph.edges(data="kind") if found == kind}


def unblocked(graph):
    return nx.subgraph_view(graph, filter_edge=lambda u, v: not graph[u][v]["blocked_by"])


def path_of(graph, link):
    source, target = (graph.nodes[link[end]]["pos"] for end in ("source", "target"))
    return np.array([source, *link.get("via", []), target])


def keeps_out(path, core):
    """Say whether each stretch of a path within an area leads to one of the path's ends."""
    line = shapely.LineString(path)
    stretches = shapely.get_parts(shapely.line_merge(line & core))
    return all(part.distance(line.boundary) < 1e-6 for part in stretches if part.length)


def exit_zone(xy, shapes):
    """Return where the cables of a point that stands in exclusions may lie inside them."""
    point = shapely.Point(xy)
    holds = shapely.intersects(shapes, point)
    if not holds.any():
        return shapely.Polygon()
    disc = point.buffer(2 * point.distance(shapely.union_all(shapes).boundary) + 20, quad_segs=8)
    return disc - shapely.union_all(shapes[~holds])


def avoids(path, exclusions):
    """Say whether a path lies inside exclusions only in the exit zones of its ends."""
    zones = [exit_zone(end, shapely.get_parts(exclusions)) for end in (path[0], path[-1])]
    return not shapely.LineString(path).intersects(
        (exclusions - shapely.union_all(zones)).buffer(-0.05)
    )


def outside_of(boundary):
    return shapely.box(-1e5, -1e5, 1e5, 1e5) - boundary.buffer(1)


def lattice(rows, columns, step=500.0):
    """Return the positions and cells of a square lattice."""
    cells = np.indices((rows, columns)).reshape(2, -1).T
    return cells[:, ::-1] * step, cells


def scattered_cells(rng, count):
    side = int(np.ceil(np.sqrt(2 * count)))
    return np.column_stack(np.divmod(rng.permutation(side * side)[:count], side))


def star(rng, centre, radius, vertices):
    """Return a polygon with bays of all depths."""
    turns = (np.arange(vertices) + 0.8 * rng.random(vertices)) / vertices
    ring = radius * rng.uniform(0.35, 1, vertices) * np.exp(2j * np.pi * turns)
    return shapely.Polygon(np.column_stack([ring.real, ring.imag]) + centre)


def terrain(seed):
    """Return a boundary of one or two polygons, with a hole, and exclusions that may overlap it."""
    rng = np.random.default_rng(seed)
    boundary = star(rng, (0, 0), 4000, rng.choice([12, 70])) - star(rng, (300, 200), 700, 7)
    if seed % 3 == 0:
        boundary |= star(rng, (5500, 0), 2000, 9)
    zones = [
        star(rng, rng.uniform(-2500, 2500, 2), rng.uniform(200, 900), rng.choice([4, 9, 45]))
        for _ in range(5)
    ]
    return rng, boundary, shapely.union_all(zones)


def scatter(rng, area, count):
    xy = rng.uniform(*np.reshape(area.bounds, (2, 2)), (200 * count, 2))
    return xy[shapely.contains_xy(area, xy)][:count]
