"""Tables in JSON, YAML and GraphML: records, columns, or rows, at the top or under a key."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest

from windgrid.geometry.declared_crs import declared_crs
from windgrid.model.record import Json
from windgrid.read.features import POLYGONS, Features, ReadRequest, Role, as_text
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.layers import Layer, table_layer
from windgrid.read.formats.nested_shapes import (
    Record,
    Shape,
    as_corners,
    as_point,
    as_wkt,
    find_shapes,
    joined,
)
from windgrid.read.formats.text import split_text
from windgrid.read.roles import AREAS, COMPANIONS, role_named
from windgrid.read.tables.axes import find_positions
from windgrid.read.tables.columns import column_meaning
from windgrid.read.tables.headers import Row
from windgrid.read.tables.table import Table, clean_cell
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError

Keys = tuple[str, ...]

_DEEPEST = 4
_CRS_KEYS = ("crs", "epsg", "srid", "srs")


@dataclass(frozen=True)
class _KeyedTable:
    keys: Keys  # that lead to it
    rows: list[Row]
    crs: str | None
    shapes: list[Shape] = field(default_factory=list)  # if the rows are the corners of these


def record_layers(
    document: Json, source: SourceFile, request: ReadRequest, keep_lone: bool = True
) -> list[Layer]:
    """Offer each table, and each set of outlines, as a layer that is named for its key."""
    found = list(_parts(document, (), None, request))
    layers = []
    for part in found:
        name = "/".join(part.keys) or source.path.stem
        label = f"{source.label}, {name}" if len(found) > 1 else source.label
        layer = table_layer(name, partial(_table, label, part), (source.path,), request)
        if part.shapes:
            layer = Layer(
                name, lambda: {POLYGONS}, partial(_read_shapes, layer, part.shapes, label)
            )
        # Reading a lone table tells best what is wrong with it.
        is_lone = keep_lone and len(found) == 1
        if is_lone or layer.dimensions() or _role(part.keys) in AREAS:
            layers.append(layer)
    return layers


def graphml_layers(text: str, source: SourceFile, request: ReadRequest) -> list[Layer]:
    """Offer a graph's nodes as a table."""
    import networkx as nx

    try:
        graph = nx.parse_graphml(text)
    except (nx.NetworkXError, KeyError, ValueError) as error:
        raise WindgridError(
            f"{source.label}: not valid GraphML ({error}). Save it again."
        ) from error
    nodes: list[Json] = [{"id": name, **data} for name, data in graph.nodes(data=True)]
    return record_layers({"crs": graph.graph.get("crs"), "nodes": nodes}, source, request)


def _table(label: str, part: _KeyedTable) -> Table:
    stated, rows = part.crs, part.rows
    crs = declared_crs(f"EPSG:{stated}" if stated and stated.isdecimal() else stated, label)
    first = 0 if rows and all(isinstance(cell, str) for cell in rows[0]) else 1
    cells = [[clean_cell(cell) for cell in row] for row in rows]
    return Table(label, cells, list(range(first, first + len(rows))), crs=crs)


def _read_shapes(corners: Layer, shapes: list[Shape], label: str, request: ReadRequest) -> Features:
    if not request.wants_areas:
        raise WindgridError(
            f"{label}: cannot tell the {request.role} from outlines in these lists. Give each as a "
            'record with named coordinates, such as {"lon": 7.8, "lat": 55.5}.'
        )
    return joined(corners.read(replace(request, x=None, y=None)), shapes)


def _role(keys: Keys) -> Role | None:
    return role_named(keys[-1]) if keys else None


def _parts(value: Json, keys: Keys, crs: str | None, request: ReadRequest) -> Iterator[_KeyedTable]:
    """Yield the tables and outlines in a value, each with the CRS that is stated above it."""
    if isinstance(value, dict):
        stated = (item for key, item in value.items() if key.lower() in _CRS_KEYS)
        crs = next((as_text(item) for item in stated if isinstance(item, str | int)), crs)
    role, name = _role(keys), " ".join(keys[-1:])
    if role in AREAS and isinstance(value, list) and (corners := as_corners(value, name)):
        yield _KeyedTable(
            keys, _from_records(corners), crs
        )  # a table, which may list separate objects
        return
    if role in AREAS and (outlines := _outlines(value, keys, crs)):
        yield from outlines
        return

    value, inner = _set_apart(value)
    rows = _rows(value)
    found = find_positions(rows, None, request)
    found = found if found and any(map(found.is_placed, found.header.sample)) else None
    if role == "substations" and not (found and found.header.rows):
        points = [point for shape in find_shapes(value, name) for point in shape.records]
        rows = _from_records(points) or rows
    elif not found and _may_be_outlines(value, keys, request):
        yield from (outlines := _outlines(value, keys, crs))
        rows, value = ([], None) if outlines else (rows, value)
    if rows:
        yield _KeyedTable(keys, rows, crs)
    if isinstance(value, dict) and not rows:
        inner |= value
    elif isinstance(value, dict) and any(map(_is_column, value.values())) and "data" not in value:
        inner |= {key: item for key, item in value.items() if not _is_column(item)}
    for key, item in inner.items() if len(keys) < _DEEPEST else ():
        yield from _parts(item, (*keys, key), crs, request)


def _may_be_outlines(value: Json, keys: Keys, request: ReadRequest) -> bool:
    """Tell outlines under a key of unknown meaning from other lists, such as a power curve."""
    if not isinstance(value, list):
        return bool(keys and as_wkt(value))
    if request.wants_areas:
        return True
    if as_corners(value) and (not keys or _role(keys) == "turbines"):
        return False  # a table without a header, whose error names the remedy
    outlines = [shape.records for shape in find_shapes(value, "") if not as_point(value)]
    return any(sum(map(_may_be_position, corners)) > len(corners) / 2 for corners in outlines)


def _may_be_position(record: Record) -> bool:
    """Recognise WKT, a number too large for degrees, or degrees with several decimals."""
    texts = [as_text(cell) for key, cell in record.items() if column_meaning(key).axis is not None]
    is_large = any(re.match(r"-?\d{4}", text) for text in texts)
    return is_large or all(re.search(r"\.\d\d", text) for text in texts)


def _outlines(value: Json, keys: Keys, crs: str | None) -> list[_KeyedTable]:
    """Return a table of corners for each way in which the value spells them."""
    by_columns: dict[frozenset[str], list[Shape]] = {}
    for shape in find_shapes(value, " ".join(keys[-1:])):
        names = [key for key in shape.records[0] if column_meaning(key).axis is not None]
        by_columns.setdefault(frozenset(names), []).append(shape)
    return [
        _KeyedTable(
            keys, _from_records([r for shape in shapes for r in shape.records]), crs, shapes
        )
        for shapes in by_columns.values()
    ]


def _set_apart(value: Json) -> tuple[Json, Record]:
    """Take the substations and areas out of a table, or out of farms that list their turbines."""
    apart: Record = {}
    if isinstance(value, list):
        farms = [item for item in value if isinstance(item, dict) and _turbines_of(item)]
        for key in dict.fromkeys(key for farm in farms for key in farm):
            own = [farm[key] for farm in farms if key in farm]
            if role_named(key) in COMPANIONS and any(find_shapes(own, key)):
                apart[key] = own if role_named(key) == "substations" else [own]
    if not isinstance(value, dict):
        return value, apart
    is_by_id = sum(bool(as_point(item)) for item in value.values()) > 2
    rest = dict(value)
    for key, item in value.items():
        role = role_named(key)
        if role is None or role == "turbines" or (is_by_id and as_point(item)):
            continue
        if column_meaning(key).axis is not None:  # boundary_x and boundary_y
            if isinstance(pair := apart.setdefault(role, {}), dict):
                pair[key] = rest.pop(key)
        elif any(find_shapes(item, key)) and not _is_column_of(value, item):
            apart[key] = rest.pop(key)
    return rest, apart


def _is_column(value: Json) -> bool:
    return isinstance(value, list) and _is_flat(value)


def _is_column_of(table: Record, value: Json) -> bool:
    """Say whether a list has a cell for each position of a table, and so is no position itself."""
    return isinstance(value, list) and _is_flat(value) and len(value) == len(as_corners(table))


def _rows(value: Json) -> list[Row]:
    """Return the rows of a table in any of the ways that JSON spells one, or none."""
    if isinstance(value, list):
        if all(isinstance(item, dict) for item in value):
            return _from_records([item for item in value if isinstance(item, dict)])
        return [item if isinstance(item, list) else [item] for item in value if item is not None]
    if isinstance(value, str) and "\n" in value.strip():  # a block of text
        with suppress(WindgridError):
            return split_text(f"{value}\n", "", ReadRequest()).rows
    if not isinstance(value, dict):
        return []
    match value:
        case {"columns": list(names), "data": list(data)}:
            return [names, *_rows(data)]
    lists = {key: item for key, item in value.items() if isinstance(item, list) and _is_flat(item)}
    axes = [key for key in lists if column_meaning(key).axis is not None]
    if not axes and len(lists) == len(value) > 2 and {*map(len, lists.values())} == {2}:
        return _from_records([{"id": key, "position": item} for key, item in lists.items()])
    nested = [item for item in value.values() if isinstance(item, list) and not _is_flat(item)]
    if len(axes) > 1 or (len(lists) > 1 and not nested):
        return _from_columns(lists)
    maps = {key: item for key, item in value.items() if isinstance(item, dict)}
    if len(maps) < 2 or len(maps) < len(value) or any(map(_rows, maps.values())):
        return []
    inner = list(dict.fromkeys(key for item in maps.values() for key in item))
    if 0 < sum(bool(_turbines_of(item)) for item in maps.values()) < len(maps):
        return []  # the sections of a document, and no records
    if not any(column_meaning(key).axis is not None for key in maps):  # a record for each id
        return _from_records([{"id": key, **item} for key, item in maps.items()])
    columns: dict[str, list[Json]] = {key: list(map(item.get, inner)) for key, item in maps.items()}
    has_ids = "id" in columns or inner == [str(number) for number in range(len(inner))]
    return _from_columns(columns if has_ids else {"id": [*inner], **columns})


def _is_flat(items: list[Json]) -> bool:
    return not any(isinstance(item, list | dict) for item in items)


def _from_columns(columns: dict[str, list[Json]]) -> list[Row]:
    """Keep the lists that are as long as the coordinates. A short one of those leaves a gap."""
    axes = [key for key in columns if column_meaning(key).axis is not None]
    count = max(len(columns[key]) for key in axes or columns)
    kept = {key: cells for key, cells in columns.items() if len(cells) == count or key in axes}
    return [[*kept], *map(list, zip_longest(*kept.values()))]


def _from_records(records: list[Record]) -> list[Row]:
    flat = [_flattened(member) for record in records for member in _members(record)]
    names = list(dict.fromkeys(name for record in flat for name in record))
    limits.check_count(len(names) * len(flat), limits.CELLS, "cells", "the records")
    return [[*names], *([record.get(name) for name in names] for record in flat)] if flat else []


def _members(record: Record) -> list[Record]:
    """Return a record or, if it is a farm that lists its turbines, those."""
    farm = record.get("name", record.get("id"))
    return [{"farm": farm, **turbine} for turbine in _turbines_of(record)] or [record]


def _turbines_of(record: Record) -> list[Record]:
    for key, items in record.items():
        if isinstance(items, list) and not _is_flat(items) and role_named(key) == "turbines":
            return [item for item in items if isinstance(item, dict)] or as_corners(items)
    return []


def _flattened(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for key, item in record.items():
        if isinstance(item, dict) and prefix.count(".") < _DEEPEST:
            flat |= _flattened(item, f"{prefix}{key}.")
        else:
            flat[prefix + key] = item
    return flat
