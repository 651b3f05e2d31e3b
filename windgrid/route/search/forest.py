"""The topology that the search changes, with its loads and cost kept up to date.

Points are numbered within the part that is searched: its turbines, then all substations.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices
from windgrid.runtime.native import as_int64, routine

NONE = 0xFFFF

# Columns of `Forest.points`. A turbine's children are a linked list. A load counts turbines.
PARENT, LOAD, CHILD, SIBLING, ARRIVING = range(5)
# Entries of `Forest.totals`. An excess is a cable too many that arrives at a point. UNEVEN is the
# part of the overload that comes of rings which cannot be opened evenly enough. `Forest.rings` has
# the first two as its columns.
COST, OVERLOAD, EXCESS, UNEVEN = range(4)
# The last axis of `Part.pairs`: the length to order, and all that does not depend on the demand.
LENGTH, SURCHARGE = range(2)


class Part(NamedTuple):
    """The turbines that are searched, while the rest of the farm stays as it is."""

    count: int  # type: ignore[assignment]
    turbines: Indices  # their numbers in the farm
    pairs: Floats  # [turbine, point]; a pair that is no link has a penalty as its surcharge
    links: NDArray[np.int32]  # [turbine, point], or -1
    neighbour_start: Indices
    neighbours: NDArray[np.uint16]  # the turbines that each has a link with
    nearest: NDArray[np.uint16]  # [turbine, rank], itself first
    home: NDArray[np.uint16]  # each turbine's cheapest substation
    assigned: Indices  # the substation that each turbine must have, or -1
    demands: Indices  # of each turbine, in the steps of the price table; 0 for a junction box
    typical: int  # the demand of a turbine
    prices: Floats  # for every demand, overloads too; in rings, the mean price
    ring_prices: Floats  # the price table; empty without rings
    ring_rows: Indices  # its row, for the demand on the heavier side of a cable
    string_capacity: int
    most_arriving: Indices  # at each point
    substation_room: Indices  # by point
    other_feeders: Indices  # of the rest of the farm, which the part's links might obstruct
    other_prices: Floats


class Forest(NamedTuple):
    points: NDArray[np.uint16]
    demands: NDArray[np.int32]  # on each turbine's cable
    rings: Floats  # by head; the cost is infinite if the ring has changed. Empty without rings
    totals: Floats
    memory: Indices  # of all these, for quick copying


def empty_forest(part: Part) -> Forest:
    size = part.pairs.shape[1]
    ring_words = 2 * part.count * bool(len(part.ring_prices))
    stops = np.cumsum([4, ring_words, 1 + part.count // 2, 1 + 5 * size // 4])
    memory = np.zeros(stops[-1], np.int64)
    totals, rings, *words = np.split(memory.view(np.float64), stops[:-1])
    demands = words[0].view(np.int32)[: part.count]
    demands[:] = part.demands
    points = words[1].view(np.uint16)[: 5 * size].reshape(size, 5)
    points[:, [PARENT, CHILD, SIBLING]] = NONE
    points[: part.count, LOAD] = part.demands > 0
    return Forest(points, demands, rings.reshape(-1, 2), totals, memory)


@routine
def copy(source: Forest, target: Forest) -> None:
    for index in range(len(source.memory)):
        target.memory[index] = source.memory[index]


@routine
def join(part: Part, forest: Forest, turbine: int, parent: int) -> None:
    """Hang a turbine that has no parent, and all that it carries, on a point."""
    points = forest.points
    points[turbine, PARENT] = parent
    if parent < part.count:
        points[turbine, SIBLING] = points[parent, CHILD]
        points[parent, CHILD] = turbine
    points[parent, ARRIVING] += 1
    forest.totals[EXCESS] += points[parent, ARRIVING] > part.most_arriving[parent]
    _carry(part, forest, turbine, parent, 1)


@routine
def cut(part: Part, forest: Forest, turbine: int) -> None:
    """Take away the cable from a turbine to its parent."""
    points = forest.points
    parent = as_int64(points[turbine, PARENT])
    points[turbine, PARENT] = NONE
    if parent < part.count:
        before = as_int64(points[parent, CHILD])
        if before == turbine:
            points[parent, CHILD] = points[turbine, SIBLING]
        else:
            while points[before, SIBLING] != turbine:
                before = as_int64(points[before, SIBLING])
            points[before, SIBLING] = points[turbine, SIBLING]
    forest.totals[EXCESS] -= points[parent, ARRIVING] > part.most_arriving[parent]
    points[parent, ARRIVING] -= 1
    _carry(part, forest, turbine, parent, -1)


@routine
def _carry(part: Part, forest: Forest, turbine: int, point: int, sign: int) -> None:
    """Add a turbine's cable and its load to all cables from a point inwards, or take them off."""
    points, prices = forest.points, part.prices
    after = as_int64(forest.demands[turbine])
    change, before, load = sign * after, 0, sign * as_int64(points[turbine, LOAD])
    cost = sign * cable_cost(part, turbine, point, after)
    if sign < 0:
        before, after = after, before
    while point < part.count:
        before = as_int64(forest.demands[point])
        after = before + change
        forest.demands[point] = after
        points[point, LOAD] += load
        parent = as_int64(points[point, PARENT])
        if parent == NONE:
            forest.totals[COST] += cost
            return
        cost += part.pairs[point, parent, LENGTH] * (prices[after] - prices[before])
        turbine, point = point, parent
    if len(forest.rings):
        forest.rings[turbine, COST] = math.inf
    overload = overload_of(part, after - part.string_capacity)
    overload -= overload_of(part, before - part.string_capacity)
    before, room = as_int64(points[point, LOAD]), part.substation_room[point]
    points[point, LOAD] = before + load
    overload += part.typical * (max(before + load, room) - max(before, room))
    forest.totals[OVERLOAD] += overload
    forest.totals[COST] += cost


@routine
def overload_of(part: Part, surplus: int) -> int:
    """Weigh a surplus of demand. A slight one counts as half a turbine, or it would be cheap."""
    return surplus + (part.typical >> 1) if surplus > 0 else 0


@routine
def cable_cost(part: Part, turbine: int, point: int, demand: int) -> float:
    pairs = part.pairs
    return pairs[turbine, point, LENGTH] * part.prices[demand] + pairs[turbine, point, SURCHARGE]


@routine
def head_of(part: Part, forest: Forest, turbine: int) -> int:
    while forest.points[turbine, PARENT] < part.count:
        turbine = as_int64(forest.points[turbine, PARENT])
    return turbine


@routine
def depth_first_next(forest: Forest, turbine: int, top: int) -> int:
    """The turbine that follows this one in a walk through the branch of `top`, or NONE."""
    points = forest.points
    onward = as_int64(points[turbine, CHILD])
    while onward == NONE and turbine != top:
        onward, turbine = as_int64(points[turbine, SIBLING]), as_int64(points[turbine, PARENT])
    return onward
