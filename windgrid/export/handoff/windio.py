"""Write a wind farm in windIO 2, the plant format of IEA Wind Task 37."""

import json
from pathlib import Path

import networkx as nx
import yaml

from windgrid.export.geometry import MapView
from windgrid.export.handoff.metres import projected_or_refused
from windgrid.export.handoff.strings import schedule
from windgrid.export.table import is_network, records_of, route_record, to_json
from windgrid.model.record import Json
from windgrid.runtime.atomic import replacing
from windgrid.runtime.errors import counted, notify


class _Quoted(str):
    """Text of the user's. Unquoted, an id such as 1e3 would be a number to windIO's YAML 1.2."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(
    _Quoted, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)


def write_windio(view: MapView, path: Path) -> None:
    view = projected_or_refused(view, path)
    graph = view.graph
    place = dict(zip(graph, view.xy.round(4).tolist(), strict=True))
    substations = [name for name, kind in graph.nodes(data="kind") if kind == "substation"]
    turbines = [name for name, kind in graph.nodes(data="kind") if kind != "substation"]

    def coordinates(names: list[str]) -> dict[str, object]:
        xy = {axis: [place[name][i] for name in names] for i, axis in enumerate("xy")}
        return {"coordinates": xy | ({"crs": _Quoted(view.crs.to_string())} if view.crs else {})}

    plant: dict[str, object] = {
        "name": _Quoted(path.stem),
        "layouts": coordinates(turbines) | {"turbine_identifiers": list(map(_Quoted, turbines))},
    }
    if substations:
        plant["electrical_substations"] = [
            {"electrical_substation": coordinates([name])} for name in substations
        ]
    comments = ["A windIO plant/wind_farm. The next line holds what windIO has no place for."]
    comments.append(f"windgrid: {_in_ascii(_record(view, turbines, substations))}")
    if is_network(graph):
        plant["electrical_collection_array"] = _collection_array(graph, turbines, substations)
        comments += [
            "An edge is [from, to, cable_type]. Turbines count from 0. Substations count back from",
            "the last, which is -1. capacity is in turbines, and cost is for one metre.",
        ]
        if types := route_record(graph).get("cable_types"):
            comments.append(f"The cable types are {_in_ascii([kind['name'] for kind in types])}.")
    # In ASCII, as windIO opens a file in the system's own encoding.
    text = yaml.dump(plant, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100)
    with replacing(path) as staged:
        staged.write_bytes("".join([*(f"# {line}\n" for line in comments), text]).encode("ascii"))
    if is_network(graph) and (bent := len(view.paths.bent)):
        notify(
            f"{path}: windIO holds only the ends of a cable, so the bends of "
            f"{counted(bent, 'cable')} are lost, and lengths worked out from it are too short."
        )


def _in_ascii(value: object) -> str:
    return json.dumps(json.loads(to_json(value)))


def _record(view: MapView, turbines: list[str], substations: list[str]) -> dict[str, Json]:
    graph = view.graph
    fields: dict[str, dict[str, Json]] = {"turbines": {}, "substations": {"id": [*substations]}}
    for role, names in (("turbines", turbines), ("substations", substations)):
        for field in ("farm", "grid_label"):
            if any(values := [graph.nodes[name].get(field) for name in names]):
                fields[role][field] = values
    crs = view.crs.to_string() if view.crs else None
    return {"crs": crs, "areas": graph.graph.get("areas"), **fields}


def _collection_array(
    graph: nx.Graph, turbines: list[str], substations: list[str]
) -> dict[str, object]:
    route = route_record(graph)
    types = route.get("cable_types") or [{"name": None, "capacity": route.get("capacity")}]
    type_numbers = {kind["name"]: number for number, kind in enumerate(types)}
    numbers: dict[Json, int] = {name: number for number, name in enumerate(turbines)}
    numbers |= {name: number for number, name in enumerate(substations, -len(substations))}
    edges = [
        [
            numbers[cable["source"]],
            numbers[cable["target"]],
            type_numbers.get(cable.get("cable_type")),
        ]
        for cable in records_of(schedule(graph)[1])
    ]
    fields = {"cross_section": "cross_section_mm2", "capacity": "capacity", "cost": "cost_per_m"}
    cables = {key: [kind.get(field) for kind in types] for key, field in fields.items()}
    # Each type is called by its place in the lists, so it does not matter which an edge means.
    return {
        "edges": edges,
        "cables": {"cable_type": list(range(len(types)))} | json.loads(to_json(cables)),
    }
