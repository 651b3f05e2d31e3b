"""The networks of other tools, which number their points: windIO and OptiWindNet."""

import math
import os
import re
from typing import Any

import shapely

from windgrid.read import Features, as_text, windio_plant
from windgrid.read.cables.contents import Contents, Line, Point
from windgrid.runtime.errors import WindgridError


def windio_contents(source: "str | os.PathLike[str]") -> Contents:
    label = os.fspath(source)
    layout, edges = windio_plant(source)
    if not isinstance(edges, list) or not edges:
        raise WindgridError(
            f"{label}: has no electrical_collection_array with edges. Give the file of one wind "
            "farm that has them."
        )
    turbines = _points(layout, "turbine", "")
    others = layout.companions.get("substations")
    stations = _points(others, "substation", "S") if others else []
    pairs = [[as_text(end) for end in edge[:2]] if isinstance(edge, list) else [] for edge in edges]
    if bad := [number for number, pair in enumerate(pairs, 1) if len(pair) != 2]:
        raise WindgridError(f"{label}: edge {bad[0]} is not [from, to, cable_type]. Correct it.")
    if all(re.fullmatch(r"-?\d+", end) for pair in pairs for end in pair):
        numbers = [(int(a), int(b)) for a, b in pairs]
        points = _numbering(numbers, turbines, stations, label)
        pairs = [[points[a].id, points[b].id] for a, b in numbers]
    lines = [Line(f"{label}, edge {n}", source=a, target=b) for n, (a, b) in enumerate(pairs, 1)]
    return Contents(label, lines, turbines + stations, layout.crs, layout.files)


def _points(features: Features, kind: str, prefix: str) -> list[Point]:
    names = [as_text(name) for name in features.columns.get("id", [])]
    if len(set(names) - {""}) < len(features):
        names = [f"{prefix}{number}" for number in range(len(features))]
    xy = shapely.get_coordinates(features.geometries).tolist()
    return [Point(name, (x, y), kind) for name, (x, y) in zip(names, xy, strict=True)]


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
    lines = [Line(label, source=names[a], target=names[b]) for a, b in edges]
    return Contents(label, lines, points)
