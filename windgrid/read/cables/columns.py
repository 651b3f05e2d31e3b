"""The columns of a table or layer of cables, and its rows as lines."""

import re
from collections.abc import Iterator, Mapping, Sequence

import shapely
from pyproj import CRS

from windgrid.model.record import Json
from windgrid.read import as_text, words
from windgrid.read.cables.contents import Line
from windgrid.read.vocabulary import NO, YES
from windgrid.runtime.errors import warn

# The fields of a cable that are read back from windgrid's own graph.
OWN_FIELDS = ("source", "target", "id", "string", "kept", "load", "cost", "kind", "cable_type")
# The kinds of what windgrid writes beside the cables.
_NO_CABLES = re.compile(
    "turbine|substation|junction|fault|trench|(cable_)?crossing|export_cable|other_place|zone"
)
_THING = "(turbine|wtg|wt|wea|node|point|structure|asset|location)"
_CABLE = "(cable|kabel|conductor|leiter|line|iac)"
_TYPE = "(type?|tipo|designation|bezeichnung|spec|model)"
_SIZE = "(size|cross(sec|section|sectionalarea)?|section|csa|querschn(itt)?|mm2|sqmm)"
# For each role, the whole headings that it may have, without spaces. An earlier pattern wins.
_PATTERNS = {
    "source": [
        "source",
        rf"(source|from|start|von|origin|begin|de)({_THING})?(id|name)?|{_THING}(from|1|a)|end(1|a)",
    ],
    "target": [
        "target",
        rf"(target|to|end|nach|bis|destination|vers)({_THING})?(id|name)?|{_THING}(to|2|b)|end(2|b)",
    ],
    "id": ["id", "(cable|link|kabel)id|(cable|kabel)(name|no|number|nr|tag|ref)?"],
    "name": ["name", "ref"],
    "string": ["string", "(string|strang)(no|number|nr|id|name)?"],
    "circuit": ["(circuit|feeder)(no|number|nr|id|name)?"],
    # Where a row is a turbine, and its cable leads to the one before it in its string.
    "turbine": [r"(wind)?(turbine|wtg|wt|wea|anlage)(id|name|no|number|nr|label)?", "id", "name"],
    "substation": ["(substation|oss|osp|umspannwerk|uw)(id|name|no|nr)?"],
    "order": [r"(string)?(order|pos(ition)?|place|seq(uence)?|reihenfolge)(no|nr|(in|on)string)?"],
    "geometry": ["geometry", "geom|wkt|wktgeom|thegeom"],
    "cabletype": [
        "cabletype",
        rf"{_CABLE}{_TYPE}|{_TYPE}(of|de){_CABLE}",
        rf"{_CABLE}?{_SIZE}(in)?(mm2|sqmm|awg|kcmil|mcm)*|conductor",
        _TYPE,
    ],
    "open": [
        r"(is)?(norm(al(ly)?)?)?open(point)?|nop|(normal(erweise)?)?offen|trennstelle|normallyop"
    ],
    "closed": ["(is)?(norm(al(ly)?)?)?closed|inservice"],
    "state": [
        r"(normal|switch(ing)?|operating|ring|schalt)?(state|status|zustand)|switch|nonc|ncno"
    ],
    **{name: [name] for name in ("kept", "load", "cost", "kind", "sourcelabel", "targetlabel")},
}
# What says in any cell that a ring is open there, and what says so only as a switch's state.
_NORMALLY_OPEN = re.compile(
    r"(?i)(?<!not )\b(norm(al(ly)?|\.)[ _-]?open|open[ _-]point|nop|n/o|n\.o\.?|trennstelle"
    r"|normal(erweise)? offen|normalement ouverte?|normalmente abiert[oa])(?![\w.]\w|\w)"
)
_OPEN = re.compile(r"(?i:open(ed)?|offen|ouverte?|abiert[oa]|aperto)|NO")


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """Find the place of each known column. One that has windgrid's own name goes first."""
    keys = ["".join(words(re.sub(r"(?i)^n[./]o\.?$", "nop", name))) for name in header]
    roles = {}
    for role, patterns in _PATTERNS.items():
        places = (i for one in patterns for i, key in enumerate(keys) if re.fullmatch(one, key))
        if (place := next(places, None)) is not None:
            roles[role] = place
    if "circuit" in roles and "order" in roles:  # elsewhere "feeder" may be a mark
        roles.setdefault("string", roles["circuit"])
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
        if _NO_CABLES.fullmatch(cells.get("kind", "")):
            continue
        string = re.fullmatch(r"\D*(\d{1,9})([.,]0+)?", cells.get("string", ""))
        cost, cable_type = cells.get("cost", ""), cells.get("cabletype", "")
        line = Line(
            where,
            crs=crs,
            source=cells.get("source", ""),
            target=cells.get("target", ""),
            id=None if id_place is None else as_text(row[id_place]) or None,
            string=int(string[1]) if string else None,
            kept=_answer(cells, "kept", where) is True,
            is_open=_is_open(cells, row, where),
            cost=float(cost) if re.fullmatch(r"\d+(\.\d*)?", cost) else None,
            kind=cells.get("kind", ""),
            labels=(cells.get("sourcelabel", ""), cells.get("targetlabel", "")),
            cable_type=None if _NORMALLY_OPEN.fullmatch(cable_type) else cable_type or None,
        )
        if shape is not None and not shape.is_empty:
            for number, part in enumerate(linear_parts(shape)):
                cost_of_part = 0.0 if number and line.cost is not None else line.cost
                yield line._replace(path=shapely.get_coordinates(part), cost=cost_of_part)
        elif (line.source and line.target) or line.kind == "removed":
            yield line
        else:
            warn(f"{where}: is left out, as it has no line and does not name two ends.")


def _answer(cells: Mapping[str, str], role: str, where: str) -> bool | None:
    """Read a cell of yes or no. An empty one gives None."""
    text = re.sub(r"(?<=\d)[.,]0+$", "", cells.get(role, "")).casefold()
    if text in YES or text == role:
        return True
    if text not in NO and text not in ("open", "closed"):
        warn(f"{where}: {cells[role][:40]!r} is neither yes nor no, so {role} is not used there.")
        return None
    return False if text.strip("-") else None


def _is_open(cells: Mapping[str, str], row: Sequence[Json], where: str) -> bool:
    """Say whether a cable is where its ring is normally open. windgrid gives that a load of 0."""
    # Only its capitals tell "NO" for normally open from "no", so it counts only as a state.
    return bool(
        re.fullmatch(r"0([.,]0+)?", cells.get("load", ""))
        or any(isinstance(cell, str) and _NORMALLY_OPEN.search(cell) for cell in row)
        or _OPEN.fullmatch(cells.get("state", ""))
        or _answer(cells, "open", where) is True
        or _answer(cells, "closed", where) is False
    )


def linear_parts(shape: shapely.Geometry | None) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold a MultiLineString
    return list(parts[(shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)])
