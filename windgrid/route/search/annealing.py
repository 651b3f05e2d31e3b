"""One run of simulated annealing on a part of a farm.

Overloads are allowed at a price, which adapts so that a set share of the steps has none. Crossings
take longest to price, so they are priced only for a step that would pass without them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices
from windgrid.route.search.detours import Crossings, crossing_cost
from windgrid.route.search.forest import (
    CHILD,
    COST,
    EXCESS,
    NONE,
    OVERLOAD,
    PARENT,
    Forest,
    Part,
    copy,
    depth_first_next,
    empty_forest,
    join,
)
from windgrid.route.search.insertion import attach, insert
from windgrid.route.search.moves import (
    SHARES,
    Scratch,
    draw,
    exchange,
    make_scratch,
    neighbour,
    order,
    relocate,
    ruin,
)
from windgrid.route.search.parameters import Parameters
from windgrid.route.search.rings import ring_costs
from windgrid.runtime.native import as_int64, kernel, routine

_STAGES = 500  # each has one temperature and one price of overload, and leaves a sample
_HURRIED_STEPS_PER_TURBINE = 30  # in all, to cool a run whose time is up
_RAISE, _LOWER = 1.2, 0.9  # the price of overload, after a stage
# Quantiles of the exponential distribution, as a kernel cannot call `log`.
_QUANTILES = -np.log((np.arange(SHARES) + 0.5) / SHARES)
_LEAST_OVERLOAD_PRICE, _PENALTY, _LEGAL_SHARE = range(3)


class Schedule(NamedTuple):
    temperatures: Floats  # of each stage
    quantiles: Floats
    prices: Floats
    steps: int  # in each stage
    ruins: int  # of SHARES steps, those that ruin and recreate
    most_strings: int
    longest_run: int
    cuts: int  # of SHARES ruined strings, those that lose a branch


class Run(NamedTuple):
    current: Forest
    trial: Forest
    start: Indices  # a parent for each turbine, or NONE
    best: Indices
    samples: NDArray[np.uint16]  # the parents after each stage
    crossing_costs: Floats  # [stage, head]; those of the trial are in the last row
    used: Indices  # the links that are entered in the crossings, then their count
    heads: Indices  # of the string of each of those


def anneal(
    part: Part,
    crossings: Crossings,
    start: Indices,
    parameters: Parameters,
    penalty: float,
    seed: int,
    stop: NDArray[np.int32],
) -> tuple[Indices, Indices, Floats]:
    """Return the best parents of a run, samples of the others, and what crossings cost those."""
    steps = parameters.steps_per_turbine * part.count
    stages = min(_STAGES, max(10, math.ceil(steps / 20)))
    schedule = Schedule(
        np.geomspace(parameters.hot, parameters.cold, stages),
        _QUANTILES,
        np.array([parameters.overload_price / part.typical, penalty, parameters.legal_share]),
        math.ceil(steps / stages),
        round(SHARES * parameters.ruin_share),
        parameters.most_strings,
        parameters.longest_run,
        round(SHARES * parameters.cut_share),
    )
    run = Run(
        empty_forest(part),
        empty_forest(part),
        start,
        start.copy(),
        np.zeros((stages, part.count), np.uint16),
        np.zeros((stages + 1, part.count)),
        np.zeros(2 * part.count + 1, np.intp),
        np.zeros(2 * part.count, np.intp),
    )
    _anneal(part, crossings, schedule, run, make_scratch(part.count, seed), stop)
    is_new = np.append(True, (run.samples[1:] != run.samples[:-1]).any(axis=1))
    return run.best, run.samples[is_new].astype(np.intp), run.crossing_costs[:-1][is_new]


@kernel
def _anneal(
    part: Part,
    crossings: Crossings,
    schedule: Schedule,
    run: Run,
    scratch: Scratch,
    stop: NDArray[np.int32],
) -> int:
    current, trial, stages = run.current, run.trial, len(schedule.temperatures)
    overload, penalty = schedule.prices[_LEAST_OVERLOAD_PRICE], schedule.prices[_PENALTY]
    overload = max(overload, schedule.temperatures[0] / part.typical)
    out = 0
    for turbine in range(part.count):
        if run.start[turbine] == NONE:
            scratch.turbines[out] = turbine
            out += 1
        else:
            join(part, trial, turbine, run.start[turbine])

    # The first step only completes the start. `cost` is all but the price of overloads.
    cost = least = math.inf
    for stage in range(stages):
        legal = steps = 0
        while steps < schedule.steps:
            if stop[0] and steps * stages > _HURRIED_STEPS_PER_TURBINE * part.count:
                break
            steps += 1
            legal += current.totals[OVERLOAD] == 0
            if cost < math.inf:
                copy(current, trial)
                out = _move(part, trial, schedule, scratch)
            order(part, scratch, out)
            for index in range(out):
                price = overload if cost < math.inf else penalty / part.typical
                if trial.points[scratch.turbines[index], CHILD] == NONE:
                    insert(part, trial, scratch, scratch.turbines[index], price, penalty)
                else:
                    attach(part, trial, scratch, scratch.turbines[index], price, penalty)

            new = ring_costs(part, trial, penalty) if len(part.ring_prices) else trial.totals[COST]
            new += penalty * trial.totals[EXCESS]
            threshold = cost + overload * (current.totals[OVERLOAD] - trial.totals[OVERLOAD])
            threshold += schedule.temperatures[stage] * schedule.quantiles[draw(scratch, SHARES)]
            if new >= threshold or (cost < math.inf and _is_same(part, trial, current)):
                continue
            new += _late_costs(part, crossings, run, penalty, threshold - new)
            if new < threshold:
                cost = new
                copy(trial, current)
                for turbine in range(part.count):
                    run.crossing_costs[stage, turbine] = run.crossing_costs[-1, turbine]
                if cost + penalty * trial.totals[OVERLOAD] < least:
                    least = cost + penalty * trial.totals[OVERLOAD]
                    for turbine in range(part.count):
                        run.best[turbine] = trial.points[turbine, PARENT]
        if legal < schedule.prices[_LEGAL_SHARE] * steps:
            overload = min(penalty / part.typical, overload * _RAISE)
        else:
            overload = max(schedule.prices[_LEAST_OVERLOAD_PRICE], overload * _LOWER)
        for turbine in range(part.count):
            run.samples[stage, turbine] = current.points[turbine, PARENT]
            run.crossing_costs[stage + 1, turbine] = run.crossing_costs[stage, turbine]
    return 0


@routine
def _move(part: Part, forest: Forest, schedule: Schedule, scratch: Scratch) -> int:
    """Change the forest at random. Return how many turbines are left to be put back."""
    if draw(scratch, SHARES) < schedule.ruins:
        return ruin(
            part, forest, scratch, schedule.most_strings, schedule.longest_run, schedule.cuts
        )
    # Where strings are full, one change leads only to an overload. So some steps chain a few.
    turbine = draw(scratch, part.count)
    for _ in range(1 if draw(scratch, 3) else 2 + draw(scratch, 2)):
        other = neighbour(part, scratch, turbine)
        if draw(scratch, 3):
            turbine = exchange(part, forest, scratch, turbine, other)
        else:
            relocate(part, forest, scratch, turbine, other)
        if draw(scratch, 2):
            turbine = other if other < part.count else turbine
        if draw(scratch, 3):
            other = neighbour(part, scratch, turbine)
            turbine = other if other < part.count else turbine
    return 0


@routine
def _is_same(part: Part, one: Forest, other: Forest) -> bool:
    turbine = 0
    while turbine < part.count and one.points[turbine, PARENT] == other.points[turbine, PARENT]:
        turbine += 1
    return turbine == part.count


@routine
def _late_costs(part: Part, crossings: Crossings, run: Run, penalty: float, most: float) -> float:
    """What crossings and wrong substations add to the trial, counted until it is over `most`."""
    points, used, cost = run.trial.points, run.used, 0.0
    for index in range(used[-1]):
        crossings.user[used[index]] = -1
    count = 0
    for head in range(part.count):
        substation = as_int64(points[head, PARENT])
        if substation < part.count:
            continue
        turbine, run.crossing_costs[-1, head] = head, 0.0
        while turbine != NONE:
            assigned = part.assigned[turbine]
            cost += penalty * (assigned >= 0 and assigned != substation)
            for end in range(2 if len(part.ring_prices) and points[turbine, CHILD] == NONE else 1):
                link = part.links[turbine, substation if end else as_int64(points[turbine, PARENT])]
                if link >= 0:
                    crossings.user[link], used[count] = part.turbines[head], link
                    run.heads[count] = head
                    count += 1
            onward = depth_first_next(run.trial, turbine, head)
            following = -1 if onward == NONE else part.turbines[onward]
            crossings.following[part.turbines[turbine]] = following
            turbine = onward
    used[-1] = count
    for index in range(count + len(part.other_feeders)):
        if index < count:
            link, price = used[index], part.prices[run.trial.demands[run.heads[index]]]
        else:
            link, price = part.other_feeders[index - count], part.other_prices[index - count]
        more = crossing_cost(crossings, link, price)
        if more > 0 and index < count:
            run.crossing_costs[-1, run.heads[index]] += more
        cost += more
        if cost > most:
            break
    return cost
