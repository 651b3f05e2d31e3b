"""Write one HTML file that holds the graph and the Leaflet library that shows it."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import networkx as nx

from windgrid.export import is_network, to_json
from windgrid.model.site import Site
from windgrid.report.plot import cables
from windgrid.report.plot.scene import Scene, whole_scene
from windgrid.report.plot.table_rows import ReportTable
from windgrid.report.plot.tables import links_table, network_tables
from windgrid.report.plot.web_data import map_data
from windgrid.runtime.atomic import replacing

# These are joined into one script, and each uses the ones before it.
_SCRIPTS = (
    *("facts", "view", "shapes", "layers", "network_layers", "stack", "names", "highlight"),
    *("pointing", "base_map", "search", "panel"),
)


def write_web_map(graph: nx.Graph, path: Path, site: Site | None) -> None:
    library = _asset("vendor/leaflet/leaflet.js").partition("//# sourceMappingURL")[0]
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    scene, style = whole_scene(graph), cables.CableStyle(graph) if is_network(graph) else None
    if style:
        title, counts = cables.title(graph), cables.counts(scene)
        tables = network_tables(graph, scene, style)
    else:
        title, counts = "Neighbour graph", scene.counts(link=len(scene.links))
        tables = [links_table(scene)] if scene.links else []
    if name := _site_name(scene, site):
        title = f"{name}: {title.lower()}"
    content = map_data(graph, scene, style, site) | {"tables": list(map(asdict, tables))}
    page = Template(_asset("map.html")).substitute(
        title=escape(title),
        counts=counts,
        tables="".join(map(_plain_table, tables)),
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


def _site_name(scene: Scene, site: Site | None) -> str | None:
    """Name the site by its only farm, or by its file. The page must not give away a whole path."""
    if len(scene.farm_names) == 1 and scene.farm_names[0]:
        return scene.farm_names[0]
    file = next((one for one in site.files if one.name in site.label), None) if site else None
    if file is None:
        return None
    return file.absolute().parent.name if file.stem.lower() in ("turbines", "site") else file.stem


def _plain_table(table: ReportTable) -> str:
    """Write a table as HTML, for readers whose browser or mail program runs no scripts."""

    def row(tag: str, cells: Sequence[str], is_part: bool = False) -> str:
        looks = ("" if n < table.text_columns else ' class="number"' for n in range(len(cells)))
        pairs = zip(looks, map(escape, cells), strict=True)
        start = '<tr class="part">' if is_part else "<tr>"
        return start + "".join(f"<{tag}{look}>{cell}</{tag}>" for look, cell in pairs) + "</tr>"

    rows = [row("th", table.headings), *(row("td", one.cells, one.is_part) for one in table.rows)]
    return f"<h2>{table.title}</h2><table>{''.join(rows)}</table>\n"


def _asset(name: str) -> str:
    return files("windgrid.report.plot").joinpath(f"web/{name}").read_text(encoding="utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
