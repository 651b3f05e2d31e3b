"""Rows of cells to features, whichever kind of file the cells came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from pyproj import CRS

from windgrid.geometry.crs import WGS84
from windgrid.model.record import Json
from windgrid.read.features import Columns, Features, ReadRequest, as_text, json_value
from windgrid.read.tables import coordinates
from windgrid.read.tables.axes import SEARCHED_ROWS, choose_axes, find_positions
from windgrid.read.tables.cells import is_comment, is_error_cell
from windgrid.read.tables.headers import Header, Row, cell_at, header_at, is_blank_row, widened
from windgrid.read.tables.numbers import decimal_mark, is_number
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing, notify, warn

_SUMMARY = re.compile(
    r"(grand |sub)?(totaa?l[st]?|sum|summe|gesamt|mean|average|median|mittelwert|durchschnitt"
    r"|moyenne|m(in|ax)(imum)?)[:. ]*",
    re.IGNORECASE,
)
_DECIMAL = re.compile(r"-?\d+([.,]\d{3})*[.,]\d+")
# These start with # and are no comments: turbine #7, and a cell too narrow for its number.
_HASHED_VALUE = re.compile(r"#\s*\d|#+$")


@dataclass(frozen=True)
class Table:
    """Cells as they stand in a file, title and all."""

    label: str
    rows: list[Row]
    numbers: list[int] | None = None  # of the rows, where they do not simply count from 1
    separator: str | None = None  # of a text file
    crs: CRS | None = None  # that the file, or a .prj beside it, declares
    hidden: frozenset[int] = frozenset()  # the numbers of the rows that a spreadsheet does not show


def clean_cell(value: object) -> Json:
    value = json_value(value)
    return value.strip() or None if isinstance(value, str) else value


def read_table(table: Table, request: ReadRequest) -> Features:
    label = table.label
    limits.check_count(len(table.rows), limits.ROWS, "rows", label)
    found = find_positions(table.rows, table.separator, request)
    if found is None:
        raise WindgridError(_no_header_message(table, request))
    header, whole = found.header, found.packed if found.wkt is None else found.wkt
    axes = choose_axes(found, request, label) if whole is None else (whole, whole)
    cells, header = _cells(table, header, axes)

    above = table.rows[: header.rows[0] if header.rows else header.start]
    title = " ".join(as_text(cell) for row in above for cell in row)
    headings = " ".join(text for column, text in enumerate(header.headings) if column in axes)
    crs = table.crs or coordinates.stated_crs(headings, title, request, label)
    cells = replace(cells, crs=crs, decimal=request.decimal)
    used = [*axes]
    if found.packed is not None:
        cells, header, axes = coordinates.unpacked(cells, header, found.packed, request)
    if found.wkt is not None:
        cells = coordinates.from_wkt(cells, header.names[found.wkt])
    else:
        cells = coordinates.from_axes(cells, header, axes, table.separator, request)
        used += [piece for axis in axes for piece in header.pieces(axis)]
        bare = all(header.meanings[axis].system == "xy" for axis in axes) and whole is None
        cells = replace(
            cells,
            axis_names=(header.names[axes[0]], header.names[axes[1]]),
            bare_axes=bare and not (request.x or request.y),
        )
        if cells.crs is WGS84 and crs is None:
            coordinates.warn_of_old_datum(headings, title, request, label)
    if cells.faults and request.role != "turbines":  # --where may yet drop a turbine's row
        raise WindgridError(cells.faults[min(cells.faults)])

    columns = _attributes(cells, {header.names[column] for column in used})
    return replace(
        cells,
        columns=columns,
        aliases={alias: header.names[column] for alias, column in header.aliases.items()},
        decimal=_attribute_mark(cells.decimal, columns, table.separator, request),
    )


def find_header(
    tables: Iterable[Table],
    merit: Callable[[Header], int],
    is_data: Callable[[Row], bool] | None = None,
) -> tuple[Table, Header] | None:
    """Return the header of most merit in any of these readings of a table, if one has any.

    A row that `is_data` is no part of a header, whatever it looks like.
    """
    best: tuple[bool, int] = (False, 0)
    found = None
    for table in tables:
        rows = table.rows[:SEARCHED_ROWS]
        filled = [index for index, row in enumerate(rows) if not is_blank_row(row)]
        for place, index in enumerate(filled):
            if sum(map(is_number, rows[index])) > 1:
                continue
            below = filled[place + 1 : place + 2]
            is_last = is_data and any(is_data(rows[other]) for other in below)
            header = header_at(rows, filled[: place + 1] if is_last else filled, place)
            # Split by the wrong separator, a header and its data differ in width.
            is_regular = not table.separator or all(len(rows[i]) == len(rows[index]) for i in below)
            if (score := merit(header)) and (is_regular, score) > best:
                best, found = (is_regular, score), (table, header)
    return found


def seen_columns(tables: Iterable[Table]) -> str:
    """Quote the likeliest header, for a message that says why it will not do."""
    filled = [row for table in tables for row in table.rows[:50] if not is_blank_row(row)]
    return f"It has {_likely_names(filled)}" if filled else "It is empty"


def _likely_names(rows: list[Row]) -> str:
    worded = [
        row for row in rows if len(row) - row.count(None) > 1 and not any(map(is_number, row))
    ]
    widest = max(worded or rows, key=lambda row: len(row) - row.count(None))
    return listing((repr(as_text(cell)[:30]) for cell in widest if cell is not None), 20)


def _no_header_message(table: Table, request: ReadRequest) -> str:
    filled = [row for row in table.rows[:50] if any(cell is not None for cell in row)]
    if not filled:
        return f"{table.label}: the table is empty."
    if filled[0][:2] == ["source", "target"]:
        return f"{table.label}: lists links, not positions. Write it with --only turbines."
    cause = "cannot tell which columns hold the coordinates"
    remedy = (
        "Name them with --x (east or longitude) and --y (north or latitude), by header or by "
        "number from 1; --x alone names a column that holds both"
    )
    if not any(re.search(r"\d", as_text(cell)) for row in filled for cell in row):
        cause, remedy = "found no numbers", "Give a table with a row for each position"
    elif request.role != "turbines":
        remedy = "Give them a header: easting and northing, or longitude and latitude"
    elif request.x or request.y:
        wanted = " and ".join(repr(name) for name in (request.x, request.y) if name)
        cause = f"found no pair of coordinate columns with {wanted}"
    return f"{table.label}: {cause} among {_likely_names(filled)}. {remedy}."


def data_rows(
    table: Table,
    header: Header,
    needed: Sequence[int],
    is_data: Callable[[Row], bool] | None = None,
    can_select: bool = False,
) -> list[tuple[int, Row]]:
    """Return the rows under a header with their numbers, without blank rows, notes and totals.

    Words that stand alone in one of the `needed` columns are a note, unless the row `is_data`.
    """
    numbers = table.numbers or range(1, len(table.rows) + 1)
    repeats = [table.rows[index] for index in header.rows]
    rows = [
        (number, row)
        for number, row in zip(numbers[header.start :], table.rows[header.start :], strict=True)
        if not is_blank_row(row) and row not in repeats
    ]
    notes = {n for n, row in rows if _is_note(row, needed) and not (is_data and is_data(row))}
    if len(notes) == len(rows) and all(
        is_number(cell_at(r, c)) for _, r in rows for c in needed[:1]
    ):
        notes = set()  # a # is how these ids begin
    rows = [(number, row) for number, row in rows if number not in notes]

    width = len(header.names)
    for number, row in rows if table.separator else ():
        if any(row[width:]) or (table.separator == " " and len(row) < width):
            raise WindgridError(
                f"{table.label}, row {number}: {len(row)} cells where the table has {width} "
                "columns. Name every column, fill in missing cells, and quote any cell that "
                "holds the separator."
            )
    if header.translated:
        own = listing(numbers[index] for index in header.rows)
        notify(f"{table.label}: read rows {own} as one header.")
    if notes:
        warn(f"{table.label}: skipped notes or totals (row {listing(sorted(notes))}).")
    if hidden := [number for number, _ in rows if number in table.hidden]:
        warn(
            f"{table.label}: also read the rows that are hidden or filtered out (row "
            f"{listing(hidden)}). To leave them out, delete them"
            f"{' or select rows with --where' * can_select}."
        )
    return rows


def _cells(table: Table, header: Header, axes: tuple[int, int]) -> tuple[Features, Header]:
    """Gather the rows of data into columns."""
    if not (rows := data_rows(table, header, axes, can_select=True)):
        raise WindgridError(f"{table.label}: there are no rows of data under the header.")
    if not table.separator:
        header = widened(header, max(len(row) for _, row in rows))
    limits.check_count(len(header.names) * len(rows), limits.CELLS, "cells", table.label)
    columns = {
        name: cells
        for name, *cells in zip_longest(header.names, *(row for _, row in rows))
        if isinstance(name, str)
    }
    nothing = np.full(len(rows), None, dtype=object)
    kept = np.array([number for number, _ in rows])
    return Features(table.label, nothing, None, columns, kept, "row", tabular=True), header


def _is_note(row: Row, needed: Sequence[int]) -> bool:
    column = 0
    while (first := row[column]) is None:
        column += 1
    if not isinstance(first, str) or first.isdecimal():
        return False
    is_alone = row.count(None) == len(row) - 1
    if column == 0 and (first.startswith("//") or (first[0] == "#" and is_comment(first))):
        return is_alone or not _HASHED_VALUE.match(first)
    if is_alone and column in needed:
        is_position = len(set(needed)) == 1 or is_error_cell(first)
        return not is_position and bool(re.search(r"[^\W\d]{3}", first))
    return bool(_SUMMARY.fullmatch(first))


def _attributes(cells: Features, consumed: set[str]) -> Columns:
    """Return the other columns, with a spreadsheet's errors as missing values."""
    columns: Columns = {}
    broken: list[str] = []
    rows = np.zeros(len(cells), dtype=bool)
    for name, values in cells.columns.items():
        is_void = re.fullmatch(r"column_\d+", name) and values.count(None) == len(values)
        if name in consumed or is_void:
            continue
        if errors := _errors(values):
            broken += [f"{error} in {name!r}" for error in errors]
            rows |= [value in errors for value in values]
            values = [None if value in errors else value for value in values]
        columns[name] = values
    if broken:
        warn(f"{cells.where(rows)}: read a spreadsheet's errors as empty: {listing(broken)}.")
    return columns


def _errors(values: list[Json]) -> list[Json]:
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError:  # lists and dicts, which no spreadsheet holds
        return []
    return [
        cell for cell in distinct if type(cell) is str and cell[0] in "#E" and is_error_cell(cell)
    ]


def _attribute_mark(
    mark: str | None, columns: Columns, separator: str | None, request: ReadRequest
) -> str | None:
    """Return the decimal mark of a text file's attributes: empty if the columns do not agree."""
    if separator is None:
        return None
    if request.decimal or separator == ",":
        return mark or "."
    marks = {mark} | {
        decimal_mark(filter(_DECIMAL.fullmatch, map(as_text, cells[:100])))
        for cells in columns.values()
    }
    proved = [each for each in marks if each]
    return proved[0] if len(proved) == 1 else ""
