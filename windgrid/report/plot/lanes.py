"""Draw the cables of a shared trench side by side, as a metro map draws its lines.

Each vertex gets a shift on the page, in units of line width, so the lanes hold at every zoom.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cmp_to_key
from typing import NamedTuple

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.geometry.crs import wrapped
from windgrid.model.record import TrenchRecord
from windgrid.report.plot.scene import Scene

LANE_GAP = 0.4
_METRES_PER_DEGREE = 111_000
_SHORTEST = 3.0  # metres of a shared stretch. Any two cables share less than that where they meet
_LOOK_AHEAD = 15.0  # metres past a fork, at which a cable's side is judged


class ShiftedPath(NamedTuple):
    positions: Coordinates
    shifts: Coordinates  # eastwards and northwards


class _CableLine:
    """A path of positions, measured in approximate metres."""

    def __init__(self, positions: Coordinates, local: bool) -> None:
        self._origin, self._local = positions[0], local
        east = math.cos(math.radians(self._origin[1]))
        self._scale = np.ones(2) if local else _METRES_PER_DEGREE * np.array([east, 1])
        self.xy = self.to_xy(positions)
        self.stations = np.append(0, np.hypot(*np.diff(self.xy.T)).cumsum())
        self._line = shapely.LineString(self.xy)

    def to_xy(self, positions: Coordinates) -> Coordinates:
        moves = positions - self._origin
        if not self._local:
            moves[:, 0] = wrapped(moves[:, 0])
        return moves * self._scale

    def to_positions(self, xy: Coordinates) -> Coordinates:
        return xy / self._scale + self._origin

    def locate(self, positions: Coordinates) -> Floats:
        """Return the distance along the line of the point that is nearest to each position."""
        return shapely.line_locate_point(self._line, shapely.points(self.to_xy(positions)))

    def at(self, stations: Sequence[float] | Floats) -> Coordinates:
        return np.column_stack([np.interp(stations, self.stations, axis) for axis in self.xy.T])

    def turn(self, inside: float, edge: float) -> float:
        """Return how far the line turns left where it leaves a stretch, in radians."""
        step = math.copysign(_LOOK_AHEAD, edge - inside)
        here, beyond = self.at([edge, edge + step])
        if math.dist(here, beyond) < 1:  # it ends here
            return 0.0
        back = self.at([edge - math.copysign(_SHORTEST, step)])[0]
        return float(np.angle(complex(*(beyond - here)) / (complex(*(here - back)) or 1)))


def side_by_side(
    scene: Scene, trenches: Sequence[TrenchRecord], widths: Sequence[float], local: bool
) -> dict[int, ShiftedPath]:
    """Return the path to draw for each cable that shares a trench, by the cable's number."""
    numbers = {cable.get("id"): number for number, cable in enumerate(scene.links)}
    line = cache(lambda cable: _CableLine(scene.paths.path(cable), local))
    # For each trench, where it starts and ends along each of its cables.
    spans: list[dict[int, Floats]] = []
    for trench in trenches:
        cables = [numbers[name] for name in trench["cables"] if name in numbers]
        if len(cables) > 1 and trench["length_m"] >= _SHORTEST:
            ends = np.array(trench["path"], float)[[0, -1]]
            spans.append({cable: line(cable).locate(ends) for cable in cables})
    spans_of = defaultdict(list)
    for span in spans:
        for cable in span:
            spans_of[cable].append(span)

    @cache
    def side(first: int, second: int) -> float:
        """Return 1 if `second` lies to the right of `first`, seen along `first`, and else -1."""
        shared = [span for span in spans_of[first] if second in span]
        own, other = (np.concatenate([span[c] for span in shared]) for c in (first, second))
        # Each should leave on its own side, at the end where they part more clearly.
        parting = []
        for end, sign in ((own.argmin(), -1), (own.argmax(), 1)):
            turns = [line(c).turn(s[end ^ 1], s[end]) for c, s in ((first, own), (second, other))]
            parting.append(sign * (turns[0] - turns[1]))
        return math.copysign(1, parting[0] if abs(parting[0]) > 0.05 else parting[1])

    lanes = defaultdict(list)
    for span in spans:
        senses = {cable: math.copysign(1, end - start) for cable, (start, end) in span.items()}

        def order(a: int, b: int, senses: Mapping[int, float] = senses) -> int:
            return -order(b, a) if a > b else round(-senses[a] * side(a, b))

        left = sum(widths[cable] + LANE_GAP for cable in span) / 2
        for cable in sorted(span, key=cmp_to_key(order)):
            lane = widths[cable] + LANE_GAP
            start, end = sorted(span[cable])
            lanes[cable].append((start, end, senses[cable] * (left - lane / 2)))
            left -= lane
    return {cable: _shifted(line(cable), own) for cable, own in lanes.items()}


def beside(path: Coordinates, offset: float, local: bool) -> ShiftedPath:
    """Shift a whole path to its left."""
    line = _CableLine(path, local)
    return _shifted(line, [(0, line.stations[-1], offset)])


def _shifted(line: _CableLine, lanes: Sequence[tuple[float, float, float]]) -> ShiftedPath:
    """Offset stretches of a line to its left. Each lane is a start, an end and an offset."""
    stations = np.unique(line.stations)
    for edge in (edge for lane in lanes for edge in lane[:2]):
        if np.abs(stations - edge).min() > _SHORTEST / 2:
            stations = np.insert(stations, stations.searchsorted(edge), edge)
    xy, middles = line.at(stations), (stations[:-1] + stations[1:]) / 2
    offsets = np.zeros(len(middles))
    for start, end, offset in lanes:
        offsets[(middles > start - _SHORTEST / 2) & (middles < end + _SHORTEST / 2)] = offset
    normals = np.diff(xy, axis=0)[:, ::-1] * (-1, 1) / np.diff(stations)[:, None]
    shifts = normals * offsets[:, None]
    # The line still starts and ends at its points.
    vertices = [(xy[0], np.zeros(2)), *((xy[0], shift) for shift in shifts[:1])]
    for step in range(1, len(middles)):
        pair = slice(step - 1, step + 1)
        corner = _mitre(normals[pair], offsets[pair])
        vertices += [(xy[step], shift) for shift in (shifts[pair] if corner is None else [corner])]
    vertices += [*((xy[-1], shift) for shift in shifts[-1:]), (xy[-1], np.zeros(2))]
    places, moves = map(np.array, zip(*vertices, strict=True))
    return ShiftedPath(line.to_positions(places), moves)


def _mitre(normals: Coordinates, offsets: Floats) -> Floats | None:
    """Return the shift of a vertex at which two offset segments meet, if they do so nearby."""
    cosine = float(normals[0] @ normals[1])
    if offsets[0] == offsets[1] and cosine > -0.7:
        return offsets[0] * normals.sum(axis=0) / (1 + cosine)
    return np.linalg.solve(normals, offsets).astype(float) if abs(cosine) < 0.85 else None
