"""The shapes that a source of areas holds: polygons, lines and tables of corners."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries, Indices, Mask
from windgrid.read.features import GROUND, LINES, POINTS, POLYGONS, Features, Role, as_text
from windgrid.read.roles import is_linear
from windgrid.read.site.points import is_ring, single_parts
from windgrid.read.tables.columns import words
from windgrid.runtime.errors import WindgridError, counted, notify, warn

# Names of columns, in lower case without punctuation.
_NAME_COLUMN = re.compile(
    r"(zone|area|ring|polygon|poly|part|shape|site|farm|windfarm|park|project|lease|block|boundary"
    r"|exclusion|obstacle|feature|object|outline|gebiet|flache|pipeline|cable|line|route)"
    r"(id|name|no|nr|number)?|id|fid|name|label|nom|naam|navn|namn|nombre|nome|nazwa|bezeichnung"
)
_CORNER_COLUMN = re.compile(r"(vertex|corner|order|seq|eck|sommet|vertice|hoek|hjorne)\w*")
_SIZE_COLUMN = re.compile(r"(radius|buffer|diameter|setback|clearance|abstand|rayon|radio)\w*")
# Names that are typical of corners, and of separate objects.
_CORNER = re.compile(
    r"[a-z]|\d+[a-z]?|[ns][ew]|[a-cepv] \d+"
    r"|.*\b(corner|vertex|point|pt|pkt|punkt|punt|punto|eckpunkt|ecke|sommet|bp|wp|node)\b.*"
)
_OBJECT = re.compile(
    r"\b(wreck|shipwreck|wrack|wrak|vrag|vrak|epave|pecio|p?uxo|boulder|rock|anomaly|target|debris"
    r"|obstruction|well|wellhead|buoy|house|dwelling|nest|mast|tower|platform)s?\b"
)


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
        parts, owners = _join_corners(features, parts, owners, role, buffered)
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


def _join_corners(
    features: Features, points: Geometries, owners: Indices, role: Role, buffered: bool
) -> tuple[Geometries, Indices]:
    """Join the points of a table into lines, where they are corners and not separate objects."""
    xy = shapely.get_coordinates(points)
    table = features.take(owners)
    filled = {
        name: cells for name, cells in table.columns.items() if set(map(as_text, cells)) - {""}
    }
    filled.pop(features.layer_column or "", None)
    table = replace(table, columns=filled)
    runs, names = _rows_by_outline(table, shortest=3 if role == "boundary" else 2)
    keys = ["".join(words(name)) for name in table.columns]
    numbered = any(map(_CORNER_COLUMN.fullmatch, keys))
    sized = any(map(_SIZE_COLUMN.fullmatch, keys))
    apart = " If they are separate objects, pass --exclusion-buffer."
    if role in GROUND:
        apart = " If they are a line, give it as WKT or in a GIS file."
    shapes, rows, guessed = [], [], False
    for run, name in zip(runs, names, strict=True):
        for piece in _closed_pieces(xy, run):
            closed = _is_closed(xy[piece])
            may_be_line = not closed and len(piece) >= 2 and role != "boundary"
            if may_be_line and (role == "crossings" or _is_route(table, piece)):
                shapes.append(shapely.LineString(xy[piece]))
                rows.append(piece[0])
                continue
            is_outline = closed or numbered or role == "boundary"
            joined = is_outline or not (buffered or sized or _are_objects(table, piece, bool(name)))
            if len(piece) < 3 or not joined:
                shapes += list(points[piece])
                rows += piece.tolist()
                continue
            ring = shapely.LinearRing(xy[piece])
            if not shapely.Polygon(ring).is_valid:
                raise WindgridError(
                    f"{table.where(piece)}: the points, joined in order, do not outline one area. "
                    "Put the corners in order, or give polygons as WKT or in a GIS file."
                    f"{'' if is_outline else apart}"
                )
            guessed |= not is_outline
            shapes.append(ring)
            rows.append(piece[0])

    found = np.array(shapes, dtype=object)
    lines, single = (int((shapely.get_dimensions(found) == d).sum()) for d in (LINES, POINTS))
    if lines and (features.files or guessed):
        (warn if guessed else notify)(
            f"{features.label}: joined its {len(xy) - single:,} points, in order, into "
            f"{counted(lines, 'line' if buffered or role in GROUND else 'outline')}."
            + guessed
            * apart
        )
    elif (
        buffered
        and single >= 3
        and not sized
        and not _are_objects(table, np.arange(len(xy)), False)
    ):
        warn(
            f"{features.label}: widened each of its {single:,} points by itself. If they are the "
            "corners of an area, repeat the first corner after the last."
        )
    return found, owners[rows]


def _rows_by_outline(table: Features, shortest: int) -> tuple[list[Indices], list[str]]:
    """Split the rows wherever a column of outline names changes, and return those names."""
    everything = np.arange(len(table))
    columns = []
    for name, cells in table.columns.items():
        if not _NAME_COLUMN.fullmatch("".join(words(name))):
            continue
        texts = [as_text(cell) for cell in cells]
        for row in range(1, len(texts)):  # a name may stand on its first corner only
            texts[row] = texts[row] or texts[row - 1]
        lengths = [len(list(run)) for _, run in groupby(texts)]
        if any(texts) and sum(length for length in lengths if length >= shortest) > len(texts) / 2:
            columns.append(texts)
    if not columns:
        return [everything], [""]
    keys = [" ".join(key) for key in zip(*columns, strict=True)]
    runs = np.split(everything, [row for row in everything[1:] if keys[row] != keys[row - 1]])
    return runs, [keys[run[0]] for run in runs]


def _closed_pieces(xy: Coordinates, run: Indices) -> list[Indices]:
    """End an outline wherever it is back at its first corner."""
    pieces, start, corners = [], 0, xy[run].tolist()
    for index, corner in enumerate(corners):
        if index >= start + 3 and corner == corners[start]:
            pieces.append(run[start : index + 1])
            start = index + 1
    # The closing corner may be written twice.
    if start < len(run) and not (start and corners[start:] == [corners[start - 1]]):
        pieces.append(run[start:])
    return pieces


def _is_closed(corners: Coordinates) -> bool:
    return len(corners) >= 4 and bool((corners[0] == corners[-1]).all())


def _phrases(table: Features, rows: Indices) -> dict[str, list[str]]:
    """Return the words in the rows, for each column that has text in all of them."""
    chosen = {name: [cells[row] for row in rows[:50]] for name, cells in table.columns.items()}
    return {
        name: [" ".join(words(str(cell))) for cell in cells]
        for name, cells in chosen.items()
        if all(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in cells)
    }


def _is_route(table: Features, rows: Indices) -> bool:
    """Say whether the rows all belong to one pipeline, cable or road."""
    named = _phrases(table, rows).values()
    return any(len(set(phrases)) == 1 and is_linear(phrases[0]) for phrases in named)


def _are_objects(table: Features, rows: Indices, share_a_name: bool) -> bool:
    """Say whether the rows are called something other than the corners of one area."""
    for name, phrases in _phrases(table, rows).items():
        if all(map(_CORNER.fullmatch, phrases)):
            continue
        distinct = len(set(phrases)) > 1
        of_an_area = not distinct and re.search("zone|area|buffer|aez", phrases[0])
        if any(map(_OBJECT.search, phrases)) and not of_an_area:
            return True
        if distinct and not share_a_name and _NAME_COLUMN.fullmatch("".join(words(name))):
            return True
    return any(_OBJECT.search(" ".join(words(name))) for name in table.columns)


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
