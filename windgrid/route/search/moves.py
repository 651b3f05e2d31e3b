"""The moves of the search.

Ruin and recreate follows Christiaens and Vanden Berghe's slack induction by string removals (SISR),
on trees instead of routes, and may also cut off whole branches. Link exchanges and relocations
reshape branches.
"""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.route.search.forest import (
    CHILD,
    LENGTH,
    LOAD,
    NONE,
    PARENT,
    SIBLING,
    Forest,
    Part,
    cable_cost,
    cut,
    head_of,
    join,
)
from windgrid.runtime.native import as_int64, routine

NEVER = 1e300
SHARES = 1024  # a chance is so many of these


class Scratch(NamedTuple):
    random: Indices  # the generator's state
    turbines: Indices  # those that are out, or a path
    keys: Floats
    marks: Indices  # for each turbine, the stamp of the last move that marked it
    stamp: Indices


def make_scratch(count: int, seed: int) -> Scratch:
    state = np.random.default_rng(seed).integers(1, 2**62, 1)
    whole = [np.zeros(count + 1, np.intp) for _ in range(3)]
    return Scratch(state, whole[0], np.zeros(count + 1), whole[1], whole[2])


@routine
def draw(scratch: Scratch, bound: int) -> int:
    """Draw from range(bound) with Marsaglia's xorshift generator."""
    state = scratch.random[0]
    state ^= state << 13
    state ^= (state >> 7) & 0x1FFFFFFFFFFFFFF
    state ^= state << 17
    scratch.random[0] = state
    return ((state >> 20) & 0x7FFFFFFF) * bound >> 31


@routine
def ruin(
    part: Part, forest: Forest, scratch: Scratch, most_strings: int, longest: int, cuts: int
) -> int:
    """Take a run of turbines, or a branch, out of some neighbouring strings. Count what is out."""
    points, out = forest.points, 0
    centre, strings = draw(scratch, part.count), 1 + draw(scratch, most_strings)
    scratch.stamp[0] += 1
    for rank in range(part.nearest.shape[1]):
        turbine = as_int64(part.nearest[centre, rank])
        if points[turbine, PARENT] == NONE:
            continue
        head = head_of(part, forest, turbine)
        if scratch.marks[head] == scratch.stamp[0]:
            continue
        size = 1 + draw(scratch, min(as_int64(points[head, LOAD]), longest))
        for _ in range(draw(scratch, size)):
            if points[turbine, CHILD] != NONE:
                turbine = as_int64(points[turbine, CHILD])
        left = turbine
        if draw(scratch, SHARES) < cuts:
            left = as_int64(points[turbine, PARENT])
            left, size = left if left < part.count else as_int64(NONE), 0
            cut(part, forest, turbine)
            scratch.marks[turbine], scratch.turbines[out] = scratch.stamp[0], turbine
            out += 1
        for _ in range(size):
            parent = as_int64(points[turbine, PARENT])
            child = _take_out(part, forest, turbine)
            scratch.turbines[out] = turbine
            out += 1
            left = turbine = parent if parent < part.count else child
            if turbine == NONE:
                break
        if left != NONE:
            scratch.marks[head_of(part, forest, left)] = scratch.stamp[0]
        strings -= 1
        if strings == 0:
            break
    return out


@routine
def order(part: Part, scratch: Scratch, out: int) -> None:
    """Sort the turbines that are out: at random, or by their distance from a substation."""
    kind = draw(scratch, 7)
    for index in range(out):
        turbine = scratch.turbines[index]
        key = part.pairs[turbine, part.home[turbine], LENGTH]
        key = float(draw(scratch, 1 << 20)) if kind < 4 else -key if kind < 6 else key
        place = index
        while place > 0 and scratch.keys[place - 1] > key:
            scratch.keys[place] = scratch.keys[place - 1]
            scratch.turbines[place] = scratch.turbines[place - 1]
            place -= 1
        scratch.keys[place], scratch.turbines[place] = key, turbine


@routine
def put_in(part: Part, forest: Forest, turbine: int, parent: int, child: int) -> None:
    if child != NONE:
        cut(part, forest, child)
        join(part, forest, child, turbine)
    join(part, forest, turbine, parent)


@routine
def _take_out(part: Part, forest: Forest, turbine: int) -> int:
    """Remove a turbine and join up its children. Return the one that takes its place, if any."""
    points = forest.points
    parent = as_int64(points[turbine, PARENT])
    cut(part, forest, turbine)
    heir, least, child = as_int64(NONE), NEVER, as_int64(points[turbine, CHILD])
    while child != NONE:
        cost = cable_cost(part, child, parent, part.typical)
        if cost < least:
            heir, least = child, cost
        child = as_int64(points[child, SIBLING])
    child = heir
    while child != NONE:
        cut(part, forest, child)
        target = parent
        if child != heir and (
            cable_cost(part, child, heir, part.typical)
            < cable_cost(part, child, parent, part.typical)
        ):
            target = heir
        join(part, forest, child, target)
        child = as_int64(points[turbine, CHILD])
    return heir


@routine
def neighbour(part: Part, scratch: Scratch, turbine: int) -> int:
    """Draw a turbine that has a link with this one, or now and then a substation."""
    first = part.neighbour_start[turbine]
    entry = first + draw(scratch, part.neighbour_start[turbine + 1] - first + 1)
    if entry < part.neighbour_start[turbine + 1]:
        return as_int64(part.neighbours[entry])
    if draw(scratch, 4) > 0:
        return as_int64(part.home[turbine])
    return part.count + draw(scratch, len(part.most_arriving) - part.count)


@routine
def exchange(part: Part, forest: Forest, scratch: Scratch, turbine: int, other: int) -> int:
    """Add a link, drop one on the cycle that it closes, and reverse the cables between the two.

    Returns a turbine at the dropped link.
    """
    points, path = forest.points, scratch.turbines
    scratch.stamp[0] += 1
    point = other
    while point < part.count and point != turbine:
        scratch.marks[point] = scratch.stamp[0]
        point = as_int64(points[point, PARENT])
    if point == turbine:  # `other` hangs on it, and so is the one whose cables can turn round
        turbine, other = other, turbine
        scratch.stamp[0] += 1
        scratch.marks[other] = scratch.stamp[0]
    size, point = 0, turbine
    while point < part.count and scratch.marks[point] != scratch.stamp[0]:
        path[size] = point
        size += 1
        point = as_int64(points[point, PARENT])
    last = draw(scratch, size) * draw(scratch, 2)
    dropped = as_int64(points[path[last], PARENT])
    cut(part, forest, path[last])
    for index in range(last, 0, -1):
        cut(part, forest, path[index - 1])
        join(part, forest, path[index], path[index - 1])
    join(part, forest, turbine, other)
    return dropped if dropped < part.count and draw(scratch, 2) == 0 else path[last]


@routine
def relocate(part: Part, forest: Forest, scratch: Scratch, turbine: int, other: int) -> None:
    """Move one turbine to behind a point, or to between that and its parent."""
    _take_out(part, forest, turbine)
    if other < part.count and draw(scratch, 2) == 0:
        put_in(part, forest, turbine, as_int64(forest.points[other, PARENT]), other)
    else:
        join(part, forest, turbine, other)
