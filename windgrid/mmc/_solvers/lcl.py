"""The paper's LCL: merge all lines and then all columns, or the reverse, whichever is denser."""

from windgrid.mmc._contraction import Found, completed, density
from windgrid.mmc._grid import Grid, uncontracted
from windgrid.runtime.budget import Budget


def lcl(grid: Grid, budget: Budget) -> Found:
    both = [completed(grid, uncontracted(grid), first_axis) for first_axis in range(2)]
    return Found(max(both, key=lambda cuts: density(grid, cuts)))
