"""What the user asks of each farm, in the farm's own point numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.model.farm import Cable, GivenCable, NumberedFarm, Path
from windgrid.model.options import RouteOptions
from windgrid.route.problem.assignment import assigned_substations
from windgrid.route.problem.terms import Constraints, Pair, pair_of


@dataclass(frozen=True)
class Request:
    farm: NumberedFarm
    constraints: Constraints
    assigned: Indices  # each turbine's substation, or -1
    earlier: dict[Pair, Cable]  # with the positions that they had


def requests(
    farms: Sequence[NumberedFarm],
    options: RouteOptions,
    keep: Sequence[GivenCable] = (),
    forbid: Sequence[GivenCable] = (),
    earlier: Sequence[GivenCable] = (),
) -> list[Request]:
    kept, forbidden, before = (by_farm(farms, cables) for cables in (keep, forbid, earlier))
    return [
        _request(farm, kept[number], forbidden[number], before[number], options)
        for number, farm in enumerate(farms)
    ]


def by_farm(
    farms: Sequence[NumberedFarm], cables: Sequence[GivenCable]
) -> list[dict[Pair, GivenCable]]:
    homes = {
        name: (number, point)
        for number, farm in enumerate(farms)
        for point, name in enumerate(farm.ids)
    }
    parted: list[dict[Pair, GivenCable]] = [{} for _ in farms]
    for cable in cables:
        (farm, a), (_, b) = homes[cable.source], homes[cable.target]
        parted[farm][pair_of(a, b)] = cable
    return parted


def _request(
    farm: NumberedFarm,
    keep: dict[Pair, GivenCable],
    forbid: dict[Pair, GivenCable],
    earlier: dict[Pair, GivenCable],
    options: RouteOptions,
) -> Request:
    before = {pair: farm.given_cable(pair, cable) for pair, cable in earlier.items()}
    paths = {
        pair: farm.path_from_lower(cable)
        for pair, cable in before.items()
        if pair[0] < farm.turbine_count
    }
    # What was kept before stays so, as it may be a crossing that was placed with care.
    kept: dict[Pair, Path | None] = {
        pair: None if earlier[pair].positions is None else path
        for pair, path in paths.items()
        if before[pair].kept and pair not in forbid
    }
    for pair, cable in keep.items():
        if cable.positions is None:
            kept.setdefault(pair, None)
        else:
            kept[pair] = farm.path_from_lower(farm.given_cable(pair, cable))
    barred = {pair_of(*pair) for pair in (*farm.barred, *farm.barred_links)}
    assigned = np.full(farm.turbine_count, -1)
    if options.assign_by is not None:
        assigned = assigned_substations(farm, options.assign_by)
    opened = frozenset(pair for pair, cable in before.items() if cable.is_open)
    constraints = Constraints(kept, frozenset(barred.union(forbid)), paths, opened)
    return Request(farm, constraints, assigned, before)
