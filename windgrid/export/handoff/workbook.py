"""Write an Excel workbook: the cable schedule, its totals, the turbines and the run's settings."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import networkx as nx
import numpy as np
import shapely

from windgrid.export.geometry import MapView, is_local
from windgrid.export.handoff.metres import projected, unit_metres
from windgrid.export.handoff.sheets import Sheet, write_sheets
from windgrid.export.handoff.strings import schedule
from windgrid.export.layers import fault_layer, removed_layer
from windgrid.export.table import (
    Columns,
    Record,
    TypedColumn,
    for_readers,
    is_network,
    link_table,
    point_table,
    records_of,
    route_record,
    table_of,
    unused_name,
    with_end_labels,
)
from windgrid.geometry.arrays import Geometries
from windgrid.model.record import Json
from windgrid.runtime.errors import notify

_LINK_ORDER = (
    *("farm", "substation", "string", "place", "id"),
    *("source", "source_label", "target", "target_label"),
    *("length_m", "load", "cable_type", "cost", "loss_kw"),
)
_SUMMED = ("length_m", "cost", "loss_kw")
_TYPE_FIELDS = ("capacity", "cross_section_mm2", "current_a", "resistance_ohm_per_km", "cost_per_m")
# Entries of the record that are lists, or totals that the sheets work out from the cables.
_NOT_SETTINGS = {"cable_types", "revision", "faults", "strings", *_SUMMED}


def write_workbook(view: MapView, path: Path) -> None:
    graph, metric = view.graph, projected(view)
    degrees = None if is_local(graph) else MapView(graph)
    points = for_readers(point_table(graph))
    if is_network(graph):
        cables = _first(with_end_labels(schedule(graph)[1], graph), _LINK_ORDER)
        del cables["kind"]
        sheets = [Sheet("cables", cables), _string_totals(cables), *_type_totals(graph, cables)]
    else:
        sheets = [Sheet("links", _first(with_end_labels(link_table(graph), graph), _LINK_ORDER))]
    places = _places(MapView.points, metric, degrees)
    points = _first(_beside(points, places, path), ("farm", "id", "grid_label", "kind", *places))
    sheets.insert(len(sheets) if is_network(graph) else 0, Sheet("turbines", points))
    if len((removed := removed_layer(view)).geometries):
        dropped = _first(with_end_labels(removed.table, graph), _LINK_ORDER)
        del dropped["kind"]
        sheets.append(Sheet("removed", dropped))
    if "faults" in route_record(graph):
        places = _places(lambda each: fault_layer(each).geometries, metric, degrees)
        sheets.append(Sheet("faults", fault_layer(view).table | places))
    sheets.append(Sheet("settings", table_of(list(_settings(graph, metric)), {})))
    write_sheets(sheets, path)


def _first(table: Columns, names: Sequence[str]) -> Columns:
    """Move some columns to the front."""
    return {name: table[name] for name in names if name in table} | table


def _places(
    points: Callable[[MapView], Geometries], metric: MapView | None, degrees: MapView | None
) -> Columns:
    """Return the coordinates of points, in the projected CRS and in degrees, as far as known."""
    unit = "m" if unit_metres(metric.crs if metric else None) == 1 else "ft"
    columns = {}
    for view, names, decimals in (
        (metric, (f"easting_{unit}", f"northing_{unit}"), 4),
        (degrees, ("longitude_deg", "latitude_deg"), 9),
    ):
        if view is not None:
            for name, get in zip(names, (shapely.get_x, shapely.get_y), strict=True):
                values = np.round(get(points(view)), decimals).tolist()
                columns[name] = TypedColumn(float, [None if math.isnan(v) else v for v in values])
    return columns


def _beside(table: Columns, places: Columns, path: Path) -> Columns:
    table = dict(table)
    for name in [name for name in table if name.casefold() in places]:
        kept = unused_name(name, table)
        table[kept] = table.pop(name)
        notify(f"{path}: {name.lower()} holds the position, so the attribute {name!r} is {kept!r}.")
    return table | places


def _sums(cables: list[Record], fields: Columns) -> Record:
    sums: Record = {"cables": len(cables)}
    for name in _SUMMED:
        if name in fields:
            values = [value for c in cables if isinstance(value := c[name], int | float)]
            sums[name] = round(math.fsum(values), 3) if values or not cables else None
    return sums


def _grouped(cables: Columns, field: str) -> dict[Json, list[Record]]:
    found: dict[Json, list[Record]] = {}
    for cable in records_of(cables):
        found.setdefault(cable.get(field), []).append(cable)
    return found


def _string_totals(cables: Columns) -> Sheet:
    def turbines(own: list[Record]) -> int:
        return len({cable["source"] for cable in own if cable["load"]})

    keys: list[str] = [name for name in ("farm", "substation", "string") if name in cables]
    rows: list[Record] = [
        {key: own[0][key] for key in keys} | {"turbines": turbines(own)} | _sums(own, cables)
        for own in _grouped(cables, "string").values()
    ]
    every = list(records_of(cables))
    total: Record = {keys[0]: "Total", "turbines": turbines(every), **_sums(every, cables)}
    rows.append(total)
    return Sheet("strings", table_of(rows, {}), has_total=True)


def _type_totals(graph: nx.Graph, cables: Columns) -> Iterator[Sheet]:
    if not (types := route_record(graph).get("cable_types")):
        return
    fields = [name for name in _TYPE_FIELDS if any(kind.get(name) is not None for kind in types)]
    of_type = _grouped(cables, "cable_type")
    # A check may leave cables without a type, and an edit may name another.
    listed = {kind["name"]: kind for kind in types}
    rows: list[Record] = [
        {"cable_type": name}
        | {field: listed.get(name, {}).get(field) for field in fields}
        | _sums(of_type.get(name, []), cables)
        for name in listed | of_type
    ]
    rows.append({"cable_type": "Total"} | _sums(list(records_of(cables)), cables))
    yield Sheet("cable_types", table_of(rows, {}), has_total=True)


def _settings(graph: nx.Graph, metric: MapView | None) -> Iterator[Record]:
    record, route = graph.graph, route_record(graph)
    crs = metric.crs if metric else None
    revision = route.get("revision") or {}
    steps: dict[str, dict[str, Json]] = {
        "": {"program": "windgrid", "version": record.get("version")},
        "site": {
            "crs": crs.to_string() if crs else None,
            "crs_name": crs.name if crs else None,
            "areas": ", ".join(record.get("areas", [])) or "none",
        },
        "build": record.get("options", {}),
        "check" if "faults" in route else "route": {
            name: value for name, value in route.items() if name not in _NOT_SETTINGS
        },
        "revision": {name: revision.get(name) for name in ("length_change_m", "cost_change")},
    }
    for step, settings in steps.items():
        for name, value in settings.items():
            if isinstance(value, bool):
                value = "yes" if value else "no"
            if value is not None and value != []:
                yield {"setting": name, "value": value, "step": step or None}
