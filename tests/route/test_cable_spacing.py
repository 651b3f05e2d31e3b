"""Networks that keep --cable-spacing, judged by points sampled along their cables."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from made_land import CABLES, made_land
from route_sites import QUICK, lattice, layout_of, scattered

import windgrid
from windgrid import WindgridError

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")


def room(network, spacing):
    """The least share of the needed room that any cable has."""
    lines, least = network.cables.geometry.to_numpy(), np.inf
    for a, b in shapely.STRtree(lines).query(lines, "dwithin", distance=1.1 * spacing).T:
        if a != b:
            points = shapely.line_interpolate_point(lines[a], np.arange(20, lines[a].length, 5))
            shared = lines[a].boundary & lines[b].boundary
            needed = np.fmin(spacing, shapely.distance(points, shared) / 20)
            least = np.min(shapely.distance(points, lines[b]) / needed, initial=least)
    return least


def spaced(layout, capacity, spacing, **options):
    network = layout.route(capacity, cable_spacing=spacing, **QUICK | options)
    assert room(network, spacing) > 0.995
    return network


def walled(*gates):
    """Twelve turbines behind a wall, with gates given as their middle and width."""
    openings = shapely.union_all([shapely.box(-800, y - w / 2, -500, y + w / 2) for y, w in gates])
    wall = shapely.box(-700, -20_000, -600, 20_000) - openings
    return layout_of(lattice(3, 4), [(-2500, 500)], exclusions=wall)


def through(network, y):
    return network.cables.intersects(shapely.box(-660, y - 150, -640, y + 150)).sum()


@pytest.mark.parametrize("topology", ["radial", "branched", "ring"])
@pytest.mark.parametrize("clearance", [None, 80])
def test_cables_keep_apart_among_houses_and_two_substations(topology, clearance):
    points = np.vstack([(-800, -800), (-900, 300), scattered(2, 36, 5000)])
    spots = shapely.points(np.random.default_rng(2).uniform(0, 5000, (40, 2)))
    houses = shapely.buffer(spots[shapely.distance(spots, shapely.multipoints(points)) > 200], 80)
    exclusions = shapely.union_all(houses)
    layout = layout_of(points[2:], points[:2], exclusions=exclusions, clearance=clearance)
    plain = layout.route(3, topology=topology, **QUICK)
    assert room(plain, 50) < 0.9
    assert spaced(layout, 3, 50, topology=topology).length_m < 1.04 * plain.length_m


def test_feeders_to_a_row_fan_out_for_little_length():
    layout = layout_of(lattice(1, 6), [(-1500, 0)])
    network = spaced(layout, 1, 50)
    assert network.length_m < 1.005 * sum(range(1500, 4500, 500))
    assert shapely.get_num_points(network.cables.geometry.to_numpy()).max() <= 7


def test_a_gate_takes_as_many_cables_as_fit_and_the_rest_go_round():
    layout = walled((500, 110), (2000, 300))
    assert through(layout.route(3, **QUICK), 500) == 4
    network = spaced(layout, 3, 50)
    assert (through(network, 500), through(network, 2000)) == (3, 1)


def test_the_search_gives_up_a_feeder_to_fit_through_the_only_gate():
    layout, cables = walled((500, 60)), [(3, 100), (6, 400)]
    assert through(layout.route(cables=cables, **QUICK), 500) == 4
    assert through(spaced(layout, None, 50, cables=cables), 500) == 2


def test_the_error_names_the_passage_and_a_smaller_standoff_does_not_help():
    message = (
        r"between exclusions, at x -\d+, y 5\d\d, is 11\d m wide. It has room for 3 cables, not 4"
    )
    with pytest.raises(WindgridError, match=message):
        walled((500, 110)).route(3, cable_spacing=50, **QUICK)


def test_a_turbine_beside_the_substation_ends_its_string():
    network = spaced(layout_of([(-470, 500), *lattice(3, 3)], [(-500, 500)]), 4, 50)
    assert network.graph.degree["0"] == 1


def test_turbines_that_are_too_close_are_named():
    layout = layout_of([(500, 0), (530, 0), (1000, 0), (1500, 0)], [(0, 0)])
    with pytest.raises(WindgridError, match=r"between [01] and [01].* 30 m wide"):
        layout.route(4, cable_spacing=50, keep="S0:0,1:2:3", max_feeders=1, **QUICK)
    with pytest.raises(WindgridError, match="more than the usual distance between turbines"):
        layout.route(4, cable_spacing=600)


def test_links_that_meet_at_a_sharp_angle_exclude_each_other():
    layout = layout_of([(0, 0), (2000, 0), (2000, 80), (0, 900)], [(-500, 0)])
    options = {"topology": "branched", "keep": "1:0:2", **QUICK}
    with pytest.raises(WindgridError, match=r"cannot keep 0-1, 0-2: .* no room between them"):
        layout.route(4, cable_spacing=50, **options)


def test_a_revision_leaves_a_spaced_design_alone_and_mends_one_that_is_not():
    layout = layout_of(lattice(3, 6), [(-1500, 500)])
    first = spaced(layout, 3, 50)
    again = spaced(layout, 3, 50, start_from=first, seed=5)
    assert set(again.cables.geometry.to_wkt()) == set(first.cables.geometry.to_wkt())
    plain = layout.route(3, **QUICK)
    assert room(plain, 50) < 0.9
    assert set(spaced(layout, 3, 50, start_from=plain).graph.edges) == set(plain.graph.edges)


def test_a_new_feeder_gives_way_to_the_earlier_ones():
    first = spaced(layout_of(lattice(1, 3), [(-1500, 0)]), 1, 50)
    second = spaced(layout_of(lattice(1, 4), [(-1500, 0)]), 1, 50, start_from=first)
    assert set(first.cables.geometry.to_wkt()) < set(second.cables.geometry.to_wkt())


def test_no_cable_is_pushed_past_the_longest_length():
    layout = layout_of([(1000, 0), (2000, 0), (2000, 600)], [(0, 0)], max_length=2001)
    assert spaced(layout, 2, 20).cables["length_m"].max() > 2000
    with pytest.raises(WindgridError, match="max-length"):
        layout.route(2, cable_spacing=50, **QUICK)


def test_the_cables_of_two_farms_keep_apart():
    def table(xy, farms):
        places = shapely.points(np.add(xy, (500_000, 6_000_000)))
        return gpd.GeoDataFrame({"farm": list(farms)}, geometry=places, crs=32632)

    turbines = table([(3000, 0), (3500, 0), (1500, 20), (1500, 500)], "aabb")
    substations = table([(0, 0), (1500, 1000)], "ab")
    layout = windgrid.build(turbines, substations=substations, group_by="farm")
    assert room(layout.route(2, **QUICK), 50) < 0.5
    spaced(layout, 2, 50)


def test_cables_keep_apart_on_priced_ground():
    land = made_land(10)
    layout = windgrid.build(land.turbines, **land.options())
    spaced(layout, None, 20, cables=CABLES)
