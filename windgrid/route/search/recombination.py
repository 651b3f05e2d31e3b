"""Recombine the strings that the runs passed through, by set partitioning."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.route.search.exact_cover import exact_covers
from windgrid.route.search.highs import OPTIMAL, Entries, Programme
from windgrid.route.search.parameters import Parameters
from windgrid.route.search.pool import Pool
from windgrid.route.search.problem import Parents, Problem

_MOST_TOPOLOGIES = 4
_LIKELY_PER_TURBINE = 5  # strings that show which others could trade turbines
_LEAST_SAVING = 1e-6


class Recombination:
    """Choose strings that hold each turbine once. `value` tells what a topology truly costs."""

    def __init__(
        self,
        problem: Problem,
        pool: Pool,
        tuning: Parameters,
        value: Callable[[Parents], float],
        stop: NDArray[np.int32],
    ) -> None:
        self._problem, self._pool, self._tuning = problem, pool, tuning
        self._value, self._stop = value, stop
        self._members = pool.parents >= 0
        self._substations = pool.parents.max(axis=1).astype(np.intp) - problem.count
        self._loads = (self._members & problem.is_turbine).sum(axis=1)
        self._found: list[tuple[float, Indices]] = []

    def run(self, best: Pool, least: float, seed: int) -> tuple[list[Parents], Pool]:
        """Return topologies that promise to beat the `best`, whose value is `least`.

        Their strings may cross. Also returns the strings that are worth keeping for the next round.
        """
        pool, everything = self._pool, np.arange(len(self._pool.costs))
        relaxed = self._partition(everything, everything[:0])
        if relaxed.solve(interruptible=False) != OPTIMAL:
            return [], pool
        # No topology that has a string costs less than its floor.
        floors = relaxed.highs.getObjectiveValue() + np.array(relaxed.highs.getSolution().col_dual)
        ranked = np.argsort(floors, kind="stable")
        for bound, reduced in _dive(relaxed, self._members, self._tuning):
            if not self._cover(everything, everything[:0], reduced, bound, least):
                break
        known = np.flatnonzero(np.isin(pool.keys, best.keys))
        if self._members[known].any(axis=0).all():
            self._found.append((self._value(self._parents(known)), known))
        if self._found:
            self._improve_regions(floors, np.random.default_rng(seed))
        self._found.sort(key=lambda one: one[0])
        topologies = [self._parents(one) for _, one in self._found[:_MOST_TOPOLOGIES]]
        return topologies, pool.take(ranked[: self._tuning.recombined])

    def _improve_regions(self, floors: Floats, random: np.random.Generator) -> None:
        """Choose a few neighbouring strings of the best topology anew, while the others stay."""
        members, tuning, tried = self._members, self._tuning, set()
        ranked = np.argsort(floors, kind="stable")
        likely = members[ranked[: _LIKELY_PER_TURBINE * self._problem.count]].astype(np.float32)
        for _ in range(tuning.regions):
            least, strings = min(self._found, key=lambda one: one[0])
            if len(strings) <= tuning.few_strings or self._stop[0]:
                return
            touches = (likely @ members[strings].T > 0).astype(float)
            is_free = _region(touches.T @ touches, tuning.few_strings, random)
            fixed = np.sort(strings[~is_free])
            if fixed.tobytes() in tried:
                continue
            tried.add(fixed.tobytes())
            is_barred = members[:, members[fixed].any(axis=0)].any(axis=1)
            free = np.flatnonzero(~is_barred & (floors < least - _LEAST_SAVING))
            if not len(free):
                continue
            relaxed = self._partition(free, fixed)
            if relaxed.solve(interruptible=False) == OPTIMAL:
                bound = relaxed.highs.getObjectiveValue() + self._pool.costs[fixed].sum()
                reduced = np.array(relaxed.highs.getSolution().col_dual)
                self._cover(free, fixed, reduced, bound, least)

    def _cover(
        self, free: Indices, fixed: Indices, reduced: Floats, bound: float, least: float
    ) -> bool:
        """Complete the fixed strings with free ones. Say whether any promised to beat `least`."""
        # A string whose reduced cost exceeds the gap is in no better topology.
        order = np.argsort(reduced, kind="stable")[: self._tuning.recombined]
        order = order[reduced[order] < least - _LEAST_SAVING - bound]
        if not len(chosen := free[order]):
            return False
        paid = self._pool.costs[fixed].sum()
        for cover in exact_covers(
            np.ascontiguousarray(self._members[chosen][:, ~self._members[fixed].any(axis=0)]),
            self._pool.costs[chosen],
            reduced[order],
            self._substations[chosen],
            self._loads[chosen],
            self._room(fixed),
            bound - paid,
            least - paid - _LEAST_SAVING,
            self._tuning.cover_work // (4 if len(fixed) else 1),
            _MOST_TOPOLOGIES,
        ):
            strings = np.append(fixed, chosen[cover])
            self._found.append((self._value(self._parents(strings)), strings))
        return True

    def _parents(self, strings: Indices) -> Parents:
        return self._pool.parents[strings].max(axis=0).astype(np.intp)

    def _room(self, fixed: Indices) -> Indices:
        """For each substation, the strings and the turbines that it can take beside these."""
        problem = self._problem
        limits = [problem.max_strings, problem.substation_capacity]
        room = np.tile(limits, (problem.point_count - problem.count, 1))
        np.subtract.at(room[:, 0], self._substations[fixed], 1)
        np.subtract.at(room[:, 1], self._substations[fixed], self._loads[fixed])
        return room

    def _partition(self, free: Indices, fixed: Indices) -> Programme:
        """Each turbine is in one string, and no substation has too many strings or turbines."""
        problem, room = self._problem, self._room(fixed)
        is_open = ~self._members[fixed].any(axis=0)
        string, turbine = np.nonzero(self._members[free])
        columns, first = np.arange(len(free)), problem.count + self._substations[free]
        # The least number of strings is implied, but tightens the relaxation.
        fewest = -(-problem.table.demands[is_open].sum() // problem.string_capacity)
        programme = Programme(self._stop, {"presolve": "off"})
        programme.add_rows(
            np.concatenate([is_open, np.zeros(room.size), [fewest]]),
            np.concatenate([is_open, room.T.ravel(), [np.inf]]),
        )
        entries = Entries.of(
            (turbine, string, 1),
            (first, columns, 1),
            (first + len(room), columns, self._loads[free]),
            (problem.count + room.size, columns, 1),
        )
        programme.add_columns(self._pool.costs[free], entries)
        return programme


def _region(ties: Floats, size: int, random: np.random.Generator) -> Mask:
    """From a random string, add those that are tied most closely to the ones so far."""
    chosen = np.arange(len(ties)) == random.integers(len(ties))
    ties = ties * random.uniform(0.3, 1, len(ties))
    for _ in range(size - 1):
        chosen[np.where(chosen, -1, ties[chosen].sum(axis=0)).argmax()] = True
    return chosen


def _dive(relaxed: Programme, members: Mask, tuning: Parameters) -> Iterator[tuple[float, Floats]]:
    """Yield the bound and the reduced costs, and again as more and more strings are fixed.

    This is fractional diving: the strings with the largest shares in the relaxation are fixed, as
    an exact cover of more than a dozen strings runs out of work. Those that they bar cost infinity.
    """
    highs = relaxed.highs
    fixed, settled = np.zeros((2, len(members)), bool)  # settled: fixed, or barred by one that is
    while True:
        solution = highs.getSolution()
        reduced = np.select([fixed, settled], [0, np.inf], np.array(solution.col_dual))
        yield highs.getObjectiveValue(), reduced
        shares = np.where(settled, 0, solution.col_value)
        if (open_strings := shares.sum()) < tuning.few_strings:
            return
        while shares.sum() > tuning.open_share * open_strings:
            string = int(shares.argmax())
            fixed[string] = True
            settled |= members[:, members[string]].any(axis=1)
            highs.changeColBounds(string, 1, 1)
            if shares[string] < 0.999:  # otherwise the solution stands
                if relaxed.solve(interruptible=False) != OPTIMAL:
                    return
                shares = np.array(highs.getSolution().col_value)
            shares[settled] = 0
        if relaxed.solve(interruptible=False) != OPTIMAL:
            return
