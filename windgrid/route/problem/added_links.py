"""Further links for rings, which also run across the way to the substation.

The neighbour graph is made for strings, and so is sparing with such links. Where a farm's rows
stand far apart, that makes rings several percent longer.
"""

from dataclasses import replace

import numpy as np

from windgrid.model.farm import Cable, NumberedFarm
from windgrid.route.problem.terms import pair_of


def with_ring_links(farm: NumberedFarm) -> NumberedFarm:
    """Add the edges of the Delaunay triangulation, and the other diagonal of each two triangles.

    They are straight. Those that turn out to be blocked are dropped, like any other link.
    """
    from scipy.spatial import Delaunay, QhullError

    xy = farm.xy[: farm.turbine_count]
    try:
        mesh = Delaunay(xy - xy.mean(axis=0))
    except QhullError:  # the turbines are too few, or stand in one line
        return farm
    pairs = set()
    for corners, across in zip(mesh.simplices.tolist(), mesh.neighbors.tolist(), strict=True):
        pairs |= {pair_of(corners[i - 1], corners[i]) for i in range(3)}
        for corner, triangle in zip(corners, across, strict=True):
            if triangle >= 0:
                (opposite,) = np.setdiff1d(mesh.simplices[triangle], corners).tolist()
                pairs.add(pair_of(corner, opposite))
    pairs -= {pair_of(link.source, link.target) for link in farm.links} | farm.barred_links
    more = [Cable(a, b, farm.positions[[a, b]]) for a, b in sorted(pairs)]
    return replace(farm, links=[*farm.links, *more])
