"""Paths for the cables that a user has named by their ends, but not drawn."""

from collections.abc import Callable

import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm, Path, Surroundings
from windgrid.model.options import RouteOptions
from windgrid.route.check import faults
from windgrid.route.laying import Geometry
from windgrid.route.problem.terms import Constraints, Pair
from windgrid.runtime.errors import WindgridError, counted, listing, notify

_FAULTS_OF_PATHS = ("crossing", "boundary", "exclusion", "clearance")
Given = dict[Pair, GivenCable]


def with_paths(
    farm: NumberedFarm, around: Surroundings, given: Given, kept: Given, poll: Callable[[], None]
) -> list[Cable]:
    """Give each cable a path. One that was not drawn is straight, or bends as the router would."""
    cables = {
        pair: farm.given_cable(pair, one)._replace(kept=one.kept or pair in kept)
        for pair, one in given.items()
    }
    undrawn = [pair for pair, one in given.items() if one.positions is None]
    for pair, wanted in kept.items():
        if pair in undrawn and wanted.positions is not None:
            cables[pair] = _along(farm, cables[pair], wanted.source, wanted.positions)
            undrawn.remove(pair)

    def troubles(cables: dict[Pair, Cable]) -> int:
        rules = RouteOptions(topology=None)
        every, standoff = list(cables.values()), farm.standoff
        found = faults(farm, rules, CostModel((), rules), around, every, standoff)
        return sum(fault.kind in _FAULTS_OF_PATHS for fault in found)

    if not undrawn or len(farm.ids) == farm.turbine_count or not (before := troubles(cables)):
        return list(cables.values())
    # The router lays no cable between two substations.
    paths = {
        pair: None if pair in undrawn else farm.path_from_lower(cable)
        for pair, cable in cables.items()
        if pair[0] < farm.turbine_count
    }
    bent = dict(cables)
    for pair, path in _routers_paths(farm, around, paths, poll).items():
        if pair in undrawn and len(path) > 2:
            positions = farm.cable(*pair, path).positions
            bent[pair] = _along(farm, cables[pair], farm.ids[pair[0]], positions)
    if troubles(bent) >= before:
        return list(cables.values())
    names = [farm.cable_name(pair) for pair in undrawn if len(bent[pair].positions) > 2]
    notify(
        f"{farm.label}: {counted(len(names), 'cable')} had no drawn path and no room for a "
        f"straight one, and so got a path round what is in the way: {listing(names)}."
    )
    return list(bent.values())


def _along(farm: NumberedFarm, cable: Cable, start: str, positions: Coordinates) -> Cable:
    return cable._replace(positions=positions[:: 1 if farm.ids[cable.source] == start else -1])


def _routers_paths(
    farm: NumberedFarm,
    around: Surroundings,
    paths: dict[Pair, Path | None],
    poll: Callable[[], None],
) -> dict[Pair, Path]:
    try:
        geometry = Geometry(farm, around, Constraints(kept=paths), 1.0, poll)
    except WindgridError:  # such cables cannot be laid, and their faults will say why
        return {}
    ends = list(map(tuple, geometry.instance.ends.tolist()))
    links = [link for link, pair in enumerate(ends) if pair in paths]
    laid = zip(links, geometry.lay(np.array(links, np.intp)), strict=True)
    return {ends[link]: path for link, path in laid if path is not None}
