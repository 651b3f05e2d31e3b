"""The cables as the shapes in which faults are looked for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.network import Fault
from windgrid.route.check.ground import Trench, find_trenches


class Drawing:
    """A farm's cables in its plane."""

    def __init__(self, farm: NumberedFarm, cables: Sequence[Cable]) -> None:
        self.farm, self.cables = farm, cables
        self.ends = np.array([cable[:2] for cable in cables], np.intp).reshape(-1, 2)
        self.lines: Geometries = np.empty(0, object)
        if cables:
            sizes = np.array([len(cable.positions) for cable in cables])
            xy = np.array(farm.to_xy(np.vstack([cable.positions for cable in cables])))
            last = np.cumsum(sizes) - 1
            xy[last - sizes + 1], xy[last] = farm.xy[self.ends.T]
            self.lines = shapely.linestrings(xy, indices=np.repeat(np.arange(len(sizes)), sizes))

    @cached_property
    def paths(self) -> list[Coordinates]:
        return [shapely.get_coordinates(line) for line in self.lines]

    @cached_property
    def shared_trenches(self) -> list[Trench]:
        return [one for one in find_trenches(self.paths, True) if len(one.cables) > 1]

    def name(self, number: int) -> str:
        cable = self.cables[number]
        ends = f"{self.farm.name(cable.source)} and {self.farm.name(cable.target)}"
        return f"cable {cable.id} between {ends}" if cable.id else f"cable between {ends}"

    def at(self, kind: str, message: str, xy: Coordinates) -> Fault:
        positions = self.farm.to_positions(np.reshape(xy, (-1, 2)))
        return Fault(kind, message, positions.round(POSITION_DECIMALS))

    def at_point(self, kind: str, message: str, point: int) -> Fault:
        return Fault(kind, message, self.farm.positions[[point]])

    def along(self, kind: str, what_it_does: str, number: int) -> Fault:
        return Fault(kind, f"The {self.name(number)} {what_it_does}", self.cables[number].positions)
