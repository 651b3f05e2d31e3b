"""The picture of a cable network: a large map, or one for each farm, and the tables beside it.

Sizes are in points.
"""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windgrid.export import is_local
from windgrid.geometry.arrays import Coordinates
from windgrid.model import palette
from windgrid.model.site import Site
from windgrid.report.plot import backdrop_marks, cables, map_panel, network_map, overlay_marks, page
from windgrid.report.plot.backdrop import site_backdrop
from windgrid.report.plot.lettering import label, shortened
from windgrid.report.plot.map_panel import ProjectedScene
from windgrid.report.plot.overlays import Overlay, overlays
from windgrid.report.plot.scene import Scene, whole_scene
from windgrid.report.plot.table_panel import TableColumns, fits_whole
from windgrid.report.plot.table_rows import ReportTable
from windgrid.report.plot.tables import length_and_cost, network_tables
from windgrid.runtime.errors import counted

# A map grows between these sizes of its longer side, until its turbines are this far apart.
_MAP_SIDES, _WANTED_SPACING = (480, 800), 29
_LEAST_MAP_SIDE = 190
# The tables go under a map that is this many times wider than high.
_WIDE = 2.0

# Farms share one map if they are too many for a map each, or lie so close together that the shared
# map is at most this many times the size of the largest farm's own.
_MOST_MAPS, _CLOSE = 36, 3.0
_FARM_HEADING, _GUTTER, _LEGEND = 40, 30, 66


def draw(graph: nx.Graph, site: Site | None) -> Figure:
    whole, style = whole_scene(graph), cables.CableStyle(graph)
    names, backdrop = whole.farm_names, site_backdrop(site, whole)

    def projected(scene: Scene, own: Sequence[Overlay]) -> ProjectedScene:
        return ProjectedScene.of(scene, backdrop, is_local(graph), [one.path for one in own])

    shares = [[overlay for overlay in overlays(graph) if len(overlay.path)]]
    scenes, views = [whole], [projected(whole, shares[0])]
    if 1 < len(names) <= _MOST_MAPS:
        farms, own_shares = whole.by_farm(), _overlays_by_farm(whole, shares[0])
        own_views = list(map(projected, farms, own_shares))
        if views[0].size.max() > _CLOSE * max(view.size.max() for view in own_views):
            scenes, views, shares = farms, own_views, own_shares

    boxes = _farm_boxes(len(views)) if len(views) > 1 else np.array([[0, 0, *_map_size(views[0])]])
    map_size = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    tables = network_tables(graph, whole, style)
    if len(names) > 1:
        # The start of a long list would cover only the first few farms.
        tables = [table for table in tables if table.title != "Strings" or fits_whole(table)]
    columns, corner = _place_tables(tables, map_size)
    size = np.maximum(map_size, corner + np.array([columns.width, columns.height]))
    figure = page.new_figure(size[0] + 2 * page.MARGIN, size[1] + page.HEADING + _LEGEND)

    def panel(left: float, top: float, width: float, height: float) -> Axes:
        return page.add_panel(figure, page.MARGIN + left, page.HEADING + top, width, height)

    # One pen serves all maps, so that a cable type has one width.
    spacings = [
        view.spacing * ((box[2:] - (0, map_panel.FOOT)) / view.size).min()
        for view, box in zip(views, boxes, strict=True)
    ]
    pen = network_map.pen_width(float(np.median(spacings)))
    for number, (view, box, share) in enumerate(zip(views, boxes, shares, strict=True)):
        axes = panel(*box)
        network_map.draw_network(axes, view, style, pen, style.lanes(scenes[number]), share)
        if len(views) > 1:
            _farm_heading(axes, str(names[number]), view.scene)
        elif len(names) > 1:
            map_panel.name_farms(axes, view.scene)
        if not is_local(graph):
            _north_arrow(axes)
    columns.draw(panel(corner[0], corner[1], columns.width, columns.height), style, pen)
    symbols = network_map.symbols(style) | overlay_marks.symbols()
    page.legend(figure, symbols | backdrop_marks.symbols(backdrop))
    _title(figure, graph, whole, names)
    return figure


def _overlays_by_farm(scene: Scene, found: Sequence[Overlay]) -> list[list[Overlay]]:
    """Give each overlay to the farm of the point that is nearest to its start."""
    points = shapely.STRtree(shapely.points(scene.positions))
    shares: list[list[Overlay]] = [[] for _ in scene.farm_names]
    for overlay in found:
        shares[scene.farms[points.nearest(shapely.Point(overlay.path[0]))]].append(overlay)
    return shares


def _map_size(view: ProjectedScene) -> Coordinates:
    longer = view.size.max()
    side = np.clip(_WANTED_SPACING * longer / max(view.spacing, 1), *_MAP_SIDES)
    return np.maximum(view.size * side / longer, _LEAST_MAP_SIDE) + np.array([0, map_panel.FOOT])


def _farm_boxes(count: int) -> Coordinates:
    """Return the left, top, width and height of each farm's map, in rows."""
    across = count if count < 4 else math.ceil(math.sqrt(count))
    side = max(900 / across, 240)
    down, along = np.divmod(np.arange(count), across)
    tops = down * (side + _FARM_HEADING + _GUTTER / 2) + _FARM_HEADING
    return np.column_stack([along * (side + _GUTTER), tops, np.full((count, 2), side)])


def _place_tables(
    tables: Sequence[ReportTable], maps: Coordinates
) -> tuple[TableColumns, Coordinates]:
    """Lay the tables out beside the maps or under them, and return their top left corner too."""
    width, height = maps
    if width < _WIDE * (height - map_panel.FOOT - _FARM_HEADING):
        # A page that is a little higher is better than a second column.
        columns = TableColumns(tables, max(height * 1.15, 640))
        if columns.count > 1:
            columns = TableColumns(tables, max(height, 520))
        return columns, np.array([width + _GUTTER, 0])
    room = 110.0
    while (columns := TableColumns(tables, room)).width > max(width, 800):
        room *= 1.15
    return columns, np.array([0, height + _GUTTER / 2])


def _title(figure: Figure, graph: nx.Graph, scene: Scene, farms: Sequence[str | None]) -> None:
    text, detail = cables.title(graph), cables.counts(scene)
    if len(farms) > 1:
        detail = f"{counted(len(farms), 'farm')}, {detail}"
    elif farms[0]:
        text = f"{shortened(farms[0], 40)}: {text.lower()}"
    axes, corner = figure.axes[0], "figure points"
    top = figure.get_size_inches()[1] * 72
    label(axes, text, (page.MARGIN, top - 30), (0, 0), xycoords=corner, size=15, weight="bold")
    look = {"xycoords": corner, "size": 10, "color": palette.MUTED}
    label(axes, detail, (page.MARGIN, top - 46), (0, 0), **look)


def _farm_heading(axes: Axes, name: str, farm: Scene) -> None:
    detail = f"{counted(int(farm.is_turbine.sum()), 'turbine')}, {length_and_cost(farm.links)}"
    corner = "axes fraction"
    label(axes, shortened(name, 34), (0, 1), (0, 22), xycoords=corner, size=10, weight="bold")
    label(axes, detail, (0, 1), (0, 10), xycoords=corner, size=8.5, color=palette.MUTED)


def _north_arrow(axes: Axes) -> None:
    look = {"xycoords": "axes fraction", "ha": "right", "va": "center", "size": 9}
    label(axes, "↑ N", (1, 0), (-2, 10), gid="north", **look)
