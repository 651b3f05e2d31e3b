"""The places where a farm may have a new substation."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from windgrid.geometry.arrays import Coordinates, Mask
from windgrid.model.farm import NumberedFarm, Surroundings
from windgrid.runtime.errors import WindgridError

_MOST_ROOM = 300.0  # metres from a turbine; otherwise half a spacing
_MARGIN = 1.001  # on that, so that no rounding or projection undercuts it
_MOST_PLACES = 4000
_STEPS_IN_A_SPACING = 4
_REFINEMENTS = 3  # of the mesh, where the land is too narrow for it


class Places:
    def __init__(self, farm: NumberedFarm, around: Surroundings, cable_spacing: float) -> None:
        self.farm = farm
        self.room = max(min(farm.spacing / 2, _MOST_ROOM), farm.clearance or 0, cable_spacing)
        self._points = KDTree(np.vstack([farm.xy, around.turbines, around.substations]))
        # Feeders need some room on every side of their substation.
        self._edge = 2 * farm.standoff
        area = farm.cable_area
        if area is not None and farm.bridges is not None:
            area -= farm.bridges  # the roads between parcels
        self._area = None if area is None else area.buffer(-self._edge)

    def allow(self, xy: Coordinates, margin: float = _MARGIN) -> Mask:
        allowed = self._points.query(xy)[0] >= margin * self.room
        if self._area is not None:
            allowed &= shapely.contains_xy(self._area, xy)
        if len(xy) and len(shapes := self.farm.exclusions_near(xy)):
            tree = shapely.STRtree(shapes)
            allowed[tree.query(shapely.points(xy), "dwithin", distance=self._edge)[0]] = False
        return allowed

    def mesh(self, towards: Coordinates) -> Coordinates:
        """Return allowed places all over the farm, and between it and these further points."""
        farm = self.farm
        turbines = shapely.multipoints(farm.xy[: farm.turbine_count])
        near = turbines.convex_hull.buffer(2 * self.room)
        regions = [near]
        if len(towards):
            regions.append((near | shapely.multipoints(towards)).convex_hull - near)
        found = np.vstack([self._mesh(region) for region in regions])
        if not len(found) and self._area is not None:
            found = self._mesh(self._area)
        if not len(found):
            raise WindgridError(
                f"{farm.label}: there is no place for a substation that is inside the boundary, "
                f"outside the exclusions and {self.room:,.0f} m from the turbines. Widen the "
                "boundary, or give a place of your own with --substations."
            )
        return found

    def around(self, centre: Coordinates, radius: float, steps: int) -> Coordinates:
        """Return the allowed places of a square mesh, with so many steps to the radius."""
        line = np.linspace(-radius, radius, 2 * steps + 1)
        offsets = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
        xy = centre + offsets[np.hypot(*offsets.T) <= 1.001 * radius]
        return xy[self.allow(xy)]

    def _mesh(self, region: shapely.Geometry) -> Coordinates:
        region = region if self._area is None else region & self._area
        if not region.area:
            return np.empty((0, 2))
        west, south, east, north = region.bounds
        step = max(self.farm.spacing / _STEPS_IN_A_SPACING, (region.area / _MOST_PLACES) ** 0.5)
        step = max(step, ((east - west) * (north - south) / _MOST_PLACES) ** 0.5 / 5)
        for _ in range(_REFINEMENTS):
            axes = np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
            xy = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
            xy = xy[shapely.contains_xy(region, xy)]
            if len(xy := xy[self.allow(xy)]):
                break
            step /= 3
        return xy
