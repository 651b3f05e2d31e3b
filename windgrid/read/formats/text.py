"""Text files: bytes to text in any encoding, and text to rows of cells by any separator."""

import codecs
import csv
import io
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from windgrid.read.features import ReadRequest, as_text
from windgrid.read.tables.axes import SEARCHED_ROWS, find_positions
from windgrid.read.tables.headers import Row
from windgrid.read.tables.numbers import is_number
from windgrid.read.tables.table import Table
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, warn

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_REMEDY = "name its encoding with --encoding"
_CODE_PAGES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"),
    *("gb18030", "big5", "cp932", "cp949"),
]
_NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")

# Of equally good separators the first wins: commas and spaces also occur inside cells.
_WIDE_SPACE = "  "
_SEPARATORS = ("\t", ";", "|", ",", _WIDE_SPACE, " ")
_SEARCHED_CHARACTERS = 200_000
_EXCEL_TEXT = re.compile(r'="(.*)"')


def decode(data: bytes, label: str, encoding: str | None = None, remedy: str = _REMEDY) -> str:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else by guessing."""
    if encoding is not None:
        check_encoding(encoding)
    encoding = marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding is None:
        _refuse_binary(b"\0" in data.rstrip(b"\0"), label, remedy)
        encoding = "utf-8" if is_mostly_utf8(data) else guess_code_page(data, label, remedy)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise WindgridError(
            f"{label}, line {line}: not valid {encoding} text. Correct that line, or {remedy}."
        ) from error
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    _refuse_binary("\0" in text, label, remedy)
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def text_encoding(data: bytes, request: ReadRequest) -> str | None:
    """Return --encoding for the site's own file, and for another that is not UTF-8."""
    return request.encoding if request.role == "turbines" or not is_utf8(data) else None


def markup_text(data: bytes, label: str, request: ReadRequest) -> str:
    """Decode XML or JSON, to be written again in the UTF-8 that every driver reads."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encoding = text_encoding(data, request)
    if declared and not encoding and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    text = re.sub(r"^<\?xml[^>]*>", '<?xml version="1.0"?>', decode(data, label, encoding).lstrip())
    return text or " "


def is_binary(head: bytes) -> bool:
    return b"\0" in head.rstrip(b"\0") and not (marked_encoding(head) or _unmarked_utf16(head))


def check_encoding(encoding: str) -> None:
    try:
        "".encode(encoding)
    except (LookupError, ValueError) as error:
        raise WindgridError(
            f"--encoding: {encoding!r} is not a known encoding. Try utf-8, cp1252 or utf-16."
        ) from error


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def is_mostly_utf8(data: bytes) -> bool:
    """Tell damaged UTF-8 from a code page, whose bytes seldom pair up as UTF-8 by chance."""
    if is_utf8(data):
        return True
    foreign = re.findall(r"[^\x00-\x7f]", _non_ascii_lines(data).decode(errors="replace"))
    return foreign.count("\ufffd") <= len(foreign) / 4


def guess_code_page(data: bytes, label: str, remedy: str = _REMEDY) -> str:
    """Pick the likeliest legacy code page, and show the user what it makes of the text."""
    words = list(dict.fromkeys(_NON_ASCII_WORD.findall(_non_ascii_lines(data))))[:500]
    encoding = "cp1252"
    if not _looks_western(words):
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES, threshold=0.5).best()
        encoding = best.encoding if best else "latin-1"
    sample = ", ".join(repr(word.decode(encoding, "replace")) for word in words[:3])
    warn(
        f"{label}: not UTF-8, so read as {encoding}, which gives {sample}. "
        f"If that is wrong, {remedy}."
    )
    return encoding


def _non_ascii_lines(data: bytes) -> bytes:
    """Return the lines that are not ASCII, which in a large registry are few."""
    return b"\n".join(line for line in data.split(b"\n") if not line.isascii())


def _looks_western(words: list[bytes]) -> bool:
    """Recognise Western text with few accents, on which statistical detectors do badly."""
    try:
        texts = [word.decode("cp1252") for word in words]
    except UnicodeDecodeError:
        return False
    odd = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f]{4}|[A-Za-z][^A-Za-zÀ-ÿŒœŠšŽž’´°–][A-Za-z]")
    return sum(bool(odd.search(text)) for text in texts) <= len(texts) / 4


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 without a mark by the zero half of its ASCII characters."""
    even, odd = (data[start:2000:2] for start in (0, 1))
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return name
    return None


def _refuse_binary(binary: bool, label: str, remedy: str) -> None:
    if binary:
        raise WindgridError(f"{label}: not a text file. Check its extension, or {remedy}.")


def split_text(text: str, label: str, request: ReadRequest) -> Table:
    """Split text by the separator that reveals columns of coordinates."""
    limits.check_count(text.count("\n"), limits.ROWS, "rows", label)
    top = "".join(islice(io.StringIO(text[:_SEARCHED_CHARACTERS]), SEARCHED_ROWS))
    separator = max(_SEPARATORS, key=lambda separator: _separator_score(top, separator, request))
    limits.check_count(text.count(separator), limits.CELLS * len(separator), "cells", label)
    numbers, rows = [], []
    try:
        for number, row in _rows(text, separator, strict=True):
            numbers.append(number)
            rows.append(row)
    except csv.Error as error:
        raise WindgridError(
            f"{label}, row {len(rows) + 1}: a quotation mark is not closed. "
            "Correct it, or save the file again if it is cut short."
        ) from error
    if len(rows) > 2 and not text.endswith("\n") and len(rows[-1]) < len(rows[-2]) == len(rows[-3]):
        warn(f"{label}, row {numbers[-1]}: the last row lacks cells. Is the file cut short?")
    return Table(label, rows, numbers, " " if " " in separator else separator)


def split_lone_column(table: Table, request: ReadRequest) -> Table:
    """Split a CSV that a spreadsheet opened with the wrong separator, and put in one column."""
    if any(cell is not None for row in table.rows for cell in row[1:]):
        return table
    lines = [as_text(row[0]).replace("\n", " ") if row else "" for row in table.rows]
    split = split_text("\n".join([*lines, ""]), table.label, request)
    split = replace(split, hidden=table.hidden)
    return split if find_positions(split.rows, split.separator, request) else table


def _separator_score(top: str, separator: str, request: ReadRequest) -> tuple[int, float]:
    """Score a separator: best if it yields a header, and then by how regular the rows are."""
    rows = [row for _, row in _rows(top, separator, strict=False)]
    found = find_positions(rows, separator[0], request)
    if found is None:
        # Split at its spaces instead, a header that is not understood would pass for a title.
        if (
            separator in "\t;|"
            and sum(sum(map(is_number, row)) > 1 for row in rows) > len(rows) / 2
        ):
            return 1, 2
        return 0, sum(len(row) > 1 for row in rows)
    header = found.header
    data = [row for row in rows[header.start :] if any(row)]
    # A row may end early, but spaces cannot show which of its cells are the empty ones.
    widths = range(len(header.names) if " " in separator else 2, len(header.names) + 1)
    regular = sum(len(row) in widths for row in data) > len(data) / 2
    if header.rows:
        is_placed = any(map(found.is_placed, header.sample))
        return 2 + is_placed, regular - (found.packed is not None) / 2
    # Split at its commas, "424000,5 6150000,5" has a cell that is no number.
    return 1, regular - sum(not is_number(cell) for cell in data[0] if cell) / len(data[0])


def _rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, Row]]:
    if " " in separator:
        for number, line in enumerate(text.split("\n"), 1):
            yield number, _spaced_cells(line.strip(), separator)
        return
    # WKT outlines are longer than the module's default limit on a cell.
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    # csv silently reads an unclosed quote to the end of the text. A sentinel line detects that.
    end = "\ue000"
    has_formulas = '="' in text
    lines = io.StringIO(f"{text}\n{end}")
    for number, cells in enumerate(
        csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    ):
        if cells == [end]:
            return
        if strict and cells and cells[-1].endswith(end):
            raise csv.Error
        if has_formulas:
            cells = [_unwrapped(cell.strip()) for cell in cells]
        yield number, [cell.strip() or None for cell in cells]


def _unwrapped(cell: str) -> str:
    """Undo the ="007" by which exports stop a spreadsheet from dropping zeros."""
    wrapped = cell.startswith("=") and _EXCEL_TEXT.fullmatch(cell)
    return wrapped[1] if wrapped else cell


def _spaced_cells(line: str, separator: str) -> Row:
    if separator == _WIDE_SPACE:
        return re.split(r"\s{2,}|\t", line) if line else []
    line = re.sub(r"^#\s+(?=(?i:.*\b(x|lat\w*|east\w*)\b))", "", line)
    if re.search(r'(^|\s)"', line) and line.count('"') % 2 == 0:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.quotes, lexer.commenters, lexer.escape = True, '"', "", ""
        return [cell or None for cell in lexer]
    # A unit in brackets belongs to the name before it, and a hemisphere to its angle.
    return re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]]|(?<=[°'\"′″])\s[NSEW]\b)?", line)
