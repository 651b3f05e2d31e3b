"""How QGIS draws the priced ground, the trenches, the export cables and the other places."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import cycle, pairwise, starmap
from xml.etree.ElementTree import Element

import networkx as nx
import numpy as np
import shapely

from windgrid.export import qml
from windgrid.export.geometry import is_local
from windgrid.export.lanes import LANE_WIDTH, Lane
from windgrid.export.layers import MapLayer
from windgrid.export.qml import Rule
from windgrid.geometry.land import PricedGround
from windgrid.model import palette

# The rules, the labels, and the lines of the map tip, of which the first names a feature.
Style = tuple[list[Rule], list[Element], list[str]]

_PLACE_SCALE = 60_000  # as 1 to this, from which the places are labelled
_COST = "'Cost ' || format_number(\"cost\", 0)"
_LENGTH = "round(\"length_m\") || ' m'"
# The field is JSON text, but a list in a layer that the plugin has saved as GeoJSON.
_CABLES = """'Cables ' || array_to_string(try(from_json("cables"), "cables"), ', ')"""


def cables_in_lanes(
    lanes: Mapping[str, Lane], line: Callable[..., Element], trimmed: Element
) -> Element:
    """Draw these cables in pieces, with `line`, and beside their paths where they share a trench.

    Any other cable is drawn whole, with `trimmed`.
    """

    def by_id(values: Iterable[object], otherwise: str) -> str:
        cases = (
            f'WHEN "id" = {qml.literal(name)} THEN {value}'
            for name, value in zip(lanes, values, strict=True)
        )
        return f"CASE {' '.join(cases)} ELSE {otherwise} END"

    def parts(stretches: list[tuple[float, float]]) -> str:
        cut = "line_substring($geometry, {} * length($geometry), {} * length($geometry))".format
        return f"collect_geometries({', '.join(starmap(cut, stretches))})" if stretches else "NULL"

    offset = by_id((round(lane.number * LANE_WIDTH, 2) for lane in lanes.values()), "0")
    return qml.generated_lines(
        (by_id(["NULL"] * len(lanes), "$geometry"), trimmed),
        (by_id((parts(lane.alone) for lane in lanes.values()), "NULL"), line()),
        (by_id((parts(lane.shared) for lane in lanes.values()), "NULL"), line(offset=offset)),
    )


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
    """Filter by layer and geometry type, as QGIS gives lines and polygons the same style."""
    return f"\"layer\" = {qml.literal(name)} AND geometry_type($geometry) = '{kind}'"


def _trench_style(*_: object) -> Style:
    # Translucent, as QGIS may put the trenches above the cables.
    width = f'1 + {LANE_WIDTH} * "circuits"'
    single = qml.line(palette.TRENCH_COLOUR, 1 + LANE_WIDTH, opacity=0.35)
    shared = qml.line(palette.TRENCH_COLOUR, 1 + 2 * LANE_WIDTH, opacity=0.6, outlineWidth=width)
    rules = [
        Rule("Trench", '"circuits" = 1', single),
        Rule("Shared trench", '"circuits" > 1', shared),
    ]
    return rules, [], [_CABLES, _LENGTH, _COST]


def _cable_crossing_style(*_: object) -> Style:
    rule = Rule("Crossing", "true", qml.ring(palette.INK, 2.8))
    return [rule], [], ["\"layer\" || ', at ' || round(\"angle\") || '°'", _CABLES, _COST]


def _export_style(*_: object) -> Style:
    rule = Rule("Export cable", "true", qml.line(palette.EXPORT_COLOUR, 1.2, pattern="dash dot"))
    return [rule], [], ["'Export cable of ' || \"substation\"", _LENGTH, _COST]


def _place_style(_: nx.Graph, layer: MapLayer) -> Style:
    name, unit = ("extra_m", " m") if "extra_m" in layer.table else ("extra_cost", "")
    extra = f"""if("{name}" >= 0, '+', '') || format_number("{name}", 0) || '{unit}'"""
    # The cheapest third of the places have the largest symbol.
    extras = np.array(layer.table[name].values, float)
    limits = np.unique(np.ceil(np.quantile(extras, [1 / 3, 2 / 3, 1], method="lower"))).tolist()
    rules = [
        Rule(
            f"Other place, up to {high:+,.0f}{unit} (estimate)",
            f'"{name}" > {low} AND "{name}" <= {high}',
            qml.marker("square", palette.PLACE_COLOUR, size),
        )
        for (low, high), size in zip(
            pairwise([extras.min() - 1, *limits]), (3, 2, 1.2), strict=False
        )
    ]
    label = qml.point_label("true", extra, 6.5, palette.EXPORT_COLOUR, _PLACE_SCALE, priority=2)
    return rules, [label], ["'Another place for ' || \"substation\"", f"{extra} || ' (estimate)'"]


GROUND_STYLES: dict[str, Callable[[nx.Graph, MapLayer], Style]] = {
    "zones": _zone_style,
    "crossings": _crossing_style,
    "trenches": _trench_style,
    "cable_crossings": _cable_crossing_style,
    "export_cables": _export_style,
    "other_places": _place_style,
}
