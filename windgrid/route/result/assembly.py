"""Put the cables of all farms into one graph, with their types, costs and losses."""

import copy
import dataclasses
import math
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Any, cast

import networkx as nx
import numpy as np
import shapely

from windgrid.graph import link_ids
from windgrid.model.costs import CableType, CostModel
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.options import RouteOptions
from windgrid.model.record import CableTypeRecord, RouteRecord
from windgrid.route.check import excluded_metres

PROVED_GAP = 1e-4


def network_graph(
    layout: nx.Graph,
    farms: Sequence[NumberedFarm],
    cables: Sequence[Sequence[Cable]],
    options: RouteOptions,
    cost_model: CostModel,
    retired_ids: Collection[str] = (),
) -> nx.Graph:
    """Return the layout's points with each farm's cables. New ids follow the cables' order."""
    network = nx.Graph()
    network.add_nodes_from(layout.nodes(data=True))
    every = [cable for of_farm in cables for cable in of_farm]
    used_ids = {cable.id for cable in every if cable.id is not None}.union(retired_ids)
    free_ids = _free_ids(len(every), used_ids, list(map(str, layout)))
    marks_kept = any(cable.kept for cable in every)
    for farm, of_farm in zip(farms, cables, strict=True):
        for cable in of_farm:
            edge = _edge(farm, cable, cable.id or next(free_ids), cost_model)
            if marks_kept:
                edge["kept"] = cable.kept
            network.add_edge(edge["source"], edge["target"], **edge)
    nx.set_node_attributes(network, dict(network.degree), "degree")
    network.graph = copy.deepcopy(layout.graph)
    network.graph["route"] = RouteRecord(
        capacity=cost_model.capacity,
        max_feeders=options.max_feeders,
        effort=options.effort,
        seed=options.seed,
        time_limit=options.time_limit,
        length_m=total(network, "length_m") or 0.0,
        strings=len({cable.string for cable in every} - {None}),
        topology=options.topology or "radial",
        cable_types=[cast(CableTypeRecord, _type_record(one)) for one in cost_model.types],
        turbine_mw=options.turbine_mw,
        voltage_kv=options.voltage_kv,
        power_factor=options.power_factor,
        loss_value=options.loss_value,
        max_branches=options.max_branches,
        substation_capacity=options.substation_capacity,
        assign_by=options.assign_by,
        cost=total(network, "cost"),
        loss_kw=total(network, "loss_kw"),
        excluded_m=round(math.fsum(map(_excluded_metres, farms, cables)), 3),
        lower_bound=None,
        gap=None,
        optimal=False,
    )
    return network


def _type_record(cable_type: CableType) -> dict[str, Any]:
    stated = dataclasses.asdict(cable_type).items()
    return {k: v for k, v in stated if v is not None or k in CableTypeRecord.__required_keys__}


def total(network: nx.Graph, name: str) -> float | None:
    """The sum of a property over the cables, or None if none has it."""
    values = [value for *_, value in network.edges(data=name) if value is not None]
    return round(math.fsum(values), 3) if values else None


def objective(network: nx.Graph) -> float:
    """What the search minimises: the cost and the worth of the losses, or else the length."""
    if (cost := total(network, "cost")) is None:
        return total(network, "length_m") or 0.0
    loss_value = network.graph["route"].get("loss_value") or 0.0
    return cost + loss_value * (total(network, "loss_kw") or 0.0)


def record_bound(network: nx.Graph, lower_bound: float, is_legal: bool = True) -> None:
    """Add a lower bound and its gap to the record. A faulty network may cost less than it."""
    value = objective(network)
    if is_legal:
        lower_bound = min(lower_bound, value)  # the cables' figures are rounded
    gap = 1 - lower_bound / value if value else 0.0
    network.graph["route"].update(
        lower_bound=round(lower_bound, 3),
        gap=round(gap, 8) if is_legal else None,
        optimal=is_legal and gap < PROVED_GAP,
    )


def _excluded_metres(farm: NumberedFarm, cables: Sequence[Cable]) -> float:
    if farm.exclusions is None or not cables:
        return 0.0
    shapes = farm.exclusions.shapes
    lines = [shapely.linestrings(farm.path(cable)) for cable in cables]
    line, shape = shapely.STRtree(shapes).query(lines, "intersects")
    # Most cables that meet an exclusion only round its corner.
    inside = shapely.length(shapely.intersection(np.array(lines)[line], shapes[shape])) > 0
    return math.fsum(excluded_metres(farm, cables[number]) for number in np.unique(line[inside]))


def _free_ids(cable_count: int, used: set[str], point_ids: list[str]) -> Iterator[str]:
    first = next(link_ids(max(cable_count, 1), point_ids))
    prefix = first.rstrip("0123456789")
    names = (f"{prefix}{number:0{len(first) - len(prefix)}}" for number in count(1))
    return (name for name in names if name not in used)


def _edge(farm: NumberedFarm, cable: Cable, name: str, cost_model: CostModel) -> dict[str, Any]:
    metres = farm.metres(cable)
    edge: dict[str, Any] = {
        "kind": "cable",
        "id": name,
        "source": farm.ids[cable.source],
        "target": farm.ids[cable.target],
        "length_m": metres,
        "load": cable.load,
        "string": cable.string,
        "substation": None if cable.substation is None else farm.ids[cable.substation],
    }
    if cable.load is None and cost_model.types:
        edge |= {"cable_type": None, "cost": None}
    elif cable.load is not None and (cable_type := cost_model.cable_type(cable.load)):
        edge |= {"cable_type": cable_type.name, "cost": round(metres * cable_type.cost_per_m, 3)}
        if (loss := cost_model.loss_kw_per_m(cable_type, cable.load)) is not None:
            edge["loss_kw"] = round(metres * loss, 6)
    if farm.farm_name is not None:
        edge["farm"] = farm.farm_name
    if via := cable.positions[1:-1].tolist():
        edge["via"] = [(x, y) for x, y in via]
    return edge
