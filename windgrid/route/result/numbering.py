"""Turn a laid topology, or a traced drawing, into cables with their loads, strings and ids."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from windgrid.model.farm import Cable, NumberedFarm
from windgrid.route.check import Flow
from windgrid.route.problem.terms import Pair, pair_of
from windgrid.route.run.planner import Plan
from windgrid.route.search import Problem

String = list[Cable]  # from its feeder outwards, depth first


def strings_of(farm: NumberedFarm, problem: Problem, plan: Plan) -> list[String]:
    """Return the strings clockwise from the north round each substation, and a ring's together."""
    sources, targets, loads = problem.opened(plan.parents, plan.lengths)
    links = problem.link_between(sources, targets)
    arriving: dict[int, list[Cable]] = defaultdict(list)
    closing: dict[int, Cable] = {}
    bearings = {}
    for source, target, is_open, link in zip(
        sources.tolist(), targets.tolist(), (loads == 0).tolist(), links.tolist(), strict=True
    ):
        path = plan.paths[link][:: 1 if source < target else -1]
        cable = farm.cable(source, target, path)._replace(kept=bool(problem.kept[link]))
        if is_open:
            closing[source] = cable._replace(is_open=True)
        else:
            arriving[target].append(cable)
            bearings[source] = math.atan2(*(path[-2] - path[-1])) % math.tau

    def walk(feeder: Cable) -> String:
        string, stack = [], [feeder]
        while stack:
            string.append(cable := stack.pop())
            if not cable.is_open:
                stack += sorted(arriving[cable.source], key=lambda one: -bearings[one.source])
                stack += [closing[cable.source]] if cable.source in closing else []
        carried = Counter({one.source: int(one.source not in farm.junctions) for one in string})
        for cable in reversed(string):
            carried[cable.target] += 0 if cable.is_open else carried[cable.source]
        return [
            one._replace(load=0 if one.is_open else carried[one.source], substation=feeder.target)
            for one in string
        ]

    heads = problem.strings(plan.parents).head  # the same for both strings of a ring
    together: dict[int, list[String]] = defaultdict(list)
    for substation in range(farm.turbine_count, len(farm.ids)):
        for feeder in sorted(arriving[substation], key=lambda one: bearings[one.source]):
            together[heads[feeder.source]].append(walk(feeder))
    return [string for strings in together.values() for string in strings]


def traced_strings(farm: NumberedFarm, flow: Flow) -> list[String]:
    """Turn each cable towards its substation, and put the strings in clockwise order."""
    strings: dict[int, String] = defaultdict(list)

    def add(number: int, source: int, load: int, is_open: bool = False) -> None:
        cable = flow.cables[number]
        strings[flow.head[source]].append(
            cable._replace(
                source=source,
                target=flow.across(number, source),
                positions=cable.positions[:: 1 if cable.source == source else -1],
                load=load,
                is_open=is_open,
                substation=flow.substation(source),
            )
        )

    for turbine in flow.order:
        add(flow.onward[turbine], turbine, flow.load[turbine])
    for number in flow.open:
        source, target = flow.cables[number][:2]
        add(number, source if source < flow.count else target, 0, is_open=True)

    def bearing(string: String) -> tuple[int, float]:
        before, last = farm.path(string[0])[-2:]
        return string[0].target, math.atan2(*(before - last)) % math.tau

    return sorted(strings.values(), key=bearing)


def idle_cables(flow: Flow) -> list[Cable]:
    """The cables that reach no substation, or join two."""
    used = {*flow.onward, *flow.open}
    cables = (cable for number, cable in enumerate(flow.cables) if number not in used)
    return [cable._replace(load=None, string=None, is_open=False) for cable in cables]


def numbered(
    farms: Sequence[Sequence[String]], earlier: Sequence[Mapping[Pair, Cable]], last_number: int
) -> list[list[Cable]]:
    """Number the strings of all farms. Those of an earlier design keep their numbers and ids.

    New strings follow `last_number`, so that no number means two things in the drawings.
    """
    fresh, taken = count(last_number + 1), set[int]()
    cables: list[list[Cable]] = []
    for strings, before in zip(farms, earlier, strict=True):
        kept = _earlier_numbers(strings, before, taken)
        numbers = [kept.get(index) or next(fresh) for index in range(len(strings))]
        cables.append([])
        for number, string in sorted(zip(numbers, strings, strict=True), key=lambda one: one[0]):
            for cable in string:
                old = before.get(pair_of(cable.source, cable.target))
                cables[-1].append(cable._replace(string=number, id=old and old.id))
    return cables


def _earlier_numbers(
    strings: Sequence[String], before: Mapping[Pair, Cable], taken: set[int]
) -> dict[int, int]:
    """Match strings by the cables that they share, and then by their turbines, the most first."""
    numbers = {cable.source: cable.string for cable in before.values() if not cable.is_open}
    shared: Counter[tuple[int, int]] = Counter()
    for index, string in enumerate(strings):
        for cable in string:
            if (old := before.get(pair_of(cable.source, cable.target))) and old.string:
                shared[index, old.string] += 3 if cable.target == cable.substation else 2
            elif number := numbers.get(cable.source):
                shared[index, number] += 1
    matched: dict[int, int] = {}
    for (index, number), _ in shared.most_common():
        if index not in matched and number not in taken:
            matched[index] = number
            taken.add(number)
    return matched
