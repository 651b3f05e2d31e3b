"""Write the custom array layout of ORBIT, a model of offshore installation costs."""

import csv
import io
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pandas as pd

from windgrid.export.geometry import MapView
from windgrid.export.handoff.strings import Circuit, circuits
from windgrid.export.table import Record, grid_labels, points_of_kind, table_of
from windgrid.export.tabular import write_table
from windgrid.model.names import full_name
from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, listing, notify

_FIELDS = {
    **{"id": str, "substation_id": str, "name": str, "latitude": float, "longitude": float},
    **{"string": int, "order": int, "cable_length": float, "bury_speed": float},
}
# ORBIT takes a longitude of exactly 0 for a gap in its table. This is 0.1 mm to the east.
_BESIDE_GREENWICH = 1e-9


def write_orbit(view: MapView, path: Path) -> None:
    graph = view.graph
    strings: dict[str, list[list[str]]] = {name: [] for name in points_of_kind(graph, "substation")}
    for circuit in circuits(graph):
        turbines = circuit.walk()
        if turbines is None or len(circuit.feeders) != 1:
            raise _not_radial(circuit, path)
        strings[circuit.feeders[0][0]].append(turbines)

    ids, labels = _readable_ids(graph, path), grid_labels(graph)
    place = dict(zip(graph, view.xy.tolist(), strict=True))

    def row(name: str, substation: str, **cable: Json) -> Record:
        longitude, latitude = place[name]
        farm = graph.nodes[name].get("farm")
        return {
            "id": ids[name],
            "substation_id": ids[substation],
            "name": full_name(ids[name], labels.get(name)),
            "latitude": latitude,
            "longitude": longitude or _BESIDE_GREENWICH,
            **cable,
            **({} if farm is None else {"farm": farm}),
        }

    rows = [row(name, name) for name in strings]
    for substation, own in strings.items():
        for string, turbines in enumerate(own):
            for order, (before, name) in enumerate(pairwise([substation, *turbines])):
                # A 0 has ORBIT work out a length, or take its vessel's own speed of burial.
                fields = graph.edges[before, name]
                metres = fields.get("order_length_m") or fields.get("length_m") or 0
                kilometres = round(metres / 1000, 6)
                cable = {"string": string, "order": order, "cable_length": kilometres}
                rows.append(row(name, substation, **cable, bury_speed=0))
    write_table(table_of(rows, _FIELDS), path)


def _not_radial(circuit: Circuit, path: Path) -> WindgridError:
    names = listing(sorted(circuit.cables), 4)
    if not circuit.feeders:
        fault, remedy = f"no cable joins {names} to a substation", "Connect them first"
    else:
        shape = "branches" if circuit.is_tree else "is closed to a ring"
        fault, remedy = f"the string of {names} {shape}", "Route with --topology radial"
    return WindgridError(
        f"cannot write {path}: ORBIT takes only radial strings, in which each turbine follows one "
        f"other, and {fault}. {remedy}, or write windIO (.yaml), which holds branches and rings."
    )


def _readable_ids(graph: nx.Graph, path: Path) -> dict[str, str]:
    """Prefix each id that ORBIT would misread with the kind of its point.

    ORBIT reads the table with pandas, which takes NA for a gap, and a column of digits for numbers.
    It then finds the substations as the rows whose id equals their substation_id.
    """

    def as_read(names: list[str]) -> list[object]:
        text = io.StringIO()
        csv.writer(text).writerows([name, 0] for name in names)
        text.seek(0)
        return pd.read_csv(text, header=None, low_memory=False)[0].tolist() if names else []

    kinds = {name: kind for name, kind in graph.nodes(data="kind") if kind != "junction"}
    read = dict(zip(kinds, as_read(list(kinds)), strict=True))
    substations = [name for name, kind in kinds.items() if kind == "substation"]
    own = dict(zip(substations, as_read(substations), strict=True))
    is_ambiguous = len(set(read.values())) < len(read) or any(own[n] != read[n] for n in own)
    misread = [name for name in kinds if pd.isna(read[name]) or (is_ambiguous and name in own)]
    renamed = {name: f"{kinds[name]} {name}" for name in misread}
    if renamed:
        changes = listing((f"{old!r} is {new!r}" for old, new in renamed.items()), 5)
        notify(f"{path}: ORBIT would not read every id as text, so {changes}.")
    return {name: renamed.get(name, name) for name in graph}
