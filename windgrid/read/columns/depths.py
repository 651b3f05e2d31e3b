"""The depth that a cable climbs at each point, from `--depth`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np

from windgrid.model.farm import NumberedFarm
from windgrid.read.columns.quantities import PointFields, find_column, named, points_of, quantities
from windgrid.runtime.errors import WindgridError

_DEEPEST = 3000.0  # metres, which is far beyond any floating farm


def with_depths(
    farms: Sequence[NumberedFarm],
    depth: float | str | None,
    label: str,
    placed: Sequence[str] = (),
) -> list[NumberedFarm]:
    """Give the farms their `depth_m`.

    A junction box lies on the ground. A `placed` substation is as deep as the nearest turbine.
    """
    if depth is None:
        return list(farms)
    points = points_of(farms, "turbine", "substation")
    if isinstance(depth, str):
        points = {name: point for name, point in points.items() if name not in placed}
    depths = _depths(points, depth, label)

    def depth_at(farm: NumberedFarm, point: int) -> float:
        if farm.ids[point] in depths or point in farm.junctions:
            return depths.get(farm.ids[point], 0.0)
        return depths[farm.ids[farm.nearest_turbine(farm.xy[point])]]

    return [
        replace(farm, depth_m=np.array([depth_at(farm, point) for point in range(len(farm.ids))]))
        for farm in farms
    ]


def point_depths(network: nx.Graph) -> dict[str, float] | None:
    """The depth at each turbine and given substation of a network, if its run was given any."""
    record = network.graph.get("route", {})
    if record.get("depth") is None:
        return None
    points, placed = points_of(network, "turbine", "substation"), record.get("placed_substations")
    given = {name: point for name, point in points.items() if name not in (placed or ())}
    return _depths(given, record["depth"], "the network")


def _depths(points: PointFields, given: float | str, label: str) -> dict[str, float]:
    column = "--depth"
    if isinstance(given, str):
        column = find_column(points, given, "--depth", label)
        cells = quantities(points, column, "length", label)
        metres = {name: cell.value * (cell.unit or 1.0) for name, cell in cells.items()}
        column = f"the column {column!r}"
    else:
        metres = dict.fromkeys(points, given)
    if blank := [name for name, value in metres.items() if math.isnan(value)]:
        raise WindgridError(
            f"{label}: {column} has no depth for {named(points, blank)}. Every turbine and "
            "substation needs one. Give 0 for a point on land."
        )
    if absurd := [name for name, value in metres.items() if abs(value) > _DEEPEST]:
        raise WindgridError(
            f"{label}: {column} puts {named(points, absurd)} at a depth of "
            f"{abs(metres[absurd[0]]):,g} m. Give depths in metres, up to {_DEEPEST:,.0f}."
        )
    by_sign = [[name for name, value in metres.items() if sign * value > 0] for sign in (1, -1)]
    if odd := min(by_sign, key=len):
        raise WindgridError(
            f"{label}: {column} has the other sign for {named(points, odd)} than for the rest. "
            "Give all as depths or all as negative heights, and 0 for a point on land."
        )
    return {name: abs(value) for name, value in metres.items()}
