"""Write an Excel workbook: the cable schedule, its totals, the turbines and the run's settings."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import shapely

from windgrid.export.geometry import MapView, is_local, link_paths
from windgrid.export.handoff import quantities
from windgrid.export.handoff.metres import projected, unit_metres
from windgrid.export.handoff.sheets import Sheet, write_sheets
from windgrid.export.handoff.strings import schedule
from windgrid.export.layers import MapLayer, fault_layer, removed_layer
from windgrid.export.route_layers import crossing_layer, export_layer, place_layer, trench_layer
from windgrid.export.table import (
    Columns,
    Record,
    TypedColumn,
    brief_record,
    cable_types,
    for_readers,
    is_network,
    link_table,
    point_table,
    route_record,
    table_of,
    to_ascii_json,
    unused_name,
    with_end_labels,
)
from windgrid.geometry.arrays import Geometries
from windgrid.geometry.crs import metres_between
from windgrid.model.fields import fields_of
from windgrid.model.record import Json
from windgrid.runtime.errors import notify

_LINK_ORDER = (
    *("farm", "substation", "string", "place", "id"),
    *("source", "source_label", "target", "target_label"),
    *(field.name for field in fields_of("cable") if field.name not in ("kind", "change", "kept")),
)
_GRID_FIELDS = ("row", "col", "degree")
# Entries of the record that have a sheet of their own, or that the sheets work out from the cables.
_NOT_SETTINGS = {
    *("cable_types", "revision", "faults", "strings", "feeders", *quantities.SUMMED),
    *("load_flow", "trenches", "crossings", "zones", "export_cables", "other_places"),
    *("closest_cables", "retired_ids", "last_string"),
}


def write_workbook(view: MapView, path: Path) -> None:
    graph, metric = view.graph, projected(view, path)
    locate = partial(_places, metric, None if is_local(graph) else MapView(graph))
    places = locate(MapView.points)
    points = _beside(for_readers(point_table(graph)), places, path)
    points = _first(points, ("farm", "id", "grid_label", "kind", *places))
    if is_network(graph):
        sheets = list(_network_sheets(view, points, locate))
    else:
        links = _first(with_end_labels(link_table(graph), graph), _LINK_ORDER)
        sheets = [Sheet("turbines", points, has_attributes=True), Sheet("links", links)]
    sheets.append(Sheet("settings", table_of(list(_settings(graph, metric)), {})))
    write_sheets(sheets, path)


def _network_sheets(
    view: MapView, points: Columns, locate: Callable[[Callable[[MapView], Geometries]], Columns]
) -> Iterator[Sheet]:
    """Yield the sheets that apply. `locate` gives the coordinate columns of a view's points."""

    def listed(make: Callable[[MapView], MapLayer]) -> Columns:
        layer = make(view)
        table = {name: column for name, column in layer.table.items() if name != "kind"}
        if layer.geometry_type == "Point":
            table |= locate(lambda each: make(each).geometries)
        return _first(table, ["farm"])

    graph, route = view.graph, route_record(view.graph)
    order, cables = schedule(graph)
    cables = _first(with_end_labels(cables, graph), _LINK_ORDER)
    del cables["kind"]
    yield Sheet("cables", cables)
    yield quantities.string_sheet(graph, cables)
    if cable_types(graph):
        yield quantities.type_sheet(graph, cables)
    yield quantities.quantity_sheet(graph, cables)
    if order:
        table, vertices = _bends(graph, order)
        yield Sheet("bends", table | locate(lambda v: shapely.points(v.paths.vertices[vertices])))
    if flow := route.get("load_flow"):
        results = flow | {"highest_rise_percent": round(100 * (flow["highest_voltage_pu"] - 1), 4)}
        yield Sheet(
            "load_flow", table_of([{"result": k, "value": v} for k, v in results.items()], {})
        )
    if route.get("zones"):
        yield quantities.zone_sheet(graph)
    for name, make in (
        ("crossings", crossing_layer),
        ("trenches", trench_layer),
        ("export_cables", export_layer),
        ("other_places", place_layer),
    ):
        if route.get(name):
            yield Sheet(name, listed(make))
    others = {name: column for name, column in points.items() if name not in _GRID_FIELDS}
    yield Sheet("turbines", others, has_attributes=True)
    if len(removed_layer(view).geometries):
        yield Sheet("removed", _first(with_end_labels(listed(removed_layer), graph), _LINK_ORDER))
    if "faults" in route:
        yield Sheet("faults", listed(fault_layer))
    named = ("farm", "id", "grid_label", *_GRID_FIELDS)
    yield Sheet("grid", {name: points[name] for name in named if name in points})


def _bends(graph: nx.Graph, order: list[int]) -> tuple[Columns, list[int]]:
    """List each cable's vertices from its source, and their places among all vertices.

    A straight cable is listed too, as a later run would lay a cable without a path anew.
    """
    paths, names = link_paths(graph), list(graph)
    ids = [name for *_, name in graph.edges(data="id")]
    rows: list[Record] = []
    vertices: list[int] = []
    for cable in order:
        path = paths.path(cable)
        steps = metres_between(path[:-1], path[1:], not is_local(graph))
        source, target = (names[end] for end in paths.ends[cable])
        points = [source, *[None] * (len(path) - 2), target]
        distances = np.cumsum([0, *steps]).round(3).tolist()
        rows += [
            {"id": ids[cable], "vertex": number, "point": point, "distance_m": distance}
            for number, (point, distance) in enumerate(zip(points, distances, strict=True))
        ]
        vertices += range(*paths.bounds[cable : cable + 2])
    return table_of(rows, {}), vertices


def _first(table: Columns, names: Sequence[str]) -> Columns:
    """Move some columns to the front."""
    return {name: table[name] for name in names if name in table} | table


def _places(
    metric: MapView | None, degrees: MapView | None, points: Callable[[MapView], Geometries]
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


def _settings(graph: nx.Graph, metric: MapView | None) -> Iterator[Record]:
    record, route = graph.graph, route_record(graph)
    crs = metric.crs if metric else None
    revision, closest = (route.get(key) or {} for key in ("revision", "closest_cables"))
    brief = brief_record(graph)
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
        "spacing": {
            "closest_cables": closest.get("cables"),
            "closest_m": closest.get("distance_m"),
        },
        "for a later run": {"record": to_ascii_json(brief) if brief else None},
    }
    for step, settings in steps.items():
        for name, value in settings.items():
            if isinstance(value, bool):
                value = "yes" if value else "no"
            if value is not None and value != []:
                yield {"setting": name, "value": value, "step": step or None}
