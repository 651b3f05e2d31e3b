"""The faults of a checked network, each with its place."""

from collections import Counter

import networkx as nx
import shapely

from windgrid.report.text.parts import printable, table

_MOST_LISTED = 100


def fault_summary(graph: nx.Graph) -> str:
    """The lines that follow a network's summary. A network that was not checked has none."""
    faults = graph.graph["route"].get("faults")
    if faults is None:
        return ""
    kinds = Counter(fault["fault"] for fault in faults)
    counts = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
    lines = ["", table({"faults": counts or "none"})]
    for fault in faults[:_MOST_LISTED]:
        place = _place(fault["path"], graph.graph.get("coordinates") == "wgs84")
        lines.append(f"  {fault['fault']}: {printable(fault['message'])} At {place}.")
    if len(faults) > _MOST_LISTED:
        lines.append(f"  The other {len(faults) - _MOST_LISTED:,} are in the layer of faults.")
    return "\n".join(lines)


def _place(path: list[list[float]], in_degrees: bool) -> str:
    x, y = path[0]
    if len(path) > 1 and (line := shapely.LineString(path)).length < (180 if in_degrees else 1e9):
        x, y = line.interpolate(0.5, normalized=True).coords[0]
    if in_degrees:
        return f"{abs(y):.5f} {'NS'[y < 0]}, {abs(x):.5f} {'EW'[x < 0]}"
    return f"x {x:.0f}, y {y:.0f}"
