"""Measure a layout's links again when their points have been moved, or their bends edited."""

from collections.abc import Collection, Iterable

import networkx as nx
import shapely

from windgrid import route
from windgrid.api.built import BuiltLinks
from windgrid.api.from_graph import read_link, read_points
from windgrid.graph import crossing_pairs
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.model.site import Site


def remeasure(
    graph: nx.Graph, site: Site, built: BuiltLinks, moved: Collection[str], bent: Iterable[tuple]
) -> None:
    """Bring `length_m`, `ground_cost`, `crosses` and `blocked_by` up to date."""
    changed = set(map(frozenset, [*graph.edges(moved), *bent]))
    for farm in read_points(graph, site):
        number = {name: point for point, name in enumerate(farm.ids)}
        links = {
            (a, b): read_link(farm, number[a], number[b], link)[0]
            for a, b, link in graph.edges(farm.ids, data=True)
            if a != b and b in number
        }
        places = shapely.points(farm.xy[[number[name] for name in moved if name in number]])
        for (a, b), cable in links.items():
            link, path = graph.edges[a, b], farm.path(cable)
            if frozenset((a, b)) in changed:
                link["length_m"] = farm.metres(cable)
                if farm.ground:
                    cost = route.price_ground(farm, [path], [a], None).of_cables[0]
                    link["ground_cost"] = round(float(cost), 3)
            key = (a, b) if (a, b) in built else (b, a)
            blocks = link.get("blocked_by")
            # What the user has written into `blocked_by` is left for the router to judge.
            if key not in built or not isinstance(blocks, list) or tuple(blocks) != built[key][0]:
                continue
            is_near = (
                farm.clearance
                and len(places)
                and (
                    "clearance" in blocks
                    or shapely.dwithin(shapely.linestrings(path), places, farm.clearance).any()
                )
            )
            if a in moved or b in moved or is_near:
                link["blocked_by"] = route.blocking_reasons(farm, cable)
                built[key] = (tuple(link["blocked_by"]), built[key][1], link["length_m"])
        if any(frozenset(ends) in changed for ends in links):
            _mark_crossings(graph, farm, links)


def _mark_crossings(
    graph: nx.Graph, farm: NumberedFarm, links: dict[tuple[str, str], Cable]
) -> None:
    edges = [graph.edges[ends] for ends in links]
    crossed: list[list[str]] = [[] for _ in edges]
    for one, other in crossing_pairs([farm.path(cable) for cable in links.values()]).tolist():
        for own, foreign in ((one, other), (other, one)):
            if (name := edges[foreign].get("id")) is not None:
                crossed[own].append(str(name))
    for edge, names in zip(edges, crossed, strict=True):
        if "crosses" in edge:
            edge["crosses"] = sorted(names)
