"""Choose strings that hold each turbine once: Knuth's Algorithm X, pruned by reduced costs.

Once the linear relaxation is solved, a topology costs at least its bound plus the reduced costs of
its strings. On these small, tight problems that search is many times quicker than HiGHS's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.runtime.native import kernel, routine

_GAP_SHARES = np.array([0.1, 0.17, 0.28, 0.45, 0.7, 1.0])  # for iterative deepening


class _Strings(NamedTuple):
    """In ascending order of reduced cost."""

    bits: Indices  # [string, word]: the set of its turbines
    start: Indices  # of its stretch in `turbines`
    turbines: Indices
    reduced: Floats
    costs: Floats
    substation: Indices
    loads: Indices  # its turbines, without the junction boxes


class _Stack(NamedTuple):
    """One row for each depth."""

    candidates: NDArray[np.int32]  # the strings that fit beside those chosen so far
    sizes: Indices
    turbine: Indices  # the one that is branched on
    place: Indices  # among the candidates
    chosen: Indices
    reduced: Floats  # the sum so far
    left: Indices  # turbines that are not yet held
    counts: Indices  # of the candidates that hold each turbine
    held: Indices  # [turbine]
    room: Indices  # [substation], for strings and for turbines


def exact_covers(
    members: Mask,
    costs: Floats,
    reduced: Floats,
    substation: Indices,
    loads: Indices,
    room: Indices,
    bound: float,
    best: float,
    work: int,
    most: int,
) -> list[Indices]:
    """Return up to `most` of the cheapest choices of strings that cost less than `best`.

    `members` is [string, turbine]. `work` counts the strings that may be looked at.
    """
    string, turbines = np.nonzero(members)
    count = members.shape[1]
    padded = np.pad(members, ((0, 0), (0, -count % 64)))
    bits = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
    start = np.searchsorted(string, np.arange(len(members) + 1))
    strings = _Strings(bits, start, turbines.copy(), reduced, costs, substation, loads)
    found, found_costs = np.full((most, count), -1), np.full(most, float(best))
    for share in _GAP_SHARES:
        sizes, turbine, place, chosen, left, counts, held = np.zeros((7, count + 2), np.intp)
        candidates, sums = np.empty((count + 2, len(members)), np.int32), np.zeros(count + 2)
        stack = _Stack(
            candidates, sizes, turbine, place, chosen, sums, left, counts, held, room.copy()
        )
        limits = np.array([bound, share * (best - bound)])
        work -= _search(strings, stack, limits, found, found_costs, work)
        if work <= 0 or found_costs.max() <= limits.sum():
            break
    ranked = np.argsort(found_costs, kind="stable")
    return [found[row][found[row] >= 0] for row in ranked if found[row, 0] >= 0]


@kernel
def _search(
    strings: _Strings, stack: _Stack, limits: Floats, found: Indices, costs: Floats, work: int
) -> int:
    """Search depth first, and return the work done."""
    count, gap, spent, depth = found.shape[1], limits[1], 0, 0
    for string in range(len(strings.costs)):
        stack.candidates[0, string] = string
    stack.sizes[0], stack.left[0] = len(strings.costs), count
    spent += _pick_turbine(strings, stack, depth, count)
    while depth >= 0 and spent < work:
        turbine, place, string = stack.turbine[depth], stack.place[depth], -1
        while string < 0 and place < stack.sizes[depth]:
            one = stack.candidates[depth, place]
            place += 1
            if stack.reduced[depth] + strings.reduced[one] >= gap:
                break
            if strings.bits[one, turbine >> 6] >> (turbine & 63) & 1:
                string = one
        stack.place[depth] = place
        if string < 0:
            depth -= 1
            if depth >= 0:
                _hold(strings, stack, stack.chosen[depth], -1)
            continue

        stack.chosen[depth] = string
        fits = _hold(strings, stack, string, 1)
        left = stack.left[depth] - (strings.start[string + 1] - strings.start[string])
        if left == 0 or not fits:
            if fits:
                gap = min(gap, _record(strings, stack, depth + 1, found, costs) - limits[0])
            _hold(strings, stack, string, -1)
            continue
        reduced, size = stack.reduced[depth] + strings.reduced[string], 0
        for index in range(stack.sizes[depth]):
            other = stack.candidates[depth, index]
            if reduced + strings.reduced[other] >= gap:
                break
            shared = 0
            for word in range(strings.bits.shape[1]):
                shared |= strings.bits[other, word] & strings.bits[string, word]
            stack.candidates[depth + 1, size] = other
            size += shared == 0
            spent += 1
        depth += 1
        stack.sizes[depth], stack.reduced[depth], stack.left[depth] = size, reduced, left
        spent += _pick_turbine(strings, stack, depth, count)
    return spent


@routine
def _pick_turbine(strings: _Strings, stack: _Stack, depth: int, count: int) -> int:
    """Branch on the turbine that the fewest candidates hold. Return the work done."""
    for turbine in range(count):
        stack.counts[turbine] = stack.held[turbine] << 30
    for index in range(stack.sizes[depth]):
        string = stack.candidates[depth, index]
        for entry in range(strings.start[string], strings.start[string + 1]):
            stack.counts[strings.turbines[entry]] += 1
    best, fewest = 0, stack.counts[0]
    for turbine in range(count):
        if stack.counts[turbine] < fewest:
            best, fewest = turbine, stack.counts[turbine]
    stack.turbine[depth], stack.place[depth] = best, 0 if fewest else stack.sizes[depth]
    return count // 2 + 4 * stack.sizes[depth]


@routine
def _hold(strings: _Strings, stack: _Stack, string: int, sign: int) -> bool:
    """Add a string to the choice or take it out, and say whether its substation has room."""
    first, last, own = strings.start[string], strings.start[string + 1], strings.substation[string]
    for entry in range(first, last):
        stack.held[strings.turbines[entry]] += sign
    stack.room[own, 0] -= sign
    stack.room[own, 1] -= sign * strings.loads[string]
    return stack.room[own, 0] >= 0 and stack.room[own, 1] >= 0


@routine
def _record(strings: _Strings, stack: _Stack, size: int, found: Indices, costs: Floats) -> float:
    """Let a new choice replace the dearest that is kept. Return the cost that is then dearest."""
    cost, worst, is_new = 0.0, 0, True
    for depth in range(size):
        cost += strings.costs[stack.chosen[depth]]
    for row in range(len(costs)):
        worst = row if costs[row] > costs[worst] else worst
        is_new = is_new and abs(costs[row] - cost) > 1e-9
    if is_new and cost < costs[worst]:
        costs[worst] = cost
        for depth in range(found.shape[1]):
            found[worst, depth] = stack.chosen[depth] if depth < size else -1
    for row in range(len(costs)):
        worst = row if costs[row] > costs[worst] else worst
    return costs[worst]
