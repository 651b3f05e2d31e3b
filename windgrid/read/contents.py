"""Read the layers or tables of a file that is given for something other than a site."""

import csv
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from windgrid.read.features import POINTS, Features, ReadRequest, as_text, match_name
from windgrid.read.formats import sources, text
from windgrid.read.formats.files import SourceFile, file_and_layer
from windgrid.read.formats.memory import read_object
from windgrid.read.formats.workbook import hidden_rows, read_sheets
from windgrid.read.tables.table import Table, clean_cell
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing

_WORKBOOK_STARTS = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")


@contextmanager
def opened(source: "str | os.PathLike[str]") -> Iterator[SourceFile]:
    label = os.fspath(source)
    try:
        with tempfile.TemporaryDirectory(prefix="windgrid-") as scratch:
            yield SourceFile(sources._main_file(file_and_layer(source)[0]), label, Path(scratch))
    except OSError as error:
        raise WindgridError(f"{label}: cannot be read ({error.strerror or error}).") from error


def file_layers(
    source: "str | os.PathLike[str]", is_meant: Callable[[str], bool]
) -> tuple[list[str], dict[str, Features]]:
    """Return the names of the layers in a GIS file, folder or zip, and read some of them."""
    request = ReadRequest()
    with opened(source) as file:
        layers = [layer for layer in sources._layers(file, request) if layer.dimensions()]
        meant = [layer for layer in layers if is_meant(layer.name)]
        if len(layers) == 1 and file_and_layer(source)[1] is None:
            meant = layers
        read = {one.name: one.read(request) for one in meant if one.dimensions() != {POINTS}}
    return [layer.name for layer in layers], read


def object_features(source: object, label: str) -> Features:
    """Read a GeoDataFrame, a GeoSeries or a geometry."""
    if isinstance(source, shapely.Geometry):
        return Features(label, np.array([source]), None, {}, np.arange(1), "line")
    return replace(read_object(source, ReadRequest()), label=label)


def frame_table(frame: pd.DataFrame, label: str) -> Table:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    rows = [[clean_cell(cell) for cell in row] for row in frame.itertuples(index=False)]
    return Table(label, [[*map(clean_cell, frame.columns)], *rows], list(range(-1, len(rows))))


def file_tables(source: "str | os.PathLike[str]") -> dict[str, list[Table]]:
    """Return each sheet as it might be meant: text is split by every separator in turn."""
    with opened(source) as file:
        limits.check_file(file.path, file.label)
        data = file.path.read_bytes()
    if not data.startswith(_WORKBOOK_STARTS):
        remedy = "save it as CSV in UTF-8, or as an Excel workbook"
        return {file.path.stem: _splits(text.decode(data, file.label, remedy=remedy), file.label)}
    wanted = file_and_layer(source)[1]
    sheets = read_sheets(file.path, file.label, with_hidden=wanted is not None)
    if wanted is not None:
        if (name := match_name(wanted, sheets)) is None:
            raise WindgridError(f"{file.label}: no such sheet. It has {listing(sheets)}.")
        sheets = {name: sheets[name]}
    tables, hidden = {}, hidden_rows(file.path, file.label)
    for name, rows in sheets.items():
        label = f"{file.label}, sheet {name}" if len(sheets) > 1 else file.label
        tables[name] = [Table(label, rows, hidden=hidden.get(name, frozenset()))]
        if all(len(row) < 2 for row in rows):  # a spreadsheet expected another separator
            tables[name] += _splits("\n".join(as_text(r[0]) if r else "" for r in rows), label)
    return tables


def _splits(content: str, label: str) -> list[Table]:
    limits.check_count(content.count("\n"), limits.ROWS, "rows", label)
    tables = []
    for separator in text._SEPARATORS:
        with suppress(csv.Error):  # a quotation mark is left open
            numbered = list(text._rows(content, separator, strict=True))
            rows, numbers = [row for _, row in numbered], [number for number, _ in numbered]
            tables.append(Table(label, rows, numbers, separator))
    return tables
