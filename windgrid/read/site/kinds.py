"""What each row is: a turbine, a substation, a junction box or none of these.

The evidence is weighed in one order: --substation-column, OpenStreetMap tags, type columns, names.
A row stays a turbine unless the evidence is strong; a weak hint gets a warning.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from windgrid.geometry.arrays import Indices, Mask
from windgrid.read import vocabulary
from windgrid.read.features import LINES, POLYGONS, Features, Role, as_text, match_name
from windgrid.read.roles import area_named, corners_named, role_named
from windgrid.read.site.attributes import name_columns
from windgrid.read.site.kind_evidence import (
    Verdicts,
    kinds_by_name,
    kinds_by_reference,
    kinds_by_type,
)
from windgrid.read.site.osm_tags import has_osm_tags, tagged_kinds
from windgrid.read.site.points import is_ring
from windgrid.read.vocabulary import NO, YES, Kind, mention, name_pattern
from windgrid.runtime.errors import WindgridError, counted, listing, notify, warn

_OWN_KINDS = {"substation": Kind.SUBSTATION, "junction": Kind.JUNCTION}


def classify_rows(
    features: Features,
    substation_column: str | None = None,
    id_column: str | None = None,
    wanted: Collection[str] = (),
) -> Indices:
    """Return the `Kind` of each row of a site, and say which are not turbines.

    No row is left out for its value in a column of `wanted`, as --where asked for that value.
    """
    marked = None if substation_column is None else _marked(features, substation_column)
    if "kind" in features.own_columns:
        kinds = np.array([_OWN_KINDS.get(str(k), Kind.TURBINE) for k in features.columns["kind"]])
    elif has_osm_tags(features):
        kinds = _from_tags(features, Kind.TURBINE)
    else:
        kinds = _from_columns(features, id_column, wanted, marked)
    if marked is not None:
        kinds = np.where(
            marked, Kind.SUBSTATION, np.where(kinds == Kind.SUBSTATION, Kind.OTHER, kinds)
        )
    return kinds


def area_rows(features: Features) -> dict[Role, Indices]:
    """Return the rows of a site that are called its boundary or its exclusions.

    A polygon may be called so by its name. The corners in a table need a column such as "type".
    """
    shapes = features.geometries
    columns = list(filter(vocabulary.is_type_column, features.columns))
    rows = np.flatnonzero((shapely.get_dimensions(shapes) == POLYGONS) | is_ring(shapes))
    if len(rows):
        columns += name_columns(features)
    elif features.tabular:
        # Unless it also says "turbine", the column may part boundary turbines from inner ones.
        texts = {name: set(map(as_text, features.columns[name])) for name in columns}
        columns = [name for name in columns if "turbines" in map(role_named, texts[name])]
        rows = np.flatnonzero(~shapely.is_missing(shapes)) if columns else rows
    if not len(rows) or has_osm_tags(features):
        return {}
    role_of = cache(corners_named if features.tabular else area_named)
    found: dict[Role, list[int]] = {}
    for row in rows.tolist():
        named = (role_of(as_text(features.columns[column][row])) for column in columns)
        if role := next(filter(None, named), None):
            found.setdefault(role, []).append(row)
    return {role: np.array(own) for role, own in found.items()}


def substation_rows(features: Features) -> Mask:
    """Return which rows of a source of substations are such; it may hold the whole site."""
    if features.osm or has_osm_tags(features):
        return _from_tags(features, Kind.SUBSTATION) == Kind.SUBSTATION
    kept = np.ones(len(features), dtype=bool)
    for name in (*filter(vocabulary.is_type_column, features.columns), *name_columns(features)):
        found = [mention(name_pattern(as_text(cell))) for cell in features.columns[name]]
        kinds = [
            said.kind if said and (said.clear or said.kind == Kind.JUNCTION) else None
            for said in found
        ]
        if Kind.SUBSTATION in kinds:
            kept = np.array([kind in (Kind.SUBSTATION, None) for kind in kinds])
            if not kept.all():
                notify(f"{features.where(~kept)}: left out, being no substations by {name!r}.")
            break
    return kept


def _from_tags(features: Features, sought: Kind) -> Indices:
    found, tags = tagged_kinds(features)
    kinds = np.array(found, dtype=np.intp)

    def tally(rows: Mask) -> str:
        counts = Counter(tags[row] for row in np.flatnonzero(rows)).most_common()
        return listing(f"{tag} ({count:,})" for tag, count in counts)

    is_site = sought == Kind.TURBINE
    if sought not in found:
        tag = "power=generator with generator:source=wind" if is_site else "power=substation"
        raise WindgridError(
            f"{features.label}: nothing is tagged as a {sought.name.lower()} ({tag}). It holds "
            f"{tally(kinds != sought) or 'no objects'}. Check the extract."
        )
    left_out = kinds == Kind.OTHER if is_site else kinds != sought
    read = [k for k in (Kind.TURBINE, Kind.SUBSTATION) if k in found and (is_site or k == sought)]
    counts = " and ".join(counted(found.count(kind), kind.name.lower()) for kind in read)
    coming = np.array([bool(re.search("construction|proposed|planned", tag)) for tag in tags])
    said = [f"read {counts}"]
    if (coming & ~left_out).any():
        said.append(f"among them {tally(coming & ~left_out)}")
    if left_out.any():
        said.append(f"and left out {tally(left_out)}")
    message = f"{features.label}: going by the OpenStreetMap tags, {', '.join(said)}."
    unsure = (kinds == Kind.TURBINE) & (np.array(tags) == "power=generator")
    if is_site and 0 < unsure.sum() < found.count(Kind.TURBINE):
        warn(
            f"{features.where(unsure)}: read as turbines, though no generator:source says so. "
            'To leave them out, pass --where "generator:source!=".'
        )
    if is_site and "power=plant" in tags:
        message += " To use a plant's outline, give this file as --boundary too."
    if len(said) > 1 or len(read) > 1:
        notify(message)
    return kinds


def _from_columns(
    features: Features, id_column: str | None, wanted: Collection[str], marked: Mask | None
) -> Indices:
    kinds = np.full(len(features), Kind.TURBINE, dtype=np.intp)
    # Lines are dropped later, and would distort the counts of names and types here.
    rows = np.flatnonzero(shapely.get_dimensions(features.geometries) != LINES)
    points = features if len(rows) == len(features) else features.take(rows)
    names = list(
        dict.fromkeys([id_column] if id_column else []) | dict.fromkeys(name_columns(points))
    )
    verdicts, hints = kinds_by_type(points)
    named, name_hints = kinds_by_name(points, names)
    for row, verdict in (named | kinds_by_reference(points, names)).items():
        if verdicts.setdefault(row, verdict).kind == Kind.TURBINE:
            hints[row] = verdict
    hints = {row: hint for row, hint in name_hints.items() if row not in verdicts} | hints

    verdicts = {row: found for row, found in verdicts.items() if found.kind != Kind.TURBINE}
    hints = {row: hint for row, hint in hints.items() if row not in verdicts}
    if marked is not None:  # with --substation-column, no other row is a substation
        hints = {
            row: hint
            for row, hint in hints.items()
            if hint.kind != Kind.SUBSTATION and hint.kind != Kind.TURBINE
        }
        for row in [row for row, found in verdicts.items() if found.kind == Kind.SUBSTATION]:
            hints[row] = replace(verdicts.pop(row), kind=Kind.OTHER)

    def not_settled_by_options(found: Verdicts) -> Verdicts:
        return {
            row: verdict
            for row, verdict in found.items()
            if not (verdict.kind == Kind.OTHER and verdict.column in wanted)
            and not (marked is not None and marked[rows[row]])
        }

    verdicts, hints = not_settled_by_options(verdicts), not_settled_by_options(hints)
    if len(verdicts) == len(points):  # no turbine would remain, so keep all and warn
        verdicts, hints = {}, verdicts
    for row, verdict in verdicts.items():
        kinds[rows[row]] = verdict.kind
    _report(points, names, verdicts, hints)
    return kinds


def _report(features: Features, names: list[str], verdicts: Verdicts, hints: Verdicts) -> None:
    def start(found: Verdicts) -> tuple[str, str, str]:
        rows = sorted(found)
        called = []
        for row in rows:
            name, text = as_text(features.columns[names[0]][row]) if names else "", found[row].text
            called.append(f"{name} ({text})" if name and name != text else text)
        columns = dict.fromkeys(repr(found[row].column) for row in rows)
        return features.where(rows), listing(dict.fromkeys(called)), " and ".join(columns)

    if found := {row: v for row, v in verdicts.items() if v.kind == Kind.SUBSTATION}:
        where, called, columns = start(found)
        notify(
            f"{where}: read as substations, going by {columns}: {called}. "
            "--substation-column changes that."
        )
    if found := {row: v for row, v in verdicts.items() if v.kind == Kind.JUNCTION}:
        where, called, columns = start(found)
        is_typed = all(vocabulary.is_type_column(one.column) for one in found.values())
        (notify if is_typed else warn)(
            f"{where}: read as junction boxes, going by {columns}: {called}. "
            'To make one a turbine, write "turbine" for it in a column called type.'
        )
    if found := {row: v for row, v in verdicts.items() if v.kind == Kind.OTHER}:
        where, called, columns = start(found)
        warn(
            f"{where}: left out as neither turbine nor substation, going by {columns}: {called}. "
            'To keep a row, write "turbine" for it in a column called type.'
        )
    if hints:
        where, called, columns = start(hints)
        first = hints[min(hints)]
        condition = f"{first.column}{'!' * (first.kind == Kind.OTHER)}={first.text}"
        remedy = "--where" if first.kind == Kind.OTHER else "--substation-column"
        remedy = f'pass {remedy} "{condition}"'
        if first.kind == Kind.JUNCTION:
            remedy = 'write "junction" for each in a column called type'
        warn(
            f"{where}: read as turbines, though {columns} hints at something else: {called}. "
            f"If so, {remedy}."
        )


def _marked(features: Features, option: str) -> Mask:
    """Return the rows that --substation-column marks. It is COLUMN or COLUMN=VALUE."""
    option = str(option)
    name, _, value = (
        (option, "", "") if match_name(option, features.columns) else option.partition("=")
    )
    column = features.column(name, "--substation-column")
    cells = [as_text(cell) for cell in features.columns[column]]
    texts = [cell.casefold() for cell in cells]
    if value:
        marked = np.array(texts) == value.strip().casefold()
    elif set(texts) <= YES | NO:
        marked = np.isin(texts, list(YES))
    else:
        said = [mention(name_pattern(cell)) for cell in cells]
        marked = np.array([bool(found and found.kind == Kind.SUBSTATION) for found in said])
        clear = marked & [bool(found and found.clear) for found in said]
        marked = (clear | np.isin(texts, ["ss", "sub"])) if clear.any() else marked
    if marked.all() or not (marked.any() or set(texts) <= NO):
        raise WindgridError(
            f"{features.label}: {column!r} marks {'every' if marked.all() else 'no'} row as a "
            f"substation; it holds {listing(map(repr, sorted(set(texts))))}. "
            f'Name the mark: --substation-column "{column}=VALUE".'
        )
    if not marked.any():
        warn(f"{features.label}: {column!r} marks no row as a substation.")
    return marked
