"""The cables in a file of any format, and the points that it holds beside them."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from windgrid.geometry.crs import WGS84, parse_crs
from windgrid.read import (
    Features,
    as_text,
    file_and_layer,
    file_layers,
    file_record,
    file_tables,
    match_name,
    read_site,
    role_named,
    words,
)
from windgrid.read.cables.columns import OWN_FIELDS, column_roles, linear_parts, lines_of
from windgrid.read.cables.contents import Contents, Line, Point
from windgrid.read.cables.pair_tables import table_lines, with_bends
from windgrid.read.cables.plant_types import is_yaml
from windgrid.read.cables.plants import windio_contents
from windgrid.read.cables.points import SitePoints
from windgrid.runtime.errors import WindgridError, listing, notify

_KINDS = ("turbine", "substation", "junction")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".psv", "")
_OUR_OTHER_LAYERS = re.compile(
    r"rows|removed( cables)?|faults|trenches|(cable[ _])?crossings|export[ _]cables|zones"
    r"|other[ _]places|junctions"
)
_REMOVED_LAYER = re.compile(r"(?i)(.*/)?removed( cables)?")
_CABLE_LAYER = re.compile(r"cabl|kabel|\b(links|strings?|strang|iacs?|collect\w+|inter ?array)\b")
_OTHER_CABLE_LAYER = re.compile(r"export|corridor|buffer|\b(old|existing|labels?|names?|texts?)\b")


def file_contents(source: "str | os.PathLike[str]", today: SitePoints, earlier: bool) -> Contents:
    """Read a file's cables. Its points are read only where they help to place those."""
    label, (path, _) = os.fspath(source), file_and_layer(source)
    suffix, record = path.suffix.lower(), file_record(path)
    if is_yaml(source):
        return windio_contents(source).with_record(record)
    if suffix == ".graphml":
        found, has_points = Contents(label, _graphml_lines(path, label), files=(path,)), earlier
    elif suffix in _WORKBOOKS or (suffix in _TEXT and not path.is_dir()):
        sheets = file_tables(source)
        lines = table_lines(sheets, label, today)
        if record and "bends" in sheets:
            lines = with_bends(lines, sheets["bends"][0], record.get("crs"))
        if record and "removed" in sheets:
            removed = table_lines({"removed": sheets["removed"]}, label, today)
            lines += [line._replace(kind="removed") for line in removed]
        found = Contents(label, lines, files=(path,))
        has_points = "turbines" in sheets or path.name.lower().endswith(".orbit.csv")
    else:
        found, has_points = _drawn(source, record), earlier
    found = found.with_record(record)
    if has_points:
        return _with_points(found, path)
    if all(today.is_name(end) for line in found.lines for end in line.ends if end):
        return found
    # The cables may end at points that windgrid added to the site.
    found = _with_points(found, path)
    return replace(found, points=[point for point in found.points if found.is_added(point)])


def _with_points(found: Contents, path: Path) -> Contents:
    if path.suffix.lower() == ".shp":
        path = path.with_stem(f"{path.stem}_turbines")
    # The points are only an aid, so what would be wrong with them as a site does not matter.
    with suppress(WindgridError), warnings.catch_warnings(action="ignore"):
        site = read_site(path)
        points = [
            Point(name, (x, y), kind, as_text(attributes.get("grid_label")) or None)
            for farm in site.farms
            for kind, part in zip(
                _KINDS, (farm.turbines, farm.substations, farm.junctions), strict=True
            )
            if part is not None
            for name, (x, y), attributes in zip(
                part.ids, part.positions.tolist(), part.attributes, strict=True
            )
        ]
        files = (*found.files, *site.files)
        return replace(found, points=points, points_crs=site.crs and WGS84, files=files)
    return found


def _drawn(source: "str | os.PathLike[str]", record: Mapping[str, Any]) -> Contents:
    label, (path, wanted) = os.fspath(source), file_and_layer(source)

    def is_meant(name: str) -> bool:
        steps = name.split("/")
        folders = ["/".join(steps[: depth + 1]) for depth in range(len(steps))]
        if wanted is not None:
            return any(match_name(one, folders + steps) for one in [wanted, *wanted.split(",")])
        is_ours = any(_OUR_OTHER_LAYERS.fullmatch(step.lower()) for step in steps)
        return not is_ours and role_named(steps[-1]) not in ("boundary", "exclusions")

    def is_removed(name: str) -> bool:
        return bool(_REMOVED_LAYER.fullmatch(name))

    every, read = file_layers(source, lambda name: is_meant(name) or is_removed(name))
    removed = [
        Line(label, id=as_text(name), kind="removed")
        for layer in filter(is_removed, list(read))
        if not is_meant(layer)
        for name in read.pop(layer).columns.get("id", [])
    ]
    layers = {name: kept for name, part in read.items() if len(kept := _linear_rows(part))}
    if not layers:
        cause = "holds no lines"
        if wanted is not None and not any(map(is_meant, every)):
            cause = f"has no layer {wanted!r}. It has {listing(every) or 'none with shapes'}"
        raise WindgridError(f"{label}: {cause}. Give the cables as lines, or as pairs in a CSV.")
    chosen = list(layers) if wanted else _cable_layers(list(layers), label)
    if unused := [name for name in layers if name not in chosen]:
        notify(
            f"{label}: read the cables from {listing(chosen)}, not from {listing(unused)}. "
            '"FILE:LAYER,LAYER" chooses others.'
        )
    lines = [line for name in chosen for line in feature_lines(layers[name])]
    if path.suffix.lower() == ".dxf" and (stated := record.get("crs")):
        crs = parse_crs(stated, label)  # DXF has no place of its own for that
        lines = [line._replace(crs=line.crs or crs) for line in lines]
    files = tuple(file for name in chosen for file in layers[name].files)
    return Contents(label, lines + removed, files=files)


def _linear_rows(features: Features) -> Features:
    is_line = np.array([bool(linear_parts(shape)) for shape in features.geometries], bool)
    if features.osm:
        # A tag may have a prefix for its stage, as in construction:power.
        tags = [cells for key, cells in features.columns.items() if re.search(r"(^|:)power$", key)]
        is_line &= np.isin(np.array(tags, str), ["cable", "line", "minor_line"]).any(axis=0)
    elif is_line.any():
        is_line |= shapely.is_missing(features.geometries)  # it may still name its ends
    return features.take(np.flatnonzero(is_line))


def _cable_layers(names: list[str], label: str) -> list[str]:
    if len(names) == 1 or "links" in names:
        return ["links" if "links" in names else names[0]]
    phrases = {name: " ".join(words(name)) for name in names}
    named = [name for name, phrase in phrases.items() if _CABLE_LAYER.search(phrase)]
    if named := [name for name in named if not _OTHER_CABLE_LAYER.search(phrases[name])]:
        return named
    raise WindgridError(
        f"{label}: several layers could hold the cables: {listing(names, 30)}. Choose one, or "
        f'several joined by commas, as in "{label}:{names[0]}".'
    )


def feature_lines(features: Features) -> Iterator[Line]:
    # In OpenStreetMap, the tag `source` says where the mapper's knowledge comes from.
    columns = {} if features.osm else features.columns
    rows = [
        (features.where(index), [cells[index] for cells in columns.values()], shape)
        for index, shape in enumerate(features.geometries)
    ]
    return lines_of(rows, column_roles(list(columns)), features.crs)


def _graphml_lines(path: Path, label: str) -> list[Line]:
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
    except (OSError, ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        raise WindgridError(f"{label}: cannot be read as GraphML ({error}).") from error
    header = list(dict.fromkeys([*OWN_FIELDS, *(n for link in graph.edges.values() for n in link)]))
    rows = []
    for a, b, link in graph.edges(data=True):
        cells = {"source": a, "target": b} | link
        shape = shapely.from_wkt(link.get("geometry"), on_invalid="ignore")
        rows.append((f"{label}, edge {a}-{b}", [cells.get(name) for name in header], shape))
    crs = parse_crs(graph.graph["crs"], label) if graph.graph.get("crs") else None
    return list(lines_of(rows, column_roles(header), crs))
