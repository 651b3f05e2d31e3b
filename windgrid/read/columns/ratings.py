"""Each turbine's rated power, from `--turbine-mw`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np

from windgrid.model.farm import NumberedFarm
from windgrid.read.columns.quantities import (
    PointFields,
    find_column,
    named,
    points_of,
    quantities,
    user_columns,
)
from windgrid.read.tables.units import unit_words
from windgrid.runtime.errors import WindgridError, notify, warn

_UNITS = (("MW", 1.0), ("kW", 1e-3), ("W", 1e-6))  # for figures that come without one
_LEAST_MW, _MOST_MW = 0.001, 40.0
_LEAST_LIKELY_MW = 0.4  # in a column that only seems to hold ratings
_SAME_RATING = 0.01  # as a share
_RATING_WORDS = {
    *("mw", "kw", "rated", "rating", "power", "cap", "capacity", "nameplate", "output"),
    *("leistung", "nennleistung", "puissance", "potencia", "vermogen", "effekt"),
}
_OTHER_WORDS = {"p", "project", "total", "farm", "plant", "site", "factor", "sound", "string"}


def with_ratings(
    farms: Sequence[NumberedFarm], turbine_mw: float | str | None, label: str
) -> list[NumberedFarm]:
    """Give the farms their `power_mw`."""
    if turbine_mw is None:
        return list(farms)
    turbines = points_of(farms, "turbine")
    powers = _powers(turbines, turbine_mw, label, tell=True)
    if not isinstance(turbine_mw, str):
        _warn_of_other_ratings(turbines, turbine_mw, label)
    return [
        replace(
            farm, power_mw=np.array([powers.get(n, 0.0) for n in farm.ids[: farm.turbine_count]])
        )
        for farm in farms
    ]


def turbine_powers(network: nx.Graph) -> dict[str, float] | None:
    """The megawatts of each turbine of a network, if its run was given them."""
    given = network.graph.get("route", {}).get("turbine_mw")
    return None if given is None else _powers(points_of(network, "turbine"), given, "the network")


def _powers(
    turbines: PointFields, given: float | str, label: str, tell: bool = False
) -> dict[str, float]:
    if not isinstance(given, str):
        return dict.fromkeys(turbines, given)
    column = find_column(turbines, given, "--turbine-mw", label)
    cells = quantities(turbines, column, "power", label)
    if blank := [name for name, cell in cells.items() if math.isnan(cell.value)]:
        raise WindgridError(
            f"{label}: the column {column!r} has no rating for {named(turbines, blank)}. Fill it "
            "in, or leave those turbines out with --where."
        )
    bare = [cell.value for cell in cells.values() if cell.unit is None]
    middle = float(np.median(bare or [0]))
    symbol, unit = next((s for s in _UNITS if middle * s[1] <= _MOST_MW), _UNITS[-1])
    powers = {name: round(cell.value * (cell.unit or unit), 9) for name, cell in cells.items()}
    # Among kilowatts, a figure that would do for megawatts is more likely a slip than a turbine.
    absurd = [
        name
        for name, cell in cells.items()
        if not _LEAST_MW <= powers[name] <= _MOST_MW
        or (cell.unit is None and unit < 1 and cell.value <= _MOST_MW)
    ]
    if absurd:
        raise WindgridError(
            f"{label}: the column {column!r} rates {named(turbines, absurd)} at "
            f"{powers[absurd[0]]:,g} MW{' and the like' * (len(absurd) > 1)}, which no turbine "
            "has. Correct that, and give the column one unit, with kW or MW in its heading."
        )
    if tell and unit < 1:
        notify(f"{label}: the ratings in the column {column!r} are taken to be in {symbol}.")
    return powers


def _warn_of_other_ratings(turbines: PointFields, megawatts: float, label: str) -> None:
    if megawatts > _MOST_MW:
        warn(
            f"--turbine-mw is {megawatts:,g}, which no turbine has. If that is kW, divide by 1,000."
        )
    for column in user_columns(turbines):
        words = set(unit_words(column))
        if not words & _RATING_WORDS or words & _OTHER_WORDS:
            continue
        rated = {name: one for name, one in turbines.items() if one.get(column) is not None}
        try:
            powers = _powers(rated, column, label)
        except WindgridError:  # it holds something else
            continue
        others = [n for n, power in powers.items() if abs(power / megawatts - 1) > _SAME_RATING]
        low, high = min(powers.values()), max(powers.values())
        if others and low >= _LEAST_LIKELY_MW:
            span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            warn(
                f"{label}: the column {column!r} rates the turbines at {span} MW, but all are "
                f'taken to have {megawatts:g} MW. Give --turbine-mw "{column}" to follow it.'
            )
