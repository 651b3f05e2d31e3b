import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import shapely
from figure_parts import drawn, pixels, texts
from made_graphs import (
    AWKWARD_TEXTS,
    bent,
    farms,
    lattice,
    links_by_id,
    surroundings,
    with_lines,
)
from matplotlib.colors import to_hex

from windgrid import WindgridError, WindgridWarning
from windgrid.report.plot import plot

pytestmark = pytest.mark.filterwarnings("error")

BOUNDARY = shapely.box(-300, -1300, 2100, 800).difference(shapely.box(1200, 200, 1800, 600))
EXCLUSION = shapely.box(-200, 300, 100, 700)


@pytest.mark.parametrize(
    "graph",
    [lattice(), lattice(local=True), lattice(corner=(179.995, -17)), lattice(corner=(20, 78))],
    ids=["denmark", "local", "antimeridian", "arctic"],
)
def test_the_map_and_its_scale_bar_are_true_to_scale(graph):
    site = plot(bent(graph)).axes[0]
    parts = drawn(site)
    number, unit = parts["scale-text"].get_text().split()
    bar = np.ptp(site.transData.transform(parts["scale-bar"].get_xydata())[:, 0])
    metres_per_pixel = float(number) * {"m": 1, "km": 1000}[unit] / bar
    on_screen = [site.transData.transform(path) for path in parts["grid"].get_segments()]
    measured = [np.hypot(*np.diff(path.T)).sum() * metres_per_pixel for path in on_screen]
    true = [link["length_m"] for link in links_by_id(graph).values() if link["kind"] == "grid"]
    assert measured == pytest.approx(true, rel=1e-4)


def test_both_panels_have_north_up_and_shade_a_turbine_alike():
    site, grid = plot(lattice()).axes
    assert drawn(grid)["turbine"].get_offsets().tolist() == [
        [col, row] for row in range(3) for col in range(4)
    ]
    for axes in (site, grid):
        first, *_, last = axes.transData.transform(drawn(axes)["turbine"].get_offsets())
        assert first[0] < last[0] and first[1] > last[1]
    colours = [drawn(axes)["turbine"].get_facecolor() for axes in (site, grid)]
    assert (colours[0] == colours[1]).all()
    assert len(np.unique(colours[0], axis=0)) == 3


def test_kinds_are_told_apart_and_the_legend_lists_what_is_drawn():
    figure = plot(with_lines(lattice(local=True), "row"), site=surroundings(BOUNDARY, EXCLUSION))
    kinds = {"grid": 29, "supplement": 1, "feeder": 1, "blocked": 1}
    parts = drawn(figure.axes[0])
    assert {kind: len(parts[kind].get_segments()) for kind in kinds} == kinds
    colours = [to_hex(parts[kind].get_color()[0]) for kind in kinds]
    assert len(set(colours)) == 4
    assert [parts[kind].get_linestyle()[0][1] is not None for kind in kinds] == [0, 0, 0, 1]
    legend = figure.legends[0]
    assert [to_hex(line.get_color()) for line in legend.get_lines()[4:]] == colours
    names = [text.get_text().split()[0].rstrip(",") for text in legend.get_texts()]
    assert names == ["turbine", "substation", "row", "column", *kinds, "boundary", "exclusion"]
    assert len(plot(lattice(2, 2)).legends[0].get_texts()) == 2


@pytest.mark.parametrize(("foremost", "other"), [("row", "col"), ("col", "row")])
def test_a_band_runs_through_each_row_and_column_and_the_lines_are_widest(foremost, other):
    graph = with_lines(lattice(local=True), foremost)
    graph.remove_node("T05")
    site = plot(graph).axes[0]
    parts = drawn(site)
    assert parts["row"].get_segments()[1].tolist() == [[0, -500], [1200, -500], [1800, -500]]
    assert parts["col"].get_segments()[1].tolist() == [[600, 0], [600, -1000]]
    assert [len(parts[axis].get_segments()) for axis in ("row", "col")] == [3, 4]
    assert min(parts[foremost].get_linewidth()) > 2 * max(parts[other].get_linewidth())
    numbers = [text.get_text() for text in site.texts if text.get_gid() == "line-name"]
    assert numbers == list("012" if foremost == "row" else "0123")


def test_only_farms_with_lines_get_bands():
    graph = with_lines(farms(2), "row")
    graph.graph["farms"][1]["lines"] = "none"
    lined, _, unlined, _ = map(drawn, plot(graph).axes)
    assert {"row", "col"} <= set(lined)
    assert not {"row", "col", "line-name"} & set(unlined)


def test_a_turbine_is_named_by_its_grid_label_and_its_id():
    shown = texts(plot(lattice(grid_label=["A01"])))
    assert (shown.count("A01"), shown.count("T00"), shown.count("T01")) == (2, 2, 2)


def test_a_line_is_called_by_the_letter_of_its_labels():
    labels = [f"{letter}0{number}" for letter in "ABC" for number in "1234"]
    site = plot(with_lines(lattice(grid_label=labels), "row")).axes[0]
    assert [text.get_text() for text in site.texts if text.get_gid() == "line-name"] == list("ABC")


def test_a_wide_detour_stays_in_view():
    site = plot(bent(lattice(), via=[(0.5, 6)])).axes[0]
    corners = site.transData.transform(np.vstack(drawn(site)["grid"].get_segments()))
    assert site.bbox.count_contains(corners) == len(corners)


def test_areas_are_filled_and_holes_are_not():
    figure = plot(lattice(local=True), site=surroundings(BOUNDARY, EXCLUSION))
    image, site = pixels(figure), figure.axes[0]

    def colour_at(*place):
        x, y = site.transData.transform(place).astype(int)
        return to_hex(image[-y, x])

    assert colour_at(1500, 400) == "#ffffff"
    assert colour_at(2000, 400) == to_hex(drawn(site)["boundary"].get_facecolor()[0]) != "#ffffff"
    assert colour_at(-50, 500) == to_hex(drawn(site)["exclusion"].get_facecolor()[0])


@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")]
)
def test_a_file_is_the_same_at_any_time_and_in_any_style(tmp_path, monkeypatch, suffix, start):
    path = tmp_path / f"map{suffix}"
    plot(lattice(2, 2), path)
    first = path.read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000")
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        plot(lattice(2, 2), path)
        assert matplotlib.rcParams["text.usetex"]
    assert first.startswith(start)
    assert path.read_bytes() == first


def test_users_text_is_drawn_as_it_is(tmp_path):
    ids = ["$\\frac{$", "$x^2$", "a--><b>", "a\x01b"]
    figure = plot(lattice(2, 2, ids=ids, farm="$\\bad{$ farm"), tmp_path / "map.svg")
    assert {*ids[:3], "a b", "$\\bad{$ farm"} <= set(texts(figure))
    assert ElementTree.parse(tmp_path / "map.svg").getroot().tag.endswith("svg")


def test_characters_that_the_font_lacks_give_one_warning(tmp_path):
    with pytest.warns(WindgridWarning, match="font lacks") as caught:
        plot(lattice(2, 2, ids=AWKWARD_TEXTS[:2]), tmp_path / "map.png")
    assert len(caught) == 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (1, 30), (30, 1)])
def test_degenerate_farms_stay_in_view(shape):
    figure = plot(lattice(*shape))
    figure.draw_without_rendering()
    for axes in figure.axes:
        places = axes.transData.transform(drawn(axes)["turbine"].get_offsets())
        assert axes.bbox.count_contains(places) == shape[0] * shape[1]


def test_a_few_farms_get_a_row_each_and_many_share_one():
    few = plot(farms(2))
    assert [len(drawn(axes)["turbine"].get_offsets()) for axes in few.axes] == [12, 12, 16, 16]
    assert {"Farm 0", "Farm 1"} <= set(texts(few))
    many = plot(farms(9))
    assert {"9 farms", *(f"Farm {i}" for i in range(9))} <= set(texts(many))
    _, grids = many.axes
    cells = drawn(grids)["turbine"].get_offsets()
    assert len(np.unique(cells.round(), axis=0)) == 3 * (12 + 16 + 20)
    assert grids.bbox.count_contains(grids.transData.transform(cells)) == len(cells)


def test_a_huge_site_has_no_ids_and_its_links_are_an_image():
    figure = plot(lattice(75, 75, local=True))
    assert all(drawn(axes)["grid"].get_rasterized() for axes in figure.axes)
    assert "T00" not in texts(figure)


def test_writing_needs_no_matplotlib_and_plotting_no_pyplot(tmp_path):
    script = """
import sys
from made_graphs import lattice
from windgrid.report.plot import plot
from windgrid.export import write
write(lattice(), sys.argv[1] + ".geojson")
plot(lattice(), sys.argv[1] + ".html")
assert not {"matplotlib", "scipy"} & set(sys.modules)
plot(lattice(), sys.argv[1] + ".png")
assert "matplotlib.pyplot" not in sys.modules
"""
    command = [sys.executable, "-c", script, tmp_path / "map"]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(WindgridError, match=r"\.png, \.svg, \.pdf, \.html"):
        plot(lattice(), tmp_path / "map.bmp")
