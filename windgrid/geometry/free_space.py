"""Where a farm's cables may run."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Complex, Coordinates, Geometries, Indices, Mask
from windgrid.geometry.corners import area_corners, area_edges, seals
from windgrid.geometry.land import Land
from windgrid.geometry.obstacles import BOUNDARY_TOLERANCE, Circles, ClosedAreas
from windgrid.geometry.pairs import Pairs
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.geometry.shortest_paths.items import Paths, clearance_circles, clearance_reach, joined
from windgrid.geometry.shortest_paths.obstacle_map import ObstacleMap, Rules, point_table
from windgrid.geometry.shortest_paths.tables import BOUNDARY, EXCLUSION, NOWHERE, Records


class FreeSpace:
    """The one rule for what is legal, in a farm's plane.

    A path stays inside the boundary, out of the exclusions, and further than the clearance from
    every turbine but its own two ends. It may cross the boundary once for each end that stands
    outside. An end inside an exclusion is left through its exit zone: see `ClosedAreas`.

    Points are numbered as in `xy`: the turbines, then the substations.
    """

    def __init__(
        self,
        turbines: Coordinates,
        substations: Coordinates,
        boundary: Geometry | None = None,
        exclusions: Geometry | None = None,
        clearance: float | None = None,
        unmerged: Geometries | None = None,
    ) -> None:
        self.xy: Coordinates = np.concatenate([turbines, np.reshape(substations, (-1, 2))])
        self._points = as_complex(self.xy)
        self._turbine_count = len(turbines)
        self.areas = boundary, exclusions
        self._areas = self._circles = None
        self.outside: Mask = np.zeros(len(self.xy), bool)
        self.excluded: Mask = np.zeros(len(self.xy), bool)
        if boundary or exclusions:
            self._areas = ClosedAreas(self._points, boundary, exclusions, unmerged)
            self.outside = self._areas.outside_of != NOWHERE
            self.excluded = self._areas.exit_zone_of != NOWHERE
        if clearance is not None:
            self._circles = Circles(self._points[: len(turbines)], clearance)

    @classmethod
    def of(
        cls, farm: Land, xy: Coordinates, turbine_count: int, clearance: float | None
    ) -> "FreeSpace":
        """Return the free space of a farm's areas, for points that may differ from its own."""
        boundary, exclusions = farm.cable_area, farm.exclusions and farm.exclusions.xy
        unmerged = farm.exclusions.shapes if farm.exclusions else None
        return cls(
            xy[:turbine_count], xy[turbine_count:], boundary, exclusions, clearance, unmerged
        )

    def blocks(self, pairs: Pairs) -> dict[str, Mask]:
        """Say, for each reason that the farm has, which straight links it blocks."""
        blocks = {}
        if self._areas:
            paths = Paths.of(self.xy[pairs])
            for reason, kind in ("boundary", BOUNDARY), ("exclusion", EXCLUSION):
                blocks[reason] = ~self._outlines.legal(paths, pairs, Rules(kind))
        if self._circles:
            starts, ends = self._points[pairs.T]
            blocks["clearance"] = self._circles.block(starts, ends, pairs)
        return blocks

    def in_sight(self, pairs: Pairs) -> Mask:
        """Say which straight links would be legal but for the clearance."""
        if not self._areas:
            return np.ones(len(pairs), bool)
        return self._outlines.legal(Paths.of(self.xy[pairs]), pairs)

    def is_within_reach(self, path: Coordinates) -> bool:
        """Say whether a path stays where the farm's exclusions are known."""
        return not self._areas or bool(shapely.intersects_xy(self._areas.reach, path).all())

    def is_open(self, xy: Coordinates) -> Mask:
        """Say which places are inside the boundary and out of the exclusions."""
        is_open = np.ones(len(xy), bool)
        if self._areas:
            is_open[self._areas.holding(as_complex(xy))[0]] = False
        return is_open

    def way(self, a: int, b: int, longest: float = np.inf) -> Coordinates | None:
        """Return the shortest legal path between two points, unless it is longer than that."""
        if self.is_crowded(a, but=b) or self.is_crowded(b, but=a):
            return None
        if not self._areas and not self._circles:
            return self.xy[[a, b]] if abs(self._points[b] - self._points[a]) <= longest else None
        # Always from the west, so that the numbering of the points decides nothing.
        if self.xy[a].tolist() <= self.xy[b].tolist():
            return self._map.way(a, b, longest)
        way = self._map.way(b, a, longest)
        return None if way is None else way[::-1]

    def obstacle_map(
        self, also_over: Complex | None = None, poll: Callable[[], object] = lambda: None
    ) -> ObstacleMap:
        """Return a new map of the areas and the clearance, to which more may be added."""
        items, end_slack = [], BOUNDARY_TOLERANCE
        if self._areas:
            items += [self._edges, area_corners(self._areas)]
        if self._circles:
            radius, count = self._circles.radius, self._turbine_count
            items.append(clearance_circles(self._circles.centres, radius, np.arange(count)))
            end_slack += clearance_reach(radius) - radius
        extent = self._points if also_over is None else np.concatenate([self._points, also_over])
        table = self._point_table()
        return ObstacleMap(table, self._turbine_count, joined(*items), extent, end_slack, poll)

    @cached_property
    def _map(self) -> ObstacleMap:
        return self.obstacle_map()

    @cached_property
    def _outlines(self) -> ObstacleMap:
        """A map of the areas' edges alone, which is all that straight links need."""
        return ObstacleMap(self._point_table(), self._turbine_count, self._edges, self._points)

    @cached_property
    def _edges(self) -> Records:
        return area_edges(self._areas) if self._areas else joined()

    def _point_table(self) -> Records:
        if not self._areas:
            return point_table(self._points, NOWHERE, NOWHERE)
        return point_table(self._points, self._areas.outside_of, self._areas.exit_zone_of)

    @cached_property
    def zones(self) -> list[Indices]:
        """The points with access to each piece of open ground. No way joins two that share none."""
        if not (areas := self._areas):
            return [np.arange(len(self.xy))]
        touching = 2 * BOUNDARY_TOLERANCE
        plugs = shapely.buffer(shapely.points(as_xy(seals(areas))), touching)
        ground = areas.reach
        for of_kind in areas.is_outside, ~areas.is_outside:
            ground -= shapely.multipolygons(shapely.get_parts(areas.cores[of_kind]))
        pieces = shapely.get_parts(ground - shapely.union_all(plugs))
        # A point off open ground has access to whatever touches the area that it stands in.
        holders = np.concatenate([areas.cores, areas.exit_cores])
        held = np.concatenate([areas.outside_of, areas.exit_zone_of])
        strays = np.flatnonzero(held != NOWHERE)
        used, holder = np.unique(held[strays], return_inverse=True)
        count = len(self.xy)
        places = np.concatenate([shapely.points(self.xy), holders[used]])
        piece, place = shapely.STRtree(places).query(pieces, "dwithin", distance=touching)
        return [
            np.union1d(near[near < count], strays[np.isin(holder + count, near)] % count)
            for near in np.split(place, np.flatnonzero(np.diff(piece)) + 1)
        ]

    def share_zone(self, a: int, b: int) -> bool:
        return not self._zones_of[a].isdisjoint(self._zones_of[b])

    @cached_property
    def _zones_of(self) -> list[set[int]]:
        zones_of: list[set[int]] = [set() for _ in self.xy]
        for number, zone in enumerate(self.zones):
            for point in zone.tolist():
                zones_of[point].add(number)
        return zones_of

    def is_crowded(self, point: int, but: int = -1) -> bool:
        """Say whether a turbine stands within the clearance of any other but one."""
        if not self._circles or point >= self._turbine_count:
            return False
        return bool(set(self._circles.crowders[point].tolist()) - {-1, but})
