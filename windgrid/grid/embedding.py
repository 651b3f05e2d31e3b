"""A farm's separating grids: every turbine in a line and a column of its own."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.grid.axes import Axes, candidate_axes
from windgrid.grid.lines import Cloud
from windgrid.mmc.grids import Cuts, Grid, make_grid
from windgrid.model.site import Points

_SCALE_NEIGHBOURS = 4

# A bell curve whose standard deviation is a fifth of the spacing, in whole numbers.
_BINS_PER_SPACING = 10
_BELL = np.array([math.comb(16, k) for k in range(17)])


class Embedding(NamedTuple):
    axes: Axes
    ranks: NDArray[np.intp]  # [0] each turbine's line and [1] its column
    grid: Grid
    gaps: Cuts  # where the turbines thin out: a good start for the search


def canonical_order(turbines: Points) -> Indices:
    """Sort the turbines by place and id, so that the order of the input decides nothing."""
    return np.lexsort((np.array(turbines.ids), turbines.xy[:, 1], turbines.xy[:, 0]))


def places(cloud: Cloud) -> Floats:
    """Give each turbine the x, y and scale by which `proximity` weighs its pairs."""
    scale = np.abs(cloud.steps[:, :_SCALE_NEIGHBOURS]).sum(axis=1)
    scale /= np.clip(len(cloud.points) - 1, 1, _SCALE_NEIGHBOURS)
    return np.column_stack([cloud.points.real, cloud.points.imag, scale])


def embed(xy: Coordinates, cloud: Cloud, angle: float | None, weighted: bool) -> list[Embedding]:
    """Embed along this angle or, without one, along all the axes that are worth trying."""
    spacing, weights = cloud.spacing, places(cloud) if weighted else None

    def along(axes: Axes) -> Embedding:
        offsets = axes.coordinates(xy)
        ranks = np.empty((2, len(xy)), np.intp)
        gaps = np.zeros((2, len(xy) + 1), np.uint8)
        for axis in range(2):
            # A tie goes by the other axis, and then by id.
            sequence = np.lexsort((offsets[1 - axis], offsets[axis]))
            ranks[axis, sequence] = np.arange(len(xy))
            gaps[axis, _gaps(offsets[axis][sequence], spacing)] = 1
        return Embedding(axes, ranks, make_grid(ranks[0], ranks[1], weights), gaps)

    candidates = candidate_axes(cloud) if angle is None else [Axes(angle)]
    return [along(axes) for axes in (candidates if len(xy) > 2 else candidates[:1])]


def _gaps(offsets: NDArray[np.float64], spacing: float) -> NDArray[np.intp]:
    """Find the first of these sorted offsets, and the first after each dip in their density."""
    steps = np.minimum(np.diff(offsets, prepend=offsets[0]) / spacing, 1)
    bins = (np.cumsum(steps) * _BINS_PER_SPACING).astype(np.intp)
    slope = np.diff(np.convolve(np.bincount(bins), _BELL))
    dips = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0)) + 1 - len(_BELL) // 2
    return np.append(0, np.searchsorted(bins, dips[dips <= bins[-1]]))
