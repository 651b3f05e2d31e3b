"""Estimate what crossings cost: a feeder goes round the nearer end of each string in its way."""

import math
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask
from windgrid.route.search.problem import Problem, Strings, used_links
from windgrid.runtime.native import kernel, routine

_STANDOFF, _MAX_LENGTH, _PENALTY, _DETOUR_WEIGHT, _LENGTH_FACTOR, _GROUND_PRICE = range(6)


class Crossings(NamedTuple):
    """The whole farm's links that are in each other's way, and the strings that use them."""

    xy: Coordinates
    at_edge: Mask
    fixed: Mask
    lengths: Floats
    start: Indices
    crossed: Indices
    leg: Indices
    legs: Floats
    surcharges: Floats
    limits: Floats
    user: Indices  # for each link, the head of the string that uses it, or -1
    following: Indices  # for each turbine, the next of its string, or -1; the head is the first
    seen: Indices  # for each head, the last leg that was led round its string


def crossings_of(problem: Problem, strings: Strings) -> Crossings:
    instance, count = problem.instance, problem.count
    user = np.full(len(problem.lengths) + 1, -1)  # the last takes what is written for link -1
    user[strings.link], user[strings.closing] = strings.head, strings.head
    user[-1] = -1
    order = np.lexsort((-strings.size, strings.head))
    following = np.full(count, -1)
    same = strings.head[order[1:]] == strings.head[order[:-1]]
    following[order[:-1][same]] = order[1:][same]
    limits = np.array([instance.standoff, instance.max_length]) / instance.spacing
    prices = [problem.penalty, problem.detour_weight, problem.length_factor, problem.ground_price]
    return Crossings(
        problem.xy, instance.at_edge, instance.fixed, problem.lengths, instance.crossed_start,
        instance.crossed, instance.crossed_leg, problem.legs, problem.crossing_surcharges,
        np.append(limits, prices), user, following, np.full(count, -1),
    )  # fmt: skip


def crossing_costs(problem: Problem, strings: Strings) -> Floats:
    """Return what crossings add to the cost of each of a topology's `used_links`."""
    links, prices = used_links(strings), detour_prices(problem, strings)
    costs = np.zeros(len(links))
    _price_all(crossings_of(problem, strings), links, prices, costs)
    return costs


def is_crossed(problem: Problem, strings: Strings) -> bool:
    """Say whether two of a topology's links cross, neither of which can bend."""
    links = used_links(strings)
    return len(_entries_met(problem, links[problem.instance.fixed[links]], links)) > 0


def learn(problem: Problem, strings: Strings, laid: Problem) -> bool:
    """Raise the cost of the links that were laid dearer than estimated, and say if any was.

    In `laid` they have their true lengths, which are infinite for those that found no way. The
    blame goes to the links in a feeder's way, if there are any.
    """
    links, prices = used_links(strings), detour_prices(problem, strings)
    if (failed := np.isinf(laid.lengths[links])).any():  # the other paths are drafts
        surpluses = problem.change_cost * failed
    else:
        surpluses = (laid.order_lengths - problem.order_lengths)[links] * prices
        surpluses += (laid.link_prices - problem.link_prices)[links]
        surpluses -= crossing_costs(problem, strings)
    surprises = np.flatnonzero(surpluses > problem.instance.standoff / problem.instance.spacing)
    for index in surprises:
        if len(met := _entries_met(problem, links[[index]], links)):
            problem.crossing_surcharges[met] += surpluses[index] / len(met)
        else:
            problem.surcharges[links[index]] += surpluses[index]
    return len(surprises) > 0


def _entries_met(problem: Problem, links: Indices, used: Indices) -> Indices:
    """The entries of `crossed` that belong to these links and name a used one."""
    starts = problem.instance.crossed_start
    entries = np.concatenate([links[:0], *map(np.arange, starts[links], starts[links + 1])])
    return entries[np.isin(problem.instance.crossed[entries], used)]


def detour_prices(problem: Problem, strings: Strings) -> Floats:
    """The price of the cable for a detour on each of `used_links`. A ring's feeders carry half."""
    whole = strings.demand[strings.head]
    prices = problem.prices(-(-whole // problem.feeders_per_string), whole)
    return np.concatenate([prices[strings.link >= 0], prices[strings.closing >= 0]])


@kernel
def _price_all(crossings: Crossings, links: Indices, prices: Floats, costs: Floats) -> int:
    for index in range(len(links)):
        costs[index] = crossing_cost(crossings, links[index], prices[index])
    return 0


@routine
def crossing_cost(crossings: Crossings, link: int, price: float) -> float:
    """What the used links in its way add to the cost of a used link."""
    first, last = crossings.start[link], crossings.start[link + 1]
    cost = detour = 0.0
    for entry in range(first, last):
        head = crossings.user[crossings.crossed[entry]]
        if head < 0:
            continue
        if crossings.fixed[link]:
            cost += crossings.limits[_PENALTY] / 2  # the other link pays the other half
            continue
        cost += crossings.surcharges[entry]
        if crossings.seen[head] != crossings.leg[entry]:
            crossings.seen[head] = crossings.leg[entry]
            detour += _round_string(crossings, crossings.leg[entry], head, crossings.user[link])
    if detour > 0:
        for entry in range(first, last):
            head = crossings.user[crossings.crossed[entry]]
            if head >= 0:
                crossings.seen[head] = -1
        if crossings.lengths[link] + detour > crossings.limits[_MAX_LENGTH]:
            cost += crossings.limits[_PENALTY]
    price = price * crossings.limits[_LENGTH_FACTOR] + crossings.limits[_GROUND_PRICE]
    return cost + price * detour * crossings.limits[_DETOUR_WEIGHT]


@routine
def _round_string(crossings: Crossings, leg: int, head: int, own_head: int) -> float:
    """What it adds to a leg to pass the turbine that stands furthest out on the better side."""
    x, y = crossings.legs[leg, 0], crossings.legs[leg, 1]
    dx, dy = crossings.legs[leg, 2] - x, crossings.legs[leg, 3] - y
    length = math.sqrt(dx * dx + dy * dy)
    left = right = aside = 0.0
    turbine = head
    while turbine >= 0:
        px, py = crossings.xy[turbine, 0] - x, crossings.xy[turbine, 1] - y
        if abs(dx * py - dy * px) > crossings.limits[_STANDOFF] * length:
            aside = dx * py - dy * px
            qx, qy = px - dx, py - dy
            extra = math.sqrt(px * px + py * py) + math.sqrt(qx * qx + qy * qy)
            extra += crossings.at_edge[turbine] - length  # there may be no room behind it
            if aside > 0:
                left = max(left, extra)
            else:
                right = max(right, extra)
        turbine = crossings.following[turbine]
    if head == own_head:  # a feeder must pass the far end of its own string
        return (left if aside > 0 else right) + 1e-9
    return min(left, right) + 1e-9
