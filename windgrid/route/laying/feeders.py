"""Lay a network's feeders round its fixed links and each other.

Each feeder is first sought as if it were the only one. Such shortest ways from one substation do
not cross, but they share bends. So they are then laid clockwise, each leaving room for the rest.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from windgrid.geometry.shortest_paths.items import (
    bend_circles,
    cable_edges,
    joined,
    standoff_circles,
)
from windgrid.model.farm import Path
from windgrid.route.laying.bundles import Bundles, Room, bundle, reserved_rooms
from windgrid.route.laying.cable_map import GIVEN_GAP, CableMap
from windgrid.route.laying.feeder import (
    GAP_SHARES,
    Feeder,
    Feeders,
    independent_ways,
    is_free,
    way_anywhere,
    way_beside,
)

_MOST_CLOSINGS = 4  # rounds of closing the passages that are too narrow


def lay_feeders(
    cables: CableMap, fixed: Sequence[Path], feeders: Sequence[Feeder]
) -> list[Path | None]:
    """Return each feeder's path, or None for some that find no way. The rest are then drafts."""
    paths: dict[int, Path | None] = {}
    with cables.obstacles.undoing_additions():
        cables.add_cables(fixed)
        for number, feeder in enumerate(feeders):
            if feeder.is_earlier and is_free(cables, feeder, GIVEN_GAP, polygons=False):
                paths[number] = feeder.way
                cables.add_cables([feeder.way])
        loose = {number: feeder for number, feeder in enumerate(feeders) if number not in paths}
        alone = independent_ways(cables, loose)
        paths |= {number: feeder.way for number, feeder in alone.items()}
        if 1 < len(alone) == len(loose):
            bundles = _past_narrow_passages(cables, alone)
            for most in GAP_SHARES[0], GAP_SHARES[-1]:
                with cables.obstacles.undoing_additions():
                    laid = _side_by_side(cables, bundles, most)
                if all(path is not None for path in laid.values()):
                    break
            paths |= laid
    return [paths.get(number) for number in range(len(feeders))]


def _past_narrow_passages(cables: CableMap, feeders: Feeders) -> Bundles:
    """Close the passages that the feeders in them cannot share, as long as there are other ways."""
    bundles = bundle(cables, feeders)
    for _ in range(_MOST_CLOSINGS):
        if not len(lines := bundles.too_narrow):
            break
        closing = joined(cable_edges(lines), bend_circles(lines[:, 1], cables.gaps(lines[:, 1])))
        with cables.obstacles.undoing_additions():
            cables.obstacles.add(closing)
            others = independent_ways(cables, bundles.feeders)
        if len(others) < len(feeders):
            break
        cables.obstacles.add(closing)
        bundles = bundle(cables, others)
    return bundles


def _side_by_side(cables: CableMap, bundles: Bundles, most: float) -> dict[int, Path | None]:
    """Lay the feeders in turn, up to the first that finds no way.

    Each takes the widest gap that it fits in with, up to the share `most` of the full one.
    """

    @cache
    def rooms_for(widest: float) -> list[Room]:
        return reserved_rooms(cables, bundles, widest)

    laid: dict[int, Path | None] = {}
    for position, (number, feeder) in enumerate(bundles.feeders.items()):
        cables.poll()
        shares = [share for share in GAP_SHARES if share <= min(most, bundles.shares[position])]
        for share in shares:
            # At the first try, later feeders get room for their own gaps even if those are wider.
            room = rooms_for(most if share == shares[0] else share)[position]
            with _reserving(room, cables, share):
                path = way_beside(cables, feeder, share, room.radii.max(initial=0))
                if path is None and share == shares[-1] and len(room.centres):
                    path = way_anywhere(cables, feeder, share)
            if path is not None:
                break
        else:
            path = way_anywhere(cables, feeder, shares[-1])
        laid[number] = path
        if path is None:
            break
        cables.add_cables([path])
    return laid


@contextmanager
def _reserving(room: Room, cables: CableMap, share: float) -> Iterator[None]:
    if not len(room.centres):
        yield
        return
    items = cable_edges(np.column_stack([room.centres, room.barrier_ends]))
    if (wide := room.radii > 0).any():
        circles = standoff_circles(room.centres[wide], room.radii[wide], share * cables.standoff)
        items = joined(items, circles)
    with cables.obstacles.undoing_additions():
        cables.obstacles.add(items)
        yield
