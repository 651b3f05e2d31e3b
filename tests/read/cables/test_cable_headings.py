"""A column is used only if its whole heading is understood, and its values are physical."""

import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from given_samples import plain_layout

from windgrid import WindgridError, WindgridWarning
from windgrid.model.costs import CableType
from windgrid.model.options import RouteOptions
from windgrid.read.cables import cable_files, read_cable_types, stated_type
from windgrid.read.cables.sizes import cross_section

pytestmark = pytest.mark.filterwarnings("error", "ignore::windgrid.WindgridNotice")
ELECTRICAL = {"turbine_mw": 4, "voltage_kv": 33}
PLAIN = {"current_a": 400, "cost_per_m": 150}


def read(cables, ratings=None, **options):
    cables = pd.DataFrame([cables]) if isinstance(cables, dict) else cables
    ratings = None if ratings is None else np.array(ratings, float)
    return read_cable_types(cables, RouteOptions(**ELECTRICAL | options), ratings)


def beside_plain(field, heading, cell):
    replaced = "current_a" if field == "capacity_mw" else field
    return {name: value for name, value in PLAIN.items() if name != replaced} | {heading: cell}


@pytest.mark.parametrize(
    ("field", "right", "columns"),
    [
        (
            "cost_per_m",
            150,
            {
                **{"Kosten (T€/km)": 150, "Preis TEUR/km": 150, "Kabelpreis in €/lfm": 150},
                **{"Price ('000 EUR/km)": 150, "Cost per km (M€)": 0.15, "cost EUR m/km": 0.15},
                **{"Cost (USD/LF)": 45.72, "Price US$ per 1,000 ft": 45_720, "$/mile": 241_401.6},
                **{"Cost per m (EUR)": 150, "Mio. €/km": 0.15, "costPerKm": 150_000},
                **{"Total cost incl. installation 2024 (£/m)": 150, "Cost (k€/km)": "150 €"},
                **{"Cost in EUR per linear metre": 150, "cost_per_m [EUR/m]": 150},
            },
        ),
        (
            "current_a",
            400,
            {
                **{"I_max_th": 400, "max_i_ka": 0.4, "Strombelastbarkeit in Erde": 400},
                **{"Current carrying capacity at 20 °C (A)": 400, "Rating": "400 A", "Iz [A]": 400},
                **{"Capacity (Amps)": 400, "Nennstrom": 400, "Ampacity, direct buried": 400},
            },
        ),
        ("capacity", 3, {"Max. turbines per string": 3, "turbines_supplied": 3, "Anzahl WEA": 3}),
        ("capacity_mw", 20, {"Rating (kW)": 20_000, "Power at 33 kV (MW)": 20, "S (MVA)": 20}),
        (
            "resistance_ohm_per_km",
            0.16,
            {
                **{"AC resistance (µΩ/m)": 160, "Rac 90°C [mΩ/m]": 0.16, "R (mOhm/km)": 160},
                **{"Resistance (Ω/kft)": 0.048768, "Wechselstromwiderstand Ohm/km": 0.16},
                **{"resistance, micro-ohm per foot": 48.768, "R [Ω·km⁻¹]": 0.16},
            },
        ),
        (
            "reactance_ohm_per_km",
            0.11,
            {"X (Ω/km)": 0.11, "Inductance (mH/km)": 1.1 / math.pi, "L µH/m": 1.1 / math.pi},
        ),
        (
            "capacitance_nf_per_km",
            320,
            {"Capacitance (µF/km)": 0.32, "C [pF/m]": 320, "Betriebskapazität uF/km": 0.32},
        ),
        ("cross_section_mm2", 253.3537, {"Size (AWG/kcmil)": 500, "CSA mm^2": 253.3537}),
    ],
)
def test_units_are_converted(field, right, columns):
    for heading, cell in columns.items():
        (one,) = read(beside_plain(field, heading, cell))
        assert getattr(one, field) == pytest.approx(right, rel=1e-6), heading


@pytest.mark.parametrize(
    ("field", "heading", "cell"),
    [
        ("cost_per_m", "Cost (EUR/MW/km)", 10_000),
        ("cost_per_m", "Total cost (EUR)", 420_000),
        ("cost_per_m", "Cost (k€)", 150),
        ("cost_per_m", "Cost per core (EUR/m)", 50),
        ("cost_per_m", "Price (100 m)", 15_000),
        ("cost_per_m", "Price (¢/m)", 15_000),
        ("cost_per_m", "Price (EUR/kg)", 9),
        ("cost_per_m", "cost_per_m (EUR/km)", 150),
        ("cost_per_m", "Joint cost", 9000),
        ("current_a", "Kurzschlussstrom 1s (kA)", 22.6),
        ("current_a", "Charging current (A/km)", 2),
        ("current_a", "Current (A/mm²)", 2),
        ("current_a", "Turbine rating (MW)", 8),
        ("current_a", "Rating", 400),
        # These are understood, but no cable is like that.
        ("current_a", "Capacity", 440),
        ("current_a", "I_th (kA)", 22.6),
        ("current_a", "Current", 0.44),
        ("resistance_ohm_per_km", "Resistance (Ω/m)", 0.16),
        ("capacitance_nf_per_km", "Capacitance (µF/km)", 320),
    ],
)
def test_a_column_is_refused_by_its_heading(field, heading, cell):
    with pytest.raises(WindgridError, match=re.escape(repr(heading))):
        read(beside_plain(field, heading, cell))


@pytest.mark.parametrize("heading", ["Screen resistance (Ω/km)", "Zero-sequence X (Ω/km)", "R (Ω)"])
def test_an_optional_column_that_is_not_understood_is_named(heading):
    with pytest.warns(WindgridWarning, match=f"{re.escape(heading)}' is not used.*call it re"):
        (one,) = read(PLAIN | {heading: 0.7})
    assert one.resistance_ohm_per_km is one.reactance_ohm_per_km is None


def test_the_column_of_the_right_dimension_is_preferred():
    others = {"Total cost (EUR)": 4e5, "Cost": 3e5, "switchgear_cost": 5e4, "Quantity (m)": 2600}
    (one,) = read({"Short-circuit current (kA)": 22, "Amps": 400, **others, "EUR/m": 150})
    assert (one.current_a, one.cost_per_m) == (400, 150)
    with pytest.raises(WindgridError, match="could each be"):
        read({"Amps": 400, "Price (EUR/m)": 150, "Ploughing (EUR/m)": 40})


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (PLAIN | {"Ploughing (EUR/m)": 40}, {}, "'cost_per_m' alone, without 'Ploughing"),
        (PLAIN | {"DC resistance (Ω/km)": 0.1}, {}, "losses come out too low"),
        (PLAIN | {"Size": "large"}, {}, "'large' in 'Size' is not understood"),
        (PLAIN | {"Size": 500, "R (Ω/km)": 0.5}, {}, "neither copper nor aluminium"),
        ({"current_a": 400, "Cost (EUR/m)": 150_000}, {}, "which no cable costs"),
        ({"capacity": 45, "cost_per_m": 150}, {"turbine_mw": 1}, "45 turbines on one cable"),
        ({"turbines": 30, "cost_per_m": 150}, {}, "2,099 A, which is more than"),
        ({"capacity_mw": 80, "kV": 66, "cost_per_m": 150}, {}, "carries less power at 33 kV"),
        ([PLAIN | {"X (Ω/km)": 0.1}, PLAIN | {"current_a": 500}], {}, "row 1: has no reactance"),
    ],
)
def test_what_is_doubtful_is_warned_of(table, options, words):
    with pytest.warns(WindgridWarning, match=words):
        read(table, **options)


@pytest.mark.parametrize(
    "classes",
    [
        {"rated_voltage": [33, 66]},
        {"Voltage": ["19/33 (36)", "38/66 kV"]},
        {"Type": ["A_33kV", "B 60 kV"]},
    ],
)
def test_no_cable_is_laid_above_its_voltage(classes):
    table = pd.DataFrame({"current_a": [520, 480], "cost_per_m": [210, 340]} | classes)
    with pytest.warns(WindgridWarning, match="rated for less than 66 kV"):
        assert [one.cost_per_m for one in read(table, voltage_kv=66)] == [340]
    assert len(read(table, voltage_kv=34.5)) == 2
    with pytest.raises(WindgridError, match=r"rated for .* kV, but .* is 132"):
        read(table, voltage_kv=132)


def test_sizes_as_they_are_written():
    for right, sizes in {
        95: [
            "95",
            "3x1x95/16",
            "3 × 95 mm²",
            "NA2XS(F)2Y 1x95 RM/16",
            "3C 95",
            "33 kV 3x(1x95) Al",
        ],
        1200: ["1200", "1.200", "1x1,200 sqmm"],
        # From the tables of ASTM B258.
        53.5: ["1/0", "1/0 AWG", "3x1/0"],
        107.2: ["4/0 Al"],
        33.6: ["#2", "2 AWG"],
        253.4: ["500 kcmil", "500MCM"],
    }.items():
        assert list(map(cross_section, sizes)) == pytest.approx([right] * len(sizes), abs=0.06)
    assert not any(map(cross_section, ["Thin", "5 turbines", "66 kV", "95-240", "400 A", ""]))
    types = read(pd.DataFrame({"Size": ["1/0", 500], "Amps": [215, 445], "$/ft": [18, 27]}))
    assert [(one.name, round(one.cross_section_mm2)) for one in types] == [
        ("1/0", 53),
        ("500", 253),
    ]


def test_a_stated_type_is_found_by_its_name_or_its_size():
    sizes = {"Thin": 95, "240 Al": 240, "240 Cu": 240, "630 mm²": None}
    types = [CableType(name, 1, 1, size) for name, size in sizes.items()]
    stated = {"THIN": "Thin", "3x95": "Thin", "3x240 mm2 Cu": "240 Cu", "630": "630 mm²"}
    assert {name: stated_type(name, types).name for name in stated} == stated
    assert not any(stated_type(name, types) for name in ("240", "Thick", "400", "95 turbines"))


def test_the_power_of_a_type_is_the_least_that_its_ratings_allow():
    by_current = 3**0.5 * 33 * 0.4 * 0.9
    for more, megawatts in (({}, by_current), ({"MVA": 20}, 18), ({"capacity": 3}, 12)):
        (one,) = read(PLAIN | more, power_factor=0.9)
        assert (one.capacity_mw, one.capacity) == (pytest.approx(megawatts), megawatts // 4)
    assert read("5:100")[0].capacity_mw is None
    (one,) = read(PLAIN | {"L (mH/km)": 0.4}, frequency_hz=60)
    assert one.reactance_ohm_per_km == pytest.approx(0.1508, abs=1e-4)


def test_types_for_turbines_of_unequal_power():
    table = pd.DataFrame({"capacity_mw": [25, 3.5], "cost_per_m": [90, 20]})
    types = read(table, [3, 4.2, 0], turbine_mw="mw")
    assert [(one.name, one.capacity) for one in types] == [("3.5 MW", 1), ("25 MW", 8)]
    with pytest.warns(WindgridWarning, match="capacity in turbines is not used"):
        assert read(table.assign(capacity=1), [3, 4.2], turbine_mw="mw") == types
    for cables, options, words in (
        (table[1:], {}, "carries the largest turbine, of 4.2 MW"),
        ("5:100", {}, "no rating in amperes or megawatts"),
        (None, {"capacity": 5}, "counts equal turbines"),
    ):
        with pytest.raises(WindgridError, match=words):
            read(cables, [3, 4.2], turbine_mw="mw", **options)


def test_every_source_in_a_list_counts(tmp_path):
    path = tmp_path / "types.csv"
    path.write_text("capacity,cost_per_m\n3,100\n", "utf-8")
    cables = [path, "5:150", str(path), (8, 200)]
    assert [one.capacity for one in read(cables)] == [3, 5, 8]
    assert cable_files(cables) == (path,) and cable_files("5:150") == cable_files(None) == ()


def test_the_types_of_a_windio_plant(tmp_path):
    lists = {"cable_type": [0, 1], "cross_section": [120, 400], "capacity": [3, 6], "cost": [1, 2]}
    paths = tmp_path / "plant.yaml", tmp_path / "cables.yaml"
    paths[0].write_text("electrical_collection_array:\n  cables: !include cables.yaml\n", "utf-8")
    paths[1].write_text(yaml.safe_dump(lists), "utf-8")
    found = [(one.name, one.capacity, one.cost_per_m) for one in read(paths[0])]
    assert found == [("120 mm²", 3, 1), ("400 mm²", 6, 2)]
    assert {path.resolve() for path in cable_files(paths[0])} == {p.resolve() for p in paths}
    paths[1].write_text(yaml.safe_dump(lists | {"capacity": [300, 655]}), "utf-8")
    with pytest.raises(WindgridError, match="300 turbines on one cable"):
        read(paths[0])


def test_the_types_of_orbit(tmp_path):
    cable = {"name": "A", "current_capacity": 445, "cost_per_km": 241_500, "rated_voltage": 33}
    cable |= {"ac_resistance": 0.128, "capacitance": 163, "inductance": 0.443}
    cable |= {"conductor_size": 185, "linear_density": 26.1, "switchgear_cost": 1e6}
    path = tmp_path / "cable.yaml"
    for document in cable, {"array_system_design": {"cables": {"A": cable}}}:
        path.write_text(yaml.safe_dump(document), "utf-8")
        (one,) = read(path)
        right = [6, 241.5, 185, 0.128, 445, 25.435, 0.1392, 163]
        assert one.name == "A" and list(vars(one).values())[1:] == pytest.approx(right, rel=1e-3)
    path.write_text("array_system_design:\n  cables: [XLPE_185mm_66kV]\n", "utf-8")
    with pytest.raises(WindgridError, match="only names the cable 'XLPE_185mm_66kV'"):
        read(path)


@pytest.mark.parametrize("name", ["n.xlsx", "n.yaml"])
def test_our_own_files_give_their_types_back(name, tmp_path):
    table = pd.DataFrame({"name": ["007", "b"], "current_a": [150, 300], "cost_per_m": [99.5, 150]})
    with warnings.catch_warnings(action="ignore"):
        network = plain_layout().route(cables=table, effort=0.1, jobs=1, slack=2, **ELECTRICAL)
        network.to_file(tmp_path / name)
        found = read(tmp_path / name)
    assert [(one.name, one.capacity, one.cost_per_m) for one in found] == [
        *(("007", 2, 99.5), ("b", 4, 150))
    ]
