"""Make the items of an obstacle map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Coordinates, Floats, Indices
from windgrid.geometry.segments import as_complex
from windgrid.geometry.shortest_paths.legs import ROUNDING
from windgrid.geometry.shortest_paths.tables import (
    BEND,
    CABLE,
    CLEARANCE,
    CORNER,
    ITEM,
    NOBODY,
    STANDOFF,
    Records,
)

_CLEARANCE_SIDES = 16
# The polygon keeps off its circle by more than rounding and a map's scale can take away.
_CLEARANCE_SCALE = 1.002 / np.cos(np.pi / _CLEARANCE_SIDES)
_CLEARANCE_MARGIN = 0.01  # metres

# As shares of the stand-off: how far the polygon may stick out of its circle, and keeps off it.
_OVERSHOOT, _STANDOFF_MARGIN = 0.085, 1e-3
_FEWEST_SIDES, _MOST_SIDES = 8, 32


class Paths(NamedTuple):
    """Many paths in one array. Path i is places[firsts[i] : firsts[i + 1]]."""

    places: Complex
    firsts: Indices

    @classmethod
    def of(cls, paths: Sequence[Coordinates] | Coordinates) -> "Paths":
        """Pack paths. Straight ones may be given as one array of the shape (n, 2, 2)."""
        if isinstance(paths, np.ndarray) or not len(paths):
            places = as_complex(np.reshape(paths, (-1, 2)))
            return cls(places, np.arange(0, len(places) + 1, 2))
        return cls(as_complex(np.concatenate(paths)), np.cumsum([0, *map(len, paths)]))

    def legs(self) -> tuple[Complex, Indices]:
        """Return the two ends of each straight part, and the path that it belongs to."""
        path = np.repeat(np.arange(len(self.firsts) - 1), np.diff(self.firsts))
        starts = np.flatnonzero(path[:-1] == path[1:])
        return self.places[np.column_stack([starts, starts + 1])], path[starts]

    def bends(self) -> tuple[Complex, Indices]:
        """Return each bend, and the path that it belongs to."""
        legs, path = self.legs()
        is_bend = path[:-1] == path[1:]
        return legs[1:, 0][is_bend], path[1:][is_bend]

    def lengths(self) -> Floats:
        legs, path = self.legs()
        lengths = np.abs(legs[:, 1] - legs[:, 0])
        return np.bincount(path, lengths, len(self.firsts) - 1).astype(float, copy=False)


def joined(*parts: Records) -> Records:
    # Whole rows are copied far quicker than their fields.
    rows = np.dtype((np.void, ITEM.itemsize))
    return np.concatenate([np.empty(0, rows), *(part.view(rows) for part in parts)]).view(ITEM)


def items_at(
    kind: int, places: Complex, owners: Indices | int = NOBODY, corners: int = 0
) -> Records:
    items = np.zeros(len(places), ITEM)
    items["kind"], items["place"], items["owner"], items["corners"] = kind, places, owners, corners
    return items


def edges(kind: int, starts: Complex, ends: Complex, owners: Indices | int = NOBODY) -> Records:
    items = items_at(kind, starts, owners)
    items["end"] = ends
    return items


def cable_edges(legs: Complex) -> Records:
    return edges(CABLE, legs[:, 0], legs[:, 1])


def free_corners(places: Complex, owners: Indices | int = NOBODY) -> Records:
    """Return corners at which a way may turn in any direction."""
    return items_at(CORNER, places, owners, 1)


def clearance_reach(radius: float) -> float:
    """Return how far from a turbine a way bends that keeps this clearance."""
    return float(radius * _CLEARANCE_SCALE + _CLEARANCE_MARGIN)


def clearance_circles(centres: Complex, radius: float, owners: Indices | int = NOBODY) -> Records:
    items = items_at(CLEARANCE, centres, owners)
    return _as_polygons(items, radius + ROUNDING, clearance_reach(radius), _CLEARANCE_SIDES)


def standoff_circles(centres: Complex, radii: Floats | float, standoff: float) -> Records:
    """Return stand-off circles. The larger one is, the more sides its polygon has."""
    needed = np.pi / np.arccos(radii / (radii + _OVERSHOOT * standoff))
    sides = np.minimum(np.maximum(np.ceil(needed), _FEWEST_SIDES), _MOST_SIDES)
    reaches = (radii + _STANDOFF_MARGIN * standoff) / np.cos(np.pi / sides)
    return _as_polygons(items_at(STANDOFF, centres), radii * (1 - 1e-7), reaches, sides)


def bend_circles(centres: Complex, gaps: Floats) -> Records:
    reaches = gaps * (1 + _STANDOFF_MARGIN) / np.cos(np.pi / _FEWEST_SIDES)
    return _as_polygons(items_at(BEND, centres), gaps, reaches, _FEWEST_SIDES)


def _as_polygons(
    items: Records, radii: Floats | float, reaches: Floats | float, sides: Floats | int
) -> Records:
    items["radius"], items["reach"], items["corners"] = radii, reaches, sides
    half_turn = np.exp(1j * np.pi / sides)
    items["heading_in"], items["heading_out"] = 1j / half_turn, 1j * half_turn
    return items
