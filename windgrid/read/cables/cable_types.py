"""The cable types that a network may use, from `--cables`."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real

import pandas as pd

from windgrid.model.costs import CableType, current_a
from windgrid.model.names import claim_name
from windgrid.model.options import RouteOptions
from windgrid.read import file_tables, frame_table
from windgrid.read.cables.cable_table import Row, read_cable_table
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn

_FORMS = 'Give a table, or turbines and price per metre for each type, as in "7:370,11:393"'
_PAIR = re.compile(r"(\d+):(\d+(?:\.\d*)?)")
_ROUNDING = 1e-9


def read_cable_types(cables: object, options: RouteOptions) -> tuple[CableType, ...]:
    """Return the types, smallest first, or none if `cables` is None.

    The electrical options are checked against them, so that none goes unused in silence.
    """
    if cables is None:
        _check_electrical("--capacity", [], options)
        return ()
    if options.capacity is not None:
        raise WindgridError(
            "--capacity and --cables both say how many turbines a cable carries. Give only one."
        )
    label, rows = _rows(cables)
    if not rows:
        raise WindgridError(f"{label}: lists no cable type. {_FORMS}.")
    types = [_cable_type(row, options) for row in rows]
    _check_electrical(label, rows, options)
    if weak := [row.where for row, one in zip(rows, types, strict=True) if not one.capacity]:
        remedy = "Check --turbine-mw and --voltage-kv, and the unit of the rating."
        if len(weak) == len(rows):
            raise WindgridError(f"{label}: no cable type can carry even one turbine. {remedy}")
        warn(f"{'; '.join(weak)}: left out, as it cannot carry even one turbine. {remedy}")
    usable = [one for one in types if one.capacity]
    named = _named(sorted(usable, key=lambda one: (one.capacity, one.cost_per_m)))
    if not options.loss_value:
        _note_needless(label, named)
    return tuple(named)


def _rows(cables: object) -> tuple[str, list[Row]]:
    if isinstance(cables, str) and re.fullmatch(r"[\d\s:;,.]*|\s*\d+\s*:.*", cables):
        return "--cables", _typed_rows(cables)
    if isinstance(cables, str | os.PathLike):
        return os.fspath(cables), read_cable_table(file_tables(cables), os.fspath(cables))
    label = "the cable types"
    if isinstance(cables, pd.DataFrame):
        return label, read_cable_table({label: [frame_table(cables, label)]}, label)
    if not isinstance(cables, Iterable):
        raise WindgridError(f"--cables cannot be {cables!r}. {_FORMS}.")
    items = list(cables.items() if isinstance(cables, Mapping) else cables)
    if items and all(isinstance(item, Mapping) for item in items):
        return _rows(pd.DataFrame(items))
    if items and all(isinstance(item, str) for item in items):
        return "--cables", _typed_rows(",".join(map(str, items)))
    return label, list(map(_paired_row, items))


def _typed_rows(text: str) -> list[Row]:
    rows = []
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text))):
        if not (pair := _PAIR.fullmatch(part)):
            raise WindgridError(
                f"--cables cannot be {text!r}, as {part!r} is not a number of turbines and a "
                f"price. {_FORMS}. Write a price with a decimal point, and no thousands separator."
            )
        rows.append(_paired_row((int(pair[1]), float(pair[2]))))
    return rows


def _paired_row(item: object) -> Row:
    pair = list(item) if isinstance(item, Iterable) else []
    if len(pair) != 2 or not all(isinstance(number, Real) for number in pair):
        raise WindgridError(
            f"--cables: {item!r:.60} is not a pair of numbers. Give the turbines and the price per "
            "metre of each type, as in [(7, 370), (11, 393)], or a table."
        )
    capacity, cost = map(float, pair)
    return Row(
        f"the cable type {capacity:g}:{cost:g}", "", {"capacity": capacity, "cost_per_m": cost}
    )


def _cable_type(row: Row, options: RouteOptions) -> CableType:
    values = {quantity: float(f"{value:.12g}") for quantity, value in row.values.items()}
    for quantity, value in values.items():
        if not 0 < value < math.inf:
            raise WindgridError(f"{row.where}: {quantity} is {value:g}. Give a number above 0.")
    if "cost_per_m" not in values:
        raise WindgridError(f"{row.where}: has no price. Fill it in, or remove the row.")
    return CableType(
        row.name,
        _capacity(row, options),
        values["cost_per_m"],
        values.get("cross_section_mm2"),
        values.get("resistance_ohm_per_km"),
        values.get("current_a"),
    )


def _capacity(row: Row, options: RouteOptions) -> int:
    """The turbines that a cable carries: the fewest that any of its ratings allows."""
    power = None if isinstance(options.turbine_mw, str) else options.turbine_mw
    of_one_turbine = {
        "current_a": power and current_a(power, options),
        "power_mw": power,
        "power_mva": power and power / options.power_factor,
    }
    rated = [
        math.floor(row.values[quantity] / share + _ROUNDING)
        for quantity, share in of_one_turbine.items()
        if share and quantity in row.values
    ]
    if (stated := row.values.get("capacity")) is not None:
        if not float(stated).is_integer():
            raise WindgridError(
                f"{row.where}: a capacity of {stated:g} is not a whole number of turbines. If it "
                "is a power or a current, put MW or A in the column's heading."
            )
        if rated and min(rated) < stated:
            warn(
                f"{row.where}: the rating allows only {counted(min(rated), 'turbine')}, not the "
                f"capacity of {stated:g}, so the lower figure is used."
            )
        return min([int(stated), *rated])
    if rated:
        return min(rated)
    if not row.values.keys() & of_one_turbine.keys():
        raise WindgridError(f"{row.where}: has no capacity and no current. Fill one in.")
    needed = _lacking(options) if "current_a" in row.values else "--turbine-mw"
    raise WindgridError(f"{row.where}: to turn its rating into turbines, give {needed} too.")


def _lacking(options: RouteOptions) -> str:
    given = {"--turbine-mw": options.turbine_mw, "--voltage-kv": options.voltage_kv}
    return " and ".join(flag for flag, value in given.items() if value is None)


def _check_electrical(label: str, rows: list[Row], options: RouteOptions) -> None:
    quantities = {quantity for row in rows for quantity in row.values}
    lacking = _lacking(options)
    without = [row.where for row in rows if "resistance_ohm_per_km" not in row.values]
    has_losses = len(without) < len(rows)
    if options.loss_value and (without or not rows):
        cause = f"There is none in {'; '.join(without)}" if has_losses else "None is given"
        raise WindgridError(
            f"--loss-value needs the resistance of every cable type. {cause}. Give --cables a "
            "table with the column resistance_ohm_per_km."
        )
    if options.loss_value and lacking:
        raise WindgridError(f"--loss-value needs the current in the cables. Give {lacking} too.")

    used = set()
    if electrical := sorted(quantities & {"current_a", "resistance_ohm_per_km"}):
        if not lacking:
            used = {"--turbine-mw", "--voltage-kv", "--power-factor"}
        else:
            notify(f"{label}: {' and '.join(electrical)} can be used only with {lacking}.")
    if has_losses and without and not lacking:
        warn(f"{'; '.join(without)}: has no resistance, so the losses leave out those cables.")
    if quantities & {"power_mw", "power_mva"}:
        used |= {"--turbine-mw", *(["--power-factor"] if "power_mva" in quantities else [])}
    given = {
        "--turbine-mw": options.turbine_mw is not None,
        "--voltage-kv": options.voltage_kv is not None,
        "--power-factor": options.power_factor != 1,
    }
    if idle := [flag for flag, is_given in given.items() if is_given and flag not in used]:
        needed = lacking if electrical else "a table in --cables with currents or resistances"
        warn(f"nothing follows from {' and '.join(idle)} without {needed}.")


def _named(types: list[CableType]) -> list[CableType]:
    """Call a type by its cross-section or its capacity, where it has no name of its own."""

    def size(one: CableType) -> str:
        return f"{one.cross_section_mm2:.4g} mm²" if one.cross_section_mm2 else load(one)

    def load(one: CableType) -> str:
        return counted(one.capacity, "turbine")

    names = [one.name or size(one) for one in types]
    for detail in size, load:
        counts = Counter(map(str.casefold, names))
        names = [
            f"{name} {detail(one)}"
            if counts[name.casefold()] > 1 and detail(one) not in name
            else name
            for name, one in zip(names, types, strict=True)
        ]
    taken: set[str] = set()
    return [
        replace(one, name=claim_name(name, taken)) for name, one in zip(names, types, strict=True)
    ]


def _note_needless(label: str, types: list[CableType]) -> None:
    needless = [
        repr(one.name)
        for one in types
        if any(o.capacity >= one.capacity and o.cost_per_m < one.cost_per_m for o in types)
    ]
    if needless:
        notify(f"{label}: {listing(needless)} will not be used, as a cheaper type carries as much.")
