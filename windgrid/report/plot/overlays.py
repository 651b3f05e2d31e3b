"""The overlays of a network's map: faults, removed cables, crossings, trenches and the like."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model import palette
from windgrid.model.fields import FIELDS
from windgrid.model.record import RouteRecord
from windgrid.model.totals import cost_parts, objective, supply, totals
from windgrid.report.wording import point_name, price, short_distance

# What the legends call each kind.
OVERLAY_LABELS = {
    "trench": "shared trench, its cables side by side",
    "export": "export cable",
    "removed": "removed cable",
    "gone": "removed point",
    "crossing": "priced crossing",
    "place": "other place for a substation, darker where it is estimated to be cheaper",
    "closest": "where cables come closest",
    "fault": "fault",
}
_CAPTIONED_PLACES = 5  # the cheapest for each substation


@dataclass(frozen=True)
class Overlay:
    kind: str  # a key of OVERLAY_LABELS
    title: str
    facts: dict[str, str]
    path: Coordinates  # a point if it has one position, and without any its place is unknown
    name: str = ""  # by which a table or a search finds it
    caption: str = ""  # written beside it
    colour: str = ""  # where those of one kind differ
    cables: Sequence[str] = ()  # the ids of those that lie in a trench


def overlays(graph: nx.Graph) -> list[Overlay]:
    record: RouteRecord = graph.graph["route"]
    found = [*_removed(graph, record), *_on_ground(record), *_of_substations(graph, record)]
    if closest := record.get("closest_cables"):
        distance = short_distance(closest["distance_m"])
        facts = {"cables": _names(closest), "distance": distance}
        found.append(Overlay("closest", "closest cables", facts, _path(closest), caption=distance))
    for number, fault in enumerate(record.get("faults") or [], 1):
        facts = {fault["fault"]: fault["message"]}
        found.append(Overlay("fault", f"fault {number}", facts, _path(fault), str(number)))
    return found


def estimate(record: RouteRecord, extra: float) -> str:
    """Format an estimated extra cost to two significant digits. Without prices it is a length."""
    rounded = round(extra, min(0, 1 - math.floor(math.log10(max(abs(extra), 1)))))
    return f"{rounded:+z,.0f}{' m' * (record.get('cost') is None)}"


def _path(entry: Mapping[str, Any]) -> Coordinates:
    return np.array(entry.get("path") or [], float).reshape(-1, 2)


def _names(entry: Mapping[str, Any]) -> str:
    return ", ".join(map(str, entry["cables"]))


def _length_and_cost(entry: Mapping[str, Any]) -> dict[str, str]:
    fields = [FIELDS[name] for name in ("length_m", "cost") if entry.get(name) is not None]
    return {field.title: field.text(entry[field.name]) for field in fields}


def _removed(graph: nx.Graph, record: RouteRecord) -> Iterator[Overlay]:
    gone: dict[str, Coordinates] = {}
    for old in record["revision"]["removed"] if "revision" in record else []:
        name, path = str(old.get("id") or ""), _path(old)
        facts = {"from": point_name(graph, old["source"]), "to": point_name(graph, old["target"])}
        yield Overlay("removed", f"removed cable {name}".strip(), facts, path, name)
        for end, place in ((old["source"], path[:1]), (old["target"], path[-1:])):
            if end not in graph and not len(gone.get(end, ())):
                gone[end] = place
    for name, place in gone.items():
        yield Overlay("gone", f"removed point {name}", {}, place, name, caption=name)


def _on_ground(record: RouteRecord) -> Iterator[Overlay]:
    for trench in record.get("trenches", []):
        if len(trench["cables"]) > 1:
            facts = {"cables": _names(trench), **_length_and_cost(trench)}
            yield Overlay("trench", "shared trench", facts, _path(trench), cables=trench["cables"])
    for crossing in record.get("crossings", []):
        layer = crossing["layer"]
        facts = {
            "cables": _names(crossing),
            "angle": f"{crossing['angle']:.0f}°",
            "price": price(crossing["price"]),
            **_length_and_cost(crossing),
        }
        yield Overlay("crossing", f"crossing of {layer}", facts, _path(crossing), layer)


def _of_substations(graph: nx.Graph, record: RouteRecord) -> Iterator[Overlay]:
    for cable in record.get("export_cables", []):
        name, facts = cable["substation"], _length_and_cost(cable)
        yield Overlay("export", f"export cable of {name}", facts, _path(cable), name)
    places = sorted(record.get("other_places", []), key=lambda place: place["extra_cost"])
    wholes = _farm_objectives(graph, record) if places else {}
    seen = Counter[str]()
    for place in places:
        name = place["substation"]
        share = place["extra_cost"] / (wholes.get(_farm_of(graph, name)) or 1)
        seen[name] += 1
        percent = f"{share:+z.1%}"
        facts = {"estimated extra": f"{estimate(record, place['extra_cost'])} ({percent})"}
        caption = percent if seen[name] <= _CAPTIONED_PLACES else ""
        colour = next(colour for most, colour in palette.PLACE_COLOURS.items() if share <= most)
        yield Overlay(
            "place", f"other place for {name}", facts, _path(place), name, caption, colour
        )


def _farm_of(graph: nx.Graph, point: str) -> str | None:
    return graph.nodes.get(point, {}).get("farm")


def _farm_objectives(graph: nx.Graph, record: RouteRecord) -> dict[str | None, float]:
    """Return each farm's whole cost with its losses, or without prices its length."""
    cables, feeders, exports = defaultdict(list), defaultdict(list), defaultdict(list)
    for *ends, cable in graph.edges(data=True):
        cables[farm := _farm_of(graph, ends[0])].append(cable)
        if any(graph.nodes[end].get("kind") == "substation" for end in ends):
            feeders[farm].append(cable)
    for export in record.get("export_cables", []):
        exports[_farm_of(graph, export["substation"])].append(export)
    found = {}
    for farm, own in cables.items():
        share = {"feeders": supply(feeders[farm]).feeders, "export_cables": exports[farm]}
        parts = cost_parts(own, {**record, **share})
        cost = math.fsum(parts.values()) if parts else None
        found[farm] = objective(totals(own), cost, record.get("loss_value"))
    return found
