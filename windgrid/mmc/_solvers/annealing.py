"""One run of the search: iterated local search, with the acceptance rule of simulated annealing.

A move perturbs the cuts of one axis. The band programme then improves each axis in turn.
"""

from typing import NamedTuple

import numpy as np

from windgrid.mmc._bands import BandProgramme, best_bands
from windgrid.mmc._grid import UNIT, Cuts, Grid, Integers, Scores, label_bands
from windgrid.runtime.native import as_int64, kernel, routine

CURRENT, BEST, _TRIAL = 0, 1, 2
_MODULUS = (1 << 31) - 1

# The mean loss of score that a move may bring and still be accepted, as a round begins and ends.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 4 * UNIT, 2 * UNIT
_TIE_BREAK = UNIT // 256
_MOST_PASSES_PER_MOVE = 30

# A pass tries about this many random cuts in a band's width, besides those near the present ones.
_RANDOM_CUTS = 6


class GridRun(NamedTuple):
    cuts: Cuts  # [CURRENT, BEST or _TRIAL][axis, line]
    scores: Scores  # [CURRENT or BEST]; -1 until the start has been made valid
    random: Scores  # the generator's state
    first_axis: int


def make_run(start: Cuts, axis: int, seed: int) -> GridRun:
    """Begin with the cuts `start` of one axis; those of the other follow from them."""
    cuts = np.zeros((3, *start.shape), np.uint8)
    cuts[_TRIAL] = start
    random = np.array([seed % (_MODULUS - 1) + 1], np.int64)
    return GridRun(cuts, np.full(2, -1, np.int64), random, axis)


@kernel
def anneal(grid: Grid, run: GridRun, work: BandProgramme, passes: int, stop: Integers) -> int:
    """Make moves for about `passes` passes of the band programme, as the temperature falls."""
    trial, scores, random = run.cuts[_TRIAL], run.scores, run.random
    spent = 0
    while scores[CURRENT] < 0 or (spent < passes and not stop[0]):
        temperature = (
            _FIRST_TEMPERATURE + (_LAST_TEMPERATURE - _FIRST_TEMPERATURE) * spent // passes
        )
        axis = run.first_axis
        if scores[CURRENT] >= 0:
            axis = _draw(random, 2)
            _copy(run.cuts[CURRENT], trial)
            for _ in range(1 + _draw(random, 2)):
                _perturb(trial[axis], as_int64(grid.size[axis]), random)
        _split_overfull(trial[axis], grid.reach[axis], as_int64(grid.size[axis]))

        needed = scores[CURRENT] - temperature * _draw(random, 1024) // 512
        score = -1
        for step in range(_MOST_PASSES_PER_MOVE):
            axis = 1 - axis
            noise = _TIE_BREAK if step else temperature
            before, score = score, _best_response(grid, axis, trial, work, random, noise)
            spent += 1
            settled = score <= before or score == scores[CURRENT]
            hopeless = score + 3 * (score - before) < needed
            if stop[0] or (step and (settled or hopeless)):
                break
        if score >= needed:
            scores[CURRENT] = score
            _copy(trial, run.cuts[CURRENT])
            if score > scores[BEST]:
                scores[BEST] = score
                _copy(trial, run.cuts[BEST])
    return spent


@routine
def _best_response(
    grid: Grid, axis: int, cuts: Cuts, work: BandProgramme, random: Scores, noise: int
) -> int:
    """Replace the cuts of `axis` by the best of those tried, with up to `noise` on each cut."""
    size, own = as_int64(grid.size[axis]), cuts[axis]
    salt = _draw(random, _MODULUS)
    count = 0
    for line in range(size):
        count += own[line]
        # A hash in place of the generator, so that the loop runs on vector instructions.
        bits = ((line + 1) * 40503 + salt) & 0x7FFFFFF
        bits = ((bits ^ (bits >> 13)) * 1103515245) & 0x7FFFFFFF
        bits = (bits ^ (bits >> 15)) * 1664525
        work.bonus[line] = ((bits >> 18 & 1023) - 768) * noise >> 10
        work.open[line] = np.float32(_RANDOM_CUTS << 10) / np.float32((bits >> 28 & 1023) + 1)
    # Cuts near the present ones are tried too, except in very wide bands: where all lines could
    # merge into one, that would make a pass quadratic.
    near_present = min(size, 64 * size // count)
    for line in range(size):
        if own[line]:
            work.open[max(0, line - 1)] = work.open[line] = work.open[line + 1] = near_present

    bands = label_bands(cuts[1 - axis], as_int64(grid.size[1 - axis]), work.band)
    score = best_bands(grid, axis, work, bands, -1)
    for line in range(size):
        own[line] = work.cuts[line]
    return score


@routine
def _perturb(cuts: Cuts, size: int, random: Scores) -> None:
    """Cut up to three adjacent bands anew, about evenly, into one more, one fewer or as many."""
    first = last = _draw(random, size)
    while not cuts[first]:
        first -= 1
    bands, wanted = 0, 1 + _draw(random, 3)
    while last < size and bands < wanted:
        cuts[last] = last == first
        last += 1
        bands += last == size or cuts[last] != 0
    bands = max(1, bands + _draw(random, 3) - 1)
    width = last - first
    for index in range(1, bands):
        shift = (_draw(random, 2 * width + 1) - width) * 2 // 5
        cuts[min(last - 1, max(first, first + (index * width + shift) // bands))] = 1


@routine
def _split_overfull(cuts: Cuts, reach: Integers, size: int) -> None:
    """Cut every band that no cuts of the other axis could make valid."""
    end = 0
    for line in range(size):
        if cuts[line] or line >= end:
            cuts[line], end = 1, reach[line]


@routine
def _copy(source: Cuts, target: Cuts) -> None:
    for axis in range(2):
        for line in range(source.shape[1]):
            target[axis, line] = source[axis, line]


@routine
def _draw(state: Scores, bound: int) -> int:
    """Draw from range(bound) with the Park-Miller generator."""
    state[0] = state[0] * 48271 % _MODULUS
    return state[0] * bound >> 31
