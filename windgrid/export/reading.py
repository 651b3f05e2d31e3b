"""Load a GeoJSON that windgrid wrote, and see whether it still agrees with itself."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np

from windgrid._version import __version__
from windgrid.export.geojson import FORMAT_VERSION
from windgrid.export.geometry import is_local, link_paths
from windgrid.export.table import bends
from windgrid.geometry.crs import POSITION_DECIMALS, metres_between, wrapped
from windgrid.model.record import Json
from windgrid.runtime.destination import StrPath
from windgrid.runtime.errors import WindgridError, counted, listing, warn

Position = tuple[float, float]

# More than another program changes by rounding degrees to 6 decimals.
_TOLERANCE_M = 0.35


def read_graph(path: StrPath) -> nx.Graph:
    """Load a GeoJSON file written by windgrid.

    Parameters
    ----------
    path : str or path
        A neighbour graph or a cable network, written without ``only``.

    Returns
    -------
    networkx.Graph
        Equal to the graph that was written: its nodes, its edges and all attributes.

    Raises
    ------
    WindgridError
        If the file is another kind of file, is damaged, or has a newer format version.

    Warns
    -----
    WindgridWarning
        If an edit has left the file at odds with itself: reprojected, a point moved, links removed.

    Examples
    --------
    >>> import windgrid
    >>> layout = windgrid.build([(0, 0), (500, 0), (0, 500)])
    >>> layout.to_file("three.geojson", local_coordinates=True)
    >>> len(windgrid.read_graph("three.geojson"))
    3
    """
    path = Path(path)
    document = _document(path)
    graph = nx.Graph()
    graph.graph.update(_header(document, path))
    features = document.get("features")
    if not isinstance(features, list):
        raise _damaged(path, "it has no list of features")

    points, links = [], []
    for number, feature in enumerate(features, 1):
        try:
            match feature:
                case {
                    "geometry": {"type": "Point", "coordinates": place},
                    "properties": dict({"id": str(name)}) as record,
                }:
                    points.append((name, {**record, "pos": _position(place)}))
                case {
                    "geometry": line,
                    "properties": dict({"source": str(source), "target": str(target)}) as record,
                }:
                    links.append((source, target, record, _path(line)))
                case _:
                    raise ValueError(feature)
        except (ValueError, OverflowError):
            raise _damaged(
                path,
                f"feature {number} is neither a point with an id "
                "nor a line with a source and a target",
            ) from None
    graph.add_nodes_from(points)
    if len(graph) < len(points):
        ((name, _),) = Counter(name for name, _ in points).most_common(1)
        raise _damaged(path, f"two points have the id {name!r}")

    drawn_ends = []
    for source, target, record, (first, *via, last) in links:
        if source not in graph or target not in graph:
            raise _damaged(path, f"the link from {source!r} to {target!r} ends at no point")
        if graph.has_edge(source, target):
            raise _damaged(path, f"two links join {source!r} and {target!r}")
        graph.add_edges_from([(source, target, {**record, "via": via} if via else record)])
        drawn_ends += [(source, first), (target, last)]

    faults = [*_faults_of_place(graph, drawn_ends, document.get("crs")), *_faults_of_count(graph)]
    if faults:
        warn(
            f"{path} no longer agrees with itself: {'; '.join(faults)}. "
            "Lengths, crossings and cells are as they were written. To renew them, build the "
            "site again."
        )
    return graph


def _document(path: Path) -> dict[str, Json]:
    try:
        with path.open("rb") as file:
            start = file.read(4096)
            if not start.decode(json.detect_encoding(start), "ignore").lstrip().startswith("{"):
                raise WindgridError(
                    f"{path} is not GeoJSON. read_graph reads the .geojson files that windgrid "
                    "writes; to make a graph from a file of turbines, use windgrid.build."
                )
            document: dict[str, Json] = json.loads(start + file.read())
    except WindgridError:
        raise
    except OSError as error:
        raise WindgridError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not valid JSON ({error})") from error
    return document


def _header(document: dict[str, Json], path: Path) -> dict[str, Json]:
    header = document.get("windgrid")
    if not isinstance(header, dict):
        raise WindgridError(
            f'{path} has no "windgrid" member: windgrid did not write it, or another program has '
            "saved it since. Read the original, or use windgrid.build for a file of turbines."
        )
    version = header.get("format_version")
    if type(version) is not int or version < 1:
        raise _damaged(path, f"its format version is {version!r}")
    if version > FORMAT_VERSION:
        raise WindgridError(
            f"{path} has format version {version}, and windgrid {__version__} reads up to "
            f"version {FORMAT_VERSION}. Upgrade windgrid."
        )
    if "only" in header:
        raise WindgridError(
            f"{path} holds only the {header['only']}, not the whole graph. "
            "Write it again without --only."
        )
    return header


def _position(place: Json) -> Position:
    match place:
        case [int() | float() as x, int() | float() as y, *_] if math.isfinite(x + y):
            return float(x), float(y)
    raise ValueError(place)


def _path(line: Json) -> list[Position]:
    """Return a line's positions, less those that only mark where the antimeridian cuts it."""
    match line:
        case {"type": "LineString", "coordinates": [_, _, *_] as places}:
            return list(map(_position, places))
        case {"type": "MultiLineString", "coordinates": [_, *_] as parts}:
            path, *others = (_path({"type": "LineString", "coordinates": part}) for part in parts)
            for part in others:
                if _is_mere_cut(path[-2], path[-1], part[1]):
                    path.pop()
                path += part[1:]
            return path
    raise ValueError(line)


def _is_mere_cut(before: Position, cut: Position, after: Position) -> bool:
    steps = np.subtract([cut, after], before)
    steps[:, 0] = wrapped(steps[:, 0])
    return bool(abs(np.linalg.det(steps)) <= 2 * 10.0**-POSITION_DECIMALS * np.hypot(*steps[1]))


def _faults_of_place(
    graph: nx.Graph, drawn_ends: list[tuple[str, Position]], crs_member: Json
) -> Iterator[str]:
    geographic = not is_local(graph)
    places = [pos for _, pos in graph.nodes(data="pos")]
    places += [place for *_, link in graph.edges(data=True) for place in bends(link) or ()]
    in_degrees = (np.abs(np.reshape(places, (-1, 2))) <= (360, 90)).all()
    if geographic and (_names_another_crs(crs_member) or not in_degrees):
        yield "it was reprojected, so its coordinates are not the WGS 84 that its record names"
        return

    pairs = np.reshape([(graph.nodes[name]["pos"], end) for name, end in drawn_ends], (-1, 2, 2))
    apart = np.flatnonzero(~(metres_between(pairs[:, 0], pairs[:, 1], geographic) <= _TOLERANCE_M))
    if moved := dict.fromkeys(drawn_ends[end][0] for end in apart):
        yield f"lines do not end at {listing(moved, 5)}, so a point or a line was moved"
        return

    paths = link_paths(graph)
    steps = paths.steps
    pieces = metres_between(paths.vertices[steps], paths.vertices[steps + 1], geographic)
    lengths = np.bincount(paths.links[steps], pieces).tolist()
    wrong = [
        f"{u}-{v}"
        for (u, v, stated), length in zip(graph.edges(data="length_m"), lengths, strict=True)
        if isinstance(stated, int | float) and not abs(stated - length) <= _TOLERANCE_M
    ]
    if wrong:
        yield (
            f"length_m is not the length of {counted(len(wrong), 'line')} ({listing(wrong, 5)}), "
            "so points were moved or reprojected"
        )


def _names_another_crs(crs_member: Json) -> bool:
    """Read the member of GeoJSON before RFC 7946, which GDAL and QGIS still write."""
    match crs_member:
        case {"properties": {"name": str(name)}}:
            return not name.upper().endswith(("CRS84", ":4326", ":4979"))
    return False


def _faults_of_count(graph: nx.Graph) -> Iterator[str]:
    degrees = graph.nodes(data="degree")
    if wrong := [name for name, stated in degrees if stated not in (None, graph.degree[name])]:
        yield (
            f"degree is not the number of links at {listing(wrong, 5)}, so links were removed "
            "or added"
        )
    try:
        stated = sum(farm["turbines"] for farm in graph.graph["farms"])
    except (KeyError, TypeError):
        return
    found = sum(kind == "turbine" for _, kind in graph.nodes(data="kind"))
    if found != stated:
        yield f"it has {counted(found, 'turbine')}, and its record says {stated:,}"


def _damaged(path: Path, fault: str) -> WindgridError:
    return WindgridError(f"{path} is damaged: {fault}. Write it again with windgrid.")
