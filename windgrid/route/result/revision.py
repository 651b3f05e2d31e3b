"""What a revision has changed."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import metres_between, path_metres
from windgrid.model.farm import GivenCable, NewPoint
from windgrid.model.network import CableNetwork
from windgrid.model.record import RemovedCable, RevisionRecord
from windgrid.read.cables import stated_type
from windgrid.route.check import trace
from windgrid.route.result.figures import farm_network
from windgrid.route.result.numbering import idle_cables, traced_strings

_SAME_PLACE = 0.05  # metres


class Earlier(NamedTuple):
    """The design that is revised."""

    cables: Sequence[GivenCable]  # between points of today's site
    removed: Sequence[GivenCable]  # with an end that has gone
    cost: float | None  # as its file has it


def with_revision(network: CableNetwork, earlier: Earlier) -> CableNetwork:
    """List the cables that are new, moved, removed or of another type."""
    farms, geographic = [part.farm for part in network.farms], network.farms[0].farm.geographic
    places = {
        name: place for farm in farms for name, place in zip(farm.ids, farm.positions, strict=True)
    }
    before = {
        frozenset(one[:2]): one._replace(positions=_path(one, places)) for one in earlier.cables
    }
    every = [*earlier.removed, *before.values()]
    old_network = _priced(network, every)
    types = {
        frozenset(farm.ids[end] for end in cable[:2]): figures.cable_type
        for farm, cable, figures in old_network.cables()
        if cable.load is not None
    }
    added, moved, retyped = [], [], {}
    for farm, cable, figures in network.cables():
        ends, name = (farm.ids[cable.source], farm.ids[cable.target]), str(cable.id)
        if (old := before.pop(frozenset(ends), None)) is None:
            added.append(name)
            continue
        assert old.positions is not None
        if _has_moved(
            old.positions[:: 1 if old.source == ends[0] else -1], cable.positions, geographic
        ):
            moved.append(name)
        if (old_type := types.get(frozenset(ends))) and old_type != figures.cable_type:
            retyped[name] = old_type.name

    length = math.fsum(figures.length_m for *_, figures in network.cables())
    length -= math.fsum(
        path_metres(o.positions, geographic) for o in every if o.positions is not None
    )
    # At today's prices, as the file's own costs may be stale. Those serve where tracing fails.
    old_cost = old_network.cost() if len(types) == len(every) else earlier.cost
    cost = network.cost()
    revision = RevisionRecord(
        added=added,
        moved=moved,
        removed=list(map(_removed, [*earlier.removed, *before.values()])),
        retyped=retyped,
        length_change_m=round(length, 3),
        cost_change=None if cost is None or old_cost is None else round(cost - old_cost, 3),
    )
    return replace(network, revision=revision)


def _path(cable: GivenCable, places: dict[str, Coordinates]) -> Coordinates:
    straight = np.array([places[end] for end in cable[:2]])
    return straight if cable.positions is None else cable.positions


def _has_moved(before: Coordinates, now: Coordinates, geographic: bool) -> bool:
    return len(before) != len(now) or max(metres_between(before, now, geographic)) > _SAME_PLACE


def _removed(cable: GivenCable) -> RemovedCable:
    path = [] if cable.positions is None else cable.positions.tolist()
    return RemovedCable(id=cable.id, source=cable.source, target=cable.target, path=path)


def _priced(network: CableNetwork, cables: Sequence[GivenCable]) -> CableNetwork:
    """Price the earlier cables by today's rules, with the turbines that have gone put back."""
    cost_model = network.inputs.cost_model
    drawn = [cable for cable in cables if cable.positions is not None]
    joined = nx.Graph(cable[:2] for cable in drawn)
    places = {
        end: cable.positions[index]
        for cable in drawn
        if cable.positions is not None
        for end, index in ((cable.source, 0), (cable.target, -1))
    }
    today = {name for part in network.farms for name in part.farm.ids}
    groups, parts = list(nx.connected_components(joined)), []
    for farm in (part.farm for part in network.farms):
        own = set(farm.ids)
        names = set().union(*(group for group in groups if group & own))
        gone = [NewPoint(name, "turbine", places[name]) for name in sorted(names - today)]
        farm = farm.with_points(gone)
        numbers = {name: point for point, name in enumerate(farm.ids)}
        laid = [
            farm.given_cable((numbers[one.source], numbers[one.target]), one)._replace(
                stated_type=stated_type(one.cable_type, cost_model.types)
                if one.cable_type
                else None
            )
            for one in drawn
            if one.source in numbers and one.target in numbers
        ]
        flow = trace(farm, laid, cost_model)
        with warnings.catch_warnings(action="ignore"):  # they would be about the earlier design
            traced = [*chain(*traced_strings(farm, flow)), *idle_cables(flow)]
            parts.append(farm_network(farm, traced, cost_model))
    return replace(network, farms=parts)
