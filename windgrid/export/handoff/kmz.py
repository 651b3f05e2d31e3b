"""Write a KMZ for Google Earth, after OGC KML 2.2."""

import html
import io
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from windgrid.export.geometry import MapView
from windgrid.export.handoff.archive import write_zip
from windgrid.export.handoff.strings import schedule
from windgrid.export.layers import (
    MapLayer,
    area_layers,
    fault_layer,
    link_layer,
    point_layer,
    removed_layer,
)
from windgrid.export.table import (
    NOT_IN_XML,
    Record,
    flattened,
    for_readers,
    full_name,
    is_network,
    route_record,
    with_end_labels,
)
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.model import palette
from windgrid.model.record import Json

Feature = tuple[Record, shapely.Geometry]

_FIELD_TYPES = {bool: "bool", int: "int", float: "double", str: "string"}
_LARGEST_INT = 2**31 - 1
_WHITE = "#ffffff"
_ICON_PIXELS = 32
_THINNEST, _THICKEST = 2, 5  # pixels, of a cable


def write_kmz(view: MapView, path: Path) -> None:
    document = _Document(path)
    layer = point_layer(view)
    points = document.features(replace(layer, table=for_readers(layer.table)))
    for kind, icon, colour, size in (
        ("turbine", "circle", _WHITE, 0.5),
        ("substation", "square", palette.SUBSTATION_COLOUR, 0.8),
    ):
        style = document.point_style(icon, colour, size)
        own = [feature for feature in points if (feature[0]["kind"] or "turbine") == kind]
        document.add(f"{kind.capitalize()}s", "turbines", own, _point_name, style)
    if is_network(view.graph):
        _add_cables(document, view)
    else:
        _add_links(document, view)

    removed = document.features(removed_layer(view))
    faint = document.line_style(_WHITE, 1.5, opacity=0.6)
    document.add("Removed cables", "removed", removed, _link_name, faint)
    faults = document.features(fault_layer(view))
    mark = document.point_style("ring", palette.FAULT_COLOUR, 1.1)
    document.add("Faults", "faults", faults, lambda fault: str(fault["fault"]), mark)
    for layer in area_layers(view):
        style = document.area_style(layer.name.removesuffix("s"))
        areas = document.features(layer)
        document.add(layer.name.capitalize(), layer.name, areas, _area_name, style)
    write_zip(document.files(), path)


def _add_cables(document: "_Document", view: MapView) -> None:
    graph = view.graph
    order, table = schedule(graph)
    lines = view.lines()[order]
    cables = document.features(
        MapLayer("links", with_end_labels(table, graph), lines, "LineString")
    )
    colours = palette.string_colours(graph)
    types = [kind["name"] for kind in route_record(graph).get("cable_types") or []]

    def style(cable: Record) -> str:
        kind, string = cable.get("cable_type"), cable["string"]
        share = types.index(kind) / max(len(types) - 1, 1) if kind in types else 0.3
        colour = colours.get(string, _WHITE) if isinstance(string, int) else _WHITE
        # KML has no dashes, so the cable that closes a ring is faint instead.
        opacity = 0.5 if cable["load"] == 0 else 1
        return document.line_style(colour, _THINNEST + share * (_THICKEST - _THINNEST), opacity)

    folder = document.folder("Cables")
    for string, own in _grouped(cables, lambda cable: cable["string"]).items():
        name = "Other cables" if string is None else f"String {string}"
        document.add(name, "links", own, _link_name, style, folder)


def _add_links(document: "_Document", view: MapView) -> None:
    def kind_of(link: Record) -> Json:
        return link["kind"] if link["blocked_by"] in (None, "[]") else "blocked"

    folder = document.folder("Links")
    for kind, own in _grouped(document.features(link_layer(view)), kind_of).items():
        name = palette.LINK_LABELS.get(str(kind), "other link").capitalize()
        style = document.line_style(palette.LINK_COLOURS.get(str(kind), _WHITE), 1.5)
        document.add(f"{name}s", "links", own, _link_name, style, folder)


def _grouped(features: list[Feature], key: Callable[[Record], Json]) -> dict[Json, list[Feature]]:
    groups: dict[Json, list[Feature]] = {}
    for feature in features:
        groups.setdefault(key(feature[0]), []).append(feature)
    return groups


def _named(record: Record, id_field: str, label_field: str) -> str:
    label = record.get(label_field)
    return full_name(str(record[id_field]), None if label is None else str(label))


def _point_name(point: Record) -> str:
    return _named(point, "id", "grid_label")


def _link_name(link: Record) -> str:
    ends = " to ".join(_named(link, end, f"{end}_label") for end in ("source", "target"))
    return f"{link['id']}: {ends}" if link["id"] else ends


def _area_name(area: Record) -> str:
    return " of ".join(filter(None, [str(area["kind"]).capitalize(), str(area.get("farm") or "")]))


class _Document:
    """A KML document that grows folder by folder, with the styles and schemas that they use."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._styles: dict[str, Element] = {}
        self._used: set[str] = set()
        self._schemas: dict[str, Element] = {}
        self._folders: list[Element] = []

    def features(self, layer: MapLayer) -> list[Feature]:
        """Declare a layer's fields, so that a GIS knows their types, and list its features."""
        layer = replace(layer, table=flattened(layer.table, self._path, NOT_IN_XML))
        if len(layer.geometries):
            schema = self._schemas[layer.name] = Element("Schema", name=layer.name, id=layer.name)
            for name, column in layer.table.items():
                is_long = any(type(v) is int and abs(v) > _LARGEST_INT for v in column.values)
                kind = "string" if is_long else _FIELD_TYPES[column.type]
                SubElement(schema, "SimpleField", name=name, type=kind)
        return list(zip(layer.records(), layer.geometries, strict=True))

    def folder(self, name: str, parent: Element | None = None) -> Element:
        folder = _element("Folder", _element("name", text=name))
        (self._folders if parent is None else parent).append(folder)
        return folder

    def add(
        self,
        folder_name: str,
        schema: str,
        features: list[Feature],
        name: Callable[[Record], str],
        style: str | Callable[[Record], str],
        parent: Element | None = None,
    ) -> None:
        if not features:
            return
        folder = self.folder(folder_name, parent)
        for record, geometry in features:
            filled = {key: _text(value) for key, value in record.items() if value is not None}
            data = (_element("SimpleData", text=text, name=key) for key, text in filled.items())
            self._used.add(style_id := style if isinstance(style, str) else style(record))
            # Google Earth reads both the name and the description as HTML.
            placemark = _element(
                "Placemark",
                _element("name", text=name(record).replace("<", "&lt;")),
                _element("Snippet", maxLines="0"),
                _element("description", text=_html_table(filled)),
                _element("styleUrl", text=f"#{style_id}"),
                _element("ExtendedData", _element("SchemaData", *data, schemaUrl=f"#{schema}")),
                *([] if geometry is None else [_geometry(geometry)]),
            )
            folder.append(placemark)

    def point_style(self, icon: str, colour: str, size: float) -> str:
        link = _element("Icon", _element("href", text=f"{icon}.png"))
        return self._style(
            icon,
            _element("IconStyle", _colour(colour), _element("scale", text=str(size)), link),
            _element("LabelStyle", _element("scale", text="0.7")),
        )

    def line_style(self, colour: str, pixels: float, opacity: float = 1) -> str:
        name = f"line_{colour[1:]}_{pixels:.1f}_{opacity}"
        # The palette is made for white paper, and Google Earth's sea is dark.
        lighter = bytes(part + (255 - part) // 3 for part in bytes.fromhex(colour[1:]))
        return self._style(name, _line_style(f"#{lighter.hex()}", pixels, opacity))

    def area_style(self, kind: str) -> str:
        colour = palette.AREA_COLOURS[kind][1]
        # A filled boundary would catch every click inside it.
        fill = _element("fill", text=str(int(kind != "boundary")))
        return self._style(
            kind, _line_style(colour, 2, 1), _element("PolyStyle", _colour(colour, 0.45), fill)
        )

    def _style(self, name: str, *parts: Element) -> str:
        # The default balloon would add the fields again, unescaped.
        balloon = _element("BalloonStyle", _element("text", text="<b>$[name]</b>$[description]"))
        self._styles.setdefault(name, _element("Style", *parts, balloon, id=name))
        return name

    def files(self) -> dict[str, bytes]:
        """Return the members of the KMZ. The first is the one that Google Earth opens."""
        document = _element(
            "Document",
            _element("name", text=NOT_IN_XML.sub("", self._path.stem)),
            _element("open", text="1"),
            *(style for name, style in self._styles.items() if name in self._used),
            *self._schemas.values(),
            *self._folders,
        )
        root = _element("kml", document, xmlns="http://www.opengis.net/kml/2.2")
        indent(root, " ")
        # An XML parser turns a bare carriage return into a line feed.
        text = tostring(root, "utf-8", xml_declaration=True).replace(b"\r", b"&#13;")
        icons = [name for name in ("circle", "square", "ring") if name in self._used]
        return {"doc.kml": text} | {f"{name}.png": _icon(name) for name in icons}


def _element(
    tag: str, /, *children: Element, text: str | None = None, **attributes: str
) -> Element:
    element = Element(tag, attributes)
    element.text = text
    element.extend(children)
    return element


def _text(value: Json) -> str:
    return str(int(value)) if isinstance(value, bool) else str(value)


def _html_table(fields: dict[str, str]) -> str:
    rows = (
        f"<tr><td>{html.escape(name)}</td><td>{html.escape(text)}</td></tr>"
        for name, text in fields.items()
    )
    return f'<table class="windgrid">{"".join(rows)}</table>'


def _colour(colour: str, opacity: float = 1) -> Element:
    """KML gives opacity, blue, green and red, in that order."""
    return _element(
        "color", text=(bytes.fromhex(colour[1:]) + bytes([round(255 * opacity)]))[::-1].hex()
    )


def _line_style(colour: str, pixels: float, opacity: float) -> Element:
    return _element("LineStyle", _colour(colour, opacity), _element("width", text=f"{pixels:g}"))


def _geometry(shape: shapely.Geometry) -> Element:
    on_ground = _element("tessellate", text="1")  # or a long line would cut through the globe
    if isinstance(shape, shapely.Point):
        return _element("Point", _coordinates(shape.coords))
    if isinstance(shape, shapely.LineString):
        return _element("LineString", on_ground, _coordinates(shape.coords))
    if isinstance(shape, shapely.Polygon):
        shape = shapely.orient_polygons(shape)
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        sides = (
            _element(f"{side}BoundaryIs", _element("LinearRing", _coordinates(ring.coords)))
            for side, ring in rings
        )
        return _element("Polygon", on_ground, *sides)
    return _element("MultiGeometry", *map(_geometry, shape.geoms))


def _coordinates(places: Iterable[tuple[float, ...]]) -> Element:
    texts = (
        f"{x - 360 * (x > 180):.{POSITION_DECIMALS}f},{y:.{POSITION_DECIMALS}f}" for x, y in places
    )
    return _element("coordinates", text=" ".join(texts))


def _icon(shape: str) -> bytes:
    """Draw a white symbol with a dark edge, which its style tints. Google's own need a network."""
    from matplotlib.image import imsave

    x, y = np.abs(np.mgrid[:_ICON_PIXELS, :_ICON_PIXELS] - (_ICON_PIXELS - 1) / 2)
    depth = _ICON_PIXELS / 2 - 1 - (np.maximum(x, y) if shape == "square" else np.hypot(x, y))
    if shape == "ring":
        grey, opacity = np.ones_like(depth), np.minimum(depth, 5 - depth)
    else:
        grey, opacity = np.clip(depth - 3, 0.15, 1), depth
    picture = io.BytesIO()
    pixels = np.dstack([grey, grey, grey, np.clip(opacity, 0, 1)])
    imsave(picture, pixels, format="png", metadata={"Software": "windgrid"})
    return picture.getvalue()
