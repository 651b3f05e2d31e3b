"""Demands as whole numbers, so that the search can look each price up."""

import math

import numpy as np
from numpy.typing import ArrayLike

from windgrid.geometry.arrays import Floats, Indices
from windgrid.model.costs import RATING_TOLERANCE, CostModel

_MOST_STEPS = 2000  # in the largest turbine
_EXACT = 1e-12  # the share by which a demand may miss a whole number of steps


class PriceTable:
    """The cost model's prices for a metre to order, by demands in steps.

    Where the ratings have no common divisor, demands are rounded up and ratings down. So what fits
    here fits in truth, and costs no more.
    """

    def __init__(self, demands: Floats, cost_model: CostModel) -> None:
        self.step = step = _common_step(demands)
        self.demands: Indices = np.ceil(demands / step * (1 - _EXACT)).astype(np.intp)
        self.typical = max(1, round(self.demands.sum() / max(1, np.count_nonzero(demands))))
        total = max(1, int(self.demands.sum()))
        limit = cost_model.limit * (1 + RATING_TOLERANCE - 10 * _EXACT)
        self.capacity = math.floor(min(limit / step, total))  # of a cable
        self.ring_capacity = 2 * self.capacity
        if share := cost_model.options.ring_rating:
            self.ring_capacity = math.floor(min(limit / step / share, self.ring_capacity))

        # A fault puts the demand on one side of a ring's cable through it, which rules out the
        # smaller types. There is a row of prices for each number of types that is ruled out.
        sides = step * np.arange(self.ring_capacity + 1)
        needs = cost_model.ring_needs(sides, sides)
        ratings = np.array([cost_model.rating(one) for one in cost_model.types], float)
        too_small = np.searchsorted(ratings * (1 + RATING_TOLERANCE), needs)
        _, first, self.row = np.unique(too_small, return_index=True, return_inverse=True)
        carried = step * np.arange(self.capacity + 1)
        self.prices = np.array([cost_model.prices(carried, need) for need in needs[first]])

    def per_metre(self, demands: ArrayLike, sides: ArrayLike = 0) -> Floats:
        """`sides` is, for a ring's cable, the larger of the demands on its two sides."""
        rows = self.row[np.minimum(sides, self.ring_capacity)]
        return np.asarray(self.prices[rows, np.minimum(demands, self.capacity)])


def _common_step(demands: Floats) -> float:
    """The greatest common divisor, or else a small share of the largest demand."""
    distinct = np.unique(demands[demands > 0])
    if len(distinct) < 2:
        return float(distinct.max(initial=0)) or 1.0
    steps = distinct[-1] / np.arange(1, _MOST_STEPS + 1)
    counts = distinct / steps[:, None]
    is_exact = (np.abs(counts - counts.round()) <= _EXACT * counts).all(axis=1)
    return float(steps[is_exact.argmax() if is_exact.any() else -1])
