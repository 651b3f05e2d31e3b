"""What people call turbines, substations and the other things on a site plan."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, lru_cache

from windgrid.read.tables.columns import words


class Kind(IntEnum):
    TURBINE = 0
    SUBSTATION = 1
    OTHER = 2
    JUNCTION = 3


# Terms that mean one thing wherever they stand. Case, accents, spaces and plurals do not matter.
_CLEAR = {
    Kind.TURBINE: """
        turbine, wind turbine, wtg, wea, wka, wec, wt, wind generator, aerogenerator, windmill,
        Windenergieanlage, Windkraftanlage, Windrad, windmolen, vindmølle, mølle, vindturbin,
        vindkraftverk, tuulivoimala, turbiini, éolienne, aérogénérateur, aerogenerador,
        aerogerador, aerogeneratore, turbina, turbiny, türbin, tuabin, ανεμογεννήτρια,
        风机, 風機, 风电机组, 风力发电机, 風力發電機, 風力発電機, 風車, 풍력발전기, 터빈
    """,
    Kind.SUBSTATION: """
        sub station, oss, osp, ohvs, onss, ofss, transformer, converter station,
        converter platform, collector station, switching station, switchyard,
        electrical service platform, Umspannwerk, Umspannstation, Umspannplattform, Umspannanlage,
        Übergabestation, Trafostation, Konverterplattform, Konverterstation, transformator,
        transformatorstation, transformerstation, transformerplatform, transformatorplatform,
        onderstation, hoogspanningsstation, inkoopstation, transformatorstasjon, trafostasjon,
        nettstasjon, nätstation, ställverk, sähköasema, muuntoasema, sous station,
        poste électrique, poste de livraison, poste de transformation, poste source, poste en mer,
        subestación, subestação, sottostazione, stazione elettrica, cabina di consegna,
        podstacja, stacja transformatorowa, stacja elektroenergetyczna, gpz, trafo merkezi,
        şalt sahası, υποσταθμός, trạm biến áp, подстанция,
        升压站, 升壓站, 变电站, 變電站, 變電所, 変電所, 换流站, 변전소
    """,
    Kind.OTHER: """
        met mast, meteo mast, meteorological mast, met tower, meteorological tower, met station,
        weather station, measurement mast, measuring mast, measurement tower, anemometer,
        anemometry mast, lidar, flidar, sodar, buoy, wave rider, wreck, borehole, Bohrung, helipad,
        accommodation platform, landfall, joint bay, Messmast, Wettermast, Messboje, Wohnplattform,
        meetmast, målemast, mätmast, vindmätningsmast, mittausmasto, mât de mesure, mât météo,
        bouée, torre meteorológica, torre de medición, torre de medição, torre anemométrica,
        mástil meteorológico, maszt pomiarowy, ölçüm direği,
        测风塔, 測風塔, 氣象塔, 気象観測塔, 風況観測塔, 기상탑, 풍황계측기
    """,
    Kind.JUNCTION: """
        junction box, junction cabinet, junction enclosure, cable junction, sectionalizing cabinet,
        sectionalising cabinet, sectionalizer, sectionaliser, Kabelverteilerschrank, Abzweigmuffe,
        boîte de jonction, caja de empalme, caixa de junção, j box, 电缆分支箱
    """,
}
# Terms that count only when they stand alone: "Mast 2", but not "Lattice mast" or "Senvion MM92".
_VAGUE = {
    Kind.TURBINE: """
        wind, wind power, wind energy, generator, Windkraft, Windenergie, vind, vindkraft, éolien,
        eólica, eólico
    """,
    Kind.SUBSTATION: """
        ss, sub, subst, esp, ocp, ocs, otm, uw, usw, pdl, set, poste, trafo, converter, station,
        platform, Plattform
    """,
    Kind.OTHER: """
        mast, mm, met, meteo, mástil, maszt, Boje, boei, bøje, boya, cable, Kabel, anchor,
        building, pylon, radar, camera, port, corner, vertex, boundary, solar, pv, photovoltaic,
        hydro, battery, bess, biomass
    """,
    Kind.JUNCTION: "junction, jb",
}
# Words that add nothing to a term: "Offshore substation north" is as plain as "substation".
_QUALIFIER = re.compile(
    "offshore|onshore|floating|permanent|temporary|main|new|the|no|nr|hv|ac|dc|hvac|hvdc|kv|m"
    "|north|south|east|west|nord|sud|ost|alpha|beta|gamma|delta|i|ii|iii|iv"
)
# With one of these, a term only tells where something is: "Substation Road 3", "near OSS".
_PLACE_WORD = re.compile(
    "near|nearest|next|by|to|from|with|without|via|at|bei|neben|hill|road|lane|ridge|creek"
    "|mountain|field|valley|moor|point"
)
# From this length, a term is also found at the end of a compound, as in "Windmessmast".
_COMPOUND_LETTERS = 8
# What stands for yes and for no in a column of marks, in lower case.
YES = {"1", "true", "t", "yes", "y", "x", "ja", "oui", "si", "sí", "sim", "tak", "wahr", "vrai"}
NO = {"", "0", "false", "f", "no", "n", "nein", "nej", "nee", "non", "nie", "falsch", "faux", "-"}
_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Mention:
    """What a text calls a point."""

    kind: Kind
    clear: bool  # whether the term can mean nothing else
    abbreviated: bool
    alone: bool  # whether the text has nothing more than a number, a letter and qualifiers


def name_pattern(text: str) -> str:
    """Spell the names of one series alike: WTG01 and WTG17 both give WTG0."""
    return _DIGITS.sub("0", text[:120])


def name_series(text: str) -> str:
    """Spell the names of lettered lines alike too: A01 and B17 both give "a 0"."""
    parts = words(name_pattern(text))
    return " ".join("a" if len(word) == 1 and word.isalpha() else word for word in parts)


@lru_cache(maxsize=4096)
def mention(text: str) -> Mention | None:
    """Find what `text` calls a point. Any word for a turbine outweighs all others."""
    phrase = " ".join(words(text))
    for clear in (True, False):
        for kind in Kind:
            if not (found := _pattern(kind, clear).search(phrase)):
                continue
            rest = f"{phrase[: found.start()]} {phrase[found.end() :]}".split()
            if kind != Kind.TURBINE and any(map(_PLACE_WORD.fullmatch, rest)):
                return None
            rest = [word for word in rest if not _QUALIFIER.fullmatch(word)]
            numbers = sum(word.isdigit() for word in rest)
            letters = sum(len(word) == 1 and word.isalpha() for word in rest)
            alone = numbers <= 1 and letters <= 1 and numbers + letters == len(rest)
            if re.search(r"\b[a-z] \d", phrase[: found.start()]):
                alone = False  # "A07 lidar" may be the turbine A07
            abbreviated = found[0].isascii() and len(found[0]) <= 4
            # OSS is a substation, but Oss is a town.
            is_word = abbreviated and kind == Kind.SUBSTATION and found[0].title() in text
            if alone or (clear and not is_word):
                return Mention(kind, clear and not is_word, abbreviated, alone)
    return None


@cache
def _pattern(kind: Kind, clear: bool) -> re.Pattern[str]:
    whole, compound, unspaced = [], [], []
    for term in (_CLEAR if clear else _VAGUE)[kind].split(","):
        pattern = " ?".join(words(term))
        if ord(pattern[0]) >= ord("ᄀ"):  # Korean, Chinese and Japanese join their words
            unspaced.append(pattern)
        elif clear and len(pattern) >= _COMPOUND_LETTERS:
            compound.append(pattern)
        else:
            whole.append(pattern)
    if not clear:
        return re.compile(rf"\b(?:{'|'.join(sorted(whole, key=len, reverse=True))})s?\b")
    spaced = rf"\b(?:{'|'.join(whole)})s?\b|\b\w*(?:{'|'.join(compound)})(?:e?[snr]|e)?\b"
    return re.compile("|".join([spaced, *unspaced]))


_TYPE_WORDS = (
    "kind|type|typ|art|role|category|class|layer|technology|kategorie|kategori|categorie|categoria"
    "|klasse|soort|slags|tyyppi|nature|tipo|tipologia|rodzaj|tur|tipi|energietrager"
    "|类型|類型|类别|類別|種別|種類"
)
_THINGS = (
    "asset|structure|feature|object|point|position|location|infrastructure|facility|item|element"
    "|node|equipment|component|installation|marker|block|user|of|de|d|objekt|anlagen?|bauwerks?|punkt"
    "|anlaegs?|anlaggnings?|objet|ouvrage|elemento|estructura|obiektu|设备|设施|設備"
)
_TYPE_COLUMN = re.compile(f"(?:{_THINGS})*(?:{_TYPE_WORDS})(?:{_THINGS})*")
_CONNECTION = re.compile(r"connect|grid|feed|cable|string|near|anschluss|netz")
_TURBINE_DATA_COLUMN = re.compile(
    r"hub|rotor|model|manufactur|rated|capacity|power|naben|leistung|hersteller|navh|ashoogte"
    r"|moyeu|puissance|buje|potenc|effekt|\b[mk] ?w\b"
)


def is_type_column(name: str) -> bool:
    """Recognise a column that says what each row is: "Type", "Asset type", "Objektart"."""
    found = words(name)
    return bool(_TYPE_COLUMN.fullmatch("".join(found))) or found in (words("종류"), words("구분"))


def is_subtype_column(name: str) -> bool:
    """Recognise a column such as "Turbine type", in which a substation's row may say what it is."""
    found = "".join(words(name))
    return bool(re.search(f"(?:{_TYPE_WORDS}|power|model)$", found)) and not is_link_column(name)


def is_description_column(name: str) -> bool:
    return bool(re.match(r"descri|beschreib|beskriv|omschrijv|opis|desc$", name.casefold()))


def is_link_column(name: str) -> bool:
    """Recognise a column that tells what a turbine is connected to, and not what it is."""
    return is_substation_column(name) or bool(_CONNECTION.search(name.casefold()))


def is_substation_column(name: str) -> bool:
    return bool(_pattern(Kind.SUBSTATION, True).search(" ".join(words(name))))


def is_turbine_data_column(name: str) -> bool:
    """Recognise a column that only turbines fill, such as the hub height."""
    return bool(_TURBINE_DATA_COLUMN.search(" ".join(words(name))))
