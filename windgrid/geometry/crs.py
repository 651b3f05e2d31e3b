"""Coordinate systems, as reading and writing both see them.

PROJ picks its datum shift point by point, and differently in each direction, which can tear a
farm apart by over 100 m. So a farm is converted by one `Operation`, chosen once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError

from windgrid.geometry.arrays import Coordinates, Floats, median
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.inputs import CrsLike

Projection = Callable[[Coordinates], Coordinates]

GEOD = Geod(ellps="WGS84")
WGS84 = CRS.from_epsg(4326)
METRES_PER_DEGREE = 111_000
# Decimals kept of a position: 0.1 mm in degrees.
POSITION_DECIMALS = 9
LENGTH_DECIMALS = 3
# A point more than this many degrees outside the area of use of a CRS is far outside it.
AREA_MARGIN_DEGREES = 5

# A datum that lies within this many metres of WGS 84 needs no shift.
_SAME_DATUM_METRES = 3


def parse_crs(value: CrsLike, label: str, flag: str = "--crs") -> CRS:
    """Read a CRS that the user gave with `flag`. Errors start with `label`."""
    try:
        crs = _parsed(value) if isinstance(value, str | int) else CRS.from_user_input(value)
    except (ProjError, TypeError, ValueError) as error:
        raise WindgridError(
            f"{label}: {str(value)[:60]!r} is not a known CRS. "
            f"Give a code, as in {flag} EPSG:25832, a PROJ string or WKT."
        ) from error
    if not (crs.is_projected or crs.is_geographic):
        raise WindgridError(
            f"{label}: {crs.name} is not a map CRS. "
            f"Give a projected or geographic one, as in {flag} EPSG:25832."
        )
    return crs


@lru_cache(maxsize=64)
def _parsed(value: str | int) -> CRS:
    return CRS.from_user_input(value.strip() if isinstance(value, str) else value)


def same_crs(one: CRS, other: CRS) -> bool:
    return one.srs == other.srs or one.equals(other, ignore_axis_order=True)


def degrees_outside(lonlat: Coordinates, crs: CRS) -> Floats:
    """Return how far each point lies outside the area of use of `crs`, in degrees of arc."""
    if (area := crs.area_of_use) is None:
        return np.zeros(len(lonlat))
    west, south, east, north = area.bounds
    lon, lat = lonlat.T
    width = east - west if east >= west else east - west + 360
    across = np.abs((lon - west - width / 2 + 180) % 360 - 180) - width / 2
    return np.maximum(across * np.cos(np.radians(lat)), np.maximum(south - lat, lat - north))


def centre(lonlat: Coordinates) -> tuple[float, float]:
    """Return the median position, which a stray point or the antimeridian does not upset."""
    lon = lonlat[:, 0]
    if np.ptp(lon) > 180 and np.ptp(lon % 360) < np.ptp(lon) - 1:
        lon = lon % 360
    return (median(lon) + 180) % 360 - 180, median(lonlat[:, 1])


def wrapped(longitudes: Floats, centre: float = 0.0) -> Floats:
    """Move longitudes by whole turns to within 180 degrees of `centre`."""
    return longitudes - 360 * np.round((longitudes - centre) / 360)


def metres_between(starts: Coordinates, ends: Coordinates, geographic: bool) -> Floats:
    """Measure steps between positions: along the geodesic where those are degrees."""
    if not geographic:
        return np.hypot(*(ends - starts).T)
    # Lists, as pyproj takes an array of one element for a scalar.
    return np.array(GEOD.inv(*starts.T.tolist(), *ends.T.tolist())[2])


@dataclass(frozen=True)
class Operation:
    """One fixed way from a CRS to WGS 84 and back. With no steps, it changes nothing."""

    steps: tuple[str, ...] = ()  # PROJ pipelines
    ballpark: bool = False  # whether it leaves out a datum shift that PROJ does not know

    def to_lonlat(self, xy: Coordinates) -> Coordinates:
        return _run(self.steps, xy, TransformDirection.FORWARD)

    def from_lonlat(self, lonlat: Coordinates) -> Coordinates:
        xy = _run(self.steps[::-1], lonlat, TransformDirection.INVERSE)
        if any("proj=cart" in step for step in self.steps):
            # A shift in space drops the height that it makes, and so returns millimetres off.
            again = _run(self.steps[::-1], self.to_lonlat(xy), TransformDirection.INVERSE)
            with np.errstate(invalid="ignore"):
                xy += np.where(np.abs(xy - again) < 1, xy - again, 0)
        return xy

    def covers(self, xy: Coordinates) -> bool:
        """Say whether it serves all the points; a shift by a grid file ends with the grid."""
        by_grid = any("grids=" in step for step in self.steps)
        return not by_grid or bool(np.isfinite(self.to_lonlat(xy)).all())

    def for_crs(self, own: CRS, other: CRS, lonlat: Coordinates) -> "Operation":
        """Return the operation of `other` at `lonlat`, where this one is that of `own`.

        A CRS on the same datum shares its shift, so that the two agree exactly.
        """
        if own.srs == other.srs:
            return self
        if (conversion := _conversion(other.srs, own.srs)) is not None:
            return Operation((*conversion, *self.steps), self.ballpark)
        return operation_at(other, lonlat)


UNCHANGED = Operation()


def choose_operation(crs: CRS, xy: Coordinates) -> Operation:
    """Choose one operation for points in `crs`: that of their middle, unless it is a ballpark.

    Raises `ProjError` if there is none.
    """
    if (sole := _sole_operation(crs.srs)) is not None:
        return sole
    middle = _operation_at_point(crs.srs, median(xy[:, 0]), median(xy[:, 1]))
    if not middle.ballpark and middle.covers(xy):
        return middle
    corners = product(*zip(xy.min(axis=0).tolist(), xy.max(axis=0).tolist(), strict=True))
    choices = [middle, *(_operation_at_point(crs.srs, x, y) for x, y in corners)]
    return min(choices, key=lambda choice: (not choice.covers(xy), choice.ballpark))


def operation_at(crs: CRS, lonlat: Coordinates) -> Operation:
    """Choose the operation that points at `lonlat` would be read by, were they in `crs`."""
    if (sole := _sole_operation(crs.srs)) is not None:
        return sole
    lon, lat = lonlat.T.tolist()
    xy = np.column_stack(_to_wgs84(crs.srs).transform(lon, lat, direction="INVERSE"))
    return choose_operation(crs, xy)


def projection(crs: CRS, positions: Coordinates) -> Projection:
    """Return the function from WGS 84 to `crs`, by the one operation that suits `positions`."""
    try:
        return CheckedProjection(operation_at(crs, positions), crs.name)
    except ProjError as error:
        raise inexpressible(crs.name) from error


@dataclass(frozen=True)
class CheckedProjection:
    """An operation backwards, which refuses points that its CRS cannot hold."""

    operation: Operation
    crs_name: str

    def __call__(self, lonlat: Coordinates) -> Coordinates:
        xy = self.operation.from_lonlat(lonlat)
        if not np.isfinite(xy).all():
            raise inexpressible(self.crs_name)
        return xy


def inexpressible(crs_name: str) -> WindgridError:
    return WindgridError(
        f"the site cannot be expressed in the CRS {crs_name}. Choose one that covers the site."
    )


def _run(steps: tuple[str, ...], xy: Coordinates, direction: TransformDirection) -> Coordinates:
    result = np.array(xy, dtype=np.float64).reshape(-1, 2)
    if steps and len(result):
        # Lists, because pyproj takes an array of one point for a scalar.
        x, y = result.T.tolist() if len(result) == 1 else result.T
        for step in steps:
            x, y = _pipeline(step).transform(x, y, direction=direction)
        result[:, 0], result[:, 1] = x, y
    return result


# Hashing a CRS writes out its WKT, so these caches go by the text that it was made from.


@lru_cache(maxsize=512)
def _pipeline(definition: str) -> Transformer:
    return Transformer.from_pipeline(definition)


@lru_cache(maxsize=32)
def _to_wgs84(srs: str) -> Transformer:
    return Transformer.from_crs(srs, WGS84, always_xy=True)


def _is_fixed(transformer: Transformer) -> bool:
    return transformer.definition.startswith("proj=")


def _steps(transformer: Transformer) -> tuple[str, ...]:
    return () if transformer.definition.startswith("proj=noop") else (transformer.definition,)


@lru_cache(maxsize=32)
def _sole_operation(srs: str) -> Operation | None:
    transformer = _to_wgs84(srs)
    return _operation(srs, transformer) if _is_fixed(transformer) else None


def _operation_at_point(srs: str, x: float, y: float) -> Operation:
    return _operation(srs, _used_at(srs, x, y))


def _used_at(srs: str, x: float, y: float) -> Transformer:
    transformer = _to_wgs84(srs)
    if _is_fixed(transformer):
        return transformer
    transformer.transform(x, y)
    return transformer.get_last_used_operation()


def _operation(srs: str, used: Transformer) -> Operation:
    return Operation(_steps(used), "Ballpark" in used.description and not _is_like_wgs84(srs))


@lru_cache(maxsize=32)
def _is_like_wgs84(srs: str) -> bool:
    """Say whether a datum has the ellipsoid of WGS 84, and no known shift from it to speak of."""
    datum = _parsed(srs).geodetic_crs
    if datum is None or datum.ellipsoid is None or datum.ellipsoid.semi_major_metre != GEOD.a:
        return False
    if (area := datum.area_of_use) is None:
        return True
    home = ((area.west + area.east) / 2, (area.south + area.north) / 2)
    return bool(GEOD.inv(*home, *_to_wgs84(datum.srs).transform(*home))[2] < _SAME_DATUM_METRES)


@lru_cache(maxsize=32)
def _conversion(source: str, target: str) -> tuple[str, ...] | None:
    """Return the steps between two CRSs on one datum, or None if their datums differ."""
    one, other = _parsed(source), _parsed(target)
    if same_crs(one, other):
        return ()
    datums = one.geodetic_crs, other.geodetic_crs
    if one.is_bound or other.is_bound or not (datums[0] and datums[1]):
        return None
    if not same_crs(datums[0], datums[1]) or same_crs(datums[0], WGS84):
        return None
    transformer = Transformer.from_crs(one, other, always_xy=True)
    return _steps(transformer) if _is_fixed(transformer) else None


def path_metres(positions: Coordinates, geographic: bool) -> float:
    """Return the `length_m` of a path: geodesic where the site has a CRS."""
    metres = metres_between(positions[:-1], positions[1:], geographic).sum()
    return float(metres.round(LENGTH_DECIMALS))
