"""The types that a caller may pass."""

from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries
    from numpy.typing import ArrayLike
    from pandas import DataFrame
    from pyproj import CRS
    from shapely import Geometry

Source: TypeAlias = (
    "str | PathLike[str] | GeoDataFrame | GeoSeries | DataFrame | Geometry | ArrayLike"
)
CrsLike: TypeAlias = "str | int | CRS"
