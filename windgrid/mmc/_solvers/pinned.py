"""The best columns for given rows: one pass of the band programme."""

import numpy as np
from numpy.typing import NDArray

from windgrid.mmc._bands import (
    MOST_STATES,
    BandProgramme,
    best_bands,
    held_all_states,
    make_programme,
)
from windgrid.mmc._contraction import Found
from windgrid.mmc._grid import UNIT, Cuts, Grid
from windgrid.runtime.native import kernel

REQUIRED, FREE, FORBIDDEN = 1, 0, -1
# More than all the pairs of two bands can weigh.
_DECISIVE = UNIT << 20


def pinned(grid: Grid, rows: Cuts, rules: NDArray[np.int8]) -> Found:
    """Keep the cuts `rows` of axis 0, and cut axis 1. `rules` requires or forbids each cut.

    The result is valid even where that takes a forbidden cut.
    """
    size = len(rules)
    # Each pass is quadratic in the cuts that a band could end at, so a huge farm tries fewer.
    free = np.flatnonzero(rules == FREE)
    bands = int(rows.sum())
    stride = len(free) * bands // MOST_STATES + 1
    work = make_programme(grid)
    work.band[: len(rows)] = np.cumsum(rows)
    work.bonus[:size] = rules.astype(np.int64) * _DECISIVE
    work.open[np.flatnonzero(rules == FORBIDDEN)] = 0
    work.open[free[np.arange(len(free)) % stride > 0]] = 0
    _best_columns(grid, work, bands)
    cuts = np.zeros(grid.start.shape, np.uint8)
    cuts[0, : len(rows)], cuts[1, :size] = rows, work.cuts[:size]
    return Found(cuts, proved=stride == 1 and held_all_states(work))


@kernel
def _best_columns(grid: Grid, work: BandProgramme, bands: int) -> int:
    return best_bands(grid, 1, work, bands, -1)
