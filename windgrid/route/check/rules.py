"""The faults in which points are joined, whatever paths the cables take."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from windgrid.model.costs import CostModel
from windgrid.model.options import RouteOptions
from windgrid.route.check.fault import Drawing, Fault
from windgrid.route.check.flow import Flow
from windgrid.route.check.ratings import rating_faults
from windgrid.route.problem.assignment import assigned_substations
from windgrid.runtime.errors import counted


def rule_faults(
    drawing: Drawing, flow: Flow, options: RouteOptions, cost_model: CostModel
) -> Iterator[Fault]:
    yield from _unconnected(drawing, flow)
    yield from rating_faults(drawing, flow, cost_model)
    yield from _open_cables(drawing, flow, options.topology)
    yield from _branches(drawing, flow, options)
    yield from _substations(drawing, flow, options)
    yield from _misassigned(drawing, flow, options.assign_by)
    yield from _single_cables(drawing)


def _unconnected(drawing: Drawing, flow: Flow) -> Iterator[Fault]:
    """One fault for each group of turbines, at the one that is nearest to a fed point."""
    farm = drawing.farm
    unfed = [turbine for turbine in range(flow.count) if not flow.is_fed(turbine)]
    if not unfed:
        return
    islands = nx.Graph(ends for ends in drawing.ends.tolist() if not flow.is_fed(ends[0]))
    islands.add_nodes_from(unfed)
    fed = np.delete(farm.xy, unfed, axis=0)
    for group in sorted(map(sorted, nx.connected_components(islands))):
        gaps = [np.hypot(*(fed - farm.xy[one]).T).min(initial=np.inf) for one in group]
        message = f"No cable joins {farm.named(group)} to a substation."
        yield drawing.at_point("unconnected", message, group[int(np.argmin(gaps))])


def _open_cables(drawing: Drawing, flow: Flow, topology: str | None) -> Iterator[Fault]:
    ids = drawing.farm.ids
    closed: set[int] = set()
    for number in flow.open:
        a, b = drawing.cables[number][:2]
        closed |= {a, b}
        if flow.head[a] == flow.head[b]:
            yield drawing.along("loop", "closes a loop within one string.", number)
        elif topology in ("radial", "branched"):
            excess = f"closes a ring, which a {topology} network does not have."
            yield drawing.along("topology", excess, number)
        elif topology == "ring" and flow.substation(a) != flow.substation(b):
            both = " and ".join(sorted(ids[flow.substation(end)] for end in (a, b)))
            yield drawing.along("topology", f"closes a ring that joins {both}.", number)
    if topology == "ring":
        for turbine in flow.order:
            if not flow.children(turbine) and turbine not in closed | flow.junctions:
                message = (
                    f"The string that ends at {drawing.farm.name(turbine)} is not closed to a ring."
                )
                yield drawing.at_point("topology", message, turbine)
    if topology is not None:
        for number in np.flatnonzero(drawing.ends.min(axis=1) >= flow.count).tolist():
            excess = f"joins two substations, which a {topology} network does not."
            yield drawing.along("topology", excess, number)


def _branches(drawing: Drawing, flow: Flow, options: RouteOptions) -> Iterator[Fault]:
    for turbine in (point for point in flow.order if point not in flow.junctions):
        name = drawing.farm.name(turbine)
        is_ring = options.topology == "ring"
        arriving = len(flow.cables_at[turbine]) - 1 if is_ring else len(flow.children(turbine))
        if arriving > 1 and options.topology in ("radial", "ring"):
            message = f"The string branches at {name}, which a {options.topology} one does not."
            yield drawing.at_point("topology", message, turbine)
        elif arriving > (options.max_branches or arriving):
            message = f"{arriving} cables arrive at {name}; the limit is {options.max_branches}."
            yield drawing.at_point("topology", message, turbine)


def _substations(drawing: Drawing, flow: Flow, options: RouteOptions) -> Iterator[Fault]:
    for point, name in enumerate(drawing.farm.ids[flow.count :], flow.count):
        feeders = sum(flow.across(number, point) < flow.count for number in flow.cables_at[point])
        for kind, found, noun, limit in (
            ("max_feeders", feeders, "feeder", options.max_feeders),
            ("substation_capacity", flow.load[point], "turbine", options.substation_capacity),
        ):
            if found > (limit or found):
                message = f"{name} has {counted(found, noun)}, and the limit is {limit}."
                yield drawing.at_point(kind, message, point)


def _misassigned(drawing: Drawing, flow: Flow, column: str | None) -> Iterator[Fault]:
    if column is None:
        return
    ids, assigned = drawing.farm.ids, assigned_substations(drawing.farm, column).tolist()
    for turbine in flow.order:
        if assigned[turbine] not in (-1, found := flow.substation(turbine)):
            message = (
                f"{drawing.farm.name(turbine)} is connected to {ids[found]}, but its {column} is "
                f"{ids[assigned[turbine]]}."
            )
            yield drawing.at_point("assign_by", message, turbine)


def _single_cables(drawing: Drawing) -> Iterator[Fault]:
    farm = drawing.farm
    for number, cable in enumerate(drawing.cables):
        if farm.max_length and (metres := farm.metres(cable)) > farm.max_length:
            excess = f"is {metres:,.1f} m long, and the limit is {farm.max_length:,g} m."
            yield drawing.along("max_length", excess, number)
        low, high = sorted(cable[:2])
        if not cable.kept and ((high, low) in farm.barred or (low, high) in farm.barred_links):
            yield drawing.along("forbidden", "was removed or blocked in the graph.", number)
