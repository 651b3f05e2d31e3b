"""The forms of an option that names sources: one or a list, each perhaps with a value."""

import os
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from windgrid.read.formats.files import exists, file_and_layer
from windgrid.runtime.inputs import Source
from windgrid.runtime.settings import as_number


class ValuedSource(NamedTuple):
    """A source with its buffer or its price, which are not yet checked."""

    source: Source
    value: object = None
    text: str | None = None  # the FILE=VALUE that was split


def listed_sources(given: Any) -> list[Source]:
    """Return each source of an option. A list of coordinates or of geometries is one source."""
    if given is None:
        return []
    if isinstance(given, list | tuple) and any(map(_is_whole_source, given)):
        return list(given)
    return [given]


def valued_sources(given: Any, columns: bool = False) -> list[ValuedSource]:
    """Return each source with the value that a pair or FILE=VALUE gives it.

    With `columns`, a value may be the name of a column. Otherwise it is a number.
    """
    found = []
    for one in [given] if _is_pair(given, columns) else listed_sources(given):
        if _is_pair(one, columns):
            found.append(ValuedSource(*one))  # type: ignore[misc]
        elif isinstance(one, str | os.PathLike):
            found.append(_split(os.fspath(one), columns))
        else:
            found.append(ValuedSource(one))
    return found


def names_a_file(text: str) -> bool:
    return exists(file_and_layer(text)[0])


def is_scalar(value: object) -> bool:
    """Say whether a value is a number, the text of one, or missing."""
    return value is None or isinstance(as_number(value), Real)


def _is_whole_source(item: object) -> bool:
    """Tell a source from a part of one, which is a geometry, a position or a coordinate."""
    if isinstance(item, list | tuple):
        return not all(map(is_scalar, item))
    if isinstance(item, np.ndarray):
        return item.ndim > 1 or item.dtype == object
    if isinstance(item, pd.Series):
        return item.dtype.kind not in "iuf"
    return not (is_scalar(item) or isinstance(item, shapely.Geometry))


def _is_pair(given: object, columns: bool) -> bool:
    if not isinstance(given, list | tuple) or len(given) != 2 or is_scalar(given[0]):
        return False
    source, value = given
    if _is_pair(source, columns):
        return False
    if isinstance(value, str) and not is_scalar(value):  # a column, or else a second source
        is_source = "=" in value or names_a_file(value)
        return columns and not (is_source and isinstance(source, str | os.PathLike))
    # In a list of geometries, None is one that is missing.
    return is_scalar(value) and (value is not None or columns or _is_whole_source(source))


def _split(text: str, columns: bool) -> ValuedSource:
    """Split FILE[:LAYER]=VALUE. The names of files, layers and columns may hold "=" too."""
    if "=" not in text or exists(text):
        return ValuedSource(text)
    signs = [place for place, character in enumerate(text) if character == "="]
    for place in reversed(signs):
        if place and exists(text[:place]):
            return ValuedSource(text[:place], text[place + 1 :].strip())
    source, _, value = text.rpartition("=")
    if (columns and not {"/", "\\"} & set(value)) or is_scalar(value):
        return ValuedSource(source, value.strip(), text)
    return ValuedSource(text)
