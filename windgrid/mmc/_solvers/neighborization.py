"""The paper's neighborization: always make the merge that leaves most pairs able to touch.

Two points can come to touch exactly when the lines from one to the other can be merged into two
bands, and the columns likewise, without a clash. The rectangle between them then becomes four
cells, so it holds at most four points. A pair that cannot touch never can again, and is dropped.
"""

from typing import NamedTuple

import numpy as np

from windgrid.mmc._contraction import Found, completed
from windgrid.mmc._grid import (
    Cuts,
    Grid,
    Integers,
    fill,
    free_cuts,
    label_bands,
    point_count,
    uncontracted,
)
from windgrid.runtime.budget import Budget
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.native import as_int64, kernel, routine

# The limit on (possible merges)² x points: about 450 turbines.
_MOST_WORK = 4e8


class _Contracted(NamedTuple):
    """One contraction, with bands counted from 1 and points in the order of the lines."""

    band: Integers  # [axis, line]
    cell: Integers  # [axis, point]
    first_point: Integers  # [line band]
    earliest: Integers  # [axis, band] the first band that it can be merged with
    latest: Integers  # [axis, band] the last
    seen: Integers
    inside: Integers  # the points of one rectangle


def check_size(grid: Grid, budget: Budget) -> None:
    if sum(free_cuts(grid)) ** 2 * point_count(grid) > _MOST_WORK:
        raise WindgridError(
            f"{point_count(grid):,} points are too many for the solver neighborization. "
            "Use the solver search."
        )


def neighborization(grid: Grid, budget: Budget) -> Found:
    cuts, merges = uncontracted(grid), sum(free_cuts(grid))
    if not merges:
        return Found(cuts)
    room = cuts.shape[1] + 2
    state = _Contracted(
        band=np.zeros((2, room), np.int32),
        cell=np.zeros_like(grid.across),
        first_point=np.zeros(room, np.int32),
        earliest=np.zeros((2, room), np.int32),
        latest=np.zeros((2, room), np.int32),
        seen=np.zeros(room, np.int32),
        inside=np.zeros(5, np.int32),
    )
    count = _list_pairs(grid, cuts, state, np.empty((0, 2), np.int32))
    pairs = np.empty((count, 2), np.int32)
    _list_pairs(grid, cuts, state, pairs)
    done = 0
    while count >= 0 and not budget.expired():
        count = _merge_best(grid, cuts, state, pairs[:count])
        done += 1
        budget.report(1 - (1 - min(1, done / merges)) ** 3)
    return Found(completed(grid, cuts))


@kernel
def _list_pairs(grid: Grid, cuts: Cuts, state: _Contracted, pairs: Integers) -> int:
    """Count the pairs that can touch, and write as many as fit."""
    _contract(grid, cuts, state)
    count = 0
    for line in range(grid.size[0]):
        end = grid.start[0, grid.reach[0, grid.reach[0, line]]]
        for one in range(grid.start[0, line], grid.start[0, line + 1]):
            for two in range(one + 1, end):
                if _can_touch(state, as_int64(one), as_int64(two)):
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = one, two
                    count += 1
    return count


@kernel
def _merge_best(grid: Grid, cuts: Cuts, state: _Contracted, pairs: Integers) -> int:
    """Make one merge, move the pairs that it leaves to the front and count them; -1 if none."""
    fewest, best_axis, best_line = len(pairs) + 1, -1, -1
    for axis in range(2):
        for line in range(1, grid.size[axis]):
            if not cuts[axis, line] or grid.reach[axis, line - 1] == line or not fewest:
                continue
            cuts[axis, line] = 0
            if _contract(grid, cuts, state):
                lost = 0
                for pair in range(len(pairs)):
                    one, two = as_int64(pairs[pair, 0]), as_int64(pairs[pair, 1])
                    lost += not _can_touch(state, one, two)
                    if lost == fewest:
                        break
                if lost < fewest:
                    fewest, best_axis, best_line = lost, axis, line
            cuts[axis, line] = 1
    if best_axis < 0:
        return -1
    cuts[best_axis, best_line] = 0
    _contract(grid, cuts, state)
    count = 0
    for pair in range(len(pairs)):
        one, two = as_int64(pairs[pair, 0]), as_int64(pairs[pair, 1])
        if _can_touch(state, one, two):
            pairs[count, 0], pairs[count, 1] = one, two
            count += 1
    return count


@routine
def _contract(grid: Grid, cuts: Cuts, state: _Contracted) -> bool:
    """Apply the cuts to `state`, and say whether the contraction is valid."""
    for axis in range(2):
        label_bands(cuts[axis], as_int64(grid.size[axis]), state.band[axis])
    for axis in range(2):
        earliest, latest = state.earliest[axis], state.latest[axis]
        fill(state.seen, len(state.seen), 0)
        first, band = 1, 0
        for line in range(grid.size[axis]):
            band = as_int64(state.band[axis, line])
            for point in range(grid.start[axis, line], grid.start[axis, line + 1]):
                column = state.band[1 - axis, grid.across[axis, point]]
                if state.seen[column] == band:
                    return False
                while first <= state.seen[column]:
                    latest[first] = band - 1
                    first += 1
                state.seen[column] = band
                if axis == 0:
                    state.cell[0, point], state.cell[1, point] = band, column
                    state.first_point[band + 1] = point + 1
            earliest[band] = first
        for rest in range(first, band + 1):
            latest[rest] = band
    return True


@routine
def _can_touch(state: _Contracted, one: int, two: int) -> bool:
    rows, columns, inside = state.cell[0], state.cell[1], state.inside
    top, bottom = as_int64(rows[one]), as_int64(rows[two])
    left = as_int64(min(columns[one], columns[two]))
    right = as_int64(max(columns[one], columns[two]))
    if bottom - top <= 1 and right - left <= 1:
        return True
    first_row, last_row = _second_band(state, 0, top, bottom)
    first_column, last_column = _second_band(state, 1, left, right)
    if first_row > last_row or first_column > last_column:
        return False

    count = 0
    for point in range(state.first_point[top], state.first_point[bottom + 1]):
        inside[count] = point
        count += left <= columns[point] and columns[point] <= right
        if count > 4:
            return False
    if count == 2:
        return True
    # The points fall into other cells only where the second band begins at one of them.
    for row_point in range(count):
        row = max(first_row, min(last_row, rows[inside[row_point]]))
        for column_point in range(count):
            column = max(first_column, min(last_column, columns[inside[column_point]]))
            cells = 0
            for index in range(count):
                point = inside[index]
                cells |= 1 << (2 * (rows[point] >= row) + (columns[point] >= column))
            if (cells & 1) + (cells >> 1 & 1) + (cells >> 2 & 1) + (cells >> 3) == count:
                return True
    return False


@routine
def _second_band(state: _Contracted, axis: int, low: int, high: int) -> tuple[int, int]:
    """Where the second of two merged bands from `low` to `high` can begin: first and last."""
    if low == high:
        return low, low
    return max(low + 1, state.earliest[axis, high]), min(high, state.latest[axis, low] + 1)
