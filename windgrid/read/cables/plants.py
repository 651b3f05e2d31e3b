"""The networks of other tools, which number their points: windIO and OptiWindNet."""

import math
import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from windgrid.read import Features, as_text, file_and_layer, file_record
from windgrid.read.cables.columns import OWN_FIELDS, column_roles, lines_of
from windgrid.read.cables.contents import Contents, Line, Point
from windgrid.read.cables.plant_types import windio_types, yaml_parts
from windgrid.read.features import ReadRequest
from windgrid.read.formats import sources
from windgrid.runtime.errors import WindgridError, counted


def windio_contents(source: "str | os.PathLike[str]") -> Contents:
    label, path = os.fspath(source), file_and_layer(source)[0]
    with warnings.catch_warnings(action="ignore"):  # of its areas, which are not wanted here
        layout = sources.load(source, ReadRequest())
    arrays, files = yaml_parts(source, "electrical_collection_array")
    edges = [array.get("edges") if isinstance(array, dict) else None for array in arrays]
    if not any(isinstance(own, list) and own for own in edges):
        raise WindgridError(
            f"{label}: has no electrical_collection_array with edges. Give a windIO plant that "
            "has them."
        )
    others = layout.companions.get("substations")
    turbines = _points(layout, "turbine", "")
    stations = _points(others, "substation", "S") if others else []
    # In a list of farms, each numbers its own points.
    turbine_farms = layout.columns["farm"] if len(arrays) > 1 else [None] * len(turbines)
    station_farms = others.columns["farm"] if others and len(arrays) > 1 else [None] * len(stations)
    own_fields = _own_fields(file_record(path).get("cables") or {})
    rows = []
    for farm, array, listed in zip(dict.fromkeys(turbine_farms), arrays, edges, strict=True):
        where = label if farm is None else f"{label}, farm {farm}"
        listed = listed if isinstance(listed, list) else []
        pairs = _pairs(
            listed,
            [point for point, of in zip(turbines, turbine_farms, strict=True) if of == farm],
            [point for point, of in zip(stations, station_farms, strict=True) if of == farm],
            where,
        )
        types = windio_types(array, path)
        for number, (edge, (a, b)) in enumerate(zip(listed, pairs, strict=True), 1):
            cells = {"source": a, "target": b} | own_fields.get(frozenset((a, b)), {})
            cells["cable_type"] = _type_name(as_text(edge[2]) if len(edge) > 2 else "", types)
            rows.append((f"{where}, edge {number}", list(map(cells.get, OWN_FIELDS)), None))
    lines = list(lines_of(rows, column_roles(OWN_FIELDS), layout.crs))
    place = {point.id: point.position for point in turbines + stations}
    for index, line in enumerate(lines):
        via = own_fields.get(frozenset(line.ends), {}).get("via")
        if via is not None and place.keys() >= {*line.ends}:
            bent = np.array([place[line.source], *via, place[line.target]], float)
            lines[index] = line._replace(path=bent, is_by_name=True)
    return Contents(label, lines, turbines + stations, layout.crs, (*layout.files, *files))


def _own_fields(columns: Mapping[str, list[Any]]) -> dict[frozenset[str], dict[str, Any]]:
    """Return what windgrid's comment says of each cable, by its ends, as edges may be edited."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)]
    return {frozenset((row.get("source", ""), row.get("target", ""))): row for row in rows}


def _type_name(key: str, types: Mapping[str, Mapping[str, Any]]) -> str:
    """Name an edge's type as `--cables` would. An edge gives its label or its place in the list."""
    by_place = {str(place): one for place, one in enumerate(types.values())}
    if (found := types.get(key) or by_place.get(key)) is None:
        return key if types else ""
    if found["name"]:
        return str(found["name"])
    if section := as_text(found.get("cross_section")):
        return f"{section.removesuffix('.0')} mm²"
    capacity = as_text(found.get("capacity")).removesuffix(".0")
    return counted(int(capacity), "turbine") if capacity.isdecimal() and found.get("cost") else ""


def _points(features: Features, kind: str, prefix: str) -> list[Point]:
    names = [as_text(name) for name in features.columns.get("id", [])]
    if len(set(names) - {""}) < len(features):
        names = [f"{prefix}{number}" for number in range(len(features))]
    xy = shapely.get_coordinates(features.geometries).tolist()
    return [Point(name, (x, y), kind) for name, (x, y) in zip(names, xy, strict=True)]


def _pairs(
    edges: list[Any], turbines: list[Point], stations: list[Point], label: str
) -> list[list[str]]:
    """Return the ids of each edge's ends."""
    pairs = [[as_text(end) for end in edge[:2]] if isinstance(edge, list) else [] for edge in edges]
    if bad := [number for number, pair in enumerate(pairs, 1) if len(pair) != 2]:
        raise WindgridError(f"{label}: edge {bad[0]} is not [from, to, cable_type]. Correct it.")
    # An id such as 007 is no number.
    ends = [end.removesuffix(".0") for pair in pairs for end in pair]
    if not ends or not all(re.fullmatch(r"-?(0|[1-9]\d*)", end) for end in ends):
        return pairs
    numbers = list(zip(map(int, ends[::2]), map(int, ends[1::2]), strict=True))
    points = _numbering(numbers, turbines, stations, label)
    return [[points[a].id, points[b].id] for a, b in numbers]


def _numbering(
    edges: list[tuple[int, int]], turbines: list[Point], stations: list[Point], label: str
) -> list[Point]:
    """windIO leaves the numbering open, so take the one that makes the cables shortest.

    Substations follow the turbines, which also makes the last of them -1, or else come first.
    """
    numbers = [number for edge in edges for number in edge]
    if min(numbers) < -len(stations) or max(numbers) >= len(turbines) + len(stations):
        raise WindgridError(
            f"{label}: its edges name the points {min(numbers)} to {max(numbers)}, but it has "
            f"{len(turbines)} turbines and {len(stations)} electrical_substations. Number the "
            "turbines from 0, and the substations back from -1."
        )
    orders = [turbines + stations, stations + turbines]
    if min(numbers) < 0:
        orders[1] = turbines + stations[::-1]
    return min(
        orders, key=lambda at: sum(math.dist(at[a].position, at[b].position) for a, b in edges)
    )


def optiwindnet_contents(network: Any) -> Contents:
    """Read which points a WindFarmNetwork joins. Its detours touch turbines, so they are left."""
    label = "the WindFarmNetwork"
    try:
        edges = list(network.S.edges)
    except (AttributeError, RuntimeError) as error:
        raise WindgridError(f"{label} has no cables yet. Call its optimize() first.") from error
    site = network.L.graph
    numbers = [*range(site["T"]), *range(-site["R"], 0)]
    names = [as_text(network.L.nodes[number].get("label")) for number in numbers]
    if len(set(names) - {""}) < len(names):
        names = [str(number) if number >= 0 else f"S{number + site['R']}" for number in numbers]
    points = [
        Point(name, tuple(site["VertexC"][number]), "turbine" if number >= 0 else "substation")
        for name, number in zip(names, numbers, strict=True)
    ]
    types = _optiwindnet_types(network)
    lines = [
        Line(label, source=names[a], target=names[b], cable_type=types.get(frozenset((a, b))))
        for a, b in edges
    ]
    return Contents(label, lines, points)


def _optiwindnet_types(network: Any) -> dict[frozenset[int], str]:
    """Name each cable's type by its capacity, as `--cables` does. A bare capacity is no type."""
    routes, unit = network.G, getattr(network, "power_unit", None)
    types = routes.graph.get("cables") or []
    if len(types) < 2 and not any(cost for _, cost in types):
        return {}
    names = [f"{float(n):.4g} {unit}" if unit else counted(int(n), "turbine") for n, _ in types]
    typed = [link for link in routes.edges.values() if "cable" in link]
    # A cable that bends is several edges, so it is known by its load.
    by_load = {link.get("load"): link["cable"] for link in typed}
    found = {}
    for a, b, load in network.S.edges(data="load"):
        number = routes.get_edge_data(a, b, {}).get("cable", by_load.get(load))
        if number is not None:
            found[frozenset((a, b))] = names[number]
    return found
