"""Turn tables into the sheets of an Excel workbook, in which no text is a formula."""

import io
import math
import re
import tempfile
import zipfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from windgrid.export.handoff.archive import write_zip
from windgrid.export.table import NOT_IN_XML, Columns, TypedColumn, flattened, to_json
from windgrid.model import palette
from windgrid.model.fields import FIELDS
from windgrid.model.record import Json
from windgrid.runtime.errors import WindgridError, listing, warn

# Excel's limits.
_MOST_ROWS = 1_048_576
_MOST_CHARACTERS = 32_767
_EXACT_BELOW = 10**15

_WIDEST_COLUMN = 70  # characters
_LEFT = Alignment("left")
_PADDING = "_)" * 4  # in a number format: blank space, which keeps a number off the next column
# The decimals that are shown. A user's attribute may have the name of a field, but not of these.
_COORDINATES = {
    **dict.fromkeys(("easting_m", "northing_m", "easting_ft", "northing_ft"), 2),
    **dict.fromkeys(("longitude_deg", "latitude_deg"), 7),
}
_AMOUNTS = {
    **{field.name: field.decimals for field in FIELDS.values() if field.decimals is not None},
    **{"cost_per_m": 2, "price": 2, "angle": 0, "distance_m": 1, "extra_cost": 0, "extra_m": 0},
}
_IN_THOUSANDS = (
    *("length_m", "order_length_m", "distance_m", "extra_m"),
    *("cost", "ground_cost", "extra_cost", "price"),
)
# Excel reads _x0041_ as the character of that code, unless its underscore is written so too.
_CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)|\r")


@dataclass(frozen=True)
class Sheet:
    name: str
    table: Columns
    has_total: bool = False  # in its last row
    has_attributes: bool = False  # of the user's

    @property
    def row_count(self) -> int:
        return len(next(iter(self.table.values())).values)


def write_sheets(sheets: list[Sheet], path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "windgrid"
    book.properties.created = book.properties.modified = datetime(2000, 1, 1)
    for sheet in sheets:
        if sheet.row_count >= _MOST_ROWS:
            raise WindgridError(
                f"cannot write {path}: {sheet.row_count:,} {sheet.name} are more than a sheet "
                "holds. Write a GeoPackage (.gpkg) or a CSV instead."
            )
        _fill(book.create_sheet(sheet.name), sheet, path)
    # Not `book.save`, which stamps the time into the workbook and into its zip.
    made = io.BytesIO()
    try:
        ExcelWriter(book, zipfile.ZipFile(made, "w")).save()
    except OSError as error:
        raise WindgridError(
            f"cannot write {path}: {error.strerror or error}. Check that {tempfile.gettempdir()} "
            "has room, or set TMPDIR to another folder."
        ) from error
    with zipfile.ZipFile(made) as archive:
        write_zip({name: archive.read(name) for name in archive.namelist()}, path)


def _fill(page: Worksheet, sheet: Sheet, path: Path) -> None:
    columns = _storable(sheet.table, path)
    decimals = _COORDINATES if sheet.has_attributes else _COORDINATES | _AMOUNTS
    for number, (name, column) in enumerate(columns.items(), 1):
        is_numeric = column.type in (int, float)
        header = _put(page.cell(1, number), name)
        header.font = Font(name="Calibri", bold=True, color="FFFFFF")
        header.fill = PatternFill("solid", fgColor=palette.INK[1:])
        # The indent keeps the name clear of the filter's button.
        header.alignment = Alignment("right", indent=2) if is_numeric else _LEFT
        for row, value in enumerate(column.values, 2):
            if value is not None:
                cell = _put(page.cell(row, number), value)
                if is_numeric and not isinstance(value, str):
                    cell.number_format = _number_format(name, decimals.get(name))
                elif column.type is object:
                    cell.alignment = _LEFT
        widest = max((len(_shown(value, decimals.get(name))) for value in column.values), default=0)
        width = min(max(len(name) + 5, widest + 5), _WIDEST_COLUMN)
        page.column_dimensions[get_column_letter(number)].width = width
    last = 1 + sheet.row_count
    if sheet.has_total:
        for cell in page[last]:
            cell.font, cell.border = Font(name="Calibri", bold=True), Border(top=Side("thin"))
    else:  # a filter would sort the total in among the rows
        page.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{last}"
    page.freeze_panes = "A2"
    page.print_title_rows = "1:1"
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Cell, value: Json) -> Cell:
    if isinstance(value, str):
        cell.value = _CHARACTER_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        # openpyxl takes "=1+1" for a formula and "#N/A" for an error. The format keeps the cell
        # text when someone edits it.
        cell.data_type, cell.number_format = "s", "@"
    else:
        cell.value = value
    return cell


def _storable(table: Columns, path: Path) -> Columns:
    """Keep numbers as numbers, even beside text, where Excel holds them exactly."""

    def stays(value: Json) -> bool:
        if isinstance(value, float):
            return math.isfinite(value)
        return value is None or (isinstance(value, int) and abs(value) < _EXACT_BELOW)

    def as_text(value: Json) -> str | None:
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return ", ".join(map(str, value)) or None
        return value if isinstance(value, str) else None if stays(value) else to_json(value)

    texts = {
        name: TypedColumn(str, list(map(as_text, column.values))) for name, column in table.items()
    }
    stored, long = {}, []
    for (name, text), column in zip(
        flattened(texts, path, NOT_IN_XML).items(), table.values(), strict=True
    ):
        pairs = zip(column.values, text.values, strict=True)
        stored[name] = TypedColumn(column.type, [v if stays(v) else own for v, own in pairs])
        if any(own and len(own) > _MOST_CHARACTERS for own in text.texts):
            long.append(repr(name))
    if long:
        warn(
            f"{path}: a cell holds {_MOST_CHARACTERS:,} characters, so longer text in "
            f"{listing(long)} is cut short. A GeoPackage (.gpkg) keeps it whole."
        )
    return stored


def _number_format(name: str, decimals: int | None) -> str:
    if decimals is None:
        return f"General{_PADDING}"
    fraction = f".{'0' * decimals}".rstrip(".")
    percent = "%" if name in FIELDS and FIELDS[name].unit == "%" else ""
    return f"{'#,##0' if name in _IN_THOUSANDS else '0'}{fraction}{percent}{_PADDING}"


def _shown(value: Json, decimals: int | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if decimals is None else f"{value:,.{decimals}f}"
    return "" if value is None else str(value)
