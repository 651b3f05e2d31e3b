"""Turn the values of a dialog into the command's arguments and input files."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
)

from .inputs import InputLayer
from .messages import Log, printable
from .parameters import AUTO, FILES, PRICED
from .sources import LayerChoice, chosen_layers, is_set

# Any other parameter is named after its flag.
_FLAGS = {
    "MORE_SUBSTATIONS": "--substations",
    "MORE_BOUNDARIES": "--boundary",
    "MORE_EXCLUSIONS": "--exclusions",
    "PRICED_ZONES": "--zones",
    "GRID_POINT": "--grid-connection",
    "CABLE_TYPES": "--cables",
    "CABLE_PRICES": "--cables",
    "KEEP_PAIRS": "--keep",
    "FORBID_PAIRS": "--forbid",
    "ID_FIELD": "--id",
    "GROUP_FIELD": "--group-by",
    "SUBSTATION_FIELD": "--substation-column",
    "ASSIGN_FIELD": "--assign-by",
    "POWER_FIELD": "--turbine-mw",
    "DEPTH_FIELD": "--depth",
    "LINK_MODE": "--links",
}
# Pairs of parameters that give one option, as a number or as a field.
NUMBER_OR_FIELD = {"TURBINE_MW": "POWER_FIELD", "DEPTH": "DEPTH_FIELD"}
_POINT_LAYERS = ("INPUT", "SUBSTATIONS", "MORE_SUBSTATIONS", "JUNCTIONS")
# A site may well have no exclusions. Any other empty layer is a selection that was forgotten.
_MAY_BE_EMPTY = (*_POINT_LAYERS[1:], "BOUNDARY", "MORE_BOUNDARIES", "EXCLUSIONS", "MORE_EXCLUSIONS")
_SITE = "qgis_input.gpkg"


def _flag(name: str) -> str:
    return _FLAGS.get(name) or "--" + name.lower().replace("_", "-")


class CommandArguments:
    """The arguments of one run. `layers` are in the turbines' CRS, and begin with the turbines."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, object],
        context: QgsProcessingContext,
        log: Log,
    ) -> None:
        self._algorithm, self._values, self._context, self._log = algorithm, values, context, log
        self._inputs = [one for one in algorithm.parameterDefinitions() if not one.isDestination()]
        self.layers: list[InputLayer] = []
        self._choices: list[LayerChoice] = []  # one for each layer
        for choice in chosen_layers(algorithm, values, context):
            self._read_layer(choice)
        offered = filter(algorithm.parameterDefinition, FILES)
        self.files = {name: self._file(name) for name in offered if values.get(name)}
        # Where parameters share a flag, messages name the first that was filled in.
        for definition in sorted(self._inputs, key=lambda one: not is_set(values.get(one.name()))):
            log.name_flag(_flag(definition.name()), definition.description())

    def write(self, folder: Path) -> list[str]:
        """Write the layers into `folder`, and return the arguments for a command run there."""
        arguments, written = [_SITE], 0
        for number, (choice, layer) in enumerate(zip(self._choices, self.layers)):
            name, ids = choice.parameter, [feature.id() for feature in layer.features]
            stem = f"qgis_{name.lower()}"
            stem += f"_{number}" * any(one.parameter == name for one in self._choices[:number])
            if name in ("INPUT", "JUNCTIONS"):  # the command finds junctions beside the turbines
                table = "turbines" if name == "INPUT" else "junctions"
                layer.write(folder / _SITE, table, written)
                self._log.name_file(folder / _SITE, layer.label, ids, table)
            elif name == "CABLE_TYPES" or not layer.is_spatial:
                layer.write_table(folder / f"{stem}.csv")
                self._log.name_file(folder / f"{stem}.csv", layer.label, ids)
                arguments.append(f"{_flag(name)}={stem}.csv{self._suffix(choice, layer)}")
            else:
                # The results call a zone or a crossing by the name of its table.
                table = _table_name(layer.name) if name in PRICED else stem
                layer.write(folder / f"{stem}.gpkg", table, written)
                self._log.name_file(folder / f"{stem}.gpkg", layer.label, ids, table)
                source = f"{stem}.gpkg" + f":{table}" * (name in PRICED)
                arguments.append(f"{_flag(name)}={source}{self._suffix(choice, layer)}")
            written += len(layer.features)
        arguments += filter(None, map(self._option, self._inputs))
        return [*arguments, *(f"--output={path}" for path in self.files.values())]

    def _label(self, name: str) -> str:
        return f'"{self._algorithm.parameterDefinition(name).description()}"'

    def _text(self, name: str) -> str:
        return self._algorithm.parameterAsString(self._values, name, self._context)

    def _file(self, name: str) -> str:
        path = Path(self._algorithm.parameterAsFileOutput(self._values, name, self._context))
        return str(path.absolute()) + ("" if path.suffix else FILES[name][1])

    def _read_layer(self, choice: LayerChoice) -> None:
        name = choice.parameter
        if not self.layers and name != "INPUT":
            raise QgsProcessingException(self._algorithm.invalidSourceError(self._values, "INPUT"))
        source = QgsProcessingUtils.variantToSource(choice.layer, self._context)
        if source is None:
            if not is_set(choice.layer):
                problem = f"{self._label(name)} has a row with {choice.value} but no layer."
                raise QgsProcessingException(printable(problem))
            raise QgsProcessingException(
                self._algorithm.invalidSourceError({name: choice.layer}, name)
            )
        own_crs = source.sourceCrs()
        crs = self.layers[0].crs if self.layers else own_crs
        layer = InputLayer(source, crs, self._context)
        if name in _POINT_LAYERS:
            layer.require_points()
        if not layer.features:
            problem = f"There are no features in {layer.label}, or in its selection or filter."
            if name not in (*_MAY_BE_EMPTY, *PRICED):
                raise QgsProcessingException(problem)
            self._log.report("warning", f"{problem} It is left out.")
            return
        if own_crs.isValid() and not crs.isValid():
            raise QgsProcessingException(
                f"There is a CRS for {layer.label} but none for {self.layers[0].label}. "
                "Give it one with Layer > Set CRS of Layer(s)."
            )
        if layer.is_spatial and crs.isValid() and not own_crs.isValid():
            self._log.report(
                "warning", f"There is no CRS for {layer.label}; the turbines' is used."
            )
        self.layers.append(layer)
        self._choices.append(choice)

    def _suffix(self, choice: LayerChoice, layer: InputLayer) -> str:
        """Return the `=METRES` or `=PRICE` that follows a layer's file, if any."""
        is_priced = choice.parameter in PRICED
        if _is_number(choice.value):
            return f"={choice.value}"
        if is_priced and layer.fields.lookupField(choice.value) >= 0:
            return f"={layer.column(choice.value)}"
        if not (is_priced or choice.value):
            return ""
        given = f'"{choice.value}"' if choice.value else "empty"
        raise QgsProcessingException(
            printable(
                f"Under {self._label(choice.parameter)}, the {'price' if is_priced else 'buffer'} "
                f"of {layer.label} cannot be {given}. Give a plain number, such as 1500 or 12.5"
                f"{', or one of its fields' * is_priced}."
            )
        )

    def _option(self, definition: QgsProcessingParameterDefinition) -> str | None:
        """Return the argument for a parameter, unless the command's default will do."""
        algorithm, name, kind = self._algorithm, definition.name(), definition.type()
        if kind == "boolean":
            if algorithm.parameterAsBoolean(self._values, name, self._context):
                return _flag(name)
            return _flag(name).replace("--", "--no-") if definition.defaultValue() else None
        if kind == "field":
            text = self._columns(name)
        elif kind == "point" and is_set(self._values.get(name)):
            at = algorithm.parameterAsPoint(self._values, name, self._context, self.layers[0].crs)
            text = f"{at.x()!r},{at.y()!r}"
        elif kind in ("number", "string", "enum") and name != "SUBSTATION_VALUE":
            text = self._text(name).strip()
            if text == (definition.defaultValue() if name == "TOPOLOGY" else AUTO):
                return None
        else:
            return None
        return f"{_flag(name)}={text}" if text else None

    def _columns(self, name: str) -> str:
        """Return the chosen fields of the turbines, as the command takes them."""
        chosen = ",".join(map(self.layers[0].column, self._chosen_fields(name)))
        if name in NUMBER_OR_FIELD.values() and _is_number(chosen):
            raise QgsProcessingException(
                f'The field "{chosen}" would be taken for a number. Rename it.'
            )
        mark = name == "SUBSTATION_FIELD" and self._text("SUBSTATION_VALUE")
        if mark and not chosen:
            raise QgsProcessingException('A "Substation value" needs a "Substation field".')
        return f"{chosen}={mark}" if mark else chosen

    def _chosen_fields(self, name: str) -> list[str]:
        algorithm, text = self._algorithm, self._text(name)
        is_one_field = self.layers[0].fields.lookupField(text) >= 0
        if is_one_field or not algorithm.parameterDefinition(name).allowMultiple():
            return [text] if text else []  # not split, since one field's name may hold a ";"
        # Later versions of QGIS have renamed this, and warn of the earlier name.
        several = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
        return [field for field in several(self._values, name, self._context) if field]


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _table_name(name: str) -> str:
    """Strip a layer's name of what a GeoPackage or FILE:LAYER=PRICE cannot hold."""
    words = " ".join(re.findall(r"\w[\w.-]*", name)) or "layer"
    return f"_{words}" if words.lower().startswith(("gpkg", "sqlite_", "rtree_")) else words
