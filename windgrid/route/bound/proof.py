"""Close the gap by branch and bound, on the arcs that a cheaper network could have."""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats
from windgrid.route.bound.flow_model import Arcs
from windgrid.route.bound.relaxation import Relaxation
from windgrid.route.search import INFEASIBLE, OPTIMAL, STOPPED, Programme
from windgrid.runtime.budget import Budget

_MOST_ARCS = 60_000  # beyond this HiGHS does not get past its first node
_GAP = 2e-5


class Proof(NamedTuple):
    bound: float
    arcs: Arcs | None  # of a cheaper network, whose cables may cross


def prove(relaxation: Relaxation, cost: float, budget: Budget) -> Proof:
    """Search all networks that are cheaper than `cost`, until there is none or the time is up."""
    model = relaxation.model
    arcs, floors, cuts = relaxation.arcs_below(cost)
    if len(floors) > _MOST_ARCS:  # then only networks below a lower cost are searched
        cost = float(np.partition(floors, _MOST_ARCS)[_MOST_ARCS])
        arcs = arcs.take(floors < cost)
    arcs = model.usable(arcs)
    if not len(arcs.load):
        return Proof(cost, None)
    cutoff = cost * (1 - _GAP)
    programme = Programme(
        budget.stop, {"mip_rel_gap": _GAP, "objective_bound": cutoff / model.unit}
    )
    programme.add_rows(*model.row_limits())
    programme.add_rows(cuts.least, np.full(len(cuts.least), np.inf))
    costs: Floats = model.costs(arcs)
    programme.add_columns(costs, model.entries(arcs, cuts), most=1)
    programme.make_integer()
    # HiGHS does not ask whether to stop during a node's programme or a heuristic, but it does look
    # at its own clock.
    programme.highs.setOptionValue("time_limit", budget.seconds_left())
    status = programme.solve()
    if status == INFEASIBLE:
        return Proof(max(cutoff, relaxation.bound), None)
    bound = programme.highs.getInfo().mip_dual_bound * model.unit
    is_known = status == OPTIMAL or (status in STOPPED and np.isfinite(bound))
    bound = min(cutoff, bound) if is_known else 0.0
    values = programme.values()
    is_cheaper = (
        values is not None and values.any() and (costs * values).sum() * model.unit < cutoff
    )
    found = arcs.take(values > 0.5) if values is not None and is_cheaper else None
    return Proof(max(bound, relaxation.bound), found)
