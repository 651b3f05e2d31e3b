"""Which cable carries a load, what it costs, and what it loses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windgrid.geometry.arrays import Floats
from windgrid.model.options import RouteOptions


@dataclass(frozen=True)
class CableType:
    name: str
    capacity: int  # turbines
    cost_per_m: float
    cross_section_mm2: float | None = None
    resistance_ohm_per_km: float | None = None
    current_a: float | None = None


def turbine_current(options: RouteOptions) -> float | None:
    """The amperes of one turbine at full output, on three phases: I = P / (sqrt(3) U cos phi)."""
    if options.turbine_mw is None or options.voltage_kv is None:
        return None
    return 1000 * options.turbine_mw / (math.sqrt(3) * options.voltage_kv * options.power_factor)


class CostModel:
    """The cable type for each load. Without types, a metre costs 1."""

    def __init__(self, types: Sequence[CableType], options: RouteOptions) -> None:
        self.types = sorted(types, key=lambda one: (one.capacity, one.cost_per_m))
        self.capacity = self.types[-1].capacity if self.types else options.capacity
        self.loss_value = options.loss_value or 0.0
        self._current = turbine_current(options)

    def cable_type(self, load: int) -> CableType | None:
        """The type that is cheapest with its losses. An overloaded cable gets the largest."""
        if not self.types:
            return None
        load = min(load, self.types[-1].capacity)
        able = (one for one in self.types if one.capacity >= load)
        return min(able, key=lambda one: self._price(one, load))

    def loss_kw_per_m(self, cable_type: CableType, load: int) -> float | None:
        """Joule losses in three conductors at full output: 3 I² R."""
        if self._current is None or cable_type.resistance_ohm_per_km is None:
            return None
        return 3 * (load * self._current) ** 2 * cable_type.resistance_ohm_per_km / 1e6

    def price(self, load: int) -> float:
        """What a metre that carries this load adds to the sum that the search minimises."""
        cable_type = self.cable_type(load)
        return 1.0 if cable_type is None else self._price(cable_type, load)

    def prices(self, turbine_count: int) -> Floats:
        """The price for each load from 0 up to the most that a farm's cable may carry."""
        most = min(self.capacity or turbine_count, turbine_count)
        return np.array([self.price(load) for load in range(most + 1)])

    def _price(self, cable_type: CableType, load: int) -> float:
        return cable_type.cost_per_m + self.loss_value * (self.loss_kw_per_m(cable_type, load) or 0)
