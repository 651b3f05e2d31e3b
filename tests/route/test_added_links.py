"""The router adds links where the graph's are too few, but none that the user has barred."""

import itertools

import networkx as nx
import numpy as np
import pytest
from all_networks import is_layable_straight
from route_sites import QUICK, lattice, layout_of

import windgrid
from windgrid.route.run.attempts import Attempts

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")


def ridges(seed):
    """Eight turbines on three short ridges round a substation at the origin."""
    random = np.random.default_rng(seed)
    starts = random.uniform(1500, 5000, 3) * np.exp(2j * np.pi * random.random(3))
    steps = 400 * np.exp(2j * np.pi * random.random(3))
    places = (starts[:, None] + steps[:, None] * np.arange(3)).ravel()[:8]
    return np.column_stack([places.real, places.imag]) + random.normal(0, 40, (8, 2))


def shortest_two_strings(points):
    """By enumeration, among those of straight cables that do not cross."""
    orders = np.array(list(itertools.permutations(range(8)))).reshape(-1, 2, 4)
    lengths = np.abs(np.diff((points @ [1, 1j])[orders], prepend=0)).sum(axis=(1, 2))
    return next(
        lengths[best]
        for best in np.argsort(lengths)
        if is_layable_straight(
            [pair for string in orders[best] for pair in itertools.pairwise([8, *string])],
            [*points, (0, 0)],
        )
    )


def added_pairs(layout, network):
    between_turbines = network.graph.subgraph(set(network.graph) - {"S0", "S1"})
    return [pair for pair in between_turbines.edges if not layout.graph.has_edge(*pair)]


def test_full_feeders_on_ridges_get_the_shortest_network():
    added = 0
    for seed in range(0, 12, 3):
        layout = layout_of(ridges(seed), [(0, 0)])
        network = layout.route(4, max_feeders=2, jobs=1)
        assert network.length_m < 1.002 * shortest_two_strings(ridges(seed))
        added += len(added_pairs(layout, network))
    assert added


def test_a_proof_lays_the_links_that_it_needs(monkeypatch):
    monkeypatch.setattr(Attempts, "_is_held_back", lambda _: False)
    mended = 0
    for seed in range(0, 12, 3):
        layout, least = layout_of(ridges(seed), [(0, 0)]), shortest_two_strings(ridges(seed))
        if layout.route(4, max_feeders=2, jobs=1).length_m > 1.01 * least:
            assert layout.route(4, max_feeders=2, prove=True).length_m < 1.01 * least
            mended += 1
    assert mended


def test_a_forbidden_link_in_a_straight_row_is_bypassed_and_that_is_told():
    layout = layout_of(lattice(1, 4), [(-500, 0)])
    layout.graph.remove_edges_from([("S0", "2"), ("S0", "3")])
    with pytest.warns(windgrid.WindgridNotice, match=r"cables also join 1-3\. Bar any"):
        network = layout.route(4, max_feeders=1, forbid="1:2", **QUICK)
    assert network.length_m == pytest.approx(2500, abs=5)


def test_one_ring_joins_both_ends_of_a_straight_row():
    row = [(400 * step, 0) for step in range(-6, 7) if step]
    network = layout_of(row, [(0, 0)]).route(6, topology="ring", max_feeders=2, jobs=1)
    assert network.length_m == pytest.approx(2 * 4800, rel=0.005)


def test_removed_links_and_the_grid_are_respected():
    layout = layout_of(lattice(1, 3), [(-500, 0)], links="grid")
    rules = {"capacity": 3, "max_feeders": 1, "forbid": "0:1", **QUICK}
    with pytest.raises(windgrid.WindgridError, match="no network"):
        layout.route(**rules)
    layout = layout_of(lattice(1, 3), [(-500, 0)])
    assert added_pairs(layout, layout.route(**rules))
    layout = layout_of([(0, 0), (500, 400), (1000, 0)], [(-500, 0)])
    layout.graph.remove_edge("0", "2")
    with pytest.raises(windgrid.WindgridError, match="no network"):
        layout.route(**rules)


def test_interleaved_substations_get_strings_of_their_own():
    points = lattice(2, 6) + [(0, 200 * (turbine // 2 % 2)) for turbine in range(12)]
    layout = layout_of(points, [(1250, -3000), (1250, 3500)])
    homes = {str(turbine): f"S{turbine // 2 % 2}" for turbine in range(12)}
    nx.set_node_attributes(layout.graph, homes, "fed_by")
    cables = layout.route(6, assign_by="fed_by", max_feeders=1, topology="branched").cables
    assert (cables["source"].map(homes) == cables["substation"]).all()
    assert cables["string"].nunique() == 2
