"""The land that cables may use: a boundary less its setback, with narrow gaps bridged."""

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Complex, Coordinates, Geometries, Indices, Mask
from windgrid.geometry.land import arc_sides
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE
from windgrid.geometry.segments import as_complex, as_xy

# All in metres.
WIDEST_GAP = 60.0  # between parcels, that a crossing bridges; the reserve of a main road
_SPAN_STEP = 10.0  # at which a gap's width is sampled
_BARRIER_WIDTH = 3 * BOUNDARY_TOLERANCE  # so that the tolerance leaves something of it
_LEAST_BARRIER_STEP = 50.0
_BARRIER_CLEARANCE = 15.0  # from the farm's points
_NARROWEST_NECK, _LONGEST_NECK = 1.0, 30.0
_AROUND_NECK = 10.0
_ARC_TOLERANCE = 0.1


def without_corner_contacts(lease: Geometry, xy: Coordinates) -> Geometry:
    """Cut the lease apart where parcels touch only at a corner, unless a point stands there.

    The tolerance would otherwise open a passage. Such a neck is what a morphological opening
    removes between two pieces of the lease, with land that is not leased on both sides of it.
    """
    half = _NARROWEST_NECK / 2
    core, tolerated = lease.buffer(-half), _tolerated(lease)
    if all(shapely.get_num_geometries(area.boundary) == 1 for area in (lease, core, tolerated)):
        return lease
    tips = lease - core.buffer(1.02 * half, quad_segs=8)
    necks = _polygons(tips.buffer(2.5 * BOUNDARY_TOLERANCE, quad_segs=2))
    necks = necks[2 * shapely.minimum_bounding_radius(necks) <= _LONGEST_NECK]
    necks = necks[_count_pieces(necks, shapely.multipolygons(necks) & core) > 1]
    around = shapely.union_all(shapely.buffer(necks, _AROUND_NECK, quad_segs=2))
    places = _polygons(around)
    places = places[_count_pieces(places, around - tolerated) > 1]
    if not len(places):
        return lease
    # Trimming the edges by more than the tolerance also opens a narrow wedge beside the neck.
    cuts = _polygons(shapely.multipolygons(places) - lease.buffer(-2 * BOUNDARY_TOLERANCE))
    return lease - shapely.multipolygons(cuts[~_near(cuts, shapely.points(xy), 0)])


def set_back(lease: Geometry, setback: float) -> Geometry:
    """Shrink the lease, by the tolerance too, as cables may use that."""
    if not setback:
        return lease
    metres = setback + BOUNDARY_TOLERANCE
    return lease.buffer(-metres, quad_segs=arc_sides(metres, _ARC_TOLERANCE, most=64))


def bridged(
    lease: Geometry, crossings: Geometries, setback: float, xy: Coordinates
) -> tuple[Geometry, Geometry, Geometry | None]:
    """Fill the narrow gaps that crossings run in, and then take the setback off.

    Return the filled lease, the cable area, and the bridges in it. In the cable area, thin barriers
    lie square across the bridges, so that a path can cross a gap but not follow it.
    """
    inner = set_back(lease, setback)
    spans, continues = _gap_spans(lease, crossings)
    if not len(spans):
        return lease, inner, None
    # The strips overlap the parcels a little, so that no sliver is left between them.
    ends = _lengthened(spans, _ARC_TOLERANCE)
    first = np.flatnonzero(continues)
    corners = as_xy(np.hstack([ends[first], ends[first + 1]]).ravel()).reshape(-1, 4, 2)
    strips = shapely.union_all(shapely.convex_hull(shapely.multipoints(corners)))
    filled = _without_slivers(lease | strips, strips)
    whole = set_back(filled, setback)
    parts = _polygons(whole - inner)
    bridges = shapely.multipolygons(parts[_near(parts, _polygons(strips), 0)])
    if bridges.is_empty:
        return filled, inner, None

    reach = 2 * (setback + BOUNDARY_TOLERANCE)
    spans = spans[~_near(_lines(_lengthened(spans, reach)), shapely.points(xy), _BARRIER_CLEARANCE)]
    spans = spans[_spaced(spans, reach)]
    bars = shapely.buffer(_lines(_lengthened(spans, reach)), _BARRIER_WIDTH / 2, cap_style="flat")
    barriers = _polygons(shapely.union_all(bars) & bridges)
    barriers = barriers[_near(barriers, _lines(spans), 0)]
    return filled, whole - shapely.multipolygons(barriers), bridges


def with_access(area: Geometry, lease: Geometry, xy: Coordinates) -> Geometry:
    """Give each of these points in the setback a fan of the lease that leads into the area."""
    points = shapely.points(xy)
    discs = shapely.buffer(points, 1.5 * shapely.distance(points, area) + 10, quad_segs=4)
    apexes = shapely.buffer(points, BOUNDARY_TOLERANCE, quad_segs=1)
    fans = shapely.convex_hull(shapely.union(apexes, shapely.intersection(discs, area)))
    parts, owners = shapely.get_parts(shapely.intersection(fans, lease), return_index=True)
    own = parts[shapely.dwithin(parts, points[owners], BOUNDARY_TOLERANCE)]
    return shapely.multipolygons(_polygons(shapely.union_all([area, *own])))


def piece_of(area: Geometry, xy: Coordinates) -> Indices:
    """Number each point by the connected piece of the area that holds it, or with -1."""
    pieces = _polygons(_tolerated(area))
    piece, point = shapely.STRtree(shapely.points(xy)).query(pieces, "intersects")
    numbers = np.full(len(xy), -1)
    numbers[point] = piece
    return numbers


def _gap_spans(lease: Geometry, crossings: Geometries) -> tuple[Complex, Mask]:
    """Cast rays outwards from the outline, and keep those that pass a crossing and land again.

    Return their two ends, and whether the next span belongs to the same gap.
    """
    parcels = shapely.get_parts(shapely.segmentize(shapely.normalize(lease), _SPAN_STEP))
    corners, ring = shapely.get_coordinates(shapely.get_rings(parcels), return_index=True)
    places = as_complex(corners)
    is_edge = (ring[:-1] == ring[1:]) & (places[:-1] != places[1:])
    starts, steps, ring = places[:-1][is_edge], np.diff(places)[is_edge], ring[:-1][is_edge]
    origins = starts + steps / 2
    outwards = 1j * steps / np.abs(steps)  # normalised rings have the parcel on their right
    rays = _lines(np.column_stack([origins, origins + WIDEST_GAP * outwards]))
    edges = _lines(np.column_stack([starts, starts + steps]))
    ray, edge = shapely.STRtree(edges).query(rays, "intersects")
    # A gap's far side faces its near side, to within 45 degrees.
    facing = -(outwards[ray] * outwards[edge].conj()).real
    hit = (ray != edge) & (facing > 0)
    ray, edge, facing = ray[hit], edge[hit], facing[hit]
    metres = ((origins[ray] - starts[edge]) * outwards[edge].conj()).real / facing
    widths, squarest = np.full(len(rays), np.inf), np.zeros(len(rays))
    np.minimum.at(widths, ray, metres)
    np.maximum.at(squarest, ray, np.where(metres == widths[ray], facing, 0))
    kept = np.flatnonzero(squarest > np.sqrt(0.5))
    spans = np.column_stack([origins[kept], origins[kept] + widths[kept] * outwards[kept]])
    passing = _near(_lines(spans), crossings, BOUNDARY_TOLERANCE)
    kept, spans = kept[passing], spans[passing]

    continues = np.zeros(len(kept), bool)
    continues[:-1] = (np.diff(kept) == 1) & (np.diff(ring[kept]) == 0)
    # A crossing that only cuts across a gap does not run in it.
    run = np.cumsum(~np.roll(continues, 1))
    lengths = np.bincount(run, np.abs(steps[kept]))
    is_along = (lengths[run] > widths[kept]) & (np.bincount(run)[run] > 1)
    return spans[is_along], continues[is_along]


def _without_slivers(filled: Geometry, strips: Geometry) -> Geometry:
    """Drop the small holes that the strips leave where the outline bends between two spans."""
    rings, parcel = shapely.get_rings(_polygons(filled), return_index=True)
    holes = shapely.polygons(rings)
    is_small = (np.diff(parcel, prepend=-1) == 0) & (shapely.area(holes) < _SPAN_STEP**2)
    is_small[is_small] = _near(holes[is_small], _polygons(strips), _ARC_TOLERANCE)
    return shapely.union_all(shapely.polygons(rings[~is_small], indices=parcel[~is_small]))


def _spaced(spans: Complex, further: float) -> Indices:
    """Choose spans greedily, so that one and a half times their length lies between them."""
    middles = shapely.points(as_xy(spans.mean(axis=1)))
    steps = np.maximum(1.5 * (np.abs(spans[:, 1] - spans[:, 0]) + further), _LEAST_BARRIER_STEP)
    tree, is_free, chosen = shapely.STRtree(middles), np.ones(len(spans), bool), []
    for number in range(len(spans)):
        if is_free[number]:
            chosen.append(number)
            is_free[tree.query(middles[number], "dwithin", steps[number])] = False
    return np.array(chosen, dtype=np.intp)


def _lengthened(spans: Complex, metres: float) -> Complex:
    along = spans[:, 1:] - spans[:, :1]
    return np.asarray(spans + np.array([-metres, metres]) * np.exp(1j * np.angle(along)))


def _lines(spans: Complex) -> Geometries:
    return np.asarray(shapely.linestrings(as_xy(spans.ravel()).reshape(-1, 2, 2)))


def _tolerated(area: Geometry) -> Geometry:
    return area.buffer(BOUNDARY_TOLERANCE, join_style="mitre", mitre_limit=2)


def _polygons(shape: Geometry) -> Geometries:
    parts = shapely.get_parts(shape)
    return np.asarray(parts[shapely.area(parts) > 0])


def _near(shapes: Geometries, others: Geometries, metres: float) -> Mask:
    found = np.zeros(len(shapes), bool)
    found[shapely.STRtree(shapes).query(others, "dwithin", metres)[1]] = True
    return found


def _count_pieces(places: Geometries, pieces: Geometry) -> Indices:
    """Count the pieces that lie in each of the places, which do not overlap."""
    inside = shapely.point_on_surface(_polygons(pieces))
    return np.bincount(shapely.STRtree(places).query(inside, "within")[1], minlength=len(places))
