"""What a revision has changed."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import metres_between, path_metres
from windgrid.model.costs import CableType, CostModel
from windgrid.model.farm import Cable, GivenCable
from windgrid.model.record import RemovedCable, RevisionRecord
from windgrid.route.problem.request import Request
from windgrid.route.problem.terms import pair_of

_SAME_PLACE = 0.05  # metres


class Earlier(NamedTuple):
    """The design that is revised."""

    cables: Sequence[GivenCable]  # between points of today's site
    removed: Sequence[GivenCable]  # with an end that has gone
    cost: float | None  # as its file has it


def record_revision(
    network: nx.Graph,
    requests: Sequence[Request],
    cables: Sequence[Sequence[Cable]],
    earlier: Earlier,
    cost_model: CostModel,
) -> None:
    """Mark each cable as the same, moved or new, and put the changes into the record."""
    geographic = requests[0].farm.geographic
    changes: dict[str, list[str]] = {"same": [], "moved": [], "new": []}
    removed = [_removed(one.id, one.source, one.target, one.positions) for one in earlier.removed]
    paths = [one.positions for one in earlier.removed if one.positions is not None]
    for request, of_farm in zip(requests, cables, strict=True):
        ids, before = request.farm.ids, dict(request.earlier)
        paths += [cable.positions for cable in before.values()]
        for cable in of_farm:
            old = before.pop(pair_of(cable.source, cable.target), None)
            edge = network.edges[ids[cable.source], ids[cable.target]]
            edge["change"] = _change(old, cable, geographic)
            changes[edge["change"]].append(edge["id"])
        removed += [
            _removed(old.id, ids[old.source], ids[old.target], old.positions)
            for old in before.values()
        ]
    loads = _earlier_loads(network, earlier).items()
    types = {ends: one for ends, load in loads if (one := cost_model.cable_type(load))}
    retyped = {
        edge["id"]: types[frozenset(ends)].name
        for *ends, edge in network.edges(data=True)
        if frozenset(ends) in types and types[frozenset(ends)].name != edge["cable_type"]
    }
    record, old_cost = network.graph["route"], _earlier_cost(network, earlier, types, geographic)
    old_length = math.fsum(path_metres(path, geographic) for path in paths)
    is_priced = old_cost is not None and record["cost"] is not None
    record["revision"] = RevisionRecord(
        added=changes["new"],
        moved=changes["moved"],
        removed=removed,
        retyped=retyped,
        length_change_m=round(record["length_m"] - old_length, 3),
        cost_change=round(record["cost"] - old_cost, 3) if is_priced else None,
    )


def _change(old: Cable | None, new: Cable, geographic: bool) -> str:
    if old is None:
        return "new"
    before = old.positions[:: 1 if old.source == new.source else -1]
    if len(before) != len(new.positions):
        return "moved"
    shifts = metres_between(before, new.positions, geographic)
    return "moved" if np.max(shifts) > _SAME_PLACE else "same"


def _removed(name: str | None, source: str, target: str, path: Coordinates | None) -> RemovedCable:
    return RemovedCable(
        id=name, source=source, target=target, path=[] if path is None else path.tolist()
    )


def _earlier_loads(network: nx.Graph, earlier: Earlier) -> dict[frozenset[str], int]:
    """The load that each earlier cable had, if it led to one of today's substations."""
    cables = [*earlier.cables, *earlier.removed]
    drawn = nx.Graph(cable[:2] for cable in cables if not cable.is_open)
    root = object()  # stands for all substations
    drawn.add_edges_from(
        (root, one) for one, kind in network.nodes(data="kind") if kind == "substation"
    )
    onward, carried = list(nx.bfs_predecessors(drawn, root)), Counter[str]()
    fed = {point for point, _ in onward}
    loads = {frozenset(cable[:2]): 0 for cable in cables if cable.source in fed}
    for point, parent in reversed(onward):
        if parent is not root:
            loads[frozenset((point, parent))] = carried[point] + 1
            carried[parent] += carried[point] + 1
    return loads


def _earlier_cost(
    network: nx.Graph, earlier: Earlier, types: dict[frozenset[str], CableType], geographic: bool
) -> float | None:
    """At today's prices, as the file's own costs may be stale. Those serve where tracing fails."""
    costs = []
    for cable in (*earlier.cables, *earlier.removed):
        path, ends = cable.positions, cable[:2]
        if path is None and all(end in network for end in ends):
            path = np.array([network.nodes[end]["pos"] for end in ends])
        if path is None or frozenset(ends) not in types:
            return earlier.cost
        costs.append(path_metres(path, geographic) * types[frozenset(ends)].cost_per_m)
    return math.fsum(costs)
