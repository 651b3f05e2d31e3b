"""The few whole loads that the model tells apart, and the least that a cable with each costs.

Each turbine gets a whole weight, roughly in proportion to its demand, and a cable's load is the sum
of those. A load is priced, and allowed, by the least true demand that any turbines with that load
have. So the bound holds whatever the weights, and good ones only make it tight.
"""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.model.costs import RATING_TOLERANCE, CostModel

_MOST_LOADS = 36  # unless a cable carries more turbines than that
_MOST_WEIGHT = 24


class Loads(NamedTuple):
    weights: Indices  # of each turbine
    possible: Indices  # the loads that a cable may have, in ascending order
    prices: Floats  # for a metre to order, by load
    ring_capacity: int  # the highest load of a ring's two strings together


def loads_of(demands: Floats, cost_model: CostModel, is_ring: bool) -> Loads:
    weights = _weights(demands, cost_model)
    limit = cost_model.limit * (1 + RATING_TOLERANCE)
    least = _demand_range(weights, demands, 2 * limit)[0]
    share = (cost_model.options.ring_rating or 0.0) * is_ring
    ring_capacity = int(np.flatnonzero(least * max(share, 0.5) <= limit)[-1])
    if share > 0.5:
        # Such a ring's cables are sized by the fault, wherever it is open. So take it to be open in
        # the middle, where the other string lacks at most one turbine's demand of this one's.
        needs = share * np.maximum(2 * least - demands.max(), least)
        carried = np.zeros(len(least))
    else:
        needs = carried = least
    possible = np.flatnonzero(np.maximum(least, needs) <= limit)
    prices = np.zeros(possible[-1] + 1)
    prices[possible] = cost_model.prices(carried[possible], needs[possible])
    return Loads(weights, possible, prices, ring_capacity)


def _weights(demands: Floats, cost_model: CostModel) -> Indices:
    """The lowest weights that lose nothing, or else those that blur the demands least."""
    positive = demands > 0
    if len(np.unique(demands[positive])) < 2:
        return positive.astype(np.intp)
    limit = min(cost_model.limit, demands.sum())
    best, least_blur = positive.astype(np.intp), np.inf
    for heaviest in range(1, _MOST_WEIGHT + 1):
        weights = np.maximum(np.rint(demands / demands.max() * heaviest), positive).astype(np.intp)
        least, most = _demand_range(weights, demands, limit)
        possible = np.flatnonzero(least <= limit * (1 + RATING_TOLERANCE))
        if len(possible) > _MOST_LOADS and heaviest > 1:
            break
        least, most = least[possible], most[possible]
        has_same_prices = np.allclose(cost_model.prices(least), cost_model.prices(most))
        if has_same_prices and cost_model.carries(most.max()):
            return weights
        # Letting a cable be overloaded costs the bound most.
        if (blur := (most - least).mean() + max(most.max() - limit, 0)) < least_blur:
            best, least_blur = weights, blur
    return best


def _demand_range(weights: Indices, demands: Floats, limit: float) -> tuple[Floats, Floats]:
    """Find the least and most demand of each load, by the knapsack recurrence.

    They are infinite for a load that no turbines have. Loads beyond the limit may be left out.
    """
    positive = weights > 0
    lightest = (demands[positive] / weights[positive]).min(initial=np.inf)
    size = 2 + int(min(limit / lightest, weights.sum()))
    least, most = np.full(size, np.inf), np.full(size, -np.inf)
    least[0] = most[0] = 0
    for weight, demand in zip(weights[positive].tolist(), demands[positive].tolist(), strict=True):
        least[weight:] = np.minimum(least[weight:], least[:-weight] + demand)
        most[weight:] = np.maximum(most[weight:], most[:-weight] + demand)
    return least, most
