"""A table's columns of coordinates, or of WKT, to geometries."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import WGS84, parse_crs
from windgrid.geometry.declared_crs import metres_per_unit
from windgrid.model.record import Json
from windgrid.read.features import Features, ReadRequest, as_text, match_name, unique_names
from windgrid.read.tables import numbers
from windgrid.read.tables.axes import packed_names
from windgrid.read.tables.cells import is_error_cell
from windgrid.read.tables.columns import column_meaning, named_order, words
from windgrid.read.tables.headers import Header
from windgrid.runtime.errors import WindgridError, notify, warn

_EPSG_CODE = re.compile(r"EPSG[\s:_-]*(\d{4,5})(?!\d)", re.IGNORECASE)
_LATITUDE = re.compile(r"[-+]?[0-8]?\d(?!\d|[ ,.']\d{3}[ ,.'])")
# In these languages, O stands for east.
_GERMANIC_LONGITUDE = re.compile(r"\b(la?e?ng(e|de|te)|langen|laengen|ost|oost|rechts)")
# Datums whose degrees lie tens to hundreds of metres from those of WGS 84.
_OLD_DATUMS = {"ED50": 4230, "OSGB36": 4277, "NAD27": 4267, "DHDN": 4314, "AGD66": 4202}
# The style of a column is judged by about this many of its cells.
_JUDGED_CELLS = 1000


def from_wkt(cells: Features, name: str) -> Features:
    texts = [as_text(cell) for cell in cells.columns[name]]
    prefixes = [re.match(r"SRID=(\d+);", text, re.IGNORECASE) for text in texts]
    codes = {prefix[1] for prefix in prefixes if prefix}
    if len(codes) > 1:
        raise WindgridError(f"{cells.label}: its rows are in several CRSs. Save them in one.")
    bare = [" ".join(text.rpartition(";")[2].split()) for text in texts]
    with np.errstate(all="ignore"):
        geometries = shapely.from_wkt(np.array(bare, dtype=object), on_invalid="ignore")
    faults = {
        int(cells.rows[index]): f"{cells.where(index)}: {texts[index][:60]!r} is not valid WKT."
        for index in np.flatnonzero(shapely.is_missing(geometries))
        if not numbers.is_missing(texts[index])
    }
    crs = parse_crs(f"EPSG:{codes.pop()}", cells.label) if codes else cells.crs
    return replace(cells, geometries=geometries, crs=crs, faults=faults)


def unpacked(
    cells: Features, header: Header, column: int, request: ReadRequest
) -> tuple[Features, Header, tuple[int, int]]:
    """Add two columns for the halves of one that holds both coordinates, and say which is x."""
    name, faults = header.names[column], {}
    halves: tuple[list[Json], list[Json]] = ([], [])
    for index, cell in enumerate(cells.columns[name]):
        pair = numbers.split_pair(text := as_text(cell))
        if pair is None and not numbers.is_missing(text):
            faults[int(cells.rows[index])] = (
                f"{cells.where(index)}: {name} {text[:60]!r} is not two coordinates. Correct it."
            )
        for half, value in zip(halves, pair or (None, None), strict=True):
            half.append(value)
    names = unique_names([*cells.columns, *packed_names(name)])
    x_half, is_assumed = _x_half(name, halves, cells, request)
    systems = {column_meaning(word).system for word in words(name)}
    is_degrees = "degrees" in systems or bool(re.search("(?i)gps|lat.?l|l(on|ng).?lat", name))
    is_degrees |= is_assumed and x_half == 1
    meaning = replace(
        header.meanings[column],
        angular=is_degrees,
        negated=False,
    )
    header = replace(header, names=names, meanings=[meaning] * len(names), sample=[])
    columns = cells.columns | dict(zip(names[-2:], halves, strict=True))
    first = len(names) - 2
    cells = replace(cells, columns=columns, faults=faults)
    return cells, header, (first + x_half, first + 1 - x_half)


def _x_half(
    name: str, halves: tuple[list[Json], list[Json]], cells: Features, request: ReadRequest
) -> tuple[int, bool]:
    """Return which half of a cell is x, and whether that was only assumed.

    --x and --y decide first, then hemisphere letters, then the column's name.
    """
    for half, own in enumerate(packed_names(name)):
        if match_name(request.x, [own]) or match_name(request.y, [packed_names(name)[1 - half]]):
            return half, False
    firsts = [as_text(cell) for cell in halves[0][:_JUDGED_CELLS] if cell is not None]
    for half, sides in enumerate(("EW", "NS")):
        if any(re.search(f"^[{sides}]|[{sides}]$", text) for text in firsts):
            return half, False
    if order := named_order(name):
        return order.index(0), False
    # People write the latitude first, and programs that keep a list or a height put x first.
    is_list = any(
        isinstance(c, list) or numbers.has_height(as_text(c)) for c in cells.columns[name]
    )
    half = int(not is_list and sum(map(bool, map(_LATITUDE.match, firsts))) > 0.9 * len(firsts))
    one, other = packed_names(name)[:: 1 - 2 * half]
    remedy = f'--x "{other}" --y "{one}" swaps them'
    if request.role != "turbines":
        remedy = "a header such as 'lon, lat' or 'y, x' gives the order"
    notify(f"{cells.label}: read {name!r} as {('x, y', 'latitude, longitude')[half]}; {remedy}.")
    return half, True


def from_axes(
    cells: Features,
    header: Header,
    axes: tuple[int, int],
    separator: str | None,
    request: ReadRequest,
) -> Features:
    """Add the points, the CRS that the table implies, and the decimal mark that it uses."""
    meanings = [header.meanings[axis] for axis in axes]
    names = [header.names[axis] for axis in axes]
    for name in names:
        _refuse_other_angles(name, cells)
    columns = [_joined_pieces(cells, header, axis) for axis in axes]
    if _GERMANIC_LONGITUDE.search(" ".join(words(names[0]))):
        columns[0] = [numbers.HEMISPHERE_O.sub("E", c) if type(c) is str else c for c in columns[0]]
    step = len(cells) // _JUDGED_CELLS + 1
    texts = [cell for column in columns for cell in column[::step] if isinstance(cell, str)]
    crs, given = cells.crs, request.given_crs
    named_degrees = all(meaning.angular for meaning in meanings)
    angular = named_degrees or any(map(numbers.shows_degrees, texts))
    if angular and not (crs and crs.is_geographic):
        crs = None if given else WGS84
    applied = given or crs or request.crs
    if known := given or crs:
        angular = known.is_geographic
    mark = request.decimal or numbers.decimal_mark(texts)
    if mark is None and not angular:
        mark = _settle_mark(cells, columns, separator)

    xy, faults = np.full((len(cells), 2), np.nan), dict(cells.faults)
    for axis, (column, meaning, name) in enumerate(zip(columns, meanings, names, strict=True)):
        plain = numbers.plain_numbers(column) if mark in (".", None) else None
        if plain is not None:
            xy[:, axis] = plain
        for index, cell in enumerate(column) if plain is None else ():
            try:
                xy[index, axis] = _coordinate(cell, axis, angular, mark or ".")
            except ValueError as error:
                told = f"{cells.where(index)}: {name} {as_text(cell)[:60]!r} {error}."
                faults.setdefault(
                    int(cells.rows[index]), f"{told} {_remedy(as_text(cell), axis, mark)}."
                )
        if meaning.negated:
            xy[:, axis] = -np.abs(xy[:, axis])
        xy[:, axis] *= _unit_factor(meaning.metres, applied, name, cells.label)
    absent = np.isnan(xy)
    for row in np.flatnonzero(absent[:, 0] != absent[:, 1]):
        faults.setdefault(
            int(cells.rows[row]),
            f"{cells.where(row)}: one of the two coordinates is missing. Fill it in, or remove "
            "the row; if it is the last, the file may be cut short.",
        )
    placed = ~absent.any(axis=1)
    if angular:
        _refuse_incomplete_angles(xy[placed], header, axes, cells.label)
    elif given and named_degrees and not (np.abs(xy) > 360).any():
        raise WindgridError(
            f"{cells.label}: its coordinates are degrees, but {given.name} is a projected CRS. "
            "Leave --crs out for WGS 84, or give a geographic one."
        )
    geometries = np.full(len(xy), None, dtype=object)
    geometries[placed] = shapely.points(xy[placed])
    return replace(cells, geometries=geometries, crs=crs, decimal=mark, faults=faults)


def stated_crs(headings: str, title: str, request: ReadRequest, label: str) -> CRS | None:
    """Take an EPSG code from over the coordinate columns, or else from the title."""
    codes = set(_EPSG_CODE.findall(headings) or _EPSG_CODE.findall(title))
    if len(codes) != 1 or request.given_crs:
        return None
    code = f"EPSG:{codes.pop()}"
    notify(f"{label}: took the CRS {code} from the text above the data; --crs changes that.")
    return parse_crs(code, label)


def warn_of_old_datum(headings: str, title: str, request: ReadRequest, label: str) -> None:
    """Warn when degrees that were taken for WGS 84 are said to be of another datum."""
    text = re.sub(
        r"[\W_]|19(?=\d\d)", "", headings if re.search(r"\d", headings) else title
    ).upper()
    for datum, code in _OLD_DATUMS.items():
        if datum in text and "WGS84" not in text:
            remedy = "pass --crs" if request.role == "turbines" else "give it the title"
            warn(
                f"{label}: read its degrees as WGS 84, but it names the datum {datum}, which "
                f"lies up to some hundred metres off. If that is theirs, {remedy} EPSG:{code}."
            )


def _refuse_other_angles(name: str, cells: Features) -> None:
    """Radians and the DD.MMSS of calculators would pass for decimal degrees."""
    if {"rad", "radians", "mmss", "mmsss", "ddmm", "ddmmss", "gon"} & set(words(name)) and any(
        re.fullmatch(r"-?[\d.,]+", as_text(cell)) for cell in cells.columns[name]
    ):
        raise WindgridError(
            f"{cells.label}: {name!r} is not in degrees. Convert it to decimal degrees, or write "
            "degrees, minutes and seconds apart."
        )


def _refuse_incomplete_angles(
    xy: Coordinates, header: Header, axes: tuple[int, int], label: str
) -> None:
    """Refuse an angle that has fewer columns than the other, unless it is complete in one."""
    counts = [sum(not header.is_hemisphere(c) for c in header.pieces(axis)) for axis in axes]
    for axis, column in enumerate(axes):
        is_whole = len(xy) and not (xy[:, axis] % 1).any()
        if counts[axis] < counts[1 - axis] and (counts[axis] > 1 or is_whole):
            raise WindgridError(
                f"{label}: {header.names[column]!r} has fewer columns than the other coordinate. "
                "Head each part with Deg, Min or Sec, or write each angle in one cell."
            )


def _joined_pieces(cells: Features, header: Header, column: int) -> list[Json]:
    """Return a coordinate's cells, joined with those of its minutes, seconds and hemisphere."""
    pieces = [cells.columns[header.names[piece]] for piece in header.pieces(column)]
    if len(pieces) == 1:
        return pieces[0]
    angles: list[Json] = []
    for row in zip(*pieces, strict=True):
        texts = [as_text(cell) for cell in row]
        # Mark empty cells, or minutes would move up to degrees. They may follow a fraction.
        angle = " ".join(text or "_" for text in texts)
        angle = re.sub(r"(?<=[.,])(\d+)( _)+", r"\1", angle)
        angle = re.sub(r"^0 (0 )?-", r"-0 \1", angle)  # a sheet cannot hold -0
        angles.append(None if all(map(numbers.is_missing, texts)) else angle)
    return angles


def _coordinate(cell: Json, axis: int, angular: bool, mark: str) -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    text = as_text(cell).removeprefix("'")
    if numbers.is_missing(text):
        return np.nan
    if is_error_cell(text):
        raise ValueError("is a spreadsheet's error")
    if angular or numbers.shows_degrees(text):
        return numbers.parse_angle(text, ("EW", "NS")[axis])
    return numbers.parse_number(numbers.without_unit(text, "EN"[axis]), mark)


def _remedy(text: str, axis: int, mark: str | None) -> str:
    """Offer an option only where it would make the cell readable."""
    if is_error_cell(text):
        return "Mend its formula, or remove the row"
    if numbers.HEMISPHERE_O.search(text):
        return "Replace it with E or W"
    if re.fullmatch(r"-?\d{1,3}([.,]\d{3}){2,}", text):
        return "A spreadsheet may have taken its decimal mark for a thousands mark: restore it"
    with suppress(ValueError):
        numbers.parse_angle(text, ("NS", "EW")[axis])
        if numbers.shows_degrees(text):
            return "Correct it, or exchange the columns with --x and --y"
    with suppress(ValueError):
        other = "." if mark == "," else ","
        if numbers.parse_number(text, other) and text.count(other) == 1:
            return f'Correct it, or pass --decimal "{other}" if all are written so'
    return "Correct it"


def _settle_mark(cells: Features, columns: list[list[Json]], separator: str | None) -> str | None:
    """Decide the decimal mark when the sampled coordinates leave it open."""
    if mark := numbers.decimal_mark(c for column in columns for c in column if isinstance(c, str)):
        return mark
    for column in columns:
        for index, cell in enumerate(column):
            if not isinstance(cell, str) or not numbers.is_ambiguous(cell):
                continue
            if separator == "," and "." in cell:
                return "."
            raise WindgridError(
                f"{cells.where(index)}: in {cell!r} the mark could set off decimals or thousands. "
                'Name the decimal mark with --decimal "." or --decimal ",".'
            )
    return None


def _unit_factor(metres: float | None, crs: CRS | None, name: str, label: str) -> float:
    """Return what turns the unit in a column's name into that of the CRS."""
    if metres is None or (crs and crs.is_geographic):
        return 1.0
    factor = metres / metres_per_unit(crs)
    if abs(factor - 1) < 1e-5:  # a header's "ft" is whichever foot the CRS has
        return 1.0
    unit = crs.axis_info[0].unit_name if crs else "metre"
    notify(f"{label}: converted {name!r} from the unit in its header to {unit}.")
    return factor
