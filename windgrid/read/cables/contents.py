"""A network as its source holds it, and as it lies on today's site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS

from windgrid.geometry.arrays import Coordinates
from windgrid.model.farm import GivenCable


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
    is_open: bool = False  # it has a load of 0, and so is where a ring is open
    cost: float | None = None
    kind: str = ""  # as windgrid writes it
    labels: tuple[str, str] = ("", "")  # the grid labels of its source and its target

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target


class Point(NamedTuple):
    """A turbine or substation as the source has it."""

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
