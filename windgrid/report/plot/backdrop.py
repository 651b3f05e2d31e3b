"""The backdrop of a map: the site's boundary, exclusions and priced ground."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Self

import numpy as np
import shapely

from windgrid.geometry.arrays import Coordinates, Floats, Geometries, Indices
from windgrid.geometry.land import PricedLayer
from windgrid.model import palette
from windgrid.model.site import Farm, Site
from windgrid.report.plot.scene import Scene
from windgrid.report.wording import price_range

# The ground is kept this far round a farm: a share of the farm's size, but at least so many metres.
_MARGIN_SHARE, _LEAST_MARGIN = 0.5, 500
_TOLERANCE = 0.25  # metres by which its outlines are simplified


@dataclass(frozen=True)
class GroundLayer:
    """One layer of zones or crossings, as single lines and polygons. A later one lies on top."""

    name: str
    is_zone: bool
    shapes: Geometries
    prices: Floats
    colours: Sequence[str]
    corridor_width: float  # of its lines in metres, which is 0 for crossings

    def price_text(self, prices: Iterable[float]) -> str:
        return f"{price_range(prices)} {'a metre' if self.is_zone else 'a crossing'}"

    def label(self, prices: Iterable[float]) -> str:
        return f"{self.name}: {self.price_text(prices)}"

    def take(self, chosen: Indices) -> Self:
        colours = [self.colours[number] for number in chosen.tolist()]
        return replace(
            self, shapes=self.shapes[chosen], prices=self.prices[chosen], colours=colours
        )


@dataclass(frozen=True)
class Backdrop:
    areas: dict[str, Geometries]  # the polygons for each key of AREA_COLOURS
    ground: list[GroundLayer]

    def projected(self, project: Callable[[Coordinates], Coordinates]) -> Self:
        return type(self)(
            {name: shapely.transform(found, project) for name, found in self.areas.items()},
            [replace(one, shapes=shapely.transform(one.shapes, project)) for one in self.ground],
        )

    def within(self, box: shapely.Polygon) -> Self:
        """Keep the shapes that touch a box."""
        ground = [
            one.take(np.flatnonzero(shapely.intersects(one.shapes, box))) for one in self.ground
        ]
        return type(self)(
            {name: found[shapely.intersects(found, box)] for name, found in self.areas.items()},
            [layer for layer in ground if len(layer.shapes)],
        )


def site_backdrop(site: Site | None, scene: Scene) -> Backdrop:
    """Return the site's areas, and the ground near the scene, in the positions of the graph."""
    farms = site.farms if site else []
    areas = {
        "boundary": _polygons(farm.boundary.positions for farm in farms if farm.boundary),
        "exclusion": _polygons(farm.exclusions.positions for farm in farms if farm.exclusions),
    }
    return Backdrop(areas, _ground(farms, scene) if any(farm.ground for farm in farms) else [])


def _polygons(areas: Iterable[shapely.Geometry]) -> Geometries:
    """Split areas into polygons, each once: farms may share an area."""
    parts = shapely.get_parts(shapely.get_parts(list(dict.fromkeys(areas)) or [None]))
    return parts[
        (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    ]


def _ground(farms: Sequence[Farm], scene: Scene) -> list[GroundLayer]:
    """Cut each farm's ground to its surroundings, and join the farms' layers of one name."""
    scenes = dict(zip(scene.farm_names, scene.by_farm(), strict=True))
    pieces: dict[tuple[str, bool], list[tuple[Geometries, Floats]]] = defaultdict(list)
    ground = next(farm.ground for farm in farms if farm.ground)
    for farm in farms:
        if farm.ground is None or (own := scenes.get(farm.name)) is None:
            continue
        xy = farm.to_xy(np.vstack([own.positions, own.paths.vertices]))
        margin = max(_LEAST_MARGIN, _MARGIN_SHARE * np.ptp(xy, axis=0).max())
        box = (*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin))
        for is_zone, layers in ((True, farm.ground.zones), (False, farm.ground.crossings)):
            for layer in layers:
                pieces[layer.name, is_zone].append(_clipped(layer, box, farm))
    # Zones lie under crossings. All farms have the same price of open ground and the same width.
    joined = {
        key: [np.concatenate(part) for part in zip(*pieces[key], strict=True)]
        for key in sorted(pieces, key=lambda key: not key[1])
    }
    zone_prices = [price for key, (_, prices) in joined.items() if key[1] for price in prices]
    by_price = palette.zone_colours(zone_prices, ground.trench_cost)
    in_turn, found = cycle(palette.CROSSING_COLOURS), []
    for (name, is_zone), (shapes, prices) in joined.items():
        colours = [by_price[p] for p in prices] if is_zone else [next(in_turn)] * len(prices)
        width = ground.corridor_width * is_zone
        found.append(GroundLayer(name, is_zone, shapes, prices, colours, width))
    return [layer for layer in found if len(layer.shapes)]


def _clipped(layer: PricedLayer, box: Sequence[float], farm: Farm) -> tuple[Geometries, Floats]:
    near = shapely.clip_by_rect(layer.shapes, *box)
    parts, owners = shapely.get_parts(shapely.simplify(near, _TOLERANCE), return_index=True)
    kept = (shapely.get_dimensions(parts) > 0) & ~shapely.is_empty(parts)
    return shapely.transform(parts[kept], farm.to_positions), layer.prices[owners[kept]]
