"""Numbers and angles as people type them."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from windgrid.model.record import Json

_LONGEST = 60  # characters in a number
_GROUPING = r"[\s'’]"
_GROUP_SPACES = "'’ \xa0\u2009\u202f"
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = {
    mark: re.compile(
        rf"([+-]?[1-9]\d{{0,2}}(?:(?:[{other}\s'’]\d\d)*[{other}\s'’]\d{{3}})+)(?:[{mark}](\d*))?"
    )
    for mark, other in (".,", ",.")
}
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKS = re.compile("[.,]")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([+-]?)\s*{_PART}(?:(?:\s*(?:[°:d-]|deg)\s*|\s+){_PART}"
    rf"(?:(?:\s*[':m-]\s*|\s+){_PART}\s*(?:\"|''|s)?|\s*['m])?|\s*(?:°|deg))?"
)
_HEMISPHERE = re.compile(r"([NSEW]?)\s*(.*?)\s*([NSEW]?)", re.IGNORECASE | re.DOTALL)
# Ost or oost is east, but ouest, oeste or ovest is west.
HEMISPHERE_O = re.compile(r"^O(?=\s*\d)|(?<=[\d\s°'\"′″])O$")
_FOREIGN_HEMISPHERES = {"Ø": "E", "Ö": "E", "Ost": "E", "V": "W", "Z": "S"}
_FOREIGN_HEMISPHERE = re.compile(rf"(?<=[\s°'\"])({'|'.join(_FOREIGN_HEMISPHERES)})$")
# Degrees, minutes and seconds as charts and aviation write them: 531108.18N, 0083451.52E.
_RUN_TOGETHER = re.compile(
    r"(?:^(?=.*[NSEW]$)|(?<=^[NSEW])\s?)([01]?\d\d)([0-5]\d)([0-5]\d(?:[.,]\d+)?)(?=\s?[NSEW]?$)"
)
# What the signs of degrees, minutes and seconds become in the wrong code page, or on a keyboard.
_LOST_SIGN = re.compile(r"(?<=\d)\s*(?:[?\ufffd]+|ï¿½|Â[°º]|â€.|[*^ø¡∞⁰ᵒ]|o(?=\s*\d+[\d.,]*'))")
_SHORT = r"\d{1,3}(?:°|[.,]\d+|(?:[\s°:'\"-]+\d\d?(?:[.,]\d+)?){1,2})[\s°'\"]*"
_DEGREES = re.compile(rf"[NSEW]\s*{_SHORT}$|{_SHORT}[NSEW]$|-?\d{{1,3}}°\s*\d")
# What may part two coordinates in one cell. Commas and spaces also occur inside numbers.
_PAIRS = [
    re.compile(pattern)
    for pattern in (
        r"([^;/|]+)[;/|]([^;/|]+)",
        r"(\d[^NSEW]*[NSEW])[\s,]*(\d[^NSEW]*[NSEW])",
        r"([NSEW][^NSEW]*?)[\s,]*([NSEW][^NSEW]*)",
        r"(.+?),\s+(.+)",
        r"(\S+)\s+(\S+)",
        r"([^,]+),([^,]+)",
    )
]
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none"}
_MISSING |= {"tbd", "tbc"}
_LOOK_ALIKES = str.maketrans(
    "−–‐－º˚′’‘´`″”“０１２３４５６７８９．", "----°°'''''\"\"\"0123456789."
)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells prove, or None if none proves one."""
    votes: Counter[str] = Counter()
    for cell in cells:
        marks = _MARKS.findall(cell)
        if not marks or is_ambiguous(cell):
            continue
        only_grouping = len(marks) > 1 and len(set(marks)) == 1
        votes[{".": ",", ",": "."}[marks[0]] if only_grouping else marks[-1]] += 1
    return max(sorted(votes), key=votes.__getitem__, default=None)


def is_ambiguous(cell: str) -> bool:
    """Say whether a cell such as 1.234 could be a little over one, or over a thousand."""
    return bool(_EITHER_MARK.fullmatch(cell.translate(_LOOK_ALIKES)))


def plain_numbers(cells: list[Json]) -> list[float] | None:
    """Read at once a column that has only numbers as programs write them, as most have."""
    texts = list(map(str, cells))
    if not all(map(_PLAIN.fullmatch, texts)):
        return None
    values = list(map(float, texts))
    return values if math.isfinite(sum(values)) else None


def parse_number(cell: str, mark: str) -> float:
    """Read a number with the given decimal mark and any grouping of thousands."""
    text = cell if cell.isascii() else cell.translate(_LOOK_ALIKES)
    plain = text if mark == "." else text.translate({ord(","): ".", ord("."): ","})
    if not _PLAIN.fullmatch(plain):
        grouped = _GROUPED[mark].fullmatch(text)
        if not grouped:
            raise ValueError(f"is not a number with {mark!r} as its decimal mark")
        plain = f"{re.sub(f'{_GROUPING}|[.,]', '', grouped[1])}.{grouped[2] or 0}"
    if not math.isfinite(number := float(plain)):
        raise ValueError("is too large")
    return number


def parse_angle(cell: str, hemispheres: str) -> float:
    """Read degrees, with or without minutes and seconds. `hemispheres` is "EW" or "NS"."""
    if _PLAIN.fullmatch(plain := cell.translate(_LOOK_ALIKES).replace(",", ".")):
        return parse_number(plain, ".")
    text = _RUN_TOGETHER.sub(r"\1 \2 \3", _with_signs(cell))
    if HEMISPHERE_O.search(text) and hemispheres == "EW":
        raise ValueError("is marked O, which is east in some languages and west in others")
    # In 55d30m12s the last letter means seconds, not south.
    lettered = len(text) <= _LONGEST and _HEMISPHERE.fullmatch(
        re.sub(r"(m\s*[\d.,]+)s", r'\1"', text)
    )
    parts = lettered and _ANGLE.fullmatch(lettered[2])
    if not lettered or not parts:
        raise ValueError("is not an angle such as 55.51 or 55°30'36\"N")
    letter, (sign, *pieces) = (lettered[1] + lettered[3]).upper(), parts.groups()
    if len(letter) > 1 or letter not in hemispheres:
        raise ValueError(f"should be marked {' or '.join(hemispheres)} (are the columns swapped?)")
    if sign == "-" and letter == hemispheres[0]:
        raise ValueError(f"is negative but marked {letter}")
    values = [float(piece.replace(",", ".")) for piece in pieces if piece]
    if len(values) > 1 and values[0] > 360:
        raise ValueError("has impossible degrees")
    if any(value > 60 for value in values[1:]) or not all(v.is_integer() for v in values[:-1]):
        raise ValueError("has impossible minutes or seconds")
    degrees = sum(value / 60**place for place, value in enumerate(values))
    return -degrees if sign == "-" or letter == hemispheres[1] else degrees


def shows_degrees(cell: str) -> bool:
    if re.search("[°º˚\ufffd]", cell):
        return True
    return len(cell) <= _LONGEST and bool(_DEGREES.match(_with_signs(cell)))


def _with_signs(cell: str) -> str:
    """Spell an angle's signs in one way. One that was lost after the first number is °."""
    text = _LOST_SIGN.sub("\0", cell).translate(_LOOK_ALIKES)
    text = re.sub(r"^(\D*[\d.,]+)\0", r"\1°", text)
    text = text.replace("\0", " ").strip()
    return _FOREIGN_HEMISPHERE.sub(lambda found: _FOREIGN_HEMISPHERES[found[1]], text)


def without_unit(cell: str, sides: str) -> str:
    """Take an ending such as "m", "mE" or "E" off a number of metres."""
    return re.sub(rf"(?<=\d)\s*m?\s*[{sides}]?$", "", cell)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def split_pair(cell: str) -> tuple[str, str] | None:
    """Part a cell such as "55.47, 7.79" into its two coordinates."""
    text = cell.strip("()[] ")
    if has_height(text):
        text = text.rpartition(",")[0]
    for pattern in _PAIRS if len(text) <= 2 * _LONGEST else ():
        found = pattern.fullmatch(text)
        if found and is_number(first := found[1].strip()) and is_number(last := found[2].strip()):
            return first, last
    return None


def has_height(cell: str) -> bool:
    return bool(re.fullmatch(r"(-?\d+\.\d+, ?){2}-?[\d.]+", cell))


def is_pair(cell: str) -> bool:
    """Say whether a cell is surely two numbers, and not one such as 55,47."""
    halves = split_pair(cell)
    return halves is not None and (min(map(len, halves)) > 4 or not is_number(cell))


def typed_column(cells: list[Json], mark: str) -> list[Json]:
    """Turn a column of text into numbers if all of it is numbers. Codes such as 007 are not.

    `mark` is the decimal mark of the whole table, or empty if that is not known.
    """
    if not set(map(type, cells)) <= {str, type(None)}:
        return cells
    texts = [str(cell) for cell in dict.fromkeys(cells) if cell is not None]
    own = mark or decimal_mark(texts) or ""
    # Where the table's mark is unknown, 1.100.200 is as likely a code as a number.
    has_decimals = bool(own) and any(own in text for text in texts)
    other = {".": ",", ",": "."}[own] if mark or has_decimals else ""
    # No leading zero, and no more digits than a float holds.
    whole = rf"-?(0|[1-9]\d{{0,14}}|[1-9]\d{{0,2}}([{other}{_GROUP_SPACES}]\d{{3}}){{1,4}})"
    pattern = re.compile(rf"{whole}([{own}]\d{{1,22}})?" if own else whole)
    if not all(map(pattern.fullmatch, texts)):
        return cells
    kind = float if has_decimals else int
    bare = str.maketrans(dict.fromkeys(other + _GROUP_SPACES) | {own or ".": "."})
    values: dict[object, Json] = {text: kind(text.translate(bare)) for text in texts}
    return list(map(values.get, cells))


def is_number(cell: Json) -> bool:
    """Say whether a cell is a number or an angle in any of the styles."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    if len(cell) > _LONGEST or not re.search(r"\d", cell):
        return False
    if _PLAIN.fullmatch(cell):
        return True
    for parse, style in (
        (parse_number, "."),
        (parse_number, ","),
        (parse_angle, "EW"),
        (parse_angle, "NS"),
    ):
        try:
            parse(cell, style)
        except ValueError:
            continue
        return True
    return False
