"""Stated types, lengths to order, ring ratings and voltages, against plain calculation."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from route_sites import QUICK, lattice, layout_of

from windgrid import WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
PRICES = [(2, 300), (4, 400), (7, 700)]
TYPES = pd.DataFrame({"cross_section_mm2": [95, 240], "capacity": [2, 4], "cost_per_m": [300, 400]})
LINE = {"resistance_ohm_per_km": 0.1, "reactance_ohm_per_km": 0.12, "capacitance_nf_per_km": 300}


def row(count=3, step=500):
    return layout_of([(step * (i + 1), 0) for i in range(count)], [(0, 0)])


def schedule(*types):
    ends = ["S0", *map(str, range(len(types)))]
    return pd.DataFrame({"source": ends[1:], "target": ends[:-1], "cable_type": types})


def test_stated_types_are_priced_and_judged():
    generous = row().check(schedule("240 mm²", "3x240", "240"), cables=TYPES)
    assert generous.faults.empty and generous.cost == 1500 * 400
    mean = row().check(schedule("95 mm2", "95", "95"), cables=TYPES)
    assert mean.faults["fault"].tolist() == ["overload"] and mean.cost == 1500 * 300
    assert "its type, 95 mm²" in mean.faults["message"][0]


def test_a_type_that_the_table_lacks_is_warned_of():
    with pytest.warns(WindgridWarning, match="does not list: '630'"):
        assert row().check(schedule("630", "95", "95"), cables=TYPES).cost == 500 * 1000


def test_a_design_that_was_sized_for_its_losses_is_not_downsized():
    types = TYPES.assign(resistance_ohm_per_km=[0.3, 0.05])
    power = {"cables": types, "turbine_mw": 8, "voltage_kv": 33}
    design = row().route(loss_value=30_000, **power, **QUICK)
    assert set(design.cables["cable_type"]) == {"240 mm²"}
    assert row().check(design, **power).cost == design.cost
    revised = row().route(start_from=design, **power, **QUICK)
    assert list(revised.graph.graph["route"]["revision"]["retyped"].values()) == ["240 mm²"] * 2


def test_the_cost_follows_the_length_to_order_and_the_feeders():
    options = {"depth": 30, "end_allowance": 10, "slack": 2, "feeder_cost": 7000}
    network = row().check("S0:0:1:2", cables=PRICES, **options)
    assert network.cables["order_length_m"].tolist() == [590] * 3
    assert network.cost == 590 * (400 + 300 + 300) + 7000
    assert network.cables["cost"].sum() == network.cost - 7000 and network.length_m == 1500


def test_a_needless_cable_is_not_optimal():
    layout = layout_of([(500, 0), (1000, 0), (500, 500), (1000, 500)], [(0, 0)])
    checked = layout.check("S0:0:1:3:2:S0", 2, bound=True)
    assert checked.faults.empty and not checked.optimal
    assert checked.lower_bound <= layout.check("S0:0:1,S0:2:3", 2).length_m


@pytest.mark.parametrize("seed", range(6))
def test_a_ring_is_sized_for_every_single_failure(seed):
    random = np.random.default_rng(seed)
    count, share = int(random.integers(3, 8)), float(random.choice([0.6, 0.75, 1]))
    angles = np.linspace(0, 2 * np.pi, count + 1, endpoint=False)
    places = 1000 * np.column_stack([np.cos(angles), np.sin(angles)])
    layout, power = layout_of(places[1:], places[:1]), random.uniform(2, 6, count).round(1)
    nx.set_node_attributes(layout.graph, {str(i): mw for i, mw in enumerate(power)}, "mw")
    ratings = np.array([5, 10, 15, 20])
    types = pd.DataFrame({"capacity_mw": ratings, "cost_per_m": 10 * ratings})
    ring = ":".join(["S0", *map(str, range(count)), "S0"])
    network = layout.check(ring, cables=types, turbine_mw="mw", ring_rating=share)

    needs = {frozenset(ends): edge["power_mw"] for ends, edge in network.graph.edges.items()}
    for lost in network.graph.edges:
        rest = nx.bfs_tree(nx.restricted_view(network.graph, [], [lost]), "S0")
        for inner, outer in rest.edges:
            carried = sum(power[int(name)] for name in {outer} | nx.descendants(rest, outer))
            needs[frozenset((inner, outer))] = max(
                needs[frozenset((inner, outer))], share * carried
            )
    assert len(network.faults) == sum(need > 20 + 1e-9 for need in needs.values())
    for ends, edge in network.graph.edges.items():
        rating = ratings[min(np.searchsorted(ratings, needs[frozenset(ends)] - 1e-9), 3)]
        assert edge["cost"] == pytest.approx(10 * rating * edge["length_m"], abs=0.01)


def test_a_string_outside_every_ring_cannot_be_rated_for_a_fault():
    faults = row().check("S0:0:1:2", 3, ring_rating=0.5).faults
    assert faults["fault"].tolist() == ["ring_rating"] and "3 turbines" in faults["message"][0]


def test_a_ring_is_open_where_its_schedule_says():
    layout = layout_of(lattice(2, 2) + 500, [(0, 0)])
    pairs = [("S0", "1"), ("1", "3"), ("3", "2"), ("2", "0"), ("0", "S0")]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    table["normally open"] = ["no", "yes", "no", "no", "no"]
    assert layout.check(table, 4).graph.edges["1", "3"]["load"] == 0


def test_voltages_solve_the_nodal_equations():
    types = pd.DataFrame([{"current_a": 900, "cost_per_m": 1, **LINE}])
    layout = layout_of(4 * lattice(2, 3) + 2000, [(0, 0)])
    power = {"turbine_mw": 8, "voltage_kv": 66, "power_factor": 0.9, "frequency_hz": 60}
    network = layout.check("S0:0:2:4,0:1:3:5", cables=types, slack=3, **power)
    number = {name: index for index, name in enumerate(network.graph)}
    admittance = np.zeros((7, 7), complex)
    for a, b, km in ((a, b, e / 1e3) for a, b, e in network.graph.edges(data="order_length_m")):
        both, series = [number[a], number[b]], 1 / ((0.1 + 0.12j) * km)
        admittance[both, both] += series + 1j * np.pi * 60 * 300e-9 * km
        admittance[both, both[::-1]] -= series
    volts = np.full(7, 66e3, complex)
    for _ in range(50):  # the substation is the last point
        injected = np.conj(8e6 * (1 + 1j * np.tan(np.arccos(0.9))) / volts[:6])
        volts[:6] = np.linalg.solve(admittance[:6, :6], injected - admittance[:6, 6] * volts[6])
    cables, record = network.cables, network.graph.graph["route"]["load_flow"]
    right = abs(volts[cables["source"].map(number)]) / 66e3
    assert cables["voltage_pu"].to_numpy() == pytest.approx(right, abs=1e-6)
    assert record["highest_voltage_pu"] == pytest.approx(right.max(), abs=1e-6)
    charging = admittance.sum(axis=1).imag @ abs(volts) ** 2 / 1e6
    assert record["charging_mvar"] == pytest.approx(charging, abs=1e-3)
    feeder = network.graph.edges["0", "S0"]
    assert feeder["current_a"] == pytest.approx(48e3 / (3**0.5 * 66 * 0.9), abs=0.001)
    assert feeder["loading"] == pytest.approx(feeder["current_a"] / 900, abs=1e-4)


def test_a_true_current_above_the_rating_is_warned_of():
    types = pd.DataFrame([{"current_a": 148, "cost_per_m": 1, **LINE}])
    power = {"turbine_mw": 8, "voltage_kv": 66, "power_factor": 0.95}
    with pytest.warns(WindgridWarning, match=r"charging current.*0-S0 \(20\d of 148 A\)"):
        assert row(2, 15_000).check("S0:0:1", cables=types, **power).faults.empty
