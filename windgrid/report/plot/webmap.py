"""Write one HTML file that holds the graph and the Leaflet library that shows it."""

import base64
import hashlib
from collections.abc import Callable
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from string import Template

import networkx as nx
import shapely

from windgrid.export import (
    central_longitude,
    is_local,
    is_network,
    point_records,
    to_json,
)
from windgrid.geometry.arrays import Coordinates
from windgrid.geometry.crs import wrapped
from windgrid.model import palette
from windgrid.report.plot import cables
from windgrid.report.plot.scene import Areas, Scene, whole_scene
from windgrid.report.plot.tables import network_tables
from windgrid.runtime.atomic import replacing

# These are joined into one script, and each uses the ones before it.
_SCRIPTS = ("facts", "layers", "names", "highlight", "base_map", "panel")

# What the tooltips say of a link or a cable, besides its ends, id and length.
_DETAILS = (
    *("blocked_by", "string", "substation", "load"),
    *("cable_type", "cost", "loss_kw", "change", "kept"),
)

Places = Callable[[Coordinates], list[list[float]]]


def write_web_map(graph: nx.Graph, path: Path, areas: Areas) -> None:
    library = _asset("vendor/leaflet/leaflet.js").partition("//# sourceMappingURL")[0]
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    content = _content(graph, areas)
    page = Template(_asset("map.html")).substitute(
        title=content["title"],
        licence=_asset("vendor/leaflet/LICENSE"),
        library=library,
        library_style=_asset("vendor/leaflet/leaflet.css"),
        style=_asset("map.css"),
        script=script,
        # The page's policy lets these two scripts run, and nothing else.
        script_hashes=f"{_digest(library)} {_digest(script)}",
        # With no "<" in it, no text of the user's can end the element that holds the data.
        data=to_json(content).replace("<", "\\u003c"),
    )
    with replacing(path) as staged:
        staged.write_bytes(page.encode(errors="backslashreplace"))


def _asset(name: str) -> str:
    return files("windgrid.report.plot").joinpath(f"web/{name}").read_text(encoding="utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _content(graph: nx.Graph, areas: Areas) -> dict[str, object]:
    scene, local = whole_scene(graph), is_local(graph)
    centre = central_longitude(scene.positions[:, 0])

    def places(points: Coordinates) -> list[list[float]]:
        """Put y first, as Leaflet does, and let longitudes run on past the antimeridian."""
        swapped = points[:, ::-1].copy()
        if not local:
            swapped[:, 1] = wrapped(swapped[:, 1], centre)
        return swapped.round(7).tolist()

    def rings(polygon: shapely.Polygon) -> list[list[list[float]]]:
        return [places(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon)]

    bands = scene.bands()
    return {
        "local": local,
        "ink": palette.INK,
        "substationColour": palette.SUBSTATION_COLOUR,
        "places": places(scene.positions),
        # As text, since JavaScript would round a long integer.
        "points": [
            {k: v if type(v) is str else to_json(v) for k, v in record.items() if v is not None}
            for record in point_records(graph)
        ],
        "bands": [
            {
                "label": palette.BAND_LABELS[axis],
                "colour": palette.BAND_COLOURS[axis],
                "rows": [(b.number, b.is_line, b.points) for b in bands if b.axis == axis],
            }
            for axis in ("col", "row")
        ],
        "areas": [
            {"label": name, "fill": fill, "edge": edge, "polygons": list(map(rings, areas[name]))}
            for name, (fill, edge) in palette.AREA_COLOURS.items()
        ],
        **(_network(graph, scene, places) if is_network(graph) else _neighbours(scene, places)),
    }


def _link_rows(scene: Scene, places: Places) -> list[list[object]]:
    """Describe each link as a list, which makes a huge site's page half the size."""
    rows = []
    bends = {link: places(scene.paths.path(link)[1:-1]) for link in scene.paths.bent.tolist()}
    for number, (link, ends) in enumerate(zip(scene.links, scene.paths.ends.tolist(), strict=True)):
        row = ends + [link.get(key) for key in ("id", "kind", "length_m")]
        details = {key: link[key] for key in _DETAILS if link.get(key) not in (None, [])}
        if number in bends:
            details["via"] = bends[number]
        rows.append([*row, details] if details else row)
    return rows


def _neighbours(scene: Scene, places: Places) -> dict[str, object]:
    rows = list(zip(_link_rows(scene, places), scene.styles, strict=True))
    return {
        "title": "Neighbour graph",
        "summary": scene.counts(link=len(rows)),
        "links": [
            {
                "name": style,
                "label": palette.LINK_LABELS[style],
                "colour": colour,
                "rows": [row for row, own in rows if own == style],
            }
            for style, colour in palette.LINK_COLOURS.items()
        ],
        "network": None,
    }


def _network(graph: nx.Graph, scene: Scene, places: Places) -> dict[str, object]:
    def remarks(found: list[cables.Remark]) -> list[dict[str, object]]:
        return [{"title": r.title, "text": r.text, "path": places(r.path)} for r in found]

    style = cables.CableStyle(graph)
    return {
        "title": cables.title(graph),
        "summary": cables.counts(scene),
        "links": [],
        "network": {
            "cables": _link_rows(scene, places),
            "looks": [(style.colour(c), round(style.weight(c), 3)) for c in scene.links],
            "pointColours": style.point_colours(scene),
            "stringColours": style.string_colours,
            "typeWeights": list(style.type_weights.values()),
            "colours": {**palette.CHANGE_COLOURS, "fault": palette.FAULT_COLOUR},
            "labels": {**cables.MARK_LABELS, "cable": style.label},
            "removed": remarks(cables.removed_cables(graph)),
            "faults": remarks(cables.faults(graph)),
            "tables": [asdict(table) for table in network_tables(graph, scene)],
        },
    }
