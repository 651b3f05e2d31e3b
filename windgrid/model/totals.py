"""The totals of a network, for its record, its summary, its pictures and its workbook alike."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from windgrid.model.record import RouteRecord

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


def cost_parts(cables: Iterable[CableFields], record: RouteRecord) -> dict[str, float]:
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
