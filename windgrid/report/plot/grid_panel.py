"""Draw the contracted grid of one farm, or the grids of many."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from windgrid.geometry.arrays import Coordinates
from windgrid.model.palette import MUTED
from windgrid.report.plot import marks
from windgrid.report.plot.lettering import Lettering, label, shortened
from windgrid.report.plot.map_panel import FOOT, frame, name_turbines, size_in_points
from windgrid.report.plot.scene import Scene

_LARGEST_CELL = 70  # points


def draw_grid(axes: Axes, scene: Scene) -> None:
    rows, columns = scene.grid_shape
    spare = np.maximum(0, (size_in_points(axes) - (0, FOOT)) / _LARGEST_CELL - (columns, rows)) / 2
    scale = frame(axes, -0.5 - spare, np.array([columns, rows]) - 0.5 + spare, downwards=True)
    _grids(axes, [scene], np.zeros((1, 2)), scale)
    cells, radius = scene.cells[:, ::-1].astype(float), marks.turbine_radius(scale)
    name_turbines(Lettering(axes, cells[scene.is_turbine], radius), scene, cells, scale, radius)
    for axis, count in ((axes.xaxis, columns), (axes.yaxis, rows)):
        ticks = MaxNLocator(max(1, int(count * scale / 18)), integer=True, steps=[1, 2, 5, 10])
        axis.set_ticks([t for t in ticks.tick_values(0, max(1, count - 1)) if 0 <= t < count])
    axes.spines["bottom"].set_position(("data", rows - 0.5))
    axes.spines["left"].set_position(("data", -0.5))
    axes.spines[:].set_visible(False)
    axes.patch.set_visible(False)
    axes.tick_params(length=0, labelsize=8, labelcolor=MUTED)
    style = {"color": MUTED, "fontsize": 8.5, "ha": "center", "va": "center"}
    label(axes, "column", ((columns - 1) / 2, rows - 0.5), (0, -21), **style)
    beside_numbers = (-13 - 5 * len(str(rows)), 0)
    label(axes, "row", (-0.5, (rows - 1) / 2), beside_numbers, rotation=90, **style)


def draw_grids(axes: Axes, farms: Mapping[str, Scene]) -> None:
    """Draw every farm's grid at one scale, in rows, the tallest first (shelf packing)."""
    names = sorted(farms, key=lambda name: -farms[name].grid_shape[0])
    scenes = [farms[name] for name in names]
    sizes = np.array([scene.grid_shape[::-1] for scene in scenes], float)
    room = size_in_points(axes)
    # Shrink until they fit, with names while the cells are large enough to leave room for them.
    scale = 40.0
    while True:
        named = scale > 4 and len(scenes) <= 60
        gap = 16 / scale if named else 1.5
        slots = np.maximum(sizes, (50 / scale if named else 0, 0)) + gap
        corners = _packed_in_rows(slots, room[0] / scale)
        if ((corners + slots).max(axis=0) * scale <= room).all():
            break
        scale *= 0.97
    axes.set(xlim=(-0.5, room[0] / scale - 0.5), ylim=(room[1] / scale - gap - 0.5, -gap - 0.5))
    axes.set_axis_off()
    _grids(axes, scenes, corners, scale)
    if named:
        for name, corner, slot in zip(names, corners, slots, strict=True):
            text = shortened(name, int(slot[0] * scale / 4.4))
            label(axes, text, corner - 0.5, (0, 3), fontsize=7)


def _packed_in_rows(slots: Coordinates, width: float) -> Coordinates:
    corners = []
    x = y = shelf = 0.0
    for slot_width, slot_height in slots:
        if x and x + slot_width > width:
            x, y, shelf = 0.0, y + shelf, 0.0
        corners.append((x, y))
        x, shelf = x + slot_width, max(shelf, slot_height)
    return np.array(corners)


def _grids(axes: Axes, scenes: Sequence[Scene], corners: Coordinates, scale: float) -> None:
    backgrounds, rules, points, colours, paths = [], [], [], [], []
    for scene, corner in zip(scenes, corners, strict=True):
        rows, columns = scene.grid_shape
        left, top = corner - 0.5
        right, bottom = left + columns, top + rows
        backgrounds.append([(left, top), (right, top), (right, bottom), (left, bottom)])
        rules += [[(left, top + row), (right, top + row)] for row in range(1, rows)]
        rules += [[(left + col, top), (left + col, bottom)] for col in range(1, columns)]
        xy = scene.cells[:, ::-1] + corner
        points.append(xy[scene.is_turbine])
        colours.append(marks.line_shades(scene))
        paths += _arched(xy[scene.paths.ends])
    axes.add_collection(PolyCollection(backgrounds, facecolor="#f1f3f6", linewidth=0, zorder=0))
    if scale > 5:
        width = min(1.5, scale / 16)
        axes.add_collection(LineCollection(rules, color="white", linewidth=width, zorder=0))
    marks.links(axes, paths, scenes, scale, on_map=False)
    marks.turbines(
        axes, np.concatenate(points), np.concatenate(colours), marks.turbine_radius(scale)
    )


def _arched(segments: Coordinates) -> list[Coordinates]:
    """Bend each link that passes over a cell's centre, where it would look like two links."""
    paths = list(segments)
    steps = (segments[:, 1] - segments[:, 0]).round().astype(int)
    share = np.linspace(0, 1, 13)[:, None]
    for number in np.flatnonzero(np.gcd(*steps.T) > 1):
        step = steps[number]
        sideways = np.array([step[1], -step[0]]) / np.hypot(*step)
        paths[number] = segments[number, 0] + share * step + 1.3 * share * (1 - share) * sideways
    return paths
