"""Design one farm's network among the cables of its neighbours, and have it checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.bound.farm_bound import lower_bound
from windgrid.route.check import faults
from windgrid.route.problem.added_links import new_pairs
from windgrid.route.problem.request import Request
from windgrid.route.result.numbering import String, strings_of
from windgrid.route.run.attempts import Attempts
from windgrid.runtime.budget import Budget, Workers
from windgrid.runtime.errors import WindgridError, advise, listing
from windgrid.runtime.progress import within

_SEARCH_SHARE = 0.5  # of the time and the progress, when a bound is to follow


@dataclass(frozen=True)
class Design:
    strings: list[String]
    standoff: float  # metres
    lower_bound: float | None

    @property
    def cables(self) -> list[Cable]:
        return [cable for string in self.strings for cable in string]


def design_farm(
    request: Request,
    surroundings: Surroundings,
    options: RouteOptions,
    cost_model: CostModel,
    workers: Workers,
    report: Callable[[float], None],
) -> Design:
    farm, limit = request.farm, options.time_limit
    share = _SEARCH_SHARE if options.bound else 1.0
    whole = Budget(workers, options)
    budget = Budget(
        workers, replace(options, time_limit=limit and share * limit), within(0, share, report)
    )
    attempts, bound = Attempts(request, surroundings, options, cost_model, budget), None
    attempts.run()
    if options.bound:
        rest = replace(options, time_limit=limit and whole.seconds_left())
        # A revision is meant to stay close to the earlier design, though another may be cheaper.
        offer = None if attempts.planner.problem.is_revision else attempts.consider
        span = within(share, 1, report)
        bound = lower_bound(request, cost_model, rest, workers, span, attempts.planner.cost, offer)
    problem, plan = attempts.planner.problem, attempts.planner.best
    assert plan
    design = Design(strings_of(farm, problem, plan), problem.instance.standoff, bound)
    if found := faults(farm, options, cost_model, surroundings, design.cables, design.standoff):
        raise WindgridError(
            f"{farm.label}: the network that was found fails its check. {found[0].message} "
            "That is a fault in windgrid. Try another --seed."
        )
    _tell_of_added_links(request, design)
    return design


def _tell_of_added_links(request: Request, design: Design) -> None:
    farm, constraints = request.farm, request.constraints
    pairs = new_pairs(farm, np.array([cable[:2] for cable in design.cables])).tolist()
    given = constraints.kept.keys() | constraints.earlier.keys()
    if added := [farm.cable_name(pair) for pair in pairs if tuple(pair) not in given]:
        advise(
            f"{farm.label}: the graph's links were too few for these rules, so cables also join "
            f"{listing(added)}. Bar any that cannot be laid with --forbid."
        )
