"""What OpenStreetMap's tags say that an object is, and what it is called."""

import re
from collections import Counter

from windgrid.read.features import Features, as_text
from windgrid.read.vocabulary import Kind

Tags = dict[str, str]

_PLANNED_STAGES = ("construction", "proposed", "planned")
_PAST_STAGES = (
    *("disused", "abandoned", "demolished", "dismantled", "removed", "razed", "destroyed", "was"),
    "decommissioned",
)
_STATUS_KEYS = ("status", "operational:status", "lifecycle")
_OTHER_SOURCE = re.compile(r"^(generator|plant):.*(solar|photovolt|hot.water|heat|biogas)")
_SUBSTATIONS = ("substation", "sub_station")
# These serve houses, railways and factories.
_LOCAL_SUBSTATIONS = ("minor_distribution", "traction", "industrial")
_MAIN_KEYS = ("power", "seamark:type", "man_made", "amenity", "building", "highway", "natural")


def has_osm_tags(features: Features) -> bool:
    """Say whether the columns are tags, as they also are in a GIS file exported from the map."""
    if features.osm:
        return any(name != "osm_id" for name in features.columns)
    keys = {_key(name): cells for name, cells in features.columns.items()}
    powers = [
        keys.get(key, []) for key in ("power", *(f"{stage}:power" for stage in _PLANNED_STAGES))
    ]
    return any("generator" in cells for cells in powers)


def tagged_kinds(features: Features) -> tuple[list[Kind], list[str]]:
    """Return the kind of each object, and its main tag for messages."""
    objects = _tags(features)
    powers = [_power(tags) for tags in objects]
    kinds = [_kind(tags, power) for tags, power in zip(objects, powers, strict=True)]
    # Sea marks and transformers often duplicate an object beside them, so they are a fallback.
    if Kind.TURBINE not in kinds:
        for row, tags in enumerate(objects):
            if tags.get("seamark:landmark:category") == "windmotor" and not powers[row]:
                kinds[row] = Kind.TURBINE
    if Kind.SUBSTATION not in kinds:
        for row, power in enumerate(powers):
            if power in ("transformer", "converter") and not _is_local(objects[row]):
                kinds[row] = Kind.SUBSTATION
    return kinds, [_main_tag(tags) for tags in objects]


def tagged_ids(features: Features) -> list[str]:
    """Return each object's `ref`, or else a name that no other has, or else its id on the map."""
    columns = {_key(name): cells for name, cells in features.columns.items()}
    ids = [""] * len(features)
    for key in ("ref", "name", "seamark:name", "osm:id", "full:id", "@id", "id"):
        texts = [as_text(cell) for cell in columns.get(key, [])]
        counts = Counter(texts)
        for row, text in enumerate(texts):
            if not ids[row] and (key == "ref" or counts[text] == 1):
                ids[row] = text
    return ids


def _key(name: str) -> str:
    """Restore the colons in a key, which shapefiles and databases turn into underscores."""
    return name.casefold().replace("_", ":").replace("man:made", "man_made")


def _tags(features: Features) -> list[Tags]:
    objects: list[Tags] = [{} for _ in range(len(features))]
    for name, cells in features.columns.items():
        key = _key(name)
        for tags, cell in zip(objects, cells, strict=True):
            if cell is not None and cell != "":
                tags[key] = as_text(cell).casefold()
    return objects


def _current_or_planned(tags: Tags, key: str) -> str:
    """Return a tag of something that stands, or is still to be built."""
    keys = (key, *(f"{stage}:{key}" for stage in _PLANNED_STAGES))
    return next(
        (tags[key] for key in keys if tags.get(key, _PLANNED_STAGES[0]) not in _PLANNED_STAGES), ""
    )


def _gone_tag(tags: Tags) -> str:
    """Return a tag such as demolished=yes, which says that the object is no longer there."""
    told = [key for key in _PAST_STAGES if tags.get(key, "no") != "no"]
    told += [key for key in _STATUS_KEYS if tags.get(key) in _PAST_STAGES]
    return f"{told[0]}={tags[told[0]]}" if told else ""


def _source(tags: Tags) -> tuple[str, str]:
    """Return the key and the value that tell what drives a generator."""
    # A shapefile cuts the key generator:source short.
    for key in ("generator:source", "generator:method", "power:source", "generator:"):
        if value := _current_or_planned(tags, key):
            return key, value
    if kind := _current_or_planned(tags, "generator:type"):
        return "generator:type", "wind" if re.search("axis|wind", kind) else kind
    told = (tag for tag in tags.items() if _OTHER_SOURCE.search("=".join(tag)))
    return next(told, ("", ""))


def _power(tags: Tags) -> str:
    if _gone_tag(tags):
        return "gone"
    if power := _current_or_planned(tags, "power"):
        return power
    if tags.get("power") in _PLANNED_STAGES:
        return tags.get(tags["power"], "generator" if "generator:source" in tags else "")
    return "gone" if any(f"{stage}:power" in tags for stage in _PAST_STAGES) else ""


def _kind(tags: Tags, power: str) -> Kind:
    if power in _SUBSTATIONS:
        return Kind.OTHER if _is_local(tags) else Kind.SUBSTATION
    source = _source(tags)[1]
    if power == "generator":
        return Kind.TURBINE if "wind" in source or not source else Kind.OTHER
    if not power and ("wind" in source or tags.get("man_made") == "wind_turbine"):
        return Kind.TURBINE
    return Kind.OTHER


def _is_local(tags: Tags) -> bool:
    return tags.get("substation") in _LOCAL_SUBSTATIONS or tags.get("transformer") == "distribution"


def _main_tag(tags: Tags) -> str:
    if gone := _gone_tag(tags):
        return gone
    keys = [f"{stage}:power" for stage in (*_PAST_STAGES, *_PLANNED_STAGES)] + list(_MAIN_KEYS)
    if tags.get("power") == "generator":
        keys.insert(0, _source(tags)[0])
    elif _is_local(tags):
        keys.insert(0, "substation")
    return next((f"{key}={tags[key]}" for key in keys if key in tags), "other tags")
