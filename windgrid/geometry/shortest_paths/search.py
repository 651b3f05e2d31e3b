"""A* on the tangent visibility graph, whose legs are found only where the search arrives.

A shortest way is taut: each leg is tangent to the corners at its two ends. So from a corner, only
a narrow wedge has to be swept, and only as far as the next obstacle. With many goals and so no
estimate of the rest, the search is Dijkstra's.
"""

import numpy as np

from windgrid.geometry.segments import cross, dot, norm
from windgrid.geometry.shortest_paths.legs import (
    ROUNDING,
    allowed_crossings,
    circle_share,
    is_open_to,
    keeps_gap,
    leg_crossings,
    to_nearer_end,
)
from windgrid.geometry.shortest_paths.sweep import sweep
from windgrid.geometry.shortest_paths.tables import (
    CIRCLES,
    CORNER,
    GOAL,
    NOBODY,
    NOWHERE,
    SETTLED,
    UNSEEN,
    CellGrid,
    Record,
    SearchArrays,
)
from windgrid.runtime.native import as_int64, kernel, routine

_TANGENT_SLACK = 1e-4  # metres
_SAME_PLACE = 0.01  # metres between a corner and an end


@routine
def sift_up(search: SearchArrays, node: int, slot: int) -> None:
    nodes, heap = search.nodes, search.heap
    while slot > 0 and nodes[heap[(slot - 1) // 2]].estimate > nodes[node].estimate:
        heap[slot] = heap[(slot - 1) // 2]
        nodes[heap[slot]].slot = slot
        slot = (slot - 1) // 2
    heap[slot], nodes[node].slot = node, slot


@routine
def pop_best(search: SearchArrays, size: int) -> int:
    """Take the best node off a heap that is then `size` long."""
    nodes, heap = search.nodes, search.heap
    best, slot = heap[0], as_int64(0)
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and nodes[heap[child + 1]].estimate < nodes[heap[child]].estimate:
            child += 1
        heap[slot] = heap[child]
        nodes[heap[slot]].slot = slot
        slot = child
    sift_up(search, heap[size], slot)
    nodes[best].slot = SETTLED
    return as_int64(best)


@routine
def _new_node(state: Record, search: SearchArrays, place: complex, goal: int) -> Record:
    node = search.nodes[state.node_count]
    state.node_count += 1
    node.place, node.heading_in, node.heading_out = place, 0j, 0j
    node.metres, node.slot, node.goal = np.inf, UNSEEN, goal
    node.crossings = node.is_back_out = 0
    return node


@routine
def _node_count(grid: CellGrid, item: Record) -> int:
    """Count an item's nodes: one for each corner, or two if both ends are outside the boundary."""
    state = grid.state[0]
    return as_int64(item.corners) * max(allowed_crossings(grid.points, state.start, state.end), 1)


@routine
def _make_nodes(grid: CellGrid, search: SearchArrays, item: Record) -> None:
    """Give each of an item's corners a node. Those that this search cannot use are settled."""
    state = grid.state[0]
    start, end = grid.points[state.start], grid.points[state.end]
    item.search, item.first_node = state.search, state.node_count
    reach, turn, usable = 0.0, 1 + 0j, True
    if item.kind & CIRCLES:
        reach = item.reach * circle_share(grid, item, state.start, state.end)
        turn, usable = item.heading_out * item.heading_in.conjugate(), reach > 0
    elif item.kind == CORNER and item.owner != NOBODY:
        usable = is_open_to(item, start, end)
    goal = as_int64(item.owner) if item.kind == GOAL else as_int64(NOBODY)
    rotation = 1 + 0j
    for number in range(_node_count(grid, item)):
        node = _new_node(state, search, item.place + reach * rotation, goal)
        node.is_back_out = number >= item.corners
        node.heading_in, node.heading_out = item.heading_in * rotation, item.heading_out * rotation
        to_ends = to_nearer_end(grid, node.place, state.start, state.end)
        if not usable or (item.kind == CORNER and to_ends < _SAME_PLACE):
            node.slot = SETTLED
        rotation *= turn


@routine
def _relax(grid: CellGrid, search: SearchArrays, here: int, there: int) -> None:
    state, node, onward = grid.state[0], search.nodes[here], search.nodes[there]
    # The surcharge keeps a way from stopping at a corner that it merely passes.
    metres = node.metres + norm(onward.place - node.place) + ROUNDING
    estimate = metres
    if state.end != NOWHERE:
        estimate += norm(grid.points[state.end].place - onward.place)
    if metres >= onward.metres or estimate > state.longest:
        return
    end = state.end if onward.goal == NOBODY else as_int64(onward.goal)
    crossings = node.crossings + leg_crossings(grid, node.place, onward.place, state.start, end)
    if crossings > allowed_crossings(grid.points, state.start, end):
        return
    if onward.goal == NOBODY and (crossings == 2) != (onward.is_back_out == 1):
        return
    onward.metres, onward.estimate, onward.parent = metres, estimate, here
    onward.crossings = crossings
    if onward.goal == state.end:
        state.longest = metres
    if onward.slot == UNSEEN:
        onward.slot = state.heap_size
        state.heap_size += 1
    sift_up(search, there, as_int64(onward.slot))


@routine
def _expand(grid: CellGrid, search: SearchArrays, here: int) -> None:
    state, nodes = grid.state[0], search.nodes
    node = nodes[here]
    if state.end != NOWHERE:
        _relax(grid, search, here, as_int64(1))
    right, left = node.heading_in, node.heading_out
    if here and dot(node.place - nodes[node.parent].place, right + left) < 0:
        right, left = -right, -left  # the way follows the outline backwards
    slack = _TANGENT_SLACK if here else state.end_slack
    for position in range(sweep(grid, search, node, right, left)):
        item = grid.items[search.found[position]]
        if item.search != state.search:
            _make_nodes(grid, search, item)
        for there in range(as_int64(item.first_node), item.first_node + _node_count(grid, item)):
            onward = nodes[there]
            step = onward.place - node.place
            if onward.slot == SETTLED:
                continue
            if onward.goal == NOBODY:
                if min(cross(right, step), cross(step, left)) < -_TANGENT_SLACK:
                    continue
                one, other = cross(onward.heading_in, step), cross(step, onward.heading_out)
                if min(one, other) < -slack and max(one, other) > slack:
                    continue
            _relax(grid, search, here, there)


@kernel
def advance(grid: CellGrid, search: SearchArrays, steps: int) -> int:
    """Settle some nodes, and return 1 while the search is not over.

    It begins anew if there are no nodes. Node 0 is the start, and node 1 the end if there is one.
    """
    state = grid.state[0]
    if state.node_count == 0:
        state.search += 1
        _new_node(state, search, grid.points[state.start].place, as_int64(NOBODY)).metres = 0.0
        _new_node(state, search, grid.points[state.end].place, state.end)
        search.heap[0], state.heap_size = 0, 1
    for _ in range(steps):
        if state.heap_size == 0 or state.goals_left == 0:
            return 0
        state.heap_size -= 1
        here = pop_best(search, state.heap_size)
        node = search.nodes[here]
        if node.goal != NOBODY:
            state.goals_left -= 1
        elif here == 0 or state.gap == 0 or keeps_gap(grid, node.place):
            _expand(grid, search, here)
    return 1
