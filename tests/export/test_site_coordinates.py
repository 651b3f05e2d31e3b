"""Output in the site's own CRS gives the user's coordinates back, and no farm is torn."""

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest

import windgrid
from windgrid import WindgridError, export

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridWarning")

# PROJ knows a datum shift for the British grid only up to about easting 682,000.
FARMS = {
    "Astride": (681_500.125, 451_000.0),
    "Within": (665_000.0, 451_000.5),
    "Beyond": (720e3, 46e4),
}
GIVEN = pd.DataFrame(
    [
        {"id": f"{farm} {i}", "project": farm, "x": x + i % 2 * 1000, "y": y + i // 2 * 800}
        for farm, (x, y) in FARMS.items()
        for i in range(4)
    ]
).set_index("id", drop=False)


@pytest.fixture(scope="module")
def layout():
    return windgrid.build(GIVEN.reset_index(drop=True), crs=27700, group_by="project", solver="lcl")


def places(table):
    return table.set_index("id").loc[GIVEN.index].get_coordinates().to_numpy().tolist()


def assert_links_join_the_given_points(links):
    ends = GIVEN.loc[links[["source", "target"]].to_numpy().ravel(), ["x", "y"]]
    assert links.get_coordinates().to_numpy().tolist() == ends.to_numpy().tolist()


def test_the_tables_have_the_given_coordinates(layout):
    assert places(layout.turbines) == GIVEN[["x", "y"]].to_numpy().tolist()
    assert_links_join_the_given_points(layout.links)


@pytest.mark.parametrize("crs", ["site", "EPSG:27700"])
def test_so_have_the_files(layout, tmp_path, crs):
    for suffix in (".gpkg", ".shp", ".csv"):
        layout.to_file(tmp_path / f"out{suffix}", output_crs=crs)
        assert_links_join_the_given_points(
            pyogrio.read_dataframe(tmp_path / f"out{suffix}", layer=0)
        )
    points = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="turbines")
    assert (points.crs, places(points)) == ("EPSG:27700", GIVEN[["x", "y"]].to_numpy().tolist())
    layout.to_file(tmp_path / "out.graphml", output_crs=crs)
    nodes = nx.read_graphml(tmp_path / "out.graphml").nodes
    assert [[nodes[name]["x"], nodes[name]["y"]] for name in GIVEN.index] == places(points)


def test_a_graph_without_its_site_is_not_torn_either(layout, tmp_path):
    export.write(layout.graph, tmp_path / "out.gpkg", output_crs=27700)
    links = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="links")
    assert np.abs(links.length - links["length_m"]).max() < 1.5


def test_geojson_takes_the_sites_crs_only_if_that_is_wgs_84(layout, tmp_path):
    with pytest.raises(WindgridError, match=r"always WGS 84.*\.gpkg"):
        layout.to_file(tmp_path / "out.geojson", output_crs="site")
    degrees = windgrid.build([(7.8, 55.5), (7.81, 55.5)], crs=4326, solver="lcl")
    degrees.to_file(tmp_path / "out.geojson", output_crs="site")
    assert windgrid.read_graph(tmp_path / "out.geojson").nodes["1"]["pos"] == (7.81, 55.5)


def test_the_sites_own_degrees_keep_every_digit(tmp_path):
    given = [[7.81234567891234, 55.5], [7.82, 55.51234567891234]]
    windgrid.build(given, crs=4326, solver="lcl").to_file(tmp_path / "out.gpkg", output_crs="site")
    points = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="turbines")
    assert points.get_coordinates().to_numpy().tolist() == given


def test_a_site_without_a_crs_is_written_in_its_own_metres(tmp_path):
    local = windgrid.build([(0, 0), (500, 0), (0, 600)], solver="lcl")
    local.to_file(tmp_path / "out.gpkg", output_crs="site")
    points = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="turbines")
    assert points.crs is None
    assert points.get_coordinates().to_numpy().tolist() == [[0, 0], [500, 0], [0, 600]]
    with pytest.raises(WindgridError, match="--local-coordinates"):
        local.to_file(tmp_path / "out.geojson", output_crs="site")
