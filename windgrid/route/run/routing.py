"""Route each farm of a site, and put the cables into one network."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.network import CableNetwork, NetworkInputs
from windgrid.model.options import RouteOptions
from windgrid.route.problem.added_links import new_pairs, with_links, with_ring_links
from windgrid.route.problem.neighbours import neighbours, passing, surroundings_of
from windgrid.route.problem.request import Request, requests
from windgrid.route.problem.terms import Constraints, pair_of
from windgrid.route.result.assembly import assemble, with_bound
from windgrid.route.result.numbering import numbered
from windgrid.route.result.revision import Earlier, with_revision
from windgrid.route.run import alerts, refusals
from windgrid.route.run.contradictions import refuse_contradictions
from windgrid.route.run.design import Design, design_farm
from windgrid.route.run.placing import PLACING_SHARE, place_substations
from windgrid.runtime.budget import Workers
from windgrid.runtime.errors import WindgridError, advise
from windgrid.runtime.progress import within

_FRESH_EFFORT = 0.2  # as a share, for the fresh design that a revision is compared with
_BRIEF_TIME = 0.1  # of the time limit, for each design that is only a trial
_NOTABLE_SAVING = 0.05
_JUNCTION_LINKS = 6


def route_site(
    label: str,
    farms: Sequence[NumberedFarm],
    inputs: NetworkInputs,
    earlier: Earlier | None,
    grid: Coordinates,
    report: Callable[[float], None],
) -> CableNetwork:
    """Return a network in which every turbine reaches a substation.

    `grid` holds the positions of the grid connections, if there are any.
    """
    options = inputs.options
    farms = [_with_junction_links(farm) for farm in farms]
    if options.topology == "ring":
        farms = [with_ring_links(farm) if farm.may_add_links else farm for farm in farms]
    if options.place_substations or inputs.placement.substations:
        for farm in farms:
            refusals.refuse_large_farm(farm.label, farm.turbine_count)
        share = 0.0 if inputs.placement.substations else PLACING_SHARE
        farms, placement = place_substations(farms, inputs, grid, _trial, within(0, share, report))
        inputs, report = replace(inputs, placement=placement), within(share, 1, report)
        options = replace(
            options, time_limit=options.time_limit and (1 - share) * options.time_limit
        )
    refusals.refuse_unfit_farms(label, farms)
    asked = requests(farms, options, inputs.keep, inputs.forbid, earlier.cables if earlier else ())
    designs = _design_all(asked, inputs, options, report)
    network = _network(asked, designs, inputs)
    if options.bound:
        bounds = [design.lower_bound or 0 for design in designs]
        exports = [cable["cost"] or 0 for cable in inputs.placement.export_cables]
        network = with_bound(network, math.fsum(bounds + exports))
    if earlier:
        network = with_revision(network, earlier)
        _compare_with_fresh(label, network, asked)
    alerts.tell_of_routing(farms, designs, options)
    alerts.warn_of_idle_substations(network)
    return network


def _trial(farm: NumberedFarm, inputs: NetworkInputs, share_of_effort: float) -> CableNetwork:
    """Route one farm briefly, as if it had no neighbours."""
    own = set(farm.ids)
    keep, forbid = (
        [one for one in given if one.source in own] for given in (inputs.keep, inputs.forbid)
    )
    return _brief_design(requests([farm], inputs.options, keep, forbid), inputs, share_of_effort)


def _brief_design(
    asked: Sequence[Request], inputs: NetworkInputs, share_of_effort: float
) -> CableNetwork:
    effort = share_of_effort * inputs.options.effort
    limit = inputs.options.time_limit and _BRIEF_TIME * inputs.options.time_limit
    options = replace(inputs.options, effort=effort, time_limit=limit, bound=False, prove=False)
    with warnings.catch_warnings(action="ignore"):  # they would be about a network that nobody gets
        return _network(asked, _design_all(asked, inputs, options, lambda _: None), inputs)


def _network(
    asked: Sequence[Request], designs: Sequence[Design], inputs: NetworkInputs
) -> CableNetwork:
    strings, before = [one.strings for one in designs], [one.earlier for one in asked]
    cables = numbered(strings, before, inputs.last_string)
    return assemble([one.farm for one in asked], cables, inputs, inputs.options.topology or "")


def _with_junction_links(farm: NumberedFarm) -> NumberedFarm:
    """Offer each junction box straight links to its neighbours, as the graph gives it none."""
    pairs = set()
    for junction in farm.junctions:
        distances = np.hypot(*(farm.xy[: farm.turbine_count] - farm.xy[junction]).T)
        near = np.argsort(distances, kind="stable")[: _JUNCTION_LINKS + 1].tolist()
        pairs |= {pair_of(junction, other) for other in near if other != junction}
    return with_links(farm, new_pairs(farm, np.array(sorted(pairs)))) if pairs else farm


def _compare_with_fresh(label: str, network: CableNetwork, asked: Sequence[Request]) -> None:
    """Say so if a short search finds a far cheaper network than the revision."""
    inputs = network.inputs
    fresh = [
        replace(
            one,
            earlier={},
            constraints=Constraints(one.constraints.kept, one.constraints.forbidden),
        )
        for one in asked
    ]
    try:
        least = _brief_design(fresh, inputs, _FRESH_EFFORT).objective()
    except WindgridError:
        return
    if network.revision and least < (1 - _NOTABLE_SAVING) * network.objective():
        network.revision["fresh_saving"] = saving = round(1 - least / network.objective(), 4)
        advise(
            f"{label}: a revision changes as few cables as it can. A fresh design, without "
            f"--start-from, would be about {saving:.0%} "
            f"{'cheaper' if inputs.cost_model.is_priced else 'shorter'}."
        )


def _design_all(
    asked: Sequence[Request],
    inputs: NetworkInputs,
    options: RouteOptions,
    report: Callable[[float], None],
) -> list[Design]:
    """Route the farms in turn, each clear of the cables of those before it.

    The smallest go first, as they are the easiest to get round. A farm that its neighbours have
    shut in is routed again before them, once.
    """
    farms, cost_model = [request.farm for request in asked], inputs.cost_model
    for request in asked:
        refusals.refuse_by_counting(request, options, cost_model)
        refuse_contradictions(request, cost_model)
    exports = [np.array(cable["path"]) for cable in inputs.placement.export_cables]
    near, total = list(neighbours(farms)), sum(farm.turbine_count for farm in farms)
    extents = [(np.hypot(*np.ptp(farm.xy, axis=0)), *farm.positions[0]) for farm in farms]
    waiting = deque(sorted(range(len(farms)), key=lambda number: extents[number]))
    designs: dict[int, Design] = {}
    promoted: set[int] = set()
    shown = 0.0

    def rising(share: float) -> None:
        nonlocal shown
        report(shown := max(shown, share))

    def design(number: int, cables: list[Cable]) -> Design:
        done = sum(farms[other].turbine_count for other in designs) if len(farms) > 1 else 0
        span = within(done / total, (done + farms[number].turbine_count) / total, rising)
        paths = [*(cable.positions for cable in cables), *passing(farms[number], exports)]
        around = surroundings_of(farms[number], [farms[other] for other in near[number]], paths)
        with Workers(options.jobs) as workers:
            return design_farm(asked[number], around, options, cost_model, workers, span)

    while waiting:
        number = waiting.popleft()
        cables = [
            cable
            for other in near[number]
            for cable in (designs[other].cables if other in designs else _given(asked[other]))
        ]
        try:
            designs[number] = design(number, cables)
        except WindgridError:
            if not cables:
                raise
            alone = design(number, [])  # raises the farm's own error, if it has one
            if number in promoted:
                others = [farms[other] for other in near[number]]
                raise refusals.blocked_by_neighbours(farms[number], others) from None
            promoted.add(number)
            designs[number] = alone
            waiting.extendleft(other for other in near[number] if designs.pop(other, None))
    return [designs[number] for number in range(len(farms))]


def _given(request: Request) -> list[Cable]:
    """The cables that a farm which is yet to be routed should be able to keep."""
    farm, constraints = request.farm, request.constraints
    paths = {**constraints.earlier, **constraints.kept}
    return [
        farm.cable(*pair, farm.xy[[*pair]] if path is None else path)
        for pair, path in paths.items()
    ]
