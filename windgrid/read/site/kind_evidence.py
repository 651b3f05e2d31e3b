"""What the columns of a table say that its rows are: by type, by name and by reference."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from windgrid.geometry.arrays import Mask
from windgrid.model.record import Json
from windgrid.read import vocabulary
from windgrid.read.features import Features, as_text
from windgrid.read.tables.columns import words
from windgrid.read.vocabulary import NO, YES, Kind, mention, name_pattern, name_series

_LETTER_CODES = {"t": "turbine", "s": "sub"}
# If more rows than this are named alike, such as SS1 to SS8, they are a line of turbines.
_MOST_OTHERS = 3


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    column: str  # where the evidence stands
    text: str  # the cell's content


Verdicts = dict[int, Verdict]  # by row


def kinds_by_type(features: Features) -> tuple[Verdicts, Verdicts]:
    """Return what type columns say of the rows, and what they only hint at."""
    verdicts: Verdicts = {}
    hints: Verdicts = {}
    for name in sorted(features.columns, key=lambda name: not vocabulary.is_type_column(name)):
        cells = features.columns[name]
        if vocabulary.is_substation_column(name):
            for row in _ticked_rows(name, features):
                verdicts[row] = Verdict(Kind.SUBSTATION, name, as_text(cells[row]))
        meanings = _type_meanings(name, cells)
        for row, cell in enumerate(cells if meanings else ()):
            if isinstance(cell, str) and cell in meanings:
                kind, strong = meanings[cell]
                (verdicts if strong else hints).setdefault(row, Verdict(kind, name, cell))
    return verdicts, hints


def _type_meanings(name: str, cells: list[Json]) -> dict[str, tuple[Kind, bool]]:
    """Return the kind that each text of a column stands for, and whether strongly."""
    is_type, is_prose = vocabulary.is_type_column(name), vocabulary.is_description_column(name)
    if not (is_type or is_prose or vocabulary.is_subtype_column(name)):
        return {}
    counts = Counter(cell for cell in cells if isinstance(cell, str) and cell.strip())
    said = {
        text: mention(_LETTER_CODES.get(text.casefold(), name_pattern(text))) for text in counts
    }
    # If the column says "turbine" for turbines, its other values are other things.
    turbines = sum(counts[text] for text, m in said.items() if m and m.kind == Kind.TURBINE)
    meanings = {}
    for text, found in said.items():
        if found is None:
            if is_type and turbines > len(cells) / 2 and _is_word(text):
                meanings[text] = (Kind.OTHER, False)
        elif found.kind == Kind.TURBINE:
            # "Wind" on every row describes the project, and says nothing about one row.
            if (found.clear and found.alone) or (is_type and counts[text] < len(cells)):
                meanings[text] = (found.kind, True)
        elif found.clear or (is_type and found.kind == Kind.JUNCTION and not found.abbreviated):
            if found.alone or not is_prose:
                meanings[text] = (found.kind, True)
        elif is_type and (turbines or (counts[text] <= _MOST_OTHERS and len(text) > 1)):
            meanings[text] = (found.kind, turbines > 0)
    return meanings


def _is_word(text: str) -> bool:
    """Tell a word, which may name some other thing, from a model such as V164."""
    return not any(character.isdigit() for character in text)


def _ticked_rows(name: str, features: Features) -> list[int]:
    """Return the rows ticked in a column such as "is_substation"."""
    cells = features.columns[name]
    parts = words(name)
    said = mention(" ".join(part for part in parts if part != "is"))
    if not (said and said.alone):
        return []
    texts = [as_text(cell).casefold() for cell in cells]
    # Without "is", 0 and 1 may number the substations that the turbines feed.
    if not set(texts) <= YES | NO or ("1" in texts and "is" not in parts):
        return []
    rows = [row for row, text in enumerate(texts) if text in YES]
    return rows if len(rows) <= max(1, len(texts) / 4) else []


def kinds_by_name(features: Features, names: list[str]) -> tuple[Verdicts, Verdicts]:
    """Return what names say of the rows that are no turbines, and what they only hint at."""
    verdicts: Verdicts = {}
    hints: Verdicts = {}
    total = len(features)
    has_data: Mask | None = None
    for name in names:
        cells = features.columns[name]
        patterns = [name_pattern(cell) if isinstance(cell, str) else "" for cell in cells]
        counts = Counter(patterns)
        suspects = {
            s: found for s in counts if (found := mention(s)) and found.kind != Kind.TURBINE
        }
        if not suspects:
            continue
        series: Counter[str] = Counter()
        for text, count in counts.items():
            series[name_series(text)] += count
        usual = series.most_common(1)[0][0]
        has_data = _has_turbine_data(features) if has_data is None else has_data
        for row, text in enumerate(patterns):
            if (found := suspects.get(text)) is None:
                continue
            alike = series[name_series(text)]
            few = alike <= max(_MOST_OTHERS, total // 6 * found.clear) and 2 * alike <= total
            lacks_data = has_data.any() and not has_data[row]
            if found.alone and found.clear:
                strong = few or not found.abbreviated or lacks_data
            elif found.clear:
                # "A07 (lidar)" is one of the turbines A01, A02 and so on.
                remark = usual.endswith("0") and name_series(text).startswith(f"{usual} ")
                strong = lacks_data or (
                    few and alike < _MOST_OTHERS and not (remark or has_data[row])
                )
            elif found.kind == Kind.JUNCTION:  # JB1 may as well follow the turbine JA1
                strong, few = False, few and not has_data[row] and not _is_lettered(text, series)
            else:
                strong = few and lacks_data
            if strong or few:
                verdict = Verdict(found.kind, name, as_text(cells[row]))
                (verdicts if strong else hints).setdefault(row, verdict)
    return verdicts, hints


def _is_lettered(pattern: str, series: Collection[str]) -> bool:
    """Say whether other names, such as JA1, begin with the same letter and are as long."""
    own = name_series(pattern)
    return any(one != own and one[:1] == own[:1] and len(one) == len(own) for one in series)


def _has_turbine_data(features: Features) -> Mask:
    """Return which rows have a hub height or the like, by the columns that most rows fill."""
    found = np.zeros(len(features), dtype=bool)
    for name in filter(vocabulary.is_turbine_data_column, features.columns):
        texts = [as_text(cell).casefold() for cell in features.columns[name]]
        filled = np.array([text not in ("", "0", "-", "na", "n/a") for text in texts])
        if filled.mean() > 0.5:
            found |= filled
    return found


def kinds_by_reference(features: Features, names: list[str]) -> Verdicts:
    """Find the rows that others name as their substation."""
    verdicts = {}
    for link in filter(vocabulary.is_substation_column, features.columns):
        named = Counter(as_text(cell) for cell in features.columns[link])
        for name in names:
            for row, cell in enumerate(features.columns[name]):
                # Turbines and substations may be numbered separately, so numbers prove nothing.
                if isinstance(cell, str) and named[cell] > 1 and re.search(r"[^\W\d]", cell):
                    verdicts[row] = Verdict(Kind.SUBSTATION, link, cell)
    return verdicts if len(verdicts) <= max(1, len(features) / 4) else {}
