"""Write on a panel, so that no text covers another. Sizes and offsets are in points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from windgrid.geometry.arrays import Coordinates, Floats, Indices, Mask
from windgrid.model import palette

NAME_POINTS = 5.2
HALO = [withStroke(linewidth=1.8, foreground="white")]

# The width of an average letter or digit, and the height of a line, as shares of the font's size.
_LETTER, _LINE = 0.66, 1.0
# Where a name may stand from its point, the best place first.
_SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])

Offset = tuple[float, float]


def label(axes: Axes, text: str, at: Floats | Offset, offset: Offset, **style: Any) -> None:
    """Write one line of text literally, at an offset from a place."""
    axes.annotate(
        printable(text),
        (at[0], at[1]),
        offset,
        textcoords="offset points",
        parse_math=False,
        **{"color": palette.INK, "zorder": 7, "annotation_clip": False, **style},
    )


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: max(1, most - 1)]}…"


def half_size(lines: Sequence[str], size: float) -> Floats:
    return np.array([_LETTER * max(map(len, lines), default=0), _LINE * len(lines)]) * size / 2


class Lettering:
    """Writes on a panel whose view is set, and leaves out the text that has no room.

    Text never covers other text, the symbols of `points` or a reserved box. Where it has a choice
    of places, it also keeps off `paths`.
    """

    def __init__(
        self, axes: Axes, points: Coordinates, radius: float, paths: Sequence[Coordinates] = ()
    ) -> None:
        self._axes = axes
        centres = self.on_page(points)
        self._taken = np.hstack([centres - 0.7 * radius, centres + 0.7 * radius])
        self._point_count = len(points)
        self._lines = shapely.STRtree([shapely.LineString(self.on_page(path)) for path in paths])

    def on_page(self, xy: Coordinates) -> Coordinates:
        return self._axes.transData.transform(xy) * 72 / self._axes.figure.dpi

    def is_free(self, middles: Coordinates, half: Floats, over_points: bool = False) -> Mask:
        """Tell for boxes on the page whether each is clear of what was reserved, and of points."""
        low, high = (middles - half)[:, None], (middles + half)[:, None]
        taken = self._taken[self._point_count if over_points else 0 :]
        # Only what lies near the boxes is compared with each of them.
        (left, bottom), (right, top) = low.min(axis=(0, 1)), high.max(axis=(0, 1))
        west, south, east, north = taken.T
        taken = taken[(east > left) & (west < right) & (north > bottom) & (south < top)]
        hits = np.all((low < taken[:, 2:]) & (high > taken[:, :2]), axis=2)
        return ~np.any(hits, axis=1) & (low[:, 0, 0] > 0)

    def paths_under(self, middles: Coordinates, half: Floats) -> Indices:
        """Count the paths that pass through each of some boxes on the page."""
        boxes = shapely.box(*(middles - half).T, *(middles + half).T)
        return np.bincount(self._lines.query(boxes, "intersects")[0], minlength=len(boxes))

    def reserve(self, middle: Floats, half: Floats) -> None:
        self._taken = np.vstack([self._taken, [*(middle - half), *(middle + half)]])

    def keep_clear(self, xy: Coordinates, width: float) -> None:
        """Reserve a square round each of some places."""
        centres = self.on_page(xy)
        self._taken = np.vstack(
            [self._taken, np.hstack([centres - width / 2, centres + width / 2])]
        )

    def write(
        self, lines: Sequence[str], at: Floats, offsets: Coordinates, size: float, **style: Any
    ) -> bool:
        """Centre the text at the best of the offsets, and tell whether any had room.

        The lines after the first are grey.
        """
        half, middles = half_size(lines, size), self.on_page(at) + offsets
        free = np.flatnonzero(self.is_free(middles, half))
        if not len(free):
            return False
        best = free[self.paths_under(middles[free], half).argmin()]
        self.reserve(middles[best], half)
        style = {"size": size, "ha": "center", "va": "center", "path_effects": HALO, **style}
        for number, line in enumerate(lines):
            x, y = offsets[best] + (0, half[1] - (number + 0.55) * _LINE * size)
            label(
                self._axes, line, at, (x, y), **style, **{"color": palette.MUTED} if number else {}
            )
        return True

    def name(
        self, lines: Sequence[str], at: Floats, radius: float, size: float, **style: Any
    ) -> bool:
        """Write beside a symbol, on whichever side has room."""
        away = (radius + 1) / np.hypot(*_SIDES.T)[:, None]
        return self.write(lines, at, _SIDES * (away + half_size(lines, size)), size, **style)
