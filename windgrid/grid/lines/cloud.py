"""A farm's turbines and their nearest neighbours.

Throughout this package, points and directions are complex numbers, and lengths are in spacings: the
median distance from a turbine to its nearest.
"""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Indices, nearest
from windgrid.grid.lines import tuning

_LEAST_SPACING = 0.001  # metres


class Cloud(NamedTuple):
    points: Complex  # about their centre
    spacing: float  # metres
    neighbours: Indices  # [turbine, nearest first]
    steps: Complex  # to those
    density: Floats  # turbines in a square spacing, around each


def make_cloud(xy: Coordinates) -> Cloud:
    distances, neighbours = nearest(xy, tuning.NEIGHBOURS)
    if len(xy) == 1:
        distances = np.ones((1, 1))
    spacing = max(_LEAST_SPACING, float(np.sort(distances[:, 0])[len(xy) // 2]))
    x, y = (xy - xy.mean(axis=0)).T
    points = (x + 1j * y) / spacing
    count = min(tuning.NEIGHBOURS // 2, distances.shape[1])
    reach = np.maximum(distances[:, count - 1] / spacing, 1)
    density = np.maximum(count / (np.pi * reach**2), tuning.LEAST_DENSITY)
    steps = points[neighbours] - points[:, None]
    return Cloud(points, spacing, neighbours, steps, density)


def as_xy(points: Complex) -> Coordinates:
    return np.stack([points.real, points.imag], axis=-1)


def lengths(steps: Complex) -> Floats:
    """Measure steps for weighing them, so that two very close turbines outweigh nothing."""
    return np.maximum(np.abs(steps), tuning.SHORTEST_STEP)
