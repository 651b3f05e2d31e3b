"""The flat map, in metres on the ground, that one farm is laid out in."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pyproj import CRS

from windgrid.geometry.arrays import Coordinates, median
from windgrid.geometry.crs import GEOD, UNCHANGED, Operation, centre, choose_operation, same_crs
from windgrid.geometry.declared_crs import crs_name, metres_per_unit

# A projection whose scale is this near to true, as UTM's is, keeps its coordinates as they are.
_TRUE_SCALE = 1e-3
# Scaling the axes cannot undo shear; beyond this cosine between them, UTM takes over.
_MOST_SHEAR = 0.05


@dataclass(frozen=True)
class Plane:
    """Ground metres along the axes of a CRS. The default is that of a site with no CRS."""

    name: str | None = None  # of that CRS
    operation: Operation = UNCHANGED  # from that CRS to WGS 84
    is_site_crs: bool = True
    origin: tuple[float, float] = (0, 0)
    scale: tuple[float, float] = (1, 1)
    swapped: bool = False

    def to_xy(self, positions: Coordinates) -> Coordinates:
        return self.scaled(self.operation.from_lonlat(positions))

    def to_positions(self, xy: Coordinates) -> Coordinates:
        xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
        unswapped = xy[:, ::-1] if self.swapped else xy
        return self.operation.to_lonlat(unswapped / self.scale + self.origin)

    def scaled(self, coordinates: Coordinates) -> Coordinates:
        """Turn coordinates of the plane's CRS into its metres."""
        xy = (coordinates - self.origin) * self.scale
        return np.ascontiguousarray(xy[:, ::-1]) if self.swapped else xy


LOCAL_PLANE = Plane()


@dataclass(frozen=True)
class FarmProjection:
    """Converts coordinates in any CRS to one farm's positions and to its plane."""

    crs: CRS | None  # of the site
    operation: Operation  # from there to WGS 84
    plane: Plane
    lonlat: Coordinates  # of the turbines

    def is_site_crs(self, crs: CRS | None) -> bool:
        return crs is None or self.crs is None or same_crs(crs, self.crs)

    def to_positions(self, coordinates: Coordinates, crs: CRS | None) -> Coordinates:
        if crs is None or self.crs is None:
            return coordinates.copy()
        operation = self.operation.for_crs(self.crs, crs, self.lonlat)
        return within_180(operation.to_lonlat(coordinates))

    def to_xy(self, coordinates: Coordinates, crs: CRS | None) -> Coordinates:
        if self.plane.is_site_crs and self.is_site_crs(crs):
            return self.plane.scaled(coordinates)
        positions = self.to_positions(coordinates, crs)
        positions[positions[:, 0] == -180, 0] = 180  # so that an area's halves there meet exactly
        return self.plane.to_xy(positions)


def choose_projection(coordinates: Coordinates, crs: CRS | None) -> FarmProjection:
    """Choose the operation for turbines, and their plane: `crs`, or else the UTM zone."""
    if crs is None:
        return FarmProjection(None, UNCHANGED, LOCAL_PLANE, coordinates)
    operation = choose_operation(crs, coordinates)
    lonlat = within_180(operation.to_lonlat(coordinates))
    own = _own_plane(crs.srs)
    scaled = own and _scaled_plane(coordinates, lonlat, replace(own, operation=operation))
    return FarmProjection(crs, operation, scaled or _utm_plane(lonlat), lonlat)


def within_180(lonlat: Coordinates) -> Coordinates:
    """Turn longitudes that run up to 360 into those up to 180, in place."""
    lonlat[lonlat[:, 0] > 180, 0] -= 360
    return lonlat


def _utm_plane(lonlat: Coordinates) -> Plane:
    lon, lat = centre(lonlat)
    zone, south = int((lon + 180) // 6) % 60 + 1, lat < 0
    pipeline = (
        f"proj=pipeline step inv proj=utm zone={zone}{' south' * south} ellps=WGS84 "
        "step proj=unitconvert xy_in=rad xy_out=deg"
    )
    name = f"EPSG:{(32700 if south else 32600) + zone}"
    return Plane(name, Operation((pipeline,)), is_site_crs=False)


@lru_cache(maxsize=32)
def _own_plane(srs: str) -> Plane | None:
    """Return a projected CRS as a plane, in metres and with north up."""
    crs = CRS(srs)
    if crs.is_geographic:
        return None
    # South African and Czech grids count westwards and southwards.
    directions = [axis.direction for axis in crs.axis_info[:2]]
    turned = sorted(directions) == ["south", "west"]
    unit = -metres_per_unit(crs) if turned else metres_per_unit(crs)
    return Plane(crs_name(crs), scale=(unit, unit), swapped=turned and directions[0] == "south")


def _scaled_plane(coordinates: Coordinates, lonlat: Coordinates, own: Plane) -> Plane | None:
    """Scale each axis by itself, which keeps the order and the ties of the coordinates."""
    unit = abs(own.scale[0])
    if np.ptp(lonlat[:, 0]) > 180 and np.ptp(coordinates[:, 0]) * unit > 1e7:
        return None
    x, y, step = median(coordinates[:, 0]), median(coordinates[:, 1]), 100 / unit
    here, *ends = own.operation.to_lonlat(np.array([[x, y], [x + step, y], [x, y + step]])).tolist()
    bearings, _, lengths = np.transpose([GEOD.inv(*here, *end) for end in ends])
    if not abs(np.cos(np.radians(bearings[0] - bearings[1]))) <= _MOST_SHEAR:
        return None
    scale = np.round(lengths / step, 7)
    if np.abs(scale / unit - 1).max() <= _TRUE_SCALE:
        return own
    across, along = (scale * np.sign(own.scale)).tolist()
    return replace(own, origin=(x, y), scale=(across, along))
