"""A network as a linear programme: Gouveia's formulation with a variable for each arc and load.

An arc leads from a turbine to any other point. Load 0 is the cable that closes a ring. The last
point is a dear substation without limits, which only keeps the programme feasible.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.model.options import RouteOptions
from windgrid.route.bound.loads import Loads
from windgrid.route.bound.pair_costs import PairCosts
from windgrid.route.search import Entries, Parents


class Arcs(NamedTuple):
    source: Indices
    target: Indices
    load: Indices

    def take(self, chosen: Indices | Mask) -> "Arcs":
        return Arcs(self.source[chosen], self.target[chosen], self.load[chosen])


class Cuts(NamedTuple):
    """Chvátal-Gomory roundings of the balance of a set S of turbines: extended capacity cuts.

    With a multiplier r, the sum of ceil(r q) over the arcs that leave S, less that of floor(r q)
    over those that enter it, is at least ceil(r w), where w is the weight of S.
    Rings have a further cut of the same form.
    """

    members: Mask  # [cut, point]
    leaving: Indices  # [cut, load]
    entering: Indices
    least: Floats

    def take(self, chosen: Indices | Mask) -> "Cuts":
        return Cuts(
            self.members[chosen], self.leaving[chosen], self.entering[chosen], self.least[chosen]
        )

    def coefficients(self, arcs: Arcs) -> Floats:
        source, target = self.members[:, arcs.source], self.members[:, arcs.target]
        leaves, enters = source & ~target, target & ~source
        signed = leaves * self.leaving[:, arcs.load] - enters * self.entering[:, arcs.load]
        return signed.astype(float)


class _Family(NamedTuple):
    """A row for each of some points, with a coefficient for each load that leaves or arrives."""

    points: Indices
    leaving: NDArray[np.floating]
    arriving: NDArray[np.floating]
    least: float
    most: float


class FlowModel:
    """Costs are in units of the mean cost of a shortest cable, which keeps HiGHS accurate."""

    def __init__(
        self, pairs: PairCosts, loads: Loads, options: RouteOptions, is_ring: bool
    ) -> None:
        self.pairs, self.kept, self.is_ring = pairs, pairs.kept, is_ring
        self.count, self.spare = pairs.lengths.shape
        self.weights, self.prices, self.ring_capacity = (
            loads.weights,
            loads.prices,
            loads.ring_capacity,
        )
        self.capacity = int(loads.possible[-1])
        self.loads = loads.possible[0 if is_ring or not self.weights.all() else 1 :]
        plain = pairs.lengths * (float(self.prices[self.loads].mean()) or 1e-9) + pairs.prices
        nearest = plain.min(axis=1)
        self.unit = float(np.abs(nearest[np.isfinite(nearest)]).sum()) / self.count or 1.0
        longest = pairs.lengths[np.isfinite(pairs.lengths)].max(initial=0)
        self._spare_cost = 100 * (
            1 + (longest * self.prices.max() + pairs.prices.max()) / self.unit
        )
        self._families = list(self._point_rows(options))
        self._first_rows = np.cumsum([0] + [len(family.points) for family in self._families])
        self.row_count = int(self._first_rows[-1]) + len(self.kept)

    def row_limits(self) -> tuple[Floats, Floats]:
        sizes = [*np.diff(self._first_rows), len(self.kept)]
        least, most = np.array([*(family[3:] for family in self._families), (1, 1)], float).T
        return np.repeat(least, sizes), np.repeat(most, sizes)

    def is_closing(self, load: int) -> bool:
        """Without rings, load 0 is that of a spur to a junction box."""
        return self.is_ring and load == 0

    def usable(self, arcs: Arcs) -> Arcs:
        """Measure these arcs, and leave out those that no network has."""
        real = arcs.target < self.spare
        self.pairs.measure(arcs.source[real], arcs.target[real])
        is_finite = np.isfinite(self.pairs.lengths[arcs.source, arcs.target * real])
        return arcs.take(~real | (is_finite & self._fits(*arcs)))

    def costs(self, arcs: Arcs) -> Floats:
        real = arcs.target < self.spare
        source, target, load = arcs.take(real)
        money = self.pairs.lengths[source, target] * self._prices(source, target, load)
        costs = np.full(len(real), self._spare_cost)
        costs[real] = (money + self.pairs.link_prices(source, target)) / self.unit
        return costs

    def entries(self, arcs: Arcs, cuts: Cuts) -> Entries:
        """The columns of these arcs. The cuts' rows follow all others."""
        columns, blocks = np.arange(len(arcs.load)), []
        for first, (points, leaving, arriving, *_) in zip(
            self._first_rows, self._families, strict=False
        ):
            rows = np.full(self.spare + 1, -1)
            rows[points] = first + np.arange(len(points))
            for ends, values in ((arcs.source, leaving), (arcs.target, arriving)):
                has = (rows[ends] >= 0) & (values[arcs.load] != 0)
                blocks.append((rows[ends[has]], columns[has], values[arcs.load[has]]))
        low, high = np.minimum(arcs.source, arcs.target), np.maximum(arcs.source, arcs.target)
        for row, (a, b) in enumerate(self.kept, self._first_rows[-1]):
            blocks.append((row, columns[(low == a) & (high == b)], 1))
        coefficients = cuts.coefficients(arcs)
        cut, column = np.nonzero(coefficients)
        return Entries.of(*blocks, (self.row_count + cut, column, coefficients[cut, column]))

    def reduced_costs(self, duals: Floats, cuts: Cuts) -> Iterator[tuple[int, Floats]]:
        """Yield each load with the reduced costs of all its arcs, as [turbine, point]."""
        count, source, target = self.count, np.arange(self.count)[:, None], np.arange(self.spare)
        leaving, arriving = np.zeros((2, self.spare, len(self.prices)))
        for first, family in zip(self._first_rows, self._families, strict=False):
            own = duals[first : first + len(family.points), None]
            leaving[family.points] += own * family.leaving
            arriving[family.points] += own * family.arriving
        active = np.flatnonzero(duals[self.row_count :])
        cuts, weights = cuts.take(active), duals[self.row_count + active, None]
        members = cuts.members[:, : self.spare].astype(float)
        barred = np.isinf(self.pairs.lengths)
        lengths = np.where(barred, 0, self.pairs.lengths) / self.unit
        link_prices = self.pairs.prices / self.unit
        for load in self.loads.tolist():
            out, back = weights * cuts.leaving[:, [load]], weights * cuts.entering[:, [load]]
            costs = lengths * self._prices(source, target, load)
            costs += link_prices
            costs -= leaving[:count, load, None] + members[:, :count].T @ out
            costs -= arriving[:, load] - back.T @ members
            if len(members):
                costs += (members[:, :count] * (out - back)).T @ members
            for (a, b), dual in zip(self.kept, duals[self._first_rows[-1] :], strict=False):
                costs[a, b] -= dual
                if b < count:
                    costs[b, a] -= dual
            costs[barred | ~self._fits(source, target, load)] = np.inf
            yield load, costs

    def parents(self, arcs: Arcs) -> Parents | None:
        """The topology of a whole solution.

        None if one of its rings joins two substations, or its junction boxes form a loop.
        """
        closes = self.is_ring & (arcs.load == 0)
        feeding, parents = arcs.take(~closes), np.empty(self.count, np.intp)
        parents[feeding.source] = feeding.target
        homes = np.append(parents, np.arange(self.count, self.spare))
        for _ in range(self.count.bit_length()):
            homes = homes[homes]
        one, other, _ = arcs.take(closes)
        if homes.min() < self.count or (homes[one] != homes[other]).any():
            return None
        for parent, turbine in zip(one, other, strict=True):
            while turbine < self.count:  # turn the second string round
                parents[turbine], parent, turbine = parent, turbine, parents[turbine]
        return parents

    def _fits(self, source: Indices, target: Indices, load: Indices | int) -> Mask:
        """A load includes its source, and leaves room for its target. A ring closes one way."""
        at_target = np.append(self.weights, np.zeros(self.spare + 1 - self.count, np.intp))[target]
        fits = (load >= self.weights[source]) & (load + at_target <= self.capacity)
        if self.is_ring:
            fits |= (load == 0) & (source < target) & (target < self.count)
        return fits

    def _prices(self, source: Indices, target: Indices, load: Indices | int) -> Floats:
        """A lone turbine's feeder is priced as idle, since a given ring may be open there."""
        if self.is_ring:
            load = load * ((target < self.count) | (load != self.weights[source]))
        return self.prices[load]

    def _point_rows(self, options: RouteOptions) -> Iterator[_Family]:
        load = np.arange(len(self.prices), dtype=float)
        feeds, none = 1.0 * (load >= self.is_ring), 0 * load
        yield _Family(np.arange(self.count), feeds, none, 1, 1)
        is_plain = self.is_ring or options.topology == "radial"
        for weight in np.unique(self.weights).tolist():
            own = np.flatnonzero(self.weights == weight)
            if is_plain and weight:  # the one cable that arrives has one turbine less
                loaded = self.loads[self.loads > 0]
                for q in np.union1d(loaded, loaded + weight):
                    if weight < q <= self.capacity:
                        yield _Family(own, 1.0 * (load == q), -1.0 * (load == q - weight), 0, 0)
            else:
                yield _Family(own, load, -load, weight, weight)
            most = (
                1
                if options.topology == "radial" and not self.weights.all()
                else options.max_branches
            )
            if weight and most:
                yield _Family(own, none, feeds, 0, most)
            if self.is_ring:  # the last turbine of a string has a closing cable, and no other does
                yield _Family(own, 1.0 * (load == 0) - (load == weight), 1.0 * (load == 0), 0, 0)
        substations = np.arange(self.count, self.spare)
        if options.max_feeders:
            most = options.max_feeders - self.is_ring * (options.max_feeders % 2)
            yield _Family(substations, none, feeds, 0, most)
        if options.substation_capacity:
            heaviest = np.sort(self.weights)[-options.substation_capacity :]
            yield _Family(substations, none, load, 0, heaviest.sum())
