"""Cable networks of every kind that the pictures must show, made without the router."""

from pathlib import Path

import networkx as nx
import numpy as np
from shapely import LineString, box

from windgrid.geometry.land import PricedGround, PricedLayer
from windgrid.model.site import Farm, Points, Site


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


def designed():
    """Make a network in metres that has something of everything in the record.

    The feeders C50 and C52 share a trench for their last 300 m, and a spur leads to an unused
    junction box.
    """
    graph = priced(combs(2, 2), small=1)
    graph.graph["farms"] = [{"farm": None}]
    graph.add_node("JB", kind="junction", id="JB", pos=(700, 800))
    add_cable(graph, "JB", "T1.1", 400, 0, 2)
    graph.edges["JB", "T1.1"].update(cable_type="small", cost=40_000, loss_kw=0)
    for first in ("T0.0", "T1.0"):
        graph.edges[first, "OSS"]["via"] = [(0, 300)]
    for cable in graph.edges.values():
        metres, load = cable["length_m"], cable["load"]
        cable.update(order_length_m=metres + 50, ground_cost=10 * metres, power_mw=4.5 * load)
        cable["loading"] = 0.4001 * load
    trench = {"cables": ["C50", "C52"], "path": [[0, 0], [0, 300]], "length_m": 300, "cost": 3900}
    crossing = {"cables": ["C51"], "layer": "roads", "path": [[-300, 600]], "angle": 88.6}
    export = {"substation": "OSS", "path": [[0, 0], [-9000, 0]], "length_m": 9000, "cost": 90_000}
    graph.graph["route"].update(
        topology="radial",
        length_m=2200,
        cost=534_000,
        feeder_cost=1000,
        feeders=2,
        shared_trench=0.3,
        trenches=[trench, {**trench, "cables": ["C51"], "length_m": 1600}],
        crossings=[{**crossing, "price": 500, "cost": 500}],
        zones=[
            {"zone": None, "price": 10, "length_m": 1500, "cost": 15_900},
            {"zone": "forest", "price": 12, "length_m": 100, "cost": 1200},
            {"zone": "forest", "price": 14.5, "length_m": 300, "cost": 4350},
        ],
        load_flow={"highest_voltage_pu": 1.0123, "highest_at": "T0.1", "charging_mvar": 0.5},
        closest_cables={"distance_m": 9.98, "cables": ["C50", "C51"], "path": [[-200, 400]]},
        placed_substations=["OSS"],
        export_cables=[export],
        other_places=[
            {"substation": "OSS", "path": [[x, 100]], "extra_cost": extra}
            for x, extra in ((200, 5340), (400, 123_456))
        ],
    )
    return graph


def priced_land():
    """Make the site of `designed`: a forest, a track over it, and a road that runs far away."""

    def layer(name, prices, *shapes):
        return PricedLayer(name, np.array(shapes, object), np.array(prices, float))

    forest = layer("forest", [12, 40], box(-200, 450, 200, 750), box(100, 650, 250, 780))
    track = layer("$track{$", [5], LineString([(-250, 500), (250, 500)]))
    roads = layer("roads", [500], LineString([(-1e6, 600), (-220, 600)]))
    ground = PricedGround(10, (forest, track, layer("marsh", [])), (roads,), corridor_width=40)
    none = Points([], np.empty((0, 2)), np.empty((0, 2)), [])
    file = Path("secret folder", "North Moor.gpkg")
    return Site(str(file), None, [Farm(None, None, none, none, ground=ground)], (file,))
