"""Put each farm's points and links into one networkx graph."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.geometry.crs import LENGTH_DECIMALS, path_metres
from windgrid.geometry.pairs import Pairs, among
from windgrid.graph import alerts
from windgrid.graph.candidates import cable_candidates, feeder_links, grid_links
from windgrid.graph.crossings import crossing_pairs
from windgrid.graph.links import Links
from windgrid.graph.nodes import Nodes
from windgrid.graph.repair import add_bridges, add_detours
from windgrid.model.site import Farm, Site, farm_label

_LINK_ID = re.compile(r"(L+)\d+")
_KINDS = np.array(["supplement", "feeder", "grid"], object)


class _LinkedFarm(NamedTuple):
    links: Links
    grid: Pairs
    ground_costs: Floats | None = None


def neighbour_graph(
    site: Site,
    cells: Sequence[Indices],
    *,
    links: str = "cable",
    clearance: float | None = None,
    max_length: float | None = None,
    detours: bool = False,
    for_cables: bool = False,
) -> nx.Graph:
    """Link the points of each farm, given the (row, col) cell of each of its turbines.

    Nodes keep the order of the input. Nothing else depends on it. A graph that is only a step
    towards cables gets no remarks on its links: cables keep clear of turbines, and a feeder may
    reach any turbine.
    """
    graph = nx.Graph()
    farms = []
    for farm, farm_cells in zip(site.farms, cells, strict=True):
        graph.add_nodes_from(_nodes(farm, farm_cells))
        empty = Links(Nodes(farm, farm_cells, site.crs is not None), clearance, max_length)
        label = farm_label(site.label, farm.name)
        alerts.warn_of_misplaced(label, empty)
        linked = _link(empty, links == "cable", detours)
        if farm.ground:
            from windgrid.graph.ground import follow_ground

            costs = follow_ground(linked.links, label, links == "cable", detours, for_cables)
            linked = linked._replace(ground_costs=costs)
        farms.append(linked)
        if not for_cables:
            if links != "cable":
                alerts.warn_of_split_grid(label, linked.links.nodes, linked.grid)
            alerts.warn_of_stranded(label, linked.links, detours)
    if clearance is None and not for_cables:
        alerts.note_close_passes(site.label, [farm.links for farm in farms], detours)

    names = link_ids(sum(len(farm.links.pairs) for farm in farms), list(graph))
    for linked in sorted(farms, key=lambda linked: linked.links.nodes.farm.name or ""):
        graph.add_edges_from(_edges(linked, list(islice(names, len(linked.links.pairs)))))
    for name, neighbours in graph.adjacency():
        graph.nodes[name]["degree"] = len(neighbours)
    return graph


def count_unreached(graph: nx.Graph) -> int:
    """Count the turbines that no unblocked links join to a substation, in farms that have one."""
    points = graph.nodes
    reached = {name for name, kind in points(data="kind") if kind == "substation"}
    fed_farms = {points[name].get("farm") for name in reached}
    queue = list(reached)
    for name in queue:
        for other, link in graph.adj[name].items():
            if other not in reached and not link.get("blocked_by"):
                reached.add(other)
                queue.append(other)
    return sum(
        point.get("farm") in fed_farms and point.get("kind") != "junction" and name not in reached
        for name, point in points(data=True)
    )


def _link(links: Links, supplemented: bool, detours: bool) -> _LinkedFarm:
    nodes = links.nodes
    grid = grid_links(nodes.cells)
    feeders = feeder_links(nodes.turbine_xy, nodes.substation_xy)
    if supplemented:
        links.add(grid, feeders, cable_candidates(nodes.turbine_xy, nodes.substation_xy))
        add_bridges(links)
    else:
        links.add(grid, feeders)
    if detours:
        add_detours(links, supplemented)
    return _LinkedFarm(links, grid)


def link_ids(count: int, point_ids: list[str]) -> Iterator[str]:
    """Yield L1, L2, ... padded to sort as text, with more Ls if points are named so."""
    taken = {match[1] for match in map(_LINK_ID.fullmatch, point_ids) if match}
    prefix = "L"
    while prefix in taken:
        prefix += "L"
    digits = len(str(count))
    return (f"{prefix}{number:0{digits}}" for number in range(1, count + 1))


def _nodes(farm: Farm, cells: Indices) -> Iterator[tuple[str, dict[str, object]]]:
    group = _group(farm)
    kinds = {"turbine": farm.turbines, "substation": farm.substations, "junction": farm.junctions}
    for kind, points in kinds.items():
        if points is None:
            continue
        places = [{"row": row, "col": col} for row, col in cells.tolist() if kind == "turbine"]
        for name, place, position, attributes in zip(
            points.ids,
            places or [{}] * len(points),
            points.positions.tolist(),
            points.attributes,
            strict=True,
        ):
            ours = {"kind": kind, "id": name, **place, "degree": 0, **group, "pos": tuple(position)}
            yield name, ours | attributes


def _edges(farm: _LinkedFarm, names: list[str]) -> Iterator[tuple[str, str, dict[str, object]]]:
    links, grid, ground_costs = farm
    nodes, pairs = links.nodes, links.pairs
    group = _group(nodes.farm)
    costs = [None] * len(pairs) if ground_costs is None else ground_costs.tolist()
    for (a, b), kind, name, metres, crosses, blocked_by, ground_cost in zip(
        pairs.tolist(),
        _KINDS[nodes.is_feeder(pairs) + 2 * among(pairs, grid)].tolist(),
        names,
        nodes.metres(pairs).tolist(),
        _crossed_ids(crossing_pairs(links.paths()), names),
        links.blocked_by(),
        costs,
        strict=True,
    ):
        source, target = nodes.ids[a], nodes.ids[b]
        if kind == "feeder":
            source, target = target, source
        attributes = {
            "kind": kind,
            "id": name,
            "source": source,
            "target": target,
            "length_m": metres,
            "crosses": crosses,
            "blocked_by": blocked_by,
            **group,
        }
        if (a, b) in links.ways:
            course = nodes.course(a, b, links.ways[a, b])
            via = list(map(tuple, course[1:-1].tolist()))
            attributes["length_m"] = path_metres(course, nodes.geographic)
            attributes["via"] = via[::-1] if kind == "feeder" else via
            attributes["bent_by"] = links.bent_by[a, b]
        if ground_cost is not None:
            attributes["ground_cost"] = round(ground_cost, LENGTH_DECIMALS)
        yield source, target, attributes


def _crossed_ids(crossing: Pairs, names: list[str]) -> list[list[str]]:
    """List, for each link, the ids of those that it crosses, in ascending order."""
    link, other = np.concatenate([crossing[:, ::-1], crossing]).T
    crossed = np.array(names, object)[other[np.argsort(link, kind="stable")]].tolist()
    counts = np.bincount(link, minlength=len(names))
    ends = np.cumsum(counts)
    return [
        crossed[start:end]
        for start, end in zip((ends - counts).tolist(), ends.tolist(), strict=True)
    ]


def _group(farm: Farm) -> dict[str, str]:
    return {} if farm.name is None else {"farm": farm.name}
