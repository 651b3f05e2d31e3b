"""A real farm, from `windgrid.build` to files and back."""

import shutil
from pathlib import Path

import networkx as nx
import pyogrio
import pytest
import shapely
from made_graphs import contents

import windgrid

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridWarning")

SITE = Path(__file__).parents[2] / "sample_sites" / "hollandse_kust_zuid"


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    folder = shutil.copytree(SITE, tmp_path_factory.mktemp("export") / "site")
    around = {name: folder / f"{name}.shp" for name in ("substations", "boundary", "exclusions")}
    built = windgrid.build(folder / "turbines.shp", effort=0.05, **around)
    return built, folder


def test_the_geojson_gives_the_graph_back(layout, tmp_path):
    built, _ = layout
    built.to_file(tmp_path / "out.geojson")
    assert nx.utils.graphs_equal(windgrid.read_graph(tmp_path / "out.geojson"), built.graph)


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp"])
def test_turbines_return_to_where_the_input_has_them(layout, tmp_path, name):
    given = pyogrio.read_dataframe(SITE / "turbines.shp").set_index("id")
    layout[0].to_file(tmp_path / name, only="turbines", output_crs=given.crs)
    written = pyogrio.read_dataframe(tmp_path / name, layer=0).set_index("id").loc[given.index]
    assert written.crs == given.crs
    assert shapely.distance(written.geometry.values, given.geometry.values).max() < 1e-3


@pytest.mark.parametrize("name", ["turbines", "substations", "boundary", "exclusions"])
def test_no_input_of_the_run_is_overwritten(layout, name):
    built, folder = layout
    with pytest.raises(windgrid.WindgridError, match="would overwrite the input"):
        built.to_file(folder / f"{name}.shp")
    assert contents(folder) == contents(SITE)
