"""Which way the power flows through cables of no known direction, and how much each carries."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, NumberedFarm

NONE = -1


class Cycle(NamedTuple):
    """The cables round a ring or loop, in order, with the open one at `place`."""

    turbines: list[int]  # between the cables
    cables: list[int]
    demands: list[float]  # on each cable, counted negative before the open one
    place: int


class Flow:
    """A spanning forest of the cables, with a substation at the root of each tree.

    Any other cable between two of its points is `open`: it closes a ring or a loop, and carries
    nothing. Turbines outside the forest reach no substation.
    """

    def __init__(self, farm: NumberedFarm, cables: Sequence[Cable], cost_model: CostModel) -> None:
        self.count, self.cables = farm.turbine_count, cables
        size, self.junctions = len(farm.ids), farm.junctions
        self._own_demands: list[float] = cost_model.demands(farm).tolist()
        self.cables_at: list[list[int]] = [[] for _ in range(size)]
        for number, cable in enumerate(cables):
            self.cables_at[cable.source].append(number)
            self.cables_at[cable.target].append(number)
        # For each point: the cable towards its substation, the turbines that it passes on (itself
        # included), their demand, and the first turbine of its string.
        self.onward = [NONE] * size
        self.load = [0] * size
        self.demand = [0.0] * size
        self.head = [NONE] * size
        self._grow()
        self.update()

    def across(self, number: int, point: int) -> int:
        """The other end of a cable."""
        cable = self.cables[number]
        return cable.target if cable.source == point else cable.source

    def parent(self, turbine: int) -> int:
        return self.across(self.onward[turbine], turbine)

    def is_fed(self, point: int) -> bool:
        return point >= self.count or self.onward[point] != NONE

    def substation(self, point: int) -> int:
        """The substation of a point that is fed."""
        return point if point >= self.count else self.parent(self.head[point])

    def children(self, point: int) -> list[int]:
        others = ((number, self.across(number, point)) for number in self.cables_at[point])
        return [other for number, other in others if self.onward[other] == number]

    @property
    def open(self) -> list[int]:
        """The open cables, but for those that join two substations."""
        used = set(self.onward)
        return [
            number
            for number, cable in enumerate(self.cables)
            if number not in used and self.is_fed(cable.source) and min(cable[:2]) < self.count
        ]

    def update(self) -> None:
        """Work out `order`, `load`, `demand` and `head` from `onward`."""
        self.order: list[int] = []  # the fed turbines, string by string, each from its substation
        for substation in range(self.count, len(self.onward)):
            self.load[substation], self.demand[substation] = 0, 0.0
            for head in self.children(substation):
                stack = [head]
                while stack:
                    turbine = stack.pop()
                    self.order.append(turbine)
                    self.head[turbine], self.demand[turbine] = head, self._own_demands[turbine]
                    self.load[turbine] = int(turbine not in self.junctions)
                    stack += reversed(self.children(turbine))
        for turbine in reversed(self.order):
            self.load[self.parent(turbine)] += self.load[turbine]
            self.demand[self.parent(turbine)] += self.demand[turbine]

    def cycle(self, number: int) -> Cycle:
        """The cycle that an open cable closes. All substations count as one point."""
        left, right = (self._way_in(end) for end in self.cables[number][:2])
        while left and right and left[-1] == right[-1]:
            del left[-1], right[-1]
        turbines = left[::-1] + right
        cables = [self.onward[turbine] for turbine in turbines]
        cables.insert(len(left), number)
        demands = [-self.demand[turbine] for turbine in left[::-1]] + [0.0]
        return Cycle(turbines, cables, demands + [self.demand[one] for one in right], len(left))

    def _way_in(self, point: int) -> list[int]:
        """The turbines from a point to its substation."""
        turbines = []
        while point < self.count:
            turbines.append(point)
            point = self.parent(point)
        return turbines

    def _grow(self) -> None:
        """Search breadth first. A cable that is said to be open is used only if no other serves."""
        queue = deque(range(self.count, len(self.onward)))
        spare: deque[tuple[int, int]] = deque()

        def join(number: int, turbine: int) -> None:
            if not self.is_fed(turbine):
                self.onward[turbine] = number
                queue.append(turbine)

        while queue or spare:
            if not queue:
                join(*spare.popleft())
                continue
            point = queue.popleft()
            for number in self.cables_at[point]:
                if self.cables[number].is_open:
                    spare.append((number, self.across(number, point)))
                else:
                    join(number, self.across(number, point))


def trace(farm: NumberedFarm, cables: Sequence[Cable], cost_model: CostModel) -> Flow:
    """Find the flow. A ring is open where a cable is said to be, or else where that is cheapest."""
    flow = Flow(farm, cables, cost_model)
    if any(not cables[number].is_open for number in flow.open):
        metres = [farm.metres(cable) for cable in cables]
        # Rings that share cables affect each other. As many rounds as rings is ample for those.
        for _ in flow.open:
            movable = [number for number in flow.open if not cables[number].is_open]
            if not sum(
                _open_where_cheapest(flow, number, metres, cost_model) for number in movable
            ):
                break
    return flow


def _open_where_cheapest(
    flow: Flow, number: int, metres: list[float], cost_model: CostModel
) -> bool:
    """Move the open place along the cycle that an open cable closes. Say whether it has moved."""
    cycle = flow.cycle(number)
    lengths, signed = np.array(metres)[cycle.cables], np.array(cycle.demands)
    stated = [flow.cables[one].stated_type for one in cycle.cables]
    ratings = np.array([cost_model.rating(one) if one else cost_model.limit for one in stated])
    is_free = np.array([one is None for one in stated])

    def demerit(place: int) -> tuple[float, ...]:
        """Overloads count first. Where the cost is the same, lower losses decide."""
        carried = np.abs(signed - signed[place])
        return (
            round(np.maximum(carried - ratings, 0).sum(), 6),
            max(flow.cables[cycle.cables[place]][:2]) >= flow.count,  # a feeder is not left idle
            round(lengths @ (cost_model.prices(carried) * is_free), 3),
            round(lengths @ carried**2, 3),
            place != cycle.place,
        )

    best = min(range(len(cycle.cables)), key=demerit)
    for place, turbine in enumerate(cycle.turbines):
        flow.onward[turbine] = cycle.cables[place + (place >= best)]
    if best != cycle.place:
        flow.update()
    return best != cycle.place
