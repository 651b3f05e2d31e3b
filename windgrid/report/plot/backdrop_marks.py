"""Draw the areas and the priced ground of a picture's map."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path

from windgrid.geometry.arrays import Geometries, Indices
from windgrid.model import palette
from windgrid.report.plot.backdrop import Backdrop, GroundLayer
from windgrid.report.plot.lettering import printable, shortened
from windgrid.report.plot.marks import MOST_VECTOR_MARKS

# In points.
_AREA_EDGE, _CROSSING_LINE, _LEAST_CORRIDOR = 0.8, 0.7, 1.1


def draw_backdrop(axes: Axes, backdrop: Backdrop, foot: float, scale: float) -> None:
    """Draw at `scale` points to the metre. The ground leaves `foot` points for the scale bar."""
    _area(axes, "boundary", backdrop.areas["boundary"])
    share = foot / scale / np.ptp(axes.get_ylim())
    box = Rectangle((0, share), 1, 1 - share, transform=axes.transAxes)
    for layer in backdrop.ground:
        is_line = shapely.get_dimensions(layer.shapes) == 1
        width = max(_LEAST_CORRIDOR, scale * layer.corridor_width)
        _shapes(
            axes,
            shapely.simplify(layer.shapes, 0.1 / scale),
            gid=f"ground {layer.name}",
            facecolors=np.where(is_line, "none", layer.colours),
            edgecolors=layer.colours,
            linewidths=is_line * width if layer.is_zone else _CROSSING_LINE,
        )
    if backdrop.ground and len(boundary := backdrop.areas["boundary"]):
        _shapes(axes, boundary, facecolor="none", edgecolor=palette.MUTED, linewidth=_AREA_EDGE)
    _area(axes, "exclusion", backdrop.areas["exclusion"])
    for shapes in axes.collections if backdrop.ground else ():
        shapes.set_clip_path(box)


def _area(axes: Axes, name: str, polygons: Geometries) -> None:
    if len(polygons):
        fill, edge = palette.AREA_COLOURS[name]
        # Hundreds of outlined circles, such as buffered houses, would look like turbines.
        width = _AREA_EDGE if len(polygons) < 100 else 0.2
        _shapes(axes, polygons, gid=name, facecolor=fill, edgecolor=edge, linewidth=width)


def _shapes(axes: Axes, shapes: Geometries, **look: Any) -> None:
    paths = []
    # matplotlib leaves a hole open only if it winds against its shell.
    for shape in shapely.orient_polygons(shapes):
        rings = [Path(shapely.get_coordinates(r), closed=True) for r in shapely.get_rings(shape)]
        paths.append(Path.make_compound_path(*rings) if rings else Path(shape.coords))
    drawn = PathCollection(paths, zorder=0, capstyle="round", joinstyle="round", **look)
    drawn.set_rasterized(len(paths) > MOST_VECTOR_MARKS)
    axes.add_collection(drawn, autolim=False)


def symbols(backdrop: Backdrop) -> dict[str, Artist | list[Artist]]:
    """Return the legend's entries for each gid that `draw_backdrop` may draw."""
    areas = {
        name: Patch(facecolor=fill, edgecolor=edge, lw=_AREA_EDGE, label=name)
        for name, (fill, edge) in palette.AREA_COLOURS.items()
    }
    return {**areas, **{f"ground {one.name}": list(_price_symbols(one)) for one in backdrop.ground}}


def _price_symbols(layer: GroundLayer) -> Iterator[Artist]:
    """Yield an entry for each of a layer's colours, with the prices that it stands for."""
    by_price: Indices = np.argsort(layer.prices)
    colours = np.array(layer.colours)
    for colour in dict.fromkeys(colours[by_price].tolist()):
        own = colours == colour
        label = f"{shortened(printable(layer.name), 30)}: {layer.price_text(layer.prices[own])}"
        if (shapely.get_dimensions(layer.shapes[own]) == 2).any():
            yield Patch(facecolor=colour, label=label)
        else:
            yield Line2D([], [], color=colour, lw=3 if layer.is_zone else 1.2, label=label)
