"""Placed substations are legal, about as cheap as any place, and stay in a revision."""

import numpy as np
import pandas as pd
import pytest
import shapely
from route_sites import QUICK, lattice, layout_of

import windgrid
from windgrid import WindgridError, WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
PRICES = [(2, 300), (4, 400)]
TWELVE = lattice(3, 4)


def record(network):
    return network.graph.graph["route"]


def test_no_place_on_a_mesh_is_much_cheaper():
    network = layout_of(TWELVE, None).route(cables=PRICES, place_substations=1, **QUICK)
    tried = [(x, y) for x in (250, 500, 750) for y in (250, 500) if (x, y) != (500, 500)]
    best = min(layout_of(TWELVE, [xy]).route(cables=PRICES, **QUICK).cost for xy in tried)
    assert network.cost <= 1.01 * best
    assert record(network)["placed_substations"] == network.substations["id"].tolist() == ["SUB1"]
    assert min(place["extra_cost"] for place in record(network)["other_places"]) >= 0


def test_the_place_keeps_to_the_land():
    pond, lease = shapely.box(600, 100, 900, 900), shapely.box(-50, -50, 1550, 1050)
    layout = layout_of(TWELVE, None, boundary=lease, exclusions=pond)
    (place,) = (network := layout.route(4, place_substations=1, **QUICK)).substations.geometry
    assert lease.contains(place) and not pond.intersects(place)
    assert network.turbines.distance(place).min() >= 250
    strip = layout_of(lattice(1, 3, 100.0), None, boundary=shapely.box(-5, -5, 205, 5))
    with pytest.raises(WindgridError, match=r"no place for a substation.*50 m"):
        strip.route(3, place_substations=1)


def test_capacities_and_existing_substations_count():
    layout = layout_of(
        np.vstack([lattice(2, 2), lattice(2, 4) + np.array([6000, 0])]), [(250, 250)]
    )
    network = layout.route(4, place_substations=2, substation_capacity=4, **QUICK)
    assert network.cables["substation"].value_counts().tolist() == [4, 4, 4]
    assert sorted(network.substations.geometry.x > 5000) == [False, True, True]
    with pytest.raises(WindgridError, match="--substation-capacity 6"):
        layout.route(4, place_substations=1, substation_capacity=4, **QUICK)


def test_each_farm_gets_its_own():
    site = pd.DataFrame(np.vstack([lattice(2, 2), lattice(2, 2) + 9000]), columns=["x", "y"])
    layout = windgrid.build(site.assign(park=[*"AAAABBBB"]), group_by="park")
    placed = layout.route(4, place_substations=1, **QUICK).substations
    assert placed[["id", "farm"]].to_numpy().tolist() == [["SUB1", "A"], ["SUB2", "B"]]


def test_a_substation_stays_with_its_farm_though_another_is_nearer():
    site = pd.DataFrame(np.vstack([lattice(2, 2), lattice(2, 2) + 4000]), columns=["x", "y"])
    layout = windgrid.build(site.assign(park=[*"AAAABBBB"]), group_by="park")
    options = {"place_substations": 1, "grid_connection": (2500, 0), "export_cost": 9e3, **QUICK}
    first = layout.route(cables=PRICES, **options)
    again = layout.route(cables=PRICES, start_from=first, **options)
    assert again.substations.equals(first.substations) and again.cost == first.cost


def test_a_dear_export_cable_pulls_the_substation_and_crosses_nothing():
    wood, lease = shapely.box(3000, 0, 3500, 900), shapely.box(-300, -300, 2000, 1300)
    layout = layout_of(TWELVE, None, boundary=lease, exclusions=wood)
    options = {"cables": PRICES, "place_substations": 1, "grid_connection": (6000, 500), **QUICK}
    free, dear = (layout.route(export_cost=price, bound=True, **options) for price in (1, 5000))
    assert free.substations.geometry.x[0] < 1300 < 1700 < dear.substations.geometry.x[0]
    for network, price in (free, 1), (dear, 5000):
        (export,) = record(network)["export_cables"]
        line, place = shapely.LineString(export["path"]), network.substations.geometry[0]
        assert line.coords[-1] == (6000, 500) and not line.intersects(wood.buffer(-0.1))
        assert network.cables.intersection(line).difference(place.buffer(0.1)).is_empty.all()
        assert network.cost == pytest.approx(network.cables["cost"].sum() + price * line.length)
        assert 0.9 * network.cost < network.lower_bound <= network.cost


def test_a_revision_and_a_check_keep_the_placed_substation():
    layout = layout_of(TWELVE, None)
    first = layout.route(4, place_substations=1, depth=20, **QUICK)
    grown = layout_of([*TWELVE, (2000, 0)], None)
    for options in {"place_substations": 1}, {}:
        second = grown.route(5, start_from=first, **options, **QUICK)
        assert second.substations.geometry.tolist() == first.substations.geometry.tolist()
        assert len(record(second)["revision"]["added"]) == 1
    checked = layout.check(first, 4, depth=20)
    assert checked.faults.empty
    assert record(checked)["order_length_m"] == record(first)["order_length_m"]
    crowded = layout_of([*TWELVE, np.add(first.graph.nodes["SUB1"]["pos"], 40)], None)
    with pytest.warns(WindgridWarning, match="SUB1 stays where"):
        crowded.route(5, start_from=first, **QUICK)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "--place-substations"),
        ({"place_substations": 13}, "more than the farm has turbines"),
        ({"place_substations": 1, "export_cost": 9}, "needs --grid-connection"),
        ({"grid_connection": (9000, 0)}, "needs --place-substations"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(WindgridError, match=words):
        layout_of(TWELVE, None).route(cables=PRICES, **options)
