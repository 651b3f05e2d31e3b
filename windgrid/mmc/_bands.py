"""The band programme: dynamic programming for the best cuts of one axis, given the other's.

A pair counts only inside a band or across two adjacent bands. So the state is the last band, and
what a new band [a, b) adds after the band [z, a) is the weight of the pairs that end in [a, b) and
begin at z or later. Three things keep a pass short:

- Of the earlier points, only five can touch a given one: the last in its own column band, and the
  last two in the column band on either side.
- A longer last band gains whatever a shorter one does. So of the bands that end at one place, only
  those that score more than every longer one are kept as states.
- Lines that the caller closes to cuts are handled as one block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.mmc._grid import Cuts, Grid, Integers, Scores, fill, pair_weight
from windgrid.runtime.native import as_int64, routine

# Unsigned, which spares each look-up numba's test for a negative index.
Indices = NDArray[np.uint32]

# A programme that would need more has to drop states, and is then no longer exact.
MOST_STATES = 1 << 22
ALWAYS_OPEN = (1 << 31) - 1


class BandProgramme(NamedTuple):
    """Input, output and scratch space of `best_bands`. One thread uses it at a time."""

    band: Integers  # in: [column] its band, from 1; 0 leaves the column's points out
    open: Integers  # in: [line] try a cut there if no band that ends there can have more lines
    bonus: Scores  # in: [line] sways the choice towards a cut there, but is not scored
    cuts: Cuts  # out: [line]
    recent: Indices  # [column band] its last point and that one's block, then the same of the next
    block_line: Indices  # [block] its first line
    first_state: Indices  # [block] the first of the states whose last band ends before it
    earliest: Indices  # [block] where a valid band that ends before it can begin
    begun: Scores  # [block] weight of the pairs seen so far that begin in it
    since: Scores  # [block] the same, for it and all later blocks
    state_block: Indices  # [state] where its last band begins
    state_parent: Integers
    state_score: Scores  # [state] its score, less the pairs inside its last band


def states_needed(grid: Grid, axis: int) -> int:
    """Count the bands that the programme could come to hold."""
    size = int(grid.size[axis])
    return int((grid.reach[axis, :size] - np.arange(size)).sum())


def make_programme(grid: Grid) -> BandProgramme:
    room = grid.start.shape[1] + 2
    states = 4 * room + min(MOST_STATES, max(states_needed(grid, 0), states_needed(grid, 1)))
    return BandProgramme(
        band=np.zeros(room, np.int32),
        open=np.full(room, ALWAYS_OPEN, np.int32),
        bonus=np.zeros(room, np.int64),
        cuts=np.zeros(room, np.uint8),
        recent=np.zeros((room, 4), np.uint32),
        block_line=np.zeros(room, np.uint32),
        first_state=np.zeros(room + 1, np.uint32),
        earliest=np.zeros(room, np.uint32),
        begun=np.zeros(room, np.int64),
        since=np.zeros(room, np.int64),
        state_block=np.empty(states, np.uint32),
        state_parent=np.empty(states, np.int32),
        state_score=np.empty(states, np.int64),
    )


def held_all_states(work: BandProgramme) -> bool:
    """Say whether the programme's one pass so far had room to be exact."""
    return int(work.first_state.max()) < len(work.state_score) - len(work.band)


@routine
def best_bands(grid: Grid, axis: int, work: BandProgramme, bands: int, muted: int) -> int:
    """Write the best cuts of `axis` to `work.cuts` and return their score.

    The other axis has `bands` bands, none of which may hold two points of one line. Pairs inside
    its band `muted` score nothing. If points are left out, every line must be open.
    """
    size, start, across, places = (
        grid.size[axis],
        grid.start[axis],
        grid.across[axis],
        grid.places[axis],
    )
    recent, begun, reach = work.recent, work.begun, grid.reach[axis]
    for cleared in range(bands + 2):
        for field in range(4):
            recent[cleared, field] = 0  # blocks count from 1, so pairs with block 0 are never read
    work.state_block[0], work.state_score[0], work.state_parent[0] = 1, 0, -1
    work.first_state[1], work.first_state[2] = 0, 1
    work.block_line[1], work.earliest[1] = 0, 1
    begun[0] = begun[1] = 0
    block = earliest = filling = 1
    occupied = False

    for line in range(size + 1):
        clash = -1  # the last block with a point in the same column band as one of this line
        if line < size:
            for point in range(np.uint32(start[line]), np.uint32(start[line + 1])):
                band = np.uint32(work.band[np.uint32(across[point])])
                if band:
                    clash = max(clash, recent[band, 1])
            if clash < 0 and reach[0] == size:  # a line without points, which any band can take
                continue
        # The cuts that making each band as wide as possible gives are always tried.
        full = clash >= filling
        wanted = occupied and work.open[line] >= line - work.block_line[earliest]
        if line == size or full or wanted:
            block += 1
            filling = block if full else filling
            work.block_line[block], work.earliest[block] = line, earliest
            _add_states(work, block, work.bonus[line] if line < size else 0, size - line)
            begun[block] = 0
            if line == size:
                break
        earliest = max(earliest, clash + 1)
        while reach[work.block_line[earliest]] <= line:  # the points left out still forbid merges
            earliest += 1
        oldest = work.earliest[earliest]  # no pair that begins before it can count
        occupied = True
        for point in range(np.uint32(start[line]), np.uint32(start[line + 1])):
            band = np.uint32(work.band[np.uint32(across[point])])
            if band == 0:
                continue
            for side in (np.uint32(band - 1), np.uint32(band + 1)):
                if recent[side, 1] >= oldest:
                    begun[recent[side, 1]] += pair_weight(places, point, recent[side, 0])
                    begun[recent[side, 3]] += pair_weight(places, point, recent[side, 2])
            if band != muted and recent[band, 1] >= oldest:
                begun[recent[band, 1]] += pair_weight(places, point, recent[band, 0])
            recent[band, 2], recent[band, 3] = recent[band, 0], recent[band, 1]
            recent[band, 0], recent[band, 1] = point, block

    state = work.first_state[block + 1] - 1
    score = work.state_score[state] + work.since[work.state_block[state]]
    fill(work.cuts, as_int64(size), 0)
    while state > 0:
        line = work.block_line[work.state_block[state]]
        work.cuts[line] = 1
        score -= work.bonus[line] if line else 0
        state = work.state_parent[state]
    return score


@routine
def _add_states(work: BandProgramme, end: int, bonus: int, lines_left: int) -> None:
    """Add the states whose last band ends before the block `end`, in order of rising score."""
    since, first_state = work.since, work.first_state
    earliest = work.earliest[end]
    total = 0
    for block in range(end - 1, work.earliest[earliest] - 1, -1):
        total += work.begun[block]
        since[block] = total

    first = count = as_int64(first_state[end])
    last = len(work.state_score) - lines_left - 1  # every later block needs room for one state
    record = -(1 << 62)
    for block in range(np.uint32(earliest), np.uint32(end)):
        parent, score = first_state[block], -(1 << 62)
        for state in range(first_state[block], first_state[block + 1]):
            rival = work.state_score[state] + since[work.state_block[state]]
            parent = state if rival > score else parent
            score = max(score, rival)
        if score > record:
            record = score
            count = max(first, min(count, last))
            work.state_block[count], work.state_parent[count] = block, parent
            work.state_score[count] = score - since[block] + bonus
            count += 1
    first_state[end + 1] = count
