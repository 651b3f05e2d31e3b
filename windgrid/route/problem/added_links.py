"""Links that the router may add to those of the graph.

The graph is made for plain strings. Rings also run across the way to the substation, and rules that
fill every feeder or keep neighbours apart force cables between turbines that are not neighbours.
"""

from dataclasses import replace

import numpy as np

from windgrid.geometry.arrays import Coordinates, Indices, nearest
from windgrid.geometry.pairs import NO_PAIRS, Pairs, among, union
from windgrid.model.farm import Cable, NumberedFarm


def with_ring_links(farm: NumberedFarm) -> NumberedFarm:
    """Add straight links. Those that turn out to be blocked are dropped, like any other link."""
    return with_links(farm, new_pairs(farm, _triangulated(farm.xy[: farm.turbine_count])))


def with_links(farm: NumberedFarm, pairs: Pairs) -> NumberedFarm:
    more = [Cable(a, b, farm.positions[[a, b]]) for a, b in pairs.tolist()]
    return replace(farm, links=[*farm.links, *more])


def nearby_pairs(farm: NumberedFarm, assigned: Indices, count: int) -> Pairs:
    """Pair each turbine with `count` neighbours and those of the triangulation.

    The turbines that may share a substation are also paired as if there were no others.
    """
    found = []
    for substation in np.union1d(assigned, [-1]):
        own = np.flatnonzero((assigned == substation) | (assigned < 0) | (substation < 0))
        neighbours = nearest(farm.xy[own], count)[1]
        near = np.column_stack(
            [np.arange(len(own)).repeat(neighbours.shape[1]), neighbours.ravel()]
        )
        found += [own[near], own[_triangulated(farm.xy[own])]]
    pairs = union(*found)
    one, other = assigned[pairs.T]
    return pairs[(one == other) | (one < 0) | (other < 0)]


def new_pairs(farm: NumberedFarm, pairs: Pairs) -> Pairs:
    """Leave out the feeders, the links that the farm has, and those that the user barred."""
    known = np.array([*(link[:2] for link in farm.links), *farm.barred_links], np.intp)
    pairs = union(pairs)
    return pairs[(pairs[:, 1] < farm.turbine_count) & ~among(pairs, known.reshape(-1, 2))]


def _triangulated(xy: Coordinates) -> Pairs:
    """The edges of the Delaunay triangulation, and the other diagonal of each two triangles."""
    from scipy.spatial import Delaunay, QhullError

    try:
        mesh = Delaunay(xy - xy.mean(axis=0))
    except QhullError:  # the turbines are too few, or stand in one line
        return NO_PAIRS
    corners = mesh.simplices.astype(np.intp)
    triangle, corner = np.nonzero(mesh.neighbors >= 0)
    sums, own = corners.sum(axis=1), corners[triangle, corner]
    opposite = sums[mesh.neighbors[triangle, corner]] - (sums[triangle] - own)
    return union(corners[:, :2], corners[:, 1:], corners[:, ::2], np.column_stack([own, opposite]))
