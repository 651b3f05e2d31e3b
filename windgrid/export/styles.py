"""How QGIS draws each layer. The plugin takes these styles from the GeoPackage too."""

from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx

from windgrid.export import qml
from windgrid.export.geometry import is_local
from windgrid.export.ground_styles import GROUND_STYLES, cables_in_lanes
from windgrid.export.lanes import cable_lanes
from windgrid.export.layers import MapLayer
from windgrid.export.qml import Rule
from windgrid.export.table import Columns, cable_types, is_network
from windgrid.model import palette
from windgrid.model.fields import FIELDS, Field
from windgrid.runtime.errors import counted, listing

# The scales, as 1 to these, from which each is shown. Any smaller, it would bury the links.
_BAND_SCALE = 400_000
_NAME_SCALE = 150_000
_LENGTH_SCALE = 20_000

# In millimetres.
_THINNEST_CABLE, _THICKEST_CABLE = 0.25, 1.2
_THINNEST_TYPE, _THICKEST_TYPE = 0.45, 1.4
_TURBINE_SIZE, _JUNCTION_SIZE, _SUBSTATION_SIZE = 2, 3, 4

# Cables stop at the edge of the symbols, as QGIS may open the links above the turbines.
_CLEAR_OF_POINTS: dict[str, Any] = {
    "trim": _TURBINE_SIZE / 2,
    "trimEnd": f"""if("target" = attribute($currentfeature, 'substation'),
        {_SUBSTATION_SIZE}, {_TURBINE_SIZE}) / 2""",
}

# The field is JSON text, but a list in a layer that the plugin has saved as GeoJSON.
_BLOCKED = """coalesce(try(array_length("blocked_by")) > 0, "blocked_by" <> '[]', false)"""
_TURBINE, _SUBSTATION = "\"kind\" = 'turbine'", "\"kind\" = 'substation'"
_JUNCTION = "\"kind\" = 'junction'"
# A map tip gives these in another line, or the symbol shows them, or the table is their place.
_NOT_IN_TIP_LINES = (
    *("string", "load", "cable_type", "substation"),
    *("blocked_by", "change", "kept", "cost", "loss_kw"),
)
_LEGEND_ONLY = "false"


def layer_style(graph: nx.Graph, layer: MapLayer) -> str:
    labels: list[Element] = []
    match layer.name:
        case "turbines":
            rules, labels = _point_rules(layer.table), _point_labels(layer.table)
            title = _full_name("id", "grid_label")
            tip = [title, qml.field("farm")]
        case "links" if is_network(graph):
            rules = _cable_rules(graph, layer)
            labels = [_length_label("true", 0.4, side=qml.ABOVE_LINE)]
            title, tip = '"id"', _link_tip(layer.table)
        case "links":
            rules, labels, title, tip = (
                _link_rules(),
                _link_labels(),
                '"id"',
                _link_tip(layer.table),
            )
        case "removed":
            dotted = qml.line(palette.MUTED, 0.5, pattern="dot")
            rules, title, tip = (
                [Rule("Removed cable", "true", dotted)],
                '"id"',
                _link_tip(layer.table),
            )
        case "rows":
            rules, title, tip = _row_rules(graph), '"kind" || \' \' || "number"', []
        case "faults":
            rules = [Rule("Fault", "true", qml.ring(palette.FAULT_COLOUR, 5))]
            labels = [qml.point_label("true", '"fault"', 8, palette.FAULT_COLOUR, 0, priority=10)]
            title, tip = '"message"', ['"message"']
        case name if name in GROUND_STYLES:
            rules, labels, tip = GROUND_STYLES[name](graph, layer)
            title = tip[0]
        case _:
            kind = layer.name.removesuffix("s")
            # Translucent, as QGIS may put the areas above the other layers.
            fill = qml.area(palette.AREA_COLOURS[kind][1], 0.1 if kind == "boundary" else 0.3)
            rules, title, tip = [Rule(kind.capitalize(), "true", fill)], '"kind"', []
    return qml.style(rules, labels, title, _as_html(tip), has_crs=not is_local(graph))


def _full_name(id_field: str, label_field: str) -> str:
    return f"""coalesce({qml.field(label_field)} || ' (' || "{id_field}" || ')', "{id_field}")"""


def _link_tip(table: Columns) -> list[str]:
    source, target = (_full_name(end, f"{end}_label") for end in ("source", "target"))
    return [
        f"""concat("id" || ': ', {source}, ' to ', {target})""",
        f"round({qml.field('length_m')}) || ' m'",
        f"'String ' || {qml.field('string')} || ', load ' || {qml.field('load')}",
        f"'Type ' || {qml.field('cable_type')}",
        *(
            _tip_line(field)
            for field in FIELDS.values()
            if field.is_detail and field.name in table and field.name not in _NOT_IN_TIP_LINES
        ),
    ]


def _tip_line(field: Field) -> str:
    value = qml.field(field.name)
    if field.type is object:  # JSON text, or a list in a layer that was saved as GeoJSON
        value = f"array_to_string(try(from_json({value}), {value}), ', ')"
    elif field.decimals is not None:
        value = f"format_number({value}{' * 100' * (field.unit == '%')}, {field.decimals})"
    unit = field.unit if field.unit in ("", "%") else f" {field.unit}"
    return f"'{field.title.capitalize()} ' || {value} || '{unit}'"


def _as_html(lines: list[str]) -> str:
    """Show each expression that has a value on a line of its own, as plain text."""
    return "".join(
        f"[% replace(replace({line}, '&', '&amp;'), '<', '&lt;') || '<br>' %]" for line in lines
    )


def _link_rules() -> list[Rule]:
    def rule(style: str, symbol: Element) -> Rule:
        condition = _BLOCKED if style == "blocked" else f"\"kind\" = '{style}' AND NOT {_BLOCKED}"
        return Rule(palette.LINK_LABELS[style].capitalize(), condition, symbol)

    colours = palette.LINK_COLOURS
    # Feeders are many, and all meet at the substation.
    blocked_width = "if(\"kind\" = 'feeder', 0.15, 0.35)"
    return [
        rule("feeder", qml.line(colours["feeder"], 0.15, opacity=0.6)),
        rule("grid", qml.line(colours["grid"], 0.25)),
        rule("supplement", qml.line(colours["supplement"], 0.35)),
        rule(
            "blocked",
            qml.line(colours["blocked"], 0.35, pattern="dash", outlineWidth=blocked_width),
        ),
        Rule("Other", "ELSE", qml.line(palette.INK, 0.5)),
    ]


def _cable_rules(graph: nx.Graph, layer: MapLayer) -> list[Rule]:
    """Show a cable's string by its colour, and its type, or else its load, by its width."""
    table = layer.table
    loads = [load for load in table["load"].values if isinstance(load, int)]
    widths = _type_widths(graph)
    step = (_THICKEST_CABLE - _THINNEST_CABLE) / max([1, *loads])
    width = f'min({_THINNEST_CABLE} + {step:.4f} * coalesce("load", 1), {_THICKEST_CABLE})'
    if widths:
        cases = (
            f"WHEN {qml.field('cable_type')} = {qml.literal(n)} THEN {w}" for n, w in widths.items()
        )
        width = f"CASE {' '.join(cases)} ELSE {width} END"

    lanes, colours = cable_lanes(graph, layer.geometries), palette.string_colours(graph)

    def cable(colour: str) -> Element:
        dashes = "if(\"load\" = 0, 'dash', 'solid')"
        line = partial(qml.line, colour, 0.7)
        looks: dict[str, Any] = {"outlineWidth": width, "outlineStyle": dashes}
        whole = line(**_CLEAR_OF_POINTS, **looks)
        aside = {
            one["id"]: lane
            for one in graph.edges.values()
            if (lane := lanes.get(one.get("id"))) and lane.number
            if colours.get(one.get("string"), palette.MUTED) == colour
        }
        return cables_in_lanes(aside, partial(line, **looks), whole) if aside else whole

    rules = [
        Rule(
            f"{change.capitalize()} cable",
            f"{qml.field('change')} = '{change}'",
            qml.line(palette.CHANGE_COLOURS[change], 3, opacity=0.6, **_CLEAR_OF_POINTS),
        )
        for change in ("new", "moved")
        if "change" in table
    ]
    for colour in palette.STRING_COLOURS:
        if own := [string for string in colours if colours[string] == colour]:
            label = f"String{'s' * (len(own) > 1)} {listing(own, 4)}"
            rules.append(Rule(label, f'"string" IN ({", ".join(map(str, own))})', cable(colour)))
    # A layer that is open in QGIS keeps its style when a later run gives it more strings.
    # QGIS's own rule ELSE would pass over the cables that are marked as changed.
    known = ", ".join(map(str, colours)) or "NULL"
    rest = f"coalesce({qml.field('string')} NOT IN ({known}), true)"
    rules.append(Rule("Other cables", rest, cable(palette.MUTED)))
    for kind in cable_types(graph):
        name, carries = qml.printable(kind["name"]), counted(kind["capacity"], "turbine")
        label = f"Up to {carries}" if name == carries else f"{name} (up to {carries})"
        rules.append(Rule(label, _LEGEND_ONLY, qml.line(palette.INK, widths[kind["name"]])))
    if 0 in loads:
        rules.append(
            Rule("Closes a ring", _LEGEND_ONLY, qml.line(palette.INK, 0.4, pattern="dash"))
        )
    return rules


def _type_widths(graph: nx.Graph) -> dict[str, float]:
    names = [kind["name"] for kind in cable_types(graph)]
    if len(names) == 1:
        return {names[0]: (_THINNEST_TYPE + _THICKEST_TYPE) / 2}
    step = (_THICKEST_TYPE - _THINNEST_TYPE) / (len(names) - 1)
    return {name: round(_THINNEST_TYPE + place * step, 2) for place, name in enumerate(names)}


def _row_rules(graph: nx.Graph) -> list[Rule]:
    return [
        Rule(
            f"{palette.BAND_LABELS[axis].capitalize()}s",
            f"\"kind\" = '{axis}'",
            qml.line(
                palette.BAND_COLOURS[axis],
                2,
                opacity=0.15 if is_network(graph) else 0.26,
                outlineWidth='if("is_line", 2.8, 1.2)',
            ),
            _BAND_SCALE,
            is_on=not is_network(graph),  # grey bands beside cables would pass for trenches
        )
        for axis in ("col", "row")
    ]


def _point_rules(table: Columns) -> list[Rule]:
    # Also a point that the user has added, and not yet given a kind.
    is_turbine, junctions = "\"kind\" IS NOT 'substation'", []
    if "junction" in table["kind"].values:
        is_turbine += " AND \"kind\" IS NOT 'junction'"
        box = qml.marker("diamond", palette.JUNCTION_COLOUR, _JUNCTION_SIZE)
        junctions = [Rule("Junction box", _JUNCTION, box)]
    square = qml.marker("square", palette.SUBSTATION_COLOUR, _SUBSTATION_SIZE)
    return [
        Rule("Turbine", is_turbine, qml.marker("circle", palette.INK, _TURBINE_SIZE)),
        *junctions,
        Rule("Substation", _SUBSTATION, square),
    ]


def _point_labels(table: Columns) -> list[Element]:
    name = 'coalesce("grid_label", "id")' if "grid_label" in table else '"id"'
    labels = [
        qml.point_label(_SUBSTATION, '"id"', 9, palette.INK, _BAND_SCALE, dist=1, priority=10),
        qml.point_label(_TURBINE, name, 7.5, palette.INK, _NAME_SCALE, dist=0.3, priority=8),
    ]
    if "junction" in table["kind"].values:
        labels.append(qml.point_label(_JUNCTION, '"id"', 7, palette.MUTED, _NAME_SCALE, dist=0.3))
    return labels


def _link_labels() -> list[Element]:
    # A feeder's length stands at its turbine's end, and the others' clear of where diagonals cross.
    # Beside its line, a length could as well belong to the next.
    return [
        _length_label("\"kind\" = 'feeder'", 0.8, palette.LINK_COLOURS["feeder"]),
        _length_label("\"kind\" <> 'feeder'", 0.35),
    ]


def _length_label(
    condition: str, share_of_way: float, colour: str = palette.MUTED, side: int = qml.ON_LINE
) -> Element:
    return qml.label(
        condition,
        "round(\"length_m\") || ' m'",
        7,
        colour,
        _LENGTH_SCALE,
        placement=qml.ALONG_LINE,
        placementFlags=side,
        lineAnchorPercent=share_of_way,
        lineAnchorType=1,  # there or nowhere
        lineAnchorClipping=1,  # of the whole line, and not of the part in view
        priority=3,
    )
