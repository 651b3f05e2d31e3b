"""Frames, geometries and arrays to features."""

import numpy as np
import pandas as pd
import shapely

from windgrid.geometry.declared_crs import declared_crs
from windgrid.read.features import GROUND, Features, ReadRequest, as_text, json_value, unique_names
from windgrid.read.formats.text import split_lone_column
from windgrid.read.tables.headers import Row
from windgrid.read.tables.numbers import is_number
from windgrid.read.tables.table import Table, clean_cell, read_table
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError


def read_object(source: object, request: ReadRequest) -> Features:
    label = "the site" if request.role == "turbines" else f"the {request.role}"
    if isinstance(source, pd.Series | pd.DataFrame):
        limits.check_count(len(source), limits.ROWS, "rows", label)
        return _from_frame(source, label, request)
    try:
        items = np.asarray([source] if isinstance(source, shapely.Geometry) else source)
        if (items.ndim == 1 and shapely.is_valid_input(items).all()) or not items.size:
            geometries = items.ravel().astype(object)
        elif items.ndim == 2 and items.shape[1] in (2, 3):
            geometries = shapely.points(items[:, :2].astype(float))
        else:
            raise ValueError(f"its shape is {items.shape}")
    except (TypeError, ValueError) as error:
        raise WindgridError(
            f"{label}: cannot read this {type(source).__name__} ({error}). Give a path, a "
            "GeoDataFrame, a GeoSeries or an (n, 2) array of x and y."
        ) from error
    limits.check_count(len(geometries), limits.ROWS, "rows", label)
    rows = np.arange(len(geometries))
    crs = declared_crs(getattr(source, "crs", None), label)
    # Points that are given as geometries may outline a boundary, but each excludes by itself.
    is_table = items.ndim == 2 or request.role not in ("exclusions", *GROUND)
    return Features(label, geometries, crs, {}, rows, "row", tabular=is_table)


def _from_frame(source: "pd.Series | pd.DataFrame", label: str, request: ReadRequest) -> Features:
    frame = source.to_frame() if isinstance(source, pd.Series) else source
    cells = [frame.iloc[:, place] for place in range(frame.shape[1])]
    names = list(frame.columns)
    spatial = [place for place, column in enumerate(cells) if column.dtype.name == "geometry"]
    active = getattr(frame, "active_geometry_name", None)
    spatial.sort(key=lambda place: names[place] != active)
    shapes = None
    if spatial:
        del names[spatial[0]]
        shapes = cells.pop(spatial[0]).array

    index = frame.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind == "O":
        for level, name in enumerate(index.names):
            if name not in names:
                has_id = any(str(other).lower() == "id" for other in names)
                names.append(name or ("index" if has_id else "id"))
                cells.append(index.get_level_values(level))
    values = [c.to_numpy() if c.dtype == np.float32 else c.tolist() for c in cells]
    if shapes is None:
        rows = [[clean_cell(cell) for cell in row] for row in zip(*values, strict=True)]
        heads = [names]
        if frame.columns.nlevels > 1:  # a header of several rows
            depth = frame.columns.nlevels
            tuples = [n if isinstance(n, tuple) else (n, *[None] * (depth - 1)) for n in names]
            heads = list(map(list, zip(*tuples, strict=True)))
        # The labels 0 and 1 of a frame that was made from an array are no position.
        top: list[Row] = [
            [None if is_number(as_text(name)) else as_text(name) or None for name in head]
            for head in heads
        ]
        table = Table(label, [*top, *rows], list(range(-len(top), len(rows))))
        return read_table(split_lone_column(table, request), request)
    columns = {
        name: [json_value(cell) for cell in column]
        for name, column in zip(unique_names(names), values, strict=True)
    }
    geometries = np.array(shapes, dtype=object)
    crs = declared_crs(shapes.crs, label)
    return Features(label, geometries, crs, columns, np.arange(len(frame)), "row")
