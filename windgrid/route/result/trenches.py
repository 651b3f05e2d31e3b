"""What a farm's cables pay for the ground, and the schedules of trenches, crossings and zones."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.geometry.crs import POSITION_DECIMALS, path_metres
from windgrid.geometry.land import PricedGround
from windgrid.model.farm import NumberedFarm
from windgrid.model.record import CrossingRecord, TrenchRecord, ZoneRecord
from windgrid.route.check import circuit_factor, find_crossings, find_stretches, find_trenches


class GroundCosts(NamedTuple):
    of_cables: Floats  # those in one trench pay equal parts
    trenches: list[TrenchRecord]
    crossings: list[CrossingRecord]
    zones: list[ZoneRecord]


def price_ground(
    farm: NumberedFarm, paths: Sequence[Coordinates], ids: Sequence[str], share: float | None
) -> GroundCosts:
    """Price paths in the farm's plane. `share` is that of `--shared-trench`."""
    ground, are_shared = farm.ground or PricedGround(), share is not None
    costs = GroundCosts(np.zeros(len(paths)), [], [], [])

    def positions(xy: Coordinates) -> Coordinates:
        return farm.to_positions(np.reshape(xy, (-1, 2))).round(POSITION_DECIMALS)

    def charge(cables: tuple[int, ...], price: float) -> float:
        cost = price * circuit_factor(len(cables), share)
        costs.of_cables[list(cables)] += cost / len(cables)
        return cost

    trenches = find_trenches(paths, are_shared)
    stretches = defaultdict(list)
    for stretch in find_stretches(ground, trenches):
        stretches[stretch.trench].append(stretch)
    for number, trench in enumerate(trenches):
        course, own = positions(trench.path), stretches[number]
        metres, total = path_metres(course, farm.geographic), 0.0
        for stretch in own:
            length = stretch.metres * metres / sum(one.metres for one in own)
            total += (cost := charge(trench.cables, length * stretch.price))
            costs.zones.append(
                ZoneRecord(zone=stretch.zone, price=stretch.price, length_m=length, cost=cost)
            )
        costs.trenches.append(
            TrenchRecord(
                cables=[ids[cable] for cable in trench.cables],
                path=course.tolist(),
                length_m=metres,
                cost=round(total, 3),
            )
        )
    for crossing in find_crossings(ground, paths, are_shared):
        costs.crossings.append(
            CrossingRecord(
                cables=[ids[cable] for cable in crossing.cables],
                layer=crossing.layer,
                path=positions(crossing.xy).tolist(),
                angle=round(crossing.angle, 1),
                price=crossing.price,
                cost=round(charge(crossing.cables, crossing.price), 3),
            )
        )
    return costs._replace(zones=merged_zones(costs.zones) if farm.ground else [])


def merged_zones(zones: Sequence[ZoneRecord]) -> list[ZoneRecord]:
    """One record for each zone and price, with the open ground first."""
    sums: dict[tuple[str | None, float], Floats] = defaultdict(lambda: np.zeros(2))
    for zone in sorted(zones, key=lambda zone: (zone["zone"] or "", zone["price"])):
        sums[zone["zone"], zone["price"]] += (zone["length_m"], zone["cost"])
    return [
        ZoneRecord(zone=name, price=price, length_m=metres, cost=cost)
        for (name, price), both in sums.items()
        for metres, cost in [both.round(3).tolist()]
    ]
