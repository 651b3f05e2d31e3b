"""A site without a network is told why, and the remedy that is named works."""

import re

import geopandas as gpd
import pytest
import shapely
from route_sites import QUICK, lattice, layout_of, routed

import windgrid
from windgrid import WindgridError


def test_a_substation_is_needed():
    with pytest.raises(
        WindgridError, match=r"need a substation, and the site has none.* --place-sub"
    ):
        layout_of(lattice(2, 3), None).route(capacity=3)


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
def test_the_farms_without_a_substation_are_named():
    table = gpd.GeoDataFrame(
        {"park": ["North"] * 3 + ["South"] * 3, "type": ["substation"] + ["turbine"] * 5},
        geometry=shapely.points(lattice(3, 2)),
    )
    with pytest.raises(WindgridError, match=r"there is none in South\. .* --where"):
        windgrid.build(table, group_by="park").route(capacity=3)


def test_too_few_feeders_get_the_least_numbers_that_do():
    with pytest.raises(WindgridError, match="3 strings of 4 cannot hold 20") as error:
        routed(lattice(4, 5), [(750, 750)], 4, max_feeders=3)
    assert re.findall(r"--\S+ (\d+)", str(error.value)) == ["5", "7"]
    routed(lattice(4, 5), [(750, 750)], 4, max_feeders=5)
    routed(lattice(4, 5), [(750, 750)], 7, max_feeders=3)


def test_turbines_that_are_walled_in_are_named():
    wall = shapely.Point(3000, 0).buffer(400) - shapely.Point(3000, 0).buffer(200)
    with pytest.raises(WindgridError, match=r"reach 1 turbine .*: 4\. Relax --exclusions"):
        routed([*lattice(2, 2), (3000, 0)], [(-500, 0)], 5, exclusions=wall)


def test_a_farm_that_a_pipeline_cuts_in_two_is_told_how_to_cross():
    layout = layout_of(lattice(1, 4), [(-500, 0)], exclusions=shapely.box(700, -5e4, 750, 5e4))
    with pytest.raises(WindgridError, match=r"--keep 1:2, or .* --crossings"):
        layout.route(4, **QUICK)
    with pytest.warns(windgrid.WindgridWarning, match="inside exclusions"):
        assert layout.route(4, keep="1:2", **QUICK).length_m == pytest.approx(2000)


def test_a_row_too_long_for_its_strings_gets_the_capacity_that_reaches():
    with pytest.raises(WindgridError, match=r"reaches 4, 5; the furthest needs one of 6"):
        routed(lattice(1, 6), [(-500, 0)], 4, max_length=600)
    routed(lattice(1, 6), [(-500, 0)], 6, max_length=600)


def test_too_few_turbines_near_the_substation():
    with pytest.raises(WindgridError, match=r"only 4 turbines.* cannot hold 16.* --max-length"):
        routed(lattice(4, 4), [(750, 750)], 3, max_length=600)


def test_a_substation_within_the_clearance_is_named():
    with pytest.raises(WindgridError, match=r"--clearance\. Within the clearance of a turbine: S"):
        routed(lattice(3, 3), [(510, 500)], 3, clearance=50)


def test_a_failed_search_does_not_claim_a_proof():
    # Three arms meet at one turbine, and a string cannot branch.
    arms = [(0, 0), (500, 0), (1000, 0), (500, 500), (500, -500)]
    with pytest.raises(
        WindgridError, match=r"there may be none\. Relax --capacity or --max-length"
    ):
        routed(arms, [(-500, 0)], 5, max_length=600)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({}, "Give it a kind"),
        ({"kind": "turbine", "pos": (float("nan"), 0)}, "pos of two numbers"),
        ({"kind": "turbine", "pos": (9, 9), "farm": "Other"}, "in no farm"),
    ],
)
def test_a_point_added_without_its_facts(point, message):
    layout = layout_of(lattice(2, 2), [(-500, 0)])
    layout.graph.add_node("new", **point)
    with pytest.raises(WindgridError, match=f"point new .*{message}"):
        layout.route(capacity=3, **QUICK)
