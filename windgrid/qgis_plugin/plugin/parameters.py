"""The algorithms' parameters, in the groups and the order of their dialogs."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from . import help_texts

AUTO = "auto"  # the choice that passes no flag, and so leaves the matter to the command
GROUP = "windgrid_group"  # the key of a parameter's metadata that holds the title of its group
# The files that the command writes for other tools: each one's label and ending.
FILES = {
    "XLSX": ("Excel workbook", ".xlsx"),
    "KMZ": ("Google Earth file", ".kmz"),
    "DXF": ("CAD drawing", ".dxf"),
    "WINDIO": ("windIO plant", ".yaml"),
    "ORBIT": ("ORBIT array layout", ".orbit.csv"),
}
# The lists of layers in which each has a price, which is a number or one of its fields.
PRICED = ("PRICED_ZONES", "CROSSINGS")

_TOPOLOGIES = "radial branched ring"
_TABLES = QgsProcessing.SourceType.TypeVector
_POINTS = QgsProcessing.SourceType.TypeVectorPoint
_LINES = QgsProcessing.SourceType.TypeVectorLine
_POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_INTEGER = QgsProcessingParameterNumber.Type.Integer
_DOUBLE = QgsProcessingParameterNumber.Type.Double


def for_build() -> Iterator[Parameter]:
    yield from _points()
    yield from _obstacles(_detours(False))
    yield from _ground()
    yield from _site()
    yield from _search()
    yield from _group(
        "Output layers",
        QgsProcessingParameterFeatureSink("LINKS", "Links", _LINES),
        QgsProcessingParameterFeatureSink("TURBINES", "Turbines in grid", _POINTS),
        _optional_output("ROWS", "Rows and columns", _LINES),
        _zones_output(),
    )
    yield from _files("XLSX", "KMZ", "DXF")


def for_route() -> Iterator[Parameter]:
    yield from _points()
    yield _capacity()
    yield from _cable_types()
    yield from _obstacles(_detours(True))
    yield from _rules(_choice("TOPOLOGY", "Topology", _TOPOLOGIES, "radial", optional=True))
    yield from _group(
        "Revising", _layer("START_FROM", "Earlier network, to revise", _LINES), *_demands()
    )
    yield from _power()
    yield from _ordering()
    yield from _ground(*_trenches())
    yield from _group(
        "Placing substations",
        _count("PLACE_SUBSTATIONS", "Substations to place"),
        _layer("GRID_CONNECTION", "Grid connection, as a layer", _POINTS),
        QgsProcessingParameterPoint("GRID_POINT", "Grid connection, as a place", optional=True),
        _amount("EXPORT_COST", "Export cable price, for each metre"),
    )
    yield from _site()
    yield from _search(_bound(), _switch("PROVE", "Prove: search on for the best network", False))
    yield from _group(
        "Output layers",
        QgsProcessingParameterFeatureSink("CABLES", "Cables", _LINES),
        QgsProcessingParameterFeatureSink("TURBINES", "Turbines in grid", _POINTS),
        _optional_output("ROWS", "Rows and columns", _LINES),
        _optional_output("REMOVED", "Removed cables", _LINES),
        *_ground_outputs(),
        _optional_output("EXPORT_CABLES", "Export cables", _LINES),
        _optional_output("OTHER_PLACES", "Other places for substations", _POINTS),
        _zones_output(),
    )
    yield from _files(*FILES)


def for_check() -> Iterator[Parameter]:
    yield from _points()
    yield QgsProcessingParameterFeatureSource("NETWORK", "Cables to check", [_LINES])
    yield from _cable_types(_capacity())
    yield from _obstacles()
    yield from _rules(_choice("TOPOLOGY", "Topology", f"any {_TOPOLOGIES}", "any"))
    yield from _group("Cables to keep or forbid", *_demands())
    yield from _power()
    yield from _ordering()
    yield from _ground(*_trenches())
    yield from _site()
    yield from _group("Lower bound", _bound(), _time_limit())
    yield from _group(
        "Output layers",
        _optional_output("FAULTS", "Faults", _POINTS),
        _optional_output("CABLES", "Checked cables", _LINES),
        _optional_output("TURBINES", "Turbines in grid", _POINTS, by_default=False),
        *_ground_outputs(),
        _zones_output(),
    )
    yield from _files(*FILES)


def with_help(parameter: Parameter) -> Parameter:
    parameter.setHelp(help_texts.PARAMETERS[parameter.name()])
    return parameter


def _points() -> list[Parameter]:
    return [
        QgsProcessingParameterFeatureSource("INPUT", "Turbines", [_POINTS]),
        _layer("SUBSTATIONS", "Substations", _POINTS),
    ]


def _cable_types(*first: Parameter) -> list[Parameter]:
    return _group(
        "Cable types and prices",
        *first,
        _layer("CABLE_TYPES", "Cable types, as a table", _TABLES),
        _text("CABLE_PRICES", "Cable prices, as turbines:price, such as 7:370,11:393"),
        _amount("FEEDER_COST", "Feeder cost, for each cable at a substation"),
    )


def _obstacles(*last: Parameter) -> list[Parameter]:
    return _group(
        "Boundary and exclusions",
        _layer("BOUNDARY", "Boundary", _POLYGONS),
        _layers("MORE_BOUNDARIES", "More boundary layers", _POLYGONS),
        _amount("SETBACK", "Setback, in metres"),
        _layer("EXCLUSIONS", "Exclusion zones", _POLYGONS, _LINES, _POINTS),
        _amount("EXCLUSION_BUFFER", "Exclusion buffer, in metres"),
        _layer_table("MORE_EXCLUSIONS", "More exclusion layers", "Own buffer, in metres"),
        _amount("CLEARANCE", "Clearance, in metres"),
        _amount("MAX_LENGTH", "Maximum link length, in metres"),
        *last,
    )


def _rules(topology: Parameter) -> list[Parameter]:
    return _group(
        "Rules of the network",
        topology,
        _count("MAX_FEEDERS", "Most strings at a substation"),
        _count("MAX_BRANCHES", "Most branches at a turbine"),
        _count("SUBSTATION_CAPACITY", "Most turbines on a substation"),
        _field("ASSIGN_FIELD", "Field that assigns substations"),
        _share("RING_RATING", "Ring rating, as a share of full output"),
        _amount("CABLE_SPACING", "Cable spacing, in metres"),
    )


def _demands() -> list[Parameter]:
    return [
        _layer("KEEP", "Cables to keep", _LINES),
        _layer("FORBID", "Cables to forbid", _LINES),
        _text("KEEP_PAIRS", "Pairs to keep, such as T01:T02"),
        _text("FORBID_PAIRS", "Pairs to forbid, such as T01:T02"),
    ]


def _power() -> list[Parameter]:
    return _group(
        "Power and losses",
        _number("TURBINE_MW", "Turbine power, in MW", minValue=0, decimals=3),
        _field("POWER_FIELD", "Turbine power field, if they differ"),
        _amount("VOLTAGE_KV", "Voltage, in kV"),
        _share("POWER_FACTOR", "Power factor"),
        _amount("FREQUENCY_HZ", "Frequency, in Hz"),
        _amount("LOSS_VALUE", "Value of losses, for each kW"),
    )


def _ordering() -> list[Parameter]:
    return _group(
        "Lengths to order",
        _amount("DEPTH", "Depth, in metres"),
        _field("DEPTH_FIELD", "Depth field, if it differs"),
        _amount("END_ALLOWANCE", "End allowance, in metres"),
        _number("SLACK", "Slack, in percent", minValue=0, maxValue=100),
    )


def _ground(*last: Parameter) -> list[Parameter]:
    return _group(
        "Priced ground",
        _amount("TRENCH_COST", "Trench cost, for each metre of open ground"),
        _layer_table("PRICED_ZONES", "Zones", "Price of a metre, or its field"),
        _amount("CORRIDOR_WIDTH", "Corridor width, in metres"),
        _layer_table("CROSSINGS", "Crossings", "Price of each, or its field"),
        *last,
    )


def _trenches() -> list[Parameter]:
    return [
        _share("SHARED_TRENCH", "Shared trench: the share that a further cable pays"),
        _text("DERATING", "Derating, such as 0.89,0.8,0.77"),
    ]


def _site() -> list[Parameter]:
    return _group(
        "Names, farms and more points",
        _switch("LABELS", "Labels: name turbines by line, as C07", False),
        _field("ID_FIELD", "Id field"),
        _field("GROUP_FIELD", "Farm fields", several=True),
        _amount("SPLIT_AT", "Gap between farms, in metres"),
        _field("SUBSTATION_FIELD", "Substation field"),
        _text("SUBSTATION_VALUE", "Substation value"),
        _layers("MORE_SUBSTATIONS", "More substation layers", _POINTS),
        _layer("JUNCTIONS", "Junction boxes", _POINTS),
    )


def _search(*first: Parameter) -> list[Parameter]:
    return _group(
        "Search",
        *first,
        _number("EFFORT", "Effort", minValue=0.01, defaultValue=1),
        _number("SEED", "Seed", _INTEGER, minValue=0, defaultValue=0),
        _time_limit(),
        _choice("LINK_MODE", "Link mode", "cable grid", "cable"),
        _choice("SOLVER", "Solver", "search exact ilp lcl greedy neighborization", "search"),
        _choice("OBJECTIVE", "Objective", f"{AUTO} proximity density rows", "rows"),
        _number("ANGLE", "Grid angle, in degrees", minValue=-360, maxValue=360),
    )


def _capacity() -> Parameter:
    return _count("CAPACITY", "Most turbines on a string")


def _detours(default: bool) -> Parameter:
    return _switch("DETOURS", "Detours: bend round obstacles", default)


def _bound() -> Parameter:
    return _switch("BOUND", "Lower bound: say how far from the best the network can be", False)


def _time_limit() -> Parameter:
    return _amount("TIME_LIMIT", "Time limit, in seconds")


def _ground_outputs() -> list[Parameter]:
    return [
        _optional_output("TRENCHES", "Trenches", _LINES),
        _optional_output("CABLE_CROSSINGS", "Cable crossings", _POINTS),
    ]


def _zones_output() -> Parameter:
    label = "Exclusion zones with their buffer"
    return _optional_output("ZONES", label, _POLYGONS, by_default=False)


def _files(*names: str) -> list[Parameter]:
    return _group("Files for other programs", *map(_file, names))


def _group(title: str, *parameters: Parameter) -> list[Parameter]:
    """Mark parameters as a group. QGIS's own dialogs know no groups, and show them as advanced."""
    for parameter in parameters:
        parameter.setMetadata({**parameter.metadata(), GROUP: title})
        if not parameter.isDestination():
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def _layer(name: str, label: str, *geometries: QgsProcessing.SourceType) -> Parameter:
    return QgsProcessingParameterFeatureSource(name, label, list(geometries), optional=True)


def _layers(name: str, label: str, geometry: QgsProcessing.SourceType) -> Parameter:
    return QgsProcessingParameterMultipleLayers(name, label, geometry, optional=True)


def _layer_table(name: str, label: str, heading: str) -> Parameter:
    """Make a list of layers with a value each, as a matrix, which models and scripts can hold."""
    return QgsProcessingParameterMatrix(name, label, 1, False, ["Layer", heading], optional=True)


def _optional_output(
    name: str, label: str, geometry: QgsProcessing.SourceType, by_default: bool = True
) -> Parameter:
    return QgsProcessingParameterFeatureSink(
        name, label, geometry, optional=True, createByDefault=by_default
    )


def _file(name: str) -> Parameter:
    label, ending = FILES[name]
    return QgsProcessingParameterFileDestination(
        name, label, f"{label} (*{ending})", optional=True, createByDefault=False
    )


def _field(name: str, label: str, several: bool = False) -> Parameter:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName="INPUT", allowMultiple=several, optional=True
    )


def _text(name: str, label: str) -> Parameter:
    return QgsProcessingParameterString(name, label, optional=True)


def _switch(name: str, label: str, default: bool) -> Parameter:
    # Optional, or QGIS 3.22 calls a model invalid that was saved before the switch was added.
    return QgsProcessingParameterBoolean(name, label, default, optional=True)


def _choice(name: str, label: str, words: str, default: str, optional: bool = False) -> Parameter:
    # Words rather than positions, so that saved models survive a new choice.
    return QgsProcessingParameterEnum(
        name, label, words.split(), defaultValue=default, optional=optional, usesStaticStrings=True
    )


def _count(name: str, label: str) -> Parameter:
    return _number(name, label, _INTEGER, minValue=1)


def _amount(name: str, label: str) -> Parameter:
    return _number(name, label, minValue=0)


def _share(name: str, label: str) -> Parameter:
    return _number(name, label, minValue=0, maxValue=1, decimals=3)


def _number(
    name: str,
    label: str,
    kind: QgsProcessingParameterNumber.Type = _DOUBLE,
    decimals: int = 2,
    **values: float,
) -> Parameter:
    optional = "defaultValue" not in values
    parameter = QgsProcessingParameterNumber(name, label, kind, optional=optional, **values)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter
