"""Any solver by its name, behind one signature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.mmc._bound import density_bound
from windgrid.mmc._contraction import Found, density
from windgrid.mmc._grid import Cuts, Grid, Integers, is_weighted, point_count, uncontracted
from windgrid.mmc._solvers import exact, greedy, ilp, lcl, neighborization, pinned, search
from windgrid.runtime.budget import Budget

_PAPER_SOLVERS = {
    "ilp": ilp.ilp,
    "lcl": lcl.lcl,
    "greedy": greedy.greedy,
    "neighborization": neighborization.neighborization,
}
_SIZE_CHECKS = {
    "exact": exact.check_size,
    "ilp": ilp.check_size,
    "neighborization": neighborization.check_size,
}


class Solution(NamedTuple):
    chosen: int  # which of the grids
    cuts: Cuts
    density: int
    upper_bound: int
    optimal: bool

    def bands(self, axis: int) -> Integers:
        """Give each line's band, from 0."""
        return np.cumsum(self.cuts[axis], dtype=np.int32) - 1


def check_size(grid: Grid, solver: str, budget: Budget) -> None:
    """Refuse at once what the solver would never finish."""
    if solver in _SIZE_CHECKS and point_count(grid) > 1:
        _SIZE_CHECKS[solver](grid, budget)


def solve_grids(
    grids: Sequence[Grid], solver: str, budget: Budget, starts: Sequence[Cuts] = ()
) -> Solution:
    """Contract one of several grids of the same points. The search chooses which.

    `starts` may give the search promising cuts for each grid; they need not be valid.
    """
    if point_count(grids[0]) < 2:
        return Solution(0, uncontracted(grids[0]), 0, 0, optimal=True)
    check_size(grids[0], solver, budget)
    chosen = 0
    if solver in _PAPER_SOLVERS:
        if len(grids) > 1:
            chosen, _ = search.search(grids, budget.prelude(), starts)
        found: Found = _PAPER_SOLVERS[solver](grids[chosen], budget)
    elif solver == "exact":
        share = exact.warm_start_share(grids[0]) if len(grids) == 1 else 1.0
        chosen, found = search.search(grids, budget.prelude(share), starts)
        found = found if found.proved else exact.exact(grids[chosen], budget, found.cuts)
    else:
        chosen, found = search.search(grids, budget, starts)
    return _solution(chosen, grids[chosen], found)


def solve_pinned(grid: Grid, rows: Cuts, rules: NDArray[np.int8]) -> Solution:
    """Find the best columns for these rows, within the rules: see `pinned.pinned`."""
    return _solution(0, grid, pinned.pinned(grid, rows, rules))


def _solution(chosen: int, grid: Grid, found: Found) -> Solution:
    pairs, bound = density(grid, found.cuts), density_bound(grid)
    if found.density_bound is not None:
        bound = min(bound, found.density_bound)
    if is_weighted(grid):
        # With every pair touching, no weights could do better.
        every_pair = pairs == point_count(grid) * (point_count(grid) - 1) // 2
        return Solution(chosen, found.cuts, pairs, bound, found.proved or every_pair)
    bound = pairs if found.proved else bound
    return Solution(chosen, found.cuts, pairs, bound, pairs == bound)
