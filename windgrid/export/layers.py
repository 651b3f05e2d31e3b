"""What a GIS gets as layers: points, links, rows, areas, ground, faults and removed cables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from windgrid.export.geometry import MapView, is_local
from windgrid.export.table import (
    GROUND,
    Columns,
    Record,
    TypedColumn,
    is_network,
    line_axes,
    link_table,
    point_table,
    records_of,
    route_record,
    table_of,
    with_end_labels,
)
from windgrid.geometry.arrays import Coordinates, Geometries
from windgrid.geometry.land import Area
from windgrid.model.record import WIDENED
from windgrid.model.site import Farm

# An edge that is straight in the farm's plane is curved in degrees. Longer edges get more corners.
_LONGEST_EDGE_M = 5_000


@dataclass(frozen=True)
class MapLayer:
    name: str
    table: Columns
    geometries: Geometries
    geometry_type: str  # "Point", "LineString", "Polygon", or "Unknown" for several of those

    def records(self) -> Iterator[Record]:
        return records_of(self.table)


def link_layer(view: MapView, *, labels: bool = True) -> MapLayer:
    table = link_table(view.graph)
    if labels:
        table = with_end_labels(table, view.graph)
    return MapLayer("links", table, view.lines(), "LineString")


def point_layer(view: MapView) -> MapLayer:
    return MapLayer("turbines", point_table(view.graph), view.points(), "Point")


def row_layer(view: MapView) -> MapLayer:
    """Draw a line through the turbines of each row and each column.

    A farm in which no lines were found gets none, and a network only the farm's own lines.
    """
    graph = view.graph
    axes = line_axes(graph)
    members: dict[tuple[str | None, str, int], list[tuple[int, tuple[float, float]]]] = {}
    for axis, along in (("col", "row"), ("row", "col")):
        for point in graph.nodes.values():
            line_axis = axes.get(point.get("farm"))
            if None in (line_axis, point.get(axis), point.get(along)):
                continue
            if not is_network(graph) or line_axis == axis:
                key = (point.get("farm"), axis, point[axis])
                members.setdefault(key, []).append((point[along], point["pos"]))
    records: list[Record] = []
    paths = []
    for (name, axis, number), own in members.items():
        if len(own) > 1:
            is_line = axes[name] == axis
            records.append({"kind": axis, "number": number, "is_line": is_line, **_farm(name)})
            paths.append([place for _, place in sorted(own, key=lambda member: member[0])])
    table = table_of(records, {"kind": str, "number": int, "is_line": bool})
    return MapLayer("rows", table, view.shapes(paths), "LineString")


def removed_layer(view: MapView) -> MapLayer:
    """Return the cables of the earlier network that a revision has dropped."""
    removed = (route_record(view.graph).get("revision") or {}).get("removed", [])
    removed = [cable for cable in removed if len(cable["path"]) > 1]
    fields: dict[str, type] = dict.fromkeys(("kind", "id", "source", "target"), str)
    records = [
        {name: cable.get(name) for name in fields} | {"kind": "removed"} for cable in removed
    ]
    lines = view.shapes([cable["path"] for cable in removed])
    return MapLayer("removed", table_of(records, fields), lines, "LineString")


def fault_layer(view: MapView, *, as_points: bool = True) -> MapLayer:
    """Return the faults. With `as_points`, a fault along a line is marked half-way along it."""
    faults = route_record(view.graph).get("faults", [])
    table = {
        name: TypedColumn(str, [fault[name] for fault in faults]) for name in ("fault", "message")
    }
    shapes = view.shapes([fault["path"] for fault in faults])
    if as_points:
        lines = shapely.get_dimensions(shapes) == 1
        shapes[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    return MapLayer("faults", table, shapes, "Point")


def area_layers(view: MapView) -> tuple[MapLayer, MapLayer]:
    """Return each farm's boundary, and the exclusions as the run used them, with their buffer."""
    farms = view.site.farms if view.site else []
    bounded = [
        (polygon, {"kind": "boundary", **_farm(farm.name)})
        for farm in farms
        for polygon in _polygons(view, farm, farm.boundary)
    ]
    # Neighbouring farms may share an exclusion.
    excluded: dict[bytes, tuple[shapely.Polygon, Record]] = {
        polygon.wkb: (polygon, {"kind": "exclusion", WIDENED: float(metres)})
        for farm in farms
        for metres, area in (farm.exclusions.by_buffer if farm.exclusions else {}).items()
        for polygon in _polygons(view, farm, area)
    }
    return _area_layer("boundary", bounded), _area_layer("exclusions", list(excluded.values()))


def ground_layers(view: MapView) -> list[MapLayer]:
    """Return the zones and the crossings as they were given, in their order."""
    ground, layers = view.site and view.site.ground, []
    for name in GROUND:
        given = getattr(ground, name, ())
        shapes = np.array([shape for layer in given for shape in layer.shapes], object)
        records: list[Record] = [
            {"kind": name.removesuffix("s"), "layer": layer.name, "price": float(price)}
            for layer in given
            for price in layer.prices
        ]
        kinds = {shape.geom_type for shape in shapes}
        table = table_of(records, {"kind": str, "layer": str, "price": float})
        geometry_type = kinds.pop() if len(kinds) == 1 else "Unknown"
        layers.append(MapLayer(name, table, view.converted(shapes), geometry_type))
    return layers


def _area_layer(name: str, areas: list[tuple[shapely.Polygon, Record]]) -> MapLayer:
    polygons = np.array([polygon for polygon, _ in areas], object)
    return MapLayer(
        name, table_of([record for _, record in areas], {"kind": str}), polygons, "Polygon"
    )


def _polygons(view: MapView, farm: Farm, area: Area | None) -> list[shapely.Polygon]:
    """Convert an area's polygons, unmerged, as a cable may leave only the one that it starts in."""
    if area is None:
        return []
    shapes = np.array(area.shapes, object)
    if not is_local(view.graph):

        def convert(xy: Coordinates) -> Coordinates:
            places = farm.to_positions(xy)
            if np.ptp(places[:, 0]) > 180:  # longitudes run on past 180, to keep polygons whole
                places[:, 0] %= 360
            return view.in_farm(farm.name, places)

        shapes = shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE_M), convert)
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return list(shapely.get_parts(shapes))


def _farm(name: str | None) -> Record:
    return {} if name is None else {"farm": name}
