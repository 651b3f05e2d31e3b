"""Bound the cost of one farm's network, and with `prove` close the gap."""

from collections.abc import Callable
from dataclasses import replace

from windgrid.model.costs import CostModel
from windgrid.model.options import RouteOptions
from windgrid.route.bound import FlowModel, Relaxation, prove
from windgrid.route.bound.loads import loads_of
from windgrid.route.bound.pair_costs import PairCosts
from windgrid.route.problem.request import Request
from windgrid.route.result.assembly import PROVED_GAP
from windgrid.route.search import Parents
from windgrid.runtime.budget import Budget, Workers
from windgrid.runtime.errors import notify

_CUT_ROUNDS, _CUT_ROUNDS_TO_PROVE = 6, 40
# Without a time limit. The work of a proof can grow beyond any patience.
_BOUND_SECONDS, _PROOF_SECONDS = 60.0, 600.0


def lower_bound(
    request: Request,
    cost_model: CostModel,
    options: RouteOptions,
    workers: Workers,
    report: Callable[[float], None],
    cost: float | None,
    offer: Callable[[Parents], object] | None = None,
) -> float:
    """Return a cost, or without cable types a length, that no legal network of the farm beats.

    `cost` is that of a legal network, if one is known. A cheaper topology goes to `offer`.
    Without a topology in the options, the bound holds for networks of every shape.
    """
    farm, limit = request.farm, options.time_limit
    if limit is None:
        limit = _PROOF_SECONDS if options.prove else _BOUND_SECONDS
    budget = Budget(workers, replace(options, time_limit=limit), report)
    # Without its open cables any network is a forest. Only plain rings have a model of their own.
    is_ring = options.topology == "ring" and not farm.junctions
    pairs, prepaid = PairCosts(request, cost_model), 0.0
    if options.topology in (None, "ring") and not is_ring:
        prepaid, offer = pairs.prepay_kept(float(cost_model.prices(0))), None
    model = FlowModel(
        pairs, loads_of(cost_model.demands(farm), cost_model, is_ring), options, is_ring
    )
    relaxation = Relaxation(model, budget.stop)
    (bound,) = budget.map(
        relaxation.solve, [_CUT_ROUNDS_TO_PROVE if options.prove else _CUT_ROUNDS]
    )
    if (
        options.prove
        and cost is not None
        and prepaid + bound < cost * (1 - PROVED_GAP)
        and not budget.expired()
    ):
        ((bound, arcs),) = budget.map(
            lambda most: prove(relaxation, most, budget), [cost - prepaid]
        )
        if offer and arcs is not None and (parents := model.parents(arcs)) is not None:
            offer(parents)
    if options.time_limit is None and budget.expired():
        notify(
            f"{farm.label}: the work on the bound ended after {limit:,.0f} s. A higher "
            "--time-limit may narrow the gap."
        )
    return prepaid + bound
