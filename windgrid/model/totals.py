"""The totals of a network, for its record, its summary, its pictures and its workbook alike."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx

CableFields = Mapping[str, Any]  # of one cable, as the output has them


class Totals(NamedTuple):
    """Sums over some cables. A sum is None where no cable has that field."""

    cables: int
    length_m: float
    order_length_m: float | None
    cost: float | None  # of the cables themselves
    ground_cost: float | None
    loss_kw: float | None


def totals(cables: Iterable[CableFields]) -> Totals:
    listed = list(cables)

    def total(name: str) -> float | None:
        values = [cable[name] for cable in listed if cable.get(name) is not None]
        return math.fsum(values) if values else None

    return Totals(len(listed), total("length_m") or 0.0, *map(total, Totals._fields[2:]))


def totals_by(cables: Iterable[CableFields], field: str) -> dict[Any, Totals]:
    """The totals for each value of a field, such as `string`, in the order of first appearance."""
    groups = defaultdict(list)
    for cable in cables:
        groups[cable.get(field)].append(cable)
    return {value: totals(group) for value, group in groups.items()}


def cost_parts(cables: Iterable[CableFields], record: Mapping[str, Any]) -> dict[str, float]:
    """The parts that add up to `Network.cost`: cables, ground, feeders and export, where priced."""
    own, feeder_cost = totals(cables), record.get("feeder_cost")
    exports = totals(record.get("export_cables", []))
    parts = {
        "cables": own.cost,
        "ground": own.ground_cost,
        "feeders": None if feeder_cost is None else feeder_cost * record.get("feeders", 0),
        "export": exports.cost,
    }
    return {name: cost for name, cost in parts.items() if cost is not None}


def objective(sums: Totals, cost: float | None, loss_value: float | None) -> float:
    """What the search minimises: the cost and the worth of the losses, or else the length."""
    if cost is None:
        return sums.order_length_m or sums.length_m
    return cost + (loss_value or 0.0) * (sums.loss_kw or 0.0)


class Supply(NamedTuple):
    """What some feeders bring to their substations."""

    feeders: int
    turbines: int
    power_mw: float | None


def supply(feeders: Iterable[CableFields]) -> Supply:
    loaded = [cable for cable in feeders if cable.get("load")]
    powers = [cable["power_mw"] for cable in loaded if cable.get("power_mw") is not None]
    turbines = sum(cable["load"] for cable in loaded)
    return Supply(len(loaded), turbines, math.fsum(powers) if powers else None)


def ring_closers(network: nx.Graph) -> list[CableFields]:
    """The open cables of rings. A spur to a junction box that serves no turbine is as idle."""
    idle = [(a, b, cable) for a, b, cable in network.edges(data=True) if cable.get("load") == 0]
    if not any(network.nodes[end].get("kind") == "junction" for *ends, _ in idle for end in ends):
        return [cable for *_, cable in idle]
    joined = nx.Graph(network.edges)
    root = object()  # stands for the grid behind all substations
    joined.add_edges_from(
        (root, n) for n, kind in network.nodes(data="kind") if kind == "substation"
    )
    spurs = set(map(frozenset, nx.bridges(joined)))
    return [cable for a, b, cable in idle if frozenset((a, b)) not in spurs]
