"""The workbook that windgrid wrote, whose turbines have both metres and degrees."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import WGS84, parse_crs, projection
from windgrid.model.record import Json
from windgrid.read.features import POINTS, Columns, Features, ReadRequest, unique_names
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.layers import Layer, table_layer
from windgrid.read.formats.own_record import settings_record
from windgrid.read.tables.headers import Row
from windgrid.read.tables.table import Table
from windgrid.runtime.errors import WindgridError, warn

# The sheets that hold no part of the site.
_RESULTS = (
    *("cables", "links", "strings", "cable_types", "quantities", "bends", "load_flow", "zones"),
    *("crossings", "trenches", "export_cables", "other_places", "removed", "faults", "grid"),
    "settings",
)
_PROJECTED = (("easting_m", "northing_m"), ("easting_ft", "northing_ft"))
_DEGREES = ("longitude_deg", "latitude_deg")
# In the unit of the CRS. Positions that lie further apart were not both edited.
_TOLERANCE = 1


def own_sheets(
    sheets: dict[str, list[Row]], source: SourceFile, request: ReadRequest
) -> list[Layer]:
    """Offer the sheets as layers. Any other workbook, or one that was rearranged, gets none."""
    record, rows = settings_record(sheets.get("settings", [])), sheets.get("turbines")
    if not record or not rows or request.x or request.y:
        return []
    pairs = [pair for pair in (*_PROJECTED, _DEGREES) if set(pair) <= set(rows[0])]
    if not pairs:
        return []
    turbines = partial(_turbines, rows, pairs, record.get("crs"), source)
    layers = [Layer("turbines", lambda: {POINTS}, turbines)]
    for name, other in sheets.items():
        if name != "turbines":  # a user may have added a sheet for the boundary
            table = partial(Table, f"{source.label}, sheet {name}", other)
            layer = table_layer(name, table, (source.path,), request)
            layers.append(replace(layer, dimensions=set) if name in _RESULTS else layer)
    return layers


def _turbines(
    rows: list[Row],
    pairs: list[tuple[str, str]],
    stated_crs: str | None,
    source: SourceFile,
    _: ReadRequest,
) -> Features:
    """Take the positions from the first pair of columns, and see whether the degrees agree."""
    label = f"{source.label}, sheet turbines"
    body = {n: row for n, row in enumerate(rows[1:], 2) if any(c not in (None, "") for c in row)}
    columns: Columns = {
        name: [row[i] if i < len(row) and row[i] != "" else None for row in body.values()]
        for i, name in enumerate(unique_names(rows[0]))
    }
    # Our points are known by their fields, and a network has this one on another sheet.
    columns.setdefault("degree", [None] * len(body))
    xy, *others = [_positions(*(columns.pop(name) for name in pair)) for pair in pairs]
    crs = WGS84 if pairs[0] == _DEGREES else parse_crs(stated_crs, label) if stated_crs else None
    numbers = np.array(list(body), np.intp)
    features = Features(label, shapely.points(xy), crs, columns, numbers, "row", (source.path,))
    if (blank := np.isnan(xy).any(axis=1)).any():
        raise WindgridError(
            f"{features.where(blank)}: {' and '.join(pairs[0])} must be numbers. Fill them in."
        )
    if others and crs:
        filled = np.flatnonzero((np.abs(others[-1]) <= (360, 90)).all(axis=1))
        degrees = others[-1][filled]
        if len(filled):
            apart = np.hypot(*(projection(crs, degrees)(degrees) - xy[filled]).T) > _TOLERANCE
            if apart.any():
                warn(
                    f"{features.where(filled[apart])}: the degrees are not at the same place as "
                    f"{' and '.join(pairs[0])}, which were used. To use the degrees, give "
                    f"--x {_DEGREES[0]} --y {_DEGREES[1]}."
                )
    return features


def _positions(x: list[Json], y: list[Json]) -> Coordinates:
    numbers = [[c if isinstance(c, int | float) else np.nan for c in cells] for cells in (x, y)]
    return np.array(numbers, float).T
