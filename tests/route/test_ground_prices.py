"""A check prices drawn cables on the ground as a walk along them, metre by metre, does."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from route_sites import layout_of

from windgrid import WindgridError

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
FORK = [[(0, 0), (1000, 0), (1000, 300)], [(1000, -300), (1000, 0.2), (400, 0.3), (0, 0)]]


def drawn(*paths):
    return gpd.GeoSeries(list(map(shapely.LineString, paths)))


def record(network):
    return network.graph.graph["route"]


@pytest.mark.parametrize("seed", range(5))
def test_zones_against_a_walk(seed):
    random = np.random.default_rng(seed)
    woods = [shapely.Point(xy).buffer(250) for xy in random.uniform(0, 1000, (3, 2))]
    track = shapely.LineString(random.uniform(0, 1000, (5, 2)))
    path = [(0, 0), *zip((300, 500, 800), random.uniform(0, 1000, 3), strict=True), (1000, 1000)]
    zones = [(gpd.GeoSeries(woods), 120), (gpd.GeoSeries([track]), 20)]
    layout = layout_of([(1000, 1000)], [(0, 0)], trench_cost=50, zones=zones, corridor_width=40)
    network = layout.check(drawn(path), cables=[(1, 7)])
    line = shapely.LineString(path)
    steps = shapely.line_interpolate_point(
        line, (np.arange(20_000) + 0.5) / 20_000, normalized=True
    )
    prices = np.where(shapely.intersects(shapely.union_all(woods), steps), 120, 50)
    prices[shapely.dwithin(track, steps, 20)] = 20
    assert network.cables["ground_cost"][0] == pytest.approx(line.length * prices.mean(), rel=1e-3)
    assert network.cost == pytest.approx(line.length * (7 + prices.mean()), rel=1e-3)
    zones = record(network)["zones"]
    assert sum(zone["length_m"] for zone in zones) == pytest.approx(line.length, abs=0.01)
    assert sum(zone["cost"] for zone in zones) == pytest.approx(network.cost - 7 * line.length)


def test_each_crossing_counts_once_with_its_angle():
    road = [[(200, -100), (200, 0)], [(200, 0), (200, 100)], [(400, -100), (600, 100)]]
    river = shapely.box(700, -50, 710, 50), shapely.box(710, -50, 720, 50)
    crossings = [(drawn(*road), 1000), (gpd.GeoSeries(river), 30)]
    network = layout_of([(1000, 0)], [(0, 0)], crossings=crossings).check(
        drawn([(0, 0), (200, 0), (1000, 0)]), 1
    )
    found = [(one["path"][0][0], one["angle"], one["cost"]) for one in record(network)["crossings"]]
    assert sorted(found) == [(200, 90, 1000), (500, 45, 1000), (710, 90, 30)]
    assert network.cost == 2030


def test_cables_in_one_trench_share_it_and_its_crossings():
    road = drawn([(700, -900), (700, 900)])
    layout = layout_of(
        [(1000, 300), (1000, -300)], [(0, 0)], trench_cost=50, crossings=[(road, 900)]
    )
    assert "crossing" in set(layout.check(drawn(*FORK), cables=[(1, 20)]).faults["fault"])
    network = layout.check(drawn(*FORK), cables=[(1, 20)], shared_trench=0.3)
    assert network.faults.empty
    assert network.cost == pytest.approx(20 * 2600 + 50 * (1600 + 300) + 1.3 * 900, rel=1e-3)
    trenches = sorted(
        (len(one["cables"]), round(one["length_m"])) for one in record(network)["trenches"]
    )
    assert trenches == [(1, 300), (1, 300), (2, 1000)]
    assert [len(one["cables"]) for one in record(network)["crossings"]] == [2]


def test_cables_that_only_cross_are_not_derated():
    layout = layout_of([(1000, 300), (1000, -300)], [(0, 0)], trench_cost=50)
    options = {"cables": [(1, 20), (2, 30)], "shared_trench": 0.3, "derating": "0.8"}
    crossed = drawn([(0, 0), (300, -300), (1000, 300)], [(0, 0), (300, 300), (1000, -300)])
    assert set(layout.check(crossed, **options).cables["cable_type"]) == {"1 turbine"}
    together = layout.check(drawn(*FORK), **options).cables
    assert set(together["cable_type"]) == {"2 turbines"} and set(together["loading"]) == {0.625}
    faults = layout.check(drawn(*FORK), **options | {"cables": [(1, 20)]}).faults
    assert faults["message"].str.endswith("in a trench of 2.").tolist() == [True, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"feeder_cost": 5}, "metres that have no price"),
        ({"shared_trench": 0.3}, "saves nothing"),
        ({"derating": [0.9]}, "needs --shared-trench"),
        ({"shared_trench": 0.3, "derating": [0.8, 0.9]}, "cannot raise"),
        ({"shared_trench": 0.3, "cable_spacing": 5}, "only one"),
        ({"ring_rating": 1}, "needs --topology ring"),
        ({"export_cost": 5}, "needs --place-substations"),
    ],
)
def test_options_that_cannot_work_together(options, words):
    with pytest.raises(WindgridError, match=words):
        layout_of([(1000, 0)], [(0, 0)]).route(1, **options)
