"""The rule for which straight legs and which bends a way between two points may have."""

import numpy as np

from windgrid.geometry.arrays import Complex, Indices, Mask
from windgrid.geometry.segments import Places, cross, distances, intersect, norm
from windgrid.geometry.shortest_paths.cells import cover, crosses_cable
from windgrid.geometry.shortest_paths.tables import (
    BEND,
    BOUNDARY,
    CABLE,
    CIRCLES,
    CLEARANCE,
    CORNER,
    EDGES,
    NOWHERE,
    CellGrid,
    Record,
    Records,
)
from windgrid.runtime.native import as_int64, kernel, routine

BLOCKED = 100  # more crossings of the boundary than any way may have
ROUNDING = 1e-6  # metres

# A way that ends close to a point keeps only this share of their distance from it.
CROWDED_SHARE = 0.4
_NARROWEST_GAP = 0.1  # of the full gap, at a substation
_ENOUGH_OF_GAP = 0.9


@routine
def is_open_to(item: Record, start: Record, end: Record) -> bool:
    """Say whether an item belongs to an area in which either of two points stands."""
    owner = item.owner
    return bool(
        (owner == start.outside)
        | (owner == end.outside)
        | (owner == start.exit_zone)
        | (owner == end.exit_zone)
    )


@routine
def to_nearer_end(grid: CellGrid, place: complex, start: int, end: int) -> float:
    return float(min(norm(place - grid.points[start].place), norm(place - grid.points[end].place)))


@routine
def circle_share(grid: CellGrid, circle: Record, start: int, end: int) -> float:
    """Return the share of a circle's radius that a way between two points must keep."""
    if circle.kind == CLEARANCE:
        return 0.0 if (circle.owner == start) | (circle.owner == end) else 1.0
    most = grid.state[0].gap_share if circle.kind == BEND else 1.0
    to_end = to_nearer_end(grid, circle.place, start, end)
    return float(min(most, CROWDED_SHARE * to_end / circle.radius))


@routine
def _enters(a: complex, b: complex, circle: Record, share: float, as_polygon: int) -> bool:
    gap, reach = distances(circle.place, a, b), share * circle.reach
    if gap <= share * circle.radius:
        return True
    if not as_polygon or gap >= reach:
        return False
    # An end may stand between the circle and its polygon.
    if min(norm(a - circle.place), norm(b - circle.place)) <= reach + ROUNDING:
        return False
    along = (b - a) * (1 / norm(b - a))
    if cross(along, circle.place - a) > 0:
        along = -along
    turn, corner = circle.heading_out * circle.heading_in.conjugate(), reach + 0j
    for _ in range(circle.corners):
        if cross(along, corner) > gap + ROUNDING:
            return True
        corner *= turn
    return False


@routine
def _cuts(a: complex, b: complex, corner: Record) -> bool:
    """Say whether a leg passes inside a corner, as the tolerance of an outline would let it."""
    if corner.reach == 0:
        return False
    inwards = corner.heading_out - corner.heading_in
    inwards *= 1 / norm(inwards)
    return bool(
        intersect(
            a, b, corner.place + 10 * ROUNDING * inwards, corner.place + corner.reach * inwards
        )
    )


@routine
def leg_crossings(grid: CellGrid, a: complex, b: complex, start: int, end: int) -> int:
    """Count how often a leg of a way crosses the boundary where it may, or return BLOCKED."""
    state, points = grid.state[0], grid.points
    state.visit += 1
    crossings = as_int64(0)
    kinds = state.kinds & (EDGES | CIRCLES | (CORNER if state.polygons else 0))
    for position in range(cover(state, grid.cells, a, b, 0.0)):
        entry = grid.heads[grid.cells[position]]
        while entry >= 0:
            item = grid.items[grid.entries[entry].item]
            entry = as_int64(grid.entries[entry].next)
            if not item.kind & kinds or item.visit == state.visit:
                continue
            item.visit = state.visit
            if item.kind & CIRCLES:
                share = circle_share(grid, item, start, end)
                if share > 0 and _enters(a, b, item, share, state.polygons):
                    return BLOCKED
            elif item.kind == CORNER:
                # A point that an outline is drawn through may stand a hair inside its corner.
                if _cuts(a, b, item) and to_nearer_end(grid, item.place, start, end) > item.reach:
                    return BLOCKED
            elif item.kind == CABLE:
                if crosses_cable(a, b, item):
                    return BLOCKED
            elif intersect(a, b, item.place, item.end):
                if not is_open_to(item, points[start], points[end]):
                    return BLOCKED
                crossings += item.kind == BOUNDARY
    return crossings


@routine
def allowed_crossings(points: Records, start: int, end: int) -> int:
    return as_int64(points[start].outside != NOWHERE) + as_int64(points[end].outside != NOWHERE)


@routine
def narrowing(to_substation: Places, spacing: float) -> Places:
    """Return the share of the gap that cables keep, which falls as they near a substation."""
    return np.minimum(np.maximum(to_substation / spacing, _NARROWEST_GAP), 1.0)


@routine
def keeps_gap(grid: CellGrid, bend: complex) -> bool:
    """Say whether a bend is far enough from every cable."""
    state = grid.state[0]
    to_substation = np.inf
    for point in range(state.turbine_count, len(grid.points)):
        to_substation = min(to_substation, norm(bend - grid.points[point].place))
    gap = _ENOUGH_OF_GAP * state.gap * state.gap_share * narrowing(to_substation, state.spacing)
    for position in range(cover(state, grid.cells, bend, bend, gap)):
        entry = grid.heads[grid.cells[position]]
        while entry >= 0:
            item = grid.items[grid.entries[entry].item]
            entry = as_int64(grid.entries[entry].next)
            if item.kind == CABLE and distances(bend, item.place, item.end) < gap:
                return False
    return True


@kernel
def judge_paths(
    grid: CellGrid, places: Complex, firsts: Indices, ends: Indices, legal: Mask
) -> int:
    """Mark the legal paths. Path i is places[firsts[i] : firsts[i + 1]], and joins ends[i]."""
    for path in range(len(ends)):
        start, end = ends[path, 0], ends[path, 1]
        spare = allowed_crossings(grid.points, start, end)
        for place in range(firsts[path], firsts[path + 1] - 1):
            spare -= leg_crossings(grid, places[place], places[place + 1], start, end)
            is_bend = place > firsts[path]
            if is_bend and grid.state[0].gap > 0 and not keeps_gap(grid, places[place]):
                spare = -1
            if spare < 0:
                break
        legal[path] = spare >= 0
    return 0
