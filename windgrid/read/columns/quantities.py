"""Read one quantity from a column of the site's points."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx

from windgrid.model.farm import NumberedFarm
from windgrid.model.names import full_name
from windgrid.read.features import as_text, match_name
from windgrid.read.tables.numbers import decimal_mark, is_ambiguous, is_missing, parse_number
from windgrid.read.tables.units import split_unit, unit_words
from windgrid.runtime.errors import WindgridError, listing

PointFields = Mapping[str, Mapping[str, Any]]  # for each id

_OUR_COLUMNS = frozenset(("kind", "id", "row", "col", "degree", "farm", "pos", "grid_label"))
_NUMBER_AND_UNIT = re.compile(r"(.*?)\s*([a-z]*)", re.IGNORECASE | re.DOTALL)


class Quantity(NamedTuple):
    value: float  # NaN for a cell that is blank
    unit: float | None  # its size in metres or megawatts, if the cell or the heading gives one


def points_of(source: Iterable[NumberedFarm] | nx.Graph, *kinds: str) -> PointFields:
    """The attributes of the points of these kinds."""
    if isinstance(source, nx.Graph):
        points = source.nodes.items()
    else:
        points = (pair for farm in source for pair in zip(farm.ids, farm.attributes, strict=True))
    return {name: point for name, point in points if point.get("kind") in kinds}


def user_columns(points: PointFields) -> list[str]:
    names = dict.fromkeys(name for point in points.values() for name in point)
    return [str(name) for name in names if name not in _OUR_COLUMNS]


def find_column(points: PointFields, name: str, flag: str, label: str) -> str:
    columns = user_columns(points)
    found = match_name(name, columns) or match_name(f"user_{name}", columns)
    if found is None:
        known = f"Its columns are {listing(columns, 30)}" if columns else "It has none"
        raise WindgridError(f"{label}: no column {name!r} for {flag}. {known}.")
    return found


def named(points: PointFields, names: Iterable[str]) -> str:
    return listing(full_name(name, points[name].get("grid_label")) for name in names)


def quantities(points: PointFields, column: str, dimension: str, label: str) -> dict[str, Quantity]:
    """Read each point's cell, which may be a number, or text such as "3,6 MW"."""
    heading_unit = split_unit(unit_words(column))[0].sizes.get(dimension)
    texts = {
        name: _NUMBER_AND_UNIT.fullmatch(as_text(cell))
        for name, point in points.items()
        if isinstance(cell := point.get(column), str) and not is_missing(cell.strip())
    }
    mark = decimal_mark(found[1] for found in texts.values() if found)

    def read(name: str) -> Quantity:
        cell = points[name].get(column)
        if isinstance(cell, Real) and not isinstance(cell, bool):
            return Quantity(float(cell), heading_unit)
        if not as_text(cell) or (isinstance(cell, str) and name not in texts):
            return Quantity(math.nan, None)
        found = texts.get(name)
        if not found or (mark is None and is_ambiguous(found[1])):
            raise ValueError
        unit = split_unit(unit_words(found[2]))[0].sizes.get(dimension)
        if found[2] and unit is None:
            raise ValueError
        return Quantity(parse_number(found[1], mark or "."), unit or heading_unit)

    values = {}
    for name in points:
        try:
            values[name] = read(name)
        except ValueError:
            raise WindgridError(
                f"{label}: {named(points, [name])} has {points[name][column]!r:.60} in the column "
                f"{column!r}. Give one number, with no mark between its thousands."
            ) from None
    return values
