"""Put each farm together, in its own plane: its points and its areas."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from windgrid.geometry.arrays import Coordinates, Geometries, Indices
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.geometry.land import PricedGround
from windgrid.geometry.plane import FarmProjection, choose_projection
from windgrid.model.site import Farm, Points, farm_label
from windgrid.read.site.areas import AreaLayer, merged_area
from windgrid.read.site.attributes import IdentifiedPoints
from windgrid.read.site.ground import GroundLayers
from windgrid.read.site.grouping import Grouping, group_points
from windgrid.read.site.setback import adjust_boundary
from windgrid.runtime import limits
from windgrid.runtime.errors import WindgridError, listing, notify, warn


@dataclass(frozen=True)
class SiteParts:
    """What a site has besides its turbines. Each list has an item for each source."""

    substations: list[IdentifiedPoints]
    junctions: list[IdentifiedPoints]
    boundary: list[AreaLayer]
    exclusions: list[AreaLayer]
    ground: GroundLayers
    setback: float


def assemble_farms(
    turbines: IdentifiedPoints, grouping: Grouping, parts: SiteParts
) -> tuple[list[Farm], PricedGround | None]:
    """Return the farms, and the ground of them all."""
    placed, crs = turbines.placed, turbines.placed.features.crs
    is_projected = crs is not None and crs.is_projected
    stations, boxes = (
        [(part, group_points(part.placed, placed, grouping, noun)) for part in sets if part.ids]
        for sets, noun in ((parts.substations, "substation"), (parts.junctions, "junction"))
    )
    named = [_named_shapes(layer, grouping) for layer in parts.boundary]
    used: set[int] = set()  # the ids of the layers that lie near a farm
    farms, projections = [], []
    for number, (name, members) in enumerate(zip(grouping.names, grouping.members, strict=True)):
        label = farm_label(placed.features.label, name)
        if len(members) > limits.FARM_TURBINES:
            raise WindgridError(
                f"{label}: {len(members):,} turbines are over the limit of "
                f"{limits.FARM_TURBINES:,} in one farm. Split them with --group-by or --split-at."
            )
        projection = choose_projection(placed.xy[members], crs)
        plane = projection.plane
        if crs and is_projected and not plane.is_site_crs:
            notify(
                f"{label}: {crs.name} tears or shears the farm, so it is laid out in {plane.name}."
            )
        farm = Farm(
            name,
            plane.name,
            _points([(turbines, members)], projection),
            _points([(part, own[number]) for part, own in stations], projection),
            _points([(part, own[number]) for part, own in boxes], projection) or None,
            converter=plane,
            operation=projection.operation,
        )
        boundary = [
            (layer, _own_boundary(layer, farm, projection, names.get(number, {})))
            for layer, names in zip(parts.boundary, named, strict=True)
        ]
        exclusions = [(layer, layer.near(farm.points)) for layer in parts.exclusions]
        used |= {id(layer) for layer, chosen in boundary + exclusions if len(chosen)}
        lookup = partial(_exclusions_near, parts.exclusions, projection)
        farm = replace(
            farm,
            boundary=merged_area(boundary, projection),
            exclusions=merged_area(exclusions, projection),
            exclusion_layer=lookup if exclusions else None,
            ground=parts.ground.of_farm(farm, projection),
        )
        farms.append(adjust_boundary(farm, parts.setback, label))
        projections.append(projection)
    _check_areas(farms, parts, used)
    return farms, parts.ground.of_site(farms, projections)


def _exclusions_near(
    layers: list[AreaLayer], projection: FarmProjection, xy: Coordinates
) -> Geometries:
    return np.concatenate([layer.shapes_near(projection, xy) for layer in layers])


def _points(parts: list[tuple[IdentifiedPoints, Indices]], projection: FarmProjection) -> Points:
    ids, attributes, blocks = [], [], [np.empty((3, 0, 2))]
    for named, members in parts:
        if not len(members):
            continue
        features, given = named.placed.features, named.placed.xy[members]
        xy = projection.to_xy(given, features.crs)
        if not np.isfinite(xy).all():
            raise WindgridError(
                f"{features.where(members[~np.isfinite(xy).all(axis=1)])}: too far round the Earth "
                "from the rest to share a map with them. Check the coordinates, or pass --group-by."
            )
        positions = projection.to_positions(given, features.crs).round(POSITION_DECIMALS)
        if not projection.is_site_crs(features.crs):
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
    boundary: AreaLayer, farm: Farm, projection: FarmProjection, named: dict[int, bool]
) -> Indices:
    if farm.name is None:
        return boundary.near(farm.points)
    if only_its := [shape for shape, alone in named.items() if alone]:
        return np.array(only_its)
    holding = boundary.holding(farm.turbines, projection)
    shared = np.intersect1d(holding, np.array(list(named), dtype=np.intp))
    return shared if len(shared) else holding


def _check_areas(farms: list[Farm], parts: SiteParts, used: set[int]) -> None:
    for layer in parts.boundary:
        if id(layer) in used:
            continue
        message = (
            f"{layer.features.label}: the boundary lies nowhere near the turbines. "
            "Check that it is the right file, and the CRS of both."
        )
        if not any(farm.boundary for farm in farms):
            raise WindgridError(message)
        warn(message)
    if parts.boundary and (unbounded := [farm.name for farm in farms if farm.boundary is None]):
        labels = listing(layer.features.label for layer in parts.boundary)
        warn(f"{labels}: has no boundary for {listing(unbounded)}.")
    near = {layer.features.label for layer in parts.exclusions if id(layer) in used}
    for label in dict.fromkeys(layer.features.label for layer in parts.exclusions):
        if label not in near:
            warn(f"{label}: no exclusion zone lies near the turbines. Check its CRS.")
