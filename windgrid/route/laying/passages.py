"""Find the obstacles that feeders pass, and the bottlenecks that they cannot share."""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.geometry.segments import cross, dot
from windgrid.geometry.shortest_paths.items import Paths, cable_edges, clearance_reach
from windgrid.geometry.shortest_paths.obstacle_map import Rules, cable_index
from windgrid.geometry.shortest_paths.tables import Records
from windgrid.route.laying.cable_map import CableMap

LANE = 1.25  # gaps between feeders that run side by side
ROUNDING = 1e-6  # metres

_CORNER_REACH = 8  # stand-offs; the corners of areas are too many to look further
_TURBINE_REACH = 1.085  # stand-offs, to the corners of the polygon round a turbine
_DEPTH = 1.5  # metres that a line across a passage reaches into an outline, past its tolerance
_INSET = 1e-3  # stand-offs; puts a corner on one side of the paths that bend at it
# The directions in which the far side of a passage is probed for, from straight across outwards.
_FAN = np.exp(1j * np.radians([0, 15, -15, 30, -30, 45, -45, 60, -60]))


class Passings(NamedTuple):
    """Places, each paired with every path that passes it, in the order of places and then paths."""

    place: Indices  # turbines have their own numbers
    path: Indices
    centre: Complex  # where the place is
    radius: Floats  # that it takes up
    offset: Complex  # from there to the nearest point of the path
    heading: Complex  # of the path at that point
    lane: Floats  # at the full gap

    @property
    def is_on_right(self) -> Mask:
        return np.asarray(cross(self.heading, self.offset) > -ROUNDING)

    def chosen(self, rows: Indices | Mask) -> "Passings":
        return Passings._make(column[rows] for column in self)


def passings(cables: CableMap, paths: Paths) -> Passings:
    """Pair paths with the turbines, the insides of bends and the corners of areas that they pass.

    A place beyond an end of a path is not passed by it.
    """
    legs, path_of = paths.legs()
    steps = legs[:, 1] - legs[:, 0]
    lengths = np.maximum(np.abs(steps), ROUNDING)
    headings = steps / lengths
    inset, count = _INSET * cables.standoff, cables.farm.turbine_count
    is_bend = path_of[:-1] == path_of[1:]
    bends, first = np.unique(legs[1:, 0][is_bend], return_index=True)
    bends += inset * _unit(np.diff(headings)[is_bend][first])
    corners, heading_in, heading_out = cables.corners
    places = np.concatenate([cables.places[:count], bends])
    corners = corners + inset * _unit(heading_out - heading_in)

    index = cable_index(legs, cables.poll)
    place, leg = index.cables_near(_as_legs(places), cables.farm.spacing + cables.clearance)
    corner, corner_leg = index.cables_near(_as_legs(corners), _CORNER_REACH * cables.standoff)
    # Of an outline's many corners, what matters is the one that reaches furthest towards a leg, and
    # any that is so close that it may pinch the path.
    along = headings[corner_leg]
    nearest = cross(heading_in[corner], along) * cross(along, heading_out[corner]) >= 0
    nearest |= np.abs(cross(along, corners[corner] - legs[corner_leg, 0])) < cables.standoff
    place = np.append(place, len(places) + corner[nearest])
    leg, places = np.append(leg, corner_leg[nearest]), np.append(places, corners)

    to_start, path = legs[leg, 0] - places[place], path_of[leg]
    offset = to_start + headings[leg] * np.clip(-dot(to_start, headings[leg]), 0, lengths[leg])
    gap = np.abs(offset)
    order = np.lexsort((leg, gap, path, place))
    rows = order[np.diff(place[order] * len(paths.firsts) + path[order], prepend=-1) > 0]
    ends = paths.places[np.column_stack([paths.firsts[:-1], paths.firsts[1:] - 1])]
    to_ends = np.abs(ends[path[rows]] - places[place[rows], None]).min(axis=1)
    rows = rows[gap[rows] < to_ends - ROUNDING]

    centre = places[place[rows]]
    radius = (place[rows] < count) * max(
        _TURBINE_REACH * max(cables.standoff, cables.cable_spacing),
        clearance_reach(cables.clearance),
    )
    lane = LANE * cables.gaps(centre)
    return Passings(
        place[rows], path[rows], centre, radius, offset[rows], headings[leg[rows]], lane
    )


def bottlenecks(
    cables: CableMap, passed: Passings, ends: Indices, rules: Rules
) -> tuple[Indices, Complex]:
    """Find where several paths do not fit side by side, with the share of the gap in the rules.

    Returns those paths, and a line across each such passage. `ends` are each path's two points.
    """
    gap, side = np.abs(passed.offset), 2 * passed.place + passed.is_on_right
    order = np.lexsort((gap, side))
    passed, gap, side = passed.chosen(order), gap[order], side[order]
    nearest = np.searchsorted(side, side)  # the row of the first path on that side of the place
    rank = np.arange(len(side)) - nearest
    width = passed.radius + (rank + 1) * rules.gap_share * passed.lane
    # A bundle reaches out to the last path that those before it would push aside.
    pushed = np.flatnonzero((rank > 0) & (gap < width))
    last = pushed[np.diff(side[pushed], append=-1) != 0]
    if not len(last):
        return last, np.empty((0, 2), complex)

    first = passed.chosen(nearest[last])
    far_sides = first.centre[:, None] + (width[last] * _unit(first.offset))[:, None] * _FAN
    starts = np.repeat(first.centre + first.offset, len(_FAN))
    probes = Paths.of(np.column_stack([starts, far_sides.ravel()]).view(float).reshape(-1, 2, 2))
    blocked = ~cables.obstacles.legal(probes, ends[first.path].repeat(len(_FAN), axis=0), rules)
    blocked = blocked.reshape(far_sides.shape)
    narrow = np.flatnonzero(blocked.any(axis=1))
    reaches = np.full(len(side), -1)
    reaches[nearest[last[narrow]]] = last[narrow]
    crowded = np.unique(passed.path[np.arange(len(side)) <= reaches[nearest]])
    centres, across = first.centre[narrow], far_sides[narrow, blocked[narrow].argmax(axis=1)]
    return crowded, np.column_stack([centres - _DEPTH * _unit(across - centres), across])


def barriers(cables: CableMap, lines: Complex) -> Records:
    """Return the items that close passages, given lines from one side of each to the other."""
    beyond = _DEPTH * _unit(lines[:, 1] - lines[:, 0])
    return cable_edges(lines + beyond[:, None] * [-1, 1])


def _unit(vectors: Complex) -> Complex:
    return vectors / np.maximum(np.abs(vectors), 1e-300)


def _as_legs(places: Complex) -> Complex:
    return np.column_stack([places, places])
