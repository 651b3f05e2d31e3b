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
from windgrid.read.formats.own_output import stored_options
from windgrid.read.formats.sources import load
from windgrid.read.formats.text import check_encoding
from windgrid.read.site.areas import AreaLayer, read_areas
from windgrid.read.site.assembly import SiteParts, assemble_farms
from windgrid.read.site.attributes import IdentifiedPoints, identify
from windgrid.read.site.companions import given_sources, load_all, read_exclusions, report_replaced
from windgrid.read.site.ground import read_ground
from windgrid.read.site.grouping import (
    check_group_by,
    group_columns,
    group_turbines,
    metres_to_nearest,
)
from windgrid.read.site.kinds import area_rows, classify_rows, substation_rows
from windgrid.read.site.plausibility import check_plausibility
from windgrid.read.site.points import PlacedPoints, locate
from windgrid.read.site.selection import check_where, matching_rows, read_condition
from windgrid.read.vocabulary import Kind
from windgrid.runtime.errors import WindgridError, notify, warn
from windgrid.runtime.inputs import CrsLike, Source
from windgrid.runtime.settings import optional_number

# A substation or junction that two sources put within this many metres is one.
_SAME_PLACE = 1
_LISTED: tuple[Role, ...] = ("substations", "junctions", "boundary")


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
    substations: Any = None,
    substation_column: str | None = None,
    boundary: Any = None,
    exclusions: Any = None,
    exclusion_buffer: float | None = None,
    setback: float | None = None,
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
    numbers = {
        "setback": optional_number("setback", setback, zero=True),
        "trench_cost": optional_number("trench-cost", trench_cost, zero=True),
        "corridor_width": optional_number("corridor-width", corridor_width),
    }
    given = given_sources(substations, boundary, exclusions, zones, crossings)
    own_crs = None if crs is None else parse_crs(crs, "--crs")
    request = ReadRequest(
        "turbines", own_crs, layer, x, y, encoding, decimal, frozenset(given), filters
    )

    features = load(source, request)
    if (x or y) and not features.tabular:
        warn(f"{features.label}: has its own geometry, so --x and --y do not apply to it.")
    columns = group_columns(features, group_by)
    id_column = None if id is None else features.column(id, "--id")
    conditions = [read_condition(text, features) for text in request.where]
    features, rows = _without_areas(features, matching_rows(features, conditions), request)
    wanted = {condition.column for condition in conditions if not condition.negated}
    own_points = _site_points(features, rows, request, wanted, substation_column, id_column)
    points = own_points[0]
    report_replaced(source, features, given)
    stored = stored_options(features, numbers, given.keys())
    numbers |= stored

    request = replace(request, crs=points.features.crs, layer=None, where=())
    listed = {role: load_all(role, given, features, request) for role in _LISTED}
    outlines = [read_areas(one, replace(request, role="boundary")) for one in listed["boundary"]]
    if setback and not outlines:
        raise WindgridError("--setback needs a boundary to keep back from. Give --boundary too.")
    obstacles = read_exclusions(given, features, request, buffer)
    ground = read_ground(
        given, features, request, numbers["trench_cost"], numbers["corridor_width"]
    )

    taken: set[str] = set()
    turbines, *others = identify(own_points, id_column, "", taken, columns, split_at)
    stations, junctions = others[:1], others[1:]
    for role, sets in zip(_LISTED, (stations, junctions), strict=False):
        for one in listed[role]:
            found = _further_points(one, sets, replace(request, role=role))
            own_id = id and match_name(id, one.columns)
            own_columns = [own for name in columns if (own := match_name(name, one.columns))]
            if len(found):
                sets.extend(
                    identify([found], own_id, role[0].upper(), taken, own_columns, split_at)
                )

    parts = SiteParts(stations, junctions, outlines, obstacles, ground, numbers["setback"] or 0)
    farms, whole_ground = assemble_farms(
        turbines, group_turbines(turbines, columns, split_at), parts
    )
    areas = outlines + obstacles + ground.layers
    placed: list[PlacedPoints | AreaLayer] = [
        part.placed for part in stations + junctions if part.ids
    ]
    check_plausibility(farms, points, [(one.features, one.operation) for one in (*placed, *areas)])
    read = [features, *listed["substations"], *listed["junctions"], *(a.features for a in areas)]
    files = tuple(dict.fromkeys(Path(file).absolute() for part in read for file in part.files))
    least_buffer = min((layer.whole_buffer for layer in obstacles), default=0)
    return Site(features.label, request.crs, farms, files, least_buffer, whole_ground, stored)


def _without_areas(
    features: Features, kept: Mask, request: ReadRequest
) -> tuple[Features, Indices]:
    """Set aside the rows that are called boundary or exclusion, and return the others."""
    companions, kept = dict(features.companions), kept.copy()
    for role, rows in area_rows(features).items():
        rows = rows[kept[rows]]
        kept[rows] = False
        if not len(rows):
            continue
        if role in request.supplied:
            (warn if role == "exclusions" else notify)(
                f"{features.where(rows)}: left out, as --{role} is given in their place. To use "
                f"both, save these rows as a file, and add that with --{role} too."
            )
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
) -> list[PlacedPoints]:
    """Return the turbines, the substations and the junctions. Other rows need no position."""
    if len(rows) < len(features):
        features = features.take(rows)
    kinds = classify_rows(features, substation_column, id_column, wanted)
    if len(kept := np.flatnonzero(kinds != Kind.OTHER)) < len(features):
        features = features.take(kept)
    points = locate(features, rows[kept], request, kinds[kept] != Kind.TURBINE)
    kinds = kinds[np.searchsorted(rows, points.rows)]
    if Kind.TURBINE not in kinds:
        raise WindgridError(f"{features.label}: holds no turbine with a position.")
    return [
        points if (kinds == kind).all() else points.take(np.flatnonzero(kinds == kind))
        for kind in (Kind.TURBINE, Kind.SUBSTATION, Kind.JUNCTION)
    ]


def _further_points(
    features: Features, known: list[IdentifiedPoints], request: ReadRequest
) -> PlacedPoints:
    """Place the substations or junctions of a separate source, but for those that are known."""
    kept = np.arange(len(features))
    if request.role == "substations":
        kept = kept[substation_rows(features)]
    points = locate(features.take(kept), kept, request)
    positions = np.concatenate([part.placed.positions for part in known])
    if not len(points) or not len(positions):
        return points
    gaps = metres_to_nearest(points.positions, positions, request.crs is not None)
    return points.take(np.flatnonzero(gaps > _SAME_PLACE))
