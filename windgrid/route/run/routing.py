"""Route each farm of a site, and put the cables into one graph."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.site import Site
from windgrid.route.problem.neighbours import neighbours, surroundings_of
from windgrid.route.problem.request import Request, requests
from windgrid.route.problem.ring_links import with_ring_links
from windgrid.route.result.assembly import network_graph, record_bound
from windgrid.route.result.numbering import numbered
from windgrid.route.result.revision import Earlier, record_revision
from windgrid.route.run import alerts, refusals
from windgrid.route.run.contradictions import refuse_contradictions
from windgrid.route.run.design import Design, design_farm
from windgrid.runtime.budget import Workers
from windgrid.runtime.errors import WindgridError
from windgrid.runtime.progress import within


def route_site(
    graph: nx.Graph,
    site: Site,
    farms: list[NumberedFarm],
    options: RouteOptions,
    cost_model: CostModel,
    keep: Sequence[GivenCable],
    forbid: Sequence[GivenCable],
    earlier: Earlier | None,
    report: Callable[[float], None],
) -> nx.Graph:
    """Return a network with the graph's points, in which every turbine reaches a substation."""
    refusals.refuse_unfit_farms(site.label, farms)
    if options.topology == "ring" and graph.graph.get("options", {}).get("links") != "grid":
        farms = [with_ring_links(farm) for farm in farms]
    asked = requests(farms, options, keep, forbid, earlier.cables if earlier else ())
    for request in asked:
        refusals.refuse_by_counting(request, options, cost_model)
        refuse_contradictions(request, options, cost_model.capacity or request.farm.turbine_count)
    with Workers(options.jobs) as workers:
        designs = _design_all(asked, options, cost_model, workers, report)

    before = [*earlier.cables, *earlier.removed] if earlier else []
    cables = numbered(
        [design.strings for design in designs],
        [request.earlier for request in asked],
        max((cable.string or 0 for cable in before), default=0),
    )
    retired = {cable.id for cable in before if cable.id}
    network = network_graph(graph, farms, cables, options, cost_model, retired)
    if options.bound:
        record_bound(network, math.fsum(design.lower_bound or 0 for design in designs))
    if earlier:
        record_revision(network, asked, cables, earlier, cost_model)
    alerts.tell_of_routing(farms, designs, options)
    return network


def _design_all(
    asked: Sequence[Request],
    options: RouteOptions,
    cost_model: CostModel,
    workers: Workers,
    report: Callable[[float], None],
) -> list[Design]:
    """Route the farms in turn, each clear of the cables of those before it.

    The smallest go first, as they are the easiest to get round. A farm that its neighbours have
    shut in is routed again before them, once.
    """
    farms = [request.farm for request in asked]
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
        around = surroundings_of(farms[number], [farms[other] for other in near[number]], cables)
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
