"""Bring a graph that a user has edited into the form that the writers expect."""

from collections import Counter

import networkx as nx

from windgrid.runtime.errors import WindgridError, listing


def with_text_ids(graph: nx.Graph) -> nx.Graph:
    """Return a graph that is keyed by its points' ids as text, and whose links name those.

    That is the graph itself, unless points were added or renamed, or links were added.
    """
    ids = {node: str(node if own is None else own) for node, own in graph.nodes(data="id")}
    if all(node == own == ids[node] for node, own in graph.nodes(data="id")) and all(
        (link.get("source"), link.get("target")) in ((u, v), (v, u))
        and type(link.get("id", "")) is str
        for u, v, link in graph.edges(data=True)
    ):
        return graph
    if repeated := [name for name, count in Counter(ids.values()).items() if count > 1]:
        raise WindgridError(
            f"several points of the graph have the id {listing(map(repr, repeated), 5)}. "
            "Give each its own."
        )
    renamed = nx.Graph()
    renamed.graph = graph.graph
    renamed.add_nodes_from((ids[n], {**point, "id": ids[n]}) for n, point in graph.nodes.items())
    for u, v, link in graph.edges(data=True):
        if link.get("source") in (v, ids[v]) or link.get("target") in (u, ids[u]):
            u, v = v, u
        texts = {"source": ids[u], "target": ids[v]}
        if link.get("id") is not None:
            texts["id"] = str(link["id"])
        renamed.add_edges_from([(ids[u], ids[v], link | texts)])
    return renamed
