"""`windgrid.build`, from a site to its graph."""

import doctest
import inspect
import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import oracle
import pytest
from made_farms import lattice, lattice_links, scattered

import windgrid
from windgrid.cli import commands
from windgrid.model.options import SOLVERS


def cells(layout):
    return layout.turbines[["row", "col"]].to_numpy()


def frame(xy, **columns):
    points = gpd.points_from_xy(*(xy + np.array([500_000, 6_000_000])).T)
    ids = [f"T{i}" for i in range(len(xy))]
    return gpd.GeoDataFrame({"id": ids, **columns}, geometry=points, crs=32632)


@pytest.mark.parametrize("crs", [None, 4326, 3857, "+proj=utm +zone=32 +units=us-ft"])
def test_horns_rev_is_its_lattice_in_any_crs(sample_sites, crs):
    site = gpd.read_file(sample_sites / "horns_rev_1/turbines.shp")
    layout = windgrid.build(site.to_crs(crs) if crs else site, links="grid")
    assert layout.graph.graph["farms"][0]["grid_shape"] == [8, 10]
    assert len(layout.links) == 268
    assert layout.links["length_m"].min() == pytest.approx(560, abs=15)


@pytest.mark.parametrize(
    ("rows", "columns", "angle", "skew", "jitter"),
    [(9, 12, 27, 0, 50), (7, 11, -38, 20, 20), (6, 7, 0, 0, 0), (5, 160, 12, -10, 50)],
)
def test_auto_finds_the_axes_of_a_lattice(rows, columns, angle, skew, jitter):
    graph = windgrid.build(lattice(rows, columns, angle=angle, skew=skew, jitter=jitter)).graph
    (farm,) = graph.graph["farms"]
    assert farm["grid_shape"] == [rows, columns]
    assert (farm["angle"], farm["skew"]) == pytest.approx((angle, skew), abs=1.5)
    assert all(graph.edges[link]["kind"] == "grid" for link in lattice_links(rows, columns))


def test_distant_rows_are_joined_rather_than_folded():
    rows = [np.arange(18) * (430 + 8 * r) * np.exp(0.04j * r) + 1500j * r for r in range(6)]
    graph = windgrid.build(np.concatenate(rows).view(float).reshape(-1, 2)).graph
    assert graph.graph["farms"][0]["density"] > 2.5 * len(graph)


@pytest.mark.parametrize("angle", [0, 30, 90, -135])
def test_rows_and_columns_follow_the_angle(angle):
    xy = scattered(40)
    rows, columns = cells(windgrid.build(xy, angle=angle, effort=0.1)).T
    turned = (xy[:, 0] + 1j * xy[:, 1]) * np.exp(-1j * np.radians(angle))
    assert (np.diff(columns[np.argsort(turned.real)]) >= 0).all()
    assert (np.diff(rows[np.argsort(-turned.imag)]) >= 0).all()


@pytest.mark.parametrize("solver", SOLVERS)
def test_grid_links_are_the_touching_cells(solver):
    layout = windgrid.build(scattered(6 if solver == "ilp" else 24), solver=solver)
    at = cells(layout)
    touching = {
        frozenset((str(a), str(b)))
        for a, b in itertools.combinations(range(len(at)), 2)
        if np.abs(at[a] - at[b]).max() <= 1
    }
    found = {frozenset(ends) for *ends, kind in layout.graph.edges(data="kind") if kind == "grid"}
    (farm,) = layout.graph.graph["farms"]
    assert len(np.unique(at, axis=0)) == len(at)
    assert found == touching
    assert len(found) == farm["density"] <= farm["upper_bound"]
    assert farm["optimal"] or solver not in ("exact", "ilp")


def test_each_objective_wins_by_its_own_measure():
    xy = scattered(30, seed=5)
    near, dense = (
        cells(windgrid.build(xy, solver="exact", angle=0, objective=objective))
        for objective in ("proximity", "density")
    )
    weights, ones = oracle.proximity_weights(xy), np.ones((30, 30))
    assert oracle.weigh(near, weights) > oracle.weigh(dense, weights)
    assert oracle.weigh(dense, ones) > oracle.weigh(near, ones)


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
@pytest.mark.parametrize(
    "xy",
    [scattered(70), lattice(5, 6, angle=0, jitter=0), np.repeat(scattered(9), 2, axis=0)],
    ids=["scattered", "ties", "coincident"],
)
def test_shuffling_the_input_changes_nothing(xy):
    site = frame(xy)
    shuffled = site.sample(frac=1, random_state=0)
    assert nx.utils.graphs_equal(windgrid.build(site).graph, windgrid.build(shuffled).graph)


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
@pytest.mark.parametrize("count", [1, 2, 3, 60])
@pytest.mark.parametrize("step", [(400, 0), (0, 400), (300, 100), (0, 0)])
def test_turbines_in_a_line_or_on_one_spot(count, step):
    graph = windgrid.build(frame(np.arange(count)[:, None] * step), effort=0.1).graph
    assert len(graph) == count
    assert nx.is_connected(graph)


def test_a_farm_is_built_the_same_alone_and_in_a_group_on_any_threads(tmp_path):
    xy = np.vstack([scattered(30), scattered(45) + 20_000])
    site = frame(xy, park=["a"] * 30 + ["b"] * 45)
    for jobs in (1, 3):
        layout = windgrid.build(
            site, group_by="park", jobs=jobs, output=tmp_path / f"{jobs}.geojson"
        )
    assert (tmp_path / "1.geojson").read_bytes() == (tmp_path / "3.geojson").read_bytes()
    assert cells(layout)[30:].tolist() == cells(windgrid.build(site[30:])).tolist()


def test_tables_are_in_the_sites_crs_and_the_file_loads_back(sample_sites, tmp_path):
    folder = sample_sites / "albatros"
    layout = windgrid.build(folder / "turbines.shp", substations=folder / "substations.shp")
    given = gpd.read_file(folder / "turbines.shp")
    assert layout.turbines.distance(given).max() < 0.001
    assert layout.links.length.to_numpy() == pytest.approx(layout.links["length_m"], rel=1e-3)
    assert len(layout.substations) == 1
    layout.to_file(tmp_path / "out.geojson")
    assert nx.utils.graphs_equal(windgrid.read_graph(tmp_path / "out.geojson"), layout.graph)
    assert layout._repr_png_().startswith(b"\x89PNG")


def test_progress_rises_to_one():
    shares = []
    windgrid.build(scattered(100), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0] < 1, shares[-1]) == (True, 1)


def test_the_papers_solvers_say_that_they_ignore_proximity():
    with pytest.warns(windgrid.WindgridNotice, match="only the objective density"):
        layout = windgrid.build(scattered(9), solver="lcl", objective="proximity")
    assert layout.graph.graph["options"]["objective"] == "density"


@pytest.mark.parametrize(
    "option",
    [{"angle": "north"}, {"links": "all"}, {"clearance": -1}, {"objective": 1}, {"only": "links"}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(windgrid.WindgridError, match=next(iter(option))):
        windgrid.build(scattered(4), **option)


def test_every_flag_is_a_keyword():
    flags = {parameter.name for parameter in commands.build.params}
    assert flags == set(inspect.signature(windgrid.build).parameters)


def test_the_docstring_example_runs():
    outcome = doctest.testmod(inspect.getmodule(windgrid.build))
    assert outcome.attempted
    assert not outcome.failed
