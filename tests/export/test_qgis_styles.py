"""A GeoPackage's own styles, as real QGIS draws them without the plugin."""

import json
import os
import subprocess
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pyogrio
import pytest
from made_graphs import bent, lattice, network, with_lines
from made_networks import checked, on_priced_ground, revised, ringed, with_export_cable, with_types
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from qgis_plugin.qgis_harness import QGIS_PYTHON, Profile

from windgrid.export import write
from windgrid.model.palette import (
    CHANGE_COLOURS,
    DEAR_ZONE_COLOURS,
    EXPORT_COLOUR,
    FAULT_COLOUR,
    INK,
    JUNCTION_COLOUR,
    LINK_COLOURS,
    STRING_COLOURS,
    SUBSTATION_COLOUR,
)

AWKWARD_FARM = "St John's \\ <Bay>"


def two_farms():
    """Their rows and columns have the same numbers, and their lines run different ways."""
    west = with_lines(lattice(farm=AWKWARD_FARM), "col")
    east = with_lines(lattice(farm="East", corner=(7.85, 55.5)), "row")
    graph = nx.union(west, east)
    graph.graph["farms"] = west.graph["farms"] + east.graph["farms"]
    return graph


def holed():
    graph = with_lines(lattice(local=True, grid_label=["A01", "A02"], geom=[1]), "row")
    graph.remove_node("T05")
    return graph


def rerun():
    graph = revised(network())
    nx.set_edge_attributes(graph, 30, "string")
    return graph


GRAPHS = {
    "graph": bent(lattice()),
    "network": network(),
    "bands of two farms": two_farms(),
    "bands in local metres": holed(),
    "ring": with_lines(with_types(ringed(network(grid_label=["A<b>1", "A02"]))), "row"),
    "revised": revised(network()),
    "checked": checked(network()),
    "rerun": rerun(),
}


class Drawing:
    def __init__(self, view, answer):
        self.legend, self.labels, self.tips = answer["legend"], answer["labels"], answer["tips"]
        self.image = imread(view["image"])[..., :3]
        self.corner, self.pixel = answer["corner"], answer["pixel"]
        points = pyogrio.read_dataframe(view["path"], layer="turbines")
        self.places = dict(zip(points["id"], points.get_coordinates().to_numpy(), strict=True))

    def count(self, colour):
        """Count the pixels that have this colour, or a tint of it."""
        ink, wanted = 1 - self.image, 1 - np.array(to_rgb(colour))
        strength = ink @ wanted / (wanted @ wanted)
        off = np.abs(ink - strength[..., None] * wanted).max(axis=2)
        return ((off < 0.02) & (strength > 0.25)).sum()

    def around(self, a, b):
        """Return the pixels about a place on the way between two points, clear of the labels."""
        middle = 0.3 * self.places[a] + 0.7 * self.places[b]
        x, y = ((middle - self.corner) / (self.pixel, -self.pixel)).astype(int)
        return self.image[y - 10 : y + 11, x - 10 : x + 11]

    def ink(self, a, b):
        return (self.around(a, b).min(axis=2) < 0.4).sum()

    def breaks(self, a, b, share=1):
        """Count the gaps in the line from one point towards another, which runs east or west."""
        start, end = (self.places[name] for name in (a, b))
        way = start + np.linspace(0.1, 0.9, 400)[:, None] * share * (end - start)
        x, y = ((way - self.corner) / (self.pixel, -self.pixel)).astype(int).T
        inked = np.min([self.image[y + step, x].min(axis=1) for step in (-1, 0, 1)], axis=0) < 0.5
        return (inked[:-1] & ~inked[1:]).sum()

    def width(self, a, b):
        return (self.around(a, b).min(axis=2) < 0.95).sum() / 21


@pytest.fixture(scope="module")
def drawings(tmp_path_factory):
    if not QGIS_PYTHON:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is not installed")
    folder, views = tmp_path_factory.mktemp("styles"), []
    for name, graph in GRAPHS.items():
        path = folder / f"{name}.gpkg"
        write(graph, path, output_crs=None if "local" in name else 32632, local_coordinates=True)
        layers = pyogrio.list_layers(path)[:-1, 0].tolist()  # as QGIS 3.22 stacks them
        layers = ["turbines", "rows"] if "bands" in name else layers
        views.append({"path": str(path), "image": f"{path}.png", "layers": layers})
    views[-1]["styled_as"] = str(folder / "revised.gpkg")
    with warnings.catch_warnings(action="ignore"):
        onshore, path = on_priced_ground(), folder / "onshore.gpkg"
    write(with_export_cable(onshore.graph.copy()), path, output_crs="site", site=onshore._site)
    layers = ["turbines", "links", *pyogrio.list_layers(path)[2:-2, 0]]
    layers += [f"zones|geometrytype={kind}" for kind in ("LineString", "Polygon")]
    views.append({"path": str(path), "image": f"{path}.png", "layers": layers})
    run = subprocess.run(
        [QGIS_PYTHON, Path(__file__).with_name("qgis_drawing.py"), json.dumps(views)],
        env=Profile(folder).environment,
        capture_output=True,
        text=True,
    )
    answers = list(map(json.loads, run.stdout.splitlines()))
    assert len(answers) == len(views), run.stderr
    return dict(zip([*GRAPHS, "onshore"], map(Drawing, views, answers), strict=True))


def test_each_kind_of_link_has_its_colour_and_its_entry_in_the_legend(drawings):
    drawing = drawings["graph"]
    assert drawing.legend == [
        *("Feeder", "Grid link", "Supplement", "Blocked link", "Other", "Turbine", "Substation"),
    ]
    for kind, colour in LINK_COLOURS.items():
        assert drawing.count(colour) > 150, kind


def test_points_are_named_and_a_feeders_length_stands_by_its_turbine(drawings):
    drawing = drawings["graph"]
    assert set(GRAPHS["graph"]) <= {text for text, *_ in drawing.labels}
    feeder = max((place for text, *place in drawing.labels if text == "842 m"), key=lambda p: p[1])
    near, far = (np.hypot(*(feeder - drawing.places[name])) for name in ("T00", "OSS"))
    assert near < far / 2


def test_strings_differ_in_colour_and_loads_in_width(drawings):
    drawing = drawings["network"]
    assert drawing.legend[:3] == ["String 1", "String 2", "Other cables"]
    assert [drawing.count(colour) > 500 for colour in STRING_COLOURS[:3]] == [True, True, False]
    assert drawing.ink("T05", "T01") > 1.8 * drawing.ink("T00", "T04") > 0


def test_types_differ_in_width_and_the_cable_that_closes_a_ring_is_dashed(drawings):
    drawing = drawings["ring"]
    assert {"St John's 240 (up to 3 turbines)", "Closes a ring"} <= set(drawing.legend)
    # The loads are 5, 4 and 1.
    heavy, lighter, thin = (
        drawing.ink(*ends) for ends in (("T05", "T01"), ("T09", "T05"), ("T00", "T04"))
    )
    assert heavy == pytest.approx(lighter, rel=0.15) and lighter > 2 * thin > 0
    assert drawings["network"].breaks("T09", "T08") == 0
    assert drawing.breaks("T00", "T03", share=0.25) > 3


def test_a_network_starts_without_row_bands_and_leaves_the_points_in_sight(drawings):
    drawing = drawings["ring"]
    assert "Rows" in drawing.legend and drawing.width("T05", "T06") == 0
    assert np.abs(drawing.around("T05", "T01") - to_rgb(STRING_COLOURS[0])).max(axis=2).min() < 0.01
    for name, colour in (("T05", INK), ("OSS", SUBSTATION_COLOUR)):
        assert np.abs(drawing.around(name, name)[8:13, 8:13] - to_rgb(colour)).max() < 0.02


def test_the_cables_of_one_trench_lie_side_by_side(drawings):
    drawing = drawings["onshore"]
    across = drawing.around("J", "S")[:, 10]  # from north to south
    rows = [np.abs(across - to_rgb(colour)).max(axis=1) for colour in STRING_COLOURS[:3]]
    assert max(row.min() for row in rows) < 0.3
    assert np.diff(sorted(row.argmin() for row in rows)).min() >= 4
    assert rows[0].argmin() < 6  # string 1 comes from the north
    # Where it lies alone, a cable is drawn on its path.
    drawing.places["bend"] = np.array([501_000, 6_000_000])
    along = drawing.around("bend", "T1")[10]
    assert abs(np.abs(along - to_rgb(STRING_COLOURS[0])).max(axis=1).argmin() - 10) <= 1


def test_the_ground_and_what_is_built_on_it_are_drawn_and_explained(drawings):
    drawing = drawings["onshore"]
    assert set(drawing.legend) >= {
        *(
            "Junction box",
            "Shared trench",
            "Crossing",
            "Export cable",
        ),
        "Other place, up to +4,200 (estimate)",
        *("zones (100 a metre)", "zones_2 (25 a metre)", "crossings"),
    }
    assert drawing.count(DEAR_ZONE_COLOURS[1]) > 10_000 and drawing.count(EXPORT_COLOUR) > 50
    assert np.abs(drawing.around("J", "J")[10, 10] - to_rgb(JUNCTION_COLOUR)).max() < 0.2
    assert "+4,200" in {text for text, *_ in drawing.labels}
    tips = "".join(drawing.tips)
    assert "Power 11.00 MW<br>Current 192 A<br>Loading 96%<br>" in tips
    assert "crossings, at 81°<br>Cables L1, L2, L5<br>Cost 24,000<br>" in tips


def test_tooltips_give_both_names_as_plain_text(drawings):
    tips = drawings["ring"].tips
    assert "A&lt;b>1 (T00)<br>" in tips and "T02<br>" in tips
    assert "C05: T05 to A02 (T01)<br>557 m<br>String 1, load 5<br>Type =630<br>" in tips


def test_changes_and_faults_stand_out(drawings):
    for colour in CHANGE_COLOURS.values():
        assert drawings["revised"].count(colour) > 500 > drawings["network"].count(colour)
    assert "Removed cable" in drawings["revised"].legend
    assert drawings["checked"].count(FAULT_COLOUR) > 100 > drawings["network"].count(FAULT_COLOUR)
    assert {"unconnected", "crossing"} <= {text for text, *_ in drawings["checked"].labels}


def test_cables_of_an_unknown_string_or_of_none_are_drawn(drawings):
    for name, ends in (
        ("rerun", ("T05", "T01")),
        ("rerun", ("T09", "T05")),
        ("checked", ("T00", "T04")),
    ):
        assert drawings[name].around(*ends).max(axis=2).min() < 0.65, ends


def test_a_row_runs_on_through_an_empty_cell_and_turbines_show_their_grid_label(drawings):
    drawing = drawings["bands in local metres"]
    assert drawing.legend[2:] == ["Columns", "Rows"]
    assert drawing.width("T04", "T06") > 2 * drawing.width("T01", "T09") > 6
    assert drawing.width("T02", "T07") == 0
    texts = {text for text, *_ in drawing.labels}
    assert {"A01", "A02", "T02"} <= texts and "T00" not in texts


def test_each_farm_has_its_own_rows_and_its_lines_foremost(drawings):
    drawing = drawings["bands of two farms"]
    for farm, foremost, other in ((AWKWARD_FARM, "T09", "T06"), ("East", "T06", "T09")):
        wide, narrow = (drawing.width(f"{farm}T05", farm + end) for end in (foremost, other))
        assert wide > 1.5 * narrow > 6
    assert drawing.width(f"{AWKWARD_FARM}T07", "EastT04") < 1
