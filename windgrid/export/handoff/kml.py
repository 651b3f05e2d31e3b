"""A KML document, after OGC KML 2.2, with its own styles and icons."""

import html
import io
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from windgrid.export.layers import MapLayer
from windgrid.export.table import NOT_IN_XML, Record, flattened, to_ascii_json
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.model import palette
from windgrid.model.record import Json

Placemark = tuple[Record, shapely.Geometry]

_FIELD_TYPES = {bool: "bool", int: "int", float: "double", str: "string"}
_LARGEST_INT = 2**31 - 1
_ICONS = ("circle", "square", "ring", "diamond")
_ICON_PIXELS = 32


class KmlDocument:
    """A KML document that grows folder by folder, with the styles and schemas that they use."""

    def __init__(self, path: Path, record: Record) -> None:
        self._path, self._record = path, record
        self._styles: dict[str, Element] = {}
        self._icons: dict[str, str] = {}  # by the name of their style
        self._used: set[str] = set()
        self._schemas: dict[str, Element] = {}
        self._folders: list[Element] = []

    def features(self, layer: MapLayer) -> list[Placemark]:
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
        features: list[Placemark],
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

    def point_style(self, icon: str, colour: str, size: float, name: str | None = None) -> str:
        """Add a style for points, and return its id. Styles that share an icon need a `name`."""
        self._icons[name or icon] = icon
        link = _element("Icon", _element("href", text=f"{icon}.png"))
        return self._style(
            name or icon,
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
            f"{kind}_area",  # a schema has the plain name, and ids must be unique
            _line_style(colour, 2, 1),
            _element("PolyStyle", _colour(colour, 0.45), fill),
        )

    def _style(self, name: str, *parts: Element) -> str:
        # The default balloon would add the fields again, unescaped.
        balloon = _element("BalloonStyle", _element("text", text="<b>$[name]</b>$[description]"))
        self._styles.setdefault(name, _element("Style", *parts, balloon, id=name))
        return name

    def files(self) -> dict[str, bytes]:
        """Return the members of the KMZ. The first is the one that Google Earth opens."""
        record = _element("value", text=to_ascii_json(self._record))
        data = _element("ExtendedData", _element("Data", record, name="windgrid"))
        document = _element(
            "Document",
            _element("name", text=NOT_IN_XML.sub("", self._path.stem)),
            _element("open", text="1"),
            *(style for name, style in self._styles.items() if name in self._used),
            *([data] if self._record else []),
            *self._schemas.values(),
            *self._folders,
        )
        root = _element("kml", document, xmlns="http://www.opengis.net/kml/2.2")
        indent(root, " ")
        # An XML parser turns a bare carriage return into a line feed.
        text = tostring(root, "utf-8", xml_declaration=True).replace(b"\r", b"&#13;")
        icons = [icon for icon in _ICONS if icon in map(self._icons.get, self._used)]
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
    """Write a colour in KML's order: opacity, blue, green and red."""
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
    radius = {"square": np.maximum(x, y), "diamond": x + y}.get(shape, np.hypot(x, y))
    depth = _ICON_PIXELS / 2 - 1 - radius
    if shape == "ring":
        grey, opacity = np.ones_like(depth), np.minimum(depth, 5 - depth)
    else:
        grey, opacity = np.clip(depth - 3, 0.15, 1), depth
    picture = io.BytesIO()
    pixels = np.dstack([grey, grey, grey, np.clip(opacity, 0, 1)])
    imsave(picture, pixels, format="png", metadata={"Software": "windgrid"})
    return picture.getvalue()
