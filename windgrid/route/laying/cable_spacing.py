"""Give a laid network its spacing, and lead feeders another way where a passage is too narrow."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress, product
from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Complex, Floats, Indices, Mask
from windgrid.geometry.segments import as_xy, cross, dot, intersect
from windgrid.geometry.shortest_paths.items import Paths
from windgrid.geometry.shortest_paths.obstacle_map import cable_index
from windgrid.geometry.shortest_paths.tables import BOUNDARY, CABLE, EXCLUSION
from windgrid.model.farm import Path
from windgrid.route.laying.approaches import FAN_OUT, NO_PATH, Approaches, between_cables
from windgrid.route.laying.cable_map import CableMap, path_length
from windgrid.route.laying.feeder import GAP_SHARES, Feeder, way_anywhere
from windgrid.route.laying.passages import barriers
from windgrid.route.laying.spreading import Spread, spread
from windgrid.runtime.errors import WindgridError, counted

_BEARING_SHARE = 0.05  # of the force in a passage, that a side of it must bear
_NEAREST_SIDES = 6  # places on each side, of which the closest two span the passage
_FEW_TURBINES = 3
_OUTLINES = {BOUNDARY: "the boundary", EXCLUSION: "an exclusion"}


class Passage(NamedTuple):
    """A place that has no room for the cables in it."""

    line: Complex  # from one side to the other
    sides: tuple[str, str]  # as a message names them
    paths: list[int]  # the cables that pass, in order along the line
    beside: list[int]  # those that form a side, or end at one
    capacity: int  # the cables that fit
    is_measured: bool = True  # otherwise the capacity is only one less than what jammed there


def keep_apart(
    cables: CableMap, drafts: Sequence[Path], ends: Indices, movable: Mask, is_earlier: Mask
) -> tuple[list[Path | None], list[Passage]]:
    """Return the paths with their spacing, and the passages in which that failed.

    The cables that do not fit there get None, and the rest are then drafts. A path that
    `is_earlier` moves only if there is no room otherwise.
    """
    foreign = cables.surroundings.cables
    count, paths = len(drafts), [*drafts, *foreign]
    ends = np.pad(ends, ((0, len(foreign)), (0, 0)))
    movable, is_held = (np.pad(one, (0, len(foreign))) for one in (movable, movable & is_earlier))
    closed: list[Complex] = []
    while True:
        cables.poll()
        close = between_cables(cables, Paths.of(paths))
        pairs = close.paths[close.is_too_close]
        if not movable[pairs].any():
            return list(paths[:count]), []
        # A held path is let go if what it is too close to cannot give way.
        is_held[pairs[~(movable & ~is_held)[pairs].any(axis=1)]] = False
        result = spread(cables, paths, ends, movable & ~is_held)
        if result.pressed is None:
            laid = zip(ends[:count].tolist(), result.paths[:count], movable[:count], strict=True)
            return [
                None if moves and cables.farm.is_too_long(a, b, path) else path
                for (a, b), path, moves in laid
            ], []
        passages = _passages(cables, result, ends[:count], movable & ~is_held)
        involved = [path for one in passages for path in (*one.paths, *one.beside)]
        if is_held[involved].any():
            is_held[involved] = False
            continue
        closed += [one.line for one in passages]
        stuck = [_relieve(cables, paths, ends, one, closed) for one in passages]
        if any(stuck) or not passages or len(closed) > movable.sum():
            suspects = [*chain(*stuck)], involved, list(range(count))
            failed = next(some for some in suspects if movable[some].any())
            full = list(compress(passages, stuck)) or passages
            return [None if n in failed and movable[n] else paths[n] for n in range(count)], full


def refuse_wide_spacing(cables: CableMap) -> None:
    """Refuse at once a spacing that most turbines could not keep from the next."""
    farm = cables.farm
    if cables.cable_spacing > farm.spacing and farm.turbine_count > _FEW_TURBINES:
        raise WindgridError(
            f"{farm.label}: --cable-spacing {cables.cable_spacing:g} is more than the usual "
            f"distance between turbines, which is {farm.spacing:,.0f} m. Give a smaller spacing."
        )


def no_room(cables: CableMap, passages: list[Passage]) -> WindgridError | None:
    """Return the error for the passage that was full most often, or for two points too close."""
    if not (passages := passages or _closest_points(cables)):
        return None
    times = Counter(frozenset(passage.sides) for passage in passages)
    passage = max(
        passages, key=lambda one: (times[frozenset(one.sides)], one.is_measured, -len(one.paths))
    )
    farm, (one, other) = cables.farm, passage.sides
    width = abs(passage.line[1] - passage.line[0])
    x, y = farm.to_positions(as_xy(passage.line.mean(keepdims=True)))[0]
    place = f"longitude {x:.5f}, latitude {y:.5f}" if farm.geographic else f"x {x:.0f}, y {y:.0f}"
    between = f"between {one} and {other}"
    if one == other:
        between = "between two parts of the boundary" if "boundary" in one else "between exclusions"
    crowd = "The cables on its two sides are too close."
    if passage.paths and not passage.is_measured:
        crowd = f"No room was found for {counted(len(passage.paths), 'cable')} in it."
    elif passage.paths:
        crowd = f"It has room for {counted(passage.capacity, 'cable')}, not {len(passage.paths)}."
    return WindgridError(
        f"{farm.label}: found no network with room for --cable-spacing {cables.cable_spacing:g}. "
        f"The passage {between}, at {place}, is {width:,.0f} m wide. {crowd} Give a smaller "
        "spacing, widen the passage, or allow fewer and larger cables."
    )


def _closest_points(cables: CableMap) -> list[Passage]:
    places = np.column_stack([cables.places] * 2)
    pairs = np.array(cable_index(places, cables.poll).cables_near(places, cables.cable_spacing)).T
    gaps = np.abs(np.diff(cables.places[pairs])).ravel()
    if not gaps.any():
        return []
    a, b = pairs[np.where(gaps > 0, gaps, np.inf).argmin()].tolist()
    return [Passage(cables.places[[a, b]], (cables.farm.name(a), cables.farm.name(b)), [], [], 0)]


def crossing(line: Complex, paths: Paths) -> Indices:
    """Return the paths that cross a line between its ends, in order along it."""
    legs, path_of = paths.legs()
    a, b = line + np.array([1e-6, -1e-6]) * (line[1] - line[0])
    met = np.flatnonzero(intersect(a, b, *legs.T))
    steps = legs[met, 1] - legs[met, 0]
    order = np.argsort(cross(legs[met, 0] - a, steps) / cross(b - a, steps))
    return np.array(list(dict.fromkeys(path_of[met[order]].tolist())), np.intp)


def _passages(cables: CableMap, result: Spread, ends: Indices, movable: Mask) -> list[Passage]:
    """Follow each gap that stays too narrow out to what cannot give way, on both sides.

    The spreading stops at the first jam, so a passage counts only if it is overfilled. If none is,
    the one under most pressure is taken to be.
    """
    pressed, paths, found = result.pressed, Paths.of(result.paths), []
    assert pressed is not None
    path_ends = paths.places[np.column_stack([paths.firsts[:-1], paths.firsts[1:] - 1])]
    to_end = np.abs(path_ends[pressed.paths] - pressed.places[:, :, None]).min(axis=2)
    is_rigid = (pressed.paths == NO_PATH) | ~movable[pressed.paths] | (to_end < cables.standoff)
    is_left = pressed.is_too_close & (pressed.kind == CABLE)
    while is_left.any():
        worst = int(np.flatnonzero(is_left)[result.forces[is_left].argmax()])
        sides = _sides(pressed, result.forces, is_rigid, worst)
        line = np.array([pressed.places[side] for side in sides])
        beside = [int(pressed.paths[side]) for side in sides if pressed.paths[side] != NO_PATH]
        through = [n for n in crossing(line, paths).tolist() if movable[n] and n not in beside]
        one, other = (_name(cables, pressed, side, ends) for side in sides)
        lane = cables.cable_spacing
        if len(stations := np.unique(ends[through, 1])) == 1:
            lane = min(lane, abs(line.mean() - cables.places[stations[0]]) / FAN_OUT)
        free = abs(line[1] - line[0]) - sum(pressed.needed[row] for row, _ in sides)
        found.append(Passage(line, (one, other), through, beside, max(int(free // lane) + 1, 0)))
        moving = [n for n in (*through, *pressed.paths[worst]) if movable[n]]
        is_left &= ~np.isin(pressed.paths, moving).any(axis=1)
    overfilled = [one for one in found if len(one.paths) > one.capacity]
    return overfilled or [
        one._replace(capacity=max(len(one.paths) - 1, 0), is_measured=False) for one in found[:1]
    ]


def _sides(
    pressed: Approaches, forces: Floats, is_rigid: Mask, worst: int
) -> list[tuple[int, int]]:
    """Return the rigid place that bears the force on each side of a gap, as indices."""
    here, there = pressed.places[worst]
    offsets = pressed.places - (here + there) / 2
    bears = is_rigid & (forces >= _BEARING_SHARE * forces[worst])[:, None]
    sides = []
    for column, outwards in enumerate((here - there, there - here)):
        found = np.argwhere(bears & (dot(offsets, outwards) > 0))
        found = found[np.argsort(np.abs(offsets[tuple(found.T)]), kind="stable")[:_NEAREST_SIDES]]
        sides.append([(row, column) for row, column in found.tolist()] or [(worst, column)])
    return list(min(product(*sides), key=lambda two: abs(offsets[two[0]] - offsets[two[1]])))


def _name(cables: CableMap, pressed: Approaches, side: tuple[int, int], ends: Indices) -> str:
    farm, path, kind = cables.farm, pressed.paths[side], int(pressed.kind[side[0]])
    if path == NO_PATH and kind in _OUTLINES:
        return _OUTLINES[kind]
    to_points = np.abs(cables.places - pressed.places[side])
    if to_points.min() < cables.standoff:
        return farm.name(int(to_points.argmin()))
    if path == NO_PATH:
        return "a turbine or substation of another farm"
    if path >= len(ends):
        return "a cable of another farm"
    return f"the cable {farm.cable_name(ends[path].tolist())}"


def _relieve(
    cables: CableMap, paths: list[Path], ends: Indices, passage: Passage, closed: list[Complex]
) -> list[int]:
    """Lead a passage's outer cables another way until the rest fit. Return those that find none."""
    inside, own_count = list(passage.paths), len(paths) - len(cables.surroundings.cables)
    while len(inside) > passage.capacity:
        others = []
        for path in sorted({inside[0], inside[-1]}):
            feeder = Feeder(int(ends[path, 1]), int(ends[path, 0]), paths[path][::-1])
            with cables.obstacles.undoing_additions():
                cables.add_cables(paths[:path] + paths[path + 1 : own_count])
                cables.obstacles.add(barriers(cables, np.array(closed)))
                way = way_anywhere(cables, feeder, GAP_SHARES[0])
                way = way_anywhere(cables, feeder, GAP_SHARES[-1]) if way is None else way
            if way is not None:
                others.append((path_length(way) - path_length(feeder.way), path, way[::-1]))
        if not others:
            return sorted(inside, key=lambda path: -path_length(paths[path]))[passage.capacity :]
        _, path, way = min(others, key=lambda other: other[0])
        paths[path] = way
        inside.remove(path)
    return [] if passage.paths else passage.beside
