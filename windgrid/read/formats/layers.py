"""Layers: the parts of a source that can be read by themselves, and several joined into one."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from windgrid.geometry.crs import WGS84, same_crs
from windgrid.geometry.declared_crs import transform
from windgrid.model.names import claim_name
from windgrid.model.record import Json
from windgrid.read.features import (
    POINTS,
    POLYGONS,
    Features,
    ReadRequest,
    match_name,
    unique_names,
)
from windgrid.read.roles import COMPANIONS, role_named
from windgrid.read.tables.axes import find_positions
from windgrid.read.tables.blocks import split_blocks
from windgrid.read.tables.table import Table, read_table
from windgrid.runtime.errors import WindgridError, warn

# An edge that is longer, in the unit of its CRS, would change its course in degrees.
_LONGEST_EDGE = 1000

_Loaded = tuple[Table, list[warnings.WarningMessage]]


@dataclass(frozen=True)
class Layer:
    """A named part of a source, whose features are read on demand."""

    name: str
    dimensions: Callable[[], set[int]]  # of the geometries in it
    read: Callable[[ReadRequest], Features]
    nested: bool = False  # a division of one drawing or table, such as a KML folder


def table_layers(
    name: str,
    load: Callable[[], Table],
    files: tuple[Path, ...],
    request: ReadRequest,
    among_others: bool = False,
) -> list[Layer]:
    """Offer a table as a layer or, if it has blocks under headings, each block as one."""
    once, blocks = _loaded_once(load), {}
    with suppress(WindgridError):
        blocks = split_blocks(once()[0], request_for(name, request))
    layers, is_folder = [], among_others or match_name(request.layer, [name])
    for place, (heading, block) in enumerate(blocks.items()):
        loaded = partial(_block, block, [] if place else once()[1])
        path = f"{name}/{heading}" if is_folder else heading
        layers.append(
            replace(_table_layer(heading, loaded, files, request), name=path, nested=True)
        )
    return layers or [_table_layer(name, once, files, request)]


def table_layer(
    name: str, load: Callable[[], Table], files: tuple[Path, ...], request: ReadRequest
) -> Layer:
    return _table_layer(name, _loaded_once(load), files, request)


def _loaded_once(load: Callable[[], Table]) -> Callable[[], _Loaded]:
    """Hold a table's warnings back until it is read: it may be a read-me that is never used."""

    @cache
    def once() -> _Loaded:
        with warnings.catch_warnings(record=True, action="always") as caught:
            return load(), caught or []

    return once


def _block(block: Table, held: list[warnings.WarningMessage]) -> _Loaded:
    return block, held


def _table_layer(
    name: str, table: Callable[[], _Loaded], files: tuple[Path, ...], request: ReadRequest
) -> Layer:
    def dimensions() -> set[int]:
        with suppress(WindgridError):
            cells = table()[0]
            if found := find_positions(cells.rows, cells.separator, request_for(name, request)):
                return {POINTS} if found.wkt is None else {POINTS, POLYGONS}
        return set()

    def read(request: ReadRequest) -> Features:
        cells, held = table()
        for each in held:
            warn(str(each.message))
        return replace(read_table(cells, request), files=files)

    return Layer(name, cache(dimensions), read)


def request_for(name: str, request: ReadRequest) -> ReadRequest:
    """Give a request the role that a layer is named for, as --x describes only turbines."""
    role = role_named(name)
    is_part = role in COMPANIONS and request.role == "turbines" and request.layer is None
    return replace(request, role=role) if role and is_part else request


def stacked(parts: list[Features], label: str, default: CRS | None = None) -> Features:
    """Join features, in WGS 84 if their CRSs differ. Any without one are in `default`."""
    if len(parts) == 1:
        return parts[0]
    stated = [part.crs for part in parts if part.crs]
    systems = [part.crs or default or stated[0] for part in parts] if stated else []
    shapes, crs = [part.geometries for part in parts], systems[0] if systems else None
    if not all(same_crs(system, systems[0]) for system in systems):
        crs = WGS84
        for index, system in enumerate(systems):
            if not system.is_geographic:
                shapes[index] = shapely.segmentize(shapes[index], _LONGEST_EDGE)
            shapes[index] = shapely.transform(
                shapes[index], partial(transform, source=system, target=WGS84)
            )
    if faults := [part.faults[min(part.faults)] for part in parts if part.faults]:
        raise WindgridError(faults[0])  # the rows' numbers are about to lose their meaning
    names = list(dict.fromkeys(name for part in parts for name in part.columns))
    columns = {
        unique: [cell for part in parts for cell in part.columns.get(name, [None] * len(part))]
        for name, unique in zip(names, unique_names(names), strict=True)
    }
    return replace(
        parts[0],
        label=label,
        geometries=np.concatenate(shapes),
        crs=crs,
        columns=columns,
        rows=np.concatenate([part.rows for part in parts]),
        files=tuple(file for part in parts for file in part.files),
    )


def stacked_layers(
    layers: dict[str, Features], label: str, default: CRS | None, column: str = "layer"
) -> Features:
    """Join layers, with a `column` that says which each row came from."""
    found = stacked(list(layers.values()), label, default)
    if len(layers) == 1:
        return found
    origins: list[Json] = []
    tabular: set[str] = set()
    for name, part in layers.items():  # a part may be joined already
        origins += part.columns[part.layer_column] if part.layer_column else [name] * len(part)
        tabular |= part.tabular_layers if part.layer_column else {name} if part.tabular else set()
    column = claim_name(column, {name.casefold() for name in found.columns})
    return replace(
        found,
        columns=found.columns | {column: origins},
        layer_column=column,
        tabular_layers=frozenset(tabular),
    )
