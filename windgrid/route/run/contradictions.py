"""Refuse demands on single cables that contradict each other or the rules."""

import math
from collections.abc import Iterable, Iterator
from typing import NoReturn

import networkx as nx
import numpy as np

from windgrid.model.costs import RATING_TOLERANCE, CostModel
from windgrid.route.problem.request import Request
from windgrid.route.problem.terms import Pair, pair_of
from windgrid.route.search import Problem
from windgrid.runtime.errors import WindgridError, listing


def refuse_contradictions(request: Request, cost_model: CostModel) -> None:
    """Refuse what needs no geometry to be seen."""
    if found := next(_contradictions(request, cost_model), None):
        _refuse(request, *found)


def refuse_unlayable(request: Request, problem: Problem) -> None:
    """Refuse kept cables that have no legal path, or that cross each other."""
    instance, kept = problem.instance, list(request.constraints.kept)
    links = problem.link_between(*np.array(kept, np.intp).reshape(-1, 2).T)
    if missing := [pair for pair, link in zip(kept, links, strict=True) if link < 0]:
        limits = "the boundary, other turbines, --clearance, --cable-spacing or --max-length"
        _refuse(request, missing, f"no legal path was found, for {limits} allow none")
    for link in links[instance.fixed[links]]:
        crossed = instance.crossed[instance.crossed_start[link] : instance.crossed_start[link + 1]]
        if len(crossed := crossed[problem.kept[crossed]]):
            _refuse(
                request,
                instance.ends[[link, crossed[0]]].tolist(),
                "they cross, or leave no room between them",
            )


def _refuse(request: Request, pairs: Iterable[Pair], reason: str) -> NoReturn:
    pairs = sorted(pair_of(*pair) for pair in pairs)
    remedy = f"Take {'it' if len(pairs) == 1 else 'one of them'} out of --keep, or relax that rule."
    before = [pair for pair in pairs if pair in request.earlier and request.earlier[pair].kept]
    name = request.farm.cable_name
    if before:
        remedy = (
            f"The network of --start-from marks {listing(map(name, before))} as kept. "
            "Clear that field there, or name the cable in --forbid."
        )
    raise WindgridError(
        f"{request.farm.label}: cannot keep {listing(map(name, pairs))}: {reason}. {remedy}"
    )


def _contradictions(
    request: Request, cost_model: CostModel
) -> Iterator[tuple[Iterable[Pair], str]]:
    farm, kept = request.farm, nx.Graph(list(request.constraints.kept))
    options, demands = cost_model.options, cost_model.demands(farm)
    count, is_ring = farm.turbine_count, options.topology == "ring"
    if both := request.constraints.forbidden.intersection(request.constraints.kept):
        yield both, "--forbid names the same, or an edit to the graph has barred it"
    if ties := [pair for pair in request.constraints.kept if pair[0] >= count]:
        yield ties, "windgrid lays no cable between two substations"

    at_turbine, rule = 2, f"a {options.topology} network has at most two at a turbine"
    if options.topology == "branched":
        at_turbine = 1 + (options.max_branches or count)
        rule = f"--max-branches {options.max_branches} allows {at_turbine} at a turbine"
    for point, degree in kept.degree:
        if point < count and point not in farm.junctions and degree > at_turbine:
            yield kept.edges(point), f"{degree} cables meet at {farm.ids[point]}, and {rule}"
        if point >= count and degree > (options.max_feeders or degree):
            yield kept.edges(point), f"they are more than --max-feeders {options.max_feeders}"

    for group in nx.connected_components(kept.subgraph(range(count))):
        cables = [pair_of(*pair) for pair in kept.edges(group)]
        fed_by = [b for _, b in cables if b >= count]
        if len(cables) - len(fed_by) >= len(group):
            yield nx.find_cycle(kept.subgraph(group)), "they form a loop"
        if len(set(fed_by)) > 1:
            yield cables, f"they join the substations {farm.named(sorted(set(fed_by)))}"
        if len(fed_by) > 1 + is_ring:
            yield cables, "they form a loop through the substation, which needs --topology ring"
        turbines, demand = len(group - farm.junctions), float(demands[sorted(group)].sum())
        limit = cost_model.limit * (1 + is_ring)
        most = min(
            math.inf if cost_model.is_by_power else limit, options.substation_capacity or count
        )
        if turbines > most * (1 + RATING_TOLERANCE):
            yield cables, f"they join {turbines} turbines, and there is capacity for {int(most)}"
        if demand > limit * (1 + RATING_TOLERANCE):
            yield cables, f"they join {demand:g} MW, and there is capacity for {limit:.4g} MW"
        homes = {*fed_by, *request.assigned[sorted(group)].tolist()} - {-1}
        if len(homes) > 1:
            yield cables, f"--assign-by puts their ends on {farm.named(sorted(homes))}"
