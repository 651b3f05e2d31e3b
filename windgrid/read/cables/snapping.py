"""Find the cables in drawn lines, which may be a little off, in pieces, or run through turbines."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from networkx.utils import UnionFind
from scipy.spatial import KDTree

from windgrid.geometry.arrays import Coordinates, Floats, Mask

FREE = -1  # in place of a point, at an end that joins none

# How far a line's end may be from its point, in stand-offs, which are 10 m in most farms.
TURBINE_REACH = 2.5
_SUBSTATION_REACH = 10.0
_PASSING = 0.6  # a line that passes further from a point than this is taken to pass it by
_EXACT = 0.05
_ERRORS = 2.5  # times the median miss that a vertex of the same drawing may miss its point by


class Span(NamedTuple):
    """A stretch of line from one point to the next."""

    start: int
    end: int
    path: Coordinates  # ends exactly on those points that it has
    lines: list[int]  # that it is made of
    is_whole: bool  # it is all of those lines
    gap: float  # the most by which an end was moved onto its point


@dataclass
class _Chain:
    """Lines that are joined end to end away from any point."""

    path: Coordinates
    lines: list[int]
    ends: tuple[int, int]
    # The points that it joins on its way, by their place along it, counted in vertices.
    stops: dict[float, int] = field(default_factory=dict)


class Snapper:
    """Snaps lines to one farm's points, all in its plane.

    `named` gives for each line the points that its attributes name. They decide only where the
    drawing leaves a doubt.
    """

    def __init__(
        self,
        xy: Coordinates,
        is_substation: Mask,
        standoff: float,
        paths: Sequence[Coordinates],
        named: Sequence[Sequence[int]],
    ) -> None:
        self.xy, self._is_substation, self.standoff = xy, is_substation, standoff
        self.named = named
        self._tree, self._shapes = KDTree(xy), shapely.STRtree(shapely.points(xy))
        self._reach = standoff * np.where(is_substation, _SUBSTATION_REACH, TURBINE_REACH)
        ends = np.vstack([path[[0, -1]] for path in paths])
        self.shift, error = self._errors(ends)
        self._paths = [path - self.shift for path in paths]
        self._ends = ends - self.shift
        self._sure = float(np.clip(_ERRORS * error, _EXACT * standoff, standoff / 2))
        self._near = float(np.clip(_ERRORS * error, _PASSING * standoff, TURBINE_REACH * standoff))

    @property
    def point_count(self) -> int:
        return len(self.xy)

    def substations(self) -> list[int]:
        return list(map(int, np.flatnonzero(self._is_substation)))

    def free_ends(self) -> Coordinates:
        """Return the ends of lines that are away from every point."""
        gaps, nearest = self._tree.query(self._ends)
        return np.asarray(self._ends[gaps > self._reach[nearest]])

    def spans(self) -> Iterator[Span]:
        chains = list(self._chains())
        self._add_stops(chains)
        spans = [span for chain in chains for span in self._cut(chain)]
        largest_gaps = np.zeros(len(self.xy))
        for span in spans:
            for point, gap in self._gaps(span):
                largest_gaps[point] = max(largest_gaps[point], gap)
        for span in spans:
            path = span.path
            for point in span[:2]:
                path = path[::-1]
                if point != FREE:
                    path = self._ending_at(point, path, largest_gaps[point])
            yield span._replace(path=path, gap=max((gap for _, gap in self._gaps(span)), default=0))

    def _gaps(self, span: Span) -> list[tuple[int, float]]:
        tips = zip(span[:2], span.path[[0, -1]], strict=True)
        return [(point, math.dist(tip, self.xy[point])) for point, tip in tips if point != FREE]

    def _errors(self, ends: Coordinates) -> tuple[Floats, float]:
        """Return by how much the whole drawing is shifted, and by how much it misses besides."""
        gaps, points = self._tree.query(ends)
        at_point = gaps <= self._reach[points]
        # Where two pieces meet, there may be a bend round a turbine, which is no miss.
        is_joint = KDTree(ends).query_ball_point(ends, 0.01, return_length=True) == 2
        at_point = at_point & ~is_joint if (at_point & ~is_joint).any() else at_point
        if (at_point & ~self._is_substation[points]).any():  # which may be wide
            misses = (ends - self.xy[points])[at_point]
            error = float(np.median(gaps[at_point & ~self._is_substation[points]]))
        else:
            return np.zeros(2), 0.0
        shift = np.median(misses, axis=0)
        size, rest = np.hypot(*shift), float(np.median(np.hypot(*(misses - shift).T)))
        if len(set(points[at_point])) > 1 and max(5 * rest, 0.05) < size <= self.standoff:
            return shift, rest
        return np.zeros(2), error

    def _attachments(self) -> tuple[list[int], dict[int, int]]:
        """For each end its point, and for those that meet another line's end instead, that end."""
        gaps, nearest = self._tree.query(self._ends)
        points, is_settled = [], []
        for end, (gap, point) in enumerate(zip(gaps.tolist(), nearest.tolist(), strict=True)):
            named = list(self.named[end // 2])[:: -1 if end % 2 else 1]
            # Of points in one place, the attributes say which is meant.
            metres = [np.hypot(*(self.xy[one] - self._ends[end])) for one in named]
            meant = [one for one, m in zip(named, metres, strict=True) if m <= gap + self._sure]
            point = meant[0] if meant else point
            points.append(point if gap <= self._reach[point] else FREE)
            is_settled.append(points[-1] != FREE and (gap <= self._sure or bool(meant)))

        joined = {}
        apart, others = KDTree(self._ends).query(self._ends, 3)
        for end, point in enumerate(points):
            other = int(others[end, 0] if others[end, 0] != end else others[end, 1])
            gap, to_third = apart[end, 1:]
            most = self.standoff if point == FREE else min(self._sure, 0.1 * gaps[end])
            if is_settled[end] or gap > most or to_third <= 2 * gap + 0.01:
                continue
            # Two feeders may end together at the edge of their substation.
            is_at_edge = point != FREE and self._is_substation[point]
            if not is_at_edge or gaps[nearest == point].min() < gaps[end] / 2:
                joined[end] = other
        return points, {end: other for end, other in joined.items() if joined.get(other) == end}

    def _chains(self) -> Iterator[_Chain]:
        points, joined = self._attachments()
        done: set[int] = set()
        # Pieces that close a circle among themselves come last, and are opened anywhere.
        for first in sorted(range(len(points)), key=lambda end: end in joined):
            lines, parts, end = [], [], first
            while end // 2 not in done:
                done.add(end // 2)
                lines.append(end // 2)
                parts.append(self._paths[end // 2][:: -1 if end % 2 else 1])
                last = end ^ 1  # a line's ends are numbered 2n and 2n + 1
                end = joined.get(last, last)
            if lines:
                path = np.vstack([parts[0], *(part[1:] for part in parts[1:])])
                yield _Chain(path, lines, (points[first], points[last]))

    def _add_stops(self, chains: list[_Chain]) -> None:
        """A vertex on a point joins it. A near miss does so only if nothing else connects them.

        Near misses are taken in the order of their distance, as in Kruskal's algorithm.
        """
        connected = UnionFind()
        connected.union(*self.substations())
        passes, tree = [], shapely.STRtree([shapely.linestrings(chain.path) for chain in chains])
        for number, chain in enumerate(chains):
            connected.union(("chain", number), *(end for end in chain.ends if end != FREE))
            # An end on another line is a junction, or a joint between pieces in one trench.
            for tip in shapely.points(chain.path[[0, -1]])[np.equal(chain.ends, FREE)]:
                met = tree.query(tip, "dwithin", self.standoff).tolist()
                connected.union(*(("chain", other) for other in met))
            passes += [(*one, number) for one in self._passes(chain)]
        for is_doubtful, _, along, point, number in sorted(passes):
            if not is_doubtful or connected[point] != connected["chain", number]:
                connected.union(("chain", number), point)
                chains[number].stops[along] = point

    def _passes(self, chain: _Chain) -> Iterator[tuple[bool, float, float, int]]:
        """Yield each place near a point: whether it is in doubt, its distance, where, and which."""
        path, line = chain.path, shapely.linestrings(chain.path)
        # A line that ends where its attributes say joins others only by a vertex.
        is_one_cable = set(self.named[chain.lines[0]]) == set(chain.ends)
        steps = np.diff(path, axis=0)
        squares = np.maximum((steps**2).sum(axis=1), 1e-12)
        for point in sorted(self._shapes.query(line, "dwithin", self._reach.max()).tolist()):
            reach = self._reach[point]
            near = reach if self._is_substation[point] else self._near
            offsets = self.xy[point] - path
            to_vertex = np.hypot(*offsets.T)
            shares = np.clip((offsets[:-1] * steps).sum(axis=1) / squares, 0, 1)
            to_step = np.hypot(*(offsets[:-1] - shares[:, None] * steps).T)
            close = np.flatnonzero(to_step <= near)
            # The line has left the point between two steps if their common vertex is far from it.
            apart = (np.diff(close) > 1) | (to_vertex[close[1:]] > reach)
            for run in filter(len, np.split(close, np.flatnonzero(apart) + 1)):
                to_ends = to_vertex[run[0] :: -1], to_vertex[run[-1] + 1 :]
                if any(
                    end != FREE and way.max() <= reach and (end == point or way[-1] <= near)
                    for way, end in zip(to_ends, chain.ends, strict=True)
                ):
                    continue  # this is where the line ends
                vertex = int(run[0] + np.argmin(to_vertex[run[0] : run[-1] + 2]))
                step = int(run[np.argmin(to_step[run])])
                if to_vertex[vertex] <= near:
                    yield to_vertex[vertex] > self._sure, to_vertex[vertex], vertex, point
                elif to_step[step] <= self._near and not is_one_cable:
                    yield True, self._near + to_step[step], step + shares[step], point

    def _cut(self, chain: _Chain) -> Iterator[Span]:
        """Cut a chain at its stops. The ends of the spans are still where they were drawn."""
        path, places = chain.path, np.arange(len(chain.path))
        stops = [(0.0, chain.ends[0]), *sorted(chain.stops.items()), (places[-1], chain.ends[1])]
        if chain.ends == (FREE, FREE) and chain.stops and math.dist(*path[[0, -1]]) <= self._sure:
            # A ring that was begun between two points: go round again as far as its first.
            stops = [*stops[1:-1], (stops[1][0] + places[-1], stops[1][1])]
            path = np.vstack([path, path[1:]])
            places = np.arange(len(path))
        for (low, start), (high, end) in pairwise(stops):
            tips = np.column_stack([np.interp([low, high], places, axis) for axis in path.T])
            part = np.vstack([tips[0], path[(places > low) & (places < high)], tips[1]])
            point = max(start, end)
            centre, reach = (part[0], 0) if point == FREE else (self.xy[point], self._reach[point])
            if (start == end or FREE in (start, end)) and np.hypot(
                *(part - centre).T
            ).max() <= reach:
                continue  # a line may overshoot its point, or curl up beside it
            if len(chain.lines) > 1:  # a joint between pieces is no bend
                part = shapely.get_coordinates(shapely.simplify(shapely.linestrings(part), 0.002))
            yield Span(start, end, part, chain.lines, not chain.stops, 0.0)

    def _ending_at(self, point: int, path: Coordinates, gap: float) -> Coordinates:
        """Make a path end on a point, which the lines miss by up to `gap`.

        After a small miss, the last vertex is simply moved. After a large one, that would swing
        the line across its neighbours, so it is kept up to a circle round the point.
        """
        centre, radius = self.xy[point], 1.5 * gap
        beyond = np.flatnonzero(np.hypot(*(path[:-1] - centre).T) > radius)
        kept = path[: beyond[-1] + 1 if len(beyond) else 1]
        if gap > _PASSING * self.standoff and len(beyond):
            # Where the step from the last vertex outside the circle enters it.
            offset, step = kept[-1] - centre, path[len(kept)] - kept[-1]
            share = np.roots(
                [step @ step, 2 * offset @ step, offset @ offset - radius**2]
            ).real.min()
            ahead = kept[-1] + share * step
            if shapely.linestrings([kept[-1], centre]).distance(shapely.points(ahead)) > 0.01:
                kept = np.vstack([kept, ahead])
        return np.vstack([kept, centre])
