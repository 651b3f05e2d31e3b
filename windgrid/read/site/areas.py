"""Boundaries and exclusion zones, and the part of them that concerns one farm."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries, Indices
from windgrid.geometry.crs import METRES_PER_DEGREE, UNCHANGED, WGS84, Operation, centre, wrapped
from windgrid.geometry.declared_crs import metres_per_unit
from windgrid.geometry.land import Area, arc_sides
from windgrid.geometry.plane import FarmProjection
from windgrid.model.site import Points
from windgrid.read.features import POLYGONS, Features, ReadRequest
from windgrid.read.site.crs_choice import settle_crs
from windgrid.read.site.outlines import read_shapes, repaired
from windgrid.runtime.errors import WindgridError, warn
from windgrid.runtime.limits import FARM_CORNERS, FARM_SHAPES, REACH

# Longer edges get more corners, so that they keep their course in another projection.
_LONGEST_EDGE = 20_000
# A reach is turned into degrees only roughly, so it is taken this much wider.
_REACH_MARGIN = 1.05
# Larger shapes are cut off this many degrees from a farm, where its plane still holds.
_WINDOW_DEGREES = 5
# A boundary drawn through the outer turbines may miss them by this many metres.
_TOUCHING = 50
# The sides of a buffer's arcs stay within this many metres of the circle, up to 64 to a circle.
_ARC_TOLERANCE = 0.25


@dataclass(frozen=True)
class AreaLayer:
    """Valid single shapes with a settled CRS: polygons, unless they are buffered or priced."""

    features: Features  # a row for each shape
    operation: Operation  # that took them into the tree
    tree: shapely.STRtree  # of the same in WGS 84, or in metres without a CRS
    buffer: float  # metres
    whole_buffer: float = 0  # with what they were widened by in an earlier run

    def near(self, farm: list[Points]) -> Indices:
        """Return the shapes within reach of a farm's points."""
        return self._within(REACH, np.concatenate([points.positions for points in farm]))

    def shapes_near(self, projection: FarmProjection, xy: Coordinates) -> Geometries:
        """Return the widened shapes that lines between places in a farm's plane could meet."""
        # A straight line in the plane is a curve in degrees, which may bulge out of their box.
        bulge = 1 + np.ptp(xy, axis=0).max() / 20
        return self.widened(self._within(bulge, projection.plane.to_positions(xy)), projection)

    def _within(self, metres: float, positions: Coordinates) -> Indices:
        reach = np.full(2, _REACH_MARGIN * (metres + self.buffer))
        turns = np.zeros(1)
        if self.features.crs is not None:
            positions = _beside(positions, centre(positions)[0])
            reach /= METRES_PER_DEGREE
            reach[0] /= max(np.cos(np.radians(np.abs(positions[:, 1]).max())), 0.01)
            turns = np.array([-360, 0, 360])
        (west, south), (east, north) = positions.min(0) - reach, positions.max(0) + reach
        boxes = shapely.box(west + turns, south, east + turns, north)
        return np.unique(self.tree.query(boxes, "intersects")[1])

    def holding(self, turbines: Points, projection: FarmProjection) -> Indices:
        """Return the shapes that hold any of a farm's turbines."""
        near = self.near([turbines])
        tree = shapely.STRtree(shapely.points(turbines.xy))
        shapes = self._in_plane(near, projection)
        return near[np.unique(tree.query(shapes, "dwithin", _TOUCHING)[0])]

    def unwidened(self, chosen: Indices, projection: FarmProjection) -> tuple[Geometries, Indices]:
        """Return the chosen shapes in a farm's plane, as single parts with their numbers."""
        _refuse_many(self.features.label, shapes=len(chosen))
        shapes, index = shapely.get_parts(self._in_plane(chosen, projection), return_index=True)
        _refuse_many(self.features.label, corners=shapely.get_num_coordinates(shapes).sum())
        # Where the window cuts, it may leave lines and points of a polygon.
        given = shapely.get_dimensions(self.features.geometries[chosen[index]])
        kept = (shapely.get_dimensions(shapes) == given) & ~shapely.is_empty(shapes)
        return shapes[kept], chosen[index[kept]]

    def as_positions(self, chosen: Indices, projection: FarmProjection) -> Geometries:
        """Return the chosen shapes, whole, converted as a farm's points are."""
        crs, shapes = self.features.crs, self.features.geometries[chosen]
        if crs is None or not len(chosen):
            return shapes
        return _unwrapped(shapely.transform(shapes, lambda xy: projection.to_positions(xy, crs)))

    def widened(self, chosen: Indices, projection: FarmProjection) -> Geometries:
        """Return the chosen shapes in a farm's plane, as single polygons."""
        shapes = self.unwidened(chosen, projection)[0]
        if not self.buffer:
            return shapes
        sides = arc_sides(self.buffer, _ARC_TOLERANCE, most=16)
        # Widening is slow, so its corners are counted beforehand: a full circle for each shape.
        corners = shapely.get_num_coordinates(shapes).sum() + 4 * sides * len(shapes)
        _refuse_many(self.features.label, corners=corners)
        shapes = shapely.get_parts(shapely.buffer(shapes, self.buffer, quad_segs=sides))
        return shapes[~shapely.is_empty(shapes)]

    def _in_plane(self, chosen: Indices, projection: FarmProjection) -> Geometries:
        crs, shapes = self.features.crs, self.features.geometries[chosen]
        if crs is None or not len(chosen):
            return shapes
        lon = centre(projection.lonlat)[0]
        spots = _beside(projection.lonlat, lon)
        low, high = spots.min(0) - _WINDOW_DEGREES, spots.max(0) + _WINDOW_DEGREES
        positions = self.tree.geometries[chosen]
        bounds = shapely.bounds(positions)
        turns = 360 * np.round((lon - (bounds[:, 0] + bounds[:, 2]) / 2) / 360)
        bounds[:, ::2] += turns[:, None]
        large = (bounds[:, :2] < low).any(axis=1) | (bounds[:, 2:] > high).any(axis=1)
        if large.any():
            shift = turns[large]
            windows = shapely.box(low[0] - shift, low[1], high[0] - shift, high[1])
            cut = shapely.intersection(positions[large], windows)
            cut = shapely.segmentize(cut, _LONGEST_EDGE / METRES_PER_DEGREE)
            shapes[large] = shapely.transform(cut, self.operation.from_lonlat)
        return repaired(shapely.transform(shapes, lambda xy: projection.to_xy(xy, crs)))


def merged_area(chosen: list[tuple[AreaLayer, Indices]], projection: FarmProjection) -> Area | None:
    """Return the chosen shapes of several layers as one area of a farm."""
    by_buffer: dict[float, list[Geometries]] = {}
    counts = np.zeros(2, int)
    for layer, numbers in chosen:
        if len(shapes := layer.widened(numbers, projection)):
            by_buffer.setdefault(layer.whole_buffer, []).append(shapes)
            counts += len(shapes), shapely.get_num_coordinates(shapes).sum()
            if len(chosen) > 1:
                _refuse_many(f"{layer.features.label} and the files before it", *counts.tolist())
    areas = {}
    for buffer, parts in by_buffer.items():
        shapes = np.concatenate(parts)
        areas[buffer] = replace(_area(shapes, shapes, projection), buffer=buffer)
    if len(areas) <= 1:
        return next(iter(areas.values()), None)
    shapes = np.concatenate([area.shapes for area in areas.values()])
    whole = _area(np.array([area.xy for area in areas.values()]), shapes, projection)
    return replace(whole, parted=areas, buffer=min(areas))


def _area(parts: Geometries, shapes: Geometries, projection: FarmProjection) -> Area:
    xy = parts[0] if len(parts) == 1 else shapely.union_all(parts)
    if projection.crs is None:
        return Area(xy, xy, shapes)
    lon = centre(projection.lonlat)[0]
    positions = shapely.transform([xy], lambda c: _beside(projection.plane.to_positions(c), lon))
    return Area(xy, repaired(positions)[0], shapes)


def _refuse_many(label: str, shapes: int = 0, corners: int = 0) -> None:
    for count, most, what in (
        (shapes, FARM_SHAPES, "shapes"),
        (corners, FARM_CORNERS, "corners of shapes"),
    ):
        if count > most:
            raise WindgridError(
                f"{label}: {count:,} {what} lie within {REACH // 1000} km of one farm, and the "
                f"limit is {most:,}. Clip the layer to the land that cables could use, or dissolve "
                "and simplify it."
            )


def read_areas(features: Features, request: ReadRequest, buffer: float = 0) -> AreaLayer:
    """Read a layer of shapes, which `buffer` widens by that many metres on the ground."""
    features, operation = settle_crs(features, request)
    crs = features.crs
    shapes, rows = read_shapes(features, request.role, buffered=buffer > 0)
    unit = METRES_PER_DEGREE if crs and crs.is_geographic else metres_per_unit(crs)
    west, _, east, _ = shapely.bounds(shapes).T
    # A polygon as wide as the world may be a small one that the antimeridian tore.
    if crs and crs.is_projected and ((east - west) * unit > 2e7).any():
        shapes = shapely.transform(shapes, operation.to_lonlat)
        crs, operation, unit = WGS84, UNCHANGED, METRES_PER_DEGREE
    if crs and crs.is_geographic:
        shapes = _unwrapped(shapes)
    if (invalid := ~shapely.is_valid(shapes)).any():
        reason = shapely.is_valid_reason(shapes[invalid][0])
        # A line of no length still marks a place.
        thin = invalid & (shapely.get_dimensions(shapes) != POLYGONS)
        shapes[thin] = shapely.get_point(shapes[thin], 0)
        shapes = repaired(shapes)
        if (void := shapely.is_empty(shapes)).any():
            raise WindgridError(
                f"{features.where(rows[void])}: the polygon has no area. Redraw it."
            )
        if (mended := invalid & ~thin).any():
            where = features.where(rows[mended])
            warn(f"{where}: repaired an invalid polygon ({reason}). Check it.")
    shapes, index = shapely.get_parts(shapes, return_index=True)
    positions = shapes
    if crs is not None:
        shapes = shapely.segmentize(shapes, _LONGEST_EDGE / unit)
        positions = repaired(_unwrapped(shapely.transform(shapes, operation.to_lonlat)))
    found = replace(features.take(rows[index]), geometries=shapes, crs=crs)
    return AreaLayer(found, operation, shapely.STRtree(positions), buffer)


def _unwrapped(shapes: Geometries) -> Geometries:
    """Let the longitudes of small shapes that cross the antimeridian run on past 180."""
    shapes = shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero(east - west > 180):
        moved = shapely.transform(shapes[index], lambda xy: _beside(xy, 180))
        if 0 < moved.bounds[2] - moved.bounds[0] < _WINDOW_DEGREES:
            shapes[index] = moved
    return shapes


def _beside(lonlat: Coordinates, lon: float) -> Coordinates:
    """Add whole turns to longitudes, to bring them within 180 degrees of `lon`."""
    return np.column_stack([wrapped(lonlat[:, 0], lon), lonlat[:, 1]])
