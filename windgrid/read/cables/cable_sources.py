"""Read cable types from each form that `--cables` takes: tables, typed lists and pairs."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path

import pandas as pd

from windgrid.read import file_and_layer, file_tables, frame_table
from windgrid.read.cables.cable_table import TypeRow, read_cable_table
from windgrid.read.cables.plant_types import is_yaml, yaml_types
from windgrid.read.formats.files import sidecars
from windgrid.runtime.errors import WindgridError, listing

_FORMS = 'Give a table, or turbines and price per metre for each type, as in "7:370,11:393"'
_PAIR = re.compile(r"(\d+):(\d+(?:\.\d*)?)")
_TYPED = re.compile(r"[\d\s:;,.]*|\s*\d+\s*:.*")
_IN_MEMORY = "the cable types"


def type_rows(cables: object) -> tuple[str, list[TypeRow]]:
    """Return what messages call the sources, and the rows of them all."""
    labels: list[str] = []
    rows: list[TypeRow] = []
    for source in _sources(cables):
        label, own = _rows(source)
        if not own:
            raise WindgridError(f"{label}: lists no cable type. {_FORMS}.")
        # A type that two sources both list is one type.
        listed = [(row.name, row.values) for row in rows]
        rows += [row for row in own if (row.name, row.values) not in listed]
        labels.append(label)
    return listing(dict.fromkeys(labels)), rows


def cable_files(cables: object) -> tuple[Path, ...]:
    """Return the files that `--cables` reads, so that no output replaces one."""
    files: list[Path] = []
    for source in _sources(cables):
        if isinstance(source, str | os.PathLike) and not _is_typed(source):
            path = file_and_layer(source)[0].absolute()
            files += [path, *sidecars(path)] if path.is_file() else []
            with suppress(WindgridError):  # which reading the types reports
                files += (
                    [one.absolute() for one in yaml_types(source)[1]] if is_yaml(source) else []
                )
    return tuple(dict.fromkeys(files))


def _sources(cables: object) -> list[object]:
    """Split a list that holds files, texts or tables. A list of pairs or records is one source."""
    if not isinstance(cables, list | tuple):
        return [cables]
    whole = [item for item in cables if isinstance(item, str | os.PathLike | pd.DataFrame)]
    rest = [item for item in cables if not isinstance(item, str | os.PathLike | pd.DataFrame)]
    return [*whole, rest] if rest or not whole else whole


def _is_typed(source: object) -> bool:
    return isinstance(source, str) and bool(_TYPED.fullmatch(source))


def _rows(source: object) -> tuple[str, list[TypeRow]]:
    if _is_typed(source):
        return "--cables", _typed_rows(str(source))
    if isinstance(source, str | os.PathLike):
        label = os.fspath(source)
        sheets = {label: [yaml_types(source)[0]]} if is_yaml(source) else file_tables(source)
        return label, read_cable_table(sheets, label)
    if isinstance(source, pd.DataFrame):
        sheets = {_IN_MEMORY: [frame_table(source, _IN_MEMORY)]}
        return _IN_MEMORY, read_cable_table(sheets, _IN_MEMORY)
    if not isinstance(source, Iterable):
        raise WindgridError(f"--cables cannot be {source!r}. {_FORMS}.")
    items = list(source.items() if isinstance(source, Mapping) else source)
    if items and all(isinstance(item, Mapping) for item in items):
        return _rows(pd.DataFrame(items))
    if items and all(isinstance(item, str) for item in items):
        return "--cables", _typed_rows(",".join(map(str, items)))
    return _IN_MEMORY, list(map(_paired_row, items))


def _typed_rows(text: str) -> list[TypeRow]:
    rows = []
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text))):
        if not (pair := _PAIR.fullmatch(part)):
            raise WindgridError(
                f"--cables cannot be {text!r}, as {part!r} is not a number of turbines and a "
                f"price. {_FORMS}. Write a price with a decimal point, and no thousands separator."
            )
        rows.append(_paired_row((int(pair[1]), float(pair[2]))))
    return rows


def _paired_row(item: object) -> TypeRow:
    pair = list(item) if isinstance(item, Iterable) else []
    if len(pair) != 2 or not all(isinstance(number, Real) for number in pair):
        raise WindgridError(
            f"--cables: {item!r:.60} is not a pair of numbers. Give the turbines and the price per "
            "metre of each type, as in [(7, 370), (11, 393)], or a table."
        )
    capacity, cost = map(float, pair)
    values = {"capacity": capacity, "cost_per_m": cost}
    return TypeRow(f"the cable type {capacity:g}:{cost:g}", "", values)
