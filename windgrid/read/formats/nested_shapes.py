"""Points and outlines at any depth of a JSON or YAML value, in any of the usual spellings."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry import shape as from_geojson

from windgrid.model.record import Json
from windgrid.read.features import Features, as_text
from windgrid.read.roles import is_linear
from windgrid.read.tables.axes import WKT
from windgrid.read.tables.columns import column_meaning, named_order
from windgrid.read.tables.numbers import is_number

Record = dict[str, Json]

_DEEPEST = 8
# Keys that describe an outline beside them.
_NO_OUTLINE = re.compile("holes?|interiors?|bbox|cent(er|re|roid)", re.IGNORECASE)


@dataclass(frozen=True)
class Shape:
    """One point, or the corners of one outline, or one record that holds WKT."""

    name: str  # made of the keys and names that lead to it
    records: list[Record]


def find_shapes(value: Json, name: str, depth: int = 0) -> Iterator[Shape]:
    if wkt := as_wkt(value):
        yield Shape(name, [{"geometry": wkt}])
    elif point := as_point(value, name):
        yield Shape(name, [point])
    elif corners := as_corners(value, name):
        yield Shape(name, corners)
    elif isinstance(value, list) and depth < _DEEPEST:
        for item in value:
            yield from find_shapes(item, name, depth + 1)
    elif isinstance(value, dict) and depth < _DEEPEST:
        called = (as_text(value.get(key)) for key in ("name", "id", "type"))
        name = " ".join([name, *filter(None, called)])
        for key, item in value.items():
            if not _NO_OUTLINE.fullmatch(key) or "radius" in value:
                yield from find_shapes(item, f"{name} {key}", depth + 1)


def as_point(value: Json, name: str = "") -> Record | None:
    """Return [x, y], or a record with its two coordinates, as a record."""
    if isinstance(value, list) and len(value) in (2, 3) and all(map(is_number, value)):
        return dict(zip("yx" if named_order(name) == (1, 0) else "xy", value, strict=False))
    if isinstance(value, dict):
        axes = {column_meaning(key).axis for key, item in value.items() if is_number(item)}
        if {0, 1} <= axes and not any(isinstance(item, list) for item in value.values()):
            return value
    return None


def as_corners(value: Json, name: str = "") -> list[Record]:
    """Return a list of points, or lists of x and of y, as records."""
    if isinstance(value, list):
        # A mistyped corner must stay in its outline, where reading it is an error.
        points = [as_point(item, name) for item in value]
        if sum(map(bool, points)) > len(points) / 2 and not any(map(_holds_lists, value)):
            return [point or _as_record(item) for point, item in zip(points, value, strict=True)]
    elif isinstance(value, dict):
        lists = {
            key: item
            for key, item in value.items()
            if isinstance(item, list) and column_meaning(key).axis is not None
        }
        if len(lists) > 1:
            rows = range(max(map(len, lists.values())))
            return [
                {key: item[row] for key, item in lists.items() if row < len(item)} for row in rows
            ]
    return []


def joined(corners: Features, shapes: list[Shape]) -> Features:
    """Join the points that were read from the records of `shapes` into those shapes."""
    sizes = [len(shape.records) for shape in shapes]
    owners = np.repeat(np.arange(len(shapes)), sizes)[corners.rows - 1]
    geometries, names = [], []
    for number in np.unique(owners):
        parts, name = corners.geometries[owners == number], shapes[number].name
        xy = shapely.get_coordinates(parts)
        if len(xy) < 2 or len(parts) == 1:
            geometries.append(parts[0])
        else:
            is_line = len(xy) < 3 or (is_linear(name) and (xy[0] != xy[-1]).any())
            geometries.append((shapely.LineString if is_line else shapely.Polygon)(xy))
        names.append(name)
    return replace(
        corners,
        geometries=np.array(geometries, dtype=object),
        columns={"name": [*names]},
        rows=np.unique(owners) + 1,
        row_word="shape",
        tabular=False,
    )


def _holds_lists(value: Json) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return any(isinstance(item, list | dict) for item in items)


def _as_record(value: Json) -> Record:
    if isinstance(value, dict):
        return value
    return dict(zip("xy", value if isinstance(value, list) else [value], strict=False))


def as_wkt(value: Json) -> str:
    """Return WKT as it is, and a GeoJSON geometry as WKT."""
    if isinstance(value, dict) and WKT.match(f"{value.get('type')}(") and "coordinates" in value:
        with suppress(ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
            return str(from_geojson(value).wkt)
    return value if isinstance(value, str) and WKT.match(value) else ""
