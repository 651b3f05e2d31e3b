"""The rating that each cable needs: in normal running, after any one failure, and in its trench."""

from collections.abc import Iterator
from typing import NamedTuple

from windgrid.model.costs import CableType, CostModel
from windgrid.model.network import Fault
from windgrid.route.check.fault import Drawing
from windgrid.route.check.flow import Flow
from windgrid.runtime.errors import counted


class Duty(NamedTuple):
    """What one cable must bear. Demands are as `CostModel` counts them."""

    demand: float = 0.0
    after_failure: float = 0.0  # the most that it carries then, at the ring's share of the output
    failed: int | None = None  # the cable whose failure does that
    circuits: int = 1  # in the fullest of its trenches
    derating: float = 1.0

    @property
    def need(self) -> float:
        return max(self.demand, self.after_failure) / self.derating


def duties(drawing: Drawing, flow: Flow, cost_model: CostModel) -> list[Duty]:
    found = [Duty()] * len(flow.cables)
    for turbine in flow.order:
        found[flow.onward[turbine]] = Duty(flow.demand[turbine])
    if share := cost_model.options.ring_rating:
        for failed, flows in _flows_after_failures(flow).items():
            for number, demand in flows.items():
                if share * demand > found[number].after_failure:
                    found[number] = found[number]._replace(
                        after_failure=share * demand, failed=failed
                    )
    for trench in drawing.shared_trenches if cost_model.options.derating else ():
        circuits = len(trench.cables)
        for number in trench.cables:
            if circuits > found[number].circuits:
                derating = cost_model.derating(circuits)
                found[number] = found[number]._replace(circuits=circuits, derating=derating)
    return found


def type_of(stated: CableType | None, duty: Duty, cost_model: CostModel) -> CableType | None:
    return stated or cost_model.cable_type(duty.demand, duty.need)


def _flows_after_failures(flow: Flow) -> dict[int, dict[int, float]]:
    """For each cable of a ring, what the others carry once it has failed and the ring is closed.

    Of several rings that could take over, the one whose fullest cable carries least does.
    """
    after: dict[int, dict[int, float]] = {}
    for closing in flow.open:
        cycle = flow.cycle(closing)
        for failed, shift in zip(cycle.cables, cycle.demands, strict=True):
            flows = {n: abs(d - shift) for n, d in zip(cycle.cables, cycle.demands, strict=True)}
            if failed not in after or max(flows.values()) < max(after[failed].values()):
                after[failed] = flows
    return after


def rating_faults(drawing: Drawing, flow: Flow, cost_model: CostModel) -> Iterator[Fault]:
    every = duties(drawing, flow, cost_model)
    for number in [*(flow.onward[turbine] for turbine in flow.order), *flow.open]:
        duty, stated = every[number], flow.cables[number].stated_type
        if cost_model.carries(duty.need, stated):
            continue
        limit = _limit(duty, stated, cost_model)
        if not cost_model.carries(duty.demand / duty.derating, stated):
            carried = _amount(duty.demand, cost_model)
            yield drawing.along("overload", f"carries {carried}, and {limit}.", number)
        elif duty.failed is not None:
            carried = _amount(duty.after_failure, cost_model)
            excess = (
                f"would carry {carried} if the {drawing.name(duty.failed)} failed, and {limit}."
            )
            yield drawing.along("ring_rating", excess, number)
    if cost_model.options.ring_rating and cost_model.options.topology is None:
        yield from _unprotected(drawing, flow)


def _unprotected(drawing: Drawing, flow: Flow) -> Iterator[Fault]:
    """Name the first cable of each string or spur that is in no ring."""
    in_rings = {number for closing in flow.open for number in flow.cycle(closing).cables}
    for turbine in flow.order:
        number, parent = flow.onward[turbine], flow.parent(turbine)
        is_first = parent >= flow.count or flow.onward[parent] in in_rings
        if number not in in_rings and is_first and flow.load[turbine]:
            lost = counted(flow.load[turbine], "turbine")
            yield drawing.along(
                "ring_rating", f"is in no ring, so its failure cuts off {lost}.", number
            )


def _amount(demand: float, cost_model: CostModel) -> str:
    if cost_model.is_by_power:
        return f"{round(demand, 3):g} MW"
    return f"{round(demand, 2):g} turbine{'s' * (demand != 1)}"


def _limit(duty: Duty, stated: CableType | None, cost_model: CostModel) -> str:
    rating = duty.derating * (cost_model.rating(stated) if stated else cost_model.limit)
    whose = f"the capacity of its type, {stated.name}," if stated else "the capacity"
    where = f" in a trench of {duty.circuits}" if duty.derating < 1 else ""
    if cost_model.is_by_power:
        return f"{whose} is {_amount(rating, cost_model)}{where}"
    return f"{whose} is {round(rating, 2) if duty.after_failure else int(rating + 1e-9):g}{where}"
