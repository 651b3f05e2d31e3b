"""What the rings of a forest cost, which depends on where each is opened."""

import math

from windgrid.route.search.forest import (
    CHILD,
    COST,
    LENGTH,
    NONE,
    OVERLOAD,
    PARENT,
    SURCHARGE,
    UNEVEN,
    Forest,
    Part,
    overload_of,
)
from windgrid.runtime.native import as_int64, routine


@routine
def ring_costs(part: Part, forest: Forest, penalty: float) -> float:
    """The cost of all rings. It also updates UNEVEN."""
    total = uneven = 0.0
    for head in range(part.count):
        if forest.points[head, PARENT] >= part.count:
            if forest.rings[head, COST] == math.inf:
                _open_ring(part, forest, head, penalty)
            total += forest.rings[head, COST]
            uneven += forest.rings[head, OVERLOAD]
    forest.totals[OVERLOAD] += uneven - forest.totals[UNEVEN]
    forest.totals[UNEVEN] = uneven
    return total


@routine
def _open_ring(part: Part, forest: Forest, head: int, penalty: float) -> None:
    """Price a ring as opened where that is cheapest, or else most evenly."""
    points, prices, whole = forest.points, part.ring_prices, as_int64(forest.demands[head])
    capacity, has_one_price = prices.shape[1] - 1, prices[0, 0] == prices[-1, -1]
    least, even, heavier, gap = math.inf, whole, whole, as_int64(points[head, CHILD])
    while gap != NONE:  # the turbine whose cable is left open
        beyond = as_int64(forest.demands[gap])
        side = max(beyond, whole - beyond)
        if side < heavier:
            even, heavier = beyond, side
        if side <= capacity and not has_one_price:
            least = min(least, _ring_cost(part, forest, head, beyond))
        gap = as_int64(points[gap, CHILD])
    if least == math.inf:
        least = _ring_cost(part, forest, head, even)
    if points[head, CHILD] == NONE:  # it would have one feeder twice, and gain twice if it is kept
        least += penalty - min(0.0, part.pairs[head, points[head, PARENT], SURCHARGE])
    forest.rings[head, COST] = least
    is_counted = whole > part.string_capacity
    forest.rings[head, OVERLOAD] = 0 if is_counted else overload_of(part, heavier - capacity)


@routine
def _ring_cost(part: Part, forest: Forest, head: int, far: int) -> float:
    """The cost of a ring that is open where its far string has this demand."""
    substation, whole = as_int64(forest.points[head, PARENT]), as_int64(forest.demands[head])
    cost, source, target, beyond = 0.0, head, substation, whole
    while True:
        row = part.ring_rows[min(max(beyond, whole - beyond), part.string_capacity)]
        price = part.ring_prices[row, min(abs(beyond - far), part.ring_prices.shape[1] - 1)]
        cost += part.pairs[source, target, SURCHARGE]
        cost += part.pairs[source, target, LENGTH] * price
        if substation == NONE:
            return cost
        child = as_int64(forest.points[source, CHILD])
        if child == NONE:  # only the second feeder is left
            target, substation, beyond = substation, as_int64(NONE), 0
        else:
            source, target, beyond = child, source, as_int64(forest.demands[child])
