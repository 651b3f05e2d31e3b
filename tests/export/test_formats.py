"""Each format, read back by GDAL, networkx or the csv module."""

import csv
import json
import re
import shutil
import subprocess

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from made_graphs import AWKWARD_TEXTS, bent, contents, field_types, lattice, links_by_id, network
from pyproj import CRS, Transformer

from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.export import check_target, write

pytestmark = pytest.mark.filterwarnings("error", "ignore::windgrid.runtime.errors.WindgridNotice")

SUFFIXES = [".geojson", ".gpkg", ".shp", ".graphml", ".csv"]
LINK_TYPES = {
    **dict.fromkeys(("kind", "id", "source", "target", "crosses", "blocked_by"), "String"),
    "length_m": "Real",
}
ATTRIBUTES = {
    "hub": [90, 91.5],
    "year": [2002, None, 2**40],
    "built": [True, False],
    "note": AWKWARD_TEXTS,
    "mixed": [1, "one", [1]],
    "empty": [],
}


def values(column):
    return [None if pd.isna(value) else value for value in column]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_gdal_reads_the_links_back(tmp_path, suffix):
    graph, path = lattice(ids=["007", "Ærø 風車", 'a "b", c']), tmp_path / f"out é{suffix}"
    write(graph, path)
    layer = "links" if suffix == ".gpkg" else None
    assert field_types(path, layer) == LINK_TYPES
    found = {}
    encoding = "utf-8" if suffix == ".csv" else None
    for record in pyogrio.read_dataframe(path, layer=layer, encoding=encoding).to_dict("records"):
        if suffix != ".csv":
            ends = [graph.nodes[record[end]]["pos"] for end in ("source", "target")]
            assert list(record.pop("geometry").coords) == ends
        found[record["id"]] = record | {k: json.loads(record[k]) for k in ("crosses", "blocked_by")}
    assert found == links_by_id(graph)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("graph", [bent(lattice()), network()], ids=["graph", "network"])
def test_every_format_has_the_paths_of_bent_links_and_cables(tmp_path, suffix, graph):
    path = tmp_path / f"out{suffix}"
    write(graph, path, only=None if suffix == ".graphml" else "links")
    if suffix == ".graphml":
        records = list(nx.read_graphml(path).edges.values())
        lines = [shapely.from_wkt(record["geometry"]) for record in records]
    else:
        links = pyogrio.read_dataframe(path, layer=0)
        records, lines = links.to_dict("records"), links.geometry
    assert len(records) == graph.number_of_edges()
    for record, line in zip(records, lines, strict=True):
        link = graph.edges[record["source"], record["target"]]
        first, last = (graph.nodes[link[end]]["pos"] for end in ("source", "target"))
        assert list(line.coords) == [first, *link.get("via", []), last]
        assert set(record) - {"geometry"} == set(link) - {"via"}
        for key in ("kind", "length_m", "load", "string"):
            assert record.get(key) == link.get(key)


@pytest.mark.parametrize("name", ["out.gpkg", "out_turbines.shp"])
def test_gdal_reads_the_points_back(tmp_path, name):
    graph, path = lattice(**ATTRIBUTES), tmp_path / name
    write(graph, path.with_stem("out"))
    layer = "turbines" if path.suffix == ".gpkg" else None
    assert field_types(path, layer) == {
        **dict.fromkeys(("kind", "id", "note", "mixed", "empty"), "String"),
        **dict.fromkeys(("row", "col", "degree", "year"), "Integer"),
        "hub": "Real",
        "built": "Boolean" if layer else "Integer",
    }
    points = pyogrio.read_dataframe(path, layer=layer)
    assert points.crs == "EPSG:4326"
    assert [p.coords[0] for p in points.geometry] == [pos for _, pos in graph.nodes(data="pos")]
    for key in ("kind", "id", "row", "col", "degree", "hub", "year", "built", "note", "empty"):
        assert values(points[key]) == [value for _, value in graph.nodes(data=key)], key
    assert values(points["mixed"])[:4] == ["1", "one", "[1]", None]


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="ogrinfo (gdal-bin) is not installed")
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".csv"])
def test_the_systems_own_gdal_reads_it_without_complaint(tmp_path, suffix):
    write(lattice(ids=["007", "Ærø"]), tmp_path / f"out{suffix}")
    run = subprocess.run(["ogrinfo", "-al", tmp_path / f"out{suffix}"], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
    for line in ("source (String) = 007", "target (String) = Ærø", "length_m (Real) = 631.9"):
        assert line in run.stdout.decode()


def test_a_geopackage_has_its_layers_and_the_record_of_the_run(tmp_path):
    graph, path = lattice(), tmp_path / "out.gpkg"
    write(graph, path)
    assert pyogrio.list_layers(path).tolist() == [
        ["links", "LineString"],
        ["turbines", "Point"],
        ["layer_styles", None],
    ]
    metadata = pyogrio.read_info(path, layer="links")["layer_metadata"]
    assert json.loads(metadata["windgrid"]) == graph.graph
    write(graph, path, only="turbines")
    assert pyogrio.list_layers(path).tolist() == [["turbines", "Point"], ["layer_styles", None]]


def test_a_geopackage_keeps_attributes_whose_names_it_reserves_or_confuses(tmp_path):
    given = {
        "fid": ["a", "a"],
        "geom": [1, 1],
        "Name": ["b", "c"],
        "name": ["d", "e"],
        'x"y': [2, 3],
    }
    with pytest.warns(WindgridNotice, match="'name' is 'name_2'"):
        write(lattice(1, 2, **given), tmp_path / "out.gpkg")
    given["name_2"] = given.pop("name")
    points = pyogrio.read_dataframe(tmp_path / "out.gpkg", layer="turbines")
    assert points[list(given)].to_dict("list") == given


def test_a_shapefile_says_how_it_shortened_names(tmp_path):
    names = ["hub height (m)", "hub height (ft)", "hub_height", "HUB_HEIGHT", "Höhe über Grund", ""]
    graph = lattice(1, 1, **{name: [i] for i, name in enumerate(names)})
    with pytest.warns(WindgridNotice) as caught:
        write(graph, tmp_path / "out.shp", only="turbines")
    renamed = dict(re.findall(r"'([^']*)' is '([^']*)'", str(caught[0].message)))
    assert set(renamed) == set(names) - {"hub_height"}
    points = pyogrio.read_dataframe(tmp_path / "out.shp")
    assert [points[renamed.get(name, name)][0] for name in names] == list(range(len(names)))


def test_long_text_runs_on_in_a_shapefiles_further_fields(tmp_path):
    rng = np.random.default_rng(0)
    texts = ["".join(rng.choice(list("ab é風"), size)).strip() for size in range(100, 900, 25)]
    with pytest.warns(WindgridWarning, match=r"'note' is note \+ note_2 \+ note_3"):
        write(lattice(4, 8, note=texts), tmp_path / "out.shp", only="turbines")
    pieces = pyogrio.read_dataframe(tmp_path / "out.shp").filter(like="note").fillna("")
    assert ["".join(row) for row in pieces.to_numpy()][: len(texts)] == texts


def test_numbers_that_a_shapefile_would_spoil_become_text(tmp_path):
    given = {"tiny": [1.5e-20], "huge": [1e300], "serial": [2**62 + 1], "north": [6123456789.125]}
    with pytest.warns(WindgridNotice, match="tiny, huge, serial .* text"):
        write(lattice(1, 1, **given), tmp_path / "out.shp", only="turbines")
    points = pyogrio.read_dataframe(tmp_path / "out.shp")
    assert {name: [type(v[0])(points[name][0])] for name, v in given.items()} == given


def test_a_shapefile_says_what_it_cannot_hold(tmp_path):
    with pytest.warns(WindgridWarning, match="drops the spaces.*note"):
        write(lattice(note=[" a "]), tmp_path / "out.shp", only="turbines")
    with pytest.raises(WindgridError, match=r"255 fields.*\.gpkg"):
        write(lattice(**{f"a{i}": [i] for i in range(255)}), tmp_path / "out.shp")


def test_graphml_gives_networkx_the_graph(tmp_path):
    graph = lattice(ids=AWKWARD_TEXTS, x=["mine"], **ATTRIBUTES)
    with pytest.warns(WindgridNotice, match="'x' is 'x_2'"):
        write(graph, tmp_path / "out.graphml")
    back = nx.read_graphml(tmp_path / "out.graphml")
    assert (json.loads(back.graph["windgrid"]), back.graph["crs"]) == (graph.graph, "EPSG:4326")
    assert list(back) == list(graph)
    for name, node in graph.nodes.items():
        found = back.nodes[name]
        assert ((found["x"], found["y"]), found.get("x_2")) == (node["pos"], node.get("x"))
        for key in ("kind", "id", "row", "col", "degree", "hub", "year", "built", "note"):
            assert found.get(key) == node.get(key)
    assert back.number_of_edges() == graph.number_of_edges()
    for u, v, link in back.edges(data=True):
        lists = {key: json.loads(link[key]) for key in ("crosses", "blocked_by")}
        assert link | lists == graph.edges[u, v]
    assert (tmp_path / "out.graphml").read_text("utf-8").count('attr.name="hub"') == 1


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_text_is_not_cut_at_a_null_character(tmp_path, suffix):
    with pytest.warns(WindgridWarning, match="control characters in 'note'"):
        write(lattice(note=["a\0b\udce9"]), tmp_path / f"out{suffix}", only="turbines")
    assert (
        pyogrio.read_dataframe(tmp_path / f"out{suffix}", layer=0)["note"][0] == "a\\u0000b\\udce9"
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
@pytest.mark.parametrize("name", ["new!/rev. C!", "a.zip/out.v2", "50% #1/a;b"])
def test_a_path_is_not_taken_for_an_archive_or_an_address(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)  # where a misread path would lead
    path = tmp_path / f"{name}{suffix}"
    path.parent.mkdir()
    for _ in range(2):
        write(lattice(), path)
    assert path.stat().st_size > 1000
    assert all(found.name.startswith(path.stem) for found in path.parent.iterdir())


def test_graphml_stays_well_formed_with_control_characters(tmp_path):
    with pytest.warns(WindgridWarning, match="control characters"):
        write(lattice(ids=["a\x01b"]), tmp_path / "out.graphml")
    assert nx.read_graphml(tmp_path / "out.graphml").degree["a\\u0001b"] == 5


@pytest.mark.parametrize("only", [None, "turbines"])
def test_no_csv_cell_is_a_formula_and_the_guard_can_be_undone(tmp_path, only):
    ids = [
        "=1+1",
        "+A1",
        "-2+3",
        "@SUM(1)",
        "\t=1",
        " =1",
        "a;=1+1;",
        'b;"=1',
        "c\n=1",
        "'d",
        "e-1",
    ]
    graph, path = lattice(corner=(-7, -5), ids=ids, **{"=head": [-1.5]}), tmp_path / "out.csv"
    with pytest.warns(WindgridNotice, match="apostrophe"):
        write(graph, path, only=only)
    for separator in ",;\t":
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells = [cell.strip() for row in csv.reader(file, delimiter=separator) for cell in row]
        starts = [cell for cell in cells if cell.startswith(tuple("=+-@"))]
        assert all(re.fullmatch(r"-[\d.]+", cell) for cell in starts)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    names = {row[key] for row in rows for key in (["id"] if only else ["source", "target"])}
    assert {re.sub(r"(^|[;\t\r\n])'", r"\1", name) for name in names} == set(graph)


def test_a_csv_of_turbines_has_positions_and_tells_excel_its_encoding(tmp_path):
    path = tmp_path / "out.csv"
    write(lattice(ids=["007", "Ærø"], built=[True, False]), path, only="turbines")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfkind,id,row,col,degree,built,x,y\r\n")
    assert list(field_types(path).values())[-4:] == ["Integer", "Boolean", "Real", "Real"]
    first = pyogrio.read_dataframe(path).iloc[0]
    assert first[["id", "built", "x", "y"]].tolist() == ["007", True, 7.8, 55.5]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv", ".graphml"])
def test_output_crs_converts_the_positions(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    only = None if suffix == ".graphml" else "turbines"
    write(lattice(corner=(9, 0)), path, only=only, output_crs="EPSG:32632")
    if suffix == ".graphml":
        first = nx.read_graphml(path).nodes["T00"]
    else:
        points = pyogrio.read_dataframe(path, layer=0)
        assert suffix == ".csv" or points.crs == "EPSG:32632"
        first = (points if suffix == ".csv" else points.get_coordinates()).iloc[0]
    # The zone's origin, by the definition of UTM.
    assert (first["x"], first["y"]) == pytest.approx((500_000, 0), abs=1e-6)


def test_a_crs_for_another_part_of_the_world_gets_a_warning_or_an_error(tmp_path):
    with pytest.warns(WindgridWarning, match="13 of 13 points lie far outside"):
        write(lattice(), tmp_path / "out.gpkg", output_crs=32640)
    with pytest.raises(WindgridError, match="cannot be expressed"):
        write(lattice(), tmp_path / "out.gpkg", output_crs="+proj=ortho +lon_0=-170 +lat_0=-55")


@pytest.mark.parametrize(
    ("suffix", "crs", "west", "parts"),
    [
        (".geojson", None, 179.985, 2),
        (".geojson", None, 179.99, 2),  # a column of turbines stands on the line itself
        (".gpkg", None, 179.985, 2),
        (".shp", None, 179.985, 2),
        (".csv", None, 179.985, 2),
        (".gpkg", "EPSG:3857", 179.985, 2),
        (".gpkg", "EPSG:32760", 179.985, 1),
        (".gpkg", "+proj=merc +lon_0=150 +datum=WGS84", -30.015, 2),
    ],
)
def test_no_link_is_drawn_round_the_world(tmp_path, suffix, crs, west, parts):
    graph, path = lattice(corner=(west, -17)), tmp_path / f"out{suffix}"
    bent(graph, "T01", "T02")
    write(graph, path, only="links", output_crs=crs)
    links = pyogrio.read_dataframe(path, layer=0)
    assert shapely.get_num_geometries(links.geometry.values).max() == parts
    assert links.is_valid.all()
    assert shapely.length(links.geometry.values).max() < (3000 if crs else 0.03)
    to_degrees = Transformer.from_crs(crs or 4326, 4326, always_xy=True).transform
    geod = CRS(4326).get_geod()
    for line, metres in zip(links.geometry, links["length_m"], strict=True):
        drawn = shapely.transform(line, to_degrees, interleaved=False)
        assert geod.geometry_length(drawn) == pytest.approx(metres, abs=0.01)
    if not crs:
        assert np.abs(links.get_coordinates()["x"]).max() == 180


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_local_coordinates_are_written_only_on_request(tmp_path, suffix):
    graph, path = lattice(local=True), tmp_path / f"out{suffix}"
    with pytest.raises(WindgridError, match=r"--crs.*--local-coordinates"):
        write(graph, path)
    assert not path.exists()
    write(graph, path, local_coordinates=True)
    assert path.exists()
    if suffix in (".gpkg", ".shp"):
        links = pyogrio.read_dataframe(path, layer=0)
        assert links.crs is None
        assert links.length.tolist() == pytest.approx(links["length_m"].tolist(), abs=1e-3)
        with pytest.raises(WindgridError, match="no CRS to convert from"):
            write(graph, path, local_coordinates=True, output_crs=32632)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_a_lone_turbine_gives_an_empty_table_with_all_its_fields(tmp_path, suffix):
    write(lattice(1, 1), tmp_path / f"out{suffix}")
    assert field_types(tmp_path / f"out{suffix}", 0) == LINK_TYPES
    assert pyogrio.read_dataframe(tmp_path / f"out{suffix}", layer=0).empty


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".SHP", ".GeoJSON"])
def test_the_same_graph_gives_the_same_bytes(tmp_path, suffix):
    write(lattice(), tmp_path / f"out{suffix}")
    first = contents(tmp_path)
    write(lattice(), tmp_path / f"out{suffix}")
    assert f"out{suffix}" in first
    assert contents(tmp_path) == first
    if suffix == ".shp":  # its date has days only, so two runs would agree anyway
        assert first["out.dbf"][1:4] == bytes([100, 1, 1])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.txt", {}, r"one of \.geojson"),
        ("out", {}, r"one of \.geojson"),
        ("out.gpkg", {"only": "points"}, "links or turbines"),
        ("out.graphml", {"only": "links"}, "whole graph"),
        ("out.geojson", {"output_crs": 32632}, "always WGS 84"),
        ("out.gpkg", {"output_crs": "UTM"}, "not a known CRS"),
        ("out.gpkg", {"output_crs": 4978}, "not a map CRS"),
        ("missing/out.gpkg", {}, "no folder"),
        ("x" * 300 + ".geojson", {}, "Choose another name"),
    ],
)
def test_an_impossible_request_fails_before_any_work(tmp_path, name, options, message):
    with pytest.raises(WindgridError, match=message):
        check_target(tmp_path / name, **options)
