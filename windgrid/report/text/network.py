"""The summary of a cable network. Its totals are sums over the cables as they are now."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import networkx as nx

from windgrid.model.names import full_name
from windgrid.model.record import RevisionRecord, RouteRecord, gap_percent
from windgrid.report.text.parts import census, printable, table
from windgrid.runtime.errors import counted

Cables = Sequence[dict[str, Any]]

_MOST_SUBSTATIONS = 12  # that get a line each
_MOST_CHANGES = 8  # of each kind, likewise
_NEW_LINE = "\n" + " " * 12


def network_summary(graph: nx.Graph) -> str:
    record: RouteRecord = graph.graph["route"]
    cables = list(graph.edges.values())
    lines = census(graph)
    if "substations" in lines:
        lines["substations"] += _substations(graph, cables)
    lines["length"] = f"{_sum(cables, 'length_m'):,.0f} m"
    if types := record.get("cable_types"):
        lines["cost"] = f"{_sum(cables, 'cost'):,.0f}"
        lines["cable types"] = _NEW_LINE.join(_of_type(cables, one["name"]) for one in types)
    if any("loss_kw" in cable for cable in cables):
        lines |= _losses(record, cables)
    if record.get("lower_bound") is not None:
        lines["gap"] = _gap(record)
    lines["strings"] = _strings(record, cables)
    bent = sum("via" in cable for cable in cables)
    lines["cables"] = f"{len(cables):,}" + (f", {bent:,} of them bent" if bent else "")
    if cables:
        longest = max(cables, key=lambda cable: cable.get("length_m", 0))
        ends = " to ".join(_named(graph, longest.get(end)) for end in ("source", "target"))
        lines["longest"] = f"{longest.get('length_m', 0):,.0f} m, from {ends}"
    if metres := record.get("excluded_m"):
        lines["exclusions"] = f"{math.ceil(metres):,} m of cable lie inside them"
    if "revision" in record:
        lines["revision"] = _revision(graph, record["revision"], cables)
    return table(lines)


def _named(graph: nx.Graph, point: object) -> str:
    label = graph.nodes[point].get("grid_label") if point in graph else None
    return printable(full_name(str(point), label))


def _sum(cables: Cables, name: str) -> float:
    return math.fsum(cable.get(name) or 0 for cable in cables)


def _substations(graph: nx.Graph, cables: Cables) -> str:
    names = [name for name, kind in graph.nodes(data="kind") if kind == "substation"]
    feeders, turbines = Counter[str](), Counter[str]()
    for cable in cables:
        if cable.get("load"):
            feeders[cable["target"]] += 1
            turbines[cable["target"]] += cable["load"]
    lines = [
        f"{printable(str(name))}: {counted(turbines[name], 'turbine')} on "
        f"{counted(feeders[name], 'feeder')}"
        for name in names[:_MOST_SUBSTATIONS]
    ]
    if len(names) > _MOST_SUBSTATIONS:
        lines.append(f"and {len(names) - _MOST_SUBSTATIONS:,} more")
    return "".join(_NEW_LINE + line for line in lines)


def _of_type(cables: Cables, name: str) -> str:
    own = [cable for cable in cables if cable.get("cable_type") == name]
    use = f"{_sum(own, 'length_m'):,.0f} m, costing {_sum(own, 'cost'):,.0f}" if own else "not used"
    return f"{printable(name)}: {use}"


def _losses(record: RouteRecord, cables: Cables) -> dict[str, str]:
    kilowatts = _sum(cables, "loss_kw")
    lines = {"losses": f"{kilowatts:,.1f} kW at full output"}
    if value := record.get("loss_value"):
        lines["losses"] += f", worth {value * kilowatts:,.0f}"
        lines["total"] = f"{_sum(cables, 'cost') + value * kilowatts:,.0f}, the cost and the losses"
    return lines


def _gap(record: RouteRecord) -> str:
    bound, kind = math.floor(record["lower_bound"] or 0), record["topology"]
    claim = f"is shorter than {bound:,} m"
    if record.get("cable_types"):
        claim = (
            f"{'has a total below' if record.get('loss_value') else 'costs less than'} {bound:,}"
        )
    if record.get("faults"):
        return f"none can be given for a network with faults; no legal {kind} one {claim}"
    share = "under 0.01%, proved optimal" if record["optimal"] else f"at most {gap_percent(record)}"
    return f"{share}: no legal {kind} network {claim}"


def _strings(record: RouteRecord, cables: Cables) -> str:
    text = f"{len({cable.get('string') for cable in cables} - {None}):,}"
    if record["capacity"]:
        text += f", of up to {counted(record['capacity'], 'turbine')}"
    if rings := sum(cable.get("load") == 0 for cable in cables):
        return f"{text}, in {counted(rings, 'ring')}"
    return f"{text}, branched" if record.get("topology") == "branched" else text


def _revision(graph: nx.Graph, revision: RevisionRecord, cables: Cables) -> str:
    added, moved, removed = revision["added"], revision["moved"], revision["removed"]
    retyped = revision.get("retyped", {})
    by_id = {cable["id"]: cable for cable in cables}
    change = f"{revision['length_change_m']:+z,.0f} m"
    if revision["cost_change"] is not None:
        change += f", cost {revision['cost_change']:+z,.0f}"
    same = len(cables) - len({*added, *moved, *retyped})
    lines = [f"{counted(same, 'cable')} unchanged; length {change}"]
    for kind, changed in (
        ("new", [by_id[name] for name in added]),
        ("moved", [by_id[name] for name in moved]),
        ("other type", [by_id[name] for name in retyped]),
        ("removed", [dict(cable) for cable in removed]),
    ):
        for cable in changed[:_MOST_CHANGES]:
            ends = " to ".join(_named(graph, cable[end]) for end in ("source", "target"))
            name = str(cable["id"] or "a cable")
            if kind == "other type":
                ends += printable(f", {cable['cable_type']} in place of {retyped[name]}")
            lines.append(f"{kind}: {printable(name)}, from {ends}")
        if len(changed) > _MOST_CHANGES:
            lines.append(f"{kind}: {len(changed) - _MOST_CHANGES:,} more")
    return _NEW_LINE.join(lines)
