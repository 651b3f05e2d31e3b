"""The way from networkx to the model: farms and cables, with whatever a user has edited."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from windgrid.api.built import BuiltLinks
from windgrid.geometry.arrays import Coordinates
from windgrid.graph import BLOCK_REASONS
from windgrid.model.farm import Cable, GivenCable, NumberedFarm, point_order
from windgrid.model.site import Farm, Site, farm_label
from windgrid.route import blocking_reasons
from windgrid.runtime.errors import WindgridError, listing, warn


def read_farms(graph: nx.Graph, site: Site, built: BuiltLinks | None = None) -> list[NumberedFarm]:
    """Return the farms that have turbines, in the order of their names.

    Edits since `built` are followed. One that cannot be followed gets an error or a warning.
    """
    farms = read_points(graph, site)
    farm_of = dict(graph.nodes(data="farm"))
    if between := [f"{a}-{b}" for a, b in graph.edges if farm_of[a] != farm_of[b]]:
        warn(
            f"{site.label}: each farm is routed by itself, so links between farms are not used: "
            f"{listing(between)}. Give their ends the same farm."
        )
    removed: dict[str | None, list[tuple[str, str]]] = {farm.name: [] for farm in site.farms}
    for a, b in built or ():
        if a in graph and b in graph and not graph.has_edge(a, b) and farm_of[a] == farm_of[b]:
            removed[farm_of[a]].append((a, b))
    for farm in farms:
        _add_links(farm, graph, built, removed[farm.farm_name])
    return farms


def read_points(graph: nx.Graph, site: Site) -> list[NumberedFarm]:
    """Return the same farms without their links."""
    members: dict[str | None, list[str]] = {farm.name: [] for farm in site.farms}
    for name, point in graph.nodes(data=True):
        if cause := _unusable(name, point, site, members):
            raise WindgridError(f"{site.label}: point {name} of the graph {cause}, or remove it.")
        members[point.get("farm")].append(name)
    named = sorted(site.farms, key=lambda farm: farm.name or "")
    farms = [_with_points(graph, site, farm, members[farm.name]) for farm in named]
    return [farm for farm in farms if farm.is_turbine.any()]


def read_cables(graph: nx.Graph, farms: Sequence[NumberedFarm]) -> list[GivenCable]:
    """Return the edges of a network's graph."""
    homes = {name: (farm, point) for farm in farms for point, name in enumerate(farm.ids)}
    cables = []
    for a, b, edge in graph.edges(data=True):
        if a == b or a not in homes or b not in homes or homes[a][0] is not homes[b][0]:
            raise WindgridError(f"the cable {a}-{b} does not join two points of one farm.")
        a, b = (b, a) if edge.get("source") == b else (a, b)
        path = read_link(homes[a][0], homes[a][1], homes[b][1], edge)[0].positions
        name, kind = (
            None if edge.get(key) is None else str(edge[key]) for key in ("id", "cable_type")
        )
        string = edge["string"] if isinstance(edge.get("string"), int) else None
        is_kept, is_open = bool(edge.get("kept")), edge.get("load") == 0
        cables.append(GivenCable(a, b, path, name, string, is_kept, is_open, cable_type=kind))
    return cables


def _unusable(name: object, point: Mapping[str, Any], site: Site, farms: Mapping) -> str | None:
    if not isinstance(name, str):
        return f"has an id that is not text. Call it {str(name)!r}"
    position = _positions([point.get("pos")])
    if point.get("kind") not in ("turbine", "substation", "junction") or position is None:
        return "cannot be routed. Give it a kind (turbine or substation) and a pos of two numbers"
    if site.crs is not None and not _are_degrees(position):
        return "has a pos that is not in degrees. Give its longitude and latitude in WGS 84"
    if point.get("farm") not in farms:
        return "is in no farm of the site. Give it the attribute farm as its neighbours have it"
    return None


def _positions(given: object) -> Coordinates | None:
    """Read a list or array of positions. None stands for anything else."""
    try:
        positions = np.array(given, float)
    except (TypeError, ValueError):
        return None
    if not positions.size:
        return np.empty((0, 2))
    return positions if positions.shape[1:] == (2,) and np.isfinite(positions).all() else None


def _are_degrees(positions: Coordinates) -> bool:
    return bool((np.abs(positions) <= (360, 90)).all())


def _with_points(graph: nx.Graph, site: Site, farm: Farm, names: list[str]) -> NumberedFarm:
    points = graph.nodes
    ids = point_order({name: points[name] for name in names})
    positions = np.array([points[name]["pos"] for name in ids], float).reshape(-1, 2)
    count = sum(points[name]["kind"] != "substation" for name in ids)
    options = graph.graph.get("options", {})
    return NumberedFarm(
        farm_label(site.label, farm.name), farm.name, site.crs is not None, ids, positions, count,
        [], set(), options.get("clearance"), options.get("max_length"),
        attributes=[points[name] for name in ids], may_add_links=options.get("links") != "grid",
        junctions=frozenset(n for n, name in enumerate(ids) if points[name]["kind"] == "junction"),
        **farm.land_fields(),
    )  # fmt: skip


def _add_links(
    farm: NumberedFarm, graph: nx.Graph, built: BuiltLinks | None, removed: list[tuple[str, str]]
) -> None:
    number = {name: point for point, name in enumerate(farm.ids)}
    count = farm.turbine_count
    barred = [sorted((number[a], number[b])) for a, b in removed]
    has_feeders = any(graph.degree[name] for name in farm.ids[count:])
    if not has_feeders and any(b >= count for _, b in barred):
        # The user has put in links of their own between the turbines, as after `clear_edges`.
        barred = [pair for pair in barred if pair[1] < count]
        warn(
            f"{farm.label}: every feeder was removed from the graph, and no network can do "
            "without them, so a feeder may go to any turbine. To bar some, remove only those."
        )
    edits = _Edits([], [], [], [])
    for a, b, link in _links(graph, number):
        ends = farm.ids[a], farm.ids[b]
        cable, blocks = read_link(farm, a, b, link)
        before = None if built is None else built.get(ends, built.get(ends[::-1]))
        # A feeder that only `build` has blocked may yet find a way round.
        if blocks - (BLOCK_REASONS if built is None else set(before[0] if before else ())):
            barred.append([a, b])
        if blocks or a >= count:
            continue
        if b < count:
            farm.links.append(cable)
        if built is None:
            continue
        old_blocks, old_via, old_length = before or ((), (), None)
        new_via = cable.positions[1:-1][:: -1 if link.get("source") == ends[1] else 1]
        is_bent = (len(new_via) or old_via) and not np.array_equal(new_via, old_via)
        if old_blocks:
            edits.unblocked.append(cable)
        elif b < count and (is_bent or before is None):
            edits.drawn.append(cable)
        if (b >= count or farm.ground) and is_bent and len(new_via):
            edits.laid_anew.append(cable)
        length = link.get("length_m")
        if length not in (None, old_length) and not _is_near(length, farm.metres(cable)):
            edits.remeasured.append(cable)
    farm.barred.update((b, a) for a, b in barred if a < count <= b)
    farm.barred_links.update((a, b) for a, b in barred if b < count)
    _refuse_or_warn_of(farm, edits)


def _is_near(length: object, metres: float) -> bool:
    return isinstance(length, Real) and abs(float(length) - metres) <= 0.01 * metres


def _links(graph: nx.Graph, number: Mapping[str, int]) -> Iterator[tuple[int, int, Mapping]]:
    """Yield the links within a farm, each from its lower number, in an order of their own."""
    for name, a in number.items():
        for b, other in sorted((number.get(other, -1), other) for other in graph[name]):
            if b > a:
                yield a, b, graph[name][other]


def read_link(farm: NumberedFarm, a: int, b: int, link: Mapping) -> tuple[Cable, set[str]]:
    """Return a link's course from point a, and the reasons that block it."""
    positions = farm.positions[[a, b]]
    if link.get("via") is not None:
        via = _positions(link["via"])
        if via is None or (farm.geographic and not _are_degrees(via)):
            form = "longitude, latitude" if farm.geographic else "x, y"
            raise WindgridError(
                f"{farm.label}: the via of the link {farm.ids[a]}-{farm.ids[b]} is not a list of "
                f"positions. Give it as [({form}), ...], like the pos of the points."
            )
        via = via[::-1] if link.get("source") == farm.ids[b] else via
        positions = np.vstack([positions[0], via, positions[1]])
    blocks = link.get("blocked_by")
    if isinstance(blocks, str) or not isinstance(blocks, Iterable):
        blocks = [blocks] if blocks else []
    return Cable(a, b, positions), set(map(str, blocks))


class _Edits(NamedTuple):
    """The edited links that may not do what the user expects."""

    unblocked: list[Cable]
    drawn: list[Cable]  # added, or given other bends
    laid_anew: list[Cable]
    remeasured: list[Cable]


def _refuse_or_warn_of(farm: NumberedFarm, edits: _Edits) -> None:
    def named(links: list[Cable]) -> str:
        return listing(farm.cable_name(link[:2]) for link in links)

    if still := [link for link in edits.unblocked if blocking_reasons(farm, link)]:
        raise WindgridError(
            f"{farm.label}: emptying blocked_by does not lift what blocks {named(still)}. "
            "Put it back. Then name the cable with --keep to lay it across an exclusion, or "
            "build the layout again without the rule that blocks it."
        )
    if unusable := [link for link in edits.drawn if blocking_reasons(farm, link)]:
        warn(
            f"{farm.label}: these edited links are not used, as the boundary, an exclusion or "
            f"a limit blocks them: {named(unusable)}. Give them a via that leads round it, or "
            "name them with --keep to cross an exclusion."
        )
    if edits.laid_anew:
        warn(
            f"{farm.label}: {'on priced ground all cables' if farm.ground else 'feeders'} are laid "
            f"anew, so the via of {named(edits.laid_anew)} is not used. To fix a cable's path, "
            "give it as a line with --keep."
        )
    if edits.remeasured:
        warn(
            f"{farm.label}: lengths are measured along the links, so the edited length_m of "
            f"{named(edits.remeasured)} is not used. To avoid a link, remove it."
        )
