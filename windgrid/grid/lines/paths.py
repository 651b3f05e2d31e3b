"""Lines as they are drawn on a map: from each turbine to the next."""

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Indices
from windgrid.grid.lines.cloud import as_xy


def cut_at_crossings(points: Complex, paths: list[Indices]) -> list[Indices]:
    """Cut paths of turbines until none crosses another, always at the longest step that does."""
    order = np.concatenate(paths)
    is_step = np.ones(len(order), bool)  # from each turbine to the next
    is_step[np.cumsum([len(path) for path in paths]) - 1] = False
    steps = np.flatnonzero(is_step)
    segments = shapely.linestrings(as_xy(points[order[np.column_stack([steps, steps + 1])]]))
    one, other = shapely.STRtree(segments).query(segments)
    apart = np.abs(steps[one] - steps[other]) > 1
    one, other = one[apart], other[apart]
    # Steps of two paths must not even touch. Those of one do, where turbines share a place.
    path = np.cumsum(~is_step)[steps]
    clash = shapely.dwithin(segments[one], segments[other], 1e-6)
    own = clash & (path[one] == path[other])
    clash[own] = shapely.crosses(segments[one[own]], segments[other[own]])
    one, other = one[clash], other[clash]
    for pair in np.argsort(-shapely.length(segments[one]), kind="stable"):
        if is_step[steps[other[pair]]]:
            is_step[steps[one[pair]]] = False
    return np.split(order, np.flatnonzero(~is_step)[:-1] + 1)
