"""Write a wind farm in windIO 2, the plant format of IEA Wind Task 37."""

import json
from pathlib import Path
from typing import Any

import networkx as nx
import yaml

from windgrid.export.geometry import MapView
from windgrid.export.handoff.metres import projected_or_refused
from windgrid.export.handoff.strings import schedule
from windgrid.export.table import (
    brief_record,
    cable_types,
    is_network,
    points_of_kind,
    records_of,
    route_record,
    to_ascii_json,
    to_json,
)
from windgrid.model.fields import fields_of
from windgrid.model.record import Json
from windgrid.read import match_name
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
    turbines, substations = (points_of_kind(graph, kind) for kind in ("turbine", "substation"))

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
    comments.append(f"windgrid: {to_ascii_json(_record(view, turbines, substations))}")
    if is_network(graph):
        plant["electrical_collection_array"] = _collection_array(graph, turbines, substations)
        comments += [
            "An edge is [from, to, cable_type]. Turbines count from 0. Substations count back from",
            "the last, which is -1. capacity is in turbines, and cost is for one metre.",
        ]
        if types := cable_types(graph):
            comments.append(
                f"The cable types are {to_ascii_json([kind['name'] for kind in types])}."
            )
    # In ASCII, as windIO opens a file in the system's own encoding.
    text = yaml.dump(plant, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100)
    with replacing(path) as staged:
        staged.write_bytes("".join([*(f"# {line}\n" for line in comments), text]).encode("ascii"))
    if is_network(graph) and (bent := len(view.paths.bent)):
        notify(
            f"{path}: windIO holds only the ends of a cable, so for other programs the bends of "
            f"{counted(bent, 'cable')} are lost, and lengths worked out from it are too short."
        )


def _record(view: MapView, turbines: list[str], substations: list[str]) -> dict[str, Json]:
    graph = view.graph
    fields: dict[str, dict[str, Json]] = {"turbines": {}, "substations": {"id": [*substations]}}
    given = [route_record(graph).get(option) for option in ("turbine_mw", "depth")]
    known = list({name: None for point in graph.nodes.values() for name in point})
    columns = [match_name(name, known) or name for name in given if isinstance(name, str)]
    for role, names in (("turbines", turbines), ("substations", substations)):
        for field in ("farm", "grid_label", *columns):
            values = [graph.nodes[name].get(field) for name in names]
            if any(value not in (None, "") for value in values):
                fields[role][field] = values
    crs = view.crs.to_string() if view.crs else None
    record: dict[str, Any] = {"crs": crs, "areas": graph.graph.get("areas"), **fields}
    if is_network(graph):
        record["cables"] = _cable_record(view)
    if types := cable_types(graph):
        record["cable_types"] = types
    return record | brief_record(graph)


def _cable_record(view: MapView) -> dict[str, object]:
    """List the cables' fields, and their bends in the file's CRS, in the order of the edges."""
    order, table = schedule(view.graph)
    names = [field.name for field in fields_of("cable") if field.name in table]
    record: dict[str, object] = {
        name: list(table[name].values) for name in names if name not in ("kind", "farm")
    }
    record["via"] = [view.paths.path(cable)[1:-1].round(4).tolist() for cable in order]
    return record


def _collection_array(
    graph: nx.Graph, turbines: list[str], substations: list[str]
) -> dict[str, object]:
    route = route_record(graph)
    types = cable_types(graph) or [{"name": None, "capacity": route.get("capacity")}]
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
