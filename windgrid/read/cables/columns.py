"""The columns of a table or layer of cables, and its rows as lines."""

import re
from collections.abc import Iterator, Mapping, Sequence

import shapely
from pyproj import CRS

from windgrid.model.record import Json
from windgrid.read import as_text, words
from windgrid.read.cables.contents import Line
from windgrid.runtime.errors import warn

_THING = "(turbine|wtg|wt|wea|node|point|structure|asset|location)"
_PATTERNS = {
    "source": rf"(source|from|start|von|origin|begin|de)({_THING})?(id|name)?|{_THING}(from|1|a)"
    r"|end(1|a)",
    "target": rf"(target|to|end|nach|bis|destination|vers)({_THING})?(id|name)?|{_THING}(to|2|b)"
    r"|end(2|b)",
    "id": r"(cable|link|kabel)?id|(cable|kabel)(name|no|number|nr|tag|ref)?",
    "name": "name|ref",
    "string": r"(string|strang)(no|number|nr|id)?",
    "geometry": "geometry|geom|wkt|wktgeom|thegeom",
    **{name: name for name in ("kept", "load", "cost", "kind", "sourcelabel", "targetlabel")},
}


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """Find the place of each known column. One that has windgrid's own name goes first."""
    keys = ["".join(words(name)) for name in header]
    roles = {}
    for role, pattern in _PATTERNS.items():
        places = [place for place, key in enumerate(keys) if re.fullmatch(pattern, key)]
        if places:
            roles[role] = min(places, key=lambda place: keys[place] != role)
    return roles


def lines_of(
    rows: Sequence[tuple[str, Sequence[Json], shapely.Geometry | None]],
    roles: Mapping[str, int],
    crs: CRS | None,
) -> Iterator[Line]:
    """Turn rows, each with its place in messages and its shape, into lines."""
    id_place = roles.get("id")
    if id_place is None and "name" in roles:
        names = [as_text(row[roles["name"]]) for _, row, _ in rows]
        # Google Earth calls every line "Untitled Path".
        id_place = roles["name"] if len(set(names)) == len(names) else None
    for where, row, shape in rows:
        cells = {role: as_text(row[place]) for role, place in roles.items()}
        if cells.get("kind") in ("turbine", "substation", "removed", "fault"):
            continue
        string = re.fullmatch(r"\D*(\d{1,9})([.,]0+)?", cells.get("string", ""))
        line = Line(
            where,
            crs=crs,
            source=cells.get("source", ""),
            target=cells.get("target", ""),
            id=None if id_place is None else as_text(row[id_place]) or None,
            string=int(string[1]) if string else None,
            kept=cells.get("kept", "").casefold()
            in ("1", "1.0", "true", "t", "yes", "wahr", "vrai"),
            is_open=bool(re.fullmatch(r"0([.,]0+)?", cells.get("load", ""))),
            cost=float(cost)
            if re.fullmatch(r"\d+(\.\d*)?", cost := cells.get("cost", ""))
            else None,
            kind=cells.get("kind", ""),
            labels=(cells.get("sourcelabel", ""), cells.get("targetlabel", "")),
        )
        if shape is not None and not shape.is_empty:
            for number, part in enumerate(linear_parts(shape)):
                cost_of_part = 0.0 if number and line.cost is not None else line.cost
                yield line._replace(path=shapely.get_coordinates(part), cost=cost_of_part)
        elif line.source and line.target:
            yield line
        else:
            warn(f"{where}: is left out, as it has no line and does not name two ends.")


def linear_parts(shape: shapely.Geometry | None) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold a MultiLineString
    return list(parts[(shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)])
