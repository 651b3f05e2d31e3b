"""A design is revised with few changes, and single cables can be demanded or ruled out."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from route_sites import QUICK, lattice, layout_of, scattered

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")

POINTS = scattered(11, 41, side=5000)
WALL = shapely.box(700, -3000, 800, 4000)


def named(turbines, **options):
    """`turbines` maps ids to places."""
    site = gpd.GeoDataFrame({"id": list(turbines)}, geometry=shapely.points([*turbines.values()]))
    return windgrid.build(site, substations=POINTS[:1], detours=True, effort=0.1, **options)


def by_ends(network):
    return {frozenset(ends): cable for *ends, cable in network.graph.edges(data=True)}


@pytest.fixture(scope="module")
def farm():
    return {f"T{number:02}": place for number, place in enumerate(POINTS[1:])}


@pytest.mark.parametrize("topology", ["radial", "branched", "ring"])
@pytest.mark.parametrize(
    ("edit", "most_new"),
    [
        (lambda farm: farm, 0),
        (lambda farm: farm | {"T07": farm["T07"] + (40, 0)}, 0),
        (lambda farm: {name: place for name, place in farm.items() if name != "T07"}, 2),
        (lambda farm: farm | {"new": farm["T07"] + (130, 110)}, 5),
    ],
    ids=["unchanged", "moved", "removed", "added"],
)
def test_a_small_edit_changes_few_cables_and_no_name(farm, edit, most_new, topology):
    rules = {"cables": [(3, 300), (6, 450)], "topology": topology, "effort": 0.2}
    before = named(farm, labels=True).route(**rules)
    after = named(edit(farm), labels=True).route(start_from=before, seed=5, **rules)
    old, new = by_ends(before), by_ends(after)
    assert len(new.keys() - old.keys()) <= most_new
    assert all(old[ends]["id"] == new[ends]["id"] for ends in old.keys() & new.keys())
    assert not {new[ends]["id"] for ends in new.keys() - old} & set(before.cables["id"])
    renumbered = [ends for ends in old.keys() & new if old[ends]["string"] != new[ends]["string"]]
    assert len(renumbered) <= 3 * most_new
    labels = dict(before.graph.nodes(data="grid_label"))
    assert all(labels.get(name, now) == now for name, now in after.graph.nodes(data="grid_label"))

    revision = after.graph.graph["route"]["revision"]
    assert set(revision["added"]) == {new[ends]["id"] for ends in new.keys() - old}
    assert {one["id"] for one in revision["removed"]} == {
        old[ends]["id"] for ends in old.keys() - new
    }
    assert revision["length_change_m"] == pytest.approx(after.length_m - before.length_m, abs=0.1)
    assert revision["cost_change"] == pytest.approx(after.cost - before.cost, abs=10)
    for ends, cable in new.items():
        if cable["change"] == "same":
            assert sorted(cable.get("via", [])) == sorted(old[ends].get("via", []))


def test_a_poor_but_legal_design_is_left_alone(farm):
    layout = named(farm)
    before = layout.route(3, **QUICK)
    after = layout.route(8, start_from=before, bound=True, **QUICK)
    assert set(after.cables["change"]) == {"same"}
    assert after.lower_bound < 0.8 * after.length_m
    assert "40 cables unchanged; length +0 m" in str(after)


def test_a_new_obstacle_bends_a_cable_and_renames_none(farm):
    before = named(farm).route(6, **QUICK)
    hit = before.cables.sort_values("length_m").iloc[20]
    pond = hit.geometry.interpolate(0.5, normalized=True).buffer(30)
    after = named(farm, exclusions=pond).route(6, start_from=before, **QUICK).cables
    assert not after.intersects(pond.buffer(-0.1)).any()
    assert set(after["id"]) == set(before.cables["id"])
    assert after.set_index("id").loc[hit["id"], "change"] == "moved"


def test_a_lower_capacity_is_met_by_cutting_strings():
    layout = layout_of(lattice(2, 6), [(-500, 250)])
    after = layout.route(4, start_from=layout.route(6, **QUICK), **QUICK).cables
    assert after["load"].max() == 4
    assert (after["change"] == "new").sum() == 2


def test_a_kept_cable_crosses_an_exclusion_with_a_warning_and_stays_in_a_revision():
    layout = layout_of(lattice(2, 4), [(-500, 250)], exclusions=WALL)
    with pytest.warns(WindgridWarning, match=r"inside exclusions: 4-2 \(100 m\)"):
        network = layout.route(8, keep=[("2", "4")], **QUICK)
    assert network.cables.intersects(WALL.buffer(-1)).sum() == 1
    assert "exclusions  100 m" in str(network)
    with pytest.warns(WindgridWarning, match="inside exclusions"):
        assert layout.route(8, start_from=network, **QUICK).cables["kept"].sum() == 1
    assert not layout.route(8, start_from=network, forbid="2:4", **QUICK).graph.has_edge("2", "4")


def test_any_two_points_can_be_kept_or_forbidden():
    layout = layout_of(lattice(4, 5), [(-500, 250)])
    unwanted = [tuple(ends) for ends in by_ends(layout.route(5, **QUICK))][::3]
    assert not layout.graph.has_edge("3", "18")
    network = layout.route(5, keep=[("3", "18")], forbid=unwanted, **QUICK)
    assert network.graph.edges["3", "18"]["kept"]
    assert not any(network.graph.has_edge(*ends) for ends in unwanted)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"keep": "0:1", "forbid": "1:0"}, "0-1: --forbid names the same"),
        ({"keep": "0:1,1:4,4:3,3:0"}, "0-1, 0-3, 1-4, 3-4: they form a loop"),
        ({"keep": "4:1,4:3,4:5"}, "3 cables meet at 4"),
        ({"keep": "4:1,4:3,4:5,4:7", "topology": "branched", "max_branches": 2}, "allows 3"),
        ({"keep": "0:4,1:3"}, "0-4, 1-3: they cross"),
        ({"keep": "0:1,1:2,2:5,5:4,4:3"}, "join 6 turbines, and there is capacity for 5"),
        ({"keep": "S0:0,0:3,3:S1"}, "join the substations S0, S1"),
        ({"keep": "S0:0,0:1,1:S0"}, "needs --topology ring"),
        ({"keep": "S0:0,S0:2", "max_feeders": 1}, "more than --max-feeders 1"),
        ({"substation_capacity": 4}, "at least --substation-capacity 5"),
        ({"topology": "ring", "max_feeders": 1}, "at least --max-feeders 2"),
        ({"max_branches": 2}, "needs --topology branched"),
    ],
)
def test_demands_that_contradict_each_other_are_named(rules, message):
    layout = layout_of(lattice(3, 3), [(-500, 250), (1500, 250)])
    with pytest.raises(WindgridError, match=message):
        layout.route(5, **rules, **QUICK)


def test_an_absurd_detour_gets_a_warning():
    layout = layout_of(lattice(2, 4), [(-500, 250)], exclusions=shapely.box(700, -7e3, 800, 7e3))
    with pytest.warns(WindgridWarning, match="1 cable must go a very long way round"):
        layout.route(8, **QUICK)


def test_neighbours_are_routed_alike_whatever_they_are_called():
    def lines(long, short):
        rows = [(500 * i, 0, long, "turbine" if i else "substation") for i in range(21)]
        rows += [(5000 + 400 * i, 600, short, "turbine") for i in range(4)]
        rows += [(5200, -600, short, "substation")]
        site = pd.DataFrame(rows, columns=["x", "y", "farm", "type"])
        cables = windgrid.build(site, group_by="farm", detours=True).route(20, **QUICK).cables
        assert not cables.sindex.query(cables.geometry, "crosses").size
        return np.sort(cables["length_m"]).tolist()

    with pytest.warns(WindgridWarning):
        assert lines("A", "B") == lines("B", "A")


def test_cables_that_need_another_type_are_reported():
    row, prices = {f"T{i}": POINTS[0] + (500 * i, 0) for i in range(1, 5)}, [(2, 300), (4, 450)]
    before = named(row).route(cables=prices, keep="T1:T2,T2:T3", **QUICK)
    del row["T4"]
    after = named(row).route(cables=prices, start_from=before, **QUICK)
    cable = after.graph.edges["T1", "T2"]
    revision = after.graph.graph["route"]["revision"]
    assert revision["retyped"] == {cable["id"]: "4 turbines"}
    assert revision["cost_change"] == pytest.approx(-500 * 300 - 500 * 150)
    assert "2 cables unchanged" in str(after)


def test_a_kept_cable_is_led_round_again_when_its_file_holds_no_paths(tmp_path):
    layout = layout_of(lattice(1, 3), [(250, 400)], clearance=50)
    network = layout.route(3, keep="0:2", **QUICK)
    assert network.graph.edges["0", "2"]["via"]
    network.to_file(tmp_path / "schedule.xlsx", local_coordinates=True)
    revised = layout.route(3, start_from=tmp_path / "schedule.xlsx", **QUICK)
    assert revised.length_m == pytest.approx(network.length_m)


def test_the_id_of_a_removed_cable_is_never_given_again():
    places, seen = [(500.0 * i, 0) for i in range(1, 11)], {}
    network = None
    for turbines in places, places[:9], places[:8], [*places[:8], (4000, 500), (4000, 1000)]:
        network = layout_of(turbines, [(0, 0)]).route(12, start_from=network, **QUICK)
        for cable in network.graph.edges.values():
            place = network.graph.nodes[cable["source"]]["pos"]
            assert seen.setdefault(int(cable["id"][1:]), place) == place


def test_a_revision_that_is_far_dearer_than_a_fresh_design_says_so():
    layout = layout_of([(3000, 0), (3000, 500), (3000, -500)], [(0, 0)])
    with pytest.warns(WindgridNotice, match=r"fresh design.* about 5\d% shorter"):
        layout.route(3, start_from="S0:0,S0:1,S0:2", **QUICK)
