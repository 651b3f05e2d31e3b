"""The colours, widths and legend labels of cables, for pictures and the web map.

A checked network may be faulty, so a cable's load, string, type and cost may each be None.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from windgrid.export import is_local
from windgrid.model import palette
from windgrid.model.totals import CableFields, ring_closers
from windgrid.report.plot.lanes import LANE_GAP, ShiftedPath, side_by_side
from windgrid.report.plot.overlays import Overlay
from windgrid.report.plot.scene import Scene

# What the legends call the ways in which a cable or a point is marked.
MARK_LABELS = {
    "ring": "cable that closes a ring",
    "stringless": "cable in no string",
    "unconnected": "turbine in no string",
    "kept": "kept cable",
    "new": "new cable",
    "moved": "moved cable",
    "retyped": "cable of another type",
    "junction": "junction box",
    "placed": "placed substation",
}
CHANGE_COLOURS = {**palette.CHANGE_COLOURS, "retyped": palette.RETYPED_COLOUR}

_THINNEST = 1 / 3  # a cable's width, where the thickest is 1 more


class CableStyle:
    """Colours cables by their string, and widens them by their type or else by their load."""

    def __init__(self, graph: nx.Graph) -> None:
        record = graph.graph["route"]
        self.string_colours = palette.string_colours(graph)
        names = [kind["name"] for kind in record.get("cable_types") or []]
        self.type_widths = {
            name: _THINNEST + (rank / (len(names) - 1) if len(names) > 1 else 0.5)
            for rank, name in enumerate(names)
        }
        self.heaviest_load = max((load or 0 for *_, load in graph.edges(data="load")), default=0)
        self.earlier_types: dict[str, str] = record.get("revision", {}).get("retyped", {})
        self._closers = {_ends(cable) for cable in ring_closers(graph)}
        self._trenches, self._local = record.get("trenches", []), is_local(graph)
        self._widths = {cable.get("id"): self.width(cable) for cable in graph.edges.values()}

    @property
    def label(self) -> str:
        by = "type" if self.type_widths else f"load (up to {self.heaviest_load})"
        return f"cable: colour by string, width by {by}"

    def colour(self, cable: CableFields) -> str:
        return self.string_colours.get(cable.get("string", 0), palette.MUTED)

    def width(self, cable: CableFields) -> float:
        """Return the width in the map's own unit, which follows its scale."""
        if self.type_widths:
            # No type carries an overloaded cable, so it is drawn like the largest.
            return self.type_widths.get(
                cable.get("cable_type"), _THINNEST + bool(cable.get("load"))
            )
        return _THINNEST + (cable.get("load") or 0) / max(1, self.heaviest_load)

    def line_kind(self, cable: CableFields) -> str:
        if cable.get("string") is None:
            return "stringless"
        return "ring" if cable.get("load") == 0 and _ends(cable) in self._closers else "cable"

    def change(self, cable: CableFields) -> str | None:
        """Return the key in CHANGE_COLOURS of the greatest change that a revision made."""
        if cable.get("change") in CHANGE_COLOURS:
            return cable["change"]
        return "retyped" if cable.get("id") in self.earlier_types else None

    def lanes(self, scene: Scene) -> dict[int, ShiftedPath]:
        widths = [self.width(cable) for cable in scene.links]
        return side_by_side(scene, self._trenches, widths, self._local)

    def trench_width(self, overlay: Overlay) -> float:
        """Return the width of the lanes of the cables that lie in an overlay, if it is a trench."""
        return sum(self._widths.get(name, 0) + LANE_GAP for name in overlay.cables)

    def point_colours(self, scene: Scene) -> list[str]:
        """Return the colour of each point's string, or white for a point in none."""
        colours = ["#ffffff"] * len(scene.ids)
        for source, cable in zip(scene.paths.ends[:, 0].tolist(), scene.links, strict=True):
            if self.line_kind(cable) == "cable":
                colours[source] = self.colour(cable)
        return colours


def _ends(cable: CableFields) -> tuple[object, object]:
    return cable.get("source"), cable.get("target")


def cables_by(key: str, cables: Iterable[CableFields]) -> dict[Any, list[int]]:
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
