"""A table of cable types, as people save it, to numbers in known units."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from windgrid.model.record import Json
from windgrid.read import Table, as_text, decimal_mark, is_ambiguous, is_missing, parse_number
from windgrid.read.cables.cable_columns import UNIT_WORDS, Column, factor, read_header, spelled
from windgrid.read.cables.tables import Headed, find_header, seen_columns
from windgrid.runtime.errors import WindgridError, listing, notify, warn

RATINGS = ("capacity", "current_a", "capacity_mw")
# A number between its currency and its unit. A cable of three cores is often written 3x240.
_CELL = re.compile(
    r"(?:[13]\s*[x×]\s*(?:1\s*[x×]\s*)?(?=\d))?(?P<before>[^\d+−-]*?)\s*"
    r"(?P<number>[+−-]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?)(?:[.,]-)?\s*(?P<after>.*)"
)
_TOTAL = re.compile(r"(?i)(total|sum|summe|gesamt|average|mean)[:. ]*")


class TypeRow(NamedTuple):
    where: str  # starts a message
    name: str
    values: dict[str, float]  # by quantity; apparent power is "capacity_mva"


def read_cable_table(sheets: Mapping[str, Sequence[Table]], label: str) -> list[TypeRow]:
    found = [table for ways in sheets.values() if (table := find_header(ways, _merit))]
    if not found:
        raise WindgridError(
            f"{label}: a table of cable types needs the column cost_per_m, and either capacity "
            f"(in turbines) or current_a. {seen_columns(t for w in sheets.values() for t in w)}."
        )
    if len(found) > 1:
        raise WindgridError(
            f"{label}: several sheets hold cable types. Choose one of {listing(sheets)}, as in "
            '--cables "FILE:SHEET".'
        )
    table = _with_units(found[0])
    columns = _chosen_columns(table)
    numeric = [column for column in columns.values() if column.quantity != "name"]
    cells = [row[column.place] for _, row in table.rows for column in numeric]
    parts = [_CELL.fullmatch(cell) for cell in cells if isinstance(cell, str)]
    mark = decimal_mark(part["number"] for part in parts if part)
    mark = mark or ("." if table.separator == "," else None)

    rows, notes = [], []
    for number, row in table.rows:
        where = f"{table.label}, row {number}"
        filled = [as_text(cell) for cell in row if as_text(cell)]
        is_sentence = len(filled) == 1 and len(as_text(row[0]).split()) > 2
        if is_sentence or (filled and _TOTAL.fullmatch(filled[0])):
            notes.append(number)
            continue
        values = {
            _key(column): _value(row[column.place], column, mark, where)
            for column in numeric
            if not is_missing(as_text(row[column.place]))
        }
        name = as_text(row[columns["name"].place]) if "name" in columns else ""
        rows.append(TypeRow(where, name, values))
    if notes:
        warn(f"{table.label}: skipped notes or totals (row {listing(notes)}).")
    return rows


def _merit(header: list[str]) -> int:
    quantities = {column.quantity for column in read_header(header)}
    return len(quantities) if "cost_per_m" in quantities and quantities & {*RATINGS} else 0


def _with_units(table: Headed) -> Headed:
    """Join a row of units to the header above it."""
    units = [as_text(cell) for cell in table.rows[0][1]] if table.rows else []
    if not units or any(re.search(r"(?<!mm)(?<!\^)\d", unit) for unit in units):
        return table
    if not any(unit and UNIT_WORDS.fullmatch(spelled(unit)) for unit in units):
        return table
    header = [f"{name} {unit}".strip() for name, unit in zip(table.header, units, strict=True)]
    return table._replace(header=header, rows=table.rows[1:])


def _chosen_columns(table: Headed) -> dict[str, Column]:
    columns = read_header(table.header)
    chosen = {}
    for quantity in dict.fromkeys(column.quantity for column in columns):
        rivals = [column for column in columns if column.quantity == quantity]
        exact = [one for one in rivals if spelled(one.heading) == spelled(quantity)]
        # Losses follow from the resistance to alternating current, and a total holds all prices.
        plain = [one for one in rivals if {"ac", "total"} & {*spelled(one.heading).split()}]
        rivals = exact or plain or rivals
        if len(rivals) > 1 and quantity != "name":
            raise WindgridError(
                f"{table.label}: {listing(repr(one.heading) for one in rivals)} could each be "
                f"the {quantity}. Put the figure to use in one column, and call that {quantity}."
            )
        chosen[quantity] = rivals[0]
    used = {column.place for column in chosen.values()}
    if unused := [repr(name) for i, name in enumerate(table.header) if name and i not in used]:
        notify(f"{table.label}: did not use the column{'s' * (len(unused) > 1)} {listing(unused)}.")
    for quantity, unit in (
        ("cost_per_m", "a price per metre"),
        ("resistance_ohm_per_km", "ohm/km"),
    ):
        if column := chosen.get(quantity):
            texts = [column.heading, *(as_text(row[column.place]) for _, row in table.rows)]
            if all(factor(quantity, spelled(text)) is None for text in texts):
                warn(
                    f"{table.label}: {column.heading!r} has no unit, and is read as {unit}. "
                    "If that is wrong, put the unit in its heading, such as per km."
                )
    return chosen


def _key(column: Column) -> str:
    is_apparent = column.quantity == "capacity_mw" and re.search(r"va\b", spelled(column.heading))
    return "capacity_mva" if is_apparent else column.quantity


def _value(cell: Json, column: Column, mark: str | None, where: str) -> float:
    heading = spelled(column.heading)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell * (factor(column.quantity, heading) or 1)
    text = as_text(cell)
    problem = f"{where}: {text[:40]!r} in {column.heading!r}"
    parts = _CELL.fullmatch(text)
    unit = spelled(f"{parts['before']} {parts['after']}") if parts else ""
    if not parts or not _fits(column.quantity, unit):
        raise WindgridError(f"{problem} is not a number that fits there. Correct it.")
    # The cell's own length goes first, and a heading's serves where the cell has none.
    scale = factor(column.quantity, unit) or factor(column.quantity, f"{unit} {heading}".strip())
    if mark is None and is_ambiguous(parts["number"]):
        # No cable has 1.2 A or 1.2 mm², or costs 370 a kilometre.
        is_small = column.quantity in ("current_a", "cross_section_mm2") and scale is None
        if not is_small and not (column.quantity == "cost_per_m" and (scale or 1) < 0.01):
            raise WindgridError(
                f"{problem} could have a decimal mark or a thousands separator. Write it without "
                "a separator, or with another number of decimals."
            )
        mark = "," if "." in parts["number"] else "."
    try:
        return parse_number(parts["number"], mark or ".") * (scale or 1)
    except ValueError as error:
        raise WindgridError(f"{problem} {error}. Correct it.") from None


def _fits(quantity: str, unit: str) -> bool:
    """Say whether a cell's own unit is one of its column: 300 A is no number of turbines."""
    named = {column.quantity for column in read_header([unit])}
    return bool(UNIT_WORDS.fullmatch(unit)) and named <= {quantity}
