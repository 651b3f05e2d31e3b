"""Divide a table whose rows stand under headings such as "Substations" or "Site boundary"."""

import re
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from windgrid.read.features import ReadRequest, as_text
from windgrid.read.roles import AREAS, corners_named, names_something_else, role_named
from windgrid.read.tables.axes import WKT, find_positions
from windgrid.read.tables.columns import column_meaning, words
from windgrid.read.tables.headers import Row, is_blank_row
from windgrid.read.tables.numbers import is_missing, is_number, is_pair
from windgrid.read.tables.table import Table
from windgrid.read.vocabulary import Kind, mention, name_pattern, name_series

_OTHER = "other"  # the role of met masts, a neighbour's turbines and the like
_LONGEST_HEADING = 80
_MOST_SIDE_HEADINGS = 100
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
# More rows than this, and than a quarter of the table, are no substations but their turbines.
_FEW_SUBSTATIONS = 4


class _BlockHeading(NamedTuple):
    row: int | None = None
    text: str = ""
    role: str | None = None


@dataclass
class _RowBlock:
    heading: str
    role: str | None
    header: list[int]  # the rows above its data, apart from the heading
    rows: list[int]


def split_blocks(table: Table, request: ReadRequest) -> dict[str, Table]:
    """Return the blocks under the names of layers, or nothing if the table is all of one kind."""
    table = _with_heading_rows(table)
    blocks = _blocks(table, request)
    roles = {block.role or "turbines" for block in blocks}
    if len(blocks) < 2 or (len(roles) == 1 and not request.wants_areas):
        return {}
    candidates = [block for block in blocks if block.role in (None, "turbines")]
    if request.wants_areas and request.role not in roles:  # each heading names an outline
        for block in candidates:
            block.role = block.role or request.role
    elif len(candidates) == 1 and _OTHER in roles:  # or the met masts would be its rival
        candidates[0].role = "turbines"
    names = _layer_names(blocks)
    return {name: _as_table(table, block) for name, block in zip(names, blocks, strict=True)}


def _with_heading_rows(table: Table) -> Table:
    """Give a row of its own to a heading in a first column that is merged down over its block."""
    filled = [index for index, row in enumerate(table.rows) if row and row[0] is not None]
    if len(filled) > min(len(table.rows) / 2, _MOST_SIDE_HEADINGS):
        return table
    if next((index for index, row in enumerate(table.rows) if _is_data(row)), None) not in filled:
        return table
    rows, numbers = list(table.rows), list(table.numbers or range(1, len(table.rows) + 1))
    for index in reversed(filled):
        if isinstance(heading := rows[index][0], str) and _is_data(rows[index]):
            rows.insert(index, [heading])
            numbers.insert(index, numbers[index])
    return replace(table, rows=rows, numbers=numbers)


def _blocks(table: Table, request: ReadRequest) -> list[_RowBlock]:
    runs = _runs(table)
    if len(runs) < 2:
        return []
    most_substations = max(_FEW_SUBSTATIONS, sum(len(data) for _, data in runs) / 4)
    blocks: list[_RowBlock] = []
    turbine_ids: set[str] = set()
    for above, data in runs:
        last, ids = blocks[-1] if blocks else None, _id_patterns(table, data)
        row, heading, role = _heading(table, above, ids, is_first=last is None)
        like_turbines = bool(ids) and all(each in turbine_ids or _is_turbine(each) for each in ids)
        after_turbines = last is not None and last.role in (None, "turbines")
        if last and after_turbines and name_series(heading) == name_series(last.heading):
            like_turbines = True  # as under "Row B", after "Row A"
        if role == "substations" and request.role == "turbines":
            is_long = len(data) > most_substations and "substations" not in words(heading)
            if like_turbines or is_long:  # turbines, listed under the substation that they feed
                role, like_turbines = None, True
        elif (
            role in (*AREAS, "junctions")
            and like_turbines
            and not (last and corners_named(heading))
        ):
            role = None  # turbines, under a title such as "Lease area 5"

        if last and (not heading or (role is None and like_turbines and after_turbines)):
            last.rows += [index for index in above if not _is_added(table, index)] + data
            continue
        if role is None and like_turbines:
            role = "turbines"
        elif role is None and last and last.role in AREAS:
            role = last.role  # the heading names one more outline
        if role in (None, "turbines"):
            turbine_ids |= ids
        # A heading stays if it is also the header, or if it states the CRS.
        header = [i for i in above if i != row or _names_axes(table.rows[i]) or "EPSG" in heading]
        if last and not _has_header(table, header + data, request):
            header = last.header
        blocks.append(_RowBlock(heading, role, header, data))
    return blocks


def _is_added(table: Table, index: int) -> bool:
    """Recognise a row that `_with_heading_rows` added."""
    return bool(table.numbers and index >= 0 and table.numbers[index] == table.numbers[index + 1])


def _as_table(table: Table, block: _RowBlock) -> Table:
    rows = [table.rows[index] for index in block.header]
    if column_meaning(block.heading).axis is None:  # in a header, it stands over the ids
        for place in [place for place, row in enumerate(rows) if _names_axes(row)]:
            rows[place] = ["name" if cell == block.heading else cell for cell in rows[place]]
    rows += [table.rows[index] for index in block.rows]
    numbers = [table.numbers[i] if table.numbers else i + 1 for i in block.header + block.rows]
    return replace(table, rows=rows, numbers=numbers)


def _layer_names(blocks: list[_RowBlock]) -> list[str]:
    """Nest the further blocks of a role in the first, so that they are read together."""
    names: list[str] = []
    folders: dict[str, str] = {}
    for block in blocks:
        name = block.heading.replace("/", "-") or block.role or "first rows"
        if block.role == "turbines" and role_named(name) not in (None, "turbines"):
            name = "turbines"
        if block.role in folders:
            name = f"{folders[block.role]}/{name}"
        elif block.role not in (None, _OTHER):
            folders[block.role] = name if role_named(name) == block.role else block.role
            name = name if folders[block.role] == name else f"{block.role}/{name}"
        while name in names:
            name += " (again)"
        names.append(name)
    return names


def _runs(table: Table) -> list[tuple[list[int], list[int]]]:
    """Return each unbroken run of rows with positions, and the other rows just above it."""
    runs: list[tuple[list[int], list[int]]] = []
    above: list[int] = []
    for is_data, rows in groupby(range(len(table.rows)), lambda i: _is_data(table.rows[i])):
        indices = list(rows)
        if is_data:
            runs.append((above, indices))
        above = [] if is_data else indices
    if runs:
        runs[-1][1].extend(above)
    return runs


def _is_data(row: Row) -> bool:
    plain = 0
    for cell in row:  # most rows are settled by this quick look
        plain += cell is not None and (type(cell) is not str or bool(_PLAIN_NUMBER.fullmatch(cell)))
        if plain == 2:
            return True
    texts = [as_text(cell) for cell in row if cell is not None]
    return sum(map(is_number, texts)) > 1 or any(is_pair(t) or WKT.match(t) for t in texts)


def _heading(table: Table, above: list[int], ids: set[str], is_first: bool) -> _BlockHeading:
    """Return the most telling heading among the rows `above` data."""
    found = _BlockHeading()
    for index in above:
        row = table.rows[index]
        texts = [as_text(cell) for cell in row if cell is not None]
        if is_blank_row(row) or any(map(is_missing, texts)):
            continue
        # A later header may name its block in the first cell: "Substation, Easting, Northing".
        is_header = _names_axes(row)
        text = texts[0] if is_header or table.separator != " " else " ".join(texts)
        text = text.strip("#/[]:=-* ")
        if not text or len(text) > _LONGEST_HEADING or (is_header and is_first):
            continue
        if name_pattern(text) in ids or is_number(text):  # a row that lacks its coordinates
            continue
        role = _role(text)
        is_alone = not is_header and (len(texts) == 1 or table.separator == " ")
        if is_header and found.text:
            continue
        if role or (is_alone and not found.role):
            found = _BlockHeading(index, text, role)
    return found


def _role(heading: str) -> str | None:
    if "string" in words(heading):
        return "turbines"
    if role := role_named(heading):
        return role
    if names_something_else(heading):
        return _OTHER
    if (said := mention(heading)) and said.clear:
        return "turbines" if said.kind == Kind.TURBINE else "substations"
    return "turbines" if "layout" in words(heading) else None


def _names_axes(row: Row) -> bool:
    return {0, 1} <= {column_meaning(cell).axis for cell in row if isinstance(cell, str)}


def _has_header(table: Table, indices: list[int], request: ReadRequest) -> bool:
    rows = [table.rows[index] for index in indices[:50]]
    found = find_positions(rows, table.separator, replace(request, role="substations"))
    return bool(found and found.header.rows)


def _id_patterns(table: Table, data: list[int]) -> set[str]:
    """Return the patterns of the rows' first texts, such as WTG0."""
    placed = [index for index in data[:200] if _is_data(table.rows[index])]
    rows = (table.rows[index][_is_added(table, index - 1) :] for index in placed)
    firsts = (next((c for c in row if isinstance(c, str) and not is_number(c)), "") for row in rows)
    return {name_pattern(text) for text in firsts if text}


def _is_turbine(pattern: str) -> bool:
    said = mention(pattern)
    return bool(said and said.kind == Kind.TURBINE and said.clear)
