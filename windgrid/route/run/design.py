"""Design one farm's network among the cables of its neighbours, and have it checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.bound.farm_bound import lower_bound
from windgrid.route.check import faults
from windgrid.route.laying import geometry_for
from windgrid.route.problem.request import Request
from windgrid.route.result.numbering import String, strings_of
from windgrid.route.run import refusals
from windgrid.route.run.contradictions import refuse_unlayable
from windgrid.route.run.planner import OutOfTime, Planner, Timer
from windgrid.route.search import Problem
from windgrid.runtime.budget import Budget, Workers
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.progress import within

# Where the usual stand-off leaves no way, as in a narrow passage, a smaller one may.
_STANDOFF_SHARES = (1.0, 0.1)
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
    planner = _planned(request, surroundings, options, cost_model, budget)
    problem, bound = planner.problem, None
    if options.bound:
        assert planner.best
        rest = replace(options, time_limit=limit and whole.seconds_left())
        cost = planner.best.cost * problem.unit
        # A revision is meant to stay close to the earlier design, though another may be cheaper.
        offer = None if problem.is_revision else planner.consider
        bound = lower_bound(
            request, cost_model, rest, workers, within(share, 1, report), cost, offer
        )
    assert planner.best
    design = Design(strings_of(farm, problem, planner.best), problem.instance.standoff, bound)
    if found := faults(farm, options, cost_model, surroundings, design.cables, design.standoff):
        raise WindgridError(
            f"{farm.label}: the network that was found fails its check. {found[0].message} "
            "That is a fault in windgrid. Try another --seed."
        )
    return design


def _planned(
    request: Request,
    surroundings: Surroundings,
    options: RouteOptions,
    cost_model: CostModel,
    budget: Budget,
) -> Planner:
    """Return a planner that has laid a network."""
    timer, error = Timer(budget), None
    for share in _STANDOFF_SHARES:
        try:
            geometry = geometry_for(
                request.farm, surroundings, request.constraints, share, timer, cost_model
            )
            problem = Problem(geometry.instance, request, options, cost_model)
            refuse_unlayable(request, problem)
        except OutOfTime:
            break
        except WindgridError as refusal:
            error = refusal
            continue
        if (error := refusals.proved_impossible(request, problem, cost_model)) is None:
            planner = Planner(problem, geometry, budget, timer)
            if planner.run():
                return planner
            error = geometry.no_room()
    raise error or refusals.not_found(request, options, cost_model, budget.expired())
