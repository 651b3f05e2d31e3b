"""Cable networks of every kind that the pictures must show, made without the router."""

import networkx as nx


def path_of(graph, cable):
    source, target = (graph.nodes[cable[end]]["pos"] for end in ("source", "target"))
    return [list(place) for place in (source, *cable.get("via", ()), target)]


def add_cable(graph, source, target, metres, load, string):
    facts = {"length_m": metres, "load": load, "string": string}
    name = f"C{graph.number_of_edges() + 50}"
    graph.add_edge(source, target, kind="cable", id=name, source=source, target=target, **facts)


def combs(strings, size):
    """Make parallel strings, in metres. Feeders count as 500 m, and other cables as 400 m."""
    graph = nx.Graph(coordinates="local")
    graph.add_node("OSS", kind="substation", id="OSS", pos=(0, 0))
    for col in range(strings):
        for row in range(size):
            name, pos = f"T{col}.{row}", (600 * col - 300 * (strings - 1), 400 * (row + 1))
            graph.add_node(name, kind="turbine", id=name, row=row, col=col, pos=pos)
            target = f"T{col}.{row - 1}" if row else "OSS"
            add_cable(graph, name, target, 400 if row else 500, size - row, col + 1)
    graph.graph["route"] = {"capacity": size, "length_m": graph.size("length_m")}
    return graph


def ring():
    graph = combs(2, 3)
    add_cable(graph, "T0.2", "T1.2", 600, 0, 1)
    return graph


def branched():
    graph = combs(2, 3)
    graph.remove_edge("T1.2", "T1.1")
    add_cable(graph, "T1.2", "T0.1", 721, 1, 1)
    return graph


def priced(graph, small=3, names=("small", "large")):
    """Give the cables two types, at 100 and 300 a metre, and a loss of their load squared."""
    record = graph.graph["route"]
    record["cable_types"] = types = [
        {"name": names[0], "capacity": small, "cost_per_m": 100},
        {"name": names[1], "capacity": record["capacity"], "cost_per_m": 300},
    ]
    for cable in graph.edges.values():
        kind = types[cable["load"] > small]
        cost = cable["length_m"] * kind["cost_per_m"]
        cable.update(cable_type=kind["name"], cost=cost, loss_kw=cable["load"] ** 2)
    record["cost"] = graph.size("cost")
    return graph


def revised(graph):
    """Mark a `network` in metres as a revision, in which a turbine to the west was removed."""
    for cable in graph.edges.values():
        cable.update(change="same", kept=False)
    graph.edges["T00", "T04"]["change"] = "new"
    graph.edges["T02", "OSS"]["change"] = "moved"
    graph.edges["T10", "T11"]["kept"] = True
    removed = {"id": "C99", "source": "gone", "target": "T00", "path": [[-500, 0], [0, 0]]}
    graph.graph["route"]["revision"] = {
        "added": ["C00"],
        "moved": ["C02"],
        "removed": [removed],
        "retyped": {"C05": "huge"},
        "length_change_m": -120.0,
        "cost_change": None,
    }
    return graph


def checked(graph):
    """Spoil a `network`: T00 loses its cable, and the second string becomes a loop."""
    graph.remove_edge("T00", "T04")
    add_cable(graph, "T03", "T02", 600, None, 2)
    for cable in graph.edges.values():
        if cable["string"] == 2:
            cable.update(dict.fromkeys(["load", "string", "substation", "cable_type", "cost"]))
            cable["loss_kw"] = None
    lone, loop = [graph.nodes["T00"]["pos"]], path_of(graph, graph.edges["T03", "T02"])
    graph.graph["route"]["faults"] = [
        {"fault": "unconnected", "message": "T00 has no cable.", "path": lone},
        {"fault": "loop", "message": "The cables form a loop.", "path": loop},
    ]
    return graph
