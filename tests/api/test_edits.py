"""A result stays true when it is edited, or sent to another process."""

import multiprocessing
import operator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely

import windgrid
from windgrid import WindgridError, WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
PRICES = [(2, 300), (4, 400)]
FORK = "S0:0,0:1,1:2,1:3"


def fork(**options):
    turbines = pd.DataFrame([(500, 0), (1000, 0), (1000, 500), (1000, -500)], columns=["x", "y"])
    return windgrid.build(turbines.assign(mw=[2, 3, 4, 5]), substations=[(0, 0)], **options)


def kinds(network):
    return sorted(network.faults["fault"])


def test_an_edit_keeps_the_rules():
    layout = fork()
    layout.graph.remove_edge("1", "3")
    checked = layout.check(FORK, 4, topology="radial", forbid="0:1", keep="2:3")
    before = kinds(checked)
    checked.graph.edges["1", "2"]["via"] = [(1020, 250)]
    assert kinds(checked) == before == ["forbidden", "forbidden", "kept", "topology"]
    with pytest.warns(WindgridWarning, match="4 faults"):
        assert checked.length_m == pytest.approx(1500 + 2 * np.hypot(20, 250), abs=0.01)


def test_a_proof_survives_a_spawned_process():
    network = fork().route(cables=PRICES, prove=True)
    figures = operator.attrgetter("optimal", "lower_bound", "cost")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(figures, network).result() == figures(network)
    assert network.optimal


def test_an_edited_cost_counts_and_ends_the_proof():
    network = fork().route(cables=PRICES, prove=True)
    before = network.cost
    next(iter(network.graph.edges.values()))["cost"] += 5e6
    assert network.cost == before + 5e6
    assert not network.optimal and network.lower_bound is None and "optimal" not in str(network)


def test_an_attribute_of_the_users_leaves_the_proof():
    network = fork().route(cables=PRICES, prove=True)
    network.graph.nodes["1"]["owner"] = network.graph.edges["0", "S0"]["owner"] = "me"
    assert network.optimal


def test_an_edited_type_is_judged_and_the_others_are_chosen_again():
    network = fork().check(FORK, cables=PRICES)
    edges = network.graph.edges
    edges["1", "2"]["cable_type"] = "4 turbines"
    assert network.cost == 500 * (400 + 400 + 400 + 300)
    network.graph.remove_node("3")
    assert network.cost == 500 * (400 + 300 + 400)
    edges["0", "S0"]["cable_type"] = "2 turbines"
    assert kinds(network) == ["overload"]


def test_an_edited_rating_counts():
    cables = pd.DataFrame({"capacity_mw": [14], "cost_per_m": [100]})
    network = fork().check(FORK, cables=cables, turbine_mw="MW")
    assert network.faults.empty
    network.graph.nodes["2"]["mw"] = 4.5
    assert kinds(network) == ["overload"]
    assert network.graph.edges["0", "S0"]["power_mw"] == 14.5


def test_a_new_cable_does_not_take_the_id_of_a_removed_one():
    network = fork().check(FORK, 4)
    gone = network.graph.edges["1", "3"]["id"]
    network.graph.remove_edge("1", "3")
    network.graph.add_edge("0", "3")
    assert gone not in set(network.cables["id"])


def test_a_moved_turbine_takes_its_links():
    pond = shapely.box(700, -800, 800, -600)
    layout = fork(exclusions=pond)
    assert layout.graph.edges["2", "3"]["crosses"]  # it runs through turbine 1
    layout.graph.nodes["3"]["pos"] = (1050, -1400)
    links = layout.links
    assert np.allclose(links["length_m"], links.length, atol=0.001)
    assert (links["blocked_by"].map(len) > 0).tolist() == links.intersects(pond).tolist()
    assert links.intersects(pond).any()
    assert layout.graph.edges["2", "3"]["crosses"] == []
    assert layout.route(4).faults.empty


def test_no_input_of_a_run_is_overwritten(tmp_path):
    (prices := tmp_path / "prices.csv").write_text(text := "capacity,cost_per_m\n4,300\n")
    (pairs := tmp_path / "pairs.csv").write_text("source,target\n0,1\n")
    network = fork().route(cables=prices, keep=pairs)
    for path in prices, pairs:
        with pytest.raises(WindgridError, match="would overwrite the input"):
            network.to_file(path, local_coordinates=True)
    assert prices.read_text() == text


def test_a_file_name_that_holds_a_flag_stays_as_it_is(tmp_path):
    windgrid.runtime.errors.speak_in_flags(False)
    (path := tmp_path / "old --crs new.csv").write_text("x,y\n1,2\n", "utf-8")
    with pytest.raises(WindgridError, match=r"old --crs new\.csv.* id="):
        windgrid.build(path, id="name")
