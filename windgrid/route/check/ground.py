"""Price laid paths on the ground from their shapes alone: trenches, zones and crossings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Coordinates, Floats, Geometries, Indices
from windgrid.geometry.land import PricedGround, PricedLayer

_ONE_TRENCH = 0.5  # metres between cables
_ROUNDING = 0.005  # metres; a path this near to an outline is on its cheaper side
_TANGENT = 0.05  # metres over which a direction is measured


class Trench(NamedTuple):
    """A stretch in which the same cables lie all the way."""

    cables: tuple[int, ...]
    path: Coordinates


class Crossing(NamedTuple):
    cables: tuple[int, ...]
    layer: str
    xy: Coordinates
    angle: float
    price: float


class Stretch(NamedTuple):
    """The part of one trench that has one price."""

    trench: int
    zone: str | None
    price: float
    metres: float  # in the plane


def circuit_factor(circuits: int, share: float | None) -> float:
    """What so many cables pay together, as a multiple of what one would."""
    return 1 + (share or 0.0) * (circuits - 1)


def find_trenches(paths: Sequence[Coordinates], are_shared: bool) -> list[Trench]:
    """Divide paths into trenches. Where they are shared, cables that lie together are in one."""
    if not are_shared or not paths:
        return [Trench((number,), path) for number, path in enumerate(paths)]
    xy, courses = _snapped(paths)
    users: dict[frozenset[int], dict[int, None]] = defaultdict(dict)
    for number, course in enumerate(courses):
        for leg in pairwise(course):
            users[frozenset(leg)][number] = None
    trenches = []
    for number, course in enumerate(courses):
        for cables, run in groupby(pairwise(course), lambda leg: tuple(users[frozenset(leg)])):
            if cables[0] == number:
                legs = list(run)
                trenches.append(Trench(cables, xy[[legs[0][0], *(end for _, end in legs)]]))
    return trenches


def _snapped(paths: Sequence[Coordinates]) -> tuple[Coordinates, list[list[int]]]:
    """Return the vertices of all paths, near ones made one, and those that each path passes."""
    xy = np.vstack(paths)
    owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    points = shapely.points(xy)
    one, other = shapely.STRtree(points).query(points, "dwithin", distance=_ONE_TRENCH)
    vertex = np.arange(len(xy))
    for later, earlier in sorted(zip(one.tolist(), other.tolist(), strict=True)):
        is_free = vertex[later] == later and vertex[earlier] == earlier
        if is_free and owners[earlier] < owners[later]:
            vertex[later] = earlier
    starts = np.flatnonzero(owners[:-1] == owners[1:])
    legs = shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1))
    kept = np.unique(vertex)
    leg, near = shapely.STRtree(points[kept]).query(legs, "dwithin", distance=_ONE_TRENCH)
    along = shapely.line_locate_point(legs[leg], points[kept[near]], normalized=True)
    inner: dict[int, list[int]] = defaultdict(list)
    for index in np.argsort(along, kind="stable").tolist():
        start, passed = starts[leg[index]], kept[near[index]]
        if 0 < along[index] < 1 and passed not in vertex[start : start + 2]:
            inner[start].append(passed)
    courses: list[list[int]] = [[] for _ in paths]
    for index, owner in enumerate(owners.tolist()):
        courses[owner] += [vertex[index], *inner.get(index, ())]
    return xy, [[point for point, _ in groupby(course)] for course in courses]


def find_stretches(ground: PricedGround, trenches: Sequence[Trench]) -> list[Stretch]:
    """Cut the trenches at the outlines of the zones, and price each piece at its middle."""
    if not trenches:
        return []
    legs = np.concatenate([np.stack([one.path[:-1], one.path[1:]], axis=1) for one in trenches])
    trench_of = np.repeat(np.arange(len(trenches)), [len(one.path) - 1 for one in trenches])
    lines = shapely.linestrings(legs)
    shapes, kinds = _zones_near(ground, lines)
    leg, start, end = _pieces(lines, shapes)
    steps = legs[leg, 1] - legs[leg, 0]
    lengths = np.hypot(*steps.T)
    middles = legs[leg, 0] + steps * ((start + end) / 2)[:, None]
    aside = _ROUNDING * steps[:, ::-1] * [1, -1] / np.maximum(lengths, _ROUNDING)[:, None]
    kinds.append((None, ground.trench_cost))  # the last is for a place in no zone
    prices = np.array([price for _, price in kinds])
    left, right = (_top_zones(shapes, middles + side * aside) for side in (1, -1))
    zones = np.where(prices[right] < prices[left], right, left)
    metres: dict[tuple[int, str | None, float], float] = defaultdict(float)
    for trench, zone, length in zip(trench_of[leg], zones, lengths * (end - start), strict=True):
        name, price = kinds[zone]
        metres[int(trench), name, price] += float(length)
    return [Stretch(*key, length) for key, length in metres.items() if length]


def _zones_near(
    ground: PricedGround, lines: Geometries
) -> tuple[Geometries, list[tuple[str | None, float]]]:
    """The polygons that the lines may meet, from the lowest up, each with its layer and price."""
    polygons: list[Geometry] = []
    kinds: list[tuple[str | None, float]] = []
    half = ground.corridor_width / 2
    for layer in ground.zones:
        near = np.unique(shapely.STRtree(layer.shapes).query(lines, "dwithin", distance=half)[1])
        for shape, price in zip(layer.shapes[near], layer.prices[near].tolist(), strict=True):
            polygons.append(shape if shape.area else shape.buffer(half, quad_segs=32))
            kinds.append((layer.name, price))
    return np.array(polygons, object), kinds


def _pieces(lines: Geometries, shapes: Geometries) -> tuple[Indices, Floats, Floats]:
    """For each piece between two outlines: its line, and its start and end as shares of that."""
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapes), return_index=True)
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    edges = shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1))
    line, edge = shapely.STRtree(edges).query(lines, "intersects")
    cuts, pair = shapely.get_coordinates(
        shapely.intersection(lines[line], edges[edge]), return_index=True
    )
    every = np.arange(len(lines))
    shares = shapely.line_locate_point(lines[line[pair]], shapely.points(cuts), normalized=True)
    line = np.concatenate([every, every, line[pair]])
    shares = np.concatenate([np.zeros(len(lines)), np.ones(len(lines)), np.nan_to_num(shares)])
    order = np.lexsort((shares, line))
    line, shares = line[order], shares[order]
    is_piece = line[:-1] == line[1:]
    return line[:-1][is_piece], shares[:-1][is_piece], shares[1:][is_piece]


def _top_zones(shapes: Geometries, xy: Coordinates) -> Indices:
    """The last of the shapes that holds each place, or -1."""
    shape, place = shapely.STRtree(shapely.points(xy)).query(shapes, "intersects")
    top = np.full(len(xy), -1)
    np.maximum.at(top, place, shape)
    return top


def find_crossings(
    ground: PricedGround, paths: Sequence[Coordinates], are_shared: bool
) -> list[Crossing]:
    """Cables that share trenches also share a crossing where they cross in one place."""
    lines = np.array([shapely.linestrings(path) for path in paths], object)
    found: list[Crossing] = []
    for layer in ground.crossings:
        own = list(_crossings_of(layer, lines))
        places = shapely.points(np.reshape([one.xy for one in own], (-1, 2)))
        tree, taken = shapely.STRtree(places), set[int]()
        for index, crossing in enumerate(own):
            if index in taken:
                continue
            near = tree.query(places[index], "dwithin", distance=_ONE_TRENCH) if are_shared else []
            together = {own[other].cables[0]: other for other in sorted(set(near) - taken)}
            together[crossing.cables[0]] = index
            taken.update(together.values())
            found.append(crossing._replace(cables=tuple(sorted(together))))
    return found


def _crossings_of(layer: PricedLayer, lines: Geometries) -> Iterator[Crossing]:
    line_numbers, shape_numbers = shapely.STRtree(layer.shapes).query(lines, "intersects")
    for number in np.unique(line_numbers).tolist():
        line, met = lines[number], shape_numbers[line_numbers == number]
        meetings, shape = shapely.get_parts(line & layer.shapes[met], return_index=True)
        # Each meeting is an interval along the cable. Those that touch are one passage.
        intervals = []
        for meeting, own in zip(meetings, met[shape], strict=True):
            ends = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(meeting)))
            if not layer.shapes[own].area or np.ptp(ends) > _ROUNDING:
                intervals.append([ends.min(), ends.max(), own])
        passages: list[list] = []
        for start, end, own in sorted(intervals):
            if passages and start <= passages[-1][1] + _TANGENT:
                passages[-1][1] = max(end, passages[-1][1])
                passages[-1][3] = max(layer.prices[own], passages[-1][3])
            else:
                passages.append([start, end, own, layer.prices[own]])
        for start, end, own, price in passages:
            middle = shapely.get_coordinates(line.interpolate((start + end) / 2))[0]
            angle = _angle(line, start, end, layer.shapes[own])
            yield Crossing((number,), layer.name, middle, angle, float(price))


def _angle(line: Geometry, start: float, end: float, shape: Geometry) -> float:
    """The degrees between a cable and the line or outline that it meets at `start`."""
    entry = line.interpolate(start)
    outline = min(shapely.get_rings(shape), key=entry.distance) if shape.area else shape
    place = outline.project(entry)
    turn = (_bearing(line, start, end) - _bearing(outline, place, place)) % 180
    return min(turn, 180 - turn)


def _bearing(line: Geometry, start: float, end: float) -> float:
    before, after = line.interpolate(max(start - _TANGENT, 0)), line.interpolate(end + _TANGENT)
    return math.degrees(math.atan2(after.y - before.y, after.x - before.x))
