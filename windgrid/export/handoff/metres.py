"""Choose the projected CRS for a format that holds lengths on the ground, not degrees."""

from collections import Counter
from pathlib import Path

import numpy as np
from pyproj import CRS

from windgrid.export.geometry import MapView, farms_of_nodes, groups, is_local, positions
from windgrid.geometry.crs import centre, degrees_outside
from windgrid.runtime.errors import WindgridError

# National grids stay within this share of true scale. Web Mercator and its like do not.
_MOST_DISTORTION = 0.05
# A UTM zone still serves this many degrees beyond its edge, where lengths are 0.5% too long.
_BEYOND_ZONE = 3


def projected(view: MapView) -> MapView | None:
    """Return the view in the CRS that was asked for, or the site's own, or else its UTM zone.

    Return None if the farms lie too far apart for one zone.
    """
    graph, site = view.graph, view.site
    if is_local(graph) or (view.crs and view.crs.is_projected):
        return view
    if site and site.crs and site.crs.is_projected and unit_metres(site.crs) == 1:
        planes = [farm.converter for farm in site.farms]
        scales = np.abs([plane.scale for plane in planes])
        if all(p.is_site_crs for p in planes) and np.abs(scales - 1).max() <= _MOST_DISTORTION:
            return MapView(graph, site.crs, site)
    places = positions(graph)
    zones = Counter(
        _utm_zone(*centre(places[own])) for own in groups(farms_of_nodes(graph)[1]).values()
    )
    for code, _ in zones.most_common():
        if degrees_outside(places, zone := CRS.from_epsg(code)).max() <= _BEYOND_ZONE:
            return MapView(graph, zone, site)
    return None


def projected_or_refused(view: MapView, path: Path) -> MapView:
    if (found := projected(view)) is None:
        raise WindgridError(
            f"cannot write {path}: this format holds metres on one map, and the farms lie too far "
            "apart for one UTM zone. Name a projected CRS with --output-crs, or choose some of the "
            "farms with --where."
        )
    return found


def unit_metres(crs: CRS | None) -> float:
    """Return the length of the unit of a projected CRS. A site without a CRS is in metres."""
    return crs.axis_info[0].unit_conversion_factor if crs else 1.0


def _utm_zone(longitude: float, latitude: float) -> int:
    return (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60
