"""One farm with its links, as routing and checking take it, and its cables and their types."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class CableType:
    name: str
    capacity: int  # turbines; where their ratings differ, of the smallest
    cost_per_m: float
    cross_section_mm2: float | None = None
    resistance_ohm_per_km: float | None = None
    current_a: float | None = None
    capacity_mw: float | None = None  # the most that all its ratings allow, if one is electrical
    reactance_ohm_per_km: float | None = None
    capacitance_nf_per_km: float | None = None


class Cable(NamedTuple):
    """A cable between two of a farm's points. In a network, it leads towards the substation."""

    source: int
    target: int
    positions: Coordinates  # from the source to the target
    # What the whole network gives it. A cable that reaches no substation has none of these.
    load: int | None = None  # the turbines whose power it carries
    string: int | None = None  # its number in the whole site, from 1
    substation: int | None = None
    id: str | None = None  # None is given a free one
    kept: bool = False  # the user demanded it, so it may cross an exclusion
    is_open: bool = False  # it closes a ring, and is switched off
    stated_type: CableType | None = None  # None is given the cheapest that will do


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


class NewPoint(NamedTuple):
    id: str
    kind: str
    position: Coordinates


class Surroundings(NamedTuple):
    """What other farms have near this one, in its plane."""

    turbines: Coordinates
    substations: Coordinates
    cables: Sequence[Path]


def point_order(points: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Sort ids as a `NumberedFarm` numbers them, so that the input's order decides nothing."""
    return sorted(points, key=lambda i: (points[i]["kind"] == "substation", *points[i]["pos"], i))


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
    may_add_links: bool = True  # false where only the grid's links were asked for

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

    def nearest_turbine(self, xy: Coordinates) -> int:
        distances = np.hypot(*(self.xy[: self.turbine_count] - xy).T)
        return int(np.argmin(np.where(self.is_turbine, distances, np.inf)))

    def with_points(
        self, added: Sequence[NewPoint], without: Collection[str] = ()
    ) -> "NumberedFarm":
        """Return the farm with these points added or taken out, and numbered anew.

        A new point has no links. It takes its rating and depth from the nearest turbine.
        """
        if not added and not without:
            return self
        group = {} if self.farm_name is None else {"farm": self.farm_name}
        ids, attributes, like = list(self.ids), list(self.attributes), list(range(len(self.ids)))
        for name, kind, position in added:
            ids.append(name)
            place = tuple(map(float, position))
            attributes.append({"kind": kind, "id": name, "degree": 0, **group, "pos": place})
            like.append(self.nearest_turbine(self.to_xy(np.array([place]))[0]))
        order = point_order(dict(zip(ids, attributes, strict=True)))
        old = dict(zip(ids, range(len(ids)), strict=True))
        chosen = [old[name] for name in order if name not in without]
        new = {point: number for number, point in enumerate(chosen)}
        kinds = np.array([attributes[point]["kind"] for point in chosen])
        count = int(np.sum(kinds != "substation"))

        def values(given: Floats | None, size: int) -> Floats | None:
            if given is None:
                return None
            return given[[like[point] for point in chosen[:size]]] * (kinds[:size] != "junction")

        def pairs(given: set[tuple[int, int]]) -> set[tuple[int, int]]:
            return {(new[a], new[b]) for a, b in given if a in new and b in new}

        return replace(
            self,
            ids=[ids[point] for point in chosen],
            attributes=[attributes[point] for point in chosen],
            positions=np.array([attributes[point]["pos"] for point in chosen], float),
            turbine_count=count,
            links=[
                link._replace(source=new[link.source], target=new[link.target])
                for link in self.links
                if link.source in new and link.target in new
            ],
            barred=pairs(self.barred),
            barred_links=pairs(self.barred_links),
            power_mw=values(self.power_mw, count),
            depth_m=values(self.depth_m, len(chosen)),
            junctions=frozenset(np.flatnonzero(kinds == "junction").tolist()),
        )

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
        return Cable(a, b, positions, None, given.string, None, given.id, given.kept, given.is_open)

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
