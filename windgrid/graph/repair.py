"""What mends the damage that obstacles do: more links, and detours."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries, Indices
from windgrid.geometry.pairs import NO_PAIRS, Components, Pairs, lengths, shortest_first, union
from windgrid.graph.candidates import cable_candidates, feeder_links
from windgrid.graph.links import PLANE_ERROR, Links

# A way that is more than this many times the straight line is taken only where it is needed.
_MOST_STRETCH = 2.0

# A search that fails would otherwise try all pairs. Farms of 1,000 turbines stay below this.
_MOST_TRIALS = 500_000
_MOST_TRIALS_PER_POINT = 50
_TRIALS_PER_WAY = 250  # the search for a way costs about as much as testing so many straight links
_REACH_GROWTH = 1.5
_QUERIES_PER_BATCH = 256
_TRIALS_PER_BATCH = 4096


def add_bridges(links: Links) -> None:
    """Add the shortest straight links that connect the unblocked graph, as far as any do."""
    free = links.free()
    if len(free) == len(links.pairs):
        return
    turbines, substations = np.split(np.arange(len(links.nodes)), [links.nodes.turbine_count])
    feeder = links.nodes.is_feeder(free)
    # Turbines come first, since a string cannot run through a substation.
    components = Components(len(links.nodes), free[~feeder])

    def join(pairs: Pairs) -> Pairs:
        return components.join(links.unblocked(pairs))

    _bridge(links, components, turbines, turbines, join)
    components.join(free[feeder])
    _bridge(links, components, turbines, substations, join)


def add_detours(links: Links, supplemented: bool) -> None:
    """Bend the obstructed links, and add those that it takes to reach every turbine."""
    nodes = links.nodes
    if len(links.obstructed()):
        _add_links_along_obstacles(links, supplemented)
    pairs = links.obstructed()
    for (a, b), span in zip(pairs.tolist(), lengths(nodes.xy, pairs).tolist(), strict=True):
        if links.free_space.share_zone(a, b):
            links.bend(a, b, links.free_space.way(a, b, _MOST_STRETCH * span))

    turbines, substations = np.split(np.arange(len(nodes)), [nodes.turbine_count])
    free = links.free()
    components = Components(len(nodes), free[~nodes.is_feeder(free)])

    def join(pairs: Pairs) -> Pairs:
        joined = [NO_PAIRS]
        for a, b in pairs.tolist():
            if components.of(a) != components.of(b) and links.bend(a, b, links.needed_way(a, b)):
                joined.append(components.join(np.array([[a, b]])))
        return np.concatenate(joined)

    _bend_between(links, components)
    if supplemented:
        _bridge(links, components, turbines, turbines, join, _TRIALS_PER_WAY)
    _bend_needed_feeders(links)
    # Any substation will do.
    components.join(np.column_stack([substations[:-1], substations[1:]]))
    components.join(links.free())
    _bridge(links, components, turbines, substations, join, _TRIALS_PER_WAY)


def _add_links_along_obstacles(links: Links, supplemented: bool) -> None:
    """Offer links again, now that a nearer turbine or substation may be out of reach."""
    nodes, free_space = links.nodes, links.free_space
    if supplemented:
        links.add(cable_candidates(nodes.turbine_xy, nodes.substation_xy, free_space.in_sight))
    if len(nodes.substation_xy) and len(free_space.zones) > 1:
        for zone in free_space.zones:
            turbines, substations = np.split(zone, [np.searchsorted(zone, nodes.turbine_count)])
            if len(turbines):
                links.add(zone[feeder_links(nodes.xy[turbines], nodes.xy[substations])])


def _bend_between(links: Links, components: Components) -> None:
    """Join components of turbines by those of their obstructed links with the shortest ways."""
    pairs = links.obstructed()
    labels = components.labels()
    pairs = pairs[~links.nodes.is_feeder(pairs) & (labels[pairs[:, 0]] != labels[pairs[:, 1]])]
    best: dict[frozenset[int], tuple[float, int, int, Coordinates]] = {}
    for a, b in shortest_first(links.nodes.xy, pairs).tolist():
        between = frozenset(labels[[a, b]].tolist())
        way = links.needed_way(a, b, best[between][0] if between in best else np.inf)
        if way is not None and links.fits(a, b, way):
            best[between] = shapely.LineString(way).length, a, b, way
    for _, a, b, way in sorted(best.values(), key=lambda found: found[:3]):
        if len(components.join(np.array([[a, b]]))):
            links.bend(a, b, way)


def _bend_needed_feeders(links: Links) -> None:
    """Bend a feeder however far, unless its turbine or a neighbour has one. Strings are short."""
    nodes, pairs, free = links.nodes, links.obstructed(), links.free()
    feeder = nodes.is_feeder(free)
    is_start = np.isin(np.arange(len(nodes)), free[feeder, 0])
    between = free[~feeder]
    for turbine, substation in shortest_first(nodes.xy, pairs[nodes.is_feeder(pairs)]).tolist():
        if not is_start[turbine] and not is_start[between[(between == turbine).any(axis=1)]].any():
            way = links.needed_way(turbine, substation)
            is_start[turbine] = links.bend(turbine, substation, way)


def _bridge(
    links: Links,
    components: Components,
    sources: Indices,
    targets: Indices,
    join: Callable[[Pairs], Pairs],
    cost: int = 1,
) -> None:
    """Run Kruskal's algorithm on the pairs of a source and a target, ring by ring.

    `join` tries pairs in turn, each for `cost` trials, and returns those that merged components.
    """
    xy = links.nodes.xy
    labels = components.labels()
    ends = np.concatenate([sources, targets])
    if not len(targets) or np.ptp(labels[ends]) == 0:
        return
    crowded = np.array([links.free_space.is_crowded(point) for point in range(len(xy))])
    zones = [zone[~crowded[zone]] for zone in links.free_space.zones]
    points = shapely.points(xy)
    longest = min(np.hypot(*np.ptp(xy, axis=0)), links.max_length) * PLANE_ERROR
    pairs_left = max(_MOST_TRIALS, _MOST_TRIALS_PER_POINT * len(xy)) // cost
    tried, reach = -1.0, max(1.0, longest / len(xy))
    while tried < longest and pairs_left > 0 and np.ptp(labels[ends]):
        ring, count = [NO_PAIRS], 0
        for pairs in _foreign_pairs(points, labels, zones, sources, targets, reach * PLANE_ERROR):
            spans = lengths(xy, pairs)
            ring.append(pairs[(tried < spans) & (spans <= reach)])
            count += len(ring[-1])
            if count >= pairs_left * cost:
                break
        pairs = shortest_first(xy, union(*ring))
        size = max(_TRIALS_PER_BATCH, len(xy)) // cost
        for start in range(0, len(pairs), size):
            batch = pairs[start : start + size]
            batch = batch[labels[batch[:, 0]] != labels[batch[:, 1]]]
            if len(joined := join(batch)):
                links.add(joined)
                labels = components.labels()
            pairs_left -= len(batch)
            if pairs_left <= 0:
                break
        tried, reach = reach, min(reach * _REACH_GROWTH, longest)


def _foreign_pairs(
    points: Geometries,
    labels: Indices,
    zones: list[Indices],
    sources: Indices,
    targets: Indices,
    reach: float,
) -> Iterator[Pairs]:
    """Yield the pairs within reach that share a zone but not a component.

    Two labels differ in a lowest bit, so splitting the points by each bit in turn finds all such
    pairs and never lists the far more numerous ones within a component.
    """
    sides = (0,) if sources is targets else (0, 1)
    is_source, is_target = (np.isin(np.arange(len(points)), ends) for ends in (sources, targets))
    for zone in zones:
        members = zone[(is_source | is_target)[zone]]
        ranks = np.unique(labels[members], return_inverse=True)[1]
        for bit, side in product(range(int(ranks.max(initial=0)).bit_length()), sides):
            on_side = ranks >> bit & 1 == side
            here = np.flatnonzero(on_side & is_source[members])
            there = np.flatnonzero(~on_side & is_target[members])
            tree = shapely.STRtree(points[members[there]])
            for start in range(0, len(here), _QUERIES_PER_BATCH):
                batch = here[start : start + _QUERIES_PER_BATCH]
                a, b = tree.query(points[members[batch]], "dwithin", distance=reach)
                lowest = (ranks[batch[a]] ^ ranks[there[b]]) % (1 << bit) == 0
                yield members[np.column_stack([batch[a], there[b]])[lowest]]
