"""Tables of cables: a row for each, with its two ends or its line, or a row for each turbine."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import shapely

from windgrid.geometry.crs import parse_crs
from windgrid.read import Table, as_text, is_missing, match_name
from windgrid.read.cables.columns import column_roles, lines_of
from windgrid.read.cables.contents import Line
from windgrid.read.cables.points import SitePoints, spelling
from windgrid.read.tables.cells import is_error_cell
from windgrid.read.tables.headers import Header, Row, cell_at, widened
from windgrid.read.tables.table import data_rows, find_header, seen_columns
from windgrid.runtime.errors import WindgridError, listing, notify, warn

Rows = list[tuple[str, Row]]  # each with its place in messages, and as wide as the header


def table_lines(sheets: Mapping[str, Sequence[Table]], label: str, today: SitePoints) -> list[Line]:
    def is_data(row: Row) -> bool:
        return sum(cell is not None and today.is_name(as_text(cell)) for cell in row) > 1

    if own := match_name("cables", sheets):
        sheets = {own: sheets[own]}
    found: dict[str, tuple[Table, Header]] = {}
    for merit in _merit_of_pairs, _merit_of_strings:
        found = found or {
            n: f for n, ways in sheets.items() if (f := find_header(ways, merit, is_data))
        }
    found = found or {n: one for n, ways in sheets.items() if (one := _by_content(ways, today))}
    if len(found) > 1:
        raise WindgridError(
            f'{label}: several sheets list cables: {listing(found)}. Choose one as in "FILE:SHEET".'
        )
    if not found:
        raise WindgridError(
            f"{label}: a table of cables needs the columns source and target, which name the two "
            "ends of each, or else turbine, string and position. "
            f"{seen_columns(table for ways in sheets.values() for table in ways)}."
        )
    ((table, header),) = found.values()
    roles = column_roles(header.names)
    ends = [roles[role] for role in ("source", "target") if role in roles]
    rows = [
        (f"{table.label}, row {number}", [cell_at(row, c) for c in range(len(header.names))])
        for number, row in data_rows(table, header, ends, is_data)
    ]
    if not _merit_of_pairs(header):
        return _string_lines(rows, roles, today, table.label)
    shapes = [
        _shape(as_text(row[roles["geometry"]]) if "geometry" in roles else "", where)
        for where, row in rows
    ]
    shaped = [(*row, shape) for row, shape in zip(rows, shapes, strict=True)]
    return list(lines_of(shaped, roles, None))


def _shape(wkt: str, where: str) -> shapely.Geometry | None:
    shape = shapely.from_wkt(wkt, on_invalid="ignore") if wkt else None
    if wkt and shape is None:
        raise WindgridError(
            f"{where}: {wkt[:40]!r} is not a line in WKT. Correct it, or empty the cell."
        )
    return shape


def _merit_of_pairs(header: Header) -> int:
    roles = column_roles(header.names)
    is_list_of_points = "turbine" in roles and roles.keys() >= {"string", "order"}
    has_lines = "geometry" in roles and not is_list_of_points
    return len(roles) if roles.keys() >= {"source", "target"} or has_lines else 0


def _merit_of_strings(header: Header) -> int:
    roles = column_roles(header.names)
    return len(roles) if roles.keys() >= {"turbine", "string", "order"} else 0


def _by_content(ways: Sequence[Table], today: SitePoints) -> tuple[Table, Header] | None:
    """Without a known header, the ends are the only two columns that hold names of points."""
    for table in ways:
        rows = [[as_text(cell) for cell in row] for row in table.rows]
        if all(len(row) < 2 for row in rows):  # a pair to a line, as on the command line
            rows = [[name.strip() for cell in row for name in cell.split(":")] for row in rows]
            table = Table(table.label, [[cell or None for cell in r] for r in rows], table.numbers)
        named = [[i for i, cell in enumerate(row) if cell and today.is_name(cell)] for row in rows]
        pairs = [places for places in named if len(places) > 1]
        if len(pairs) * 2 < sum(map(any, rows)) - 1 or len({*map(tuple, pairs)}) != 1:
            continue
        if len(ends := pairs[0]) != 2:
            continue
        start = next(index for index, places in enumerate(named) if {*places} & {*ends})
        above = rows[start - 1] if start else []
        if column_roles(above).keys() >= {"string", "substation"}:
            continue  # it tells where each turbine's string ends, and not its cable
        names = widened(Header((), start, above, [], []), max(map(len, rows))).names[:]
        if above:
            notify(f"{table.label}: took the ends from {listing(repr(names[i]) for i in ends)}.")
        names[ends[0]], names[ends[1]] = "source", "target"
        return table, Header((), start, names, [], [])
    return None


def _string_lines(rows: Rows, roles: dict[str, int], today: SitePoints, label: str) -> list[Line]:
    """Join each turbine to the one before it in its string, as in ORBIT's layouts."""
    stations = [
        name for name, kind in zip(today.ids, today.kinds, strict=True) if kind == "substation"
    ]
    strings = defaultdict(list)
    substation = string = ""
    for where, row in rows:
        cells = {role: as_text(row[place]) for role, place in roles.items()}
        name = cells["turbine"]
        if name == cells.get("substation") or {*today.named(name)} & {*stations}:
            substation = name
            continue
        # A merged cell holds its value in its first row only.
        substation, string = cells.get("substation") or substation, cells["string"] or string
        substation = next(iter(today.named(substation)), substation)
        string = "" if is_missing(string) or is_error_cell(string) else spelling(string).upper()
        if not (order := re.fullmatch(r"(\d+)([.,]0+)?", cells["order"])) or not string or not name:
            raise WindgridError(
                f"{where}: needs a turbine, its string, and its order in that string as a whole "
                "number. Fill them in."
            )
        if not substation and len(stations) != 1:
            raise WindgridError(f"{where}: names no substation. Give it in a column substation.")
        strings[substation or stations[0], string].append((int(order[1]), name, where, row))

    # Numbers that repeat from one substation to the next, or count from 0, are given out anew.
    numbers = [re.fullmatch(r"\D*0*([1-9]\d{0,8})", string) for _, string in strings]
    own = list(dict.fromkeys(int(number[1]) for number in numbers if number))
    numbering = own if len(own) == len(strings) else range(1, len(strings) + 1)
    cables, backwards = [], []
    for ((substation, string), turbines), number in zip(strings.items(), numbering, strict=True):
        turbines.sort(key=lambda turbine: turbine[0])
        for before, (place, name, where, _) in pairwise(turbines):
            if place == before[0]:
                raise WindgridError(
                    f"{where}: {before[1]} and {name} both have the place {place} in string "
                    f"{string}. Correct that, or list the cables by source and target."
                )
        if turbines[0][0] > 1 or turbines[-1][0] - turbines[0][0] >= len(turbines):
            places = listing(turbine[0] for turbine in turbines)
            warn(f"{label}: string {string} has the places {places}. Is a turbine missing from it?")
        names = [substation, *(name for _, name, _, _ in turbines)]
        for (_, name, where, row), inner in zip(turbines, names, strict=False):
            cables.append((where, [*row, name, inner, number], None))
        backwards += [string] if _leads_inwards(names, today) else []
    if len(backwards) > len(strings) / 2:
        warn(
            f"{label}: the lowest place in a string is taken to be next to the substation, though "
            f"the highest is nearer in {listing(backwards)}. If they count inwards, reverse them."
        )
    kept = {role: place for role, place in roles.items() if role not in ("id", "name", "kind")}
    return list(lines_of(cables, kept | {"source": -3, "target": -2, "string": -1}, None))


def _leads_inwards(names: list[str], today: SitePoints) -> bool:
    """Say whether a string's last turbine is nearer to its substation than its first."""
    if not all(found := [today.named(names[place]) for place in (0, 1, -1)]):
        return False
    station, *ends = today.in_space(today.positions[[today.number[ids[0]] for ids in found]])
    first, last = np.linalg.norm(np.array(ends) - station, axis=1)
    return bool(last < first)


def with_bends(lines: list[Line], sheet: Table, crs: str | None) -> list[Line]:
    """Give the cables of windgrid's workbook their paths, from its sheet of bends."""
    names = list(map(as_text, sheet.rows[0])) if sheet.rows else []
    axes = [place for place, name in enumerate(names) if re.match("(easting|northing)_", name)]
    if len(axes) != 2 or not {"id", "point"} <= {*names}:
        return lines
    vertices = defaultdict(list)
    for row in sheet.rows[1:]:
        vertices[as_text(cell_at(row, names.index("id")))].append(row)
    stated, bent = parse_crs(crs, sheet.label) if crs else None, []
    for line in lines:
        own = vertices.get(line.id or "", [])
        ends = tuple(as_text(cell_at(row, names.index("point"))) for row in own[:1] + own[-1:])
        path = [[cell_at(row, axis) for axis in axes] for row in own]
        # A cable whose ends were edited since is laid anew.
        if ends == line.ends and all(isinstance(v, int | float) for xy in path for v in xy):
            line = line._replace(path=np.array(path, float), crs=stated, is_by_name=True)
        bent.append(line)
    return bent
