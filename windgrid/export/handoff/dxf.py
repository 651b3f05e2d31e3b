"""Write a CAD drawing, with ezdxf."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import ezdxf
import numpy as np
import shapely
from ezdxf import colors, units
from ezdxf.enums import TextEntityAlignment

from windgrid.export.geometry import MapView
from windgrid.export.handoff.dxf_text import extended_data, layer_name, literal, pieces
from windgrid.export.handoff.metres import projected_or_refused, unit_metres
from windgrid.export.layers import (
    MapLayer,
    area_layers,
    fault_layer,
    link_layer,
    point_layer,
    removed_layer,
)
from windgrid.export.route_layers import crossing_layer, export_layer, trench_layer
from windgrid.export.table import (
    Record,
    brief_record,
    cable_types,
    flattened,
    is_network,
    to_ascii_json,
)
from windgrid.model import palette
from windgrid.model.fields import fields_of
from windgrid.model.names import claim_name
from windgrid.model.record import WIDENED
from windgrid.runtime.atomic import replacing
from windgrid.runtime.errors import notify

_VERSION = "R2010"  # its text is UTF-8, and every current CAD program opens it
_APPLICATION = "WINDGRID"
_POINT_FIELDS = ("id", "grid_label", "farm")
# A line's extended data. Its lists and its cable's price are left to the schedule.
_LEFT_OUT = ("kind", "farm", "substation", "cost", "loss_kw")
_LINE_FIELDS = tuple(
    dict.fromkeys(
        ["id", "source", "target", "length_m", "string"]
        + [field.name for field in fields_of("cable") if field.name not in _LEFT_OUT]
    )
)
_POINT_COLOURS = {"substation": palette.SUBSTATION_COLOUR, "junction": palette.JUNCTION_COLOUR}
_BLACK_OR_WHITE = 7  # the colour index that contrasts with the background
_LINE_WEIGHTS = (25, 35, 50, 70, 90, 106, 120)  # some of those that DXF allows, in 0.01 mm
_TRENCH_WEIGHT = 211
# Symbols and text are sized as this share of the distance between neighbouring points.
_SYMBOL_SHARE = 1 / 25


def write_dxf(asked: MapView, path: Path) -> None:
    view = projected_or_refused(asked, path)
    with _fixed_dates():
        drawing = _DxfWriter(view, path)
        drawing.add_site()
        drawing.add_removed()
        drawing.add_trenches()
        drawing.add_links()
        drawing.add_export_cables()
        drawing.add_points()
        drawing.add_crossings()
        drawing.add_faults()
        with replacing(path) as staged:
            drawing.save(staged)
    is_unasked = view.crs and asked.crs and not asked.crs.is_projected
    if view.crs and is_unasked and not (view.site and view.site.crs == view.crs):
        notify(f"{path} is drawn in {view.crs.name}; --output-crs changes that.")


@contextmanager
def _fixed_dates() -> Iterator[None]:
    """Keep the time and random identifiers out of the file, so that each run writes the same."""
    earlier = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    try:
        yield
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = earlier


class _DxfWriter:
    def __init__(self, view: MapView, path: Path) -> None:
        self._view, self._path = view, path
        self._size = _spacing(view.points()) * _SYMBOL_SHARE
        self._document = document = ezdxf.new(_VERSION)
        self._space = document.modelspace()
        document.units = units.M if unit_metres(view.crs) == 1 else units.FT
        document.appids.add(_APPLICATION)
        document.linetypes.add("DASHED", [3 * self._size, 2 * self._size, -self._size])
        document.header["$LWDISPLAY"] = 1

    def add_site(self) -> None:
        """Draw the areas, and note what a reader needs to make the same site of the drawing."""
        view, document = self._view, self._document
        boundary, exclusions = area_layers(view)
        self._add_areas(boundary)
        self._add_areas(exclusions)
        brief, widths = brief_record(view.graph), exclusions.table.get(WIDENED)
        if widths and len(set(widths.values)) > 1:
            brief[WIDENED] = list(widths.values)
        properties = {
            "crs": view.crs and view.crs.to_string(),
            "areas": " ".join(a.name for a in (boundary, exclusions) if len(a.geometries))
            or "none",
            WIDENED: widths and WIDENED not in brief and widths.values[0],
        }
        if brief:
            # A property is one short line, whose spaces and carets CAD may change.
            parts = pieces(quote(to_ascii_json(brief), safe='{}[]":,'))
            properties |= {f"record_{number}": part for number, part in enumerate(parts, 1)}
        for name, value in properties.items():
            if value:
                document.header.custom_vars.append(f"windgrid_{name}", str(value))

    def _add_areas(self, layer: MapLayer) -> None:
        if not len(polygons := layer.geometries):
            return
        colour = palette.AREA_COLOURS[layer.name.removesuffix("s")][1]
        on_layer = self._layer(layer.name, colour)
        # Outlines alone would not tell a hole from a second area that lies within the first.
        shells = shapely.polygons(shapely.get_exterior_ring(polygons))
        outer, inner = shapely.STRtree(shells).query(shells, "covers")
        nested = {*outer[outer != inner], *inner[outer != inner]}
        for number, polygon in enumerate(polygons):
            rings = [ring.coords[:-1] for ring in shapely.get_rings(polygon)]
            if number in nested or (len(rings) > 1 and layer.name == "exclusions"):
                hatch = self._space.add_hatch(colors.BYLAYER, dxfattribs=on_layer)
                hatch.transparency = 0.7
                for place, ring in enumerate(rings):
                    hatch.paths.add_polyline_path(ring, flags=int(place == 0))  # 1 is the outline
            else:
                for ring in rings:
                    self._space.add_lwpolyline(ring, close=True, dxfattribs=on_layer)

    def add_links(self) -> None:
        graph = self._view.graph
        types = [kind["name"] for kind in cable_types(graph)]
        taken: set[str] = set()
        of_type = {
            name: self._layer(
                claim_name(layer_name(f"cables_{name}"), taken),
                palette.STRING_COLOURS[place % len(palette.STRING_COLOURS)],
                _LINE_WEIGHTS[min(place + 1, len(_LINE_WEIGHTS) - 1)],
            )
            for place, name in enumerate(types)
        }
        for link, line in self._features(link_layer(self._view), (*_LINE_FIELDS, "blocked_by")):
            if is_network(graph):
                settings = of_type.get(str(link.get("cable_type"))) or self._layer(
                    "cables", palette.MUTED if types else palette.STRING_COLOURS[0], 35
                )
                dashed = link["load"] == 0
            else:
                dashed = link["blocked_by"] not in (None, "[]")
                kind = "blocked" if dashed else str(link["kind"] or "other")
                colour = palette.LINK_COLOURS.get(kind, palette.MUTED)
                settings = self._layer(layer_name(f"links_{kind}"), colour)
            self._add_line(link, line, settings | ({"linetype": "DASHED"} if dashed else {}))

    def add_removed(self) -> None:
        for cable, line in self._features(removed_layer(self._view), _LINE_FIELDS):
            settings = self._layer("removed", palette.MUTED) | {"linetype": "DASHED"}
            self._add_line(cable, line, settings)

    def add_trenches(self) -> None:
        """Draw the trenches that cables share. Any other lies where its one cable is drawn."""
        fields = ("kind", "cables", "circuits", "length_m")
        for trench, line in self._features(trench_layer(self._view, least_circuits=2), fields):
            settings = self._layer("trenches", palette.TRENCH_COLOUR, _TRENCH_WEIGHT)
            self._add_line(trench, line, settings, fields)

    def add_export_cables(self) -> None:
        fields = ("kind", "substation", "length_m")
        for cable, line in self._features(export_layer(self._view), fields):
            settings = self._layer("export_cables", palette.EXPORT_COLOUR, _LINE_WEIGHTS[-1])
            self._add_line(cable, line, settings, fields)

    def add_crossings(self) -> None:
        fields = ("kind", "layer", "cables", "angle")
        for crossing, place in self._features(crossing_layer(self._view), fields):
            settings = self._layer("cable_crossings", palette.MUTED)
            circle = self._space.add_circle((place.x, place.y), self._size / 2, settings)
            circle.set_xdata(_APPLICATION, extended_data(crossing, fields))

    def add_points(self) -> None:
        """Insert a block for each point, with its names as attributes, which move along with it."""
        size = self._size
        for point, place in self._features(point_layer(self._view), _POINT_FIELDS):
            kind = str(point["kind"]) if point["kind"] in _POINT_COLOURS else "turbine"
            colour = _POINT_COLOURS.get(kind)
            block = self._space.add_blockref(
                self._block(kind), (place.x, place.y), self._layer(f"{kind}s", colour)
            )
            for row, field in enumerate(_POINT_FIELDS):
                if point.get(field) is not None:
                    at = np.add((place.x, place.y), self._name_offset(kind, row)).tolist()
                    settings = self._layer(f"{kind}_names", colour) | {"height": 1.6 * size}
                    name = block.add_attrib(field.upper(), literal(str(point[field])), at, settings)
                    name.is_invisible = field == "farm"

    def add_faults(self) -> None:
        for fault, place in self._features(fault_layer(self._view), ("fault", "message")):
            if place is not None:
                settings = self._layer("faults", palette.FAULT_COLOUR, 50)
                circle = self._space.add_circle((place.x, place.y), 3 * self._size, settings)
                circle.set_xdata(_APPLICATION, extended_data(fault, ("fault", "message")))
                self._space.add_text(
                    str(fault["fault"]), height=1.6 * self._size, dxfattribs=settings
                ).set_placement(
                    (place.x, place.y - 4 * self._size), align=TextEntityAlignment.TOP_CENTER
                )

    def save(self, path: Path) -> None:
        low, high = self._view.xy.min(axis=0), self._view.xy.max(axis=0)
        height = 1.2 * max(high - low) + 10 * self._size
        self._document.set_modelspace_vport(height, ((low + high) / 2).tolist())
        # ezdxf would otherwise declare the classes in the order of a set, which differs each run.
        for name in sorted(self._document.entitydb.dxf_types_in_use()):
            self._document.classes.add_class(name)
        self._document.saveas(path)

    def _features(
        self, layer: MapLayer, fields: tuple[str, ...]
    ) -> Iterator[tuple[Record, shapely.Geometry]]:
        table = {name: column for name, column in layer.table.items() if name in ("kind", *fields)}
        layer = replace(layer, table=flattened(table, self._path))
        return zip(layer.records(), layer.geometries, strict=True)

    def _add_line(
        self,
        link: Record,
        line: shapely.Geometry,
        settings: dict[str, str],
        fields: tuple[str, ...] = _LINE_FIELDS,
    ) -> None:
        for part in shapely.get_parts(line):
            drawn = self._space.add_lwpolyline(part.coords, dxfattribs=settings)
            drawn.set_xdata(_APPLICATION, extended_data(link, fields))

    def _layer(self, name: str, colour: str | None, weight: int = 25) -> dict[str, str]:
        """Return the attributes of an entity on a layer, which is made at its first use."""
        if name not in self._document.layers:
            layer = self._document.layers.add(name, color=_BLACK_OR_WHITE, lineweight=weight)
            if colour:
                layer.rgb = colors.RGB.from_hex(colour)
        return {"layer": name}

    def _block(self, kind: str) -> str:
        if kind not in self._document.blocks:
            block, size = self._document.blocks.new(kind), self._size
            if kind == "turbine":
                block.add_circle((0, 0), size)
            elif kind == "junction":
                corners = size * np.array([(-1, 0), (0, -1), (1, 0), (0, 1)])
                block.add_lwpolyline(corners.tolist(), close=True)
            else:
                corners = 2 * size * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
                block.add_lwpolyline(corners.tolist(), close=True)
            for row, field in enumerate(_POINT_FIELDS):
                name = block.add_attdef(
                    field.upper(), self._name_offset(kind, row), height=1.6 * size
                )
                name.is_invisible = field == "farm"
        return kind

    def _name_offset(self, kind: str, row: int) -> tuple[float, float]:
        margin = 2.5 if kind == "substation" else 1.2
        return margin * self._size, (margin + 2.2 * row) * self._size


def _spacing(points: np.ndarray) -> float:
    """Return the usual distance from a point to the next."""
    gaps = shapely.STRtree(points).query_nearest(points, exclusive=True, return_distance=True)[1]
    return float(np.median(gaps)) if len(gaps) else 500.0
