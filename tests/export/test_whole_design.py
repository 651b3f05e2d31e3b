"""Powers, lengths to order, ground, junctions and export cables, in every format."""

import re
import sqlite3
import warnings
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import yaml
from made_graphs import contents, lattice
from made_networks import (
    UTM,
    designed,
    on_priced_ground,
    points,
    shapes,
    small_layout,
    with_export_cable,
)

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.export import check_target, write
from windgrid.export.geometry import MapView
from windgrid.export.lanes import cable_lanes
from windgrid.read import file_record, read_site
from windgrid.read.formats.cad_entities import read_entities

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")

NEW_FIELDS = ["order_length_m", "power_mw", "current_a", "loading", "voltage_pu", "ground_cost"]
RESULTS = {"trenches": 7, "cable_crossings": 1, "export_cables": 1, "other_places": 2}


@pytest.fixture(scope="module")
def network():
    with warnings.catch_warnings(action="ignore"):
        return on_priced_ground()


@pytest.fixture
def graph(network):
    copied = network.graph.copy()
    copied.graph["route"] = dict(copied.graph["route"])
    return with_export_cable(copied)


@pytest.fixture
def written(tmp_path, graph, network):
    def to_file(name, **options):
        write(graph, tmp_path / name, site=network._site, **options)
        return tmp_path / name

    return to_file


def sheets(path):
    return pd.read_excel(path, None, engine="calamine")


def cables_in(path):
    match path.suffix:
        case ".xlsx":
            return sheets(path)["cables"]
        case ".graphml":
            return pd.DataFrame(nx.read_graphml(path).edges.values())
        case ".dxf":
            found = read_entities(path, "", None)
            return pd.DataFrame(one.attributes for one in found if one.layer == "cables_150")
        case ".kmz":
            root = ElementTree.fromstring(zipfile.ZipFile(path).read("doc.kml"))
            rows = root.findall(".//{*}SchemaData[@schemaUrl='#links']")
            return pd.DataFrame({cell.get("name"): cell.text for cell in row} for row in rows)
    table = pyogrio.read_dataframe(path, layer=0).query("kind == 'cable'")
    return table.rename(columns={"order_m": "order_length_m", "groundcost": "ground_cost"})


@pytest.mark.filterwarnings("ignore:.*CSV has no place")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv", ".graphml", ".xlsx", ".kmz", ".dxf"])
def test_each_format_has_the_new_fields_of_the_cables(written, network, suffix):
    found = cables_in(written(f"a{suffix}"))
    given = network.cables
    for name in NEW_FIELDS:
        assert sorted(map(float, found[name])) == pytest.approx(sorted(given[name])), name


def test_a_geojson_reads_back_whole(written, graph):
    with warnings.catch_warnings(action="error"):
        assert nx.utils.graphs_equal(windgrid.read_graph(written("a.geojson")), graph)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".graphml", ".xlsx", ".kmz", ".dxf"])
def test_junctions_come_back_and_no_result_is_taken_for_the_site(written, suffix):
    path = written(f"a{suffix}")
    with warnings.catch_warnings(record=True, action="always") as caught:
        (farm,) = read_site(path).farms
    assert (len(farm.turbines), farm.substations.ids, farm.junctions.ids) == (4, ["S"], ["J"])
    warned = [str(each.message) for each in caught if each.category is not WindgridNotice]
    assert len(warned) == (suffix != ".gpkg") and all("zones" in text for text in warned)
    if suffix != ".dxf":  # the cables have fields of these names too
        assert farm.turbines.attributes[0].items() >= {"loading": 75, "power_mw": "mine"}.items()
    assert file_record(path)["route"]["placed_substations"] == ["S"]


@pytest.mark.parametrize("crs", [None, "site", 3035])
def test_a_geopackage_holds_the_ground_and_the_results(written, network, crs):
    path = written("a.gpkg", output_crs=crs)
    layers = {name: gpd.read_file(path, layer=name).to_crs(UTM) for name in [*RESULTS, "zones"]}
    assert {name: len(layers[name]) for name in RESULTS} == RESULTS
    assert layers["zones"][["layer", "price"]].values.tolist() == [["zones", 100], ["zones_2", 25]]
    assert layers["zones"].area[0] == pytest.approx(700 * 800, abs=2)
    trenches = layers["trenches"]
    assert trenches.length @ trenches["circuits"] == pytest.approx(network.cables.length.sum())
    (crossing,) = layers["cable_crossings"].itertuples()
    assert crossing.geometry.distance(shapes(shapely.Point(550, 0))[0]) < 0.01
    assert crossing.angle == pytest.approx(np.degrees(np.arctan2(1800, 300)), abs=0.1)
    assert (crossing.price, crossing.cost) == (15_000, 24_000)
    assert layers["other_places"]["estimate"].all()

    again = read_site(path).farms[0].ground
    assert again.trench_cost == 50 and [list(one.prices) for one in again.crossings] == [[15_000]]


def test_a_price_that_the_user_has_changed_is_not_overwritten(written, tmp_path):
    path = written("a.gpkg")
    written("a.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE name LIKE 'rtree_zones%' AND type = 'trigger'"
        ).fetchall():
            database.execute(f"DROP TRIGGER {name}")  # they call functions that only GDAL has
        database.execute("UPDATE zones SET price = 30 WHERE price = 25")
    with pytest.raises(WindgridError, match=r"\(zones\), drawn or edited by hand"):
        written("a.gpkg")


def test_shapefiles_replace_only_their_own_companions(written, tmp_path):
    written("a.shp")
    assert {name: len(gpd.read_file(tmp_path / f"a_{name}.shp")) for name in RESULTS} == RESULTS
    write(lattice(), tmp_path / "a.shp")
    assert {path.stem for path in tmp_path.iterdir()} == {"a", "a_turbines"}

    points([(0, 0)], owner=["me"]).to_file(tmp_path / "a_trenches.shp")
    write(lattice(), tmp_path / "a.shp")
    before = contents(tmp_path)
    with pytest.raises(WindgridError, match="its trenches would replace"):
        written("a.shp")
    assert contents(tmp_path) == before and "a_trenches.shp" in before


def test_a_short_name_gives_way_to_the_users_field(written, graph):
    nx.set_edge_attributes(graph, "mine", "order_m")
    found = gpd.read_file(written("a.shp"))
    assert set(found["order_m"]) == {"mine"} and found["order_leng"].sum() > 7000


def test_the_bill_of_quantities_adds_up(written, network):
    book = sheets(written("a.xlsx"))
    bill, (total,) = book["quantities"].iloc[:-1], book["quantities"]["cost"].iloc[-1:]
    assert bill["cost"].sum() == pytest.approx(total, abs=0.01)
    assert total == pytest.approx(network.cost + 780 * (200 + 50))
    priced = bill.dropna(subset="price")
    assert np.allclose(priced["quantity"] * priced["price"], priced["cost"], atol=0.1)
    quantities = bill.groupby("item")["quantity"].sum()
    assert quantities[["terminations", "feeders", "junction boxes", "crossings"]].tolist() == [
        10,
        3,
        1,
        1,
    ]
    assert quantities["cable, length to order"] == pytest.approx(1.02 * network.length_m + 150)
    assert quantities["trench"] == pytest.approx(network.length_m - 2400, rel=1e-3)
    assert bill.set_index("item")["cost"]["crossings, for further cables"] == 2 * 0.3 * 15_000
    assert book["strings"]["turbines"].tolist() == [1, 2, 1, 4]


def test_the_workbook_lists_bends_crossings_and_voltages_but_not_the_grid(written, network):
    book = sheets(written("a.xlsx"))
    bends = book["bends"].query("id == 'L1'")
    assert (bends[["easting_m", "northing_m"]] - np.array([5e5, 6e6])).round(2).values.tolist() == [
        [1000, 600],
        [1000, 0],
        [0, 0],
    ]
    assert bends["distance_m"].tolist() == pytest.approx([0, 600.24, 1600.64], abs=0.01)
    assert book["crossings"].loc[0, ["cables", "easting_m"]].tolist() == ["L1, L2, L5", 500_550]
    results = dict(book["load_flow"].values)
    assert results["highest_voltage_pu"] == network.cables["voltage_pu"].max()
    assert [name for name, sheet in book.items() if "degree" in sheet] == ["grid"]


def test_a_users_column_is_not_shown_as_the_field_of_its_name(written):
    from openpyxl import load_workbook

    book = load_workbook(written("a.xlsx"))
    for name, is_share in (("cables", True), ("turbines", False)):
        (cell,) = (c[1] for c in book[name].columns if c[0].value == "loading")
        assert ("%" in cell.number_format) == is_share


@pytest.mark.parametrize("name", ["a.yaml", "a.orbit.csv"])
def test_a_format_without_junctions_refuses_before_the_search(tmp_path, network, name):
    with pytest.raises(WindgridError, match=r"no place for junction boxes.*\.gpkg"):
        check_target(tmp_path / name, site=network._site)
    with pytest.raises(WindgridError, match="no place for junction boxes"):
        network.to_file(tmp_path / name)


def test_a_format_says_what_it_leaves_out(written, tmp_path):
    with pytest.warns(WindgridWarning, match="the shared trenches or the export cables"):
        written("a.csv")
    with warnings.catch_warnings(action="ignore"):
        network = on_priced_ground(junction=False)
    with pytest.warns(WindgridWarning, match="own power, the lengths to order, .* shared trenches"):
        network.to_file(tmp_path / "a.yaml")
    with warnings.catch_warnings(action="ignore"):
        assert list(windgrid.build(tmp_path / "a.yaml").turbines["mw"]) == [4.2, 3, 2, 5, 6]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".xlsx", ".dxf"])
def test_a_junction_that_the_site_lacks_is_written_in_its_place(tmp_path, suffix):
    layout = windgrid.build([(1200, 400), (1200, -400)], substations=[(0, 0)], trench_cost=50)
    lines = [shapely.LineString([(800, 0), end]) for end in ((0, 0), (1200, 400), (1200, -400))]
    network = layout.check(gpd.GeoDataFrame(geometry=lines), capacity=2)
    network.to_file(tmp_path / f"a{suffix}", local_coordinates=True)
    with warnings.catch_warnings(action="ignore"):
        (farm,) = read_site(tmp_path / f"a{'_turbines' * (suffix == '.shp')}{suffix}").farms
    assert len(farm.turbines) == 2 and farm.junctions.xy.tolist() == [[800, 0]]


def test_cables_that_meet_head_on_in_a_trench_get_different_sides():
    graph = nx.Graph(coordinates="local")
    ends = [(0, 9), (90, 9), (95, -9), (5, -9), (2, 5), (92, 5)]
    graph.add_nodes_from((str(n), {"pos": pos}) for n, pos in enumerate(ends))
    trench = [(10, 0), (80, 0)]
    for name, source, via in (("a", 0, trench), ("b", 2, trench[::-1]), ("c", 4, trench)):
        graph.add_edge(str(source), str(source + 1), id=name, source=str(source), via=via)
    graph.graph["route"] = {"trenches": [{"cables": ["c", "a", "b"], "path": trench}]}
    lanes = cable_lanes(graph, MapView(graph).lines())
    assert sorted([lanes["a"].number, -lanes["b"].number, lanes["c"].number]) == [-1, 0, 1]
    lead_in = np.hypot(10, 9) / (70 + 2 * np.hypot(10, 9))
    assert np.allclose(lanes["a"].shared, [(lead_in, 1 - lead_in)], atol=1e-4)


@pytest.mark.parametrize("suffix", [".dxf", ".yaml", ".xlsx", ".kmz"])
def test_a_file_remembers_kept_cables_and_retired_ids(tmp_path, suffix):
    layout = small_layout(areas=False)
    graph, retired = designed(layout).graph, [f"L{n}, Ærø ^J %%d" for n in range(40)]
    nx.set_edge_attributes(graph, False, "kept")
    graph.edges["T01", "T00"]["kept"] = True
    graph.graph["route"] |= {"retired_ids": retired, "last_string": 9}
    write(graph, path := tmp_path / f"a{suffix}", site=layout._site)
    assert file_record(path)["route"] == {"retired_ids": retired, "last_string": 9}
    types = [{k: v for k, v in one.items() if v} for one in graph.graph["route"]["cable_types"]]
    again = layout.check(path, cables=types).graph
    for u, v, cable in graph.edges(data=True):
        for name in ("id", "kept", "cable_type"):
            assert again.edges[u, v][name] == cable[name]


@pytest.mark.filterwarnings("ignore:.*has no place")
@pytest.mark.parametrize("suffix", [".yaml", ".xlsx"])
def test_a_straight_cable_comes_back_straight(tmp_path, suffix):
    forest = shapes(shapely.box(400, -50, 600, 50))
    layout = windgrid.build(
        points([(1000, 0)]), substations=points([(0, 0)]), trench_cost=50, zones=[(forest, 500)]
    )
    drawn = layout.check(gpd.GeoDataFrame(geometry=shapes(shapely.LineString([(0, 0), (1000, 0)]))))
    drawn.to_file(tmp_path / f"a{suffix}")
    assert layout.check(tmp_path / f"a{suffix}").cost == pytest.approx(140_000, rel=0.001)


def test_the_ids_in_a_kmz_are_unique(tmp_path, written):
    designed(small_layout()).to_file(tmp_path / "areas.kmz")
    for path in (tmp_path / "areas.kmz", written("a.kmz")):
        with zipfile.ZipFile(path) as archive:
            text, members = archive.read("doc.kml").decode(), archive.namelist()
        ids = re.findall(' id="([^"]*)"', text)
        assert len(ids) == len(set(ids)) and set(re.findall(r'[">]#([^<"]*)', text)) <= set(ids)
        assert set(re.findall("<href>(.*)</href>", text)) == set(members[1:])


def extent(path):
    if path.suffix == ".yaml":
        return np.ptp(yaml.safe_load(path.read_text("ascii"))["layouts"]["coordinates"]["x"])
    if path.suffix == ".xlsx":
        return np.ptp(sheets(path)["turbines"]["easting_m"])
    return np.ptp([one.shape.x for one in read_entities(path, "", None) if one.block])


@pytest.mark.parametrize("suffix", [".dxf", ".yaml", ".xlsx"])
@pytest.mark.parametrize(("crs", "north"), [(3857, 6e6), (3857, 1.3e6), (4087, 6e6)])
def test_a_map_of_the_world_does_not_pass_for_metres(tmp_path, suffix, crs, north):
    turbines = gpd.GeoSeries.from_xy([500_000, 502_000], [north] * 2, crs=UTM).to_crs(crs)
    layout, path = windgrid.build(turbines, effort=0.01), tmp_path / f"a{suffix}"
    layout.to_file(path)
    assert extent(path) == pytest.approx(2000, abs=0.1)
    for asked in ("site", crs):
        with pytest.warns(WindgridWarning, match="too long, so the file is written in .*UTM"):
            layout.to_file(path, output_crs=asked)
        assert extent(path) == pytest.approx(2000, abs=0.1)


def test_a_continental_grid_is_kept_with_a_warning(tmp_path):
    layout = windgrid.build(points([(0, 0), (2000, 0)]).to_crs(3034), effort=0.01)
    with pytest.warns(WindgridWarning, match=r"3\.\d% too short.*--output-crs EPSG:32632"):
        layout.to_file(tmp_path / "a.yaml")
    assert file_record(tmp_path / "a.yaml")["crs"] == "EPSG:3034"
