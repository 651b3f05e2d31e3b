"""Features of any geometry to single points."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries, Indices, Mask, median, nearest
from windgrid.geometry.crs import METRES_PER_DEGREE, Operation
from windgrid.geometry.declared_crs import metres_per_unit
from windgrid.geometry.plane import within_180
from windgrid.model.record import Json
from windgrid.read.features import LINES, POINTS, POLYGONS, Features, ReadRequest, as_text
from windgrid.read.site.crs_choice import look_like_degrees, settle_crs
from windgrid.read.site.osm_tags import has_osm_tags
from windgrid.read.vocabulary import Kind, mention, name_pattern
from windgrid.runtime.errors import WindgridError, notify, warn

# A polygon wider than this many metres is no footprint or rotor circle.
_WIDEST_FOOTPRINT = 1000
# What registries write for both x and y when they have no position.
_PLACEHOLDERS = (0, -999, -9999)
# Such a value is a placeholder if all other turbines are this many metres, and spacings, away. A
# substation must be further off, as a local layout may have its origin at one on the shore.
_FAR_METRES, _FAR_SPACINGS, _FAR_SUBSTATION_METRES = 20_000, 10, 100_000


@dataclass(frozen=True)
class PlacedPoints:
    """Points with a settled CRS."""

    features: Features  # a row for each point
    xy: Coordinates  # in `features.crs`
    operation: Operation  # for the source as a whole; each farm chooses its own later
    positions: Coordinates  # by that operation: WGS 84, or `xy` without a CRS
    rows: Indices  # the indices of their rows in the source, from 0
    numbers: Indices  # the ids of points that have none

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, indices: Indices) -> "PlacedPoints":
        return PlacedPoints(
            self.features.take(indices),
            self.xy[indices],
            self.operation,
            self.positions[indices],
            self.rows[indices],
            self.numbers[indices],
        )


def single_parts(features: Features) -> tuple[Geometries, Indices]:
    """Take collections apart, and return the parts with the rows that they came from."""
    if features.faults:
        for number in features.rows[shapely.is_missing(features.geometries)].tolist():
            if number in features.faults:
                raise WindgridError(features.faults[number])
    parts, owners = features.geometries, np.arange(len(features))
    while True:
        parts, index = shapely.get_parts(parts, return_index=True)
        filled = ~shapely.is_empty(parts)
        parts, owners = parts[filled], owners[index][filled]
        if not (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            break
    absent = np.bincount(owners, minlength=len(features)) == 0
    if absent.any() and not absent.all():
        heading = " If that is a heading, the rows under it are read like those above."
        warn(f"{features.where(absent)}: skipped, with no geometry.{heading * features.tabular}")
    return shapely.force_2d(parts), owners


def locate(
    features: Features, places: Indices, request: ReadRequest, is_substation: Mask | None = None
) -> PlacedPoints:
    """Reduce features to points, saying what is converted and what is left out.

    `places` are the rows' indices in the source. Without `is_substation`, all are substations.
    """
    parts, owners = single_parts(features)
    parts = _filled(parts)
    dimensions = shapely.get_dimensions(parts)
    points = dimensions == POINTS
    # Where a row has a point and other shapes, only the point counts.
    drawn = ~points & ~np.isin(owners, owners[points])
    outlined = drawn & (dimensions == POLYGONS)
    shapes, rows = parts[points], owners[points]
    footprints, footprint_rows = _footprints(features, parts[outlined], owners[outlined], request)
    if len(footprints) and len(shapes):
        bare = ~np.isin(
            np.arange(len(footprints)), shapely.STRtree(shapes).query(footprints, "intersects")[0]
        )
        footprints, footprint_rows = footprints[bare], footprint_rows[bare]
    if request.role == "turbines" and is_substation is not None and not has_osm_tags(features):
        meant = _are_structures(features, footprints, footprint_rows, rows, is_substation)
        footprints, footprint_rows = footprints[meant], footprint_rows[meant]
    if len(footprints):
        notify(f"{features.label}: took the centroids of {len(footprints):,} polygon footprints.")
        shapes = np.concatenate([shapes, shapely.centroid(footprints)])
        rows = np.concatenate([rows, footprint_rows])
    if not len(rows) and (len(parts) or request.role == "turbines"):
        held = "no row with a position"
        if len(parts):
            held = (
                "only lines"
                if (dimensions == LINES).all()
                else "only areas too large for footprints"
            )
        raise WindgridError(f"{features.label}: holds {held}. The {request.role} must be points.")
    if len(skipped := np.setdiff1d(owners[drawn], rows)):
        remedy = " If they are obstacles, save them apart and pass --exclusions."
        warn(
            f"{features.where(skipped)}: skipped lines and areas, which are not {request.role}."
            + remedy * (request.role == "turbines")
        )

    order = np.argsort(rows, kind="stable")
    rows, shapes = rows[order], shapes[order]
    numbers = np.arange(len(rows)) if (np.diff(rows) == 0).any() else places[rows]
    stations = np.ones(len(rows), dtype=bool) if is_substation is None else is_substation[rows]
    if (unplaced := _placeholders(features, shapes, stations, request)).any():
        x = shapes[unplaced][0].x
        if unplaced.all():
            raise WindgridError(
                f"{features.label}: no row has a position: all are at {x:g}, {x:g}."
            )
        warn(
            f"{features.where(rows[unplaced])}: skipped, as {x:g}, {x:g} is far from the rest and "
            "stands for no position."
        )
        rows, shapes, numbers = rows[~unplaced], shapes[~unplaced], numbers[~unplaced]
    if not np.array_equal(rows, np.arange(len(features))):
        features = features.take(rows)
    found, operation = settle_crs(replace(features, geometries=shapes), request)
    xy = shapely.get_coordinates(found.geometries)
    positions = xy if found.crs is None else within_180(operation.to_lonlat(xy))
    return PlacedPoints(found, xy, operation, positions, places[rows], numbers)


def is_ring(shapes: Geometries) -> Mask:
    return shapely.is_closed(shapes) & (shapely.get_num_coordinates(shapes) >= 4)


def _filled(shapes: Geometries) -> Geometries:
    """Turn closed lines, which is how drawings hold outlines, into polygons."""
    shapes = shapes.copy()
    for index in np.flatnonzero(is_ring(shapes)):
        shapes[index] = shapely.Polygon(shapes[index].coords)
    return shapes


def _are_structures(
    features: Features, polygons: Geometries, rows: Indices, point_rows: Indices, stations: Mask
) -> Mask:
    """Return which small polygons are turbines or substations, and not ponds or crane pads.

    A layer draws its turbines in one way: as points, or else as circles, or else as any outline.
    Other polygons count only if they are called a turbine or a substation.
    """
    if not len(polygons):
        return np.zeros(0, dtype=bool)
    alike = np.full(len(polygons), stations[point_rows].all())
    west, south, east, north = shapely.bounds(polygons).T
    # An ellipse, as a circle is in degrees, fills a quarter of pi of its box.
    filling = shapely.area(polygons) / np.maximum((east - west) * (north - south), 1e-30)
    is_round = (np.abs(filling - np.pi / 4) < 0.02) & (shapely.get_num_coordinates(polygons) > 16)
    if is_round.sum() > 1:
        alike &= is_round
    for cells in features.columns.values():
        # A crane pad may bear the name of its turbine, and a value on every row tells nothing.
        taken = {as_text(cells[row]) for row in point_rows.tolist()}
        if len(set(map(as_text, cells))) > 1:
            alike |= [_names_turbine(cells[r]) and cells[r] not in taken for r in rows.tolist()]
    return alike | stations[rows]


def _names_turbine(cell: Json) -> bool:
    said = mention(name_pattern(cell)) if isinstance(cell, str) else None
    return bool(said and said.kind == Kind.TURBINE and said.clear and said.alone)


def _placeholders(
    features: Features, points: Geometries, stations: Mask, request: ReadRequest
) -> Mask:
    """Return which points stand at 0, 0 or the like for want of a position."""
    xy = shapely.get_coordinates(points)
    suspect = (xy[:, 0] == xy[:, 1]) & np.isin(xy[:, 0], _PLACEHOLDERS)
    if not suspect.any():
        return suspect
    crs = request.given_crs or features.crs or request.crs
    rest = np.unique(xy[~suspect & np.isfinite(xy).all(axis=1)], axis=0)
    if not len(rest):
        return suspect & (request.role == "turbines" and crs is not None and len(xy) > 1)
    in_degrees = crs.is_geographic if crs else look_like_degrees(rest)
    unit = METRES_PER_DEGREE if in_degrees else metres_per_unit(crs)
    far = np.full(len(xy), float(_FAR_SUBSTATION_METRES))
    if len(rest) > 1:
        spacing = median(nearest(rest, 1)[0].ravel()) * unit
        far[~stations] = max(_FAR_METRES, _FAR_SPACINGS * spacing)
    gaps = np.zeros(len(xy))
    for value in _PLACEHOLDERS:
        gaps[suspect & (xy[:, 0] == value)] = np.hypot(*(rest - value).T).min() * unit
    return gaps > far


def _footprints(
    features: Features, polygons: Geometries, owners: Indices, request: ReadRequest
) -> tuple[Geometries, Indices]:
    """Return the outlines small enough to be of one structure, and their rows."""
    if not len(polygons):
        return polygons, owners
    crs = request.given_crs or features.crs or request.crs
    unit = METRES_PER_DEGREE if crs and crs.is_geographic else metres_per_unit(crs)

    def small(shapes: Geometries) -> Mask:
        west, south, east, north = shapely.bounds(shapes).T
        shrink = np.abs(np.cos(np.radians(south))) if unit == METRES_PER_DEGREE else 1
        return np.maximum((east - west) * shrink, north - south) * unit <= _WIDEST_FOOTPRINT

    rows, index = np.unique(owners, return_inverse=True)
    wholes = shapely.multipolygons(polygons, indices=index)
    kept = small(wholes)
    return wholes[kept], rows[kept]
