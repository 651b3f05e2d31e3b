"""Zones and crossings with their prices, and the part of them that concerns one farm."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import shapely

from windgrid.geometry.arrays import Geometries, Indices
from windgrid.geometry.land import PricedGround, PricedLayer
from windgrid.geometry.plane import FarmProjection
from windgrid.model.names import claim_name
from windgrid.model.site import Farm
from windgrid.read.features import GROUND, LINES, Features, ReadRequest, Role, as_text
from windgrid.read.formats.files import file_and_layer
from windgrid.read.formats.sources import load
from windgrid.read.site.areas import AreaLayer, read_areas
from windgrid.read.site.arguments import ValuedSource
from windgrid.read.site.companions import Given
from windgrid.read.tables.numbers import decimal_mark, is_ambiguous, parse_number
from windgrid.runtime.errors import WindgridError, listing, warn
from windgrid.runtime.limits import REACH
from windgrid.runtime.settings import as_number

_PRICE = "windgrid price"  # the column that is added to a source


@dataclass(frozen=True)
class GroundLayers:
    """The priced ground of a whole site. Layers are listed by name, in the order given."""

    zones: dict[str, AreaLayer]
    crossings: dict[str, AreaLayer]
    trench_cost: float | None
    corridor_width: float | None

    @property
    def layers(self) -> list[AreaLayer]:
        return [*self.zones.values(), *self.crossings.values()]

    def of_farm(self, farm: Farm, projection: FarmProjection) -> PricedGround | None:
        """Return the ground within reach of a farm. It has every layer, though perhaps empty."""
        return self._chosen(lambda layer: layer.unwidened(layer.near(farm.points), projection))

    def of_site(self, farms: list[Farm], projections: list[FarmProjection]) -> PricedGround | None:
        """Return the shapes within reach of any farm, once each, as positions."""

        def near_any(layer: AreaLayer) -> tuple[Geometries, Indices]:
            shapes = np.full(len(layer.features), None)
            for farm, projection in zip(farms, projections, strict=True):
                near = layer.near(farm.points)
                new = near[shapely.is_missing(shapes[near])]
                shapes[new] = layer.as_positions(new, projection)
            numbers = np.flatnonzero(~shapely.is_missing(shapes))
            if len(shapes) and not len(numbers):
                raise WindgridError(
                    f"{layer.features.label}: no shape lies within {REACH // 1000} km of the "
                    "turbines. Check that it is the right layer, and the CRS of both."
                )
            return shapes[numbers], numbers

        return self._chosen(near_any)

    def _chosen(
        self, choose: Callable[[AreaLayer], tuple[Geometries, Indices]]
    ) -> PricedGround | None:
        def priced(name: str, layer: AreaLayer) -> PricedLayer:
            shapes, numbers = choose(layer)
            prices = layer.features.columns[_PRICE]
            return PricedLayer(name, shapes, np.array([prices[n] for n in numbers], float))

        if self.trench_cost is None and not self.layers:
            return None
        return PricedGround(
            self.trench_cost or 0.0,
            tuple(priced(*named) for named in self.zones.items()),
            tuple(priced(*named) for named in self.crossings.items()),
            self.corridor_width or PricedGround.corridor_width,
        )


def read_ground(
    given: Given,
    site: Features,
    request: ReadRequest,
    trench_cost: float | None,
    corridor_width: float | None,
) -> GroundLayers:
    """Read the sources of --zones and --crossings, or else what the site's GeoPackage holds."""
    taken: set[str] = set()
    layers: dict[Role, dict[str, AreaLayer]] = {role: {} for role in GROUND}
    for role in GROUND:
        own = replace(request, role=role)
        for one in given.get(role, ()):
            name = claim_name(_layer_name(one.source, role), taken)
            layers[role][name] = read_areas(_load_priced(one, own, name), own)
        if role in site.companions:
            stored = _priced(site.companions[role], "price", role)
            names = np.array([as_text(cell) or role for cell in stored.columns["layer"]])
            for name in dict.fromkeys(names.tolist()):
                part = stored.take(np.flatnonzero(names == name))
                layers[role][claim_name(name, taken)] = read_areas(part, own)
    ground = GroundLayers(layers["zones"], layers["crossings"], trench_cost, corridor_width)
    for layer in ground.layers:
        if not len(layer.features):
            warn(f"{layer.features.label}: holds no shapes, so its price applies nowhere.")
    shapes = (layer.features.geometries for layer in ground.zones.values())
    if corridor_width and not any(LINES in shapely.get_dimensions(own) for own in shapes):
        warn("--corridor-width: has no effect, as no layer of --zones holds lines.")
    labels = [layer.features.label for layer in ground.crossings.values()]
    if "crossings" in given and (twice := {one for one in labels if labels.count(one) > 1}):
        warn(f"{listing(sorted(twice))}: given twice, so each crossing is paid for twice.")
    return ground


def _layer_name(source: object, role: Role) -> str:
    if not isinstance(source, str | os.PathLike):
        return role
    path, layer = file_and_layer(source)
    return layer or path.stem


def _load_priced(given: ValuedSource, request: ReadRequest, name: str) -> Features:
    """Load a source, and give it a column with the price of each row."""
    option = f"--{request.role}"
    price: Any = as_number(given.value)
    is_file = isinstance(given.source, str | os.PathLike)
    label = str(given.source) if is_file else f"the {name}"
    if price is None or price == "":
        form = f'{option} "{label}=PRICE"' if is_file else "(source, price)"
        raise WindgridError(
            f"{label}: has no price. Give a number or the name of a column, as in {form}."
        )
    if not isinstance(price, str) and not _is_price(price):
        raise WindgridError(
            f"{label}: the price cannot be {given.value!r}. Give a number of 0 or more, or the "
            "name of a column."
        )
    features = load(given.source, request)
    return _priced(features if is_file else replace(features, label=label), price, request.role)


def _priced(features: Features, price: float | str, role: Role) -> Features:
    prices = _column_prices(features, price, role) if isinstance(price, str) else None
    return replace(features, columns=features.columns | {_PRICE: prices or [price] * len(features)})


def _is_price(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf


def _column_prices(features: Features, name: str, role: Role) -> list[Any]:
    if not len(features):
        return []
    try:
        column = features.column(name, f"the price of --{role}")
    except WindgridError as error:
        if not name[0].isdigit():
            raise
        raise WindgridError(
            f"{features.label}: the price {name!r} is neither a column nor a plain number. Write "
            "it as 15000 or 12.5, without a unit or a thousands mark."
        ) from error
    cells = features.columns[column]
    texts = {cell.strip() for cell in cells if isinstance(cell, str)}
    mark = features.decimal or decimal_mark(texts)
    numbers: dict[str, float] = {}
    for text in texts:
        with suppress(ValueError):
            if mark or not is_ambiguous(text):
                numbers[text] = parse_number(text, mark or ".")
    prices = [numbers.get(cell.strip()) if isinstance(cell, str) else cell for cell in cells]
    wrong = np.array([not _is_price(price) for price in prices])
    if (wrong := wrong & ~shapely.is_missing(features.geometries)).any():
        held = dict.fromkeys(as_text(cells[row]) for row in np.flatnonzero(wrong))
        raise WindgridError(
            f"{features.where(wrong)}: {column!r} is not a price, but "
            f"{listing((repr(text) if text else 'empty' for text in held), 5)}. Give each shape a "
            "plain number of 0 or more, such as 15000 or 12.5."
        )
    return prices
