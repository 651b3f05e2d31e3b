"""Hand a network to OptiWindNet, DTU's cable router, for its gradients and its solvers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import shapely

from windgrid.export.edits import with_text_ids
from windgrid.export.extras import Extra, extras, used_junctions, warn_of_omissions
from windgrid.export.geometry import link_paths, positions
from windgrid.export.handoff.strings import Circuit, circuits
from windgrid.export.table import cable_types, points_of_kind, route_record
from windgrid.geometry.arrays import Coordinates, Geometries
from windgrid.model.site import Farm, Site, farm_label
from windgrid.read.columns import turbine_powers
from windgrid.runtime.errors import WindgridError, listing, warn

if TYPE_CHECKING:
    from optiwindnet.api import WindFarmNetwork

# OptiWindNet refuses a point that is not inside its border, so the border leaves this many metres.
_MARGIN_M = 2
# Its total may differ by this share from ours, as it lays the bends again, without a stand-off.
_TOLERANCE = 0.01
_LACKS = set(Extra) - {Extra.POWERS}


def to_optiwindnet(graph: nx.Graph, site: Site, farm_name: str | None = None) -> "WindFarmNetwork":
    """Return one farm's network as a `WindFarmNetwork`, in the metres of the farm's plane."""
    try:
        from optiwindnet.api import WindFarmNetwork
    except ImportError as error:
        raise WindgridError(
            f"to_optiwindnet needs OptiWindNet, which cannot be imported ({error}). "
            "Install it with: pip install optiwindnet"
        ) from error

    farm = _chosen_farm(site, farm_name)
    label = farm_label(site.label, farm.name)
    graph = with_text_ids(graph)
    powers = turbine_powers(graph) if Extra.POWERS in extras(graph) else None
    graph = graph.subgraph(n for n, own in graph.nodes(data="farm") if own == farm.name).copy()
    if boxes := used_junctions(graph):
        raise WindgridError(
            f"{label}: in OptiWindNet a cable ends at a turbine or a substation, so it has no "
            f"place for the junction boxes {listing(boxes, 4)}. Route the site without them."
        )
    substations, turbines = (points_of_kind(graph, kind) for kind in ("substation", "turbine"))
    xy = dict(zip(graph, farm.to_xy(positions(graph)), strict=True))
    xy = {name: xy[name] for name in (*substations, *turbines)}
    numbers = dict(zip([*substations, *turbines], range(-len(substations), len(xy)), strict=False))
    links, topology = _terse_links(circuits(graph), numbers, label)

    paths = link_paths(graph)
    lines = shapely.linestrings(farm.to_xy(paths.vertices), indices=paths.links)
    prices = _prices(graph, powers, label)
    rated: dict[str, Any] = (
        {"turbine_powers": [powers[n] for n in turbines], "power_unit": "MW"} if powers else {}
    )
    for (border, *obstacles), loss in _outlines(farm, lines, shapely.points(list(xy.values()))):
        network = WindFarmNetwork(
            cables=prices,
            turbinesC=np.array([xy[name] for name in turbines]),
            substationsC=np.array([xy[name] for name in substations]),
            borderC=border,
            obstacleC_=obstacles,
            name=farm.name or "",
            **rated,
        )
        nx.set_node_attributes(network.L, {n: name for name, n in numbers.items()}, "label")
        try:
            network.update_from_terse_links(np.array(links), topology=topology)
        except Exception as error:  # its mesh and its path finder raise errors of many kinds
            failure = error
            continue
        if loss:
            warn(
                f"{label}: OptiWindNet cannot work with this site's shape, so it was given {loss}. "
                "Check what it makes of the network with Layout.check."
            )
        warn_of_omissions(graph, _LACKS, label, "OptiWindNet")
        _compare(graph, network, label)
        return network
    raise WindgridError(
        f"{label}: OptiWindNet cannot lay these cables ({type(failure).__name__}: {failure}). "
        "Write them as windIO (.yaml) instead."
    ) from failure


def _chosen_farm(site: Site, name: str | None) -> Farm:
    names = [farm.name for farm in site.farms]
    if name is None and len(names) == 1:
        return site.farms[0]
    if name is None or name not in names:
        remedy = f"Give farm= one of {listing(map(repr, names))}" if any(names) else "Leave it out"
        cause = "OptiWindNet takes one farm at a time" if name is None else f"has no farm {name!r}"
        raise WindgridError(f"{site.label}: {cause}. {remedy}.")
    return site.farms[names.index(name)]


def _terse_links(
    parts: list[Circuit], numbers: dict[str, int], label: str
) -> tuple[list[int], str]:
    """Encode trees as each turbine's parent, and rings as walks from substation to substation."""
    walks = [part.walk() for part in parts]
    if all(part.is_tree for part in parts):
        parents: dict[str, str] = {}
        for part in parts:
            substation, first = part.feeders[0]
            parents |= {first: substation, **dict(nx.bfs_predecessors(part.cables, first))}
        links = [numbers[parents[name]] for name, number in numbers.items() if number >= 0]
        return links, "radial" if all(walks) else "branched"

    links = []
    for part, walk in zip(parts, walks, strict=True):
        # A lone turbine has one feeder, which is also how OptiWindNet lays a ring of one.
        if walk is None or len(part.feeders) > 2 or part.feeders[-1][1] != walk[-1]:
            raise WindgridError(
                f"{label}: OptiWindNet takes either trees or rings, all joined to substations, and "
                f"the cables of {listing(sorted(part.cables), 4)} do not fit. Mend them, or write "
                "windIO (.yaml), which takes a mixture."
            )
        start, end = numbers[part.feeders[0][0]], numbers[part.feeders[-1][0]]
        if links[-1:] != [start]:
            links.append(start)
        links += [*(numbers[name] for name in walk), end]
    return links, "ringed"


def _prices(
    graph: nx.Graph, powers: dict[str, float] | None, label: str
) -> list[tuple[float, float]]:
    """List the capacity and price of each type. Without types, the cost is the length.

    A capacity is in turbines, or in megawatts if each turbine has its own power.
    """
    demand, rating, unit = (
        ("power_mw", "capacity_mw", "MW") if powers else ("load", "capacity", "turbines")
    )
    heaviest = max(carried or 0 for *_, carried in graph.edges(data=demand)) or 1
    prices = [(kind[rating], kind["cost_per_m"]) for kind in cable_types(graph)]
    prices = prices or [(route_record(graph).get(rating) or heaviest, 1.0)]
    if heaviest > max(prices)[0]:
        raise WindgridError(
            f"{label}: a cable carries {heaviest:g} {unit}, and OptiWindNet takes no overloaded "
            "network. Mend it, or check it with a larger cable."
        )
    # OptiWindNet takes the first type that is large enough, even if a larger one is cheaper.
    return sorted({p for p in prices if not any(q[0] >= p[0] and q[1] < p[1] for q in prices)})


def _outlines(
    farm: Farm, cables: Geometries, points: Geometries
) -> Iterator[tuple[list[Coordinates], str | None]]:
    """Yield the border and the obstacles, then simpler ones, each with what it leaves out."""
    has_areas = farm.boundary is not None or farm.exclusions is not None
    if has_areas:
        ground = _free_ground(farm, cables, points)
        outline, *holes = (np.array(ring.coords[:-1]) for ring in shapely.get_rings(ground))
        yield [outline, *holes], None
        hull = np.array(ground.convex_hull.exterior.coords[:-1])
        yield (
            [hull, *holes],
            "the convex hull of the boundary, and only the exclusions that lie wholly inside",
        )
    yield [np.empty((0, 2))], "no boundary and no exclusions" if has_areas else None


def _free_ground(farm: Farm, cables: Geometries, points: Geometries) -> shapely.Polygon:
    """Return the ground that cables may use.

    OptiWindNet wants one polygon that holds every point. So the ground gains a narrow strip along
    each cable that leaves it, such as the feeder of a substation outside the boundary.
    """
    used = np.concatenate([cables, points])
    if farm.boundary is None:
        extent = shapely.envelope(shapely.GeometryCollection(list(used)))
        ground = extent.buffer(max(extent.length / 8, 1000), join_style="mitre")
    else:
        ground = farm.boundary.xy.buffer(_MARGIN_M, join_style="mitre")
    if farm.exclusions is not None:
        ground -= farm.exclusions.xy.buffer(-_MARGIN_M / 4, join_style="mitre")
    ground = shapely.union_all([ground, *_strips(used[~shapely.contains_properly(ground, used)])])
    ground, *others = [part for part in shapely.get_parts(ground) if part.intersects(points).any()]
    for other in others:
        ground = shapely.union_all([ground, other, _strips(shapely.shortest_line(ground, other))])
    return ground.simplify(_MARGIN_M / 100)


def _strips(lines: Geometries) -> Geometries:
    return shapely.buffer(lines, _MARGIN_M, cap_style="square", join_style="mitre")


def _compare(graph: nx.Graph, network: "WindFarmNetwork", label: str) -> None:
    """Warn if OptiWindNet's cost differs from that of our lengths on the map."""
    prices = {kind["name"]: kind["cost_per_m"] for kind in cable_types(graph)}
    ours = sum(
        (cable.get("length_m") or 0) * prices.get(cable.get("cable_type"), not prices)
        for cable in graph.edges.values()
    )
    if ours and abs(share := network.cost() / ours - 1) > _TOLERANCE:
        warn(
            f"{label}: OptiWindNet joins the same points, but it lays the bends, opens rings and "
            f"sizes the cables in its own way, so its {'cost' if prices else 'length'} is "
            f"{abs(share):.1%} {'higher' if share > 0 else 'lower'}."
        )
