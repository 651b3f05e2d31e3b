"""Put back what a ruin has taken out, where it adds least: greedy insertion with blinks."""

from windgrid.route.search.forest import (
    ARRIVING,
    CHILD,
    LENGTH,
    LOAD,
    NONE,
    PARENT,
    Forest,
    Part,
    cable_cost,
    cut,
    depth_first_next,
    join,
    overload_of,
)
from windgrid.route.search.moves import NEVER, Scratch, draw, put_in
from windgrid.runtime.native import as_int64, routine

# One place in so many is overlooked, which varies the greedy choice.
_BLINK, _FEEDER_BLINK, _BRANCH_BLINK = 64, 12, 12
_NEW_RING = 100  # one turbine in so many starts a ring


@routine
def insert(
    part: Part, forest: Forest, scratch: Scratch, turbine: int, overload: float, penalty: float
) -> None:
    """Put a turbine on a new feeder, or before or after a neighbour."""
    points, prices, is_ring = forest.points, part.prices, len(part.ring_prices) > 0
    demand = part.demands[turbine]
    least, best_parent, best_child = NEVER, as_int64(part.home[turbine]), as_int64(NONE)
    # Where a larger cable costs far more, a feeder of its own is always best for the next turbine.
    for substation in range(part.count, len(points) if draw(scratch, _FEEDER_BLINK) else 0):
        cost = cable_cost(part, turbine, substation, demand) * (1 + is_ring)
        cost += penalty * (points[substation, ARRIVING] >= part.most_arriving[substation])
        cost += _inwards(part, forest, turbine, substation, overload, penalty)[0]
        if cost < least:
            least, best_parent = cost, substation

    first, last = part.neighbour_start[turbine], part.neighbour_start[turbine + 1]
    # Rings are priced by length here, which never shows that smaller ones take cheaper cables.
    if is_ring and part.ring_prices[0, 0] < part.ring_prices[-1, -1]:
        last = last if draw(scratch, _NEW_RING) else first
    for entry in range(first, last):
        other = as_int64(part.neighbours[entry])
        parent = as_int64(points[other, PARENT])
        if parent == NONE or draw(scratch, _BLINK) == 0:
            continue
        inwards, substation = _inwards(part, forest, turbine, other, overload, penalty)
        if substation == NONE:
            continue
        carried = as_int64(forest.demands[other])
        own = part.pairs[other, parent, LENGTH] * (prices[carried + demand] - prices[carried])
        cost = inwards - own + _between(part, forest, turbine, other, parent)
        if cost < least:
            least, best_parent, best_child = cost, parent, other
        if points[other, ARRIVING] < part.most_arriving[other]:
            cost = inwards + cable_cost(part, turbine, other, demand)
            if is_ring:
                cost += cable_cost(part, turbine, substation, demand)
                cost -= cable_cost(part, other, substation, demand)
            if cost < least:
                least, best_parent, best_child = cost, other, as_int64(NONE)
        child = as_int64(points[other, CHILD])
        if child != NONE:
            cost = inwards + _between(part, forest, turbine, child, other)
            if cost < least:
                least, best_parent, best_child = cost, other, child
    put_in(part, forest, turbine, best_parent, best_child)


@routine
def attach(
    part: Part, forest: Forest, scratch: Scratch, top: int, overload: float, penalty: float
) -> None:
    """Hang a branch on a point by any of its turbines, and turn the cables between those round."""
    points, prices, demand = forest.points, part.prices, as_int64(forest.demands[top])
    least, best, best_parent, turbine = NEVER, top, as_int64(part.home[top]), top
    while turbine != NONE:
        if turbine == top or points[turbine, ARRIVING] < part.most_arriving[turbine]:
            turning, point = 0.0, turbine
            while point != top:
                carried, onward = as_int64(forest.demands[point]), as_int64(points[point, PARENT])
                step = prices[demand - carried] - prices[carried]
                turning += part.pairs[point, onward, LENGTH] * step
                point = onward
            last = part.neighbour_start[turbine + 1]  # the substations follow the neighbours
            for entry in range(part.neighbour_start[turbine], last + len(points) - part.count):
                other = (
                    as_int64(part.neighbours[entry]) if entry < last else part.count + entry - last
                )
                cost = turning + cable_cost(part, turbine, other, demand)
                cost += penalty * (points[other, ARRIVING] >= part.most_arriving[other])
                if cost < least and draw(scratch, _BRANCH_BLINK):
                    inwards, substation = _inwards(part, forest, top, other, overload, penalty)
                    if substation != NONE and cost + inwards < least:
                        least, best, best_parent = cost + inwards, turbine, other
        turbine = depth_first_next(forest, turbine, top)
    while best != NONE:
        onward = as_int64(points[best, PARENT])
        if onward != NONE:
            cut(part, forest, best)
        join(part, forest, best, best_parent)
        best, best_parent = onward, best


@routine
def _inwards(
    part: Part, forest: Forest, top: int, point: int, overload: float, penalty: float
) -> tuple[float, int]:
    """Price a branch's demand on the cables from a point inwards, and return their substation.

    That is NONE if the point is itself on a branch that is out.
    """
    points, prices, demand = forest.points, part.prices, as_int64(forest.demands[top])
    cost, carried = 0.0, 0
    while point < part.count:
        carried, onward = as_int64(forest.demands[point]), as_int64(points[point, PARENT])
        if onward == NONE:
            return cost, onward
        cost += part.pairs[point, onward, LENGTH] * (prices[carried + demand] - prices[carried])
        point = onward
    surplus = carried - part.string_capacity
    excess = overload_of(part, surplus + demand) - overload_of(part, surplus)
    spare = max(part.substation_room[point] - as_int64(points[point, LOAD]), 0)
    excess += part.typical * max(as_int64(points[top, LOAD]) - spare, 0)
    is_misassigned = part.assigned[top] >= 0 and part.assigned[top] != point
    return cost + overload * excess + penalty * is_misassigned, point


@routine
def _between(part: Part, forest: Forest, turbine: int, child: int, parent: int) -> float:
    carried = as_int64(forest.demands[child])
    return (
        cable_cost(part, child, turbine, carried)
        + cable_cost(part, turbine, parent, carried + part.demands[turbine])
        - cable_cost(part, child, parent, carried)
    )
