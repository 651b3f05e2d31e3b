"""Straight segments, whose ends are complex numbers: their geometry, and an index of them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Geometries, Indices
from windgrid.runtime.native import routine

# The routines take arrays when Python calls them, and single numbers in a kernel.
Places = Complex | complex

# Up to this many pairs, comparing all their boxes is quicker than building a tree.
_ALL_PAIRS_LIMIT = 1_000_000
_MOST_WITHOUT_TREE = 4096  # segments; a larger index is likely to be asked again and again
_MOST_PIECES_PER_SEGMENT = 8  # on average
_SEGMENTS_PER_BATCH = 256
_PAIRS_PER_BATCH = 32_768
_PADDING = 1e-7  # metres; covers the rounding of the cuts
_TINY = float(np.finfo(float).tiny)


def as_complex(xy: Coordinates) -> Complex:
    return np.ascontiguousarray(xy, np.float64).view(np.complex128)[..., 0]


def as_xy(points: Complex) -> Coordinates:
    return np.ascontiguousarray(points)[..., None].view(np.float64)


def as_lines(starts: Complex, ends: Complex) -> Geometries:
    return shapely.linestrings(as_xy(np.column_stack([starts, ends])))


@routine
def cross(one: Places, other: Places) -> Any:
    """Return the cross product, which is positive where `other` points to the left of `one`."""
    return one.real * other.imag - one.imag * other.real


@routine
def dot(one: Places, other: Places) -> Any:
    return one.real * other.real + one.imag * other.imag


@routine
def norm(vector: Places) -> Any:
    """Return what `abs` does, which kernels cannot call."""
    return np.sqrt(dot(vector, vector))


@routine
def distances(points: Places, starts: Places, ends: Places) -> Any:
    """Return how far points are from segments."""
    along, aside = ends - starts, points - starts
    squared = np.maximum(dot(along, along), _TINY)
    return norm(aside - np.minimum(np.maximum(dot(aside, along), 0.0), squared) / squared * along)


@routine
def intersect(a: Places, b: Places, c: Places, d: Places) -> Any:
    """Test ab against cd, as if cd lay a hair to the north, and far less to the east.

    This is simulation of simplicity (Edelsbrunner and Mücke, 1990). No segments then merely touch,
    so two paths intersect an odd number of times exactly where they change sides.
    """
    ab, cd = b - a, d - c
    on_ab, on_cd = _has_north_on_left(ab), _has_north_on_left(-cd)
    return (_is_left(ab, c - a, on_ab) != _is_left(ab, d - a, on_ab)) & (
        _is_left(cd, a - c, on_cd) != _is_left(cd, b - c, on_cd)
    )


@routine
def _has_north_on_left(along: Places) -> Any:
    return (along.real > 0) | ((along.real == 0) & (along.imag < 0))


@routine
def _is_left(along: Places, aside: Places, if_on_line: Any) -> Any:
    side = cross(along, aside)
    return (side > 0) | ((side == 0) & if_on_line)


class SegmentIndex:
    """Finds the segments near others. A point is a segment of no length."""

    def __init__(self, starts: Complex, ends: Complex) -> None:
        self.starts, self.ends = starts, ends

    def near(
        self, starts: Complex, ends: Complex, margin: float = 0.0
    ) -> Iterator[tuple[Indices, Indices]]:
        """Yield batches of the given segments and the indexed ones that may be within the margin.

        Each pair comes once.
        """
        count = len(self.starts)
        if not count or not len(starts):
            return
        if count <= _MOST_WITHOUT_TREE and count * len(starts) <= _ALL_PAIRS_LIMIT:
            west, south, east, north = (side[:, None] for side in _bounds(starts, ends, margin))
            left, bottom, right, top = self._bounds
            meet = (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
            yield np.divmod(np.flatnonzero(meet), count)
            return
        tree, indexed, step = self._tree
        boxes, given = _pieces(starts, ends, max(step, margin), margin)
        cuts = np.searchsorted(given, np.arange(0, len(starts), _SEGMENTS_PER_BATCH)[1:])
        for batch, owners in zip(np.split(boxes, cuts), np.split(given, cuts), strict=True):
            piece, other = tree.query(batch)
            keys = np.sort(owners[piece] * count + indexed[other])
            keys = keys[np.diff(keys, prepend=-1) > 0]
            for start in range(0, len(keys), _PAIRS_PER_BATCH):
                yield np.divmod(keys[start : start + _PAIRS_PER_BATCH], count)

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats, Floats, Floats]:
        return _bounds(self.starts, self.ends, 0.0)

    @cached_property
    def _tree(self) -> tuple[shapely.STRtree, Indices, float]:
        """A tree of pieces, the segment of each, and the length that suits queries."""
        step = 2 * float(np.quantile(np.abs(self.ends - self.starts), 0.25))
        boxes, owners = _pieces(self.starts, self.ends, step, 0.0)
        spacing = np.hypot(*np.ptp(as_xy(self.starts), axis=0)) / np.sqrt(len(self.starts))
        return shapely.STRtree(boxes), owners, step or spacing


def _bounds(starts: Complex, ends: Complex, margin: float) -> tuple[Floats, Floats, Floats, Floats]:
    return (
        np.minimum(starts.real, ends.real) - margin,
        np.minimum(starts.imag, ends.imag) - margin,
        np.maximum(starts.real, ends.real) + margin,
        np.maximum(starts.imag, ends.imag) + margin,
    )


def _pieces(
    starts: Complex, ends: Complex, step: float, margin: float
) -> tuple[Geometries, Indices]:
    """Cut segments short, so that a tree stays selective on long diagonals.

    Returns the boxes of the pieces, and the segment that each belongs to.
    """
    spans = np.abs(ends - starts)
    step = max(step, spans.mean() / _MOST_PIECES_PER_SEGMENT, _PADDING)
    counts = np.maximum(1, np.ceil(spans / step)).astype(np.intp)
    owners = np.repeat(np.arange(len(starts)), counts)
    place = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    stride = ((ends - starts) / counts)[owners]
    first = starts[owners] + stride * place
    west, south, east, north = _bounds(first, first + stride, margin + _PADDING)
    # A diagonal has the same bounds as its box, and is cheaper to make.
    return as_lines(west + 1j * south, east + 1j * north), owners
