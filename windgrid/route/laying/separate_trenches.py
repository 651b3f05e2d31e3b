"""Lay cables on priced ground, each in a trench of its own, so that none touches another.

All start on their ways over free ground, and each then takes the cheapest way that the others
leave. One that still pays for a detour is laid before those in its way: rip-up and reroute.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Complex
from windgrid.geometry.cheapest_paths.smoother import Weights
from windgrid.geometry.segments import as_xy
from windgrid.route.laying.priced_ways import PricedWays, lines_beside

_GAP = 1.0  # metres; twice the distance within which cables count as in one trench
_LANE_GAPS, _LANE_MARGINS = 1.02, 3  # from a cable to the nodes beside it
_WORTH_REPAIR = 0.03  # the share of its own cost that a detour must add
_WORTH_ROOM = 0.08  # the same for moving the cables beside it, which takes longer
_MOST_RIPPED = 4
_BESIDE = 50  # gaps, for which two cables must run together to count as neighbours


class _Laid(NamedTuple):
    path: Complex
    cost: float
    legs: slice = slice(0)  # on the price map
    line: shapely.Geometry | None = None


class SeparateTrenches:
    def __init__(self, ways: PricedWays) -> None:
        self._ways = ways
        self._gap = max(min(_GAP, ways.cables.standoff / 4), 1.002 * ways.cables.cable_spacing)
        self._alone: dict[tuple[int, float], _Laid] = {}
        self._prices: Mapping[int, float] = {}
        self._laid: dict[int, _Laid] = {}
        self._with_lanes: set[bytes] = set()

    def lay(
        self, prices: Mapping[int, float], drafts: Mapping[int, Complex], pinned: Collection[int]
    ) -> dict[int, Complex]:
        """Improve legal paths but the pinned ones, given the price of a metre of each cable."""
        ways, self._prices, self._laid, self._with_lanes = self._ways, prices, {}, set()
        loose = self._in_order([link for link in prices if link not in pinned])
        ways.begin(self._gap)
        for link in loose:
            if (link, prices[link]) not in self._alone:
                path = self._cheapest(link)
                path = drafts[link] if path is None else path
                self._alone[link, prices[link]] = _Laid(path, self._cost(link, path))
        with ways.graph.undoing_additions():
            for link, path in drafts.items():
                self._put(link, path, self._cost(link, path), has_lanes=link in pinned)
            for link in loose:
                self._relay([link], may_search=False)
            for link in loose:
                if self._excess(link) > 0:
                    self._relay([link])
            for link in sorted(loose, key=self._excess, reverse=True):
                if self._excess(link) > _WORTH_REPAIR:
                    others = [one for one in self._in_way(link) if one not in pinned]
                    is_repaired = len(others) <= _MOST_RIPPED and self._relay([link, *others])
                    if others and not is_repaired:
                        self._relay([link])
                if self._excess(link) > _WORTH_ROOM:
                    self._make_room(link, pinned)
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

    def _relay(self, links: Sequence[int], may_search: bool = True) -> bool:
        """Take up some cables and lay them in this order, if that is cheaper, and say if it is."""
        before = {link: self._take_up(link) for link in links}
        alone = {link: self._alone[link, self._prices[link]] for link in links}
        saving = sum(before[link].cost - alone[link].cost for link in links)
        for link in links:
            path: Complex | None = alone[link].path
            cost = alone[link].cost
            if self._ways.smoother.cost(alone[link].path, self._weights(link)) == np.inf:
                path = self._cheapest(link, cost + saving) if may_search else None
                cost = np.inf if path is None else self._cost(link, path)
            saving -= cost - alone[link].cost
            if path is None or saving < 0:
                break
            self._put(link, path, cost)
        else:
            return True
        self._put_back(before, has_lanes=may_search)
        return False

    def _make_room(self, link: int, pinned: Collection[int]) -> None:
        """Move the cables beside this one off the edges of their corridor, if it then fits in."""
        ways, beside = self._ways, self._beside(link, pinned)
        if beside:  # the nearest can move only if those on its far side do
            beside += [one for one in self._beside(beside[0], pinned) if one not in (link, *beside)]
        if not beside or len(beside) > _MOST_RIPPED:
            return
        group = [*beside, link]
        before = {one: self._take_up(one) for one in group}
        left = sum(laid.cost for laid in before.values())
        for number, one in enumerate(group):
            with ways.prices.wider_margin(_LANE_GAPS * self._gap * min(len(beside) - number, 2)):
                path = self._cheapest(one, left, None if number else before[one].path)
            if path is None:
                break
            self._put(one, path, self._cost(one, path))
            left -= self._laid[one].cost
        else:
            if left > 0:
                return
        self._put_back(before)

    def _beside(self, link: int, pinned: Collection[int]) -> list[int]:
        """Return the movable cables that run beside one, those that do so longest first."""
        own, reach = self._laid[link].line, 2 * self._gap
        others = [one for one in self._laid if one != link and one not in pinned]
        lines = np.array([self._laid[one].line for one in others], object)
        near = np.flatnonzero(shapely.dwithin(own, lines, reach))
        along = shapely.length(lines[near] & shapely.buffer(own, reach, quad_segs=1))
        longest = near[np.argsort(-along)][: np.sum(along > _BESIDE * self._gap)]
        return [others[number] for number in longest]

    def _put_back(self, before: Mapping[int, _Laid], has_lanes: bool = True) -> None:
        for link in self._laid.keys() & before.keys():
            self._take_up(link)
        for link, laid in before.items():
            self._put(link, laid.path, laid.cost, has_lanes)

    def _cheapest(
        self, link: int, most: float = np.inf, start: Complex | None = None
    ) -> Complex | None:
        """Return the cheapest free way, or that near a path to `start` from."""
        ways, weights = self._ways, self._weights(link)
        smoother, plain = ways.smoother, ways.plain[link]
        terms = ways.terms(link, weights.price, may_detour=True)
        terms = terms._replace(heeds_laid=True, dearest=min(terms.dearest, most))
        if start is None and (nodes := ways.graph.way(*weights[2:], terms)) is not None:
            start = ways.graph.places[nodes]
        options = [plain]
        if start is not None:
            options += [start, smoother.smoothed(start, weights)]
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
        return (self._laid[link].cost - alone.cost) / max(alone.cost, 1e-9)

    def _in_way(self, link: int) -> list[int]:
        """Return the laid cables that cross the way that a link would have alone."""
        path = self._alone[link, self._prices[link]].path
        others = [one for one in self._laid if one != link]
        lines = np.array([self._laid[one].line for one in others], object)
        near = np.flatnonzero(shapely.intersects(_line(path), lines))
        crossing = near[shapely.relate_pattern(_line(path), lines[near], "T********")]
        return self._in_order([others[number] for number in crossing])

    def _put(self, link: int, path: Complex, cost: float, has_lanes: bool = True) -> None:
        """Lanes are nodes on either side, along which the next cable can follow this one."""
        ways = self._ways
        self._laid[link] = _Laid(path, cost, ways.prices.lay(path), _line(path))
        if has_lanes and (key := path.tobytes()) not in self._with_lanes:
            self._with_lanes.add(key)
            metres = _LANE_GAPS * self._gap + _LANE_MARGINS * ways.prices.margin
            ways.graph.add_lines(lines_beside([path], metres))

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
