"""The CRS or the UTM zone that a column or header of a table states."""

import re
from dataclasses import dataclass

from pyproj import CRS

from windgrid.geometry.crs import (
    parse_crs,
)
from windgrid.read.features import Features, as_text
from windgrid.read.tables.columns import words
from windgrid.runtime.errors import WindgridError

_CRS_COLUMN = re.compile(
    r"(epsg|srid|crs|srs)+(code|id|nr|no)?|projection|(coord(inate)?|koordinate?n?)(ref\w*)?sys\w*"
)
# A spreadsheet may give the code a thousands mark.
_CODE = re.compile(r"(?:^|EPSG\D{0,3})(\d\d?)[.,'\s]?(\d{3})(?!\d)", re.IGNORECASE)
_UTM_COLUMN = re.compile(r"(utm|mga)(zone?|sone|huso|fuso)\w*|(zone|zona|huso|fuso|fuseau)utm")
_ZONE_COLUMN = re.compile(r"zone?|sone|zona|huso|fuso|fuseau|utm|gridzone")
_ZONE_WORD = r"(?:utm|zone)[\s_(:-]*"
_ZONE = re.compile(rf"(?:.*{_ZONE_WORD})?(\d\d?) ?([c-x]|north|south)?", re.IGNORECASE)


@dataclass(frozen=True)
class Zone:
    """A UTM zone."""

    number: int
    south: bool | None = None  # None when the hemisphere is not stated

    def __str__(self) -> str:
        return f"{self.number}{ {None: '', True: ' south', False: ' north'}[self.south] }"


def stated_crss(features: Features) -> tuple[str, list[CRS]]:
    """Return a column such as "EPSG", and the CRSs that its codes stand for."""
    for name, cells in features.columns.items():
        if not _CRS_COLUMN.fullmatch("".join(words(name))):
            continue
        matches = map(_CODE.search, set(map(as_text, cells)))
        codes = {found[1] + found[2] for found in matches if found}
        try:
            if codes:
                return name, [parse_crs(f"EPSG:{code}", name) for code in sorted(codes)]
        except WindgridError:
            continue  # the numbers are something else
    return "", []


def stated_zones(features: Features, expected: Zone | None) -> tuple[str, list[Zone]]:
    """Return a column or header that names UTM zones, and those zones.

    A column called just "Zone" may number the parts of a project. It counts if it reads like 32U
    throughout, or if its numbers are near the `expected` zone.
    """
    for name, cells in features.columns.items():
        key = "".join(words(name))
        explicit = bool(_UTM_COLUMN.fullmatch(key))
        if not (explicit or _ZONE_COLUMN.fullmatch(key) or _CRS_COLUMN.fullmatch(key)):
            continue
        texts = sorted(set(map(as_text, cells)) - {""})
        matches = [found for text in texts if (found := _ZONE.fullmatch(text))]
        zones = [_zone(found) for found in matches]
        if not zones or len(zones) < len(texts) or not all(1 <= z.number <= 60 for z in zones):
            continue
        numbers = [zone.number for zone in zones]
        banded = all(found[2] for found in matches) and min(numbers) > 9
        near = expected and all(abs(number - expected.number) <= 2 for number in numbers)
        if explicit or "utm" in (key + texts[0]).casefold() or banded or near:
            return name, zones
    for name in features.axis_names or ():
        # In a header, the letter of UTM32E names the axis and not a band.
        found = re.search(rf"{_ZONE_WORD}(\d\d?)(?!\d)", name, re.IGNORECASE)
        if found and 1 <= int(found[1]) <= 60:
            return name, [Zone(int(found[1]))]
    return "", []


def _zone(found: re.Match[str]) -> Zone:
    band = (found[2] or "").casefold()
    # S may mean south, or the latitude band S, which lies in the north.
    return Zone(int(found[1]), None if band in ("", "s") else band == "south" or band < "n")
