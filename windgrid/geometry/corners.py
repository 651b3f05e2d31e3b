"""The edges of closed areas, and the corners at which shortest ways round them bend."""

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Geometries, Indices, Mask
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE, EXCLUSION_TOLERANCE, ClosedAreas
from windgrid.geometry.segments import SegmentIndex, as_complex, as_xy, cross, distances
from windgrid.geometry.shortest_paths.items import edges, free_corners, joined
from windgrid.geometry.shortest_paths.tables import BOUNDARY, EXCLUSION, NOBODY, NOWHERE, Records

# A way from outside the boundary keeps this many metres from it until it crosses.
_OUTER_MARGIN = 5.0


class _Rings:
    """The vertices of polygons, in the order that has each polygon on the left."""

    def __init__(self, shapes: Geometries) -> None:
        polygons, shape = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        vertices = as_complex(xy)
        starts = np.flatnonzero((ring[:-1] == ring[1:]) & (vertices[:-1] != vertices[1:]))
        self.places, self.following = vertices[starts], vertices[starts + 1]
        self.ring = ring[starts]
        self.shape: Indices = shape[polygon[self.ring]]

    def corners(
        self, tolerance: float = 0.0, owners: Indices | None = None, backwards: bool = False
    ) -> Records:
        """Return the convex vertices, or the concave ones for a way inside the polygons."""
        headings = (self.following - self.places) / np.abs(self.following - self.places)
        before = np.arange(len(headings)) - 1
        firsts = np.flatnonzero(np.diff(self.ring, prepend=-1))
        before[firsts] = np.searchsorted(self.ring, self.ring[firsts], "right") - 1
        arriving, leaving = headings[before], headings
        if backwards:
            arriving, leaving = -leaving, -arriving
        turns = cross(arriving, leaving) > 0
        owner = NOBODY if owners is None else owners[self.shape[turns]]
        corners = free_corners(self.places[turns], owner)
        corners["heading_in"], corners["heading_out"] = arriving[turns], leaving[turns]
        # The core is further from a sharp corner. Simplifying adds up to half of the tolerance.
        cosines = np.abs(arriving + leaving)[turns] / 2
        corners["reach"] = 1.5 * tolerance / np.maximum(cosines, 0.1)
        return corners

    def narrows(self, width: float) -> Complex:
        """Return the vertices close to another ring, where the tolerance lets a way step across."""
        close = np.zeros(len(self.places), bool)
        # The first ring is the edge of the world.
        if self.ring.max(initial=0) > 1:
            starts, ends = self.places, self.following
            for vertex, edge in SegmentIndex(starts, ends).near(starts, starts, width):
                gaps = distances(starts[vertex], starts[edge], ends[edge])
                close[vertex[(self.ring[vertex] != self.ring[edge]) & (gaps <= width)]] = True
        return np.unique(self.places[close])


def area_edges(areas: ClosedAreas) -> Records:
    """Return the outlines that ways must not cross, as far as they are within reach."""
    west, south, east, north = areas.reach.bounds
    found = []
    for kind, cores, first_owner in (
        (BOUNDARY, areas.cores[areas.is_outside], 0),
        (EXCLUSION, areas.closed_cores, None),
        (EXCLUSION, areas.exit_cores, areas.first_exit_zone),
    ):
        if len(cores):
            rings = _Rings(cores)
            a, b = rings.places, rings.following
            near = (np.maximum(a.real, b.real) >= west) & (np.minimum(a.real, b.real) <= east)
            near &= (np.maximum(a.imag, b.imag) >= south) & (np.minimum(a.imag, b.imag) <= north)
            owners = NOBODY if first_owner is None else first_owner + rings.shape[near]
            found.append(edges(kind, a[near], b[near], owners))
    return joined(*found)


def area_corners(areas: ClosedAreas) -> Records:
    """Return the corners within reach. They lie on the shapes as drawn, and so off the cores."""
    outside = shapely.simplify(areas.shapes[areas.is_outside], BOUNDARY_TOLERANCE / 2)
    found = []
    if len(outside):
        rings = _Rings(outside)
        found += [
            rings.corners(BOUNDARY_TOLERANCE),
            free_corners(rings.narrows(2 * BOUNDARY_TOLERANCE)),
        ]
    if (areas.outside_of != NOWHERE).any():
        found += _corners_from_outside(areas, outside)
    exclusions = np.concatenate([areas.shapes[~areas.is_outside], areas.opened_shapes])
    if len(exclusions):
        exclusions = shapely.simplify(exclusions, EXCLUSION_TOLERANCE / 2)
        at_boundary = _at_boundary(areas, exclusions)
        doubtful = _Rings(exclusions[at_boundary]).corners(EXCLUSION_TOLERANCE)
        found += [
            _Rings(exclusions[~at_boundary]).corners(EXCLUSION_TOLERANCE),
            doubtful[~_is_sealed(areas, doubtful)],
        ]
    corners = joined(*found)
    within = shapely.contains_xy(areas.reach, corners["place"].real, corners["place"].imag)
    return corners if within.all() else corners[within]


def seals(areas: ClosedAreas) -> Complex:
    """Return the corners at which an exclusion ends on the boundary."""
    exclusions = areas.shapes[~areas.is_outside]
    corners = _Rings(exclusions[_at_boundary(areas, exclusions)]).corners()
    return np.asarray(corners["place"][_is_sealed(areas, corners)])


def _corners_from_outside(areas: ClosedAreas, outside: Geometries) -> list[Records]:
    """A way from outside gets in only once, so it may have to round the boundary first.

    It may also bend where the boundary is nearest to its end.
    """
    points = np.flatnonzero(areas.outside_of != NOWHERE)
    owners = areas.outside_of[points]
    outlines = shapely.boundary(areas.shapes[areas.is_outside])
    shapely.prepare(outlines)
    lines = shapely.shortest_line(outlines[owners], shapely.points(as_xy(areas.points[points])))
    entrances = free_corners(as_complex(shapely.get_coordinates(lines)[::2]), owners)
    owners = np.unique(owners)
    beyond = shapely.buffer(outside[owners], -_OUTER_MARGIN, join_style="mitre", mitre_limit=2)
    return [entrances, _Rings(beyond).corners(owners=owners, backwards=True)]


def _at_boundary(areas: ClosedAreas, exclusions: Geometries) -> Mask:
    outside = areas.shapes[areas.is_outside][:, None]
    return np.logical_or.reduce(shapely.dwithin(outside, exclusions, EXCLUSION_TOLERANCE))


def _is_sealed(areas: ClosedAreas, corners: Records) -> Mask:
    """Say which corners of exclusions only the boundary's tolerance would let a way pass.

    An edge runs along the boundary there, or the corner is over it. A tip that merely touches the
    boundary leaves a passage.
    """
    outside = np.flatnonzero(areas.is_outside)[:, None]
    places = corners["place"]

    def near(geometries: Geometries, points: Complex) -> Mask:
        return shapely.dwithin(geometries, shapely.points(as_xy(points)), EXCLUSION_TOLERANCE)

    if not len(corners):
        return np.zeros(0, bool)
    in_strip = near(areas.shapes[outside], places) & ~areas.holds(outside, places)
    if not in_strip.any():
        return np.zeros(len(corners), bool)
    outlines = shapely.boundary(areas.shapes[outside])
    shapely.prepare(outlines)
    one, other = (
        near(areas.shapes[outside], places + 2 * BOUNDARY_TOLERANCE * edge)
        for edge in (-corners["heading_in"], corners["heading_out"])
    )
    # A corner with both edges beyond the boundary takes no ground away.
    sealed = (~near(outlines, places) | one | other) & ~(one & other)
    return np.logical_or.reduce(in_strip & sealed)
