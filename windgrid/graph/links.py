"""One farm's links, with what blocks each and the ways of those that bend."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from windgrid.geometry.arrays import Coordinates, Indices
from windgrid.geometry.crs import path_metres
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.pairs import NO_PAIRS, Pairs, among, union
from windgrid.graph.nodes import Nodes

PLANE_ERROR = 1.01  # a length in the farm's plane, over the geodesic one, is less than this

_BITS = {"boundary": 1, "exclusion": 2, "clearance": 4, "max_length": 8}
BLOCK_REASONS = frozenset(_BITS)


class Links:
    """`pairs` are the links, and `ways` the paths of the bent ones, from their lower end.

    `bent_by` names what blocks the straight line of each of those, and the prices that it avoids.
    """

    def __init__(self, nodes: Nodes, clearance: float | None, max_length: float | None) -> None:
        self.nodes, self.clearance = nodes, clearance
        self.free_space = FreeSpace.of(nodes.farm, nodes.xy, nodes.turbine_count, clearance)
        self.max_length = np.inf if max_length is None else max_length
        self.pairs = NO_PAIRS
        self.ways: dict[tuple[int, int], Coordinates] = {}
        self.bent_by: dict[tuple[int, int], list[str]] = {}
        self._blocks: Indices = np.empty(0, np.intp)  # the bits of each link's reasons

    def add(self, *groups: Pairs) -> None:
        """Add straight links, unless their ends are linked already."""
        pairs = union(self.pairs, *groups)
        if not len(self.pairs):
            self.pairs, self._blocks = pairs, self._judge(pairs)
            return
        known = among(pairs, self.pairs)
        blocks = np.empty(len(pairs), np.intp)
        blocks[known], blocks[~known] = self._blocks, self._judge(pairs[~known])
        self.pairs, self._blocks = pairs, blocks

    def unblocked(self, pairs: Pairs) -> Pairs:
        """Return those of any pairs that a straight link could join."""
        return pairs[self._judge(pairs) == 0]

    def free(self) -> Pairs:
        return self.pairs[self._blocks == 0]

    def is_free(self, a: int, b: int) -> bool:
        return bool((self._blocks[self._find(a, b)] == 0).any())

    def obstructed(self) -> Pairs:
        """Return the blocked links that a detour might free."""
        return self.pairs[(self._blocks > 0) & (self._blocks < _BITS["max_length"])]

    def needed_way(self, a: int, b: int, longest: float = np.inf) -> Coordinates | None:
        """Look for a way as far afield as the limit on length allows."""
        if not self.free_space.share_zone(a, b):
            return None
        return self.free_space.way(a, b, min(longest, self.max_length * PLANE_ERROR))

    def fits(self, a: int, b: int, way: Coordinates) -> bool:
        if self.max_length == np.inf:
            return True
        return path_metres(self.nodes.course(a, b, way), self.nodes.geographic) <= self.max_length

    def bend(self, a: int, b: int, way: Coordinates | None, prices: Sequence[str] = ()) -> bool:
        """Lay a link along its way, if it has one that is short enough, and say whether it has."""
        if way is None:
            return False
        fits, link = self.fits(a, b, way), self._find(a, b)
        if fits and not len(link):
            self.add(np.array([[a, b]]))
            link = self._find(a, b)
        if not fits:
            self._blocks[link] |= _BITS["max_length"]
        elif len(way) > 2:
            obstacles = self.bent_by.get((a, b)) or _reasons(int(self._blocks[link[0]]))
            self.bent_by[a, b] = [*obstacles, *prices] or ["zone"]
            self._blocks[link] = 0
            self.ways[a, b] = way
        return fits

    def paths(self) -> list[Coordinates] | Coordinates:
        straight = self.nodes.xy[self.pairs]
        if not self.ways:
            return straight
        pairs = self.pairs.tolist()
        return [self.ways.get((a, b), ends) for (a, b), ends in zip(pairs, straight, strict=True)]

    def blocked_by(self) -> list[list[str]]:
        return [_reasons(blocks) if blocks else [] for blocks in self._blocks.tolist()]

    def _find(self, a: int, b: int) -> Indices:
        """Return the place of a link among the pairs, or no place."""
        # Unlike numpy's search, this does not copy the column.
        first, last = (bisect_left(self.pairs[:, 0], point) for point in (a, a + 1))
        return first + np.flatnonzero(self.pairs[first:last, 1] == b)

    def _judge(self, pairs: Pairs) -> Indices:
        reasons = self.free_space.blocks(pairs)
        if self.max_length < np.inf:
            reasons["max_length"] = self.nodes.metres(pairs) > self.max_length
        blocks = np.zeros(len(pairs), np.intp)
        for reason, blocked in reasons.items():
            blocks[blocked] |= _BITS[reason]
        return blocks


def _reasons(blocks: int) -> list[str]:
    return [reason for reason, bit in _BITS.items() if blocks & bit]
