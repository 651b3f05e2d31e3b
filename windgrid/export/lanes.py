"""Lanes, in which QGIS draws the cables of one trench side by side."""

from collections import defaultdict
from itertools import count
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from windgrid.export.geometry import link_paths
from windgrid.export.table import route_record
from windgrid.geometry.arrays import Floats, Geometries

LANE_WIDTH = 1.3  # millimetres on the screen
# Stretches that are nearer than this share of their cable are drawn as one.
_LEAST_GAP = 1e-3


class Lane(NamedTuple):
    number: int  # 0 is on the cable's path, 1 is to its right, and -1 to its left
    shared: list[tuple[float, float]]  # where it applies, in shares of the cable's length

    @property
    def alone(self) -> list[tuple[float, float]]:
        cuts = [0.0, *(cut for stretch in self.shared for cut in stretch), 1.0]
        return [(a, b) for a, b in zip(cuts[::2], cuts[1::2], strict=True) if b - a > _LEAST_GAP]


def cable_lanes(graph: nx.Graph, drawn: Geometries) -> dict[str, Lane]:
    """Give a lane to each cable that shares a trench. `drawn` are the lines as they are written.

    A cable has one lane in all its trenches, and no other cable has it there (greedy colouring).
    """
    trenches = [one for one in route_record(graph).get("trenches", []) if len(one["cables"]) > 1]
    if not trenches or not all(isinstance(line, shapely.LineString) for line in drawn):
        return {}
    paths = link_paths(graph)
    lines = shapely.linestrings(paths.vertices, indices=paths.links)
    ids = [name for *_, name in graph.edges(data="id")]
    numbers = {name: number for number, name in enumerate(ids)}
    # For each cable and trench, the distances along the cable at which the trench starts and ends.
    spans: dict[int, dict[int, Floats]] = defaultdict(dict)
    for number, trench in enumerate(trenches):
        ends = shapely.points([trench["path"][0], trench["path"][-1]])
        for cable in (numbers[name] for name in trench["cables"] if name in numbers):
            spans[cable][number] = shapely.line_locate_point(lines[cable], ends)

    lanes: dict[str, Lane] = {}
    taken: set[tuple[int, int]] = set()  # each a trench and a lane, as seen along the trench
    for cable in sorted(spans, key=lambda cable: -np.ptp([*spans[cable].values()], axis=1).sum()):
        own = spans[cable]
        home = _side_of_entry(lines[cable], np.min([*own.values()]))
        for lane in (side * distance for distance in count() for side in (home, -home)):
            needed = {(trench, lane if a <= b else -lane) for trench, (a, b) in own.items()}
            if not needed & taken:
                break
        taken |= needed
        along = _stations(drawn[cable])
        shares = np.interp([*own.values()], _stations(lines[cable]), along / (along[-1] or 1))
        lanes[ids[cable]] = Lane(lane, _merged(np.sort(shares).round(4).tolist()))
    return lanes


def _side_of_entry(line: shapely.LineString, entry: float) -> int:
    """Tell from which side a cable enters a trench. It crosses the fewest others on that side."""
    way = shapely.line_interpolate_point(line, [0, entry, entry + _LEAST_GAP * line.length, 0])
    return -1 if shapely.LinearRing(shapely.get_coordinates(way)).is_ccw else 1


def _stations(line: shapely.LineString) -> Floats:
    return np.append(0, np.hypot(*np.diff(shapely.get_coordinates(line).T)).cumsum())


def _merged(stretches: list[list[float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(stretches):
        if merged and start - merged[-1][1] <= _LEAST_GAP:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
