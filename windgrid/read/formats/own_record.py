"""What a file of windgrid's says about the run that wrote it."""

import json
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import closing
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from windgrid.model.record import WIDENED

# The text that precedes the record, as JSON, in each format.
_STARTS = {
    ".geojson": r'"windgrid"\s*:\s*(?=\{)',
    ".json": r'"windgrid"\s*:\s*(?=\{)',
    ".graphml": r'<data key="g0">(?=\{)',
    ".gpkg": r'<MDI key="windgrid">(?=\{)',
    ".yaml": r"(?m)^# windgrid: (?=\{)",
    ".yml": r"(?m)^# windgrid: (?=\{)",
}
# In a DXF's header, a custom property is a tag and a value, each after its variable's name.
_DXF_PROPERTY = re.compile(r"\nwindgrid_(\w+)\s+9\s+\$CUSTOMPROPERTY\s+1\n(.*)")
# The record stands at the start of a file, and takes some 300 bytes for each farm.
_MOST_CHARACTERS = 10_000_000


def file_record(path: Path) -> dict[str, Any]:
    """Return the record of a file that windgrid wrote. Any other file has an empty one."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".dxf":
            return _drawing_record(_start_of(path))
        if suffix == ".xlsx":
            return _workbook_record(path)
        if suffix == ".kmz":
            return _kmz_record(path)
        if suffix not in _STARTS:
            return {}
        text = _metadata(path) if suffix == ".gpkg" else _start_of(path)
        if not (start := re.search(_STARTS[suffix], text)):
            return {}
        text = text[start.end() :]
        if suffix in (".gpkg", ".graphml"):
            text = unescape(text.partition("<")[0])
        return dict(json.JSONDecoder().raw_decode(text)[0])
    except (OSError, ValueError, sqlite3.Error):
        return {}


def settings_record(rows: Sequence[Sequence[object]]) -> dict[str, Any]:
    """Read the record from the rows of a workbook's sheet of settings."""
    settings = {row[0]: row[1] for row in rows if len(row) > 1 and isinstance(row[0], str)}
    if settings.get("program") != "windgrid":
        return {}
    areas = re.findall("boundary|exclusions", str(settings.get("areas")))
    return {"crs": settings.get("crs") or None, "areas": areas} | _object(settings.get("record"))


def _object(text: object) -> dict[str, Any]:
    """Parse the JSON that a format holds beside its own fields, unless an edit has spoilt it."""
    try:
        return dict(json.loads(str(text)))
    except (TypeError, ValueError):
        return {}


def _kmz_record(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("doc.kml") as file:
            text = file.read(_MOST_CHARACTERS).decode(errors="replace")
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError):
        return {}
    found = re.search(r'<Data name="windgrid">\s*<value>([^<]*)', text)
    return _object(unescape(found[1])) if found else {}


def _workbook_record(path: Path) -> dict[str, Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            sheet = CalamineWorkbook.from_filelike(file).get_sheet_by_name("settings")
            return settings_record(sheet.to_python())
    except CalamineError:
        return {}


def _start_of(path: Path) -> str:
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(_MOST_CHARACTERS)


def _metadata(path: Path) -> str:
    # As immutable, SQLite leaves no journal beside the file. It rejects the host that
    # `Path.as_uri` would give a network share.
    name = path.absolute().as_posix()
    uri = f"file://{quote(name if name.startswith('/') else '/' + name)}?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database:
        return "".join(
            str(row[0]) for row in database.execute("SELECT metadata FROM gpkg_metadata")
        )


def _drawing_record(text: str) -> dict[str, Any]:
    record: dict[str, Any] = {name: value.strip() for name, value in _DXF_PROPERTY.findall(text)}
    if "areas" in record:
        record["areas"] = record["areas"].split()
    if WIDENED in record:
        record[WIDENED] = float(record[WIDENED])
    pieces = [record.pop(name) for name in list(record) if name.startswith("record_")]
    return record | _object(unquote("".join(pieces)))
