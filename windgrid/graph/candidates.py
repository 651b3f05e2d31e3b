"""The links that a farm is offered: grid links, supplements and feeders.

A link between turbines is redundant when a third lies nearly on it, which shows in the angle under
which that turbine sees the link's ends. The limit on this angle falls for long links, and rises
for links that point at the substation, since strings overtake each other on their way out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Indices, Mask, nearest
from windgrid.geometry.pairs import NO_PAIRS, Pairs, among, union
from windgrid.geometry.segments import as_complex

SightTest = Callable[[Pairs], Mask]  # says which pairs of turbines see each other


class _Limit(NamedTuple):
    """Degrees, chosen for recall on a part of the farms of tests/bench/cables.py."""

    base: float
    per_spacing: float
    radial: float


_WITH_SUBSTATIONS = _Limit(base=130.0, per_spacing=22.0, radial=70.0)
# The farm's centre stands in for the substation, and counts for less.
_WITHOUT_SUBSTATIONS = _Limit(base=168.0, per_spacing=30.0, radial=30.0)
# Right angles always pass. That keeps the Gabriel graph, which holds every minimum spanning tree.
_LOWEST_LIMIT = 90.001
_HIGHEST_LIMIT = 160.0  # beyond it, a link all but runs over a turbine

_NEIGHBOURS = 20
_SPACING_NEIGHBOURS = 4
_LINKS_PER_BATCH = 1024

_SECTORS = 8
# With a half, short strings cannot reach the far corners of many real farms.
_NEARER_SHARE = 0.75
_ALWAYS_NEAREST = 8
_NEXT_TO = 4  # nearest turbines
# Long feeders cross many links, so a huge farm needs a limit.
_MOST_PER_SUBSTATION = 150


def grid_links(cells: Indices) -> Pairs:
    """Return the paper's neighbour graph: the (row, col) cells that touch, diagonals included."""
    # A spare column keeps the end of one row from touching the start of the next.
    width = int(cells[:, 1].max()) + 2
    keys = cells[:, 0].astype(np.int64) * width + cells[:, 1]
    order = np.argsort(keys)
    wanted = keys[:, None] + np.array([1, width - 1, width, width + 1])
    others = order[keys.searchsorted(wanted, sorter=order) % len(keys)]
    touch = keys[others] == wanted
    return np.column_stack([touch.nonzero()[0], others[touch]])


def cable_candidates(
    xy: Coordinates, substations: Coordinates, is_clear: SightTest | None = None
) -> Pairs:
    """Return links that connect the turbines, whether or not the grid has them too.

    With `is_clear`, only such links are returned, and a turbine behind an obstacle makes none
    redundant.
    """
    _, first, place_of = np.unique(as_complex(xy), return_index=True, return_inverse=True)
    is_place_clear = is_clear and (lambda pairs: is_clear(first[pairs]))
    links = first[_skeleton(xy[first], substations, is_place_clear)]
    twins = np.flatnonzero(first[place_of] != np.arange(len(xy)))
    return np.concatenate([links, np.column_stack([first[place_of[twins]], twins])])


def _skeleton(xy: Coordinates, substations: Coordinates, is_clear: SightTest | None) -> Pairs:
    if len(xy) < 2:
        return NO_PAIRS
    distances, neighbours = nearest(xy, _NEIGHBOURS)
    near = np.column_stack([np.arange(len(xy)).repeat(neighbours.shape[1]), neighbours.ravel()])
    links = union(near, _delaunay_edges(xy) if len(xy) > _NEIGHBOURS + 1 else NO_PAIRS)
    hidden = NO_PAIRS
    if is_clear:
        clear = is_clear(links)
        links, hidden = links[clear], links[~clear]
    points = as_complex(xy)
    a, b = points[links.T]

    if len(substations):
        limit = _WITH_SUBSTATIONS
        closest = shapely.STRtree(shapely.points(substations)).nearest(shapely.points(xy))
        hub = as_complex(substations)[closest[links[:, 0]]]
    else:
        limit, hub = _WITHOUT_SUBSTATIONS, points.mean()
    length = np.abs(a - b)
    outward = (np.abs(a - hub) - np.abs(b - hub)) / length
    spacing = np.sqrt(distances[:, :_SPACING_NEIGHBOURS].mean(axis=1)[links].prod(axis=1))
    limits = limit.base - limit.per_spacing * length / spacing + limit.radial * outward**4

    batches = (
        links[at : at + _LINKS_PER_BATCH] for at in range(0, len(links) + 1, _LINKS_PER_BATCH)
    )
    angles = np.concatenate(
        [_widest_angles(points, batch, neighbours, hidden) for batch in batches]
    )
    return links[angles <= limits.clip(_LOWEST_LIMIT, _HIGHEST_LIMIT)]


def _widest_angles(points: Complex, links: Pairs, neighbours: Indices, hidden: Pairs) -> Floats:
    """Return the widest angle under which a neighbour of either end sees each link, or 90."""
    a, b = points[links.T][..., None]
    thirds = neighbours[links].reshape(len(links), 2 * neighbours.shape[1])
    if len(hidden):
        for end in links.T[..., None]:
            sights = np.stack(np.broadcast_arrays(end, thirds), axis=-1).reshape(-1, 2)
            thirds = np.where(among(sights, hidden).reshape(thirds.shape), end, thirds)
    witnesses = points[thirds]
    product = (a - witnesses) * (b - witnesses).conj()
    # An end is its partner's neighbour; its product is 0, which counts as a right angle.
    cosines = product.real / np.maximum(np.abs(product), np.finfo(float).tiny)
    return np.degrees(np.arccos(cosines.min(axis=1).clip(-1, 0)))


def _delaunay_edges(xy: Coordinates) -> Pairs:
    """Triangulate distinct points with GEOS: it takes collinear ones, and spares scipy's import."""
    try:
        edges = shapely.delaunay_triangles(shapely.multipoints(xy), only_edges=True)
    except shapely.errors.GEOSException:  # it can lose its way among nearly collinear points
        return _joggled_edges(xy)
    points = as_complex(xy)
    order = np.argsort(points)
    ends = np.searchsorted(points[order], as_complex(shapely.get_coordinates(edges)))
    return union(order[ends].reshape(-1, 2))


def _joggled_edges(xy: Coordinates) -> Pairs:
    from scipy.spatial import Delaunay

    triangles = Delaunay(xy - xy.mean(axis=0), qhull_options="QJ Qbb").simplices
    return union(triangles[:, :2], triangles[:, 1:], triangles[:, ::2])


def feeder_links(xy: Coordinates, substations: Coordinates) -> Pairs:
    """Link each substation to the nearer of its own turbines in each compass sector.

    A turbine belongs to its nearest substation. Substations are numbered after the turbines.
    """
    if not len(substations):
        return NO_PAIRS
    turbines = as_complex(xy)
    places = as_complex(substations)
    to_nearest = np.full(len(xy), np.inf)
    for place in places:
        np.minimum(to_nearest, np.abs(turbines - place), out=to_nearest)
    found = [NO_PAIRS]
    for number, place in enumerate(places, len(xy)):
        offsets = turbines - place
        distances = np.abs(offsets)
        own = np.flatnonzero(distances == to_nearest)
        starts = _with_outposts(xy[own], distances[own], _nearer_by_sector(offsets[own]))
        starts = np.concatenate([own[starts], _nearest_few(distances)])
        found.append(np.column_stack([starts, np.full(len(starts), number)]))
    return union(*found)


def _nearer_by_sector(offsets: Complex) -> Indices:
    sectors = np.round(np.angle(offsets) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS
    order = np.lexsort((np.abs(offsets), sectors))
    sectors = sectors[order]
    nearer = np.arange(len(order)) - np.searchsorted(sectors, sectors)
    share = nearer / np.bincount(sectors, minlength=_SECTORS)[sectors]
    chosen = np.argsort(share, kind="stable")[:_MOST_PER_SUBSTATION]
    return order[chosen[share[chosen] < _NEARER_SHARE]]


def _with_outposts(xy: Coordinates, distances: Floats, starts: Indices) -> Indices:
    """Add, going outwards, each turbine with no start next to it: strings must reach long arms."""
    room = _MOST_PER_SUBSTATION - len(starts)
    if not room or len(starts) == len(xy):
        return starts
    neighbours = nearest(xy, _NEXT_TO)[1]
    is_start = np.isin(np.arange(len(xy)), starts)
    for turbine in np.argsort(distances, kind="stable"):
        if room and not is_start[turbine] and not is_start[neighbours[turbine]].any():
            is_start[turbine] = True
            room -= 1
    return np.flatnonzero(is_start)


def _nearest_few(distances: Floats) -> Indices:
    last = min(_ALWAYS_NEAREST, len(distances)) - 1
    near = np.flatnonzero(distances <= np.partition(distances, last)[last])
    return near[np.argsort(distances[near], kind="stable")[: last + 1]]
