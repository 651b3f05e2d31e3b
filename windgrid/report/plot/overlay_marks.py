"""Draw a network's overlays in a picture: faults, removed cables, crossings and the like."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from windgrid.geometry.arrays import Coordinates, Floats
from windgrid.model import palette
from windgrid.report.plot import marks
from windgrid.report.plot.lettering import Lettering, shortened
from windgrid.report.plot.overlays import OVERLAY_LABELS, Overlay

_FAULT_RADIUS = 8.0
_FAULT_OPACITY = 0.35
_TRENCH_RIM = 1.6

_LINES: dict[str, dict[str, Any]] = {
    "trench": {"color": palette.TRENCH_COLOUR, "lw": 7, "zorder": 1.4},
    "export": {"color": palette.EXPORT_COLOUR, "lw": 2.4, "ls": (0, (5, 1, 1, 1)), "zorder": 1.7},
    "removed": {"color": palette.INK, "lw": 1.1, "ls": marks.DASHES, "zorder": 2.5},
}
# The marker, its width, its fill, its outline, the outline's width, and its zorder.
_POINTS = {
    "gone": ("X", 8, "white", palette.INK, 0.8, 4),
    "crossing": ("^", 5.5, "white", palette.INK, 0.8, 3),
    "place": ("D", 4.5, palette.PLACE_COLOUR, palette.EXPORT_COLOUR, 0.35, 3),
    "closest": ("o", 9, "none", palette.INK, 0.8, 6),
    "fault": ("o", 2 * _FAULT_RADIUS, "none", palette.FAULT_COLOUR, 1.6, 8),
}


def draw_overlays(axes: Axes, overlays: Sequence[Overlay], lane_widths: Sequence[float]) -> None:
    """Draw overlays whose paths are in the map's metres. A trench is as wide as its lanes."""
    for kind, look in _LINES.items():
        own = [n for n, one in enumerate(overlays) if one.kind == kind and len(one.path) > 1]
        if kind == "trench":
            look = look | {"lw": [lane_widths[n] + _TRENCH_RIM for n in own], "capstyle": "round"}
        marks.lines(axes, kind, [overlays[number].path for number in own], **look)
    stretches = [one.path for one in overlays if one.kind == "fault" and len(one.path) > 1]
    look = {"color": palette.FAULT_COLOUR, "alpha": _FAULT_OPACITY, "capstyle": "round"}
    marks.lines(axes, "fault-line", stretches, 1.6, lw=9, **look)
    for kind, (marker, width, fill, edge, rim, zorder) in _POINTS.items():
        if marked := [one for one in overlays if one.kind == kind]:
            x, y = np.transpose([_middle(one.path) for one in marked])
            fills = [one.colour or fill for one in marked]
            look = {"facecolors": fills, "edgecolors": edge, "linewidths": rim, "zorder": zorder}
            axes.scatter(x, y, width**2, marker=marker, gid=kind, **look)


def keep_symbols_clear(lettering: Lettering, overlays: Sequence[Overlay]) -> None:
    for one in overlays:
        if one.caption or one.kind == "crossing":
            lettering.keep_clear(one.path, 0.7 * _POINTS[one.kind][1])


def number_faults(lettering: Lettering, overlays: Sequence[Overlay]) -> None:
    """Write each fault's number beside it. Faults at one place share a label."""
    numbers_at: dict[tuple[float, ...], list[str]] = {}
    for fault in (one for one in overlays if one.kind == "fault"):
        numbers_at.setdefault(tuple(_middle(fault.path).round()), []).append(fault.name)
    look = {"color": palette.FAULT_COLOUR, "weight": "bold", "gid": "fault-number"}
    for at, numbers in numbers_at.items():
        name = f"fault{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        for distance in (_FAULT_RADIUS, _FAULT_RADIUS + 6):
            if lettering.name([name], np.array(at), distance, 7.5, **look):
                break


def write_captions(lettering: Lettering, overlays: Sequence[Overlay]) -> None:
    for one in (one for one in overlays if one.caption):
        _, width, _, colour, *_ = _POINTS[one.kind]
        look = {"color": colour, "style": "italic", "gid": f"{one.kind}-caption"}
        lettering.name([shortened(one.caption, 24)], one.path[0], width / 2, 6, **look)


def _middle(path: Coordinates) -> Floats:
    if len(path) == 1:
        return path[0]
    return shapely.get_coordinates(shapely.LineString(path).interpolate(0.5, normalized=True))[0]


def symbols() -> dict[str, Artist | list[Artist]]:
    """Return the legend's entry for each gid that `draw_overlays` may draw."""
    looks = dict(_LINES)
    for kind, (marker, width, fill, edge, rim, _) in _POINTS.items():
        size = min(width, 11)
        looks[kind] = {"marker": marker, "ms": size, "mfc": fill, "mec": edge, "mew": rim, "ls": ""}
    *limits, _ = palette.PLACE_COLOURS
    amounts = [*(f"up to +{limit:.0%}" for limit in limits), f"over +{limits[-1]:.0%}"]
    places: list[Artist] = []
    for amount, fill in zip(amounts, palette.PLACE_COLOURS.values(), strict=True):
        looks["place"]["mfc"] = fill
        places.append(Line2D([], [], label=f"other place: {amount}, estimated", **looks["place"]))
    return {
        kind: places if kind == "place" else Line2D([], [], label=OVERLAY_LABELS[kind], **look)
        for kind, look in looks.items()
    }
