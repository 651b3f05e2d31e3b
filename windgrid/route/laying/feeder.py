"""The way of one feeder among the cables that are on the map."""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.shortest_paths.items import Paths
from windgrid.model.farm import Path
from windgrid.route.laying.cable_map import CableMap, path_length

GAP_SHARES = (1.0, 0.3, 0.1)  # of the full gap between cables, tried in turn

# A way round the other cables may be this many times the known way, and this many spacings more.
_MOST_STRETCH, _MOST_SPACINGS = 1.5, 6
_CORRIDOR = 0.3  # spacings on either side of its known way, in which a feeder gives way to others
_MANY = 12  # feeders, for which one search of the whole farm is quicker than one for each


class Feeder(NamedTuple):
    substation: int
    turbine: int
    way: Path  # from the substation; the shortest among the obstacles considered so far
    is_earlier: bool = False  # then it keeps its way if it can


Feeders = dict[int, Feeder]  # by any numbers


def by_substation(feeders: Feeders) -> dict[int, Feeders]:
    return {
        substation: {n: feeder for n, feeder in feeders.items() if feeder.substation == substation}
        for substation in sorted({feeder.substation for feeder in feeders.values()})
    }


def independent_ways(cables: CableMap, feeders: Feeders) -> Feeders:
    """Give each feeder the way that it would have as the only one. Those with none are left out."""
    alone = {}
    rules = cables.rules(polygons=True)
    for substation, own in by_substation(feeders).items():
        ends = np.array([feeder[:2] for feeder in own.values()])
        free = cables.obstacles.legal(Paths.of([one.way for one in own.values()]), ends, rules)
        blocked = ends[~free, 1]
        found = cables.ways_from(substation, blocked, rules) if len(blocked) >= _MANY else {}
        for (number, feeder), is_known in zip(own.items(), free.tolist(), strict=True):
            way = feeder.way if is_known else found.get(feeder.turbine)
            for share in GAP_SHARES[0], GAP_SHARES[-1]:
                way = way_anywhere(cables, feeder, share) if way is None else way
            if way is not None:
                alone[number] = feeder._replace(way=way)
    return alone


def way_beside(cables: CableMap, feeder: Feeder, share: float, pushed: float) -> Path | None:
    """Return the feeder's known way if it is still free, or else the shortest close to it."""
    if is_free(cables, feeder, share, polygons=True):
        return feeder.way
    rules, within = cables.rules(share, polygons=True), _CORRIDOR * cables.farm.spacing + pushed
    longest = path_length(feeder.way) + 4 * within
    return cables.way_beside(*feeder[:2], rules, feeder.way, within, longest)


def way_anywhere(cables: CableMap, feeder: Feeder, share: float) -> Path | None:
    least = path_length(feeder.way)
    most = _MOST_STRETCH * least + _MOST_SPACINGS * cables.farm.spacing
    # The polygons round two circles may close a passage that the circles leave.
    for polygons in True, False:
        path = cables.way(*feeder[:2], cables.rules(share, polygons), most, least)
        if path is not None:
            break
    return path


def is_free(cables: CableMap, feeder: Feeder, share: float, polygons: bool) -> bool:
    ends, rules = np.array([feeder[:2]]), cables.rules(share, polygons)
    return bool(cables.obstacles.legal(Paths.of([feeder.way]), ends, rules)[0])
