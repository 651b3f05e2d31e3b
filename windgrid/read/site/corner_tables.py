"""Join the points of a table into outlines and lines, unless they are separate objects."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Geometries, Indices
from windgrid.read.features import GROUND, LINES, POINTS, Features, Role, as_text
from windgrid.read.roles import is_linear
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


def join_corners(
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
