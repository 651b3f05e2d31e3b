"""Read the CRS that a source declares, and its name and unit."""

from pyproj import CRS
from pyproj.exceptions import ProjError

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import choose_operation, same_crs
from windgrid.runtime.errors import warn


def declared_crs(value: object, label: str) -> CRS | None:
    """Read the CRS that a source declares. Placeholders for "unknown" count as none."""
    try:
        crs = CRS.from_user_input(value) if value else None
    except ProjError:
        warn(f"{label}: its CRS cannot be understood, and is ignored. Give one with --crs.")
        return None
    if crs is None or crs.name.lower().startswith("undefined"):
        return None
    if crs.is_projected or crs.is_geographic:
        return crs
    if not crs.is_engineering or metres_per_unit(crs) != 1:
        warn(f"{label}: {crs.name} is no map CRS, and is ignored. Give one with --crs.")
    return None


def metres_per_unit(crs: CRS | None) -> float:
    return crs.axis_info[0].unit_conversion_factor if crs else 1.0


def crs_name(crs: CRS) -> str:
    """Name a CRS briefly, without a search of PROJ's database."""
    code = crs.to_json_dict().get("id")
    if code:
        return f"{code['authority']}:{code['code']}"
    return crs.srs if crs.srs.startswith("+") else crs.name


def transform(xy: Coordinates, source: CRS, target: CRS) -> Coordinates:
    """Convert points that lie together, by one operation."""
    if not len(xy) or same_crs(source, target):
        return xy.copy()
    operation = choose_operation(source, xy)
    lonlat = operation.to_lonlat(xy)
    return operation.for_crs(source, target, lonlat).from_lonlat(lonlat)
