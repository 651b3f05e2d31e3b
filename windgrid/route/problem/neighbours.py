"""What other farms have near a farm."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import METRES_PER_DEGREE
from windgrid.model.farm import NumberedFarm, Surroundings

_NEIGHBOURHOOD = 2000.0  # metres beyond a farm's points


def neighbours(farms: Sequence[NumberedFarm]) -> Iterator[list[int]]:
    """For each farm, the others that its cables might come near."""
    boxes = list(map(_neighbourhood, farms))
    tree = shapely.STRtree(boxes)
    for own, box in enumerate(boxes):
        yield sorted(set(tree.query(box).tolist()) - {own})


def passing(farm: NumberedFarm, paths: Sequence[Coordinates]) -> list[Coordinates]:
    """Those of these paths of positions that the farm's cables might come near."""
    return [path for path in paths if _neighbourhood(farm).intersects(shapely.linestrings(path))]


def _neighbourhood(farm: NumberedFarm) -> shapely.Geometry:
    low, high = farm.positions.min(axis=0), farm.positions.max(axis=0)
    reach = np.full(2, _NEIGHBOURHOOD)
    if farm.geographic:
        reach /= METRES_PER_DEGREE * np.array([math.cos(math.radians(low[1])), 1])
    return shapely.box(*(low - reach), *(high + reach))


def surroundings_of(
    farm: NumberedFarm, others: Sequence[NumberedFarm], paths: Sequence[Coordinates]
) -> Surroundings:
    def in_plane(positions: list[Coordinates]) -> Coordinates:
        return farm.to_xy(np.vstack(positions)) if positions else np.empty((0, 2))

    return Surroundings(
        in_plane([other.positions[: other.turbine_count] for other in others]),
        in_plane([other.positions[other.turbine_count :] for other in others]),
        [in_plane([path]) for path in paths],
    )
