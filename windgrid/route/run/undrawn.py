"""Paths for the cables that a user has named by their ends, but not drawn."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.check import faults, trace
from windgrid.route.laying import geometry_for
from windgrid.route.laying.cable_map import CableMap
from windgrid.route.laying.offers import with_links
from windgrid.route.problem.neighbours import neighbours, surroundings_of
from windgrid.route.problem.terms import Constraints, Pair, pair_of
from windgrid.runtime.errors import WindgridError, counted, listing, notify

_FAULTS_OF_PATHS = ("crossing", "boundary", "exclusion", "clearance")
Given = dict[Pair, GivenCable]
Cables = dict[Pair, Cable]


def with_paths(
    farms: Sequence[NumberedFarm],
    given: Sequence[Given],
    kept: Sequence[Given],
    cost_model: CostModel,
    poll: Callable[[], None],
) -> list[list[Cable]]:
    """Give each farm's cables their paths. One that was not drawn is laid as the router would.

    As in routing, the smallest farms go first.
    """
    drawn, undrawn = zip(*map(_as_given, farms, given, kept), strict=True)
    cables, near = list(drawn), list(neighbours(farms))
    known = list(map(_known_paths, farms, cables, undrawn))
    for number in np.argsort([np.hypot(*np.ptp(farm.xy, axis=0)) for farm in farms]).tolist():
        poll()
        farm, others = farms[number], near[number]
        if undrawn[number] and len(farm.ids) > farm.turbine_count:
            foreign = [path for other in others for path in known[other]]
            around = surroundings_of(farm, [farms[other] for other in others], foreign)
            cables[number] = _laid(farm, around, cables[number], undrawn[number], cost_model, poll)
            known[number] = [cable.positions for cable in cables[number].values()]
    return [list(own.values()) for own in cables]


def _as_given(farm: NumberedFarm, given: Given, kept: Given) -> tuple[Cables, list[Pair]]:
    """Return the cables, and those that are straight only because they were drawn nowhere."""
    cables = {
        pair: farm.given_cable(pair, one)._replace(kept=one.kept or pair in kept)
        for pair, one in given.items()
    }
    undrawn = [pair for pair, one in given.items() if one.positions is None]
    for pair, wanted in kept.items():
        if pair in undrawn and wanted.positions is not None:
            cables[pair] = _along(farm, cables[pair], wanted.source, wanted.positions)
            undrawn.remove(pair)
    return cables, undrawn


def _known_paths(farm: NumberedFarm, cables: Cables, undrawn: list[Pair]) -> list[Coordinates]:
    """Return the paths that other farms keep clear of before this one is laid."""
    paths = {pair_of(*link[:2]): link.positions for link in farm.links if not farm.ground}
    paths |= {pair: cables[pair].positions for pair in cables.keys() - undrawn}
    return [paths[pair] for pair in cables if pair in paths]


def _laid(
    farm: NumberedFarm,
    around: Surroundings,
    straight: Cables,
    undrawn: list[Pair],
    cost_model: CostModel,
    poll: Callable[[], None],
) -> Cables:
    """Return the laying with the fewest faults. On free ground, straight cables win a tie."""
    options = cost_model.options
    rules = RouteOptions(
        topology=None, cable_spacing=options.cable_spacing, shared_trench=options.shared_trench
    )

    def count_faults(cables: Cables) -> tuple[int, int]:
        every = list(cables.values())
        found = faults(farm, rules, CostModel((), rules), around, every, farm.standoff)
        kinds = [fault.kind for fault in found]
        return sum(map(kinds.count, _FAULTS_OF_PATHS)), kinds.count("cable_spacing")

    is_priced = farm.ground is not None or options.shared_trench is not None
    best, least = straight, count_faults(straight)
    if not is_priced and not any(least):
        return straight
    for model in _with_and_without_spacing(cost_model):
        laid = _routers_laying(farm, around, straight, undrawn, model, poll)
        count = count_faults(laid)
        if count < least or (count == least and is_priced and best is straight):
            best, least = laid, count
        if not least[0]:
            break
    if bent := [farm.cable_name(pair) for pair in undrawn if len(best[pair].positions) > 2]:
        notify(
            f"{farm.label}: {counted(len(bent), 'cable')} had no drawn path, and got the bends "
            f"that routing would give: {listing(bent)}."
        )
    return best


def _with_and_without_spacing(cost_model: CostModel) -> Iterator[CostModel]:
    """Cables that have no room for the spacing still get paths, on which the check shows where."""
    yield cost_model
    if cost_model.options.cable_spacing:
        without = copy(cost_model)
        without.options = replace(cost_model.options, cable_spacing=None)
        yield without


def _routers_laying(
    farm: NumberedFarm,
    around: Surroundings,
    cables: Cables,
    undrawn: list[Pair],
    cost_model: CostModel,
    poll: Callable[[], None],
) -> Cables:
    """Lay the undrawn cables among the drawn ones. One that finds no way stays straight."""
    # The router lays no cable between two substations.
    own = {pair: cable for pair, cable in cables.items() if pair[0] < farm.turbine_count}
    fixed = {pair: farm.path_from_lower(own[pair]) for pair in sorted(own.keys() - undrawn)}
    kept = {pair: fixed.get(pair) for pair, cable in own.items() if cable.kept or pair in fixed}
    pairs = [pair for pair in own if pair not in kept and pair[1] < farm.turbine_count]
    spacing = cost_model.options.cable_spacing or 0.0
    try:
        linked = with_links(CableMap(farm, around, 1.0, poll, spacing), pairs)
        linked = replace(linked, barred=set(), barred_links=set())
        geometry = geometry_for(linked, around, Constraints(kept=kept), 1.0, poll, cost_model)
    except WindgridError:  # such cables cannot be laid, and their faults will say why
        return cables
    ends = list(map(tuple, geometry.instance.ends.tolist()))
    links = np.array([link for link, pair in enumerate(ends) if pair in own], np.intp)
    terms = _terms(farm, cables, cost_model)
    prices, demands, needs = np.reshape([terms[ends[link]] for link in links], (-1, 3)).T

    laid, is_undrawn = dict(cables), set(undrawn).__contains__
    for link, path in zip(links.tolist(), geometry.lay(links, prices, demands, needs), strict=True):
        if is_undrawn(pair := ends[link]) and path is not None:
            positions = farm.cable(pair[0], pair[1], path).positions
            laid[pair] = _along(farm, cables[pair], farm.ids[pair[0]], positions)
    return laid


def _terms(farm: NumberedFarm, cables: Cables, cost_model: CostModel) -> dict[Pair, list[float]]:
    """Return each cable's price per metre of route, its demand, and the rating that it needs."""
    flow = trace(farm, list(cables.values()), cost_model)
    demands, needs = np.zeros((2, len(cables)))
    demands[[flow.onward[turbine] for turbine in flow.order]] = [
        flow.demand[one] for one in flow.order
    ]
    for ring in map(flow.cycle, flow.open):
        before = np.subtract(ring.demands, ring.demands[0])
        needs[ring.cables] = cost_model.ring_needs(before, before[-1])
    prices = cost_model.length_factor * cost_model.prices(demands, needs)
    return dict(zip(cables, np.column_stack([prices, demands, needs]).tolist(), strict=True))


def _along(farm: NumberedFarm, cable: Cable, start: str, positions: Coordinates) -> Cable:
    return cable._replace(positions=positions[:: 1 if farm.ids[cable.source] == start else -1])
