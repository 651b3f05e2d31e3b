"""Phrases that the summaries, the pictures and the web map share."""

import math
from collections.abc import Iterable

import networkx as nx

from windgrid.model.names import full_name

OPEN_GROUND = "open ground"


def point_name(graph: nx.Graph, point: object) -> str:
    """Name a point by its label and its id. It need not be in the graph any more."""
    label = graph.nodes[point].get("grid_label") if point in graph else None
    return full_name(str(point), label)


def bound_conditions(graph: nx.Graph) -> list[str]:
    """Name the points that a lower bound takes as given, though a designer could move them."""
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    holds = {
        "the substations where they are": graph.graph["route"].get("placed_substations"),
        "these junction boxes": "junction" in kinds,
    }
    return [condition for condition, applies in holds.items() if applies]


def price(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00") if amount >= 1 else f"{amount:.3g}"


def price_range(prices: Iterable[float]) -> str:
    ordered = sorted(prices)
    return " to ".join(dict.fromkeys(map(price, (ordered[0], ordered[-1]))))


def loading_percent(share: float) -> str:
    """Round up, so that an overloaded cable never reads as 100%."""
    return f"{math.ceil(round(1000 * share, 4)) / 10:.1f}%"


def short_distance(metres: float) -> str:
    """Round down to a tenth, so that too small a gap never reads as the one that was asked for."""
    return f"{math.floor(round(10 * metres, 1)) / 10:,.1f} m"
