"""A small farm to save in many forms, and ways to check what is read back."""

import warnings

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

from windgrid.read import read_site
from windgrid.runtime.errors import WindgridError, WindgridWarning

GEOD = pyproj.Geod(ellps="WGS84")
UTM = "EPSG:32632"
IDS = ["001", "002", "007", "010", "011", "012"]
XY = np.array(
    [(424000.25 + 560 * i + 70 * j, 6148000.5 + 550 * j) for j in (0, 1) for i in range(3)]
)
LONLAT = np.column_stack(pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(*XY.T))


def farm(**columns):
    return gpd.GeoDataFrame({"id": IDS, **columns}, geometry=shapely.points(XY), crs=UTM)


def frame(geometries, crs=UTM, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(geometries), crs=crs)


def outline(margin=100):
    return shapely.box(*XY.min(0) - margin, *XY.max(0) + margin)


def save(path, content, encoding="utf-8"):
    """Write text or a frame, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        path.write_bytes(content.encode(encoding))
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content.to_file(path, driver="KML" if path.suffix == ".kml" else None)
    return path


def lines(header, row, values=XY):
    """Make a table's text from a format with the fields id, x and y."""
    rows = [row.format(id=name, x=x, y=y) for name, (x, y) in zip(IDS, values, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def read(source, *expected, **options):
    """Read a site, asserting one warning or notice with each expected text, and no other."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        site = read_site(source, **options)
    told = [str(each.message) for each in caught]
    assert all(issubclass(each.category, WindgridWarning) for each in caught), told
    assert len(told) == len(expected), told
    for text in expected:
        assert any(text in message for message in told), told
    return site


def refused(source, *expected, **options):
    with warnings.catch_warnings(), pytest.raises(WindgridError) as caught:
        warnings.simplefilter("ignore", WindgridWarning)
        read_site(source, **options)
    message = str(caught.value)
    assert all(text in message for text in expected), message
    assert "\n" not in message and "windgrid-" not in message, message


def assert_is_farm(site, ids=IDS, metres=0.01):
    (found,) = site.farms
    assert found.turbines.ids == ids
    assert max(GEOD.inv(*found.turbines.positions.T, *LONLAT.T)[2]) < metres


def column(site, name):
    return [attributes[name] for attributes in site.farms[0].turbines.attributes]
