"""One farm as the graph has it now, which a user may have edited since it was built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask, nearest
from windgrid.geometry.crs import POSITION_DECIMALS, path_metres
from windgrid.geometry.land import Land
from windgrid.model.names import full_name
from windgrid.runtime.errors import listing

Path = Coordinates  # of a cable in the farm's plane, its ends included

_STANDOFF = 10.0  # metres
_STANDOFF_IN_SPACINGS = 0.04  # where that is less


class Cable(NamedTuple):
    """A cable between two of a farm's points. In a network, it leads towards the substation."""

    source: int
    target: int
    positions: Coordinates  # from the source to the target
    # What the whole network gives it. A cable that reaches no substation has none of these.
    load: int | None = None  # turbines; 0 for the cable that closes a ring
    string: int | None = None  # its number in the whole site, from 1
    substation: int | None = None
    id: str | None = None  # None is given a free one
    kept: bool = False  # the user demanded it, so it may cross an exclusion


class GivenCable(NamedTuple):
    """A cable as a user gave it, between the ids of two points, in either direction."""

    source: str
    target: str
    positions: Coordinates | None  # from the source to the target; None if it was not drawn
    id: str | None = None
    string: int | None = None
    kept: bool = False
    is_open: bool = False  # it is where a ring is open
    cost: float | None = None
    cable_type: str | None = None  # as the source names it


class Surroundings(NamedTuple):
    """What other farms have near this one, in its plane."""

    turbines: Coordinates
    substations: Coordinates
    cables: Sequence[Path]


@dataclass(frozen=True)
class NumberedFarm(Land):
    """Points are numbered: the turbines, then the substations, each from the west."""

    label: str
    farm_name: str | None  # None when the site is not grouped
    geographic: bool
    ids: list[str]
    positions: Coordinates
    turbine_count: int
    links: list[Cable]  # unblocked, between turbines
    barred: set[tuple[int, int]]  # (substation, turbine): feeders that the user blocked or removed
    clearance: float | None
    max_length: float | None
    barred_links: set[tuple[int, int]] = field(default_factory=set)  # the same between turbines
    attributes: Sequence[Mapping[str, Any]] = ()  # of each point, as in the graph
    power_mw: Floats | None = None  # of each turbine, if it is known
    depth_m: Floats | None = None  # at each point, likewise
    # Junction boxes are numbered among the turbines, and `turbine_count` includes them.
    junctions: frozenset[int] = frozenset()

    @cached_property
    def xy(self) -> Coordinates:
        return self.to_xy(self.positions)

    @cached_property
    def is_turbine(self) -> Mask:
        """For each point before the substations, whether it is no junction box."""
        return ~np.isin(np.arange(self.turbine_count), list(self.junctions))

    @cached_property
    def spacing(self) -> float:
        """The usual distance between turbines, which pairs in one place do not bring to nothing."""
        places = np.unique(self.xy, axis=0)
        if len(places) == 1:
            return 1.0
        if_in_line = np.ptp(self.xy[: self.turbine_count], axis=0).max() / self.turbine_count
        return float(max(np.median(nearest(places, 1)[0]), if_in_line / 2))

    @property
    def standoff(self) -> float:
        """The metres that a cable keeps from the points that it passes."""
        return min(_STANDOFF, _STANDOFF_IN_SPACINGS * self.spacing)

    @property
    def same_place(self) -> float:
        """The distance within which points are one place to the cables."""
        return min(0.05, 0.001 * self.spacing)

    def is_substation(self, points: Indices) -> Mask:
        return points >= self.turbine_count

    def path(self, cable: Cable) -> Path:
        if len(cable.positions) == 2:
            return self.xy[[cable.source, cable.target]]
        bends = self.to_xy(cable.positions[1:-1])
        return np.vstack([self.xy[cable.source], bends, self.xy[cable.target]])

    def path_from_lower(self, cable: Cable) -> Path:
        """From the lower point to the higher, where those stand today."""
        return self.path(cable)[:: 1 if cable.source < cable.target else -1]

    def given_cable(self, pair: tuple[int, int], given: GivenCable) -> Cable:
        """It keeps its direction, and is straight if it was not drawn."""
        a, b = pair if self.ids[pair[0]] == given.source else pair[::-1]
        positions = self.positions[[a, b]] if given.positions is None else given.positions
        load = 0 if given.is_open else None
        return Cable(a, b, positions, load, given.string, id=given.id, kept=given.kept)

    def cable(self, source: int, target: int, path: Path) -> Cable:
        bends = path[1:-1]
        if len(bends):
            bends = self.to_positions(bends).round(POSITION_DECIMALS)
        positions = np.vstack([self.positions[source], bends, self.positions[target]])
        return Cable(source, target, positions)

    def metres(self, cable: Cable) -> float:
        return path_metres(cable.positions, self.geographic)

    def is_too_long(self, source: int, target: int, path: Path) -> bool:
        if self.max_length is None:
            return False
        return self.metres(self.cable(source, target, path)) > self.max_length

    def named(self, points: Sequence[int]) -> str:
        return listing(map(self.name, points))

    def cable_name(self, ends: Sequence[int]) -> str:
        return f"{self.ids[ends[0]]}-{self.ids[ends[1]]}"

    def name(self, point: int) -> str:
        """What messages call a point: its id, after the label that a map shows for it."""
        label = self.attributes[point].get("grid_label") if self.attributes else None
        return full_name(self.ids[point], label)
