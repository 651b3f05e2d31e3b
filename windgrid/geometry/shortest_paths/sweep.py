"""Find the corners that may be in view from a node, by shadow casting on the grid.

Each quarter of the compass is turned to face east, and swept column by column. Edges take their
shadows out of the intervals of slopes that are still in view, and the sweep ends when none is left.
It may find corners that are hidden, but it misses none that is in view.
"""

import numpy as np

from windgrid.geometry.arrays import Floats
from windgrid.geometry.segments import cross, norm
from windgrid.geometry.shortest_paths.cells import PADDING, cover
from windgrid.geometry.shortest_paths.legs import is_open_to
from windgrid.geometry.shortest_paths.tables import (
    BOUNDARY,
    EDGES,
    NOWHERE,
    CellGrid,
    Record,
    SearchArrays,
)
from windgrid.runtime.native import as_int64, routine

_SLOPE_MARGIN = 1e-6


@routine
def _in_wedge(low: float, high: float, right: complex, left: complex) -> tuple[float, float]:
    """Narrow an interval of slopes to the directions between two others."""
    if right.real > 0:
        low = max(low, right.imag / right.real - _SLOPE_MARGIN)
    elif right.real < 0:
        high = min(high, right.imag / right.real + _SLOPE_MARGIN)
    elif right.imag > 0:
        high = -2.0
    if left.real > 0:
        high = min(high, left.imag / left.real + _SLOPE_MARGIN)
    elif left.real < 0:
        low = max(low, left.imag / left.real - _SLOPE_MARGIN)
    elif left.imag < 0:
        high = -2.0
    return low, high


@routine
def _least_cosine(beyond: float, to_end: float, spare: float) -> float:
    """Bound the cosine between a leg and the end's direction, by the ellipse of the length left."""
    if beyond <= 0 or to_end <= 0 or spare == np.inf:
        return -1.0 if beyond <= spare else 2.0
    return (spare - (spare * spare - to_end * to_end) / (2 * beyond)) / to_end


@routine
def _shade(slopes: Floats, count: int, a: complex, b: complex, far: float) -> int:
    """Take the shadow of an edge, up to the distance `far`, out of the sorted intervals."""
    if a.real > b.real:
        a, b = b, a
    if b.real <= PADDING or a.real >= far or abs(cross(a, b)) < 1e-12:
        return count
    rise = (b.imag - a.imag) / max(b.real - a.real, 1e-300)
    one = a.imag / a.real if a.real >= PADDING else (a.imag + rise * (PADDING - a.real)) / PADDING
    other = b.imag / b.real if b.real <= far else (a.imag + rise * (far - a.real)) / far
    low, high = min(one, other), max(one, other)
    kept = as_int64(0)
    for interval in range(count):
        first, last = slopes[interval, 0], slopes[interval, 1]
        if first < low and high < last:
            if count == len(slopes):
                return count
            for later in range(count, interval, -1):
                slopes[later, 0], slopes[later, 1] = slopes[later - 1, 0], slopes[later - 1, 1]
            slopes[interval, 1], slopes[interval + 1, 0] = low, high
            return count + 1
        if low <= first:
            first = max(first, high)
        else:
            last = min(last, low)
        if first < last:
            slopes[kept, 0], slopes[kept, 1] = first, last
            kept += 1
    return kept


@routine
def _casts_shadow(edge: Record, node: Record, start: Record, end: Record) -> bool:
    """Say whether an edge blocks the view. The boundary is open only to an end outside it."""
    if edge.kind != BOUNDARY:
        return not is_open_to(edge, start, end)
    if cross(edge.end - edge.place, node.place - edge.place) > 0:  # the outside is on the left
        return bool((edge.owner != start.outside) | (node.crossings > 0))
    return bool(edge.owner != end.outside)


@routine
def _sweep_quarter(
    grid: CellGrid,
    search: SearchArrays,
    node: Record,
    axis: complex,
    low: float,
    high: float,
    found: int,
) -> int:
    state = grid.state[0]
    start, end = grid.points[state.start], grid.points[state.end]
    # Lengths are in cells from here on, with the node at the origin.
    turn = axis.conjugate() * (1 / state.cell_size)
    here = (node.place - state.origin) * turn
    far_corner = (state.columns + 1j * state.rows) * axis.conjugate()
    towards = (end.place - node.place) * turn if state.end != NOWHERE else 0j
    to_end, spare = norm(towards), (state.longest - node.metres) / state.cell_size + PADDING

    in_view, after = search.slopes[0], search.slopes[1]
    after[0, 0], after[0, 1] = low, high
    count, far = as_int64(1), np.floor(here.real) - here.real
    while count and (far <= 0 or far + here.real < max(far_corner.real, 0.0) - 0.5):
        near, far = max(far, 0.0), far + 1
        cosine = _least_cosine(near, to_end, spare)
        if cosine > 1:
            break
        low, high = -2.0, 2.0
        if cosine > 0:
            spread = cosine + 1j * np.sqrt(1 - cosine * cosine)
            low, high = _in_wedge(low, high, towards * spread.conjugate(), towards * spread)
        intervals = as_int64(0)
        for interval in range(count):
            first, last = max(after[interval, 0], low), min(after[interval, 1], high)
            if first < last:
                in_view[intervals, 0] = after[intervals, 0] = first
                in_view[intervals, 1] = after[intervals, 1] = last
                intervals += 1
        count, next_row, is_astray = intervals, -np.inf, True
        for interval in range(intervals):
            first, last = in_view[interval, 0], in_view[interval, 1]
            row = max(next_row, np.floor(here.imag + min(first * near, first * far)))
            next_row = max(next_row, np.floor(here.imag + max(last * near, last * far)) + 1)
            if row >= next_row:
                continue
            middle = here.real + far - 0.5
            a = state.origin + (middle + 1j * (row + 0.5)) * axis * state.cell_size
            b = state.origin + (middle + 1j * (next_row - 0.5)) * axis * state.cell_size
            for position in range(cover(state, grid.cells, a, b, 0.0)):
                if state.corridor and search.marks[grid.cells[position]] != state.corridor:
                    continue
                entry, is_astray = grid.heads[grid.cells[position]], False
                while entry >= 0:
                    number = grid.entries[entry].item
                    entry, item = as_int64(grid.entries[entry].next), grid.items[number]
                    if not item.kind & state.kinds:
                        continue
                    if item.kind & EDGES:
                        if _casts_shadow(item, node, start, end):
                            a, b = (item.place - node.place) * turn, (item.end - node.place) * turn
                            count = _shade(after, count, a, b, far)
                    elif item.visit != state.visit:
                        item.visit = state.visit
                        search.found[found] = number
                        found += 1
        if is_astray:
            break
    return found


@routine
def sweep(grid: CellGrid, search: SearchArrays, node: Record, right: complex, left: complex) -> int:
    """List in `search.found` the items with corners between two directions, or all round."""
    grid.state[0].visit += 1
    found, axis = as_int64(0), 1 + 0j
    for _ in range(4):
        widest = 1 + _SLOPE_MARGIN
        low, high = _in_wedge(-widest, widest, right * axis.conjugate(), left * axis.conjugate())
        if low < high:
            found = _sweep_quarter(grid, search, node, axis, low, high, found)
        axis *= 1j
    return found
