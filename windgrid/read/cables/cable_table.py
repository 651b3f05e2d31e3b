"""Read a table of cable types into numbers in known units, and test them against physics."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from windgrid.model.record import Json
from windgrid.read import Table, as_text, decimal_mark, is_ambiguous, is_missing, parse_number
from windgrid.read.cables.cable_columns import (
    PRICE,
    QUANTITIES,
    RATINGS,
    RESISTANCE,
    SECTION,
    TURBINE_WORDS,
    VOLTAGE,
    Heading,
    factor,
    fits,
    read_heading,
    stated_kilovolts,
)
from windgrid.read.cables.sizes import cross_section, is_american
from windgrid.read.tables.headers import Header, cell_at
from windgrid.read.tables.table import data_rows, find_header, seen_columns
from windgrid.read.tables.units import split_unit, unit_words
from windgrid.runtime.errors import WindgridError, listing, notify, warn

# A number between its currency and its unit.
_CELL = re.compile(
    r"(?P<before>[^\d+−-]*?)\s*"
    r"(?P<number>[+−-]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d+)?)(?:[.,]-)?\s*(?P<after>.*)"
)
_MOST_USUAL_TURBINES = 40
# A conductor's resistance times its area, in ohm mm²/km: from cold copper to hot, thick aluminium
# with the losses of its screen and armour.
_RESISTIVITY = (12, 150)
_HARD_CURRENCY, _HARD_PRICES = re.compile(r"(?i)[€£]|eur|usd|gbp|chf"), (0.5, 20_000)


class TypeRow(NamedTuple):
    where: str  # starts a message
    name: str
    values: dict[str, float]  # by quantity


def read_cable_table(sheets: Mapping[str, Sequence[Table]], label: str) -> list[TypeRow]:
    table, header = _choose_sheet(sheets, label)
    rows = data_rows(table, header, range(len(header.names)))
    cells = [[cell_at(row, place) for _, row in rows] for place in range(len(header.headings))]
    headings = list(map(_heading, header.headings, cells))
    places = _choose_columns(headings, table.label)

    numeric = [place for quantity, place in places.items() if quantity != "name"]
    parts = [_CELL.fullmatch(c) for place in numeric for c in cells[place] if isinstance(c, str)]
    mark = decimal_mark(part["number"] for part in parts if part)
    mark = mark or ("." if table.separator == "," else None)
    found = [TypeRow(f"{table.label}, row {number}", "", {}) for number, _ in rows]
    for place in numeric:
        _fill(found, headings[place], cells[place], mark, table.label)
    names = list(map(as_text, cells[places["name"]])) if "name" in places else []
    if not names and SECTION in places:
        # In mm², an American size would be a name that nobody knows.
        sizes = list(map(as_text, cells[places[SECTION]]))
        names = sizes if any("/0" in size for size in sizes) else []
    names = names or [""] * len(found)
    found = [row._replace(name=name) for row, name in zip(found, names, strict=True)]
    for row in found:
        stated = [row.name, *(headings[places[q]].text for q in RATINGS[::-1] if q in places)]
        if kilovolts := next(filter(None, map(stated_kilovolts, stated)), None):
            row.values.setdefault(VOLTAGE, kilovolts)
    _check_resistivity(found)
    return found


def _choose_sheet(sheets: Mapping[str, Sequence[Table]], label: str) -> tuple[Table, Header]:
    if "cable_types" in sheets:  # windgrid's own workbook also has a schedule with costs and loads
        sheets = {"cable_types": sheets["cable_types"]}
    found = {name: one for name, ways in sheets.items() if (one := find_header(ways, _merit))}
    if not found:
        raise WindgridError(
            f"{label}: a table of cable types needs the column cost_per_m, and either capacity "
            f"(in turbines) or current_a. {seen_columns(t for w in sheets.values() for t in w)}."
        )
    whole = [name for name, (_, header) in found.items() if _is_whole(header)]
    if len(whole) > 1:
        raise WindgridError(
            f"{label}: several sheets hold cable types. Choose one of {listing(whole)}, as in "
            '--cables "FILE:SHEET".'
        )
    return found[whole[0]] if whole else max(found.values(), key=lambda one: _merit(one[1]))


def _is_whole(header: Header) -> bool:
    quantities = {read_heading(text).quantity for text in header.headings}
    return PRICE in quantities and bool(quantities & {*RATINGS})


def _merit(header: Header) -> int:
    """Score a header. One that is only partly understood counts too, so that it can be quoted."""
    headings = [one for one in map(read_heading, header.headings) if one.mentions]
    if len(headings) < 2 or not any(one.mentions & {PRICE, *RATINGS} for one in headings):
        return 0
    understood = {one.quantity for one in headings} - {None}
    return 100 * _is_whole(header) + 3 * len(understood) + len(headings)


def _heading(text: str, cells: list[Json]) -> Heading:
    """Interpret a heading. One that only lacks a unit, such as "Rating", may take its cells'."""
    heading = read_heading(text.strip())
    first = next((_CELL.fullmatch(cell) for cell in cells if isinstance(cell, str)), None)
    if heading.mentions and not heading.quantity and not heading.has_unit and first:
        completed = read_heading(f"{text} {first['before']} {first['after']}")
        return completed._replace(text=heading.text) if completed.quantity else heading
    return heading


def _choose_columns(headings: list[Heading], label: str) -> dict[str, int]:
    """Return the place of each quantity's column, and report each column that is not used."""
    places: dict[str, int] = {}
    doubts = []
    for quantity in QUANTITIES:
        rivals = [one for one in headings if one.quantity == quantity]
        if not rivals:
            continue
        if quantity == PRICE:  # any other price for a length may be a part of the whole
            rivals += [h for h in headings if not h.quantity and _is_price_per_length(h)]
        ranks = list(map(_rank, rivals))
        best = [one for one, rank in zip(rivals, ranks, strict=True) if rank == max(ranks)]
        if quantity != "name" and (len(best) > 1 or not best[0].quantity):
            raise WindgridError(
                f"{label}: {listing(repr(one.text) for one in (best if best[1:] else rivals))} "
                f"could each be the {quantity}. Put the figure to use in one column, and call "
                f"that {quantity}."
            )
        places[quantity] = headings.index(best[0])
        if quantity == PRICE and (rest := [h for h in rivals if _is_price_per_length(h)]):
            others = [repr(one.text) for one in rest if one is not best[0]]
            if others and not best[0].words & {"total", "gesamt"}:
                doubts.append(f"the price is {best[0].text!r} alone, without {listing(others)}.")

    for needed, remedy in (
        ({PRICE}, "a price. Add the column cost_per_m"),
        ({*RATINGS}, "a rating. Add the column capacity (in turbines), current_a or capacity_mw"),
    ):
        if not places.keys() & needed:
            causes = [_doubt(one, needed) for one in headings if one.mentions & needed]
            seen = listing((repr(one.text[:40]) for one in headings if one.text), 20)
            cause = " ".join(causes) or f"Its columns are {seen}."
            raise WindgridError(f"{label}: has no column that gives {remedy}. {cause}")

    unused = [
        one for place, one in enumerate(headings) if one.text and place not in places.values()
    ]
    if unused:
        names = listing(repr(one.text) for one in unused)
        notify(f"{label}: did not use the column{'s' * (len(unused) > 1)} {names}.")
    lacking = QUANTITIES.keys() - places.keys() - {"name"}
    doubts += [_doubt(one, lacking) for one in unused if one.doubt and one.mentions & lacking]
    if RESISTANCE in places and _rank(headings[places[RESISTANCE]])[-1] < 0:
        doubts.append("has only a resistance to direct current, so the losses come out too low.")
    for doubt in doubts:
        warn(f"{label}: {doubt}")
    return places


def _is_price_per_length(heading: Heading) -> bool:
    return (
        PRICE in heading.mentions and "length" in heading.unit.sizes and fits(PRICE, heading.unit)
    )


def _rank(heading: Heading) -> tuple[bool, bool, int]:
    """Rank rival columns: by the plain name, then by the whole dimension, then by their words."""
    is_plain = unit_words(heading.text) == unit_words(heading.quantity or "")
    per_metres = QUANTITIES[heading.quantity or PRICE].per_metres
    # Losses follow from the resistance to alternating current, and a total holds all prices.
    is_whole = bool(heading.words & {"ac", "rac", "wechselstrom", "total", "gesamt"})
    is_part = bool(heading.words & {"dc", "rdc", "gleichstrom"})
    return is_plain, not per_metres or "length" in heading.unit.sizes, is_whole - is_part


def _doubt(heading: Heading, wanted: set[str]) -> str:
    quantity = next(name for name in QUANTITIES if name in heading.mentions & wanted)
    return (
        f"{heading.text!r} is not used, as {heading.doubt}. If it is "
        f"{QUANTITIES[quantity].what}, call it {quantity}."
    )


def _fill(
    rows: list[TypeRow], heading: Heading, cells: list[Json], mark: str | None, label: str
) -> None:
    """Put a column's values into the rows."""
    quantity = heading.quantity or ""
    own, texts = QUANTITIES[quantity], list(map(as_text, cells))
    in_kcmil = is_american(heading.text) or (not heading.has_unit and any(map(is_american, texts)))
    for row, cell, text in zip(rows, cells, texts, strict=True):
        if is_missing(text):
            continue
        problem = f"{row.where}: {text[:40]!r} in {heading.text!r}"
        if quantity == SECTION:
            value = cross_section(text, in_kcmil)
        elif quantity == VOLTAGE and not is_ambiguous(text) and re.search("[/(]", text):
            value = stated_kilovolts(text) or stated_kilovolts(f"{text} kV")
        else:
            value = _value(cell, heading, mark, problem)
        if value is None and quantity not in (PRICE, RESISTANCE, *RATINGS):
            warn(f"{problem} is not understood, and is not used. Give {own.what}.")
        elif value is None:
            raise WindgridError(f"{problem} is not a number that fits there. Correct it.")
        else:
            _check_range(value, heading, problem)
            row.values[quantity] = value

    has_length = any("length" in split_unit(unit_words(text))[0].sizes for text in texts)
    if own.per_metres and not has_length and "length" not in heading.unit.sizes:
        unit = "a price per metre" if quantity == PRICE else own.what.rpartition(" ")[2]
        warn(
            f"{label}: {heading.text!r} has no unit, and is read as {unit}. If that is wrong, "
            "put the unit in its heading, such as per km."
        )


def _value(cell: Json, heading: Heading, mark: str | None, problem: str) -> float | None:
    quantity = heading.quantity or ""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell * factor(quantity, heading.unit.sizes)
    if not (parts := _CELL.fullmatch(unicodedata.normalize("NFKC", as_text(cell)))):
        return None
    unit, others = split_unit(unit_words(f"{parts['before']} {parts['after']}"))
    if others and read_heading(" ".join(others)).quantity != quantity:  # "7 turbines" is a capacity
        return None
    # A cell that has its own length has its whole unit. Otherwise it adds to the heading's.
    sizes = unit.sizes if "length" in unit.sizes else heading.unit.sizes | unit.sizes
    if not fits(quantity, unit._replace(sizes=sizes)):
        return None
    scale, own = factor(quantity, sizes), QUANTITIES[quantity]
    if mark is None and is_ambiguous(parts["number"]):
        # No cable has 1.2 A, or costs 370 a kilometre.
        least = 5 if quantity == PRICE and scale < 0.01 else own.least
        readings = []
        for each in ".,":
            with suppress(ValueError):
                readings.append(parse_number(parts["number"], each) * scale)
        if len(likely := [value for value in readings if least <= value <= own.most]) == 1:
            return likely[0]
        raise WindgridError(
            f"{problem} could have a decimal mark or a thousands separator. Write it without "
            "a separator, or with another number of decimals."
        )
    try:
        return parse_number(parts["number"], mark or ".") * scale
    except ValueError as error:
        raise WindgridError(f"{problem} {error}. Correct it.") from None


def _check_range(value: float, heading: Heading, problem: str) -> None:
    """Refuse a value that no cable has, as its column must then be in another unit."""
    own = QUANTITIES[heading.quantity or ""]
    if heading.quantity == "capacity":
        if value > _MOST_USUAL_TURBINES and not heading.words & TURBINE_WORDS:
            message = (
                f"{problem} would put {value:g} turbines on one cable. If it is a current or a "
                "power, call the column current_a or capacity_mw. If it does count turbines, call "
                "it turbines."
            )
            if value > own.most:
                raise WindgridError(message)
            warn(message)
    elif value > 0 and not own.least <= value <= own.most:
        raise WindgridError(
            f"{problem} gives {value:.4g} as {own.what}, but real cables lie between "
            f"{own.least:g} and {own.most:,g}. Correct it, or the unit in its heading."
        )
    is_hard_price = heading.quantity == PRICE and _HARD_CURRENCY.search(heading.text)
    if is_hard_price and value > 0 and not _HARD_PRICES[0] <= value <= _HARD_PRICES[1]:
        warn(f"{problem} gives {value:,.6g} a metre, which no cable costs. Check the unit.")


def _check_resistivity(rows: list[TypeRow]) -> None:
    odd = [
        row.where
        for row in rows
        if (product := row.values.get(RESISTANCE, 0) * row.values.get(SECTION, 0)) > 0
        and not _RESISTIVITY[0] <= product <= _RESISTIVITY[1]
    ]
    if odd:
        warn(
            f"{'; '.join(odd)}: neither copper nor aluminium has that resistance at that "
            "cross-section. Check the units of both."
        )
