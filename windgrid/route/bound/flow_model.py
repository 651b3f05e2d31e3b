"""A network as a linear programme: Gouveia's formulation with a variable for each arc and load.

An arc leads from a turbine to any other point. Load 0 is the cable that closes a ring. The last
point is a dear substation without limits, which only keeps the programme feasible.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windgrid.geometry.arrays import Floats, Indices, Mask
from windgrid.model.options import RouteOptions
from windgrid.route.problem.terms import Pair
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
    over those that enter it, is at least ceil(r |S|). Rings have a further cut of the same form.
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

    points: range
    leaving: NDArray[np.floating]
    arriving: NDArray[np.floating]
    least: float
    most: float


class FlowModel:
    """Costs are in units of the mean cost of a shortest cable, which keeps HiGHS accurate.

    `distances` is [turbine, point], and no legal cable is shorter; infinity bars a pair. `longer`
    may know better for some pairs, but takes more time.
    """

    def __init__(
        self,
        distances: Floats,
        prices: Floats,
        options: RouteOptions,
        kept: Collection[Pair],
        longer: Callable[[Indices], Floats] | None = None,
    ) -> None:
        self.count = count = len(distances)
        self.is_ring = options.topology == "ring"
        self.loads = range(0 if self.is_ring else 1, len(prices))
        finite = distances[np.isfinite(distances)]
        nearest = distances.min(axis=1)
        self._metre = float(nearest[np.isfinite(nearest)].sum()) / count or 1.0
        mean_price = float(prices[1:].mean()) or 1.0
        self.unit, self.prices = self._metre * mean_price, prices / mean_price
        spare = 100 * (finite.max(initial=0) + self._metre) * max(1, self.prices[-1])
        self.lengths = np.column_stack([distances, np.full(count, spare)]) / self._metre
        self.spare = self.lengths.shape[1] - 1
        self._longer, self._asked = longer, np.zeros(self.lengths.shape, bool)
        self._asked[:, self.spare] = True
        self.kept = np.array(sorted(kept), np.intp).reshape(-1, 2)
        for a, b in kept:  # they may cross exclusions
            self._asked[a, b] = self._asked[b if b < count else a, a if b < count else b] = True
        self._families = list(self._point_rows(options))
        self._first_rows = np.cumsum([0] + [len(family.points) for family in self._families])
        self.row_count = int(self._first_rows[-1]) + len(self.kept)

    def row_limits(self) -> tuple[Floats, Floats]:
        sizes = [*np.diff(self._first_rows), len(self.kept)]
        least, most = np.array([*(family[3:] for family in self._families), (1, 1)], float).T
        return np.repeat(least, sizes), np.repeat(most, sizes)

    def exists(self, arcs: Arcs) -> Mask:
        """A full cable must be a feeder, and the cable that closes a ring has one direction."""
        source, target, load = arcs
        is_feeder = target >= self.count
        return (
            np.isfinite(self.lengths[source, target])
            & (is_feeder | (load < self.loads[-1]))
            & ((load > 0) | (~is_feeder & (source < target)))
        )

    def measure(self, source: Indices, target: Indices) -> None:
        """Learn how far these pairs must go round obstacles."""
        new = ~self._asked[source, target]
        if self._longer is None or not new.any():
            return
        pairs = np.unique(np.sort(np.column_stack([source[new], target[new]])), axis=0)
        lengths = np.maximum(self.lengths[*pairs.T], self._longer(pairs) / self._metre)
        self.lengths[*pairs.T], self._asked[*pairs.T] = lengths, True
        inner = pairs[:, 1] < self.count
        back = pairs[inner].T[::-1]
        self.lengths[*back], self._asked[*back] = lengths[inner], True

    def costs(self, arcs: Arcs) -> Floats:
        return self.lengths[arcs.source, arcs.target] * self.prices[arcs.load]

    def entries(self, arcs: Arcs, cuts: Cuts) -> Entries:
        """The columns of these arcs. The cuts' rows follow all others."""
        columns, blocks = np.arange(len(arcs.load)), []
        for first, (points, leaving, arriving, *_) in zip(
            self._first_rows, self._families, strict=False
        ):
            for ends, values in ((arcs.source, leaving), (arcs.target, arriving)):
                has = (ends >= points.start) & (ends < points.stop) & (values[arcs.load] != 0)
                blocks.append(
                    (first + ends[has] - points.start, columns[has], values[arcs.load[has]])
                )
        low, high = np.minimum(arcs.source, arcs.target), np.maximum(arcs.source, arcs.target)
        for row, (a, b) in enumerate(self.kept, self._first_rows[-1]):
            blocks.append((row, columns[(low == a) & (high == b)], 1))
        coefficients = cuts.coefficients(arcs)
        cut, column = np.nonzero(coefficients)
        return Entries.of(*blocks, (self.row_count + cut, column, coefficients[cut, column]))

    def reduced_costs(self, duals: Floats, cuts: Cuts) -> Iterator[tuple[int, Floats]]:
        """Yield each load with the reduced costs of all its arcs, as [turbine, point]."""
        count = self.count
        leaving, arriving = np.zeros((2, self.spare + 1, len(self.prices)))
        for first, family in zip(self._first_rows, self._families, strict=False):
            own = duals[first : first + len(family.points), None]
            leaving[family.points.start : family.points.stop] += own * family.leaving
            arriving[family.points.start : family.points.stop] += own * family.arriving
        active = np.flatnonzero(duals[self.row_count :])
        cuts, weights = cuts.take(active), duals[self.row_count + active, None]
        barred = np.isinf(self.lengths)
        lengths = np.where(barred, 0, self.lengths)
        for load in self.loads:
            costs = lengths * self.prices[load]
            costs -= leaving[:count, load, None]
            costs -= arriving[:, load]
            for members, out, back in zip(
                cuts.members, weights * cuts.leaving, weights * cuts.entering, strict=True
            ):
                inside = np.flatnonzero(members)
                costs[inside] -= out[load]
                costs[:, inside] += back[load]
                costs[inside[:, None], inside] += out[load] - back[load]
            for (a, b), dual in zip(self.kept, duals[self._first_rows[-1] :], strict=False):
                costs[a, b] -= dual
                if b < count:
                    costs[b, a] -= dual
            costs[barred] = np.inf
            if load == self.loads[-1]:
                costs[:, :count] = np.inf
            if load == 0:
                costs[:, count:] = costs[np.tril_indices(count)] = np.inf
            yield load, costs

    def parents(self, arcs: Arcs) -> Parents | None:
        """The topology of a whole solution. None if one of its rings joins two substations."""
        feeding, parents = arcs.take(arcs.load > 0), np.empty(self.count, np.intp)
        parents[feeding.source] = feeding.target
        for parent, turbine in zip(*arcs.take(arcs.load == 0)[:2], strict=True):
            home = parent
            while home < self.count:
                home = parents[home]
            while turbine < self.count:  # turn the second string round
                parents[turbine], parent, turbine = parent, turbine, parents[turbine]
            if turbine != home:
                return None
        return parents

    def _point_rows(self, options: RouteOptions) -> Iterator[_Family]:
        turbines, substations = range(self.count), range(self.count, self.spare)
        load = np.arange(len(self.prices), dtype=float)
        carries, none = 1.0 * (load > 0), 0 * load
        yield _Family(turbines, carries, none, 1, 1)
        if options.topology in ("radial", "ring"):
            for q in range(2, len(load)):  # the one cable that arrives has one turbine less
                yield _Family(turbines, 1.0 * (load == q), -1.0 * (load == q - 1), 0, 0)
        else:
            yield _Family(turbines, load, -load, 1, 1)
            if options.max_branches:
                yield _Family(turbines, none, carries, 0, options.max_branches)
        if self.is_ring:  # the last turbine of a string has a closing cable, and no other does
            yield _Family(turbines, 1.0 * (load == 0) - (load == 1), 1.0 * (load == 0), 0, 0)
        if options.max_feeders:
            most = options.max_feeders - self.is_ring * (options.max_feeders % 2)
            yield _Family(substations, none, carries, 0, most)
        if options.substation_capacity:
            yield _Family(substations, none, load, 0, options.substation_capacity)
