"""The cheapest ways of one farm's cables, whether or not they share trenches."""

from collections.abc import Sequence

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex, Floats, Geometries, Indices
from windgrid.geometry.cheapest_paths.outlines import lines_round
from windgrid.geometry.cheapest_paths.price_map import PriceMap
from windgrid.geometry.cheapest_paths.smoother import Smoother
from windgrid.geometry.cheapest_paths.way_graph import SURELY_SHORT, Terms, WayGraph
from windgrid.geometry.land import PricedGround
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import PLAIN
from windgrid.model.farm import Path
from windgrid.route.laying.cable_map import CableMap

_DETOUR_FACTOR, _DETOUR_SPACINGS = 3, 6
_ONE_TRENCH = 0.5  # metres between cables
_BESIDE_NEIGHBOURS = 1.2  # stand-offs between another farm's cable and the nodes along it


class PricedWays:
    """`ends` are the links, and `plain` the paths that they would have on free ground."""

    def __init__(self, cables: CableMap, ends: Indices, plain: Sequence[Path]) -> None:
        farm, around = cables.farm, cables.surroundings
        self.cables, self.ends = cables, ends
        self.plain = [as_complex(path) for path in plain]
        places = np.concatenate([cables.places, *self.plain])
        self.prices = PriceMap(farm.ground or PricedGround(), places, farm.spacing, farm.label)
        self.dearest_metre = float(self.prices.grid.prices.max())
        self._foreign = [as_complex(path) for path in around.cables]
        centres = np.concatenate([cables.places, *map(as_complex, around[:2])])
        beside = max(_BESIDE_NEIGHBOURS * cables.standoff, 1.02 * cables.cable_spacing)
        radius = max(cables.standoff, cables.clearance)
        self.graph = WayGraph(
            self.prices, cables.free_space.areas, cables.obstacles, centres, radius,
            lines_beside(self._foreign, beside), cables.poll,
        )  # fmt: skip
        paths = Paths.of(plain)
        self._metres, self._ground = paths.lengths(), np.add(*self.prices.costs(paths))
        self.smoother = Smoother(self.prices, cables.obstacles)

    def alone(self, price: float) -> tuple[Floats, Floats]:
        """Return the metres and the ground cost of each link, while the farm has no other cable."""
        metres, ground = self._metres.copy(), self._ground.copy()
        if self.prices.is_even:
            return metres, ground
        low, high = self.ends.T
        starts = np.where(self.cables.farm.is_substation(high), high, low)  # one search for feeders
        at_ends = self.prices.end_tolls(self.cables.places)[self.ends].sum(axis=1)
        order = np.argsort(starts, kind="stable")
        for links in (
            np.split(order, np.flatnonzero(np.diff(starts[order])) + 1) if len(low) else ()
        ):
            start = int(starts[links[0]])
            others = low[links] + high[links] - start
            reached = self.graph.explore(start, others, self.terms(links, price))
            _, own, found = np.intersect1d(others, reached.points, return_indices=True)
            links, length = links[own], reached.metres[found]
            cost = reached.ground_costs[found] + at_ends[links]
            better = price * length + cost < price * metres[links] + ground[links]
            metres[links[better]], ground[links[better]] = length[better], cost[better]
        return metres, ground

    def terms(self, links: Indices | int, price: float, may_detour: bool = False) -> Terms:
        """Return terms that end a search at what the plain ways cost, or a long detour."""
        dearest = np.max(price * self._metres[links] + self._ground[links], initial=0)
        longest = SURELY_SHORT * (self.cables.farm.max_length or np.inf)
        if may_detour:
            round_strings = _DETOUR_SPACINGS * self.cables.farm.spacing
            dearest = _DETOUR_FACTOR * dearest + round_strings * (price + self.dearest_metre)
        return Terms(price, longest, dearest=float(dearest))

    def ground_cost(self, path: Complex) -> float:
        return float(np.add(*self.prices.costs(Paths.of([as_xy(path)])))[0])

    def is_legal(self, link: int, path: Complex) -> bool:
        """Say whether a path keeps the rules that do not concern the farm's other cables."""
        return bool(self.cables.legal([as_xy(path)], self.ends[[link]], PLAIN)[0])

    def begin(self, gap: float, crowding_price: float = np.inf) -> None:
        """Leave only the cables of other farms on the price map."""
        self.prices.keep_apart(gap, crowding_price)
        for path in self._foreign:
            self.prices.lay(path)


def lines_beside(paths: Sequence[Complex], metres: float) -> Geometries:
    lines = np.array([shapely.linestrings(as_xy(path)) for path in paths], object)
    return lines_round(lines, metres)


def common_bends(paths: Sequence[Complex], spacing: float) -> list[Complex]:
    """Return places along each path, without its ends. Paths that lie together get the same."""
    lines = np.array([shapely.linestrings(as_xy(path)) for path in paths], object)
    tree, is_long = shapely.STRtree(lines), shapely.length(lines) > 2 * _ONE_TRENCH
    for turn in range(2):  # the second gives earlier paths the bends of later ones
        for number in np.flatnonzero(is_long).tolist():
            near = tree.query(lines[number], "dwithin", distance=_ONE_TRENCH)
            others = lines[near[near != number if turn else near < number]]
            bends = shapely.MultiPoint(shapely.get_coordinates(others))
            lines[number] = shapely.snap(lines[number], bends, _ONE_TRENCH)
    lines[is_long] = shapely.segmentize(lines[is_long], spacing)
    return [as_complex(shapely.get_coordinates(line))[1:-1] for line in lines]
