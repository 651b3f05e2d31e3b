"""Kernels that price a straight leg: by the ground under it, and by the cables beside it."""

import numpy as np

from windgrid.geometry.arrays import Complex, Floats
from windgrid.geometry.cheapest_paths.tables import CellLists, PriceGrid
from windgrid.geometry.segments import cross, distances, dot, intersect, norm
from windgrid.geometry.shortest_paths.cells import cover
from windgrid.geometry.shortest_paths.tables import Record
from windgrid.runtime.native import as_int64, kernel, routine

# At r metres from an end that two cables share, they need only be r / 20 apart. This is a bit
# more, since the nearest place on the other cable may lie that much further out.
_FAN = 1 / 18.9
_PARALLEL = 0.27  # the tangent of 15 degrees


@routine
def cell_of(state: Record, place: complex) -> int:
    scaled = (place - state.origin) * (1 / state.cell_size)
    column = int(min(max(scaled.real, 0.0), state.columns - 1.0))
    return as_int64(int(min(max(scaled.imag, 0.0), state.rows - 1.0)) * state.columns + column)


@routine
def _centre(state: Record, cell: int) -> complex:
    row = cell // state.columns
    offset = complex(cell - row * state.columns + 0.5, row + 0.5)
    return complex(state.origin + offset * state.cell_size)


@routine
def _straddles(a: complex, b: complex, edge: Record) -> bool:
    """Rule out most edges in half the time of a full test."""
    return bool(cross(b - a, edge.start - a) * cross(b - a, edge.end - a) <= 0)


@routine
def _rise(edges: CellLists, cell: int, a: complex, b: complex) -> float:
    """Return how much dearer a metre is at b than at a, which both lie in one cell."""
    rise, entry = 0.0, edges.heads[cell]
    while entry >= 0:
        edge = edges.items[edges.entries[entry].item]
        entry = as_int64(edges.entries[entry].next)
        if _straddles(a, b, edge) and intersect(a, b, edge.start, edge.end):
            rise += edge.step if cross(edge.end - edge.start, b - a) > 0 else -edge.step
    return rise


@routine
def ground_cost(grid: PriceGrid, a: complex, b: complex, toll_share: float) -> float:
    """Return the price of a leg's metres, plus a share of its tolls."""
    state, edges = grid.state[0], grid.edges
    cell = cell_of(state, a)
    mean, tolls = grid.prices[cell] + _rise(edges, cell, _centre(state, cell), a), 0.0
    state.visit += 1
    for position in range(cover(state, grid.cells, a, b, 0.0)):
        entry = edges.heads[grid.cells[position]]
        while entry >= 0:
            edge = edges.items[edges.entries[entry].item]
            entry = as_int64(edges.entries[entry].next)
            if not _straddles(a, b, edge):
                continue
            if edge.visit != state.visit and intersect(a, b, edge.start, edge.end):
                edge.visit = state.visit
                tolls += edge.toll
                along = edge.end - edge.start
                turn = cross(along, b - a)
                if turn != 0:
                    beyond = min(max(cross(along, b - edge.start) / turn, 0.0), 1.0)
                    mean += beyond * (edge.step if turn > 0 else -edge.step)
    return float(max(mean, 0.0) * norm(b - a) + (toll_share * tolls if toll_share else 0.0))


@routine
def _needed_gap(gap: float, place: complex, source: complex, target: complex, leg: Record) -> float:
    if (source == leg.source) | (source == leg.target):
        gap = min(gap, _FAN * norm(place - source))
    if (target == leg.source) | (target == leg.target):
        gap = min(gap, _FAN * norm(place - target))
    return gap


@routine
def _is_too_near(
    gap: float, a: complex, b: complex, source: complex, target: complex, leg: Record
) -> bool:
    c, d = leg.start, leg.end
    shares_a, shares_b = (a == c) | (a == d), (b == c) | (b == d)
    if (shares_a & shares_b) or (not (shares_a | shares_b) and intersect(a, b, c, d)):
        return True
    for turn in range(2):
        # The needed gap grows up to a distance from a shared end, so that place is tested too.
        length = max(norm(b - a), 1e-9)
        for test in range(4):
            share = float(test)
            if test > 1:
                end = source if test == 2 else target
                near, far = norm(a - end), norm(b - end)
                share = (gap / _FAN - near) / (far - near) if abs(far - near) > 1e-9 * length else 0
                if not 0 < share < 1:
                    continue
            place = b if test == 1 else a + share * (b - a)
            if distances(place, c, d) < _needed_gap(gap, place, source, target, leg) - 1e-6:
                return True
        if turn == 0:
            a, b, c, d = c, d, a, b
    return False


@routine
def _metres_alongside(gap: float, a: complex, b: complex, leg: Record) -> float:
    """A bend that is near the other leg counts too, since it would pass for a fork."""
    c, d, metres = leg.start, leg.end, 0.0
    for _ in range(2):
        metres += gap * ((a != c) & (a != d) & (distances(a, c, d) < gap))
        metres += gap * ((b != c) & (b != d) & (distances(b, c, d) < gap))
        a, b, c, d = c, d, a, b
    length, is_fork = norm(b - a), ((a == c) | (a == d)) != ((b == c) | (b == d))
    back = (b - a).conjugate() * (1 / max(length, 1e-9))
    c, d = (leg.start - a) * back, (leg.end - a) * back
    if c.real > d.real:
        c, d = d, c
    if abs(d.imag - c.imag) >= _PARALLEL * (d.real - c.real):
        return metres
    slope = (d.imag - c.imag) / (d.real - c.real)
    slope = slope if abs(slope) > 1e-12 else 1e-12
    one, other = c.real - (gap + c.imag) / slope, c.real + (gap - c.imag) / slope
    beside = min(length, d.real, max(one, other)) - max(0.0, c.real, min(one, other))
    return float(metres + max(beside - is_fork * gap / _FAN, 0.0))


@routine
def crowding_cost(
    grid: PriceGrid, a: complex, b: complex, source: complex, target: complex
) -> float:
    """Return what a leg of a cable between two ends pays for being near the laid legs."""
    state, legs, cost = grid.state[0], grid.legs, 0.0
    if legs.entry_count[0] == 0:
        return cost
    state.visit += 1
    for position in range(cover(state, grid.cells, a, b, state.gap)):
        cell, before = grid.cells[position], as_int64(-1)
        entry = legs.heads[cell]
        while entry >= 0:
            leg, following = legs.items[legs.entries[entry].item], legs.entries[entry].next
            if not leg.is_laid:  # its entry is dropped in passing
                if before < 0:
                    legs.heads[cell] = following
                else:
                    legs.entries[before].next = following
            else:
                before = entry
                if leg.visit != state.visit:
                    leg.visit = state.visit
                    if state.crowding_price < np.inf:
                        cost += state.crowding_price * _metres_alongside(state.gap, a, b, leg)
                    elif _is_too_near(state.gap, a, b, source, target, leg):
                        return np.inf
            entry = as_int64(following)
    return cost


@routine
def nearest_heading(grid: PriceGrid, place: complex) -> complex:
    """Return the direction of the nearest edge in a place's cell, or else the east."""
    edges, heading, least = grid.edges, 1 + 0j, np.inf
    entry = edges.heads[cell_of(grid.state[0], place)]
    while entry >= 0:
        edge = edges.items[edges.entries[entry].item]
        entry = as_int64(edges.entries[entry].next)
        distance = distances(place, edge.start, edge.end)
        if distance < least:
            heading, least = edge.end - edge.start, distance
    return complex(heading * (1 / np.sqrt(dot(heading, heading))))


@kernel
def insert(grid: PriceGrid, lists: CellLists, first: int) -> int:
    """Enter pairs of places in their cells as the items from `first` on, and count those done.

    That is all of them, unless the entries run out.
    """
    for number in range(len(lists.items)):
        count = cover(
            grid.state[0], grid.cells, lists.items[number, 0], lists.items[number, 1], 0.0
        )
        if lists.entry_count[0] + count > len(lists.entries):
            return number
        for position in range(count):
            entry, cell = lists.entries[lists.entry_count[0]], grid.cells[position]
            entry.item, entry.next = first + number, lists.heads[cell]
            lists.heads[cell] = lists.entry_count[0]
            lists.entry_count[0] += 1
    return len(lists.items)


@kernel
def price_cells(grid: PriceGrid) -> int:
    """Carry the price along each row, from its first cell, which lies outside every zone."""
    state = grid.state[0]
    for cell in range(len(grid.prices)):
        if cell % state.columns:
            here, there = _centre(state, cell - 1), _centre(state, cell)
            between = (here + there) * 0.5
            rise = _rise(grid.edges, cell - 1, here, between)
            grid.prices[cell] = (
                grid.prices[cell - 1] + rise + _rise(grid.edges, cell, between, there)
            )
    return 0


@kernel
def price_legs(grid: PriceGrid, legs: Complex, costs: Floats) -> int:
    """Give each leg the price of its metres, and that with its tolls."""
    for number in range(len(legs)):
        for column in range(2):
            a, b = legs[number, 0], legs[number, 1]
            costs[number, column] = ground_cost(grid, a, b, float(column))
    return 0
