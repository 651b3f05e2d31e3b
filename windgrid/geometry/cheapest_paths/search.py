"""A* on a Yao graph, in which each node leads to its nearest neighbour in each of 24 cones.

A node's arcs are made and priced when a search first leaves it, so land that no way comes near
costs no work. With many goals and so no estimate of the rest, the search is Dijkstra's.
"""

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.geometry.cheapest_paths.pricing import cell_of, crowding_cost, ground_cost
from windgrid.geometry.cheapest_paths.tables import ANY_ROOM, GraphArrays, PriceGrid
from windgrid.geometry.segments import dot, norm
from windgrid.geometry.shortest_paths.legs import allowed_crossings, leg_crossings
from windgrid.geometry.shortest_paths.search import pop_best, sift_up
from windgrid.geometry.shortest_paths.tables import NOWHERE, SETTLED, UNSEEN, CellGrid
from windgrid.runtime.native import as_int64, kernel, routine

CONES = 24
MOST_ARCS = CONES + 2  # and the nodes before and after it on its line
DONE, BUSY, FULL = range(3)

_RINGS = 3  # of cells, in which neighbours are sought; every cell holds a node
_TAN_15, _TAN_30 = 0.2679, 0.5774
_SAME_PLACE = 0.01  # metres


@routine
def _cone(step: complex) -> int:
    x, y = abs(step.real), abs(step.imag)
    low, high = min(x, y), max(x, y)
    octant = 4 * as_int64(step.real < 0) + 2 * as_int64(step.imag < 0) + as_int64(x < y)
    return 3 * octant + as_int64(low > _TAN_15 * high) + as_int64(low > _TAN_30 * high)


@routine
def _find_neighbours(grid: PriceGrid, graph: GraphArrays, here: int, stop: int) -> None:
    """Fill `nearest` from the nodes between the points and `stop`. An empty cone gets -1."""
    state, nodes, nearest = grid.state[0], graph.nodes, graph.nearest
    place = nodes[here].place
    for cone in range(MOST_ARCS):
        nearest[cone] = -1
    row = cell_of(state, place) // state.columns
    column = cell_of(state, place) - row * state.columns
    for y in range(max(row - _RINGS, 0), min(row + _RINGS + 1, state.rows)):
        for x in range(max(column - _RINGS, 0), min(column + _RINGS + 1, state.columns)):
            there = graph.cell_heads[y * state.columns + x]
            while there >= 0:
                step = nodes[there].place - place
                if there < stop and dot(step, step) > _SAME_PLACE * _SAME_PLACE:
                    cone = _cone(step)
                    known = nodes[nearest[cone]].place - place
                    if nearest[cone] < 0 or dot(step, step) < dot(known, known):
                        nearest[cone] = there
                there = as_int64(nodes[there].next_in_cell)
    if nodes[here].follows:
        nearest[CONES] = here - 1
    if here + 1 < stop and nodes[here + 1].follows:
        nearest[CONES + 1] = here + 1


@routine
def _make_arcs(grid: PriceGrid, obstacles: CellGrid, graph: GraphArrays, here: int) -> None:
    state, node = graph.state[0], graph.nodes[here]
    _find_neighbours(grid, graph, here, state.ground_count)
    node.first_arc = state.arc_count
    for cone in range(MOST_ARCS):
        there = graph.nearest[cone]
        if there >= 0:
            place, arc = graph.nodes[there].place, graph.arcs[state.arc_count]
            arc.node, arc.metres = there, norm(place - node.place)
            arc.ground = ground_cost(grid, node.place, place, 1.0)
            nobody = as_int64(NOWHERE)
            arc.is_clear = leg_crossings(obstacles, node.place, place, nobody, nobody) == 0
            state.arc_count += arc.ground < np.inf
    node.arc_count = state.arc_count - node.first_arc


@routine
def _join(grid: PriceGrid, graph: GraphArrays, one: int, other: int) -> int:
    """Return the join between two nodes, which is made if there is none."""
    low, high = min(one, other), max(one, other)
    number = graph.join_heads[high]
    while number >= 0:
        join = graph.joins[number]
        if join.low == low:
            return as_int64(number)
        number = as_int64(join.next_of_low if join.low == high else join.next_of_high)
    number = graph.state[0].join_count
    graph.state[0].join_count += 1
    join, a, b = graph.joins[number], graph.nodes[low].place, graph.nodes[high].place
    join.low, join.high, join.circuits = low, high, 0
    join.room = join.free_room = ANY_ROOM
    join.metres, join.ground = norm(b - a), ground_cost(grid, a, b, 1.0)
    join.next_of_low, join.next_of_high = graph.join_heads[low], graph.join_heads[high]
    graph.join_heads[low] = graph.join_heads[high] = number
    return as_int64(number)


@kernel
def join_nodes(grid: PriceGrid, graph: GraphArrays, pairs: Indices, joins: Indices) -> int:
    """Put the join of each pair in `joins`. A second node of -1 stands for all neighbours."""
    for number in range(len(pairs)):
        here, there = pairs[number, 0], pairs[number, 1]
        if there < 0:
            _find_neighbours(grid, graph, here, len(graph.nodes))
        for cone in range(MOST_ARCS if there < 0 else 1):
            other = graph.nearest[cone] if there < 0 else there
            if other >= 0:
                joins[number] = _join(grid, graph, here, other)
    return 0


@routine
def _relax(
    grid: PriceGrid,
    obstacles: CellGrid,
    graph: GraphArrays,
    here: int,
    there: int,
    metres: float,
    cost: float,
    is_clear: bool,
    join: int,
) -> None:
    state, node, onward = graph.state[0], graph.nodes[here], graph.nodes[there]
    if onward.search != state.search:
        onward.search, onward.cost, onward.slot = state.search, np.inf, UNSEEN
    if cost >= onward.cost or onward.slot == SETTLED:
        return
    end, rest = state.end, 0.0
    if end != NOWHERE:
        if there < state.point_count and there != end:
            return
        rest = norm(graph.nodes[end].place - onward.place)
    elif there < state.point_count:
        end = there
    if node.metres + metres + rest > state.longest or cost > state.dearest:
        return
    crossings = as_int64(node.crossings)
    if not is_clear:
        crossings += leg_crossings(obstacles, node.place, onward.place, state.start, end)
        if crossings > allowed_crossings(obstacles.points, state.start, end):
            return
    if state.heeds_legs and (join < 0 or graph.joins[join].circuits == 0):
        ends = obstacles.points[state.start].place, obstacles.points[end].place
        cost += crowding_cost(grid, node.place, onward.place, ends[0], ends[1])
        if cost >= onward.cost:
            return
    onward.cost, onward.estimate = cost, cost + state.least_price * rest
    onward.metres, onward.crossings = node.metres + metres, crossings
    onward.parent, onward.join = here, join
    if onward.slot == UNSEEN:
        onward.slot = state.heap_size
        state.heap_size += 1
    sift_up(graph, there, as_int64(onward.slot))  # type: ignore[arg-type]


@routine
def _expand(grid: PriceGrid, obstacles: CellGrid, graph: GraphArrays, here: int) -> None:
    state, node = graph.state[0], graph.nodes[here]
    if node.first_arc < 0:
        _make_arcs(grid, obstacles, graph, here)
    for number in range(node.first_arc, node.first_arc + node.arc_count):
        arc = graph.arcs[number]
        cost, onward = node.cost + state.price * arc.metres + arc.ground, graph.nodes[arc.node]
        if onward.search != state.search or cost < onward.cost:
            there, metres, none = as_int64(arc.node), arc.metres * 1.0, as_int64(-1)
            _relax(grid, obstacles, graph, here, there, metres, cost, arc.is_clear != 0, none)
    number = graph.join_heads[here]
    while number >= 0:
        join = graph.joins[number]
        there = as_int64(join.high if join.low == here else join.low)
        room = join.free_room if state.keeps_types else join.room
        if join.circuits == 0 or join.circuits < min(room, state.room):
            ground = join.ground * (state.share if join.circuits else 1.0)
            cost = node.cost + state.price * join.metres + ground
            _relax(grid, obstacles, graph, here, there, join.metres, cost, number < 0, number)
        number = as_int64(join.next_of_low if join.low == here else join.next_of_high)


@kernel
def advance(grid: PriceGrid, obstacles: CellGrid, graph: GraphArrays, steps: int) -> int:
    """Settle some nodes, and say whether the search is DONE, still BUSY, or has FULL arcs."""
    state = graph.state[0]
    for _ in range(steps):
        if state.heap_size == 0 or (state.goals_left == 0 and state.points_left <= 0):
            return DONE
        if state.arc_count + MOST_ARCS > len(graph.arcs):
            return FULL
        state.heap_size -= 1
        here = pop_best(graph, state.heap_size)  # type: ignore[arg-type]
        if here < state.point_count and here != state.start:
            state.points_left -= 1
            state.goals_left -= graph.nodes[here].goal_of == state.search
        else:
            _expand(grid, obstacles, graph, here)
    return BUSY
