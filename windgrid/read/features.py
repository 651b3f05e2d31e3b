"""Geometries with attributes: the form that every format is read into first."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from windgrid.geometry.arrays import Geometries, Indices
from windgrid.model.names import claim_name
from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, listing

Role = Literal[
    "turbines", "substations", "junctions", "grid-connection",
    "boundary", "exclusions", "zones", "crossings",
]  # fmt: skip
GROUND: tuple[Role, ...] = ("zones", "crossings")
Columns = dict[str, list[Json]]

# The dimensions of geometries.
POINTS, LINES, POLYGONS = 0, 1, 2


@dataclass(frozen=True)
class ReadRequest:
    """What a source is read for, and what the user said about it."""

    role: Role = "turbines"
    crs: CRS | None = None  # --crs for the turbines; the site's CRS for the other roles
    layer: str | None = None
    x: str | None = None
    y: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    supplied: frozenset[Role] = frozenset()  # the roles that have a source of their own
    where: tuple[str, ...] = ()

    @property
    def given_crs(self) -> CRS | None:
        """The CRS that overrides the source's own: --crs describes the turbines only."""
        return self.crs if self.role == "turbines" else None

    @property
    def wants_areas(self) -> bool:
        return self.role in ("boundary", "exclusions", *GROUND)


@dataclass(frozen=True)
class Features:
    """Geometries and their attributes, as one source holds them."""

    label: str
    geometries: Geometries  # None where a row has none
    crs: CRS | None
    columns: Columns
    rows: Indices  # the numbers that messages quote
    row_word: str = "feature"
    files: tuple[Path, ...] = ()
    tabular: bool = False  # the points of a table may be the corners of an area
    decimal: str | None = None  # set when numbers among the attributes are still text
    companions: dict[Role, "Features"] = field(default_factory=dict)  # its substations and areas
    axis_names: tuple[str, str] | None = None  # the columns of a table that were read as x and y
    bare_axes: bool = False  # those names say only X and Y, and nothing of east and north
    farm_column: str | None = None  # names each row's farm, where the source itself has farms
    aliases: dict[str, str] = field(default_factory=dict)  # columns' names in other header rows
    osm: bool = False  # the columns are OpenStreetMap tags
    faults: dict[int, str] = field(default_factory=dict)  # by row number: why it has no position
    layer_column: str | None = None  # of joined layers: says which each row came from
    tabular_layers: frozenset[str] = frozenset()  # those of them that are tables
    id_column: str | None = None  # gives the ids if no column has a usual name for them
    # The layers that were not read, as an option gives their role. A part without a name is "".
    replaced: dict[Role, list[str]] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)  # of the run, if windgrid wrote the file
    own_columns: frozenset[str] = frozenset()  # written by windgrid, and computed again

    def __len__(self) -> int:
        return len(self.geometries)

    @property
    def is_drawing(self) -> bool:
        return self.row_word == "entity"

    def take(self, indices: Indices) -> Self:
        chosen = indices.tolist()
        return replace(
            self,
            geometries=self.geometries[indices],
            columns={name: [cells[i] for i in chosen] for name, cells in self.columns.items()},
            rows=self.rows[indices],
        )

    def where(self, selection: ArrayLike) -> str:
        """Name the source and some of its rows, to start a message."""
        rows = list(dict.fromkeys(np.atleast_1d(self.rows[np.asarray(selection)]).tolist()))
        word = re.sub("y$", "ie", self.row_word) + "s" if len(rows) > 1 else self.row_word
        return f"{self.label}, {word} {listing(rows)}"

    def column(self, name: str, option: str) -> str:
        """Return the column that the user means by `name`."""
        found = match_name(name, self.columns)
        if found is None and (alias := match_name(name, self.aliases)):
            found = match_name(self.aliases[alias], self.columns)
        if found is None:
            known = (
                f"Its columns are {listing(self.columns, 30)}" if self.columns else "It has none"
            )
            raise WindgridError(f"{self.label}: no column {name!r} for {option}. {known}.")
        return found


def loose_name(name: object) -> str:
    """Return a name in lower case and without spaces, for comparing."""
    return "".join(str(name).casefold().split())


def match_name(name: object, names: Iterable[str]) -> str | None:
    """Find a name exactly, or else whatever its case and spacing."""
    names = list(names)
    if name in names:
        return str(name)
    return next((other for other in names if loose_name(other) == loose_name(name)), None)


def unique_names(names: Iterable[object]) -> list[str]:
    """Give unnamed and repeated columns names of their own; GIS formats ignore case."""
    taken: set[str] = set()
    return [
        claim_name(" ".join(as_text(name).split()) or f"column_{number}", taken)
        for number, name in enumerate(names, 1)
    ]


def as_text(value: object) -> str:
    """Return a value as text: empty when missing, and 7 rather than 7.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def json_value(value: object) -> Json:
    """Turn whatever a cell holds into a value that JSON has."""
    if value is None or type(value) is str or type(value) is int or type(value) is bool:
        return value
    if isinstance(value, float | np.floating | Decimal):
        # Through its text, a float32's 3.6 does not become 3.5999999.
        number = value if type(value) is float else float(str(value))
        return number if math.isfinite(number) else None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return None if np.isnat(value) else str(value)
    if isinstance(value, np.generic):
        return json_value(value.item())
    if type(value).__name__ in ("NaTType", "NAType"):  # pandas' missing values
        return None
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, dict):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return [json_value(item) for item in sorted(value, key=str)]
    if isinstance(value, list | tuple | np.ndarray):
        return [json_value(item) for item in value]
    return value.hex() if isinstance(value, bytes | bytearray) else str(value)
