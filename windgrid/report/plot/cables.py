"""How a network's cables look, alike in the picture and the web map.

A checked network may be faulty, so a cable's load, string, type and cost may each be None.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Coordinates
from windgrid.model import palette
from windgrid.report.plot.scene import Scene, full_name

Cable = Mapping[str, Any]

# What the legends call the ways in which a cable or a place is marked.
MARK_LABELS = {
    "ring": "cable that closes a ring",
    "stringless": "cable in no string",
    "unconnected": "turbine in no string",
    "kept": "kept cable",
    "new": "new cable",
    "moved": "moved cable",
    "removed": "removed cable",
    "fault": "fault",
}


@dataclass(frozen=True)
class Remark:
    """A fault or a removed cable: something with a place that is not among the cables."""

    title: str
    text: str
    path: Coordinates  # a point if it has one position


class CableStyle:
    """Colours cables by their string, and weights them by their type or else by their load."""

    def __init__(self, graph: nx.Graph) -> None:
        self.string_colours = palette.string_colours(graph)
        names = [kind["name"] for kind in graph.graph["route"].get("cable_types") or []]
        self.type_weights = {
            name: rank / (len(names) - 1) if len(names) > 1 else 0.5
            for rank, name in enumerate(names)
        }
        self.heaviest_load = max((load or 0 for *_, load in graph.edges(data="load")), default=0)

    @property
    def label(self) -> str:
        by = "type" if self.type_weights else f"load (up to {self.heaviest_load})"
        return f"cable: colour by string, width by {by}"

    def colour(self, cable: Cable) -> str:
        return self.string_colours.get(cable.get("string", 0), palette.MUTED)

    def weight(self, cable: Cable) -> float:
        """Return 0 for the thinnest line, and 1 for the thickest."""
        if self.type_weights:
            # No type carries an overloaded cable, so it is drawn like the largest.
            return self.type_weights.get(cable.get("cable_type"), 1 if cable.get("load") else 0)
        return (cable.get("load") or 0) / max(1, self.heaviest_load)

    def point_colours(self, scene: Scene) -> list[str]:
        """Return the colour of each point's string, or white for a point in none."""
        colours = ["#ffffff"] * len(scene.ids)
        for source, cable in zip(scene.paths.ends[:, 0].tolist(), scene.links, strict=True):
            if cable.get("string") is not None and not closes_ring(cable):
                colours[source] = self.colour(cable)
        return colours


def closes_ring(cable: Cable) -> bool:
    return cable.get("load") == 0


def cables_by(key: str, cables: Iterable[Cable]) -> dict[Any, list[int]]:
    """Group the cables' numbers by a property, leaving out the cables that lack it."""
    found: dict[Hashable, list[int]] = {}
    for number, cable in enumerate(cables):
        if cable.get(key) is not None:
            found.setdefault(cable[key], []).append(number)
    return found


def counts(scene: Scene) -> str:
    return scene.counts(string=len(cables_by("string", scene.links)))


def title(graph: nx.Graph) -> str:
    record = graph.graph["route"]
    if record.get("faults") is not None:
        return "Checked cable network"
    return "Revised cable network" if record.get("revision") else "Cable network"


def faults(graph: nx.Graph) -> list[Remark]:
    found = graph.graph["route"].get("faults") or []
    return [Remark(fault["fault"], fault["message"], _path(fault)) for fault in found]


def removed_cables(graph: nx.Graph) -> list[Remark]:
    def end(name: str) -> str:
        # Its turbine may have been removed too.
        return full_name(name, graph.nodes.get(name, {}).get("grid_label"))

    removed = (graph.graph["route"].get("revision") or {}).get("removed", [])
    return [
        Remark(old.get("id") or "", f"{end(old['source'])} to {end(old['target'])}", _path(old))
        for old in removed
    ]


def _path(entry: Mapping[str, Any]) -> Coordinates:
    return np.array(entry.get("path") or [], float).reshape(-1, 2)
