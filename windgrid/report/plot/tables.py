"""The tables that stand beside a map, in the picture and in the web map.

Every total is summed from the cables, since a user may have edited the graph after the search.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import networkx as nx

from windgrid.model import palette
from windgrid.model.fields import FIELDS
from windgrid.model.record import RouteRecord, gap_percent
from windgrid.model.totals import (
    CableFields,
    Totals,
    cost_parts,
    objective,
    supply,
    totals,
    totals_by,
)
from windgrid.report.plot.cables import CableStyle, cables_by
from windgrid.report.plot.overlays import Overlay, estimate, overlays
from windgrid.report.plot.scene import Scene
from windgrid.report.wording import (
    OPEN_GROUND,
    bound_conditions,
    loading_percent,
    price_range,
    short_distance,
)
from windgrid.runtime.errors import counted

_SUMS = ["km", "km to order", FIELDS["cost"].title, FIELDS["ground_cost"].title]


@dataclass(frozen=True)
class TableRow:
    cells: list[str]
    links: Sequence[int] = ()  # the numbers of the links or cables that it is about
    overlays: Sequence[int] = ()  # and those of the overlays
    key: str | int | None = None  # its string or cable type
    group: str = ""  # its kind of fault
    is_part: bool = False  # of the figure above it


@dataclass(frozen=True)
class ReportTable:
    title: str
    headings: list[str]  # empty in a table of names and values
    rows: list[TableRow]
    text_columns: int = 1  # how many columns hold text; those after them hold numbers


def network_tables(graph: nx.Graph, scene: Scene, style: CableStyle) -> list[ReportTable]:
    """Return the tables that have something to say, the most important first."""
    record, cables, found = graph.graph["route"], scene.links, overlays(graph)
    figures = [*_sums(record, cables), *_bound(graph, cables), *_limits(record, scene, found)]
    tables = [
        ReportTable("Totals", [], figures),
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
    text = f"{_km(own.length_m)} km"
    return text if own.cost is None else f"{text}, cable cost {own.cost:,.0f}"


def _km(metres: float | None) -> str:
    return "" if metres is None else f"{metres / 1000:,.2f}"


def _money(amount: float | None) -> str:
    return "" if amount is None else FIELDS["cost"].text(amount)


def _sum_cells(own: Totals) -> list[str]:
    return [_km(own.length_m), _km(own.order_length_m), _money(own.cost), _money(own.ground_cost)]


def _numbers(found: Sequence[Overlay], kind: str, name: str | None = None) -> list[int]:
    return [n for n, one in enumerate(found) if one.kind == kind and name in (None, one.name)]


def _sums(record: RouteRecord, cables: Sequence[CableFields]) -> Iterator[TableRow]:
    whole, parts = totals(cables), cost_parts(cables, record)
    cost = math.fsum(parts.values())
    if parts:
        yield TableRow(["cost", _money(cost)])
    if list(parts) != ["cables"]:
        yield from (TableRow([name, _money(part)], is_part=True) for name, part in parts.items())
    if whole.cost is not None and (unpriced := sum(c.get("cost") is None for c in cables)):
        yield TableRow(["not in the cost", counted(unpriced, "cable")])
    if record.get("placed_substations") and not record.get("export_cables"):
        yield TableRow(["export cable", "not counted"])
    for name in ("length_m", "order_length_m"):
        if (metres := getattr(whole, name)) is not None:
            yield TableRow([FIELDS[name].title, f"{_km(metres)} km"])
    if whole.loss_kw is not None:
        yield TableRow(["losses at full output", f"{whole.loss_kw:,.0f} kW"])
        if parts and (value := record.get("loss_value")):
            yield TableRow(["cost with losses", _money(objective(whole, cost, value))])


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
    in_km = f"{bound // 10 / 100:,.2f} km"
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
    if (capacity := record.get("capacity")) and not _is_by_power(record):
        yield TableRow(["capacity", counted(capacity, "turbine")])
    if rating := record.get("ring_rating"):
        yield TableRow(["ring rating", f"{100 * rating:g}%"])
    if (power := supply(_feeders_among(scene, range(len(cables)))).power_mw) is not None:
        yield TableRow([FIELDS["power_mw"].title, f"{power:,.1f} {FIELDS['power_mw'].unit}"])
    if loadings := cables_by("loading", cables):
        highest = max(loadings)
        yield TableRow(["highest loading", loading_percent(highest)], loadings[highest])
    if flow := record.get("load_flow"):
        yield TableRow(["highest voltage rise", f"{flow['highest_voltage_pu'] - 1:z.2%}"])
        yield TableRow(["charging power", f"{flow['charging_mvar']:,.2f} Mvar"])
    if trenches := record.get("trenches"):
        yield TableRow(["trenches", f"{_km(totals(trenches).length_m)} km"])
        if shared := [trench for trench in trenches if len(trench["cables"]) > 1]:
            cells = ["shared", f"{_km(totals(shared).length_m)} km"]
            yield TableRow(cells, overlays=_numbers(found, "trench"), is_part=True)
    if closest := record.get("closest_cables"):
        cells = ["closest cables", short_distance(closest["distance_m"])]
        yield TableRow(cells, overlays=_numbers(found, "closest"))
    if (faults := record.get("faults")) is not None:
        yield TableRow(["faults", f"{len(faults):,}" if faults else "none"])


def _is_by_power(record: RouteRecord) -> bool:
    """Tell whether turbines have ratings of their own, so that no count of them is a capacity."""
    return isinstance(record.get("turbine_mw"), str)


def _faults(found: Sequence[Overlay]) -> ReportTable:
    rows = [
        TableRow([found[number].name, f"{kind}: {message}"], overlays=[number], group=kind)
        for number in _numbers(found, "fault")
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
    removed = _numbers(found, "removed")
    yield TableRow(["removed cables", f"{len(removed):,}"], overlays=removed)
    if gone := _numbers(found, "gone"):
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
        if _is_by_power(record) and (megawatts := kind.get("capacity_mw")):
            capacity = f"{math.floor(round(10 * megawatts, 6)) / 10:,.1f} MW"
        sums = _sum_cells(totals(cables[number] for number in own))
        rows.append(TableRow([kind["name"], capacity, *sums[:3]], own, key=kind["name"]))
    return ReportTable("Cable types", ["type", "capacity", *_SUMS[:3]], rows)


def _zones(record: RouteRecord) -> ReportTable:
    rows, zones = [], record.get("zones", [])
    for name, own in totals_by(zones, "zone").items():
        prices = price_range(zone["price"] for zone in zones if zone["zone"] == name)
        rows.append(TableRow([name or OPEN_GROUND, prices, _km(own.length_m), _money(own.cost)]))
    return ReportTable("Zones", ["zone", "price", "km of trench", "cost"], rows)


def _crossings(record: RouteRecord, found: Sequence[Overlay]) -> ReportTable:
    rows = [
        TableRow([name, f"{own.cables:,}", _money(own.cost)], (), _numbers(found, "crossing", name))
        for name, own in totals_by(record.get("crossings", []), "layer").items()
    ]
    return ReportTable("Crossings", ["layer", "crossings", "cost"], rows)


def _placed_substations(record: RouteRecord, found: Sequence[Overlay]) -> ReportTable:
    rows, exports = [], totals_by(record.get("export_cables", []), "substation")
    for name in dict.fromkeys([*record.get("placed_substations", []), *exports]):
        own = exports.get(name)
        cells = [_km(own.length_m), _money(own.cost)] if own else ["", ""]
        extras = [
            p["extra_cost"] for p in record.get("other_places", []) if p["substation"] == name
        ]
        limits = (estimate(record, pick(extras)) for pick in (min, max) if extras)
        shown = _numbers(found, "place", name) or _numbers(found, "export", name)
        if own or extras:
            rows.append(TableRow([name, *cells, " to ".join(dict.fromkeys(limits))], (), shown))
    headings = ["substation", "export km", "export cost", "extra nearby, estimated"]
    return ReportTable("Placed substations", headings, rows)


def _feeders_among(scene: Scene, numbers: Sequence[int]) -> list[CableFields]:
    return [scene.links[number] for number in numbers if scene.is_feeder[number]]


def _group_cells(scene: Scene, numbers: Sequence[int]) -> list[str]:
    """Give the turbines, the power and the sums of some whole strings."""
    fed = supply(_feeders_among(scene, numbers))
    power = "" if fed.power_mw is None else f"{fed.power_mw:,.1f}"
    return [f"{fed.turbines:,}", power, *_sum_cells(totals(scene.links[n] for n in numbers))]


_GROUP_HEADINGS = ["turbines", FIELDS["power_mw"].unit, *_SUMS]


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
        turbines, power, km, *_ = _group_cells(scene, own)
        rows.append(TableRow([scene.ids[substation], turbines, power, str(len(strings)), km], own))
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
