"""Set up a picture's map: its projection, backdrop, scale bar and the names of its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from matplotlib.axes import Axes
from pyproj import CRS

from windgrid.export import central_longitude
from windgrid.geometry.arrays import Coordinates, nearest
from windgrid.geometry.crs import Projection, projection
from windgrid.model import palette
from windgrid.report.plot import backdrop_marks, marks
from windgrid.report.plot.backdrop import Backdrop
from windgrid.report.plot.lettering import NAME_POINTS, Lettering, half_size, label, shortened
from windgrid.report.plot.scene import Band, Scene

# In points: the room for the scale bar or the column numbers.
FOOT = 30
# Between turbines that are closer than this many points, bands and text would be a smudge.
LEAST_BAND_SPACING, LEAST_TEXT_SPACING = 2.5, 6


@dataclass(frozen=True)
class ProjectedScene:
    """A scene in metres with north up, and the part of the plane that its map shows."""

    scene: Scene
    corners: Coordinates  # south-west and north-east
    backdrop: Backdrop
    project: Projection  # from the graph's positions

    @classmethod
    def of(
        cls, scene: Scene, backdrop: Backdrop, local: bool, also: Sequence[Coordinates] = ()
    ) -> Self:
        """Fit the view to the scene. It takes in the positions `also`, unless they are far off."""
        longitudes, latitudes = scene.positions.T
        middle = {
            "lon_0": central_longitude(longitudes),
            "lat_0": (latitudes.min() + latitudes.max()) / 2,
        }
        project: Projection = np.asarray
        if not local:
            project = projection(CRS(proj="aeqd", datum="WGS84", **middle), scene.positions)
        xy = project(scene.positions)
        backdrop = backdrop.projected(project)
        paths = replace(scene.paths, vertices=project(scene.paths.vertices))
        drawn = np.vstack([xy, paths.vertices])
        low, high = drawn.min(axis=0), drawn.max(axis=0)
        size = float((high - low).max()) or 1000.0
        # The farm's own boundary is shown too, as far as it does not dwarf the farm.
        boundaries = backdrop.areas["boundary"]
        own = boundaries[shapely.intersects(boundaries, shapely.multipoints(xy))]
        further = project(np.vstack([scene.positions[:1], *also]))
        further = further[((further > low - size / 3) & (further < high + size / 3)).all(axis=1)]
        wanted = np.vstack([drawn, shapely.get_coordinates(own), further])
        low = np.maximum(wanted.min(axis=0), low - size / 3)
        high = np.minimum(wanted.max(axis=0), high + size / 3)
        corners = np.array([low - 0.035 * size, high + 0.035 * size])
        near = shapely.box(*(corners[0] - size), *(corners[1] + size))
        return cls(
            replace(scene, positions=xy, paths=paths), corners, backdrop.within(near), project
        )

    @property
    def size(self) -> Coordinates:
        return self.corners[1] - self.corners[0]

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a point to its nearest neighbour, in metres."""
        gaps = nearest(self.scene.positions, 1)[0]
        return float(np.median(gaps)) if gaps.size else math.inf

    @cached_property
    def openness(self) -> float:
        """The distance to the fourth nearest point, in spacings, which is the room for names."""
        gaps = nearest(self.scene.positions, 4)[0]
        if not gaps.size or not self.spacing:
            return 1.0
        return float(np.clip(np.median(gaps[:, -1]) / self.spacing, 1, 2))

    @cached_property
    def paths(self) -> list[Coordinates]:
        return [self.scene.paths.path(link) for link in range(len(self.scene.links))]


def start_map(axes: Axes, view: ProjectedScene) -> float:
    """Set the view, and draw the backdrop and the scale bar. Return the turbines' spacing."""
    scale = frame(axes, view.corners[0], view.corners[1], downwards=False)
    axes.set_axis_off()
    backdrop_marks.draw_backdrop(axes, view.backdrop, FOOT, scale)
    _scale_bar(axes, scale)
    return scale * view.spacing


def size_in_points(axes: Axes) -> Coordinates:
    return np.asarray(axes.bbox.size) * 72 / axes.figure.dpi


def frame(axes: Axes, low: Coordinates, high: Coordinates, downwards: bool) -> float:
    """Centre a box above the foot, at one scale both ways. Return the points per unit."""
    room = size_in_points(axes) - (0, FOOT)
    scale = float((room / (high - low)).min())
    (x, y), (half_width, half_height) = (low + high) / 2, room / scale / 2
    up = -1 if downwards else 1
    axes.set_xlim(x - half_width, x + half_width)
    axes.set_ylim(y - up * (half_height + FOOT / scale), y + up * half_height)
    return scale


def _scale_bar(axes: Axes, scale: float) -> None:
    most = min(110, size_in_points(axes)[0] / 2) / scale
    power = 10.0 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    left, y = axes.get_xlim()[0] + 2 / scale, axes.get_ylim()[0] + 10 / scale
    axes.plot([left, left + metres], [y, y], "|-", color=palette.INK, lw=1.2, gid="scale-bar")
    text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    label(axes, text, (left + metres, y), (6, 0), size=8.5, va="center", gid="scale-text")


def point_radius(scene: Scene, spacing: float) -> float:
    """Return the turbines' radius on a map. Farms that it shrinks to dots must still be seen."""
    return max(marks.turbine_radius(spacing), min(1.5, 60 / math.sqrt(len(scene.ids))))


def start_lettering(
    axes: Axes, scene: Scene, radius: float, paths: Sequence[Coordinates] = ()
) -> Lettering:
    """Return a `Lettering` that keeps all text off the substations."""
    lettering = Lettering(axes, scene.positions, radius, paths)
    lettering.keep_clear(scene.positions[scene.is_substation], marks.substation_width(radius) + 1)
    return lettering


def name_substations(lettering: Lettering, scene: Scene, radius: float, size: float) -> None:
    for point in np.flatnonzero(scene.is_substation).tolist():
        name, at = [shortened(scene.ids[point], 24)], scene.positions[point]
        away = marks.substation_width(radius) / 2 + 1.5 * (scene.kinds[point] == "placed")
        for distance in (away, away + 6, away + 12):
            if lettering.name(name, at, distance, size, weight="bold"):
                break


def name_junctions(lettering: Lettering, scene: Scene, radius: float) -> None:
    for point in np.flatnonzero(scene.kinds == "junction").tolist():
        name = [shortened(scene.ids[point], 24)]
        lettering.name(name, scene.positions[point], radius, NAME_POINTS, style="italic")


def name_turbines(
    lettering: Lettering, scene: Scene, xy: Coordinates, spacing: float, radius: float
) -> None:
    """Write each turbine's grid_label over its id. Short of room, write one name, or none."""
    turbines = np.flatnonzero(scene.is_turbine).tolist()
    room, labelled = min(spacing, 120), scene.labels.any()
    if room < LEAST_TEXT_SPACING or not turbines:
        return
    both = [scene.names(point) for point in turbines]
    first = [names[:1] for names in both]
    # Grid labels were asked for, so they may crowd the links more than ids may.
    choices = [(both, 19, 1.4), (first, 0, 0.85)] if labelled else [(first, 19, 1.4)]
    for texts, least, widths in choices:
        # One long name must not cost all the others theirs.
        width = 2 * float(np.percentile([half_size(t, NAME_POINTS)[0] for t in texts], 90))
        if room >= max(least, widths * width):
            size = NAME_POINTS * float(np.clip(room / (2.6 * max(width, 12)), 1, 1.45))
            for point, lines in zip(turbines, texts, strict=True):
                if not lettering.name(lines, xy[point], radius, size):
                    lettering.name(lines[:1], xy[point], radius, NAME_POINTS)
            return


def name_lines(lettering: Lettering, scene: Scene, bands: Sequence[Band], distance: float) -> None:
    """Write each line's letter or number before its first turbine."""
    for line in (band for band in bands if band.is_line):
        first_two = scene.positions[line.points[:2]]
        step = np.subtract(*lettering.on_page(first_two))
        if length := math.hypot(*step):
            offsets = step[None] * distance / length
            style = {"color": palette.BAND_COLOURS[line.axis], "weight": "bold", "gid": "line-name"}
            lettering.write([scene.band_name(line)], first_two[0], offsets, 8, **style)


def name_farms(
    axes: Axes,
    scene: Scene,
) -> None:
    """Write each farm's name above it. The larger farms come first, where names would overlap."""
    lettering = Lettering(axes, np.empty((0, 2)), 0)
    lettering.keep_clear(scene.positions[scene.is_substation], marks.substation_width(0))
    farms = zip(scene.farm_names, scene.by_farm(), strict=True)
    for name, farm in sorted(farms, key=lambda pair: -len(pair[1].ids)):
        top = np.array([farm.positions[:, 0].mean(), farm.positions[:, 1].max()])
        lettering.write([shortened(str(name), 24)], top, np.array([(0, 9), (0, 16)]), 7)
