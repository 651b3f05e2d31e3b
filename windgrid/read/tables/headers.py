"""Find a table's header, which may take several rows, and the columns that may be coordinates."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from windgrid.model.record import Json
from windgrid.read.features import as_text, match_name, unique_names
from windgrid.read.tables.cells import is_error_cell
from windgrid.read.tables.columns import (
    ColumnMeaning,
    column_meaning,
    continues_angle,
    is_minor_unit,
    is_unit,
    names_crs,
    words,
)
from windgrid.read.tables.numbers import is_missing, is_number
from windgrid.read.tables.units import is_measure

Row = list[Json]  # text without surrounding space, numbers, and None for an empty cell

_SAMPLE_ROWS = 20
_MOST_ROWS_BELOW = 3
_WHOLE = re.compile(r"[-+NSEW]?\s*\d+\s*[°º'′]?")
# The columns of one angle: a hemisphere (h) at either end, and whole numbers (w) up to the last.
_ANGLE_COLUMNS = re.compile("hw{0,2}[wn]|w{0,2}[wn]h?")
_ENGLISH = {
    *("id", "identifier", "name", "label", "number", "no", "turbine", "wtg", "type", "capacity"),
    *("power", "height", "farm", "project"),
}


@dataclass(frozen=True)
class Header:
    """Where a table's data starts, and what its columns are called."""

    rows: tuple[int, ...]  # the indices of its own rows; none in a table of bare numbers
    start: int  # the index of the first row of data
    names: list[str]
    meanings: list[ColumnMeaning]
    sample: list[Row]  # the first rows of data
    headings: list[str] = field(default_factory=list)  # all that stands over each column
    aliases: dict[str, int] = field(default_factory=dict)  # the names in its other rows
    translated: bool = False  # the row next to the data does not give the names

    def find(self, name: str) -> int | None:
        """Return the column that the user means by `name`."""
        known = self.aliases | {own: column for column, own in enumerate(self.names)}
        found = match_name(name, self.names) or match_name(name, known)
        return None if found is None else known[found]

    def sampled(self, column: int) -> list[str]:
        cells = [as_text(cell_at(row, column)) for row in self.sample]
        return [cell for cell in cells if not is_missing(cell)]

    def pieces(self, column: int) -> list[int]:
        """Return a coordinate's columns: its own, and any for minutes, seconds and hemisphere."""
        if not self.meanings[column].angular:
            return [column]
        sides = {0: "EWOØÖ", 1: "NS", None: "NSEW"}[self.meanings[column].axis]

        def fits(columns: list[int]) -> bool:
            return all(
                0 <= other < len(self.names)
                and continues_angle(self.names[other], self.names[column])
                for other in columns
            ) and bool(
                _ANGLE_COLUMNS.fullmatch("".join(self._angle_part(c, sides) for c in columns))
            )

        pieces = [column]
        while fits(longer := [*pieces, pieces[-1] + 1]):
            pieces = longer
        if fits(longer := [column - 1, *pieces]) and self._angle_part(column - 1, sides) == "h":
            return longer
        return pieces

    def is_hemisphere(self, column: int) -> bool:
        return self._angle_part(column, "NSEWOØÖ") == "h"

    def _angle_part(self, column: int, sides: str) -> str:
        """Class a column by most of its cells, so that a mistyped one is reported, not ignored."""
        cells = self.sampled(column)
        for kind, count in (
            ("h", sum(cell.upper() in tuple(sides) for cell in cells)),
            ("w", sum(bool(_WHOLE.fullmatch(cell)) for cell in cells)),
            ("n", sum(is_number(cell.rstrip("'\"′″NSEW ")) for cell in cells)),
        ):
            if count > len(cells) / 2:
                return kind
        return "?"


def cell_at(row: Row, column: int) -> Json:
    return row[column] if column < len(row) else None


def is_blank_row(row: Row) -> bool:
    """Say whether a row is empty, or only rules a line."""
    return all(cell is None or (isinstance(cell, str) and not cell.strip("-=:+`")) for cell in row)


def header_at(rows: list[Row], filled: list[int], place: int) -> Header:
    """Take `rows[filled[place]]` for the names, together with the rows that complete them."""
    main = filled[place]
    end = place + 1
    while end < min(len(filled), place + 1 + _MOST_ROWS_BELOW):
        if not _continues(rows[main], rows[filled[end]]):
            break
        end += 1
    below = filled[place + 1 : end]
    sample = [rows[index] for index in filled[end : end + _SAMPLE_ROWS]]
    data_width = max(map(len, sample), default=0)
    above = _rows_above(rows, filled, place, data_width)
    own = [*above, main, *below]
    width = max(len(rows[index]) for index in [main, *below])
    # A last heading that is merged downwards makes the upper row the longer one.
    width = max([width, *(min(len(rows[index]), data_width) for index in above)])
    texts = {index: _texts(rows[index], width) for index in own}

    names, units, translated = texts[main], [""] * width, False
    for index in below:
        lower = texts[index]
        names = _merged_names(_aligned(names, lower), lower, main_is_upper=True)
        units = [
            f"{u} {text}" if is_unit(text) else u for u, text in zip(units, lower, strict=True)
        ]
        filled_texts = [text for text in lower if text]
        is_grouping = len(set(filled_texts)) < len(filled_texts)
        translated |= not is_grouping and not any(_is_any_unit(t) or names_crs(t) for t in lower)
    meanings = list(map(column_meaning, names, units))
    for index in reversed(above):
        upper = texts[index]
        if _translates(upper, texts[main]) and _is_english(upper) and not _is_english(names):
            names = [one or other for one, other in zip(upper, names, strict=True)]
            translated = True
        if sum(map(bool, upper)) > 1:
            names = _merged_names(upper, names, main_is_upper=False)

    spread = [_unmerged(texts[index]) if index < main else texts[index] for index in own]
    aliases = {
        name: column
        for index in [*above, *below, main]
        for column, name in enumerate(unique_names(texts[index]))
        if texts[index][column]
    }
    return Header(
        tuple(own),
        own[-1] + 1,
        unique_names(names),
        meanings,
        sample,
        [" ".join(column) for column in zip(*spread, strict=True)],
        aliases if len(own) > 1 else {},
        translated,
    )


def widened(header: Header, width: int) -> Header:
    """Add nameless columns, up to `width`."""
    more = width - len(header.names)
    if more <= 0:
        return header
    return replace(
        header,
        names=unique_names([*header.names, *[None] * more]),
        meanings=[*header.meanings, *[ColumnMeaning()] * more],
    )


def _texts(row: Row, width: int) -> list[str]:
    texts = [as_text(cell_at(row, column)) for column in range(width)]
    return [re.sub(r"^(#+|//|%)\s*(?=\w)", "", text) for text in texts]


def _axes(row: Row | list[str]) -> dict[int, int]:
    named = {c: column_meaning(cell).axis for c, cell in enumerate(row) if isinstance(cell, str)}
    return {column: axis for column, axis in named.items() if axis is not None}


def _is_any_unit(text: str) -> bool:
    return is_unit(text) or is_measure(text)


def _continues(main: Row, row: Row) -> bool:
    """Say whether a row under the names is still header: units, sub-headings or a translation."""
    if any(map(is_number, row)):
        return False
    texts = [text for text in map(as_text, row) if not is_missing(text)]
    if sum(map(_is_any_unit, texts)) >= 2:
        return True
    # Alone in the first column, a short unit such as "A" is more likely an id.
    if len(texts) == 1 and is_measure(texts[0]) and (len(texts[0]) > 2 or texts[0] != row[0]):
        return True
    under = [as_text(cell_at(row, column)) for column in _axes(main)]
    if len(under) < 2 or len(set(_axes(row).values())) == 2:
        return False
    if any(is_missing(text) or is_error_cell(text) for text in under):
        return False
    if all(map(names_crs, under)):
        return True
    names, axes = _texts(main, len(row) + 1), _axes(main)
    # Sub-headings stand under a merged cell, and a translation has distinct names. A row with
    # an id such as T01 is neither.
    merged = all(cell_at(row, axis + 1) and _is_unnamed(names[axis + 1]) for axis in axes)
    others = [as_text(cell) for column, cell in enumerate(row) if column not in axes]
    return (
        all(re.match(r"\D*([^\W\d]{3}|[^\x00-\xff]{2})", text) for text in under)
        and (merged or len(set(under)) == len(under))
        and not any(re.fullmatch(r"\S*\d\S*", text) and not names_crs(text) for text in others)
    )


def _rows_above(rows: list[Row], filled: list[int], place: int, width: int) -> list[int]:
    """Return the rows over the names that head groups of columns, or translate them."""
    found = [filled[place]]
    main = _texts(rows[found[0]], max(width, len(rows[found[0]])))
    # If names are missing or repeated, the row above may complete them.
    has_gaps = any(map(_is_unnamed, main)) or len(set(main)) < len(main) or len(_axes(main)) > 2
    for index in reversed(filled[max(place - 2, 0) : place]):
        row = rows[index]
        texts = [as_text(cell) for cell in row]
        is_title = any(map(is_number, row)) or any(text.endswith(":") for text in texts)
        heads = index == found[0] - 1 and any(texts[1:]) and not is_title
        if not _translates(texts, main) and not (heads and has_gaps):
            break
        found.insert(0, index)
    return found[:-1]


def _translates(one: list[str], other: list[str]) -> bool:
    return len(_axes(one)) >= 2 and _axes(one) == _axes(other)


def _is_english(names: list[str]) -> bool:
    return any(_ENGLISH.intersection(words(name)) for name in names)


def _is_unnamed(name: str) -> bool:
    return not name or name.startswith("Unnamed: ")  # as pandas calls a merged cell's other parts


def _unmerged(upper: list[str]) -> list[str]:
    """Repeat each heading over the columns that it is merged across."""
    spread: list[str] = []
    for name in upper:
        spread.append(spread[-1] if spread and _is_unnamed(name) else name)
    return spread


def _aligned(upper: list[str], lower: list[str]) -> list[str]:
    """Move a heading that was typed over the minutes, to look centred, back over the degrees."""
    upper = list(upper)
    for column in range(len(upper) - 1, 0, -1):
        is_off = column_meaning(upper[column]).angular and is_minor_unit(lower[column])
        if is_off and _is_unnamed(upper[column - 1]) and is_unit(lower[column - 1]):
            upper[column - 1], upper[column] = upper[column], ""
    return upper


def _merged_names(upper: list[str], lower: list[str], main_is_upper: bool) -> list[str]:
    """Make one row of two. A lower name that repeats gets its heading: "Latitude Min"."""
    groups = _unmerged(upper)
    repeats = Counter(lower)
    members = Counter(group for group, name in zip(groups, lower, strict=True) if name)
    names = []
    for over, group, under in zip(upper, groups, lower, strict=True):
        main, other = (over, under) if main_is_upper else (under, over)
        shared = members[group] > 1 or not main_is_upper
        if not _is_unnamed(under) and not _is_unnamed(group) and repeats[under] > 1 and shared:
            names.append(f"{group} {under}")
        else:
            names.append(other if _is_unnamed(main) and not _is_unnamed(other) else main)
    return names
