"""Choose the projected CRS for a format that holds lengths on the ground, not degrees."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from windgrid.export.geometry import MapView, farms_of_nodes, groups, is_local, positions
from windgrid.geometry.crs import GEOD, centre, degrees_outside
from windgrid.runtime.errors import WindgridError, warn

# Shares by which distances on a map may be wrong. Beyond the first there is a warning. A national
# or continental grid stays within the second, and is kept. A map of the world is not.
_UNREMARKABLE, _MOST_DISTORTION = 0.01, 0.05
_WORLD_MAPS = re.compile("Popular Visualisation|Mercator|Equidistant Cylindrical")  # EPSG's methods
_STEP_M = 100
# A UTM zone still serves this many degrees beyond its edge, where lengths are 0.5% too long.
_BEYOND_ZONE = 3


def projected(view: MapView, path: Path) -> MapView | None:
    """Return the view in the CRS that was asked for, or the site's own, or else its UTM zone.

    Return None if the farms lie too far apart for one zone.
    """
    graph, site = view.graph, view.site
    if is_local(graph):
        return view
    preferred = view if view.crs and view.crs.is_projected else None
    if not preferred and site and site.crs and site.crs.is_projected:
        is_own = unit_metres(site.crs) == 1 and all(f.converter.is_site_crs for f in site.farms)
        preferred = MapView(graph, site.crs, site) if is_own else None
    if not preferred or not preferred.crs:
        return _in_utm(view)

    crs, error = preferred.crs, _scale_error(preferred)
    if abs(error) <= _UNREMARKABLE:
        return preferred
    fault = (
        f"{path}: in {crs.name}, distances at this site are up to {abs(error):.1%} too "
        f"{'long' if error > 0 else 'short'}"
    )
    utm = _in_utm(view)
    is_world_map = crs.coordinate_operation and _WORLD_MAPS.match(
        crs.coordinate_operation.method_name
    )
    if abs(error) <= _MOST_DISTORTION and not (utm and is_world_map):
        remedy = f" For true metres, give --output-crs {utm.crs}." if utm else ""
        warn(f"{fault}, and so are those measured in this file.{remedy}")
        return preferred
    if preferred is view:
        instead = f"is written in {utm.crs.name}" if utm and utm.crs else "cannot be written in it"
        warn(f"{fault}, so the file {instead}.")
    return utm


def _scale_error(view: MapView) -> float:
    """Return the largest share by which the view stretches, or shrinks, a farm in any direction."""
    places = positions(view.graph)
    firsts = [places[own[0]].tolist() for own in groups(farms_of_nodes(view.graph)[1]).values()]
    # Steps to the east and north give the Jacobian, whose singular values are Tissot's scales.
    steps = [
        [GEOD.fwd(longitude, latitude, bearing, metres)[:2]]
        for longitude, latitude in firsts
        for bearing, metres in ((0, 0), (90, _STEP_M), (0, _STEP_M))
    ]
    xy = shapely.get_coordinates(view.shapes(steps)).reshape(-1, 3, 2)
    jacobians = (xy[:, 1:] - xy[:, :1]) * unit_metres(view.crs) / _STEP_M
    return float(max(np.linalg.svd(jacobians, compute_uv=False).ravel() - 1, key=abs))


def _in_utm(view: MapView) -> MapView | None:
    places = positions(view.graph)
    zones = Counter(
        _utm_zone(*centre(places[own])) for own in groups(farms_of_nodes(view.graph)[1]).values()
    )
    for code, _ in zones.most_common():
        if degrees_outside(places, zone := CRS.from_epsg(code)).max() <= _BEYOND_ZONE:
            return MapView(view.graph, zone, view.site)
    return None


def projected_or_refused(view: MapView, path: Path) -> MapView:
    if (found := projected(view, path)) is None:
        raise WindgridError(
            f"cannot write {path}: this format holds metres on one map, and the farms lie too far "
            "apart for one UTM zone. Name a national grid with --output-crs, or choose some of the "
            "farms with --where."
        )
    return found


def unit_metres(crs: CRS | None) -> float:
    """Return the length of the unit of a projected CRS. A site without a CRS is in metres."""
    return crs.axis_info[0].unit_conversion_factor if crs else 1.0


def _utm_zone(longitude: float, latitude: float) -> int:
    return (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60
