"""The layers that come from a network's record: trenches, crossings, export cables and places."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from windgrid.export.geometry import MapView
from windgrid.export.layers import MapLayer
from windgrid.export.table import Record, route_record, table_of

# The fields of each layer, in their order.
ROUTE_LAYERS: dict[str, dict[str, type]] = {
    "cable_crossings": {
        **{"kind": str, "layer": str, "cables": object, "circuits": int},
        **{"angle": float, "price": float, "cost": float},
    },
    "other_places": {"kind": str, "substation": str, "estimate": bool},
    "export_cables": {"kind": str, "substation": str, "length_m": float, "cost": float},
    "trenches": {"kind": str, "cables": object, "circuits": int, "length_m": float, "cost": float},
}


def route_layers(view: MapView) -> list[MapLayer]:
    """Return the layers that have features, top first."""
    makers = (crossing_layer, place_layer, export_layer, trench_layer)
    return [layer for make in makers if len((layer := make(view)).geometries)]


def trench_layer(view: MapView, *, least_circuits: int = 1) -> MapLayer:
    trenches = route_record(view.graph).get("trenches", [])
    trenches = [one for one in trenches if len(one["cables"]) >= least_circuits]
    return _layer(view, "trenches", "trench", trenches, "LineString")


def crossing_layer(view: MapView) -> MapLayer:
    crossings = route_record(view.graph).get("crossings", [])
    return _layer(view, "cable_crossings", "cable_crossing", crossings, "Point")


def export_layer(view: MapView) -> MapLayer:
    cables = route_record(view.graph).get("export_cables", [])
    return _layer(view, "export_cables", "export_cable", cables, "LineString")


def place_layer(view: MapView) -> MapLayer:
    """Return other places for the substations, with `extra_cost`, or without prices `extra_m`."""
    route = route_record(view.graph)
    extra = "extra_m" if route.get("cost") is None else "extra_cost"
    places = [
        {"substation": one["substation"], "path": one["path"], "estimate": True}
        | {extra: float(one["extra_cost"])}
        for one in route.get("other_places", [])
    ]
    return _layer(view, "other_places", "other_place", places, "Point")


def _layer(
    view: MapView, name: str, kind: str, entries: Iterable[Mapping[str, Any]], geometry_type: str
) -> MapLayer:
    types, graph, listed = ROUTE_LAYERS[name], view.graph, list(entries)
    farm_of = _farms_by_id(graph) if listed else {}
    records: list[Record] = []
    for entry in listed:
        record = {"kind": kind} | {key: value for key, value in entry.items() if key != "path"}
        # A whole number would make the field an integer in one file, and not in the next.
        record |= {
            key: float(value)
            for key, value in entry.items()
            if types.get(key) is float and value is not None
        }
        if "cables" in entry:
            record["circuits"] = len(entry["cables"])
        owner = entry.get("substation") or next(iter(entry.get("cables", [])), None)
        records.append(record | ({"farm": farm_of[owner]} if owner in farm_of else {}))
    shapes = view.shapes([entry["path"] for entry in listed])
    return MapLayer(name, table_of(records, types), shapes, geometry_type)


def _farms_by_id(graph: nx.Graph) -> dict[str | None, str]:
    features = [*graph.nodes.values(), *graph.edges.values()]
    return {one.get("id"): one["farm"] for one in features if one.get("farm") is not None}
