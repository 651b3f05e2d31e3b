"""The entities of a DXF drawing, as shapes and texts in the drawing's own coordinates."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf.entities import Circle, DXFGraphic, Insert, MText, MultiLeader, Text
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.encoding import decode_dxf_unicode

from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing, warn

# ezdxf logs what it skips or repairs, and Python prints that where a logger has no handler.
logging.getLogger(ezdxf.__name__).addHandler(logging.NullHandler())

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE")
# These may mark a turbine or an area, but only the program that drew them can say where.
_UNREADABLE = re.compile("REGION|3DSOLID|BODY|MESH|MLINE|ACAD_PROXY_ENTITY|AEC.*")
# A block is one symbol if each of its parts is centred within this many metres of its base point.
_SYMBOL_REACH = 300
_DEEPEST_BLOCK = 8
# Chords stay within this share of a curve's size, and within this many metres, of the curve.
_CHORD_SHARE, _CHORD_METRES = 1e-3, 0.25


@dataclass(frozen=True)
class Entity:
    layer: str
    shape: shapely.Geometry  # of a block or a text, the point where it is inserted
    text: str = ""
    block: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    symbol: tuple[shapely.Geometry, ...] = ()  # what a block draws
    is_circle: bool = False


def read_entities(path: Path, label: str, encoding: str | None) -> list[Entity]:
    """Read the model space. The sheets for printing hold only frames and legends."""
    reader = _EntityReader(label)
    try:
        entities = list(reader.entities(readfile(path, encoding, "replace").modelspace(), "0", 0))
        if not (np.abs(shapely.get_coordinates([each.shape for each in entities])) < 1e30).all():
            raise ValueError("a coordinate is no number")
    except WindgridError:
        raise
    except Exception as error:  # ezdxf passes on whatever a damaged value causes
        raise WindgridError(
            f"{label}: not a whole DXF drawing; it is damaged, cut short or of another kind. Save "
            "it again as DXF."
        ) from error
    if reader.skipped:
        warn(
            f"{label}: cannot read {listing(sorted(reader.skipped))}. If those belong to the site, "
            "bind or explode them in CAD and save the drawing again."
        )
    return entities


@dataclass
class _EntityReader:
    label: str
    skipped: set[str] = field(default_factory=set)
    count: int = 0

    def entities(self, drawn: Iterable[DXFGraphic], parent: str, depth: int) -> Iterator[Entity]:
        for each in drawn:
            self.count += 1
            limits.check_count(self.count, limits.ROWS, "entities", self.label)
            kind = each.dxftype()
            layer = each.dxf.layer if each.dxf.is_supported("layer") else "0"
            # Within a block, layer 0 stands for the layer that the block is inserted on.
            layer = parent if layer == "0" else decode_dxf_unicode(layer)
            if isinstance(each, Insert):
                for copy in each.multi_insert() if each.mcount > 1 else [each]:
                    yield from self._block(copy, layer, depth)
            elif isinstance(each, Text | MText | MultiLeader):
                yield from _texts(each, layer)
            elif kind == "POINT":
                yield Entity(layer, shapely.Point(each.dxf.location.vec2))
            elif kind == "CIRCLE" and isinstance(each, Circle):
                centre = shapely.Point(each.ocs().to_wcs(each.dxf.center).vec2)
                disc = centre.buffer(abs(each.dxf.radius)) if each.dxf.radius else centre
                yield Entity(layer, disc, attributes=_own_fields(each), is_circle=True)
            elif isinstance(each, DXFPolygon):
                yield from (Entity(layer, area) for area in _hatched(each))
            elif kind in _CURVES and not _is_mesh(each):
                for line in _lines([curves.make_path(each)]):
                    yield Entity(layer, line, attributes=_own_fields(each))
            elif kind in _CURVES or _UNREADABLE.fullmatch(kind):
                self.skipped.add(f"{kind} on layer {layer}")

    def _block(self, insert: Insert, layer: str, depth: int) -> Iterator[Entity]:
        """Yield a symbol as one point, and the contents of a block that holds part of the plan."""
        name, definition = decode_dxf_unicode(insert.dxf.name), insert.block()
        if definition is not None and definition.block and definition.block.is_xref:
            self.skipped.add(f"the external reference {name}")
            return
        if depth > _DEEPEST_BLOCK:
            raise WindgridError(f"{self.label}: the block {name} is nested too deep. Explode it.")
        parts = []
        if definition is not None:
            parts = list(self.entities(insert.virtual_entities(), layer, depth + 1))
        base = shapely.Point(insert.ocs().to_wcs(insert.dxf.insert).vec2)
        shapes = [part.shape for part in parts if not part.text]
        if shapes and shapely.distance(base, shapely.centroid(shapes)).max() > _SYMBOL_REACH:
            yield from parts
            return
        attributes = {each.dxf.tag: _plain(each.plain_text()) for each in insert.attribs}
        symbol = [shape for p in parts if not p.text for shape in p.symbol or [p.shape]]
        yield Entity(layer, base, block=name, attributes=attributes, symbol=tuple(symbol))


def _own_fields(entity: DXFGraphic) -> dict[str, str]:
    """Return the fields that windgrid attaches to a shape, as extended data such as "id=L01"."""
    tags = entity.get_xdata("WINDGRID") if entity.has_xdata("WINDGRID") else []
    fields: dict[str, str] = {}
    for name, _, piece in (tag.value.partition("=") for tag in tags if tag.code == 1000):
        fields[name] = fields.get(name, "") + piece  # a long value runs on under the same name
    return {name: decode_dxf_unicode(value) for name, value in fields.items()}


def _is_mesh(entity: DXFGraphic) -> bool:
    return getattr(entity, "is_polygon_mesh", False) or getattr(entity, "is_poly_face_mesh", False)


def _plain(text: str) -> str:
    """Collapse the spaces of a text, but not those that are escaped, and decode it."""
    return decode_dxf_unicode(" ".join(text.split()))


def _texts(entity: Text | MText | MultiLeader, layer: str) -> Iterator[Entity]:
    """Yield the first line of a text, at its anchor or at the tip of its arrow."""
    if isinstance(entity, Text):
        text, at = entity.plain_text(), entity.ocs().to_wcs(entity.get_placement()[1])
    elif isinstance(entity, MText):
        text, at = str(entity.plain_text()), entity.dxf.insert
    elif content := entity.context.mtext:
        lines = [line for leader in entity.context.leaders for line in leader.lines]
        text = str(MText.new(dxfattribs={"text": content.default_content}).plain_text())
        at = next((line.vertices[0] for line in lines if line.vertices), content.insert)
    else:
        return
    if first := _plain(text.strip().partition("\n")[0]):
        yield Entity(layer, shapely.Point(at.x, at.y), text=first)


def _lines(paths: Iterable[curves.Path]) -> Iterator[shapely.LineString]:
    for path in paths:
        if not len(path):
            continue
        size = np.ptp([(at.x, at.y) for at in path.control_vertices()], axis=0).max()
        if size > 0:
            corners = path.flattening(min(size * _CHORD_SHARE, _CHORD_METRES))
            xy = np.array([(at.x, at.y) for at in corners])
            if np.abs(xy[0] - xy[-1]).max() < size * 1e-6:  # closed but for rounding
                xy[-1] = xy[0]
            yield shapely.LineString(xy)


def _hatched(hatch: DXFPolygon) -> list[shapely.Geometry]:
    """Return the filled area: that which lies inside an odd number of the hatch's outlines."""
    area: shapely.Geometry = shapely.Polygon()
    for line in _lines(curves.from_hatch(hatch)):
        if len(line.coords) > 2:
            inside = shapely.make_valid(
                shapely.Polygon(line.coords), method="structure", keep_collapsed=False
            )
            area = inside if area.is_empty else area.symmetric_difference(inside)
    return [] if area.is_empty else [area]
