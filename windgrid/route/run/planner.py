"""Search for a topology, lay it, and search on with what the laying has shown."""

import contextlib
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.model.farm import Path
from windgrid.route.laying import Geometry, SharedGeometry
from windgrid.route.run.sharing import with_shared_trenches
from windgrid.route.search import Parents, Problem, Search, is_crossed, learn
from windgrid.runtime.budget import Budget, clock

_GEOMETRY_SHARE = 0.05  # of the progress
_MOST_LAID = 4  # after the first network is found
_MOST_TURBINES_LAID = 2000  # in those together, so that a large farm is laid less often
_MOST_LAID_ON_GROUND = 100  # the same on priced ground, where laying takes far longer
_GRACE_SECONDS = 5.0  # beyond the time limit, while there is no network
_WORTH_LAYING = 1e-4  # the share of the cost that a topology must promise to save
_OPTIMISTIC_WEIGHT = 0.1  # of the estimated detours
_MOST_TOLL = 1 / 8  # of the penalty for a broken rule
_WORTH_TRYING = 0.02  # the share that it must save with that weight


class OutOfTime(Exception):
    """Ends a laying that is no longer worth waiting for."""


class Plan(NamedTuple):
    """A topology that was laid."""

    parents: Parents
    paths: dict[int, Path]  # by link
    lengths: Floats  # of all links, in spacings; those that are used have their true lengths
    cost: float
    value: float  # the cost, and in a revision that of the changes


class Timer:
    """Geometry calls this often, so that progress shows and Ctrl-C and the time limit take hold."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._limit = clock() + budget.seconds_left()
        self.grace = np.inf  # the first laying always runs to its end

    def is_up(self) -> bool:
        return clock() > self._limit + self.grace

    def __call__(self) -> None:
        self._budget.report(0)
        if self.is_up():
            raise OutOfTime


class Planner:
    def __init__(self, problem: Problem, geometry: Geometry, budget: Budget, timer: Timer) -> None:
        self.problem, self.geometry, self._budget, self._timer = problem, geometry, budget, timer
        self._search = Search(problem, budget)
        self._tried: set[bytes] = set()
        self._has_learnt = False  # from the last laying
        self._toll = problem.change_cost if problem.is_revision else 1.0
        self.best: Plan | None = None

    @property
    def cost(self) -> float:
        """That of the best network, in the user's money."""
        return self.best.cost * self.problem.unit if self.best else np.inf

    def run(self, mendings: int, known: Parents | None = None) -> Plan | None:
        """Return the cheapest network that was laid. A `known` one shortens the search."""
        self._budget.report(_GEOMETRY_SHARE)
        candidates = self._search.run(known)
        with contextlib.suppress(OutOfTime):
            parents = candidates[0]
            for attempt in range(mendings):
                self._lay(parents)
                self._timer.grace = 0.0 if self.best or known is not None else _GRACE_SECONDS
                if self.best or self._timer.is_up() or attempt == mendings - 1:
                    break
                parents = self._search.mended(
                    min(*candidates, parents, key=self._search.value), attempt
                )
            if self.best and isinstance(self.geometry, SharedGeometry):
                self._timer.grace = _GRACE_SECONDS
                parents = self.best.parents
                self._lay(with_shared_trenches(self.problem, self.geometry, parents, self._budget))
            elif self.best:
                self._improve([*candidates, parents])
                self._try_shorter_detours()
        return self.best

    def consider(self, parents: Parents) -> None:
        """Lay a topology that was found in another way."""
        self._lay(parents)
        self._lay(self._search.polished(parents))

    def _improve(self, candidates: list[Parents]) -> None:
        """Lay those that promise a saving, and what a short search makes of the best of them."""
        search, most = self._search, max(_MOST_TURBINES_LAID // self.problem.count, 1)
        if np.any(self.problem.instance.ground_costs):
            most = _MOST_LAID_ON_GROUND // self.problem.count
        with contextlib.suppress(OutOfTime):
            for _ in range(min(most, _MOST_LAID)):
                assert self.best
                parents = min(candidates, key=search.value)
                if self._budget.expired() or (self._is_known(parents) and not self._has_learnt):
                    return
                parents = search.polished(parents)
                saving = search.value(self.best.parents) - search.value(parents)
                if saving < _WORTH_LAYING * self.problem.count or self._is_known(parents):
                    return
                self._lay(parents)
                candidates = [*candidates, parents]

    def _try_shorter_detours(self) -> None:
        """Lay a topology that would be far cheaper, if its feeders' detours were overestimated.

        A feeder that bends round an obstacle may miss a string by taking the obstacle's other side,
        which the estimate does not know.
        """
        assert self.best
        problem, search = self.problem, self._search
        has_bent_feeders = len(problem.legs) > problem.is_feeder.sum()
        if not has_bent_feeders or not search.is_small or self._budget.expired():
            return
        problem.detour_weight = _OPTIMISTIC_WEIGHT
        parents = search.polished(self.best.parents)
        saving = search.value(self.best.parents) - search.value(parents)
        problem.detour_weight = 1.0
        if saving > _WORTH_TRYING * self.best.cost:
            self._lay(parents)

    def _is_known(self, parents: Parents) -> bool:
        return parents.tobytes() in self._tried

    def _lay(self, parents: Parents) -> None:
        problem, self._has_learnt = self.problem, False
        strings = problem.strings(parents)
        if problem.broken_rules(parents, strings) or is_crossed(problem, strings):
            return
        if self._is_known(parents):
            return
        self._tried.add(parents.tobytes())
        terms = problem.cable_terms(parents)
        links, paths = terms.links, self.geometry.lay(*terms)
        found = {
            link: path for link, path in zip(links.tolist(), paths, strict=True) if path is not None
        }
        metres = problem.instance.lengths.copy()
        metres[links] = _lengths(paths)
        ground_costs = problem.instance.ground_costs + np.zeros(len(metres))
        if is_whole := len(found) == len(links):
            ground_costs[links] = self.geometry.ground_costs(links, list(found.values()))
        laid = problem.repriced(metres, ground_costs)
        self._has_learnt = learn(problem, strings, laid)
        self._charge_tolls()
        if is_whole:
            cost = laid.cost(parents)
            value = cost + self._changes(links)
            if self.best is None or value < self.best.value:
                self.best = Plan(parents, found, laid.lengths, cost, value)

    def _charge_tolls(self) -> None:
        """Make every link through an overfilled passage dearer, and twice as much each time."""
        problem = self.problem
        for links in self.geometry.overfilled:
            problem.surcharges[links] += self._toll
        if self.geometry.overfilled:
            self._toll = min(2 * self._toll, _MOST_TOLL * problem.penalty)

    def _changes(self, links: Indices) -> float:
        problem = self.problem
        return problem.is_revision * problem.change_cost * float(np.sum(~problem.earlier[links]))


def _lengths(paths: list[Path | None]) -> Floats:
    return np.array(
        [np.inf if path is None else np.hypot(*np.diff(path, axis=0).T).sum() for path in paths]
    )
