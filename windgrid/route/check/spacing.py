"""Cables that cross, or come too close to each other or to a turbine or substation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Geometries, Indices
from windgrid.model.farm import Surroundings
from windgrid.route.check.fault import Drawing, Fault

# A cable that ends close to another point need only keep this share of that distance from it.
_CROWDED_SHARE = 0.4
_FAN_OUT = 20  # at r metres from an end that two cables share, r / 20 between them will do
_NOTABLE_DISTANCE = 10.0  # metres
_SPACING_TOLERANCE = 0.002  # as a share; planes differ in scale


class ClosestCables(NamedTuple):
    distance_m: float
    cables: tuple[int, int]  # their numbers in the drawing
    positions: Coordinates  # one, midway between them


class _Approaches(NamedTuple):
    """Places on one cable that are too close to another, the largest shortfall first."""

    pairs: Indices  # the two cables, the lower number first
    places: Complex  # (n, 2): the place on each
    gaps: Floats
    needed: Floats


def crossing_faults(
    drawing: Drawing, surroundings: Surroundings, may_cross: bool = False
) -> Iterator[Fault]:
    """Find cables that meet anywhere but at an end of both, or that cross themselves.

    With `may_cross`, as in shared trenches, only the last is a fault.
    """
    if not may_cross:
        yield from _meetings(drawing, surroundings)
    lines = drawing.lines
    tangled = ~shapely.is_simple(lines) & (shapely.length(lines) > 4 * drawing.farm.same_place)
    for number in np.flatnonzero(tangled).tolist():
        yield drawing.along("crossing", "crosses itself.", number)


def _meetings(drawing: Drawing, surroundings: Surroundings) -> Iterator[Fault]:
    own, farm, lines = drawing.lines, drawing.farm, _all_lines(drawing, surroundings)
    foreign_ends = np.reshape([path[[0, -1]] for path in surroundings.cables], (-1, 2, 2))
    ends = np.concatenate([farm.xy[drawing.ends], foreign_ends])
    one, other = shapely.STRtree(lines).query(own, "intersects")
    one, other = one[one < other], other[one < other]
    meetings = shapely.intersection(lines[one], lines[other])
    xy, pair = shapely.get_coordinates(meetings, return_index=True)
    at_ends = np.ones(len(xy), bool)
    for line in one[pair], other[pair]:
        at_ends &= np.linalg.norm(ends[line] - xy[:, None], axis=2).min(1) <= 2 * farm.same_place
    overlap = shapely.length(meetings)
    overlaps = overlap > 4 * farm.same_place
    astray = np.union1d(pair[~at_ends], np.flatnonzero(overlaps))
    for index in sorted(astray.tolist(), key=lambda index: (one[index], other[index])):
        a, b = int(one[index]), int(other[index])
        second = _cable_name(drawing, b)
        if overlaps[index]:
            message = f"The {drawing.name(a)} lies on {second} for {overlap[index]:,.0f} m."
            longest = max(shapely.get_parts(meetings[index]), key=shapely.length)
            yield drawing.at("crossing", message, shapely.get_coordinates(longest))
        else:
            place = xy[(pair == index) & ~at_ends][0]
            yield drawing.at("crossing", f"The {drawing.name(a)} crosses {second}.", place)


def clearance_faults(
    drawing: Drawing, surroundings: Surroundings, standoff: float
) -> Iterator[Fault]:
    """Find cables within the stand-off of a point that they pass, or a turbine's clearance."""
    farm, clearance = drawing.farm, drawing.farm.clearance or 0.0
    xy = np.vstack([farm.xy, surroundings.turbines, surroundings.substations])
    points = shapely.points(xy)
    reach = max(standoff, clearance)
    cable, point = shapely.STRtree(points).query(drawing.lines, "dwithin", distance=reach)
    to_end = np.linalg.norm(farm.xy[drawing.ends[cable]] - xy[point, None], axis=2).min(axis=1)
    passed = to_end > farm.same_place
    cable, point, to_end = cable[passed], point[passed], to_end[passed]

    is_foreign_turbine = (point >= len(farm.xy)) & (point < len(xy) - len(surroundings.substations))
    needed = np.minimum(np.where(is_foreign_turbine, reach, standoff), _CROWDED_SHARE * to_end)
    needed = np.maximum(needed, np.where(point < farm.turbine_count, clearance, 0))
    gaps = shapely.distance(drawing.lines[cable], points[point])
    # Positions are rounded, and points within `same_place` are routed as one.
    close = np.flatnonzero(gaps < np.maximum(needed - farm.same_place, needed / 2))
    for index in sorted(close.tolist(), key=lambda index: (cable[index], point[index])):
        line, passed_point = int(cable[index]), int(point[index])
        name = "a turbine" if is_foreign_turbine[index] else "a substation"
        name = (
            farm.name(passed_point) if passed_point < len(farm.ids) else f"{name} of another farm"
        )
        message = (
            f"The {drawing.name(line)} passes {gaps[index]:,.1f} m from {name}, and should keep "
            f"{needed[index]:,.1f} m away."
        )
        nearest = shapely.shortest_line(drawing.lines[line], points[passed_point])
        yield drawing.at("clearance", message, shapely.get_coordinates(nearest)[0])


def spacing_faults(drawing: Drawing, surroundings: Surroundings, spacing: float) -> Iterator[Fault]:
    """Find each place where two cables are too close. Those that cross have their own fault."""
    lines = _all_lines(drawing, surroundings)
    close = _approaches(lines, len(drawing.lines), spacing, drawing.farm.same_place)
    reported = set()
    for one, other in np.unique(close.pairs, axis=0).tolist():
        rows = np.flatnonzero((close.pairs == (one, other)).all(axis=1))
        near = lines[one] & shapely.buffer(lines[other], 1.01 * spacing)
        stretches = shapely.get_parts(shapely.line_merge(near))
        points = shapely.points(_as_xy(close.places[rows, 0]))
        stretch = shapely.distance(points[:, None], stretches).argmin(axis=1)
        for row in rows[np.unique(stretch, return_index=True)[1]].tolist():
            # A cable that passes a turbine is as close to each of the cables that end there.
            if (middle := close.places[row].mean().round(2)) in reported:
                continue
            reported.add(middle)
            message = (
                f"The {drawing.name(one)} comes within {close.gaps[row]:,.1f} m of "
                f"{_cable_name(drawing, other)}, and should keep {close.needed[row]:,.1f} m away."
            )
            yield drawing.at("cable_spacing", message, _as_xy(middle))


def closest_cables(drawing: Drawing) -> ClosestCables | None:
    """Return the closest two cables that would break a spacing of 10 m, but do not cross.

    Each pair is measured where it falls furthest short. So two that leave a substation at a sharp
    angle are measured 200 m out, and not at the substation, where all cables meet.
    """
    count = len(drawing.lines)
    close = _approaches(drawing.lines, count, _NOTABLE_DISTANCE, drawing.farm.same_place)
    if not len(close.gaps):
        return None
    worst = np.unique(close.pairs @ [count, 1], return_index=True)[1]
    row = worst[close.gaps[worst].argmin()]
    one, other = close.pairs[row].tolist()
    positions = drawing.at("", "", _as_xy(close.places[row].mean())).positions
    return ClosestCables(float(close.gaps[row]), (one, other), positions)


def _approaches(lines: Geometries, own_count: int, spacing: float, rounding: float) -> _Approaches:
    """Compare the straight legs of the cables, of which only the first `own_count` are judged.

    Along a leg, the shortfall from another is greatest at an end, opposite an end of the other,
    or where the full spacing begins to apply. So only those places are measured.
    """
    xy, line_of = shapely.get_coordinates(lines, return_index=True)
    points = xy[:, 0] + 1j * xy[:, 1]
    firsts = np.flatnonzero((line_of[:-1] == line_of[1:]) & (points[:-1] != points[1:]))
    legs = shapely.linestrings(np.stack([xy[firsts], xy[firsts + 1]], axis=1))
    leg, other = firsts[shapely.STRtree(legs).query(legs, "dwithin", distance=spacing)]
    is_judged = np.minimum(line_of[leg], line_of[other]) < own_count
    leg, other = (one[is_judged & (line_of[leg] != line_of[other])] for one in (leg, other))

    stops = np.searchsorted(line_of, np.arange(len(lines) + 1))
    ends = points[np.column_stack([stops[:-1], stops[1:] - 1])]
    own_ends = ends[line_of[leg]]
    is_shared = (abs(own_ends[:, :, None] - ends[line_of[other], None]) <= 2 * rounding).any(axis=2)

    # Each leg is turned and scaled to run from 0 to 1.
    start, step = points[leg, None], (points[leg + 1] - points[leg])[:, None]
    c, d = points[other, None], points[other + 1, None]
    centres = (own_ends - start) / step
    half_chords = np.sqrt(np.maximum((_FAN_OUT * spacing / abs(step)) ** 2 - centres.imag**2, 0))
    opposite = ((np.hstack([c, d]) - start) / step).real
    shares = [np.tile([0, 1], (len(leg), 1)), opposite]
    shares += [centres.real - half_chords, centres.real + half_chords]
    here = start + step * np.hstack(shares).clip(0, 1)
    there = c + (d - c) * ((here - c) / (d - c)).real.clip(0, 1)
    to_shared = np.where(is_shared[:, None], abs(here[:, :, None] - own_ends[:, None]), np.inf)
    gaps, needed = abs(here - there), np.minimum(spacing, to_shared.min(axis=2) / _FAN_OUT)

    row, column = np.nonzero(gaps < (1 - _SPACING_TOLERANCE) * needed - 2 * rounding)
    pairs = line_of[np.column_stack([leg[row], other[row]])]
    places = np.column_stack([here[row, column], there[row, column]])
    places = np.take_along_axis(places, pairs.argsort(axis=1), axis=1)
    found = _Approaches(np.sort(pairs), places, gaps[row, column], needed[row, column])
    distinct, pair = np.unique(found.pairs @ [len(lines), 1], return_inverse=True)
    one, other = np.divmod(distinct, max(len(lines), 1))
    cross = shapely.relate_pattern(lines[one], lines[other], "T********")[pair]
    order = np.argsort(found.gaps - found.needed, kind="stable")
    return _Approaches._make(values[order[~cross[order]]] for values in found)


def _all_lines(drawing: Drawing, surroundings: Surroundings) -> Geometries:
    return np.array([*drawing.lines, *map(shapely.linestrings, surroundings.cables)], object)


def _cable_name(drawing: Drawing, number: int) -> str:
    is_own = number < len(drawing.lines)
    return f"the {drawing.name(number)}" if is_own else "a cable of another farm"


def _as_xy(places: Complex) -> Coordinates:
    return np.stack([places.real, places.imag], axis=-1)
