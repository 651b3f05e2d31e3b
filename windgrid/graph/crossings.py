"""Which paths cross."""

from collections.abc import Sequence

import numpy as np

from windgrid.geometry.arrays import Complex, Coordinates, Indices, Mask
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE
from windgrid.geometry.pairs import NO_PAIRS, Pairs, union
from windgrid.geometry.segments import SegmentIndex, as_complex, cross, distances, intersect

# A link may cut a corner of the boundary by this much, and so dip under one that bends there.
_TOUCHING = BOUNDARY_TOLERANCE
# Coincident rows have thousands of links at one spot, and no cable is laid along any.
_NO_LENGTH = 1e-3  # metres


def crossing_pairs(paths: Sequence[Coordinates] | Coordinates) -> Pairs:
    """Return the pairs of paths that change sides, or of which one runs through the other's end.

    Paths may share an end, touch at a bend and run side by side. Straight ones may be given as
    one array of the shape (n, 2, 2).
    """
    if len(paths) < 2:
        return NO_PAIRS
    legs = _Legs(paths)
    crossing, bent = [], [NO_PAIRS]
    for one, other in legs.index.near(legs.starts, legs.ends):
        ordered = legs.path[one] < legs.path[other]
        one, other = one[ordered], other[ordered]
        a, b, c, d = legs.starts[one], legs.ends[one], legs.starts[other], legs.ends[other]
        # Most pairs are straight links from one turbine, which meet again only if in line.
        sides = cross(b - a, c - a), cross(b - a, d - a), cross(d - c, a - c), cross(d - c, b - c)
        here, there = sides[0] * sides[1], sides[2] * sides[3]
        meet = (here < 0) & (there < 0)
        touch = np.flatnonzero((here * there == 0) & (here <= 0) & (there <= 0))
        pairs = np.column_stack([one, other])
        if legs.any_bent:
            either = ~(legs.is_whole[one] & legs.is_whole[other])
            bent.append(pairs[either & intersect(a, b, c, d)])
            meet &= ~either
        else:
            apart = ((a != c) & (a != d) & (b != c) & (b != d))[touch]
            overlap = (sides[0] == sides[1])[touch]
            touch = touch[apart | overlap]
        if len(touch):
            meet[touch] = legs.overrun(pairs[touch])
        crossing.append(legs.path[pairs[meet]])
    if legs.any_bent:
        crossing.append(legs.changing_sides(np.concatenate(bent)))
    return union(*crossing)


class _Legs:
    """The straight parts of paths, path by path."""

    def __init__(self, paths: Sequence[Coordinates] | Coordinates) -> None:
        if isinstance(paths, np.ndarray):
            points, sizes = as_complex(paths).ravel(), np.full(len(paths), paths.shape[1])
        else:
            points, sizes = as_complex(np.concatenate(paths)), np.array([len(p) for p in paths])
        last = np.cumsum(sizes) - 1
        self._terminals = points[last - sizes + 1], points[last]
        path = np.repeat(np.arange(len(sizes)), sizes)
        is_leg = path[:-1] == path[1:]
        is_leg &= np.abs(points[1:] - points[:-1]) > np.where(sizes == 2, _NO_LENGTH, 0)[path[1:]]
        self.starts, self.ends = points[:-1][is_leg], points[1:][is_leg]
        self.path = path[1:][is_leg]
        self.is_whole = sizes[self.path] == 2
        self.any_bent = len(points) > 2 * len(sizes)
        self.index = SegmentIndex(self.starts, self.ends)

    def overrun(self, pairs: Pairs) -> Mask:
        """Say for pairs of legs whether one runs through an end of only the other's path.

        Paths with the same two ends, as those of coincident turbines, count too.
        """
        leg, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        start, end = self.starts[leg], self.ends[leg]
        points: Complex = np.stack([ends[self.path[other]] for ends in self._terminals])
        first, last = (ends[self.path[leg]] for ends in self._terminals)
        shared = (points == first) | (points == last)
        in_line = cross(end - start, points - start) == 0
        on_leg = in_line & (((start - points) * (end - points).conj()).real <= 0)
        return ((on_leg & ~shared).any(axis=0) | shared.all(axis=0)).reshape(2, -1).any(axis=0)

    def changing_sides(self, intersecting: Pairs) -> Pairs:
        """Return the paths that change sides, given their legs that intersect.

        Two paths stay in touch until either has a bend away from the other. They change sides in
        such a stretch if they intersect an odd number of times, unless it leads to a common end.
        """
        touching = self._touching_bends()

        def stretch(leg: Indices, other_path: Indices) -> Indices:
            return leg - np.searchsorted(touching, other_path * len(self.path) + leg, "right")

        paths = self.path[intersecting]
        others = paths[:, ::-1]
        stretches = stretch(intersecting, others)
        first_legs = np.searchsorted(self.path, paths)
        last_legs = np.searchsorted(self.path, paths, "right") - 1
        # For each of the two paths, its ends that the stretch leads to.
        reached = [
            np.where(stretch(legs, others) == stretches, ends[paths], np.nan)
            for legs, ends in zip((first_legs, last_legs), self._terminals, strict=True)
        ]
        common = np.any([one[:, 0] == other[:, 1] for one in reached for other in reached], axis=0)
        places = np.column_stack([paths, stretches])[~common]
        places, counts = np.unique(places, axis=0, return_counts=True)
        return places[counts % 2 == 1, :2]

    def _touching_bends(self) -> Indices:
        """Return sorted keys of each path and the legs that start at a bend which touches it."""
        bends = np.flatnonzero(self.path[1:] == self.path[:-1]) + 1
        points = self.starts[bends]
        keys = [np.empty(0, np.intp)]
        for bend, leg in self.index.near(points, points, _TOUCHING):
            touch = distances(points[bend], self.starts[leg], self.ends[leg]) <= _TOUCHING
            keys.append(self.path[leg[touch]] * len(self.path) + bends[bend[touch]])
        return np.unique(np.concatenate(keys))
