"""Cable types are read from every form that people have them in, or refused with the cause."""

import warnings

import numpy as np
import pandas as pd
import pytest

from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.model.costs import CostModel, current_a
from windgrid.model.options import RouteOptions
from windgrid.read.cables import read_cable_types

pytestmark = pytest.mark.filterwarnings("error")
ELECTRICAL = {"turbine_mw": 8, "voltage_kv": 66, "power_factor": 0.95}


@pytest.fixture
def read(tmp_path):
    def read(cables, encoding="utf-8", **options):
        if isinstance(cables, str) and "\n" in cables:
            (tmp_path / "types.csv").write_text(cables, encoding)
            cables = tmp_path / "types.csv"
        return read_cable_types(cables, RouteOptions(**options))

    return read


@pytest.mark.parametrize(
    "cables",
    [
        "7:370,11:1393.5",
        " 11 : 1393.5; 7:370 ",
        ["7:370", "11:1393.5"],
        [(11, 1393.5), (7, 370)],
        np.array([(7, 370), (11, 1393.5)]),
        {7: 370, 11: 1393.5},
        [{"capacity": 7, "cost_per_m": 370}, {"capacity": 11, "cost_per_m": 1393.5}],
        pd.DataFrame({"capacity": [7, 11], "cost_per_m": [370, 1393.5]}).set_index("capacity"),
        "capacity,cost_per_m\n7,370\n11,1393.5\n",
        "Cable prices, 2024\n\nMax. turbines;Price (€/m)\n7;370,00 €\n11;1.393,50 €\n;\n",
        'Turbines,Cost per km\n7,"$370,000"\n11,"$1,393,500"\n',
        "Anlagen;Preis [EUR/km]\n7;370.000\n11;1.393.500\n",
        "capacity\tcost\n-\tk€/km\n7\t370\n11\t1393,5\n",
        "capacity|price (M£/km)\n7|0.37\n11|1.3935\n",
        "capacity,cost (£m/km)\n7,0.37\n11,1.3935\n",
        "capacity,cost kEUR/km\n7,370\n11,1393.5\n",
        "capacity,cost\n7 turbines,370 EUR/m\n11 turbines,1393500 EUR/km\n",
        "capacity,cost per 100 m\n7,37000\n11,139350\n",
        "capacity,cost_eur_km\n7,370000\n11,1393500\n",
        "capacity,cost_per_m\n-,m\n7,370\n11,1393.5\n",
        "capacity cost_per_m\n7 370\n11 1393.5\n",
    ],
)
def test_every_form_gives_the_same_types(read, cables):
    found = [(one.name, one.capacity, one.cost_per_m) for one in read(cables)]
    assert found == [("7 turbines", 7, 370), ("11 turbines", 11, 1393.5)]


def test_a_data_sheet_in_a_workbook(read, tmp_path):
    sheet = [
        ["66 kV array cables", *[None] * 5],
        [None] * 6,
        [
            "Conductor size",
            "Current rating",
            "AC resistance",
            "DC resistance",
            "Supply cost",
            "Mass",
        ],
        ["mm²", "A", "mΩ/m", "Ω/km", "€/km", "kg/m"],
        ["3x240", 480, 0.098, 0.075, 310_000, 24],
        ["3x630", 715, 0.042, 0.028, 520_000, 40],
    ]
    with pd.ExcelWriter(tmp_path / "types.xlsx") as book:
        pd.DataFrame([["Read me"]]).to_excel(book, sheet_name="notes", header=False, index=False)
        pd.DataFrame(sheet).to_excel(book, sheet_name="66", header=False, index=False)
    with pytest.warns(WindgridNotice, match="did not use the columns 'DC resistance Ω/km', 'Mass"):
        small, large = read(tmp_path / "types.xlsx", **ELECTRICAL)
    assert [*vars(small).values()][:6] == ["240 mm²", 6, 310, 240, 0.098, 480]
    assert (large.name, large.capacity) == ("630 mm²", 9)


def test_the_electrical_figures_of_a_worked_example(read):
    # 8 MW at 66 kV and a power factor of 0.95 is 8e6 / (1.73205 x 66e3 x 0.95) = 73.665 A.
    # Six turbines are 441.99 A, which lose 3 x 441.99² x 0.098 = 57.43 kW in a kilometre.
    table = "name,current_a,cost_per_m,resistance_ohm_per_km\nS,442,310,0.098\nL,715,520,0.042\n"
    options = RouteOptions(**ELECTRICAL)
    small, large = types = read(table, **ELECTRICAL)
    assert current_a(options.turbine_mw, options) == pytest.approx(73.665, abs=1e-3)
    assert (small.capacity, large.capacity) == (6, 9)
    assert read(table.replace("442", "441.9"), **ELECTRICAL)[0].capacity == 5
    assert 1000 * CostModel(types, options).loss_kw_per_m(small, 6) == pytest.approx(
        57.43, abs=0.01
    )
    # At 10,000 a kW, the large cable saves 9.117 x load² a metre and costs 210 more.
    cost_model = CostModel(types, RouteOptions(**ELECTRICAL, loss_value=10_000))
    assert [cost_model.cable_type(load).name for load in range(1, 8)] == list("SSSSLLL")
    assert cost_model.prices(4) == pytest.approx(310 + 255.27, abs=0.01)


@pytest.mark.parametrize(
    ("heading", "options", "capacity"),
    [("Capacity (MW)", {}, 5), ("Rating MVA", {"power_factor": 0.9}, 4)],
)
def test_a_rating_as_a_power(read, heading, options, capacity):
    (one,) = read(f"{heading},cost_per_m\n40,300\n", turbine_mw=8, **options)
    assert one.capacity == capacity


def test_names_are_unique(read):
    with warnings.catch_warnings(action="ignore"):
        types = read(
            "type,capacity,cost_per_m\nXLPE,4,200\nxlpe,8,300\n,9,400\n,9,400\n007,10,500\n"
        )
    assert [one.name for one in types] == [
        *("XLPE 4 turbines", "xlpe 8 turbines", "9 turbines", "9 turbines_2", "007")
    ]


@pytest.mark.parametrize(
    ("cables", "options", "words"),
    [
        ("7:370", {"capacity": 7}, "Give only one"),
        ("7:370,11", {}, "'11' is not a number of turbines and a price"),
        ("7:370,5", {}, "decimal point"),
        ("0:370", {}, "capacity is 0"),
        ("", {}, "lists no cable type"),
        (7, {}, "cannot be 7"),
        ([(95, 7, 370)], {}, "not a pair"),
        ([(7.5, 370)], {}, "whole number"),
        ([(7, float("nan"))], {}, "above 0"),
        ("missing.csv", {}, "missing.csv: no such file"),
        (
            "size,weight\n95,20\n",
            {},
            "needs the column cost_per_m.* 'size,weight'|'size', 'weight'",
        ),
        ("capacity,cost_per_m\n", {}, "lists no cable type"),
        ("capacity,cost_per_m\n7,\n", {}, "row 2: has no price"),
        ("capacity,cost_per_m\n,370\n", {}, "row 2: has no capacity"),
        ("capacity,cost_per_m\n7,-370\n", {}, "row 2: cost_per_m is -370"),
        ("capacity,cost_per_m\n7,on request\n", {}, "row 2: 'on request' in 'cost_per_m'"),
        ("capacity,cost_per_m\n7,300-400\n", {}, "'300-400'"),
        ("capacity,cost_per_m\n300 A,370\n", {}, "'300 A' in 'capacity'"),
        ("capacity,cost_per_m\n7,370,5\n", {}, "row 2: 3 cells"),
        ("capacity;cost_per_m\n7;1.200\n", {}, "decimal mark or a thousands"),
        ("capacity,supply cost/m,laying cost/m\n7,370,90\n", {}, "could each be the cost_per_m"),
        ("current_a,cost_per_m\n400,370\n", {}, "give --turbine-mw and --voltage-kv"),
        ("current_a,cost_per_m\n400,370\n", {"turbine_mw": 8}, "give --voltage-kv too"),
        ("current_a,cost_per_m\n40,370\n", ELECTRICAL, "even one turbine"),
        ("7:370", {"loss_value": 9, **ELECTRICAL}, "needs the resistance"),
        (None, {"loss_value": 9, "capacity": 7}, "needs the resistance"),
        ("capacity,cost_per_m,R (ohm/km)\n7,370,0.1\n", {"loss_value": 9}, "Give --turbine-mw and"),
    ],
)
def test_what_cannot_be_used_is_refused(read, cables, options, words):
    with pytest.raises(WindgridError, match=words):
        read(cables, **options)


@pytest.mark.parametrize(
    ("cables", "options", "words"),
    [
        ("7:370", {"voltage_kv": 33}, "nothing follows from --voltage-kv without --turbine-mw"),
        ("7:370", {"frequency_hz": 60, **ELECTRICAL}, "nothing follows from --frequency-hz"),
        (None, {"power_factor": 0.9}, "nothing follows from --power-factor"),
        ("7:400,11:393", {}, "'7 turbines' will not be used"),
        ("capacity,price\n7,370\n", {}, "read as a price per metre"),
        ("capacity,current_a,cost_per_m\n7,400,370\n", {}, "only with --turbine-mw and"),
        ("capacity,current_a,cost_per_m\n7,400,370\n", ELECTRICAL, "allows only 5 turbines"),
        ("current_a,cost_per_m\n40,100\n400,370\n", ELECTRICAL, "row 2: left out"),
        ("capacity,cost_per_m\n7,370\nPrices are without tax\n", {}, r"notes or totals \(row 3"),
        ("name,capacity,cost_per_m\na,7,370\nTotal,7,370\n", {}, r"notes or totals \(row 3"),
    ],
)
def test_nothing_goes_unused_in_silence(read, cables, options, words):
    with pytest.warns(WindgridWarning, match=words):
        read(cables, **options)
