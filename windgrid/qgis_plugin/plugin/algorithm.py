"""The algorithms: layers to files, the command, and its result back to layers."""

from __future__ import annotations

import shlex
import tempfile
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QWidget

from . import command, destinations, help_texts, last_run, loading, parameters, settings
from .arguments import NUMBER_OR_FIELD, CommandArguments
from .messages import Log, printable, short_label
from .outputs import OutputLayers
from .result import ResultFile
from .sources import is_set

ICON = str(Path(__file__).with_name("icon.svg"))

# Figures for models and scripts. These are the sums of fields of the cables.
_TOTALS = {"LENGTH_M": "length_m", "ORDER_LENGTH_M": "order_length_m", "LOSS_KW": "loss_kw"}
_FIGURES = {
    "LENGTH_M": "Length of all cables, in metres",
    "ORDER_LENGTH_M": "Length to order, in metres",
    "COST": "Whole cost",
    "LOSS_KW": "Losses at full output, in kW",
    "GAP": "Gap to the lower bound, as a share",
}


class _SiteAlgorithm(QgsProcessingAlgorithm):
    """Runs the subcommand that has the algorithm's name."""

    def tags(self) -> list[str]:
        return ["wind", "farm", "turbine", "cable", "grid", "neighbor", "network", "array"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> _SiteAlgorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: QWidget | None = None) -> QWidget | None:
        try:
            from .dialog import GroupedDialog

            return GroupedDialog(self.create(), parent)
        except (ImportError, AttributeError):
            return None  # it rests on parts that QGIS may change. Its plain dialog does the same

    def _add_parameters(self, definitions: Iterable[QgsProcessingParameterDefinition]) -> None:
        for definition in definitions:
            self.addParameter(parameters.with_help(definition))

    def prepareAlgorithm(
        self,
        values: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        # Only here is it safe to touch the project's layers, but an error's text would be lost.
        self._refusal = destinations.refusal(self, values, context)
        last_run.remember(self, values)
        return True

    def processAlgorithm(
        self,
        values: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, object]:
        if self._refusal:
            raise QgsProcessingException(self._refusal)
        log = Log(feedback)
        given = CommandArguments(self, values, context, log)
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as temporary:
            folder = Path(temporary)
            result = _run([self.name(), *given.write(folder)], folder, feedback, log)
        if result is None:
            feedback.cancel()
            raise QgsProcessingException("Cancelled. No output was written.")

        turbines = given.layers[0]
        if result.is_local:
            log.report("warning", f"There is no CRS for {turbines.label}; metres are assumed.")

        if result.fault_count:
            faults = f"{result.fault_count} fault{'s' * (result.fault_count > 1)}"
            log.report("warning", f'The network has {faults}. See the output "Faults".')

        outputs = OutputLayers(result, given.layers, log.reworded)
        stack, written = loading.LayerStack(context), {}
        for definition in self.destinationParameterDefinitions():
            name = definition.name()
            is_optional = definition.flags() & definition.Flag.FlagOptional
            is_wanted = not is_optional or destinations.address_of(values.get(name), context)
            if is_wanted and name not in given.files:
                output = outputs.layer(name)
                written[name] = destinations.write(
                    output, turbines.crs, self, values, name, context, feedback
                )
                stack.add(name, written[name], output.style, hide=is_optional and not output.rows)
        if is_set(values.get("START_FROM")):
            stack.rename(written["CABLES"], "Cables", "Revised cables")
        return {**written, **given.files, **self._figures(result)}

    def _figures(self, result: ResultFile) -> dict[str, float | None]:
        return {}


class BuildAlgorithm(_SiteAlgorithm):
    def name(self) -> str:
        return "build"

    def displayName(self) -> str:
        return "Build neighbour graph"

    def shortHelpString(self) -> str:
        return help_texts.BUILD

    def initAlgorithm(self, configuration: dict[str, object] | None = None) -> None:
        self._add_parameters(parameters.for_build())


class _NetworkAlgorithm(_SiteAlgorithm):
    def checkParameterValues(
        self, values: dict[str, object], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        for number, field in NUMBER_OR_FIELD.items():
            if is_set(values.get(number)) and is_set(values.get(field)):
                return False, f"Fill in only one of these: {self._either(number, field)}."
        ratings = ("CAPACITY", "CABLE_TYPES", "CABLE_PRICES")
        given = [name for name in ratings if is_set(values.get(name))]
        if len(given) > 1 or (not given and self.name() == "route"):
            return False, f"Fill in {'only ' * bool(given)}one of these: {self._either(*ratings)}."
        return super().checkParameterValues(values, context)

    def _either(self, *names: str) -> str:
        labels = (short_label(self.parameterDefinition(name).description()) for name in names)
        return " or ".join(f"{label} ({name})" for label, name in zip(labels, names))

    def _add_figures(self, **more: str) -> None:
        for name, label in {**_FIGURES, **more}.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def _figures(self, result: ResultFile) -> dict[str, float | None]:
        totals = {name: result.layers["links"].total(field) for name, field in _TOTALS.items()}
        return {**totals, "COST": result.cost, "GAP": result.gap}


class RouteAlgorithm(_NetworkAlgorithm):
    def name(self) -> str:
        return "route"

    def displayName(self) -> str:
        return "Route cables"

    def shortHelpString(self) -> str:
        return help_texts.ROUTE

    def initAlgorithm(self, configuration: dict[str, object] | None = None) -> None:
        self._add_parameters(parameters.for_route())
        self._add_figures()


class CheckAlgorithm(_NetworkAlgorithm):
    def name(self) -> str:
        return "check"

    def displayName(self) -> str:
        return "Check cables"

    def shortHelpString(self) -> str:
        return help_texts.CHECK

    def initAlgorithm(self, configuration: dict[str, object] | None = None) -> None:
        self._add_parameters(parameters.for_check())
        self._add_figures(FAULT_COUNT="Number of faults")

    def _figures(self, result: ResultFile) -> dict[str, float | None]:
        return {**super()._figures(result), "FAULT_COUNT": result.fault_count}


ALGORITHMS = (BuildAlgorithm, RouteAlgorithm, CheckAlgorithm)


def _run(
    arguments: list[str], folder: Path, feedback: QgsProcessingFeedback, log: Log
) -> ResultFile | None:
    """Run the command and read its result, unless it is cancelled."""

    def cancelled() -> bool:
        if QgsApplication.platform() == "qgis_process":
            QgsApplication.processEvents()  # it hears of Ctrl-C through its event loop
        return feedback.isCanceled()

    windgrid = settings.windgrid_command()
    if windgrid is None:
        raise QgsProcessingException(f"windgrid is not set up yet. Choose {command.SET_UP}.")
    result = folder / "qgis_result.gpkg"
    log.name_file(result, "the output layers")
    line = [*windgrid, *arguments, "--output-crs=site", "--progress=lines", "-o", result.name]
    feedback.pushCommandInfo(printable(" ".join(map(shlex.quote, line))))
    try:
        summary = command.run(line, folder, log.report, cancelled)
        if summary is None:
            return None
        if not result.exists():
            raise command.CommandError(f"{windgrid[0]} gave no result. {command.REMEDY}")
        log.report_summary(summary)
        return ResultFile(result)
    except command.CommandError as error:
        raise QgsProcessingException(log.reworded(str(error))) from None
