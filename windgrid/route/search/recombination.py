"""Recombine the strings that the runs passed through, by set partitioning."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.route.search.exact_cover import exact_covers
from windgrid.route.search.highs import OPTIMAL, Entries, Programme
from windgrid.route.search.parameters import Parameters
from windgrid.route.search.problem import Parents, Problem, climb, even_split

_MOST_TOPOLOGIES = 4


class Pool(NamedTuple):
    """Strings, each as a row of parents in which other turbines have -1."""

    parents: NDArray[np.int16]
    costs: Floats
    keys: Indices  # the same for strings of the same turbines and substation

    def merged(self, other: "Pool") -> "Pool":
        both = Pool(
            np.vstack([self.parents, other.parents]),
            np.append(self.costs, other.costs),
            np.append(self.keys, other.keys),
        )
        return both.take(_cheapest_of_each(both.keys, both.costs))

    def take(self, chosen: Indices) -> "Pool":
        return Pool(self.parents[chosen], self.costs[chosen], self.keys[chosen])


def pool_of(problem: Problem, samples: Indices, crossing_costs: Floats) -> Pool:
    """Collect the strings that break no rule from many topologies, one in each row.

    `crossing_costs` has the same shape, and is what crossings cost each string, at its head.
    """
    count, size = problem.count, samples.size
    # As one forest, in which each row has turbines of its own.
    parents, turbines = samples.ravel(), np.tile(np.arange(count), len(samples))
    row_start = np.arange(size) - turbines
    onward = np.where(parents < count, parents + row_start, size)
    behind, demand, head = climb(onward, problem.table.demands[turbines])
    substation, whole = parents[head], demand[head]
    lengths = np.append(problem.order_lengths, 0)
    surcharges = np.append(problem.surcharges + problem.link_prices, np.inf)

    links = problem.link_between(turbines, parents)
    if problem.is_ring:  # it is priced as if it were opened in the middle
        heavier, far = even_split(demand, head)
        prices = problem.prices(np.abs(demand - far), np.maximum(demand, whole - demand))
        costs = lengths[links] * prices + surcharges[links]
        last = np.flatnonzero(behind == 1)
        closing = problem.link_between(turbines[last], substation[last])
        closing[head[last] == last] = -1
        prices = problem.prices(far[last], whole[last])
        costs[last] += lengths[closing] * prices + surcharges[closing]
        costs[heavier > problem.table.capacity] = np.inf
    else:
        costs = lengths[links] * problem.prices(demand) + surcharges[links]
    arriving = np.bincount(onward, minlength=size + 1)[:size]
    assigned = problem.assigned[turbines]
    costs[(arriving > problem.max_branches[turbines]) | (whole > problem.string_capacity)] = np.inf
    costs[(assigned >= 0) & (assigned != substation)] = np.inf
    costs = np.bincount(head, costs, size) + crossing_costs.ravel()

    # Zobrist hashing: the sum of a random number for each point.
    random = np.random.default_rng(0).integers(2**62, size=problem.point_count)
    keys = random[substation]
    np.add.at(keys, head, random[turbines])
    heads = np.flatnonzero((parents >= count) & np.isfinite(costs))
    heads = heads[_cheapest_of_each(keys[heads], costs[heads])]
    rows = heads // count
    members = head.reshape(samples.shape)[rows] == heads[:, None]
    return Pool(np.where(members, samples[rows], -1).astype(np.int16), costs[heads], keys[heads])


def recombine(
    problem: Problem, pool: Pool, best_cost: float, tuning: Parameters, stop: NDArray[np.int32]
) -> tuple[list[Parents], Pool]:
    """Return topologies from the likeliest strings that promise to beat the best.

    Their strings may cross. Also returns the strings that are worth keeping for the next round.
    """
    relaxed = _partition(problem, pool, stop)
    if relaxed.solve(interruptible=False) != OPTIMAL:
        return [], pool
    ranked = np.argsort(relaxed.highs.getSolution().col_dual, kind="stable")
    members, substations = pool.parents >= 0, problem.point_count - problem.count
    room = np.tile([problem.max_strings, problem.substation_capacity], (substations, 1))
    found: list[Parents] = []
    for bound, reduced in _dive(relaxed, members, tuning):
        # A string whose reduced cost exceeds the gap is in no better topology.
        chosen = np.argsort(reduced, kind="stable")[: tuning.recombined]
        chosen = chosen[reduced[chosen] < best_cost - bound]
        if not len(chosen):
            break
        likely = pool.take(chosen)
        covers = exact_covers(
            members[chosen],
            likely.costs,
            reduced[chosen],
            likely.parents.max(axis=1).astype(np.intp) - problem.count,
            (members[chosen] & problem.is_turbine).sum(axis=1),
            room,
            bound,
            best_cost - 1e-6,
            tuning.cover_work,
            _MOST_TOPOLOGIES,
        )
        found += [likely.parents[one].max(axis=0).astype(np.intp) for one in covers]
    return found, pool.take(ranked[: tuning.recombined])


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


def _partition(problem: Problem, pool: Pool, stop: NDArray[np.int32]) -> Programme:
    """Each turbine is in one string, and no substation has too many strings or turbines."""
    count, substations = problem.count, problem.point_count - problem.count
    string, turbine = np.nonzero(pool.parents >= 0)
    columns, substation = np.arange(len(pool.costs)), pool.parents.max(axis=1)
    limits = np.repeat([problem.max_strings, problem.substation_capacity], substations)
    # The least number of strings is implied, but tightens the relaxation.
    fewest = -(-problem.table.demands.sum() // problem.string_capacity)
    programme = Programme(stop, {"presolve": "off"})
    programme.add_rows(
        np.concatenate([np.ones(count), np.zeros(2 * substations), [fewest]]),
        np.concatenate([np.ones(count), limits, [np.inf]]),
    )
    entries = Entries.of(
        (turbine, string, 1),
        (substation, columns, 1),
        (substation + substations, columns, np.bincount(string, problem.is_turbine[turbine])),
        (count + 2 * substations, columns, 1),
    )
    programme.add_columns(pool.costs, entries)
    return programme


def _cheapest_of_each(keys: Indices, costs: Floats) -> Indices:
    order = np.lexsort((costs, keys))
    return order[np.unique(keys[order], return_index=True)[1]]
