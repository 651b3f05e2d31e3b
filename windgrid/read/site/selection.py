"""The rows that --where keeps."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windgrid.geometry.arrays import Mask
from windgrid.read.features import Features, as_text, match_name
from windgrid.read.tables.numbers import typed_column
from windgrid.runtime.errors import WindgridError, listing, warn

_OPERATOR = re.compile(r"!=|==?")


@dataclass(frozen=True)
class Condition:
    column: str
    value: str
    negated: bool


def check_where(where: str | Sequence[str] | None) -> list[str]:
    """Check the form of the conditions before any file is read, and return their texts."""
    texts = [] if where is None else where if isinstance(where, list | tuple) else [where]
    for text in texts:
        if not isinstance(text, str) or not re.match(r"\s*[^\s=!].*=", text, re.DOTALL):
            raise WindgridError(
                f"--where cannot be {text!r}. Give COLUMN=VALUE or COLUMN!=VALUE, as in "
                '--where "Status=Built".'
            )
    return [str(text) for text in texts]


def read_condition(text: str, features: Features) -> Condition:
    """Split a condition where a column's name ends; names and values may hold an = too."""
    operators = list(_OPERATOR.finditer(text))
    known = (found for found in operators if match_name(text[: found.start()], features.columns))
    operator = next(known, operators[0])
    name = text[: operator.start()].strip()
    if name.endswith(("<", ">")) and not match_name(name, features.columns):
        raise WindgridError(f"--where cannot be {text!r}: it compares only with = and !=.")
    return Condition(features.column(name, "--where"), text[operator.end() :], operator[0] == "!=")


def matching_rows(features: Features, conditions: list[Condition]) -> Mask:
    """Return the rows that meet all conditions. Several = on one column are alternatives."""
    kept = np.ones(len(features), dtype=bool)
    allowed: dict[str, Mask] = {}
    unmet = []
    for condition in conditions:
        equal = _equal(features, condition.column, condition.value)
        if not equal.any() and (condition.value.strip() or not condition.negated):
            held = sorted({as_text(cell) for cell in features.columns[condition.column]})
            unmet.append(
                f"no row has {condition.value.strip()!r} in {condition.column!r}, which holds "
                f"{listing(map(repr, held), 20)}"
            )
        if condition.negated:
            kept &= ~equal
        else:
            allowed[condition.column] = equal | allowed.get(condition.column, False)
    for equal in allowed.values():
        kept &= equal
    if conditions and not kept.any():
        cause = unmet[0] if unmet else "no row meets every condition"
        raise WindgridError(f"{features.label}: {cause}. Change --where.")
    for cause in unmet:
        warn(f"{features.label}: {cause}. Check --where.")
    return kept


def _equal(features: Features, column: str, value: str) -> Mask:
    """Compare text whatever its case and spacing, and numbers by their value."""
    cells = features.columns[column]
    # The Windows command prompt passes single quotes on.
    wanted = {_plain(value), _plain(re.sub(r"""^\s*(['"])(.*)\1\s*$""", r"\2", value))}
    texts = [as_text(cell) for cell in cells]
    same = {text for text in set(texts) if _plain(text) in wanted}
    equal = np.array([text in same for text in texts], dtype=bool)
    if re.fullmatch(r"\s*-?\d+([.,]\d+)?\s*", value):
        number = float(value.replace(",", "."))
        typed = cells if features.decimal is None else typed_column(cells, features.decimal)
        equal |= np.array([not isinstance(cell, str) and cell == number for cell in typed], bool)
    return equal


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
