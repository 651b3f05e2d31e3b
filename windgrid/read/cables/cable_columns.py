"""What the columns of a table of cable types hold, and in which unit."""

import re
from typing import NamedTuple

from windgrid.read import words

_CURRENCIES = "eur|euros?|usd|gbp|dkk|nok|sek|chf|pln|cny|rmb|jpy|aud|cad|brl|inr|kr"
_MONEY = rf"(?:{_CURRENCIES}|money)"
# The first that fits decides: "cost per cross-section" is unheard of, "current capacity" is not.
_QUANTITIES = {
    "cost_per_m": rf"\b(costs?|prices?|capex|\w*preis|\w*kosten|prix|cout|precio|prijs|pris"
    rf"|[km]?{_MONEY})\b",
    "resistance_ohm_per_km": r"resist|widerstand|^r( ?ac| ?dc)?\b",
    "current_a": r"current|ampacity|\b(amps?|amperes?|ka)\b|strom|courant|\ba$|^i( ?max| ?n)?$",
    "capacity_mw": r"\b(mw|mva|kw|kva)\b",
    "cross_section_mm2": r"section|querschnitt|\b(csa|area|size|mm 2|sqmm|kcmil)\b",
    "capacity": r"\b(capacity|turbines|wtgs?|kapazitat|capacite|anlagen|wea)\b",
    "name": r"\b(name|type|label|designation|bezeichnung|typ|nom)\b|^(cables?|kabel|id|cable id)$",
}
_OTHER_QUANTITIES = re.compile(r"reactan|impedan|short circuit|fault|charging|thermal resist")
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
_METRES |= {"ft": 0.3048, "foot": 0.3048, "kft": 304.8, "mi": 1609.344, "mile": 1609.344}
_LENGTH = "|".join(_METRES)
UNIT_WORDS = re.compile(
    rf"([km]?{_MONEY}|per|{_LENGTH}|k?a|[km]?ohms?|mm|2|sqmm|kcmil|[km]w|[km]va|k|mio|mn|million"
    r"|thousand|turbines?|wtgs?| )*"
)


class Column(NamedTuple):
    place: int
    heading: str
    quantity: str


def spelled(text: str) -> str:
    """Spell a heading or a unit in plain words: "k€/km" gives "k money per km"."""
    text = re.sub(r"(?<![A-Za-z])([kM])(?=[A-Z]{3}|[WA]\b|VA\b)", lambda k: k[0].lower(), text)
    text = re.sub(r"\b([km])(W|VA|A|Ohm)\b", lambda unit: unit[0].lower(), text)
    for sign, word in (("[ΩΩ]", "ohm"), ("[€$£¥]", " money "), ("/", " per "), ("²", "2")):
        text = re.sub(sign, word, text)
    return " ".join(words(text))


def read_header(header: list[str]) -> list[Column]:
    found = []
    for place, heading in enumerate(header):
        text = spelled(heading)
        fitting = (name for name, pattern in _QUANTITIES.items() if re.search(pattern, text))
        if not _OTHER_QUANTITIES.search(text) and (quantity := next(fitting, None)):
            found.append(Column(place, heading, quantity))
    return found


def factor(quantity: str, unit: str) -> float | None:
    """What turns a value in this unit into the quantity's own. None if no unit is stated."""
    length = rf"(?:(\d+) )?({_LENGTH})s?\b"
    per = re.search(rf"\b(?:per|pro|je|par) {length}", unit) or re.search(rf"\b{length}$", unit)
    metres = per and int(per[1] or 1) * _METRES[per[2]]
    if quantity == "cost_per_m":
        rest = unit[: per.start()] + unit[per.end() :] if per else unit
        thousands = re.search(rf"\b(k|k{_MONEY}|teur|thousands?|1? ?000s?)\b", rest)
        millions = re.search(rf"\b(m ?{_MONEY}|{_MONEY} m|mio|mn|millions?)\b", rest)
        return (1e6 if millions else 1e3 if thousands else 1) / metres if metres else None
    if quantity == "resistance_ohm_per_km":
        milli = re.search(r"\b(m ?ohms?|milliohms?)\b", unit)
        return (1e-3 if milli else 1) * 1e3 / metres if metres else None
    scales = {"ka": 1e3, "kw": 1e-3, "kva": 1e-3, "kcmil": 0.5067}
    return next((scales[word] for word in unit.split() if word in scales), None)
