"""The obstacles that a farm's next cable must avoid.

A cable crosses no other, and keeps a stand-off from every point that is not its own end. It keeps a
gap from the bends of other cables, and its own bends keep that gap from them. So two cables meet
only at an end of both. That gap is small: `cable_spacing` widens it afterwards, if it is asked to.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Indices, Mask
from windgrid.geometry.free_space import FreeSpace
from windgrid.geometry.segments import as_complex
from windgrid.geometry.shortest_paths.items import (
    Paths,
    bend_circles,
    cable_edges,
    clearance_circles,
    free_corners,
    joined,
    standoff_circles,
)
from windgrid.geometry.shortest_paths.legs import narrowing
from windgrid.geometry.shortest_paths.obstacle_map import Rules
from windgrid.geometry.shortest_paths.tables import EVERYTHING
from windgrid.graph import PLANE_ERROR
from windgrid.model.farm import NumberedFarm, Path, Surroundings

# A path that the user gave is accepted with this share of the gap. Laying never goes so low, so
# what it has laid is still accepted once its positions have been rounded.
GIVEN_GAP = 0.05

_COMPASS = np.exp(2j * np.pi * np.arange(8) / 8)


class CableMap:
    """A farm's obstacle map, which starts with its areas, its clearance and the other farms."""

    def __init__(
        self,
        farm: NumberedFarm,
        surroundings: Surroundings,
        standoff_share: float,
        poll: Callable[[], object],
        cable_spacing: float = 0.0,
    ) -> None:
        self.farm, self.surroundings, self.poll = farm, surroundings, poll
        self.cable_spacing = cable_spacing
        self.xy, self._is_shared = _merged(farm.xy, farm.same_place)
        self.places = as_complex(self.xy)
        self.standoff = standoff_share * farm.standoff
        self.clearance = farm.clearance or 0.0
        self.longest = PLANE_ERROR * (farm.max_length or math.inf)  # in the plane
        self.free_space = FreeSpace.of(farm, self.xy, farm.turbine_count, farm.clearance or None)

        turbines, substations = (
            as_complex(surroundings.turbines),
            as_complex(surroundings.substations),
        )
        self.obstacles = self.free_space.obstacle_map(np.concatenate([turbines, substations]), poll)
        self.corners = self.obstacles.corners()
        if self.clearance:
            self.obstacles.add(clearance_circles(turbines, self.clearance))
        self._add_standoffs(np.concatenate([turbines, substations]), len(turbines))
        self.add_cables(surroundings.cables)

    def add_own_points(self) -> None:
        self._add_standoffs(self.places, self.farm.turbine_count)

    def add_cables(self, paths: Sequence[Path]) -> None:
        packed = Paths.of(paths)
        legs = packed.legs()[0]
        items = cable_edges(legs[legs[:, 0] != legs[:, 1]])
        if len(legs) > len(paths):
            bends = packed.bends()[0]
            items = joined(items, bend_circles(bends, self.gaps(bends)))
        self.obstacles.add(items)

    def gaps(self, bends: Complex) -> Floats:
        """Return the full gap at each place."""
        substations = self.places[self.farm.turbine_count :]
        nearest = np.abs(bends[:, None] - substations).min(axis=1, initial=np.inf)
        return np.asarray(self.standoff * narrowing(nearest, self.farm.spacing))

    def rules(self, share: float = 1.0, polygons: bool = False, kinds: int = EVERYTHING) -> Rules:
        """Return the rules for a way that keeps this share of the full gap between cables."""
        return Rules(kinds, self.standoff, share, self.farm.spacing, polygons)

    def legal(self, paths: Sequence[Path] | Coordinates, ends: Indices, rules: Rules) -> Mask:
        """Say which paths keep the rules and the limit on length."""
        packed = Paths.of(paths)
        legal = self.obstacles.legal(packed, ends, rules)
        if self.farm.max_length:
            lengths = packed.lengths()
            legal &= lengths <= self.longest
            doubtful = legal & (lengths * PLANE_ERROR > self.farm.max_length)
            for path in np.flatnonzero(doubtful).tolist():
                legal[path] = not self.farm.is_too_long(ends[path, 0], ends[path, 1], paths[path])
        return legal

    def way(
        self, start: int, end: int, rules: Rules, longest: float = math.inf, at_least: float = 0.0
    ) -> Path | None:
        """Return the shortest legal way between two points, unless it is too long."""
        if self.free_space.is_crowded(start, but=end) or self.free_space.is_crowded(end, but=start):
            return None
        with self._with_corners_for_twins(start, end):
            way = self.obstacles.way(start, end, min(longest, self.longest), rules, at_least)
        return self._if_short_enough(start, end, way)

    def way_beside(
        self, start: int, end: int, rules: Rules, path: Path, within: float, longest: float
    ) -> Path | None:
        """Return the shortest legal way that stays within some distance of a path."""
        longest = min(longest, self.longest)
        with self._with_corners_for_twins(start, end):
            way = self.obstacles.way_beside(start, end, longest, rules, path, within)
        return self._if_short_enough(start, end, way)

    def ways_from(self, start: int, ends: Indices, rules: Rules) -> dict[int, Path]:
        """Return the ways that one search finds. It skips the ends that are not on open ground."""
        ends = ends[~(self.free_space.outside | self.free_space.excluded)[ends]]
        found = self.obstacles.ways_from(start, ends, self.longest, rules)
        return {
            end: way
            for end, way in zip(ends.tolist(), found, strict=True)
            if way is not None and not self.farm.is_too_long(start, end, way)
        }

    def _if_short_enough(self, start: int, end: int, way: Path | None) -> Path | None:
        return None if way is None or self.farm.is_too_long(start, end, way) else way

    @contextmanager
    def _with_corners_for_twins(self, start: int, end: int) -> Iterator[None]:
        """Add corners for a way whose end shares its place, so it can part from a twin cable."""
        if not (self._is_shared[start] or self._is_shared[end]):
            yield
            return
        with self.obstacles.undoing_additions():
            self.obstacles.add(free_corners(self.places[end] + 2 * self.standoff * _COMPASS))
            yield

    def _add_standoffs(self, points: Complex, turbine_count: int) -> None:
        """Add circles round points, the turbines first, unless the clearance is wider."""
        if self.cable_spacing > self.standoff:
            # Cables end at every point, so it needs the room that a cable's bend does.
            wide = points[turbine_count if self.clearance >= self.cable_spacing else 0 :]
            self.obstacles.add(bend_circles(wide, np.full(len(wide), self.cable_spacing)))
        points = points[turbine_count if self.clearance >= self.standoff else 0 :]
        self.obstacles.add(standoff_circles(points, self.standoff, self.standoff))


def path_length(path: Path) -> float:
    places = as_complex(path)
    return float(np.abs(places[1:] - places[:-1]).sum())


def _merged(xy: Coordinates, same_place: float) -> tuple[Coordinates, Mask]:
    """Move each point onto the first that is in the same place, and say which share a place."""
    points = shapely.points(xy)
    point, other = shapely.STRtree(points).query(points, "dwithin", distance=same_place)
    first = np.arange(len(xy))
    np.minimum.at(first, point, other)
    return xy[first], np.bincount(point, minlength=len(xy)) > 1
