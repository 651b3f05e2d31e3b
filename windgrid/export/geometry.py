"""Where points and links lie, in WGS 84 or in another CRS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from pyproj import CRS

from windgrid.export.table import bends
from windgrid.geometry.arrays import Coordinates, Floats, Geometries, Indices
from windgrid.geometry.crs import POSITION_DECIMALS, WGS84, Projection, projection, wrapped
from windgrid.model.site import Site
from windgrid.runtime.errors import WindgridError


def is_local(graph: nx.Graph) -> bool:
    """Tell whether positions are plain metres, with no place on Earth."""
    return graph.graph.get("coordinates") == "local"


def positions(graph: nx.Graph) -> Coordinates:
    places = [pos for _, pos in graph.nodes(data="pos")]
    return _checked(places, graph, lambda i: f"the pos of the point {list(graph)[i]!r}")


def _checked(places: Sequence[object], graph: nx.Graph, owner: Callable[[int], str]) -> Coordinates:
    """Return positions as an array, refusing any that an edit of the graph has spoilt."""
    xy = _as_pairs(places)
    if xy is None:
        wrong = next(i for i, place in enumerate(places) if _as_pairs([place]) is None)
        raise WindgridError(
            f"{owner(wrong)} is {places[wrong]!r:.80}. It must be a pair of finite numbers."
        )
    if not is_local(graph) and (outside := (np.abs(xy) > (360, 90)).any(axis=1)).any():
        wrong = int(outside.argmax())
        raise WindgridError(
            f"{owner(wrong)} is {tuple(xy[wrong].tolist())}, but on a site with a CRS the graph "
            "holds longitude and latitude in WGS 84. Convert it, or move the point in the site's "
            "own file and build again."
        )
    return xy


def _as_pairs(places: Sequence[object]) -> Coordinates | None:
    try:
        xy = np.array(places, float) if places else np.empty((0, 2))
    except (TypeError, ValueError):
        return None
    return xy if xy.shape == (len(places), 2) and np.isfinite(xy).all() else None


def farms_of_nodes(graph: nx.Graph) -> tuple[list[str | None], Indices]:
    """Return the farms' names in the order of the graph, and each node's place in that list."""
    numbers: dict[str | None, int] = {}
    farms = [numbers.setdefault(name, len(numbers)) for _, name in graph.nodes(data="farm")]
    return list(numbers), np.array(farms, np.intp)


def groups(labels: Indices) -> dict[int, Indices]:
    """Map each label, in ascending order, to the places at which it stands."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts)[1:], strict=True))


@dataclass(frozen=True)
class LinkPaths:
    """The way that each link takes from its source to its target."""

    ends: Indices  # (n, 2): the source and the target, as indices into the graph's nodes
    vertices: Coordinates  # of all the paths, one after another
    bounds: Indices  # (n + 1,): where each path starts in `vertices`, and where the last ends

    @property
    def links(self) -> Indices:
        """The number of each vertex's link."""
        return np.repeat(np.arange(len(self.ends)), np.diff(self.bounds))

    @property
    def steps(self) -> Indices:
        """The vertices at which a straight piece starts."""
        return np.delete(np.arange(len(self.vertices)), self.bounds[1:] - 1)

    @property
    def bent(self) -> Indices:
        return np.flatnonzero(np.diff(self.bounds) > 2)

    def path(self, link: int) -> Coordinates:
        return self.vertices[self.bounds[link] : self.bounds[link + 1]]

    def among(self, points: Indices, links: Indices) -> "LinkPaths":
        """Keep some links, and number their ends by the ascending `points`."""
        sizes = self.bounds[links + 1] - self.bounds[links]
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        kept = np.arange(bounds[-1]) + np.repeat(self.bounds[links] - bounds[:-1], sizes)
        return LinkPaths(np.searchsorted(points, self.ends[links]), self.vertices[kept], bounds)


def link_paths(graph: nx.Graph) -> LinkPaths:
    index = {node: number for number, node in enumerate(graph)}
    pairs, sizes, bent_links = [], [], []
    inner: list[object] = []
    for u, v, link in graph.edges(data=True):
        pairs.append((index[v], index[u]) if link.get("source") == v else (index[u], index[v]))
        via = bends(link)
        sizes.append(2 if via is None else 2 + len(via))
        if via is not None:
            inner.extend(via)
            bent_links.extend([(u, v)] * len(via))
    ends, bounds = np.array(pairs, np.intp).reshape(-1, 2), np.cumsum([0, *sizes])
    outer = np.column_stack([bounds[:-1], bounds[1:] - 1])
    vertices = np.empty((bounds[-1], 2))
    vertices[outer] = positions(graph)[ends]
    vertices[np.delete(np.arange(len(vertices)), outer)] = _checked(
        inner, graph, lambda i: "a position in the via from {!r} to {!r}".format(*bent_links[i])
    )
    return LinkPaths(ends, vertices, bounds)


def central_longitude(longitudes: Floats) -> float:
    """Return the middle of the shortest arc that holds all the longitudes."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float(wrapped(ordered[widest] + gaps[widest] / 2 + 180))


class MapView:
    """A graph's points and links in one CRS, by default in the coordinates of `pos`."""

    def __init__(self, graph: nx.Graph, crs: CRS | None = None, site: Site | None = None) -> None:
        self.graph = graph
        self._target = None if is_local(graph) else crs
        self.site = site

    @property
    def crs(self) -> CRS | None:
        return None if is_local(self.graph) else self._target or WGS84

    @property
    def is_converted(self) -> bool:
        return self._target is not None

    @cached_property
    def xy(self) -> Coordinates:
        return self._project(positions(self.graph), np.arange(len(self.graph)))

    @cached_property
    def paths(self) -> LinkPaths:
        paths = self._given_paths
        vertices = self._project(paths.vertices, paths.ends[paths.links, 0])
        return LinkPaths(paths.ends, vertices, paths.bounds)

    def points(self) -> Geometries:
        return shapely.points(self.xy)

    def lines(self) -> Geometries:
        """Return each link's LineString, or a MultiLineString where the map's edge cuts it."""
        lines = shapely.linestrings(self.paths.vertices, indices=self.paths.links)
        for link, parts in self.cut_links().items():
            lines[link] = (
                shapely.MultiLineString(parts) if len(parts) > 1 else shapely.LineString(parts[0])
            )
        return lines

    def shapes(self, paths: Sequence[Sequence[Sequence[float]]]) -> Geometries:
        """Convert further paths of positions: to a point if they have one, and else to a line."""
        shapes = np.full(len(paths), None, object)
        drawn = [number for number, path in enumerate(paths) if len(path)]
        if not drawn:
            return shapes
        # As the links of a graph of their own, they are converted and cut like any other.
        lines = nx.Graph(coordinates=self.graph.graph.get("coordinates"))
        for number, farm in zip(drawn, self._farms_at([paths[i][0] for i in drawn]), strict=True):
            path = paths[number]
            lines.add_node((number, 0), pos=path[0], farm=farm)
            lines.add_node((number, 1), pos=path[-1], farm=farm)
            lines.add_edge((number, 0), (number, 1), via=list(path[1:-1]))
        view = MapView(lines, self._target, self.site)
        is_point = [len(paths[number]) == 1 for number in drawn]
        shapes[drawn] = np.where(is_point, view.points()[::2], view.lines())
        return shapes

    def in_farm(self, farm: str | None, places: Coordinates) -> Coordinates:
        """Convert positions as the points of one of the site's farms are converted."""
        if self._target is None or self.site is None:
            return places
        return self.site.projection(farm, self._target)(places)

    def converted(self, shapes: Geometries) -> Geometries:
        """Convert shapes from positions, each as the farm that is nearest to it is converted."""
        if self._target is None or not len(shapes):
            return shapes
        farms = np.array(self._farms_at(shapely.get_coordinates(shapely.centroid(shapes)).tolist()))
        converted = shapes.copy()
        for farm in set(farms.tolist()):
            own = farms == farm
            converted[own] = shapely.transform(shapes[own], partial(self.in_farm, farm))
        return converted

    def _farms_at(self, places: Sequence[Sequence[float]]) -> list[str | None]:
        """Return the farm of the point that is nearest to each position."""
        names, farm_of_node = farms_of_nodes(self.graph)
        if len(names) == 1:
            return names * len(places)
        points = shapely.STRtree(shapely.points(positions(self.graph)))
        return [names[farm] for farm in farm_of_node[points.nearest(shapely.points(places))]]

    def cut_links(self) -> dict[int, list[Coordinates]]:
        """Return the parts of each link that runs off one edge of the map and on at the other."""
        jumps, cut = self._jumps(), {}
        for link in dict.fromkeys(self.paths.links[list(jumps)].tolist()):
            parts: list[list[Coordinates]] = [[]]
            for vertex in range(*self.paths.bounds[link : link + 2]):
                parts[-1].append(self.paths.vertices[vertex].round(POSITION_DECIMALS))
                if vertex in jumps:
                    parts[-1].append(jumps[vertex][0])
                    parts.append([jumps[vertex][1]])
            # A vertex that lies on the edge itself leaves a step, or a part, of no length.
            kept = [[p[0], *(b for a, b in pairwise(p) if (a != b).any())] for p in parts]
            cut[link] = [np.array(part) for part in kept if len(part) > 1] or [np.array(parts[0])]
        return cut

    def _jumps(self) -> dict[int, Coordinates]:
        """Map the start of each step that the map's edge cuts to the two sides of the cut.

        That edge is the antimeridian in WGS 84 and Web Mercator, lies elsewhere in other world
        maps, and is absent from a UTM zone, so it is found as a jump in the projected step.
        """
        if is_local(self.graph):
            return {}
        given = self._given_paths
        steps = given.steps

        def along(share: float | Floats) -> Coordinates:
            moves = given.vertices[steps + 1] - given.vertices[steps]
            moves[:, 0] = wrapped(moves[:, 0])
            points = given.vertices[steps] + np.reshape(share, (-1, 1)) * moves
            points[:, 0] = wrapped(points[:, 0])
            return self._project(points, sources)

        sources = given.ends[given.links[steps], 0]
        first, last = self.paths.vertices[steps], self.paths.vertices[steps + 1]
        span, middle = _distance(first, last), along(0.5)
        # A sound step has its midpoint half-way; one that the edge cuts has it next to one end.
        is_cut = np.minimum(_distance(middle, first), _distance(middle, last)) < span / 4
        is_cut &= span > 1
        if not is_cut.any():
            return {}

        steps, sources, first, last = steps[is_cut], sources[is_cut], first[is_cut], last[is_cut]
        low, high = np.zeros(len(steps)), np.ones(len(steps))
        for _ in range(48):
            half = (low + high) / 2
            point = along(half)
            before = _distance(point, first) < _distance(point, last)
            low, high = np.where(before, half, low), np.where(before, high, half)
        sides = np.stack([along(low), along(high)], axis=1).round(POSITION_DECIMALS)
        return dict(zip(steps.tolist(), sides, strict=True))

    @cached_property
    def _given_paths(self) -> LinkPaths:
        return link_paths(self.graph)

    def _project(self, points: Coordinates, nodes: Indices) -> Coordinates:
        """Convert each of the points as the farm of its node is converted."""
        if self._target is None:
            return points
        farm_of_node, projections = self._farm_projections
        projected = np.empty_like(points)
        for farm, members in groups(farm_of_node[nodes]).items():
            projected[members] = projections[farm](points[members])
        return projected

    @cached_property
    def _farm_projections(self) -> tuple[Indices, list[Projection]]:
        """Convert each farm by one datum shift, its own if the site is known, to keep its shape."""
        assert self._target is not None
        site, places = self.site, positions(self.graph)
        names, farm_of_node = farms_of_nodes(self.graph)
        known = {farm.name for farm in site.farms} if site else set()
        return farm_of_node, [
            site.projection(names[farm], self._target)
            if site and names[farm] in known
            else projection(self._target, places[members])
            for farm, members in groups(farm_of_node).items()
        ]


def _distance(a: Coordinates, b: Coordinates) -> Floats:
    return np.hypot(*(a - b).T)
