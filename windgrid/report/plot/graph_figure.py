"""The picture of a neighbour graph: each farm's map beside its contracted grid."""

import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from windgrid.export import is_local
from windgrid.model import palette
from windgrid.model.record import FarmRecord
from windgrid.model.site import Site
from windgrid.report.plot import backdrop_marks, grid_panel, map_panel, marks, page
from windgrid.report.plot.backdrop import site_backdrop
from windgrid.report.plot.map_panel import ProjectedScene
from windgrid.report.plot.scene import Scene, whole_scene
from windgrid.runtime.errors import counted

# More farms than this share one map.
_MOST_ROWS = 6

# In points.
_GUTTER, _LEGEND = 54, 50
_PANEL_WIDTH, _PANEL_HEIGHTS = 432, (216, 460)


def draw(graph: nx.Graph, site: Site | None) -> Figure:
    whole = whole_scene(graph)
    backdrop = site_backdrop(site, whole)
    farms = dict(zip(whole.farm_names, whole.by_farm(), strict=True))
    records = {record.get("farm"): record for record in graph.graph.get("farms", [])}
    shared = len(farms) > _MOST_ROWS
    rows = {None: whole} if shared else farms
    views = [ProjectedScene.of(scene, backdrop, is_local(graph)) for scene in rows.values()]
    heights = [_panel_height(view, shared) for view in views]
    figure = page.new_figure(
        2 * (page.MARGIN + _PANEL_WIDTH) + _GUTTER,
        sum(heights) + page.HEADING * len(rows) + _LEGEND,
    )
    top = 0.0
    for name, view, height in zip(rows, views, heights, strict=True):
        left, right = (
            page.add_panel(figure, x, top + page.HEADING, _PANEL_WIDTH, height)
            for x in (page.MARGIN, page.MARGIN + _PANEL_WIDTH + _GUTTER)
        )
        top += page.HEADING + height
        _draw_map(left, view)
        counts = view.scene.counts(link=len(view.scene.links))
        if shared:
            map_panel.name_farms(left, view.scene)
            grid_panel.draw_grids(right, {str(name): farm for name, farm in farms.items()})
            page.heading(left, counted(len(farms), "farm"), counts)
            page.heading(right, "Contracted grids", "one for each farm, the tallest first")
        else:
            grid_panel.draw_grid(right, view.scene)
            page.heading(left, name or "Neighbour graph", counts)
            page.heading(right, "Contracted grid", _grid_summary(view.scene, records.get(name)))
    page.legend(figure, _symbols(whole) | backdrop_marks.symbols(backdrop))
    return figure


def _panel_height(view: ProjectedScene, shared: bool) -> float:
    rows, columns = view.scene.grid_shape
    width, height = view.size
    aspect = max(height / width, 0.8 if shared else min(rows / columns, rows / 7))
    return float(np.clip(_PANEL_WIDTH * aspect + map_panel.FOOT, *_PANEL_HEIGHTS))


def _draw_map(axes: Axes, view: ProjectedScene) -> None:
    scene, spacing = view.scene, map_panel.start_map(axes, view)
    xy, radius = scene.positions, map_panel.point_radius(scene, spacing)
    bands = scene.bands() if spacing > map_panel.LEAST_BAND_SPACING else []
    marks.bands(axes, bands, xy, spacing, quiet=False)
    marks.links(axes, view.paths, [scene], spacing, on_map=True)
    marks.turbines(axes, xy[scene.is_turbine], marks.line_shades(scene), radius)
    marks.other_points(axes, scene, radius)
    if spacing >= map_panel.LEAST_TEXT_SPACING:
        lettering = map_panel.start_lettering(axes, scene, radius)
        map_panel.name_lines(lettering, scene, bands, radius + 10)
        map_panel.name_substations(lettering, scene, radius, 6.5)
        map_panel.name_turbines(lettering, scene, xy, spacing, radius)
        map_panel.name_junctions(lettering, scene, radius)


def _grid_summary(scene: Scene, record: FarmRecord | None) -> str:
    rows, columns = scene.grid_shape
    parts = [f"{counted(rows, 'row')} × {counted(columns, 'column')}"]
    if record and record.get("lines") == "none":
        parts.append("no lines found")
    elif record and "line_count" in record:
        parts.append(counted(record["line_count"], f"{record['lines']} line"))
    elif record and "density" in record:
        parts.append(f"density {record['density']:,}")
    if record and "angle" in record:
        parts.append(f"angle {record['angle']:z.1f}°")
    return ", ".join(parts)


def _symbols(scene: Scene) -> dict[str, Artist]:
    symbols: dict[str, Artist] = {
        "turbine": page.point_symbol("o", to_hex(marks.LINE_SHADES(0.55)), "turbine"),
        **page.point_symbols(),
    }
    for axis, name in palette.BAND_LABELS.items():
        width = 7 if (scene.line_axes == axis).any() else 3
        symbols[axis] = Line2D(
            [], [], color=palette.BAND_COLOURS[axis], alpha=marks.BAND_OPACITY, lw=width, label=name
        )
    for style, name in palette.LINK_LABELS.items():
        symbols[style] = line = Line2D(
            [], [], color=palette.LINK_COLOURS[style], lw=1.6, label=name
        )
        if style == "blocked":
            line.set_linestyle(marks.DASHES)
    return symbols
