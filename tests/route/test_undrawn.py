"""A schedule without paths is laid as the router would lay it."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from made_land import CABLES, made_land
from route_sites import QUICK, lattice, layout_of, scattered

import windgrid

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
POND = shapely.box(700, -200, 800, 200)


def schedule(network):
    return network.cables[["source", "target"]]


@pytest.mark.parametrize("detours", [True, False])
def test_a_cable_goes_round_an_exclusion_unless_it_is_kept(detours):
    layout = layout_of([(500, 0), (1000, 0)], [(0, 0)], exclusions=POND, detours=detours)
    checked = layout.check("S0:0:1", 2)
    assert "exclusion" not in set(checked.faults["fault"])
    assert checked.length_m == pytest.approx(600 + 2 * np.hypot(200, 200))
    with pytest.warns(windgrid.WindgridWarning, match="inside exclusions"):
        assert layout.check("S0:0:1", 2, keep="0:1").length_m == 1000


def test_a_pair_that_is_no_link_goes_round_turbines_and_exclusions():
    layout = layout_of(lattice(1, 5), [(0, 500)], exclusions=POND, detours=True)
    assert not layout.graph.has_edge("0", "4")
    assert layout.check("S0:0:4:3:2:1", 5).faults.empty


@pytest.mark.parametrize(
    ("topology", "spacing"), [("radial", None), ("ring", 50), ("branched", 80)]
)
def test_the_routers_own_schedule_passes_at_the_same_length(topology, spacing):
    points = np.vstack([(-600, -600), scattered(3, 30)])
    spots = shapely.points(np.random.default_rng(3).uniform(0, 4000, (60, 2)))
    houses = shapely.buffer(spots[shapely.distance(spots, shapely.multipoints(points)) > 200], 80)
    layout = layout_of(points[1:], points[:1], exclusions=shapely.union_all(houses))
    network = layout.route(4, topology=topology, cable_spacing=spacing, **QUICK)
    checked = layout.check(schedule(network), 4, cable_spacing=spacing)
    assert checked.faults.empty
    assert checked.length_m == pytest.approx(network.length_m, abs=0.01)


def test_cables_without_room_for_the_spacing_still_keep_out_of_exclusions():
    lane = shapely.box(1200, -40, 1400, 40)
    wall = shapely.box(1200, -9000, 1400, 9000) - lane
    layout = layout_of([(2000, y) for y in (-500, 0, 500)], [(-500, 0)], exclusions=wall)
    checked = layout.check("S0:0,S0:1,S0:2", 1, cable_spacing=100)
    assert set(checked.faults["fault"]) == {"cable_spacing"}


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_feeder_goes_round_the_cables_of_another_farm(names):
    def table(xy, farms):
        places = shapely.points(np.add(xy, (500_000, 6_000_000)))
        return gpd.GeoDataFrame({"farm": farms}, geometry=places, crs=32632)

    wide, small = names
    turbines = table([(3000, 0), (3500, 0), (1500, -200), (1500, 300)], [wide] * 2 + [small] * 2)
    substations = table([(0, 0), (1500, 800)], [wide, small])
    layout = windgrid.build(turbines, substations=substations, group_by="farm", detours=True)
    network = layout.route(2, **QUICK)
    checked = layout.check(schedule(network), 2)
    assert checked.faults.empty
    assert checked.length_m == pytest.approx(network.length_m, abs=0.01)


@pytest.mark.parametrize("shared_trench", [None, 0.3])
def test_a_schedule_is_laid_over_priced_ground(shared_trench):
    land = made_land(10)
    layout = windgrid.build(land.turbines, **land.options())
    options = {"cables": CABLES, "shared_trench": shared_trench}
    network = layout.route(**options, **QUICK)
    checked = layout.check(schedule(network), **options)
    assert checked.faults.empty
    assert checked.cost == pytest.approx(network.cost, rel=0.03)
