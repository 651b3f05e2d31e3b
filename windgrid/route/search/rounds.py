"""Rounds of annealing runs. Their seeds follow from the user's alone, so threads decide nothing.

A small farm gets independent runs, whose strings are recombined. A large one is searched part by
part, while its other strings stay as they are.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.route.search.annealing import anneal
from windgrid.route.search.detours import crossing_costs
from windgrid.route.search.division import blocks, sectors
from windgrid.route.search.parameters import parameters_for
from windgrid.route.search.parts import in_farm, part_of
from windgrid.route.search.pool import Pool, pool_of
from windgrid.route.search.problem import LOOSE, Parents, Problem, used_links
from windgrid.route.search.recombination import Recombination
from windgrid.route.search.start import given_start, home_substations
from windgrid.runtime.budget import Budget

_SEARCH_SHARE = 0.9  # of the progress; laying has the rest
_POLISH_STEPS = 0.3  # of those of a full run
_FEWEST_STEPS_PER_TURBINE = 100  # of a run that mends a topology, however low the effort


class _Task(NamedTuple):
    parents: Parents
    turbines: Indices
    hot: float
    steps_per_turbine: float
    seed: int
    reserved: Indices


class _Finding(NamedTuple):
    parents: Parents  # of the task's turbines
    samples: Indices
    crossing_costs: Floats


class Search:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._tuning = parameters_for(problem, budget.effort)
        self._random = np.random.default_rng(budget.seed)
        self.is_small = problem.count <= self._tuning.whole_farm
        self._everything = np.arange(problem.count)

    def run(self, known: Parents | None = None) -> list[Parents]:
        """Return good topologies, the best first. They may break rules.

        With a good one that is `known`, the search takes a third of the rounds.
        """
        start, rounds = given_start(self._problem), self._tuning.rounds
        if self.is_small:
            found = [] if known is None else [(self.value(known), known)]
            return self._run_whole(start, found, rounds if known is None else -(-rounds // 3))
        passes = rounds * self._tuning.runs
        if known is None:
            return [self._run_in_parts(self._completed(start), passes)]
        return [self._run_in_parts(known, passes // 3)]

    def polished(self, parents: Parents) -> Parents:
        """Search close to a topology, as when laying it has changed what its feeders cost."""
        hot = self._tuning.warm if self._problem.is_revision else 2 * self._tuning.cold
        return self._improved(parents, hot, _POLISH_STEPS * self._tuning.steps_per_turbine)

    def mended(self, parents: Parents, attempt: int) -> Parents:
        """Search on from a topology that breaks rules, hotter and longer with each attempt."""
        steps = max(self._tuning.steps_per_turbine, _FEWEST_STEPS_PER_TURBINE) * (1 + attempt)
        hot = min(self._tuning.hot * 2 ** (attempt % 6), self._problem.penalty / 2)
        return self._improved(parents, hot, steps)

    def value(self, parents: Parents) -> float:
        """What the annealing minimises."""
        problem = self._problem
        strings = problem.strings(parents)
        return float(
            problem.cost(parents)
            + problem.surcharges[used_links(strings)].sum()
            + crossing_costs(problem, strings).sum()
            + problem.penalty * problem.broken_rules(parents, strings)
        )

    def _run_whole(
        self, start: Parents, found: list[tuple[float, Parents]], rounds: int
    ) -> list[Parents]:
        tuning, budget = self._tuning, self._budget
        pool: Pool | None = None
        for done in range(rounds):
            tasks = [
                self._task(found[0][1], self._everything, tuning.warm)
                if found and run % 3 == 0
                else self._task(start, self._everything, tuning.hot)
                for run in range(tuning.runs)
            ]
            findings = budget.map(self._anneal, tasks, _SEARCH_SHARE * (done + 1) / rounds)
            found = self._best_of(found, [finding.parents for finding in findings])
            if budget.expired():
                break
            new = self._pooled(findings)
            mixed, pool = self._recombined(new if pool is None else pool.merged(new), *found[0])
            if mixed and (mixed[0] != found[0][1]).any():
                found = self._best_of(found, [*mixed, self.polished(mixed[0])])
        return [parents for _, parents in found]

    def _pooled(self, findings: list[_Finding]) -> Pool:
        """Collect the runs' strings, but leave out their hottest stages if there are too many."""
        bests = np.array([finding.parents for finding in findings])
        share, crossings = 1.0, self._string_crossings(bests)
        while True:
            cold = [(one, int((1 - share) * len(one.samples))) for one in findings]
            pool = pool_of(
                self._problem,
                np.vstack([bests, *(one.samples[first:] for one, first in cold)]),
                np.vstack([crossings, *(one.crossing_costs[first:] for one, first in cold)]),
            )
            if len(pool.costs) <= self._tuning.pooled or share < 0.01:
                return pool
            share *= 0.9 * self._tuning.pooled / len(pool.costs)

    def _recombined(self, pool: Pool, least: float, best: Parents) -> tuple[list[Parents], Pool]:
        problem, budget, seed = self._problem, self._budget, int(self._random.integers(2**31))
        own = pool_of(problem, best[None], self._string_crossings(best[None]))
        recombination = Recombination(
            problem, pool.merged(own), self._tuning, self.value, budget.stop
        )
        return budget.map(lambda _: recombination.run(own, least, seed), [None])[0]

    def _string_crossings(self, topologies: Indices) -> Floats:
        problem, costs = self._problem, []
        for strings in map(problem.strings, topologies):
            heads = np.append(strings.head[strings.link >= 0], strings.head[strings.closing >= 0])
            costs.append(np.bincount(heads, crossing_costs(problem, strings), problem.count))
        return np.array(costs)

    def _best_of(
        self, found: list[tuple[float, Parents]], more: list[Parents]
    ) -> list[tuple[float, Parents]]:
        found = found + [(self.value(parents), parents) for parents in more]
        distinct = {parents.tobytes(): (value, parents) for value, parents in found}
        return sorted(distinct.values(), key=lambda one: one[0])[: self._tuning.runs]

    def _completed(self, parents: Parents) -> Parents:
        """Join the loose turbines part by part, so that each sees the cables of those before it."""
        problem, tuning = self._problem, self._tuning
        (homes,) = self._budget.map(home_substations, [problem])
        for turbines in sectors(problem, parents, homes, tuning.part_size):
            if (parents[turbines] == LOOSE).any():
                waiting = np.setdiff1d(np.flatnonzero(parents == LOOSE), turbines)
                reserved = np.bincount(homes[waiting], minlength=problem.point_count)
                task = self._task(parents, turbines, tuning.hot, tuning.steps_per_turbine / 2)
                task = task._replace(reserved=reserved[problem.count :])
                parents[turbines] = self._budget.map(self._anneal, [task])[0].parents
        return parents

    def _run_in_parts(self, parents: Parents, passes: int) -> Parents:
        tuning = self._tuning
        for done in range(passes):
            if not self._budget.expired():
                until = _SEARCH_SHARE * (done + 1) / passes
                parents = self._improved(parents, tuning.warm, tuning.steps_per_turbine, until)
        return parents

    def _improved(self, parents: Parents, hot: float, steps: float, until: float = 0.0) -> Parents:
        """Search all parts at once, and take each result that still helps after those before."""
        problem, size = self._problem, self._tuning.part_size
        if self.is_small:
            parts = [self._everything]
        elif self._random.random() < 0.5:
            parts = blocks(problem, parents, size, self._random)
        else:
            parts = sectors(problem, parents, None, size, self._random.uniform(0, 2 * np.pi))
        tasks = [self._task(parents, turbines, hot, steps) for turbines in parts]
        least = self.value(parents)
        found = self._budget.map(lambda task: self._anneal(task).parents, tasks, until)
        for turbines, new in zip(parts, found, strict=True):
            trial = parents.copy()
            trial[turbines] = new
            if (trial != parents).any() and (value := self.value(trial)) < least:
                parents, least = trial, value
        return parents

    def _task(
        self, parents: Parents, turbines: Indices, hot: float, steps: float | None = None
    ) -> _Task:
        none = np.zeros(self._problem.point_count - self._problem.count, np.intp)
        seed = int(self._random.integers(2**31))
        return _Task(parents, turbines, hot, steps or self._tuning.steps_per_turbine, seed, none)

    def _anneal(self, task: _Task) -> _Finding:
        problem = self._problem
        part, crossings, start = part_of(problem, task.parents, task.turbines, task.reserved)
        tuning = replace(self._tuning, hot=task.hot, steps_per_turbine=task.steps_per_turbine)
        best, samples, costs = anneal(
            part, crossings, start, tuning, problem.penalty, task.seed, self._budget.stop
        )
        return _Finding(in_farm(problem, part, best), in_farm(problem, part, samples), costs)
