"""What reading a site yields."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import (
    CheckedProjection,
    Projection,
    inexpressible,
    same_crs,
)
from windgrid.geometry.land import Land, PricedGround
from windgrid.model.record import Json

# The attribute that keeps an id which had to be made unique.
ORIGINAL_ID = "original_id"

# What windgrid writes on points and links, and so no user attribute may be called, in any case.
RESERVED_NAMES = (
    *("kind", "id", "row", "col", "degree", "farm", "pos", "geometry", ORIGINAL_ID),
    *("source", "target", "length_m", "crosses", "blocked_by"),
)


@dataclass(frozen=True)
class Points:
    """Turbines, substations or junction boxes, in the order of the input."""

    ids: list[str]  # unique in the whole site, across all kinds of point
    xy: Coordinates  # metres on the ground, along the axes of the farm's plane
    positions: Coordinates  # WGS 84 lon/lat, or the input's metres without a CRS
    attributes: list[dict[str, Json]]  # the user's
    given: Coordinates | None = None  # as read, in the site's CRS; NaN if read in another

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Farm(Land):
    """Turbines that share one grid."""

    name: str | None  # None when the site is not grouped
    plane: str | None  # the CRS whose axes `xy` follows
    turbines: Points
    substations: Points
    junctions: Points | None = None  # junction boxes, which have no power and no links

    @property
    def points(self) -> list[Points]:
        return [self.turbines, self.substations, *([self.junctions] if self.junctions else [])]


@dataclass(frozen=True)
class Site:
    """Everything that one run reads."""

    label: str  # what messages call the input
    crs: CRS | None  # of the input
    farms: list[Farm]
    files: tuple[Path, ...] = ()  # every file read, sidecars included; never to be overwritten
    # The least metres by which any exclusion was widened, in this run or an earlier one.
    exclusion_buffer: float = 0
    ground: PricedGround | None = None  # of all farms together, with the shapes as positions
    # The options that windgrid's own GeoPackage supplied, such as the setback.
    stored_options: dict[str, float] = field(default_factory=dict)

    @property
    def areas(self) -> list[str]:
        """The kinds of area that the site has, by the names of their options."""
        held = {
            "boundary": any(farm.boundary for farm in self.farms),
            "exclusions": any(farm.exclusions for farm in self.farms),
            "zones": self.ground and any(len(layer.shapes) for layer in self.ground.zones),
            "crossings": self.ground and any(len(layer.shapes) for layer in self.ground.crossings),
        }
        return [role for role, is_held in held.items() if is_held]

    def projection(self, farm_name: str | None, crs: CRS) -> Projection:
        """Return the function from a farm's positions to `crs`, which uses one operation.

        In the site's own CRS, the farm's points get the very coordinates that were read.
        """
        if self.crs is None:
            raise inexpressible(crs.name)
        farm = self._farms_by_name[farm_name]
        try:
            operation = farm.operation.for_crs(self.crs, crs, farm.turbines.positions)
        except ProjError as error:
            raise inexpressible(crs.name) from error
        project = CheckedProjection(operation, crs.name)
        if not same_crs(crs, self.crs):
            return project
        given = {
            (lon, lat): (x, y)
            for points in reversed(farm.points)
            if points.given is not None
            for lon, lat, x, y in np.hstack([points.positions, points.given]).tolist()
            if not math.isnan(x)
        }
        return _ExactProjection(project, given)

    @cached_property
    def _farms_by_name(self) -> dict[str | None, Farm]:
        return {farm.name: farm for farm in self.farms}


@dataclass(frozen=True)
class _ExactProjection:
    """A projection that looks up the positions whose coordinates are known."""

    project: Projection
    given: dict[tuple[float, float], tuple[float, float]]

    def __call__(self, positions: Coordinates) -> Coordinates:
        keys = np.reshape(positions, (-1, 2)).tolist()
        projected = self.project(positions).tolist()
        pairs = zip(keys, projected, strict=True)
        return np.array([self.given.get((x, y), xy) for (x, y), xy in pairs]).reshape(-1, 2)


def farm_label(site_label: str, name: str | None) -> str:
    """What messages call a farm."""
    return site_label if name is None else f"{site_label}, farm {name}"
