"""What a cable keeps out of: the areas that are closed to it, and a circle round each turbine."""

from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Complex, Floats, Geometries, Indices, Mask, nearest
from windgrid.geometry.segments import SegmentIndex, as_xy, distances
from windgrid.geometry.shortest_paths.tables import NOWHERE
from windgrid.runtime.limits import REACH

# Boundaries are drawn through their outer turbines, and then rounded and reprojected.
BOUNDARY_TOLERANCE = 1.0  # metres
# Far smaller, so that the corridor of a pipeline keeps its width.
EXCLUSION_TOLERANCE = 0.05
# The world ends this many metres beyond the site, so that what lies outside it is a polygon.
_HORIZON = 1e6
# An exit zone's radius is this many times its point's distance from open ground, and some metres.
_EXIT_DEPTHS, _EXIT_MARGIN = 2.0, 20.0

# Among fewer turbines, pairing every segment with every turbine costs little.
_FEW_TURBINES = 256


class ClosedAreas:
    """The connected pieces of what lies outside the boundary, and then of the exclusions.

    Each has its shape as drawn, and a *core*, which is that less the tolerance. A point that stands
    in an exclusion has an *exit zone*, through which its own cables may leave: a disc round it,
    less every shape that does not itself hold the point. `unmerged` are those single shapes.
    """

    def __init__(
        self,
        points: Complex,
        boundary: Geometry | None,
        exclusions: Geometry | None,
        unmerged: Geometries | None = None,
    ) -> None:
        self.points = points
        hull = shapely.convex_hull(shapely.multipoints(as_xy(points)))
        self.reach = hull.buffer(REACH, quad_segs=4)
        extent = shapely.total_bounds([hull, boundary, exclusions])
        world = shapely.box(*extent[:2] - _HORIZON, *extent[2:] + _HORIZON)
        outside, pieces = (
            shapely.get_parts(shapely.difference(world, boundary)),
            shapely.get_parts(exclusions),
        )
        self.shapes: Geometries = np.concatenate([outside, pieces])
        self.is_outside = np.arange(len(self.shapes)) < len(outside)
        tolerances = np.where(self.is_outside, BOUNDARY_TOLERANCE, EXCLUSION_TOLERANCE)
        self.cores = _widened(self.shapes, -tolerances)
        shapely.prepare([self.reach, *outside, *self.cores[self.is_outside]])
        self._tree = shapely.STRtree(self.shapes)

        # For each point, the number of the area outside and of the exit zone that it stands in.
        self.outside_of, self.exit_zone_of = np.full((2, len(points)), NOWHERE)
        self.first_exit_zone = len(self.shapes)
        point, area = self.holding(points)
        is_outside = self.is_outside[area]
        self.outside_of[point[is_outside]] = area[is_outside]

        self.closed_cores = self.cores[~self.is_outside]  # of the exclusions, less the exit zones
        self.exit_cores: Geometries = np.empty(0, object)
        self.opened_shapes: Geometries = np.empty(0, object)  # what the zones leave of exclusions
        if not is_outside.all():
            unmerged = pieces if unmerged is None else unmerged
            self._open_exits(point[~is_outside], area[~is_outside], unmerged)

    def holding(self, points: Complex) -> tuple[Indices, Indices]:
        """Pair the points that stand in a core with its number."""
        point, area = self._tree.query(shapely.points(as_xy(points)))
        held = self.holds(area, points[point])
        return point[held], area[held]

    def holds(self, areas: Indices, points: Complex) -> Mask:
        cores = self.cores[areas]
        shapely.prepare(cores)
        return shapely.intersects_xy(cores, points.real, points.imag)

    def _open_exits(self, points: Indices, areas: Indices, unmerged: Geometries) -> None:
        places = shapely.points(as_xy(self.points[points]))
        opened, area = np.unique(areas, return_inverse=True)
        outlines = shapely.boundary(self.shapes[opened])
        shapely.prepare(outlines)
        depths = shapely.length(shapely.shortest_line(outlines[area], places))
        zones = shapely.buffer(places, _EXIT_DEPTHS * depths + _EXIT_MARGIN)
        zone, shape = shapely.STRtree(unmerged).query(zones, "intersects")
        foreign = ~shapely.intersects(unmerged[shape], places[zone])
        for number in np.unique(zone[foreign]).tolist():
            zones[number] -= shapely.union_all(unmerged[shape[foreign & (zone == number)]])
        # Zones that overlap become one.
        zones = shapely.get_parts(shapely.union_all(zones))
        place, zone = shapely.STRtree(zones).query_nearest(places, all_matches=False)
        used, zone = np.unique(zone, return_inverse=True)
        self.exit_zone_of[points[place]] = self.first_exit_zone + zone

        zones = zones[used]
        self.opened_shapes = shapely.difference(self.shapes[opened], shapely.multipolygons(zones))
        self.closed_cores[opened - self.is_outside.sum()] = _widened(
            self.opened_shapes, -EXCLUSION_TOLERANCE
        )
        # These overlap the closed cores, so that no other cable slips between the two.
        self.exit_cores = _widened(
            shapely.intersection(
                _widened(zones, 3 * EXCLUSION_TOLERANCE), shapely.multipolygons(self.shapes[opened])
            ),
            -EXCLUSION_TOLERANCE,
        )


def _widened(shapes: Geometries, metres: Floats | float) -> Geometries:
    # Round joins would multiply the vertices of a ragged outline.
    return shapely.buffer(shapes, metres, join_style="mitre", mitre_limit=1)


class Circles:
    """The ground within some distance of each turbine.

    A segment has two `own` turbines, whose circles it may enter; other numbers stand for none.
    """

    def __init__(self, centres: Complex, radius: float) -> None:
        self.centres, self.radius = centres, radius
        self._index = SegmentIndex(centres, centres)

    def entered(self, starts: Complex, ends: Complex, own: Indices) -> tuple[Indices, Indices]:
        """Pair segments with the circles that they enter."""
        found = [np.empty((2, 0), np.intp)]
        for one, circle in self._index.near(starts, ends, self.radius):
            foreign = (circle != own[one, 0]) & (circle != own[one, 1])
            one, circle = one[foreign], circle[foreign]
            if len(one):
                close = distances(self.centres[circle], starts[one], ends[one]) <= self.radius
                found.append(np.stack([one[close], circle[close]]))
        segment, circle = np.concatenate(found, axis=1)
        return segment, circle

    def block(self, starts: Complex, ends: Complex, own: Indices) -> Mask:
        """Say which segments enter a circle."""
        blocked = np.zeros(len(starts), bool)
        if len(self.centres) > _FEW_TURBINES:
            # Settling these first spares a huge radius, or a pile of turbines, all the pairs.
            rivals = self.crowders[np.clip(own, 0, len(self.centres) - 1)].reshape(-1, 4)
            close = distances(self.centres[rivals], starts[:, None], ends[:, None]) <= self.radius
            foreign = (rivals >= 0) & (rivals != own[:, :1]) & (rivals != own[:, 1:])
            blocked = (close & foreign).any(axis=1)
        rest = np.flatnonzero(~blocked)
        blocked[rest[self.entered(starts[rest], ends[rest], own[rest])[0]]] = True
        return blocked

    @cached_property
    def crowders(self) -> Indices:
        """For each turbine, the nearest two others in whose circles it stands, or -1."""
        spans, others = nearest(as_xy(self.centres), 2)
        crowders = np.full((len(self.centres), 2), -1)
        crowders[:, : others.shape[1]] = np.where(spans <= self.radius, others, -1)
        return crowders
