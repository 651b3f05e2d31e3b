"""How QGIS draws the priced ground, the trenches, the export cables and the other places."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count, cycle
from xml.etree.ElementTree import Element

import networkx as nx
import shapely

from windgrid.export import qml
from windgrid.export.geometry import is_local, link_paths
from windgrid.export.layers import MapLayer
from windgrid.export.qml import Rule
from windgrid.export.table import route_record
from windgrid.geometry.land import PricedGround
from windgrid.model import palette

# The rules, the labels, and the lines of the map tip, of which the first names a feature.
Style = tuple[list[Rule], list[Element], list[str]]

_LANE_WIDTH = 1.3  # millimetres between the cables of one trench
_PLACE_SCALE = 60_000  # as 1 to this, from which the places are labelled
_COST = "'Cost ' || format_number(\"cost\", 0)"
_LENGTH = "round(\"length_m\") || ' m'"
# The field is JSON text, but a list in a layer that the plugin has saved as GeoJSON.
_CABLES = """'Cables ' || array_to_string(try(from_json("cables"), "cables"), ', ')"""


def lane_offsets(graph: nx.Graph) -> dict[str, str]:
    """Return the setting that draws the cables of one trench side by side, if any share one."""
    ids_by_lane = defaultdict(list)
    for name, lane in cable_lanes(graph).items():
        if lane:
            ids_by_lane[lane].append(qml.literal(name))
    cases = " ".join(
        f'WHEN "id" IN ({", ".join(ids)}) THEN {lane * _LANE_WIDTH:.1f}'
        for lane, ids in sorted(ids_by_lane.items())
    )
    return {"offset": f"CASE {cases} ELSE 0 END"} if cases else {}


def cable_lanes(graph: nx.Graph) -> dict[str, int]:
    """Give each cable that shares a trench a lane: 0 on its path, 1 to its right, and so on.

    A cable keeps its lane all the way, and shares it with none in any trench (greedy colouring).
    """
    shared = [one for one in route_record(graph).get("trenches", []) if len(one["cables"]) > 1]
    if not shared:
        return {}
    paths = link_paths(graph)
    ids = [name for *_, name in graph.edges(data="id")]
    lines = dict(zip(ids, shapely.linestrings(paths.vertices, indices=paths.links), strict=True))
    # A cable that runs against the trench has its sides the other way round.
    directions: dict[str, dict[int, int]] = defaultdict(dict)
    entries: dict[str, float] = {}  # how far along each cable it first has company
    for number, trench in enumerate(shared):
        path = shapely.LineString(trench["path"])
        marks = shapely.line_interpolate_point(path, [0.4, 0.6], normalized=True)
        for name in filter(lines.__contains__, trench["cables"]):
            first, second = shapely.line_locate_point(lines[name], marks)
            directions[name][number] = 1 if first <= second else -1
            entries[name] = min(first, second, entries.get(name, math.inf))

    lanes: dict[str, int] = {}
    taken: set[tuple[int, int]] = set()  # each a trench and a lane
    for name, own in sorted(directions.items(), key=lambda entry: -len(entry[1])):
        # A cable crosses the fewest others on the side from which it comes.
        way = shapely.line_interpolate_point(lines[name], [0, 0.99 * entries[name], entries[name]])
        home = -1 if shapely.LinearRing(shapely.get_coordinates([*way, way[0]])).is_ccw else 1
        for lane in (side * distance for distance in count() for side in (home, -home)):
            needed = {(trench, lane * direction) for trench, direction in own.items()}
            if not needed & taken:
                lanes[name] = lane
                taken |= needed
                break
    return lanes


def _zone_style(graph: nx.Graph, layer: MapLayer) -> Style:
    options = graph.graph.get("options", {})
    zones = [(str(zone["layer"]), float(str(zone["price"]))) for zone in layer.records()]
    colours = palette.zone_colours((price for _, price in zones), options.get("trench_cost") or 0)
    groups = defaultdict(list)
    for (name, price), shape in zip(zones, layer.geometries, strict=True):
        groups[name, colours[price], _kind_of(shape)].append(price)
    corridor = options.get("corridor_width") or PricedGround.corridor_width
    unit = "MapUnit" if is_local(graph) else "RenderMetersInMapUnits"
    rules = []
    for (name, colour, kind), prices in groups.items():
        low, high = min(prices), max(prices)
        span = f"{low:,g}" if low == high else f"{low:,g} to {high:,g}"
        symbol = qml.line(colour, corridor, unit=unit) if kind == "Line" else qml.area(colour, 0.7)
        condition = f'{_is_part_of(name, kind)} AND "price" >= {low!r} AND "price" <= {high!r}'
        rules.append(Rule(f"{qml.printable(name)} ({span} a metre)", condition, symbol))
    return rules, [], ['"layer"', "\"price\" || ' a metre'"]


def _crossing_style(_: nx.Graph, layer: MapLayer) -> Style:
    names = [str(name) for name in layer.table["layer"].values]
    colours = dict(zip(dict.fromkeys(names), cycle(palette.CROSSING_COLOURS)))
    rules = [
        Rule(
            qml.printable(name),
            _is_part_of(name, kind),
            qml.line(colours[name], 0.4) if kind == "Line" else qml.area(colours[name], 0.5),
        )
        for name, kind in dict.fromkeys(zip(names, map(_kind_of, layer.geometries), strict=True))
    ]
    return rules, [], ['"layer"', "format_number(\"price\", 0) || ' for each crossing'"]


def _kind_of(shape: shapely.Geometry) -> str:
    """Name a shape's kind as QGIS does."""
    return "Polygon" if isinstance(shape, shapely.Polygon) else "Line"


def _is_part_of(name: str, kind: str) -> str:
    """QGIS opens lines and polygons as a layer each, and gives both the same style."""
    return f"\"layer\" = {qml.literal(name)} AND geometry_type($geometry) = '{kind}'"


def _trench_style(*_: object) -> Style:
    # Translucent, as QGIS may put the trenches above the cables.
    width = f'1 + {_LANE_WIDTH} * "circuits"'
    single = qml.line(palette.TRENCH_COLOUR, 1 + _LANE_WIDTH, opacity=0.35)
    shared = qml.line(palette.TRENCH_COLOUR, 1 + 2 * _LANE_WIDTH, opacity=0.6, outlineWidth=width)
    rules = [
        Rule("Trench", '"circuits" = 1', single),
        Rule("Shared trench", '"circuits" > 1', shared),
    ]
    return rules, [], [_CABLES, _LENGTH, _COST]


def _cable_crossing_style(*_: object) -> Style:
    rule = Rule("Crossing", "true", qml.ring(palette.INK, 2.2))
    return [rule], [], ["\"layer\" || ', at ' || round(\"angle\") || '°'", _CABLES, _COST]


def _export_style(*_: object) -> Style:
    rule = Rule("Export cable", "true", qml.line(palette.EXPORT_COLOUR, 1.2, pattern="dash dot"))
    return [rule], [], ["'Export cable of ' || \"substation\"", _LENGTH, _COST]


def _place_style(_: nx.Graph, layer: MapLayer) -> Style:
    name, unit = ("extra_m", " m") if "extra_m" in layer.table else ("extra_cost", "")
    extra = f"""if("{name}" >= 0, '+', '') || format_number("{name}", 0) || '{unit}'"""
    rule = Rule("Other place (estimate)", "true", qml.marker("square", palette.PLACE_COLOUR, 2.2))
    label = qml.point_label("true", extra, 6.5, palette.EXPORT_COLOUR, _PLACE_SCALE, priority=2)
    return [rule], [label], ["'Another place for ' || \"substation\"", f"{extra} || ' (estimate)'"]


GROUND_STYLES: dict[str, Callable[[nx.Graph, MapLayer], Style]] = {
    "zones": _zone_style,
    "crossings": _crossing_style,
    "trenches": _trench_style,
    "cable_crossings": _cable_crossing_style,
    "export_cables": _export_style,
    "other_places": _place_style,
}
