"""A network as its source holds it, and as it lies on today's site."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from pyproj import CRS

from windgrid.geometry.arrays import Coordinates
from windgrid.model.farm import GivenCable

_PLACED = re.compile(r"SUB\d+")


class Line(NamedTuple):
    """One row or feature of a source. It has a path, or the names of two ends, or both."""

    where: str  # starts a message about it
    path: Coordinates | None = None
    crs: CRS | None = None
    source: str = ""
    target: str = ""
    id: str | None = None
    string: int | None = None
    kept: bool = False
    is_open: bool = False  # it is where a ring is open
    cost: float | None = None
    kind: str = ""  # as windgrid writes it
    labels: tuple[str, str] = ("", "")  # the grid labels of its source and its target
    cable_type: str | None = None
    origin: int = 0  # which of an option's sources it is from
    is_by_name: bool = False  # the names say what it joins, and its path only how it bends

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def is_drawn(self) -> bool:
        return self.path is not None and not self.is_by_name


class Point(NamedTuple):
    """A turbine, substation or junction box as the source has it."""

    id: str
    position: tuple[float, float]
    kind: str | None = None
    grid_label: str | None = None


@dataclass(frozen=True)
class Contents:
    label: str
    lines: list[Line]
    points: list[Point] = field(default_factory=list)
    points_crs: CRS | None = None
    files: tuple[Path, ...] = ()
    # From windgrid's record, as in `GivenNetwork`.
    retired_ids: tuple[str, ...] = ()
    last_string: int = 0
    placed_substations: tuple[str, ...] = ()
    has_record: bool = False

    def is_added(self, point: Point) -> bool:
        """Say whether a point belongs to the network, and so need not be one of the site."""
        return point.kind == "junction" or point.id in self.placed_substations

    def with_record(self, record: Mapping[str, Any]) -> Self:
        """Add what the record of a run says, and retire the cables that a revision removed."""
        route = record["route"] if isinstance(record.get("route"), Mapping) else {}
        removed = [cable.get("id") for cable in (route.get("revision") or {}).get("removed", [])]
        removed += [line.id for line in self.lines if line.kind == "removed"]
        retired = filter(None, [*route.get("retired_ids", ()), *removed])
        # A CSV, a shapefile or a frame has no record, so only its name shows a placed substation.
        ends = dict.fromkeys(end for line in self.lines for end in line.ends)
        placed = route.get("placed_substations", ()) if route else filter(_PLACED.fullmatch, ends)
        return replace(
            self,
            lines=[line for line in self.lines if line.kind != "removed"],
            retired_ids=tuple(dict.fromkeys(retired)),
            last_string=route.get("last_string") or 0,
            placed_substations=tuple(placed),
            has_record=bool(route),
        )


class Loose(NamedTuple):
    """A line, or a part of one, that does not join two points of one farm."""

    message: str
    positions: Coordinates


@dataclass(frozen=True)
class GivenNetwork:
    label: str
    cables: list[GivenCable]  # between points of today's site, by their ids of today
    loose: list[Loose]
    # Of an earlier design: the cables with an end that has gone, and its turbines' labels. A point
    # that has gone has a name that no point has today.
    removed: list[GivenCable] = field(default_factory=list)
    grid_labels: Mapping[str, str] = field(default_factory=dict)
    cost: float | None = None  # of all its cables, if the source has the cost of each
    files: tuple[Path, ...] = ()
    # What its own revisions had removed: the ids of cables, and the highest number of a string.
    retired_ids: tuple[str, ...] = ()
    last_string: int = 0
    # Junction boxes that are no points of the site, as where drawn lines meet. `cables` name them.
    junctions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # The substations that windgrid had placed, likewise.
    placed_substations: Mapping[str, tuple[float, float]] = field(default_factory=dict)
