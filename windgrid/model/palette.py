"""The colours and names of what is drawn, alike in the picture, the web map and QGIS."""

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

# Strings take these in turn, so each colour contrasts with the one before it.
STRING_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc3311", "#56b4e9"),
    *("#882255", "#999933", "#332288", "#ee6fa8", "#8c5a2b"),
)

# Drawn under a cable, as with a marker pen, so that its string's colour still shows.
CHANGE_COLOURS = {"new": "#ffe433", "moved": "#7df0e0"}
FAULT_COLOUR = "#e6001f"

# The translucent bands along the rows and the columns.
BAND_COLOURS = {"row": "#5d6b7a", "col": "#8e6bbf"}
BAND_LABELS = {"row": "row", "col": "column"}

# Fill and outline.
AREA_COLOURS = {"boundary": ("#eef4f9", "#9fb1c1"), "exclusion": ("#f6e1df", "#cf9590")}


def string_colours(graph: nx.Graph) -> dict[int, str]:
    """Give each string a colour that no string in a touching cell has (greedy colouring)."""
    cells: dict[int, list[_Cell]] = {}
    for end, _, cable in graph.edges(data=True):
        if cable.get("kind") == "cable" and cable.get("string") is not None:
            turbine = graph.nodes[cable.get("source", end)]
            cell = (turbine.get("farm"), turbine.get("row", 0), turbine.get("col", 0))
            cells.setdefault(cable["string"], []).append(cell)
    colours: dict[int, str] = {}
    painted: dict[_Cell, str] = {}
    waiting = list(STRING_COLOURS)  # the one that has been unused longest comes first
    for string, own in sorted(cells.items()):
        near = {
            painted.get((farm, row + down, col + across))
            for farm, row, col in own
            for down, across in product((-1, 0, 1), repeat=2)
        }
        colour = next((colour for colour in waiting if colour not in near), waiting[0])
        waiting.append(waiting.pop(waiting.index(colour)))
        colours[string] = colour
        painted.update(dict.fromkeys(own, colour))
    return colours
