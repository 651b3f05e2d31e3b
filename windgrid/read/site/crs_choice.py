"""Which CRS coordinates are in, and whether they can be."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from windgrid.geometry.arrays import Coordinates, Indices, median, nearest
from windgrid.geometry.crs import (
    AREA_MARGIN_DEGREES,
    UNCHANGED,
    WGS84,
    Operation,
    choose_operation,
    degrees_outside,
    same_crs,
)
from windgrid.read.features import Features, ReadRequest
from windgrid.read.site.stated_crs import Zone, stated_crss, stated_zones
from windgrid.runtime.errors import WindgridError, listing, notify, warn

# Points this close together are not metres apart; as degrees it is up to 5.5 km.
_DEGREE_SPACING = 0.05
# How many degrees a site may lie outside the area of its CRS before it is refused.
_IMPOSSIBLE_DEGREES = 30
_MILLION = 1_000_000


def settle_crs(features: Features, request: ReadRequest) -> tuple[Features, Operation]:
    """Give `features` the CRS to read them in, having checked that their values fit it.

    The operation takes them to WGS 84 well enough to sort them into farms.
    """
    xy, owners = shapely.get_coordinates(features.geometries, return_index=True)
    if not (finite := (np.abs(xy) < 1e12).all(axis=1)).all():
        raise WindgridError(f"{features.where(owners[~finite])}: not a usable coordinate.")
    own = _own_crs(features, xy, request)
    if request.role == "turbines":
        crs = _turbine_crs(features.label, own, xy, request.crs)
        remedy = "Give the right CRS with --crs"
    else:
        crs = _companion_crs(features, own, request)
        remedy = "Save it with its right CRS"
    features = replace(features, crs=crs)
    if crs is None or not len(xy):
        return features, UNCHANGED
    try:
        if crs.is_geographic:
            _check_degrees(features, xy, owners, crs, remedy)
            return features, choose_operation(crs, xy)
        features, xy = _without_zone_prefix(features, xy, crs)
        operation = choose_operation(crs, xy)
        _check_projected(features, xy, owners, crs, operation, remedy)
    except ProjError as error:
        raise WindgridError(
            f"{features.label}: its CRS, {crs.name}, cannot be converted to WGS 84. {remedy}."
        ) from error
    return features, operation


def _own_crs(features: Features, xy: Coordinates, request: ReadRequest) -> CRS | None:
    """Return the CRS that the source declares, or that a column of it names."""
    # Latitudes and longitudes in a table are only presumed to be WGS 84.
    presumed = features.tabular and features.crs is not None and same_crs(features.crs, WGS84)
    if not features.columns or not len(xy) or not (features.crs is None or features.tabular):
        return features.crs
    in_degrees = presumed or look_like_degrees(xy)
    column, stated = stated_crss(features)
    stated = [crs for crs in stated if crs.is_geographic == in_degrees]
    told = [crs.name for crs in stated]
    if len(told) <= 1 and not in_degrees:
        zone_column, zones = stated_zones(features, None)
        if len(numbers := sorted({zone.number for zone in zones})) > 1:
            column, told = zone_column, [f"zone {number}" for number in numbers]
    if len(told) > 1 and not in_degrees:
        raise WindgridError(
            f"{features.label}: by the column {column!r}, the rows are in several CRSs "
            f"({listing(told)}). Use latitude and longitude, or read one at a time with --where."
        )
    if len(stated) != 1 or request.given_crs or not (features.crs is None or presumed):
        return features.crs
    if not (presumed and same_crs(stated[0], WGS84)):
        change = "; --crs changes that" if request.role == "turbines" else ""
        notify(f"{features.label}: took the CRS {told[0]} from the column {column!r}{change}.")
    return stated[0]


@dataclass(frozen=True)
class _MercatorZone:
    """A Transverse Mercator zone whose central meridian has an easting that ends in 500,000."""

    meridian: float
    prefix: int  # the millions in that easting
    utm: Zone | None


@lru_cache(maxsize=32)
def _mercator_zone(srs: str) -> _MercatorZone | None:
    crs: CRS | None = CRS(srs)
    while crs and (crs.is_bound or crs.is_compound):
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    conversion = crs and crs.coordinate_operation
    if not conversion or conversion.method_name != "Transverse Mercator":
        return None
    values = {parameter.name: float(parameter.value) for parameter in conversion.params}
    meridian = values.get("Longitude of natural origin", 0)
    prefix, rest = divmod(values.get("False easting", 0), _MILLION)
    if rest != _MILLION / 2:
        return None
    is_utm = values.get("Scale factor at natural origin") == 0.9996 and meridian % 6 == 3
    zone = Zone(int(meridian + 183) // 6, values.get("False northing", 0) > 0)
    return _MercatorZone(meridian, int(prefix), zone if is_utm else None)


def utm_zone(crs: CRS) -> Zone | None:
    mercator = _mercator_zone(crs.srs)
    return mercator.utm if mercator else None


def _without_zone_prefix(
    features: Features, xy: Coordinates, crs: CRS
) -> tuple[Features, Coordinates]:
    """Take the number of the CRS's own zone off eastings such as 32,540,000."""
    if (
        xy[:, 0].max() < 2 * _MILLION
        or (mercator := _mercator_zone(crs.srs)) is None
        or mercator.prefix
    ):
        return features, xy
    east = mercator.meridian % 360
    numbers = [mercator.utm.number] if mercator.utm else [east / 3, (east + 3) / 6]
    prefixed = np.isin(xy[:, 0] // _MILLION, [number for number in numbers if number > 9])
    if not prefixed.any():
        return features, xy
    example = xy[prefixed.argmax(), 0]
    xy = xy.copy()
    xy[prefixed, 0] = (xy[prefixed, 0] % _MILLION).round(8)
    warn(
        f"{features.label}: eastings such as {example:.10g} start with the zone's number, "
        f"{example // _MILLION:.0f}, which {crs.name} does not use. That prefix was taken off"
        f"{prefixed_crs(example)}."
    )
    geometries = shapely.set_coordinates(features.geometries.copy(), xy)
    return replace(features, geometries=geometries), xy


def prefixed_crs(easting: float) -> str:
    """Name the CRS that is usual for eastings with this prefix, to end a sentence."""
    prefix = int(easting // _MILLION)
    code = {31: 5649, 32: 4647, 33: 5650}.get(prefix)
    return f" (ETRS89 with the prefix {prefix} is EPSG:{code})" if code else ""


def _turbine_crs(label: str, own: CRS | None, xy: Coordinates, given: CRS | None) -> CRS | None:
    if given and own and not same_crs(given, own):
        notify(f"{label}: read as {given.name}, in place of its own {own.name}.")
    crs = given or own
    if crs is None and look_like_degrees(xy):
        warn(
            f"{label}: no CRS, and the points are too close together for metres, so x and "
            "y are read as WGS 84 longitude and latitude. Confirm or change that with --crs."
        )
        return WGS84
    return crs


def _companion_crs(features: Features, own: CRS | None, request: ReadRequest) -> CRS | None:
    if own and not request.crs:
        raise WindgridError(
            f"{features.label} is in {own.name}, but the turbines have no CRS. "
            "Give theirs with --crs."
        )
    if request.crs and not own and features.files:
        notify(f"{features.label}: no CRS, so read in that of the turbines, {request.crs.name}.")
    return own or request.crs


def look_like_degrees(xy: Coordinates) -> bool:
    if not len(xy) or np.mean((np.abs(xy) <= 360).all(axis=1)) < 0.5:
        return False
    distinct = np.unique(xy, axis=0)
    return len(distinct) > 1 and median(nearest(distinct, 1)[0].ravel()) < _DEGREE_SPACING


def _check_degrees(
    features: Features, xy: Coordinates, owners: Indices, crs: CRS, remedy: str
) -> None:
    wrong = (xy[:, 0] < -180.000001) | (xy[:, 0] > 360) | (np.abs(xy[:, 1]) > 90.000001)
    if not wrong.any():
        return
    x, y = xy[wrong][0]
    if wrong.mean() <= 0.5:
        raise WindgridError(
            f"{features.where(owners[wrong])}: longitude {x:.10g}, latitude {y:.10g} is not on "
            "Earth. Correct it; it may have lost its decimal mark."
        )
    if abs(x) <= 90 and abs(y) <= 180:
        remedy = "They seem swapped: exchange them, in a table with --x and --y"
    elif features.tabular:
        remedy += (
            " if they are metres. If a spreadsheet dropped their decimal mark, restore it. If they "
            "are degrees, minutes and seconds run together, part those with spaces"
        )
    raise WindgridError(
        f"{features.label}: {crs.name} is in degrees, but x = {x:.10g}, y = {y:.10g} cannot be "
        f"longitude and latitude. {remedy}."
    )


def _check_projected(
    features: Features,
    xy: Coordinates,
    owners: Indices,
    crs: CRS,
    operation: Operation,
    remedy: str,
) -> None:
    if look_like_degrees(xy):
        raise WindgridError(
            f"{features.label}: {crs.name} is a projected CRS, but x = {xy[0, 0]:.10g}, "
            f"y = {xy[0, 1]:.10g} look like degrees. {remedy} (EPSG:4326 for WGS 84)."
        )
    lonlat = operation.to_lonlat(xy)
    # Far outside its domain, a projection may wrap round rather than fail.
    wrong = ~(np.abs(operation.from_lonlat(lonlat) - xy) < 1000).all(axis=1)
    x, y = xy[wrong.argmax()]
    if 0 < wrong.mean() <= 0.5:
        raise WindgridError(
            f"{features.where(owners[wrong])}: x = {x:.10g}, y = {y:.10g} is not on Earth in "
            f"{crs.name}. Correct it."
        )
    outside = np.inf if wrong.any() else median(degrees_outside(lonlat, crs))
    if outside <= AREA_MARGIN_DEGREES:
        return
    message = (
        f"{features.label}: x = {x:.10g}, y = {y:.10g} lies far outside the area of {crs.name}. "
        f"{_likely_cause(x, y, crs, remedy)}."
    )
    if outside > _IMPOSSIBLE_DEGREES:
        raise WindgridError(message)
    warn(message)


def _likely_cause(x: float, y: float, crs: CRS, remedy: str) -> str:
    if swapped_outside(np.array([[x, y]]), crs) <= 1:
        return (
            "With x as the north and y as the east it fits, so they seem swapped: exchange them, "
            "in a table with --x and --y"
        )
    mercator, prefix = _mercator_zone(crs.srs), int(x // _MILLION)
    if mercator and prefix != mercator.prefix and 0 <= prefix <= 60:
        found = f"the zone prefix {prefix}{prefixed_crs(x)}" if prefix else "no zone prefix"
        return f"The eastings seem to have {found}, unlike that CRS. {remedy}"
    return f"{remedy}, or check that x and y are not swapped"


def swapped_outside(xy: Coordinates, crs: CRS) -> float:
    """Return how many degrees the points would lie outside the area of `crs`, with x for y."""
    swapped = xy[:, ::-1]
    try:
        lonlat = choose_operation(crs, swapped).to_lonlat(swapped)
    except ProjError:
        return np.inf
    return median(degrees_outside(lonlat, crs)) if np.isfinite(lonlat).all() else np.inf
