"""Find extended capacity cuts that a fractional network violates, by growing sets greedily."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.route.bound.flow_model import Arcs, Cuts, FlowModel

_LEAST_VIOLATION = 0.03
_MOST_SEEDS = 120
_MOST_MULTIPLIERS = 40
_MOST_STRINGS = 3  # a set grows to this many times the capacity


def no_cuts(model: FlowModel) -> Cuts:
    loads = np.empty((0, len(model.prices)), np.intp)
    return Cuts(np.empty((0, model.spare + 1), bool), loads, loads, np.empty(0))


def violated_cuts(model: FlowModel, arcs: Arcs, values: Floats, most: int) -> Cuts:
    """Return the cuts that are violated most, for their size."""
    count, weights = model.count, model.weights
    capacity = max(1, round(model.capacity * count / weights.sum()))  # in turbines
    arcs, values = arcs.take(values > 1e-6), values[values > 1e-6]
    inner = arcs.target < count
    largest = _MOST_STRINGS * capacity * (1 + model.is_ring)
    seeds = np.unique(np.linspace(0, count - 1, min(count, _MOST_SEEDS)).astype(np.intp))
    found: dict[tuple[int, bytes], tuple[float, Cuts]] = {}
    for family, (up, down, least, scale) in enumerate(_families(model)):
        # The left side is the sum of `alone` over the set, less that of `within` over its pairs.
        alone = np.bincount(arcs.source, values * up[arcs.load], count).astype(float)
        alone -= np.bincount(arcs.target, values * down[arcs.load], count)[:count]
        within = np.zeros((count, count))
        shared = (values * (up - down)[arcs.load])[inner]
        np.add.at(within, (arcs.source[inner], arcs.target[inner]), shared)
        within += within.T

        sets = [(least[-1] - alone.sum() + within.sum() / 2, np.arange(count))]
        sets += [(least[weights[one]] - alone[one], np.array([one])) for one in range(count)]
        sets += _grown(alone, within, least, weights, seeds, min(count, largest))
        for violation, members in sets:
            if violation > _LEAST_VIOLATION:
                mask = np.zeros((1, model.spare + 1), bool)
                mask[0, members] = True
                cut = Cuts(
                    mask, up[None], down[None], least[[weights[members].sum()]].astype(float)
                )
                weight = np.sqrt(min(len(members), capacity)) * scale
                found[family, mask.tobytes()] = violation / weight, cut
    best = sorted(found.values(), key=lambda one: -one[0])[:most]
    return joined(no_cuts(model), *(cut for _, cut in best))


def joined(*cuts: Cuts) -> Cuts:
    return Cuts(*map(np.concatenate, zip(*cuts, strict=True)))


def _families(model: FlowModel) -> Iterator[tuple[Indices, Indices, Indices, int]]:
    """Yield each kind of cut, as four things.

    They are the coefficient of each load that leaves a set, the same for loads that enter it, the
    right side for each weight of set, and the scale of those numbers.
    """
    capacity = model.capacity
    loads, sizes = np.arange(capacity + 1), np.arange(model.weights.sum() + 1)
    for r in _multipliers(capacity):
        a, b = r.as_integer_ratio()
        yield -(-loads * a // b), loads * a // b, -(-sizes * a // b), a
    if model.is_ring:
        # The rounded capacity inequality of vehicle routing: each ring that a set needs crosses
        # its outline twice, with cables of any load and either direction.
        ones = np.ones_like(loads)
        yield ones, -ones, 2 * -(-sizes // model.ring_capacity), 1


def _multipliers(capacity: int) -> list[Fraction]:
    """One over each load first, from the capacity down, and then other small fractions."""
    denominators = range(max(capacity, 2), 1, -1)
    fractions = [Fraction(a, b) for a in (1, 2, 3) for b in denominators if 2 * a <= b]
    return list(dict.fromkeys([Fraction(1, capacity + 1), *fractions]))[:_MOST_MULTIPLIERS]


def _grown(
    alone: Floats, within: Floats, least: Indices, weights: Indices, seeds: Indices, size: int
) -> list[tuple[float, Indices]]:
    """From each seed, add the turbine that is tied most closely. Keep the most violated set."""
    rows = np.arange(len(seeds))
    order, ties = np.empty((size, len(seeds)), np.intp), np.zeros((len(seeds), len(alone)))
    violations, left = np.empty(order.shape), np.zeros(len(seeds))
    # What a turbine adds beyond its share of the right side.
    unbound = alone - least[-1] * weights / weights.sum()
    newest, weight = seeds, np.zeros(len(seeds), np.intp)
    for step in range(size):
        order[step] = newest
        left += alone[newest] - ties[rows, newest]
        weight += weights[newest]
        violations[step] = least[weight] - left
        ties += within[newest]
        ties[rows, newest] = -np.inf
        newest = np.where(ties > 0, ties - unbound, ties - 1e3).argmax(axis=1)
    steps = violations.argmax(axis=0)
    return [(violations[step, row], order[: step + 1, row]) for row, step in enumerate(steps)]
