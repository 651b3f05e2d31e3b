"""Read the GeoPackage that the command wrote. Nothing here needs QGIS.

It is read as a plain database: QGIS would keep the file open, and Windows could not delete it.
"""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from .command import CommandError

_FORMAT_VERSION = 1
_TYPES = {"INTEGER": int, "MEDIUMINT": int, "REAL": float, "BOOLEAN": bool}  # the rest is text
# A GeoPackage geometry is a header, an envelope of the size that its flags give, and then WKB.
_HEADER_BYTES = 8
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


class ResultLayer(NamedTuple):
    columns: dict[str, type]
    rows: list[sqlite3.Row]
    geometries: list[bytes]  # as WKB
    geometry_type: str
    style: str  # as QML

    def total(self, column: str) -> float | None:
        """Sum a column, unless it is missing or has gaps."""
        if column not in self.columns or any(row[column] is None for row in self.rows):
            return None
        return round(sum(row[column] for row in self.rows), 3)


class ResultFile:
    def __init__(self, path: Path) -> None:
        with closing(sqlite3.connect(str(path))) as database:
            database.row_factory = sqlite3.Row
            (metadata,) = database.execute("SELECT metadata FROM gpkg_metadata").fetchone()
            record = json.loads(
                ElementTree.fromstring(metadata).findtext(".//MDI[@key='windgrid']", "")
            )
            if record["format_version"] != _FORMAT_VERSION:
                raise CommandError(
                    "This plugin is older than the windgrid that it runs. "
                    "Install the plugin's zip from the newer windgrid."
                )
            styled = database.execute(
                "SELECT table_name, column_name, geometry_type_name, styleQML "
                "FROM gpkg_geometry_columns JOIN layer_styles ON f_table_name = table_name"
            )
            self.layers = {layer[0]: _read_layer(database, *layer) for layer in styled.fetchall()}
        self.fault_count = len(self.layers["faults"].rows) if "faults" in self.layers else 0
        route = record.get("route", {})
        # A network with faults may cost less than any legal one, so its gap means nothing.
        self.gap: float | None = None if self.fault_count else route.get("gap")
        self.cost: float | None = route.get("cost")
        self.is_local = record["coordinates"] == "local"
        self.is_labelled = record["options"]["labels"]


def _read_layer(
    database: sqlite3.Connection, name: str, geometry: str, geometry_type: str, style: str
) -> ResultLayer:
    columns = {
        column["name"]: _TYPES.get(column["type"], str)
        for column in database.execute(f'PRAGMA table_info("{name}")')
        if not column["pk"] and column["name"] != geometry
    }
    rows = database.execute(f'SELECT * FROM "{name}"').fetchall()
    return ResultLayer(columns, rows, [_wkb(row[geometry]) for row in rows], geometry_type, style)


def _wkb(geometry: bytes) -> bytes:
    return geometry[_HEADER_BYTES + _ENVELOPE_BYTES[geometry[3] >> 1 & 7] :]
