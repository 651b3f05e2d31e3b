"""The default solver: many annealing runs, of which the best third goes on to each next round.

This is successive halving, by thirds. Rounds, runs and seeds follow from the effort alone,
so the threads cannot change the result.
"""

import functools
import math
import random
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.mmc._bands import make_programme
from windgrid.mmc._bound import density_bound
from windgrid.mmc._contraction import Found, completed, density, score
from windgrid.mmc._grid import UNIT, Cuts, Grid, free_cuts, is_weighted, point_count, uncontracted
from windgrid.mmc._solvers.annealing import BEST, GridRun, anneal, make_run
from windgrid.mmc._solvers.greedy import greedy
from windgrid.mmc._solvers.lcl import lcl
from windgrid.runtime.budget import Budget

# The passes of the band programme at effort 1 grow with the points, level off, and then fall.
_PASSES_PER_POINT = 150
_PASSES_PER_WEIGHTED_POINT = 40  # more would gain too little to show on a map
_MOST_PASSES = 20_000
_MANY_POINTS = 500

_RUNS_PER_ROOT_OF_PASSES = 0.7
_MOST_RUNS = 1024
_FINALISTS = 4

# Added for each pair when grids on different axes are compared. On a farm of distant rows,
# weights alone favour axes that fold each row onto itself and join no two rows.
_PAIR_BONUS = UNIT // 4


class _Candidate(NamedTuple):
    grid: int
    run: GridRun


def search(grids: Sequence[Grid], budget: Budget, starts: Sequence[Cuts]) -> tuple[int, Found]:
    """Contract whichever of these grids, all of the same shape and points, scores best."""
    if not any(free_cuts(grids[0])):
        return 0, Found(uncontracted(grids[0]), proved=True)
    upper_bound = math.inf if is_weighted(grids[0]) else UNIT * max(map(density_bound, grids))
    passes = budget.effort * _passes(grids[0])
    rounds = _runs_by_round(passes, len(grids))
    population = _first_population(grids, starts, rounds[0], random.Random(budget.seed))
    first, scratch = population[0], threading.local()

    def advance(passes_each: int, candidate: _Candidate) -> None:
        if budget.stop[0] and candidate is not first:
            return
        if not hasattr(scratch, "work"):
            scratch.work = make_programme(grids[0])
        anneal(grids[candidate.grid], candidate.run, scratch.work, passes_each, budget.stop)

    for number, runs in enumerate(rounds, 1):
        passes_each = max(1, round(passes / len(rounds) / runs))
        del population[runs:]
        budget.map(functools.partial(advance, passes_each), population, until=number / len(rounds))
        _rank(population, grids)
        if budget.expired() or population[0].run.scores[BEST] >= upper_bound:
            break
        if is_weighted(grids[0]) and _has_settled(population):
            break

    chosen, run = population[0]
    grid = grids[chosen]
    results = [completed(grid, run.cuts[BEST])]
    if not is_weighted(grid):
        results += [lcl(grid, budget).cuts, greedy(grid, budget).cuts]
    return chosen, Found(max(results, key=lambda cuts: score(grid, cuts)))


def _rank(population: list[_Candidate], grids: Sequence[Grid]) -> None:
    population.sort(key=lambda candidate: -candidate.run.scores[BEST])
    leaders = {grid: run for grid, run in reversed(population) if run.scores[BEST] >= 0}
    pairs = {grid: density(grids[grid], run.cuts[BEST]) for grid, run in leaders.items()}

    def merit(candidate: _Candidate) -> int:
        best = int(candidate.run.scores[BEST])
        return best + _PAIR_BONUS * pairs[candidate.grid] if best >= 0 else best

    population.sort(key=merit, reverse=True)


def _has_settled(population: list[_Candidate]) -> bool:
    """Say whether so many runs have met at the best score that more are unlikely to pass it."""
    scores = [candidate.run.scores[BEST] for candidate in population]
    return scores.count(scores[0]) >= _FINALISTS


def _passes(grid: Grid) -> float:
    points = point_count(grid)
    each = _PASSES_PER_WEIGHTED_POINT if is_weighted(grid) else _PASSES_PER_POINT
    return min(each * points, _MOST_PASSES * min(1, math.sqrt(_MANY_POINTS / points)))


def _runs_by_round(passes: float, grids: int) -> list[int]:
    """Keep the counts even, so that two threads share a round equally."""
    wanted = min(_MOST_RUNS, _RUNS_PER_ROOT_OF_PASSES * math.sqrt(passes))
    rounds = [2 * grids * max(1, round(wanted / grids / 2))]
    while rounds[-1] > _FINALISTS:
        rounds.append(max(_FINALISTS, rounds[-1] // 6 * 2))
    return rounds


def _first_population(
    grids: Sequence[Grid], starts: Sequence[Cuts], count: int, chance: random.Random
) -> list[_Candidate]:
    population = []
    for index in range(count):
        attempt, which = divmod(index, len(grids))
        pair, axis = divmod(attempt, 2)
        cuts = starts[which] if starts and pair == 0 else _even_cuts(grids[which], pair, chance)
        population.append(_Candidate(which, make_run(cuts, axis, int(chance.random() * 2**31))))
    return population


def _even_cuts(grid: Grid, attempt: int, chance: random.Random) -> Cuts:
    """Cut into bands of equally many points: between n^0.4 and n^0.65 bands, well spread."""
    points = point_count(grid)
    spread = (attempt * 0.618 + 0.3 * chance.random()) % 1
    bands = round(points ** (0.4 + 0.25 * spread))
    firsts = np.arange(bands) * points // bands
    cuts: Cuts = np.zeros(grid.start.shape, np.uint8)
    for axis, size in enumerate(grid.size):
        cuts[axis, np.searchsorted(grid.start[axis, :size], firsts, side="right") - 1] = 1
    return cuts
