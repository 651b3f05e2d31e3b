"""Graphs with `--detours`, and what is said of those without."""

from itertools import combinations

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from graph_sites import (
    avoids,
    farm,
    graph_of,
    keeps_out,
    lattice,
    lone_cells,
    of_kind,
    outside_of,
    path_of,
    scatter,
    scattered_cells,
    terrain,
    unblocked,
)
from pyproj import Geod, Transformer

import windgrid
from windgrid.geometry.free_space import FreeSpace
from windgrid.graph import count_unreached, neighbour_graph
from windgrid.model.site import Site
from windgrid.runtime.errors import WindgridNotice

PAIR = [(0, 0), (1000, 0)]


def fed(graph):
    parts = nx.connected_components(graph)
    return {name for part in parts if "S" in {name[0] for name in part} for name in part}


@pytest.mark.parametrize("seed", range(8))
def test_every_turbine_that_can_be_reached_is(seed):
    rng, boundary, exclusions = terrain(seed)
    xy = scatter(rng, boundary.buffer(150), 18)
    site = farm(xy[:-2], xy[-2:], boundary, exclusions)
    clearance, max_length = (None, 120)[seed % 2], (None, 1500)[seed // 2 % 2]
    links = ("cable", "grid")[seed // 4]
    limits = {"links": links, "clearance": clearance, "max_length": max_length}
    graph, _ = graph_of(site, scattered_cells(rng, 16), detours=True, **limits)

    names = list(graph)
    ground = FreeSpace(xy[:-2], xy[-2:], boundary, exclusions, clearance)
    possible = nx.empty_graph(names)
    for a, b in combinations(range(len(xy)), 2):
        link = graph.get_edge_data(names[a], names[b])
        if link is None and links == "grid" and b < 16:
            continue
        way = ground.way(a, b, max_length or np.inf)
        if way is not None:
            possible.add_edge(names[a], names[b])
        if link and link["blocked_by"]:
            assert "via" not in link
            assert way is None or shapely.LineString(way).length > 2 * link["length_m"]
        elif link:
            path = path_of(graph, link)
            assert link["length_m"] == pytest.approx(shapely.LineString(path).length, abs=1e-3)
            assert link["length_m"] == pytest.approx(shapely.LineString(way).length, abs=1e-2)
            assert keeps_out(path, outside_of(boundary))
            assert avoids(path, exclusions)
    assert fed(unblocked(graph)) == fed(possible)
    assert count_unreached(graph) == len(xy) - len(fed(possible))


def test_a_feeder_bends_from_its_substation_on():
    zone = shapely.box(400, -100, 600, 300)
    graph, warned = graph_of(farm(PAIR[:1], PAIR[1:], exclusions=zone), detours=True)
    link = graph["S0"]["T0"]
    assert (link["source"], link["via"], link["blocked_by"]) == (
        "S0",
        [(600, -100), (400, -100)],
        [],
    )
    assert not warned


def test_without_detours_links_stay_straight_and_the_warning_suggests_them():
    graph, [warning] = graph_of(farm(PAIR[:1], PAIR[1:], exclusions=shapely.box(400, -9, 600, 9)))
    assert "via" not in graph["S0"]["T0"]
    assert count_unreached(graph) == 1
    assert "detours" in warning


def test_detours_are_not_suggested_for_links_that_are_too_long():
    _, [warning] = graph_of(farm(PAIR), max_length=900)
    assert "detours" not in warning
    assert "max" in warning


@pytest.mark.parametrize(("limit", "reasons"), [(1025, []), (1024, ["exclusion", "max_length"])])
def test_the_limit_on_length_applies_to_the_way(limit, reasons):
    site = farm(PAIR, exclusions=shapely.box(400, -100, 600, 300))
    link = graph_of(site, detours=True, max_length=limit)[0]["T0"]["T1"]
    assert link["blocked_by"] == reasons
    assert link["length_m"] == (1000 if reasons else 1024.621)


@pytest.mark.parametrize("links", ["cable", "grid"])
def test_of_many_absurd_ways_only_the_shortest_is_taken(links):
    xy, cells = lattice(2, 8)
    site = farm(xy, exclusions=shapely.box(-9000, 240, 6000, 260))
    graph, warned = graph_of(site, cells, links=links, detours=True)
    assert [(u, v) for u, v, via in graph.edges(data="via") if via] == [("T7", "T15")]
    assert not warned


def test_turbines_behind_a_long_wall_get_feeders_enough():
    xy, cells = lattice(1, 12)
    site = farm(xy, [(2750, 600)], exclusions=shapely.box(-9000, 240, 14_000, 260))
    graph, _ = graph_of(site, cells, detours=True)
    assert max(nx.shortest_path_length(unblocked(graph), "S0").values()) <= 3


def test_turbines_are_fed_from_their_own_side_of_a_corridor():
    xy, cells = lattice(4, 6)
    corridor = shapely.box(-1000, 1700, 5000, 1800)
    site = farm(xy, [(1000, 1900), (1000, -9000)], shapely.box(-99, -9999, 3000, 2000), corridor)
    graph, _ = graph_of(site, cells, detours=True)
    assert unblocked(graph).degree["S1"] >= 18


def test_a_turbine_behind_a_wall_does_not_displace_a_link_along_it():
    site = farm([*PAIR, (500, 100), (500, -3000)], exclusions=shapely.box(-500, 40, 1500, 60))
    link = frozenset(("T0", "T1"))
    assert link not in of_kind(graph_of(site)[0], "supplement")
    assert link in of_kind(unblocked(graph_of(site, detours=True)[0]), "supplement")


def test_feeders_round_one_corner_do_not_cross():
    site = farm(
        [(2000, 0), (2000, 400), (2000, 800)], [(0, 0)], None, shapely.box(900, -99, 999, 900)
    )
    graph, _ = graph_of(site, detours=True)
    feeders = list(graph["S0"].values())
    assert feeders[0]["via"] == feeders[1]["via"]
    assert not {link["id"] for link in feeders} & {n for link in feeders for n in link["crosses"]}


@pytest.mark.parametrize("area", ["boundary", "exclusions"])
def test_a_substation_outside_or_in_an_exclusion_is_ordinary(area):
    xy, cells = lattice(3, 3)
    box = (
        shapely.box(-99, -99, 1099, 1099) if area == "boundary" else shapely.box(1900, 0, 2100, 99)
    )
    graph, warned = graph_of(farm(xy, [(2000, 50)], **{area: box}), cells)
    assert unblocked(graph).number_of_edges() == graph.number_of_edges()
    assert not warned


def test_a_farm_without_a_substation_has_no_unreached_turbines():
    farms = [farm(PAIR, name="a"), farm(PAIR, [(-5000, 0)], name="b")]
    with pytest.warns(windgrid.WindgridWarning, match="farm b: no unblocked link"):
        graph = neighbour_graph(Site("site", None, farms), [lone_cells(2)] * 2, max_length=1001)
    assert count_unreached(graph) == 2


@pytest.mark.parametrize(("offset", "clearance", "notes"), [(4, None, 1), (6, None, 0), (4, 0, 0)])
def test_a_note_counts_the_links_that_all_but_run_over_a_turbine(offset, clearance, notes):
    site = farm([(500, offset), (1000, 0)], [(0, 0)])
    _, noted = graph_of(site, said=WindgridNotice, clearance=clearance)
    assert len(noted) == notes
    assert all(
        "1 unblocked link passes within 5 m" in note and "clearance" in note for note in noted
    )


@pytest.mark.parametrize("crs", [32631, 3857, 4326])
def test_bends_of_grouped_farms_are_on_the_corners_in_any_crs(crs):
    origins = np.array([(4e5, 6e6), (6e5, 6.1e6)])
    xy = np.vstack([origin + PAIR for origin in origins])
    frame = gpd.GeoDataFrame({"park": list("aabb")}, geometry=shapely.points(xy), crs=32631)
    zones = [shapely.box(x + 400, y - 100, x + 600, y + 300) for x, y in origins]
    graph = windgrid.build(
        frame.to_crs(crs), group_by="park", exclusions=gpd.GeoSeries(zones, crs=32631), detours=True
    ).graph
    to_metres = Transformer.from_crs(4326, 32631, always_xy=True).transform
    for link, origin in zip(graph.edges.values(), origins, strict=True):
        bends = np.sort(np.column_stack(to_metres(*np.transpose(link["via"]))) - origin, axis=0)
        assert bends == pytest.approx(np.array([(400, -100), (600, -100)]), abs=0.01)
        metres = Geod(ellps="WGS84").line_length(*path_of(graph, link).T)
        assert link["length_m"] == pytest.approx(metres, abs=1e-3)


def test_a_graph_that_is_a_step_towards_cables_is_only_warned_of_misplaced_turbines():
    zones = shapely.box(2400, -9, 2600, 9) | shapely.box(2990, -9, 3010, 9)
    site = farm([(500, 1), (1000, 0), (3000, 0)], [(0, 0)], exclusions=zones)
    for said, counts in (WindgridNotice, [1, 0]), (windgrid.WindgridWarning, [3, 1]):
        found = [graph_of(site, said=said, links="grid", for_cables=flag)[1] for flag in (0, 1)]
        assert list(map(len, found)) == counts
    assert "T2 is inside an exclusion" in found[1][0]
