"""Find the fixed links that exclude each other, and those in the way of each feeder."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import cable_index
from windgrid.model.farm import Path
from windgrid.route.laying.approaches import between_cables
from windgrid.route.laying.cable_map import GIVEN_GAP, CableMap

_LEGS_PER_BATCH = 2048


class Conflicts(NamedTuple):
    """The links in each other's way, as the fields of the same names in `Instance`."""

    crossed_start: Indices
    crossed: Indices
    crossed_leg: Indices
    legs: Floats


def find_conflicts(
    cables: CableMap, paths: Sequence[Path], ends: Indices, fixed: Mask, given: Mask
) -> Conflicts:
    """Find the links that cross, come within half a stand-off, or break the cable spacing.

    Two `given` paths may come far closer, as they may have been laid side by side.
    """
    packed = Paths.of(paths)
    legs, link_of = packed.legs()
    is_fixed = fixed[link_of]
    is_indexed = is_fixed & (legs[:, 0] != legs[:, 1])
    index, indexed = cable_index(legs[is_indexed], cables.poll), link_of[is_indexed]
    wide, narrow = cables.standoff / 2, GIVEN_GAP * cables.standoff / 10

    def near(parts: Complex, links: Indices, distance: float) -> tuple[Indices, Indices]:
        """Pair parts of links with the fixed links near them."""
        part, leg = index.cables_near(parts, distance)
        other = indexed[leg]
        if distance and given[links].any():
            apart = ~(given[links[part]] & given[other])
            close, leg = index.cables_near(parts, narrow)
            part, other = np.append(part[apart], close), np.append(other[apart], indexed[leg])
        return part, other

    # Fixed links keep the stand-off from points, so only a bend can bring two of them close.
    bends, bent = packed.bends()
    bends, bent = bends[fixed[bent]], bent[fixed[bent]]
    leg, crossed = near(legs[is_indexed], indexed, 0.0)
    bend, passing = near(np.column_stack([bends, bends]), bent, wide)
    one, other = np.append(indexed[leg], bent[bend]), np.append(crossed, passing)
    one, other = one[one != other], other[one != other]
    if cables.cable_spacing:
        numbers = np.flatnonzero(fixed)
        close = between_cables(cables, Paths.of([paths[link] for link in numbers.tolist()]))
        one, other = np.hstack([[one, other], numbers[close.paths[close.is_too_close]].T])
    keys = _distinct(np.append(one * len(ends) + other, other * len(ends) + one))
    link, other = np.divmod(keys, max(len(ends), 1))
    found = [np.array([link, other, np.zeros_like(link)], np.int32)]

    # A feeder's legs are listed from its substation outwards.
    feeder_legs, feeders = legs[~is_fixed][::-1, ::-1].copy(), link_of[~is_fixed][::-1]
    first, second = cables.places[ends.T]
    for start in range(0, len(feeders), _LEGS_PER_BATCH):
        batch = slice(start, start + _LEGS_PER_BATCH)
        leg, other = near(feeder_legs[batch], feeders[batch], wide)
        leg, other = np.divmod(_distinct((leg + start) * len(ends) + other), len(ends))
        link = feeders[leg]
        a, b, c, d = first[link], second[link], first[other], second[other]
        apart = (a != c) & (a != d) & (b != c) & (b != d)
        found.append(np.array([link[apart], other[apart], leg[apart]], np.int32))

    link, other, leg = np.concatenate(found, axis=1)
    order = np.argsort(link, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(link, minlength=len(ends))))
    return Conflicts(
        starts, other[order].astype(np.intp), leg[order].astype(np.intp), feeder_legs.view(float)
    )


def _distinct(keys: Indices) -> Indices:
    """Return what `np.unique` does, in a fraction of its time for long arrays."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
