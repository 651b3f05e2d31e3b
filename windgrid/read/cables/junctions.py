"""Find the junction boxes in drawn lines: where three or more meet, or one ends on another."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import shapely
from networkx.utils import UnionFind
from scipy.spatial import KDTree
from shapely.ops import substring

from windgrid.geometry.arrays import Coordinates
from windgrid.read.cables.snapping import FREE, Snapper, Span

_STRAIGHT = math.radians(5)  # a line that turns by less goes straight on
_ON_LINE = 0.05  # stand-offs, within which one line lies on another
_LANDFALL = 5000  # metres from the farm, beyond which lines that meet are export cables
_MOST_PAIRED = 12  # ends in one place

Tip = tuple[int, int]  # a span's number, and 0 for its start or 1 for its end


def find_junctions(snapper: Snapper) -> tuple[list[Span], Coordinates]:
    """Return a drawing's spans, and its junctions, which they number on from the farm's points.

    Lines that only cross, or lie on each other in a shared trench, make none.
    """
    finder = _Finder(snapper)
    finder.pair_up_pieces()
    finder.join_free_ends()
    finder.join_at_joints()
    finder.drop_dead_ends()
    return finder.spans, np.reshape(finder.places, (-1, 2))


class _Finder:
    def __init__(self, snapper: Snapper) -> None:
        self.snapper, self.spans = snapper, list(snapper.spans())
        self.places: list[Coordinates] = []
        self.reach, self.tolerance = snapper.standoff, _ON_LINE * snapper.standoff

    def pair_up_pieces(self) -> None:
        """Join the pieces of cables that are all broken in one place."""
        partner: dict[Tip, Tip] = {}
        for tips in self._meetings():
            for one, other in self._pairs(tips):
                partner |= {one: other, other: one}
        joined, done = [], set()
        # Pieces that close a circle among themselves come last.
        for tip in sorted(self._tips(), key=lambda tip: tip in partner):
            pieces = []
            while tip[0] not in done:
                done.add(tip[0])
                pieces.append(_reversed(self.spans[tip[0]]) if tip[1] else self.spans[tip[0]])
                tip = partner.get((tip[0], 1 - tip[1]), tip)
            joined += [_joined(pieces)] if pieces else []
        self.spans = joined

    def join_free_ends(self) -> None:
        lone = []
        for tips in self._meetings():
            if len(tips) < 3:
                lone += tips
                continue
            point = self._new_point(np.median([self._place(tip) for tip in tips], axis=0))
            for tip in tips:
                self._attach(tip, point)
        lines = [shapely.LineString(span.path) for span in self.spans]
        tree, landings = shapely.STRtree(lines), {}
        for tip in lone:
            end = shapely.Point(self._place(tip))
            near = [n for n in tree.query(end, "dwithin", self.reach).tolist() if n != tip[0]]
            if near:
                trunk = min(near, key=lambda n: (round(lines[n].distance(end), 3), n))
                place = lines[trunk].interpolate(lines[trunk].project(end))
                landings[tip] = trunk, shapely.get_coordinates(place)[0]
        cuts = []
        for (number, side), (trunk, place) in landings.items():
            # A stray line, such as a label's leader, leads to nothing.
            if self.spans[number][1 - side] != FREE or (number, 1 - side) in landings:
                cuts.append((trunk, self._new_point(place)))
                self._attach((number, side), cuts[-1][1])
        self._cut(cuts)

    def join_at_joints(self) -> None:
        """Where pieces meet on another line, join them to it if nothing else connects the two."""
        joints = np.unique(np.vstack([self.snapper.free_ends(), *self.places]), axis=0)
        if not len(joints):
            return
        connected = UnionFind()
        connected.union(*self.snapper.substations())
        for number, span in enumerate(self.spans):
            connected.union(("span", number), *(end for end in span[:2] if end != FREE))
        lines = [shapely.LineString(span.path) for span in self.spans]
        tree, cuts = shapely.STRtree(lines), []
        for joint in joints:
            near = sorted(tree.query(shapely.Point(joint), "dwithin", self.tolerance).tolist())
            near = [number for number in near if self.spans[number][:2] != (FREE, FREE)]
            parts = {connected["span", number] for number in near}
            if len(parts) < 2 or self._share_a_trench([lines[number] for number in near], joint):
                continue
            point = self._new_point(joint)
            cuts += [(number, point) for number in near]
            connected.union(*parts)
        self._cut(cuts)

    def drop_dead_ends(self) -> None:
        """Take back each junction that is far from the farm, or has fewer than two cables."""
        first = self.snapper.point_count
        cables = nx.MultiGraph(span[:2] for span in self.spans if FREE not in span[:2])
        farm = shapely.multipoints(self.snapper.xy).convex_hull
        cables.remove_nodes_from(
            point
            for point, place in enumerate(self.places, first)
            if farm.distance(shapely.Point(place)) > _LANDFALL
        )
        while dead := [point for point, degree in cables.degree if point >= first and degree < 2]:
            cables.remove_nodes_from(dead)
        alive = sorted(point for point in cables if point >= first)
        numbers = {point: number for number, point in enumerate(alive, first)}
        self.places = [self.places[point - first] for point in alive]
        for number, span in enumerate(self.spans):
            start, end = (one if one < first else numbers.get(one, FREE) for one in span[:2])
            self.spans[number] = span._replace(start=start, end=end)

    def _tips(self) -> list[Tip]:
        return [(number, side) for number in range(len(self.spans)) for side in (0, 1)]

    def _place(self, tip: Tip) -> Coordinates:
        return np.asarray(self.spans[tip[0]].path[-tip[1]])

    def _meetings(self) -> list[list[Tip]]:
        """Group the ends that join no point by where they are."""
        free = [tip for tip in self._tips() if self.spans[tip[0]][tip[1]] == FREE]
        groups = UnionFind(range(len(free)))
        if free:
            pairs = KDTree([self._place(tip) for tip in free]).query_pairs(self.reach)
            for one, other in sorted(pairs):
                groups.union(one, other)
        return [[free[i] for i in group] for group in sorted(map(sorted, groups.to_sets()))]

    def _pairs(self, tips: Sequence[Tip]) -> list[tuple[Tip, Tip]]:
        """Pair the ends in one place, by a matching of least turns, unless they form a junction."""
        if len(tips) % 2 or len(tips) > _MOST_PAIRED:
            return []
        ways = {tip: self._direction(tip) for tip in tips}
        names = {tip: frozenset(self.snapper.named[self._line(tip)]) for tip in tips}
        choices = nx.Graph()
        for one, other in combinations(tips, 2):
            turn = math.acos(np.clip(-ways[one] @ ways[other], -1, 1))
            is_one_cable = len(names[one]) == 2 and names[one] == names[other]
            choices.add_edge(one, other, turn=turn, weight=0 if is_one_cable else 1 + turn**2)
        pairs = sorted(nx.min_weight_matching(choices))
        chosen = [choices.edges[pair] for pair in pairs]
        is_trench = any(turn > math.pi - 0.01 for *_, turn in choices.edges(data="turn"))
        go_on = all(pair["turn"] < _STRAIGHT or not pair["weight"] for pair in chosen)
        return pairs if is_trench or go_on or len(tips) == 2 else []

    def _line(self, tip: Tip) -> int:
        return self.spans[tip[0]].lines[-tip[1]]

    def _direction(self, tip: Tip) -> Coordinates:
        """Return the unit vector along which a span leaves one of its ends."""
        path = self.spans[tip[0]].path[:: -1 if tip[1] else 1]
        steps = path[1:] - path[0]
        sizes = np.hypot(*steps.T)
        first = int(np.argmax(sizes > min(self.tolerance, sizes.max() / 2)))
        return np.asarray(steps[first] / (sizes[first] or 1))

    def _share_a_trench(self, lines: Sequence[shapely.LineString], at: Coordinates) -> bool:
        """Say whether two of these lines leave a place together."""
        circle = shapely.Point(at).buffer(self.reach).exterior
        exits = shapely.get_coordinates(shapely.intersection(lines, circle))
        return any(math.dist(*pair) < self.tolerance for pair in combinations(exits, 2))

    def _new_point(self, place: Coordinates) -> int:
        """Return the number of the junction here, which is a new one unless one is near."""
        near = (i for i, other in enumerate(self.places) if math.dist(place, other) <= self.reach)
        if (number := next(near, None)) is None:
            number = len(self.places)
            self.places.append(place)
        return self.snapper.point_count + number

    def _attach(self, tip: Tip, point: int) -> None:
        span = self.spans[tip[0]]
        path = span.path.copy()
        path[-tip[1]] = self.places[point - self.snapper.point_count]
        ends = (span.start, point) if tip[1] else (point, span.end)
        self.spans[tip[0]] = Span(*ends, path, span.lines, span.is_whole, span.gap)

    def _cut(self, cuts: Sequence[tuple[int, int]]) -> None:
        """Split spans at junctions, each given as the span's number and the junction's."""
        for number in sorted({number for number, _ in cuts}, reverse=True):
            span = self.spans[number]
            line = shapely.LineString(span.path)
            points = {point for own, point in cuts if own == number} - {span.start, span.end}
            places = {point: self.places[point - self.snapper.point_count] for point in points}
            stops = sorted((line.project(shapely.Point(at)), point) for point, at in places.items())
            stops = [(0, span.start), *stops, (line.length, span.end)]
            parts = []
            for (low, start), (high, end) in pairwise(stops):
                if high - low <= self.reach and FREE in (start, end) and points:
                    continue  # the trunk may run on a little beyond its last junction
                path = shapely.get_coordinates(substring(line, low, high))
                path = np.vstack(
                    [places.get(start, path[0]), path[1:-1], places.get(end, path[-1])]
                )
                parts.append(
                    Span(start, end, path, span.lines, span.is_whole and not points, span.gap)
                )
            self.spans[number : number + 1] = parts


def _reversed(span: Span) -> Span:
    return span._replace(
        start=span.end, end=span.start, path=span.path[::-1], lines=span.lines[::-1]
    )


def _joined(pieces: Sequence[Span]) -> Span:
    if len(pieces) == 1:
        return pieces[0]
    path = shapely.linestrings(np.vstack([pieces[0].path, *(one.path[1:] for one in pieces[1:])]))
    return Span(
        pieces[0].start,
        pieces[-1].end,
        shapely.get_coordinates(shapely.simplify(path, 0.002)),  # a joint is no bend
        [line for one in pieces for line in one.lines],
        all(one.is_whole for one in pieces),
        max(one.gap for one in pieces),
    )
