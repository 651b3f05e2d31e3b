"""Links as arrays of index pairs: the lower index first, the rows sorted, none twice."""

import numpy as np
from networkx.utils import UnionFind
from numpy.typing import NDArray

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask

Pairs = NDArray[np.intp]  # (m, 2)

NO_PAIRS: Pairs = np.empty((0, 2), np.intp)

_BITS = 32
_SHIFTS = np.array([_BITS, 0])


def union(*groups: Pairs) -> Pairs:
    """Merge pairs that come in any order and direction."""
    keys = np.sort(_keys(np.concatenate([NO_PAIRS, *groups])))
    keys = np.concatenate([keys[:1], keys[1:][keys[1:] > keys[:-1]]])
    return (keys[:, None] >> _SHIFTS & (1 << _BITS) - 1).astype(np.intp, copy=False)


def among(pairs: Pairs, others: Pairs) -> Mask:
    """Say which of `pairs` are also in `others`."""
    keys, known = _keys(pairs), np.sort(_keys(others))
    return known.searchsorted(keys, "right") > known.searchsorted(keys)


def lengths(xy: Coordinates, pairs: Pairs) -> Floats:
    return np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)


def shortest_first(xy: Coordinates, pairs: Pairs) -> Pairs:
    return pairs[np.argsort(lengths(xy, pairs), kind="stable")]


class Components:
    """The connected components of points, as links join them."""

    def __init__(self, count: int, links: Pairs = NO_PAIRS) -> None:
        self._count = count
        self._sets = UnionFind(range(count))
        self.join(links)

    def join(self, links: Pairs) -> Pairs:
        """Add links in turn, and return those that merged two components."""
        sets, merged = self._sets, []
        for position, (a, b) in enumerate(links.tolist()):
            if sets[a] != sets[b]:
                sets.union(a, b)
                merged.append(position)
        return links[merged]

    def of(self, point: int) -> int:
        """Return the point that stands for a point's component."""
        return int(self._sets[point])

    def labels(self) -> Indices:
        """Number the components from 0, in the order of their first points."""
        numbers: dict[int, int] = {}
        roots = (self._sets[point] for point in range(self._count))
        return np.array([numbers.setdefault(root, len(numbers)) for root in roots], np.intp)


def _keys(pairs: Pairs) -> NDArray[np.int64]:
    first, second = pairs.astype(np.int64, copy=False).T
    return np.minimum(first, second) << _BITS | np.maximum(first, second)
