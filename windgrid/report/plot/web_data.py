"""Describe a map as the JSON that the web map's scripts read."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import shapely

from windgrid.export import central_longitude, is_local, point_records, to_json
from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import wrapped
from windgrid.model import palette
from windgrid.model.fields import FIELDS
from windgrid.model.site import Site
from windgrid.report.plot.backdrop import GroundLayer, site_backdrop
from windgrid.report.plot.cables import CHANGE_COLOURS, MARK_LABELS, CableStyle
from windgrid.report.plot.lanes import ShiftedPath, beside
from windgrid.report.plot.overlays import OVERLAY_LABELS, Overlay, overlays
from windgrid.report.plot.scene import Scene
from windgrid.report.wording import loading_percent

Data = dict[str, Any]

_DETAILS = [field for field in FIELDS.values() if field.is_detail]
# A removed cable is shifted by so many line widths, if a cable is within this share of its length.
_ASIDE, _HIDING = 2.2, 0.03


class _LeafletPlaces:
    """Puts y first, as Leaflet does, and lets longitudes run on past the antimeridian."""

    def __init__(self, scene: Scene, local: bool) -> None:
        self.local, self._centre = local, central_longitude(scene.positions[:, 0])

    def __call__(self, positions: Coordinates) -> list[list[float]]:
        swapped = positions[:, ::-1].copy()
        if not self.local:
            swapped[:, 1] = wrapped(swapped[:, 1], self._centre)
        return swapped.round(2 if self.local else 7).tolist()

    def outline(self, shape: shapely.Geometry) -> list[Any]:
        """Return a line's places, or those of each ring of a polygon."""
        rings = [self(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shape)]
        return rings or self(shapely.get_coordinates(shape))

    def shifted(self, path: ShiftedPath) -> Data:
        return {"path": self(path.positions), "shifts": (path.shifts * (1, -1)).round(2).tolist()}


def map_data(graph: nx.Graph, scene: Scene, style: CableStyle | None, site: Site | None) -> Data:
    places, bands = _LeafletPlaces(scene, is_local(graph)), scene.bands()
    backdrop = site_backdrop(site, scene)
    return {
        "local": places.local,
        "colours": {
            "ink": palette.INK,
            "muted": palette.MUTED,
            "substation": palette.SUBSTATION_COLOUR,
            "junction": palette.JUNCTION_COLOUR,
            "bent": palette.BENT_COLOUR,
            "fault": palette.FAULT_COLOUR,
            "trench": palette.TRENCH_COLOUR,
            "export": palette.EXPORT_COLOUR,
            "place": palette.PLACE_COLOUR,
            **palette.LINK_COLOURS,
            **CHANGE_COLOURS,
        },
        "labels": {**MARK_LABELS, **OVERLAY_LABELS, **palette.LINK_LABELS, "bent": "bent link"}
        | ({"cable": style.label} if style else {}),
        "titles": {name: field.title for name, field in FIELDS.items()},
        "places": places(scene.positions),
        "kinds": scene.kinds.tolist(),
        # As text, since JavaScript would round a long integer.
        "points": [
            {k: v if type(v) is str else to_json(v) for k, v in record.items() if v is not None}
            for record in point_records(graph)
        ],
        "links": _link_rows(scene, style, places),
        "bands": [
            {
                "label": palette.BAND_LABELS[axis],
                "colour": palette.BAND_COLOURS[axis],
                "rows": [(b.number, b.is_line, b.points) for b in bands if b.axis == axis],
            }
            for axis in ("col", "row")
        ],
        "areas": [
            {
                "label": name,
                "fill": fill,
                "edge": edge,
                "polygons": list(map(places.outline, backdrop.areas[name])),
            }
            for name, (fill, edge) in palette.AREA_COLOURS.items()
        ],
        "ground": [_ground_layer(layer, places) for layer in backdrop.ground],
        "network": style and _network(graph, scene, style, places),
    }


def _ground_layer(layer: GroundLayer, places: _LeafletPlaces) -> Data:
    shapes = zip(layer.shapes, layer.colours, layer.prices.tolist(), strict=True)
    return {
        "name": layer.name,
        "label": layer.label(layer.prices),
        "isZone": layer.is_zone,
        "metres": layer.corridor_width,
        "colours": list(dict.fromkeys(layer.take(np.argsort(layer.prices)).colours)),
        "shapes": [(places.outline(s), colour, layer.price_text([p])) for s, colour, p in shapes],
    }


def _link_rows(scene: Scene, style: CableStyle | None, places: _LeafletPlaces) -> list[list[Any]]:
    """Describe each link as a list, which makes a huge site's page half the size."""
    rows = []
    bends = {link: places(scene.paths.path(link)[1:-1]) for link in scene.paths.bent.tolist()}
    lanes = style.lanes(scene) if style else {}
    looks = list(map(style.line_kind, scene.links)) if style else scene.styles.tolist()
    for number, (link, ends) in enumerate(zip(scene.links, scene.paths.ends.tolist(), strict=True)):
        extra: Data = {}
        if facts := _facts(link, style):
            extra["facts"] = facts
        if number in bends:
            extra["via"] = bends[number]
        if number in lanes:
            extra["lane"] = places.shifted(lanes[number])
        if looks[number] != link.get("kind"):
            extra["look"] = looks[number]
        if style:
            extra |= {"colour": style.colour(link), "width": round(style.width(link), 3)}
            extra |= {"string": link.get("string"), "load": link.get("load")}
            extra |= {"change": style.change(link), "kept": link.get("kept")}
        row = ends + [link.get(key) for key in ("id", "kind", "length_m")]
        rows.append([*row, extra] if extra else row)
    return rows


def _facts(link: Mapping[str, Any], style: CableStyle | None) -> dict[str, str]:
    """Return what a tooltip says of a link or a cable, besides its ends, id and length."""
    facts = {
        field.name: field.text(link[field.name])
        for field in _DETAILS
        if field.name in link and link[field.name] not in (None, [])
    }
    if style is None:
        return facts
    if link.get("kept") is False:
        del facts["kept"]
    if "loading" in facts:
        facts["loading"] = loading_percent(link["loading"])
    if style.line_kind(link) == "ring":
        facts["load"] = "0 (it closes a ring)"
    if (earlier := style.earlier_types.get(link.get("id", ""))) is not None:
        moved = "moved, and " if link.get("change") == "moved" else ""
        facts["change"] = f"{moved}another type, in place of {earlier}"
    return facts


def _network(graph: nx.Graph, scene: Scene, style: CableStyle, places: _LeafletPlaces) -> Data:
    found = overlays(graph)
    lines = shapely.STRtree(shapely.linestrings(scene.paths.vertices, indices=scene.paths.links))

    def is_hidden(path: Coordinates) -> bool:
        line = shapely.LineString(path)
        middle = line.interpolate(0.5, normalized=True)
        return line.length > 0 and len(lines.query(middle, "dwithin", _HIDING * line.length)) > 0

    def described(one: Overlay) -> Data:
        entry = vars(one) | {"path": places(one.path), "facts": list(one.facts.items())}
        if one.kind == "removed" and len(one.path) > 1 and is_hidden(one.path):
            entry["lane"] = places.shifted(beside(one.path, _ASIDE, places.local))
        return entry | {"width": round(style.trench_width(one), 2)}

    return {
        "pointColours": style.point_colours(scene),
        "stringColours": style.string_colours,
        "typeWidths": list(style.type_widths.values()),
        "overlays": list(map(described, found)),
    }
