"""The way from the model to networkx: a network's points, cables and record, as users see them."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, cast

import networkx as nx

from windgrid.model.farm import Cable, CableType, NumberedFarm
from windgrid.model.network import CableFigures, CableNetwork
from windgrid.model.record import CableTypeRecord, FaultRecord, RouteRecord
from windgrid.model.totals import cost_parts, totals
from windgrid.route import merged_zones

# The record has these options always, in this order, and the others only where they are given.
_FIRST_OPTIONS = ("max_feeders", "effort", "seed", "time_limit")
_LATER_OPTIONS = (
    *("turbine_mw", "voltage_kv", "power_factor", "loss_value"),
    *("max_branches", "substation_capacity", "assign_by"),
)
_UNRECORDED = ("capacity", "topology", "jobs", "bound", "prove")


def network_graph(network: CableNetwork, layout: nx.Graph) -> nx.Graph:
    """Return the layout's points and any that the network adds, joined by its cables."""
    graph = nx.Graph()
    graph.add_nodes_from(layout.nodes(data=True))
    for farm in (part.farm for part in network.farms):
        graph.add_nodes_from(zip(farm.ids, farm.attributes, strict=True))
    marks_kept = any(cable.kept for _, cable, _ in network.cables())
    changes = {}
    if network.revision:
        changes = dict.fromkeys(network.revision["added"], "new")
        changes |= dict.fromkeys(network.revision["moved"], "moved")
    for farm, cable, figures in network.cables():
        edge = _edge(farm, cable, figures, has_types=bool(network.inputs.cost_model.types))
        edge |= {"kept": cable.kept} if marks_kept else {}
        edge |= {"change": changes.get(edge["id"], "same")} if network.revision else {}
        graph.add_edge(edge["source"], edge["target"], **edge)
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    graph.graph = copy.deepcopy({k: v for k, v in layout.graph.items() if k != "route"})
    graph.graph["route"] = _record(network)
    update_totals(graph)
    return graph


def update_totals(graph: nx.Graph) -> None:
    """Sum the cables as the graph has them now into its record."""
    record, cables = graph.graph["route"], list(graph.edges.values())
    sums, parts = totals(cables), cost_parts(cables, record)
    record["length_m"] = round(sums.length_m, 3)
    record["cost"] = round(math.fsum(parts.values()), 3) if parts else None
    record["loss_kw"] = sums.loss_kw and round(sums.loss_kw, 3)
    if sums.order_length_m is not None:
        record["order_length_m"] = round(sums.order_length_m, 3)


def _edge(
    farm: NumberedFarm, cable: Cable, figures: CableFigures, has_types: bool
) -> dict[str, Any]:
    edge: dict[str, Any] = {
        "kind": "cable",
        "id": cable.id,
        "source": farm.ids[cable.source],
        "target": farm.ids[cable.target],
        "length_m": figures.length_m,
        "load": cable.load,
        "string": cable.string,
        "substation": None if cable.substation is None else farm.ids[cable.substation],
    }
    if has_types:
        edge |= {"cable_type": figures.cable_type and figures.cable_type.name, "cost": None}
    further = zip(CableFigures._fields[2:], figures[2:], strict=True)
    edge |= {name: value for name, value in further if value is not None}
    if farm.farm_name is not None:
        edge["farm"] = farm.farm_name
    if via := cable.positions[1:-1].tolist():
        edge["via"] = [(x, y) for x, y in via]
    return edge


def _record(network: CableNetwork) -> RouteRecord:
    """The totals are left to `update_totals`."""
    options, cost_model, bound = network.inputs.options, network.inputs.cost_model, network.bound
    record: dict[str, Any] = {
        "capacity": cost_model.capacity,
        **{name: getattr(options, name) for name in _FIRST_OPTIONS},
        "length_m": 0.0,
        "strings": len({cable.string for _, cable, _ in network.cables()} - {None}),
        "topology": network.topology,
        "cable_types": list(map(_type_record, cost_model.types)),
        **{name: getattr(options, name) for name in _LATER_OPTIONS},
        "cost": None,
        "loss_kw": None,
        "excluded_m": round(math.fsum(part.excluded_m for part in network.farms), 3),
        "lower_bound": bound and bound.value,
        "gap": bound and bound.gap,
        "optimal": bool(bound and bound.is_proof),
    }
    if network.revision:
        record["revision"] = copy.deepcopy(network.revision)
    if network.faults is not None:
        record["faults"] = [
            FaultRecord(fault=fault.kind, message=fault.message, path=fault.positions.tolist())
            for fault in network.faults
        ]
    for name, value in options.given().items():
        if name not in _UNRECORDED:
            record[name] = list(value) if isinstance(value, tuple) else value
    record |= {name: copy.deepcopy(value) for name, value in _details(network).items() if value}
    return cast(RouteRecord, record)


def _details(network: CableNetwork) -> Mapping[str, Any]:
    """The parts of the record that are there only where they apply."""
    inputs, parts = network.inputs, network.farms
    flows = [part.load_flow for part in parts if part.load_flow]
    closest = [part.closest_cables for part in parts if part.closest_cables]
    retired = inputs.retired_ids - {cable.id for _, cable, _ in network.cables()}
    last_string = max((cable.string or 0 for _, cable, _ in network.cables()), default=0)
    return {
        "bound_topology": network.bound and inputs.options.topology is None and "any",
        "feeders": inputs.options.feeder_cost is not None and sum(p.feeder_count for p in parts),
        "load_flow": flows
        and {
            **max(flows, key=lambda flow: flow["highest_voltage_pu"]),
            "charging_mvar": round(math.fsum(flow["charging_mvar"] for flow in flows), 4),
        },
        "trenches": [trench for part in parts for trench in part.trenches],
        "crossings": [crossing for part in parts for crossing in part.crossings],
        "zones": merged_zones([zone for part in parts for zone in part.zones]),
        "closest_cables": min(closest, key=lambda pair: pair["distance_m"], default=None),
        "placed_substations": list(inputs.placement.substations),
        "export_cables": list(inputs.placement.export_cables),
        "other_places": list(inputs.placement.other_places),
        "retired_ids": sorted(retired),
        "last_string": inputs.last_string > last_string and inputs.last_string,
    }


def _type_record(cable_type: CableType) -> dict[str, Any]:
    stated = dataclasses.asdict(cable_type).items()
    return {k: v for k, v in stated if v is not None or k in CableTypeRecord.__required_keys__}
