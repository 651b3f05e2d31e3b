"""For every pair of points, a length and a price that no legal cable between them beats."""

from collections.abc import Callable

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices
from windgrid.geometry.crs import GEOD, metres_between
from windgrid.graph import PLANE_ERROR
from windgrid.model.costs import CostModel
from windgrid.model.farm import NumberedFarm
from windgrid.route.laying import least_ground_costs, least_lengths
from windgrid.route.problem.request import Request

_SCALE_MARGIN = 2e-4  # more than a UTM zone's scale changes within the reach of a detour


class PairCosts:
    """`lengths` are those to order, and infinite for a barred pair. `prices` are those of links.

    Both are [turbine, point], though one row of prices may serve for all turbines. They start from
    straight lines, as it takes long to `measure` the ways round obstacles.
    """

    def __init__(self, request: Request, cost_model: CostModel) -> None:
        farm = request.farm
        self._farm, self._cost_model = farm, cost_model
        self._detours = _detours(farm)
        count, points = farm.turbine_count, np.arange(len(farm.ids))
        self.lengths = metres = _distances(request)
        self.prices = cost_model.link_prices(farm, np.column_stack([0 * points, points]))[None]
        if farm.ground:
            self.prices = self.prices.repeat(count, axis=0)
            pairs = np.argwhere(np.triu(np.isfinite(metres)))
            self._price(pairs, metres[*pairs.T])
        at_ends = cost_model.end_metres(farm)
        self.lengths *= cost_model.length_factor
        self.lengths += at_ends[:count, None]
        self.lengths += at_ends
        self._is_measured = np.full(self.lengths.shape, self._detours is None)
        # A checked network may have a cable between two substations, which has no load and no cost.
        kept = sorted(pair for pair in request.constraints.kept if pair[0] < count)
        self.kept = np.array(kept, np.intp).reshape(-1, 2)
        self._set(self._is_measured, self.kept, True)  # they may cross exclusions

    def measure(self, source: Indices, target: Indices) -> None:
        """Learn how far these pairs must go round obstacles."""
        new = ~self._is_measured[source, target]
        if self._detours is None or not new.any():
            return
        pairs = np.unique(np.sort(np.column_stack([source[new], target[new]])), axis=0)
        self._set(self._is_measured, pairs, True)
        metres = self._detours(pairs)
        lengths = self._cost_model.order_lengths(self._farm, pairs, metres)
        is_longer = lengths > self.lengths[*pairs.T]
        self._set(self.lengths, pairs[is_longer], lengths[is_longer])
        if self._farm.ground and is_longer.any():
            self._price(pairs[is_longer], metres[is_longer])

    def link_prices(self, source: Indices, target: Indices) -> Floats:
        return np.broadcast_to(self.prices, self.lengths.shape)[source, target]

    def prepay_kept(self, price: float) -> float:
        """Pay for each kept cable as if it carried nothing, and return that sum.

        A network that does load one then pays only the difference, and none has to.
        """
        kept, self.kept = self.kept, self.kept[:0]
        if not len(kept):
            return 0.0
        lengths = np.nan_to_num(self.lengths[*kept.T], posinf=0)
        paid = price * lengths.sum() + self.link_prices(*kept.T).sum()
        self.prices = np.broadcast_to(self.prices, self.lengths.shape).copy()
        self._set(self.prices, kept, -price * lengths)
        return float(paid)

    def _price(self, pairs: Indices, metres: Floats) -> None:
        farm, cost_model = self._farm, self._cost_model
        cheapest = float(cost_model.prices(0)) * cost_model.length_factor
        ground = least_ground_costs(farm, pairs, metres, cheapest, cost_model.options.shared_trench)
        ground = ground / PLANE_ERROR if farm.geographic else ground
        self._set(self.prices, pairs, cost_model.link_prices(farm, pairs, ground))

    @staticmethod
    def _set(matrix: np.ndarray, pairs: Indices, values: Floats | bool) -> None:
        """Set both directions of pairs that have the lower point first."""
        matrix[*pairs.T] = values
        low, high = pairs[pairs[:, 1] < len(matrix)].T
        matrix[high, low] = matrix[low, high]


def _distances(request: Request) -> Floats:
    """For each turbine and point, a length that no cable beats; infinite where none is allowed."""
    from scipy.spatial.distance import cdist

    farm, count = request.farm, request.farm.turbine_count
    places = _earth_centred(farm.positions) if farm.geographic else farm.positions
    distances = cdist(places[:count], places)
    distances[distances > (farm.max_length or np.inf) + 0.001] = np.inf
    homes = np.append(request.assigned, np.arange(count, len(places)))
    distances[(homes[:count, None] != homes) & (homes[:count, None] >= 0) & (homes >= 0)] = np.inf
    np.fill_diagonal(distances, np.inf)
    lengths = dict.fromkeys(request.constraints.forbidden, np.inf) | {
        pair: farm.metres(farm.cable(*pair, path))
        for pair, path in request.constraints.kept.items()
        if path is not None
    }
    for (a, b), metres in lengths.items():
        for source, target in ((a, b), (b, a)):
            if source < count:
                distances[source, target] = metres
    return distances


def _detours(farm: NumberedFarm) -> Callable[[Indices], Floats] | None:
    """The least metres on the ground between pairs of points that have an obstacle between them."""
    if farm.boundary is None and farm.exclusions is None:
        return None
    in_plane = least_lengths(farm)

    def least(pairs: Indices) -> Floats:
        # The plane's scale hardly changes over a farm, so the straight line gives it for the way.
        starts, ends = farm.positions[pairs.T]
        ground = metres_between(starts, ends, farm.geographic)
        plane = np.hypot(*np.subtract(*farm.xy[pairs.T]).T)
        scale = np.divide(ground, plane, out=np.ones(len(pairs)), where=plane > 1)
        return in_plane(pairs) * scale * (1 - _SCALE_MARGIN * farm.geographic)

    return least


def _earth_centred(lonlat: Coordinates) -> Floats:
    """Points on the WGS 84 ellipsoid in space. No way along the ground is shorter than a chord."""
    lon, lat = np.radians(lonlat).T
    radius = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    flat = radius * np.cos(lat)
    return np.column_stack(
        [flat * np.cos(lon), flat * np.sin(lon), radius * (1 - GEOD.es) * np.sin(lat)]
    )
