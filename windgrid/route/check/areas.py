"""Cables that leave the boundary or enter an exclusion."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import shapely
from shapely import Geometry

from windgrid.geometry.arrays import Geometries
from windgrid.model.farm import Cable, NumberedFarm
from windgrid.route.check.fault import Drawing, Fault

# As documented: outlines are drawn through turbines, and then rounded and reprojected.
_BOUNDARY_TOLERANCE = 1.0  # metres
_EXCLUSION_TOLERANCE = 0.05
_ROUNDING = 0.002
_EXIT_MARGIN = 20.0  # an exit zone's radius is this plus twice the shortest way out
_EXIT_TOLERANCE = 0.2


def area_faults(drawing: Drawing) -> Iterator[Fault]:
    yield from _boundary_faults(drawing)
    yield from _exclusion_faults(drawing)


def excluded_metres(farm: NumberedFarm, cable: Cable) -> float:
    """The metres of a cable that lie inside exclusions, whether or not they may."""
    line = shapely.linestrings(farm.path(cable))
    merged = shapely.union_all(_touched(farm, np.array([line])))
    # A cable that runs along an outline is not inside it.
    core = _core(merged)
    return float(sum(part.length for part in _stretches(line & merged) if part.intersects(core)))


def _boundary_faults(drawing: Drawing) -> Iterator[Fault]:
    """A cable may be outside only from an end that stands there, up to where it first gets in."""
    farm = drawing.farm
    if farm.boundary is None:
        return
    boundary = farm.cable_area
    shapely.prepare(boundary)
    doubtful = np.flatnonzero(~shapely.covers(boundary, drawing.lines)).tolist()
    if not doubtful:
        return
    allowed = _widened(boundary, _BOUNDARY_TOLERANCE + _ROUNDING)
    for number in doubtful:
        line = drawing.lines[number]
        stretches = _stretches(shapely.difference(line, allowed))
        astray = [one for one in stretches if not _holds_an_end(one, line)]
        where = "outside the boundary"
        if astray and farm.bridges is not None:
            astray, along = _on_bridges(farm.bridges, line, astray)
            if along:
                yield _fault(drawing, "boundary", "along a gap between parcels", number, along)
        if astray and farm.adjusted_boundary is not None:
            leased = _widened(farm.boundary.xy, _BOUNDARY_TOLERANCE + _ROUNDING)
            if shapely.covers(leased, astray).all():
                where = "within the setback, or where parcels only touch"
        if astray:
            yield _fault(drawing, "boundary", where, number, astray)


def _on_bridges(
    bridges: Geometry, line: Geometry, astray: list[Geometry]
) -> tuple[list[Geometry], list[Geometry]]:
    """Return what is astray off the bridges, and the passages that meet more than one barrier."""
    along = []
    for passage in _stretches(line & bridges):
        on_it = passage.buffer(_EXIT_TOLERANCE).covers
        if sum(map(on_it, astray)) > 1:
            along.append(passage)
        astray = [one for one in astray if not on_it(one)]
    return astray, along


def _exclusion_faults(drawing: Drawing) -> Iterator[Fault]:
    """A cable may be inside exclusions only where one of its ends finds its way out of them."""
    farm = drawing.farm
    shapes = _touched(farm, drawing.lines)
    cores = shapely.get_parts(_core(shapely.union_all(shapes)))
    numbers, entered = shapely.STRtree(cores).query(drawing.lines, "intersects")
    exits = _exit_zones(farm) if len(numbers) else {}
    for number in np.unique(numbers).tolist():
        if drawing.cables[number].kept:
            continue
        inside = drawing.lines[number] & shapely.multipolygons(cores[entered[numbers == number]])
        stretches = _stretches(inside)
        if own := [exits[end] for end in drawing.ends[number].tolist() if end in exits]:
            astray = _stretches(inside - shapely.union_all(own))
            stretches = [one for one in stretches if shapely.dwithin(astray, one, _ROUNDING).any()]
        if stretches:
            yield _fault(drawing, "exclusion", "through an exclusion", number, stretches)


def _exit_zones(farm: NumberedFarm) -> dict[int, Geometry]:
    """For each point inside exclusions, where its cables may run in them.

    That is a disc round the point, less the shapes that do not hold it. Zones that overlap are one.
    """
    if farm.exclusions is None:
        return {}
    merged, shapes = farm.exclusions.xy, farm.exclusions.shapes
    shapely.prepare(merged)
    points = shapely.points(farm.xy)
    held = np.flatnonzero(shapely.intersects(merged, points)).tolist()
    tree, outline, zones = shapely.STRtree(shapes), merged.boundary, []
    for point in points[held]:
        disc = point.buffer(2 * point.distance(outline) + _EXIT_MARGIN, quad_segs=64)
        near = shapes[tree.query(disc)]
        zone = disc - shapely.union_all(near[~shapely.intersects(near, point)])
        zones.append(zone.buffer(_EXIT_TOLERANCE))
    overlaps = shapely.STRtree(zones).query(np.array(zones, object), "intersects")
    exits: dict[int, Geometry] = {}
    for group in nx.connected_components(nx.Graph(overlaps.T.tolist())):
        whole = shapely.union_all([zones[index] for index in group])
        exits |= {held[index]: whole for index in group}
    return exits


def _touched(farm: NumberedFarm, lines: Geometries) -> Geometries:
    """The shapes that any of the lines meets, from the whole layer as it was given."""
    if not len(lines):
        return lines
    shapes = farm.exclusions_near(shapely.get_coordinates(lines))
    return shapes[np.unique(shapely.STRtree(shapes).query(lines, "intersects")[1])]


def _core(area: Geometry) -> Geometry:
    return _widened(area, -_EXCLUSION_TOLERANCE - _ROUNDING)


def _widened(area: Geometry, metres: float) -> Geometry:
    return shapely.buffer(area, metres, join_style="mitre", mitre_limit=2)


def _stretches(overlay: Geometry) -> list[Geometry]:
    lines = [part for part in shapely.get_parts(overlay) if part.length > _ROUNDING]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))))


def _holds_an_end(stretch: Geometry, line: Geometry) -> bool:
    return bool(shapely.dwithin(shapely.get_point(line, [0, -1]), stretch, _ROUNDING).any())


def _fault(drawing: Drawing, kind: str, where: str, number: int, parts: list[Geometry]) -> Fault:
    metres = sum(part.length for part in parts)
    message = f"The {drawing.name(number)} runs {metres:,.{1 if metres < 10 else 0}f} m {where}."
    return drawing.at(kind, message, shapely.get_coordinates(max(parts, key=shapely.length)))
