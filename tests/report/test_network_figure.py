import itertools

import numpy as np
import pytest
from drawn_networks import (
    branched,
    checked,
    combs,
    designed,
    path_of,
    priced,
    priced_land,
    revised,
    ring,
)
from figure_parts import drawn, pixels, texts
from made_graphs import AWKWARD_TEXTS, farms, lattice, network
from matplotlib.colors import to_hex
from shapely import LineString, MultiLineString, Point

from windgrid import WindgridWarning, build
from windgrid.model.palette import STRING_COLOURS, SUBSTATION_COLOUR, string_colours, zone_colours
from windgrid.report.plot import plot

pytestmark = pytest.mark.filterwarnings("error")


def written(axes, gid):
    return [text for text in axes.texts if text.get_gid() == gid]


def segments(figure, gid):
    return [path.tolist() for path in drawn(figure.axes[0])[gid].get_segments()]


def cables_as_drawn(graph, lines):
    """Match each line of a map in metres to its cable."""
    by_path = {tuple(np.ravel(path_of(graph, c))): c for c in graph.edges.values()}
    return [by_path[tuple(path.ravel())] for path in lines.get_segments()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def table_rows(figure):
    """Read the tables line by line, as a person would."""
    lines = itertools.groupby(figure.axes[-1].texts, lambda text: text.xy[1])
    return [[cell.get_text() for cell in line] for _, line in lines]


def test_the_map_fills_the_page_and_shows_strings_by_colour_and_loads_by_width():
    graph = network(local=True)
    figure = plot(graph)
    site, tables = figure.axes
    assert site.get_position().width > 0.6 and tables.get_gid() == "tables"
    lines = drawn(site)["cable"]
    cables = cables_as_drawn(graph, lines)
    assert (np.diff(lines.get_linewidth()) <= 0).all()  # thin cables lie on top
    colours = {(c["string"], to_hex(rgb)) for c, rgb in zip(cables, lines.get_color(), strict=True)}
    assert len(colours) == len({colour for _, colour in colours}) == 2
    widths = sorted({(c["load"], w) for c, w in zip(cables, lines.get_linewidth(), strict=True)})
    assert [load for load, _ in widths] == [1, 2, 3, 4, 5, 6]
    assert (np.diff([width for _, width in widths]) > 0).all()
    assert {"Cable network", "12 turbines, 1 substation, 2 strings"} <= set(texts(figure))
    assert ["length", f"{graph.size('length_m') / 1000:.2f} km"] in table_rows(figure)
    assert len(legend(figure)) == 3


@pytest.mark.parametrize("graph", [network(local=True), branched(), ring(), combs(12, 9)])
def test_each_string_has_its_number_on_its_own_cable(graph):
    numbers = written(plot(graph).axes[0], "string-number")
    strings = sorted({string for *_, string in graph.edges(data="string")})
    assert [int(text.get_text()) for text in numbers] == strings
    for string, text in zip(strings, numbers, strict=True):
        own = [path_of(graph, c) for c in graph.edges.values() if c["string"] == string]
        assert MultiLineString(own).distance(Point(text.xy)) < 1e-6


def test_a_cable_type_has_one_width_on_the_map_and_in_the_table():
    graph = priced(network(local=True))
    site, tables = plot(graph).axes
    lines = drawn(site)["cable"]
    widths = zip(cables_as_drawn(graph, lines), lines.get_linewidth(), strict=True)
    (_, large), (_, small) = sorted({(cable["cable_type"], width) for cable, width in widths})
    assert large > 2 * small
    samples = [line.get_linewidth() for line in tables.lines if line.get_gid() == "type"]
    assert samples == [small, large]


def test_the_tables_give_the_cost_the_losses_the_gap_and_both_names():
    # 2 strings of 3 turbines. Each has a feeder of 500 m and two cables of 400 m.
    graph = priced(combs(2, 3), small=2)
    graph.nodes["T0.0"]["grid_label"] = "A01"
    graph.graph["route"].update(lower_bound=450_800.9, gap=0.02, loss_value=1000, topology="radial")
    figure = plot(graph)
    assert table_rows(figure) == [
        ["Totals"],
        ["cost", "460,000"],
        ["length", "2.60 km"],
        ["losses at full output", "28 kW"],
        ["cost with losses", "488,000"],
        ["lower bound", "450,800"],
        ["gap", "2.00%"],
        ["topology", "radial"],
        ["capacity", "3 turbines"],
        ["Cable types"],
        ["type", "capacity", "km", "cost"],
        ["small", "2", "1.60", "160,000"],
        ["large", "3", "1.00", "300,000"],
        ["Strings"],
        ["no.", "first turbine", "turbines", "km", "cost"],
        ["1", "A01 (T0.0)", "3", "1.30", "230,000"],
        ["2", "T1.0", "3", "1.30", "230,000"],
    ]
    assert {"A01", "T0.0"} <= {text.get_text() for text in figure.axes[0].texts}


def test_after_an_edit_the_totals_follow_the_cables_and_no_gap_is_claimed():
    graph = combs(2, 3)
    graph.graph["route"].update(lower_bound=2600, gap=0, optimal=True)
    rows = table_rows(plot(graph))
    assert ["gap", "<0.01%, proved optimal"] in rows and ["lower bound", "2.60 km"] in rows
    graph.remove_edge("T0.2", "T0.1")
    rows = table_rows(plot(graph))
    assert ["length", "2.20 km"] in rows
    assert not {"gap", "lower bound"} & {row[0] for row in rows}


def test_each_substation_has_its_turbines_and_feeders_counted():
    graph = combs(3, 2)
    graph.add_node("East", kind="substation", id="East", pos=(900, 0))
    graph.add_edge("T2.0", "East", **{**graph.edges["T2.0", "OSS"], "target": "East"})
    graph.remove_edge("T2.0", "OSS")
    rows = table_rows(plot(graph))
    assert ["OSS", "4", "2", "1.80"] in rows and ["East", "2", "1", "0.90"] in rows
    assert ["3", "East", "T2.0", "2", "0.90"] in rows


def test_the_cable_that_closes_a_ring_is_dotted_and_brings_no_turbine():
    figure = plot(ring())
    assert segments(figure, "ring") == [[[-300, 1200], [300, 1200]]]
    assert drawn(figure.axes[0])["ring"].get_linestyle()[0][1] is not None
    assert len(segments(figure, "cable")) == 6
    assert table_rows(figure)[-2:] == [["1", "T0.0", "3", "1.90"], ["2", "T1.0", "3", "1.30"]]


def test_a_revision_shows_new_moved_removed_and_kept_cables():
    graph = revised(network(local=True))
    figure = plot(graph)
    for gid, ends in {
        "new": ("T00", "T04"),
        "moved": ("T02", "OSS"),
        "kept": ("T10", "T11"),
    }.items():
        assert segments(figure, gid) == [path_of(graph, graph.edges[ends])]
        assert f"{gid} cable" in legend(figure)
    assert segments(figure, "retyped") == [path_of(graph, graph.edges["T05", "T01"])]
    assert drawn(figure.axes[0])["gone"].get_offsets().tolist() == [[-500, 0]]
    (removed,) = segments(figure, "removed")
    assert removed == graph.graph["route"]["revision"]["removed"][0]["path"]
    site = figure.axes[0]
    assert site.bbox.count_contains(site.transData.transform(removed)) == 2
    rows = table_rows(figure)
    assert [row[1] for row in rows[rows.index(["Changes"]) :][1:7]] == [*"11111", "-120 m"]


@pytest.mark.parametrize("corner", [(7.8, 55.5), (179.995, -17)])
def test_faults_are_numbered_at_their_places(corner):
    figure = plot(checked(priced(network(corner=corner))))
    site = figure.axes[0]
    parts = drawn(site)
    lone, on_loop = parts["fault"].get_offsets()
    assert lone.tolist() in parts["unconnected"].get_offsets().tolist()
    assert LineString(parts["fault-line"].get_segments()[0]).distance(Point(on_loop)) < 1e-6
    numbers = {text.get_text(): text.xy for text in written(site, "fault-number")}
    assert numbers == {
        "fault 1": pytest.approx(tuple(lone), abs=1),
        "fault 2": pytest.approx(tuple(on_loop), abs=1),
    }
    assert len(parts["stringless"].get_segments()) == 7
    rows = table_rows(figure)
    assert ["1", "unconnected: T00 has no cable."] in rows
    assert ["not in the cost", "7 cables"] in rows


def test_a_check_without_any_cable_lists_faults_of_each_kind_and_counts_the_rest():
    graph = lattice(5, 5)
    graph.clear_edges()
    faults = [
        {"fault": "unconnected", "message": name, "path": [pos]}
        for name, pos in graph.nodes(data="pos")
    ]
    faults[-1]["fault"] = "loose"
    graph.graph["route"] = {"capacity": None, "faults": faults}
    figure = plot(graph)
    assert len(drawn(figure.axes[0])["fault"].get_offsets()) == 26
    assert table_rows(figure)[-3:] == [
        ["14", "unconnected: T13"],
        ["26", "loose: OSS"],
        ["and 11 more, which a .html map lists"],
    ]


def test_a_check_without_faults_says_so():
    graph = network()
    graph.graph["route"]["faults"] = []
    figure = plot(graph)
    assert ["faults", "none"] in table_rows(figure) and "Checked cable network" in texts(figure)


def test_the_routers_own_networks_are_drawn_with_their_cost_rings_and_changes():
    turbines = [(x, y) for x in (-600, 0, 600, 1200) for y in (500, 1000, 1500)]
    layout, rules = build(turbines, substations=[(300, 0)]), {"cables": [(2, 100), (3, 150)]}
    rings = layout.route(topology="ring", effort=0.1, **rules)
    figure = rings.plot()
    assert ["cost", f"{rings.cost:,.0f}"] in table_rows(figure)
    assert len(segments(figure, "ring")) == (rings.cables["load"] == 0).sum() > 0

    before = layout.route(effort=0.1, **rules)
    outer = next(cable for cable in before.graph.edges.values() if cable["load"] == 1)
    forbidden = [(outer["source"], outer["target"])]
    figure = layout.route(start_from=before, forbid=forbidden, effort=0.1, **rules).plot()
    assert path_of(before.graph, outer) in segments(figure, "removed")
    assert len(segments(figure, "new")) == len(segments(figure, "removed"))


def routed_farms(count):
    """Give each farm one cable, and the last farm a fault."""
    graph = farms(count)
    graph.clear_edges()
    for number in range(count):
        farm = f"Farm {number}"
        facts = {"length_m": 1000 + number, "load": 1, "string": number + 1, "farm": farm}
        graph.add_edge(f"{farm}T00", f"{farm}OSS", kind="cable", source=f"{farm}T00", **facts)
    fault = {"fault": "unconnected", "message": "", "path": [graph.nodes[f"{farm}T05"]["pos"]]}
    graph.graph["route"] = {"faults": [fault]}
    return graph


def test_farms_far_apart_get_a_map_each_and_close_ones_share_one():
    graph = routed_farms(3)
    figure = plot(graph)
    *maps, _ = figure.axes
    assert [[t.get_text() for t in written(m, "string-number")] for m in maps] == [
        ["1"],
        ["2"],
        ["3"],
    ]
    assert ["fault" in drawn(axes) for axes in maps] == [False, False, True]
    assert {"Farm 1", "16 turbines, 1.00 km"} <= {text.get_text() for text in maps[1].texts}
    for node in graph.nodes.values():
        node["pos"] = (node["pos"][0] - 0.165 * int(node["farm"][-1]), node["pos"][1])
    site, _ = plot(graph).axes
    assert {"Farm 0", "Farm 1", "Farm 2"} <= {text.get_text() for text in site.texts}


@pytest.mark.parametrize(
    "graph",
    [combs(1, 1), combs(1, 40), priced(combs(70, 2)), priced(combs(20, 12)), routed_farms(40)],
    ids=["lone", "tall", "wide", "large", "many farms"],
)
def test_the_tables_and_the_legend_stay_on_the_page_and_apart(graph):
    figure = plot(graph)
    figure.draw_without_rendering()
    parts = [*figure.axes[-1].texts, figure.legends[0], figure.axes[0]]
    boxes = np.array([part.get_window_extent().padded(-1).extents for part in parts])
    low, high = boxes[:, :2], boxes[:, 2:]
    assert (low >= 0).all() and (high <= figure.bbox.size).all()
    assert ((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() == len(parts)


def test_users_text_is_drawn_as_it_is(tmp_path):
    graph = priced(network(), names=("$\\frac{$", AWKWARD_TEXTS[1]))
    graph.graph["route"]["faults"] = [{"fault": "crossing", "message": "$x^{$\n", "path": []}]
    with pytest.warns(WindgridWarning, match="font lacks") as caught:
        figure = plot(graph, tmp_path / "map.png")
    assert len(caught) == 1
    assert {"$\\frac{$", AWKWARD_TEXTS[1], "crossing: $x^{$"} <= set(texts(figure))


def test_strings_in_touching_cells_differ_in_colour():
    graph = lattice(10, 10, local=True)
    graph.clear_edges()
    graph.nodes["OSS"]["pos"] = (-600, 0)
    # Each turbine is a string, so that those in one column are ten apart.
    for number in range(100):
        turbine = f"T{number:02d}"
        graph.add_edge(turbine, "OSS", kind="cable", source=turbine, string=number + 1, load=1)
    graph.graph["route"] = {}
    fills = drawn(plot(graph).axes[0])["turbine"].get_facecolor().reshape(10, 10, 4)
    for axis in (0, 1):
        assert np.diff(fills, axis=axis).any(axis=2).all()


def test_the_tables_tell_the_whole_design():
    rows = table_rows(plot(designed()))
    assert rows[1:6] == [
        ["cost", "534,000"],
        ["cables", "420,000"],
        ["ground", "22,000"],
        ["feeders", "2,000"],
        ["export", "90,000"],
    ]
    for row in (
        ["length to order", "2.45 km"],
        ["power", "18.0 MW"],
        ["highest loading", "80.1%"],
        ["highest voltage rise", "1.23%"],
        ["shared", "0.30 km"],
        ["closest cables", "9.9 m"],
        ["forest", "12 to 14.50", "0.40", "5,550"],
        ["roads", "1", "500"],
        ["OSS", "9.00", "90,000", "+5,300 to +120,000"],
        ["2", "T1.0", "2", "9.0", "1.30", "1.45", "230,000", "13,000"],  # the box is no turbine
    ):
        assert row in rows


def test_the_map_shows_the_whole_design_on_its_ground():
    figure = plot(designed(), site=priced_land())
    site, parts = figure.axes[0], drawn(figure.axes[0])
    places = {"junction": [[700, 800]], "placed": [[0, 0]], "crossing": [[-300, 600]]}
    assert {gid: parts[gid].get_offsets().tolist() for gid in places} == places
    assert not {"substation", "ring", "unconnected"} & set(parts)
    assert segments(figure, "export") == [[[0, 0], [-9000, 0]]] and site.get_xlim()[0] > -1000
    assert [text.get_text() for text in written(site, "place-caption")] == ["+1.0%", "+23.1%"]
    assert {"other place: up to +2%, estimated", "forest: 40 a metre"} <= set(legend(figure))
    assert parts["ground roads"].get_paths()[0].vertices.min() > -2000
    image = pixels(figure)

    def colour_at(*place):
        x, y = site.transData.transform(place).astype(int)
        return to_hex(image[-y, x])

    colours = zone_colours([5, 12, 40], 10)
    assert len(set(colours.values())) == 4
    # A later shape lies over an earlier one, and the track is 40 m wide.
    found = [colour_at(*place) for place in ((0, 700), (150, 700), (0, 515), (0, 525))]
    assert found == [colours[price] for price in (12, 40, 5, 12)]
    across = [colour_at(x, 150) for x in np.arange(-20, 20, 0.5)]
    assert [colour for colour in dict.fromkeys(across) if colour in STRING_COLOURS] == [
        *STRING_COLOURS[:2]
    ]


@pytest.mark.parametrize("size", [1, 12])
def test_no_text_hides_a_substation(size):
    # The turbines next to the substation have such short feeders that a number has no room there.
    graph = combs(9, size)
    for col in range(9):
        graph.nodes[f"T{col}.0"]["pos"] = (40 * col - 160, 60)
    graph.add_node("East", kind="substation", id="East", pos=(2400, 700))
    graph.graph["route"]["faults"] = [{"fault": "loop", "message": "", "path": [[0, -150]]}]
    figure = plot(graph)
    site, image = figure.axes[0], pixels(figure)
    for place in ((0, 0), (2400, 700)):
        x, y = site.transData.transform(place).round().astype(int)
        middle = image[-y - 2 : -y + 2, x - 2 : x + 2].reshape(-1, 4)
        assert set(map(to_hex, middle)) == {SUBSTATION_COLOUR}


def test_strings_in_one_trench_differ_in_colour():
    graph = combs(11, 1)
    assert string_colours(graph)[1] == string_colours(graph)[11]
    graph.graph["route"]["trenches"] = [{"cables": ["C50", "C60"]}]
    assert string_colours(graph)[1] != string_colours(graph)[11]


def test_another_place_is_measured_against_its_own_farm():
    graph = routed_farms(2)
    place = {"substation": "Farm 0OSS", "path": [graph.nodes["Farm 0T05"]["pos"]], "extra_cost": 30}
    graph.graph["route"]["other_places"] = [place]
    assert [text.get_text() for text in written(plot(graph).axes[0], "place-caption")] == ["+3.0%"]
