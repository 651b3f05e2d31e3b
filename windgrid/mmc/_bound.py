"""A density that no contraction can beat. docs/paper.md has the proofs."""

import math

import numpy as np

from windgrid.mmc._grid import Grid, Integers, point_count
from windgrid.runtime.native import as_int64, kernel

# A point can touch two later points in its own band, and three in the next.
LATER_NEIGHBOURS = 5

# Past this many later points, looking further would cost more than the bound is worth.
_LONGEST_SCAN = 4096


def density_bound(grid: Grid) -> int:
    points = point_count(grid)
    if points < 2:
        return 0
    any_shape = 4 * points - (math.isqrt(28 * points - 13) + 1)
    ends = grid.reach[1, grid.reach[1, : grid.size[1]]]  # of two bands from each column
    starts = np.searchsorted(ends, np.arange(len(ends)), side="right").astype(np.int32)
    in_reach = _pairs_in_reach(grid, starts, ends)
    return min(any_shape, _narrow_bound(points, int(grid.size.min())), in_reach)


def _narrow_bound(points: int, lines: int) -> int:
    """Each point of the fullest row lies on its own column and on its own two diagonals."""
    rows = np.arange(1, min(lines, points) + 1)
    return int((4 * points - rows - 3 * -(-points // rows)).max())


@kernel
def _pairs_in_reach(grid: Grid, starts: Integers, ends: Integers) -> int:
    """Count, for each point, the later ones that two bands on each axis could bring next to it."""
    start, columns, reach = grid.start[0], grid.across[0], grid.reach
    total = 0
    for line in range(grid.size[0]):
        end = as_int64(start[reach[0, reach[0, line]]])
        for point in range(start[line], start[line + 1]):
            if end - point > _LONGEST_SCAN:
                total += LATER_NEIGHBOURS
                continue
            left, right = starts[columns[point]], ends[columns[point]]
            count = 0
            for later in range(np.uint64(point + 1), np.uint64(end)):
                count += (left <= columns[later]) & (columns[later] < right)
            total += min(count, LATER_NEIGHBOURS)
    return total
