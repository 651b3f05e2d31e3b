"""What only some designs have, and the warning that a format has no place for it."""

from collections.abc import Collection
from enum import Enum

import networkx as nx

from windgrid.export.table import points_of_kind, route_record
from windgrid.runtime.errors import warn


class Extra(Enum):
    POWERS = "each turbine's own power"
    ORDER_LENGTHS = "the lengths to order"
    FEEDER_COST = "the price of the feeders"
    GROUND_COST = "the cost of trenches and crossings"
    SHARED_TRENCHES = "the shared trenches"
    EXPORT_CABLES = "the export cables"
    JUNCTIONS = "the junction boxes"


def extras(graph: nx.Graph) -> list[Extra]:
    route = route_record(graph)
    fields = {name for *_, cable in graph.edges(data=True) for name in cable} if route else ()
    found = {
        Extra.POWERS: isinstance(route.get("turbine_mw"), str),
        Extra.ORDER_LENGTHS: "order_length_m" in fields,
        Extra.FEEDER_COST: route.get("feeder_cost"),
        Extra.GROUND_COST: "ground_cost" in fields,
        Extra.SHARED_TRENCHES: any(len(one["cables"]) > 1 for one in route.get("trenches", [])),
        Extra.EXPORT_CABLES: route.get("export_cables"),
        Extra.JUNCTIONS: points_of_kind(graph, "junction"),
    }
    return [extra for extra, is_there in found.items() if is_there]


def warn_of_omissions(graph: nx.Graph, lacks: Collection[Extra], label: str, title: str) -> None:
    """Warn of the extras that the graph has, and that the format called `title` lacks."""
    if lacks and (omitted := [extra.value for extra in extras(graph) if extra in lacks]):
        *others, last = omitted
        named = f"{', '.join(others)} or {last}" if others else last
        warn(
            f"{label}: {title} has no place for {named}. A GeoPackage (.gpkg) or a workbook "
            "(.xlsx) holds the whole design."
        )


def used_junctions(graph: nx.Graph) -> list[str]:
    return [name for name in points_of_kind(graph, "junction") if graph.degree[name]]
