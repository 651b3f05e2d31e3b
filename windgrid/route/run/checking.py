"""Make a network of the cables that a user gave: with strings, loads, costs and faults."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import shapely

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, GivenCable, NumberedFarm
from windgrid.model.network import CableNetwork, Fault, NetworkInputs, Placement
from windgrid.read.cables import stated_type
from windgrid.route.bound.farm_bound import lower_bound
from windgrid.route.check import Flow, faults, trace
from windgrid.route.problem.neighbours import neighbours, surroundings_of
from windgrid.route.problem.request import Request, by_farm, requests
from windgrid.route.problem.terms import pair_of
from windgrid.route.result.assembly import assemble, with_bound
from windgrid.route.result.numbering import String, idle_cables, numbered, traced_strings
from windgrid.route.run.alerts import warn_of_kept_crossings
from windgrid.route.run.undrawn import Given, with_paths
from windgrid.runtime.budget import Workers
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn
from windgrid.runtime.progress import within


def check_site(
    farms: Sequence[NumberedFarm],
    cables: Sequence[GivenCable],
    inputs: NetworkInputs,
    report: Callable[[float], None] = lambda _: None,
) -> CableNetwork:
    """Return the network of these cables. Each must join two points of one farm."""
    options, cost_model = inputs.options, inputs.cost_model
    cables, doubles = _without_doubles(farms, cables)
    inputs = replace(inputs, unread=[*inputs.unread, *doubles])
    cables, found = _with_unique_ids(cables), list(inputs.unread)
    given, kept, forbidden = (by_farm(farms, one) for one in (cables, inputs.keep, inputs.forbid))
    drawn = with_paths(farms, given, kept, cost_model, partial(report, 0))
    strings: list[list[String]] = []
    idle: list[list[Cable]] = []
    traced: list[list[Cable]] = []
    for number, (farm, others) in enumerate(zip(farms, neighbours(farms), strict=True)):
        report(0 if options.bound else number / len(farms))
        foreign = [cable.positions for other in others if other < number for cable in traced[other]]
        around = surroundings_of(farm, [farms[other] for other in others], foreign)
        laid = _with_stated_types(farm, drawn[number], given[number], cost_model)
        flow = trace(farm, laid, cost_model)
        strings.append(traced_strings(farm, flow))
        idle.append(idle_cables(flow))
        traced.append([*chain(*strings[-1]), *idle[-1]])
        found += faults(farm, options, cost_model, around, traced[-1], farm.standoff)
        found += _unmet_demands(farm, traced[-1], kept[number], forbidden[number])
        _tell_of_exceptions(farm, traced[-1])
        _tell_of_openings(farm, flow)

    whole = [fed + rest for fed, rest in zip(_numbered(strings, inputs), idle, strict=True)]
    network = assemble(farms, whole, inputs, options.topology or _topology(farms, traced))
    network = replace(network, faults=found)
    if options.bound:
        demanded = [*(cable for cable in cables if cable.kept), *inputs.keep]
        asked = requests(farms, options, demanded, inputs.forbid)
        network = with_bound(network, _lower_bound(network, asked, report))
    return network


def _lower_bound(
    network: CableNetwork, asked: Sequence[Request], report: Callable[[float], None]
) -> float:
    """Bound every network that this check would pass, and so all topologies unless one is named."""
    options, cost_model, bounds = network.inputs.options, network.inputs.cost_model, []
    inputs = replace(network.inputs, placement=Placement())
    with Workers(options.jobs) as workers:
        for number, (request, part) in enumerate(zip(asked, network.farms, strict=True)):
            cost = None if network.faults else CableNetwork(inputs, [part], "").objective()
            span = within(number / len(asked), (number + 1) / len(asked), report)
            bounds.append(lower_bound(request, cost_model, options, workers, span, cost))
    return math.fsum(bounds)


def _with_stated_types(
    farm: NumberedFarm, cables: Sequence[Cable], given: Given, cost_model: CostModel
) -> list[Cable]:
    names = [given[pair_of(*cable[:2])].cable_type for cable in cables]
    types = {name: stated_type(name, cost_model.types) for name in names if name}
    if types and not cost_model.types:
        notify(
            f"{farm.label}: the network states cable types ({listing(types, 4)}). Give --cables to "
            "have them judged and priced."
        )
    elif unknown := [repr(name) for name, found in types.items() if found is None]:
        warn(
            f"{farm.label}: the network states cable types that --cables does not list: "
            f"{listing(unknown)}. Those cables got the cheapest type that will do, and are judged "
            f"as that. The listed types are {listing(repr(one.name) for one in cost_model.types)}."
        )
    return [
        cable._replace(stated_type=types.get(name or ""))
        for cable, name in zip(cables, names, strict=True)
    ]


def _tell_of_openings(farm: NumberedFarm, flow: Flow) -> None:
    cables = flow.cables
    if opened := [farm.cable_name(cables[n][:2]) for n in flow.open if not cables[n].is_open]:
        notify(
            f"{farm.label}: the cables close {counted(len(opened), 'ring')}, taken to be open "
            f"where that is cheapest: {listing(opened)}."
        )
    used = (cables[flow.onward[point]] for point in flow.order if flow.load[point])
    if closed := [farm.cable_name(cable[:2]) for cable in used if cable.is_open]:
        warn(
            f"{farm.label}: these cables are marked as open, but are taken to be closed, as some "
            f"turbines have no other way to a substation: {listing(closed)}."
        )


def _without_doubles(
    farms: Sequence[NumberedFarm], cables: Sequence[GivenCable]
) -> tuple[list[GivenCable], list[Fault]]:
    """A graph holds one cable between two points, so any further one is only listed as a fault."""
    places = {name: at for farm in farms for name, at in zip(farm.ids, farm.positions, strict=True)}
    first: dict[frozenset[str], GivenCable] = {}
    doubles = []
    for cable in cables:
        if (ends := frozenset(cable[:2])) not in first:
            first[ends] = cable
            continue
        message = (
            f"A second cable joins {cable.source} and {cable.target}. It is left out of the "
            "lengths and costs."
        )
        chord = np.array([places[end] for end in cable[:2]])
        doubles.append(
            Fault("duplicate", message, chord if cable.positions is None else cable.positions)
        )
    return list(first.values()), doubles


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


def _numbered(strings: Sequence[list[String]], inputs: NetworkInputs) -> list[list[Cable]]:
    """Give each string the number that most of its cables came with, if that is still free."""
    stated = [{pair_of(*one[:2]): one for string in farm for one in string} for farm in strings]
    last = max((one.string or 0 for farm in stated for one in farm.values()), default=0)
    return numbered(strings, stated, max(last, inputs.last_string))


def _topology(farms: Sequence[NumberedFarm], traced: Sequence[Sequence[Cable]]) -> str:
    if any(cable.is_open for cables in traced for cable in cables):
        return "ring"
    for farm, cables in zip(farms, traced, strict=True):
        arrivals = [one.target for one in cables if one.load and one.target < farm.turbine_count]
        arrivals = [point for point in arrivals if point not in farm.junctions]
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
