"""Graphs for the export tests, made without the solver, and a reader that is not ours."""

import itertools
import math

import networkx as nx
import numpy as np
import pyogrio
from pyproj import Geod

from windgrid.geometry.land import Area
from windgrid.model.site import Farm, Points, Site

GEOD = Geod(ellps="WGS84")

AWKWARD_TEXTS = [
    "007",
    "Ærø 風車",
    'a "b", c; d',
    "=1+1",
    "$\\frac{$",
    "</script><img src=x onerror=\"document.title='ran'\">",
    "<!--<script>&amp;",
    "two\r\nlines",
    "'quoted",
]


def lattice(rows=3, columns=4, *, corner=(7.8, 55.5), local=False, ids=(), farm=None, **attributes):
    """Make a farm with every kind of point and link. Each attribute lists its first values."""
    cells = list(itertools.product(range(rows), range(columns)))
    prefix = farm or ""
    names = [*ids, *(f"{prefix}T{i:02d}" for i in range(len(ids), len(cells)))]
    group = {"farm": farm} if farm else {}
    graph = nx.Graph(
        format_version=1,
        version="0.1.0",
        coordinates="local" if local else "wgs84",
        options={"solver": "search", "seed": 0},
        farms=[{"farm": farm, "angle": 0.0, "grid_shape": [rows, columns], "density": 29}],
    )

    def place(row, col):
        if local:
            return (col * 600.0, row * -500.0)
        longitude = corner[0] + col * 0.01
        longitude -= 360 * (longitude > 180)
        return (round(longitude, 9), round(corner[1] - row * 0.005, 9))

    def link(u, v, kind, blocked_by=()):
        a, b = graph.nodes[u]["pos"], graph.nodes[v]["pos"]
        metres = np.hypot(*np.subtract(a, b)) if local else GEOD.inv(*a, *b)[2]
        name = f"{prefix}L{next(numbers)}"
        facts = {"length_m": round(float(metres), 3), "crosses": [], "blocked_by": list(blocked_by)}
        graph.add_edge(u, v, kind=kind, id=name, source=u, target=v, **facts, **group)
        return graph.edges[u, v]

    numbers = itertools.count(1)
    for i, (name, (row, col)) in enumerate(zip(names, cells, strict=True)):
        own = {key: values[i] if i < len(values) else None for key, values in attributes.items()}
        node = {"kind": "turbine", "id": name, "row": row, "col": col, "degree": 0, **group}
        graph.add_nodes_from([(name, {**node, "pos": place(row, col), **own})])
    at = dict(zip(cells, names, strict=True))
    for row, col in cells:
        for other in ((row, col + 1), (row + 1, col)):
            if other in at:
                link(at[row, col], at[other], "grid")
        if (row + 1, col + 1) in at:
            falling = link(at[row, col], at[row + 1, col + 1], "grid")
            rising = link(at[row + 1, col], at[row, col + 1], "grid")
            falling["crosses"], rising["crosses"] = [rising["id"]], [falling["id"]]
    if rows > 2 and columns > 3:
        link(at[0, 0], at[1, 2], "supplement")
        link(at[2, 1], at[1, 3], "supplement", ["exclusion", "max_length"])
        station = f"{prefix}OSS"
        graph.add_node(station, kind="substation", id=station, degree=0, **group, pos=place(-1, 1))
        link(station, at[0, 0], "feeder")
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    return graph


def bent(graph, source="T00", target="T01", via=((0.3, 0.2), (0.7, 0.25))):
    """Bend a link. Each of `via` is (along, to the left), in lengths of the straight link."""
    local = graph.graph["coordinates"] == "local"
    start, end = (np.array(graph.nodes[name]["pos"]) for name in (source, target))
    dx, dy = end - start
    dx = dx if local else (dx + 180) % 360 - 180
    inner = start + np.array(via) @ [(dx, dy), (-dy, dx)]
    if not local:
        inner[:, 0] -= 360 * (inner[:, 0] > 180)
    path = np.vstack([start, inner.round(9), end])
    metres = np.hypot(*np.diff(path.T)).sum() if local else GEOD.line_length(*path.T)
    graph.edges[source, target].update(
        via=list(map(tuple, path[1:-1].tolist())), length_m=round(float(metres), 3)
    )
    return graph


def network(**options):
    """Make a network of two strings: the first two columns of a lattice, and the others."""
    graph = lattice(**options)
    graph.clear_edges()
    strings = [
        ["OSS", "T01", "T05", "T09", "T08", "T04", "T00"],
        ["OSS", "T02", "T06", "T10", "T11", "T07", "T03"],
    ]
    for number, string in enumerate(strings, 1):
        for place, (target, source) in enumerate(itertools.pairwise(string)):
            a, b = graph.nodes[source]["pos"], graph.nodes[target]["pos"]
            metres = math.dist(a, b) if options.get("local") else GEOD.inv(*a, *b)[2]
            facts = {"length_m": round(metres, 3), "load": 6 - place, "string": number}
            ends = {"source": source, "target": target}
            graph.add_edge(source, target, kind="cable", id=f"C{source[1:]}", **ends, **facts)
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    bent(graph, "T02", "OSS", [(0.5, -0.2)])
    graph.graph["route"] = {"capacity": 6, "length_m": graph.size("length_m"), "strings": 2}
    return graph


def farms(count):
    parts = [lattice(3 + i % 3, 4, corner=(7 + i / 5, 55), farm=f"Farm {i}") for i in range(count)]
    graph = nx.union_all(parts)
    graph.graph["farms"] = [part.graph["farms"][0] for part in parts]
    return graph


def with_lines(graph, axis):
    graph.graph["farms"][0].update(lines="straight", line_axis=axis, line_count=3)
    return graph


def surroundings(boundary=None, exclusions=None, files=()):
    """Make a site that has only areas and files, and two farms that share the areas."""
    none = Points([], np.empty((0, 2)), np.empty((0, 2)), [])
    areas = [area and Area(area, area) for area in (boundary, exclusions)]
    return Site(
        "site",
        None,
        [
            Farm(
                name, None, none, none, **dict(zip(("boundary", "exclusions"), areas, strict=False))
            )
            for name in "AB"
        ],
        tuple(files),
    )


def links_by_id(graph):
    return {link["id"]: link for _, _, link in graph.edges(data=True)}


def field_types(path, layer=None):
    """Return GDAL's name for the type of each field."""
    info = pyogrio.read_info(path, layer=layer)
    names = zip(info["fields"], info["ogr_types"], info["ogr_subtypes"], strict=True)
    return {
        name: "Boolean" if subtype == "OFSTBoolean" else kind[3:].removesuffix("64")
        for name, kind, subtype in names
    }


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
