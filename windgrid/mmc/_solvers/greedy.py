"""The paper's greedy: always make the merge that adds most pairs.

Ties go to lines before columns, then to the lowest index. A merge changes the gains of only a few
other merges, so the gains are kept up to date in a tournament tree.
A band's index is that of its first line.
"""

from typing import NamedTuple

import numpy as np

from windgrid.mmc._contraction import Found, completed
from windgrid.mmc._grid import Cuts, Grid, Integers, Scores, uncontracted
from windgrid.runtime.budget import Budget
from windgrid.runtime.native import as_int64, kernel, routine

_SLOT_BITS = 32
_LAST_SLOT = (1 << _SLOT_BITS) - 1


class _Bands(NamedTuple):
    """The axis's size stands for the empty band before the first and after the last."""

    cuts: Cuts
    label: Integers  # [axis, line] its band
    before: Integers  # [axis, band]
    after: Integers  # [axis, band]
    blocked: Cuts  # [axis, band] it cannot be merged with the next
    waiting: Integers  # [axis, band] pairs with the band after next that only lack one merge
    marked: Scores  # [band of the other axis] the last `mark` under which it held a point
    mark: Scores
    tree: Scores  # gain and slot of the best merge below each node; 0 for none


def greedy(grid: Grid, budget: Budget) -> Found:
    room = grid.start.shape[1]
    lines = np.tile(np.arange(room, dtype=np.int32), (2, 1))
    before, after = lines - 1, lines + 1
    for axis, size in enumerate(grid.size):
        before[axis, 0] = before[axis, size] = after[axis, size] = size
    bands = _Bands(
        cuts=uncontracted(grid),
        label=lines,
        before=before,
        after=after,
        blocked=np.zeros((2, room), np.uint8),
        waiting=np.zeros((2, room), np.int32),
        marked=np.zeros(room, np.int64),
        mark=np.zeros(1, np.int64),
        tree=np.zeros(4 * room, np.int64),
    )
    budget.map(lambda stop: _merge_greedily(grid, bands, stop), [budget.stop])
    return Found(completed(grid, bands.cuts))


@kernel
def _merge_greedily(grid: Grid, bands: _Bands, stop: Integers) -> int:
    for axis in range(2):
        for band in range(grid.size[axis]):
            _recount(grid, bands, axis, as_int64(band))
            _rank(grid, bands, axis, as_int64(band))
    room = grid.start.shape[1]
    while bands.tree[1] and not stop[0]:
        slot = _LAST_SLOT - (bands.tree[1] & _LAST_SLOT)
        _merge(grid, bands, slot // room, slot % room)
    return 0


@routine
def _merge(grid: Grid, bands: _Bands, axis: int, band: int) -> None:
    before, after, size = bands.before[axis], bands.after[axis], grid.size[axis]
    gone = as_int64(after[band])
    _bring_together(grid, bands, axis, as_int64(before[band]), gone, 2)
    _bring_together(grid, bands, axis, band, as_int64(after[gone]), 2)
    _bring_together(grid, bands, axis, band, gone, 1)

    for line in range(gone, after[gone]):
        bands.label[axis, line] = band
    after[band] = after[gone]
    if after[band] < size:
        before[after[band]] = band
    bands.cuts[axis, gone], bands.blocked[axis, gone] = 0, 1
    _rank(grid, bands, axis, gone)
    for near in (as_int64(before[before[band]]), as_int64(before[band]), band):
        _recount(grid, bands, axis, near)
        _rank(grid, bands, axis, near)
    _rank(grid, bands, axis, as_int64(after[band]))


@routine
def _bring_together(grid: Grid, bands: _Bands, axis: int, one: int, two: int, apart: int) -> None:
    """Update the other axis for the pairs between two bands that are `apart` on that axis."""
    other = 1 - axis
    mark = _mark(grid, bands, axis, one)
    for point in range(grid.start[axis, two], grid.start[axis, bands.after[axis, two]]):
        own = left = right = as_int64(bands.label[other, grid.across[axis, point]])
        for _ in range(apart):
            left, right = as_int64(bands.before[other, left]), as_int64(bands.after[other, right])
        for first, partner in ((left, left), (own, right)):
            if bands.marked[partner] == mark:
                if apart == 1:
                    bands.blocked[other, first] = 1
                else:
                    bands.waiting[other, first] += 1
                    _rank(grid, bands, other, as_int64(bands.after[other, first]))
                _rank(grid, bands, other, first)


@routine
def _recount(grid: Grid, bands: _Bands, axis: int, band: int) -> None:
    start, after, other = grid.start[axis], bands.after[axis], 1 - axis
    mark = _mark(grid, bands, axis, band)
    second, third = after[band], after[after[band]]
    blocked = second == grid.size[axis]
    for point in range(start[second], start[third]):
        blocked |= bands.marked[bands.label[other, grid.across[axis, point]]] == mark
    waiting = 0
    for point in range(start[third], start[after[third]]):
        column = bands.label[other, grid.across[axis, point]]
        for near in (bands.before[other, column], column, bands.after[other, column]):
            waiting += bands.marked[near] == mark
    bands.blocked[axis, band], bands.waiting[axis, band] = blocked, waiting


@routine
def _mark(grid: Grid, bands: _Bands, axis: int, band: int) -> int:
    bands.mark[0] += 1
    for point in range(grid.start[axis, band], grid.start[axis, bands.after[axis, band]]):
        bands.marked[bands.label[1 - axis, grid.across[axis, point]]] = bands.mark[0]
    return bands.mark[0]


@routine
def _rank(grid: Grid, bands: _Bands, axis: int, band: int) -> None:
    """Enter the merge of a band with the next in the tournament."""
    tree, room = bands.tree, grid.start.shape[1]
    slot = axis * room + band
    gain = bands.waiting[axis, bands.before[axis, band]] + bands.waiting[axis, band]
    possible = band < grid.size[axis] and not bands.blocked[axis, band]
    node = 2 * room + slot
    tree[node] = (gain << _SLOT_BITS) + _LAST_SLOT - slot if possible else 0
    while node > 1:
        node >>= 1
        tree[node] = max(tree[2 * node], tree[2 * node + 1])
