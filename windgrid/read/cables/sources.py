"""Read cables from each form that a user may give: files, pairs, graphs and frames."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from numbers import Integral

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from windgrid.geometry.crs import WGS84
from windgrid.read import as_text, file_and_layer, frame_table, object_features
from windgrid.read.cables.columns import OWN_FIELDS, column_roles, lines_of
from windgrid.read.cables.contents import Contents, Line, Point
from windgrid.read.cables.files import feature_lines, file_contents
from windgrid.read.cables.pair_tables import table_lines
from windgrid.read.cables.plants import optiwindnet_contents
from windgrid.read.cables.points import SitePoints
from windgrid.runtime.errors import WindgridError

_FILE_NAME = re.compile(r"[A-Za-z]:[/\\].*|.*\.[A-Za-z]\w{1,6}(:.*)?|[^:]*")


def contents_of(
    source: object, option: str, today: SitePoints, earlier: bool
) -> Iterator[Contents]:
    """Yield the contents of a source, or of each in a list of them."""
    graph = getattr(source, "graph", None)
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _is_file(source, today)):
        yield file_contents(source, today, earlier)
    elif isinstance(source, str):
        pairs = [pair for text in re.split("[,;]", source) for pair in _pairs(text, today, option)]
        yield Contents(option, [Line(option, source=a, target=b) for a, b in pairs])
    elif isinstance(source, nx.Graph) or isinstance(graph, nx.Graph):
        yield _graph_contents(source if isinstance(source, nx.Graph) else graph)
    elif hasattr(source, "terse_links"):
        yield optiwindnet_contents(source)
    elif _has_shapes(source):
        lines = list(feature_lines(object_features(source, "the lines")))
        yield Contents("the lines", lines).with_record({})
    elif isinstance(source, pd.DataFrame):
        label = "the table of cables"
        lines = table_lines({label: [frame_table(source, label)]}, label, today)
        yield Contents(label, lines).with_record({})
    elif not isinstance(source, Iterable) or isinstance(source, bytes | dict):
        raise WindgridError(
            f'{option} cannot be {source!r:.60}. Give pairs of ids, as in "T01:T02", or a file of '
            "pairs or of lines."
        )
    elif _is_pair(items := list(source), today):
        yield Contents(option, [Line(option, source=as_text(items[0]), target=as_text(items[1]))])
    else:
        for item in items:
            yield from contents_of(item, option, today, earlier)


def _is_file(text: str, today: SitePoints) -> bool:
    if os.path.exists(file_and_layer(text)[0]):  # noqa: PTH110, which raises for a long list
        return True
    ends = re.split("[:,;]", text)
    return bool(_FILE_NAME.fullmatch(text)) and not all(today.is_name(end.strip()) for end in ends)


def _pairs(text: str, today: SitePoints, option: str) -> list[tuple[str, str]]:
    """Read T01:T02, or a whole string as S1:T01:T02. An id may itself hold a colon."""
    if not text.strip():
        return []
    cuts = [(text[: at.start()].strip(), text[at.end() :].strip()) for at in re.finditer(":", text)]
    if known := [cut for cut in cuts if all(map(today.is_name, cut))]:
        return known[:1]
    names = [name.strip() for name in text.split(":")]
    if len(names) < 2 or not all(names):
        raise WindgridError(f'{option}: {text!r} is not a pair of ids. Write one as "T01:T02".')
    return list(pairwise(names))


def _is_pair(items: list[object], today: SitePoints) -> bool:
    def is_id(item: object) -> bool:
        if isinstance(item, str):
            return today.is_name(item) or not re.search(r"[:/\\]|\.[A-Za-z]", item)
        return isinstance(item, Integral)

    return len(items) == 2 and all(map(is_id, items))


def _has_shapes(source: object) -> bool:
    if isinstance(source, pd.DataFrame):
        return any(kind.name == "geometry" for kind in source.dtypes)
    is_series = isinstance(source, pd.Series) and source.dtype.name == "geometry"
    return is_series or isinstance(source, shapely.Geometry)


def _graph_contents(graph: nx.Graph) -> Contents:
    label = "the network"
    crs = WGS84 if graph.graph.get("coordinates") == "wgs84" else None
    names = (name for link in graph.edges.values() for name in link if isinstance(name, str))
    header, rows = list(dict.fromkeys([*OWN_FIELDS, *names])), []
    try:
        points = [
            Point(str(name), (float(x), float(y)), point.get("kind"), point.get("grid_label"))
            for name, point in graph.nodes(data=True)
            if point.get("pos") is not None
            for x, y in [point["pos"]]
        ]
        for a, b, link in graph.edges(data=True):
            a, b = (b, a) if link.get("source") == b else (a, b)
            shape = None
            if len(points) == len(graph):
                via = np.reshape([] if link.get("via") is None else link["via"], (-1, 2))
                shape = shapely.LineString([graph.nodes[a]["pos"], *via, graph.nodes[b]["pos"]])
            cells = [a, b, *map(link.get, header[2:])]
            rows.append((f"{label}, cable {link.get('id') or f'{a}-{b}'}", cells, shape))
    except (TypeError, ValueError) as error:
        raise WindgridError(
            f"{label}: each pos must be two numbers, and each via a list of such ({error})."
        ) from error
    lines = list(lines_of(rows, column_roles(header), crs))
    return Contents(label, lines, points, crs).with_record(graph.graph)
