"""The places where cables come close to each other or to an obstacle, and the room needed there."""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE, EXCLUSION_TOLERANCE
from windgrid.geometry.segments import as_complex, cross, dot, intersect
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.legs import CROWDED_SHARE, ROUNDING
from windgrid.geometry.shortest_paths.obstacle_map import cable_index
from windgrid.geometry.shortest_paths.tables import BOUNDARY, CABLE, STANDOFF
from windgrid.route.laying.cable_map import CableMap

FAN_OUT = 20  # at r metres from an end that two cables share, r / 20 between them will do
NO_PATH = -1

_ENOUGH = 0.9995  # of the needed room; a plan drawn on a map's grid is not quite to scale
_POINT_MARGIN = 1.001


class Approaches(NamedTuple):
    """Pairs of places. The first is on a path, and the second on another path or an obstacle."""

    kind: Indices  # of what the second is on: CABLE, STANDOFF (a point), BOUNDARY or EXCLUSION
    paths: Indices  # (n, 2); NO_PATH for an obstacle
    vertices: Indices  # (n, 2): where each place's leg begins, in `Paths.places`
    shares: Floats  # (n, 2): how far along that leg the place is
    places: Complex  # (n, 2)
    needed: Floats

    @property
    def gaps(self) -> Floats:
        return np.asarray(np.abs(self.places[:, 0] - self.places[:, 1]))

    @property
    def is_too_close(self) -> Mask:
        return np.asarray(self.gaps < _ENOUGH * self.needed)

    def chosen(self, rows: Indices | Mask) -> "Approaches":
        return Approaches._make(column[rows] for column in self)

    def joined(self, *others: "Approaches") -> "Approaches":
        return Approaches._make(map(np.concatenate, zip(self, *others, strict=True)))


def between_cables(cables: CableMap, paths: Paths, spare: float = 0.0) -> Approaches:
    """Find where paths have less than `spare` metres beyond the spacing. Crossings are not found.

    Two legs fall furthest short at a vertex of one, or where the full spacing begins to apply.
    """
    spacing, (legs, path_of) = cables.cable_spacing, paths.legs()
    ends = paths.places[np.column_stack([paths.firsts[:-1], paths.firsts[1:] - 1])]
    leg, share = _places_to_measure(legs, path_of, ends, FAN_OUT * spacing)
    here = _along(legs[leg], share)
    index = cable_index(legs, cables.poll)
    row, other = index.cables_near(np.column_stack([here, here]), spacing + spare)
    kept = (path_of[leg[row]] != path_of[other]) & _is_nearest_leg(here[row], other, legs, path_of)
    row, other = row[kept], other[kept]

    pairs = np.column_stack([leg[row], other])
    shares = np.column_stack([share[row], _nearest_share(here[row], legs[other])])
    places = np.column_stack([here[row], _along(legs[other], shares[:, 1])])
    needed = np.full(len(row), spacing, float)
    for end in ends[path_of[leg[row]]].T:
        to_others = np.abs(ends[path_of[other]] - end[:, None]).min(axis=1)
        to_end = np.abs(places - end[:, None]).max(axis=1)
        is_shared = to_others <= 2 * cables.farm.same_place
        needed = np.where(is_shared, np.minimum(needed, to_end / FAN_OUT), needed)
    kind = np.full(len(row), CABLE)
    found = Approaches(kind, path_of[pairs], pairs + path_of[pairs], shares, places, needed)
    return found.chosen((needed > cables.farm.same_place) & (found.gaps < needed + spare))


def to_points(cables: CableMap, paths: Paths, chosen: Mask, spare: float) -> Approaches:
    """Find where the chosen paths have less than `spare` metres beyond a stand-off or clearance.

    A point of another farm needs the whole spacing, as its cables may be yet to be laid.
    """
    farm, around = cables.farm, cables.surroundings
    points = as_complex(np.vstack([cables.xy, around.turbines, around.substations]))
    numbers = np.arange(len(points)) - len(cables.xy)  # negative for the farm's own
    is_turbine = (numbers >= 0) & (numbers < len(around.turbines))
    is_turbine[: farm.turbine_count] = True
    radii = np.maximum(cables.standoff, (numbers >= 0) * cables.cable_spacing)

    legs, path_of, vertices = _chosen_legs(paths, chosen)
    reach = max(radii.max(), cables.clearance) + spare
    point, leg = cable_index(legs, cables.poll).cables_near(np.column_stack([points] * 2), reach)
    path = path_of[leg]
    ends = paths.places[np.column_stack([paths.firsts[path], paths.firsts[path + 1] - 1])]
    to_end = np.abs(ends - points[point, None]).min(axis=1)
    needed = np.minimum(radii[point], CROWDED_SHARE * to_end)
    needed = _POINT_MARGIN * np.maximum(needed, is_turbine[point] * cables.clearance)
    share = _nearest_share(points[point], legs[leg])
    places = np.column_stack([_along(legs[leg], share), points[point]])
    found = _to_obstacles(np.full(len(leg), STANDOFF), path, vertices[leg], share, places, needed)
    return found.chosen(to_end > farm.same_place)


def to_outlines(cables: CableMap, paths: Paths, chosen: Mask, spare: float) -> Approaches:
    """Find where the chosen paths are within `spare` metres of the boundary or an exclusion.

    A path is free of its own exit zone, and of the boundary near the place where it crosses.
    """
    legs, path_of, vertices = _chosen_legs(paths, chosen)
    leg, items = cables.obstacles.outlines_near(legs, BOUNDARY_TOLERANCE + spare)
    kind, edges = items["kind"].astype(np.intp), np.column_stack([items["place"], items["end"]])
    (a, b), (c, d) = legs[leg].T, edges.T
    shares = [_nearest_share(c, legs[leg]), _nearest_share(d, legs[leg])]
    share = np.concatenate([*shares, np.zeros(len(leg)), np.ones(len(leg))])
    row = np.tile(np.arange(len(leg)), 4)
    here = _along(legs[leg[row]], share)
    there = _along(edges[row], _nearest_share(here, edges[row]))
    gaps, path = np.abs(here - there), path_of[leg[row]]
    # The map's edges lie their tolerance inside the areas as they were drawn.
    tolerances = np.where(kind[row] == BOUNDARY, BOUNDARY_TOLERANCE, EXCLUSION_TOLERANCE)
    is_near = (gaps < tolerances + spare) & (gaps > ROUNDING)
    is_at_bend = np.abs(legs[leg[row]] - here[:, None]).min(axis=1) < 2 * BOUNDARY_TOLERANCE
    for met in np.flatnonzero(intersect(a, b, c, d)).tolist():
        step, edge = b[met] - a[met], d[met] - c[met]
        crossing = a[met] + step * cross(c[met] - a[met], edge) / cross(step, edge)
        is_open = (path == path_of[leg[met]]) & (items["owner"][row] == items["owner"][met])
        if kind[met] == BOUNDARY:
            is_open &= (leg[row] == leg[met]) & ~is_at_bend & (np.abs(here - crossing) < 2 * spare)
        is_near &= ~is_open
    places, needed = np.column_stack([here, there]), np.minimum(gaps, tolerances)
    return _to_obstacles(kind[row], path, vertices[leg[row]], share, places, needed).chosen(is_near)


def _places_to_measure(
    legs: Complex, path_of: Indices, ends: Complex, radius: float
) -> tuple[Indices, Floats]:
    """Return the vertices and the places at a radius from either end, as legs and shares."""
    steps = legs[:, 1] - legs[:, 0]
    steps[steps == 0] = ROUNDING
    centres = (ends[path_of] - legs[:, :1]) / steps[:, None]  # with each leg from 0 to 1
    squares = np.square(radius / np.abs(steps))[:, None] - np.square(centres.imag)
    half_chords = np.sqrt(np.where(squares > 0, squares, np.inf))
    is_last = np.diff(path_of, append=NO_PATH) != 0
    on_circles = centres.real - half_chords, centres.real + half_chords
    shares = np.column_stack([np.zeros(len(legs)), np.where(is_last, 1, np.inf), *on_circles])
    leg, column = np.nonzero((shares >= 0) & (shares <= 1))
    return leg, shares[leg, column]


def _is_nearest_leg(places: Complex, leg: Indices, legs: Complex, path_of: Indices) -> Mask:
    """Say where no leg beside this one comes nearer, so that the gap runs across the path."""
    following = np.minimum(leg + 1, len(legs) - 1)
    share, onward = (_nearest_share(places, legs[one]) for one in (leg, following))
    is_first = np.diff(path_of, prepend=NO_PATH)[leg] != 0
    is_last = np.diff(path_of, append=NO_PATH)[leg] != 0
    return np.asarray(((share > 0) | is_first) & ((share < 1) | is_last | (onward == 0)))


def _chosen_legs(paths: Paths, chosen: Mask) -> tuple[Complex, Indices, Indices]:
    """Return the legs of the chosen paths, with the path and the first vertex of each."""
    legs, path_of = paths.legs()
    rows = np.flatnonzero(chosen[path_of])
    return legs[rows], path_of[rows], rows + path_of[rows]


def _to_obstacles(
    kind: Indices, path: Indices, vertex: Indices, share: Floats, places: Complex, needed: Floats
) -> Approaches:
    paths = np.column_stack([path, np.full(len(path), NO_PATH)])
    vertices, shares = np.column_stack([vertex] * 2), np.column_stack([share] * 2)
    return Approaches(kind, paths, vertices, shares, places, needed)


def _along(legs: Complex, shares: Floats) -> Complex:
    return np.asarray(legs[:, 0] + shares * (legs[:, 1] - legs[:, 0]))


def _nearest_share(places: Complex, legs: Complex) -> Floats:
    steps = legs[:, 1] - legs[:, 0]
    shares = dot(places - legs[:, 0], steps) / np.maximum(dot(steps, steps), ROUNDING**2)
    return np.asarray(np.clip(shares, 0, 1))
