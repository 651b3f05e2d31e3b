"""Make a network of the cables that a user gave: with strings, loads, costs and faults."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import networkx as nx
import numpy as np
import shapely

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.record import FaultRecord
from windgrid.route.bound.farm_bound import lower_bound
from windgrid.route.check import Fault, Flow, faults, trace
from windgrid.route.problem.neighbours import neighbours, surroundings_of
from windgrid.route.problem.request import Request, by_farm, requests
from windgrid.route.problem.terms import pair_of
from windgrid.route.result.assembly import network_graph, objective, record_bound
from windgrid.route.result.numbering import String, numbered
from windgrid.route.run.alerts import warn_of_kept_crossings
from windgrid.route.run.undrawn import Given, with_paths
from windgrid.runtime.budget import Workers
from windgrid.runtime.errors import WindgridError, counted, listing, notify
from windgrid.runtime.progress import within


def check_site(
    graph: nx.Graph,
    farms: list[NumberedFarm],
    options: RouteOptions,
    cost_model: CostModel,
    cables: Sequence[GivenCable],
    keep: Sequence[GivenCable] = (),
    forbid: Sequence[GivenCable] = (),
    known_faults: Sequence[Fault] = (),
    report: Callable[[float], None] = lambda _: None,
) -> nx.Graph:
    """Return the graph's points with these cables. Each must join two points of one farm."""
    found = list(known_faults)
    cables = _with_unique_ids(list(_without_doubles(graph, cables, found)))
    given, kept, forbidden = (by_farm(farms, one) for one in (cables, keep, forbid))
    strings: list[list[String]] = []
    idle: list[list[Cable]] = []
    traced: list[list[Cable]] = []
    for number, (farm, others) in enumerate(zip(farms, neighbours(farms), strict=True)):
        poll = partial(report, 0 if options.bound else number / len(farms))
        poll()
        foreign = [cable for other in others if other < number for cable in traced[other]]
        around = surroundings_of(farm, [farms[other] for other in others], foreign)
        laid = with_paths(farm, around, given[number], kept[number], poll)
        flow = trace(farm, laid, cost_model)
        strings.append(_strings(farm, flow))
        idle.append(_idle(flow))
        traced.append([*chain(*strings[-1]), *idle[-1]])
        found += faults(farm, options, cost_model, around, traced[-1], farm.standoff)
        found += _unmet_demands(farm, traced[-1], kept[number], forbidden[number])
        _tell_of_exceptions(farm, traced[-1])
        if opened := [farm.cable_name(laid[n][:2]) for n in flow.open if laid[n].load != 0]:
            notify(
                f"{farm.label}: the cables close {counted(len(opened), 'ring')}, taken to be open "
                f"where that is cheapest: {listing(opened)}."
            )

    whole = [fed + rest for fed, rest in zip(_numbered(strings), idle, strict=True)]
    network = network_graph(graph, farms, whole, options, cost_model)
    network.graph["route"]["topology"] = options.topology or _topology(farms, traced)
    network.graph["route"]["faults"] = [
        FaultRecord(fault=fault.kind, message=fault.message, path=fault.positions.tolist())
        for fault in found
    ]
    if options.bound:
        demanded = [*(cable for cable in cables if cable.kept), *keep]
        _add_bound(network, requests(farms, options, demanded, forbid), options, cost_model, report)
    return network


def _add_bound(
    network: nx.Graph,
    asked: Sequence[Request],
    options: RouteOptions,
    cost_model: CostModel,
    report: Callable[[float], None],
) -> None:
    """Unless a topology was named, a design is set against the networks of its own kind."""
    record, bounds = network.graph["route"], []
    branches = options.max_branches if record["topology"] == "branched" else None
    options = replace(options, topology=record["topology"], max_branches=branches)
    with Workers(options.jobs) as workers:
        for number, request in enumerate(asked):
            cost = None if record["faults"] else objective(network.subgraph(request.farm.ids))
            span = within(number / len(asked), (number + 1) / len(asked), report)
            bounds.append(lower_bound(request, cost_model, options, workers, span, cost))
    record_bound(network, math.fsum(bounds), is_legal=not record["faults"])


def _without_doubles(
    graph: nx.Graph, cables: Sequence[GivenCable], found: list[Fault]
) -> Iterator[GivenCable]:
    """A graph holds one cable between two points, so any further one is only listed as a fault."""
    seen = set()
    for cable in cables:
        if (ends := frozenset(cable[:2])) not in seen:
            seen.add(ends)
            yield cable
            continue
        message = (
            f"A second cable joins {cable.source} and {cable.target}. It is left out of the "
            "lengths and costs."
        )
        chord = np.array([graph.nodes[end]["pos"] for end in cable[:2]], float)
        found.append(
            Fault("duplicate", message, chord if cable.positions is None else cable.positions)
        )


def _with_unique_ids(cables: list[GivenCable]) -> list[GivenCable]:
    """A line that was split or copied in a GIS has passed its id on. The first keeps it."""
    first = {cable.id: index for index, cable in reversed(list(enumerate(cables)))}
    repeats = [i for i, cable in enumerate(cables) if cable.id and first[cable.id] != i]
    if repeats:
        names = listing(dict.fromkeys(cables[index].id for index in repeats))
        notify(f"several cables have the same id ({names}), so all but the first got a new one.")
    for index in repeats:
        cables[index] = cables[index]._replace(id=None)
    return cables


def _strings(farm: NumberedFarm, flow: Flow) -> list[String]:
    """Turn each cable towards its substation, and put the strings in clockwise order."""
    strings: dict[int, String] = defaultdict(list)

    def add(number: int, source: int, load: int) -> None:
        cable = flow.cables[number]
        strings[flow.head[source]].append(
            cable._replace(
                source=source,
                target=flow.across(number, source),
                positions=cable.positions[:: 1 if cable.source == source else -1],
                load=load,
                substation=flow.substation(source),
            )
        )

    for turbine in flow.order:
        add(flow.onward[turbine], turbine, flow.load[turbine])
    for number in flow.open:
        source, target = flow.cables[number][:2]
        add(number, source if source < flow.count else target, 0)

    def bearing(string: String) -> tuple[int, float]:
        before, last = farm.path(string[0])[-2:]
        return string[0].target, math.atan2(*(before - last)) % math.tau

    return sorted(strings.values(), key=bearing)


def _idle(flow: Flow) -> list[Cable]:
    """The cables that reach no substation, or join two."""
    used = {*flow.onward, *flow.open}
    cables = (cable for number, cable in enumerate(flow.cables) if number not in used)
    return [cable._replace(load=None, string=None) for cable in cables]


def _numbered(strings: Sequence[list[String]]) -> list[list[Cable]]:
    """Give each string the number that most of its cables came with, if that is still free."""
    stated = [{pair_of(*one[:2]): one for string in farm for one in string} for farm in strings]
    last = max((one.string or 0 for farm in stated for one in farm.values()), default=0)
    return numbered(strings, stated, last)


def _topology(farms: Sequence[NumberedFarm], traced: Sequence[Sequence[Cable]]) -> str:
    if any(cable.load == 0 for cables in traced for cable in cables):
        return "ring"
    for farm, cables in zip(farms, traced, strict=True):
        arrivals = [one.target for one in cables if one.load and one.target < farm.turbine_count]
        if len(set(arrivals)) < len(arrivals):
            return "branched"
    return "radial"


def _unmet_demands(
    farm: NumberedFarm, cables: Sequence[Cable], kept: Given, forbidden: Given
) -> Iterator[Fault]:
    if both := [farm.cable_name(pair) for pair in kept if pair in forbidden]:
        raise WindgridError(
            f"{farm.label}: --keep and --forbid both name {listing(both)}. Take it out of one."
        )
    present = {pair_of(*cable[:2]): cable for cable in cables}
    for pair, wanted in kept.items():
        name = f"The cable between {wanted.source} and {wanted.target}"
        positions = farm.positions[[*pair]] if wanted.positions is None else wanted.positions
        if pair not in present:
            yield Fault("kept", f"{name} is to be kept, but is missing.", positions)
        elif wanted.positions is not None:
            lines = map(shapely.linestrings, (farm.path(present[pair]), farm.to_xy(positions)))
            if (metres := shapely.hausdorff_distance(*lines)) > farm.standoff:
                message = f"{name} strays {metres:,.0f} m from the path that is to be kept."
                yield Fault("kept", message, present[pair].positions)
    for pair, unwanted in forbidden.items():
        if pair in present:
            message = f"The cable between {unwanted.source} and {unwanted.target} is forbidden."
            yield Fault("forbidden", message, present[pair].positions)


def _tell_of_exceptions(farm: NumberedFarm, cables: Sequence[Cable]) -> None:
    """Say what the check lets pass."""
    warn_of_kept_crossings(farm, cables)
    if ties := [farm.cable_name(one[:2]) for one in cables if min(one[:2]) >= farm.turbine_count]:
        notify(f"{farm.label}: cables between substations have no load or cost: {listing(ties)}.")
