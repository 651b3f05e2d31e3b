"""The search's tuning. Costs and temperatures are in spacings of cable at the mean price."""

from dataclasses import dataclass, replace

import numpy as np

from windgrid.route.search.problem import Problem

_BRIEF = 0.2  # effort


@dataclass(frozen=True)
class Parameters:
    """The defaults suit strings of one cable type, at effort 1."""

    rounds: int = 1  # each ends by recombining what all runs so far have found
    runs: int = 6  # of the annealing in each round
    steps_per_turbine: float = 230  # of one run
    hot: float = 0.6  # the temperature at the start of a run
    warm: float = 0.2  # of a run that goes on from a good topology
    cold: float = 0.06
    overload_price: float = 1.0  # the least, for each turbine too many
    legal_share: float = 0.15  # of the steps, which the price of overloads aims for
    ruin_share: float = 0.9  # of the steps; the others exchange links or relocate a turbine
    cut_share: float = (
        0.25  # of the ruined strings, those that lose a whole branch instead of a run
    )
    most_strings: int = 4  # that one step ruins
    longest_run: int = 4  # turbines that it takes out of each
    pooled: int = 6000  # strings from one round; the linear programme is slow with more
    recombined: int = 3000  # strings that topologies are put together from
    cover_work: int = 20_000_000  # in the search for those, at about 2 ns each
    few_strings: int = 12  # with more, the search is repeated with some of them fixed
    open_share: float = 0.7  # of the strings, which each repeat leaves open
    regions: int = 8  # of that many strings, which are then recombined while the others stay
    whole_farm: int = 200  # turbines; a larger farm is searched in parts
    part_size: int = 70
    large_farm: int = 130  # turbines; above them, one round leaves too much to chance
    very_large_farm: int = 800  # from here on, a second round takes too long


def parameters_for(problem: Problem, effort: float) -> Parameters:
    tuning, count = Parameters(), problem.count
    rounds = 2 if tuning.large_farm < count < tuning.very_large_farm else 1
    if problem.is_branched:
        whole = round(1.3 * tuning.whole_farm)
        tuning = replace(
            tuning, steps_per_turbine=350, cold=0.03, overload_price=0.5, legal_share=0.3,
            ruin_share=0.8, cut_share=0.35, regions=15, whole_farm=whole,
        )  # fmt: skip
        if count <= whole and not problem.is_revision:  # trees are far more numerous than strings
            rounds = 1 + (count >= 60) + (count >= 90) + (90 <= count < 200)
            # Long strings seldom recur in two runs, so recombining them gains less.
            if problem.string_capacity >= 10 * problem.table.typical and 40 <= count < 200:
                rounds += (rounds + 1) // 2
    if problem.is_ring:  # the other moves may make branches, or turn a part round
        tuning = replace(
            tuning, steps_per_turbine=400, longest_run=8, hot=1.0, ruin_share=1, cut_share=0
        )
    if np.ptp(problem.table.prices):  # several prices make a rougher landscape
        factor = 1.3 if problem.is_branched else 1.8
        tuning = replace(tuning, steps_per_turbine=factor * tuning.steps_per_turbine)
        rounds = max(min(rounds, 4), 3)
    if problem.is_revision:  # it must be hot enough to try a new cable
        heat = problem.change_cost
        tuning = replace(tuning, hot=0.25 * heat, warm=0.15 * heat)
    # More effort makes runs up to three times as long, and then adds rounds. So a time limit
    # never finds the search still hot.
    longer = min(effort, effort**0.5, 3.0)
    rounds, runs = round(rounds * effort / longer), tuning.runs
    # A handful of turbines has few topologies.
    steps = tuning.steps_per_turbine * longer * min(1, max(0.3, count / 50))
    if effort < _BRIEF:  # many tiny runs would spend their time in Python
        rounds, runs, steps = 1, runs // 2, 2 * rounds * steps
    return replace(
        tuning, rounds=rounds, runs=runs, steps_per_turbine=steps,
        cover_work=round(tuning.cover_work * longer), regions=round(tuning.regions * longer),
    )  # fmt: skip
