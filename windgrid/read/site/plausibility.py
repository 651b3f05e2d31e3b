"""Warn of positions that are unlikely for a wind farm, and name the likely cause."""

import re
from collections import Counter
from itertools import product

import numpy as np
from pyproj import CRS

from windgrid.geometry.arrays import Coordinates, Floats, Indices, median, nearest
from windgrid.geometry.crs import (
    AREA_MARGIN_DEGREES,
    Operation,
    centre,
    degrees_outside,
    same_crs,
)
from windgrid.geometry.declared_crs import crs_name, transform
from windgrid.model.site import Farm, Points, farm_label
from windgrid.read.features import Features, as_text
from windgrid.read.site.crs_choice import (
    prefixed_crs,
    swapped_outside,
    utm_zone,
)
from windgrid.read.site.points import PlacedPoints
from windgrid.read.site.stated_crs import stated_crss, stated_zones
from windgrid.read.tables.columns import words
from windgrid.runtime.errors import WindgridError, listing, warn

# More turbines than this at one position are refused; fewer get the warning of close pairs.
_MOST_COINCIDENT = 1_000
# Neighbours that are usually over this many metres apart are no farm.
_WIDEST_SPACING = 10_000
# Beyond these latitudes stand a handful of turbines, and many swapped coordinates.
_ANTARCTIC, _HIGH_ARCTIC = -60, 72
# Two CRSs that put a point within this many metres agree, as ETRS89 and WGS 84 do.
_SAME_PLACE = 5
# Turbines closer than this many metres are nearly at the same position.
_TOO_CLOSE = 10
# A gap is wide when over this many metres, and over this many of the farm's usual spacings.
_WIDE_GAP = 5_000
_WIDE_SPACINGS = 10
_SMALLEST_FARM = 3

_STATUS_COLUMN = re.compile(r"\w*(status|statut|estado|stato|etat)\w*")
_NOT_STANDING = re.compile(
    r"dismantl|decommis|demolish|removed|reject|refused|withdrawn|cancel|abandon|stillgelegt"
    r"|abgebaut|ruckgebaut|abgelehnt|nedmonter|avslag|aterkall|inte aktuell|nedtag|afmeld"
    r"|demantel|desmantel|refuse|gesloopt"
)


def check_plausibility(
    farms: list[Farm], turbines: PlacedPoints, others: list[tuple[Features, Operation]]
) -> None:
    """Warn once for the whole site of each kind of doubt, and refuse what cannot be built.

    `others` are the sources of substations and areas, with their conversions to WGS 84.
    """
    features, crs = turbines.features, turbines.features.crs
    for farm in farms:
        _refuse_coincident(farm, features.label)
    _check_stated_crs(turbines)
    if crs is not None:
        _check_axes(turbines, crs)
        _check_latitude(farms, features.label, crs)
        _check_datums(farms, features.label, crs, others)
    _check_spacing(farms, features)
    _check_status(features)


def _refuse_coincident(farm: Farm, label: str) -> None:
    if len(farm.turbines) <= _MOST_COINCIDENT:
        return
    east, north = farm.turbines.xy.round().T
    metres = east + 1j * north
    _, first, counts = np.unique(metres, return_index=True, return_counts=True)
    if counts.max() > _MOST_COINCIDENT:
        index = first[counts.argmax()]
        x, y = (
            farm.turbines.positions[index]
            if farm.turbines.given is None
            else farm.turbines.given[index]
        )
        ids = [farm.turbines.ids[row] for row in np.flatnonzero(metres == metres[index])]
        raise WindgridError(
            f"{farm_label(label, farm.name)}: {len(ids):,} turbines stand at the same position, "
            f"x = {x:.10g}, y = {y:.10g} ({listing(ids, 3)}). That is a placeholder, or one "
            "position for a whole project, or a row for each reading. Give each turbine one row "
            "with its own position, or leave those rows out with --where."
        )


def _check_stated_crs(turbines: PlacedPoints) -> None:
    """Compare the CRS with what the table's zone or EPSG column says."""
    features, crs = turbines.features, turbines.features.crs
    if crs is None and (usual := prefixed_crs(turbines.xy[0, 0])):
        warn(f"{features.label}: has no CRS, and its eastings seem to have a zone prefix{usual}.")
    if not features.tabular or (crs and crs.is_geographic):
        return  # a zone column then describes metres that were not used
    column, stated = stated_crss(features)
    for other in stated:
        if crs and other.is_projected and not same_crs(crs, other):
            here = turbines.xy[:1]
            if not np.abs(transform(here, other, crs) - here).max() < _SAME_PLACE:
                warn(
                    f"{features.label}: read as {crs.name}, but the column {column!r} says "
                    f"{other.name}. If that is right, pass --crs {crs_name(other)}."
                )
                return
    own = utm_zone(crs) if crs else None
    column, zones = stated_zones(features, own)
    for zone in zones:
        if own and zone.number == own.number and zone.south in (None, own.south):
            continue
        south = (own and own.south) if zone.south is None else zone.south
        warn(
            f"{features.label}: {f'read as {crs.name}' if crs else 'has no CRS'}, but {column!r} "
            f"says UTM zone {zone}. If that is right, pass its CRS, which on WGS 84 is "
            f"--crs EPSG:{(32700 if south else 32600) + zone.number}."
        )
        return


def _check_axes(turbines: PlacedPoints, crs: CRS) -> None:
    """Warn of bare X and Y columns where surveyors call the northing X."""
    features = turbines.features
    if not (features.bare_axes and features.axis_names and crs.is_projected):
        return
    first = crs.axis_info[0]
    if first.direction != "north" or first.abbrev == "Y":
        return
    outside = median(degrees_outside(turbines.positions, crs))
    if outside <= AREA_MARGIN_DEGREES and swapped_outside(turbines.xy, crs) <= max(outside, 1):
        x, y = features.axis_names
        warn(
            f"{features.label}: read {x!r} as east and {y!r} as north, but in {crs.name} X is "
            f'north. If the table follows that, pass --x "{y}" --y "{x}"; to confirm it as it is, '
            f'--x "{x}" --y "{y}".'
        )


def _check_latitude(farms: list[Farm], label: str, crs: CRS) -> None:
    area = crs.area_of_use
    if area and (area.north <= _ANTARCTIC + 10 or area.south >= _HIGH_ARCTIC - 15):
        return  # a CRS for the polar regions is chosen on purpose
    polar = [f for f in farms if not _ANTARCTIC < median(f.turbines.positions[:, 1]) < _HIGH_ARCTIC]
    if not polar:
        return
    lon, lat = centre(polar[0].turbines.positions)
    if crs.is_projected:
        cause = f"Check that {crs.name} is the right CRS, and of the right hemisphere"
    elif abs(lon) <= 90:
        cause = "Longitude and latitude may be swapped: exchange them, in a table with --x and --y"
    else:
        cause = "Check the coordinates"
    which = "the farm" if polar[0].name is None else listing(farm.name for farm in polar)
    region = "Antarctica" if lat < 0 else "the high Arctic"
    warn(f"{label}: {which} would stand in {region}, at latitude {lat:.2f}. {cause}.")


def _check_datums(
    farms: list[Farm], label: str, crs: CRS, others: list[tuple[Features, Operation]]
) -> None:
    rough = [farm.name for farm in farms if farm.operation.ballpark]
    if rough:
        at = "here" if rough == [None] else f"at {listing(rough)}"
        warn(
            f"{label}: no datum shift from {crs.name} to WGS 84 is known {at}, so longitudes and "
            "latitudes are only a ballpark, and may be hundreds of metres off. The layout is not "
            "affected, and --output-crs site writes your own coordinates."
        )
    for features, operation in others:
        own = features.crs
        if own and operation.ballpark and own.geodetic_crs != crs.geodetic_crs:
            warn(
                f"{features.label}: no datum shift from {own.name} is known here, so its place is "
                "only a ballpark, and may be hundreds of metres off. Save it in the turbines' CRS."
            )


def _check_status(features: Features) -> None:
    for name, cells in features.columns.items():
        if not _STATUS_COLUMN.fullmatch("".join(words(name))):
            continue
        counts = Counter(map(as_text, cells))
        gone = [text for text in sorted(counts) if _NOT_STANDING.search(" ".join(words(text)))]
        if gone and len(gone) < len(counts):
            warn(
                f"{features.label}: every row is read as a turbine, though {name!r} says "
                f"{listing(f'{text!r} ({counts[text]:,})' for text in gone)}. To leave such rows "
                f'out, pass --where "{name}!={gone[0]}".'
            )


def _check_spacing(farms: list[Farm], features: Features) -> None:
    farms = [farm for farm in farms if len(farm.turbines) > 1]
    if not farms:
        return
    neighbours = [nearest(farm.turbines.xy, 1) for farm in farms]
    farm_gaps = [gaps[:, 0] for gaps, _ in neighbours]
    gaps = np.concatenate(farm_gaps)
    usual = median(gaps[gaps > 0]) if np.count_nonzero(gaps) >= _SMALLEST_FARM else 0
    label, crs = features.label, features.crs
    if usual > _WIDEST_SPACING:
        if crs and crs.is_geographic:
            cause = "The coordinates may be kilometres or metres, and not degrees: check the CRS"
        else:
            cause = "The coordinates may be in a smaller unit than they are read in: check the CRS"
        warn(
            f"{label}: neighbouring turbines are typically {usual / 1000:,.0f} km apart, too far "
            f"for a wind farm. {cause}. Or else each row is a farm, and not a turbine."
        )
    else:
        _check_gaps(farms, farm_gaps, label)
    pairs = []
    for farm, gaps, (_, others) in zip(farms, farm_gaps, neighbours, strict=True):
        turbines = farm.turbines
        close = {
            (*sorted((turbines.ids[i], turbines.ids[others[i, 0]])), gaps[i])
            for i in np.flatnonzero(gaps < _TOO_CLOSE)
        }
        pairs += [f"{one} and {other} ({gap:.1f} m)" for one, other, gap in sorted(close)]
    if pairs:
        cause = ""
        if 0 < usual < _TOO_CLOSE:
            cause = " As most are, the coordinates may be kilometres or rotor diameters."
        warn(f"{label}: turbines at or near the same position, all kept: {listing(pairs)}.{cause}")


def _check_gaps(farms: list[Farm], nearest_gaps: list[Floats], label: str) -> None:
    """Warn of turbines far from the rest, and of farms in several parts."""
    strays: list[str] = []
    split: list[str] = []
    for farm, gaps in zip(farms, nearest_gaps, strict=True):
        turbines = farm.turbines
        if np.hypot(*np.ptp(turbines.xy, axis=0)) <= _WIDE_GAP:
            continue
        # The lower median, so that one stray among three does not set the usual spacing.
        apart = np.sort(gaps[gaps >= _TOO_CLOSE])
        usual = apart[(len(apart) - 1) // 2] if len(apart) > 1 else 0
        wide = max(_WIDE_GAP, _WIDE_SPACINGS * usual)
        clusters = _clusters(turbines.xy, 2 * wide)
        sizes = np.bincount(clusters)
        far = gaps > wide
        if sizes.max() >= _SMALLEST_FARM:
            far |= sizes[clusters] < _SMALLEST_FARM
        strays += sorted(turbines.ids[i] for i in np.flatnonzero(far))
        count = int((sizes >= _SMALLEST_FARM).sum())
        if count > 1 and farm.name is not None:
            split.append(farm.name)
        elif count > 1:
            column = _farm_column(turbines, clusters)
            remedy = f'--group-by "{column}"' if column else f"--split-at {wide:.0f}"
            warn(
                f"{label}: the turbines form {count} clusters over {2 * wide / 1000:.0f} km apart, "
                f"but are built as one farm. To build each by itself, pass {remedy}."
            )
    if split:
        warn(
            f"{label}: in parts that lie far apart: {listing(split)}. Check names and coordinates, "
            "or part them with --split-at and a gap in metres."
        )
    if strays:
        warn(f"{label}: far from the rest of the farm: {listing(strays)}. Check the coordinates.")


def _clusters(xy: Coordinates, width: float) -> Indices:
    """Label the points by which patch of touching squares of this width they lie in."""
    squares, square_of = np.unique(np.floor(xy / width), axis=0, return_inverse=True)
    waiting = {(x, y): index for index, (x, y) in enumerate(squares.tolist())}
    labels = np.zeros(len(squares), dtype=np.intp)
    label = 0
    while waiting:
        frontier = [waiting.popitem()]
        while frontier:
            (x, y), index = frontier.pop()
            labels[index] = label
            around = product((x - 1, x, x + 1), (y - 1, y, y + 1))
            frontier += [(square, waiting.pop(square)) for square in around if square in waiting]
        label += 1
    return labels[square_of.ravel()]


def _farm_column(turbines: Points, clusters: Indices) -> str | None:
    """Suggest the column whose values best follow the clusters."""
    fits = {}
    for name in turbines.attributes[0]:
        values = [str(attributes.get(name)) for attributes in turbines.attributes]
        distinct = len(set(values))
        if 1 < distinct <= len(values) / 2:
            fit = distinct / len(set(zip(values, clusters.tolist(), strict=True)))
            if fit >= 0.8:
                fits[name] = (min(distinct, clusters.max() + 1), fit)
    return max(fits, key=fits.__getitem__, default=None)
