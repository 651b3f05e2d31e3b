"""One farm's choice of topology: its links, prices and rules, and what a given topology costs.

A topology is an array of parents: for each turbine, the next point towards its substation. A ring
is held as one long string, whose last turbine has a second feeder to the same substation. A
junction box counts as a turbine without demand.
"""

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.model.costs import CostModel
from windgrid.model.options import RouteOptions
from windgrid.route.problem.request import Request
from windgrid.route.problem.terms import Instance, Pair
from windgrid.route.search.price_table import PriceTable

Parents = Indices
LOOSE = -1  # the parent of a turbine that has no cable yet

# Of the cost of a new cable in a revision: what it costs to push an earlier feeder aside.
_MOVED_FEEDER = 0.3


class Strings(NamedTuple):
    """What follows from the parents, for each turbine. A loose one has LOOSE for the last three."""

    size: Indices  # the turbines and junction boxes that its cable leads away, itself included
    demand: Indices  # of those, in the steps of the price table
    head: Indices  # the turbine at its feeder
    link: Indices  # towards its parent; -1 where the instance has no such link
    closing: Indices  # the second feeder, at the last turbine of a ring; otherwise -1


class CableTerms(NamedTuple):
    """What the cost model knows of each of a topology's `used_links`."""

    links: Indices
    prices: Floats  # for a metre of route
    demands: Floats
    needs: Floats


class _Opened(NamedTuple):
    """Each cable, once the rings are open."""

    source: Indices
    target: Indices
    size: Indices  # 0 only for a ring's open cable
    demand: Indices
    side: Indices  # in a ring, the larger of the demands on its two sides


class Problem:
    """Costs are in spacings at the mean price, so that one set of parameters suits every farm."""

    def __init__(
        self, instance: Instance, request: Request, options: RouteOptions, cost_model: CostModel
    ) -> None:
        farm, constraints = request.farm, request.constraints
        self.instance, self._farm, self._cost_model = instance, farm, cost_model
        self.count = count = instance.turbine_count
        self.point_count = len(instance.xy)
        self.is_turbine = farm.is_turbine
        self.is_ring = options.topology == "ring"
        self.is_branched = options.topology == "branched"
        self.table = table = PriceTable(cost_model.demands(farm), cost_model)
        self.feeders_per_string = 2 if self.is_ring else 1
        self.string_capacity = table.ring_capacity if self.is_ring else table.capacity
        branches = min(options.max_branches or count, count) if self.is_branched else 1
        self.max_branches = np.where(self.is_turbine | self.is_ring, branches, count)
        feeders = min(options.max_feeders or 2 * count, 2 * count)
        self.max_strings = feeders // self.feeders_per_string  # at each substation
        self.substation_capacity = min(options.substation_capacity or count, count)
        self.assigned = request.assigned

        # The median leaves out the crossings, which few links have.
        ground = instance.ground_costs / np.maximum(instance.lengths, instance.standoff)
        ground_price = float(np.median(ground)) if len(ground) else 0.0
        cable_price = float(table.prices[:, 1:].mean()) if table.capacity else 0.0
        self.mean_price = cable_price + ground_price or 1.0
        self.unit = instance.spacing * self.mean_price  # what a cost of 1 is to the user
        self.mean_cable_price = cable_price / self.mean_price
        self.ground_price = ground_price / self.mean_price
        self.length_factor = cost_model.length_factor
        self.xy = np.ascontiguousarray(instance.xy / instance.spacing)
        self.legs = np.ascontiguousarray(instance.legs / instance.spacing)
        self._measure(instance.lengths, instance.ground_costs)
        self.is_feeder = instance.ends[:, 1] >= count
        self.kept = self._among(list(constraints.kept))
        self.earlier = self._among(list(constraints.earlier))
        self._opened = np.flatnonzero(self._among(list(constraints.opened)))
        self.is_revision = bool(constraints.earlier)

        # Dearer than any one cable, so that a revision changes as few as it can.
        dearest = max(table.prices.max() / self.mean_price, 1)
        self.change_cost = (2 * self.order_lengths.max(initial=0) + 10) * dearest
        self.change_cost += 2 * self.link_prices.max(initial=0)
        self.penalty = self.change_cost * (50 if self.is_revision else 1)  # for a broken rule
        # What the search adds to each link's cost, and to each entry of `instance.crossed`.
        self.surcharges = -2 * self.penalty * self.kept
        self.crossing_surcharges = np.zeros(len(instance.crossed))
        self.detour_weight = 1.0  # the share of a feeder's estimated detour that is counted
        if self.is_revision:
            self.surcharges += self.change_cost * ~self.earlier
            crossing = np.repeat(self.earlier, np.diff(instance.crossed_start))
            crossing &= ~self.earlier[instance.crossed]
            self.crossing_surcharges += _MOVED_FEEDER * self.change_cost * crossing

    def repriced(self, metres: Floats, ground_costs: Floats | float) -> "Problem":
        """Return the same choice with other lengths and ground costs. It shares the surcharges."""
        twin = copy.copy(self)
        twin._measure(metres, ground_costs)
        return twin

    def prices(self, demands: Indices, sides: Indices | int = 0) -> Floats:
        return self.table.per_metre(demands, sides) / self.mean_price

    def link_between(self, one: Indices, other: Indices) -> Indices:
        """Return the link between each two points, or -1."""
        keys, order = self._keys
        wanted = np.minimum(one, other) * self.point_count + np.maximum(one, other)
        place = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[place] == wanted, order[place], -1)

    def strings(self, parents: Parents) -> Strings:
        count, turbines = self.count, np.arange(self.count)
        placed = parents != LOOSE
        size, demand, head = climb(np.where(placed, parents, count), self.table.demands)
        head[~placed] = LOOSE
        link = np.where(placed, self.link_between(turbines, parents), -1)
        closing = np.full(count, -1)
        if self.is_ring:
            last = np.flatnonzero(placed & (size == 1) & (head != turbines))
            closing[last] = self.link_between(last, parents[head[last]])
        return Strings(size, demand, head, link, closing)

    def broken_rules(self, parents: Parents, strings: Strings) -> int:
        """Count what a topology breaks, crossings apart."""
        count, table = self.count, self.table
        heads = parents >= count
        substations = parents[strings.head]
        arriving = np.bincount(parents, minlength=self.point_count)
        fed = np.bincount(substations[self.is_turbine], minlength=self.point_count)
        used = np.concatenate([strings.link, strings.closing])
        overloads = strings.demand - self.string_capacity
        if self.is_ring:
            heavier = even_split(strings.demand, strings.head)[0]
            overloads = np.maximum(overloads, heavier - table.capacity)
        excesses = (
            strings.link < 0,
            -(-overloads[heads] // table.typical),
            arriving[:count] - self.max_branches,
            arriving[count:] - self.max_strings,
            fed - self.substation_capacity,
            (self.assigned >= 0) & (self.assigned != substations),
            (strings.size == 1) & (strings.closing < 0) & self.is_ring,
            self.kept.sum() - self.kept[used[used >= 0]].sum(),
        )
        return sum(int(np.maximum(excess, 0).sum()) for excess in excesses)

    def opened(self, parents: Parents, lengths: Floats) -> tuple[Indices, Indices, Indices]:
        """Return each cable's source, target and size, given the length of each link in spacings.

        Only a ring's open cable has size 0.
        """
        return self._open(parents, self._to_order(lengths))[:3]

    def cable_terms(self, parents: Parents) -> CableTerms:
        links, cables = used_links(self.strings(parents)), self._open(parents, self.order_lengths)
        own = self.link_between(cables.source, cables.target)
        order = np.argsort(own)
        order = order[np.searchsorted(own[order], links)]
        demands, sides, step = cables.demand[order], cables.side[order], self.table.step
        prices = self.length_factor * self.table.per_metre(demands, sides)
        needs = self._cost_model.ring_needs(step * sides, step * sides)
        return CableTerms(links, prices, step * demands.astype(float), needs)

    def cost(self, parents: Parents) -> float:
        """The cost of the cables and their links. A pair that is no link is taken as straight."""
        cables = self._open(parents, self.order_lengths)
        links = self.link_between(cables.source, cables.target)
        metres = np.hypot(*(self.xy[cables.source] - self.xy[cables.target]).T)
        metres[links >= 0] = self.order_lengths[links[links >= 0]]
        own = math.fsum(metres * self.prices(cables.demand, cables.side))
        return own + math.fsum(self.link_prices[links[links >= 0]])

    def _measure(self, metres: Floats, ground_costs: Floats | float) -> None:
        self.lengths = metres / self.instance.spacing
        self.order_lengths = self._to_order(self.lengths)
        prices = self._cost_model.link_prices(self._farm, self.instance.ends, ground_costs)
        self.link_prices = prices / self.unit

    def _to_order(self, lengths: Floats) -> Floats:
        at_ends = self._cost_model.order_lengths(self._farm, self.instance.ends, 0.0)
        return self.length_factor * lengths + at_ends / self.instance.spacing

    def _open(self, parents: Parents, order_lengths: Floats) -> _Opened:
        """A ring is opened where it was before, or else where that is cheapest and most even."""
        strings, turbines = self.strings(parents), np.arange(self.count)
        if not self.is_ring:
            return _Opened(turbines, parents, strings.size, strings.demand, 0 * turbines)
        cables, order_lengths = [], np.append(order_lengths, 0)
        for head in np.flatnonzero(parents >= self.count).tolist():
            members = np.flatnonzero(strings.head == head)
            members = members[np.argsort(-strings.size[members])]
            if members[0] > members[-1]:  # either end may be the head, and that decides nothing
                members = members[::-1]
            points = np.concatenate([parents[[head]], members, parents[[head]]])
            links = self.link_between(points[:-1], points[1:])
            places = np.arange(len(members) + 1)
            before = np.append(0, np.cumsum(self.table.demands[members]))
            sides = np.maximum(before, before[-1] - before)
            gaps = places[1:-1]  # the cable that carries nothing
            gaps = gaps[np.argsort(sides[gaps], kind="stable")]
            gaps = gaps[: max(1, np.sum(sides[gaps] <= self.table.capacity))]
            gaps = gaps if len(gaps) else places[-1:]
            demands = np.abs(before - before[gaps, None])
            costs = self.prices(demands, sides) @ order_lengths[links]
            costs[np.isin(links[gaps], self._opened)] = 0
            best = int(np.argmax(costs <= costs.min() * (1 + 1e-12)))
            inwards = places < gaps[best]
            sources = np.where(inwards, points[1:], points[:-1])
            targets = np.where(inwards, points[:-1], points[1:])
            cables.append([sources, targets, np.abs(places - gaps[best]), demands[best], sides])
        return _Opened(*np.concatenate(cables, axis=1))

    def _among(self, pairs: list[Pair]) -> Mask:
        links = self.link_between(*np.array(pairs, np.intp).reshape(-1, 2).T)
        return np.isin(np.arange(len(self.lengths)), links)

    @cached_property
    def _keys(self) -> tuple[Indices, Indices]:
        """Each link's pair as one sorted number, and the link. A last key matches no pair."""
        keys = self.instance.ends @ [self.point_count, 1]
        order = np.argsort(keys)
        return np.append(keys[order], self.point_count**2), np.append(order, -1)


def climb(parents: Parents, own: Indices) -> tuple[Indices, Indices, Indices]:
    """Return each turbine's size, demand and head. A parent beyond the turbines is a substation."""
    count = len(parents)
    size, demand, head = np.ones(count, np.intp), own.copy(), np.arange(count)
    climbing, is_plain = np.flatnonzero(parents < count), bool((own == 1).all())
    while len(climbing):
        head[climbing] = above = parents[head[climbing]]
        size += np.bincount(above, minlength=count)
        if not is_plain:
            np.add.at(demand, above, own[climbing])
        climbing = climbing[parents[above] < count]
    return size, size if is_plain else demand, head


def even_split(demand: Indices, head: Indices) -> tuple[Indices, Indices]:
    """Open each ring most evenly. Return the demands of its heavier string and of its far one."""
    whole = demand[head]
    keys = 2 * np.maximum(demand, whole - demand) + (2 * demand < whole)
    least = keys.copy()
    np.minimum.at(least, head, keys)
    heavier, is_lighter = np.divmod(least[head], 2)
    return heavier, np.where(is_lighter, whole - heavier, heavier)


def used_links(strings: Strings) -> Indices:
    links = np.concatenate([strings.link, strings.closing])
    return links[links >= 0]
