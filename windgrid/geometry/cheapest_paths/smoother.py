"""Turn a way among Steiner points into one that an engineer would draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex
from windgrid.geometry.cheapest_paths.bends import MOVE_ONE, PRICE_ONLY, smooth
from windgrid.geometry.cheapest_paths.price_map import PriceMap
from windgrid.geometry.cheapest_paths.tables import ARM, PathArrays
from windgrid.geometry.segments import as_xy, dot
from windgrid.geometry.shortest_paths.legs import BLOCKED
from windgrid.geometry.shortest_paths.obstacle_map import PLAIN, ObstacleMap, Rules

_ROUNDS = 3
_LEAST_PRICE = 1e-3  # of a metre, so that free ground gets straight paths too
_RULES = Rules(polygons=True)  # so that smoothing does not use up the tolerance of an outline

_APPROACHES = (10.0, 4.0)  # metres that run square on either side of a crossing, tried in turn
_SQUARE_ENOUGH = np.cos(np.radians(15))
_ONE_CROSSING = 40.0  # metres within which lines are crossed in one straight run
_MOST_EXTRA = 4  # approaches, at the mean price of the path's metres


class Weights(NamedTuple):
    """What a path costs, and for which cable it must be legal."""

    price: float  # of a metre of all the cables along it
    share: float  # of the ground's price that they pay together
    start: int
    end: int


class Smoother:
    """A path keeps its ends, stays legal, and heeds the cables on the price map."""

    def __init__(self, prices: PriceMap, obstacles: ObstacleMap) -> None:
        self._prices, self._obstacles = prices, obstacles

    def smoothed(self, path: Complex, weights: Weights, rounds: int = _ROUNDS) -> Complex:
        return self._run(path, [(0j, weights)] * 2, rounds)[0]

    def cost(self, path: Complex, weights: Weights) -> float:
        """Return what smoothing minimises, which is infinite for a blocked path."""
        _, cost, crossings = self._run(path, [(0j, weights)] * 2, PRICE_ONLY)
        return cost if crossings < BLOCKED else np.inf

    def best_fork(self, place: complex, arms: Sequence[tuple[complex, Weights]]) -> complex:
        """Move the place at which straight legs from some other places meet."""
        return complex(self._run(np.array([place]), arms, MOVE_ONE)[0][0])

    def squared(self, path: Complex, weights: Weights) -> Complex:
        """Turn each oblique crossing square, where there is room for that."""
        done = 0  # crossings
        while True:
            metres, normals = self._prices.crossings(path)
            if done >= len(metres):
                return path
            stop = int(np.searchsorted(metres, metres[done] + _ONE_CROSSING))
            # Lines that are far from parallel, as at a fork of two roads, are taken one by one.
            if (dot(normals[done:stop], normals[done]) < _SQUARE_ENOUGH).any():
                stop = done + 1
            along = np.append(0, np.abs(np.diff(path)).cumsum())
            steps = np.diff(path)[
                np.searchsorted(along, metres[done:stop]).clip(1, len(path) - 1) - 1
            ]
            if (dot(steps, normals[done:stop]) < _SQUARE_ENOUGH * np.abs(steps)).any():
                normal = normals[done:stop].sum()
                crossing = _Crossing(metres[done], metres[stop - 1], normal / abs(normal))
                trials = (self._square(path, weights, crossing, one) for one in _APPROACHES)
                path = next((trial for trial in trials if trial is not None), path)
            done = stop

    def _square(
        self, path: Complex, weights: Weights, crossing: "_Crossing", approach: float
    ) -> Complex | None:
        along, normal = np.append(0, np.abs(np.diff(path)).cumsum()), crossing.normal

        def at(metres: float) -> complex:
            return complex(np.interp(metres, along, path))

        first, last = at(crossing.first), at(crossing.last)
        is_at_start, is_at_end = crossing.first < approach, along[-1] - crossing.last < approach
        if is_at_start and is_at_end:
            return None
        anchor = path[0] if is_at_start else path[-1] if is_at_end else (first + last) / 2
        entry = anchor + normal * (dot(first - anchor, normal) - approach)
        leaving = anchor + normal * (dot(last - anchor, normal) + approach)

        # Only the legs next to the crossing change, so that earlier crossings stay square.
        low, high = max(crossing.first - 2 * approach, 0), crossing.last + 2 * approach
        before = max(int(np.searchsorted(along, low)) - 1, 0)
        after = min(int(np.searchsorted(along, high, "right")), len(path) - 1)
        head, tail = path[:1], path[-1:]
        if not is_at_start:
            head = np.array([path[before], *([at(low)] if low > 0 else []), entry])
            head = self.smoothed(head, weights, 2)
        if not is_at_end:
            tail = np.array([leaving, *([at(high)] if high < along[-1] else []), path[after]])
            tail = self.smoothed(tail, weights, 2)
        old, new = path[before : after + 1], np.concatenate([head, tail])
        arms = [(0j, weights)] * 2
        (_, was, crossed), (_, cost, crossings) = (
            self._run(one, arms, PRICE_ONLY) for one in (old, new)
        )
        ground = self._prices.leg_costs(np.column_stack([path[:-1], path[1:]]))[0].sum()
        mean_price = max(weights.price, _LEAST_PRICE) + weights.share * ground / along[-1]
        if not cost <= was + _MOST_EXTRA * approach * mean_price or crossings > crossed % BLOCKED:
            return None
        whole = np.concatenate([path[:before], new, path[after + 1 :]])
        return whole if shapely.is_simple(shapely.linestrings(as_xy(whole))) else None

    def _run(
        self, path: Complex, arms: Sequence[tuple[complex, Weights]], rounds: int
    ) -> tuple[Complex, float, float]:
        size = 2 * len(path) + 16
        places, indices = np.empty((2, size), complex), np.empty((2, size), np.intp)
        places[0, : len(path)] = path
        arrays, result = PathArrays(*places, np.empty(size), *indices), np.zeros(2)  # type: ignore
        table = np.array(
            [(place, max(one.price, _LEAST_PRICE), *one[1:]) for place, one in arms], ARM
        )
        obstacles = self._obstacles.grid(PLAIN if rounds == PRICE_ONLY else _RULES)
        count = smooth(self._prices.grid, obstacles, table, arrays, len(path), rounds, result)
        return places[0, :count].copy(), result[0], result[1]


class _Crossing(NamedTuple):
    first: float  # metres along the path to its first line
    last: float
    normal: complex
