"""The model for pandapower, and windgrid's own load flow against pandapower's."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import windgrid

pp = pytest.importorskip("pandapower")

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")

TYPES = pd.DataFrame(
    [("150", 300, 200, 0.16, 0.14, 170), ("630", 700, 450, 0.04, 0.11, 290)],
    columns=[
        *("name", "current_a", "cost_per_m"),
        *("resistance_ohm_per_km", "reactance_ohm_per_km", "capacitance_nf_per_km"),
    ],
)
KILOWATTS = [4200, 6000, 3600, 5000, 6000, 4200]
PLACES = {"S": (0, 0), "R": (9000, 0), "J": (1500, 0)} | {
    f"T{n}": (3000 + n % 3 * 2000, 1000 - n // 3 * 2000) for n in range(6)
}
ELECTRICS = {"cables": TYPES, "turbine_mw": "rating_kw", "voltage_kv": 33, "power_factor": 0.95}
DESIGNS = {
    "radial": ["S T0 T1 T2", "S T3 T4 T5"],
    "branched": ["S T0 T1 T2", "T0 T3 T4", "T2 T5"],
    "ring": ["S T0 T1 T2 T5 T4 T3 S"],
    "between substations": ["S T0 T1 T2 R", "S T3 T4 T5 R"],
    "junction": ["S J T0 T1 T2", "J T3 T4 T5"],
}


def checked(design, **options):
    turbines = pd.DataFrame([(n, *xy) for n, xy in PLACES.items() if n[0] == "T"])
    turbines = turbines.set_axis(["id", "x", "y"], axis=1).assign(rating_kw=KILOWATTS)
    stations = pd.DataFrame([(n, *PLACES[n]) for n in "SR"], columns=["id", "x", "y"])
    lines = [
        shapely.LineString([PLACES[a], PLACES[b]])
        for names in map(str.split, DESIGNS[design])
        for a, b in pairwise(names)
    ]
    layout = windgrid.build(turbines, substations=stations, effort=0.01)
    return layout.check(gpd.GeoDataFrame(geometry=lines), **ELECTRICS | options)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("options", [{}, {"frequency_hz": 60, "slack": 5, "depth": 40}])
def test_the_load_flow_agrees_with_pandapowers(design, options):
    network = checked(design, **options)
    net = network.to_pandapower()
    pp.runpp(net, numba=False, tolerance_mva=1e-9)
    theirs = pd.Series(net.res_bus["vm_pu"].to_numpy(), net.bus["name"])
    cables, record = network.cables, network.graph.graph["route"]["load_flow"]
    assert theirs.max() > 1.005
    assert np.allclose(cables["voltage_pu"], cables["source"].map(theirs), rtol=0, atol=2e-6)
    assert record["highest_voltage_pu"] == pytest.approx(theirs.max(), abs=2e-6)
    assert record["highest_at"] == theirs.idxmax()
    # What the lines absorb is what their reactance takes, less what their capacitance gives.
    series = net.res_line["pl_mw"] * net.line["x_ohm_per_km"] / net.line["r_ohm_per_km"]
    charging = (series - net.res_line["ql_mvar"]).sum()
    assert record["charging_mvar"] == pytest.approx(charging, abs=1e-3)
    assert (~net.switch["closed"]).sum() == {"ring": 1, "between substations": 2}.get(design, 0)


def test_the_model_has_the_ids_powers_lengths_and_ratings():
    network = checked("junction", end_allowance=25)
    net, cables = network.to_pandapower(), network.cables.set_index("id")
    assert list(net.bus["name"]) == list(network.graph) and set(net.bus["vn_kv"]) == {33}
    assert list(net.bus["name"][net.ext_grid["bus"]]) == ["S", "R"] and net.f_hz == 50
    assert list(net.bus["name"][net.sgen["bus"]]) == [f"T{n}" for n in range(6)]
    assert np.allclose(net.sgen["p_mw"] * 1000, KILOWATTS)
    assert np.allclose(net.sgen["q_mvar"] / net.sgen["p_mw"], 0.32868, atol=1e-5)
    lines = net.line.set_index("name").loc[cables.index]
    assert np.allclose(lines["length_km"] * 1000, cables["length_m"] + 50)
    assert list(lines["max_i_ka"]) == list(cables["cable_type"].map({"150": 0.3, "630": 0.7}))
    assert list(net.bus["name"][lines["to_bus"]]) == list(cables["target"])


@pytest.mark.filterwarnings("ignore:.*rates the turbines")
def test_a_rating_in_turbines_becomes_a_current():
    types = TYPES.drop(columns="current_a").assign(capacity=[2, 6])
    net = checked("radial", cables=types, turbine_mw=5).to_pandapower()
    assert sorted(set(net.line["max_i_ka"])) == pytest.approx([0.18416, 0.55249], abs=1e-5)


def test_cables_in_one_trench_are_derated():
    layout = windgrid.build([(1000, 300), (1000, -300)], substations=[(0, 0)], trench_cost=50)
    lines = [shapely.LineString([(0, 0), (1000, 0), (1000, y)]) for y in (300, -300)]
    options = ELECTRICS | {"turbine_mw": 5, "shared_trench": 0.3, "derating": [0.8]}
    network = layout.check(gpd.GeoDataFrame(geometry=lines), **options)
    assert list(network.to_pandapower().line["df"]) == [0.8, 0.8]


def test_a_fault_study_runs_once_the_grid_is_described():
    from pandapower.shortcircuit import calc_sc

    net = checked("ring").to_pandapower()
    net.ext_grid["s_sc_max_mva"], net.ext_grid["rx_max"], net.sgen["k"] = 1000, 0.1, 1.1
    calc_sc(net)
    currents = pd.Series(net.res_bus_sc["ikss_ka"].to_numpy(), net.bus["name"])
    assert currents["S"] > currents["T0"] > currents["T1"] > 1
