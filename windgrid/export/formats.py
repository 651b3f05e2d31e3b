"""Pick the format from the extension, check the request, and write."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal

import networkx as nx
from pyproj import CRS

from windgrid.export import geopackage, shapefile, tabular
from windgrid.export.edits import with_text_ids
from windgrid.export.extras import Extra, used_junctions, warn_of_omissions
from windgrid.export.geometry import MapView, is_local, positions
from windgrid.export.handoff.metres import unit_metres
from windgrid.export.table import is_network
from windgrid.geometry.crs import AREA_MARGIN_DEGREES, WGS84, degrees_outside, parse_crs, same_crs
from windgrid.model.site import Site
from windgrid.runtime.destination import StrPath, check_writable, known_suffix
from windgrid.runtime.errors import WindgridError, notify, warn
from windgrid.runtime.inputs import CrsLike


@dataclass(frozen=True)
class _Format:
    title: str
    # A function of this package, which takes a view, a path, and `only` if the format can be
    # divided. It is imported on use, with its library.
    writer: str
    # What a format for another tool is always written in. The others take the CRS that is given.
    coordinates: Literal["WGS 84", "metres", "a projected CRS", None] = None
    is_divisible: bool = False  # by --only
    lacks: tuple[Extra, ...] = ()
    radial_only: bool = False
    # Both take the path and `only`. The guard raises if an existing file holds a user's work.
    files: Callable[[Path, str | None], list[Path]] = lambda path, _: [path]
    guard: Callable[[Path, str | None], None] | None = None

    def takes(self, crs: CRS) -> bool:
        if self.coordinates == "WGS 84" or not crs.is_projected:
            return False
        return self.coordinates != "metres" or unit_metres(crs) == 1

    def write(self, view: MapView, path: Path, only: str | None) -> None:
        module, _, name = self.writer.rpartition(".")
        writer = getattr(import_module(f"windgrid.export.{module}"), name)
        writer(view, path, *([only] if self.is_divisible else []))


_GEOJSON = _Format("GeoJSON", "geojson.write_geojson", is_divisible=True)
_WINDIO = _Format("windIO", "handoff.windio.write_windio", "metres", lacks=tuple(Extra))
_ORBIT = ".orbit.csv"
_FORMATS = {
    ".geojson": _GEOJSON,
    ".json": _GEOJSON,
    ".gpkg": _Format(
        "a GeoPackage",
        "geopackage.write_geopackage",
        is_divisible=True,
        files=lambda path, _: geopackage.geopackage_files(path),
        guard=lambda path, _: geopackage.check_replaceable(path),
    ),
    ".shp": _Format(
        "a shapefile",
        "shapefile.write_shapefiles",
        is_divisible=True,
        files=shapefile.shapefile_files,
        guard=shapefile.check_companion,
    ),
    ".graphml": _Format("GraphML", "tabular.write_graphml"),
    ".csv": _Format(
        "a CSV",
        "tabular.write_csv",
        is_divisible=True,
        lacks=(Extra.SHARED_TRENCHES, Extra.EXPORT_CABLES),
        files=lambda path, _: tabular.csv_files(path),
    ),
    ".xlsx": _Format("a workbook", "handoff.workbook.write_workbook", "a projected CRS"),
    ".kmz": _Format("a KMZ", "handoff.kmz.write_kmz", "WGS 84"),
    ".dxf": _Format("a drawing", "handoff.dxf.write_dxf", "a projected CRS"),
    ".yaml": _WINDIO,
    ".yml": _WINDIO,
    _ORBIT: _Format(
        "ORBIT's table",
        "handoff.orbit.write_orbit",
        "WGS 84",
        lacks=(Extra.POWERS, Extra.SHARED_TRENCHES, Extra.EXPORT_CABLES, Extra.JUNCTIONS),
        radial_only=True,
        files=lambda path, _: tabular.csv_files(path),
    ),
}
GEOJSON = tuple(suffix for suffix, one in _FORMATS.items() if one is _GEOJSON)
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
    check_target(
        path,
        only=only,
        output_crs=output_crs,
        site=site,
        network=is_network(graph),
        junctions=bool(used_junctions(graph)),
    )
    graph, chosen = with_text_ids(graph), _format_of(path)
    if chosen.coordinates and not is_local(graph):
        output_crs = _usable_crs(chosen, output_crs, path, site)
    chosen.write(view_for(graph, path, output_crs, local_coordinates, site), path, only)
    if not only:
        warn_of_omissions(graph, chosen.lacks, str(path), chosen.title)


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
    junctions: bool | None = None,
) -> None:
    """Check a path and the options for `write`, before there is a graph.

    `network` says whether the graph will have cables, `topology` which was asked for, and
    `junctions` whether cables will end at junction boxes. By default they do if the site has any.
    """
    path = Path(path)
    chosen = _format_of(path)
    if only is not None and only not in _ONLY:
        raise WindgridError(f"--only must be {' or '.join(_ONLY)}, not {only!r}.")
    if only and not chosen.is_divisible:
        raise WindgridError(
            f"cannot write {path}: {chosen.title} holds the whole "
            f"{'result' if chosen.coordinates else 'graph'}. Leave out --only, or write .csv."
        )
    if chosen.radial_only and not network:
        raise WindgridError(
            f"cannot write {path}: ORBIT takes strings of cables, and a neighbour graph has none. "
            "Route the site first."
        )
    if junctions is None:
        junctions = site is not None and any(farm.junctions for farm in site.farms)
    if network and junctions and Extra.JUNCTIONS in chosen.lacks:
        raise WindgridError(
            f"cannot write {path}: in {chosen.title} a cable ends at a turbine or a substation, so "
            "it has no place for junction boxes. Write a GeoPackage (.gpkg), a drawing (.dxf) or a "
            "workbook (.xlsx), or route the site without them."
        )
    if chosen.radial_only and topology not in (None, "radial"):
        raise WindgridError(
            f"cannot write {path}: ORBIT takes only radial strings, in which each turbine follows "
            "one other. Route with --topology radial, or write windIO (.yaml), which holds "
            "branches and rings."
        )
    if _output_crs(output_crs, path, site) and chosen is _GEOJSON:
        raise WindgridError(
            f"cannot write {path} in another CRS: GeoJSON is always WGS 84 (RFC 7946). "
            "Leave out --output-crs, or write .gpkg or .shp."
        )
    check_writable(chosen.files(path, only), site.files if site else ())
    if chosen.guard:
        chosen.guard(path, only)


def check_local(
    path: StrPath, *, output_crs: "CrsLike | None" = None, local_coordinates: bool = False
) -> None:
    """Check that a site without a CRS can be written to this path with these options."""
    chosen = _format_of(Path(path))
    if chosen.coordinates == "WGS 84":
        raise WindgridError(
            f"cannot write {path}: {chosen.title} holds longitude and latitude, and the site has "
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


def _format_of(path: Path) -> _Format:
    suffix = known_suffix(path, _FORMATS)
    return _FORMATS[_ORBIT if path.name.lower().endswith(_ORBIT) else suffix]


def _usable_crs(
    chosen: _Format, given: "CrsLike | None", path: Path, site: Site | None
) -> "CrsLike | None":
    """Ignore a CRS that a format cannot take, since one run may write several formats."""
    crs = _output_crs(given, path, site)
    if crs is None or chosen.takes(crs):
        return given
    if not _is_site(given):
        notify(
            f"{path}: {chosen.title} is written in {chosen.coordinates}, so it is not converted "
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
