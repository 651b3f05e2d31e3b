"""Scoring a contraction, and completing one to a maximal one."""

from typing import NamedTuple

import numpy as np

from windgrid.mmc._grid import (
    UNIT,
    Cuts,
    Grid,
    Integers,
    fill,
    label_bands,
    pair_weight,
    unweighted,
)
from windgrid.runtime.native import as_int64, kernel

INVALID = -1


class Found(NamedTuple):
    """What a solver returns."""

    cuts: Cuts
    proved: bool = False  # no contraction scores more
    density_bound: int | None = None  # no contraction is denser


def score(grid: Grid, cuts: Cuts) -> int:
    """Weigh the touching pairs, in units of 1 / UNIT; INVALID if two points share a cell."""
    return _score(grid, cuts, np.empty((5, cuts.shape[1] + 2), np.int32))


def density(grid: Grid, cuts: Cuts) -> int:
    return score(unweighted(grid), cuts) // UNIT


def completed(grid: Grid, cuts: Cuts, first_axis: int = 0) -> Cuts:
    """Merge all that can be merged, from the last line up. No merge parts a touching pair."""
    cuts = cuts.copy()
    _merge_all(grid, cuts, first_axis, np.empty((2, cuts.shape[1] + 2), np.int32))
    return cuts


@kernel
def _score(grid: Grid, cuts: Cuts, scratch: Integers) -> int:
    band, row_at, point_at = scratch[0], scratch[1:3], scratch[3:5]  # [row parity][column band]
    bands = label_bands(cuts[1], as_int64(grid.size[1]), band)
    for parity in range(2):
        fill(scratch[1 + parity], bands + 2, -1)
    total = row = 0
    for line in range(grid.size[0]):
        row += cuts[0, line]
        for point in range(grid.start[0, line], grid.start[0, line + 1]):
            column = band[grid.across[0, point]]
            if row_at[row & 1, column] == row:
                return INVALID
            for near_row in (row - 1, row):
                for near in (column - 1, column + 0, column + 1):
                    if row_at[near_row & 1, near] == near_row:
                        total += pair_weight(grid.places[0], point, point_at[near_row & 1, near])
            row_at[row & 1, column], point_at[row & 1, column] = row, point
    return total


@kernel
def _merge_all(grid: Grid, cuts: Cuts, first_axis: int, scratch: Integers) -> int:
    band, taken = scratch[0], scratch[1]  # taken: [column band] the last band seen to hold it
    for axis in (first_axis, 1 - first_axis):
        start, across = grid.start[axis], grid.across[axis]
        fill(taken, label_bands(cuts[1 - axis], as_int64(grid.size[1 - axis]), band) + 1, 0)
        end, growing = as_int64(grid.size[axis]), 1
        for line in range(end - 1, -1, -1):
            if not cuts[axis, line]:
                continue
            clash = False
            for point in range(start[line], start[end]):
                clash |= taken[band[across[point]]] == growing
            growing += clash
            cuts[axis, end] = clash
            for point in range(start[line], start[end]):
                taken[band[across[point]]] = growing
            end = line
    return 0
