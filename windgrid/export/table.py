"""The attributes of points and links, as records and as typed columns."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from windgrid.model.fields import Feature, fields_of
from windgrid.model.names import claim_name
from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, listing, warn

Record = dict[str, Json]

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_C_STRINGS = re.compile("[\x00\ud800-\udfff]")

# What a drawing, a KMZ, a workbook or windIO keeps of the record, so that a later run goes on well.
_CARRIED = {
    "route": ("retired_ids", "last_string", "placed_substations"),
    "options": ("trench_cost", "setback"),
}
GROUND = ("zones", "crossings")


@dataclass(frozen=True)
class TypedColumn:
    """Values of one type: bool, int, float, str, or object for anything else. None is missing."""

    type: type
    values: Sequence[Json]

    @property
    def texts(self) -> list[str | None]:
        return [v if v is None or type(v) is str else to_json(v) for v in self.values]

    def take(self, rows: Iterable[int]) -> "TypedColumn":
        return TypedColumn(self.type, [self.values[row] for row in rows])


Columns = dict[str, TypedColumn]


def _from_numpy(value: object) -> object:
    """Accept the numpy values that a user may have added to the graph."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{value!r} is not a JSON value")


_encode = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_from_numpy
).encode


def to_json(value: object) -> str:
    try:
        return _encode(value)
    except (TypeError, ValueError) as error:
        raise WindgridError(
            f"cannot export {value!r:.200}: {error}. Attributes must be text, finite numbers, "
            "booleans, None, or lists and dicts of those."
        ) from error


def is_network(graph: nx.Graph) -> bool:
    """Tell a cable network from a neighbour graph."""
    return "route" in graph.graph


def route_record(graph: nx.Graph) -> dict[str, Any]:
    """Return a network's `RouteRecord`, which is empty for a neighbour graph."""
    return graph.graph.get("route", {})


def grid_labels(graph: nx.Graph) -> dict[str, str]:
    """Map the id of each point that has a `grid_label` to it."""
    return {name: str(label) for name, label in graph.nodes(data="grid_label") if label}


def brief_record(graph: nx.Graph) -> dict[str, Json]:
    """Return the part of the record that a later run needs. Most graphs have none."""
    record = graph.graph
    brief: dict[str, Json] = {
        part: {key: record[part][key] for key in keys if record.get(part, {}).get(key)}
        for part, keys in _CARRIED.items()
    }
    if set(GROUND) & set(record.get("areas", [])):
        brief["areas"] = record["areas"]
    return {part: entries for part, entries in brief.items() if entries}


def to_ascii_json(value: object) -> str:
    return json.dumps(json.loads(to_json(value)))


def points_of_kind(graph: nx.Graph, kind: str) -> list[str]:
    """List the turbines, substations or junctions. A point of any other kind is a turbine."""
    kinds = graph.nodes(data="kind")
    return [
        n for n, own in kinds if (own if own in ("substation", "junction") else "turbine") == kind
    ]


def cable_types(graph: nx.Graph) -> list[dict[str, Any]]:
    """Return each type's `CableTypeRecord`, smallest first."""
    return route_record(graph).get("cable_types") or []


def line_axes(graph: nx.Graph) -> dict[str | None, str | None]:
    """Tell for each farm whether its lines are its rows ("row") or its columns ("col")."""
    return {farm.get("farm"): farm.get("line_axis") for farm in graph.graph.get("farms", [])}


def point_records(graph: nx.Graph) -> list[Record]:
    return [{k: v for k, v in data.items() if k != "pos"} for data in graph.nodes.values()]


def bends(link: Record) -> Sequence[Json] | None:
    """Return a link's inner positions. A `via` of any other kind is a user's own attribute."""
    via: object = link.get("via")
    if isinstance(via, np.ndarray):
        via = via.tolist()
    if isinstance(via, list | tuple) and all(
        isinstance(place, tuple | list | np.ndarray) for place in via
    ):
        return via
    if isinstance(via, list | tuple) and len(via) == 2 and all(isinstance(v, Real) for v in via):
        return [list(via)]  # one position, without a list round it
    return None


def link_records(graph: nx.Graph) -> list[Record]:
    records = []
    for u, v, link in graph.edges(data=True):
        if bends(link) is not None:
            link = {name: value for name, value in link.items() if name != "via"}
        records.append(link if "source" in link else {**link, "source": u, "target": v})
    return records


def point_table(graph: nx.Graph) -> Columns:
    return table_of(point_records(graph), _required_types("point"))


def for_readers(points: Columns) -> Columns:
    """Leave out the field by which the QGIS plugin finds its input features again."""
    return {name: column for name, column in points.items() if name != "windgrid_feature"}


def link_table(graph: nx.Graph) -> Columns:
    feature: Feature = "cable" if is_network(graph) else "link"
    table = table_of(link_records(graph), _required_types(feature))
    for field in fields_of(feature):  # a faulty network may leave a field empty
        if field.name in table and all(value is None for value in table[field.name].values):
            table[field.name] = TypedColumn(field.type, table[field.name].values)
    return table


def _required_types(feature: Feature) -> dict[str, type]:
    return {field.name: field.type for field in fields_of(feature) if field.is_required}


def with_end_labels(links: Columns, graph: nx.Graph) -> Columns:
    """Add the `grid_label` of each link's ends, if the turbines have any."""
    if not (labels := grid_labels(graph)):
        return links
    return links | {
        f"{end}_label": TypedColumn(str, [labels.get(name or "") for name in links[end].texts])
        for end in ("source", "target")
        if f"{end}_label" not in links
    }


def flattened(table: Columns, path: Path, illegal: re.Pattern[str] = _NOT_IN_C_STRINGS) -> Columns:
    """Turn lists and mixed columns into text, and escape the `illegal` characters."""

    def legal(text: str) -> str:
        return illegal.sub(lambda found: f"\\u{ord(found[0]):04x}", text)

    flat, escaped = {}, []
    for name, column in table.items():
        if column.type is object:
            column = TypedColumn(str, column.texts)
        if column.type is str and illegal.search("".join(filter(None, column.texts))):
            column = TypedColumn(str, [value and legal(value) for value in column.texts])
            escaped.append(repr(name))
        elif illegal.search(name):
            escaped.append(repr(name))
        flat[legal(name)] = column
    if escaped:
        warn(
            f"{path}: this format cannot hold the control characters in {listing(escaped)}, so "
            "they are written as \\u escapes. GeoJSON keeps them."
        )
    return flat


def table_of(records: list[Record], types: dict[str, type]) -> Columns:
    table = {}
    for name in types | {name: None for record in records for name in record}:
        values = [record.get(name) for record in records]
        if any(issubclass(kind, np.generic) for kind in set(map(type, values))):
            values = [v.item() if isinstance(v, np.generic) else v for v in values]
        table[name] = TypedColumn(_common_type(values) or types.get(name, str), values)
    return table


def records_of(table: Columns) -> Iterator[Record]:
    for row in zip(*(column.values for column in table.values()), strict=True):
        yield dict(zip(table, row, strict=True))


def _common_type(values: list[Json]) -> type | None:
    found = set(map(type, values)) - {type(None)}
    if int in found and found <= {int, float}:
        exact_below = 2**53 if float in found else 2**63
        if any(type(v) is int and abs(v) >= exact_below for v in values):
            return object
        return float if float in found else int
    if found in ({bool}, {float}, {str}):
        return found.pop()
    return object if found else None


def unused_name(
    name: str, taken: Iterable[str], fit: Callable[[str, str], str] = str.__add__
) -> str:
    """Return `name`, numbered if need be to differ from all of `taken` in more than case.

    `fit` joins the name and its ending, and may shorten the name.
    """
    return claim_name(name, {other.casefold() for other in taken}, fit)
