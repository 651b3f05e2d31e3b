"""A matrix of zeros and ones from a file: text, CSV, .npy or Matrix Market."""

import csv
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from windgrid.read import decode, is_comment
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError

if TYPE_CHECKING:
    from scipy.sparse import spmatrix

_NPY_MAGIC = b"\x93NUMPY"

# As people, spreadsheets and numpy.savetxt write them.
_ENTRY = re.compile(r"([01])(?:[.,]0*)?(?:e[+-]?0+)?|(true)|false", re.IGNORECASE)
_SEPARATOR_HINT = re.compile(r'"?sep=."?', re.IGNORECASE)


def read_matrix(path: Path) -> "NDArray[np.generic] | spmatrix":
    """Return a numpy or scipy.sparse array. The content tells the format."""
    limits.check_file(path, str(path))
    with path.open("rb") as file:
        head = file.read(len(_NPY_MAGIC))
    if head == _NPY_MAGIC or path.suffix.lower() == ".npy":
        return _read_npy(path)
    text = decode(path.read_bytes(), str(path), remedy="save it as UTF-8")
    if text.lstrip().lower().startswith("%%matrixmarket"):
        return _read_matrix_market(text, path)
    if path.suffix.lower() == ".mtx":
        raise WindgridError(f"{path}: a Matrix Market file must begin with %%MatrixMarket.")
    return _read_lines(text, path)


def _read_npy(path: Path) -> NDArray[np.generic]:
    try:
        # Mapping the file checks its length against the header before anything is allocated.
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError) as error:
        raise WindgridError(
            f"{path}: not a whole .npy file of numbers ({error}). Save it again with numpy.save."
        ) from None


def _read_matrix_market(text: str, path: Path) -> "NDArray[np.generic] | spmatrix":
    from scipy.io import mmread

    header, *lines = (" ".join(line.split()) for line in text.strip().split("\n"))
    body = [line for line in lines if line and not line.startswith("%")]
    # scipy reads a number up to its first odd character, and would take 0,5 for 0.
    kinds = header.lower().split()
    value = r"[+-]?\d+" if "integer" in kinds else r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
    fields = [r"\d+ \d+"] * ("coordinate" in kinds) + [value] * ("pattern" not in kinds)
    form = re.compile(" ".join(fields))
    try:
        for line in body[1:]:
            if not form.fullmatch(line):
                raise ValueError(f"cannot read {line[:40]!r}")
        sizes = [int(size) for size in body[0].split()] if body else [0]
        if (sizes[-1] if len(sizes) == 3 else sizes[0] * (sizes[-1] - 1) // 2) > len(body):
            raise ValueError("it has fewer entries than it declares")
        return mmread(io.StringIO("\n".join([header, *body, ""])))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise WindgridError(
            f"{path}: not a whole Matrix Market file ({str(error).rstrip('.')}). Export it again."
        ) from None


def _read_lines(text: str, path: Path) -> NDArray[np.uint8]:
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip().strip(',;\t" ') and not is_comment(line)
        if not _SEPARATOR_HINT.fullmatch(line.strip())
    }
    if not lines:
        raise WindgridError(f"{path} holds no matrix. Write one line of 0s and 1s for each row.")
    rows: list[bytes] = []
    values: dict[str, int] = {}
    for number, line in lines.items():
        entries = _split(line)
        for entry in dict.fromkeys(entries).keys() - values.keys():
            if match := _ENTRY.fullmatch(entry):
                values[entry] = int(match[1] == "1" or bool(match[2]))
        try:
            rows.append(bytes(map(values.__getitem__, entries)))
        except KeyError as error:
            entry = error.args[0]
            raise WindgridError(
                f"{path}, line {number}: entry {entries.index(entry) + 1} is "
                f"{repr(entry[:20]) if entry else 'empty'}. Every entry must be 0 or 1, with no "
                "header or labels; begin a comment with #."
            ) from None
        if len(rows[-1]) != len(rows[0]):
            raise WindgridError(
                f"{path}, line {number}: {len(rows[-1]):,} entries, where the first row has "
                f"{len(rows[0]):,}. Make all rows equally long."
            )
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)


def _split(line: str) -> list[str]:
    # The comma comes last, as it may be a decimal mark.
    separator = next((mark for mark in ";\t," if mark in line.rstrip()), None)
    if separator is None:
        entries = [entry.strip('"') for entry in line.split()]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
        entries = [cell.strip() for cell in cells]
    while entries and not entries[-1]:
        entries.pop()
    return list(entries[0]) if len(entries) == 1 and entries[0].isdigit() else entries
