"""Find the layers that an algorithm's values name, alone, in lists, or in tables with a value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from qgis.core import NULL, QgsProcessingAlgorithm, QgsProcessingContext, QgsProperty


class LayerChoice(NamedTuple):
    parameter: str
    layer: object  # in any form that QGIS takes: an id, a name, a path or the layer itself
    value: str = ""  # its buffer or price, in a table


def chosen_layers(
    algorithm: QgsProcessingAlgorithm, values: dict[str, object], context: QgsProcessingContext
) -> Iterator[LayerChoice]:
    """Yield every layer that was given, in the order of the parameters.

    QGIS's own reader of lists leaves out, without a word, a layer that it cannot open.
    """
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        value = values.get(name)
        if isinstance(value, QgsProperty) and kind in ("source", "multilayer", "matrix"):
            value = value.value(context.expressionContext())[0]
        if kind == "matrix":
            yield from (LayerChoice(name, *row) for row in table_rows(value))
        elif kind == "multilayer":
            yield from (LayerChoice(name, layer) for layer in flattened(value) if is_set(layer))
        elif kind == "source" and is_set(value):
            yield LayerChoice(name, value)


def table_rows(value: object) -> list[tuple[object, str]]:
    """Pair up the cells of a table of layers and values, and leave out blank rows."""
    cells = value.split(",") if isinstance(value, str) else flattened(value)
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
    texts = [str(cell) if is_set(cell) else "" for cell in [*cells[1::2], None]]
    return [(layer, text) for layer, text in zip(cells[::2], texts) if is_set(layer) or text]


def is_set(value: object) -> bool:
    """Return whether a parameter has a value. Unlike `bool`, count 0 and an empty layer."""
    return not (value is None or value == NULL or value in ("", []))


def flattened(value: object) -> list:
    if not isinstance(value, (list, tuple)):
        return [value]
    return [cell for part in value for cell in flattened(part)]
