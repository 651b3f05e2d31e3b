"""The colours and names of what is drawn, alike in the picture, the web map and QGIS."""

import math
from collections.abc import Iterable
from itertools import product

import networkx as nx

_Cell = tuple[str | None, int, int]  # farm, row and column

INK = "#1d2733"
MUTED = "#66727f"

# From Okabe and Ito's palette for colour-blind readers. The red is not, so its links are dashed.
LINK_COLOURS = {
    "feeder": "#009e73",
    "grid": "#0072b2",
    "supplement": "#e69f00",
    "blocked": "#d7191c",
}
LINK_LABELS = {
    "grid": "grid link",
    "supplement": "supplement",
    "feeder": "feeder",
    "blocked": "blocked link",
}
SUBSTATION_COLOUR = LINK_COLOURS["feeder"]
JUNCTION_COLOUR = "#aab4be"
EXPORT_COLOUR = "#00563f"
PLACE_COLOUR = "#8fdcc4"  # another place for a substation
# The same, by the share of the whole cost that it would add at most.
PLACE_COLOURS = {0.02: "#00875f", 0.05: "#5fcba6", 0.1: "#c3eedf", math.inf: "#ffffff"}

# Strings take these in turn, so each colour contrasts with the one before it.
STRING_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc3311", "#56b4e9"),
    *("#882255", "#999933", "#332288", "#ee6fa8", "#8c5a2b"),
)

# Drawn under a cable, as with a marker pen, so that its string's colour still shows.
CHANGE_COLOURS = {"new": "#ffe433", "moved": "#7df0e0"}
RETYPED_COLOUR = "#ffb8ec"
BENT_COLOUR = CHANGE_COLOURS["new"]  # under a bent link, where nothing is new
FAULT_COLOUR = "#e6001f"

# The translucent bands along the rows and the columns.
BAND_COLOURS = {"row": "#5d6b7a", "col": "#8e6bbf"}
BAND_LABELS = {"row": "row", "col": "column"}

# Fill and outline.
AREA_COLOURS = {"boundary": ("#eef4f9", "#9fb1c1"), "exclusion": ("#f6e1df", "#cf9590")}

# Priced ground is pale, so that the cables stand out. Each ramp leads away from open ground.
CHEAP_ZONE_COLOURS = ("#cfe8d5", "#b0d9bb", "#8fc9a0")
DEAR_ZONE_COLOURS = ("#f5ead0", "#ead8ae", "#dcc28c", "#cbaa6e")
EVEN_ZONE_COLOUR = "#e4e7ea"  # at the price of open ground
CROSSING_COLOURS = ("#8a8f98", "#b79ad0", "#d69a9a", "#a8a070")  # layers of lines take turns
TRENCH_COLOUR = "#c3c9d0"


def zone_colours(prices: Iterable[float], trench_cost: float) -> dict[float, str]:
    """Colour each price by its rank among those below, or above, the price of open ground."""
    ordered = sorted(set(prices), key=lambda price: abs(price - trench_cost))
    colours = {trench_cost: EVEN_ZONE_COLOUR}
    for ramp, own in (
        (CHEAP_ZONE_COLOURS, [price for price in ordered if price < trench_cost]),
        (DEAR_ZONE_COLOURS, [price for price in ordered if price > trench_cost]),
    ):
        for rank, price in enumerate(own):
            colours[price] = ramp[int((rank + 0.49) * len(ramp) / len(own))]
    return colours


def string_colours(graph: nx.Graph) -> dict[int, str]:
    """Colour the strings greedily, so that those in one trench or in touching cells differ."""
    cells: dict[int, list[_Cell]] = {}
    for end, _, cable in graph.edges(data=True):
        if cable.get("kind") == "cable" and cable.get("string") is not None:
            point = graph.nodes[cable.get("source", end)]
            own = cells.setdefault(cable["string"], [])
            if point.get("kind") != "junction":
                own.append((point.get("farm"), point.get("row", 0), point.get("col", 0)))
    mates = _trench_mates(graph)
    colours: dict[int, str] = {}
    painted: dict[_Cell, str] = {}
    waiting = list(STRING_COLOURS)  # the one that has been unused longest comes first
    for string, own in sorted(cells.items()):
        near = {
            painted.get((farm, row + down, col + across))
            for farm, row, col in own
            for down, across in product((-1, 0, 1), repeat=2)
        }
        beside = {colours.get(mate) for mate in mates.get(string, ())}
        colour = min(waiting, key=lambda colour: (colour in beside, colour in near))
        waiting.append(waiting.pop(waiting.index(colour)))
        colours[string] = colour
        painted.update(dict.fromkeys(own, colour))
    return colours


def _trench_mates(graph: nx.Graph) -> dict[int, set[int]]:
    """Map each string to those with which it shares a trench."""
    strings = {cable.get("id"): cable.get("string") for cable in graph.edges.values()}
    mates: dict[int, set[int]] = {}
    for trench in graph.graph.get("route", {}).get("trenches", []):
        own = {string for name in trench["cables"] if (string := strings.get(name)) is not None}
        for string in own:
            mates.setdefault(string, set()).update(own)
    return mates
