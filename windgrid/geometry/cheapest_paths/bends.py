"""Kernels that drop, add and move the bends of a path, for as long as that makes it cheaper."""

import numpy as np

from windgrid.geometry.arrays import Complex, Floats
from windgrid.geometry.cheapest_paths.pricing import crowding_cost, ground_cost, nearest_heading
from windgrid.geometry.cheapest_paths.tables import PathArrays, PriceGrid
from windgrid.geometry.segments import cross, intersect, norm
from windgrid.geometry.shortest_paths.cells import cover
from windgrid.geometry.shortest_paths.legs import BLOCKED, leg_crossings
from windgrid.geometry.shortest_paths.tables import CellGrid, Record, Records
from windgrid.runtime.native import as_int64, kernel, routine

MOVE_ONE, PRICE_ONLY = -1, -2  # instead of a number of rounds

_LOOK_BACK = 3  # bends beyond the best shortcut so far, from which longer ones are tried
_BEND_METRES = 0.25  # a bend must save what so many metres of the path cost
_MOST_MOVES = 40
_MOST_SWEEPS = 3
_FAR = 30  # margins
_SHORTEST_LEG = 5  # margins
_SMALLEST_STEP = 0.7  # margins


@routine
def _leg_cost(
    grid: PriceGrid, obstacles: CellGrid, arm: Record, a: complex, b: complex, most: float
) -> float:
    """Return what a leg costs, or infinity as soon as that is known to be over `most`.

    Its ground is the dearest of three parallel lines, which keeps it a margin from any outline.
    """
    length = norm(b - a)
    cable, cost = arm.price * length, 0.0
    aside = (b - a) * 1j * (grid.state[0].margin / max(length, 1e-9))
    for line in range(3):
        shift = aside * (0.0 if line == 0 else 2.0 * line - 3.0)
        cost = max(cost, cable + arm.share * ground_cost(grid, a + shift, b + shift, 1.0))
        if cost > most:
            return np.inf
        if aside == 0:
            break
    points = obstacles.points
    return cost + crowding_cost(grid, a, b, points[arm.start].place, points[arm.end].place)


@routine
def _least_cost(grid: PriceGrid, arm: Record, place: complex) -> float:
    return float((arm.price + arm.share * grid.state[0].lowest_price) * norm(arm.place - place))


@routine
def _star_cost(
    grid: PriceGrid, obstacles: CellGrid, arms: Records, place: complex, most: float
) -> float:
    cost = rest = 0.0
    for arm in range(len(arms)):
        rest += _least_cost(grid, arms[arm], place)
    for arm in range(len(arms)):
        if cost + rest > most or cost == np.inf:
            return np.inf
        rest -= _least_cost(grid, arms[arm], place)
        cost += _leg_cost(grid, obstacles, arms[arm], arms[arm].place, place, most - cost - rest)
    return cost


@routine
def _star_crossings(obstacles: CellGrid, arms: Records, place: complex) -> int:
    crossings = as_int64(0)
    for number in range(len(arms)):
        arm = arms[number]
        crossings += leg_crossings(obstacles, arm.place, place, arm.start, arm.end)
    return crossings


@routine
def _shortest_arm(arms: Records, place: complex) -> float:
    shortest = np.inf
    for arm in range(len(arms)):
        shortest = min(shortest, norm(arms[arm].place - place))
    return shortest


@routine
def _best_place(grid: PriceGrid, obstacles: CellGrid, arms: Records, place: complex) -> complex:
    """Move a bend by pattern search: along its legs, across them, and along the nearest outline.

    The cost has a crease in just these directions, which would stop a search in any others.
    """
    state = grid.state[0]
    least = _star_cost(grid, obstacles, arms, place, np.inf)
    crossings = _star_crossings(obstacles, arms, place)
    crossings = crossings if crossings < BLOCKED else as_int64(0)
    shortest = _shortest_arm(arms, place)
    step = max(min(shortest, state.cell_size) / 3, state.margin)
    shortest = min(shortest, _SHORTEST_LEG * state.margin)
    for _ in range(_MOST_MOVES):
        has_moved = False
        for direction in range(len(arms) + 2):
            if direction == 0:
                heading = (arms[1].place - arms[0].place) * 1j
            elif direction == 1:
                heading = nearest_heading(grid, place)
            else:
                heading = arms[direction - 2].place - place
            heading *= step / max(norm(heading), 1e-9)
            for side in range(2):
                trial = place + heading * (1.0 - 2.0 * side)
                if _shortest_arm(arms, trial) < shortest:
                    continue
                cost = _star_cost(grid, obstacles, arms, trial, least)
                if (
                    cost < least * (1 - 1e-7)
                    and _star_crossings(obstacles, arms, trial) <= crossings
                ):
                    place, least, has_moved = trial, cost, True
                    break
        step *= 1.5 if has_moved else 0.3
        if step < _SMALLEST_STEP * state.margin:
            break
    return place


@routine
def _drop_bends(
    grid: PriceGrid,
    obstacles: CellGrid,
    arm: Record,
    path: PathArrays,
    count: int,
    penalty: float,
    is_rough: bool,
) -> int:
    """Keep the cheapest subsequence of the bends, by dynamic programming, and count it."""
    places, costs, crossings = path.places, path.costs, path.crossings
    state = grid.state[0]
    margin, costs[0], crossings[0] = state.margin, 0.0, 0
    for last in range(1, count):
        costs[last] = np.inf
        for first in range(last - 1, -1, -1):
            if first < last - 1 and first < path.parents[last] - _LOOK_BACK:
                break
            a, b, before = places[first], places[last], costs[first] + penalty
            # A leg that is there already may graze a crossing, until its ends have moved.
            state.margin = 0.0 if is_rough and first == last - 1 else margin
            cost = before + _leg_cost(grid, obstacles, arm, a, b, costs[last] - before)
            state.margin = margin
            if first == last - 1:  # the leg as it is stays open, whatever it breaks
                met = leg_crossings(obstacles, a, b, arm.start, arm.end)
                crossings[last] = crossings[first] + (met if met < BLOCKED else 0)
                costs[last], path.parents[last] = min(cost, before + 1e12), first
            elif cost < costs[last]:
                met = leg_crossings(obstacles, a, b, arm.start, arm.end)
                if met <= crossings[last] - crossings[first]:
                    costs[last], path.parents[last] = cost, first
    kept, last = as_int64(1), count - 1
    path.spare[0] = places[last]
    while last > 0:
        last = path.parents[last]
        path.spare[kept] = places[last]
        kept += 1
    for number in range(kept):
        places[number] = path.spare[kept - 1 - number]
    return kept


@routine
def _split_place(grid: PriceGrid, a: complex, b: complex) -> float:
    """Return the share of a leg at which it would refract most, or else 0."""
    edges, best, most = grid.edges, 0.0, 0.0
    for position in range(cover(grid.state[0], grid.cells, a, b, 0.0)):
        entry = edges.heads[grid.cells[position]]
        while entry >= 0:
            edge = edges.items[edges.entries[entry].item]
            entry = as_int64(edges.entries[entry].next)
            along = edge.end - edge.start
            if (
                edge.step != 0
                and cross(along, b - a) != 0
                and intersect(a, b, edge.start, edge.end)
            ):
                share = cross(along, edge.start - a) / cross(along, b - a)
                if edge.step * share * (1 - share) > most:
                    best, most = share, edge.step * share * (1 - share)
    return best


@routine
def _add_bends(grid: PriceGrid, path: PathArrays, count: int) -> int:
    """Bend each leg where it crosses an outline, as far as there is room, and count the places."""
    total, shortest = as_int64(0), 2 * _SHORTEST_LEG * grid.state[0].margin
    for number in range(count):
        path.spare[number] = path.places[number]
    for number in range(count):
        path.places[total] = a = path.spare[number]
        total += 1
        if number + 1 < count and total + count - number < len(path.places):
            b = path.spare[number + 1]
            share = _split_place(grid, a, b)
            if min(share, 1 - share) * norm(b - a) > shortest:
                path.places[total] = a + share * (b - a)
                total += 1
    return total


@routine
def _move_bends(
    grid: PriceGrid, obstacles: CellGrid, arms: Records, path: PathArrays, count: int
) -> None:
    """Move each bend, and again as long as its neighbours move far."""
    places, is_due = path.places, path.parents
    for bend in range(count):
        is_due[bend] = 1
    for sweep in range(_MOST_SWEEPS):
        for number in range(1, count - 1):
            bend = count - 1 - number if sweep % 2 else number
            if is_due[bend]:
                arms[0].place, arms[1].place = places[bend - 1], places[bend + 1]
                place = _best_place(grid, obstacles, arms, places[bend])
                if norm(place - places[bend]) > _FAR * grid.state[0].margin:
                    is_due[bend - 1] = is_due[bend + 1] = 1
                places[bend], is_due[bend] = place, 0


@routine
def _path_cost(
    grid: PriceGrid, obstacles: CellGrid, arm: Record, places: Complex, count: int
) -> float:
    cost = 0.0
    for last in range(1, count):
        cost += _leg_cost(grid, obstacles, arm, places[last - 1], places[last], np.inf)
    return cost


@kernel
def smooth(
    grid: PriceGrid,
    obstacles: CellGrid,
    arms: Records,
    path: PathArrays,
    count: int,
    rounds: int,
    result: Floats,
) -> int:
    """Smooth the first `count` places for some rounds, and return how many are left.

    The two arms hold the path's terms. `result` gets its cost and its crossings of the boundary.
    With MOVE_ONE, the only place is where the arms meet instead.
    """
    places, arm = path.places, arms[0]
    if rounds == MOVE_ONE:
        places[0] = _best_place(grid, obstacles, arms, places[0])
        return 1
    metres = ground = 0.0
    for last in range(1, count):
        metres += norm(places[last] - places[last - 1])
        ground += ground_cost(grid, places[last - 1], places[last], 0.0)
    penalty = _BEND_METRES * (arm.price + arm.share * ground / max(metres, 1e-9))
    for done in range(rounds + 1):
        count = _drop_bends(grid, obstacles, arm, path, count, penalty, done == 0)
        if done == rounds:
            break
        if 0 < done < rounds - 1:
            count = _add_bends(grid, path, count)
        _move_bends(grid, obstacles, arms, path, count)
    result[0], result[1] = _path_cost(grid, obstacles, arm, places, count), 0.0
    for last in range(1, count):
        result[1] += leg_crossings(obstacles, places[last - 1], places[last], arm.start, arm.end)
    return count
