"""Choose a topology with shared trenches in mind.

What a link costs then depends on the others. So each round prices every link by what it would add
to the present trenches, searches at those prices, and keeps the changes that truly save.
"""

import networkx as nx
import numpy as np

from windgrid.route.laying import SharedGeometry
from windgrid.route.search import Parents, Problem, Search
from windgrid.runtime.budget import Budget, clock

_ROUNDS = 16  # at an effort of 1
_POLISH_EFFORT = 0.3
# Each round tries other changes, as it disturbs the prices of links by up to this share. It also
# hopes that feeders will come to share up to this part of their trenches.
_NOISE, _HOPE = 0.25, 0.5
_NEAR_MISS = 0.15  # of the cost of a mean cable, within which a change has its trenches improved


def with_shared_trenches(
    problem: Problem, geometry: SharedGeometry, parents: Parents, budget: Budget
) -> Parents:
    """Return a topology that is no dearer, and leave its draft in the geometry."""
    trenches, instance = geometry.trenches, problem.instance
    random = np.random.default_rng(budget.seed)
    alone = instance.lengths, instance.ground_costs + np.zeros(len(instance.lengths))

    def value(trial: Parents) -> float:
        if len(trenches.routes) < len(trenches.tariffs):
            return np.inf
        metres, ground = (one.copy() for one in alone)
        links, laid_metres, laid_ground = trenches.costs()
        metres[links], ground[links] = laid_metres, laid_ground
        return problem.repriced(metres, ground).cost(trial) + problem.surcharges[links].sum()

    geometry.draft(*problem.cable_terms(parents))
    least, tried, seconds, marginal = value(parents), {parents.tobytes()}, 0.0, None
    near_miss = _NEAR_MISS * problem.cost(parents) / problem.count
    for _ in range(round(_ROUNDS * budget.effort)):
        # A round must leave the time to lay its result.
        if budget.expired() or budget.seconds_left() < 3 * seconds:
            break
        begun = clock()
        if marginal is None:
            onward = dict(enumerate(problem.strings(parents).link.tolist()))
            marginal = trenches.marginal_costs(onward, geometry.usual_price, *alone)
        metres, ground = marginal
        hope = problem.is_feeder * random.uniform(0, _HOPE) * (1 - trenches.share)
        ground = np.minimum(ground, alone[1] * (1 - hope))
        ground *= random.lognormal(0, random.uniform(0, _NOISE), len(ground))
        quick = budget.prelude(_POLISH_EFFORT / budget.effort)
        quick.seed = int(random.integers(2**31))
        proposal = Search(problem.repriced(metres, ground), quick).polished(parents)
        for turbines in _independent_changes(problem, parents, proposal):
            trial = parents.copy()
            trial[turbines] = proposal[turbines]
            if trial.tobytes() in tried or problem.broken_rules(trial, problem.strings(trial)):
                continue
            tried.add(trial.tobytes())
            tariffs, routes = dict(trenches.tariffs), dict(trenches.routes)
            geometry.draft(*problem.cable_terms(trial))
            if least <= (cost := value(trial)) < least + near_miss:
                trenches.improve(trenches.routes.keys() - routes.keys())
                cost = value(trial)
            if cost < least:
                parents, least, marginal = trial, cost, None
            else:
                trenches.restore(tariffs, routes)
        seconds = max(seconds, clock() - begun)
    return parents


def _independent_changes(problem: Problem, old: Parents, new: Parents) -> list[list[int]]:
    """Group the turbines whose parents differ, so that no string has a part in two groups."""
    joined = nx.empty_graph(problem.count)
    for parents in old, new:
        joined.add_edges_from(pair for pair in enumerate(parents.tolist()) if pair[1] < len(old))
    groups = (sorted(group) for group in nx.connected_components(joined))
    return [group for group in groups if (old[group] != new[group]).any()]
