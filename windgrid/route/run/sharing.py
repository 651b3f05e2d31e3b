"""Choose a topology with shared trenches in mind.

What a link costs then depends on the others. So each round prices every link by what it would add
to the present trenches, searches at those prices, and keeps the changes that truly save.
"""

import networkx as nx
import numpy as np

from windgrid.route.laying import SharedGeometry
from windgrid.route.search import Parents, Problem, Search
from windgrid.runtime.budget import Budget, clock

_ROUNDS = 8  # at an effort of 1
_POLISH_EFFORT = 0.3
_NOISE = 0.06  # on the prices of links, so that each round tries other changes


def with_shared_trenches(
    problem: Problem, geometry: SharedGeometry, parents: Parents, budget: Budget
) -> Parents:
    """Return a topology that is no dearer, and leave its draft in the geometry."""
    trenches, instance, random = (
        geometry.trenches,
        problem.instance,
        np.random.default_rng(budget.seed),
    )
    alone = instance.lengths, instance.ground_costs + np.zeros(len(instance.lengths))

    def value(trial: Parents) -> float:
        terms = problem.cable_terms(trial)
        geometry.draft(*terms)
        if len(trenches.routes) < len(terms.links):
            return np.inf
        metres, ground = (one.copy() for one in alone)
        links, metres[links], ground[links] = trenches.costs()
        return problem.repriced(metres, ground).cost(trial) + problem.surcharges[links].sum()

    least, tried, seconds = value(parents), {parents.tobytes()}, 0.0
    for _ in range(round(_ROUNDS * budget.effort)):
        # A round must leave the time to lay its result.
        if budget.expired() or budget.seconds_left() < 3 * seconds:
            break
        begun = clock()
        onward = dict(enumerate(problem.strings(parents).link.tolist()))
        metres, ground = trenches.marginal_costs(onward, geometry.usual_price, *alone)
        ground *= random.lognormal(0, _NOISE, len(ground))
        search = Search(problem.repriced(metres, ground), budget.prelude(_POLISH_EFFORT))
        proposal = search.polished(parents)
        for turbines in _independent_changes(problem, parents, proposal):
            trial = parents.copy()
            trial[turbines] = proposal[turbines]
            if trial.tobytes() in tried or problem.broken_rules(trial, problem.strings(trial)):
                continue
            tried.add(trial.tobytes())
            before = dict(trenches.tariffs), dict(trenches.routes)
            if (cost := value(trial)) < least:
                parents, least = trial, cost
            else:
                trenches.restore(*before)
        seconds = clock() - begun
    return parents


def _independent_changes(problem: Problem, old: Parents, new: Parents) -> list[list[int]]:
    """Group the turbines whose parents differ, so that no string has a part in two groups."""
    joined = nx.empty_graph(problem.count)
    for parents in old, new:
        joined.add_edges_from(pair for pair in enumerate(parents.tolist()) if pair[1] < len(old))
    groups = (sorted(group) for group in nx.connected_components(joined))
    return [group for group in groups if (old[group] != new[group]).any()]
