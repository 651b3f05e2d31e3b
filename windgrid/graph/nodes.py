"""One farm's points, in an order that does not depend on the order of the input."""

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask
from windgrid.geometry.crs import LENGTH_DECIMALS, POSITION_DECIMALS, metres_between
from windgrid.geometry.pairs import Pairs
from windgrid.model.site import Farm


class Nodes:
    """The turbines in the reading order of their cells, then the substations from the west."""

    def __init__(self, farm: Farm, cells: Indices, geographic: bool) -> None:
        turbines, substations = farm.turbines, farm.substations
        by_cell = np.lexsort(cells.T[::-1])
        by_place = np.lexsort((np.array(substations.ids, str), *substations.xy.T[::-1]))
        order = np.concatenate([by_cell, len(turbines) + by_place])
        ids = turbines.ids + substations.ids

        self.farm = farm
        self.turbine_count = len(turbines)
        self.ids = [ids[point] for point in order]
        self.cells = cells[by_cell]
        self.xy = np.vstack([turbines.xy, substations.xy])[order]
        self.turbine_xy = self.xy[: len(turbines)]
        self.substation_xy = self.xy[len(turbines) :]
        self._positions = np.vstack([turbines.positions, substations.positions])[order]
        self.geographic = geographic

    def __len__(self) -> int:
        return len(self.ids)

    def is_feeder(self, links: Pairs) -> Mask:
        return links[:, 1] >= self.turbine_count

    def metres(self, links: Pairs) -> Floats:
        """Return the lengths to report for straight links."""
        starts, ends = self._positions[links.T]
        return metres_between(starts, ends, self.geographic).round(LENGTH_DECIMALS)

    def course(self, a: int, b: int, way: Coordinates) -> Coordinates:
        """Return the positions to report for a way between two points."""
        bends = self.farm.to_positions(way[1:-1]).round(POSITION_DECIMALS)
        return np.vstack([self._positions[a], bends, self._positions[b]])
