"""One farm's choice of topology: its links, prices and rules, and what a given topology costs.

A topology is an array of parents: for each turbine, the next point towards its substation. A ring
is held as one long string, whose last turbine has a second feeder to the same substation.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.model.options import RouteOptions
from windgrid.route.problem.terms import Constraints, Instance, Pair

Parents = Indices
LOOSE = -1  # the parent of a turbine that has no cable yet

# Of the cost of a new cable in a revision: what it costs to push an earlier feeder aside.
_MOVED_FEEDER = 0.3


class Strings(NamedTuple):
    """What follows from the parents, for each turbine. A loose one has LOOSE for the last three."""

    load: Indices
    head: Indices  # the turbine at its feeder
    link: Indices  # towards its parent; -1 where the instance has no such link
    closing: Indices  # the second feeder, at the last turbine of a ring; otherwise -1


class Problem:
    """Costs are in spacings at the mean price, so that one set of parameters suits every farm."""

    def __init__(
        self,
        instance: Instance,
        prices: Floats,
        options: RouteOptions,
        constraints: Constraints,
        assigned: Indices | None = None,
    ) -> None:
        self.instance = instance
        self.count = count = instance.turbine_count
        self.point_count = len(instance.xy)
        self.is_ring = options.topology == "ring"
        self.is_branched = options.topology == "branched"
        self.capacity = len(prices) - 1
        self.feeders_per_string = 2 if self.is_ring else 1
        self.string_capacity = self.capacity * self.feeders_per_string
        self.max_branches = min(options.max_branches or count, count) if self.is_branched else 1
        feeders = min(options.max_feeders or 2 * count, 2 * count)
        self.max_strings = feeders // self.feeders_per_string  # at each substation
        self.substation_capacity = min(options.substation_capacity or count, count)
        self.assigned = np.full(count, -1) if assigned is None else assigned

        mean_price = float(prices[1:].mean()) or 1.0
        self.unit = instance.spacing * mean_price  # what a cost of 1 is to the user
        self.prices = prices / mean_price
        self.xy = np.ascontiguousarray(instance.xy / instance.spacing)
        self.legs = np.ascontiguousarray(instance.legs / instance.spacing)
        self.lengths = instance.lengths / instance.spacing
        self.is_feeder = instance.ends[:, 1] >= count
        self.kept = self._among(list(constraints.kept))
        self.earlier = self._among(list(constraints.earlier))
        self._opened = np.flatnonzero(self._among(list(constraints.opened)))
        self.is_revision = bool(constraints.earlier)

        # Dearer than any one cable, so that a revision changes as few as it can.
        self.change_cost = (2 * self.lengths.max(initial=0) + 10) * max(self.prices[-1], 1)
        self.penalty = self.change_cost * (50 if self.is_revision else 1)  # for a broken rule
        # What each link costs beyond its length, and each entry of `instance.crossed` likewise.
        self.surcharges = -2 * self.penalty * self.kept
        self.crossing_surcharges = np.zeros(len(instance.crossed))
        self.detour_weight = 1.0  # the share of a feeder's estimated detour that is counted
        if self.is_revision:
            self.surcharges += self.change_cost * ~self.earlier
            crossing = np.repeat(self.earlier, np.diff(instance.crossed_start))
            crossing &= ~self.earlier[instance.crossed]
            self.crossing_surcharges += _MOVED_FEEDER * self.change_cost * crossing

    def link_between(self, one: Indices, other: Indices) -> Indices:
        """Return the link between each two points, or -1."""
        keys, order = self._keys
        wanted = np.minimum(one, other) * self.point_count + np.maximum(one, other)
        place = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[place] == wanted, order[place], -1)

    def strings(self, parents: Parents) -> Strings:
        count, turbines = self.count, np.arange(self.count)
        placed = parents != LOOSE
        load, head = climb(np.where(placed, parents, count))
        head[~placed] = LOOSE
        link = np.where(placed, self.link_between(turbines, parents), -1)
        closing = np.full(count, -1)
        if self.is_ring:
            last = np.flatnonzero(placed & (load == 1) & (head != turbines))
            closing[last] = self.link_between(last, parents[head[last]])
        return Strings(load, head, link, closing)

    def broken_rules(self, parents: Parents, strings: Strings) -> int:
        """Count what a topology breaks, crossings apart."""
        count = self.count
        heads = parents >= count
        substations = parents[strings.head]
        arriving = np.bincount(parents, minlength=self.point_count)
        fed = np.bincount(substations, minlength=self.point_count)
        used = np.concatenate([strings.link, strings.closing])
        excesses = (
            strings.link < 0,
            strings.load[heads] - self.string_capacity,
            arriving[:count] - self.max_branches,
            arriving[count:] - self.max_strings,
            fed - self.substation_capacity,
            (self.assigned >= 0) & (self.assigned != substations),
            (strings.load == 1) & (strings.closing < 0) & self.is_ring,
            self.kept.sum() - self.kept[used[used >= 0]].sum(),
        )
        return sum(int(np.maximum(excess, 0).sum()) for excess in excesses)

    def opened(self, parents: Parents, lengths: Floats) -> tuple[Indices, Indices, Indices]:
        """Return the source, target and load of each cable, given the length of each link.

        A ring is opened where it was before, or else where that is cheapest and most even.
        """
        strings, turbines = self.strings(parents), np.arange(self.count)
        if not self.is_ring:
            return turbines, parents, strings.load
        cables = []
        for head in np.flatnonzero(parents >= self.count).tolist():
            members = np.flatnonzero(strings.head == head)
            members = members[np.argsort(-strings.load[members])]
            if members[0] > members[-1]:  # either end may be the head, and that decides nothing
                members = members[::-1]
            points = np.concatenate([parents[[head]], members, parents[[head]]])
            links = self.link_between(points[:-1], points[1:])
            metres = np.append(lengths, 0)[links]
            size, places = len(members), np.arange(len(members) + 1)
            gaps = np.arange(1, size)  # the cable that carries nothing
            gaps = gaps[np.argsort(np.abs(2 * gaps - size), kind="stable")]
            gaps = gaps[: max(1, np.sum(np.maximum(gaps, size - gaps) <= self.capacity))]
            gaps = gaps if len(gaps) else places[-1:]
            loads = np.abs(places - gaps[:, None])
            costs = self.prices[np.minimum(loads, self.capacity)] @ metres
            costs[np.isin(links[gaps], self._opened)] = 0
            best = int(np.argmax(costs <= costs.min() * (1 + 1e-12)))
            inwards = places < gaps[best]
            sources = np.where(inwards, points[1:], points[:-1])
            cables.append([sources, np.where(inwards, points[:-1], points[1:]), loads[best]])
        sources, targets, loads = np.concatenate(cables, axis=1)
        return sources, targets, loads

    def cost(self, parents: Parents, lengths: Floats) -> float:
        """The cost of the cables, if the links have these lengths."""
        sources, targets, loads = self.opened(parents, lengths)
        links = self.link_between(sources, targets)
        metres = np.hypot(*(self.xy[sources] - self.xy[targets]).T)
        metres[links >= 0] = lengths[links[links >= 0]]
        return math.fsum(metres * self.prices[np.minimum(loads, self.capacity)])

    def _among(self, pairs: list[Pair]) -> Mask:
        links = self.link_between(*np.array(pairs, np.intp).reshape(-1, 2).T)
        return np.isin(np.arange(len(self.lengths)), links)

    @cached_property
    def _keys(self) -> tuple[Indices, Indices]:
        """Each link's pair as one sorted number, and the link. A last key matches no pair."""
        keys = self.instance.ends @ [self.point_count, 1]
        order = np.argsort(keys)
        return np.append(keys[order], self.point_count**2), np.append(order, -1)


def climb(parents: Parents) -> tuple[Indices, Indices]:
    """Return each turbine's load and head. A parent beyond the turbines is a substation."""
    count = len(parents)
    load, head = np.ones(count, np.intp), np.arange(count)
    climbing = np.flatnonzero(parents < count)
    while len(climbing):
        head[climbing] = parents[head[climbing]]
        load += np.bincount(head[climbing], minlength=count)
        climbing = climbing[parents[head[climbing]] < count]
    return load, head


def used_links(strings: Strings) -> Indices:
    links = np.concatenate([strings.link, strings.closing])
    return links[links >= 0]
