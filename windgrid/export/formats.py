"""Pick the format from the extension, check the request, and write."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal

import networkx as nx
from pyproj import CRS

from windgrid.export import geopackage, shapefile, tabular
from windgrid.export.edits import with_text_ids
from windgrid.export.geojson import write_geojson
from windgrid.export.geometry import MapView, is_local, positions
from windgrid.export.handoff.metres import unit_metres
from windgrid.export.table import is_network
from windgrid.geometry.crs import AREA_MARGIN_DEGREES, WGS84, degrees_outside, parse_crs, same_crs
from windgrid.model.site import Site
from windgrid.runtime.destination import StrPath, check_writable, known_suffix
from windgrid.runtime.errors import WindgridError, notify, warn
from windgrid.runtime.inputs import CrsLike


@dataclass(frozen=True)
class _Handoff:
    """The format of a tool downstream. Its writer is imported on use, with its library."""

    title: str
    module: str  # in handoff/, with a function write_MODULE
    coordinates: Literal["WGS 84", "metres", "a projected CRS"]

    def takes(self, crs: CRS) -> bool:
        if self.coordinates == "WGS 84" or not crs.is_projected:
            return False
        return self.coordinates != "metres" or unit_metres(crs) == 1

    def write(self, view: MapView, path: Path) -> None:
        module = import_module(f"windgrid.export.handoff.{self.module}")
        getattr(module, f"write_{self.module}")(view, path)


_ORBIT = ".orbit.csv"
_HANDOFFS = {
    ".xlsx": _Handoff("a workbook", "workbook", "a projected CRS"),
    ".kmz": _Handoff("a KMZ", "kmz", "WGS 84"),
    ".dxf": _Handoff("a drawing", "dxf", "a projected CRS"),
    ".yaml": _Handoff("windIO", "windio", "metres"),
    ".yml": _Handoff("windIO", "windio", "metres"),
    _ORBIT: _Handoff("ORBIT's table", "orbit", "WGS 84"),
}
GEOJSON = (".geojson", ".json")
_SUFFIXES = (*GEOJSON, ".gpkg", ".shp", ".graphml", ".csv", *_HANDOFFS)
_ONLY = ("links", "turbines")


def write(
    graph: nx.Graph,
    path: StrPath,
    *,
    only: str | None = None,
    output_crs: "CrsLike | None" = None,
    local_coordinates: bool = False,
    site: Site | None = None,
) -> None:
    """Write the graph in the format that the extension names, sparing the site's files."""
    path = Path(path)
    check_target(path, only=only, output_crs=output_crs, site=site, network=is_network(graph))
    graph, suffix = with_text_ids(graph), _suffix(path)
    handoff = _HANDOFFS.get(suffix)
    if handoff and not is_local(graph):
        output_crs = _usable_crs(handoff, output_crs, path, site)
    view = view_for(graph, path, output_crs, local_coordinates, site)
    match suffix:
        case _ if handoff:
            handoff.write(view, path)
        case ".gpkg":
            geopackage.write_geopackage(view, path, only)
        case ".shp":
            shapefile.write_shapefiles(view, path, only)
        case ".graphml":
            tabular.write_graphml(view, path)
        case ".csv":
            tabular.write_csv(view, path, only)
        case _:
            write_geojson(graph, path, only)


def view_for(
    graph: nx.Graph,
    path: Path,
    output_crs: "CrsLike | None",
    local_coordinates: bool,
    site: Site | None,
) -> MapView:
    """Put the graph into the CRS that was asked for."""
    if is_local(graph):
        check_local(path, output_crs=output_crs, local_coordinates=local_coordinates)
    crs = _output_crs(output_crs, path, site)
    if crs and not _is_site(output_crs):
        _warn_outside_area(graph, crs, path)
    return MapView(graph, crs, site)


def check_target(
    path: StrPath,
    *,
    only: str | None = None,
    output_crs: "CrsLike | None" = None,
    site: Site | None = None,
    network: bool = True,
    topology: str | None = None,
) -> None:
    """Raise what `write` would raise of the path and the options, without needing the graph.

    `network` says whether the graph will have cables, and `topology` which was asked for.
    """
    path = Path(path)
    protected = site.files if site else ()
    suffix = _suffix(path)
    if only is not None and only not in _ONLY:
        raise WindgridError(f"--only must be {' or '.join(_ONLY)}, not {only!r}.")
    if only and suffix == ".graphml":
        raise WindgridError(
            f"cannot write {path}: GraphML holds the whole graph. Leave out --only, or write .csv."
        )
    if only and suffix in _HANDOFFS:
        raise WindgridError(
            f"cannot write {path}: {_HANDOFFS[suffix].title} holds the whole result. "
            "Leave out --only."
        )
    if suffix == _ORBIT and not network:
        raise WindgridError(
            f"cannot write {path}: ORBIT takes strings of cables, and a neighbour graph has none. "
            "Route the site first."
        )
    if suffix == _ORBIT and topology not in (None, "radial"):
        raise WindgridError(
            f"cannot write {path}: ORBIT takes only radial strings, in which each turbine follows "
            "one other. Route with --topology radial, or write windIO (.yaml), which holds any "
            "network."
        )
    if _output_crs(output_crs, path, site) and suffix in GEOJSON:
        raise WindgridError(
            f"cannot write {path} in another CRS: GeoJSON is always WGS 84 (RFC 7946). "
            "Leave out --output-crs, or write .gpkg or .shp."
        )
    match suffix:
        case ".gpkg":
            check_writable(geopackage.geopackage_files(path), protected)
            geopackage.check_replaceable(path)
        case ".shp":
            check_writable(shapefile.shapefile_files(path, only), protected)
            shapefile.check_companion(path, only)
        case ".csv" | ".orbit.csv":
            check_writable(tabular.csv_files(path), protected)
        case _:
            check_writable([path], protected)


def check_local(
    path: StrPath, *, output_crs: "CrsLike | None" = None, local_coordinates: bool = False
) -> None:
    """Raise what `write` would raise of a site that has no CRS."""
    handoff = _HANDOFFS.get(_suffix(Path(path)))
    if handoff and handoff.coordinates == "WGS 84":
        raise WindgridError(
            f"cannot write {path}: {handoff.title} holds longitude and latitude, and the site has "
            "no CRS, so its place on Earth is unknown. Give it with --crs, such as EPSG:32632."
        )
    # Its own metres are what "site" asks for, but any reader takes GeoJSON for degrees.
    if _is_site(output_crs) and Path(path).suffix.lower() not in GEOJSON:
        return
    if output_crs is not None and not _is_site(output_crs):
        raise WindgridError(
            f"cannot write {path} in another CRS: the site has no CRS to convert from. "
            "Give it with --crs."
        )
    if not local_coordinates:
        raise WindgridError(
            f"cannot write {path}: the site has no CRS, so its place on Earth is unknown. Give it "
            "with --crs, such as EPSG:32632, or keep the coordinates as "
            "they are with --local-coordinates."
        )


def _suffix(path: Path) -> str:
    return _ORBIT if path.name.lower().endswith(_ORBIT) else known_suffix(path, _SUFFIXES)


def _usable_crs(
    handoff: _Handoff, given: "CrsLike | None", path: Path, site: Site | None
) -> "CrsLike | None":
    """Pass over a CRS that a format cannot take, since one run may write several formats."""
    crs = _output_crs(given, path, site)
    if crs is None or handoff.takes(crs):
        return given
    if not _is_site(given):
        notify(
            f"{path}: {handoff.title} is written in {handoff.coordinates}, so it is not converted "
            f"to {crs.name}."
        )
    return None


def _is_site(output_crs: "CrsLike | None") -> bool:
    return isinstance(output_crs, str) and output_crs.strip().lower() == "site"


def _output_crs(given: "CrsLike | None", path: Path, site: Site | None) -> CRS | None:
    """Parse the CRS asked for. None stands for the coordinates that the graph has."""
    if _is_site(given):
        given = site.crs if site else None
        if path.suffix.lower() not in GEOJSON:
            return given  # even WGS 84, as `pos` is rounded and the site's own degrees are not
    if given is None:
        return None
    crs = parse_crs(given, f"cannot write {path}", "--output-crs")
    return None if same_crs(crs, WGS84) else crs


def _warn_outside_area(graph: nx.Graph, crs: CRS, path: Path) -> None:
    outside = degrees_outside(positions(graph), crs) > AREA_MARGIN_DEGREES
    if outside.any():
        warn(
            f"{path}: {outside.sum():,} of {len(outside):,} points lie far outside the area that "
            f"{crs.name} is meant for, so the map will be distorted. Check --output-crs."
        )
