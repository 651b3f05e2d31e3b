"""What both summaries are made of."""

from collections import Counter

import networkx as nx


def printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)


def table(lines: dict[str, str]) -> str:
    return "\n".join(f"{name:<12}{value}" for name, value in lines.items())


def census(graph: nx.Graph) -> dict[str, str]:
    points = Counter(kind for _, kind in graph.nodes(data="kind"))
    lines = {"turbines": f"{points['turbine']:,}"}
    if points["substation"]:
        lines["substations"] = f"{points['substation']:,}"
    if len(graph.graph["farms"]) > 1:
        lines["farms"] = f"{len(graph.graph['farms']):,}"
    return lines
