"""Interpret the headings of a table of cable types.

A heading is understood if each of its words is known, they agree on one quantity, and its unit has
that quantity's dimension. So "Screen resistance" and "EUR/MW/km" are not understood.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from windgrid.read.tables.units import Unit, split_unit, unit_words


class CableQuantity(NamedTuple):
    what: str  # for messages, with its unit
    dimension: str | None = None
    per_metres: float | None = None  # the length that it is per
    # What any real cable lies between, with a wide margin.
    least: float = 0
    most: float = math.inf


QUANTITIES = {
    "name": CableQuantity("the name"),
    "capacity": CableQuantity("the most turbines on the cable", None, None, 0, 100),
    "current_a": CableQuantity("the rated current in A", "current", None, 5, 5000),
    "capacity_mw": CableQuantity("the rating in MW", "power", None, 0.01, 2000),
    "capacity_mva": CableQuantity("the rating in MVA", "apparent power", None, 0.01, 2000),
    "cost_per_m": CableQuantity("the price of a metre", "money", 1),
    "cross_section_mm2": CableQuantity("the cross-section in mm²", "area", None, 0.5, 10_000),
    "voltage_kv": CableQuantity("the rated voltage in kV", "voltage", None, 0.2, 1000),
    "resistance_ohm_per_km": CableQuantity(
        "the resistance in ohm/km", "resistance", 1000, 0.001, 20
    ),
    "reactance_ohm_per_km": CableQuantity("the reactance in ohm/km", "resistance", 1000, 0.005, 5),
    "inductance_mh_per_km": CableQuantity("the inductance in mH/km", "inductance", 1000, 0.02, 20),
    "capacitance_nf_per_km": CableQuantity(
        "the capacitance in nF/km", "capacitance", 1000, 5, 5000
    ),
}
RATINGS = ("capacity", "current_a", "capacity_mw", "capacity_mva")
PRICE, SECTION, VOLTAGE = "cost_per_m", "cross_section_mm2", "voltage_kv"
RESISTANCE, REACTANCE, INDUCTANCE, CAPACITANCE = _LINE_CONSTANTS = tuple(QUANTITIES)[-4:]
_POWERS = RATINGS[2:]


def _by_word(groups: dict[tuple[str, ...], str]) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for quantities, words in groups.items():
        found |= {word: found.get(word, ()) + quantities for word in words.split()}
    return found


# The quantities that each noun may mean. Without a unit it means the first, unless that is empty.
_NOUNS = _by_word(
    {
        ("name",): "name type typ tipo label designation bezeichnung nom naam navn id code model",
        ("capacity",): "turbine turbines wtg wtgs wt wts wea anlagen eoliennes turbinas",
        (*RATINGS, CAPACITANCE): "capacity kapazitat kapazitaet capacite capacidad capaciteit",
        ("", *RATINGS, VOLTAGE): "rating load limit",
        ("current_a",): "current ampacity amperage strom courant corriente intensite intensidad "
        "stroom i imax in iz ir inom",
        ("current_a", *_POWERS): "belastbarkeit",
        ("", *_POWERS): "power leistung puissance potencia vermogen p pmax s smax",
        (PRICE,): "cost costs price prices capex preis preise kosten prix cout precio coste costo "
        "prezzo preco custo prijs pris cena",
        (SECTION,): "section sectional crosssection csa area size gauge querschnitt seccion "
        "sezione doorsnede q",
        (VOLTAGE,): "voltage spannung tension spanning u un um ur",
        (RESISTANCE,): "resistance widerstand resistencia weerstand r rac rdc",
        (REACTANCE,): "reactance reaktanz blindwiderstand reactancia x xl",
        (INDUCTANCE,): "inductance induktivitat induktivitaet inductancia l",
        (CAPACITANCE,): "capacitance capacitancia c",
    }
)
TURBINE_WORDS = {word for word, quantities in _NOUNS.items() if quantities == ("capacity",)}
# The words that leave a quantity what it is, and the quantities that each may stand beside.
_QUALIFIERS = _by_word(
    {
        tuple(QUANTITIES): "cable cables kabel conductor conductors leiter array inter iac subsea "
        "submarine xlpe al alu aluminium aluminum cu copper of the for at de du des der en bei "
        "nominal rated nenn bemessung max maximum maximal maximale approx typical",
        RATINGS: "carrying continuous permissible allowable admissible zulassige zulassiger dauer "
        "thermal th design transmission transfer ubertragung active apparent ground soil buried "
        "direct underground seabed erde air luft duct ducts trefoil flat rms",
        ("capacity",): "number no nr num n count anzahl zahl nombre wind connected supplied "
        "supported per string feeder circuit strang",
        (PRICE,): "unit linear specific total gesamt all supply supplied material purchase "
        "procurement install installed installation laying verlegung verlege liefer einheit "
        "unitaire unitario and incl including inkl with net netto excl vat estimated budget "
        "rate ht",
        (SECTION,): "cross",
        (VOLTAGE,): "system operating level class ebene",
        (RESISTANCE,): "dc gleichstrom wirk 20 70 75 90",
        (REACTANCE,): "inductive",
        _LINE_CONSTANTS: "ac wechselstrom per phase core positive pos sequence seq 1 series star "
        "operating working betrieb belag trefoil flat",
    }
)
# The conditions under which a figure holds.
_CONDITION = re.compile(
    r"(?i)\d+\s*([°º]\s*[cf]|deg\w*\.? ?c|c|hz)(?![a-z])|(?<![\d/])(19|20)\d\d(?!\d)"
    r"|\b(3|three)[ -]?(phase|core)\b|\bin (?=\S)|\ball[ -]in\b|\bx[ -](?=sec)|\bu[0o] ?/(?= ?u)"
    r"|\d[\d.,]*\s*m (burial( depth)?|depth)|\d[\d.,]*\s*k[ .·]?m/w"
)
# As in "19/33 (36) kV", where the voltage between phases is not the least.
_KILOVOLTS = re.compile(r"(?i)(?<![\d.,])(\d[\d.,]*(?:/\d[\d.,]*)*(?: ?\(\d[\d.,]*\))?)[ _]?kv")
_LEAST_LETTERS = 4  # of the first part of a compound such as "Nennstrom"
_LOSSES = {"loss", "losses", "verluste"}  # which share their units with ratings and prices


class Heading(NamedTuple):
    text: str
    quantity: str | None  # None unless all of it is understood
    unit: Unit
    words: frozenset[str]
    mentions: frozenset[str]  # the quantities that a part of it names
    doubt: str = ""  # why it is not understood

    @property
    def has_unit(self) -> bool:
        return bool(self.unit.sizes)


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    unit, found = split_unit(unit_words(_KILOVOLTS.sub(" ", _CONDITION.sub(" ", text[:200]))))
    words = [part for word in found for part in _compound_parts(word) or [word]]
    nouns = [_NOUNS[word] for word in words if word in _NOUNS]
    unknown = [word for word in words if word not in _NOUNS and word not in _QUALIFIERS]
    by_unit = [name for name, one in QUANTITIES.items() if one.dimension in unit.sizes]
    named = [_NOUNS[noun] for noun in _NOUNS for word in words if _holds(word, noun)]
    by_noun = [name for some in named for name in {*some} & {*by_unit} or _without_unit(some)]
    mentions = frozenset(() if {*words} & _LOSSES else by_noun or by_unit)

    meanings = [*nouns, *(_QUALIFIERS[word] for word in words if word in _QUALIFIERS)]
    agreed = [name for name in QUANTITIES if all(name in some for some in meanings)]
    if unit.sizes:
        fitting = [name for name in agreed if fits(name, unit) and (nouns or name in by_unit)]
    elif nouns:
        fitting = [name for name in agreed if any(name == some[0] for some in nouns)]
    else:
        fitting = ["name"] if {*words} & {"cable", "cables", "kabel"} and "name" in agreed else []
    # A total, or a sum in thousands, is a price only for a stated length.
    is_sum = {"total", "gesamt"} & {*words} or "multiple" in unit.sizes
    if unknown:
        doubt = f"{unknown[0]!r} may change what it means"
    elif not agreed:
        doubt = "its words do not name one quantity"
    elif len(fitting) != 1 or (is_sum and "length" not in unit.sizes):
        doubt = "its unit does not fit" if unit.sizes else "it has no unit"
    else:
        return Heading(text, fitting[0], unit, frozenset(words), frozenset(fitting))
    return Heading(text, None, unit, frozenset(words), mentions, doubt)


def _holds(word: str, noun: str) -> bool:
    return len(noun) > 1 and (word == noun or (len(noun) > _LEAST_LETTERS and word.endswith(noun)))


def _without_unit(quantities: tuple[str, ...]) -> tuple[str, ...]:
    return quantities[:1] if quantities[0] else tuple(set(quantities) & {*RATINGS})


def _compound_parts(word: str) -> list[str]:
    """Split a word into known words, which an s may join, or else return nothing."""
    if word in _NOUNS or word in _QUALIFIERS:
        return [word]
    for cut in range(len(word) - 3, _LEAST_LETTERS - 1, -1):
        for head in word[:cut], word[:cut].removesuffix("s"):
            if (head in _NOUNS or head in _QUALIFIERS) and (rest := _compound_parts(word[cut:])):
                return [head, *rest]
    return []


def fits(quantity: str, unit: Unit) -> bool:
    """Say whether a unit has a quantity's dimension, as far as it is stated."""
    own, stated = QUANTITIES[quantity], set(unit.sizes)
    if quantity == PRICE:
        allowed = stated <= {"money", "multiple", "length"}
    elif own.per_metres:
        allowed = stated in ({own.dimension, "length"}, {"length"}, set())
    else:
        allowed = stated <= {own.dimension}
    return unit.is_sound and allowed


def factor(quantity: str, sizes: dict[str, float]) -> float:
    """Return what converts a value in a unit that fits into the quantity's own unit."""
    size = math.prod(size for dimension, size in sizes.items() if dimension != "length")
    per_metres = QUANTITIES[quantity].per_metres or 1
    return size * per_metres / sizes.get("length", per_metres)


def stated_kilovolts(text: str) -> float | None:
    """Return the voltage in a name such as "3x240 19/33 kV"."""
    if not (found := _KILOVOLTS.search(text)):
        return None
    numbers = re.findall(r"\d+(?:\.\d+)?", found[1].partition("(")[0].replace(",", "."))
    return max(map(float, numbers))
