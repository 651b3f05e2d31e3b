"""The tables that stand beside a map, in the picture and in the web map.

Every total is summed from the cables, since a user may have edited the graph after the search.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import networkx as nx

from windgrid.model import palette
from windgrid.model.fields import FIELDS
from windgrid.model.record import RouteRecord
from windgrid.model.totals import (
    CableFields,
    Totals,
    supply,
    totals,
    totals_by,
)
from windgrid.report.plot.cables import CableStyle, cables_by
from windgrid.report.plot.overlays import Overlay, estimate, overlays
from windgrid.report.plot.scene import Scene
from windgrid.report.plot.table_rows import (
    ReportTable,
    TableRow,
    is_by_power,
    km,
    money,
    overlay_numbers,
)
from windgrid.report.plot.totals_table import totals_table
from windgrid.report.wording import (
    OPEN_GROUND,
    price_range,
)

_SUMS = ["km", "km to order", FIELDS["cost"].title, FIELDS["ground_cost"].title]
_GROUP_HEADINGS = ["turbines", FIELDS["power_mw"].unit, *_SUMS]


def network_tables(graph: nx.Graph, scene: Scene, style: CableStyle) -> list[ReportTable]:
    """Return the tables that have something to say, the most important first."""
    record, cables, found = graph.graph["route"], scene.links, overlays(graph)
    tables = [
        totals_table(graph, scene, found),
        _faults(found),
        ReportTable("Changes", [], list(_changes(record, cables, style, found))),
        _cable_types(record, cables),
        _zones(record),
        _crossings(record, found),
        _placed_substations(record, found),
        _farms(scene),
        _substations(scene),
        _strings(scene),
    ]
    return [_without_empty_columns(table) for table in tables if table.rows]


def links_table(scene: Scene) -> ReportTable:
    """Count a neighbour graph's links of each kind, and those that bend, by what bent them."""
    styles, bent, causes = scene.styles.tolist(), scene.paths.bent.tolist(), defaultdict(list)
    groups = {
        f"{label}s": [number for number, own in enumerate(styles) if own == style]
        for style, label in palette.LINK_LABELS.items()
    }
    # The legend picks out a kind, and lists of all links would swell a huge site's page.
    rows = [TableRow([name, f"{len(own):,}"]) for name, own in groups.items() if own]
    if bent:
        rows.append(TableRow(["bent links among them", f"{len(bent):,}"], bent))
    for number in bent:
        for cause in scene.links[number].get("bent_by") or []:
            causes[f"{FIELDS['bent_by'].title} {cause}"].append(number)
    rows += [TableRow([name, f"{len(own):,}"], own, is_part=True) for name, own in causes.items()]
    return ReportTable("Links", [], rows)


def length_and_cost(cables: Sequence[CableFields]) -> str:
    own = totals(cables)
    text = f"{km(own.length_m)} km"
    return text if own.cost is None else f"{text}, cable cost {money(own.cost)}"


def _sum_cells(own: Totals) -> list[str]:
    return [km(own.length_m), km(own.order_length_m), money(own.cost), money(own.ground_cost)]


def _faults(found: Sequence[Overlay]) -> ReportTable:
    rows = [
        TableRow([found[number].name, f"{kind}: {message}"], overlays=[number], group=kind)
        for number in overlay_numbers(found, "fault")
        for kind, message in found[number].facts.items()
    ]
    return ReportTable("Faults", [], rows, text_columns=2)


def _changes(
    record: RouteRecord, cables: Sequence[CableFields], style: CableStyle, found: Sequence[Overlay]
) -> Iterator[TableRow]:
    if not (revision := record.get("revision")):
        return
    changed = cables_by("change", cables)
    groups = {f"{change} cables": changed.get(change, []) for change in ("new", "moved")}
    if retyped := [n for n, cable in enumerate(cables) if cable.get("id") in style.earlier_types]:
        groups["cables of another type"] = retyped
    yield from (TableRow([name, f"{len(own):,}"], own) for name, own in groups.items())
    removed = overlay_numbers(found, "removed")
    yield TableRow(["removed cables", f"{len(removed):,}"], overlays=removed)
    if gone := overlay_numbers(found, "gone"):
        yield TableRow(["removed points", f"{len(gone):,}"], overlays=gone)
    if revision.get("length_change_m") is not None:
        yield TableRow(["length", f"{revision['length_change_m']:+z,.0f} m"])
    if revision.get("cost_change") is not None:
        yield TableRow(["cost", f"{revision['cost_change']:+z,.0f}"])
    if saving := revision.get("fresh_saving"):
        yield TableRow(["a fresh design would save", f"{saving:.0%}"])


def _cable_types(record: RouteRecord, cables: Sequence[CableFields]) -> ReportTable:
    rows, of_type = [], cables_by("cable_type", cables)
    for kind in record.get("cable_types") or []:
        own, capacity = of_type.get(kind["name"], []), str(kind["capacity"])
        if is_by_power(record) and (megawatts := kind.get("capacity_mw")):
            capacity = f"{math.floor(round(10 * megawatts, 6)) / 10:,.1f} MW"
        sums = _sum_cells(totals(cables[number] for number in own))
        rows.append(TableRow([kind["name"], capacity, *sums[:3]], own, key=kind["name"]))
    return ReportTable("Cable types", ["type", "capacity", *_SUMS[:3]], rows)


def _zones(record: RouteRecord) -> ReportTable:
    rows, zones = [], record.get("zones", [])
    for name, own in totals_by(zones, "zone").items():
        prices = price_range(zone["price"] for zone in zones if zone["zone"] == name)
        rows.append(TableRow([name or OPEN_GROUND, prices, km(own.length_m), money(own.cost)]))
    return ReportTable("Zones", ["zone", "price", "km of trench", "cost"], rows)


def _crossings(record: RouteRecord, found: Sequence[Overlay]) -> ReportTable:
    rows = [
        TableRow(
            [name, f"{own.cables:,}", money(own.cost)], (), overlay_numbers(found, "crossing", name)
        )
        for name, own in totals_by(record.get("crossings", []), "layer").items()
    ]
    return ReportTable("Crossings", ["layer", "crossings", "cost"], rows)


def _placed_substations(record: RouteRecord, found: Sequence[Overlay]) -> ReportTable:
    rows, exports = [], totals_by(record.get("export_cables", []), "substation")
    for name in dict.fromkeys([*record.get("placed_substations", []), *exports]):
        own = exports.get(name)
        cells = [km(own.length_m), money(own.cost)] if own else ["", ""]
        extras = [
            p["extra_cost"] for p in record.get("other_places", []) if p["substation"] == name
        ]
        limits = (estimate(record, pick(extras)) for pick in (min, max) if extras)
        shown = overlay_numbers(found, "place", name) or overlay_numbers(found, "export", name)
        if own or extras:
            rows.append(TableRow([name, *cells, " to ".join(dict.fromkeys(limits))], (), shown))
    headings = ["substation", "export km", "export cost", "extra nearby, estimated"]
    return ReportTable("Placed substations", headings, rows)


def _group_cells(scene: Scene, numbers: Sequence[int]) -> list[str]:
    """Give the turbines, the power and the sums of some whole strings."""
    fed = supply(scene.links[number] for number in numbers if scene.is_feeder[number])
    power = "" if fed.power_mw is None else f"{fed.power_mw:,.1f}"
    return [f"{fed.turbines:,}", power, *_sum_cells(totals(scene.links[n] for n in numbers))]


def _farms(scene: Scene) -> ReportTable:
    rows = [
        TableRow([str(farm), *_group_cells(scene, own)], own)
        for farm, own in cables_by("farm", scene.links).items()
    ]
    return ReportTable("Farms", ["farm", *_GROUP_HEADINGS], rows if len(rows) > 1 else [])


def _feeders(scene: Scene) -> dict[int, tuple[int, int]]:
    """Map each string to its first point and its substation."""
    ends = scene.paths.ends.tolist()
    return {
        cable["string"]: (source, target)
        for cable, (source, target), feeds in zip(scene.links, ends, scene.is_feeder, strict=True)
        if feeds and cable.get("string") is not None and cable.get("load") != 0
    }


def _substations(scene: Scene) -> ReportTable:
    of_string, strings_at = cables_by("string", scene.links), dict[int, list[int]]()
    for string, (_, substation) in _feeders(scene).items():
        strings_at.setdefault(substation, []).append(string)
    rows = []
    for substation, strings in sorted(strings_at.items()):
        own = [number for string in strings for number in of_string[string]]
        turbines, power, length, *_ = _group_cells(scene, own)
        rows.append(
            TableRow([scene.ids[substation], turbines, power, str(len(strings)), length], own)
        )
    # With one substation in each farm, this would repeat the totals or the table of farms.
    is_news = len(rows) > len(set(scene.farms[list(strings_at)].tolist()))
    headings = ["substation", *_GROUP_HEADINGS[:2], "feeders", "km"]
    return ReportTable("Substations", headings, rows if is_news else [])


def _strings(scene: Scene) -> ReportTable:
    feeders, rows = _feeders(scene), []
    several = len({substation for _, substation in feeders.values()}) > 1
    for string, own in sorted(cables_by("string", scene.links).items()):
        first, substation = map(scene.full_name, feeders[string]) if string in feeders else ("", "")
        cells = [str(string), substation if several else "", first, *_group_cells(scene, own)]
        rows.append(TableRow(cells, own, key=string))
    has_boxes = any(scene.kinds[first] == "junction" for first, _ in feeders.values())
    headings = ["no.", "substation", "first point" if has_boxes else "first turbine"]
    return ReportTable("Strings", [*headings, *_GROUP_HEADINGS], rows, text_columns=3)


def _without_empty_columns(table: ReportTable) -> ReportTable:
    columns = zip(*(row.cells for row in table.rows), strict=True)
    kept = [number for number, column in enumerate(columns) if any(column)]
    return ReportTable(
        table.title,
        [table.headings[number] for number in kept if table.headings],
        [replace(row, cells=[row.cells[number] for number in kept]) for row in table.rows],
        sum(number < table.text_columns for number in kept),
    )
