"""Ratings and depths are read from columns as people write them, or refused by the turbine."""

import pandas as pd
import pytest

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.read.columns import point_depths, turbine_powers

CABLES = pd.DataFrame({"capacity_mw": [50], "cost_per_m": [100]})
pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")


def checked(column, cells, of_substation=None, **options):
    turbines = pd.DataFrame({"id": ["A", "B", "C"], "x": [500, 1000, 1500], "y": 0, column: cells})
    substation = pd.DataFrame({"id": ["S"], "x": [0], "y": [0], column: [of_substation]})
    return windgrid.build(turbines, substations=substation).check("S:A:B:C", **options)


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("rating", [3.6, 4.2, 2]),
        ("t_cap", [3600, 4200, 2000]),
        ("Power (kW)", [3600, 4200, 2000]),
        ("ratedPowerW", [3.6e6, 4.2e6, 2e6]),
        ("rating", ["3,6 MW", "4200 kW", "2MW"]),
    ],
)
def test_ratings(column, cells):
    network = checked(column, cells, cables=CABLES, turbine_mw=column.upper())
    assert turbine_powers(network.graph) == {"A": 3.6, "B": 4.2, "C": 2}
    assert sorted(network.cables["power_mw"]) == [2, 6.2, 9.8]


def test_a_guess_at_kilowatts_is_told():
    with pytest.warns(WindgridNotice, match="'t_cap' are taken to be in kW"):
        checked("t_cap", [3600, 4200, 2000], cables=CABLES, turbine_mw="t_cap")


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *(("mw", cell) for cell in (None, "", 0, -9999, 3600, "3 or 4", "3 MVA", True)),
        *(("rating", cell) for cell in (3.6, "3,600", 4e6)),
    ],
)
def test_a_missing_or_absurd_rating_names_its_turbine(column, cell):
    others = 3 if column == "mw" else 3000
    with pytest.raises(WindgridError, match=rf"(?=.*\bB\b)(?=.*'{column}')"):
        checked(column, [others, cell, others], cables=CABLES, turbine_mw=column)


def test_a_column_that_contradicts_the_option_is_named():
    with pytest.warns(WindgridWarning, match=r"'t_cap' rates the turbines at 3 to 4\.2 MW"):
        checked("t_cap", [3000, 4200, 4200], cables=CABLES, turbine_mw=4.2)


@pytest.mark.filterwarnings("error::windgrid.WindgridWarning", "ignore::windgrid.WindgridNotice")
@pytest.mark.parametrize(("column", "value"), [("kW", 4200), ("p_cap", 12.6), ("hub height", 90)])
def test_other_columns_are_not(column, value):
    assert checked(column, [value] * 3, cables=CABLES, turbine_mw=4.2).faults.empty


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("depth", [10, 20, 30.48, 0]),
        ("z", [-10, -20, -30.48, 0]),
        ("depth", ["10 m", "20m", "100 ft", "0"]),
    ],
)
def test_depths(column, cells):
    network = checked(column, cells[:3], cells[3], capacity=3, depth=column)
    assert point_depths(network.graph) == pytest.approx({"A": 10, "B": 20, "C": 30.48, "S": 0})
    assert sorted(network.cables["order_length_m"]) == [510, 530, 550.48]


@pytest.mark.parametrize(
    ("cells", "name"),
    [([10, None, 10, 10], "B"), ([10, 10, 10, None], "S"), ([-9, -9999, -9, -9], "B"),
     ([-10, -10, -10, 4], "S")],
)  # fmt: skip
def test_a_missing_or_absurd_depth_names_its_point(cells, name):
    with pytest.raises(WindgridError, match=rf"'depth'.* {name}\b"):
        checked("depth", cells[:3], cells[3], capacity=3, depth="depth")
