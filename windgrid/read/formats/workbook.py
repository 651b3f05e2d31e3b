"""Workbooks to rows of cells."""

import io
import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from windgrid.model.record import Json
from windgrid.read.formats.files import open_archive
from windgrid.read.tables.headers import Row
from windgrid.read.tables.table import clean_cell
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, warn

_PADDED = "00+"  # the number format that shows 7 as 007
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_EXTENT = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*hidden="(?:1|true)")(?:[^>]* )?r="(\d+)"')
# "Strict Open XML" differs from the usual .xlsx in its namespaces, and openpyxl knows only those.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_sheets(path: Path, label: str, with_hidden: bool) -> dict[str, list[Row]]:
    """Return the rows of each sheet. Formulas give the values that were last saved."""
    data = path.read_bytes()  # given a name, both libraries would trust its extension
    try:
        read = (
            _read_with_openpyxl
            if data.startswith(b"PK") and _needs_openpyxl(path, label)
            else _read_with_calamine
        )
        return read(data, label, with_hidden)
    except WindgridError:
        raise
    except PasswordError as error:
        raise WindgridError(f"{label}: has a password. Save a copy without one.") from error
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        kind = "Excel workbook" if data.startswith(b"PK") else "old Excel file"
        raise WindgridError(
            f"{label}: not a whole {kind}, or one with a password ({error}). Save it again as "
            ".xlsx or .csv."
        ) from error


def hidden_rows(path: Path, label: str) -> dict[str, frozenset[int]]:
    """Return the numbers of the rows that are hidden or filtered out, in .xlsx and .ods."""
    if not zipfile.is_zipfile(path):
        return {}
    with open_archive(path, label) as archive, suppress(KeyError, ElementTree.ParseError):
        if "content.xml" in archive.namelist():
            return _hidden_in_ods(archive.read("content.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        found = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            about = _bare_attributes(sheet)
            xml = archive.read(f"xl/{targets[about['id']].removeprefix('/xl/')}")
            found[about["name"]] = frozenset(map(int, _HIDDEN_ROW.findall(xml)))
        return found
    return {}


def _hidden_in_ods(content: bytes) -> dict[str, frozenset[int]]:
    found = {}
    if re.search(rb'visibility="(collapse|filter)"', content):
        for sheet in ElementTree.fromstring(content).iterfind(".//{*}table"):
            hidden, number = set(), 1
            for row in sheet.iterfind(".//{*}table-row"):
                about = _bare_attributes(row)
                if about.get("visibility", "visible") != "visible":
                    hidden.add(number)
                number += int(about.get("number-rows-repeated", 1))
            found[_bare_attributes(sheet)["name"]] = frozenset(hidden)
    return found


def _bare_attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _usual_xlsx(data: bytes) -> io.BytesIO:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        if not any(_STRICT.search(archive.read(name)) for name in books):
            return io.BytesIO(data)
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as usual:
            for name in archive.namelist():
                usual.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return copy


def _needs_openpyxl(path: Path, label: str) -> bool:
    """Look for what calamine, which is many times quicker than openpyxl, would get wrong.

    It reads errors as empty cells, knows no number formats, and fills a sparse sheet's extent.
    """
    with open_archive(path, label) as archive:
        for name in archive.namelist():
            if name == "xl/styles.xml":
                if re.search(f'formatCode="{_PADDED}"'.encode(), archive.read(name)):
                    return True
            elif re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                sheet = archive.read(name)
                if b"</f>" in sheet and _UNCALCULATED.search(sheet):
                    warn(f"{label}: some formulas have no saved value. Open it and save it again.")
                extent = _EXTENT.search(sheet[:2000])
                cells = 26 ** len(extent[1]) * int(extent[2]) if extent else 0
                if b' t="e"' in sheet or cells > max(len(sheet), 1_000_000):
                    return True
    return False


def _read_with_calamine(data: bytes, label: str, with_hidden: bool) -> dict[str, list[Row]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {}
    for about in book.sheets_metadata:
        is_shown = with_hidden or about.visible == SheetVisibleEnum.Visible
        if about.typ != SheetTypeEnum.WorkSheet or not is_shown:
            continue
        sheet = book.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (0, 0))
        limits.check_count(height, limits.ROWS, "rows", label)
        limits.check_count(height * width, limits.CELLS, "cells", label)
        rows = sheet.to_python(skip_empty_area=False)
        sheets[about.name] = [_trimmed(list(map(_value, row))) for row in rows]
    return sheets


def _read_with_openpyxl(data: bytes, label: str, with_hidden: bool) -> dict[str, list[Row]]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that do not matter
        options = {"read_only": True, "data_only": True, "keep_links": False}
        for sheet in openpyxl.load_workbook(_usual_xlsx(data), **options).worksheets:
            if not with_hidden and sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
            rows = sheets[sheet.title] = []
            cells = 0
            for number, raw in enumerate(sheet.iter_rows(), 1):
                cells += len(raw)
                limits.check_count(cells, limits.CELLS, "cells", label)
                row = _trimmed([_shown(cell.value, cell.number_format) for cell in raw])
                # Formatting alone can make a sheet run on to Excel's last row, just past the limit.
                limits.check_count(number, limits.ROWS * (1 if row else 2), "rows", label)
                if row:
                    rows += [[] for _ in range(number - 1 - len(rows))] + [row]
    return sheets


def _shown(value: object, number_format: str | None) -> Json:
    if type(value) is int and re.fullmatch(_PADDED, number_format or ""):
        return str(value).zfill(len(number_format or ""))
    return _value(value)


def _value(value: object) -> Json:
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        return int(value)  # a sheet has one kind of number
    return clean_cell(value)


def _trimmed(row: Row) -> Row:
    while row and row[-1] is None:
        row.pop()
    return row
