"""Links on priced ground, against Snell's law, a dense graph, and prices taken metre by metre."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from made_land import made_land
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import windgrid
from windgrid.geometry.cheapest_paths import outlines

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")

ENDS = [(0, 0), (1000, 800)]


def path_of(graph, a, b):
    link = graph.edges[a, b]
    ends = [graph.nodes[link[end]]["pos"] for end in ("source", "target")]
    return shapely.LineString([ends[0], *link.get("via", []), ends[1]])


def only_link(ends=ENDS, **options):
    graph = windgrid.build(ends, **{"trench_cost": 50, "detours": True} | options).graph
    return graph.edges["0", "1"], path_of(graph, "0", "1")


def sampled_cost(line, land):
    steps = int(2 * line.length) + 1
    points = line.interpolate((np.arange(steps) + 0.5) / steps, normalized=True)
    on_track = shapely.STRtree(points).query(land.tracks, "dwithin", distance=5)[1]
    prices = np.full(steps, 50.0)
    prices[shapely.STRtree(points).query(land.forest, "intersects")[1]] = 100
    prices[on_track] = 25
    roads, streams = (
        shapely.get_num_coordinates(line & lines).sum() for lines in (land.roads, land.streams)
    )
    return prices.mean() * line.length + 15_000 * roads + 10_000 * streams


@pytest.fixture(scope="module")
def land():
    return made_land(7, seed=1)


@pytest.fixture(scope="module")
def graph(land):
    return windgrid.build(land.turbines, **land.options()).graph


@pytest.mark.parametrize("prices", [(150,), (10,), (80, 20, 200)])
def test_a_link_refracts_by_snells_law(prices):
    cuts = np.linspace(0, 1000, len(prices) + 2)
    zones = [(shapely.box(x, -9000, 9000, 9000), p) for x, p in zip(cuts[1:], prices, strict=False)]

    def cost(ys):
        return np.hypot(np.diff(cuts), np.diff([0, *ys, 800])) @ [50, *prices]

    best = minimize(cost, np.full(len(prices), 400.0))
    link, _ = only_link(zones=zones)
    assert link["ground_cost"] == pytest.approx(best.fun, rel=5e-4)
    assert len(link["via"]) == len(prices) and link["bent_by"] == ["zone"]


def test_a_link_joins_a_corridor_at_the_critical_angle():
    track = shapely.LineString([(-500, 105), (2500, 105)])
    link, _ = only_link([(0, 0), (2000, 0)], zones=[(track, 25)])
    assert link["ground_cost"] == pytest.approx(25 * 2000 + 200 * (50**2 - 25**2) ** 0.5, rel=1e-3)
    assert len(link["via"]) == 2


def test_even_ground_and_far_zones_leave_a_link_straight():
    for zones in None, [(shapely.box(0, 900, 300, 1200), 100)]:
        link, line = only_link(zones=zones)
        assert "via" not in link and "bent_by" not in link
        assert link["ground_cost"] == pytest.approx(50 * line.length)


def test_a_later_zone_lies_over_an_earlier_one():
    wide, wider = shapely.box(-5e3, -5e3, 5e3, 5e3), shapely.box(-6e4, -6e4, 6e4, 6e4)
    for zones in [(wide, 10), (wider, 70)], [(wider, 10), (wide, 70)]:
        link, line = only_link(zones=zones)
        assert link["ground_cost"] == pytest.approx(70 * line.length)


def test_a_line_is_crossed_square_or_passed_at_its_end():
    ditch = shapely.LineString([(500, -9000), (500, 800)])
    link, line = only_link(crossings=[(ditch, 5000)])
    (_, before), (_, after) = link["via"]
    assert before == pytest.approx(after) and link["bent_by"] == ["crossing"]
    assert link["ground_cost"] == pytest.approx(50 * line.length + 5000)
    assert line.length < np.hypot(1000, 800) + 5

    link, line = only_link(crossings=[(ditch, 50_000)])
    assert not line.intersects(ditch) and link["bent_by"] == ["crossing"]
    assert line.length == pytest.approx(np.hypot(500, 800) + 500, abs=1)


def test_without_a_price_for_metres_a_link_is_shortest_and_pays_for_each_passage():
    lines = [shapely.LineString([(x, -90), (x, 900)]) for x in (200, 200, 300)]
    shapes = [*lines, shapely.box(500, -90, 510, 900), shapely.box(505, -90, 520, 900)]
    shapes.append(shapely.box(990, 700, 1100, 900))  # holds an end
    layer = gpd.GeoDataFrame({"toll": [1, 2, 10, 100, 200, 1000]}, geometry=shapes)
    link, _ = only_link(trench_cost=None, crossings=[(layer, "toll")])
    assert "via" not in link and link["ground_cost"] == pytest.approx(1212)


def test_a_link_leaves_a_cheap_way_that_is_too_long():
    track = shapely.LineString([(0, 0), (0, 800), (1000, 800)])
    assert only_link(zones=[(track, 5)])[0]["length_m"] > 1750
    link, _ = only_link(zones=[(track, 5)], max_length=1500)
    assert link["length_m"] <= 1500 and not link["blocked_by"]


def test_a_cheap_way_keeps_inside_the_boundary_and_clear_of_turbines():
    track = shapely.LineString([(0, 0), (0, 800), (1000, 800)])
    lease = shapely.Polygon([(-50, -50), (-50, 600), (150, 850), (1050, 850), (1050, -50)])
    points = [*ENDS, (500, 805)]
    link, line = only_link(points, zones=[(track, 5)], boundary=lease, clearance=60)
    assert lease.buffer(1).contains(line) and line.distance(shapely.Point(points[2])) >= 60
    assert link["ground_cost"] < 0.6 * 50 * np.hypot(1000, 800)


def test_a_detour_says_what_bent_it_even_without_prices():
    link, _ = only_link(trench_cost=None, exclusions=shapely.box(400, 300, 600, 500))
    assert link["bent_by"] == ["exclusion"] and "ground_cost" not in link


def test_without_detours_a_blocked_link_stays_straight():
    zones, pond = [(shapely.box(0, 0, 300, 900), 9)], shapely.box(400, 300, 600, 500)
    with pytest.warns(windgrid.WindgridWarning, match="--detours"):
        link, _ = only_link(zones=zones, exclusions=pond, detours=False)
    assert link["blocked_by"] == ["exclusion"] and "via" not in link


def test_a_track_makes_a_further_link_worthwhile():
    row = [(500 * step, 0) for step in range(5)]
    track = shapely.LineString([(0, 0), (0, 400), (2000, 400), (2000, 0)])
    options = {"trench_cost": 50, "zones": [(track, 2)]}
    assert not windgrid.build(row).graph.has_edge("0", "4")
    assert windgrid.build(row, **options).graph.edges["0", "4"]["ground_cost"] < 2 * 2800
    assert not windgrid.build(row, links="grid", **options).graph.has_edge("0", "4")


def test_ground_costs_are_those_of_the_paths(land, graph):
    villages = shapely.union_all(land.villages).buffer(-0.06)
    for a, b, link in graph.edges(data=True):
        line = path_of(graph, a, b)
        assert link["ground_cost"] == pytest.approx(sampled_cost(line, land), rel=2e-3)
        assert line.is_simple and not line.intersects(villages)
        assert ("via" in link) == bool(link.get("bent_by"))


def test_no_way_on_a_dense_graph_is_cheaper():
    random = np.random.default_rng(4)
    centres = shapely.points(random.uniform(0, 400, (14, 2)))
    shapes = shapely.buffer(centres, random.uniform(30, 90, 14), quad_segs=1)
    zones = list(zip(shapes, random.choice([10, 30, 90, 200], 14).tolist(), strict=True))
    lattice = np.mgrid[-48:449:8, -48:449:8].reshape(2, -1).T
    pairs = KDTree(lattice).query_pairs(34, output_type="ndarray")
    a, b = lattice[pairs.T]
    samples = a + (b - a) * ((np.arange(16) + 0.5) / 16)[:, None, None]
    prices = np.full(samples.shape[:2], 50.0)
    for shape, price in zones:
        shapely.prepare(shape)
        prices[shapely.contains_xy(shape, samples[..., 0], samples[..., 1])] = price
    weights = coo_array((prices.mean(0) * np.hypot(*(b - a).T), pairs.T), (len(lattice),) * 2)
    chosen = random.choice(np.flatnonzero((np.abs(lattice - 200) < 200).all(1)), 8, replace=False)
    least = dijkstra(weights, directed=False, indices=chosen)[:, chosen]
    graph = windgrid.build(lattice[chosen], trench_cost=50, zones=zones).graph
    ratios = [cost / least[int(a), int(b)] for a, b, cost in graph.edges(data="ground_cost")]
    assert min(ratios) > 0.93 and max(ratios) < 1.01 and np.mean(ratios) < 1


def test_the_order_of_the_turbines_decides_nothing(land, graph):
    turned = windgrid.build(land.turbines[::-1], **land.options()).graph
    costs = (sorted(nx.get_edge_attributes(one, "ground_cost").values()) for one in (graph, turned))
    assert next(costs) == next(costs)


def test_too_much_detail_and_too_many_turbines_are_refused(monkeypatch):
    monkeypatch.setattr(outlines, "MOST_CORNERS", 50)
    with pytest.raises(windgrid.WindgridError, match=r"65 corners .* limit of 50\. Simplify"):
        only_link(zones=[(shapely.Point(500, 500).buffer(100), 10)])
    monkeypatch.setattr(outlines, "MOST_TURBINES", 1)
    with pytest.raises(windgrid.WindgridError, match=r"2 turbines .* limit of 1 .* --group-by"):
        only_link()
