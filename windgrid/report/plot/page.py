"""The page of a picture: its style, headings and legend, and saving it. Sizes are in points."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from windgrid.model import palette
from windgrid.report.plot import marks
from windgrid.report.plot.lettering import label, shortened
from windgrid.runtime.atomic import replacing
from windgrid.runtime.errors import warn

MARGIN = 25
HEADING = 58  # the room above a panel
LEGEND_TEXT = 9.5
_DPI = 150

_MISSING_GLYPH = re.compile("Glyph |Matplotlib currently does not support ")
_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class _NotebookFigure(Figure):
    """A figure that a notebook shows, although it was not made by pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with own_style():
            self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def own_style() -> Iterator[None]:
    """Ignore the user's matplotlib style, and fix the random salt of the ids in an SVG."""
    with matplotlib.style.context(["default", {"svg.hashsalt": "windgrid"}]):
        yield


def new_figure(width: float, height: float) -> Figure:
    return _NotebookFigure((width / 72, height / 72), dpi=100)


def add_panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes at a distance from the page's top left corner."""
    across, down = figure.get_size_inches() * 72
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def heading(axes: Axes, text: str, detail: str) -> None:
    corner = "axes fraction"
    label(axes, shortened(text, 48), (0, 1), (0, 26), xycoords=corner, size=13, weight="bold")
    label(axes, detail, (0, 1), (0, 11), xycoords=corner, size=9.5, color=palette.MUTED)


def text_width(text: str, size: float) -> float:
    with warnings.catch_warnings():
        # `save` gives one warning for all characters that the font lacks.
        warnings.filterwarnings("ignore", _MISSING_GLYPH.pattern)
        font = FontProperties(size=size)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def point_symbol(shape: str, colour: str, name: str) -> Line2D:
    style = {"mfc": colour, "mec": palette.INK, "mew": 0.6, "ms": 7, "ls": ""}
    return Line2D([], [], marker=shape, label=name, **style)  # type: ignore[arg-type]


def area_symbols() -> dict[str, Artist]:
    return {
        name: Patch(facecolor=fill, edgecolor=edge, lw=marks.AREA_EDGE_POINTS, label=name)
        for name, (fill, edge) in palette.AREA_COLOURS.items()
    }


def legend(figure: Figure, symbols: Mapping[str, Artist]) -> None:
    """Explain, along the foot of the page, the symbols whose gid was drawn, and no others."""
    drawn = {collection.get_gid() for axes in figure.axes for collection in axes.collections}
    handles = [symbol for gid, symbol in symbols.items() if gid in drawn]
    widths = [text_width(str(h.get_label()), LEGEND_TEXT) + 4 * LEGEND_TEXT for h in handles]
    width, height = figure.get_size_inches() * 72
    rows = 1
    # matplotlib fills a legend column by column, and each is as wide as its widest entry.
    while rows < len(handles) and width - MARGIN < sum(
        max(widths[first : first + rows]) for first in range(0, len(widths), rows)
    ):
        rows += 1
    figure.legend(
        handles=handles,
        loc="center",
        bbox_to_anchor=(0.5, (15 + 7 * rows) / height),
        ncols=-(-len(handles) // rows),
        frameon=False,
        fontsize=LEGEND_TEXT,
        labelcolor=palette.INK,
        handletextpad=0.6,
        columnspacing=1.3,
    )


def save(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower()
    with replacing(path) as staged, own_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(staged, dpi=_DPI, metadata=_UNDATED[suffix])
    # matplotlib warns once for each character.
    others = [w for w in caught if not _MISSING_GLYPH.match(str(w.message))]
    if len(others) < len(caught):
        warn(
            f"{path}: the font lacks some characters of the names, which are drawn as boxes. "
            "A .html map shows them."
        )
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
