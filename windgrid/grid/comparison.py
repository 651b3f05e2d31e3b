"""Every solver on the same grid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from windgrid.grid.embedding import canonical_order, embed
from windgrid.grid.lines import make_cloud
from windgrid.mmc.grids import Grid, check_size, solve_grids
from windgrid.model.options import BuildOptions
from windgrid.model.site import Site
from windgrid.runtime.budget import Budget, Workers, clock
from windgrid.runtime.errors import WindgridError

_QUICKEST_FIRST = ("lcl", "greedy", "search", "neighborization", "exact", "ilp")


class Outcome(NamedTuple):
    solver: str
    density: int
    seconds: float
    proved: bool
    cut_short: bool


class Comparison(NamedTuple):
    turbines: int
    angle: float
    upper_bound: int  # the lowest that any solver proved
    outcomes: list[Outcome]
    unsuited: list[str]


def compare(site: Site, options: BuildOptions) -> Comparison:
    """Run each solver that could finish, for density, within the options' time limit each."""
    (farm,) = site.farms
    xy = farm.turbines.xy[canonical_order(farm.turbines)]
    given = None if options.angle == "auto" else float(options.angle)
    embeddings = embed(xy, make_cloud(xy), given, weighted=False)
    grids, starts = [one.grid for one in embeddings], [one.gaps for one in embeddings]
    outcomes, bounds = [], []
    with Workers(options.jobs) as workers:
        chosen = 0
        if len(grids) > 1:
            chosen = solve_grids(grids, "search", Budget(workers, options), starts).chosen
        suited = list(_suited(grids[chosen], Budget(workers, replace(options, time_limit=None))))
        for solver in suited:
            start, budget = clock(), Budget(workers, options)
            solution = solve_grids([grids[chosen]], solver, budget, [starts[chosen]])
            cut_short = budget.expired() and not solution.optimal
            outcomes.append(
                Outcome(solver, solution.density, clock() - start, solution.optimal, cut_short)
            )
            bounds.append(solution.upper_bound)
    unsuited = [solver for solver in _QUICKEST_FIRST if solver not in suited]
    angle = embeddings[chosen].axes.angle
    return Comparison(len(farm.turbines), angle, min(bounds), outcomes, unsuited)


def _suited(grid: Grid, unlimited: Budget) -> Iterator[str]:
    for solver in _QUICKEST_FIRST:
        try:
            check_size(grid, solver, unlimited)
        except WindgridError:
            continue
        yield solver
