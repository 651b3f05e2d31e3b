"""Write GraphML and CSV, where geometry is just more attributes."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import shapely

from windgrid.export.geometry import MapView
from windgrid.export.table import (
    NOT_IN_XML,
    Columns,
    TypedColumn,
    flattened,
    is_network,
    link_table,
    point_table,
    to_ascii_json,
    unused_name,
    with_end_labels,
)
from windgrid.model.record import Json
from windgrid.runtime.atomic import replacing, replacing_all
from windgrid.runtime.errors import listing, notify

# Where a spreadsheet could take text for a formula: at the start of a cell, which in some locales
# follows a semicolon or a tab. An apostrophe is guarded too, so that the guard can be undone.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠]|')""")
_CSV_TYPES = {bool: "Integer(Boolean)", int: "Integer64", float: "Real", str: "String"}
_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GRAPHML_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}


def csv_files(path: Path) -> list[Path]:
    """List the table, and the sidecar from which GDAL and QGIS take its field types."""
    return [path, path.with_suffix(".csvt")]


def write_csv(view: MapView, path: Path, only: str | None) -> None:
    if only == "turbines":
        write_table(_located_points(view, path), path)
    else:
        # An edge list can keep a CRS that was asked for only in its geometry.
        links = with_end_labels(_located_links(view, always=view.is_converted), view.graph)
        write_table({"source": links["source"], "target": links["target"]} | links, path)


def write_table(table: Columns, path: Path) -> None:
    """Write a CSV that a spreadsheet opens safely, and beside it the types of its fields."""
    table = flattened(table, path)
    guarded: dict[str, None] = {}

    def cell(value: Json) -> Json:
        if type(value) is str and _FORMULA_START.search(value):
            guarded[repr(value)] = None
            return _FORMULA_START.sub("'", value)
        return int(value) if type(value) is bool else value

    text = io.StringIO()
    rows = zip(*(column.values for column in table.values()), strict=True)
    csv.writer(text).writerows(map(cell, row) for row in (table, *rows))
    content = text.getvalue()
    kinds = ["WKT" if name == "geometry" else _CSV_TYPES[c.type] for name, c in table.items()]
    with replacing_all(csv_files(path)) as (staged, types):
        # Without a byte order mark, Excel reads UTF-8 in the local code page.
        staged.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))
        types.write_bytes(",".join(kinds).encode() + b"\r\n")
    if guarded:
        notify(
            f"{path}: an apostrophe was added to {listing(guarded, 5)}, so that a spreadsheet "
            "takes none of it for a formula."
        )


def write_graphml(view: MapView, path: Path) -> None:
    """Stream the XML, as networkx's writer needs 2.8 GB for 70,000 turbines."""
    run = {"windgrid": to_ascii_json(view.graph.graph)}
    if view.crs:
        run["crs"] = view.crs.to_string()
    tables = {
        "graph": {name: TypedColumn(str, [text]) for name, text in run.items()},
        "node": flattened(_located_points(view, path), path, NOT_IN_XML),
        "edge": flattened(_located_links(view), path, NOT_IN_XML),
    }
    own_ids = tables["node"]["id"].texts
    ids = [quoteattr(own or str(node)) for own, node in zip(own_ids, view.graph, strict=True)]
    with replacing(path) as staged, staged.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'<?xml version="1.0" encoding="utf-8"?>\n<graphml xmlns="{_GRAPHML}">\n')
        for scope, table in tables.items():
            for number, (name, column) in enumerate(table.items()):
                file.write(
                    f'<key id="{scope[0]}{number}" for="{scope}" attr.name={quoteattr(name)} '
                    f'attr.type="{_GRAPHML_TYPES[column.type]}"/>\n'
                )
        graph, nodes, edges = (_data_elements(scope, table) for scope, table in tables.items())
        file.write(f'<graph edgedefault="undirected">{next(graph)}\n')
        for name, data in zip(ids, nodes, strict=True):
            file.write(f"<node id={name}>{data}</node>\n")
        links = zip(tables["edge"]["id"].texts, view.paths.ends.tolist(), edges, strict=True)
        for link, (source, target), data in links:
            named = f" id={quoteattr(link)}" if link else ""
            file.write(f"<edge{named} source={ids[source]} target={ids[target]}>{data}</edge>\n")
        file.write("</graph>\n</graphml>\n")


def _data_elements(scope: str, table: Columns) -> Iterator[str]:
    """Yield each row as GraphML, which leaves out a missing value."""

    def text(value: Json) -> str:
        # An XML parser turns a bare carriage return into a line feed.
        return escape(value).replace("\r", "&#13;") if type(value) is str else str(value).lower()

    for row in zip(*(column.values for column in table.values()), strict=True):
        yield "".join(
            f'<data key="{scope[0]}{number}">{text(value)}</data>'
            for number, value in enumerate(row)
            if value is not None
        )


def _located_links(view: MapView, always: bool = False) -> Columns:
    """Return the links' attributes, and their paths as WKT unless all are straight links."""
    table = link_table(view.graph)
    if always or is_network(view.graph) or len(view.paths.bent):
        paths = shapely.to_wkt(view.lines(), rounding_precision=-1)
        table["geometry"] = TypedColumn(str, paths.tolist())
    return table


def _located_points(view: MapView, path: Path) -> Columns:
    """Return the points' attributes, with their position as the columns x and y."""
    table = point_table(view.graph)
    for name in [name for name in table if name.casefold() in ("x", "y")]:
        kept = unused_name(name, table)
        table[kept] = table.pop(name)
        notify(f"{path}: x and y hold the position, so the attribute {name!r} is {kept!r}.")
    x, y = view.xy.T.tolist()
    return table | {"x": TypedColumn(float, x), "y": TypedColumn(float, y)}
