"""The shapes that a source of areas holds: polygons, lines and tables of corners."""

import re
from dataclasses import replace

import numpy as np
import shapely

from windgrid.geometry.arrays import Geometries, Indices, Mask
from windgrid.read.features import GROUND, LINES, POINTS, POLYGONS, Features, Role, as_text
from windgrid.read.roles import is_linear
from windgrid.read.site.corner_tables import join_corners
from windgrid.read.site.points import is_ring, single_parts
from windgrid.runtime.errors import WindgridError, notify, warn


def read_shapes(features: Features, role: Role, buffered: bool) -> tuple[Geometries, Indices]:
    """Return polygons and their rows, and with `buffered` the points and open lines too.

    Priced ground has polygons and lines, in the order of their rows.
    """
    parts, owners = single_parts(features)
    # Corners are joined, and rings make holes, only within one layer.
    origins = np.array(features.columns.get(features.layer_column or "", [""] * len(features)))
    found = []
    for origin in dict.fromkeys(origins[owners].tolist() or [""]):
        own = origins[owners] == origin
        layer = features
        if features.layer_column:
            label = f"{features.label}, layer {origin}"
            layer = replace(features, label=label, tabular=origin in features.tabular_layers)
        found.append(_layer_shapes(layer, parts[own], owners[own], role, buffered))
    shapes, rows, others, other_rows = map(np.concatenate, zip(*found, strict=True))
    if role in GROUND:
        return _without_points(features, np.r_[shapes, others], np.r_[rows, other_rows], role)
    if buffered:
        return np.concatenate([shapes, others]), np.concatenate([rows, other_rows])
    remedy = "Close each outline"
    if role == "exclusions":
        remedy = "Give points and lines a width with --exclusion-buffer, or close each outline"
    if features.tabular:
        remedy += " by repeating its first corner"
    if not len(shapes) and (len(parts) or role == "boundary"):
        raise WindgridError(
            f"{features.label}: holds no polygon or closed line for the {role}. {remedy}."
        )
    if len(others):
        skipped = features.where(np.unique(other_rows))
        warn(f"{skipped}: skipped, being points or open lines. {remedy}.")
    return shapes, rows


def _without_points(
    features: Features, shapes: Geometries, rows: Indices, role: Role
) -> tuple[Geometries, Indices]:
    is_point = shapely.get_dimensions(shapes) == POINTS
    remedy = "Give lines or polygons, or widen the points in a GIS"
    if len(shapes) and is_point.all():
        raise WindgridError(
            f"{features.label}: holds only points, which cannot be {role}. {remedy}."
        )
    if is_point.any():
        warn(f"{features.where(rows[is_point])}: skipped, as points cannot be {role}. {remedy}.")
    kept = np.flatnonzero(~is_point)[np.argsort(rows[~is_point], kind="stable")]
    return shapes[kept], rows[kept]


def _layer_shapes(
    features: Features, parts: Geometries, owners: Indices, role: Role, buffered: bool
) -> tuple[Geometries, Indices, Geometries, Indices]:
    """Return a layer's polygons with their rows, and its points and open lines with theirs."""
    dimensions = shapely.get_dimensions(parts)
    are_corners = features.tabular and len(parts) >= 2 and bool((dimensions == POINTS).all())
    if are_corners:
        parts, owners = join_corners(features, parts, owners, role, buffered)
        dimensions = shapely.get_dimensions(parts)
    is_line, is_polygon = dimensions == LINES, dimensions == POLYGONS
    lines, line_rows = parts[is_line], owners[is_line]
    if role in GROUND:
        closed = _are_outlines(features, lines, line_rows, are_corners or features.is_drawing)
    else:
        lines, line_rows = _merge_lines(features, lines, line_rows, role, buffered)
        closed = is_ring(lines)
    filled, filled_rows = _fill_rings(features, lines[closed], line_rows[closed], role)
    shapes = np.concatenate([parts[is_polygon], filled])
    rows = np.concatenate([owners[is_polygon], filled_rows])

    # A point in the row of a polygon is its label.
    is_point = (dimensions == POINTS) & (buffered | ~np.isin(owners, rows))
    others = np.concatenate([lines[~closed], parts[is_point]])
    return shapes, rows, others, np.concatenate([line_rows[~closed], owners[is_point]])


def _are_outlines(features: Features, lines: Geometries, rows: Indices, may_be: bool) -> Mask:
    """Return which lines of priced ground outline an area, unlike a ring road.

    They `may_be` outlines in a drawing or a table of corners, which have no polygons.
    """
    closed = is_ring(lines)
    if not closed.any() or is_linear(re.split(r"[/\\]|, layer ", features.label)[-1]):
        return np.zeros_like(closed)
    if may_be and not closed.all():
        warn(
            f"{features.where(rows[closed])}: read as areas, being closed. If they are roads or "
            "tracks that form a ring, break each into two lines."
        )
    elif not may_be and closed.all():
        warn(
            f"{features.label}: its closed lines are priced as lines. If they outline areas, save "
            "them as polygons."
        )
    return closed & may_be


def _merge_lines(
    features: Features, lines: Geometries, rows: Indices, role: Role, buffered: bool
) -> tuple[Geometries, Indices]:
    """Merge open lines that meet end to end, as drawings often hold an outline in pieces.

    Exclusions may be pipelines that happen to meet, so there the lines must share a name.
    """
    closed = shapely.is_closed(lines)
    if closed.all():
        return lines, rows
    names = [n for n in features.columns if re.fullmatch(r"name|label|nom|naam|navn", n.casefold())]
    objects: dict[object, list[int]] = {}
    for index in np.flatnonzero(~closed).tolist():
        key: object = None
        if role == "exclusions":
            row = rows[index]
            key = row if buffered else tuple(as_text(features.columns[n][row]) for n in names)
        objects.setdefault(key, []).append(index)
    found, found_rows = [lines[closed]], [rows[closed]]
    for members in objects.values():
        merged, first = lines[members], np.zeros(1, dtype=np.intp)
        if len(members) > 1:
            merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(merged)))
            first = shapely.STRtree(lines[members]).query_nearest(merged, all_matches=False)[1]
        found.append(merged)
        found_rows.append(rows[members][first])
    return np.concatenate(found), np.concatenate(found_rows)


def _fill_rings(
    features: Features, rings: Geometries, rows: Indices, role: Role
) -> tuple[Geometries, Indices]:
    """Make polygons of closed lines. A ring inside a ring is a hole, and one in that an island."""
    if not len(rings):
        return rings, rows
    corners, ring_of = shapely.get_coordinates(rings, return_index=True)
    polygons = shapely.polygons(shapely.linearrings(corners, indices=ring_of))
    solid = repaired(polygons)
    outer, inner = shapely.STRtree(solid).query(solid, "covers")
    areas = shapely.area(solid)
    nested = areas[inner] < areas[outer] * (1 - 1e-9)
    # A ring that is drawn twice must count once.
    copies = inner[~nested & (outer < inner)]
    nested &= ~np.isin(outer, copies)
    outer, inner = outer[nested], inner[nested]
    depths = np.bincount(inner, minlength=len(rings))
    is_hole = depths % 2 == 1
    direct = is_hole[inner] & (depths[outer] == depths[inner] - 1)
    for index in np.unique(outer[direct]):
        holes = shapely.union_all(solid[inner[direct & (outer == index)]])
        polygons[index] = shapely.difference(solid[index], holes)
    if is_hole.any():
        message = f"{features.where(rows[is_hole])}: read as holes, being rings inside a ring."
        if role == "exclusions":
            warn(f"{message} If cables must keep out of them too, delete the inner rings.")
        else:
            notify(message)
    kept = ~is_hole & ~np.isin(np.arange(len(rings)), copies)
    return polygons[kept], rows[kept]


def repaired(shapes: Geometries) -> Geometries:
    shapes = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes
