"""Draw the map of a cable network: strings and their numbers, changes, and faults."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.model import palette
from windgrid.report.plot import map_panel, marks, page
from windgrid.report.plot.cables import MARK_LABELS, CableStyle, cables_by, closes_ring
from windgrid.report.plot.lettering import Lettering, half_size, label
from windgrid.report.plot.map_panel import ProjectedScene

_DOTS = (0, (0.1, 1.9))
_FAULT_RADIUS = 8.0
_FAULT_OPACITY = 0.35


def pen_width(spacing: float) -> float:
    """Return the unit of the cables' widths, for turbines that are `spacing` points apart."""
    return min(1.2, max(0.3, 0.22 * math.sqrt(spacing)))


def cable_width(weight: float, pen: float) -> float:
    return pen * (0.8 + 2.4 * weight)


def badge_style(colour: str) -> dict[str, Any]:
    """Return the style of a string's number, which is the same on the map and in the table."""
    box = {"boxstyle": "round,pad=0.22,rounding_size=0.5", "fc": "white", "ec": colour, "lw": 1.1}
    return {"bbox": box, "weight": "bold", "ha": "center", "va": "center_baseline"}


def draw_network(
    axes: Axes,
    view: ProjectedScene,
    style: CableStyle,
    pen: float,
    removed: Sequence[Coordinates],
    faults: Mapping[int, Coordinates],
) -> None:
    """Draw one map. Faults are keyed by their number."""
    scene, spacing = view.scene, map_panel.start_map(axes, view)
    xy, radius = scene.positions, map_panel.point_radius(scene, spacing)
    _cables(axes, view, style, pen)
    removed = [view.project(path) for path in removed]
    _lines(axes, "removed", removed, 2.5, color=palette.INK, lw=1.1, linestyle=marks.DASHES)
    colours = to_rgba_array(style.point_colours(scene))
    white = (colours == 1).all(axis=1)
    for gid, chosen in (("turbine", ~white), ("unconnected", white)):
        chosen &= scene.is_turbine
        marks.turbines(axes, xy[chosen], colours[chosen], radius, gid)
    marks.substations(axes, xy[~scene.is_turbine], radius)

    lettering = Lettering(axes, xy, radius, view.paths)
    _faults(axes, lettering, {number: view.project(path) for number, path in faults.items()})
    room = spacing * view.openness
    if room >= map_panel.LEAST_TEXT_SPACING:
        map_panel.name_substations(lettering, scene, radius, 8 if room > 15 else 6.5)
        _number_strings(axes, lettering, view, style, float(np.clip(room / 4, 5.5, 8)))
        map_panel.name_turbines(lettering, scene, xy, room, radius)


def _lines(axes: Axes, gid: str, paths: Sequence[Coordinates], zorder: float, **style: Any) -> None:
    if paths:
        many = len(paths) > marks.MOST_VECTOR_MARKS
        lines = LineCollection(paths, gid=gid, zorder=zorder, joinstyle="round", **style)
        lines.set_rasterized(many)
        axes.add_collection(lines, autolim=False)


def _cables(axes: Axes, view: ProjectedScene, style: CableStyle, pen: float) -> None:
    cables = view.scene.links
    widths = np.array([cable_width(style.weight(cable), pen) for cable in cables])

    def draw(gid: str, chosen: list[int], zorder: float, wider: float = 0, **look: Any) -> None:
        # Thin cables come last, or a thick feeder would hide one that runs beside it.
        chosen = sorted(chosen, key=lambda number: -widths[number])
        look = {"color": [style.colour(cables[n]) for n in chosen], "capstyle": "round", **look}
        paths = [view.paths[number] for number in chosen]
        _lines(axes, gid, paths, zorder, linewidths=widths[chosen] + wider, **look)

    changed = cables_by("change", cables)
    for change, colour in palette.CHANGE_COLOURS.items():
        draw(change, changed.get(change, []), 1.5, 3 + 4 * pen, color=colour)
    kept = cables_by("kept", cables).get(True, [])
    draw("kept", kept, 1.8, 3.4, color=palette.INK)
    draw("kept-inside", kept, 1.9, 1.8, color="white")
    kinds = [
        "stringless" if cable.get("string") is None else "ring" if closes_ring(cable) else "cable"
        for cable in cables
    ]
    for kind in ("cable", "stringless", "ring"):
        chosen = [number for number, own in enumerate(kinds) if own == kind]
        if kind == "ring":
            draw(kind, chosen, 2, 0.7 * pen, linestyle=_DOTS)
        else:
            draw(kind, chosen, 2)


def _number_strings(
    axes: Axes, lettering: Lettering, view: ProjectedScene, style: CableStyle, size: float
) -> None:
    """Put each string's number on one of its own cables, like a road's number on a road map.

    It goes as near the substation as it can without covering a turbine or another cable.
    """
    cables = view.scene.links
    for string, own in sorted(cables_by("string", cables).items()):
        own.sort(key=lambda number: -(cables[number].get("load") or 0))
        lines = [shapely.LineString(view.paths[number]) for number in own]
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


def _faults(axes: Axes, lettering: Lettering, faults: Mapping[int, Coordinates]) -> None:
    """Circle each fault, shade the cable that it concerns, and write its number beside it."""
    lines = [path for path in faults.values() if len(path) > 1]
    look = {"color": palette.FAULT_COLOUR, "alpha": _FAULT_OPACITY, "capstyle": "round"}
    _lines(axes, "fault-line", lines, 1.6, lw=9, **look)
    if not faults:
        return
    places = np.array([_middle(path) for path in faults.values()])
    axes.scatter(
        places[:, 0],
        places[:, 1],
        (2 * _FAULT_RADIUS) ** 2,
        facecolors="none",
        edgecolors=palette.FAULT_COLOUR,
        linewidths=1.6,
        gid="fault",
        zorder=8,
    )
    # Faults at one place share a label.
    numbers_at: dict[tuple[float, ...], list[int]] = {}
    for number, place in zip(faults, places.round(), strict=True):
        numbers_at.setdefault(tuple(place), []).append(number)
    text = {"color": palette.FAULT_COLOUR, "weight": "bold", "gid": "fault-number"}
    for at, numbers in numbers_at.items():
        name = f"fault{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
        for distance in (_FAULT_RADIUS, _FAULT_RADIUS + 6):
            if lettering.name([name], np.array(at), distance, 7.5, **text):
                break


def _middle(path: Coordinates) -> Floats:
    if len(path) == 1:
        return path[0]
    return shapely.get_coordinates(shapely.LineString(path).interpolate(0.5, normalized=True))[0]


def symbols(style: CableStyle) -> dict[str, Artist]:
    """Return the legend's entry for each gid that `draw_network` may draw."""
    colour = palette.STRING_COLOURS[0]

    def line(mark: str, **look: Any) -> Line2D:
        return Line2D([], [], **{"color": colour, "lw": 1.8, "label": MARK_LABELS[mark], **look})

    def over(width: float, colour: str) -> withStroke:
        return withStroke(linewidth=width, foreground=colour)

    circle = {"marker": "o", "ms": 11, "mfc": "none", "mew": 1.6, "ls": ""}
    return {
        "turbine": page.point_symbol("o", colour, "turbine"),
        "unconnected": page.point_symbol("o", "white", MARK_LABELS["unconnected"]),
        "substation": page.point_symbol("s", palette.SUBSTATION_COLOUR, "substation"),
        "cable": Line2D([], [], color=colour, lw=2.2, label=style.label),
        "ring": line("ring", linestyle=_DOTS, dash_capstyle="round"),
        "stringless": line("stringless", color=palette.MUTED),
        "kept": line("kept", path_effects=[over(5.2, palette.INK), over(3.6, "white")]),
        **{
            change: line(change, path_effects=[over(8, marker)])
            for change, marker in palette.CHANGE_COLOURS.items()
        },
        "removed": line("removed", color=palette.INK, lw=1.1, linestyle=marks.DASHES),
        "fault": line("fault", color=palette.FAULT_COLOUR, **circle),
        **page.area_symbols(),
    }
