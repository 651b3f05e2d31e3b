"""Typeset a network's tables in columns. Sizes are in points, and y runs down the page."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from windgrid.model import palette
from windgrid.report.plot import page
from windgrid.report.plot.cables import CableStyle
from windgrid.report.plot.lettering import label, printable, shortened
from windgrid.report.plot.network_map import badge_style
from windgrid.report.plot.table_rows import ReportTable, TableRow

_TEXT, _TITLE = 8.5, 10
_ROW, _WRAPPED_LINE, _TITLE_ROOM, _TABLE_GAP = 13.5, 11, 17, 14
_CELL_GAP, _COLUMN_GAP, _SAMPLE, _INDENT = 10, 28, 24, 9
_LEAST_WIDTH = 190
_MOST_ROWS = {"Faults": 15, "Strings": 60, "Farms": 40, "Substations": 20}
_MOST_OTHER_ROWS = 25
_MOST_LETTERS, _FAULT_LETTERS = 30, 52


@dataclass(frozen=True)
class _TablePart:
    """A table, or the part of one that stands in one column."""

    table: ReportTable
    rows: list[TableRow]
    widths: list[float]  # of the table's columns
    footer: str

    @property
    def width(self) -> float:
        return max(_LEAST_WIDTH, sum(self.widths) + _CELL_GAP * (len(self.widths) - 1))

    @property
    def height(self) -> float:
        further = bool(self.table.headings) + bool(self.footer)
        return _TITLE_ROOM + _ROW * further + sum(_row_height(self.table, r) for r in self.rows)

    def split(self, height: float) -> "tuple[_TablePart, _TablePart] | None":
        """Return the most rows that fit a height, and the rest. Short tables stay whole."""
        for count in range(len(self.rows) - 3, 4, -1):
            head = _TablePart(self.table, self.rows[:count], self.widths, "")
            if head.height <= height:
                return head, _TablePart(self.table, self.rows[count:], self.widths, self.footer)
        return None


class TableColumns:
    """Tables that flow down columns of at most `height`, or of the tallest that cannot be split."""

    def __init__(self, tables: Sequence[ReportTable], height: float) -> None:
        self._columns: list[list[_TablePart]] = [[]]
        waiting = [_block(table) for table in reversed(tables)]
        while waiting:
            block, column = waiting.pop(), self._columns[-1]
            room = height - sum(above.height + _TABLE_GAP for above in column)
            if block.height > room and (parts := block.split(room)):
                column.append(parts[0])
                waiting.append(parts[1])
                self._columns.append([])
            elif block.height > room and column:
                waiting.append(block)
                self._columns.append([])
            else:
                column.append(block)
        self._widths = [max(block.width for block in column) for column in self._columns]
        self.count = len(self._columns)
        self.width = sum(self._widths) + _COLUMN_GAP * (self.count - 1)
        self.height = max(
            sum(block.height + _TABLE_GAP for block in column) - _TABLE_GAP
            for column in self._columns
        )

    def draw(self, axes: Axes, style: CableStyle, pen: float) -> None:
        """Fill axes of this size. `pen` is the unit of the cables' widths on the map."""
        axes.set(xlim=(0, self.width), ylim=(self.height, 0), gid="tables")
        axes.set_axis_off()
        left = 0.0
        for column, width in zip(self._columns, self._widths, strict=True):
            top = 0.0
            for block in column:
                _draw_block(axes, block, (left, top), width, style, pen)
                top += block.height + _TABLE_GAP
            left += width + _COLUMN_GAP


def fits_whole(table: ReportTable) -> bool:
    return len(table.rows) <= _MOST_ROWS.get(table.title, _MOST_OTHER_ROWS)


def _lines(table: ReportTable, cell: str) -> list[str]:
    if table.title == "Faults":
        return textwrap.wrap(printable(cell), _FAULT_LETTERS, max_lines=4, placeholder="…") or [""]
    return [shortened(printable(cell), _MOST_LETTERS)]


def _row_height(table: ReportTable, row: TableRow) -> float:
    return _ROW + _WRAPPED_LINE * (len(_lines(table, row.cells[-1])) - 1)


def _listed_rows(table: ReportTable) -> list[TableRow]:
    """Cut a long table short. Its groups take turns, so that a rare kind of fault is not lost."""
    seen: Counter[str] = Counter()
    turns = []
    for row in table.rows:
        seen[row.group] += 1
        turns.append(seen[row.group])
    chosen = np.argsort(turns, kind="stable")[: _MOST_ROWS.get(table.title, _MOST_OTHER_ROWS)]
    return [table.rows[number] for number in sorted(chosen)]


def _block(table: ReportTable) -> _TablePart:
    rows = _listed_rows(table)
    texts = [row.cells for row in rows] + [table.headings] * bool(table.headings)
    widths = [
        max(page.text_width(line, _TEXT) for cell in set(column) for line in _lines(table, cell))
        for column in zip(*texts, strict=True)
    ]
    widths[0] += _SAMPLE * (table.title == "Cable types")
    left_out = len(table.rows) - len(rows)
    footer = f"and {left_out:,} more, which a .html map lists" if left_out else ""
    return _TablePart(table, rows, widths, footer)


def _draw_block(
    axes: Axes,
    block: _TablePart,
    corner: tuple[float, float],
    width: float,
    style: CableStyle,
    pen: float,
) -> None:
    table, (left, y) = block.table, corner
    starts = left + np.cumsum([0, *block.widths]) + _CELL_GAP * np.arange(len(block.widths) + 1)
    # Text keeps to the left of the column of tables, and numbers to its right.
    ends = starts[1:] - starts[-1] + left + width

    def write(text: str, x: float, y: float, **look: Any) -> None:
        label(axes, text, (x, y), (0, 0), **{"size": _TEXT, "va": "center_baseline", **look})

    def write_cells(cells: Sequence[str], y: float, first: int = 0, **look: Any) -> None:
        for number, cell in list(enumerate(cells))[first:]:
            is_text = number < table.text_columns
            x, side = (starts[number], "left") if is_text else (ends[number], "right")
            for down, line in enumerate(_lines(table, cell)):
                if line:
                    write(line, x, y + down * _WRAPPED_LINE, ha=side, **look)

    continued = block.rows[0] is not table.rows[0]
    write(table.title + ", continued" * continued, left, y + 6, size=_TITLE, weight="bold")
    y += _TITLE_ROOM
    axes.plot([left, left + width], [y - 2, y - 2], color=palette.MUTED, lw=0.5, clip_on=False)
    y += _ROW / 2
    if table.headings:
        write_cells(table.headings, y, color=palette.MUTED)
        y += _ROW
    for row in block.rows:
        name = _lines(table, row.cells[0])[0]
        if table.title == "Strings":
            write(name, left + 8, y, size=7, **badge_style(style.colour({"string": row.key})))
        elif table.title == "Cable types":
            thickness = pen * style.type_widths[row.key]
            sample = [left, left + _SAMPLE - 6], [y, y]
            axes.plot(*sample, color=palette.INK, lw=thickness, solid_capstyle="butt", gid="type")
            write(name, left + _SAMPLE, y)
        elif table.title == "Faults":
            write(name, left, y, color=palette.FAULT_COLOUR, weight="bold")
        else:
            write(name, left + _INDENT * row.is_part, y)
        is_headline = table.title == "Totals" and row is table.rows[0]
        write_cells(row.cells, y, first=1, weight="bold" if is_headline else "normal")
        y += _row_height(table, row)
    if block.footer:
        write(block.footer, left, y, color=palette.MUTED)
