"""The summary of a cable network. Its totals are sums over the cables as they are now."""

import math
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx

from windgrid.model.record import RouteRecord, gap_percent
from windgrid.model.totals import (
    CableFields,
    cost_parts,
    objective,
    ring_closers,
    supply,
    totals,
    totals_by,
)
from windgrid.report.text.ground import ground_lines
from windgrid.report.text.parts import (
    NEW_LINE,
    Lines,
    ends,
    listed,
    place,
    point_counts,
    printable,
    table,
)
from windgrid.report.text.revision import revision_text
from windgrid.report.wording import bound_conditions, loading_percent, point_name, short_distance
from windgrid.runtime.errors import counted

Cables = Sequence[CableFields]


def network_summary(graph: nx.Graph) -> str:
    record: RouteRecord = graph.graph["route"]
    cables = list(graph.edges.values())
    lines = point_counts(graph)
    if "substations" in lines:
        lines["substations"] += NEW_LINE + _substations(graph, record, cables)
    lines |= _length_and_cost(record, cables) | ground_lines(record) | _export(record)
    lines |= _losses(record, cables)
    if record.get("lower_bound") is not None:
        lines["gap"] = _gap(record, bound_conditions(graph))
    lines["strings"] = _strings(graph, record, cables)
    bent = sum("via" in cable for cable in cables)
    lines["cables"] = f"{len(cables):,}" + (f", {bent:,} of them bent" if bent else "")
    if cables:
        longest = max(cables, key=lambda cable: cable.get("length_m", 0))
        lines["longest"] = f"{longest.get('length_m', 0):,.0f} m, {_ends(graph, longest)}"
    lines |= _electrics(graph, record, cables)
    if closest := record.get("closest_cables"):
        names = " and ".join(printable(str(name)) for name in closest["cables"])
        lines["closest"] = (
            f"{short_distance(closest['distance_m'])} between the cables {names}, "
            f"at {place(graph, closest['path'])}"
        )
    if metres := record.get("excluded_m"):
        lines["exclusions"] = f"{math.ceil(metres):,} m of cable lie inside them"
    if "revision" in record:
        lines["revision"] = revision_text(graph, record["revision"])
    return table(lines)


def _ends(graph: nx.Graph, cable: CableFields) -> str:
    return ends(graph, cable.get("source"), cable.get("target"))


def _substations(graph: nx.Graph, record: RouteRecord, cables: Cables) -> str:
    feeders = defaultdict(list)
    for cable in cables:
        feeders[cable.get("target")].append(cable)
    entries, placed = [], record.get("placed_substations", [])
    for name, point in graph.nodes.items():
        if point.get("kind") != "substation":
            continue
        own = supply(feeders[name])
        power = "" if own.power_mw is None else f" ({own.power_mw:,.1f} MW)"
        where = f", placed at {place(graph, [point['pos']])}" if name in placed else ""
        entries.append(
            f"{printable(str(name))}: {counted(own.turbines, 'turbine')}{power} on "
            f"{counted(own.feeders, 'feeder')}{where}"
        )
    return listed(entries)


def _length_and_cost(record: RouteRecord, cables: Cables) -> Lines:
    whole, parts = totals(cables), cost_parts(cables, record)
    lines = {"length": f"{whole.length_m:,.0f} m"}
    if whole.order_length_m is not None:
        lines["to order"] = f"{whole.order_length_m:,.0f} m"
    if parts:
        lines["cost"] = f"{math.fsum(parts.values()):,.0f}"
        if list(parts) != ["cables"]:
            lines["cost"] += NEW_LINE + " + ".join(f"{k} {cost:,.0f}" for k, cost in parts.items())
    entries, by_type = [], totals_by(cables, "cable_type")
    for name in (one["name"] for one in record.get("cable_types") or []):
        use = "not used"
        if own := by_type.get(name):
            use = f"{own.length_m:,.0f} m"
            if own.order_length_m is not None:
                use = f"{own.order_length_m:,.0f} m to order"
            use += f", costing {own.cost or 0:,.0f}"
        entries.append(f"{printable(name)}: {use}")
    return lines | ({"cable types": NEW_LINE.join(entries)} if entries else {})


def _export(record: RouteRecord) -> Lines:
    entries = [
        f"{printable(cable['substation'])}: {cable['length_m']:,.0f} m, "
        + ("not priced" if cable["cost"] is None else f"costing {cable['cost']:,.0f}")
        for cable in record.get("export_cables", [])
    ]
    if not entries and record.get("placed_substations"):
        return {"export": "the export cable was not counted, as no grid connection was given"}
    return {"export": listed(entries)} if entries else {}


def _losses(record: RouteRecord, cables: Cables) -> Lines:
    if (kilowatts := totals(cables).loss_kw) is None:
        return {}
    lines = {"losses": f"{kilowatts:,.1f} kW at full output"}
    if value := record.get("loss_value"):
        total = objective(totals(cables), math.fsum(cost_parts(cables, record).values()), value)
        lines["losses"] += f", worth {value * kilowatts:,.0f}"
        lines["total"] = f"{total:,.0f}, the cost and the losses"
    return lines


def _gap(record: RouteRecord, conditions: Sequence[str]) -> str:
    bound = math.floor(record["lower_bound"] or 0)
    topology = record.get("bound_topology", record["topology"])
    kind = "" if topology == "any" else f"{topology} "
    claim = f"is shorter than {bound:,} m"
    if "order_length_m" in record:
        claim = f"needs less than {bound:,} m to order"
    if record.get("cost") is not None:
        verb = "has a total below" if record.get("loss_value") else "costs less than"
        claim = f"{verb} {bound:,}"
    if conditions:
        claim += f", with {' and '.join(conditions)}"
    if record.get("faults"):
        return f"none can be given for a network with faults; no legal {kind}one {claim}"
    share = "under 0.01%, proved optimal" if record["optimal"] else f"at most {gap_percent(record)}"
    return f"{share}: no legal {kind}network {claim}"


def _strings(graph: nx.Graph, record: RouteRecord, cables: Cables) -> str:
    text = f"{len({cable.get('string') for cable in cables} - {None}):,}"
    if largest := max((cable.get("load") or 0 for cable in cables), default=0):
        text += f", of up to {counted(largest, 'turbine')}"
    if rings := len(ring_closers(graph)):
        return f"{text}, in {counted(rings, 'ring')}"
    return f"{text}, branched" if record.get("topology") == "branched" else text


def _electrics(graph: nx.Graph, record: RouteRecord, cables: Cables) -> Lines:
    lines = {}
    if loaded := [cable for cable in cables if cable.get("loading") is not None]:
        fullest = max(loaded, key=lambda cable: cable["loading"])
        share = loading_percent(fullest["loading"])
        lines["loading"] = f"up to {share} of a cable's rating, {_ends(graph, fullest)}"
    if rating := record.get("ring_rating"):
        lines["ring rating"] = f"{100 * rating:g}% of full output, after any one cable fails"
    if flow := record.get("load_flow"):
        name = printable(point_name(graph, flow["highest_at"]))
        lines["voltage"] = f"rises by up to {flow['highest_voltage_pu'] - 1:z.2%}, at {name}"
        lines["charging"] = f"{flow['charging_mvar']:,.2f} Mvar"
    return lines
