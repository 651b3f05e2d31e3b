"""Estimate what the places of the substations add to a network's cost, without routing it.

The estimate is Daganzo's for vehicle routes: each turbine pays its share of a full cable for the
straight line to its substation, and the rest of the network costs the same wherever that stands.
"""

import numpy as np
from scipy.spatial.distance import cdist

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.model.costs import CostModel
from windgrid.model.farm import NumberedFarm

# Strings cover part of the way to the substation anyway. Fitted to four offshore farms.
_FEEDER_SHARE = 0.85
_STARTS = 12
_MOST_ROUNDS = 20


class Estimate:
    def __init__(self, farm: NumberedFarm, cost_model: CostModel, grid_xy: Coordinates) -> None:
        options, demands = cost_model.options, cost_model.demands(farm)
        self._turbines, self._existing = np.split(farm.xy, [farm.turbine_count])
        self._grid_xy = grid_xy
        self.trench_price = farm.ground.trench_cost if farm.ground else 0.0
        self._export_price = (options.export_cost or 0.0) + self.trench_price
        if options.export_cost is None:
            self._export_price = 0.0
        full = min(cost_model.limit, demands.sum())
        price = float(cost_model.prices(full)) * cost_model.length_factor + self.trench_price
        self._weights = _FEEDER_SHARE * demands * price / full
        by_feeders = (options.max_feeders or len(demands)) * int(full / demands.mean() + 1e-9)
        self._most_turbines = min(options.substation_capacity or len(demands), by_feeders)

    def of_exports(self, xy: Coordinates) -> Floats:
        if not len(self._grid_xy):
            return np.zeros(len(xy))
        return self._export_price * cdist(xy, self._grid_xy).min(axis=1)

    def of_moving(self, chosen: Coordinates, which: int, places: Coordinates) -> Floats:
        """What one of the chosen substations and its turbines would cost at each of the places."""
        own = self._homes(chosen) == which
        return self._weights[own] @ cdist(self._turbines[own], places) + self.of_exports(places)

    def of(self, chosen: Coordinates) -> float:
        homes = np.vstack([chosen, self._existing])[self._homes(chosen)]
        feeders = self._weights @ np.hypot(*(self._turbines - homes).T)
        return float(feeders + self.of_exports(chosen).sum())

    def best_sets(
        self, places: Coordinates, count: int, apart: float, random: np.random.Generator
    ) -> list[Coordinates]:
        """Return good sets of so many places, the best first, by Cooper's alternating method."""
        found = {}
        for _ in range(_STARTS if count + len(self._existing) > 1 else 1):
            chosen = self._spread(count, random)
            for _ in range(_MOST_ROUNDS):
                before = chosen.copy()
                for which in range(count):
                    costs = self.of_moving(chosen, which, places)
                    others = np.delete(chosen, which, axis=0)
                    costs[(cdist(places, others) < apart).any(axis=1)] = np.inf
                    chosen[which] = places[costs.argmin()]
                if np.array_equal(before, chosen):
                    break
            found[frozenset(map(tuple, chosen.tolist()))] = chosen
        return sorted(found.values(), key=self.of)

    def _spread(self, count: int, random: np.random.Generator) -> Coordinates:
        """Draw turbines' places that are far from those drawn before, as k-means++ does."""
        chosen = self._existing
        for _ in range(count):
            odds = np.ones(len(self._turbines))
            if len(chosen):
                odds = cdist(self._turbines, chosen).min(axis=1) ** 2 + 1e-9
            chosen = np.vstack([chosen, random.choice(self._turbines, p=odds / odds.sum())])
        return chosen[len(self._existing) :]

    def _homes(self, chosen: Coordinates) -> Indices:
        """Each turbine's substation. Where they fill up, those with most to lose choose first."""
        distances = cdist(self._turbines, np.vstack([chosen, self._existing]))
        homes = distances.argmin(axis=1)
        if distances.shape[1] == 1 or np.bincount(homes).max() <= self._most_turbines:
            return homes
        room = np.full(distances.shape[1], self._most_turbines)
        nearest, second = np.sort(distances, axis=1)[:, :2].T
        for turbine in np.argsort(nearest - second, kind="stable"):
            homes[turbine] = np.where(room > 0, distances[turbine], np.inf).argmin()
            room[homes[turbine]] -= 1
        return homes
