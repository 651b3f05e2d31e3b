"""The voltages and true currents of a network, by a backward and forward sweep over pi sections.

Each substation holds its nominal voltage. The turbines are at full output, and export reactive
power. A ring's open cable is switched off at its target, and so is charged from its source.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats
from windgrid.model.costs import CableType
from windgrid.model.options import RouteOptions
from windgrid.route.check import Flow

_MOST_SWEEPS = 100
_SETTLED = 1e-10  # per unit


class LoadFlow(NamedTuple):
    voltages: Floats  # per unit, at each point
    currents: dict[int, float]  # amperes in each closed cable, at the end where they are higher
    charging_mvar: float


def load_flow(
    flow: Flow,
    power_mw: Floats,
    cables: Mapping[int, tuple[CableType, float]],
    options: RouteOptions,
) -> LoadFlow | None:
    """Solve one phase, given each live cable's type and metres. Return None if it diverges."""
    nominal = 1e3 * (options.voltage_kv or 0) / math.sqrt(3)
    size = len(flow.onward)
    power = np.zeros(size, complex)
    power[: flow.count] = power_mw * 1e6 / 3 * (1 + 1j * math.tan(math.acos(options.power_factor)))
    series, half_shunt, shunt_at = {}, {}, np.zeros(size, complex)
    for number, (one, metres) in cables.items():
        ohms_per_km = complex(one.resistance_ohm_per_km or 0, one.reactance_ohm_per_km or 0)
        farads = (one.capacitance_nf_per_km or 0) * 1e-12 * metres
        series[number] = ohms_per_km * metres / 1e3
        half_shunt[number] = 1j * math.pi * options.frequency_hz * farads
        source, target = flow.cables[number][:2]
        for end in (source, source if flow.cables[number].is_open else target):
            shunt_at[end] += half_shunt[number]
    steps = [(turbine, flow.parent(turbine), flow.onward[turbine]) for turbine in flow.order]

    volts = np.full(size, nominal, complex)
    for _ in range(_MOST_SWEEPS):
        amperes, before = np.conj(power / volts) - shunt_at * volts, volts.copy()
        for turbine, parent, _number in reversed(steps):
            amperes[parent] += amperes[turbine]
        for turbine, parent, number in steps:
            volts[turbine] = volts[parent] + series[number] * amperes[turbine]
        if np.abs(volts - before).max() < _SETTLED * nominal:
            break
    else:
        return None
    currents = {
        number: max(
            abs(amperes[turbine] + half_shunt[number] * volts[turbine]),
            abs(amperes[turbine] - half_shunt[number] * volts[parent]),
        )
        for turbine, parent, number in steps
    }
    charging = 3 * float(shunt_at.imag @ np.abs(volts) ** 2) / 1e6
    return LoadFlow(np.abs(volts) / nominal, currents, charging)
