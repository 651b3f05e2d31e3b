"""What a check and a revision add to the files, and the rows."""

import json

import networkx as nx
import pandas as pd
import pyogrio
import pytest
import shapely
from made_graphs import contents, farms, field_types, lattice, network, surroundings, with_lines
from made_networks import checked, revised, ringed, with_types
from pyproj import Transformer

from windgrid import WindgridError, read_graph
from windgrid.export import fault_frame, link_frame, write, write_faults
from windgrid.read import read_site

pytestmark = pytest.mark.filterwarnings("error", "ignore::windgrid.runtime.errors.WindgridNotice")

NETWORKS = {
    "ring": with_types(ringed(network())),
    "revised": revised(network()),
    "checked": checked(network()),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_geojson_gives_the_graph_back_and_has_only_points_and_cables(tmp_path, name):
    write(graph := NETWORKS[name], path := tmp_path / "out.geojson")
    assert nx.utils.graphs_equal(read_graph(path), graph)
    assert len(json.loads(path.read_bytes())["features"]) == len(graph) + len(graph.edges)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
@pytest.mark.parametrize("name", NETWORKS)
def test_gdal_reads_every_field_of_the_cables(tmp_path, name, suffix):
    write(graph := NETWORKS[name], path := tmp_path / f"out{suffix}")
    for row in pyogrio.read_dataframe(path, layer=0).to_dict("records"):
        for key, value in graph.edges[row["source"], row["target"]].items():
            if key != "via":
                found = None if pd.isna(row[key]) else row[key]
                assert found == value or found == f"'{value}", key


def test_a_field_that_a_check_left_empty_keeps_its_type(tmp_path):
    graph = checked(network())
    for name in ("load", "string", "cost"):
        nx.set_edge_attributes(graph, {ends: {name: None} for ends in graph.edges})
    write(graph, tmp_path / "out.gpkg")
    types = field_types(tmp_path / "out.gpkg", "links")
    assert [types[name] for name in ("load", "string", "cost")] == ["Integer", "Integer", "Real"]


def test_faults_as_a_frame():
    graph = NETWORKS["checked"]
    faults = fault_frame(graph)
    assert list(faults) == ["fault", "message", "geometry"] and faults.crs == 4326
    assert faults["fault"].tolist() == ["unconnected", "crossing"]
    at = dict(graph.nodes(data="pos"))
    assert list(faults.geometry) == [
        shapely.Point(at["T00"]),
        shapely.LineString([at["T06"], at["T02"]]),
    ]
    assert fault_frame(network()).empty and list(fault_frame(network())) == list(faults)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".csv"])
def test_faults_alone_are_points_and_a_sound_network_clears_them(tmp_path, suffix):
    graph, path = checked(network()), tmp_path / f"faults{suffix}"
    crs = 4326 if suffix == ".geojson" else 32632
    write_faults(graph, path, output_crs=crs)
    # Left to itself, pyogrio reads a CSV in the system's encoding.
    found = pyogrio.read_dataframe(path, layer=0, encoding="utf-8" if suffix == ".csv" else None)
    assert found["message"][0].removeprefix("'") == "=T00 has no way, Ærø"
    xy = (found if suffix == ".csv" else found.get_coordinates())[["x", "y"]].to_numpy()
    convert = Transformer.from_crs(4326, crs, always_xy=True).transform
    assert xy[0] == pytest.approx(convert(7.8, 55.5), rel=1e-9)
    assert xy[1] == pytest.approx(convert(7.82, 55.4975), rel=1e-8)
    with pytest.raises(WindgridError, match="the faults of a check, not turbines"):
        read_site(path)
    graph.graph["route"]["faults"] = []
    write_faults(graph, path)
    assert pyogrio.read_dataframe(path, layer=0).empty


def test_faults_are_refused_where_they_cannot_go(tmp_path):
    (tmp_path / "site.csv").write_text("input")
    for name, message in (("site.csv", "overwrite the input"), ("a.graphml", "one of .geojson")):
        with pytest.raises(WindgridError, match=message):
            site = surroundings(files=[tmp_path / "site.csv"])
            write_faults(NETWORKS["checked"], tmp_path / name, site=site)
    assert contents(tmp_path) == {"site.csv": b"input"}


def test_a_geopackage_has_the_faults_and_the_removed_cables_and_is_replaced(tmp_path):
    path = tmp_path / "out.gpkg"
    write(NETWORKS["checked"], path)
    assert pyogrio.read_dataframe(path, layer="faults").geom_type.tolist() == ["Point"] * 2
    write(NETWORKS["revised"], path)
    assert "faults" not in pyogrio.list_layers(path)[:, 0]
    (removed,) = pyogrio.read_dataframe(path, layer="removed").itertuples()
    assert (removed.id, removed.geometry.coords[:]) == ("C99", [(7.81, 55.495), (7.82, 55.495)])
    write(network(), path)


def test_rows_are_lines_through_their_turbines_and_absent_where_none_were_found(tmp_path):
    graph, path = farms(2), tmp_path / "out.gpkg"
    with_lines(graph, "row").graph["farms"][1]["lines"] = "none"
    write(graph, path)
    rows = pyogrio.read_dataframe(path, layer="rows")
    assert set(rows["farm"]) == {"Farm 0"}
    assert rows["kind"][rows["is_line"]].tolist() == ["row"] * 3 and len(rows) == 7
    assert rows.geometry.iloc[-1].coords[:] == [
        graph.nodes[f"Farm 0T{n:02d}"]["pos"] for n in range(8, 12)
    ]
    write(with_lines(network(), "col"), path)
    assert pyogrio.read_dataframe(path, layer="rows")["kind"].tolist() == ["col"] * 4


def test_a_row_is_cut_at_the_antimeridian(tmp_path):
    write(with_lines(lattice(corner=(179.985, -17)), "row"), tmp_path / "out.gpkg")
    rows = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="rows")
    assert shapely.length(rows.geometry.values).max() == pytest.approx(0.03)


def test_tables_of_cables_name_their_ends_both_ways():
    cables = link_frame(network(grid_label=["A01", "A02"])).set_index("source")
    assert cables.loc["T01", ["source_label", "target_label"]].tolist() == ["A02", None]
    assert "source_label" not in link_frame(network())
