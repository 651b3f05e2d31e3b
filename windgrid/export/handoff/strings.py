"""A network's cables in the order in which an engineer lists them, and its strings as paths."""

import math
from dataclasses import dataclass

import networkx as nx

from windgrid.export.table import Columns, TypedColumn, link_table, points_of_kind


@dataclass(frozen=True)
class Circuit:
    """Turbines that cables join to each other, and the feeders that join them to substations."""

    cables: nx.Graph  # between the turbines
    feeders: list[tuple[str, str]]  # each a substation and a turbine

    @property
    def is_tree(self) -> bool:
        return len(self.feeders) == 1 and nx.is_tree(self.cables)

    def walk(self) -> list[str] | None:
        """List the turbines from the first feeder on, if they form one unbranched chain."""
        if not self.feeders or not nx.is_tree(self.cables):
            return None
        start = self.feeders[0][1]
        if self.cables.degree[start] > 1 or max(degree for _, degree in self.cables.degree) > 2:
            return None
        return list(nx.dfs_preorder_nodes(self.cables, start))


def circuits(graph: nx.Graph) -> list[Circuit]:
    """Split a network at its substations, going by its edges alone, in the order of the strings."""
    substations = set(points_of_kind(graph, "substation"))
    unused = {name for name in points_of_kind(graph, "junction") if not graph.degree[name]}
    inland = graph.subgraph(
        name for name in graph if name not in substations and name not in unused
    )

    def string(feeder: tuple[str, str]) -> tuple[float, tuple[str, str]]:
        return graph.edges[feeder].get("string") or math.inf, feeder

    found = []
    for turbines in nx.connected_components(inland):
        feeders = [(end, name) for name in turbines for end in graph[name] if end in substations]
        found.append(Circuit(graph.subgraph(turbines), sorted(feeders, key=string)))
    return sorted(found, key=lambda circuit: [string(feeder) for feeder in circuit.feeders])


def schedule(graph: nx.Graph) -> tuple[list[int], Columns]:
    """Return the order of the cables, string by string from the substation, and their table in it.

    `place` counts the cables from the substation, so a feeder has 1.
    """
    table = link_table(graph)
    sources, targets, loads, strings = (
        table[name].values for name in ("source", "target", "load", "string")
    )
    beyond: dict[object, list[int]] = {}
    feeding = {source for source, load in zip(sources, loads, strict=True) if load}
    for cable, (source, target, load) in enumerate(zip(sources, targets, loads, strict=True)):
        # The cable that closes a ring comes last in the string of its source.
        closes_ring = load == 0 and source in feeding
        beyond.setdefault(source if closes_ring else target, []).append(cable)

    reached: dict[int, tuple[str, int]] = {}  # each cable's substation and place, depth first
    for substation in points_of_kind(graph, "substation"):
        stack = [(cable, 1) for cable in reversed(beyond.pop(substation, []))]
        while stack:
            cable, place = stack.pop()
            reached[cable] = substation, place
            stack += [(next_, place + 1) for next_ in reversed(beyond.pop(sources[cable], []))]

    order = [*reached, *(cable for cable in range(len(sources)) if cable not in reached)]
    order.sort(key=lambda c: string if isinstance(string := strings[c], int) else math.inf)
    derived = {
        name: TypedColumn(kind, [reached[c][part] if c in reached else None for c in order])
        for part, (name, kind) in enumerate((("substation", str), ("place", int)))
    }
    return order, derived | {name: column.take(order) for name, column in table.items()}
