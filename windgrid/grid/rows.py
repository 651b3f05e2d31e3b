"""The objective `rows`: the farm's lines are the rows, and the band programme cuts the columns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, median
from windgrid.grid.axes import Axes
from windgrid.grid.embedding import places
from windgrid.grid.lines import (
    ROUGH_EVIDENCE,
    SHORTEST_LINE,
    Cloud,
    Family,
    Lines,
    are_lines,
    cut_at_crossings,
)
from windgrid.mmc.grids import FORBIDDEN, FREE, REQUIRED, Solution, make_grid, solve_pinned

_LEAST_SHARE_IN_COLUMNS = 0.8  # of the turbines, for the columns to count as cross lines


class Rows(NamedTuple):
    cells: NDArray[np.int64]
    axes: Axes
    solution: Solution
    line_count: int
    offsets: Floats  # each turbine's distance from its line, in metres
    has_cross_lines: bool


def contract_along(cloud: Cloud, lines: Lines) -> Rows:
    main, cross = lines
    if cross is None:
        by_column = np.lexsort((main.line, main.along))
        rules = np.full(len(by_column), FREE, np.int8)
    else:
        by_column, rules = _column_rules(main.line, cross)
    paths = _paths(cloud, main, by_column)
    by_row = np.concatenate(paths)
    ranks = np.argsort([by_row, by_column])
    row = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    grid = make_grid(ranks[0], ranks[1], places(cloud))
    solution = solve_pinned(grid, (np.diff(row, prepend=-1) > 0).astype(np.uint8), rules)
    cells = np.column_stack([row[ranks[0]], solution.bands(1)[ranks[1]]]).astype(np.int64)

    angle = main.bearing()
    skew = 0.0 if cross is None else (cross.bearing() - angle) % 180 - 90
    long_paths = [path for path in paths if len(path) >= SHORTEST_LINE]
    return Rows(
        cells,
        Axes(round(angle, 3) + 0.0, round(skew, 3) + 0.0),
        solution,
        len(long_paths),
        _offsets_from_lines(cloud, main, long_paths) * cloud.spacing,
        cross is not None and _are_cross_lines(cloud, cells, by_row),
    )


def _paths(cloud: Cloud, main: Family, by_column: Indices) -> list[Indices]:
    """List each row's turbines in order. A line that would cross another makes several rows."""
    order = by_column[np.argsort(main.line[by_column], kind="stable")]
    paths = np.split(order, np.cumsum(main.sizes())[:-1])
    pieces = cut_at_crossings(cloud.points, paths)
    return sorted(pieces, key=lambda piece: (main.line[piece[0]], main.offset[piece].mean()))


def _column_rules(row: Indices, cross: Family) -> tuple[Indices, NDArray[np.int8]]:
    """Order the turbines across the cross lines, and keep each of those whole and apart."""
    # Of two turbines in one cell, the second moves to a further column.
    order = np.lexsort((cross.offset, row, cross.line))
    cell = (cross.line * len(row) + row)[order]
    repeat = np.empty(len(row), np.intp)
    repeat[order] = np.arange(len(row)) - np.searchsorted(cell, cell)
    order = np.lexsort((row, cross.offset, repeat, cross.line))

    part = (cross.line * len(row) + repeat)[order]
    starts = np.diff(part, prepend=-1) > 0
    part = np.cumsum(starts) - 1
    sizes = np.bincount(part)
    levels = np.bincount(part, cross.offset[order]) / sizes
    is_line = are_lines(sizes)
    apart = (np.diff(levels) >= cross.reach()) | (is_line[1:] & is_line[:-1])
    # Rough cross lines are often found in halves, which the band programme may then merge.
    apart &= cross.evidence >= ROUGH_EVIDENCE
    rules = np.where(sizes[part] >= SHORTEST_LINE, FORBIDDEN, FREE).astype(np.int8)
    rules[starts] = np.where(np.append(False, apart), REQUIRED, FREE)
    return order, rules


def _are_cross_lines(cloud: Cloud, cells: NDArray[np.int64], by_row: Indices) -> bool:
    """Say whether the columns are lines too, and a row skips one only where it has a hole."""
    rows, columns = np.diff(cells[by_row], axis=0).T
    steps, columns = np.abs(np.diff(cloud.points[by_row]))[rows == 0], columns[rows == 0]
    in_columns = np.bincount(cells[:, 1])[cells[:, 1]] >= SHORTEST_LINE
    if in_columns.mean() < _LEAST_SHARE_IN_COLUMNS or not (columns == 1).any():
        return False
    usual = median(steps[columns == 1])
    return bool(((columns == 1) | (steps > 0.75 * usual * columns)).all())


def _offsets_from_lines(cloud: Cloud, main: Family, paths: list[Indices]) -> Floats:
    """Measure from the middle of a straight line, or from the chord between a turbine's two
    neighbours in a curved one."""
    offsets = np.zeros(len(main.line))
    for path in paths:
        if main.curved:
            points = cloud.points[path]
            chord = np.exp(-1j * np.angle(points[2:] - points[:-2]))
            offsets[path[1:-1]] = np.abs(((points[1:-1] - points[:-2]) * chord).imag)
        else:
            offsets[path] = np.abs(main.offset[path] - median(main.offset[path]))
    return offsets
