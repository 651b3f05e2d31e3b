"""QML, the XML in which QGIS keeps a layer's style."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, tostring

# The oldest QGIS that reads them. Later ones convert what they need to.
_QGIS_VERSION = "3.22.0"
_SCREEN_METRES = 0.3

# Values of QGIS's enumerations.
ON_LINE, ABOVE_LINE = 1, 10
ALONG_LINE, AROUND_POINT = 2, 6
_EXPRESSION = 3


@dataclass(frozen=True)
class Rule:
    """An entry of the legend. Later ones are drawn over earlier ones."""

    label: str
    condition: str
    symbol: Element
    from_scale: int = 0  # shown from 1 to this, and closer
    is_on: bool = True  # whether its box in the legend is ticked


def style(rules: list[Rule], labels: list[Element], title: str, tip: str, has_crs: bool) -> str:
    """Return a style. `title` is an expression that names a feature, and `tip` its map tip."""
    for level, rule in enumerate(rules):
        rule.symbol.set("name", str(level))
        for symbol_layer in rule.symbol:
            symbol_layer.set("pass", str(level))
    entries = [
        _xml(
            "rule",
            key=f"rule{level}",
            symbol=level,
            label=rule.label,
            filter=rule.condition,
            scalemaxdenom=rule.from_scale,
            **({} if rule.is_on else {"checkstate": 0}),
        )
        for level, rule in enumerate(rules)
    ]
    texts = _xml("previewExpression"), _xml("mapTip")
    texts[0].text, texts[1].text = title, tip
    document = _xml(
        "qgis",
        _xml(
            "renderer-v2",
            _xml("rules", *entries, key="rules"),
            _xml("symbols", *(rule.symbol for rule in rules)),
            type="RuleRenderer",
        ),
        _xml("labeling", _xml("rules", *labels), type="rule-based"),
        *texts,
        version=_QGIS_VERSION,
        styleCategories="Symbology|Labeling|Fields|MapTips",
        labelsEnabled=int(bool(labels)),
    )
    if not has_crs:
        _limit_by_width(document)
    return tostring(document, encoding="unicode")


def _limit_by_width(document: Element) -> None:
    """Limit rules by the width of the view, as QGIS has no true scale without a CRS."""
    for rule in document.iter("rule"):
        if scale := int(rule.attrib.pop("scalemaxdenom")):
            near = f"coalesce(@map_extent_width, 0) < {scale * _SCREEN_METRES:.0f}"
            rule.set("filter", f"{rule.get('filter')} AND {near}")


def label(
    condition: str, text: str, points: float, colour: str, from_scale: int, **placement: float
) -> Element:
    halo = _xml(
        "text-buffer",
        bufferDraw=1,
        bufferSize=0.7,
        bufferSizeUnits="MM",
        bufferColor=_rgba("#ffffff"),
    )
    font = _xml(
        "text-style",
        halo,
        fieldName=text,
        isExpression=1,
        fontSize=points,
        fontSizeUnit="Point",
        fontWeight=50,  # normal
        textColor=_rgba(colour),
    )
    settings = _xml(
        "settings",
        font,
        _xml("text-format"),
        _xml("placement", distUnits="MM", **placement),
        _xml("rendering", drawLabels=1, obstacle=int(placement["placement"] == AROUND_POINT)),
    )
    return _xml("rule", settings, filter=condition, scalemaxdenom=from_scale)


def line(
    colour: str,
    width: float,
    *,
    opacity: float = 1,
    pattern: str = "solid",
    trim: float = 0,
    unit: str = "MM",
    **expressions: str,
) -> Element:
    """Draw a line whose width is in `unit`, less `trim` millimetres at each end.

    Each of `expressions` sets a property, such as outlineWidth, for each feature.
    """
    stroke = _symbol_layer(
        "SimpleLine",
        line_color=_rgba(colour, opacity),
        line_width=width,
        line_style=pattern,
        capstyle="flat",
        joinstyle="round",
        trim_distance_start=trim,
        trim_distance_end=trim,
        **({} if unit == "MM" else {"line_width_unit": unit}),
    )
    if expressions:
        settings = (
            _options(name, active="true", type=_EXPRESSION, expression=expression)
            for name, expression in expressions.items()
        )
        properties = _xml(
            "Option", _xml("Option", *settings, type="Map", name="properties"), type="Map"
        )
        stroke.append(_xml("data_defined_properties", properties))
    return _xml("symbol", stroke, type="line")


def generated_lines(*parts: tuple[str, Element]) -> Element:
    """Draw, in place of a feature, the lines that each expression makes of it, with its symbol."""
    layers = [
        _symbol_layer("GeometryGenerator", symbol, SymbolType="Line", geometryModifier=expression)
        for expression, symbol in parts
    ]
    return _xml("symbol", *layers, type="line")


def marker(shape: str, colour: str, millimetres: float) -> Element:
    outline = {"outline_color": _rgba("#ffffff"), "outline_width": millimetres / 8}
    mark = _symbol_layer(
        "SimpleMarker", name=shape, color=_rgba(colour), size=millimetres, **outline
    )
    return _xml("symbol", mark, type="marker")


def ring(colour: str, millimetres: float) -> Element:
    outline = {"outline_color": _rgba(colour), "outline_width": millimetres / 8}
    mark = _symbol_layer(
        "SimpleMarker", name="circle", color=_rgba(colour, 0.15), size=millimetres, **outline
    )
    return _xml("symbol", mark, type="marker")


def area(colour: str, opacity: float) -> Element:
    fill = _symbol_layer(
        "SimpleFill", color=_rgba(colour, opacity), outline_color=_rgba(colour), outline_width=0.3
    )
    return _xml("symbol", fill, type="fill")


def _symbol_layer(kind: str, /, *inner: Element, **settings: object) -> Element:
    layer = _xml("layer", _options("", **settings), *inner, enabled=1)
    layer.set("class", kind)
    return layer


def _options(name: str, /, **values: object) -> Element:
    entries = (_xml("Option", type="QString", name=key, value=v) for key, v in values.items())
    return _xml("Option", *entries, type="Map", name=name)


def _xml(tag: str, /, *children: Element, **attributes: object) -> Element:
    element = Element(tag, {name: str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _rgba(colour: str, opacity: float = 1) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def point_label(
    condition: str, text: str, points: float, colour: str, from_scale: int, **placement: float
) -> Element:
    around = {"placement": AROUND_POINT, "offsetType": 1}  # measured from the symbol's edge
    return label(condition, text, points, colour, from_scale, **around, **placement)


def field(name: str) -> str:
    """Refer to a field that the layer may lack, now or after the next run."""
    return f"attribute($currentfeature, '{name}')"


def literal(text: str) -> str:
    """Quote a user's text for a QGIS expression."""
    return "'" + printable(text).replace("\\", "\\\\").replace("'", "''") + "'"


def printable(text: str) -> str:
    return "".join(c for c in text if c.isprintable())
