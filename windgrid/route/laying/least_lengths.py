"""Lengths that no legal cable can beat, for the lower bound."""

from collections.abc import Callable

import numpy as np
import shapely

from windgrid.geometry.arrays import Floats, Indices
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE, EXCLUSION_TOLERANCE
from windgrid.model.farm import NumberedFarm
from windgrid.route.laying.cable_map import path_length
from windgrid.runtime.limits import REACH

# A cable may cut an outline by its tolerance, and the search simplifies outlines by half of that.
_TOLERANCES = 1.6
# A cable that the search cannot find goes out of reach and back, which is longer than this.
_OUT_AND_BACK = 1.9 * REACH


def least_lengths(farm: NumberedFarm) -> Callable[[Indices], Floats]:
    """Return a function from pairs of points to the least metres, in the plane, that join them.

    It heeds the boundary and the exclusions alone. It gives 0 for a pair in sight, and for one with
    an end outside the boundary or in an exclusion.
    """
    count, (boundary, exclusions) = (
        farm.turbine_count,
        (farm.cable_area, farm.exclusions and farm.exclusions.xy),
    )
    is_open = FreeSpace.of(farm, farm.xy, count, None).is_open(farm.xy)
    wider, smaller = (
        area and shapely.buffer(area, _TOLERANCES * metres, join_style="mitre")
        for area, metres in ((boundary, BOUNDARY_TOLERANCE), (exclusions, -EXCLUSION_TOLERANCE))
    )
    free_space = FreeSpace(farm.xy[:count], farm.xy[count:], wider, smaller or None)

    def least(pairs: Indices) -> Floats:
        lengths = np.zeros(len(pairs))
        for row in np.flatnonzero(
            is_open[pairs].all(axis=1) & ~free_space.in_sight(pairs)
        ).tolist():
            a, b = pairs[row].tolist()
            way = free_space.way(a, b, _OUT_AND_BACK) if free_space.share_zone(a, b) else None
            lengths[row] = _OUT_AND_BACK if way is None else path_length(way)
        return lengths

    return least
