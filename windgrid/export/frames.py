"""The graph as GeoDataFrames."""

import geopandas as gpd
import networkx as nx
import pandas as pd
from pyproj import CRS

from windgrid.export.edits import with_text_ids
from windgrid.export.geometry import MapView
from windgrid.export.layers import MapLayer, fault_layer, link_layer, point_layer
from windgrid.export.table import TypedColumn
from windgrid.model.site import Site

_DTYPES = {bool: "bool", int: "int64", float: "float64"}
_NULLABLE_DTYPES = {bool: "boolean", int: "Int64", float: "float64"}


def point_frame(graph: nx.Graph, *, site: Site | None = None) -> gpd.GeoDataFrame:
    """Return turbines and substations in the site's CRS, or else in the coordinates of `pos`."""
    view = _site_view(graph, site)
    return as_frame(point_layer(view), view.crs)


def link_frame(graph: nx.Graph, *, site: Site | None = None) -> gpd.GeoDataFrame:
    """Return the links or cables in the site's CRS, or else in the coordinates of `pos`."""
    view = _site_view(graph, site)
    return as_frame(link_layer(view), view.crs)


def fault_frame(graph: nx.Graph, *, site: Site | None = None) -> gpd.GeoDataFrame:
    """Return a checked network's faults likewise: `fault`, `message`, and a point or a line."""
    view = _site_view(graph, site)
    return as_frame(fault_layer(view, as_points=False), view.crs)


def as_frame(layer: MapLayer, crs: CRS | None) -> gpd.GeoDataFrame:
    columns = {name: _series(column) for name, column in layer.table.items()}
    return gpd.GeoDataFrame(columns, geometry=layer.geometries, crs=crs)


def _site_view(graph: nx.Graph, site: Site | None) -> MapView:
    return MapView(with_text_ids(graph), site.crs if site else None, site)


def _series(column: TypedColumn) -> pd.Series:
    dtypes = _NULLABLE_DTYPES if None in column.values else _DTYPES
    return pd.Series(column.values, dtype=dtypes.get(column.type, object))
