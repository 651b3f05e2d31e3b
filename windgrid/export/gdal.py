"""Have GDAL write layers, and make sure that it did."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from windgrid.export.frames import as_frame
from windgrid.export.layers import MapLayer
from windgrid.runtime.errors import WindgridError

# GeoPackages and shapefiles store a date. A fixed one keeps the bytes the same from run to run.
DATE = "2000-01-01"


@contextmanager
def scratch_folder(output: Path) -> Iterator[Path]:
    """Yield a temporary folder for GDAL to make `output` in.

    GDAL never sees the user's path, as pyogrio takes whatever precedes a "!" for an archive.
    """
    earlier = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{DATE}T00:00:00.000Z"})
    try:
        with tempfile.TemporaryDirectory(prefix="windgrid-") as folder, warnings.catch_warnings():
            if "!" in folder:
                raise DataSourceError('GDAL cannot use a folder with a "!" in its path')
            warnings.filterwarnings("ignore", "'crs' was not provided")  # local coordinates
            yield Path(folder)
    except (DataSourceError, DataLayerError) as error:
        raise WindgridError(
            f"cannot write {output}: {error}. Check that {tempfile.gettempdir()} has room, set "
            "TMPDIR to another folder, or write GeoJSON."
        ) from error
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": earlier})


def write_layer(
    layer: MapLayer,
    crs: CRS | None,
    path: Path,
    options: dict[str, str],
    metadata: dict[str, str] | None = None,
) -> None:
    """Write a layer to a shapefile or a GeoPackage, with GDAL's layer options."""
    frame = as_frame(layer, crs)
    cut = bool((frame.geom_type == "MultiLineString").any())
    packaged = path.suffix == ".gpkg"
    pyogrio.write_dataframe(
        frame,
        path,
        layer=layer.name,
        driver="GPKG" if packaged else "ESRI Shapefile",
        encoding="UTF-8",
        geometry_type="MultiLineString" if cut else layer.geometry_type,
        promote_to_multi=cut,
        # Older GDAL and QGIS warn of later versions.
        dataset_options={"VERSION": "1.2"} if packaged else {},
        layer_options=options,
        # On the data set, it would make GDAL leave an .aux.xml file at every reading.
        layer_metadata=metadata,
    )
    # When the disk fills, GDAL may leave records or the spatial index out and report nothing.
    field = next(iter(layer.table))
    written = pyogrio.read_dataframe(path, layer=layer.name, columns=[field])
    indexed = pyogrio.read_info(path, layer=layer.name)["capabilities"]["fast_spatial_filter"]
    if (
        written.geometry.count() != frame.geometry.count()
        or field not in written
        or written[field].count() != frame[field].count()
        or (packaged and not indexed)
    ):
        raise DataLayerError("GDAL left the file incomplete")


def write_table(table: pd.DataFrame, path: Path, name: str) -> None:
    """Add a table without geometry to a GeoPackage."""
    pyogrio.write_dataframe(table, path, layer=name, driver="GPKG", layer_options={"FID": "id"})
    if len(pyogrio.read_dataframe(path, layer=name)) != len(table):
        raise DataLayerError("GDAL left the file incomplete")
