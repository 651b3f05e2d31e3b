"""The faults of a checked network, in a file of their own."""

from pathlib import Path

import networkx as nx
import shapely

from windgrid.export import geopackage, shapefile, tabular
from windgrid.export.edits import with_text_ids
from windgrid.export.formats import GEOJSON, check_target, view_for
from windgrid.export.geojson import write_point_layer
from windgrid.export.layers import fault_layer
from windgrid.export.table import TypedColumn
from windgrid.model.site import Site
from windgrid.runtime.destination import StrPath, check_writable, known_suffix
from windgrid.runtime.inputs import CrsLike

_SUFFIXES = (*GEOJSON, ".gpkg", ".shp", ".csv")


def write_faults(
    graph: nx.Graph,
    path: StrPath,
    *,
    output_crs: "CrsLike | None" = None,
    local_coordinates: bool = False,
    site: Site | None = None,
) -> None:
    """Write a point for each fault. Without faults the file is empty, so that none linger in it."""
    path = Path(path)
    check_faults_target(path, output_crs=output_crs, site=site)
    view = view_for(with_text_ids(graph), path, output_crs, local_coordinates, site)
    layer = fault_layer(view)
    match path.suffix.lower():
        case ".gpkg":
            geopackage.write_layers(view, [layer], path)
        case ".shp":
            shapefile.write_layers(view, {path: layer})
        case ".csv":
            places = {
                name: TypedColumn(
                    float, [None if p is None else float(get(p)) for p in layer.geometries]
                )
                for name, get in (("x", shapely.get_x), ("y", shapely.get_y))
            }
            tabular.write_table(layer.table | places, path)
        case _:
            write_point_layer(layer, path)


def check_faults_target(
    path: StrPath, *, output_crs: "CrsLike | None" = None, site: Site | None = None
) -> None:
    """Check a path and a CRS for `write_faults`, before there is a graph."""
    path = Path(path)
    if known_suffix(path, _SUFFIXES) == ".csv":  # whatever else its name says
        check_writable(tabular.csv_files(path), site.files if site else ())
    else:
        check_target(path, only="links", output_crs=output_crs, site=site)
