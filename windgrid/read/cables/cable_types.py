"""The cable types that a network may use, from `--cables`."""

import math
from collections import Counter
from dataclasses import replace

from windgrid.geometry.arrays import Floats
from windgrid.model.costs import RATING_TOLERANCE, CableType, current_a
from windgrid.model.names import claim_name
from windgrid.model.options import RouteOptions
from windgrid.read.cables.cable_columns import VOLTAGE
from windgrid.read.cables.cable_sources import type_rows
from windgrid.read.cables.cable_table import TypeRow
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn

_CHECK_UNITS = "Check --turbine-mw and --voltage-kv, and the unit of the rating."
# The highest voltage for equipment over the nominal one: 36 for 30 kV, and 72.5 for 60.
_HIGHEST_VOLTAGE = 1.21
_MOST_USUAL_AMPERES = 2000
_MAY_BE_ZERO = ("reactance_ohm_per_km", "inductance_mh_per_km", "capacitance_nf_per_km")


def read_cable_types(
    cables: object, options: RouteOptions, ratings_mw: Floats | None = None
) -> tuple[CableType, ...]:
    """Return the types, smallest first, or none if `cables` is None.

    If --turbine-mw names a column, `ratings_mw` are those of all the site's turbines. The
    electrical options are checked against the types, so that none goes unused in silence.
    """
    column = options.turbine_mw if isinstance(options.turbine_mw, str) else None
    if cables is not None and options.capacity is not None:
        raise WindgridError(
            "--capacity and --cables both say how many turbines a cable carries. Give only one."
        )
    if column and options.capacity is not None:
        raise WindgridError(
            f"--capacity counts equal turbines, but the column {column!r} gives each its own "
            "power. Give --cables a table with the column current_a or capacity_mw instead."
        )
    if cables is None:
        _check_options("--capacity", [], [], options)
        return ()

    smallest = largest = None if isinstance(options.turbine_mw, str) else options.turbine_mw
    if column:
        assert ratings_mw is not None
        smallest, largest = float(ratings_mw[ratings_mw > 0].min()), float(ratings_mw.max())
    label, rows = type_rows(cables)
    rows = _for_voltage(label, rows, options.voltage_kv)
    types = [_cable_type(row, options, smallest) for row in rows]
    _check_options(label, rows, types, options)
    for row, one in zip(rows, types, strict=True):
        _check_current(row, one.capacity * (smallest or 0), options)
    if column and any("capacity" in row.values for row in rows):
        warn(f"{label}: the capacity in turbines is not used, as {column!r} gives their power.")
    if weak := [row.where for row, one in zip(rows, types, strict=True) if not one.capacity]:
        if len(weak) == len(rows):
            raise WindgridError(
                f"{label}: no cable type can carry even one turbine. {_CHECK_UNITS}"
            )
        warn(f"{'; '.join(weak)}: left out, as it cannot carry even one turbine. {_CHECK_UNITS}")
    most = max(one.capacity_mw or 0 for one in types)
    if column and largest and most * (1 + RATING_TOLERANCE) < largest:
        raise WindgridError(
            f"{label}: no cable type carries the largest turbine, of {largest:g} MW, as the most "
            f"is {most:.4g} MW. {_CHECK_UNITS}"
        )

    # A part of a turbine counts only where turbines differ, or a share of the rating is used.
    is_by_power = bool(column or options.ring_rating or options.derating)

    def rating(one: CableType) -> float:
        return (one.capacity_mw or 0) / smallest if smallest and one.capacity_mw else one.capacity

    def carried(one: CableType) -> float:
        return rating(one) if is_by_power else one.capacity

    usable = sorted(
        (one for one in types if one.capacity), key=lambda o: (carried(o), o.cost_per_m)
    )
    named = _named(usable, in_megawatts=bool(column))
    needless = [
        repr(one.name)
        for one in named
        if any(carried(o) >= carried(one) and o.cost_per_m < one.cost_per_m for o in named)
    ]
    if needless and not options.loss_value:
        notify(f"{label}: {listing(needless)} will not be used, as a cheaper type carries as much.")
    return tuple(named)


def _for_voltage(label: str, rows: list[TypeRow], kilovolts: float | None) -> list[TypeRow]:
    """Leave out the types whose insulation is for a lower voltage than the network's."""
    rated = sorted({row.values[VOLTAGE] for row in rows if VOLTAGE in row.values})
    classes = " and ".join(f"{one:g}" for one in rated)
    if kilovolts is None:
        if rated and rated[-1] > _HIGHEST_VOLTAGE * rated[0]:
            warn(f"{label}: mixes types for {classes} kV. Give --voltage-kv to choose among them.")
        return rows
    unfit = [r for r in rows if _HIGHEST_VOLTAGE * r.values.get(VOLTAGE, kilovolts) < kilovolts]
    if len(unfit) == len(rows):
        raise WindgridError(
            f"{label}: its types are rated for {classes} kV, but --voltage-kv is {kilovolts:g}. "
            "Correct that, or give types for that voltage."
        )
    if unfit:
        names = listing(repr(row.name) if row.name else row.where for row in unfit)
        warn(f"{label}: left out what is rated for less than {kilovolts:g} kV: {names}.")
    for row in rows:
        own = row.values.get(VOLTAGE, 0)
        if own > _HIGHEST_VOLTAGE * kilovolts and "current_a" not in row.values:
            warn(
                f"{row.where}: is rated at {own:g} kV, and carries less power at {kilovolts:g} kV "
                "than its rating may say. Give its current_a."
            )
    return [row for row in rows if row not in unfit]


def _check_current(row: TypeRow, megawatts: float, options: RouteOptions) -> None:
    amperes = current_a(megawatts, options) or 0
    if "current_a" not in row.values and amperes > _MOST_USUAL_AMPERES:
        warn(
            f"{row.where}: its {megawatts:.4g} MW are {amperes:,.0f} A, which is more than one "
            f"cable carries. {_CHECK_UNITS}"
        )


def _cable_type(row: TypeRow, options: RouteOptions, turbine_mw: float | None) -> CableType:
    values = {quantity: _rounded(value) for quantity, value in row.values.items()}
    for quantity, value in values.items():
        if not 0 < value < math.inf and not (value == 0 and quantity in _MAY_BE_ZERO):
            raise WindgridError(f"{row.where}: {quantity} is {value:g}. Give a number above 0.")
    if "cost_per_m" not in values:
        raise WindgridError(f"{row.where}: has no price. Fill it in, or remove the row.")
    reactance = values.get("reactance_ohm_per_km")
    if reactance is None and (inductance := values.get("inductance_mh_per_km")) is not None:
        reactance = _rounded(2 * math.pi * options.frequency_hz * inductance / 1000)
    capacity, megawatts = _capacity(row, options, turbine_mw)
    return CableType(
        row.name,
        capacity,
        values["cost_per_m"],
        values.get("cross_section_mm2"),
        values.get("resistance_ohm_per_km"),
        values.get("current_a"),
        megawatts and _rounded(megawatts),
        reactance,
        values.get("capacitance_nf_per_km"),
    )


def _rounded(value: float) -> float:
    """Drop the noise that a conversion of units leaves in the last digits."""
    return float(f"{value:.12g}")


def _capacity(
    row: TypeRow, options: RouteOptions, turbine_mw: float | None
) -> tuple[int, float | None]:
    """Return the turbines and the megawatts that a cable carries: the least its ratings allow."""
    per_megawatt = {
        "current_a": current_a(1.0, options),
        "capacity_mw": 1.0,
        "capacity_mva": 1 / options.power_factor,
    }
    rated = [row.values[q] / unit for q, unit in per_megawatt.items() if unit and q in row.values]
    is_column = isinstance(options.turbine_mw, str)
    stated = None if is_column else row.values.get("capacity")
    if stated is not None and not float(stated).is_integer():
        raise WindgridError(
            f"{row.where}: a capacity of {stated:g} is not a whole number of turbines. If it "
            "is a power or a current, put MW or A in the column's heading."
        )
    if rated and turbine_mw:
        turbines = math.floor(min(rated) / turbine_mw * (1 + RATING_TOLERANCE))
        if stated is None:
            return turbines, min(rated)
        if turbines < stated:
            warn(
                f"{row.where}: the rating allows only {counted(turbines, 'turbine')}, not the "
                f"capacity of {stated:g}, so the lower figure is used."
            )
        return min(turbines, int(stated)), min(*rated, stated * turbine_mw)
    if stated is not None:
        return int(stated), None
    if row.values.keys() & per_megawatt.keys():
        needed = _lacking(options) if "current_a" in row.values else "--turbine-mw"
        raise WindgridError(f"{row.where}: to turn its rating into turbines, give {needed} too.")
    if is_column:
        raise WindgridError(
            f"{row.where}: has no rating in amperes or megawatts, which it needs as the column "
            f"{options.turbine_mw!r} gives each turbine its own power. Give --cables a table with "
            "the column current_a or capacity_mw."
        )
    raise WindgridError(f"{row.where}: has no capacity and no current. Fill one in.")


def _lacking(options: RouteOptions) -> str:
    given = {"--turbine-mw": options.turbine_mw, "--voltage-kv": options.voltage_kv}
    return " and ".join(flag for flag, value in given.items() if value is None)


def _check_options(
    label: str, rows: list[TypeRow], types: list[CableType], options: RouteOptions
) -> None:
    """Report the options and the columns that have no effect without one another."""

    def without(field: str) -> list[str]:
        return [r.where for r, one in zip(rows, types, strict=True) if getattr(one, field) is None]

    quantities = {quantity for row in rows for quantity in row.values}
    lacking, lossless = _lacking(options), without("resistance_ohm_per_km")
    if options.loss_value and (lossless or not rows):
        has_some = len(lossless) < len(rows)
        cause = f"There is none in {'; '.join(lossless)}" if has_some else "None is given"
        raise WindgridError(
            f"--loss-value needs the resistance of every cable type. {cause}. Give --cables a "
            "table with the column resistance_ohm_per_km."
        )
    if options.loss_value and lacking:
        raise WindgridError(f"--loss-value needs the current in the cables. Give {lacking} too.")

    electrical = sorted(quantities & {"current_a", "resistance_ohm_per_km", *_MAY_BE_ZERO})
    if electrical and lacking:
        notify(f"{label}: {' and '.join(electrical)} can be used only with {lacking}.")
    elif options.turbine_mw is None and (powers := quantities & {"capacity_mw", "capacity_mva"}):
        notify(f"{label}: {min(powers)} can be used only with --turbine-mw.")
    for field, effect in (
        ("resistance_ohm_per_km", "so the losses leave out those cables"),
        ("reactance_ohm_per_km", "which the load flow needs of every type"),
        ("capacitance_nf_per_km", "so the charging power leaves out those cables"),
    ):
        if not lacking and 0 < len(missing := without(field)) < len(rows):
            warn(f"{'; '.join(missing)}: has no {field.partition('_')[0]}, {effect}.")

    if options.voltage_kv is not None and lacking and VOLTAGE not in quantities:
        warn(f"nothing follows from --voltage-kv without {lacking}.")
    has_apparent_power = options.turbine_mw is not None and "capacity_mva" in quantities
    if options.power_factor != 1 and lacking and not has_apparent_power:
        warn(f"nothing follows from --power-factor without {lacking}.")
    is_reactive = quantities & {"inductance_mh_per_km", "capacitance_nf_per_km"}
    if options.frequency_hz != RouteOptions.frequency_hz and (lacking or not is_reactive):
        needed = lacking if is_reactive else "cable types that have a capacitance or an inductance"
        warn(f"nothing follows from --frequency-hz without {needed}.")


def _named(types: list[CableType], in_megawatts: bool) -> list[CableType]:
    """Call a type by its cross-section or its capacity, where it has no name of its own."""

    def size(one: CableType) -> str:
        return f"{one.cross_section_mm2:.4g} mm²" if one.cross_section_mm2 else load(one)

    def load(one: CableType) -> str:
        return f"{one.capacity_mw:.4g} MW" if in_megawatts else counted(one.capacity, "turbine")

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
