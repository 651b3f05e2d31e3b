"""The lines and the formatting that the summaries share."""

from collections import Counter
from collections.abc import Sequence

import networkx as nx
import shapely

from windgrid.report.wording import point_name

Lines = dict[str, str]  # the text after each heading
NEW_LINE = "\n" + " " * 12


def printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)


def table(lines: Lines) -> str:
    return "\n".join(f"{name:<12}{value}" for name, value in lines.items())


def listed(entries: Sequence[str], most: int = 12) -> str:
    """Give each entry a line, and count those that are too many."""
    rest = [f"and {len(entries) - most:,} more"] if len(entries) > most else []
    return NEW_LINE.join([*entries[:most], *rest])


def ends(graph: nx.Graph, source: object, target: object) -> str:
    return "from " + " to ".join(printable(point_name(graph, end)) for end in (source, target))


def place(graph: nx.Graph, path: Sequence[Sequence[float]]) -> str:
    """Format the coordinates of a position, or of the middle of a line."""
    (x, y), in_degrees = path[0], graph.graph.get("coordinates") == "wgs84"
    if len(path) > 1 and (line := shapely.LineString(path)).length < (180 if in_degrees else 1e9):
        x, y = line.interpolate(0.5, normalized=True).coords[0]
    if in_degrees:
        return f"{abs(y):.5f} {'NS'[y < 0]}, {abs(x):.5f} {'EW'[x < 0]}"
    return f"x {x:z.0f}, y {y:z.0f}"


def point_counts(graph: nx.Graph) -> Lines:
    points = Counter(kind for _, kind in graph.nodes(data="kind"))
    lines = {"turbines": f"{points['turbine']:,}"}
    lines |= {
        f"{kind}s": f"{points[kind]:,}" for kind in ("substation", "junction") if points[kind]
    }
    if len(graph.graph["farms"]) > 1:
        lines["farms"] = f"{len(graph.graph['farms']):,}"
    return lines
