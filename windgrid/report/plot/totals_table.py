"""The table of a network's totals."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress

import networkx as nx

from windgrid.model.fields import FIELDS
from windgrid.model.record import RouteRecord, gap_percent
from windgrid.model.totals import (
    CableFields,
    cost_parts,
    objective,
    supply,
    totals,
)
from windgrid.report.plot.cables import cables_by
from windgrid.report.plot.overlays import Overlay
from windgrid.report.plot.scene import Scene
from windgrid.report.plot.table_rows import (
    ReportTable,
    TableRow,
    is_by_power,
    km,
    money,
    overlay_numbers,
)
from windgrid.report.wording import (
    bound_conditions,
    loading_percent,
    short_distance,
)
from windgrid.runtime.errors import counted


def totals_table(graph: nx.Graph, scene: Scene, found: Sequence[Overlay]) -> ReportTable:
    record, cables = graph.graph["route"], scene.links
    rows = [*_sums(record, cables), *_bound(graph, cables), *_limits(record, scene, found)]
    return ReportTable("Totals", [], rows)


def _sums(record: RouteRecord, cables: Sequence[CableFields]) -> Iterator[TableRow]:
    whole, parts = totals(cables), cost_parts(cables, record)
    cost = math.fsum(parts.values())
    if parts:
        yield TableRow(["cost", money(cost)])
    if list(parts) != ["cables"]:
        yield from (TableRow([name, money(part)], is_part=True) for name, part in parts.items())
    if whole.cost is not None and (unpriced := sum(c.get("cost") is None for c in cables)):
        yield TableRow(["not in the cost", counted(unpriced, "cable")])
    if record.get("placed_substations") and not record.get("export_cables"):
        yield TableRow(["export cable", "not counted"])
    for name in ("length_m", "order_length_m"):
        if (metres := getattr(whole, name)) is not None:
            yield TableRow([FIELDS[name].title, f"{km(metres)} km"])
    if whole.loss_kw is not None:
        yield TableRow(["losses at full output", f"{whole.loss_kw:,.0f} kW"])
        if parts and (value := record.get("loss_value")):
            yield TableRow(["cost with losses", money(objective(whole, cost, value))])


def _bound(graph: nx.Graph, cables: Sequence[CableFields]) -> Iterator[TableRow]:
    """Give the bound and the gap, if the cables still have the totals for which those hold."""
    record = graph.graph["route"]
    now = (totals(cables).length_m, math.fsum(cost_parts(cables, record).values()))
    then = (record.get("length_m"), record.get("cost"))
    if (bound := record.get("lower_bound")) is None or not all(
        old is None or math.isclose(new, old, rel_tol=1e-6, abs_tol=1)
        for new, old in zip(now, then, strict=True)
    ):
        return
    bound = math.floor(bound)  # rounded up, it might no longer be a bound
    in_km = f"{bound // 10 / 100:,.2f} km{' to order' * ('order_length_m' in record)}"
    yield TableRow(["lower bound", in_km if record.get("cost") is None else f"{bound:,}"])
    if record.get("gap") is not None:
        gap = "<0.01%, proved optimal" if record.get("optimal") else gap_percent(record)
        yield TableRow(["gap", gap])
    yield from (TableRow(["with", text], is_part=True) for text in bound_conditions(graph))


def _limits(record: RouteRecord, scene: Scene, found: Sequence[Overlay]) -> Iterator[TableRow]:
    """Give the rules that the network follows, and how near it comes to its limits."""
    cables = scene.links
    if record.get("topology"):
        yield TableRow(["topology", record["topology"]])
    if (capacity := record.get("capacity")) and not is_by_power(record):
        yield TableRow(["capacity", counted(capacity, "turbine")])
    if rating := record.get("ring_rating"):
        yield TableRow(["ring rating", f"{100 * rating:g}%"])
    if (power := supply(compress(cables, scene.is_feeder)).power_mw) is not None:
        yield TableRow([FIELDS["power_mw"].title, f"{power:,.1f} {FIELDS['power_mw'].unit}"])
    if loadings := cables_by("loading", cables):
        highest = max(loadings)
        yield TableRow(["highest loading", loading_percent(highest)], loadings[highest])
    if flow := record.get("load_flow"):
        yield TableRow(["highest voltage rise", f"{flow['highest_voltage_pu'] - 1:z.2%}"])
        yield TableRow(["charging power", f"{flow['charging_mvar']:,.2f} Mvar"])
    if trenches := record.get("trenches"):
        yield TableRow(["trenches", f"{km(totals(trenches).length_m)} km"])
        if shared := [trench for trench in trenches if len(trench["cables"]) > 1]:
            cells = ["shared", f"{km(totals(shared).length_m)} km"]
            yield TableRow(cells, overlays=overlay_numbers(found, "trench"), is_part=True)
    if closest := record.get("closest_cables"):
        cells = ["closest cables", short_distance(closest["distance_m"])]
        yield TableRow(cells, overlays=overlay_numbers(found, "closest"))
    if (faults := record.get("faults")) is not None:
        yield TableRow(["faults", f"{len(faults):,}" if faults else "none"])
