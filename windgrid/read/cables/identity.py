"""Which of today's points each point of an earlier design has become."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from windgrid.geometry.arrays import Floats
from windgrid.read.cables.contents import Line, Point
from windgrid.read.cables.points import SitePoints
from windgrid.read.vocabulary import name_pattern

_SAME_PLACE = 5.0  # metres
_NEAR = 25.0
# How far a point may have moved, in spacings, if its id tells nothing, and if it may tell little.
_MOVED = 0.75
_MOVED_WITH_ID = 2.0
_JUNCTION_NAME = re.compile(r"(?i)(jb?|(j|junction)?[ _-]?box|junction|joint|muffe)[ _-]?\d*")
_ROW_NUMBER = re.compile(r"S?\d+")


def earlier_points(
    lines: Sequence[Line], listed: Sequence[Point], today: SitePoints
) -> list[Point]:
    """Where the named points stood when the lines were drawn.

    The lines' own ends go first, as a turbine may since have been dragged away in the same file.
    But an end that lies on another point shows that its line was redrawn, and is not counted.
    """
    claims = defaultdict(list)
    for line in lines:
        if line.path is not None and line.source and line.target:
            tips = line.path[[0, -1]]
            gaps, nearest = today.nearest(tips)
            at = [
                today.ids[n] if gap <= _SAME_PLACE else None
                for gap, n in zip(gaps, nearest, strict=True)
            ]
            # Without a list of the points, only today's show that a line was drawn backwards.
            if not listed and _is_backwards(at, line):
                tips = tips[::-1]
            claims[line.source].append(tips[0])
            claims[line.target].append(tips[1])
    points = {point.id: point for point in listed}
    if not points:
        for name, ends in claims.items():
            agreeing = _agreeing(today.in_space(np.array(ends)))
            (gap,), (nearest,) = today.nearest(ends[0][None])
            if agreeing.max() > 1 or (gap <= _SAME_PLACE and today.ids[nearest] == name):
                points[name] = Point(name, tuple(ends[agreeing.argmax()]))
    names = list(points)
    anchors = today.in_space(np.reshape([point.position for point in points.values()], (-1, 2)))
    tree, anchor_of = KDTree(anchors), dict(zip(names, anchors, strict=True))
    for name, ends in claims.items():
        space = today.in_space(np.array(ends))
        to_own = np.linalg.norm(space - anchor_of.get(name, np.inf), axis=1)
        to_any = tree.query(space)[0]
        if (
            to_own.min() <= _SAME_PLACE
            or not (valid := (to_any > _NEAR) | (to_own <= to_any + 0.01)).any()
        ):
            continue
        best = np.argmax(_agreeing(space) * valid)
        points[name] = points.get(name, Point(name, (0, 0)))._replace(position=tuple(ends[best]))
    return list(points.values())


def with_own_points(
    points: Sequence[Point], lines: Sequence[Line], placed: Collection[str], today: SitePoints
) -> list[Point]:
    """Add the placed substations that only lines name, and tell them and junction boxes by name."""
    found = {point.id: point for point in points}
    for line in lines:
        for name, side in zip(line.ends, (0, -1), strict=True):
            if name in placed and not today.is_name(name) and line.path is not None:
                found.setdefault(name, Point(name, tuple(line.path[side].tolist())))
    series = set(map(name_pattern, today.ids))
    for name, point in found.items():
        if name in placed:
            found[name] = point._replace(kind=point.kind or "substation")
        elif _JUNCTION_NAME.fullmatch(name) and name_pattern(name) not in series:
            found[name] = point._replace(kind=point.kind or "junction")
    return list(found.values())


def _is_backwards(at: Sequence[str | None], line: Line) -> bool:
    """Say whether the points at a line's ends are those that it names, in the other order."""
    return any(at) and at[0] in (line.target, None) and at[1] in (line.source, None)


def _agreeing(space: Floats) -> Floats:
    return (cdist(space, space) <= _SAME_PLACE).sum(axis=1)


def successors(earlier: Sequence[Point], today: SitePoints) -> dict[str, str]:
    """Return today's id for each earlier point that is still there.

    A point that has not moved is known by its place. The others are known by their ids, unless
    those are mere row numbers or have plainly been given out anew. Then the nearest is taken.
    """
    if not earlier:
        return {}
    before = today.in_space(np.array([point.position for point in earlier]))
    now = today.in_space(today.positions)
    found: dict[int, int] = {}
    taken: set[int] = set()

    def fits(old: int, new: int) -> bool:
        return earlier[old].kind in (None, today.kinds[new])

    def match(old: int, new: int) -> None:
        if old not in found and new not in taken and fits(old, new):
            found[old] = new
            taken.add(new)

    twins = KDTree(before).sparse_distance_matrix(KDTree(now), _SAME_PLACE, output_type="ndarray")
    for *_, old, new in sorted(
        (earlier[old].id != today.ids[new], gap, old, new) for old, new, gap in twins.tolist()
    ):
        match(old, new)
    are_renamed = any(
        earlier[old].id != today.ids[new] and earlier[old].id in today.number
        for old, new in found.items()
    )
    for old, point in enumerate(earlier):
        if point.id in today.number and not are_renamed and not _ROW_NUMBER.fullmatch(point.id):
            match(old, today.number[point.id])

    olds = [old for old in range(len(earlier)) if old not in found]
    news = [new for new in range(len(now)) if new not in taken]
    if olds and news:
        spacings = np.array([today.farms[today.farm_of[new]].spacing for new in news])
        gaps = cdist(before[olds], now[news])
        names = np.array([earlier[old].id for old in olds])
        same_id = names[:, None] == np.array([today.ids[new] for new in news])
        # Where ids do name things, a new one a long way off is another turbine.
        ids_tell = not are_renamed and any(
            earlier[old].id == today.ids[new] and not _ROW_NUMBER.fullmatch(today.ids[new])
            for old, new in found.items()
            if today.kinds[new] == "turbine"
        )
        is_station = np.array([today.kinds[new] == "substation" for new in news])
        reach = np.where(ids_tell & ~is_station, _NEAR, _MOVED * spacings)
        shares = gaps / np.where(same_id, _MOVED_WITH_ID * spacings, reach)
        shares[same_id & is_station] = 0
        kinds = np.array([earlier[old].kind or "" for old in olds])[:, None]
        shares[(kinds != "") & (kinds != np.array([today.kinds[new] for new in news]))] = 1
        for row, column in zip(*linear_sum_assignment(np.minimum(shares, 1)), strict=True):
            if shares[row, column] < 1:
                match(olds[row], news[column])
    return {earlier[old].id: today.ids[new] for old, new in found.items()}


def points_in_bare_lines(lines: Sequence[Line], today: SitePoints) -> list[Point]:
    """Today's points, but each that no line reaches put back on a vertex that reaches no point."""
    positions = today.positions.copy()
    paths = [line.path for line in lines if line.path is not None]
    vertices = np.vstack(paths)
    is_end = np.concatenate([np.arange(len(path)) % (len(path) - 1) == 0 for path in paths])
    gaps, nearest = today.nearest(vertices)
    unreached = np.setdiff1d(np.arange(len(positions)), nearest[gaps <= _SAME_PLACE])
    spare = np.flatnonzero((gaps > _NEAR) | np.isin(nearest, unreached))
    places, first = np.unique(vertices[spare], axis=0, return_index=True)
    if len(places) and len(unreached):
        reach = [_MOVED * today.farms[today.farm_of[point]].spacing for point in unreached]
        shares = cdist(today.in_space(places), today.in_space(positions[unreached])) / reach
        costs = np.where(shares < 1, shares * np.where(is_end[spare[first]], 0.5, 1)[:, None], 1)
        for place, point in zip(*linear_sum_assignment(costs), strict=True):
            if shares[place, point] < 1:
                positions[unreached[point]] = places[place]
    return [
        Point(name, (x, y), kind)
        for name, (x, y), kind in zip(today.ids, positions.tolist(), today.kinds, strict=True)
    ]
