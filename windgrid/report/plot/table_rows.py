"""The form of the tables beside a map, and of their cells."""

from collections.abc import Sequence
from dataclasses import dataclass

from windgrid.model.fields import FIELDS
from windgrid.model.record import RouteRecord
from windgrid.report.plot.overlays import Overlay


@dataclass(frozen=True)
class TableRow:
    cells: list[str]
    links: Sequence[int] = ()  # the numbers of the links or cables that it is about
    overlays: Sequence[int] = ()  # and those of the overlays
    key: str | int | None = None  # its string or cable type
    group: str = ""  # its kind of fault
    is_part: bool = False  # of the figure above it


@dataclass(frozen=True)
class ReportTable:
    title: str
    headings: list[str]  # empty in a table of names and values
    rows: list[TableRow]
    text_columns: int = 1  # how many columns hold text; those after them hold numbers


def km(metres: float | None) -> str:
    return "" if metres is None else f"{metres / 1000:,.2f}"


def money(amount: float | None) -> str:
    return "" if amount is None else FIELDS["cost"].text(amount)


def overlay_numbers(found: Sequence[Overlay], kind: str, name: str | None = None) -> list[int]:
    return [n for n, one in enumerate(found) if one.kind == kind and name in (None, one.name)]


def is_by_power(record: RouteRecord) -> bool:
    """Tell whether turbines have ratings of their own, so that no count of them is a capacity."""
    return isinstance(record.get("turbine_mw"), str)
