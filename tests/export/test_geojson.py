import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pyogrio
import pytest
from made_graphs import AWKWARD_TEXTS, bent, farms, field_types, lattice, links_by_id, network

from windgrid import WindgridError, WindgridWarning, read_graph
from windgrid.export import link_frame, point_frame, write

pytestmark = pytest.mark.filterwarnings("error")

STORED = Path(__file__).with_name("format_version_1.geojson")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.geojson"


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_the_file_is_an_rfc_7946_collection_of_the_graph(out):
    graph = lattice(hub=[90.5])
    write(graph, out)
    document = load(out)
    assert list(document) == ["type", "windgrid", "features"]
    assert (document["type"], document["windgrid"]) == ("FeatureCollection", graph.graph)
    assert document["features"][0] == {
        "type": "Feature",
        "properties": {
            "kind": "turbine",
            "id": "T00",
            "row": 0,
            "col": 0,
            "degree": 5,
            "hub": 90.5,
        },
        "geometry": {"type": "Point", "coordinates": [7.8, 55.5]},
    }
    lines = document["features"][len(graph) :]
    assert {f["properties"]["id"]: f["properties"] for f in lines} == links_by_id(graph)
    for line in lines:
        ends = [list(graph.nodes[line["properties"][end]]["pos"]) for end in ("source", "target")]
        assert line["geometry"] == {"type": "LineString", "coordinates": ends}


def test_round_coordinates_still_have_nine_decimals(out):
    write(lattice(corner=(0, 0)), out)
    coordinates = "".join(re.findall(r'"coordinates":(\[.*\])', out.read_text("utf-8")))
    assert {len(decimals) for decimals in re.findall(r"\.(\d+)", coordinates)} == {9}
    assert "e" not in coordinates


@pytest.mark.parametrize(("only", "geometry"), [("links", "LineString"), ("turbines", "Point")])
def test_only_gives_gdal_one_kind_of_geometry(out, only, geometry):
    graph = lattice()
    write(graph, out, only=only)
    info = pyogrio.read_info(out)
    count = graph.number_of_edges() if only == "links" else len(graph)
    assert (info["geometry_type"], info["features"], info["crs"]) == (geometry, count, "EPSG:4326")
    with pytest.raises(WindgridError, match=f"only the {only}.*without --only"):
        read_graph(out)


def test_gdal_finds_the_field_types(out):
    write(lattice(), out)
    types = field_types(out)
    # GDAL reads a list that is empty in the first feature as JSON text.
    assert {types.pop("crosses"), types.pop("blocked_by")} <= {"String", "StringList"}
    assert types == {
        **dict.fromkeys(("kind", "id", "source", "target"), "String"),
        **dict.fromkeys(("row", "col", "degree"), "Integer"),
        "length_m": "Real",
    }


@pytest.mark.parametrize(
    "graph",
    [
        lattice(1, 1),
        lattice(local=True),
        lattice(corner=(179.985, -17)),
        lattice(ids=AWKWARD_TEXTS, source=["survey"], node_for_adding=[2**70, True, {"a": [1.5]}]),
        farms(3),
        bent(lattice()),
        bent(lattice(local=True)),
        bent(lattice(corner=(179.995, -17))),
        bent(lattice(corner=(179.995, -17)), via=[(0.5, 0.2)]),
        bent(lattice(corner=(179.995, -17)), via=[(0.6, 0.1), (0.3, 0.2), (0.9, 0.3)]),
        bent(lattice(corner=(179.99, -17)), via=[(1.2, 0.2)]),
        network(),
        network(corner=(179.985, -17)),
    ],
    ids=[
        *("one turbine", "local", "antimeridian", "awkward", "grouped", "bent", "bent local"),
        *(
            "bent across",
            "bent on the line",
            "thrice across",
            "across and back",
            "network",
            "network across",
        ),
    ],
)
def test_a_graph_comes_back_equal_and_writes_the_same_bytes(out, graph):
    write(graph, out, local_coordinates=True)
    first = out.read_bytes()
    back = read_graph(str(out))
    assert nx.utils.graphs_equal(back, graph)
    write(back, out, local_coordinates=True)
    assert out.read_bytes() == first


def test_no_position_loses_a_digit(out):
    graph = lattice(10, 10, local=True)
    rng = np.random.default_rng(0)
    for node in graph.nodes.values():
        node["pos"] = tuple((rng.normal(size=2) * 10.0 ** rng.integers(-12, 9)).tolist())
    write(graph, out, local_coordinates=True)
    with pytest.warns(WindgridWarning, match="length_m is not"):
        assert nx.utils.graphs_equal(read_graph(out), graph)


def test_a_users_additions_are_written_or_refused(out):
    graph = lattice()
    graph.nodes["T00"]["load"] = np.int64(3)
    graph.add_edge("T00", "T11", cost=np.float32(0.5), via="harbour")
    write(graph, out)
    with pytest.warns(WindgridWarning, match="degree is not"):
        back = read_graph(out)
    assert back.nodes["T00"]["load"] == 3
    assert back.edges["T00", "T11"] == {
        "cost": 0.5,
        "via": "harbour",
        "source": "T00",
        "target": "T11",
    }
    graph.nodes["T01"]["load"] = float("nan")
    with pytest.raises(WindgridError, match=r"T01.*finite numbers"):
        write(graph, out)


def test_frames_hold_the_graph():
    graph = lattice(built=[True], hub=[90, 91.5])
    points, links = point_frame(graph), link_frame(graph)
    assert points.crs == links.crs == "EPSG:4326"
    assert [p.coords[0] for p in points.geometry] == [pos for _, pos in graph.nodes(data="pos")]
    types = points.dtypes[["row", "degree", "built", "hub"]]
    assert list(map(str, types)) == ["Int64", "int64", "boolean", "float64"]
    records = links.drop(columns="geometry").to_dict("records")
    assert {record["id"]: record for record in records} == links_by_id(graph)
    assert link_frame(lattice(local=True)).crs is None
    assert list(link_frame(lattice(1, 1))) == list(links)


def test_a_stored_file_of_format_version_1_opens():
    """Users keep such files. Never change this one: a new format version gets a file of its own."""
    graph = read_graph(STORED)
    assert graph.graph["format_version"] == 1
    assert list(graph) == ["007", "Ærø 2", "A3", "A4", "A5", "OSS"]
    assert graph.number_of_edges() == 14
    assert graph.graph["farms"][0]["grid_shape"] == [2, 3]
    assert graph.nodes["Ærø 2"] == {
        **{"kind": "turbine", "id": "Ærø 2", "row": 0, "col": 1, "degree": 5, "farm": "North"},
        **{"pos": (7.901481641, 55.495763211), "hub_m": 90.0, "site": "North"},
    }
    assert (graph.nodes["OSS"]["kind"], graph.nodes["A4"]["hub_m"]) == ("substation", None)
    assert graph.edges["A5", "OSS"] == {
        **{"kind": "feeder", "id": "L14", "source": "OSS", "target": "A5", "length_m": 2546.944},
        **{"crosses": ["L02", "L05", "L09"], "blocked_by": ["max_length"], "farm": "North"},
    }


def test_a_stored_file_with_bent_links_opens():
    graph = read_graph(STORED.with_stem("format_version_1_detours"))
    assert (len(graph), graph.number_of_edges()) == (7, 17)
    assert graph.nodes["T5"]["grid_label"] == "B02"
    assert graph.edges["T1", "T2"] == {
        **{"kind": "grid", "id": "L01", "source": "T1", "target": "T2", "length_m": 619.441},
        **{
            "crosses": [],
            "blocked_by": [],
            "via": [(7.896088462, 55.490502665), (7.897670802, 55.49051692)],
        },
    }


def test_a_stored_cable_network_opens():
    graph = read_graph(STORED.with_stem("format_version_1_network"))
    assert {key: graph.graph["route"][key] for key in ("capacity", "strings")} == {
        "capacity": 3,
        "strings": 2,
    }
    assert sorted(load for _, _, load in graph.edges(data="load")) == [1, 1, 2, 2, 3, 3]
    assert graph.edges["T2", "T1"] == {
        **{"kind": "cable", "id": "L2", "source": "T2", "target": "T1", "length_m": 619.441},
        **{
            "load": 2,
            "string": 1,
            "via": [(7.897670802, 55.49051692), (7.896088462, 55.490502665)],
        },
    }


def edited(change):
    document = load(STORED)
    change(document)
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "is not GeoJSON"),
        (lambda: b"SQLite format 3\0", "is not GeoJSON"),
        (lambda: b"[1, 2]", "is not GeoJSON"),
        (lambda: STORED.read_bytes()[:900], "not valid JSON"),
        (lambda: b'{"a": "\xff"}', "not valid JSON"),
        (lambda: b'{"a":' * 100_000, "not valid JSON"),
        (lambda: edited(lambda d: d.pop("windgrid")), "windgrid did not write it"),
        (lambda: edited(lambda d: d["windgrid"].update(format_version=2)), "version 2.*Upgrade"),
        (lambda: edited(lambda d: d["windgrid"].update(format_version="1")), "version is '1'"),
        (lambda: edited(lambda d: d.pop("features")), "no list of features"),
        (lambda: edited(lambda d: d["features"].pop(0)), "'007'.* ends at no point"),
        (lambda: edited(lambda d: d["features"].append(d["features"][0])), "two points"),
        (lambda: edited(lambda d: d["features"].append(d["features"][-1])), "two links"),
        (lambda: edited(lambda d: d["features"][1].update(geometry=None)), "feature 2 is neither"),
        (lambda: edited(lambda d: d["features"].insert(0, 5)), "feature 1 is neither"),
    ],
)
def test_other_files_are_refused_by_name(out, content, message):
    out.write_bytes(content())
    with pytest.raises(WindgridError, match=rf"out\.geojson.*{message}"):
        read_graph(out)


def test_a_missing_file_or_a_folder_is_refused(out):
    for path in (out, out.parent):
        with pytest.raises(WindgridError, match="cannot read"):
            read_graph(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_reformatted_by_an_editor_still_opens(out, encoding):
    document = load(STORED)
    document["features"].reverse()
    out.write_text(json.dumps(document, indent=2), encoding=encoding, newline="\r\n")
    assert nx.utils.graphs_equal(read_graph(out), read_graph(STORED))
