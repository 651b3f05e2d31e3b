"""Turn the command's result into the output layers.

Positions and the user's attributes come from the input features, not from the result, so that
heights are kept and every field keeps its type.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from qgis.core import QgsField, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from .fields import free_name, new_fields
from .inputs import INDEX_FIELD, InputLayer
from .result import ResultFile, ResultLayer


def _empty(geometry_type: str, **columns: type) -> ResultLayer:
    return ResultLayer(columns, [], [], geometry_type, "")


# The command's own fields. A result has only some of them.
_POINT_FIELDS = {
    "kind": str,
    "id": str,
    "row": int,
    "col": int,
    "degree": int,
    "farm": str,
    "original_id": str,
}
# The result's layer for each further output, and what stands in when the result has no such layer.
_FURTHER_LAYERS = {
    "ROWS": ("rows", _empty("LineString", kind=str, number=int)),
    "REMOVED": ("removed", _empty("LineString", id=str)),
    "ZONES": ("exclusions", _empty("MultiPolygon", kind=str)),
    "TRENCHES": ("trenches", _empty("LineString", cables=str, circuits=int, cost=float)),
    "CABLE_CROSSINGS": ("cable_crossings", _empty("Point", layer=str, cables=str, cost=float)),
    "EXPORT_CABLES": ("export_cables", _empty("LineString", substation=str, cost=float)),
    "OTHER_PLACES": ("other_places", _empty("Point", substation=str, extra_cost=float)),
    "FAULTS": ("faults", _empty("Point", fault=str, message=str)),
}
# The names that the command keeps for itself, then those of a GeoPackage's key and geometry.
_RESERVED_NAMES = (*_POINT_FIELDS, "pos", "geometry", "fid", "geom")


class OutputLayer(NamedTuple):
    fields: QgsFields
    wkb_type: QgsWkbTypes.Type
    rows: list[tuple[QgsGeometry, list[object]]]
    style: str  # as QML


class OutputLayers:
    """The command's result, joined to the features that it was built from."""

    def __init__(
        self, result: ResultFile, layers: list[InputLayer], reworded: Callable[[str], str]
    ) -> None:
        """Join each point to its feature. `layers` are in the order that they were written in.

        `reworded` puts a fault's message in the dialog's terms.
        """
        self._result, self._reworded = result, reworded
        self._points = result.layers["turbines"].rows
        self._point_type = QgsWkbTypes.zmType(
            QgsWkbTypes.Type.Point,
            QgsWkbTypes.hasZ(layers[0].wkb_type),
            QgsWkbTypes.hasM(layers[0].wkb_type),
        )
        given = [(layer, feature) for layer in layers for feature in layer.features]
        self._origins = {
            point["id"]: given[int(point[INDEX_FIELD])]
            for point in self._points
            if point[INDEX_FIELD] is not None  # a placed substation or a new junction has none
        }
        self._positions = {
            point["id"]: _geometry(wkb).vertexAt(0)
            for point, wkb in zip(self._points, result.layers["turbines"].geometries)
        }
        for id, (_, feature) in self._origins.items():
            self._positions[id] = feature.geometry().vertexAt(0)
        used = {layer for layer, _ in self._origins.values()}
        self._layers = [layer for layer in layers if layer in used]
        present = result.layers["turbines"].columns
        self._own = {name: kind for name, kind in _POINT_FIELDS.items() if name in present}
        if result.is_labelled:  # otherwise a field of this name is the user's
            self._own["grid_label"] = str

    def layer(self, name: str) -> OutputLayer:
        """Return the layer for the output parameter `name`."""
        if name == "TURBINES":
            return self._turbines()
        if name in ("LINKS", "CABLES"):
            return self._links()
        return self._copied(self._result.layers.get(*_FURTHER_LAYERS[name]))

    def _turbines(self) -> OutputLayer:
        fields = _collected(new_fields(self._own))
        places = {layer: self._add_user_fields(fields, layer) for layer in self._layers}

        def rows() -> Iterator[tuple[QgsGeometry, list[object]]]:
            for point in self._points:
                values = [point[name] for name in self._own]
                values += [None] * (len(fields) - len(values))
                if point["id"] in self._origins:
                    layer, feature = self._origins[point["id"]]
                    for name, place in places[layer].items():
                        values[place] = feature[name]
                at = self._positions[point["id"]]
                whole = QgsPoint(at.x(), at.y(), at.z(), at.m(), self._point_type)
                yield QgsGeometry(whole), values

        style = self._result.layers["turbines"].style
        return OutputLayer(fields, self._point_type, list(rows()), style)

    def _links(self) -> OutputLayer:
        links = self._result.layers["links"]
        output = self._copied(links)
        for link, (line, _) in zip(links.rows, output.rows):
            if line.constGet().partCount() == 1:  # else it is cut at the antimeridian
                _pin(line, self._positions[link["source"]], self._positions[link["target"]])
        return output

    def _copied(self, layer: ResultLayer) -> OutputLayer:
        rows = []
        for row, wkb in zip(layer.rows, layer.geometries):
            cells = [self._cell(row[name], name, kind) for name, kind in layer.columns.items()]
            rows.append((_geometry(wkb), cells))
        wkb_type = QgsWkbTypes.parseType(layer.geometry_type)
        return OutputLayer(_collected(new_fields(layer.columns)), wkb_type, rows, layer.style)

    def _cell(self, value: object, column: str, kind: type) -> object:
        if value is None:
            return None
        return self._reworded(str(value)) if column == "message" else kind(value)

    def _add_user_fields(self, fields: QgsFields, layer: InputLayer) -> dict[str, int]:
        """Add a layer's fields to the table, and return the place of each."""
        places: dict[str, int] = {}
        for original in layer.fields:
            name = original.name()
            if name.lower() in (*_RESERVED_NAMES, *self._own):
                if self._repeats_own_field(layer, name):
                    continue
                name = free_name(f"user_{name}", layer.fields.names())
            # Turbines and substations share a field only if it can hold the values of both.
            place = fields.indexOf(name)
            if place < 0 or place in places.values() or not _alike(fields[place], original):
                place = len(fields)
                fields.append(_copy(original, free_name(name, fields.names())))
            places[original.name()] = place
        return places

    def _repeats_own_field(self, layer: InputLayer, name: str) -> bool:
        return name.lower() in self._own and all(
            self._origins[point["id"]][1][name] == point[name.lower()]
            for point in self._points
            if point["id"] in self._origins and self._origins[point["id"]][0] is layer
        )


def _geometry(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def _pin(line: QgsGeometry, start: QgsPoint, end: QgsPoint) -> None:
    """Put a line's ends exactly on its points: the command rounds degrees, and wraps them."""
    first = line.vertexAt(0)
    line.translate(start.x() - first.x(), start.y() - first.y())
    line.moveVertex(start.x(), start.y(), 0)
    line.moveVertex(end.x(), end.y(), line.constGet().nCoordinates() - 1)


def _collected(members: list[QgsField]) -> QgsFields:
    fields = QgsFields()
    for field in members:
        fields.append(field)
    return fields


def _alike(a: QgsField, b: QgsField) -> bool:
    return (a.type(), a.length(), a.precision()) == (b.type(), b.length(), b.precision())


def _copy(field: QgsField, name: str) -> QgsField:
    """Copy a field without its constraints, which points from other layers would break."""
    return QgsField(
        name,
        field.type(),
        field.typeName(),
        field.length(),
        field.precision(),
        field.comment(),
        field.subType(),
    )
