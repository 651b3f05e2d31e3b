"""Find what is wrong with a farm's cables, whether windgrid laid them or a user drew them.

Nothing here knows how the cables were found. It shares no geometry with the router, so that a
mistake there cannot hide itself here.
"""

from collections.abc import Sequence

import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, NumberedFarm, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.check.areas import area_faults, excluded_metres
from windgrid.route.check.fault import Drawing, Fault
from windgrid.route.check.flow import Flow, trace
from windgrid.route.check.rules import rule_faults
from windgrid.route.check.spacing import clearance_faults, crossing_faults

__all__ = ["Fault", "Flow", "excluded_metres", "faults", "is_blocked", "trace"]


def faults(
    farm: NumberedFarm,
    options: RouteOptions,
    cost_model: CostModel,
    surroundings: Surroundings,
    cables: Sequence[Cable],
    standoff: float,
) -> list[Fault]:
    """Return the faults of a farm's cables, which may be given in either direction.

    Loads are worked out anew. Only a `load` of 0 is read, as the place where a ring is open.
    """
    drawing = Drawing(farm, cables)
    return [
        *rule_faults(drawing, trace(farm, cables, cost_model), options, cost_model),
        *crossing_faults(drawing, surroundings),
        *area_faults(drawing),
        *clearance_faults(drawing, surroundings, standoff),
    ]


def is_blocked(farm: NumberedFarm, cable: Cable, standoff: float = 0.0) -> bool:
    """Say whether a cable's path breaks a rule even when the farm has no other cable."""
    drawing, alone = Drawing(farm, [cable]), Surroundings(np.empty((0, 2)), np.empty((0, 2)), [])
    return (
        farm.metres(cable) > (farm.max_length or np.inf)
        or any(area_faults(drawing))
        or any(clearance_faults(drawing, alone, standoff))
    )
