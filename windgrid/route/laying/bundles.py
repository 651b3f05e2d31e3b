"""The order of feeders that leave one substation, and the room that they need side by side."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.geometry.segments import as_complex
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import cable_index
from windgrid.geometry.shortest_paths.tables import EDGES
from windgrid.model.farm import Path
from windgrid.route.laying.cable_map import CableMap, path_length
from windgrid.route.laying.feeder import GAP_SHARES, Feeders, by_substation
from windgrid.route.laying.passages import ROUNDING, Passings, bottlenecks, passings

_PUSHED = 15  # gaps that a feeder may be pushed aside by those on its left
_BARRIER_HALVINGS = 8


class Bundles(NamedTuple):
    feeders: Feeders  # substation by substation, clockwise; the next four follow this order
    ends: Indices  # the substation and the turbine of each
    paths: Paths
    passed: Passings
    shares: Floats  # of the full gap, with which each fits through its passages
    too_narrow: Complex  # lines across the passages in which even the smallest gap does not fit


class Room(NamedTuple):
    """The circles that one feeder keeps out of, so that later feeders fit in on its right.

    A barrier from each centre stops it from going round the wrong side.
    """

    centres: Complex
    radii: Floats  # zero where the barrier alone is needed
    barrier_ends: Complex


def bundle(cables: CableMap, feeders: Feeders) -> Bundles:
    ordered = {
        number: feeders[number]
        for own in by_substation(feeders).values()
        for number in _clockwise({number: feeder.way for number, feeder in own.items()})
    }
    paths = Paths.of([feeder.way for feeder in ordered.values()])
    passed, ends = passings(cables, paths), np.array([feeder[:2] for feeder in ordered.values()])
    shares, too_narrow = np.full(len(ordered), GAP_SHARES[0]), np.empty((0, 2), complex)
    for share, narrower in pairwise(GAP_SHARES):
        if not len(crowded := bottlenecks(cables, passed, ends, cables.rules(share))[0]):
            break
        shares[crowded] = narrower
    else:
        # Beside a turbine, the far side that a probe finds is mostly that turbine's own cable.
        rules = cables.rules(GAP_SHARES[-1], kinds=EDGES)
        too_narrow = bottlenecks(cables, passed.chosen(passed.radius == 0), ends, rules)[1]
    return Bundles(ordered, ends, paths, passed, shares, too_narrow)


def _clockwise(paths: dict[int, Path]) -> list[int]:
    """Order paths from one place by their first bearings, and then by the turns that part them."""
    legs = {index: np.diff(as_complex(path)) for index, path in paths.items()}
    bearings = sorted(-cmath.phase(steps[0]) for steps in legs.values())
    if not bearings:
        return []
    # Begin in the widest gap, so that no bundle is parted.
    a, b = max(pairwise([*bearings, bearings[0] + math.tau]), key=lambda gap: gap[1] - gap[0])

    def course(index: int) -> list[tuple[float, ...]]:
        bearing = (-cmath.phase(legs[index][0]) - (a + b) / 2) % math.tau
        turns: list[tuple[float, ...]] = []
        run = 0.0
        for old, new in pairwise(legs[index].tolist()):
            run += abs(old)
            # Of two paths along one line, the first to turn off is furthest to that side.
            if turn := round(-cmath.phase(new / old), 7):
                turns.append((math.copysign(1, turn), -math.copysign(round(run, 4), turn), turn))
        return [(round(bearing, 7),), *turns, (0,)]

    return sorted(legs, key=lambda index: (course(index), path_length(paths[index])))


def reserved_rooms(cables: CableMap, bundles: Bundles, widest: float) -> list[Room]:
    """Return the room that each feeder must leave for the later ones of its substation.

    Those need a lane each between it and whatever it passes on its right. Nor may it cut a later
    one off from its turbine. No lane is for more than the share `widest` of the full gap.
    """
    paths, passed = bundles.paths, bundles.passed.chosen(bundles.passed.is_on_right)
    (substations, heads), shares = bundles.ends.T, np.minimum(bundles.shares, widest)
    group = passed.place * len(cables.xy) + substations[passed.path]
    gap, share = np.abs(passed.offset), shares[passed.path]
    lanes = _lanes_between(group, gap, share)
    ending = np.full(max(cables.farm.turbine_count, passed.place.max(initial=0) + 1), -1)
    ending[heads] = np.arange(len(heads))
    radii = passed.radius + lanes * passed.lane
    radii *= (lanes > 0) & (gap < radii + _PUSHED * share * cables.standoff)

    later = ending[passed.place]
    is_head = (later > passed.path) & (substations[later] == substations[passed.path])
    needed = np.flatnonzero((lanes > 0) | is_head)
    needed = needed[np.argsort(passed.path[needed], kind="stable")]
    passed, radii = passed.chosen(needed), radii[needed]
    barrier_ends = _barrier_ends(cables, paths, passed)
    stops = np.searchsorted(passed.path, np.arange(len(heads) + 1)).tolist()
    return [Room(passed.centre[a:b], radii[a:b], barrier_ends[a:b]) for a, b in pairwise(stops)]


def _lanes_between(place: Indices, gap: Floats, share: Floats) -> Floats:
    """Add up, for each path beside a place, the lanes of later paths that pass between the two."""
    lanes, rows = np.zeros(len(place)), np.arange(len(place))
    for offset in range(1, len(place)):
        rows = rows[rows + offset < len(place)]
        rows = rows[place[rows + offset] == place[rows]]
        if not len(rows):
            break
        is_between = gap[rows + offset] <= gap[rows] + ROUNDING
        lanes[rows] += is_between * share[rows + offset]
    return lanes


def _barrier_ends(cables: CableMap, paths: Paths, passed: Passings) -> Complex:
    """Return where each barrier ends: to the right, short of its own path if that turns back."""
    barriers = -1j * passed.heading * (cables.farm.spacing / 2 + cables.clearance)
    legs, path_of = paths.legs()
    if len(barriers) and len(legs) >= len(paths.firsts):
        index, rows = cable_index(legs, cables.poll), np.arange(len(barriers))
        for _ in range(_BARRIER_HALVINGS):
            starts = passed.centre[rows] + barriers[rows] / 1000
            row, leg = index.cables_near(np.column_stack([starts, starts + 2 * barriers[rows]]), 0)
            rows = np.unique(rows[row[path_of[leg] == passed.path[rows[row]]]])
            if not len(rows):
                break
            barriers[rows] /= 2
    return passed.centre + barriers
