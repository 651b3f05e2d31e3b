"""The files that windgrid wrote, known by their fields, as other programs drop the record."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from windgrid.geometry.crs import parse_crs
from windgrid.model.record import WIDENED, Json
from windgrid.read.features import GROUND, Columns, Features, ReadRequest, Role, match_name
from windgrid.read.formats.own_record import file_record
from windgrid.runtime.errors import WindgridError, listing, notify, warn
from windgrid.runtime.settings import checked_number

_POINT_FIELDS = {"kind", "id", "degree"}
_LINK_FIELDS = {"kind", "id", "source", "target"}
_FAULT_FIELDS = {"fault", "message"}
_GROUND_FIELDS = {"kind", "layer", "price"}
_POINT_KINDS = ("turbine", "substation", "junction")
_RESULT_KINDS = ("trench", "cable_crossing", "export_cable", "other_place")
_RESULT_LAYERS = ("trenches", "cable_crossings", "export_cables", "other_places")
_LINK_KINDS = ("grid", "supplement", "feeder", "cable", "removed", *_RESULT_KINDS)
_WHOLE = "is a whole GeoPackage"  # a key that is added to the record
# What each run works out anew, so that it is no attribute of the user's.
_DERIVED = frozenset({"kind", "row", "col", "degree", "farm"})
_CABLE_FIELDS = ("load", "string", "substation", "cable_type", "cost", "loss_kw")
_ORBIT_FIELDS = ("substation_id", "name", "string", "order", "cable_length", "bury_speed")
_KML = (".kmz", ".kml")
_AREAS: tuple[Role, ...] = ("boundary", "exclusions")
# GDAL adds a 2 to an attribute that has the name of one of KML's own elements.
_TAKEN_IN_KML = re.compile("(name|description|timestamp|begin|end|visibility|icon)2", re.IGNORECASE)
# What a CSV has before text that a spreadsheet could take for a formula.
_APOSTROPHE = re.compile(r"(^|[;\t\r\n])'")


def is_own_output(features: Features) -> bool:
    names = features.columns.keys()
    if names == _FAULT_FIELDS:
        return True
    if not (names >= _POINT_FIELDS or names >= _LINK_FIELDS):
        return False
    kinds = [kind for kind in features.columns["kind"] if kind]  # a row added by hand has none
    return bool(kinds) and all(kind in (*_POINT_KINDS, *_LINK_KINDS) for kind in kinds)


def is_own_result(features: Features) -> bool:
    """Recognise the layers that windgrid writes beside a network, such as its trenches."""
    if features.is_drawing:  # which has no fields
        is_named = features.label.rpartition(", layer ")[2] in _RESULT_LAYERS
        return is_named and bool(file_record(features.files[0]))
    kinds = features.columns.get("kind")
    return bool(kinds) and all(kind in _RESULT_KINDS for kind in kinds or ())


def is_own_ground(features: Features) -> bool:
    return features.columns.keys() >= _GROUND_FIELDS


def as_site(features: Features, request: ReadRequest) -> Features:
    """Turn a graph or a cable network back into the site that it was made for."""
    if features.columns.keys() == _FAULT_FIELDS:
        if request.role != "turbines":
            return features
        raise WindgridError(
            f"{features.label}: holds the faults of a check, not turbines. Give the site instead."
        )
    name = features.files[0].name.lower() if features.files else ""
    if name.endswith(".orbit.csv") and features.columns.keys() >= {"id", "string"}:
        features = _from_orbit(features)
    is_own = is_own_output(features)
    if not is_own and not name.endswith((".dxf", ".yaml", ".yml")):
        return features
    record = file_record(features.files[0]) if features.files else {}
    if not is_own and not record:
        return features
    features = _restored(features, request.role, name, record, request)
    if request.role != "turbines":
        return features
    companions = {
        role: _restored(part, role, name, record, request)
        for role, part in features.companions.items()
    }
    is_whole = bool(record) and name.endswith(".gpkg") and request.layer is None
    features = replace(features, companions=companions, record=record | {_WHOLE: is_whole})
    if features.files:
        had = [] if name.endswith(_KML) else record.get("areas")  # a KMZ holds all that there were
        _warn_of_missing_areas(features, had, request)
    return replace(features, farm_column="farm") if "farm" in features.columns else features


def stored_options(
    site: Features, numbers: dict[str, float | None], supplied: Collection[Role]
) -> dict[str, float]:
    """Return the options that windgrid's own GeoPackage holds, but for those given anew.

    `numbers` are those options as the user gave them. Say what the file does not hold.
    """
    options, held = site.record.get("options") or {}, {*site.companions, *supplied}
    is_whole = site.record.get(_WHOLE, False)
    stored, lost = (
        {},
        [f"--{r}" for r in GROUND if r in site.record.get("areas", ()) and r not in held],
    )
    for name, given in numbers.items():
        flag, value = f"--{name.replace('_', '-')}", options.get(name)
        if not isinstance(value, int | float) or value == given:
            continue
        if given is not None:
            notify(f"{site.label}: was written with {flag} {value:g}, which {given:g} replaces.")
        elif is_whole and (name != "setback" or "boundary" in held):
            stored[name] = checked_number(flag[2:], value, zero=True)
        elif value:
            lost.append(f"{flag} {value:g}")
    if stored:
        told = (f"--{name.replace('_', '-')} {value:g}" for name, value in stored.items())
        notify(f"{site.label}: took {listing(told)} from the run that wrote it.")
    if lost:
        warn(
            f"{site.label}: was written with {listing(lost)}. Only a whole GeoPackage (.gpkg) "
            "passes these options on, so this run lacks them. Read that, or give them again."
        )
    if not is_whole and site.companions.keys() & set(GROUND):
        warn(
            f"{site.label}: holds priced ground, but its record of the run cannot be read. Give "
            "--trench-cost, --corridor-width and --setback again, if the run had them."
        )
    return stored


def _restored(
    features: Features, role: Role, file_name: str, record: dict[str, Any], request: ReadRequest
) -> Features:
    """Undo what the format did to one part of the site, and add what only the record holds."""
    # Where the CRS is in the record, --crs still has the last word.
    if features.crs is None and request.given_crs is None and record.get("crs"):
        features = replace(features, crs=parse_crs(record["crs"], features.label))
    columns = features.columns
    if role in _AREAS or role in GROUND:
        if role == "exclusions" and (widths := record.get(WIDENED)):
            widths = widths if isinstance(widths, list) else [widths]
            if len(widths) != len(features):  # shapes were added or removed
                widths = [min(widths)] * len(features)
            columns = {WIDENED: widths} | columns
        return replace(features, columns=columns)

    derived = _DERIVED
    if is_own_output(features):
        features = _without_links(features)
        columns = features.columns
        if file_name.endswith(_KML):
            columns = _from_placemarks(columns)
    elif file_name.endswith(".dxf"):
        columns = _from_drawing(features, role)
    elif file_name.endswith((".yaml", ".yml")):
        columns = _from_plant(features, role, record)
    else:
        return features  # a user's own layer, beside ours
    if file_name.endswith(".csv"):
        columns = {name: list(map(_unguarded, cells)) for name, cells in columns.items()}
    if file_name.endswith(".orbit.csv"):
        derived |= set(_ORBIT_FIELDS)
    return replace(features, columns=columns, own_columns=derived.intersection(columns))


def _without_links(features: Features) -> Features:
    """Keep the points of a file that has the links among them, and the points' own fields."""
    is_link = np.array([kind in _LINK_KINDS for kind in features.columns["kind"]], dtype=bool)
    if not is_link.any():
        return features
    if is_link.all():
        raise WindgridError(
            f"{features.label}: holds only links. Give the points that were written with "
            "them, such as NAME_turbines.shp, or write it again without --only."
        )
    points = features.take(np.flatnonzero(~is_link))
    of_links = {
        name
        for name, cells in points.columns.items()
        if cells.count(None) == len(cells)
        and (name in _CABLE_FIELDS or any(c is not None for c in features.columns[name]))
    }
    return replace(points, columns={n: c for n, c in points.columns.items() if n not in of_links})


def _from_orbit(features: Features) -> Features:
    """Give ORBIT's table the fields of windgrid's. Only a substation is on no string."""
    strings = features.columns["string"]
    kinds: list[Json] = ["substation" if on in (None, "") else "turbine" for on in strings]
    return replace(features, columns=features.columns | {"kind": kinds, "degree": [*kinds]})


def _from_placemarks(columns: Columns) -> Columns:
    """Drop names and balloons, which repeat the data. A placemark added since has only a name."""
    names = columns.get("Name") or [None] * len(columns["id"])
    ids = [own or name for own, name in zip(columns["id"], names, strict=True)]
    return {
        name.removesuffix("2") if _TAKEN_IN_KML.fullmatch(name) else name: cells
        for name, cells in columns.items()
        if name not in ("Name", "description", "snippet")
    } | {"id": ids}


def _from_drawing(features: Features, role: Role) -> Columns:
    """CAD programs spell the tags of a block's attributes in capitals."""
    names = {match_name(name, features.columns): name for name in ("id", "grid_label", "farm")}
    columns = {names.get(tag, tag): cells for tag, cells in features.columns.items()}
    return columns | {"kind": [role.removesuffix("s")] * len(features)}


def _from_plant(features: Features, role: Role, record: dict[str, Any]) -> Columns:
    """windIO has no place for farms, nor for the ids of substations, so a comment holds them."""
    listed = record.get(role) or {}
    if any(len(cells) != len(features) for cells in listed.values()):
        warn(
            f"{features.label}: {role} were added or removed, so the comment that gives their "
            f"{' and '.join(listed)} no longer fits and was not used. Write the file again."
        )
        listed = {}
    return features.columns | listed | {"kind": [role.removesuffix("s")] * len(features)}


def _unguarded(cell: Json) -> Json:
    return _APOSTROPHE.sub(r"\1", cell) if isinstance(cell, str) else cell


def _warn_of_missing_areas(features: Features, had: list[str] | None, request: ReadRequest) -> None:
    """Warn of areas that the file lacks. `had` lists those of its site, if it says."""
    missing = [r for r in _AREAS if r not in features.companions and r not in request.supplied]
    if had is None and len(missing) == len(_AREAS):
        warn(
            f"{features.label}: this output of windgrid holds no boundary and no exclusions. If "
            "the site has any, give them with --boundary and --exclusions, or cables may cross "
            "them."
        )
    elif lost := [role for role in missing if role in (had or ())]:
        warn(
            f"{features.label}: was written for a site with {' and '.join(lost)}, which it does "
            f"not hold, so links and cables may cross them. Give --{' and --'.join(lost)} again, "
            "or read a whole GeoPackage (.gpkg), which holds the areas."
        )
