"""Find the header of a small table, among titles, notes and other sheets."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from windgrid.model.record import Json
from windgrid.read import Table, as_text
from windgrid.read.tables.cells import is_comment
from windgrid.runtime.errors import WindgridError, listing

_SEARCHED_ROWS = 50


class Headed(NamedTuple):
    label: str
    header: list[str]
    rows: list[tuple[int, list[Json]]]  # each with its number, and as wide as the header
    separator: str | None


def find_header(tables: Iterable[Table], merit: Callable[[list[str]], int]) -> Headed | None:
    """Return the table under the row of most merit, or None if no row has any."""
    scored = (
        (merit([as_text(cell) for cell in row]), table, index)
        for table in tables
        for index, row in enumerate(table.rows[:_SEARCHED_ROWS])
    )
    score, table, index = max(scored, key=lambda entry: entry[0], default=(0, None, 0))
    if table is None or not score:
        return None
    return rows_below(table, index + 1, [as_text(cell) for cell in table.rows[index]])


def rows_below(table: Table, start: int, header: list[str]) -> Headed:
    """Take the rows from `start`, without blank ones, comments and repeats of the header."""
    numbers = table.numbers or range(1, len(table.rows) + 1)
    rows = []
    for number, row in zip(numbers[start:], table.rows[start:], strict=True):
        texts = [as_text(cell) for cell in row]
        if not any(texts) or texts == header or (is_comment(texts[0]) and not any(texts[1:])):
            continue
        if table.separator and any(texts[len(header) :]):
            raise WindgridError(
                f"{table.label}, row {number}: {len(row)} cells where the table has {len(header)} "
                "columns. Name every column, and quote any cell that holds the separator."
            )
        rows.append((number, [*row, *[None] * len(header)][: len(header)]))
    return Headed(table.label, header, rows, table.separator)


def seen_columns(tables: Iterable[Table]) -> str:
    """Quote the likeliest header, for a message that says why it will not do."""
    rows = [[as_text(c) for c in row if as_text(c)] for t in tables for row in t.rows[:5]]
    widest = max(rows, key=lambda row: min(len(row), 2), default=[])
    if not widest:
        return "It is empty"
    return f"It has {listing((repr(cell[:40]) for cell in widest), 20)}"
