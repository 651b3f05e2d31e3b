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
from matplotlib.textpath import text_to_path

from windgrid.model import palette
from windgrid.report.plot import marks
from windgrid.report.plot.cables import MARK_LABELS
from windgrid.report.plot.lettering import label, shortened
from windgrid.runtime.atomic import replacing
from windgrid.runtime.errors import warn

MARGIN = 25
HEADING = 58  # the room above a panel
LEGEND_TEXT = 9.5
_LEGEND_ROW = 14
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


def point_symbol(shape: str, colour: str, name: str, size: float = 7) -> Line2D:
    style = {"mfc": colour, "mec": palette.INK, "mew": 0.6, "ms": size, "ls": ""}
    return Line2D([], [], marker=shape, label=name, **style)  # type: ignore[arg-type]


def point_symbols() -> dict[str, Artist]:
    return {
        kind: point_symbol(marker, colour, MARK_LABELS.get(kind, kind), 7 * share)
        for kind, (marker, colour, share) in marks.POINT_SYMBOLS.items()
    }


def legend(figure: Figure, symbols: Mapping[str, Artist | list[Artist]]) -> None:
    """Explain, along the foot of the page, the symbols whose gid was drawn, and no others.

    The page has room for two rows, and grows at its foot if there are more.
    """
    drawn = {collection.get_gid() for axes in figure.axes for collection in axes.collections}
    entries = [
        one if isinstance(one, list) else [one] for gid, one in symbols.items() if gid in drawn
    ]
    handles = [symbol for entry in entries for symbol in entry]
    widths = [text_width(str(h.get_label()), LEGEND_TEXT) + 4 * LEGEND_TEXT for h in handles]
    width, height = figure.get_size_inches() * 72
    rows = 1
    # matplotlib fills a legend column by column, and each is as wide as its widest entry.
    while rows < len(handles) and width - MARGIN < sum(
        max(widths[first : first + rows]) for first in range(0, len(widths), rows)
    ):
        rows += 1
    if rows > 2:
        _extend_foot(figure, _LEGEND_ROW * (rows - 2))
        height = figure.get_size_inches()[1] * 72
    drawn_legend = figure.legend(
        handles=handles,
        loc="center",
        bbox_to_anchor=(0.5, (15 + _LEGEND_ROW * rows / 2) / height),
        ncols=-(-len(handles) // rows),
        frameon=False,
        fontsize=LEGEND_TEXT,
        labelcolor=palette.INK,
        handletextpad=0.6,
        columnspacing=1.3,
    )
    for text in drawn_legend.get_texts():  # layers have users' names
        text.set_parse_math(False)


def _extend_foot(figure: Figure, points: float) -> None:
    """Make the page higher. The panels keep to its top."""
    width, height = figure.get_size_inches() * 72
    figure.set_size_inches(width / 72, (height + points) / 72)
    for axes in figure.axes:
        left, bottom, across, up = axes.get_position().bounds
        share = height / (height + points)
        axes.set_position((left, 1 - (1 - bottom) * share, across, up * share))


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
