"""Several layers for one role, priced ground, real power and placed substations."""

import ezdxf
import geopandas as gpd
import pytest
import shapely
import yaml
from qgis_harness import BUILD, CHECK, ROUTE
from qgis_sites import PLACES, TWO_STRINGS, UTM, cables, shape

TEMPORARY = "TEMPORARY_OUTPUT"


def box(west, south, east, north):
    return shapely.from_wkt(shape((west, south), (east, north))).envelope.wkt


def drawn(row):
    return shapely.from_wkt(row["wkt"])


@pytest.fixture
def ground(qgis):
    """A road that both rows cross, and a forest that holds the far end of each."""
    road = [[shape((300, 2000), (300, -3000)), 7000]]
    forest = [[box(900, -3000, 3000, 2000)]]
    return {
        "TRENCH_COST": 10,
        "PRICED_ZONES": [qgis.memory_layer("Forest: old, Ø", f"Polygon?{UTM}", forest), 30],
        "CROSSINGS": [qgis.memory_layer("Roads", f"LineString?{UTM}&field=fee:int", road), "fee"],
    }


def test_a_first_run_shows_three_boxes_and_a_group_unfolds_when_it_has_a_value(qgis):
    points = ["INPUT", "SUBSTATIONS"]
    for algorithm, last in [(BUILD, []), (ROUTE, ["CAPACITY"]), (CHECK, ["NETWORK"])]:
        assert qgis.open_dialog(algorithm, {})[0] == [*points, *last]
    shown, _ = qgis.open_dialog(ROUTE, {"SLACK": 0, "EFFORT": 1})
    assert shown[3:] == ["DEPTH", "DEPTH_FIELD", "END_ALLOWANCE", "SLACK"]


def test_the_dialog_lists_layers_with_their_prices(qgis, ground):
    forest, roads = ground["PRICED_ZONES"][0], ground["CROSSINGS"][0]
    typed = [("PRICED_ZONES", roads, "2.5"), ("CROSSINGS", roads, "fee")]
    _, held = qgis.open_dialog(BUILD, {"PRICED_ZONES": [forest, 30, "peat.shp", 99]}, typed)
    assert held == {
        "PRICED_ZONES": [forest, "30", "peat.shp", "99", roads, "2.5"],
        "CROSSINGS": [roads, "fee"],
    }


def test_every_layer_of_exclusions_boundary_and_substations_counts(qgis, site):
    def layer(name, kind, wkt):
        return qgis.memory_layer(name, f"{kind}?{UTM}&field=name", [[wkt, name]])

    wrecks = {"W1": ((300, 0), 40), "W2": ((900, 0), 90), "W3": ((300, -900), 40)}
    first, second, third = (layer(name, "Point", shape(at)) for name, (at, _) in wrecks.items())
    run = qgis.route(
        **site,
        CAPACITY=6,
        MAX_FEEDERS=1,
        SUBSTATION_CAPACITY=4,
        MORE_SUBSTATIONS=[layer("East", "Point", shape((1800, -450)))],
        BOUNDARY=layer("West lease", "Polygon", box(-900, -1200, 700, 300)),
        MORE_BOUNDARIES=[layer("East lease", "Polygon", box(700, -1200, 2100, 300))],
        EXCLUSIONS=first,
        EXCLUSION_BUFFER=40,
        MORE_EXCLUSIONS=[second, 90, third, ""],
        ZONES=TEMPORARY,
    )
    assert {cable["substation"] for cable in cables(run).values()} == {"OSS", "East"}
    assert run["warnings"] == []
    zones = shapely.union_all([drawn(zone) for zone in run["zones"]["rows"]])
    for at, buffer in wrecks.values():
        gap = zones.boundary.distance(shapely.from_wkt(shape(at)))
        assert gap == pytest.approx(buffer, abs=1)


def test_a_listed_layer_that_cannot_be_used_is_refused(qgis, site, ground, tmp_path):
    roads, saved = ground["CROSSINGS"][0], tmp_path / "roads.gpkg"
    gpd.GeoSeries.from_wkt([shape((300, 9), (300, -9))], crs=32632).to_file(saved)
    negative = [[shape((0, 9), (9, 9)), 1], [shape((300, 9), (300, -9)), -5]]
    tolls = qgis.memory_layer("Tolls", f"LineString?{UTM}&field=fee:int", negative)
    for values, cause in [
        ({"CROSSINGS": [roads]}, 'price of layer "Roads" cannot be empty'),
        ({"CROSSINGS": [roads, "12,5"]}, 'cannot be "12,5"'),
        ({"CROSSINGS": ["", 5]}, "a row with 5 but no layer"),
        ({"CROSSINGS": [tolls, "fee"]}, 'layer "Tolls", feature 2: '),
        ({"PRICED_ZONES": "missing.shp,5"}, "missing.shp"),
        ({"MORE_BOUNDARIES": ["missing.shp"]}, "MORE_BOUNDARIES"),
        ({"MORE_EXCLUSIONS": [roads, "fee"]}, 'buffer of layer "Roads" cannot be "fee"'),
        ({"CROSSINGS": [saved, 5], "LINKS": saved}, "would overwrite"),
    ]:
        assert cause in qgis.build(**site, **values)["error"]


def test_links_and_cables_are_priced_on_the_projects_ground(qgis, site, ground):
    links = cables(qgis.build(**site, **ground))
    assert links["A1-A2"]["ground_cost"] == pytest.approx(600 * 10 + 7000, rel=2e-3)
    assert links["A2-A3"]["ground_cost"] == pytest.approx(300 * 10 + 300 * 30, rel=2e-3)

    rules = {**site, **ground, "CABLE_PRICES": "3:100", "FEEDER_COST": 5000}
    run = qgis.run_in_dialog(ROUTE, **rules)
    assert set(cables(run)) == TWO_STRINGS and "Forest old Ø" in run["log"]
    assert [(row["layer"], row["cost"]) for row in run["crossings"]["rows"]] == [
        ("Roads", 7000)
    ] * 2
    assert all(row["legend"] for name in ("crossings", "trenches") for row in run[name]["rows"])
    assert qgis.layer_panel()[:4] == ["Cable crossings", "Turbines in grid", "Cables", "Trenches"]
    assert not any(row["legend"] for row in run["rows"]["rows"])  # the bands start off

    checked = qgis.check(**rules, NETWORK=run["links"]["id"])["results"]
    whole = 2 * (1950 * 100 + 1650 * 10 + 300 * 30 + 7000 + 5000)
    assert (checked["FAULT_COUNT"], checked["COST"]) == (0, pytest.approx(whole, rel=2e-3))
    assert qgis.choose_from_menu("Check cables…", "CROSSINGS") == [CHECK, ground["CROSSINGS"]]


def test_ratings_and_depths_come_from_fields(qgis):
    fields = f"Point?{UTM}&field=name&field=Rated kW:int&field=seabed:double"
    *turbines, hub = ([shape(id), id, 4000 if "A" in id else 8000, -20] for id in PLACES)
    types = [["", 12, 100], ["", 24, 150]]
    run = qgis.route(
        INPUT=qgis.memory_layer("Plan", fields, turbines),
        SUBSTATIONS=qgis.memory_layer("Hub", fields, [[*hub[:2], None, -35]]),
        CABLE_TYPES=qgis.memory_layer("Types", "None?field=capacity_mw&field=cost_per_m", types),
        MAX_FEEDERS=2,
        POWER_FIELD="Rated kW",
        DEPTH_FIELD="seabed",
        END_ALLOWANCE=5,
    )
    laid = cables(run)
    assert (laid["A1-OSS"]["power_mw"], laid["B1-OSS"]["power_mw"]) == (12, 24)
    assert laid["A1-OSS"]["order_length_m"] == pytest.approx(laid["A1-OSS"]["length_m"] + 65)
    results = run["results"]
    assert results["ORDER_LENGTH_M"] - results["LENGTH_M"] == pytest.approx(2 * 65 + 4 * 50)


def test_junction_boxes_are_given_as_a_layer_or_drawn(qgis, site):
    lines = [[shape("OSS", "A1")], [shape("A1", (300, -450))], [shape("B1", (300, -450))]]
    lines += [[shape((300, -450), "A2", "A3", "B3", "B2")]]
    network = qgis.memory_layer("Drawn", f"LineString?{UTM}", lines)
    boxes = qgis.memory_layer("Boxes", f"Point?{UTM}&field=name", [[shape((300, -450)), "Box 7"]])
    for given in (boxes, None):
        run = qgis.check(**site, NETWORK=network, JUNCTIONS=given)
        (junction,) = [row for row in run["points"]["rows"] if row["kind"] == "junction"]
        assert run["results"]["FAULT_COUNT"] == 0 and (junction["id"] == "Box 7") == bool(given)
        assert drawn(junction).distance(shapely.from_wkt(shape((300, -450)))) < 0.01
        assert "--" not in str(run["notes"])


def test_a_substation_is_placed_and_then_revised_from(qgis, site):
    grid = shapely.from_wkt(shape((600, 5000)))
    degrees = gpd.GeoSeries([grid], crs=32632).to_crs(4326)[0]
    run = qgis.route(
        INPUT=site["INPUT"],
        CABLE_PRICES="3:100",
        PLACE_SUBSTATIONS=1,
        GRID_POINT=f"{degrees.x},{degrees.y} [EPSG:4326]",
        EXPORT_COST=50,
        EXPORT_CABLES=TEMPORARY,
        OTHER_PLACES=TEMPORARY,
    )
    laid = cables(run)
    (placed,) = [drawn(row) for row in run["points"]["rows"] if row["kind"] == "substation"]
    (export,) = run["exports"]["rows"]
    assert max(drawn(export).boundary.distance(end) for end in (placed, grid)) < 0.02
    cost = sum(cable["cost"] for cable in laid.values()) + 50 * export["length_m"]
    assert run["results"]["COST"] == pytest.approx(cost, rel=1e-4)
    assert all(row["legend"] for name in ("exports", "places") for row in run[name]["rows"])

    again = {"INPUT": run["points"]["id"], "START_FROM": run["links"]["id"]}
    revised = cables(qgis.route(**again, CABLE_PRICES="3:100"))
    assert {ends: row["change"] for ends, row in revised.items()} == dict.fromkeys(laid, "same")


def test_a_layer_in_web_mercator_gives_files_in_true_metres(qgis, tmp_path):
    places = gpd.GeoSeries.from_wkt([shape(id) for id in PLACES], crs=32632).to_crs(3857)
    *turbines, hub = ([place.wkt, id] for place, id in zip(places, PLACES, strict=True))
    run = qgis.route(
        INPUT=qgis.memory_layer("Plan", "Point?crs=EPSG:3857&field=name", turbines),
        SUBSTATIONS=qgis.memory_layer("Hub", "Point?crs=EPSG:3857&field=name", [hub]),
        CAPACITY=3,
        DXF=tmp_path / "farm.dxf",
        WINDIO=tmp_path / "farm.yaml",
    )
    assert set(cables(run)) == TWO_STRINGS and run["links"]["crs"] == "EPSG:3857"
    lines = ezdxf.readfile(tmp_path / "farm.dxf").query("LWPOLYLINE[layer ? 'cables.*']")
    length = sum(shapely.LineString(line.get_points("xy")).length for line in lines)
    assert length == pytest.approx(2 * 1950, rel=2e-3)
    plant = yaml.safe_load((tmp_path / "farm.yaml").read_text("utf-8"))
    east = plant["layouts"]["coordinates"]["x"]
    assert max(east) - min(east) == pytest.approx(1200, rel=2e-3)
    assert "--" not in str(run["warnings"] + run["notes"])
