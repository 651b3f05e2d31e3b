"""Read the layers of any vector format through GDAL."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TypedDict

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from windgrid.geometry.arrays import Geometries
from windgrid.geometry.declared_crs import declared_crs
from windgrid.model.record import Json
from windgrid.read.features import Columns, Features, ReadRequest, json_value, unique_names
from windgrid.read.formats.faults import gdal_settings
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.kml import kml_columns
from windgrid.read.formats.layers import Layer, table_layer
from windgrid.read.formats.staging import ANY_ENCODING, Staged, stage
from windgrid.read.tables.table import Table, clean_cell
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, warn

_SETTINGS = {
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    # Should a driver try the network after all, no address is allowed and no proxy is usable.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
    "OGR_GEOJSON_DATE_AS_STRING": "YES",
}
_QGIS_TABLES = ("layer_styles", "qgis_projects")
_ROW_NUMBERS = ("", "fid", "ogc_fid", "objectid")


class _LayerInfo(TypedDict):
    driver: str
    crs: str | None


def gis_layers(source: SourceFile, request: ReadRequest) -> list[Layer]:
    staged = stage(source, request)
    with guarded_gdal(staged, source.label, quiet=True):
        listed = pyogrio.list_layers(staged.path).tolist()
    data = {index: each for index, each in enumerate(listed) if each[0] not in _QGIS_TABLES}
    if (folders := staged.folders) is not None:
        data = {i: (folders[name], kind) for i, (name, kind) in data.items() if name in folders}
    layers = []
    for index, (name, kind) in data.items():
        label = source.label if len(data) == 1 else f"{source.label}, layer {name}"
        if kind is None:
            table = partial(_table, staged, index, label)
            layers.append(table_layer(name, table, staged.files, request))
        else:
            dimensions = cache(partial(_dimensions, staged, index, label, kind))
            read = partial(_features, staged, index, label)
            layers.append(Layer(name, dimensions, read, nested=folders is not None))
    return layers


@contextmanager
def guarded_gdal(staged: Staged, label: str, quiet: bool = False) -> Iterator[None]:
    """Run GDAL offline, and turn what it reports into windgrid's errors and warnings."""

    def told(message: object) -> str:
        return " ".join(str(message).replace(str(staged.path), label).split()).rstrip(".")

    try:
        with gdal_settings(_SETTINGS), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    except UnicodeError as error:
        remedy = "Save it again with its text in UTF-8"
        if staged.path.suffix in ANY_ENCODING:
            remedy = "Name the right one with --encoding, such as cp1252"
        raise WindgridError(
            f"{label}: its text is not in the encoding that it was read in. {remedy}."
        ) from error
    except (DataSourceError, DataLayerError, ValueError, shapely.errors.GEOSException) as error:
        cause = told(error)
        if "not recognized as" in cause:
            cause = "it is damaged, cut short, or in no format that windgrid reads"
        raise WindgridError(
            f"{label}: cannot be read: {cause}. Save it again, as a GeoPackage or CSV for instance."
        ) from error
    reports = [told(each.message) for each in caught if each.category is RuntimeWarning]
    for report in [] if quiet else list(dict.fromkeys(reports))[:5]:
        warn(f"{label}: GDAL reports: {report}.")


def _dimensions(staged: Staged, index: int, label: str, kind: str) -> set[int]:
    with guarded_gdal(staged, label, quiet=True):
        most = limits.ROWS if kind.startswith(("Unknown", "GeometryCollection")) else 100
        shapes = pyogrio.raw.read(
            staged.path, layer=index, columns=[], force_2d=True, max_features=most
        )[2]
    geometries = shapely.from_wkb(shapes, on_invalid="ignore")
    return set(shapely.get_dimensions(shapely.get_parts(geometries)).tolist())


def _read(staged: Staged, index: int, label: str) -> tuple[_LayerInfo, Geometries, Columns]:
    """Return a layer's description, its geometries as WKB, and its columns."""
    options = {"layer": index, "encoding": staged.encoding}
    with guarded_gdal(staged, label):
        info = pyogrio.read_info(staged.path, **options)
        count = info["features"]
        if count <= limits.ROWS:
            meta, fids, shapes, fields = pyogrio.raw.read(
                staged.path,
                force_2d=True,
                return_fids=True,
                datetime_as_string=True,
                max_features=limits.ROWS + 1 if count < 0 else None,
                **options,
            )
    limits.check_count(max(count, 0) or len(fids), limits.ROWS, "rows", label)
    values = map(_values, fields, meta["dtypes"])
    columns = dict(zip(unique_names(meta["fields"]), values, strict=True))
    for name, own, field, dtype in zip(
        columns, meta["fields"], fields, meta["dtypes"], strict=True
    ):
        if dtype == "int64" and field.dtype.kind == "f" and (np.abs(field) > 2**53).any():
            # Widened to floats to hold its nulls, a column of 18-digit ids has lost digits.
            with guarded_gdal(staged, label, quiet=True):
                filled = pyogrio.raw.read(
                    staged.path, columns=[own], where=f'"{own}" IS NOT NULL', **options
                )
            exact = iter(filled[3][0].tolist())
            columns[name] = [None if value is None else next(exact) for value in columns[name]]
    if "KML" in info["driver"]:
        columns = kml_columns(columns)
    # A key column, or a GeoJSON feature's numeric id, reaches us only as the feature's number.
    key = info["fid_column"] or ""
    if info["driver"] == "GeoJSON" and not key and (fids != np.arange(len(fids))).any():
        key = "id"
    if key.lower() not in (*_ROW_NUMBERS, *map(str.lower, columns)):
        columns[key] = fids.tolist()
    return info, shapes, columns


def _values(field: NDArray[np.generic], dtype: str) -> list[Json]:
    values = [json_value(value) for value in (field if dtype == "float32" else field.tolist())]
    if field.dtype.kind == "f" and dtype.startswith(("int", "bool")):  # widened to hold nulls
        restore = bool if dtype == "bool" else int
        return [restore(value) if isinstance(value, float) else None for value in values]
    return values


def _features(staged: Staged, index: int, label: str, _: ReadRequest) -> Features:
    info, shapes, columns = _read(staged, index, label)
    geometries = shapely.from_wkb(shapes, on_invalid="fix")
    rows = np.arange(1, len(geometries) + 1)
    crs = None if staged.is_local else declared_crs(info["crs"], label)
    return Features(label, geometries, crs, columns, rows, files=staged.files)


def _table(staged: Staged, index: int, label: str) -> Table:
    columns = _read(staged, index, label)[2]
    rows = [[clean_cell(cell) for cell in row] for row in zip(*columns.values(), strict=True)]
    return Table(label, [list(columns), *rows], list(range(len(rows) + 1)))
