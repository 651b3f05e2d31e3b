"""A matrix as the kernels see it: its ones, sorted along both axes.

Axis 0 is the lines and axis 1 the columns. Kernels treat both alike, and say "line" for either. A
contraction is held as *cuts*: `cuts[axis, line]` is 1 where a band of merged lines begins.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.runtime.native import as_int64, kernel, routine

Integers = NDArray[np.int32]
Scores = NDArray[np.int64]
Cuts = NDArray[np.uint8]

# Weights are whole numbers, so that sums do not depend on their order. This one stands for 1.
UNIT = 1 << 20
HEAVIEST = 1.5


class Grid(NamedTuple):
    size: Integers  # [axis] lines, none of them empty
    start: Integers  # [axis, line] the line's first point
    across: Integers  # [axis, point] the point's line on the other axis
    reach: Integers  # [axis, line] where a band from this line must end, whatever the other axis
    places: NDArray[np.float64]  # [axis, point] x, y and scale; no points when pairs weigh the same


def make_grid(
    lines: NDArray[np.integer],
    columns: NDArray[np.integer],
    places: NDArray[np.float64] | None = None,
) -> Grid:
    """Index points whose lines and columns count from 0 without gaps.

    With `places`, a pair weighs min(1.5, scale * scale / distance²); without, it weighs 1.
    """
    ranks = np.array([lines, columns], dtype=np.int32)
    size = (ranks.max(axis=1, initial=-1) + 1).astype(np.int32)
    start = np.zeros((2, size.max() + 1), np.int32)
    order = np.empty_like(ranks)
    grid = Grid(size, start, np.empty_like(ranks), np.zeros_like(start), np.empty((2, 0, 3)))
    _index(grid, ranks, order, np.empty(size.max() + 1, np.int32))
    return grid if places is None else grid._replace(places=np.ascontiguousarray(places[order]))


def uncontracted(grid: Grid) -> Cuts:
    return (np.arange(grid.start.shape[1]) < grid.size[:, None]).astype(np.uint8)


def point_count(grid: Grid) -> int:
    return int(grid.across.shape[1])


def is_weighted(grid: Grid) -> bool:
    return bool(grid.places.size)


def unweighted(grid: Grid) -> Grid:
    return grid._replace(places=np.empty((2, 0, 3)))


def free_cuts(grid: Grid) -> tuple[int, int]:
    """Count, for each axis, the lines that can be merged with the next."""
    lines, columns = (
        int(np.count_nonzero(reach[:size] > np.arange(size) + 1))
        for reach, size in zip(grid.reach, grid.size, strict=True)
    )
    return lines, columns


@routine
def pair_weight(places: NDArray[np.float64], one: int, other: int) -> int:
    if len(places) == 0:
        return UNIT
    dx, dy = places[one, 0] - places[other, 0], places[one, 1] - places[other, 1]
    ratio = places[one, 2] * places[other, 2] / (dx * dx + dy * dy + 1e-30)
    # Never 0, so that every touching pair counts for something.
    return max(1, int(UNIT * min(HEAVIEST, ratio) + 0.5))


@routine
def label_bands(cuts: Cuts, size: int, band: Integers) -> int:
    """Number each line's band from 1, and return the count of bands."""
    count = 0
    for line in range(size):
        count += cuts[line]
        band[line] = count
    return count


@routine
def fill(values: NDArray[np.integer], count: int, value: int) -> None:
    for index in range(count):
        values[index] = value


@kernel
def _index(grid: Grid, ranks: Integers, order: Integers, scratch: Integers) -> int:
    for axis in range(2):
        size, start = grid.size[axis], grid.start[axis]
        for point in range(ranks.shape[1]):
            start[ranks[axis, point] + 1] += 1
        for line in range(size):
            start[line + 1] += start[line]
            scratch[line] = start[line]
        for point in range(ranks.shape[1]):
            line = ranks[axis, point]
            order[axis, scratch[line]] = point
            grid.across[axis, scratch[line]] = ranks[1 - axis, point]
            scratch[line] += 1

        fill(scratch, len(scratch), as_int64(size))  # the next line with a one in each column
        end = grid.reach[axis, size] = size
        for line in range(size - 1, -1, -1):
            for point in range(start[line], start[line + 1]):
                end = min(end, scratch[grid.across[axis, point]])
                scratch[grid.across[axis, point]] = line
            grid.reach[axis, line] = end
    return 0
