"""Find what is wrong with a farm's cables, whether windgrid laid them or a user drew them.

Nothing here knows how the cables were found. It shares no geometry with the router, so that a
mistake there cannot hide itself here.
"""

from collections.abc import Sequence

import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, NumberedFarm, Surroundings
from windgrid.model.network import Fault
from windgrid.model.options import RouteOptions
from windgrid.route.check.areas import area_faults, excluded_metres
from windgrid.route.check.fault import Drawing
from windgrid.route.check.flow import Flow, trace
from windgrid.route.check.ground import (
    circuit_factor,
    find_crossings,
    find_stretches,
    find_trenches,
)
from windgrid.route.check.ratings import Duty, duties, type_of
from windgrid.route.check.rules import rule_faults
from windgrid.route.check.spacing import (
    clearance_faults,
    closest_cables,
    crossing_faults,
    spacing_faults,
)

__all__ = [
    "Drawing",
    "Duty",
    "Flow",
    "blocking_reasons",
    "circuit_factor",
    "closest_cables",
    "duties",
    "excluded_metres",
    "faults",
    "find_crossings",
    "find_stretches",
    "find_trenches",
    "trace",
    "type_of",
]


def faults(
    farm: NumberedFarm,
    options: RouteOptions,
    cost_model: CostModel,
    surroundings: Surroundings,
    cables: Sequence[Cable],
    standoff: float,
) -> list[Fault]:
    """Return the faults of a farm's cables, which may be given in either direction.

    Loads are worked out anew. Only `is_open` is read, as the place where a ring is open.
    """
    drawing, spacing = Drawing(farm, cables), options.cable_spacing
    return [
        *rule_faults(drawing, trace(farm, cables, cost_model), options, cost_model),
        *crossing_faults(drawing, surroundings, may_cross=options.shared_trench is not None),
        *(spacing_faults(drawing, surroundings, spacing) if spacing else ()),
        *area_faults(drawing),
        *clearance_faults(drawing, surroundings, standoff),
    ]


def blocking_reasons(farm: NumberedFarm, cable: Cable) -> list[str]:
    """The rules that a cable's path breaks even when the farm has no other cable."""
    drawing, alone = Drawing(farm, [cable]), Surroundings(np.empty((0, 2)), np.empty((0, 2)), [])
    found = [*area_faults(drawing), *clearance_faults(drawing, alone, 0.0)]
    too_long = ["max_length"] if farm.metres(cable) > (farm.max_length or np.inf) else []
    return [*dict.fromkeys(fault.kind for fault in found), *too_long]
