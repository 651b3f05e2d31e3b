"""Put the cables of all farms into one network, with their ids, figures and bound."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from windgrid.graph import link_ids
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.network import PROVED_GAP, Bound, CableNetwork, NetworkInputs
from windgrid.route.result.figures import farm_network
from windgrid.runtime.errors import warn

_ROUNDING = 0.001  # metres, in the length of each cable


def assemble(
    farms: Sequence[NumberedFarm],
    cables: Sequence[Sequence[Cable]],
    inputs: NetworkInputs,
    topology: str,
) -> CableNetwork:
    """Price each farm's cables. New ids follow the cables' order."""
    every = [cable for of_farm in cables for cable in of_farm]
    used_ids = {cable.id for cable in every if cable.id is not None} | inputs.retired_ids
    free_ids = _free_ids(len(every), used_ids, [name for farm in farms for name in farm.ids])
    named = [[one._replace(id=one.id or next(free_ids)) for one in of_farm] for of_farm in cables]
    parts = [farm_network(*pair, inputs.cost_model) for pair in zip(farms, named, strict=True)]
    return CableNetwork(inputs, parts, topology)


def with_bound(network: CableNetwork, lower_bound: float) -> CableNetwork:
    """Add a lower bound and its gap. Only a network with faults may cost less than the bound."""
    if network.faults:
        return replace(network, bound=Bound(round(lower_bound, 3), None))
    value = network.objective()
    lengths = [figures.length_m for *_, figures in network.cables()]
    rounding = value * max(_ROUNDING * len(lengths) / (sum(lengths) or 1), PROVED_GAP / 100)
    if lower_bound > value + rounding:
        warn(
            f"no bound is given, as the one that was worked out, {lower_bound:,.0f}, is above this "
            f"legal network's {value:,.0f}. That is a fault in windgrid's bound."
        )
        return network
    lower_bound = min(lower_bound, value)
    gap = 1 - lower_bound / value if value else 0.0
    return replace(network, bound=Bound(round(lower_bound, 3), round(gap, 8)))


def _free_ids(cable_count: int, used: set[str], point_ids: list[str]) -> Iterator[str]:
    first = next(link_ids(max(cable_count, 1), point_ids))
    prefix = first.rstrip("0123456789")
    names = (f"{prefix}{number:0{len(first) - len(prefix)}}" for number in count(1))
    # The number of digits follows the number of cables, and L9 must not come back as L09.
    numbers = {name.removeprefix(prefix).lstrip("0") for name in used if name.startswith(prefix)}
    return (name for name in names if name.removeprefix(prefix).lstrip("0") not in numbers)
