"""Choose a topology with shared trenches in mind.

What a link costs then depends on the others. So each round prices every link by what it would add
to the present trenches, searches at those prices, and keeps the changes that truly save.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Floats
from windgrid.route.laying import SharedGeometry
from windgrid.route.laying.trench_ledger import Snapshot
from windgrid.route.search import Parents, Problem, Search
from windgrid.runtime.budget import Budget, clock

_ROUNDS = 40  # at an effort of 1, on a farm of the following size
_USUAL_FARM = 20  # turbines; fewer have few topologies, and with more a round tries more changes
_EXPLORING = 2 / 3  # of the rounds; the others only descend from the best
_SEARCH_EFFORT = 0.3
# A round disturbs the prices of links by up to this share, when exploring and when not.
_NOISE = 0.25, 0.08
_HOPE = 0.5  # it also hopes that feeders will come to share up to this part of their trenches
# Of the cost of a mean cable: a change that loses less has its trenches improved, and is taken
# while exploring. That is record-to-record travel (Dueck, 1993).
_NEAR_MISS = 0.15


class _Draft(NamedTuple):
    value: float
    parents: Parents
    snapshot: Snapshot


def with_shared_trenches(
    problem: Problem, geometry: SharedGeometry, parents: Parents, budget: Budget
) -> Parents:
    """Return a topology that is no dearer, and leave its draft in the geometry."""
    trenches, instance = geometry.trenches, problem.instance
    random = np.random.default_rng(budget.seed)
    alone = instance.lengths, instance.ground_costs + np.zeros(len(instance.lengths))

    def draft(trial: Parents) -> _Draft:
        metres, ground = (one.copy() for one in alone)
        links, laid_metres, laid_ground = trenches.costs()
        metres[links], ground[links] = laid_metres, laid_ground
        value = problem.repriced(metres, ground).cost(trial) + problem.surcharges[links].sum()
        is_whole = len(trenches.routes) == len(trenches.tariffs)
        return _Draft(value if is_whole else np.inf, trial, trenches.snapshot())

    def proposal(start: Parents, metres: Floats, ground: Floats, is_exploring: bool) -> Parents:
        hope = is_exploring * random.uniform(0, _HOPE) * (1 - trenches.share)
        ground = np.minimum(ground, alone[1] * (1 - hope * problem.is_feeder))
        ground *= random.lognormal(0, random.uniform(0, _NOISE[not is_exploring]), len(ground))
        quick = budget.prelude(_SEARCH_EFFORT / budget.effort)
        quick.seed = int(random.integers(2**31))
        search = Search(problem.repriced(metres, ground), quick)
        return search.mended(start, 0) if is_exploring else search.polished(start)

    geometry.draft(*problem.cable_terms(parents))
    best = present = draft(parents)
    tried, seconds, marginal = {parents.tobytes()}, 0.0, None
    near_miss = _NEAR_MISS * problem.cost(parents) / problem.count
    size = problem.count / _USUAL_FARM
    rounds = round(_ROUNDS * budget.effort * min(size, size**-0.5))
    for done in range(rounds):
        # A round must leave the time to lay its result.
        if budget.expired() or budget.seconds_left() < 3 * seconds:
            break
        begun, is_exploring = clock(), done < _EXPLORING * rounds
        if not is_exploring and present is not best:
            present, marginal = best, None
            trenches.restore(best.snapshot)
        if marginal is None:
            onward = dict(enumerate(problem.strings(present.parents).link.tolist()))
            marginal = trenches.marginal_costs(onward, geometry.usual_price, *alone)
        proposed = proposal(present.parents, *marginal, is_exploring)
        for turbines in _independent_changes(problem, present.parents, proposed):
            trial = present.parents.copy()
            trial[turbines] = proposed[turbines]
            if trial.tobytes() in tried or problem.broken_rules(trial, problem.strings(trial)):
                continue
            tried.add(trial.tobytes())
            geometry.draft(*problem.cable_terms(trial))
            if present.value <= (new := draft(trial)).value < present.value + near_miss:
                trenches.improve(new.snapshot.routes.keys() - present.snapshot.routes.keys())
                new = draft(trial)
            if new.value < best.value + is_exploring * near_miss:
                present, marginal = new, None
                best = new if new.value < best.value else best
            else:
                trenches.restore(present.snapshot)
        seconds = max(seconds, clock() - begun)
    trenches.restore(best.snapshot)
    return best.parents


def _independent_changes(problem: Problem, old: Parents, new: Parents) -> list[list[int]]:
    """Group the turbines whose parents differ, so that no string has a part in two groups."""
    joined = nx.empty_graph(problem.count)
    for parents in old, new:
        joined.add_edges_from(pair for pair in enumerate(parents.tolist()) if pair[1] < len(old))
    groups = (sorted(group) for group in nx.connected_components(joined))
    return [group for group in groups if (old[group] != new[group]).any()]
