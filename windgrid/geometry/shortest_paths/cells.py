"""Kernels that put items into the grid's cells, and find the edges near a segment."""

from windgrid.geometry.arrays import Complex, Floats, Indices
from windgrid.geometry.segments import distances, intersect
from windgrid.geometry.shortest_paths.tables import EDGES, CellGrid, Record
from windgrid.runtime.native import as_int64, kernel, routine

PADDING = 1e-6  # of a cell; covers rounding


@routine
def _clamped(coordinate: float, count: int) -> int:
    return int(min(max(coordinate, 0.0), count - 1.0))


@routine
def cover(state: Record, cells: Indices, a: complex, b: complex, margin: float) -> int:
    """List the cells within a margin of a segment, row by row, and return their number."""
    if a.imag > b.imag:
        a, b = b, a
    scale = 1 / state.cell_size
    a, b = (a - state.origin) * scale, (b - state.origin) * scale
    margin = margin * scale + PADDING
    rise = b.imag - a.imag
    run = (b.real - a.real) / max(rise, 1e-12)
    count = as_int64(0)
    last_row = _clamped(b.imag + margin, state.rows)
    first_row = _clamped(a.imag - margin, state.rows)
    for row in range(first_row, last_row + 1):
        x0, x1 = a.real, b.real
        if row > first_row:
            x0 = a.real + run * min(max(row - margin - a.imag, 0.0), rise)
        if row < last_row and rise > 1e-12:
            x1 = a.real + run * min(max(row + 1 + margin - a.imag, 0.0), rise)
        first = _clamped(min(x0, x1) - margin, state.columns)
        for column in range(first, _clamped(max(x0, x1) + margin, state.columns) + 1):
            cells[count] = row * state.columns + column
            count += 1
    return count


@kernel
def insert(grid: CellGrid, first: int, stop: int) -> int:
    """Enter items in their cells. Returns the first for which there was no room, or `stop`."""
    state = grid.state[0]
    for number in range(first, stop):
        item = grid.items[number]
        end = item.end if item.kind & EDGES else item.place
        count = cover(state, grid.cells, item.place, end, item.reach)
        if state.entry_count + count > len(grid.entries):
            return number
        for position in range(count):
            entry, cell = grid.entries[state.entry_count], grid.cells[position]
            entry.item, entry.next, entry.cell = number, grid.heads[cell], cell
            grid.heads[cell] = state.entry_count
            state.entry_count += 1
    return stop


@kernel
def mark_corridor(grid: CellGrid, marks: Indices, path: Complex, half_width: Floats) -> int:
    state = grid.state[0]
    state.visit += 1
    state.corridor = state.visit
    for leg in range(len(path) - 1):
        for position in range(cover(state, grid.cells, path[leg], path[leg + 1], half_width[0])):
            marks[grid.cells[position]] = state.corridor
    return 0


@routine
def crosses_cable(a: complex, b: complex, cable: Record) -> bool:
    """Say whether a leg crosses a cable's leg or doubles it. The two may share one end."""
    c, d = cable.place, cable.end
    shares_a, shares_b = (a == c) | (a == d), (b == c) | (b == d)
    if shares_a or shares_b:
        return bool(shares_a & shares_b & (a != b))
    return bool(intersect(a, b, c, d))


@routine
def _is_near(a: complex, b: complex, cable: Record, distance: float) -> bool:
    if crosses_cable(a, b, cable):
        return True
    c, d = cable.place, cable.end
    gap = min(distances(a, c, d), distances(b, c, d), distances(c, a, b), distances(d, a, b))
    return bool(gap < distance)


@kernel
def pair_near(
    grid: CellGrid, legs: Complex, within: Floats, pairs: Indices, filled: Indices
) -> int:
    """Pair legs with the cables that they cross or come within a distance of.

    Stops when `pairs` may not hold another leg's. Returns the legs done, and the pairs in `filled`.
    """
    state = grid.state[0]
    filled[0] = 0
    for leg in range(len(legs)):
        if filled[0] + len(grid.items) > len(pairs):
            return leg
        state.visit += 1
        a, b = legs[leg, 0], legs[leg, 1]
        for position in range(cover(state, grid.cells, a, b, within[0])):
            entry = grid.heads[grid.cells[position]]
            while entry >= 0:
                number = grid.entries[entry].item
                entry, item = as_int64(grid.entries[entry].next), grid.items[number]
                if item.visit != state.visit:
                    item.visit = state.visit
                    if _is_near(a, b, item, within[0]):
                        pairs[filled[0], 0], pairs[filled[0], 1] = leg, number
                        filled[0] += 1
    return len(legs)
