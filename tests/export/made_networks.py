"""Networks with cable types, rings, revisions and faults, made without the router."""

import itertools
import warnings

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from made_graphs import GEOD

import windgrid

UTM, ORIGIN = 32632, np.array([500_000, 6_000_000])
TYPES = [
    {"name": "St John's 240", "capacity": 3, "cost_per_m": 300.0, "cross_section_mm2": 240.0},
    {"name": "=630", "capacity": 6, "cost_per_m": 450.0, "cross_section_mm2": None},
]
BOUNDARY = shapely.box(-900, -400, 1900, 1800).difference(shapely.box(1150, 900, 1350, 1200))
WRECK = shapely.Point(750, 350)


def add_cable(graph, source, target, **facts):
    (a, b), local = (
        (graph.nodes[n]["pos"] for n in (source, target)),
        "local" in graph.graph.values(),
    )
    metres = np.hypot(*np.subtract(a, b)) if local else GEOD.inv(*a, *b)[2]
    ends = {"source": source, "target": target, "length_m": round(float(metres), 3)}
    graph.add_edge(source, target, kind="cable", id=f"C{len(graph.edges) + 1}x", **ends, **facts)
    nx.set_node_attributes(graph, dict(graph.degree), "degree")


def with_types(graph):
    graph.graph["route"]["cable_types"] = TYPES
    for cable in graph.edges.values():
        kind = next(kind for kind in TYPES if kind["capacity"] >= cable["load"])
        cost = round(cable["length_m"] * kind["cost_per_m"], 2)
        cable.update(cable_type=kind["name"], cost=cost)
    return graph


def ringed(graph):
    """Join the far ends of the two strings of `made_graphs.network`."""
    add_cable(graph, "T00", "T03", load=0, string=1)
    nx.set_edge_attributes(graph, "OSS", "substation")
    return graph


def revised(graph):
    nx.set_edge_attributes(graph, "same", "change")
    graph.edges["T05", "T01"]["change"], graph.edges["T10", "T06"]["change"] = "new", "moved"
    path = [list(graph.nodes[name]["pos"]) for name in ("T05", "T06")]
    removed = [{"id": "C99", "source": "T05", "target": "T06", "path": path}]
    graph.graph["route"]["revision"] = {
        **{"added": ["C05"], "moved": ["C10"], "removed": removed},
        **{"length_change_m": -75.0, "cost_change": None},
    }
    return graph


def checked(graph):
    """Cut the end of a string off, and list a fault at a point and one along a line."""
    graph.remove_edge("T04", "T08")
    graph.edges["T00", "T04"].update(load=None, string=None)
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    at = {name: list(pos) for name, pos in graph.nodes(data="pos")}
    graph.graph["route"]["faults"] = [
        {"fault": "unconnected", "message": "=T00 has no way, Ærø", "path": [at["T00"]]},
        {"fault": "crossing", "message": "C06 crosses", "path": [at["T06"], at["T02"]]},
    ]
    return graph


def shapes(*geometries, east=0, crs=UTM):
    return gpd.GeoSeries(geometries, crs=crs).translate(ORIGIN[0] + east, ORIGIN[1])


def points(xy, east=0, crs=UTM, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes(*shapely.points(xy), east=east, crs=crs))


def small_layout(ids=(), *, farms=1, crs=UTM, areas=True, labels=False, **attributes):
    """Build farms of 4 by 3 turbines with two substations each, 20 km apart. `ids` come first."""
    names = iter([*ids, *(f"T{number:02d}" for number in range(len(ids), 12 * farms))])
    xy = [(x, y) for y in (0, 700, 1400) for x in (0, 500, 1000, 1500)]
    own = {key: [*values, *[None] * (12 - len(values))] for key, values in attributes.items()}
    parts = {"site": [], "substations": [], "boundary": [], "exclusions": []}
    for number in range(farms):
        where = {"east": 20_000 * number, "crs": crs and UTM}
        park = {"park": f"Park {number}"} if farms > 1 else {}
        turbines = points(xy, **where, id=list(itertools.islice(names, 12)), **park, **own)
        stations = [f"West{number or ''}", f"East{number or ''}"]
        parts["site"].append(turbines)
        parts["substations"].append(points([(-600, 350), (1800, 1600)], **where, id=stations))
        parts["boundary"].append(shapes(BOUNDARY, **where))
        parts["exclusions"].append(shapes(WRECK, **where))
    parts = {role: gpd.pd.concat(own, ignore_index=True) for role, own in parts.items()}
    parts = {role: part.to_crs(crs) if crs else part for role, part in parts.items()}
    options = {"exclusion_buffer": 80} if areas else {"boundary": None, "exclusions": None}
    with warnings.catch_warnings(action="ignore"):
        return windgrid.build(
            **parts | options, group_by="park" if farms > 1 else None, labels=labels, effort=0.01
        )


# By the turbines' numbers in `small_layout`, each from the substation outwards.
PATHS = {
    "radial": [["West", 0, 1, 2, 3], ["West", 4, 5, 6, 7], ["East", 11, 10, 9, 8]],
    "branched": [["West", 0, 1, 2, 3], ["West", 4, 5, 6, 7], [4, 8], ["East", 11, 10, 9]],
    "ring": [["West", 0, 1, 2, 3], ["West", 4, 5, 6, 7], ["East", 11, 10], ["East", 8, 9]],
}


def designed(layout, topology="radial", *, typed=True):
    """Lay cables on a `small_layout` by hand."""
    graph = nx.create_empty_copy(layout.graph)
    graph.graph = layout.graph.graph | {"route": {"capacity": 6, "topology": topology}}
    strings = itertools.count(1)
    for number, farm in enumerate(layout._site.farms):
        names = dict(enumerate(farm.turbines.ids)) | {
            n: f"{n}{number or ''}" for n in ("West", "East")
        }
        tree = nx.DiGraph()
        for path in PATHS[topology]:
            nx.add_path(tree, [names[point] for point in path])
        group = {"farm": farm.name} if farm.name else {}
        for station in (names["West"], names["East"]):
            for first, string in zip(tree[station], strings, strict=False):
                for target, source in [(station, first), *nx.dfs_edges(tree, first)]:
                    load = 1 + len(nx.descendants(tree, source))
                    facts = {"load": load, "string": string, "substation": station, **group}
                    add_cable(graph, source, target, **facts)
        for source, target in [(3, 7), (10, 9)] if topology == "ring" else []:
            (last,) = graph[names[source]].values()
            facts = {key: last[key] for key in ("string", "substation", *group)}
            add_cable(graph, names[source], names[target], load=0, **facts)
    graph.graph["route"]["length_m"] = round(graph.size("length_m"), 3)
    return windgrid.Network(with_types(graph) if typed else graph, layout._site)


RATED_TYPES = [
    {"name": name, "current_a": amperes, "cost_per_m": price}
    | {"resistance_ohm_per_km": ohms, "reactance_ohm_per_km": 0.12, "capacitance_nf_per_km": 200}
    for name, amperes, price, ohms in (("150", 200, 20, 0.2), ("630", 600, 50, 0.05))
]
# Three cables reach S along a track. One of them comes from a junction box.
ROUTES = [
    [(1000, 600), (1000, 0), (0, 0)],
    [(1400, -600), (1400, 0), (0, 0)],
    [(2000, 0), (0, 0)],
    [(2600, 500), (2000, 0)],
    [(2600, -500), (2000, 0)],
]


def on_priced_ground(*, junction=True, crs=UTM, **options):
    """Check four turbines of unequal power, whose cables share a trench and cross a road."""
    ends = [route[0] for route in ROUTES]
    kinds = ["turbine"] * 2 + ["junction" if junction else "turbine"] + ["turbine"] * 2
    columns = {"kind": kinds, "mw": [4.2, 3.0, None if junction else 2, 5.0, 6.0]}
    columns |= {"loading": [75] * 5, "power_mw": ["mine"] * 5}
    site = points(ends, id=["T1", "T2", "J", "T3", "T4"], **columns)
    forest = gpd.GeoDataFrame({"rate": [100]}, geometry=shapes(shapely.box(2200, 100, 2900, 900)))
    layout = windgrid.build(
        site.to_crs(crs),
        substations=points([(0, 0)], id=["S"]),
        trench_cost=50,
        zones=[(forest, "rate"), (shapes(shapely.LineString([(-100, 0), (1500, 0)])), 25)],
        crossings=[(shapes(shapely.LineString([(400, -900), (700, 900)])), 15_000)],
        effort=0.01,
    )
    drawn = gpd.GeoDataFrame(geometry=shapes(*map(shapely.LineString, ROUTES)))
    given = {"cables": RATED_TYPES, "turbine_mw": "mw", "voltage_kv": 33, "shared_trench": 0.3}
    given |= {"slack": 2, "end_allowance": 15, "feeder_cost": 40_000}
    return layout.check(drawn, **given | options)


def with_export_cable(graph, substation="S"):
    """Record that a substation was placed, with its export cable and two other places."""
    x, y = graph.nodes[substation]["pos"]
    path = [[x, y], [x - 0.004, y], [x - 0.008, y + 0.004]]
    graph.graph["route"] |= {
        "placed_substations": [substation],
        "export_cost": 200.0,
        "export_cables": [
            {"substation": substation, "path": path, "length_m": 780.0, "cost": 195e3}
        ],
        "other_places": [
            {"substation": substation, "path": [[x, y + north]], "extra_cost": extra}
            for north, extra in ((0.003, 4200.0), (-0.003, 9100.0))
        ],
    }
    return graph
