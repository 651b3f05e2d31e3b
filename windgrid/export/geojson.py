"""Write the graph as GeoJSON."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import networkx as nx

from windgrid.export.geometry import MapView
from windgrid.export.layers import MapLayer
from windgrid.export.table import Record, link_records, point_records, to_json
from windgrid.geometry.crs import POSITION_DECIMALS
from windgrid.runtime.atomic import replacing

FORMAT_VERSION = 1


def write_geojson(view: MapView, path: Path, only: str | None) -> None:
    """Write one FeatureCollection with a feature on each line: the points, then the links."""
    graph = view.graph
    header = {"format_version": FORMAT_VERSION} | graph.graph | ({"only": only} if only else {})
    _write_collection(_features(graph, only), path, f'"windgrid":{to_json(header)},\n')


def write_point_layer(layer: MapLayer, path: Path) -> None:
    features = (
        _feature(record, "Point", _position(point.coords[0]) if point else "[]")
        for record, point in zip(layer.records(), layer.geometries, strict=True)
    )
    _write_collection(features, path, "")


def _write_collection(features: Iterable[str], path: Path, members: str) -> None:
    with (
        replacing(path) as staged,
        # An undecodable byte of a file name becomes a JSON escape.
        staged.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file,
    ):
        file.write(f'{{"type":"FeatureCollection",\n{members}"features":[')
        for number, feature in enumerate(features):
            file.write(f",\n{feature}" if number else f"\n{feature}")
        file.write("\n]}\n")


def _features(graph: nx.Graph, only: str | None) -> Iterator[str]:
    view = MapView(graph)
    places = [_position(point) for point in view.xy.tolist()]
    if only != "links":
        for record, place in zip(point_records(graph), places, strict=True):
            yield _feature(record, "Point", place)
    if only != "turbines":
        paths = view.paths
        winding = {link: [paths.path(link)] for link in paths.bent.tolist()} | view.cut_links()
        links = zip(link_records(graph), paths.ends.tolist(), strict=True)
        for number, (record, (source, target)) in enumerate(links):
            if number not in winding:
                yield _feature(record, "LineString", f"[{places[source]},{places[target]}]")
                continue
            parts = [f"[{','.join(map(_position, part.tolist()))}]" for part in winding[number]]
            if len(parts) == 1:
                yield _feature(record, "LineString", parts[0])
            else:  # RFC 7946, section 3.1.9
                yield _feature(record, "MultiLineString", f"[{','.join(parts)}]")


def _feature(record: Record, kind: str, coordinates: str) -> str:
    return (
        f'{{"type":"Feature","properties":{to_json(record)},'
        f'"geometry":{{"type":"{kind}","coordinates":{coordinates}}}}}'
    )


def _position(point: Iterable[float]) -> str:
    """Write a fixed number of decimals, or more where the value would otherwise change."""
    texts = (text if float(text := f"{v:.{POSITION_DECIMALS}f}") == v else repr(v) for v in point)
    return f"[{','.join(texts)}]"
