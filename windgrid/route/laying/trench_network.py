"""Smooth shared trenches as one network, so that the cables in each keep the very same bends."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex
from windgrid.geometry.cheapest_paths.smoother import Weights
from windgrid.geometry.segments import as_xy
from windgrid.geometry.shortest_paths.tables import NOWHERE
from windgrid.route.laying.priced_ways import PricedWays
from windgrid.route.laying.shared_trenches import SharedTrenches

_ROUNDS = (1, 1, 3)  # of the smoothing of each trench; the forks move in between


@dataclass(eq=False)
class _Trench:
    """A stretch between two forks or points, in which the same cables lie."""

    first: int  # nodes
    last: int
    path: Complex
    links: list[int] = field(default_factory=list)
    legs: slice = field(default_factory=lambda: slice(0))  # on the price map


class TrenchNetwork:
    def __init__(self, ways: PricedWays, shared: SharedTrenches) -> None:
        self._ways, self._shared = ways, shared
        neighbours: dict[int, set[int]] = defaultdict(set)
        for route in shared.routes.values():
            for one, other in pairwise(route.nodes.tolist()):
                neighbours[one].add(other)
                neighbours[other].add(one)
        self._point_count = count = len(ways.cables.xy)
        self._trenches: dict[tuple[int, int], _Trench] = {}
        self._courses: dict[int, list[tuple[_Trench, int]]] = {}  # with the direction, 1 or -1
        for link, route in sorted(shared.routes.items()):
            nodes, self._courses[link] = route.nodes.tolist(), []
            cuts = [n for n, node in enumerate(nodes) if node < count or len(neighbours[node]) != 2]
            for low, high in pairwise(cuts):
                run = nodes[low : high + 1]
                direction = 1 if run <= run[::-1] else -1
                run = run[::direction]
                new = _Trench(run[0], run[-1], ways.graph.places[run])
                trench = self._trenches.setdefault((run[0], run[1]), new)
                trench.links.append(link)
                self._courses[link].append((trench, direction))

    def smooth(self, rough: Collection[int] = ()) -> None:
        """Move every bend and fork but those of pinned cables, and of the `rough` ones."""
        prices, smoother = self._ways.prices, self._ways.smoother
        self._shared.clear_map()
        loose, meeting = [], defaultdict(list)
        for trench in self._trenches.values():
            trench.legs = prices.lay(trench.path)
            meeting[trench.first].append((trench, 0))
            meeting[trench.last].append((trench, -1))
            if not any(link in rough or self._shared.is_pinned(link) for link in trench.links):
                loose.append(trench)
        movable = set(loose)
        forks = [
            arms
            for node, arms in meeting.items()
            if node >= self._point_count and all(trench in movable for trench, _ in arms)
        ]
        for done, rounds in enumerate(_ROUNDS):
            for arms in forks if done else ():
                self._move_fork(arms)
            for trench in loose:
                self._ways.cables.poll()
                prices.take_up(trench.legs)
                weights = self._weights(trench)
                trench.path = smoother.smoothed(trench.path, weights, rounds)
                if done == len(_ROUNDS) - 1:
                    trench.path = smoother.squared(trench.path, weights)
                trench.legs = prices.lay(trench.path)

    def path(self, link: int) -> Complex:
        if self._shared.is_pinned(link):
            return self._ways.plain[link]
        parts = [trench.path[::direction] for trench, direction in self._courses[link]]
        return np.concatenate([parts[0][:1], *(part[1:] for part in parts)])

    def illegal(self) -> Iterator[int]:
        """Yield the cables that smoothing has made too long or has tangled."""
        for link in self._courses:
            if not self._shared.is_pinned(link):
                path = self.path(link)
                is_simple = shapely.is_simple(shapely.linestrings(as_xy(path)))
                if not is_simple or not self._ways.is_legal(link, path):
                    yield link

    def ground_costs(self) -> dict[int, float]:
        """Return each cable's share of its trenches and their crossings."""
        prices, share = self._ways.prices, self._shared.share
        at_points = prices.end_tolls(self._ways.cables.places)
        costs = {link: float(at_points[self._ways.ends[link]].sum()) for link in self._courses}
        for trench in self._trenches.values():
            legs = np.column_stack([trench.path[:-1], trench.path[1:]])
            each = float(np.sum(prices.leg_costs(legs))) * (share + (1 - share) / len(trench.links))
            for link in trench.links:
                costs[link] += each
        return costs

    def _move_fork(self, arms: list[tuple[_Trench, int]]) -> None:
        prices = self._ways.prices
        for trench, _ in arms:
            prices.take_up(trench.legs)
        legs = [(one.path[1 if end == 0 else -2], self._weights(one)) for one, end in arms]
        place = self._ways.smoother.best_fork(arms[0][0].path[arms[0][1]], legs)
        for trench, end in arms:
            trench.path[end] = place
            trench.legs = prices.lay(trench.path)

    def _weights(self, trench: _Trench) -> Weights:
        """Only an end that all of its cables have opens anything to a trench."""
        common = set.intersection(*(set(self._ways.ends[link].tolist()) for link in trench.links))
        start, end = [*sorted(common), NOWHERE, NOWHERE][:2]
        price = sum(self._shared.tariffs[link][0] for link in trench.links)
        return Weights(price, 1 + self._shared.share * (len(trench.links) - 1), start, end)
