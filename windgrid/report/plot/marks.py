"""Draw links and points, at sizes that suit the room between turbines.

`spacing` is that room, in points.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.model import palette
from windgrid.report.plot.scene import Band, Scene

LINE_SHADES = colormaps["magma"]
BAND_OPACITY, QUIET_BAND_OPACITY = 0.38, 0.13
DASHES = (0, (3.0, 1.6))
# The marker, its colour, and its side as a share of a substation's.
POINT_SYMBOLS = {
    "junction": ("s", palette.JUNCTION_COLOUR, 0.55),
    "substation": ("s", palette.SUBSTATION_COLOUR, 1.0),
    "placed": ("D", palette.SUBSTATION_COLOUR, 0.85),
}

# With more marks than this, an SVG or PDF holds them as an image, so that it still opens quickly.
MOST_VECTOR_MARKS = 20_000


def lines(axes: Axes, gid: str, paths: Sequence[Coordinates], zorder: float, **style: Any) -> None:
    if paths:
        drawn = LineCollection(paths, gid=gid, zorder=zorder, joinstyle="round", **style)
        drawn.set_rasterized(len(paths) > MOST_VECTOR_MARKS)
        axes.add_collection(drawn, autolim=False)


def bands(axes: Axes, found: Sequence[Band], xy: Coordinates, spacing: float, quiet: bool) -> None:
    """Draw a band through each row and each column, and the widest through the farm's lines."""
    for axis, colour in palette.BAND_COLOURS.items():
        chosen = [band for band in found if band.axis == axis]
        if chosen:
            drawn = LineCollection(
                [xy[band.points] for band in chosen],
                color=colour,
                alpha=QUIET_BAND_OPACITY if quiet else BAND_OPACITY,
                linewidth=[min(spacing, 26) * (0.36 if b.is_line else 0.17) for b in chosen],
                capstyle="round",
                joinstyle="round",
                gid=axis,
                zorder=1,
                rasterized=len(xy) > MOST_VECTOR_MARKS,
            )
            axes.add_collection(drawn, autolim=False)


def links(
    axes: Axes, paths: Sequence[Coordinates], scenes: Sequence[Scene], spacing: float, on_map: bool
) -> None:
    """Draw the links of the scenes, one after another, along `paths`. A grid has no feeders."""
    styles, is_feeder, is_diagonal = map(
        np.concatenate, zip(*((s.styles, s.is_feeder, s.is_diagonal) for s in scenes), strict=True)
    )
    width = min(1.25, max(0.12, spacing / 18))
    # Feeders are many and long, and would hide the rest. Blocked links must show on a huge site.
    widths = np.select(
        [is_feeder, styles == "blocked"], [0.35 * width, max(0.4, 0.9 * width)], 0.65 * width
    )
    for style, colour in palette.LINK_COLOURS.items():
        chosen = np.flatnonzero((styles == style) & (on_map | ~is_feeder))
        if not len(chosen):
            continue
        rgba = to_rgba_array(colour).repeat(len(chosen), axis=0)
        if on_map and style != "blocked":
            # Fainter diagonals let the rows and columns stand out.
            rgba[is_diagonal[chosen], 3] = 0.4 if style == "grid" else 0.6
        drawn = LineCollection(
            [paths[number] for number in chosen.tolist()],
            color=rgba,
            linewidth=widths[chosen] if np.ptp(widths[chosen]) else widths[chosen[0]],
            linestyle=DASHES if style == "blocked" else "solid",
            joinstyle="round",
            gid=style,
            zorder=2,
            rasterized=len(paths) > MOST_VECTOR_MARKS,
        )
        axes.add_collection(drawn, autolim=False)


def turbine_radius(spacing: float) -> float:
    return min(4.2, max(0.25, 0.17 * spacing, min(1.0, 0.35 * spacing)))


def line_shades(scene: Scene) -> Floats:
    """Shade each turbine by its line or its row, so that it can be found again in the grid."""
    numbers = scene.cells[scene.is_turbine, int(scene.line_axes[0] == "col")]
    if np.ptp(scene.farms):
        return LINE_SHADES(np.full(len(numbers), 0.25))
    return LINE_SHADES(0.08 + 0.8 * numbers / numbers.max(initial=1))


def turbines(
    axes: Axes, xy: Coordinates, colours: Floats, radius: float, gid: str = "turbine"
) -> None:
    if not len(xy):
        return
    axes.scatter(
        xy[:, 0],
        xy[:, 1],
        (2 * radius) ** 2,
        c=colours,
        edgecolors=palette.INK,
        linewidths=radius / 7 if radius > 0.9 or gid != "turbine" else 0,
        gid=gid,
        zorder=4,
        rasterized=len(xy) > MOST_VECTOR_MARKS,
    )


def substation_width(radius: float) -> float:
    return min(11.0, max(4.0, 3.0 * radius + 1))


def other_points(axes: Axes, scene: Scene, radius: float) -> None:
    """Draw the junction boxes and the substations. A substation lies above all text."""
    width = substation_width(radius)
    for kind, (marker, colour, share) in POINT_SYMBOLS.items():
        if len(xy := scene.positions[scene.kinds == kind]):
            size, zorder = share * width, 5 if kind == "junction" else 9
            look: dict[str, Any] = {"marker": marker, "edgecolors": palette.INK, "linewidths": 0.7}
            axes.scatter(xy[:, 0], xy[:, 1], size**2, colour, gid=kind, zorder=zorder, **look)
