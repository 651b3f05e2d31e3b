"""The plant files of wake models: windIO, FLORIS and the IEA Task 37 case studies."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from pyproj import CRS

from windgrid.geometry.arrays import Coordinates, Geometries
from windgrid.geometry.crs import GEOD, parse_crs, same_crs
from windgrid.geometry.declared_crs import metres_per_unit
from windgrid.model.names import claim_name
from windgrid.model.record import Json
from windgrid.read.features import POINTS, POLYGONS, Columns, Features, ReadRequest, Role, as_text
from windgrid.read.formats.layers import Layer, stacked
from windgrid.read.formats.yaml_loader import Node, YamlFiles
from windgrid.read.roles import COMPANIONS, role_named
from windgrid.read.tables.numbers import parse_number, typed_column
from windgrid.runtime.errors import WindgridError

_AREA_KEYS: dict[Role, str] = {"boundary": "boundaries", "exclusions": "exclusions"}
_CIRCLE_SEGMENTS = 90  # to a quarter; a radius of 10 km is then kept to within 0.4 m
_PLANT_KEYS = {"layouts", "wind_farm", "electrical_substations", "layout_x"}


def is_plant(document: Node, files: YamlFiles) -> bool:
    return _Plant(files, document, "").is_known()


def added_parts(document: Json) -> Json:
    """Return the keys for substations and areas that a user added to a plant file."""
    if not isinstance(document, dict):
        return {}
    holders = [document, *(document.get(key) for key in ("site", "farm", "wind_farm"))]
    return {
        key: value
        for holder in holders
        if isinstance(holder, dict)
        for key, value in holder.items()
        if role_named(key) in COMPANIONS and key not in (*_PLANT_KEYS, *_AREA_KEYS.values())
    }


def plant_layers(document: Node, files: YamlFiles, label: str, request: ReadRequest) -> list[Layer]:
    """Offer each layout as a layer or, for another role, the part of the file that has it."""
    plant = _Plant(files, document, label)
    if request.role != "turbines":
        found = plant.companion(request.role, request.crs)
        if found is None:
            raise WindgridError(f"{label}: has no {request.role}. Give the file that has them.")
        found = replace(found, files=tuple(files.files))
        return [Layer(request.role, lambda: {POINTS, POLYGONS}, lambda _: found)]
    farms = plant.farms()
    layouts = {name: plant.layouts(farm) for name, farm in farms.items()}
    # A farm with a single layout is included whichever layout of the others is chosen.
    choices = [own for own in layouts.values() if len(own) > 1] or list(layouts.values())[:1]
    return [
        Layer(name, lambda: {POINTS}, partial(plant.site, layouts, name))
        for name in dict.fromkeys(name for own in choices for name in own)
    ]


def _lists_turbines(part: Node) -> bool:
    """Recognise plain records, which may use the same words for their other parts."""
    if not isinstance(part, dict) or "layouts" in part:
        return False
    turbines = part.get("turbines")
    return isinstance(turbines, list) or (isinstance(turbines, dict) and "x" in turbines)


@dataclass(frozen=True)
class _Plant:
    yaml: YamlFiles
    document: Node
    label: str

    def is_known(self) -> bool:
        parts = [*self._parts("site"), *self._parts("wind_farm")]
        if any(map(_lists_turbines, parts)):
            return False
        return any(
            _PLANT_KEYS & part.keys()
            or self._floris_or_task37_layout(part)
            or any(self._is_windio_area(self.yaml.get(part, key)) for key in _AREA_KEYS.values())
            for part in parts
            if isinstance(part, dict)
        )

    def _is_windio_area(self, area: Node) -> bool:
        return isinstance(area, dict) and bool({"polygons", "circle"} & area.keys())

    def farms(self) -> dict[str, Node]:
        taken: set[str] = set()
        return {
            claim_name(as_text(self.yaml.get(farm, "name")) or str(number), taken): farm
            for number, farm in enumerate(self._parts("wind_farm"), 1)
        }

    def layouts(self, farm: Node) -> dict[str, Node]:
        layouts = self.yaml.get(farm, "layouts") or self._floris_or_task37_layout(farm)
        if isinstance(layouts, dict) and layouts and "coordinates" not in layouts:
            return {name: self.yaml.resolve(layout) for name, layout in layouts.items()}
        if not layouts:
            raise WindgridError(
                f"{self.label}: has no 'layouts' of turbines. Give the file that has them."
            )
        return {str(number): layout for number, layout in enumerate(self._items(layouts), 1)}

    def site(
        self, layouts: dict[str, dict[str, Node]], name: str, request: ReadRequest
    ) -> Features:
        """Read one layout of each farm, and what lies around them."""
        parts = {}
        for farm, own in layouts.items():
            if name not in own and len(own) > 1:
                raise WindgridError(f"{self.label}: farm {farm} has no layout {name}.")
            parts[farm] = self._turbines(own.get(name, next(iter(own.values()))), name)
        given = request.crs
        if given and len({part.crs for part in parts.values()}) > 1:
            parts = {farm: replace(part, crs=given) for farm, part in parts.items()}
        found = self._joined(parts, len(parts) > 1)
        companions: dict[Role, Features] = {}
        replaced: dict[Role, list[str]] = {}
        for role in COMPANIONS:
            if role in request.supplied:
                with suppress(WindgridError):  # an option may well replace a faulty part
                    replaced |= {role: [""]} if self.companion(role, given or found.crs) else {}
            elif part := self.companion(role, given or found.crs):
                # --crs replaces the turbines' CRS wherever the file states it.
                shared = not part.crs or (found.crs and same_crs(part.crs, found.crs))
                companions[role] = replace(part, crs=given) if given and shared else part
        return replace(
            found, files=tuple(self.yaml.files), companions=companions, replaced=replaced
        )

    def companion(self, role: Role, site_crs: CRS | None) -> Features | None:
        if role == "substations":
            farms = self.farms()
            parts = {name: own for name, farm in farms.items() if (own := self._substations(farm))}
            return self._joined(parts, len(farms) > 1) if parts else None
        if role not in _AREA_KEYS:
            return None
        areas = [area for site in self._parts("site") for area in self._areas(site, role, site_crs)]
        return self._numbered(stacked(areas, self.label, site_crs)) if areas else None

    def _floris_or_task37_layout(self, farm: Node) -> dict[str, Node]:
        """Give the layout of a FLORIS or Task 37 file the form that it has in windIO."""
        get = self.yaml.get
        layout: dict[str, Node] = {}
        xy: dict[str, Node]
        for floris in (farm, get(farm, "farm"), get(get(farm, "farm"), "properties")):
            if (x := get(floris, "layout_x")) is not None:
                types = get(floris, "turbine_type")  # names, or whole definitions
                listed = types if isinstance(types, list) else []
                names: list[Node] = [kind for kind in listed if isinstance(kind, str)]
                names = names if len(names) == len(listed) else []
                xy = {"x": x, "y": get(floris, "layout_y")}
                layout["coordinates"] = xy
                layout["turbine_types"] = names * len(self._items(x)) if len(names) == 1 else names
        if positions := get(get(get(farm, "definitions"), "position"), "items"):
            xy = {"x": get(positions, "xc"), "y": get(positions, "yc")}
            layout["coordinates"] = positions if isinstance(positions, list) else xy
        return layout

    def _turbines(self, layout: Node, name: str) -> Features:
        coordinates = self.yaml.get(layout, "coordinates")
        xy = self._xy(coordinates, f"layout {name}")
        columns: Columns = {}
        for column, holder, key in (
            ("id", layout, "turbine_identifiers"),
            ("turbine_type", layout, "turbine_types"),
            ("z", coordinates, "z"),
        ):
            if not (values := self._items(self.yaml.get(holder, key))):
                continue
            if len(values) != len(xy) or any(isinstance(v, list | dict) for v in values):
                raise WindgridError(
                    f"{self.label}: {key} must list one value for each of the {len(xy)} turbines."
                )
            texts: list[Json] = [as_text(value) or None for value in values]
            columns[column] = texts if column == "id" else typed_column(texts, ".")
        return self._features(shapely.points(xy), self._crs(coordinates), columns, "turbine")

    def _substations(self, farm: Node) -> Features | None:
        parts = []
        for item in self._items(self.yaml.get(farm, "electrical_substations")):
            item = self.yaml.get(item, "electrical_substation") or item
            coordinates = self.yaml.get(item, "coordinates")
            points = shapely.points(self._xy(coordinates, "electrical_substations"))
            columns = {}
            if isinstance(capacity := self.yaml.get(item, "capacity"), str | int | float):
                columns["capacity"] = typed_column([str(capacity)] * len(points), ".")
            parts.append(self._features(points, self._crs(coordinates), columns, "substation"))
        return stacked(parts, self.label) if parts else None

    def _areas(self, site: Node, role: Role, site_crs: CRS | None) -> list[Features]:
        key = _AREA_KEYS[role]
        areas = self.yaml.get(site, key)
        outlines = self._items(self.yaml.get(areas, "polygons"))
        circles = self._items(self.yaml.get(areas, "circle"))
        if not outlines and not circles:  # Task 37 lists the corners of each region by its name
            regions = [item for item in self._items(areas) if isinstance(item, dict)]
            outlines = [corners for region in regions for corners in region.values() if corners]
            if not all(isinstance(corners, list) for corners in outlines) or (
                areas and not regions
            ):
                raise WindgridError(f"{self.label}: {key} has neither 'polygons' nor a 'circle'.")
        shapes = [self._circle(circle, key, site_crs) for circle in circles]
        for outline in outlines:
            corners = self._xy(outline, key)
            if len(corners) < 3:
                raise WindgridError(f"{self.label}: a polygon of {key} has fewer than 3 corners.")
            shapes.append((shapely.Polygon(corners), self._crs(outline)))
        word = f"{role} polygon"
        return [self._features(np.array([shape]), crs, {}, word) for shape, crs in shapes]

    def _circle(
        self, circle: Node, key: str, site_crs: CRS | None
    ) -> tuple[shapely.Polygon, CRS | None]:
        center = self.yaml.get(circle, "center")
        middle = self._xy(center, f"{key} circle")
        radius = self._numbers(self.yaml.get(circle, "radius"), f"{key} radius")
        if len(middle) != 1 or len(radius) != 1 or radius[0] <= 0:
            raise WindgridError(f"{self.label}: the {key} circle needs a center and a radius.")
        own = self._crs(center) or self._crs(circle)
        crs = own or site_crs
        if crs and crs.is_geographic:  # the radius is in metres, whatever the CRS
            bearings = np.linspace(0, 360, 4 * _CIRCLE_SEGMENTS, endpoint=False)
            x, y = np.repeat(middle, len(bearings), axis=0).T
            lon, lat, _ = GEOD.fwd(x, y, bearings, np.full_like(bearings, radius[0]))
            return shapely.Polygon(np.column_stack([lon, lat])), own
        reach = radius[0] / metres_per_unit(crs)
        return shapely.Point(middle[0]).buffer(reach, quad_segs=_CIRCLE_SEGMENTS), own

    def _parts(self, key: str) -> list[Node]:
        """Return the farms or the sites: a file may be one, hold one, or list several."""
        systems = self._items(self.document)
        return [part for each in systems for part in self._items(self.yaml.get(each, key) or each)]

    def _items(self, value: Node) -> list[Node]:
        """windIO lets a single item stand where a list could."""
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [self.yaml.resolve(item) for item in items]

    def _xy(self, coordinates: Node, what: str) -> Coordinates:
        if isinstance(coordinates, list) and coordinates:
            pairs = [self._numbers(pair, f"a position of {what}") for pair in coordinates]
            if set(map(len, pairs)) not in ({2}, {3}):
                raise WindgridError(f"{self.label}: each position of {what} must be [x, y].")
            return np.array(pairs)[:, :2]
        x, y = (self._numbers(self.yaml.get(coordinates, key), f"{key} of {what}") for key in "xy")
        if len(x) != len(y) or not x:
            raise WindgridError(
                f"{self.label}: {what} has {len(x)} x and {len(y)} y coordinates. "
                "It needs lists x and y of the same length."
            )
        return np.column_stack([x, y])

    def _numbers(self, values: Node, what: str) -> list[float]:
        numbers = []
        for place, value in enumerate(self._items(values), 1):
            text = as_text(value)
            try:
                numbers.append(parse_number(text.replace("_", ""), "."))
            except ValueError:
                raise WindgridError(
                    f"{self.label}: value {place} in {what}, {text[:60]!r}, is not a number. "
                    "Correct it."
                ) from None
        return numbers

    def _crs(self, holder: Node) -> CRS | None:
        stated = self.yaml.get(holder, "crs")
        return parse_crs(stated, self.label) if isinstance(stated, str | int) else None

    def _features(
        self, shapes: Geometries, crs: CRS | None, columns: Columns, word: str
    ) -> Features:
        return Features(self.label, shapes, crs, columns, np.arange(1, len(shapes) + 1), word)

    def _joined(self, farms: dict[str, Features], grouped: bool) -> Features:
        found = self._numbered(stacked(list(farms.values()), self.label))
        if not grouped:
            return found
        names: list[Json] = [name for name, part in farms.items() for _ in range(len(part))]
        return replace(found, columns=found.columns | {"farm": names}, farm_column="farm")

    def _numbered(self, features: Features) -> Features:
        return replace(features, rows=np.arange(1, len(features) + 1))
