"""What other farms have near a farm."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import METRES_PER_DEGREE
from windgrid.model.farm import Cable, NumberedFarm, Surroundings

_NEIGHBOURHOOD = 2000.0  # metres beyond a farm's points


def neighbours(farms: Sequence[NumberedFarm]) -> Iterator[list[int]]:
    """For each farm, the others that its cables might come near."""
    boxes = []
    for farm in farms:
        low, high = farm.positions.min(axis=0), farm.positions.max(axis=0)
        reach = np.full(2, _NEIGHBOURHOOD)
        if farm.geographic:
            reach /= METRES_PER_DEGREE * np.array([math.cos(math.radians(low[1])), 1])
        boxes.append(shapely.box(*(low - reach), *(high + reach)))
    tree = shapely.STRtree(boxes)
    for own, box in enumerate(boxes):
        yield sorted(set(tree.query(box).tolist()) - {own})


def surroundings_of(
    farm: NumberedFarm, others: Sequence[NumberedFarm], cables: Sequence[Cable]
) -> Surroundings:
    def in_plane(positions: list[Coordinates]) -> Coordinates:
        return farm.to_xy(np.vstack(positions)) if positions else np.empty((0, 2))

    return Surroundings(
        in_plane([other.positions[: other.turbine_count] for other in others]),
        in_plane([other.positions[other.turbine_count :] for other in others]),
        [in_plane([cable.positions]) for cable in cables],
    )
