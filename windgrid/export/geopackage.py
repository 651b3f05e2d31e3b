"""Write a GeoPackage with its QGIS styles, unless the file holds a user's own work."""

import hashlib
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd
import shapely

from windgrid.export import gdal
from windgrid.export.geometry import MapView
from windgrid.export.layers import (
    MapLayer,
    area_layers,
    fault_layer,
    ground_layers,
    link_layer,
    point_layer,
    removed_layer,
    row_layer,
)
from windgrid.export.route_layers import route_layers
from windgrid.export.styles import layer_style
from windgrid.export.table import GROUND, Columns, flattened, route_record, to_json, unused_name
from windgrid.runtime.atomic import replacing_all
from windgrid.runtime.errors import WindgridError, listing, notify

_STYLES = "layer_styles"  # the table in which QGIS keeps them
_FORMAT_TABLES = ("gpkg_", "rtree_", "sqlite_")
_RECORDED = ("links", "turbines")  # these layers carry the record of the run
_MARK = "windgrid_layer"  # and the others this item of metadata
_INPUTS = ("boundary", "exclusions", *GROUND)  # a user may edit these, to run again

# From the GeoPackage standard, clause 2.1.3: the sizes of what precedes a geometry's WKB.
_HEADER_BYTES = 8
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)

# From https://www.sqlite.org/fileformat.html: how each file starts, and the smallest page.
_DATABASE_START = b"SQLite format 3\0"
_JOURNAL_STARTS = {"-wal": bytes.fromhex("377f06"), "-journal": bytes.fromhex("d9d505f920a163d7")}
_PAGE_BYTES = 512
_LOCK_SECONDS = 1


def geopackage_files(path: Path) -> list[Path]:
    """List the database and its journals, which SQLite would replay into a new database."""
    return [path, *(_beside(path, ending) for ending in (*_JOURNAL_STARTS, "-shm"))]


def write_geopackage(view: MapView, path: Path, only: str | None) -> None:
    # A program that names no layer gets the first, which has always been the links.
    layers = [link_layer(view)] if only != "turbines" else []
    layers += [point_layer(view)] if only != "links" else []
    write_layers(view, layers if only else layers + _further_layers(view), path)


def _further_layers(view: MapView) -> list[MapLayer]:
    """Return the other layers that have features, top first. A check always has its faults."""
    faults = [fault_layer(view)] if "faults" in route_record(view.graph) else []
    others = [removed_layer(view), *route_layers(view), row_layer(view)]
    others += reversed([*area_layers(view), *ground_layers(view)])
    return faults + [layer for layer in others if len(layer.geometries)]


def write_layers(view: MapView, layers: list[MapLayer], path: Path) -> None:
    with replacing_all(geopackage_files(path)) as (staged, *_), gdal.scratch_folder(path) as folder:
        made, styles = folder / "layers.gpkg", []
        for layer in layers:
            layer = replace(layer, table=_distinct_in_any_case(flattened(layer.table, path), path))
            key, geometry = unused_name("fid", layer.table), unused_name("geom", layer.table)
            options = {"FID": key, "GEOMETRY_NAME": geometry}
            gdal.write_layer(layer, view.crs, made, options, _metadata(view, layer))
            styles.append(_style_row(layer.name, geometry, layer_style(view.graph, layer)))
        gdal.write_table(pd.DataFrame(styles), made, _STYLES)
        shutil.copyfile(made, staged)


def _metadata(view: MapView, layer: MapLayer) -> dict[str, str]:
    """Mark a layer as windgrid's. An area that has been edited since is the user's work."""
    if layer.name in _INPUTS:
        parts = list(shapely.to_wkb(layer.geometries, byte_order=1))
        if layer.name in GROUND:
            parts.append(repr(list(layer.table["price"].values)).encode())
        return {_MARK: f"{layer.name} {_checksum(parts)}"}
    if layer.name in _RECORDED:
        return {"windgrid": to_json(view.graph.graph)}
    return {_MARK: layer.name}


def _checksum(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def check_replaceable(path: Path) -> None:
    """Refuse an existing file, unless it is known to hold no more than an earlier output."""
    if not path.is_file():
        return
    try:
        fault = _unfinished_changes(path) or _users_content(path)
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            fault = "another program is writing to it. Close it there first."
        else:
            fault = (
                f"it cannot be read ({getattr(error, 'strerror', None) or error}), so it may hold "
                "layers that would be lost. Choose another name, or delete the file first."
            )
    if fault:
        raise WindgridError(f"cannot write {path}: {fault}")


def _beside(path: Path, ending: str) -> Path:
    return Path(os.path.realpath(path) + ending)  # SQLite follows symbolic links


def _starts_with(path: Path, start: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(start)) == start


def _unfinished_changes(path: Path) -> str | None:
    """Look for a journal before SQLite does, as it would apply one to the user's file."""
    for ending, start in _JOURNAL_STARTS.items():
        journal = _beside(path, ending)
        if journal.is_file() and _starts_with(journal, start):
            return (
                f"{journal.name} holds changes to it, so another program is writing to it or "
                "crashed while it did. Close it there, or after a crash open and close it in QGIS "
                "to recover it. Or choose another name."
            )
    return None


def _users_content(path: Path) -> str | None:
    size = path.stat().st_size
    # A damaged or encrypted database may lack its start, but still consists of whole pages.
    if not size or (size % _PAGE_BYTES and not _starts_with(path, _DATABASE_START)):
        return None
    # By its plain path: SQLite rejects the URI of a file on a network share.
    with closing(sqlite3.connect(os.path.realpath(path), timeout=_LOCK_SECONDS)) as database:
        database.execute("BEGIN IMMEDIATE")  # changes nothing, but finds another writer
        # GDAL's list of layers would leave out rasters, and QGIS's saved projects.
        found = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        tables = [name for (name,) in found]
        ours = {_STYLES, *(_own_layers(database) if "gpkg_metadata" in tables else ())}
        others = [n for n in tables if n not in ours and not n.startswith(_FORMAT_TABLES)]
        if others:
            content = f"other layers ({listing(others)})"
            if set(others) & set(_INPUTS):
                content += ", drawn or edited by hand"
        elif _STYLES in tables and (styles := _saved_styles(database)):
            content = f"styles that were saved in QGIS ({listing(styles)})"
        else:
            return None
    return (
        f"it holds {content}, which would be lost. Choose another name, or delete the file first."
    )


def _own_layers(database: sqlite3.Connection) -> Iterator[str]:
    """Yield the layers that carry windgrid's mark: a user's may have the same names.

    GDAL copies a mark along with a layer, so the mark must be the one for that very name.
    """
    for name, metadata in database.execute(
        "SELECT table_name, metadata FROM gpkg_metadata_reference "
        "JOIN gpkg_metadata ON md_file_id = id"
    ).fetchall():
        mark = f'<MDI key="{_MARK}">{name}'
        if name in _RECORDED:
            mark = '<MDI key="windgrid">'
        elif name in _INPUTS and mark in str(metadata):
            mark += f" {_checksum(_stored_content(database, name))}"
        else:
            mark += "<"
        if mark in str(metadata):
            yield name


def _stored_content(database: sqlite3.Connection, layer: str) -> Iterator[bytes]:
    """Yield a layer's geometries as WKB, which follows a header and an envelope, and its prices."""
    columns = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
    for (column,) in database.execute(columns, [layer]).fetchall():
        for (blob,) in database.execute(f'SELECT "{column}" FROM {layer} ORDER BY rowid'):
            if isinstance(blob, bytes) and len(blob) > _HEADER_BYTES:
                yield blob[_HEADER_BYTES + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    if layer in GROUND:
        prices = database.execute(f"SELECT price FROM {layer} ORDER BY rowid")
        yield repr([price for (price,) in prices]).encode()


def _saved_styles(database: sqlite3.Connection) -> list[str]:
    rows = database.execute(f"SELECT styleName, styleQML, description FROM {_STYLES}")
    return [name for name, qml, description in rows if description != _description(str(qml))]


def _description(qml: str) -> str:
    """Describe a style with its checksum, by which a later run sees whether it was changed."""
    return f"Written by windgrid ({_checksum([qml.encode()])})"


def _style_row(layer: str, geometry_column: str, qml: str) -> dict[str, object]:
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": geometry_column,
        "styleName": "windgrid",
        "styleQML": qml,
        "styleSLD": "",
        "useAsDefault": True,
        "description": _description(qml),
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp(gdal.DATE, tz="UTC"),
    }


def _distinct_in_any_case(table: Columns, path: Path) -> Columns:
    names: dict[str, str] = {}
    for name in table:
        clashes = not name or name.casefold() in map(str.casefold, names.values())
        names[name] = unused_name(name, [*table, *names.values()]) if clashes else name
    if changes := [f"{old!r} is {new!r}" for old, new in names.items() if old != new]:
        notify(f"{path}: field names must differ in more than case, so {listing(changes)}.")
    return {names[name]: column for name, column in table.items()}
