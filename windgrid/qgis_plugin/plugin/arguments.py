"""Turn the values of a dialog into the command's arguments and input files."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException

from .inputs import InputLayer
from .messages import Log, printable
from .parameters import AUTO, FILES

_LAYER_FLAGS = {
    "SUBSTATIONS": "--substations",
    "BOUNDARY": "--boundary",
    "EXCLUSIONS": "--exclusions",
    "NETWORK": "--network",
    "START_FROM": "--start-from",
    "KEEP": "--keep",
    "FORBID": "--forbid",
    "CABLE_TYPES": "--cables",
}
_FIELD_FLAGS = {
    "ID_FIELD": "--id",
    "GROUP_FIELD": "--group-by",
    "SUBSTATION_FIELD": "--substation-column",
    "ASSIGN_FIELD": "--assign-by",
}
_OPTION_FLAGS = {
    "CAPACITY": "--capacity",
    "CABLE_PRICES": "--cables",
    "TOPOLOGY": "--topology",
    "MAX_FEEDERS": "--max-feeders",
    "MAX_BRANCHES": "--max-branches",
    "SUBSTATION_CAPACITY": "--substation-capacity",
    "TURBINE_MW": "--turbine-mw",
    "VOLTAGE_KV": "--voltage-kv",
    "POWER_FACTOR": "--power-factor",
    "LOSS_VALUE": "--loss-value",
    "BOUND": "--bound",
    "PROVE": "--prove",
    "KEEP_PAIRS": "--keep",
    "FORBID_PAIRS": "--forbid",
    "EXCLUSION_BUFFER": "--exclusion-buffer",
    "SPLIT_AT": "--split-at",
    "DETOURS": "--detours",
    "LABELS": "--labels",
    "LINK_MODE": "--links",
    "CLEARANCE": "--clearance",
    "MAX_LENGTH": "--max-length",
    "SOLVER": "--solver",
    "OBJECTIVE": "--objective",
    "ANGLE": "--angle",
    "EFFORT": "--effort",
    "SEED": "--seed",
    "TIME_LIMIT": "--time-limit",
}
_FLAGS = {**_LAYER_FLAGS, **_FIELD_FLAGS, **_OPTION_FLAGS}
# A site may well have no exclusions. Any other empty layer is a selection that was forgotten.
_MAY_BE_EMPTY = ("SUBSTATIONS", "BOUNDARY", "EXCLUSIONS")


class CommandArguments:
    """What the user asked for. `layers` are those that were given, in the turbines' CRS."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, object],
        context: QgsProcessingContext,
        log: Log,
    ) -> None:
        self._algorithm, self._values, self._context, self._log = algorithm, values, context, log
        self.layers: dict[str, InputLayer] = {}
        for name in ("INPUT", *self._offered(_LAYER_FLAGS)):
            self._read_layer(name)
        self.files = {name: self._file(name) for name in self._offered(FILES) if values.get(name)}
        # Where two parameters share a flag, messages name the one that was filled in.
        for name in sorted(self._offered(_FLAGS), key=lambda name: not values.get(name)):
            log.name_flag(_FLAGS[name], algorithm.parameterDefinition(name).description())

    def write(self, folder: Path) -> list[str]:
        """Write the layers into `folder`, and return the arguments for a command run there."""
        arguments, columns = [], {}
        written = 0
        for name, layer in self.layers.items():
            is_table = name == "CABLE_TYPES" or not layer.is_spatial
            path = folder / f"qgis_{name.lower()}.{'csv' if is_table else 'gpkg'}"
            self._log.name_file(path, layer.label, [feature.id() for feature in layer.features])
            if is_table:
                layer.write_table(path)
            else:
                columns[name] = layer.write(path, written)
            written += len(layer.features)
            arguments.append(path.name if name == "INPUT" else f"{_FLAGS[name]}={path.name}")
        files = [f"--output={path}" for path in self.files.values()]
        return [*arguments, *self._field_arguments(columns["INPUT"]), *self._options(), *files]

    def _offered(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self._algorithm.parameterDefinition(name) is not None]

    def _text(self, name: str) -> str:
        return self._algorithm.parameterAsString(self._values, name, self._context)

    def _file(self, name: str) -> str:
        path = Path(self._algorithm.parameterAsFileOutput(self._values, name, self._context))
        return str(path.absolute()) + ("" if path.suffix else FILES[name][1])

    def _read_layer(self, name: str) -> None:
        source = self._algorithm.parameterAsSource(self._values, name, self._context)
        if source is None:
            if name in ("INPUT", "NETWORK") or self._values.get(name):
                raise QgsProcessingException(self._algorithm.invalidSourceError(self._values, name))
            return
        own_crs = source.sourceCrs()
        crs = self.layers["INPUT"].crs if self.layers else own_crs
        layer = InputLayer(source, crs, self._context)
        if name in ("INPUT", "SUBSTATIONS"):
            layer.require_points()
        if not layer.features:
            problem = f"There are no features in {layer.label}, or in its selection or filter."
            if name not in _MAY_BE_EMPTY:
                raise QgsProcessingException(problem)
            self._log.report("warning", f"{problem} It is left out.")
            return
        if own_crs.isValid() and not crs.isValid():
            raise QgsProcessingException(
                f"There is a CRS for {layer.label} but none for {self.layers['INPUT'].label}. "
                "Give it one with Layer > Set CRS of Layer(s)."
            )
        if layer.is_spatial and crs.isValid() and not own_crs.isValid():
            self._log.report(
                "warning", f"There is no CRS for {layer.label}; the turbines' is used."
            )
        self.layers[name] = layer

    def _field_arguments(self, columns: dict[str, str]) -> list[str]:
        arguments = []
        for name in self._offered(_FIELD_FLAGS):
            chosen = ",".join(self._column(field, columns) for field in self._chosen_fields(name))
            mark = name == "SUBSTATION_FIELD" and self._text("SUBSTATION_VALUE")
            if chosen:
                arguments.append(f"{_FLAGS[name]}={chosen}" + (f"={mark}" if mark else ""))
            elif mark:
                raise QgsProcessingException('A "Substation value" needs a "Substation field".')
        return arguments

    def _chosen_fields(self, name: str) -> list[str]:
        algorithm, text = self._algorithm, self._text(name)
        is_one_field = self.layers["INPUT"].fields.lookupField(text) >= 0
        if is_one_field or not algorithm.parameterDefinition(name).allowMultiple():
            return [text] if text else []  # not split, since one field's name may hold a ";"
        # Later versions of QGIS have renamed this, and warn of the earlier name.
        several = getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields
        return [field for field in several(self._values, name, self._context) if field]

    def _column(self, field: str, columns: dict[str, str]) -> str:
        """Return the name that a field of the turbines has in the command's input."""
        layer = self.layers["INPUT"]
        place = layer.fields.lookupField(field)  # as elsewhere in QGIS, by any case or by alias
        if place < 0 or layer.fields[place].name() not in columns:
            raise QgsProcessingException(
                printable(
                    f'There is no text, number or date field "{field}" in {layer.label}. '
                    f"It has: {', '.join(columns) or 'none'}."
                )
            )
        return columns[layer.fields[place].name()]

    def _options(self) -> list[str]:
        """Return a flag for each option that is set; the others keep the command's defaults."""
        arguments = []
        for name in self._offered(_OPTION_FLAGS):
            definition, flag = self._algorithm.parameterDefinition(name), _FLAGS[name]
            if definition.type() != "boolean":
                text = self._text(name).strip()
                is_default = name == "TOPOLOGY" and text == definition.defaultValue()
                if text not in ("", AUTO) and not is_default:
                    arguments.append(f"{flag}={text}")
            elif self._algorithm.parameterAsBoolean(self._values, name, self._context):
                arguments.append(flag)
            elif definition.defaultValue():
                arguments.append(flag.replace("--", "--no-"))
        return arguments
