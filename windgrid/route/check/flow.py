"""Which way the power flows through cables of no known direction, and how much each carries."""

from collections import deque
from collections.abc import Sequence

from windgrid.model.costs import CostModel
from windgrid.model.farm import Cable, NumberedFarm

NONE = -1


class Flow:
    """A spanning forest of the cables, with a substation at the root of each tree.

    Any other cable between two of its points is `open`: it closes a ring or a loop, and carries
    nothing. Turbines outside the forest reach no substation.
    """

    def __init__(self, farm: NumberedFarm, cables: Sequence[Cable]) -> None:
        self.count, self.cables = farm.turbine_count, cables
        size = len(farm.ids)
        self.cables_at: list[list[int]] = [[] for _ in range(size)]
        for number, cable in enumerate(cables):
            self.cables_at[cable.source].append(number)
            self.cables_at[cable.target].append(number)
        # For each point: the cable towards its substation, the turbines that it passes on (itself
        # included), and the first turbine of its string.
        self.onward = [NONE] * size
        self.load = [0] * size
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
        """Work out `order`, `load` and `head` from `onward`."""
        self.order: list[int] = []  # the fed turbines, string by string, each from its substation
        for substation in range(self.count, len(self.onward)):
            self.load[substation] = 0
            for head in self.children(substation):
                stack = [head]
                while stack:
                    turbine = stack.pop()
                    self.order.append(turbine)
                    self.head[turbine], self.load[turbine] = head, 1
                    stack += reversed(self.children(turbine))
        for turbine in reversed(self.order):
            self.load[self.parent(turbine)] += self.load[turbine]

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
                if self.cables[number].load == 0:
                    spare.append((number, self.across(number, point)))
                else:
                    join(number, self.across(number, point))


def trace(farm: NumberedFarm, cables: Sequence[Cable], cost_model: CostModel) -> Flow:
    """Find the flow. A ring is open at its cable of load 0, or else where that is cheapest."""
    flow = Flow(farm, cables)
    if any(cables[number].load != 0 for number in flow.open):
        metres = [farm.metres(cable) for cable in cables]
        # Rings that share cables affect each other. As many rounds as rings is ample for those.
        for _ in flow.open:
            movable = [number for number in flow.open if cables[number].load != 0]
            if not sum(
                _open_where_cheapest(flow, number, metres, cost_model) for number in movable
            ):
                break
    return flow


def _open_where_cheapest(
    flow: Flow, number: int, metres: list[float], cost_model: CostModel
) -> bool:
    """Move the open place along the cycle that an open cable closes. Say whether it has moved."""
    left, right = (_way_in(flow, end) for end in flow.cables[number][:2])
    while left and right and left[-1] == right[-1]:
        del left[-1], right[-1]
    turbines = left[::-1] + right
    cycle = [flow.onward[turbine] for turbine in turbines]
    cycle.insert(len(left), number)
    # The turbines that each cable of the cycle carries, counted negative on the left.
    loads = [-flow.load[turbine] for turbine in left[::-1]] + [0]
    loads += [flow.load[turbine] for turbine in right]

    def demerit(place: int) -> tuple[float, ...]:
        """Overloads count first. Where the cost is the same, lower losses decide."""
        carried = [abs(load - loads[place]) for load in loads]
        parts = [(load, metres[cable]) for load, cable in zip(carried, cycle, strict=True)]
        return (
            sum(max(load - (cost_model.capacity or load), 0) for load in carried),
            max(flow.cables[cycle[place]][:2]) >= flow.count,  # a feeder is not left idle
            round(sum(length * float(cost_model.prices(load)) for load, length in parts), 3),
            round(sum(length * load**2 for load, length in parts), 3),
            place != len(left),
        )

    best = min(range(len(cycle)), key=demerit)
    for place, turbine in enumerate(turbines):
        flow.onward[turbine] = cycle[place + (place >= best)]
    if best != len(left):
        flow.update()
    return best != len(left)


def _way_in(flow: Flow, point: int) -> list[int]:
    """The turbines from a point to its substation."""
    turbines = []
    while point < flow.count:
        turbines.append(point)
        point = flow.parent(point)
    return turbines
