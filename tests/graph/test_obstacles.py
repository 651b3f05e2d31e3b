"""`blocked_by`, the repair of the unblocked graph, and the warnings."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from graph_sites import (
    SAMPLES,
    avoids,
    farm,
    graph_of,
    keeps_out,
    lattice,
    of_kind,
    outside_of,
    scattered_cells,
    unblocked,
)

from windgrid.graph import repair
from windgrid.read import read_site


def obstacle_course(seed):
    """Return a farm among walls, in a boundary with a bay, and limits for its links."""
    rng = np.random.default_rng(seed)
    starts = rng.random((9, 2)) * 5000
    walls = shapely.linestrings(np.stack([starts, starts + rng.normal(size=(9, 2)) * 1800], axis=1))
    boundary = shapely.box(100, 0, 5000, 5000) - shapely.box(2300, 0, 2600, 4000)
    exclusions = shapely.union_all(shapely.buffer(walls, 25))
    site = farm(rng.random((36, 2)) * 5000, rng.random((2, 2)) * 5000, boundary, exclusions)
    limits = {"clearance": (None, 60, 150)[seed % 3], "max_length": (None, 2500)[seed % 2]}
    return site, scattered_cells(rng, 36) * (1 + seed % 2), limits


def reasons(site, limits, a, b):
    """Judge one link from the definitions, with the documented tolerances."""
    line = shapely.LineString([a, b])
    thirds = [xy for xy in site.turbines.xy.tolist() if tuple(xy) not in (a, b)]
    blocks = {
        "boundary": not keeps_out([a, b], outside_of(site.boundary.xy)),
        "exclusion": not avoids([a, b], site.exclusions.xy),
        "clearance": line.distance(shapely.multipoints(thirds)) <= (limits["clearance"] or -1),
        "max_length": line.length > (limits["max_length"] or np.inf),
    }
    return [reason for reason, blocked in blocks.items() if blocked]


def parts(graph):
    return set(map(frozenset, nx.connected_components(graph)))


@pytest.mark.parametrize("seed", range(12))
def test_blocks_and_repairs_agree_with_trying_every_pair(seed):
    site, cells, limits = obstacle_course(seed)
    graph, warned = graph_of(site, cells, **limits)
    position = dict(graph.nodes(data="pos"))
    possible = nx.empty_graph(graph)
    for u, v in combinations(graph, 2):
        expected = reasons(site, limits, position[u], position[v])
        if graph.has_edge(u, v):
            assert graph[u][v]["blocked_by"] == expected
        if not expected and u.startswith("T"):
            possible.add_edge(u, v)

    turbines = site.turbines.ids
    assert parts(unblocked(graph)) == parts(possible)
    assert parts(unblocked(graph).subgraph(turbines)) == parts(possible.subgraph(turbines))
    assert any("no unblocked link" in text for text in warned) == (len(parts(possible)) > 1)


def split_rows(gap):
    """Return two rows with a wall between them, and a slit that only their far ends see through."""
    xy = [(500 * i, y) for y in (0, 1000) for i in range(40)]
    wall = shapely.box(-900, 490, 30_000, 510) - shapely.LineString([xy[0], xy[-1]]).buffer(gap)
    return farm(xy, exclusions=wall)


def test_the_only_line_of_sight_is_found_however_long():
    graph, warned = graph_of(split_rows(gap=0.01))
    across = [(u, v) for u, v in unblocked(graph).edges if int(u[1:]) < 40 <= int(v[1:])]
    assert across == [("T0", "T79")]
    assert graph["T0"]["T79"]["kind"] == "supplement"
    assert not warned


def test_a_search_that_runs_out_of_trials_warns(monkeypatch):
    monkeypatch.setattr(repair, "_MOST_TRIALS", 100)
    monkeypatch.setattr(repair, "_MOST_TRIALS_PER_POINT", 1)
    graph, [warning] = graph_of(split_rows(gap=0.01))
    assert not nx.is_connected(unblocked(graph))
    assert "no unblocked link" in warning


def test_a_warning_names_what_is_cut_off():
    xy, cells = lattice(3, 4)
    moat = shapely.Point(xy[5]).buffer(200) - shapely.Point(xy[5]).buffer(100)
    _, [warning] = graph_of(farm(xy, [xy[5] + 20], exclusions=moat, name="North "), cells)
    assert warning.startswith(
        "site, farm North : no unblocked link joins turbine North T5 and substation North S0 to"
    )


def test_grid_mode_marks_but_adds_nothing():
    xy, cells = lattice(2, 4)
    site = farm(xy, exclusions=shapely.box(1200, -10, 1300, 510))
    graph, [warning] = graph_of(site, cells, links="grid")
    assert graph.number_of_edges() == len(of_kind(graph, "grid")) == 16
    assert graph["T2"]["T3"]["blocked_by"] == ["exclusion"]
    assert "joins turbines T3, T7 to" in warning


def test_a_boundary_through_the_outer_turbines_blocks_nothing():
    xy, cells = lattice(4, 5)
    graph, warned = graph_of(farm(xy, boundary=shapely.box(0.4, 0, 2000, 1499.5)), cells)
    assert unblocked(graph).number_of_edges() == graph.number_of_edges()
    assert not warned


def test_a_link_may_run_along_an_exclusion_but_not_over_a_narrow_one():
    zones = shapely.box(0, 0, 500, 300) | shapely.box(700, -50, 700.5, 50)
    graph, _ = graph_of(farm([(0, 0), (500, 0), (1000, 0)], exclusions=zones))
    assert graph["T0"]["T1"]["blocked_by"] == []
    assert graph["T1"]["T2"]["blocked_by"] == ["exclusion"]


def test_a_turbine_in_an_exclusion_is_named():
    xy, cells = lattice(3, 3)
    _, warned = graph_of(farm(xy, exclusions=shapely.box(470, 400, 600, 600)), cells)
    assert "turbine T4 is inside an exclusion, by 30.0 m" in warned[0]


def test_limits_at_their_edges():
    row = farm([(0, 0), (500, 0), (1000, 0)])
    graph, _ = graph_of(row, [(0, 0), (0, 1), (1, 0)], clearance=0, max_length=500)
    assert graph["T0"]["T1"]["blocked_by"] == []
    assert graph["T0"]["T2"]["blocked_by"] == ["clearance", "max_length"]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_huge_clearance_spares_only_a_lone_pair(count):
    graph, _ = graph_of(farm(lattice(1, count)[0]), clearance=1e9)
    assert unblocked(graph).number_of_edges() == (count == 2)


@pytest.mark.parametrize(
    "folder", sorted(one.parent for one in SAMPLES.glob("*/turbines.shp")), ids=lambda one: one.name
)
def test_sample_sites_are_connected_and_warn_only_of_turbines_outside(folder):
    layers = {path.stem: path for path in folder.glob("*.shp")}
    [site] = read_site(layers.pop("turbines"), **layers).farms
    graph, warned = graph_of(site)
    assert nx.is_connected(unblocked(graph))
    assert len(warned) == (folder.name == "he_dreiht")
    assert all("turbines T59, T62, T63 are outside the boundary" in text for text in warned)
