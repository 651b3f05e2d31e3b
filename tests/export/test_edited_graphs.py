"""An edit of the graph is written as it was meant, or refused with the reason."""

import networkx as nx
import numpy as np
import pyogrio
import pytest
from made_graphs import lattice, network

from windgrid import WindgridError, read_graph
from windgrid.export import link_frame, point_frame, write

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridWarning")

SUFFIXES = [".geojson", ".gpkg", ".shp", ".graphml", ".csv"]
BENDS = [(7.803, 55.501), (7.806, 55.501)]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("pos", [(420_000, 6_150_000), None, (np.nan, 55), (1, 2, 3), "here"])
def test_a_position_that_is_none_is_refused(tmp_path, suffix, pos):
    graph = network()
    graph.nodes["T05"]["pos"] = pos
    cause = "longitude and latitude" if pos == (420_000, 6_150_000) else "pair of finite numbers"
    with pytest.raises(WindgridError, match=f"pos of the point 'T05'.*{cause}"):
        write(graph, tmp_path / f"out{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("via", [[(420_000, 6_150_000)], [(7.8, 55.5, 0)], np.ones((2, 3))])
def test_so_is_a_bend(via):
    graph = lattice()
    graph.edges["T00", "T01"]["via"] = via
    with pytest.raises(WindgridError, match="via from 'T00' to 'T01'"):
        link_frame(graph)


@pytest.mark.parametrize(
    "via", [np.array(BENDS), list(np.array(BENDS)), tuple(BENDS), np.array(BENDS[0]), BENDS[0]]
)
def test_bends_may_be_any_sequence(tmp_path, via):
    graph = lattice()
    graph.edges["T00", "T01"]["via"] = via
    graph.nodes["T00"]["pos"] = np.array(graph.nodes["T00"]["pos"])
    write(graph, tmp_path / "out.geojson")
    assert (
        read_graph(tmp_path / "out.geojson").edges["T00", "T01"]["via"]
        == BENDS[: np.size(via) // 2]
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_numbers_as_ids_become_text(tmp_path, suffix):
    graph, path = network(), tmp_path / f"out{suffix}"
    graph.add_node(np.int64(7), kind="turbine", pos=(7.9, 55.5))
    graph.add_edge(7, "T03", source=7, target="T03", id=13)
    graph.nodes["T01"]["id"] = 1
    write(graph, path)
    if suffix == ".graphml":
        links = nx.to_pandas_edgelist(nx.read_graphml(path), "a", "b")
    else:
        links = pyogrio.read_dataframe(path, layer=0)
    found = set(zip(links["id"], links["source"], links["target"], strict=True))
    assert {("13", "7", "T03"), ("C05", "T05", "1"), ("C01", "1", "OSS")} <= found
    assert graph.nodes["T01"]["id"] == 1


def test_a_graph_with_numbered_nodes_keeps_its_ids_and_directions():
    graph = network()
    numbered = nx.convert_node_labels_to_integers(graph)
    assert link_frame(numbered).equals(link_frame(graph))
    numbered.nodes[0]["id"] = "T01"
    with pytest.raises(WindgridError, match="several points of the graph have the id 'T01'"):
        point_frame(numbered)
