"""Turn a laid topology into cables with their loads, strings and ids."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from windgrid.model.farm import Cable, NumberedFarm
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
    for source, target, load, link in zip(
        sources.tolist(), targets.tolist(), loads.tolist(), links.tolist(), strict=True
    ):
        path = plan.paths[link][:: 1 if source < target else -1]
        cable = farm.cable(source, target, path)._replace(load=load, kept=bool(problem.kept[link]))
        if load:
            arriving[target].append(cable)
            bearings[source] = math.atan2(*(path[-2] - path[-1])) % math.tau
        else:
            closing[source] = cable

    def walk(feeder: Cable) -> Iterator[Cable]:
        stack = [feeder]
        while stack:
            cable = stack.pop()
            yield cable._replace(substation=feeder.target)
            if cable.load:
                stack += sorted(arriving[cable.source], key=lambda one: -bearings[one.source])
                stack += [closing[cable.source]] if cable.source in closing else []

    heads = problem.strings(plan.parents).head  # the same for both strings of a ring
    together: dict[int, list[String]] = defaultdict(list)
    for substation in range(farm.turbine_count, len(farm.ids)):
        for feeder in sorted(arriving[substation], key=lambda one: bearings[one.source]):
            together[heads[feeder.source]].append(list(walk(feeder)))
    return [string for strings in together.values() for string in strings]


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
    numbers = {cable.source: cable.string for cable in before.values() if cable.load != 0}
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
