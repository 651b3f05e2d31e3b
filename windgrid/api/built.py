"""The links as `build` made them, by which the router tells what a user has edited since."""

from typing import Any

import networkx as nx

# For the two ends of each link, in either order: its blocked_by, its via and its length_m.
BuiltLinks = dict[tuple[str, str], tuple[tuple[str, ...], tuple[Any, ...], float | None]]


def remember_links(graph: nx.Graph) -> BuiltLinks:
    return {
        (a, b): (
            tuple(link.get("blocked_by", ())),
            tuple(link.get("via", ())),
            link.get("length_m"),
        )
        for a, b, link in graph.edges(data=True)
    }
