"""The sheets that sum a network: by string, by cable type, and as a bill of quantities."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx as nx

from windgrid.export.handoff.sheets import Sheet
from windgrid.export.table import (
    Columns,
    Record,
    cable_types,
    points_of_kind,
    records_of,
    route_record,
    table_of,
)
from windgrid.model.fields import fields_of
from windgrid.model.record import Json
from windgrid.model.totals import cost_parts, totals, totals_by

SUMMED = [field.name for field in fields_of("cable") if field.is_summed]
_TYPE_FIELDS = (
    *("capacity", "capacity_mw", "cross_section_mm2", "current_a", "resistance_ohm_per_km"),
    *("reactance_ohm_per_km", "capacitance_nf_per_km", "cost_per_m"),
)
_BILL = {"item": str, "name": str, "quantity": float, "unit": str, "price": float, "cost": float}
# A difference below this is what rounding leaves, and gets no row of its own.
_ROUNDING = 0.5


def string_sheet(graph: nx.Graph, cables: Columns) -> Sheet:
    junctions = set(points_of_kind(graph, "junction"))

    def sums(own: list[Record]) -> Record:
        turbines = {cable["source"] for cable in own if cable["load"]} - junctions
        return {"turbines": len(turbines), **_sums(own, cables)}

    every = list(records_of(cables))
    keys = [name for name in ("farm", "substation", "string") if name in cables]
    rows = [
        {key: own[0][key] for key in keys} | sums(own) for own in _grouped(every, "string").values()
    ]
    rows.append({keys[0]: "Total", **sums(every)})
    return Sheet("strings", table_of(rows, {}), has_total=True)


def type_sheet(graph: nx.Graph, cables: Columns) -> Sheet:
    listed = {kind["name"]: kind for kind in cable_types(graph)}
    fields = [f for f in _TYPE_FIELDS if any(one.get(f) is not None for one in listed.values())]
    every = list(records_of(cables))
    # A check may leave cables without a type, and an edit may name another.
    of_type = _grouped(every, "cable_type")
    rows: list[Record] = [
        {"cable_type": name}
        | {field: listed.get(name, {}).get(field) for field in fields}
        | _sums(of_type.get(name, []), cables)
        for name in listed | of_type
    ]
    rows.append({"cable_type": "Total"} | _sums(every, cables))
    return Sheet("cable_types", table_of(rows, {}), has_total=True)


def zone_sheet(graph: nx.Graph) -> Sheet:
    zones = route_record(graph)["zones"]
    rows: list[Record] = [zone | {"zone": _zone_name(zone)} for zone in zones]
    whole = totals(zones)
    rows.append({"zone": "Total", "length_m": round(whole.length_m, 3), "cost": whole.cost})
    return Sheet("zones", table_of(rows, {}), has_total=True)


def quantity_sheet(graph: nx.Graph, table: Columns) -> Sheet:
    """List what has to be bought and dug. The costs add up to that of the network."""
    route, cables = route_record(graph), _with_numbers(records_of(table))
    parts = cost_parts(cables, route)
    ground = list(_ground_rows(route))
    if abs(rest := parts.get("ground", 0) - (totals(ground).cost or 0)) > _ROUNDING:
        ground.append(_row("ground, not itemised", cost=rest))
    stations = set(points_of_kind(graph, "substation"))
    feeders = sum((u in stations) != (v in stations) for u, v in graph.edges)
    rows = [
        *_cable_rows(graph, cables),
        _row("feeders", None, feeders, "each", route.get("feeder_cost"), parts.get("feeders")),
    ]
    if boxes := sum(bool(graph.degree[name]) for name in points_of_kind(graph, "junction")):
        rows.append(_row("junction boxes", None, boxes, "each"))
    rows += ground
    for one in route.get("export_cables", []):
        amounts = one["length_m"], "m", route.get("export_cost"), one["cost"]
        rows += _itemised("export cable", one["substation"], *amounts, rest="its ground")
    rows.append(_row("Total", cost=math.fsum(parts.values()) if parts else None))
    return Sheet("quantities", table_of(rows, _BILL), has_total=True)


def _cable_rows(graph: nx.Graph, cables: list[Record]) -> Iterator[Record]:
    prices = {kind["name"]: kind["cost_per_m"] for kind in cable_types(graph)}
    sums = totals_by(cables, "cable_type")
    used = {name: sums[name] for name in prices | sums if name in sums}
    for name, own in used.items():
        item, metres = "cable, length to order", own.order_length_m
        if metres is None:
            item, metres = "cable, length on the map", own.length_m
        yield _row(item, name, metres, "m", prices.get(name), own.cost)
    for name, own in used.items():
        yield _row("terminations", name, 2 * own.cables, "each")


def _ground_rows(route: Mapping[str, Any]) -> Iterator[Record]:
    """Price trenches and crossings once, and then add what the further cables in them pay."""
    rest = "for further cables" if route.get("shared_trench") else None
    for zone in route.get("zones", []):
        amounts = zone["length_m"], "m", zone["price"], zone["cost"]
        yield from _itemised("trench", _zone_name(zone), *amounts, rest=rest)
    for layer, own in _grouped(route.get("crossings", []), "layer").items():
        for price, sums in totals_by(own, "price").items():
            yield from _itemised("crossings", layer, sums.cables, "each", price, sums.cost, rest)


def _itemised(
    item: str,
    name: str,
    quantity: float,
    unit: str,
    price: float | None,
    cost: float | None,
    rest: str | None,
) -> Iterator[Record]:
    """Yield a quantity at its price, and as the row `rest` what it costs beyond that."""
    plain = quantity * (price or 0)
    if rest and cost and cost - plain > _ROUNDING:
        yield _row(item, name, quantity, unit, price, price and plain)
        yield _row(f"{item}, {rest}", name, cost=cost - plain)
    else:
        yield _row(item, name, quantity, unit, price, cost)


def _row(
    item: str,
    name: Json = None,
    quantity: float | None = None,
    unit: str | None = None,
    price: float | None = None,
    cost: float | None = None,
) -> Record:
    values = (item, name, quantity and round(quantity, 3), unit, price, cost and round(cost, 3))
    return dict(zip(_BILL, values, strict=True))


def _zone_name(zone: Mapping[str, Any]) -> str:
    return zone["zone"] or "open ground"


def _sums(cables: list[Record], fields: Columns) -> Record:
    found = totals(_with_numbers(cables))._asdict()
    sums: Record = {"cables": len(cables)}
    for name in filter(fields.__contains__, SUMMED):
        sums[name] = found[name] and round(found[name], 3) if cables else 0.0
    return sums


def _with_numbers(cables: Iterable[Record]) -> list[Record]:
    """Drop what an edit has put in place of a number, such as a cost of "tbc"."""
    return [
        {k: v for k, v in cable.items() if k not in SUMMED or isinstance(v, int | float)}
        for cable in cables
    ]


def _grouped(records: Iterable[Record], field: str) -> dict[Any, list[Record]]:
    found: dict[Any, list[Record]] = {}
    for record in records:
        found.setdefault(record.get(field), []).append(record)
    return found
