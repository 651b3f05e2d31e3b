"""`Layout.check` works out a network that a user has, and finds its faults."""

import warnings

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from given_samples import ORIGIN, PLACES, SOUND, drawn, layout_of, plain_layout, routed

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
PRICES = [(2, 300), (6, 450)]
POND = shapely.box(200, 200, 300, 500)  # between T01 and T05
THROUGH_POND = ["S01 T01 T05 T04 T07", "S01 T02", "S01 T03 T06 T09 T08"]


def kinds(network):
    return network.faults["fault"].tolist()


def test_bare_lines_get_their_direction_strings_loads_and_cost():
    network = plain_layout().check(drawn("T07 T04 T01 S01 T02 T05 T08", SOUND[2]), cables=PRICES)
    cables = network.cables.set_index("source")
    assert network.faults.empty and str(network).endswith("faults      none")
    assert cables.loc[["T01", "T04", "T07"], ["target", "load", "string"]].to_numpy().tolist() == [
        *(["S01", 3, 3], ["T01", 2, 3], ["T04", 1, 3])
    ]
    assert cables["cost"].sum() == pytest.approx(450 * (2 * 860.23 + 500) + 300 * 3000, rel=1e-3)
    assert network.graph.graph["route"]["topology"] == "radial"


def test_a_routed_network_passes_unchanged(tmp_path):
    routed().to_file(tmp_path / "a.gpkg")
    checked = plain_layout().check(tmp_path / "a.gpkg", 2, topology="radial")
    assert checked.faults.empty
    assert nx.utils.edges_equal(checked.graph.edges(data=True), routed().graph.edges(data=True))


def test_a_table_of_pairs_gets_paths_where_straight_ones_will_not_do():
    with pytest.warns(WindgridNotice, match="no drawn path"):
        checked = plain_layout().check(routed().cables[["source", "target"]], 2)
    assert checked.faults.empty
    assert checked.length_m == pytest.approx(routed().length_m, rel=1e-3)
    crossed = "S01:T01:T04:T08,S01:T02:T05:T07,S01:T03:T06:T09"
    assert kinds(plain_layout().check(crossed, 3)) == ["crossing"]


def test_each_fault_has_its_place_in_every_output(tmp_path):
    lines = drawn(
        "S01 T01 T04 T08", "S01 T02 T05 T07", "T03 T06 T09", ["T09", (1300, 1400)], "T03 T06"
    )
    files = {"output": "n.gpkg", "faults": "f.geojson", "plot": "n.png"}
    network = plain_layout().check(
        lines, cables=PRICES, **{k: tmp_path / f for k, f in files.items()}
    )
    assert kinds(network) == ["loose", "duplicate", "unconnected", "crossing"]
    crossing = shapely.Point(ORIGIN + np.array([750, 350]))
    assert network.faults.geometry.iloc[-1].distance(crossing) < 0.01
    for found in (
        gpd.read_file(tmp_path / "f.geojson"),
        gpd.read_file(tmp_path / "n.gpkg", layer="faults"),
    ):
        assert found["message"].tolist() == network.faults["message"].tolist()
        assert found.to_crs(32632).geometry.iloc[-1].distance(crossing) < 0.01
    assert str(network).endswith("(T04). At 54.15125 N, 9.01148 E.")
    assert network.graph.edges["T03", "T06"]["load"] is None


def test_a_ring_is_open_where_it_is_cheapest_or_where_the_file_says():
    ring = "S01 T01 T04 T07 T08 T09 T06 T03 S01"
    network = plain_layout().check(drawn(ring, "S01 T02 T05"), 4)
    assert network.faults.empty and network.graph.graph["route"]["topology"] == "ring"
    assert sorted(network.cables["load"]) == [0, 1, 1, 1, 2, 2, 2, 3, 3, 4]
    cables = network.cables
    cables["load"] = (~cables["source"].isin(["T04", "T07"]) | (cables["target"] != "T01")) * 1
    again = plain_layout().check(cables, 4)
    assert again.graph.edges["T04", "T01"]["load"] == 0 and kinds(again) == ["overload"] * 2
    assert kinds(plain_layout().check(network, 4, topology="ring")) == ["topology"]


def test_ids_and_string_numbers_are_kept_through_an_edit():
    lines = drawn("S01 T01 T04", "T04 T07", "S01 T02 T05", "S01 T03 T06", "T06 T09 T08")
    lines = lines.assign(id=["a", "a", "L2", None, "c"], string=[7, 2, 2, 7, 7])
    cables = plain_layout().check(lines, 4).cables.set_index("source")
    assert cables.loc[["T01", "T02", "T09"], "id"].tolist() == ["a", "L2", "c"]
    assert cables["id"].is_unique
    assert cables.loc[["T07", "T05", "T08"], "string"].tolist() == [8, 2, 7]


def test_kept_and_forbidden_cables():
    layout, lines = layout_of(exclusions=POND), drawn(*THROUGH_POND)
    assert kinds(layout.check(lines, 4)) == ["exclusion"]
    with pytest.warns(WindgridWarning, match=r"inside exclusions: T05-T01 \(172 m\)"):
        kept = layout.check(lines, 4, keep="T01:T05")
    with pytest.warns(WindgridWarning, match="inside exclusions"):
        assert kinds(kept) == kinds(layout.check(kept, 4)) == []
    demands = {"keep": ["T01:T02", drawn(["T04", (750, -90), "T07"])], "forbid": [("T08", "T05")]}
    assert kinds(layout.check(drawn(*SOUND), 4, **demands)) == ["kept", "kept", "forbidden"]
    with pytest.raises(WindgridError, match="both name T01-T02"):
        layout.check(lines, 4, keep="T01:T02", forbid="T02:T01")


def test_substations_and_the_graphs_edits_are_rules_too():
    layout = layout_of(PLACES | {"S02": (1500, 700)})
    nx.set_node_attributes(layout.graph, {"T08": "S02", "T01": "S01"}, "fed by")
    layout.graph.remove_edge("T01", "T04")
    found = layout.check(drawn(*SOUND), 3, assign_by="Fed by", substation_capacity=8)
    assert kinds(found) == ["substation_capacity", "assign_by", "forbidden"]


def test_farms_are_checked_against_each_other():
    rows = [("A", "SA", 0, 0), ("A", "A1", 900, 0), ("B", "SB", 400, -400), ("B", "B1", 400, 400)]
    site = pd.DataFrame(rows, columns=["farm", "id", "x", "y"])
    site["type"] = ["substation", "turbine"] * 2
    layout = windgrid.build(site, group_by="farm")
    lines = shapely.linestrings(site[["x", "y"]].to_numpy(float).reshape(2, 2, 2))
    found = layout.check([*lines, "A1:B1"], 1).faults
    assert found["fault"].tolist() == ["loose", "crossing"]
    assert "joins two farms" in found["message"][0]


def test_no_output_replaces_the_network(tmp_path):
    drawn(*SOUND).to_file(tmp_path / "mine.gpkg")
    for target in ("output", "faults"):
        with pytest.raises(WindgridError, match=r"mine\.gpkg"):
            plain_layout().check(tmp_path / "mine.gpkg", 3, **{target: tmp_path / "mine.gpkg"})
    with pytest.raises(WindgridError, match="named twice"):
        plain_layout().check(
            drawn(*SOUND), 3, output=tmp_path / "a.gpkg", faults=tmp_path / "a.gpkg"
        )


def test_an_edited_network_is_worked_out_again(tmp_path):
    network = plain_layout().check(drawn(*SOUND), cables=[(2, 300), (4, 450)])
    graph, before = network.graph, network.length_m
    graph.edges["T01", "S01"]["owner"] = "me"
    graph.remove_edge("T08", "T05")
    with pytest.warns(WindgridWarning, match=r"1 fault.* No cable joins .*T08"):
        network.to_file(tmp_path / "cut.geojson")
    assert "unconnected" in str(network)

    graph.add_edge("T07", "T08")
    with warnings.catch_warnings(action="error"):
        assert network.length_m == pytest.approx(before + 200, abs=0.5)
    feeder, added = graph.edges["T01", "S01"], graph.edges["T07", "T08"]
    assert (feeder["load"], feeder["owner"], graph.edges["T02", "S01"]["load"]) == (4, "me", 2)
    assert (added["source"], added["string"], added["kind"]) == ("T08", feeder["string"], "cable")
    assert graph.graph["route"]["cost"] == pytest.approx(network.cables["cost"].sum())

    graph.add_edge("T08", 7)
    with pytest.warns(WindgridWarning, match="could not be checked"):
        assert network.length_m


def test_the_command_exits_with_3_on_faults(run_windgrid, tmp_path):
    plain_layout().to_file(tmp_path / "site.gpkg")
    drawn(*SOUND).to_file(tmp_path / "drawn.shp")
    command = "check", "site.gpkg", "--network", "drawn.shp", "--faults", "faults.gpkg"
    done = run_windgrid(*command, "--cables", "2:300", "--forbid", "T01:T04", "-o", "priced.gpkg")
    assert done.returncode == 3 and "3 overload, 1 forbidden" in done.stdout
    assert len(gpd.read_file(tmp_path / "faults.gpkg", layer="faults")) == 4
    assert run_windgrid(*command, "--capacity", 3).returncode == 0
    assert gpd.read_file(tmp_path / "faults.gpkg", layer="faults").empty
