"""The strings that the runs passed through."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices
from windgrid.route.search.problem import Problem, climb, even_split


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


def _cheapest_of_each(keys: Indices, costs: Floats) -> Indices:
    order = np.lexsort((costs, keys))
    return order[np.unique(keys[order], return_index=True)[1]]
