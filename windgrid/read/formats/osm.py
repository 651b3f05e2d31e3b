"""OpenStreetMap as XML, PBF or Overpass JSON: a row for each tagged object, a column for each tag.

GDAL reads the PBF. It is not given the XML, as it loses the ways of an Overpass answer, whose
nodes come last or inline, and revives what was deleted in an editor.
"""

import json
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import NotRequired, TypedDict, cast
from xml.etree import ElementTree

import numpy as np
import pyogrio
import shapely

from windgrid.geometry.crs import WGS84
from windgrid.model.record import Json
from windgrid.read.features import POINTS, POLYGONS, Columns, Features, ReadRequest, unique_names
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.gis import guarded_gdal
from windgrid.read.formats.layers import Layer
from windgrid.read.formats.staging import stage
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing, warn

# GDAL's layers, which --layer may name, and the kind of object in each.
_LAYERS = {
    "points": "node",
    "lines": "way",
    "multilinestrings": "relation",
    "multipolygons": "relation",
    "other_relations": "relation",
}
_GDAL_SETUP = "[general]\nreport_all_tags=yes\ntags_format=json\n" + "".join(
    f"[{layer}]\nosm_id=yes\nall_tags=yes\n" for layer in _LAYERS
)
_LINEAR_POWER = ("line", "minor_line", "cable")


class _Position(TypedDict, total=False):
    lon: float | str
    lat: float | str


class _Element(_Position):
    """An object, or a member of a relation, as Overpass writes it in JSON."""

    type: str
    id: NotRequired[int | str]
    ref: NotRequired[int | str]
    role: NotRequired[str]
    tags: NotRequired[dict[str, str]]
    nodes: NotRequired[list[int | str]]
    geometry: NotRequired[list[_Position | None]]
    center: NotRequired[_Position]
    members: NotRequired[list["_Element"]]


@dataclass(frozen=True)
class _Object:
    name: str  # such as node/12
    tags: dict[str, str]
    shape: shapely.Geometry | None
    is_whole: bool = True  # an extract may lack some of an object's nodes or members


def is_overpass(document: Json) -> bool:
    elements = document.get("elements") if isinstance(document, dict) else None
    return isinstance(elements, list) and all(
        isinstance(element, dict) and {"type", "id"} <= element.keys() for element in elements
    )


def overpass_layers(document: Json, source: SourceFile, request: ReadRequest) -> list[Layer]:
    answer = cast("dict[str, list[_Element]]", document)
    _refuse_partial(str(answer.get("remark", "")), source.label)
    return _layers(_objects(answer["elements"], source.label), source, request)


def osm_xml_layers(text: str, source: SourceFile, request: ReadRequest) -> list[Layer]:
    root = ElementTree.fromstring(text)
    _refuse_partial(root.findtext("remark", ""), source.label)
    elements = [
        _element(child)
        for child in root
        if child.tag in ("node", "way", "relation")
        and child.get("action") != "delete"
        and child.get("visible") != "false"
    ]
    return _layers(_objects(elements, source.label), source, request)


def pbf_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    staged = stage(source, request)
    setup = staged.path.with_suffix(".ini")
    setup.write_text(_GDAL_SETUP, encoding="ascii")
    objects = []
    for layer, kind in _LAYERS.items():
        with guarded_gdal(staged, source.label):
            about, _, shapes, fields = pyogrio.raw.read(
                staged.path,
                layer=layer,
                max_features=limits.ROWS + 1,
                CONFIG_FILE=str(setup),
                USE_CUSTOM_INDEXING="NO",  # which needs ids that are positive and in order
            )
        for shape, *cells in zip(shapely.from_wkb(shapes, on_invalid="fix"), *fields, strict=True):
            row = dict(zip(about["fields"], cells, strict=True))
            tags = json.loads(row["all_tags"] or "{}")
            name = f"{kind}/{row['osm_id']}" if row["osm_id"] else f"way/{row['osm_way_id']}"
            if tags:
                objects.append(_Object(name, tags, _filled(shape, tags)))
        limits.check_count(len(objects), limits.ROWS, "rows", source.label)
    return _layers(objects, source, request)


def _refuse_partial(remark: str, label: str) -> None:
    if "error" in remark:
        raise WindgridError(
            f"{label}: the server gave up before the end ({remark.strip()[:100]}). Run the query "
            "again, with a longer timeout or a smaller area."
        )


def _element(xml: ElementTree.Element) -> _Element:
    """Give an object of the XML the form that it has in JSON."""
    element: dict[str, object] = {"type": xml.tag, **xml.attrib}
    element["tags"] = {tag.get("k", ""): tag.get("v", "") for tag in xml.findall("tag")}
    element["members"] = list(map(_element, xml.findall("member")))
    corners = [corner.attrib for corner in xml.findall("nd")]
    element["nodes"] = [corner.get("ref") for corner in corners]
    element["geometry"] = corners if any("lat" in corner for corner in corners) else []
    if (center := xml.find("center")) is not None:
        element["center"] = center.attrib
    return cast("_Element", element)


def _objects(elements: list[_Element], label: str) -> list[_Object]:
    # Overpass lists an object again, without its tags, when something else refers to it.
    known: dict[str, _Element] = {}
    for element in elements:
        name = f"{element['type']}/{element.get('id')}"
        filled = {key: value for key, value in element.items() if value not in ([], {})}
        known[name] = cast("_Element", {**known.get(name, {}), **filled})
    tagged = [name for name, element in known.items() if element.get("tags")]
    objects = []
    for name in tagged or known:  # the answer to `out skel` has no tags at all
        try:
            tags = dict(known[name].get("tags", {}))
            objects.append(_Object(name, tags, *_shape(known[name], known)))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise WindgridError(f"{label}: {name} is damaged. Export it again.") from error
    return objects


def _shape(element: _Element, known: dict[str, _Element]) -> tuple[shapely.Geometry | None, bool]:
    """Return an object's shape, and whether the file holds all of it."""
    tags = element.get("tags", {})
    shape, is_whole = None, True
    if element["type"] == "way":
        shape = _filled(_line(element, known), tags)
        is_whole = shape is not None
    elif tags.get("type") in ("multipolygon", "boundary"):
        shape, is_whole = _multipolygon(element, known)
    position = element.get("center", element)
    if (shape is None or shape.is_empty) and "lat" in position:
        return shapely.Point(_lonlat(position)), True
    return shape, is_whole


def _multipolygon(relation: _Element, known: dict[str, _Element]) -> tuple[shapely.Geometry, bool]:
    members = [member for member in relation.get("members", []) if member["type"] == "way"]
    ways = [m if m.get("geometry") else known.get(f"way/{m['ref']}") for m in members]
    lines = np.array([way and _line(way, known) for way in ways], dtype=object)
    ends = Counter(line.coords[end] for line in lines if line for end in (0, -1))
    if members and all(lines) and not any(count % 2 for count in ends.values()):
        return shapely.build_area(shapely.geometrycollections(lines)), True
    # With its outer ring broken, an island would become the lake. Keep the outer rings that close.
    outer = [line for line, m in zip(lines, members, strict=True) if m.get("role") == "outer"]
    return shapely.union_all(shapely.get_parts(shapely.polygonize(outer or [None]))), False


def _line(way: _Element, known: dict[str, _Element]) -> shapely.LineString | None:
    corners = way.get("geometry") or [known.get(f"node/{ref}") for ref in way.get("nodes", [])]
    xy = [_lonlat(corner) for corner in corners if corner and "lat" in corner]
    # Without some of its nodes, an outline would close on another shape.
    return shapely.LineString(xy) if len(xy) == len(corners) > 1 else None


def _lonlat(position: _Position) -> tuple[float, float]:
    return float(position["lon"]), float(position["lat"])


def _filled(shape: shapely.Geometry | None, tags: dict[str, str]) -> shapely.Geometry | None:
    """Take a closed way for the area inside it, unless it is a ring of cable or road."""
    is_ring = isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3
    is_linear = tags.get("power") in _LINEAR_POWER or "highway" in tags or tags.get("area") == "no"
    return shapely.Polygon(shape) if is_ring and not is_linear else shape


def _layers(objects: list[_Object], source: SourceFile, request: ReadRequest) -> list[Layer]:
    """Offer the whole map as one layer, or a part of it under the name that GDAL has for it."""
    if request.role == "boundary":
        objects = [each for each in objects if _is_plant_area(each)] or objects
    parts = {source.path.stem: objects}
    if request.layer is not None and request.layer.split(",")[0].lower() in _LAYERS:
        parts = {
            name: [each for each in objects if shapely.get_dimensions(each.shape) == dimension]
            for dimension, name in enumerate(("points", "lines", "multipolygons"))
        }
    return [
        Layer(name, lambda: {POINTS, POLYGONS}, partial(_features, part, source))
        for name, part in parts.items()
    ]


def _is_plant_area(each: _Object) -> bool:
    stages = (key for key in each.tags if key.rpartition(":")[2] == "power")
    is_plant = any(each.tags[key] == "plant" for key in stages)
    return is_plant and (shapely.get_dimensions(each.shape) == POLYGONS or not each.is_whole)


def _features(objects: list[_Object], source: SourceFile, request: ReadRequest) -> Features:
    if request.wants_areas and (cut := [each.name for each in objects if not each.is_whole]):
        warn(
            f"{source.label}: lacks nodes or members of {listing(cut)}, so only their closed outer "
            f"rings count for the {request.role}. Download them whole, with `out geom` in Overpass."
        )
    keys = list(dict.fromkeys(key for each in objects for key in each.tags))
    limits.check_count(len(keys) * len(objects), limits.CELLS, "cells", source.label)
    # Keys in lower case come first, and so keep their names beside any that differ only in case.
    keys.sort(key=lambda key: key != key.lower())
    columns: Columns = {"osm_id": [each.name for each in objects]}
    for name, key in zip(unique_names(["osm_id", *keys])[1:], keys, strict=True):
        columns[name] = [each.tags.get(key) for each in objects]
    shapes = np.array([each.shape for each in objects], dtype=object)
    rows = np.arange(1, len(objects) + 1)
    return Features(source.label, shapes, WGS84, columns, rows, files=(source.path,), osm=True)
