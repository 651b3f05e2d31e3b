"""Lengths and ground costs that no legal cable can beat, for the lower bound."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Floats, Geometries, Indices
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.land import PricedLayer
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
        (farm.checked_area, farm.exclusions and farm.exclusions.xy),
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


def least_ground_costs(
    farm: NumberedFarm, pairs: Indices, metres: Floats, cable_price: float, share: float | None
) -> Floats:
    """Return what the ground adds to a cable between each pair, at the least.

    No path between a pair is shorter than its `metres`, and no metre of cable is cheaper than
    `cable_price`. Every metre pays the lowest price of the ground, and each layer that parts the
    pair is crossed once, unless the way round it costs less. A cable in a shared trench may pay
    only the `share` of all that.
    """
    if farm.ground is None:
        return np.zeros(len(pairs))
    ground, paid = farm.ground, 1.0 if share is None else share
    lowest = min([ground.trench_cost, *(zone.prices.min(initial=np.inf) for zone in ground.zones)])
    points = shapely.points(farm.xy)
    region = shapely.convex_hull(shapely.multipoints(points)).buffer(_OUT_AND_BACK / 2)
    tolls = np.zeros(len(pairs))
    for layer in ground.crossings:
        if (layer.prices > 0).any():
            one, other = _sides(layer, region, points)[pairs.T]
            tolls += layer.prices[layer.prices > 0].min() * ((one != other) & (one * other > 0))
    round_them = (cable_price + paid * lowest) * np.maximum(0.99 * _OUT_AND_BACK - metres, 0)
    return np.asarray(paid * lowest * metres + np.minimum(paid * tolls, round_them))


def _sides(layer: PricedLayer, region: Geometry, points: Geometries) -> Indices:
    """Number from 1 the pieces into which a layer cuts a region, and give each point's, or 0."""
    shapes = layer.shapes[layer.prices > 0]
    is_area = shapely.get_dimensions(shapes) == 2
    lines = [region.exterior, *shapes[~is_area], shapely.union_all(shapes[is_area]).boundary]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    face, point = shapely.STRtree(points).query(faces, "contains_properly")
    sides = np.zeros(len(points), np.intp)
    sides[point] = face + 1
    return sides
