"""Read a conductor's size as it is written, and find the cable type that a schedule names."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from windgrid.model.costs import CableType
from windgrid.read import is_ambiguous, parse_number, words
from windgrid.read.cables.points import spelling
from windgrid.read.tables.units import KCMIL

# A designation, then the cores, then the size: "NA2XS(F)2Y 3x1x95 RM/16". A screen may follow.
_SIZE = re.compile(
    r"(?i)(?:(?:[a-z]\S*|[\d/.,()]+ ?kv)\s+)*?"
    r"(?:\(?[1-4]\s*(?:[x×*]|[/-]?c\b|[ -]?core)\s*[x×]?\s*\(?){0,2}"
    r"(?P<hash>#)?(?P<number>[1-4]/0|\d(?:[.,]?\d)*+)"
    r"(?!\s*(?:[x×*]\s*\(?\d|-\s*\d|[\d/.,() ]*kv|[km]w|[km]?va|a\b|turb))(?P<rest>.*)"
)
_AMERICAN = re.compile(r"(?i)awg|kcmil|mcm|\b[1-4]/0\b")
_THINNEST_GAUGE = 40
_METALS = {"al": "al", "alu": "al", "aluminium": "al", "aluminum": "al", "cu": "cu", "copper": "cu"}


def is_american(text: str) -> bool:
    return bool(_AMERICAN.search(text))


def cross_section(text: str, in_kcmil: bool = False) -> float | None:
    """Return the mm² of one conductor in a size such as 240, 3x1x95/16, 1/0 or 500 kcmil."""
    if not (size := _SIZE.fullmatch(text[:120])):
        return None
    if size["number"].endswith("/0"):
        return _gauge_mm2(1 - int(size["number"][0]))
    # No cable has 1.2 mm², so the mark in 1.200 groups thousands.
    mark = "," if ("," in size["number"]) != is_ambiguous(size["number"]) else "."
    with suppress(ValueError):
        number = parse_number(size["number"], mark)
        if "mm" in size["rest"].lower() or not (in_kcmil or size["hash"] or is_american(text)):
            return number
        return _gauge_mm2(number) if number <= _THINNEST_GAUGE else number * KCMIL
    return None


def _gauge_mm2(gauge: float) -> float:
    """American Wire Gauge: 36 is 0.127 mm thick, and 39 steps make a wire 92 times as thick."""
    return round(math.pi / 4 * (0.127 * math.pow(92, (36 - gauge) / 39)) ** 2, 2)


def stated_type(name: str, types: Sequence[CableType]) -> CableType | None:
    """Find the type that a network states: by its name, or else the only one of that size."""
    for spelled in str, spelling:
        if same := [one for one in types if spelled(one.name) == spelled(name)]:
            return same[0]
    if (section := cross_section(name)) is None:
        return None
    sized = [
        one
        for one in types
        if len({_METALS[word] for word in words(f"{name} {one.name}") if word in _METALS}) < 2
        for own in {one.cross_section_mm2, cross_section(one.name)}
        if own and math.isclose(own, section, rel_tol=0.002)
    ]
    return sized[0] if len(set(sized)) == 1 else None
