"""Find the columns of a table that hold its positions, and with them its header."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from windgrid.read.features import ReadRequest, as_text, match_name
from windgrid.read.tables.cells import is_comment
from windgrid.read.tables.columns import ColumnMeaning, column_meaning, names_position
from windgrid.read.tables.headers import Header, Row, cell_at, header_at, is_blank_row, widened
from windgrid.read.tables.numbers import (
    decimal_mark,
    is_number,
    is_pair,
    parse_angle,
    parse_number,
    without_unit,
)
from windgrid.runtime.errors import WindgridError, listing, notify

Candidates = tuple[list[int], list[int]]  # the columns that may be x, and those that may be y

# The header is looked for in this many rows from the top.
SEARCHED_ROWS = 200
# A wider row is an outline in WKT, split by the wrong separator.
_MOST_COLUMNS = 2000
_LONGEST_NAME = 120
# Two notations of one angle differ by less than this many degrees, which is about 2 m.
_SAME_ANGLE = 2e-5

WKT = re.compile(
    r"(SRID=\d+;\s*)?(MULTI)?(POINT|POLYGON|LINESTRING)\s*Z?M?\s*(\(|EMPTY)", re.IGNORECASE
)


@dataclass(frozen=True)
class PositionColumns:
    """Where a table has its positions: in pairs of columns, or whole in the cells of one."""

    header: Header
    pairs: list[Candidates] = field(default_factory=list)  # one for each system
    wkt: int | None = None
    packed: int | None = None  # as in "55.47, 7.79"

    def is_placed(self, row: Row) -> bool:
        """Say whether a row seems to have a position."""
        if self.packed is not None:
            return is_pair(as_text(cell_at(row, self.packed)))
        cells = (without_unit(as_text(cell_at(row, column)), "EN") for column in self._pieces)
        return self.wkt is not None or sum(map(is_number, cells)) >= 2

    @cached_property
    def _pieces(self) -> list[int]:
        columns = [column for pair in self.pairs for axis in pair for column in axis]
        return [piece for column in columns for piece in self.header.pieces(column)]


def find_positions(
    rows: list[Row], separator: str | None, request: ReadRequest
) -> PositionColumns | None:
    """Find the first row that names coordinates and has them under it, or else bare numbers."""
    filled = [
        index
        for index, row in enumerate(rows[:SEARCHED_ROWS])
        if len(row) <= _MOST_COLUMNS and not is_blank_row(row)
    ]
    fallback = None
    for place, index in enumerate(filled):
        if not any(isinstance(cell, str) and _may_name(cell, request) for cell in rows[index]):
            continue
        found = _named_positions(header_at(rows, filled, place), request)
        if found is None:
            continue
        if any(map(found.is_placed, found.header.sample[:1])):
            return found
        if found.header.sample or not any(map(is_number, rows[index])):
            fallback = found  # a title may name coordinates too; the header is nearest the data
    return fallback or _numbered_positions(rows, filled, separator == " ", request)


def choose_axes(found: PositionColumns, request: ReadRequest, label: str) -> tuple[int, int]:
    """Pick the x and y columns, refusing where several are equally likely."""
    header, pairs = found.header, found.pairs
    if len(pairs) > 1:
        projected = request.given_crs and not request.given_crs.is_geographic
        suited = [p for p in pairs if header.meanings[p[0][0]].angular != bool(projected)]
        pairs = suited or pairs
        pairs = [p for p in pairs if header.meanings[p[0][0]].system != "letters"] or pairs
    rivals = [[column for pair in pairs for column in pair[axis]] for axis in (0, 1)]
    xs, ys = (_without_repeated_angles(header, rivals[axis], axis) for axis in (0, 1))
    if len(xs) > 1 or len(ys) > 1:
        names = listing(repr(header.names[column]) for column in sorted({*xs, *ys}))
        remedy = "Name two with --x and --y" if request.role == "turbines" else "Keep two of them"
        raise WindgridError(
            f"{label}: several columns could hold the coordinates ({names}). {remedy}."
        )
    if xs == ys:
        raise WindgridError(f"{label}: --x and --y name the same column.")
    if len(found.pairs) > 1 or rivals != [xs, ys] or not (header.rows or request.x):
        x_name, y_name = header.names[xs[0]], header.names[ys[0]]
        remedy = "; --x and --y change that" if request.role == "turbines" else ""
        notify(f"{label}: took x from {x_name!r} and y from {y_name!r}{remedy}.")
    return xs[0], ys[0]


def packed_names(name: str) -> tuple[str, str]:
    """Name the two halves of a column that holds both coordinates."""
    return f"{name} 1", f"{name} 2"


def _may_name(cell: str, request: ReadRequest) -> bool:
    if re.search(r"\d\.\d{3}", cell) or is_number(cell):
        return False
    if request.x or request.y:
        return True
    return len(cell) <= _LONGEST_NAME and (
        column_meaning(cell).axis is not None or names_position(cell)
    )


def _named_positions(header: Header, request: ReadRequest) -> PositionColumns | None:
    header = _with_all_pieces(header)
    systems = _systems(header)
    pairs = [pair for pair in systems if all(pair)]
    is_named_by_user = bool(request.x or request.y)
    if is_named_by_user:
        named = _named_pair(header, systems, request)
        pairs = [named] if named else pairs if request.role != "turbines" else []
    if pairs and not request.wants_areas and not (request.x and not request.y):
        return PositionColumns(header, pairs)

    def is_meant(name: str) -> bool:
        if not is_named_by_user or request.role != "turbines":
            return names_position(name)
        wanted = [option for option in (request.x, request.y) if option]
        return all(match_name(option, [name, *packed_names(name)]) for option in wanted)

    whole = [column for column, name in enumerate(header.names) if is_meant(name)]
    for column in whole:
        if any(map(WKT.match, header.sampled(column))):
            return PositionColumns(header, wkt=column)
    for column in whole if is_named_by_user or not pairs else ():
        cells = header.sampled(column)
        if sum(map(is_pair, cells)) > len(cells) / 2:
            return PositionColumns(header, packed=column)
    return PositionColumns(header, pairs) if pairs else None


def _with_all_pieces(header: Header) -> Header:
    """Let a last heading run on over its minutes and seconds, if the first does."""
    angles = [c for c, m in enumerate(header.meanings) if m.angular and m.axis is not None]
    if len(angles) < 2 or len(header.pieces(angles[0])) == 1:
        return header
    return widened(header, widened(header, len(header.names) + 3).pieces(angles[-1])[-1] + 1)


def _systems(header: Header) -> list[Candidates]:
    """Group the columns whose names are those of axes."""
    systems: dict[str | None, Candidates] = {}
    joined: set[int] = set()
    for column, (name, meaning) in enumerate(zip(header.names, header.meanings, strict=True)):
        if meaning.axis is None or column in joined or is_number(name):
            continue
        # Where there is no header, N and E are hemispheres, and stand in the next row too.
        if header.sampled(column)[:1] != [name]:
            systems.setdefault(meaning.system, ([], []))[meaning.axis].append(column)
            joined.update(header.pieces(column))
    for rivals in (axis for pair in systems.values() for axis in pair if len(axis) > 1):
        rivals[:] = [c for c in rivals if any(map(is_number, _sampled_angles(header, c)))] or rivals
    return list(systems.values())


def _sampled_angles(header: Header, column: int) -> list[str]:
    pieces = header.pieces(column)
    return [" ".join(as_text(cell_at(row, c)) for c in pieces).strip() for row in header.sample]


def _without_repeated_angles(header: Header, rivals: list[int], axis: int) -> list[int]:
    """Drop the columns that repeat a column of decimal degrees in minutes and seconds."""
    if len(rivals) < 2 or not all(header.meanings[column].angular for column in rivals):
        return rivals
    texts = [_sampled_angles(header, column) for column in rivals]
    plain = [all(re.fullmatch(r"[-+\d.,]*", text) for text in column) for column in texts]
    with suppress(ValueError):
        sides = ("EW", "NS")[axis]
        spellings = filter(any, zip(*texts, strict=True))
        rows = [[parse_angle(text, sides) for text in row] for row in spellings]
        if sum(plain) == 1 and all(max(row) - min(row) < _SAME_ANGLE for row in rows):
            return [rivals[plain.index(True)]]
    return rivals


def _named_pair(
    header: Header, detected: list[Candidates], request: ReadRequest
) -> Candidates | None:
    """Look for the columns that --x and --y name. One that is not named is detected."""
    found = []
    for axis, wanted in enumerate((request.x, request.y)):
        if wanted is None:
            found.append([column for pair in detected for column in pair[axis]])
        elif (column := header.find(wanted)) is not None and _is_heading(header.names[column]):
            found.append([column])
        elif str(wanted).isdecimal() and any(map(all, detected)):
            found.append([int(wanted) - 1] if 0 < int(wanted) <= len(header.names) else [])
    return (found[0], found[1]) if len(found) == 2 and all(found) else None


def _is_heading(name: str) -> bool:
    return not is_number(name) and not re.fullmatch(r"column_\d+", name)


def _numbered_positions(
    rows: list[Row], filled: list[int], is_spaced: bool, request: ReadRequest
) -> PositionColumns | None:
    """Describe a table whose columns are known by their numbers, or by their values alone."""
    for place, index in enumerate(filled):
        row, data = rows[index], rows[index : index + SEARCHED_ROWS]
        numeric = [column for column, cell in enumerate(row) if is_number(cell)]
        if len(numeric) < 2 or _is_numbered_header(row, data[1:]):
            continue
        if request.x or request.y:
            given = [str(name).removeprefix("column_") for name in (request.x, request.y)]
            pair = [int(name) - 1 for name in given if name.isdecimal()]
            if not set(pair) <= set(numeric):
                continue
        else:
            pair = _plain_pair(data, numeric)
        if len(pair) != 2:
            return None
        # Rows above with a mistyped number are data to complain of, not a title to drop.
        while place and _looks_like_data(rows[filled[place - 1]], pair, data):
            place -= 1
        heads = [
            above
            for above in range(max(place - 2 + is_spaced, 0), place)
            if _is_header_of(rows[filled[above]], pair, len(row), is_spaced or above < place - 1)
        ]
        if heads and not request.x:
            return None  # names that are not understood may put north first
        if heads:
            usual = Counter(len(row) for row in data if row).most_common(1)[0][0]
            header = widened(header_at(rows, filled, heads[-1]), usual)
        else:
            header = widened(Header((), filled[place], [], [], data), max(map(len, data)))
        return PositionColumns(_with_angles(header, pair), [([pair[0]], [pair[1]])])
    return None


def _is_numbered_header(row: Row, below: list[Row]) -> bool:
    """Recognise the header 0, 1, 2 that pandas gives to the columns of an array of map metres."""
    labels = [as_text(cell) for cell in row if cell is not None]
    is_far = bool(below) and sum(bool(re.match(r"\d{5}", as_text(c))) for c in below[0]) >= 2
    return is_far and labels == [str(number) for number in range(len(labels))]


def _is_header_of(row: Row, pair: list[int], width: int, may_be_title: bool) -> bool:
    """Say whether a row above the data names its columns. A likely title must also be as wide."""
    cells = [cell_at(row, column) for column in pair]
    if (may_be_title or is_comment(as_text(row[0]))) and len(row) != width:
        return False
    is_worded = all(isinstance(cell, str) and not is_number(cell) for cell in cells)
    return is_worded and not any(as_text(cell).endswith(":") for cell in row)


def _with_angles(header: Header, pair: list[int]) -> Header:
    """Take two columns for degrees if each is followed by its own minutes and seconds."""
    meanings = [
        ColumnMeaning(axis=pair.index(column), angular=True) if column in pair else meaning
        for column, meaning in enumerate(header.meanings)
    ]
    angular = replace(header, meanings=meanings)
    xs, ys = map(angular.pieces, pair)
    is_small = all(re.fullmatch(r"\D?\d{1,3}\D?", cell) for c in pair for cell in header.sampled(c))
    return angular if is_small and min(len(xs), len(ys)) > 2 and not {*xs} & {*ys} else header


def _looks_like_data(row: Row, pair: list[int], data: list[Row]) -> bool:
    if len(row) != len(data[0]) or _is_numbered_header(row, data):
        return False
    return any(re.match(r"[-+]?\d", as_text(row[column])) for column in pair)


def _plain_pair(rows: list[Row], numeric: list[int]) -> list[int]:
    """Return the only two columns that can be x and y.

    Degrees come in either order, so they count only when marked with their hemispheres.
    """
    marked = [
        [column for column in numeric if re.search(f"^[{sides}]|[{sides}]$", str(rows[0][column]))]
        for sides in ("EW", "NS")
    ]
    if len(marked[0]) == len(marked[1]) == 1:
        return marked[0] + marked[1]

    def largest(column: int) -> float:
        cells = [as_text(cell_at(row, column)) for row in rows]
        mark = decimal_mark(cells) or "."
        sizes = [0.0]
        for cell in cells:
            with suppress(ValueError):
                sizes.append(abs(parse_number(cell, mark)))
        return max(sizes)

    sizes = {column: largest(column) for column in numeric}
    if len(numeric) == 2:
        return numeric if max(sizes.values()) > 360 else []
    return [column for column in numeric if sizes[column] > 10_000]
