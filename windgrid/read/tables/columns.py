"""What the name of a table's column says about it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def words(name: str) -> list[str]:
    """Split a name into lower-case words without accents: "TurbineID" gives turbine, id."""
    bare = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    if not bare.isascii():
        bare = bare.replace("ø", "o").replace("æ", "ae").replace("ł", "l")
        bare = unicodedata.normalize("NFKD", bare.replace("º", "°"))
        bare = "".join(c for c in bare if not unicodedata.combining(c)).casefold()
    return re.findall(r"[^\W\d_]+|\d+", bare)


def _vocabulary(*systems: tuple[str, str, str]) -> dict[str, tuple[str, int]]:
    return {
        word: (system, axis)
        for system, *axes in systems
        for axis, names in enumerate(axes)
        for word in words(names)
    }


# For each system, the words that name its x axis and its y axis. An earlier system wins.
_SYSTEMS = ("degrees", "grid", "xy")
_AXIS_WORDS = _vocabulary(
    (
        "degrees",
        "lon long lng longitude longitud longitudine xlong xlon londd longdd Längengrad "
        "Laengengrad længdegrad lengdegrad lengtegraad pituusaste boylam долгота "
        "经度 經度 経度 경도",
        "lat latitude latitud latitudine ylat latdd Breitengrad breddegrad breedtegraad "
        "leveysaste enlem широта 纬度 緯度 위도",
    ),
    (
        "grid",
        "easting eastings east ost oest rechtswert ostwert utme utmx xutm este",
        "northing northings north nord hochwert nordwert utmn utmy yutm norte",
    ),
    ("xy", "x xpos posx", "y ypos posy"),
)
# Words that name an axis only when nothing but a unit or a CRS stands beside them.
_SHORT_WORDS = _vocabulary(
    ("letters", "e", "n"),
    ("grid", "est leste oost östlig itä rechts rw", "noord nordlig pohjoinen hoch hw"),
    ("degrees", "Länge Laenge długość", "Breite szerokość"),
)
_COORDINATE = re.compile(r"[ck]oord(inaa?t(e[nrs]?|[ai]|ti)?|enadas?|onnees?|s)?")
# A depth "below LAT" is measured from the lowest astronomical tide.
_NOT_POSITIONS = {
    *("offset", "error", "err", "shift", "delta", "accuracy", "tolerance", "term"),
    *("depth", "height", "level", "elevation", "seabed", "distance", "spacing", "wassertiefe"),
}
METRES = {
    word: metres
    for names, metres in (
        ("m metre metres meter meters", 1.0),
        ("km kilometre kilometres kilometer kilometers", 1000.0),
        ("ft feet foot", 0.3048),
        ("usft ftus", 1200 / 3937),
        ("cm", 0.01),
        ("mm", 0.001),
    )
    for word in names.split()
}
_DEGREE_WORDS = {"deg", "degs", "degree", "degrees", "dd", "dms", "ddm", "grad", "grader", "grados"}
_MINOR_WORDS = {
    *("min", "mins", "minute", "minutes", "minuten", "minutter", "minuter", "minutos"),
    *("sec", "secs", "second", "seconds", "secondes", "sek", "sekunde", "sekunden", "sekunder"),
    *("seg", "segundos"),
}
_SIDE_WORDS = {"n", "s", "e", "w", "ns", "ew", "dir", "direction", "hem", "hemi", "hemisphere"}
_UNIT_WORDS = {*METRES, *_DEGREE_WORDS, *_MINOR_WORDS, *_SIDE_WORDS, "d", "ss", "us", "decimal"}
_CRS_WORDS = {
    *("utm", "wgs", "etrs", "euref", "sweref", "ed", "nad", "osgb", "gda", "tm", "gk", "lambert"),
    *("epsg", "zone", "datum", "geogr", "geografische", "geographische", "geograficzna"),
}
_POSITION_NAME = re.compile(
    r"wkt|geom|[ck]oord|geo.?p(oin)?t|^(gps|shape|locations?|positions?|pos|lage|standort)\b"
    r"|^(point|polygon)$|lat.?(lon|lng)|(lon|lng).?lat|^xy$|\b(location|position)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ColumnMeaning:
    """The meaning of a coordinate column's name."""

    system: str | None = None  # "degrees", "grid", "letters" or "xy"
    axis: int | None = None  # 0 for x, 1 for y
    metres: float | None = None  # in the unit that it states
    angular: bool = False
    negated: bool = False  # as in "Longitude (°W)"


@lru_cache(maxsize=4096)
def column_meaning(name: str, unit: str = "") -> ColumnMeaning:
    """Interpret a column's name, and the unit that stands under it."""
    text = f"{name} {unit}"[:200]
    found = words(text)
    metres = next((METRES[word] for word in found if word in METRES), None)
    if metres == METRES["ft"] and {"us", "survey"} & set(found):
        metres = METRES["usft"]
    system, axis = _axis(name[:200])
    angular = system == "degrees" or bool(re.search("[°º]", text) or _DEGREE_WORDS & set(found))
    sides = set(found) & {"n", "s", "e", "w", "north", "south", "east", "west"}
    negated = angular and bool(sides) and sides <= {"s", "w", "south", "west"}
    negated &= not {"m", "mm"} & set(found)  # in "d m s" it means seconds
    return ColumnMeaning(system, axis, None if angular else metres, angular, negated)


@lru_cache(maxsize=4096)
def names_position(name: str) -> bool:
    """Say whether a name suits a column that holds a whole position or shape in each cell."""
    return bool(_POSITION_NAME.search(name)) or named_order(name) is not None


def named_order(name: str) -> tuple[int, int] | None:
    """Return the axes in the order that a name such as "Lat/Long" gives them."""
    found = words(re.sub(r"(?i)^(lat|lon|lng|x)(?=lat|lon|lng|y$)", r"\1 ", name[:200]))
    known = _AXIS_WORDS | _SHORT_WORDS
    axes = list(dict.fromkeys(known[word][1] for word in found if word in known))
    return (axes[0], axes[1]) if len(axes) == 2 else None


def is_unit(cell: str) -> bool:
    """Recognise a cell of the row of units that some tables have under their header."""
    found = set(words(cell))
    return found <= _UNIT_WORDS and bool(found or re.search("[°º'\"′″]", cell))


def is_minor_unit(cell: str) -> bool:
    """Recognise minutes and seconds."""
    return is_unit(cell) and set(words(cell)) <= {*_MINOR_WORDS, "m", "s"} and "°" not in cell


def names_crs(cell: str) -> bool:
    return bool(_CRS_WORDS & set(words(cell)))


def continues_angle(name: str, angle_name: str) -> bool:
    """Say whether a name suits the minutes, seconds or hemisphere of an angle. No name does too."""
    axis = column_meaning(angle_name).axis
    allowed = {*_UNIT_WORDS, *words(angle_name), "column", "unnamed"}
    return all(
        word in allowed or word.isdigit() or _AXIS_WORDS.get(word) == ("degrees", axis)
        for word in words(name)
    )


def _axis(name: str) -> tuple[str | None, int | None]:
    found = words(name)
    if _NOT_POSITIONS & set(found) or len(found) > 12:
        return None, None
    found = [stem for word in found if (stem := _COORDINATE.sub("", word))]
    for system in _SYSTEMS:
        hits = {_AXIS_WORDS.get(word) for word in found} & {(system, 0), (system, 1)}
        if hits:
            return (system, int((system, 1) in hits)) if len(hits) == 1 else (None, None)
    fillers = {*METRES, *_DEGREE_WORDS, *_CRS_WORDS}
    rest = [word for word in found if word not in fillers and not word.isdigit()]
    if len(rest) == 2 and (zoned := re.subn(r"(?<=\d\d) ?[NSUV]\b", "", name))[1]:
        return _axis(zoned[0])  # the N of "zone 32N" is no northing
    return _SHORT_WORDS.get(rest[0], (None, None)) if len(rest) == 1 else (None, None)
