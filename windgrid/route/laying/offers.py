"""The links that a farm's network may use, each with the path that it has while it is alone."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import Rules
from windgrid.geometry.shortest_paths.tables import EVERYTHING, EXCLUSION
from windgrid.model.farm import NumberedFarm, Path
from windgrid.route.laying.approaches import between_cables
from windgrid.route.laying.cable_map import GIVEN_GAP, CableMap
from windgrid.route.problem.terms import Constraints, Pair, pair_of

# The engineer who keeps a cable has allowed it to cross exclusions.
_FOR_KEPT = EVERYTHING & ~EXCLUSION
# A way that the search for all feeders missed is sought again, up to this many times the straight
# line and this many spacings more.
_SECOND_TRY = 3, 10


class Offers(NamedTuple):
    paths: dict[Pair, Path]  # each from the lower point of its pair
    fixed_feeders: set[Pair]
    given: set[Pair]  # those whose path is a drawn or an earlier one


def offer_links(cables: CableMap, constraints: Constraints, has_neighbours: bool) -> Offers:
    """Find the links, and leave the map with the farm's own points on it."""
    farm = cables.farm
    unwanted = {(turbine, station) for station, turbine in farm.barred} | farm.barred_links
    unwanted = (unwanted - constraints.kept.keys()) | constraints.forbidden
    given = _legal_given_paths(cables, constraints)

    # A feeder's first way ignores the stand-off from its own farm's points. That costs next to
    # nothing, and depends on the side on which the strings will let it pass.
    paths = dict(_feeders(cables, exact=not (cables.clearance or has_neighbours)))
    cables.add_own_points()
    paths |= _turbine_links(cables)

    for pair in constraints.earlier.keys() - constraints.kept.keys() - given.keys() - paths.keys():
        if pair[1] < farm.turbine_count and (way := _way(cables, pair, EVERYTHING)) is not None:
            paths[pair] = way
    fixed = set()
    for pair, drawn in constraints.kept.items():
        usual = paths.pop(pair, None)
        path = given.get(pair)
        if path is None and drawn is None:
            path = _way(cables, pair, _FOR_KEPT)
        if path is None:
            continue
        is_open = cables.obstacles.legal(Paths.of([path]), np.array([pair]), Rules(EXCLUSION))[0]
        if pair[1] < farm.turbine_count or drawn is not None or not is_open:
            fixed.add(pair)
        elif usual is not None:
            path = usual
        paths[pair] = path
    paths |= given
    if cables.cable_spacing:
        rigid = {p: path for p, path in paths.items() if p[1] < farm.turbine_count or p in fixed}
        unwanted |= _without_room(cables, rigid, constraints)
    return Offers({p: paths[p] for p in sorted(paths.keys() - unwanted)}, fixed, set(given))


def with_links(cables: CableMap, pairs: Iterable[Pair]) -> NumberedFarm:
    """Return the farm with a link for each of these pairs of turbines that has a legal way."""
    farm, known = cables.farm, {pair_of(*link[:2]) for link in cables.farm.links}
    with cables.obstacles.undoing_additions():
        cables.add_own_points()
        ways = {pair: _way(cables, pair, EVERYTHING) for pair in pairs if pair not in known}
    added = [farm.cable(*pair, way) for pair, way in ways.items() if way is not None]
    return replace(farm, links=[*farm.links, *added])


def _without_room(
    cables: CableMap, paths: Mapping[Pair, Path], constraints: Constraints
) -> set[Pair]:
    """Return the fixed links that are too close to another farm's cables, or to a substation.

    One that passes a substation within the spacing would leave room for no feeder but its own.
    """
    pairs, count = list(paths), cables.farm.turbine_count
    stations = list(np.stack([cables.xy[count:]] * 2, axis=1))
    close = between_cables(
        cables, Paths.of([*paths.values(), *stations, *cables.surroundings.cables])
    )
    link, other = np.sort(close.paths[close.is_too_close]).T
    other = other - len(pairs)
    is_foreign = other >= len(stations)
    is_given = np.isin(
        link,
        [
            n
            for n, pair in enumerate(pairs)
            if pair in constraints.kept or pair in constraints.earlier
        ],
    )
    is_barred = (link < len(pairs)) & (is_foreign | ((other >= 0) & ~is_given))
    return {pairs[number] for number in link[is_barred].tolist()}


def _legal_given_paths(cables: CableMap, constraints: Constraints) -> dict[Pair, Path]:
    drawn = {pair: path for pair, path in constraints.kept.items() if path is not None}
    given = {
        pair: np.vstack([cables.xy[pair[0]], path[1:-1], cables.xy[pair[1]]])
        for pair, path in {**constraints.earlier, **drawn}.items()
        if cables.free_space.is_within_reach(path)
    }
    if not given:
        return {}
    kept = {pair: given.pop(pair) for pair in constraints.kept if pair in given}
    with cables.obstacles.undoing_additions():
        cables.add_own_points()
        return _legal(cables, given, cables.rules(GIVEN_GAP)) | _legal(
            cables, kept, cables.rules(GIVEN_GAP, kinds=_FOR_KEPT)
        )


def _legal(cables: CableMap, paths: Mapping[Pair, Path], rules: Rules) -> dict[Pair, Path]:
    legal = cables.legal(list(paths.values()), np.array(list(paths), np.intp), rules).tolist()
    return {pair: paths[pair] for pair, is_legal in zip(paths, legal, strict=True) if is_legal}


def _way(cables: CableMap, pair: Pair, kinds: int) -> Path | None:
    rules, straight = cables.rules(kinds=kinds), cables.xy[[*pair]]
    if cables.legal([straight], np.array([pair]), rules)[0]:
        return straight
    return cables.way(*pair, rules)


def _turbine_links(cables: CableMap) -> dict[Pair, Path]:
    """Leave out the links that run through a turbine, and those that an edit made illegal."""
    links = cables.farm.links
    pairs = [(link.source, link.target) for link in links]
    paths = dict(zip(pairs, cables.xy[np.array(pairs, np.intp).reshape(-1, 2)], strict=True))
    if bent := {link[:2]: link.positions for link in links if len(link.positions) > 2}:
        xy = cables.farm.to_xy(np.concatenate(list(bent.values())))
        stops = np.cumsum([len(positions) for positions in bent.values()])
        all_within = cables.free_space.is_within_reach(xy)
        for pair, path in zip(bent, np.split(xy, stops[:-1]), strict=True):
            path[[0, -1]] = paths.pop(pair)
            if all_within or cables.free_space.is_within_reach(path):
                paths[pair] = path
    return _legal(cables, paths, cables.rules())


def _feeders(cables: CableMap, exact: bool) -> Iterator[tuple[Pair, Path]]:
    """Yield a way from every turbine to every substation, where there is one.

    One search serves all turbines on open ground. It is not `exact` if there are circles, since it
    cannot know for which turbine they would shrink or open.
    """
    farm, free_space = cables.farm, cables.free_space
    turbines = np.arange(farm.turbine_count)
    is_stray = free_space.outside | free_space.excluded
    for substation in range(farm.turbine_count, len(cables.xy)):
        pairs = np.column_stack([turbines, np.full(len(turbines), substation)])
        straight = cables.xy[pairs]
        legal = cables.legal(straight, pairs, Rules())
        for turbine in turbines[legal].tolist():
            yield (turbine, substation), straight[turbine]

        spans = np.abs(cables.places[turbines] - cables.places[substation])
        blocked: Indices = turbines[~legal & (spans <= cables.longest)]
        ways = cables.ways_from(substation, blocked, Rules())
        for turbine in blocked.tolist():
            if (way := ways.get(turbine)) is not None:
                way = way[::-1]
            elif (is_stray[turbine] or not exact) and free_space.share_zone(turbine, substation):
                longest = _SECOND_TRY[0] * spans[turbine] + _SECOND_TRY[1] * farm.spacing
                longest = np.inf if is_stray[turbine] else longest
                way = cables.way(turbine, substation, Rules(), longest)
            if way is not None:
                yield (turbine, substation), way
