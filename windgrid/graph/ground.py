"""Lead links along their cheapest ways, and offer those that cheap ground makes worthwhile."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, median, nearest
from windgrid.geometry.cheapest_paths.outlines import refuse_large_farm
from windgrid.geometry.cheapest_paths.price_map import PriceMap
from windgrid.geometry.cheapest_paths.smoother import Smoother, Weights
from windgrid.geometry.cheapest_paths.way_graph import ROUGHNESS, SURELY_SHORT, Terms, WayGraph
from windgrid.geometry.pairs import among
from windgrid.geometry.segments import as_complex, as_xy
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.graph.links import Links

_NEAREST = 8  # points by cost, among which a turbine's further links are sought
_WORTH_BENDING = 1e-4  # the share of its cost that a way must save

Pair = tuple[int, int]


class _Found(NamedTuple):
    ways: dict[Pair, Complex]  # from the lower point
    costs: dict[int, dict[int, float]]  # from each turbine to those near it


def follow_ground(
    links: Links, label: str, supplemented: bool, detours: bool, is_draft: bool
) -> Floats:
    """Bend and add links, and return the ground cost of each.

    A draft is only a step towards cables, whose ways the router seeks anew at their own prices.
    """
    nodes, ground = links.nodes, links.nodes.farm.ground
    assert ground
    refuse_large_farm(nodes.turbine_count, label)
    points = as_complex(nodes.xy)
    distinct = as_xy(np.unique(points))
    spacing = median(nearest(distinct, 1)[0][:, 0]) if len(distinct) > 1 else 1.0
    places = np.concatenate([points, *map(as_complex, links.ways.values())])
    prices = PriceMap(ground, places, spacing, label)
    if ground.prices_metres and not prices.is_even:
        obstacles = links.free_space.obstacle_map()
        graph = WayGraph(prices, links.free_space.areas, obstacles, points, links.clearance or 1.0)
        found = _search(links, graph, supplemented, is_draft)
        further = _further_links(links, found, detours) if supplemented else []
        smoother = Smoother(prices, obstacles)
        for a, b in [] if is_draft else links.free().tolist():
            _bend(links, prices, smoother, (a, b), found.ways.get((a, b)))
        links.add(np.array(further, np.intp).reshape(-1, 2))
        for pair in further:
            if is_draft:
                links.bend(*pair, as_xy(found.ways[pair]))
            else:
                _bend(links, prices, smoother, pair, found.ways[pair])
    return np.add(*prices.costs(Paths.of(links.paths())))


def _search(links: Links, graph: WayGraph, supplemented: bool, is_draft: bool) -> _Found:
    """One search from each point finds the ways of its links. A substation's serves its feeders."""
    count, free = links.nodes.turbine_count, links.free()
    # No way is of use that costs more than all of its point's links do now.
    costs = np.add(*graph.prices.costs(Paths.of(links.paths())))[among(links.pairs, free)]
    dearest = np.zeros(len(links.nodes))
    np.maximum.at(dearest, free.ravel(), costs.repeat(2))
    ends: dict[int, list[int]] = {point: [] for point in range(count)}
    for a, b in [] if is_draft else free.tolist():
        ends.setdefault(b if b >= count else a, []).append(a if b >= count else b)
    found = _Found({}, defaultdict(dict))
    for start, wanted in ends.items():
        near = _NEAREST if supplemented and start < count else 0
        terms = Terms(0.0, links.max_length * SURELY_SHORT, dearest=dearest[start])
        reached = graph.explore(start, np.array(wanted, np.intp), terms, near)
        cheapest = reached.points[np.argsort(reached.ground_costs, kind="stable")[:near]].tolist()
        missed = set(wanted).difference(reached.points.tolist())
        ways = {end: graph.trace(end) for end in {*wanted, *cheapest} - missed}
        for end, cost in zip(reached.points.tolist(), reached.ground_costs.tolist(), strict=True):
            if end in cheapest and end < count:
                found.costs[start][end] = found.costs[end][start] = cost
        ways |= {end: way for end in missed if (way := graph.way(start, end, terms)) is not None}
        for end, way in ways.items():
            pair = (start, end) if start < end else (end, start)
            found.ways[pair] = graph.places[way if start < end else way[::-1]]
    return found


def _further_links(links: Links, found: _Found, detours: bool) -> list[Pair]:
    """Return the missing links of the Gabriel graph by cost, which holds the cheapest tree."""
    free, known = (set(map(tuple, pairs.tolist())) for pairs in (links.free(), links.pairs))
    further = [
        (a, b)
        for a, costs in sorted(found.costs.items())
        for b, cost in sorted(costs.items())
        if a < b
        and (a, b) not in (free if detours else known)
        and all(np.hypot(costs[c], found.costs[b].get(c, np.inf)) >= cost for c in costs if c != b)
        and links.fits(a, b, as_xy(found.ways[a, b]))
        and not (links.free_space.is_crowded(a, but=b) or links.free_space.is_crowded(b, but=a))
    ]
    if detours or not further:
        return further
    return [(a, b) for a, b in links.unblocked(np.array(further, np.intp)).tolist()]


def _bend(
    links: Links, prices: PriceMap, smoother: Smoother, pair: Pair, way: Complex | None
) -> None:
    """Lay a link along the cheaper of this way and the one that it has, each of them smoothed."""
    weights = Weights(0.0, 1.0, *pair)
    plain = as_complex(links.ways.get(pair, links.nodes.xy[list(pair)]))
    if plain[0] == plain[-1]:
        return
    is_legal = links.is_free(*pair)
    options = [] if way is None else [smoother.smoothed(way, weights)]
    costs = [smoother.cost(one, weights) for one in options]
    plain_cost = float(np.add(*prices.costs(Paths.of([as_xy(plain)])))[0]) if is_legal else np.inf
    if plain_cost < ROUGHNESS * min(costs, default=np.inf):
        options.append(smoother.smoothed(plain, weights))
        costs.append(smoother.cost(options[-1], weights))
    best = plain
    if options and min(costs) < (1 - _WORTH_BENDING) * plain_cost:
        best = options[int(np.argmin(costs))]
    squared = smoother.squared(best, weights)
    # Smoothing may lengthen a way, so the limit on length may leave only an earlier form.
    for path in squared, best, *([] if is_legal or way is None else [way]):
        if links.fits(*pair, as_xy(path)):
            causes = _causes(prices, plain, path, is_squared=path is not best)
            links.bend(*pair, as_xy(path), causes)
            return


def _causes(prices: PriceMap, plain: Complex, way: Complex, is_squared: bool) -> list[str]:
    """Name the prices that a way pays less of than the plain one would."""
    paths = Paths.of([as_xy(plain), as_xy(way)])
    metres, tolls = prices.costs(paths)
    per_metre = metres / paths.lengths()
    causes = ["zone"] if per_metre[1] < per_metre[0] * (1 - _WORTH_BENDING) else []
    return [*causes, "crossing"] if is_squared or tolls[1] < tolls[0] * (1 - 1e-9) else causes
