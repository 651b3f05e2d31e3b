"""Carry the site and the rules from one run to the next dialog that the menu opens.

Routing, checking and revising take the same inputs, and one that is forgotten is not enforced.
"""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QFileInfo

from .sources import flattened, is_set, table_rows

# Each run has other cables to work on.
_NOT_CARRIED = ("NETWORK", "START_FROM", "KEEP", "FORBID")
# Their defaults differ from one algorithm to the next, so each algorithm keeps its own value.
_NOT_SHARED = ("DETOURS", "TOPOLOGY")

_values: dict[str, object] = {}


def remember(algorithm: QgsProcessingAlgorithm, values: dict[str, object]) -> None:
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        if not definition.isDestination() and name not in _NOT_CARRIED:
            _values[_key(algorithm, name)] = _by_id(values.get(name))


def recall(algorithm: QgsProcessingAlgorithm) -> dict[str, object]:
    """Return the values to fill in, without the layers that have since been removed."""
    recalled = {}
    for definition in algorithm.parameterDefinitions():
        value, kind = _values.get(_key(algorithm, definition.name())), definition.type()
        if kind == "matrix":
            value = [cell for row in table_rows(value) if _still_exists(row[0]) for cell in row]
        elif kind == "multilayer":
            value = list(filter(_still_exists, flattened(value)))
        if is_set(value) and (kind != "source" or _still_exists(value)):
            recalled[definition.name()] = value
    return recalled


def forget() -> None:
    _values.clear()


def _key(algorithm: QgsProcessingAlgorithm, name: str) -> str:
    return f"{algorithm.name()} {name}" if name in _NOT_SHARED else name


def _by_id(value: object) -> object:
    """Replace layers by their ids, as the script that gave them may delete them."""
    if isinstance(value, (list, tuple)):
        return [_by_id(part) for part in value]
    return value.id() if isinstance(value, QgsMapLayer) else value


def _still_exists(source: object) -> bool:
    if isinstance(source, QgsProcessingFeatureSourceDefinition):
        source = source.source.staticValue()
    if QgsProject.instance().mapLayer(str(source)) is not None:
        return True
    return QFileInfo(str(source).partition("|")[0]).isFile()
