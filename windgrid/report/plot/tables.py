"""The tables that stand beside a network, in the picture and in the web map.

Every total is summed from the cables, since a user may have edited the graph after the search.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import networkx as nx

from windgrid.model.record import gap_percent
from windgrid.report.plot.cables import Cable, cables_by, closes_ring, faults, removed_cables
from windgrid.report.plot.scene import Scene
from windgrid.runtime.errors import counted


@dataclass(frozen=True)
class TableRow:
    cells: list[str]
    cables: Sequence[int] = ()  # the numbers of the cables that it is about
    key: str | int | None = None  # its string, cable type, kind of change or fault's number
    group: str = ""  # its kind of fault


@dataclass(frozen=True)
class ReportTable:
    title: str
    headings: list[str]  # empty in a table of names and values
    rows: list[TableRow]
    text_columns: int = 1  # how many columns hold text; those after them hold numbers


def network_tables(graph: nx.Graph, scene: Scene) -> list[ReportTable]:
    """Return the tables that have something to say, the most important first."""
    tables = [
        ReportTable("Totals", [], [TableRow(list(pair)) for pair in _totals(graph, scene.links)]),
        _faults(graph),
        _changes(graph, scene.links),
        _cable_types(graph, scene.links),
        _farms(scene),
        _substations(scene),
        _strings(scene),
    ]
    return [_without_empty_columns(table) for table in tables if table.rows]


def length_and_cost(cables: Sequence[Cable]) -> str:
    text, cost = f"{_km(cables)} km", _sum(cables, "cost")
    return text if cost is None else f"{text}, cost {cost:,.0f}"


def _sum(cables: Sequence[Cable], key: str) -> float | None:
    values = [cable[key] for cable in cables if cable.get(key) is not None]
    return math.fsum(values) if values else None


def _km(cables: Sequence[Cable]) -> str:
    return f"{(_sum(cables, 'length_m') or 0) / 1000:,.2f}"


def _km_and_cost(cables: Sequence[Cable], chosen: Sequence[int]) -> list[str]:
    own = [cables[number] for number in chosen]
    cost = _sum(own, "cost")
    return [_km(own), "" if cost is None else f"{cost:,.0f}"]


def _totals(graph: nx.Graph, cables: Sequence[Cable]) -> Iterator[tuple[str, str]]:
    record, cost, loss = graph.graph["route"], _sum(cables, "cost"), _sum(cables, "loss_kw")
    if cost is not None:
        yield "cost", f"{cost:,.0f}"
        if unpriced := sum(cable.get("cost") is None for cable in cables):
            yield "not in the cost", counted(unpriced, "cable")
    yield "length", f"{_km(cables)} km"
    if loss is not None:
        yield "losses at full output", f"{loss:,.0f} kW"
        if cost is not None and record.get("loss_value"):
            yield "cost with losses", f"{cost + loss * record['loss_value']:,.0f}"
    if record.get("lower_bound") is not None and _is_as_recorded(graph, cables):
        # Rounded up, it might no longer be a bound.
        bound, in_money = math.floor(record["lower_bound"]), record.get("cable_types")
        yield "lower bound", f"{bound:,}" if in_money else f"{bound // 10 / 100:,.2f} km"
        if record.get("gap") is not None:
            yield "gap", "<0.01%, proved optimal" if record.get("optimal") else gap_percent(record)
    if record.get("topology"):
        yield "topology", record["topology"]
    if record.get("capacity"):
        yield "capacity", counted(record["capacity"], "turbine")
    if record.get("faults") is not None:
        yield "faults", f"{len(record['faults']):,}" if record["faults"] else "none"


def _is_as_recorded(graph: nx.Graph, cables: Sequence[Cable]) -> bool:
    """Tell whether the cables still add up to the totals for which the gap was worked out."""
    record = graph.graph["route"]
    return all(
        math.isclose(_sum(cables, key) or 0, record[key], rel_tol=1e-6, abs_tol=1)
        for key in ("length_m", "cost")
        if record.get(key) is not None
    )


def _faults(graph: nx.Graph) -> ReportTable:
    rows = [
        TableRow([str(number), f"{fault.title}: {fault.text}"], key=number, group=fault.title)
        for number, fault in enumerate(faults(graph), 1)
    ]
    return ReportTable("Faults", [], rows, text_columns=2)


def _changes(graph: nx.Graph, cables: Sequence[Cable]) -> ReportTable:
    rows, revision = [], graph.graph["route"].get("revision")
    if revision:
        changed = cables_by("change", cables)
        for change in ("new", "moved"):
            own = changed.get(change, [])
            rows.append(TableRow([f"{change} cables", f"{len(own):,}"], own, change))
        rows.append(TableRow(["removed cables", f"{len(removed_cables(graph)):,}"], key="removed"))
        if revision.get("length_change_m") is not None:
            rows.append(TableRow(["length", f"{revision['length_change_m']:+z,.0f} m"]))
        if revision.get("cost_change") is not None:
            rows.append(TableRow(["cost", f"{revision['cost_change']:+z,.0f}"]))
    return ReportTable("Changes", [], rows)


def _cable_types(graph: nx.Graph, cables: Sequence[Cable]) -> ReportTable:
    rows, of_type = [], cables_by("cable_type", cables)
    for kind in graph.graph["route"].get("cable_types") or []:
        own = of_type.get(kind["name"], [])
        cells = [kind["name"], str(kind["capacity"]), *_km_and_cost(cables, own)]
        rows.append(TableRow(cells, own, kind["name"]))
    return ReportTable("Cable types", ["type", "capacity", "km", "cost"], rows)


def _turbine_count(scene: Scene, chosen: Sequence[int]) -> str:
    sources = {scene.paths.ends[n, 0] for n in chosen if not closes_ring(scene.links[n])}
    return f"{len(sources):,}"


def _farms(scene: Scene) -> ReportTable:
    rows = [
        TableRow([str(farm), _turbine_count(scene, own), *_km_and_cost(scene.links, own)], own)
        for farm, own in cables_by("farm", scene.links).items()
    ]
    return ReportTable("Farms", ["farm", "turbines", "km", "cost"], rows if len(rows) > 1 else [])


def _feeders(scene: Scene) -> dict[int, tuple[int, int]]:
    """Map each string to its first turbine and its substation."""
    ends = scene.paths.ends.tolist()
    return {
        cable["string"]: (source, target)
        for cable, (source, target), feeds in zip(scene.links, ends, scene.is_feeder, strict=True)
        if feeds and cable.get("string") is not None and not closes_ring(cable)
    }


def _substations(scene: Scene) -> ReportTable:
    of_string, strings_at = cables_by("string", scene.links), dict[int, list[int]]()
    for string, (_, substation) in _feeders(scene).items():
        strings_at.setdefault(substation, []).append(string)
    rows = []
    for substation, strings in sorted(strings_at.items()):
        own = [number for string in strings for number in of_string[string]]
        cells = [scene.ids[substation], _turbine_count(scene, own), str(len(strings))]
        rows.append(TableRow([*cells, _km([scene.links[number] for number in own])], own))
    # With one substation in each farm, this would repeat the totals or the table of farms.
    is_news = len(rows) > len(set(scene.farms[list(strings_at)].tolist()))
    return ReportTable(
        "Substations", ["substation", "turbines", "feeders", "km"], rows if is_news else []
    )


def _strings(scene: Scene) -> ReportTable:
    feeders, rows = _feeders(scene), []
    several = len({substation for _, substation in feeders.values()}) > 1
    for string, own in sorted(cables_by("string", scene.links).items()):
        first, substation = map(scene.full_name, feeders[string]) if string in feeders else ("", "")
        cells = [str(string), substation if several else "", first, _turbine_count(scene, own)]
        rows.append(TableRow([*cells, *_km_and_cost(scene.links, own)], own, string))
    headings = ["no.", "substation", "first turbine", "turbines", "km", "cost"]
    return ReportTable("Strings", headings, rows, text_columns=3)


def _without_empty_columns(table: ReportTable) -> ReportTable:
    columns = zip(*(row.cells for row in table.rows), strict=True)
    kept = [number for number, column in enumerate(columns) if any(column)]
    return ReportTable(
        table.title,
        [table.headings[number] for number in kept if table.headings],
        [replace(row, cells=[row.cells[number] for number in kept]) for row in table.rows],
        sum(number < table.text_columns for number in kept),
    )
