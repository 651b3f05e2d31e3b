"""Read a site: the steps from its sources to farms in metres."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from windgrid.geometry.arrays import Indices, Mask
from windgrid.geometry.crs import parse_crs
from windgrid.model.site import Site
from windgrid.read.features import Features, ReadRequest, Role, match_name
from windgrid.read.formats.layers import stacked_layers
from windgrid.read.formats.own_output import remaining_buffer, whole_buffer
from windgrid.read.formats.sources import load
from windgrid.read.formats.text import check_encoding
from windgrid.read.site.areas import read_areas
from windgrid.read.site.assembly import assemble_farms
from windgrid.read.site.attributes import IdentifiedPoints, identify
from windgrid.read.site.ground import read_ground
from windgrid.read.site.grouping import (
    check_group_by,
    distances_to,
    group_columns,
    group_turbines,
)
from windgrid.read.site.kinds import area_rows, classify_rows, substation_rows
from windgrid.read.site.plausibility import check_plausibility
from windgrid.read.site.points import PlacedPoints, locate
from windgrid.read.site.selection import check_where, matching_rows, read_condition
from windgrid.runtime.errors import WindgridError, notify, warn
from windgrid.runtime.inputs import CrsLike, Source
from windgrid.runtime.settings import optional_number

# A substation that two sources put within this many metres is one.
_SAME_SUBSTATION = 1


def read_site(
    source: Source,
    *,
    crs: "CrsLike | None" = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    id: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    group_by: str | Sequence[str] | None = None,
    substations: "Source | None" = None,
    substation_column: str | None = None,
    boundary: "Source | None" = None,
    exclusions: "Source | None" = None,
    exclusion_buffer: float | None = None,
    trench_cost: float | None = None,
    zones: Any = None,
    corridor_width: float | None = None,
    crossings: Any = None,
    where: str | Sequence[str] | None = None,
    split_at: float | None = None,
) -> Site:
    """Read turbines, with their substations and areas, into farms in metres."""
    if decimal not in (None, ".", ","):
        raise WindgridError(f"--decimal: {decimal!r} is not a decimal mark. Give . or ,")
    if encoding is not None:
        check_encoding(encoding)
    check_group_by(group_by)
    filters = tuple(check_where(where))
    split_at = optional_number("split-at", split_at)
    buffer = optional_number("exclusion-buffer", exclusion_buffer, zero=True) or 0
    trench_cost = optional_number("trench-cost", trench_cost, zero=True)
    corridor_width = optional_number("corridor-width", corridor_width)
    sources: dict[Role, Source | None] = {
        "substations": substations,
        "boundary": boundary,
        "exclusions": exclusions,
    }
    supplied = frozenset(role for role, other in sources.items() if other is not None)
    given = None if crs is None else parse_crs(crs, "--crs")
    request = ReadRequest("turbines", given, layer, x, y, encoding, decimal, supplied, filters)

    features = load(source, request)
    if (x or y) and not features.tabular:
        warn(f"{features.label}: has its own geometry, so --x and --y do not apply to it.")
    columns = group_columns(features, group_by)
    id_column = None if id is None else features.column(id, "--id")
    conditions = [read_condition(text, features) for text in request.where]
    features, rows = _without_areas(features, matching_rows(features, conditions), request)
    wanted = {condition.column for condition in conditions if not condition.negated}
    points, own_substations = _site_points(
        features, rows, request, wanted, substation_column, id_column
    )
    site_crs = points.features.crs

    requests = {
        role: replace(request, role=role, crs=site_crs, layer=None, where=()) for role in sources
    }
    companions = dict(features.companions)
    companions |= {role: load(s, requests[role]) for role, s in sources.items() if s is not None}
    if buffer and "exclusions" not in companions:
        raise WindgridError("--exclusion-buffer needs something to widen. Give --exclusions too.")
    widths: dict[Role, float] = {"boundary": 0}
    if "exclusions" in companions:  # those in windgrid's own files are widened already
        widths["exclusions"] = remaining_buffer(companions["exclusions"], buffer)
        buffer = whole_buffer(companions["exclusions"], buffer)
    areas = {
        role: read_areas(companions[role], requests[role], width)
        for role, width in widths.items()
        if role in companions
    }

    ground = read_ground(zones, crossings, trench_cost, corridor_width, requests["boundary"])

    taken: set[str] = set()
    turbines, *stations = identify(
        [points, own_substations], id_column, "", taken, columns, split_at
    )
    if "substations" in companions:
        listed = companions["substations"]
        kept = np.flatnonzero(substation_rows(listed))
        found = locate(listed.take(kept), kept, requests["substations"])
        stations += _separate_substations(found, own_substations, id, taken, columns, split_at)
    stations = [part for part in stations if part.ids]

    grouping = group_turbines(turbines, columns, split_at)
    farms, whole_ground = assemble_farms(
        turbines, stations, grouping, areas.get("boundary"), areas.get("exclusions"), ground
    )
    others = [part.placed for part in stations] + list(areas.values()) + ground.layers
    check_plausibility(farms, points, [(part.features, part.operation) for part in others])
    parts = [features, *companions.values(), *(layer.features for layer in ground.layers)]
    files = [Path(file).absolute() for part in parts for file in part.files]
    return Site(features.label, site_crs, farms, tuple(dict.fromkeys(files)), buffer, whole_ground)


def _without_areas(
    features: Features, kept: Mask, request: ReadRequest
) -> tuple[Features, Indices]:
    """Make companions of the rows that are called boundary or exclusion. Return the other rows."""
    companions, kept = dict(features.companions), kept.copy()
    for role, rows in area_rows(features).items():
        rows = rows[kept[rows]]
        kept[rows] = False
        if not len(rows) or role in request.supplied:
            continue
        say = warn if features.tabular else notify  # points might have been turbines
        say(f"{features.where(rows)}: read as the {role}, going by what they are called.")
        part = replace(features.take(rows), crs=request.crs or features.crs, companions={})
        layers = {"turbines": part} | ({role: companions[role]} if role in companions else {})
        companions[role] = stacked_layers(layers, features.label, request.crs)
    return replace(features, companions=companions), np.flatnonzero(kept)


def _site_points(
    features: Features,
    rows: Indices,
    request: ReadRequest,
    wanted: set[str],
    substation_column: str | None,
    id_column: str | None,
) -> tuple[PlacedPoints, PlacedPoints]:
    """Return the turbines, and the substations among them. Rows left out need no position."""
    if len(rows) < len(features):
        features = features.take(rows)
    is_turbine, is_substation = classify_rows(features, substation_column, id_column, wanted)
    if len(kept := np.flatnonzero(is_turbine | is_substation)) < len(features):
        features = features.take(kept)
    points = locate(features, rows[kept], request, is_substation[kept])
    marked = np.isin(points.rows, rows[is_substation])
    if marked.all():
        raise WindgridError(f"{features.label}: holds no turbine with a position.")
    turbines = points.take(np.flatnonzero(~marked)) if marked.any() else points
    return turbines, points.take(np.flatnonzero(marked))


def _separate_substations(
    points: PlacedPoints,
    known: PlacedPoints,
    id: str | None,
    taken: set[str],
    columns: list[str],
    split_at: float | None,
) -> list[IdentifiedPoints]:
    """Give ids to the substations of a separate source, skipping those that the site lists."""
    if len(points) and len(known):
        points = points.take(np.flatnonzero(distances_to(points, known) > _SAME_SUBSTATION))
    if not len(points):
        return []
    names = points.features.columns
    own_columns = [own for column in columns if (own := match_name(column, names))]
    return identify([points], id and match_name(id, names), "S", taken, own_columns, split_at)
