"""Ids that are unique, and the user's attributes under names that are free."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from windgrid.model.names import claim_name
from windgrid.model.record import Json
from windgrid.model.site import ORIGINAL_ID, RESERVED_NAMES
from windgrid.read.features import Features, as_text
from windgrid.read.site.osm_tags import has_osm_tags, tagged_ids
from windgrid.read.site.points import PlacedPoints
from windgrid.read.tables.columns import words
from windgrid.read.tables.numbers import typed_column
from windgrid.read.vocabulary import is_link_column, is_subtype_column
from windgrid.runtime.errors import listing, notify, warn

_SUBJECTS = ("turbine", "windturbine", "turb", "wtg", "wt", "wea", "wec", "t")
_OTHER_SUBJECTS = (
    "substation",
    "oss",
    "asset",
    "structure",
    "position",
    "pos",
    "location",
    "point",
)
_ID_WORDS = ("id", "identifier", "name", "label", "tag", "code", "ref", "no", "nr", "num", "number")
# Names of id columns, in lower case without punctuation, likeliest first.
_ID_NAMES = [
    "id",
    *(subject + word for word in _ID_WORDS for subject in _SUBJECTS),
    *_SUBJECTS[:-1],
    *("identifier", "name", "label", "nom", "naam", "navn", "nombre", "bezeichnung", "tag"),
    *(subject + word for word in _ID_WORDS for subject in _OTHER_SUBJECTS),
    *("caseid", "uid", "ref", "code", "no", "nr", "number", "nummer"),
    *("namn", "nimi", "nome", "nazwa", "designation", "名称", "名稱", "编号", "編號", "机位号"),
]


@dataclass(frozen=True)
class IdentifiedPoints:
    """Points with their ids and attributes."""

    placed: PlacedPoints
    ids: list[str]
    attributes: list[dict[str, Json]]


def identify(
    sets: list[PlacedPoints],
    column: str | None,
    prefix: str,
    taken: set[str],
    farm_columns: list[str],
    split_at: float | None,
) -> list[IdentifiedPoints]:
    """Give ids that are not `taken` to sets of points of one source, the first set first."""
    tagged = column is None and any(has_osm_tags(points.features) for points in sets)
    if column is None and not tagged:
        column = _id_column(sets[0].features, farm_columns)
    # A column called farm is what windgrid writes itself, unless the farms get other names.
    written = {column, "farm" if farm_columns == ["farm"] and split_at is None else None}
    found: list[IdentifiedPoints] = []
    for points in sets:
        features = points.features
        own = [as_text(cell) for cell in features.columns[column]] if column else None
        if tagged:
            own = tagged_ids(features)
            used = {n: c for n, c in features.columns.items() if c.count(None) < len(c)}
            features = replace(features, columns=used)
        attributes = _attributes(features, written, farm_columns, quiet=tagged or bool(found))
        ids = _unique_ids(points, own, column, prefix, taken, attributes)
        found.append(IdentifiedPoints(points, ids, attributes))
    return found


def name_columns(features: Features) -> list[str]:
    """Return the columns that may say what the points themselves are called, likeliest first."""
    own = [name for name in features.columns if not is_link_column(name)]
    if known := _known_columns(own):
        return known
    columns = {name: features.columns[name] for name in own}
    return [
        name
        for name, cells in columns.items()
        if all(isinstance(cell, str) and len(cell) <= 32 for cell in cells)
        and len(set(cells)) == len(cells)
    ][:1]


def _known_columns(names: Collection[str]) -> list[str]:
    keys = {name: "".join(words(name)) for name in names}
    known = [name for name in names if keys[name] in _ID_NAMES]
    return sorted(known, key=lambda name: _ID_NAMES.index(keys[name]))


def _id_column(features: Features, farm_columns: list[str]) -> str | None:
    """Find the column that names the points."""
    filled = {
        name: cells
        for name, cells in features.columns.items()
        if name not in farm_columns and any(cell not in (None, "") for cell in cells)
    }
    keys = {name: "".join(words(name)) for name in filled}
    known = _known_columns(filled)
    texts = {name: set(map(as_text, filled[name])) for name in known}

    def is_unique(name: str) -> bool:
        return len((texts.get(name) or set(map(as_text, filled[name]))) - {""}) == len(features)

    # A column of mostly one value (the zeros of ArcGIS's Id, a turbine's model) names nothing.
    varied = [name for name in known if len(texts[name]) > len(features) / 2]
    if varied and keys[varied[0]] == "id" and (len(varied) == 1 or is_unique(varied[0])):
        return varied[0]
    labels = [] if varied else [n for n in filled if _holds_labels(n, filled[n]) and is_unique(n)]
    names = varied or [n for n in known if keys[n] not in _SUBJECTS] or labels
    if labels and len(features) > 1:
        names = labels
    if not names and features.id_column in filled:
        names = [features.id_column]
    if len(names) > 1 or (names and names[0] not in known):
        others = f" rather than {listing(map(repr, names[1:]))}" if len(names) > 1 else ""
        notify(f"{features.label}: took the ids from {names[0]!r}{others}; --id changes that.")
    return names[0] if names else None


def _holds_labels(name: str, cells: list[Json]) -> bool:
    """Say whether a column is called "… id", or holds names such as A01."""
    if words(name)[-1:] == ["id"] and len(words(name)) > 1:
        return True
    if is_subtype_column(name):  # each of a few turbines may be of another model
        return False
    return len(cells) > 1 and all(
        isinstance(cell, str)
        and len(cell) <= 16
        and cell[:1].isalpha()
        and any(character.isdigit() for character in cell)
        for cell in cells
    )


def _unique_ids(
    points: PlacedPoints,
    given: list[str] | None,
    column: str | None,
    prefix: str,
    taken: set[str],
    attributes: list[dict[str, Json]],
) -> list[str]:
    """Give each point an id that is not `taken`, and add it to those."""
    features = points.features
    numbered = [f"{prefix}{number}" for number in points.numbers.tolist()]
    own = numbered if given is None else given
    if column and not all(own):
        blank = np.array([not text for text in own])
        warn(f"{features.where(blank)}: no id in {column!r}, so the row's number from 0 is used.")
    ids = [text or number for text, number in zip(own, numbered, strict=True)]

    counts = Counter(ids)
    repeated = {text for text, count in counts.items() if count > 1 or text in taken}
    reserved = taken | counts.keys()
    last: dict[str, int] = {}
    # In the order of position, so that the order of the rows does not decide which is renamed.
    clashing = [index for index, text in enumerate(ids) if text in repeated]
    for index in sorted(clashing, key=lambda i: (not own[i], *points.xy[i], str(attributes[i]))):
        text = ids[index]
        if given and own[index]:
            attributes[index][ORIGINAL_ID] = text
        if text not in taken:
            taken.add(text)
            continue
        while ids[index] in reserved:
            last[text] = last.get(text, 1) + 1
            ids[index] = f"{text}_{last[text]}"
        reserved.add(ids[index])
    taken.update(ids)
    if repeated and given:
        warn(
            f"{features.label}: repeated ids got a suffix such as _2, with the original in "
            f"{ORIGINAL_ID}: {listing(sorted(repeated))}. --id names another column."
        )
    return ids


def _attributes(
    features: Features, written: set[str | None], farm_columns: list[str], quiet: bool
) -> list[dict[str, Json]]:
    names = [name for name in features.columns if name not in written | features.own_columns]
    taken = {*RESERVED_NAMES, *(name.casefold() for name in names)}
    columns, renamed = {}, []
    for name in names:
        cells = features.columns[name]
        if features.decimal is not None and name not in farm_columns:
            cells = typed_column(cells, features.decimal)
        is_ours = name == ORIGINAL_ID and features.own_columns
        if name.casefold() in RESERVED_NAMES:
            if all(cell is None for cell in cells):
                continue
            if not is_ours:
                free = claim_name(f"user_{name}", taken)
                renamed.append(f"{name!r} as {free!r}")
                name = free
        columns[name] = cells
    if renamed and not quiet:
        notify(f"{features.label}: kept {listing(renamed)}, as windgrid writes that name itself.")
    rows = zip(*columns.values(), strict=True) if columns else [()] * len(features)
    return [dict(zip(columns, row, strict=True)) for row in rows]
