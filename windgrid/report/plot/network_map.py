"""Draw the map of a cable network: its cables, its points, and the strings' numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from windgrid.geometry.arrays import Coordinates
from windgrid.model import palette
from windgrid.model.totals import CableFields
from windgrid.report.plot import map_panel, marks, overlay_marks, page
from windgrid.report.plot.cables import CHANGE_COLOURS, MARK_LABELS, CableStyle, cables_by
from windgrid.report.plot.lanes import ShiftedPath
from windgrid.report.plot.lettering import Lettering, half_size, label
from windgrid.report.plot.map_panel import ProjectedScene
from windgrid.report.plot.overlays import Overlay

_DOTS = (0, (0.1, 1.9))


def pen_width(spacing: float) -> float:
    """Return the unit of the cables' widths, for turbines that are `spacing` points apart."""
    return 2.4 * min(1.2, max(0.3, 0.22 * math.sqrt(spacing)))


def badge_style(colour: str) -> dict[str, Any]:
    """Return the style of a string's number, which is the same on the map and in the table."""
    box = {"boxstyle": "round,pad=0.22,rounding_size=0.5", "fc": "white", "ec": colour, "lw": 1.1}
    return {"bbox": box, "weight": "bold", "ha": "center", "va": "center_baseline"}


def draw_network(
    axes: Axes,
    view: ProjectedScene,
    style: CableStyle,
    pen: float,
    lanes: Mapping[int, ShiftedPath],
    overlays: Sequence[Overlay],
) -> None:
    scene, spacing = view.scene, map_panel.start_map(axes, view)
    xy, radius = scene.positions, map_panel.point_radius(scene, spacing)
    metres_per_point = np.ptp(axes.get_xlim()) / map_panel.size_in_points(axes)[0]
    paths = list(view.paths)
    for number, (positions, shifts) in lanes.items():
        paths[number] = view.project(positions) + shifts * pen * metres_per_point
    _cables(axes, scene.links, paths, style, pen)
    colours = to_rgba_array(style.point_colours(scene))
    white = (colours == 1).all(axis=1)
    for gid, chosen in (("turbine", ~white), ("unconnected", white)):
        chosen &= scene.is_turbine
        marks.turbines(axes, xy[chosen], colours[chosen], radius, gid)
    marks.other_points(axes, scene, radius)

    overlays = [replace(one, path=view.project(one.path)) for one in overlays]
    overlay_marks.draw_overlays(axes, overlays, [pen * style.trench_width(one) for one in overlays])
    lettering = map_panel.start_lettering(axes, scene, radius, paths)
    overlay_marks.number_faults(lettering, overlays)
    room = spacing * view.openness
    if room >= map_panel.LEAST_TEXT_SPACING:
        map_panel.name_substations(lettering, scene, radius, 8 if room > 15 else 6.5)
        overlay_marks.keep_symbols_clear(lettering, overlays)
        size = float(np.clip(room / 4, 5.5, 8))
        _number_strings(axes, lettering, scene.links, paths, style, size)
        overlay_marks.write_captions(lettering, overlays)
        map_panel.name_turbines(lettering, scene, xy, room, radius)
        map_panel.name_junctions(lettering, scene, radius)


def _cables(
    axes: Axes,
    cables: Sequence[CableFields],
    paths: Sequence[Coordinates],
    style: CableStyle,
    pen: float,
) -> None:
    widths = pen * np.array([style.width(cable) for cable in cables])

    def draw(gid: str, chosen: Sequence[bool], zorder: float, wider: float, **look: Any) -> None:
        # Thin cables come last, or a thick feeder would hide one that runs beside it.
        numbers = sorted(np.flatnonzero(chosen).tolist(), key=lambda number: -widths[number])
        look = {"color": [style.colour(cables[n]) for n in numbers], "capstyle": "round", **look}
        own = [paths[number] for number in numbers]
        marks.lines(axes, gid, own, zorder, linewidths=widths[numbers] + wider, **look)

    for change, colour in CHANGE_COLOURS.items():
        changed = [style.change(cable) == change for cable in cables]
        draw(change, changed, 1.5, 3 + 1.67 * pen, color=colour)
    kept = [cable.get("kept") is True for cable in cables]
    draw("kept", kept, 1.8, 3.4, color=palette.INK)
    draw("kept-inside", kept, 1.9, 1.8, color="white")
    kinds = [style.line_kind(cable) for cable in cables]
    for kind in ("cable", "stringless"):
        draw(kind, [own == kind for own in kinds], 2, 0)
    draw("ring", [own == "ring" for own in kinds], 2, 0.3 * pen, linestyle=_DOTS)


def _number_strings(
    axes: Axes,
    lettering: Lettering,
    cables: Sequence[CableFields],
    paths: Sequence[Coordinates],
    style: CableStyle,
    size: float,
) -> None:
    """Put each string's number on one of its own cables, like a road's number on a road map.

    It goes as near the substation as it can without covering a turbine or another cable.
    """
    for string, own in sorted(cables_by("string", cables).items()):
        own.sort(key=lambda number: -(cables[number].get("load") or 0))
        lines = [shapely.LineString(paths[number]) for number in own]
        shares = np.array([[0.5, 0.7, 0.3]])
        points = shapely.line_interpolate_point(np.array(lines)[:, None], shares, normalized=True)
        places = shapely.get_coordinates(points)
        middles, half = lettering.on_page(places), half_size([str(string)], size) + 0.3 * size
        penalties = (
            lettering.paths_under(middles, half + 1.5)
            + 2 * ~lettering.is_free(middles, half + 1.5)
            + 2 * ~lettering.is_free(middles, half)
            + 100 * ~lettering.is_free(middles, half, over_points=True)
        )
        best = int(penalties.argmin())
        lettering.reserve(middles[best], half)
        look = badge_style(style.string_colours[string])
        label(axes, str(string), places[best], (0, 0), size=size, gid="string-number", **look)


def symbols(style: CableStyle) -> dict[str, Artist]:
    """Return the legend's entry for each gid that `draw_network` may draw."""
    colour = palette.STRING_COLOURS[0]

    def line(mark: str, **look: Any) -> Line2D:
        return Line2D([], [], **{"color": colour, "lw": 1.8, "label": MARK_LABELS[mark], **look})

    def over(width: float, colour: str) -> withStroke:
        return withStroke(linewidth=width, foreground=colour)

    return {
        "turbine": page.point_symbol("o", colour, "turbine"),
        "unconnected": page.point_symbol("o", "white", MARK_LABELS["unconnected"]),
        **page.point_symbols(),
        "cable": Line2D([], [], color=colour, lw=2.2, label=style.label),
        "ring": line("ring", linestyle=_DOTS, dash_capstyle="round"),
        "stringless": line("stringless", color=palette.MUTED),
        "kept": line("kept", path_effects=[over(5.2, palette.INK), over(3.6, "white")]),
        **{
            change: line(change, path_effects=[over(8, marker)])
            for change, marker in CHANGE_COLOURS.items()
        },
    }
