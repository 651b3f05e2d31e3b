"""Arrays of points in the plane, and their nearest neighbours."""

import numpy as np
from numpy.typing import NDArray

Coordinates = NDArray[np.float64]  # (n, 2)
Complex = NDArray[np.complex128]  # points as x + iy
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Geometries = NDArray[np.object_]  # of shapely

# Below this, comparing all pairs is quicker than importing scipy's KD-tree.
_ALL_PAIRS_LIMIT = 600


def nearest(xy: Coordinates, count: int) -> tuple[Floats, Indices]:
    """Return the distances to, and indices of, each point's `count` nearest others.

    Both have the shape (n, min(count, n - 1)), nearest first. The order of equally distant points
    depends on the order of `xy`.
    """
    total = len(xy)
    count = max(0, min(count, total - 1))
    if total <= _ALL_PAIRS_LIMIT:
        x, y = np.asarray(xy, float).T
        squares = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
        np.fill_diagonal(squares, np.inf)
        if count == 1:
            indices = squares.argmin(axis=1)[:, None]
        else:
            indices = np.argsort(squares, axis=1, kind="stable")[:, :count]
        return np.sqrt(np.take_along_axis(squares, indices, axis=1)), indices

    from scipy.spatial import KDTree

    distances, indices = KDTree(xy).query(xy, count + 1)
    # Among coincident points, a point need not come first in its own list, or appear at all.
    own = indices == np.arange(total)[:, None]
    own[~own.any(axis=1), -1] = True
    return distances[~own].reshape(total, count), indices[~own].reshape(total, count)


def median(values: Floats) -> float:
    """Return what `np.median` does, in a tenth of its time for the few values of a farm."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
