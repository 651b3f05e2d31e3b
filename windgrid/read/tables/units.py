"""Units of measure, as they are written in headings and cells."""

import re
from typing import NamedTuple

from windgrid.read.tables.columns import METRES, words

KCMIL = 0.506707479  # mm²
_CURRENCIES = (
    "money eur euro euros usd dollar dollars gbp dkk nok sek chf pln cny rmb jpy aud cad brl inr "
    "kr nzd zar krw twd mxn czk rs zl"
)
# For each dimension, the names of its units and their sizes. Case is ignored, as people ignore it:
# no table has milliwatts, and no conductor has megaohms.
_SIZES: dict[str, dict[str, float]] = {
    "length": METRES
    | {"lm lfm ml": 1.0, "lf": 0.3048, "yd": 0.9144, "kft mft": 304.8, "mi mile miles": 1609.344},
    "area": {"sqmm qmm": 1.0, "kcmil kcm mcm awg": KCMIL},
    "money": {_CURRENCIES: 1.0},
    "multiple": {"k thousand thousands tsd": 1e3, "million millions mio mn mln": 1e6},
    "current": {"a amp amps ampere amperes": 1.0, "ka": 1e3},
    "voltage": {"v": 1e-3, "kv": 1.0},
    "power": {"kw": 1e-3, "mw": 1.0},
    "apparent power": {"kva": 1e-3, "mva": 1.0},
    "resistance": {
        "ohm ohms": 1.0,
        "mohm mohms milliohm milliohms": 1e-3,
        "uohm uohms microohm microohms": 1e-6,
    },
    "capacitance": {"f": 1e9, "uf": 1e3, "nf": 1.0, "pf": 1e-3},
    "inductance": {"h": 1e3, "mh": 1.0, "uh": 1e-3, "nh": 1e-6},
}
_UNITS = {
    name: (dimension, size)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_LENGTHS = {name for name, (dimension, _) in _UNITS.items() if dimension == "length"}
_PER = ("per", "pro", "je", "par", "por", "pr")
_MONEY = rf"(?:[€$£¥₹₩₺]|(?:{'|'.join(_CURRENCIES.split())})(?![a-z]))"
# What is spelled out before a text is split into words, in this order.
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), spelling)
    for pattern, spelling in (
        (r"[µμ]\s?|\bmicro[- ]?(?=ohm)", " u"),
        (r"\bmilli[- ]?(?=ohm)|(?<!/)(?<!per )\bm (?=ohm|Ω)", "m"),
        ("Ω", "ohm "),
        (r"(?<![a-z])(mm\s?[_^]?[2²]|sq\.? ?mm|mm ?sq)", " sqmm "),
        (r"awg\s*(/|or)\s*(kcmil|mcm)|(kcmil|mcm)\s*(/|or)\s*awg", " awg "),
        (r"\b(us|au?|ca?|nz|r)\$", "$"),
        (rf"(?<![a-z])[kt]({_MONEY})", r" thousand \1"),
        (rf"(?<![a-z/])(?<!per )m({_MONEY})|([€$£¥])m\b(?!\s*[\^⁻-])", r" million \1\2 "),
        (r"\b1[ ,.]000\b", "1000"),
        (r"(?<![\d.,])['’]?000s?\b", " thousand "),
        (r"(k?m|ft)\s?(\^?-1|⁻¹)", r" per \1"),
        (r"\b(lin(ear|eal)?|running|route|circuit|laufende[mnr]?)\.? (?=f[eot]|k?m|kilo)", ""),
        ("[€$£¥₹₩₺]", " money "),
        ("¢", " cent "),
        ("/", " per "),
        ("%", " percent "),
        # These stay one word, where a capital would otherwise start another.
        (r"(?<![a-z])([kmunp](?:va?|[wafh]|ohms?))(?![a-z])", lambda unit: unit[0].lower()),
    )
]


class Unit(NamedTuple):
    """The size of a unit in each of its dimensions. A length is always one that it is per."""

    sizes: dict[str, float]
    is_sound: bool = True  # it is not per anything but a length, and gives no dimension two sizes


def unit_words(text: str) -> list[str]:
    """Split a text into words, with its signs spelled out: "k€/km" is thousand money per km."""
    for pattern, spelling in _SPELLINGS:
        text = pattern.sub(spelling, text)
    return ["per" if word in _PER else word for word in words(text)]


def split_unit(found: list[str]) -> tuple[Unit, list[str]]:
    """Part the result of `unit_words` into the unit and all the other words."""
    sizes: dict[str, float] = {}
    others: list[str] = []
    is_sound, rest = True, list(found)
    while rest:
        is_per = rest[0] == "per" and len(rest) > 1
        taken = [rest.pop(0) for _ in range(1 + is_per)]
        count = 1
        if is_per and taken[-1].isdecimal() and rest and rest[0] in _LENGTHS:  # per 100 m
            count, taken = int(taken[-1]), [rest.pop(0)]
        word = taken[-1]
        beside = {*found[len(found) - len(rest) - 2 :][:3]} & {*_CURRENCIES.split()}
        if word == "m" and not is_per and beside and "per" in rest:  # EUR m/km
            word = "million"
        elif word == "1000" and not is_per:
            word = "thousand"
        if word not in _UNITS:
            others += taken
            continue
        dimension, size = _UNITS[word]
        is_sound &= sizes.setdefault(dimension, count * size) == count * size > 0
        is_sound &= not is_per or dimension == "length"
    return Unit(sizes, is_sound), others


def is_measure(text: str) -> bool:
    """Say whether a text is nothing but a unit."""
    unit, others = split_unit(unit_words(text[:60]))
    return bool(unit.sizes) and not others and not re.match(r"[^/]*1.?000", text)
