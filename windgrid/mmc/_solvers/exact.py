"""Branch and bound on the bands of one axis; the band programme cuts the other.

The lines from `a` on, with [a, b) as their first band, are a smaller problem of the same kind.
These are solved from the last line up, and what each can score bounds the larger ones (Russian doll
search): a choice of bands that ends with [a, b) can score at most what the programme gives for the
bands so far, less the pairs inside [a, b), plus that bound.
"""

from typing import NamedTuple

import numpy as np

from windgrid.mmc._bands import (
    MOST_STATES,
    BandProgramme,
    best_bands,
    make_programme,
    states_needed,
)
from windgrid.mmc._bound import LATER_NEIGHBOURS, density_bound
from windgrid.mmc._contraction import Found, completed, score
from windgrid.mmc._grid import (
    UNIT,
    Cuts,
    Grid,
    Integers,
    Scores,
    free_cuts,
    is_weighted,
    point_count,
)
from windgrid.runtime.budget import Budget
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.native import kernel, routine

# Limits on the possible merges of the branching axis. Ones that share a line make proofs harder.
_MOST_MERGES_IF_SEPARATED = 110
_MOST_MERGES = 64
_MOST_TABLE_ENTRIES = 1 << 24
_UNKNOWN = 1 << 60


class _SuffixBounds(NamedTuple):
    """Upper bounds for the lines from `a` on."""

    one_band: Scores  # [a, lines of the first band - 1]
    two_bands: Scores  # [a, lines of the first band - 1, lines of the second - 1]


class _Descent(NamedTuple):
    edge: Integers  # [depth] where the band at that depth ends; [0] where the first begins
    so_far: Scores  # [depth] bound on the pairs down to that band, less those inside it
    below: Scores  # [depth] the highest bound of the choices tried after that band
    best: Cuts


def check_size(grid: Grid, budget: Budget) -> None:
    axis = _branching_axis(grid)
    refusal = (
        f"{point_count(grid):,} points are too many for the solver exact. Use the solver search"
    )
    if (
        int(grid.size[axis]) * _widest_band(grid, axis) ** 2 > _MOST_TABLE_ENTRIES
        or states_needed(grid, 1 - axis) > MOST_STATES
    ):
        raise WindgridError(f"{refusal}.")
    most = _MOST_MERGES_IF_SEPARATED if grid.size.max() == point_count(grid) else _MOST_MERGES
    if budget.time_limit is None and min(free_cuts(grid)) > most:
        raise WindgridError(f"{refusal}, or set a time limit to get the best found in that time.")


def warm_start_share(grid: Grid) -> float:
    """Say how much of a full search to run first. On a small grid, the proof itself is quicker."""
    return min(1.0, min(free_cuts(grid)) / 40) ** 4


def exact(grid: Grid, budget: Budget, start: Cuts) -> Found:
    best, best_score = start, score(grid, start)
    upper_bound = density_bound(grid)
    if not is_weighted(grid) and best_score == UNIT * upper_bound:
        return Found(best, proved=True)
    axis = _branching_axis(grid)
    size, widest, reach = int(grid.size[axis]), _widest_band(grid, axis), grid.reach[axis]
    suffixes = _SuffixBounds(
        np.full((size, widest), _UNKNOWN), np.full((size, widest, widest), _UNKNOWN)
    )
    room = start.shape[1] + 1
    last = 0

    def solve(band: tuple[int, int]) -> tuple[int, Cuts]:
        descent = _Descent(
            np.zeros(room, np.int32),
            np.zeros(room, np.int64),
            np.zeros(room, np.int64),
            best.copy(),
        )
        descent.edge[:2] = band
        # If this band cannot beat the last problem's optimum, that optimum serves as its bound.
        incumbent = last if band[0] else best_score
        work = make_programme(grid)
        return _descend(grid, axis, suffixes, descent, work, incumbent, budget.stop), descent.best

    for first in range(size - 1, -1, -1):
        if first and reach[first - 1] == first and reach[first] == first + 1:
            continue  # a line that is alone in its band whatever happens leaves nothing to choose
        bands = [(first, end) for end in range(first + 1, reach[first] + 1)]
        answers = budget.map(solve, bands, until=0.9**first)  # each line takes about a tenth longer
        last, cuts = max(answers, key=lambda answer: answer[0])
        if first == 0 and last > best_score:
            best = completed(grid, cuts)
        if budget.stop[0]:
            return Found(best, density_bound=upper_bound)
        if not is_weighted(grid):
            upper_bound = min(
                upper_bound, last // UNIT + LATER_NEIGHBOURS * int(grid.start[axis, first])
            )
    return Found(best, proved=True)


def _branching_axis(grid: Grid) -> int:
    return int(np.argmin(free_cuts(grid)))


def _widest_band(grid: Grid, axis: int) -> int:
    size = int(grid.size[axis])
    return int((grid.reach[axis, :size] - np.arange(size)).max())


@kernel
def _descend(
    grid: Grid,
    axis: int,
    suffixes: _SuffixBounds,
    path: _Descent,
    work: BandProgramme,
    incumbent: int,
    stop: Integers,
) -> int:
    """Solve the problem whose first band `path` holds, if that can score more than `incumbent`.

    Returns the best score, or `incumbent`.
    """
    size, reach, edge = grid.size[axis], grid.reach[axis], path.edge
    first, first_width = edge[0], edge[1] - edge[0]
    for line in range(first, edge[1]):
        work.band[line] = 1
    if edge[1] == size:
        total = best_bands(grid, 1 - axis, work, 1, -1)
        _save_best(grid, axis, path, work, 1)
        suffixes.one_band[first, first_width - 1] = total
        return max(incumbent, total)

    depth, edge[2] = 1, edge[1]
    path.so_far[1], path.below[1] = _UNKNOWN, -1
    while not stop[0]:
        begin, end = edge[depth], edge[depth + 1] + 1
        if end > reach[begin]:  # every next band has been tried
            for line in range(begin, end - 1):
                work.band[line] = 0
            bound = path.below[depth]
            depth -= 1
            if depth == 0:
                suffixes.one_band[first, first_width - 1] = bound
                break
        else:
            edge[depth + 1] = end
            work.band[end - 1] = depth + 1
            before, bound = edge[depth - 1], path.so_far[depth]
            if depth > 1:
                bound += suffixes.two_bands[before, begin - before - 1, end - begin - 1]
            if bound > incumbent and end == size:
                bound = best_bands(grid, 1 - axis, work, depth + 1, -1)
                if bound > incumbent:
                    incumbent = bound
                    _save_best(grid, axis, path, work, depth + 1)
            elif bound > incumbent:
                so_far, rest = _UNKNOWN, suffixes.one_band[begin, end - begin - 1]
                if rest < _UNKNOWN:
                    so_far = best_bands(grid, 1 - axis, work, depth + 1, depth + 1)
                bound = so_far + rest
                if bound > incumbent:
                    depth += 1
                    edge[depth + 1], path.so_far[depth], path.below[depth] = end, so_far, -1
                    continue
        path.below[depth] = max(path.below[depth], bound)
        if depth == 1:
            suffixes.two_bands[first, first_width - 1, edge[2] - edge[1] - 1] = bound
    return incumbent


@routine
def _save_best(grid: Grid, axis: int, path: _Descent, work: BandProgramme, bands: int) -> None:
    for line in range(grid.size[axis]):
        path.best[axis, line] = 0
    for depth in range(bands):
        path.best[axis, path.edge[depth]] = 1
    for line in range(grid.size[1 - axis]):
        path.best[1 - axis, line] = work.cuts[line]
