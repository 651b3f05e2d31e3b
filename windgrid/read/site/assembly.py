"""Put each farm together, in its own plane: turbines, substations and areas."""

from dataclasses import replace
from functools import partial

import numpy as np

from windgrid.geometry.arrays import Indices
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.geometry.land import PricedGround
from windgrid.geometry.plane import Placement, place_farm
from windgrid.model.site import Farm, Points, farm_label
from windgrid.read.site.areas import AreaLayer
from windgrid.read.site.attributes import IdentifiedPoints
from windgrid.read.site.ground import GroundLayers
from windgrid.read.site.grouping import Grouping, group_substations
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing, notify, warn


def assemble_farms(
    turbines: IdentifiedPoints,
    substations: list[IdentifiedPoints],
    grouping: Grouping,
    boundary: AreaLayer | None,
    exclusions: AreaLayer | None,
    ground: GroundLayers,
) -> tuple[list[Farm], PricedGround | None]:
    """Return the farms, and the ground of them all. `substations` has a set for each source."""
    placed, crs = turbines.placed, turbines.placed.features.crs
    is_projected = crs is not None and crs.is_projected
    stations = [(part, group_substations(part.placed, placed, grouping)) for part in substations]
    named = _named_shapes(boundary, grouping) if boundary else {}
    farms, placements = [], []
    for number, (name, members) in enumerate(zip(grouping.names, grouping.members, strict=True)):
        label = farm_label(placed.features.label, name)
        if len(members) > limits.FARM_TURBINES:
            raise WindgridError(
                f"{label}: {len(members):,} turbines are over the limit of "
                f"{limits.FARM_TURBINES:,} in one farm. Split them with --group-by or --split-at."
            )
        placement = place_farm(placed.xy[members], crs)
        plane = placement.plane
        if crs and is_projected and not plane.is_site_crs:
            notify(
                f"{label}: {crs.name} tears or shears the farm, so it is laid out in {plane.name}."
            )
        farm = Farm(
            name,
            plane.name,
            _points([(turbines, members)], placement),
            _points([(part, own[number]) for part, own in stations], placement),
            converter=plane,
            operation=placement.operation,
        )
        if boundary is not None:
            chosen = _own_boundary(boundary, farm, placement, named.get(number, {}))
            farm = replace(farm, boundary=boundary.area(chosen, placement))
        if exclusions is not None:
            chosen = exclusions.near([farm.turbines, farm.substations])
            layer = partial(exclusions.shapes_near, placement)
            farm = replace(
                farm, exclusions=exclusions.area(chosen, placement), exclusion_layer=layer
            )
        farms.append(replace(farm, ground=ground.of_farm(farm, placement)))
        placements.append(placement)
    _check_areas(farms, boundary, exclusions)
    return farms, ground.of_site(farms, placements)


def _points(parts: list[tuple[IdentifiedPoints, Indices]], placement: Placement) -> Points:
    ids, attributes, blocks = [], [], [np.empty((3, 0, 2))]
    for named, members in parts:
        if not len(members):
            continue
        features, given = named.placed.features, named.placed.xy[members]
        xy = placement.to_xy(given, features.crs)
        if not np.isfinite(xy).all():
            raise WindgridError(
                f"{features.where(members[~np.isfinite(xy).all(axis=1)])}: too far round the Earth "
                "from the rest to share a map with them. Check the coordinates, or pass --group-by."
            )
        positions = placement.to_positions(given, features.crs).round(POSITION_DECIMALS)
        if not placement.is_site_crs(features.crs):
            given = np.full_like(given, np.nan)
        blocks.append(np.array([xy, positions, given]))
        for index in members.tolist():
            ids.append(named.ids[index])
            attributes.append(named.attributes[index])
    xy, positions, given = np.concatenate(blocks, axis=1)
    return Points(ids, xy, positions, attributes, given)


def _named_shapes(boundary: AreaLayer, grouping: Grouping) -> dict[int, dict[int, bool]]:
    """For each farm, return the shapes that name it, and whether each names no other farm."""
    named: dict[int, dict[int, bool]] = {}
    for shape, farms in enumerate(grouping.named_farms(boundary.features)[0]):
        for farm in farms:
            named.setdefault(farm, {})[shape] = len(farms) == 1
    return named


def _own_boundary(
    boundary: AreaLayer, farm: Farm, placement: Placement, named: dict[int, bool]
) -> Indices:
    if farm.name is None:
        return boundary.near([farm.turbines, farm.substations])
    if only_its := [shape for shape, alone in named.items() if alone]:
        return np.array(only_its)
    holding = boundary.holding(farm.turbines, placement)
    shared = np.intersect1d(holding, np.array(list(named), dtype=np.intp))
    return shared if len(shared) else holding


def _check_areas(
    farms: list[Farm], boundary: AreaLayer | None, exclusions: AreaLayer | None
) -> None:
    unbounded = [farm.name for farm in farms if farm.boundary is None]
    if boundary is not None and len(unbounded) == len(farms):
        raise WindgridError(
            f"{boundary.features.label}: the boundary lies nowhere near the turbines. "
            "Check that it is the right file, and the CRS of both."
        )
    if boundary is not None and unbounded:
        warn(f"{boundary.features.label}: has no boundary for {listing(unbounded)}.")
    if exclusions is not None and all(farm.exclusions is None for farm in farms):
        warn(
            f"{exclusions.features.label}: no exclusion zone lies near the turbines. Check its CRS."
        )
