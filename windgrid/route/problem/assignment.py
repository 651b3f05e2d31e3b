"""The substation that a column of the site gives each turbine."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.model.farm import NumberedFarm
from windgrid.read import as_text, loose_name, match_name
from windgrid.read.columns import find_column, points_of, user_columns
from windgrid.runtime.errors import WindgridError, listing, warn

_NAMES_A_SUBSTATION = re.compile(r"sub_?station|os[sp]|ohvs|umspann|fed_?by")


def assigned_substations(farm: NumberedFarm, column: str) -> Indices:
    """For each turbine, the number of its substation among the points; -1 for a blank cell."""
    found = find_column(
        points_of([farm], "turbine", "substation"), column, "--assign-by", farm.label
    )
    cells, substations = _cells(farm, found), _substation_names(farm, found)
    if unknown := [point for point, cell in enumerate(cells) if cell and cell not in substations]:
        values = dict.fromkeys(repr(as_text(farm.attributes[point][found])) for point in unknown)
        raise WindgridError(
            f"{farm.label}: the column {found!r} assigns {farm.named(unknown)} to "
            f"{listing(values)}, but the substations are {listing(farm.ids[len(cells) :])}. "
            "Correct those cells, or empty them to leave the choice open."
        )
    if not any(cells):
        warn(f"{farm.label}: the column {found!r} is empty, so it assigns no substation.")
    return np.array([substations.get(cell, -1) for cell in cells], np.intp)


def assigning_column(farms: Sequence[NumberedFarm]) -> str | None:
    """A column that plainly names each turbine's substation, where there is a choice of them."""
    farms = [farm for farm in farms if len(farm.ids) > farm.turbine_count + 1]
    for column in _columns(farms):
        says_so = bool(_NAMES_A_SUBSTATION.search(loose_name(column)))
        for farm in farms:
            cells = list(filter(None, _cells(farm, column)))
            names = _substation_names(farm, column if says_so else "id")
            # Numbers, such as those of phases or strings, may equal the ids by chance.
            is_telling = says_so or not all(cell.isdecimal() for cell in cells)
            if is_telling and len(cells) > farm.turbine_count / 2 and names.keys() >= set(cells):
                return column
    return None


def _columns(farms: Iterable[NumberedFarm]) -> list[str]:
    return user_columns(points_of(farms, "turbine", "substation"))


def _cells(farm: NumberedFarm, column: str) -> list[str]:
    turbines = farm.attributes[: farm.turbine_count]
    return [loose_name(as_text(turbine.get(column))) for turbine in turbines]


def _substation_names(farm: NumberedFarm, column: str) -> dict[str, int]:
    """A substation is known by its id, or else by its own cell of the column, or by its name."""
    points = range(farm.turbine_count, len(farm.ids))
    names = {loose_name(farm.ids[point]): point for point in points}
    for key in ("original_id", column, match_name("name", _columns([farm])) or "name"):
        cells = [loose_name(as_text(farm.attributes[point].get(key))) for point in points]
        for cell, point in zip(cells, points, strict=True):
            if cell and cells.count(cell) == 1:
                names.setdefault(cell, point)
    return names
