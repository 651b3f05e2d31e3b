"""Lay cables on priced ground, each in a trench of its own, so that none touches another.

Each cable takes the cheapest way that those before it leave. One that pays for a detour is then
laid again before those in its way, which is rip-up and reroute.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex
from windgrid.geometry.cheapest_paths.smoother import Weights
from windgrid.geometry.segments import as_xy
from windgrid.route.laying.priced_ways import PricedWays, lines_beside

_GAP = 1.0  # metres; twice the distance within which cables count as in one trench
_LANE = 1.02, 3  # gaps and margins from a cable to the nodes beside it
_WORTH_REPAIR = 0.03  # the share of its own cost that a detour must add
_MOST_RIPPED = 4


class _Laid(NamedTuple):
    path: Complex
    cost: float
    legs: slice  # on the price map


class SeparateTrenches:
    def __init__(self, ways: PricedWays) -> None:
        self._ways = ways
        self._gap = max(min(_GAP, ways.cables.standoff / 4), 1.002 * ways.cables.cable_spacing)
        self._alone: dict[tuple[int, float], Complex | None] = {}
        self._prices: Mapping[int, float] = {}
        self._laid: dict[int, _Laid] = {}

    def lay(
        self,
        prices: Mapping[int, float],
        pinned: Mapping[int, Complex],
        drafts: Mapping[int, Complex] | None = None,
    ) -> dict[int, Complex]:
        """Return the paths of those links that found a way, given the price of a metre of each.

        `drafts` are legal paths for all that are not pinned, which are then only improved.
        """
        ways, self._prices, self._laid = self._ways, prices, {}
        loose = self._in_order([link for link in prices if link not in pinned])
        ways.begin(self._gap)
        for link in loose:
            if (link, prices[link]) not in self._alone:
                self._alone[link, prices[link]] = self._cheapest(link)
        with ways.graph.undoing_additions():
            for link, path in {**(drafts or {}), **pinned}.items():
                self._put(link, path)
            for link in loose:
                self._relay([link])
            for link in sorted(loose, key=self._excess, reverse=True):
                if self._excess(link) > _WORTH_REPAIR:
                    others = [one for one in self._in_way(link) if one not in pinned]
                    if len(others) <= _MOST_RIPPED:
                        self._relay([link, *self._in_order(others)])
        return {link: laid.path for link, laid in self._laid.items()}

    def _in_order(self, links: Sequence[int]) -> list[int]:
        """Short links come first. Feeders follow in turn round their substation, side by side."""
        cables, ends = self._ways.cables, self._ways.ends

        def key(link: int) -> tuple[int, float, int]:
            low, high = ends[link].tolist()
            step = cables.places[low] - cables.places[high]
            return (high, np.angle(step), link) if high >= count else (0, abs(step), link)

        count = cables.farm.turbine_count
        return sorted(links, key=key)

    def _relay(self, links: Sequence[int]) -> None:
        """Take up some cables and lay them in this order, unless that is dearer."""
        before = {link: self._take_up(link) for link in links if link in self._laid}
        left = sum(one.cost for one in before.values()) if len(before) == len(links) else np.inf
        for link in links:
            path = self._alone[link, self._prices[link]]
            if path is None or self._ways.smoother.cost(path, self._weights(link)) == np.inf:
                path = self._cheapest(link)
            if path is None or (left := left - self._cost(link, path)) <= 0:
                break
            self._put(link, path)
        else:
            return
        for link in links:
            if link in self._laid:
                self._take_up(link)
        for link, laid in before.items():
            self._laid[link] = laid._replace(legs=self._ways.prices.lay(laid.path))

    def _cheapest(self, link: int) -> Complex | None:
        ways, weights = self._ways, self._weights(link)
        smoother, plain = ways.smoother, ways.plain[link]
        terms = ways.terms(link, weights.price, may_detour=True)._replace(heeds_laid=True)
        nodes = ways.graph.way(weights.start, weights.end, terms)
        options = [plain]
        if nodes is not None:
            options += [rough := ways.graph.places[nodes], smoother.smoothed(rough, weights)]
        for cost, index in sorted(
            (smoother.cost(one, weights), n) for n, one in enumerate(options)
        ):
            if cost < np.inf:
                for path in smoother.squared(options[index], weights), options[index]:
                    if ways.is_legal(link, path) and shapely.is_simple(_line(path)):
                        return path
        return None

    def _excess(self, link: int) -> float:
        alone = self._alone[link, self._prices[link]]
        if alone is None:
            return 0.0
        if link not in self._laid:
            return np.inf
        if self._laid[link].path is alone:
            return 0.0
        return self._laid[link].cost / max(self._cost(link, alone), 1e-9) - 1

    def _in_way(self, link: int) -> list[int]:
        """Return the laid cables that cross the way that a link would have alone."""
        alone = self._alone[link, self._prices[link]]
        assert alone is not None
        others = [one for one in self._laid if one != link]
        lines = [_line(self._laid[one].path) for one in others]
        crossed = shapely.relate_pattern(_line(alone), lines, "T********").tolist()
        return [one for one, is_crossed in zip(others, crossed, strict=True) if is_crossed]

    def _put(self, link: int, path: Complex) -> None:
        ways = self._ways
        self._laid[link] = _Laid(path, self._cost(link, path), ways.prices.lay(path))
        ways.graph.add_lines(lines_beside([path], np.dot(_LANE, (self._gap, ways.prices.margin))))

    def _take_up(self, link: int) -> _Laid:
        self._ways.prices.take_up(self._laid[link].legs)
        return self._laid.pop(link)

    def _cost(self, link: int, path: Complex) -> float:
        return self._prices[link] * float(np.abs(np.diff(path)).sum()) + self._ways.ground_cost(
            path
        )

    def _weights(self, link: int) -> Weights:
        return Weights(self._prices[link], 1.0, *self._ways.ends[link].tolist())


def _line(path: Complex) -> shapely.Geometry:
    return shapely.linestrings(as_xy(path))
