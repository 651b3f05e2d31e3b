"""The land or seabed of one farm: its plane, its areas, and what its ground costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Coordinates, Floats, Geometries
from windgrid.geometry.crs import UNCHANGED, Operation
from windgrid.geometry.plane import LOCAL_PLANE, Plane


def arc_sides(radius: float, tolerance: float, most: int) -> int:
    """Return how many sides keep a quarter circle within `tolerance` metres of the true arc."""
    step = 2 * math.acos(max(0, 1 - tolerance / radius))
    return min(max(math.ceil(math.pi / 2 / max(step, 1e-3)), 4), most)


@dataclass(frozen=True)
class Area:
    """A polygon or multipolygon, in the farm's plane and as positions."""

    xy: Geometry
    positions: Geometry
    merged_from: Geometries | None = field(default=None, compare=False, repr=False)
    # Exclusions, parted by the metres by which they were widened, if those differ.
    parted: "dict[float, Area]" = field(default_factory=dict, compare=False, repr=False)
    buffer: float = 0.0  # the least of those metres

    @property
    def by_buffer(self) -> "dict[float, Area]":
        return self.parted or {self.buffer: self}

    @property
    def shapes(self) -> Geometries:
        """The single polygons of which `xy` is the union. They may overlap."""
        return shapely.get_parts(self.xy) if self.merged_from is None else self.merged_from


@dataclass(frozen=True, eq=False)
class PricedLayer:
    """The single shapes of one file of zones or crossings, in the farm's plane."""

    name: str  # unique among the site's layers
    shapes: Geometries  # lines and polygons, as they were given
    prices: Floats  # for each shape


@dataclass(frozen=True, eq=False)
class PricedGround:
    """What a route costs, whatever the cable.

    A metre costs the price of the last zone that holds it, or else `trench_cost`. Within a layer,
    too, a later shape lies over an earlier one. A line among the zones stands for all that is
    within half of `corridor_width` of it.

    A route pays once for each place where it crosses a layer's lines, and once for each passage
    through the union of its polygons. Where shapes of one layer meet there, the dearest counts.
    """

    trench_cost: float = 0.0
    zones: tuple[PricedLayer, ...] = ()
    crossings: tuple[PricedLayer, ...] = ()
    corridor_width: float = 10.0

    @property
    def prices_metres(self) -> bool:
        return bool(self.trench_cost) or any(zone.prices.any() for zone in self.zones)


@dataclass(frozen=True, kw_only=True)
class Land:
    converter: Plane = LOCAL_PLANE  # between the farm's plane and positions
    operation: Operation = UNCHANGED  # from the site's CRS to positions
    boundary: Area | None = None
    # The boundary less its setback, parted where parcels touch at a corner, and with `bridges`.
    adjusted_boundary: Geometry | None = None
    # The narrow gaps between parcels that crossings run in. Thin barriers lie across them in
    # `adjusted_boundary`, so that no path follows a gap. A drawn cable may pass one at a time.
    bridges: Geometry | None = None
    exclusions: Area | None = None
    # Looks up the whole layer of exclusions, of which `exclusions` is only the part within reach.
    exclusion_layer: Callable[[Coordinates], Geometries] | None = field(
        default=None, compare=False, repr=False
    )
    ground: PricedGround | None = None

    @property
    def cable_area(self) -> Geometry | None:
        """What links and cables stay inside, in the farm's plane."""
        if self.adjusted_boundary is not None:
            return self.adjusted_boundary
        return self.boundary and self.boundary.xy

    @property
    def checked_area(self) -> Geometry | None:
        """The cable area without its barriers, which holds every cable that a check passes."""
        return self.cable_area if self.bridges is None else self.bridges | self.cable_area

    def land_fields(self) -> dict[str, Any]:
        """The arguments that put another farm on the same land."""
        return {one.name: getattr(self, one.name) for one in fields(Land)}

    def exclusions_near(self, xy: Coordinates) -> Geometries:
        """Return all exclusions that lines between these places could meet, however far they are.

        They are single polygons in the farm's plane, widened but not merged.
        """
        if self.exclusion_layer:
            return self.exclusion_layer(xy)
        return self.exclusions.shapes if self.exclusions else np.empty(0, object)

    def to_positions(self, xy: Coordinates) -> Coordinates:
        """Convert metres in the farm's plane to positions, unrounded."""
        return self.converter.to_positions(xy)

    def to_xy(self, positions: Coordinates) -> Coordinates:
        """Convert positions to metres in the farm's plane."""
        return self.converter.to_xy(positions)
