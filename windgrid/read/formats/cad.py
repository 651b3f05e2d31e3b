"""DXF drawings. CAD layers are layers, and ids come from block attributes or the nearest text."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from windgrid.geometry.arrays import Geometries, median, nearest
from windgrid.geometry.crs import METRES_PER_DEGREE
from windgrid.model.record import Json
from windgrid.read.features import (
    LINES,
    POLYGONS,
    Columns,
    Features,
    ReadRequest,
    match_name,
    unique_names,
)
from windgrid.read.formats.cad_entities import Entity, read_entities
from windgrid.read.formats.files import SourceFile
from windgrid.read.formats.layers import Layer
from windgrid.read.roles import role_named
from windgrid.read.vocabulary import Kind, mention
from windgrid.runtime.errors import listing, notify, warn

# GDAL's name for a whole drawing. It has the columns Layer and Text.
_WHOLE_DRAWING = "entities"
# A text labels a point within half the spacing of the points, or a lone one within these metres.
_LONE_REACH = 200
# Marks whose centres are within this many metres stand for one thing.
_SAME_CENTRE = 0.5
# Texts that are no names: a level such as +12.5, a height in metres, a coordinate.
_MEASURE = re.compile(r"\d[.,]\d+(?![\w.-])|\d\s?(m|[kM]W|kV)\b|\d{6}|[=:]")


def cad_layers(
    source: SourceFile, files: tuple[Path, ...], crs: CRS | None, request: ReadRequest
) -> list[Layer]:
    """Offer each CAD layer, and each kind of block on a layer that has several."""
    entities = read_entities(source.path, source.label, request.encoding)
    drawing = _Drawing(source.label, files, crs, entities)
    shapes = [entity for entity in entities if not entity.text]
    if match_name(request.layer, [_WHOLE_DRAWING]) or any(
        re.match(r"(?i)\s*layer\s*!?=", condition) for condition in request.where
    ):
        read = partial(drawing.features, shapes or entities, source.label, with_layer=True)
        return [Layer(_WHOLE_DRAWING, partial(_dimensions, entities), read)]

    groups: dict[str, list[Entity]] = defaultdict(list)
    for entity in shapes:
        groups[entity.layer].append(entity)
    wanted = str(request.layer).split(",")
    for entity in entities:  # texts stand for points only if nothing else can be meant
        if entity.text and (not shapes or match_name(entity.layer, wanted)):
            group = groups[entity.layer]
            group += [entity] if not group or group[0].text else []
    parts = {
        n: part for name, group in groups.items() for n, part in _by_block(name, group).items()
    }
    layers = []
    for name, part in parts.items():
        label = f"{source.label}, layer {name}" if len(parts) > 1 else source.label
        read = partial(drawing.features, part, label)
        layers.append(Layer(name, partial(_dimensions, part), read, nested=True))
    return layers


def _by_block(layer: str, entities: list[Entity]) -> dict[str, list[Entity]]:
    """Divide a layer whose name leaves open what its blocks are, such as layer 0."""
    blocks = {each.block for each in entities if each.block and not each.block.startswith("*")}
    if role_named(layer) or (len(blocks) < 2 and not any(map(role_named, blocks))):
        return {layer: entities}
    parts = defaultdict(list)
    for each in entities:
        parts[f"{layer}/{each.block}" if each.block in blocks else layer].append(each)
    return parts


def _dimensions(entities: list[Entity]) -> set[int]:
    shapes = [each.shape for each in entities]
    return set(np.where(shapely.is_closed(shapes), POLYGONS, shapely.get_dimensions(shapes)))


@dataclass(frozen=True)
class _Drawing:
    label: str
    files: tuple[Path, ...]
    crs: CRS | None
    entities: list[Entity]

    def features(
        self, entities: list[Entity], label: str, request: ReadRequest, with_layer: bool = False
    ) -> Features:
        if request.wants_areas:
            shapes = [
                shapely.GeometryCollection(each.symbol) if each.symbol else each.shape
                for each in entities
            ]
        else:
            entities = _without_repeats(entities)
            shapes = [each.shape for each in entities]
        tags = list(dict.fromkeys(tag for each in entities for tag in each.attributes))
        values: list[list[Json]] = [[e.attributes.get(t) or None for e in entities] for t in tags]
        attributes = unique_names(tags)
        if with_layer:
            tags, values = [*tags, "Layer"], [*values, [each.layer for each in entities]]
        if len({each.block for each in entities} - {""}) > 1:
            tags, values = [*tags, "block type"], [*values, [e.block or None for e in entities]]
        columns: Columns = dict(zip(unique_names(tags), values, strict=True))
        marks = [] if request.wants_areas else _likeliest_marks(entities)
        id_column = next((name for name in attributes if _tells_apart(columns[name], marks)), None)
        if not (request.wants_areas or id_column) and (
            names := self._names(entities, marks, label)
        ):
            columns.setdefault(match_name("name", columns) or "name", names)
        rows = np.arange(1, len(entities) + 1)
        geometries = np.array(shapes, dtype=object)
        return Features(
            label,
            geometries,
            self.crs,
            columns,
            rows,
            "entity",
            self.files,
            aliases={"Text": "name"},
            id_column=id_column,
        )

    def _names(self, entities: list[Entity], marks: list[int], label: str) -> list[Json]:
        """Return the text that labels each entity, or nothing if most of the marks have none."""
        if entities[0].text:
            warn(
                f"{label}: holds only texts, so their insertion points are taken as the positions. "
                "If they stand beside their turbines, draw those as points, circles or blocks."
            )
            return [each.text for each in entities]
        found = self._labels(shapely.centroid([entities[row].shape for row in marks]))
        if len(found) < len(marks) / 2 or not found:
            return []
        layers = listing(dict.fromkeys(text.layer for text in found.values()))
        notify(f"{label}: took the ids from the nearest texts, on layer {layers}.")
        by_row = {marks[mark]: text.text for mark, text in found.items()}
        return [by_row.get(row) for row in range(len(entities))]

    def _labels(self, points: Geometries) -> dict[int, Entity]:
        """Give each point the likeliest of the texts that are nearer to it than to any other."""
        texts = [each for each in self.entities if each.text]
        if not texts or not len(points):
            return {}
        others = [
            each.shape.centroid
            for each in self.entities
            if _is_mark(each) and role_named(each.layer) in ("turbines", "substations")
        ]
        own = shapely.STRtree(points)
        anchors = np.array([each.shape for each in texts])
        (_, owners), gaps = own.query_nearest(anchors, return_distance=True, all_matches=False)
        xy = shapely.get_coordinates(points)
        near = gaps <= (median(nearest(xy, 1)[0].ravel()) / 2 if len(xy) > 1 else _LONE_REACH)
        if others and len(points) < 3:  # a substation must not take the label of a turbine
            rivals = shapely.STRtree(others).query_nearest(anchors, None, True, all_matches=False)
            near &= gaps <= rivals[1] * 1.001
        close = np.flatnonzero(near).tolist()
        counts = Counter(texts[index].text for index in close)
        # The layer that has a text for the most points is the likeliest to hold their names.
        served = Counter(layer for layer, _ in {(texts[i].layer, owners[i]) for i in close})

        def rank(index: int) -> tuple[bool, bool, bool, int, float]:
            text = texts[index]
            said = mention(text.text)
            is_named = bool(said and said.kind != Kind.OTHER and said.alone)
            is_measure = bool(_MEASURE.search(text.text)) and not is_named
            return counts[text.text] > 1, is_measure, not is_named, -served[text.layer], gaps[index]

        found: dict[int, Entity] = {}
        for index in sorted(close, key=rank):
            if not any(rank(index)[:2]):
                found.setdefault(int(owners[index]), texts[index])
        return found


def _is_mark(entity: Entity) -> bool:
    """Say whether an entity can stand for a structure: a point, a block or a closed shape."""
    is_line = shapely.get_dimensions(entity.shape) == LINES
    return not entity.text and (not is_line or entity.shape.is_closed)


def _likeliest_marks(entities: list[Entity]) -> list[int]:
    """Return the rows of the points and blocks, or else of the circles, or else of any outlines."""
    marks = [row for row, each in enumerate(entities) if _is_mark(each)]
    points = [row for row in marks if isinstance(entities[row].shape, shapely.Point)]
    return points or [row for row in marks if entities[row].is_circle] or marks


def _tells_apart(cells: list[Json], rows: list[int]) -> bool:
    names = {str(cells[row]) for row in rows if cells[row]}
    return len(names) == len(rows) and not all(map(_MEASURE.search, names))


def _without_repeats(entities: list[Entity]) -> list[Entity]:
    """Keep one of the marks at one centre, such as a block, its point and its rotor's circle."""

    def rank(row: int) -> tuple[bool, bool, bool, float]:
        each = entities[row]
        return not each.block, each.shape.length > 0, not each.is_circle, each.shape.length

    marks = sorted((row for row, each in enumerate(entities) if _is_mark(each)), key=rank)
    if not marks:
        return entities
    centres = shapely.centroid([entities[row].shape for row in marks])
    may_be_degrees = np.abs(shapely.get_coordinates(centres)).max() <= 360
    reach = _SAME_CENTRE / METRES_PER_DEGREE if may_be_degrees else _SAME_CENTRE
    tree, repeats = shapely.STRtree(centres), set()
    for place, row in enumerate(marks):
        for other in () if row in repeats else tree.query(centres[place], "dwithin", reach):
            # Blocks whose attributes differ are different things, wherever they stand.
            if other > place and entities[marks[other]].attributes in (
                {},
                entities[row].attributes,
            ):
                repeats.add(marks[other])
    return [each for row, each in enumerate(entities) if row not in repeats]
