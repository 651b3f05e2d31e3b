"""Junction boxes carry no power, and are taken from drawings and from the site."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from route_sites import QUICK, layout_of

import windgrid
from windgrid import WindgridNotice

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
TWO = [(1200, 400), (1200, -400)]
TEE = gpd.GeoSeries([shapely.LineString([(800, 0), end]) for end in [(0, 0), *TWO]])


def with_box():
    rows = [("A", "turbine", *TWO[0]), ("B", "turbine", *TWO[1]), ("S", "substation", 0, 0)]
    rows.append(("JB", "junction", 800, 0))
    return windgrid.build(pd.DataFrame(rows, columns=["id", "kind", "x", "y"]))


def test_lines_that_meet_make_a_box():
    checked = layout_of(TWO, [(0, 0)]).check(TEE, 2, topology="radial", turbine_mw=3, bound=True)
    assert checked.faults.empty and len(checked.turbines) == 2
    assert sorted(checked.cables["load"]) == [1, 1, 2]
    assert sorted(checked.cables["power_mw"]) == [3, 3, 6]
    assert checked.lower_bound <= checked.length_m


@pytest.mark.parametrize("option", ["keep", "start_from"])
def test_a_drawn_box_stays_when_a_turbine_is_added(option):
    network = layout_of([*TWO, (1700, 400)], [(0, 0)]).route(3, **{option: TEE}, **QUICK)
    assert sorted(network.cables["load"]) == [1, 1, 2, 3]
    assert network.length_m == pytest.approx(TEE.length.sum() + 500, abs=0.01)


def test_a_box_of_the_site_is_used_only_when_a_cable_names_it():
    with pytest.warns(WindgridNotice, match="junction boxes are not used.*JB"):
        assert with_box().route(2, **QUICK).graph.degree["JB"] == 0
    assert with_box().route(2, keep="S:JB", **QUICK).graph.degree["JB"] == 3


def test_a_spur_to_a_box_is_no_ring():
    checked = with_box().check("S:A,S:B,S:JB", 2)
    again = with_box().check(checked, 2, topology="radial")
    assert again.faults.empty and again.graph.edges["S", "JB"]["load"] == 0
    assert "ring" not in str(again).replace("string", "")
