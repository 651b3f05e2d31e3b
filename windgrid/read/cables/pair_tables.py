"""Tables of cables: a row for each, with the names of its ends, or its line as WKT, or both."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import shapely

from windgrid.read import Table, as_text, match_name
from windgrid.read.cables.columns import column_roles, lines_of
from windgrid.read.cables.contents import Line
from windgrid.read.cables.tables import Headed, find_header, rows_below, seen_columns
from windgrid.runtime.errors import WindgridError, listing

IsName = Callable[[str], bool]
_ORBIT = ("id", "substation_id", "string", "order")


def table_lines(sheets: Mapping[str, Sequence[Table]], label: str, is_name: IsName) -> list[Line]:
    if own := match_name("cables", sheets):
        sheets = {own: sheets[own]}
    found = {name: one for name, ways in sheets.items() if (one := find_header(ways, _merit))}
    found = found or {n: one for n, ways in sheets.items() if (one := _by_content(ways, is_name))}
    if len(found) > 1:
        raise WindgridError(
            f'{label}: several sheets list cables: {listing(found)}. Choose one as in "FILE:SHEET".'
        )
    if not found:
        raise WindgridError(
            f"{label}: a table of cables needs the columns source and target, which name the two "
            f"ends of each. {seen_columns(table for ways in sheets.values() for table in ways)}."
        )
    (table,) = found.values()
    if set(_ORBIT) <= set(table.header):
        return _orbit_lines(table)
    roles = column_roles(table.header)
    rows = []
    for number, row in table.rows:
        where, shape = f"{table.label}, row {number}", None
        if "geometry" in roles and (wkt := as_text(row[roles["geometry"]])):
            shape = shapely.from_wkt(wkt, on_invalid="ignore")
            if shape is None:
                raise WindgridError(
                    f"{where}: {wkt[:40]!r} is not a line in WKT. Correct it, or empty the cell."
                )
        rows.append((where, row, shape))
    return list(lines_of(rows, roles, None))


def _merit(header: list[str]) -> int:
    if set(_ORBIT) <= set(header):
        return len(header)
    roles = column_roles(header)
    return len(roles) if roles.keys() >= {"source", "target"} or "geometry" in roles else 0


def _by_content(ways: Sequence[Table], is_name: IsName) -> Headed | None:
    """Without a known header, the ends are the only two columns that hold names of points."""
    for table in ways:
        rows = [[as_text(cell) for cell in row] for row in table.rows]
        if all(len(row) < 2 for row in rows):  # a pair to a line, as on the command line
            rows = [[name.strip() for cell in row for name in cell.split(":")] for row in rows]
            table = Table(table.label, [[*row] for row in rows], table.numbers)
        named = [
            [place for place, cell in enumerate(row) if cell and is_name(cell)] for row in rows
        ]
        pairs = [places for places in named if len(places) > 1]
        if len(pairs) * 2 < sum(map(any, rows)) - 1 or len({*map(tuple, pairs)}) != 1:
            continue
        if len(ends := pairs[0]) == 2:
            start = next(index for index, places in enumerate(named) if {*places} & {*ends})
            header = [""] * max(map(len, rows))
            above = rows[start - 1] if start else []
            header[: len(above)] = above
            header[ends[0]], header[ends[1]] = "source", "target"
            return rows_below(table, start, header)
    return None


def _orbit_lines(table: Headed) -> list[Line]:
    """ORBIT lists each turbine with its string and its place in that."""
    strings = defaultdict(list)
    for number, row in table.rows:
        name, substation, string, order = (as_text(row[table.header.index(c)]) for c in _ORBIT)
        if name == substation:
            continue
        where = f"{table.label}, row {number}"
        if not order.removesuffix(".0").isdecimal():
            raise WindgridError(f"{where}: {name} has no order in its string. Fill it in.")
        strings[substation, string].append((float(order), name, where))
    return [
        Line(where, source=outer, target=inner, string=number)
        for number, ((substation, _), turbines) in enumerate(strings.items(), 1)
        for (_, inner, _), (_, outer, where) in pairwise([(0, substation, ""), *sorted(turbines)])
    ]
