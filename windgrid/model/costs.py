"""The one cost model: which type a cable gets, what it costs, and what it loses.

A cable costs its length to order times the price of its type, which depends on its demand, plus
the price of its link, which does not. A demand is in turbines, or in megawatts where a column gives
each turbine its own rating.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from windgrid.geometry.arrays import Floats, Indices
from windgrid.model.farm import CableType, NumberedFarm
from windgrid.model.options import RouteOptions

__all__ = ["RATING_TOLERANCE", "CableType", "CostModel", "current_a"]

# A demand may exceed a rating by this share, which is what adding floats can lose.
RATING_TOLERANCE = 1e-9


def current_a(megawatts: float, options: RouteOptions) -> float | None:
    """The amperes on three phases at the nominal voltage: I = P / (sqrt(3) U cos phi)."""
    if options.voltage_kv is None:
        return None
    return 1000 * megawatts / (math.sqrt(3) * options.voltage_kv * options.power_factor)


class CostModel:
    """Without types a metre of cable costs 1, or nothing if the ground prices each metre."""

    def __init__(
        self, types: Sequence[CableType], options: RouteOptions, has_trench_cost: bool = False
    ) -> None:
        self.options, power = options, options.turbine_mw
        self.is_by_power = isinstance(power, str)
        self.unit_mw = 1.0 if isinstance(power, str) else power  # of a demand of 1, if it is known
        self.types = sorted(types, key=lambda one: (self.rating(one), one.cost_per_m))
        # The most that any cable carries, in turbines and as a demand.
        self.capacity = max((one.capacity for one in types), default=options.capacity)
        self.limit = self.rating(self.types[-1]) if types else options.capacity or math.inf
        self.is_priced = bool(types) or has_trench_cost
        self.loss_value = options.loss_value or 0.0
        self.length_factor = 1 + (options.slack or 0.0) / 100
        self._current = None if self.unit_mw is None else current_a(self.unit_mw, options)

    def rating(self, cable_type: CableType) -> float:
        """The demand that a type carries. For equal turbines it need not be a whole number."""
        if cable_type.capacity_mw is None or self.unit_mw is None:
            return cable_type.capacity
        return cable_type.capacity_mw / self.unit_mw

    def demands(self, farm: NumberedFarm) -> Floats:
        """What each turbine adds to the demand on its cables."""
        if self.is_by_power and farm.power_mw is not None:
            return farm.power_mw
        return farm.is_turbine.astype(float)

    def ring_needs(self, before: ArrayLike, whole: ArrayLike) -> Floats:
        """The rating that a ring's cables need after a fault, given the demand on one side of each.

        The worst fault is that of a feeder, as all the turbines on that side then send their power
        the other way.
        """
        worst = np.maximum(before, np.subtract(whole, before))
        return (self.options.ring_rating or 0.0) * worst

    def derating(self, circuits: int) -> float:
        """The share of its rating that a cable keeps in a trench of so many."""
        shares = (1.0, *(self.options.derating or ()))
        return shares[min(circuits, len(shares)) - 1]

    def carries(self, need: float, cable_type: CableType | None = None) -> bool:
        """Say whether a type, or else the largest, is rated for this need."""
        rating = self.limit if cable_type is None else self.rating(cable_type)
        return need <= rating * (1 + RATING_TOLERANCE)

    def cable_type(self, demand: float, need: float = 0.0) -> CableType | None:
        """The type that is cheapest with its losses. An overloaded cable gets the largest.

        `need` is the rating that it must have, where that is more than its demand.
        """
        if not self.types:
            return None
        return self.types[int(self._choices(np.array([demand]), need)[0])]

    def prices(self, demands: ArrayLike, needs: ArrayLike = 0.0) -> Floats:
        """What a metre to order adds to the sum that the search minimises, for each demand."""
        carried = np.asarray(demands, float)
        if not self.types:
            return np.full(carried.shape, float(not self.is_priced))
        chosen = self._choices(carried, needs)
        return np.take_along_axis(self._prices(carried), chosen[None], axis=0)[0]

    def loss_kw_per_m(self, cable_type: CableType, demand: float) -> float | None:
        """Joule losses in three conductors at full output: 3 I² R."""
        if self._current is None or cable_type.resistance_ohm_per_km is None:
            return None
        return 3 * (demand * self._current) ** 2 * cable_type.resistance_ohm_per_km / 1e6

    def end_metres(self, farm: NumberedFarm) -> Floats:
        """For each point, the cable that an end there needs beyond the route."""
        depths = np.zeros(len(farm.ids)) if farm.depth_m is None else farm.depth_m
        return depths + (self.options.end_allowance or 0.0)

    def order_lengths(self, farm: NumberedFarm, ends: Indices, metres: ArrayLike) -> Floats:
        """The lengths to order, for routes of these metres between these pairs of points."""
        return self.length_factor * np.asarray(metres) + self.end_metres(farm)[ends].sum(axis=-1)

    def link_prices(self, farm: NumberedFarm, ends: Indices, ground: ArrayLike = 0.0) -> Floats:
        """What these links cost whatever they carry: their ground, and a feeder's switchgear."""
        is_feeder = farm.is_substation(ends).sum(axis=-1) == 1
        return (self.options.feeder_cost or 0.0) * is_feeder + np.asarray(ground)

    def _prices(self, demands: Floats) -> Floats:
        """For each type and demand, the price of a metre with the worth of its losses."""
        rows = []
        for one in self.types:
            loss = self.loss_kw_per_m(one, demands)  # type: ignore[arg-type]
            rows.append(one.cost_per_m + self.loss_value * (0 * demands if loss is None else loss))
        return np.array(rows)

    def _choices(self, demands: Floats, needs: ArrayLike) -> Indices:
        needed = np.minimum(np.maximum(demands, needs), self.limit)
        able = [needed <= self.rating(one) * (1 + RATING_TOLERANCE) for one in self.types]
        return np.where(able, self._prices(np.minimum(demands, self.limit)), np.inf).argmin(axis=0)
