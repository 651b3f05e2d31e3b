"""Pick the kind of picture from the extension, and draw it."""

from pathlib import Path
from typing import TYPE_CHECKING

import networkx as nx

from windgrid.export import is_network
from windgrid.model.site import Site
from windgrid.runtime.destination import StrPath, check_writable, known_suffix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def check_plot_target(path: StrPath, *, site: Site | None = None) -> None:
    """Check that `plot` can write to this path, before the graph is made."""
    known_suffix(Path(path), _SUFFIXES)
    check_writable([Path(path)], site.files if site else ())


def plot(
    graph: nx.Graph, path: StrPath | None = None, *, site: Site | None = None
) -> "Figure | None":
    """Draw the graph, and save it if `path` is given. A web map has no figure to return."""
    if path is not None:
        check_plot_target(path, site=site)
        if Path(path).suffix.lower() == ".html":
            from windgrid.report.plot.webmap import write_web_map

            write_web_map(graph, Path(path), site)
            return None

    # matplotlib is slow to import.
    from windgrid.report.plot import graph_figure, network_figure, page

    with page.own_style():
        figure = (network_figure if is_network(graph) else graph_figure).draw(graph, site)
    if path is not None:
        page.save(figure, Path(path))
    return figure
