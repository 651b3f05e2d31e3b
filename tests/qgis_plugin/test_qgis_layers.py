"""Layers in and layers out, through the real command."""

import json
import shutil

import geopandas as gpd
import pytest
import shapely
from qgis_harness import BUILD, ROUTE, SAMPLES

import windgrid
from windgrid.model import options

UTM = "crs=EPSG:32632"
EAST, NORTH = 500_000, 6_100_000


def at(x, y):
    return f"POINT ({EAST + x} {NORTH + y})"


def box(west, south, east, north):
    return shapely.box(EAST + west, NORTH + south, EAST + east, NORTH + north)


def by_id(layer):
    return {row["id"]: row for row in layer["rows"]}


def by_ends(layer):
    return {"-".join(sorted([row["source"], row["target"]])): row for row in layer["rows"]}


def succeeded(run):
    assert {"links", "points"} <= set(run), run
    return run


def test_the_dialog_builds_styles_and_labels_a_site_of_memory_layers(qgis):
    # Two rows of three, A1 to B3, with a round wreck between A2 and A3.
    turbines = [
        [at(600 * column, -600 * row), f"{'AB'[row]}{column + 1}"]
        for row in range(2)
        for column in range(3)
    ]
    degrees = gpd.GeoSeries([box(-700, -900, 1500, 300)], crs=32632).to_crs(4326)
    run = qgis.run_in_dialog(
        BUILD,
        INPUT=qgis.memory_layer("Layout", f"Point?{UTM}&field=tag:string", turbines),
        ID_FIELD="tag",
        SUBSTATIONS=qgis.memory_layer(
            "OSS", f"Point?{UTM}&field=name:string", [[at(-500, -300), "OSS"]]
        ),
        BOUNDARY=qgis.memory_layer("Lease", "Polygon?crs=EPSG:4326", [[degrees[0].wkt]]),
        EXCLUSIONS=qgis.memory_layer(
            "Wreck",
            f"CurvePolygon?{UTM}",
            [
                [
                    f"CURVEPOLYGON (CIRCULARSTRING ({EAST + 850} {NORTH}, {EAST + 950} {NORTH}, "
                    f"{EAST + 850} {NORTH}))"
                ]
            ],
        ),
    )
    points, links = by_id(succeeded(run)["points"]), by_ends(run["links"])
    assert "turbines: 6\nsubstations: 1\ngrid: 2 x 3" in run["log"]
    assert (run["points"]["name"], run["links"]["name"]) == ("Turbines in grid", "Links")
    assert run["points"]["crs"] == run["links"]["crs"] == "EPSG:32632"

    assert {id: (point["legend"], point["labels"]) for id, point in points.items()} == {
        "OSS": (["Substation"], ["OSS"]),
        **{id: (["Turbine"], [id]) for _, id in turbines},
    }
    assert (points["B3"]["row"], points["B3"]["col"], points["OSS"]["row"]) == (1, 2, None)
    assert {ends for ends, link in links.items() if link["blocked_by"] != "[]"} == {"A2-A3"}
    assert links["A2-A3"]["blocked_by"] == '["exclusion"]'
    assert links["A2-A3"]["legend"] == ["Blocked link"]
    assert (links["A1-A2"]["legend"], links["A1-A2"]["labels"]) == (["Grid link"], ["600 m"])
    assert links["A1-OSS"]["legend"] == ["Feeder"]
    assert links["A2-B1"]["id"] in json.loads(links["A1-B2"]["crosses"])


@pytest.mark.parametrize("suffix", ["geojson", "shp"])
def test_saved_outputs_are_styled_by_kind(qgis, tmp_path, suffix):
    run = qgis.build(
        INPUT=SAMPLES / "albatros" / "turbines.shp",
        SOLVER="lcl",
        MAX_LENGTH=1000,
        LINKS=tmp_path / f"links.{suffix}",
    )
    rows = succeeded(run)["links"]["rows"]
    names = {"grid": "Grid link", "supplement": "Supplement"}
    expected = [["Blocked link" if row["length_m"] > 1000 else names[row["kind"]]] for row in rows]
    assert [row["legend"] for row in rows] == expected
    assert {name for (name,) in expected} == {*names.values(), "Blocked link"}


def test_a_shapefile_that_cuts_text_short_says_so(qgis, tmp_path):
    layer = qgis.memory_layer("One", f"Point?{UTM}&field=notes:string(0)", [[at(0, 0), "é" * 200]])
    run = qgis.build(INPUT=layer, TURBINES=tmp_path / "t.shp", LINKS=tmp_path / "none.geojson")
    assert run["error"] is None
    assert any('"notes" were cut short' in warning for warning in run["warnings"])


def test_a_selection_is_built_alone_with_the_options_given(qgis):
    path = SAMPLES / "horns_rev_1" / "turbines.shp"
    layer = qgis.file_layer("Horns Rev", path)
    qgis.select(layer, "$id % 4 = 1")
    run = qgis.build(
        selected_only=["INPUT"],
        INPUT=layer,
        LINK_MODE="grid",
        OBJECTIVE="density",
        ANGLE=-12.5,
        EFFORT=0.25,
        SEED=7,
        CLEARANCE=300,
        TIME_LIMIT=100,
    )
    chosen = gpd.read_file(path)[1::4]
    expected = windgrid.build(
        chosen, links="grid", objective="density", angle=-12.5, effort=0.25, seed=7, clearance=300
    ).graph
    points = by_id(succeeded(run)["points"])
    assert list(points) == list(chosen["id"])
    assert {id: (point["row"], point["col"]) for id, point in points.items()} == {
        id: (node["row"], node["col"]) for id, node in expected.nodes.items()
    }
    assert set(by_ends(run["links"])) == {"-".join(sorted(ends)) for ends in expected.edges}


@pytest.mark.parametrize("algorithm", [BUILD, ROUTE])
def test_the_choices_and_defaults_are_the_commands(qgis, algorithm):
    found = qgis.parameters(algorithm)
    assert found["LINK_MODE"]["choices"] == [*options.LINKS]
    assert found["SOLVER"]["choices"] == [*options.SOLVERS]
    assert sorted(found["OBJECTIVE"]["choices"]) == sorted(["auto", *options.OBJECTIVES])
    assert found["OBJECTIVE"]["default"] == options.BuildOptions().objective
    assert found["DETOURS"]["default"] == (algorithm == ROUTE)


def test_a_script_or_model_for_the_first_release_still_runs(qgis):
    rows = [[at(0, 0), "A", "x;y", "w"], [at(600, 0), "B", "x;y", "w"], [at(0, 500), "H", "", "h"]]
    layer = qgis.memory_layer("Plan", f"Point?{UTM}&field=tag&field=a;b&field=use", rows)
    values = {
        **dict.fromkeys(["SUBSTATIONS", "BOUNDARY", "EXCLUSIONS", "ANGLE", "TIME_LIMIT"]),
        **{"INPUT": layer, "ID_FIELD": "tag", "GROUP_FIELD": "a;b"},
        **{"SUBSTATION_FIELD": "use", "SUBSTATION_VALUE": "h"},
        **{"LINK_MODE": "cable", "CLEARANCE": 10, "MAX_LENGTH": 700},
        **{"SOLVER": "exact", "OBJECTIVE": "auto", "EFFORT": 1, "SEED": 0},
    }
    assert qgis.faults_of_model(BUILD, {}) and not qgis.faults_of_model(BUILD, values)
    run = qgis.build(**values)
    assert list(succeeded(run)["points"]["types"]) == [
        *("kind", "id", "row", "col", "degree", "farm"),
        *("tag", "a;b", "use"),
    ]
    assert list(run["links"]["types"]) == [
        *("kind", "id", "source", "target", "length_m", "crosses", "blocked_by", "farm")
    ]
    assert {ends: link["blocked_by"] for ends, link in by_ends(run["links"]).items()} == {
        "A-B": "[]",
        "A-H": "[]",
        "B-H": '["max_length"]',
    }


def test_rows_and_columns_are_drawn_and_labels_take_the_place_of_ids(qgis):
    rows = [[at(600 * x, -900 * y), f"T{y}{x}", "mine"] for y in range(3) for x in range(4)]
    layer = qgis.memory_layer("Plan", f"Point?{UTM}&field=name&field=grid_label", rows)
    assert {point["grid_label"] for point in qgis.build(INPUT=layer)["points"]["rows"]} == {"mine"}

    run = succeeded(qgis.build(INPUT=layer, LABELS=True, ROWS="TEMPORARY_OUTPUT"))
    points = run["points"]
    assert {id: (p["labels"], p["user_grid_label"]) for id, p in by_id(points).items()} == {
        f"T{y}{x}": ([f"{'ABC'[y]}0{x + 1}"], "mine") for y in range(3) for x in range(4)
    }
    places = [(EAST + x, NORTH - y) for x, y in [(950, 900), (600, 450), (900, 450)]]
    in_row, in_column, between = qgis.colours_at(run["rows"]["id"], places)
    assert between == "#ffffff" and len({in_row, in_column, between}) == 3


@pytest.mark.parametrize(
    ("kind", "obstacle"),
    [
        ("Point", at(300, 20)),
        ("LineString", f"LINESTRING ({EAST + 300} {NORTH + 20}, {EAST + 300} {NORTH + 400})"),
    ],
)
def test_a_detour_goes_round_a_buffered_point_or_line(qgis, kind, obstacle):
    values = {
        "INPUT": qgis.memory_layer("Pair", f"Point?{UTM}", [[at(0, 0)], [at(600, 0)]]),
        "EXCLUSIONS": qgis.memory_layer("Hazards", f"{kind}?{UTM}", [[obstacle]]),
    }
    assert '"Exclusion buffer"' in qgis.build(**values)["error"]
    (link,) = succeeded(qgis.build(**values, EXCLUSION_BUFFER=80, DETOURS=True))["links"]["rows"]
    way = shapely.from_wkt(link["wkt"])
    assert link["legend"] == ["Grid link"]
    assert way.boundary.equals(shapely.MultiPoint([(EAST, NORTH), (EAST + 600, NORTH)]))
    assert way.distance(shapely.from_wkt(obstacle)) == pytest.approx(80, abs=1)
    assert link["length_m"] == pytest.approx(way.length, rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "x", "y", "step"),
    [
        (27700, 681_500.123456, 451_000, 1000),
        (4326, 7.1234567890123, 55, 0.01),
        (4326, 190, 55, 0.01),
    ],
)
def test_points_and_the_ends_of_links_are_exactly_where_they_were_given(qgis, crs, x, y, step):
    given = {(x, y), (x + step, y)}
    rows = [[f"POINT ({x!r} {y!r})"] for x, y in given]
    run = succeeded(qgis.build(INPUT=qgis.memory_layer("Pair", f"Point?crs=EPSG:{crs}", rows)))
    for name in ("points", "links"):
        shapes = shapely.from_wkt([row["wkt"] for row in run[name]["rows"]])
        assert set(map(tuple, shapely.get_coordinates(shapes))) == given


@pytest.mark.parametrize("fields", [["owner", "phase, new"], "owner;phase, new"])
def test_farms_are_told_apart_by_several_fields_and_by_gaps(qgis, fields):
    places = [(0, "X", 1), (1200, "X", 2), (2400, "Y", 1), (9000, "Y", 1)]
    rows = [[at(x, y), owner, phase] for x, owner, phase in places for y in (0, 500)]
    layer = qgis.memory_layer("All", f"Point?{UTM}&field=owner&field=phase, new:int", rows)
    run = succeeded(qgis.build(INPUT=layer, GROUP_FIELD=fields, SPLIT_AT=3000))
    assert [link["farm"] for link in run["links"]["rows"]] == [
        *("X / 1", "X / 2", "Y / 1 (1)", "Y / 1 (2)")
    ]


def test_the_turbines_of_a_graph_can_be_routed_as_they_are(qgis):
    rows = [[at(600 * x, 0), f"T{x}"] for x in (-2, -1, 1, 2)]
    turbines = qgis.memory_layer("Plan", f"Point?{UTM}&field=name", rows)
    hub = qgis.memory_layer("Hub", f"Point?{UTM}&field=name", [[at(0, 300), "OSS"]])
    built = succeeded(qgis.build(INPUT=turbines, SUBSTATIONS=hub))["points"]["id"]
    run = succeeded(qgis.run_in_dialog(ROUTE, INPUT=built, CAPACITY=2))
    assert "strings: 2, of up to 2 turbines" in run["log"]
    assert run["links"]["name"] == "Cables"
    cables = {cable["source"]: cable for cable in run["links"]["rows"]}
    assert {id: (cable["target"], cable["load"]) for id, cable in cables.items()} == {
        "T-2": ("T-1", 1),
        "T-1": ("OSS", 2),
        "T1": ("OSS", 2),
        "T2": ("T1", 1),
    }
    assert all(cable["legend"] == [f"String {cable['string']}"] for cable in cables.values())
    assert cables["T2"]["legend"] == cables["T1"]["legend"] != cables["T-1"]["legend"]


def test_a_network_that_cannot_be_laid_is_refused_in_the_dialogs_terms(qgis):
    turbines = qgis.memory_layer("Plan", f"Point?{UTM}", [[at(0, 0)], [at(600, 0)]])
    hub = qgis.memory_layer("Hub", f"Point?{UTM}", [[at(0, 300)]])
    assert "CAPACITY" in qgis.route(INPUT=turbines, SUBSTATIONS=hub)["error"]
    assert (
        'with "Substations" or "Substation field"'
        in qgis.route(INPUT=turbines, CAPACITY=2)["error"]
    )
    error = qgis.route(INPUT=turbines, SUBSTATIONS=hub, CAPACITY=1, MAX_FEEDERS=1)["error"]
    assert '"Most strings at a substation" 2 or "Most turbines on a string" 2' in error


def test_attributes_and_heights_survive_into_one_geopackage(qgis, tmp_path):
    fields = "field=-Nr é:string&field=kind:string&field=fid:integer&field=built:date&field=park"
    rows = [
        [f"MULTIPOINT Z (({EAST + x} {NORTH} 90.5))", name, "V164", 1, "2021-03-04", park]
        for x, name, park in [(0, "007", "W"), (700, "008", "W"), (9000, "009", "E")]
    ]
    rows.append(["", "010", None, None, None, "E"])
    both = tmp_path / "both.gpkg"
    run = qgis.build(
        INPUT=qgis.memory_layer("Plan", f"MultiPointZ?{UTM}&{fields}", rows),
        ID_FIELD="-Nr é",
        GROUP_FIELD="park",
        LINKS=f"ogr:dbname='{both}' table=\"links\" (geom)",
        TURBINES=f"ogr:dbname='{both}' table=\"turbines\" (geom)",
    )
    assert any('layer "Plan"' in warning for warning in succeeded(run)["warnings"])
    assert "windgrid_feature" not in str(run)
    assert run["points"]["types"]["built"] == "Date"
    points = gpd.read_file(both, layer="turbines").set_index("id")
    assert points.farm.to_dict() == {"007": "W", "008": "W", "009": "E"}
    assert points.geometry["008"] == shapely.Point(EAST + 700, NORTH, 90.5)
    assert list(points.loc["008", ["kind", "user_kind", "user_fid"]]) == ["turbine", "V164", 1]
    links = gpd.read_file(both, layer="links")
    assert links[["source", "target", "farm"]].to_numpy().tolist() == [["007", "008", "W"]]


def test_substations_from_both_layers_keep_their_own_places_and_attributes(qgis):
    rows = [
        [at(-9000, 0), "old", "w", 80],
        [at(0, 0), "A", "w", 90],
        ["", "lost", "w", 95],
        [at(600, 0), "A", "w", 100],
        [at(300, 400), "Hub", "h", 20],
    ]
    layer = qgis.memory_layer("All", f"Point?{UTM}&field=name&field=use&field=height:int", rows)
    qgis.select(layer, "name <> 'old'")
    apart = [[at(300, -400), "Spare", "low"]]
    run = qgis.build(
        selected_only=["INPUT"],
        INPUT=layer,
        SUBSTATION_FIELD="use",
        SUBSTATION_VALUE="h",
        SUBSTATIONS=qgis.memory_layer("More", f"Point?{UTM}&field=name&field=height", apart),
    )
    shown = ("kind", "original_id", "height", "height_2")
    assert {
        id: (point["wkt"].upper(), *(point[name] for name in shown))
        for id, point in by_id(succeeded(run)["points"]).items()
    } == {
        "A": (at(0, 0), "turbine", "A", 90, None),
        "A_2": (at(600, 0), "turbine", "A", 100, None),
        "Hub": (at(300, 400), "substation", None, 20, None),
        "Spare": (at(300, -400), "substation", None, None, "low"),
    }
    # The second of the selection is the third of the layer.
    assert any(warning.startswith('layer "All", feature 3:') for warning in run["warnings"])


def test_a_sketch_with_no_crs_and_an_invalid_polygon_is_built_with_warnings(qgis):
    layer = qgis.memory_layer("Sketch", "Point?crs=", [["POINT (0 0)"], ["POINT (300 400)"]])
    bow_tie = [["POLYGON ((100 100, 200 300, 200 100, 100 300, 100 100))"]]
    zones = qgis.memory_layer("Zones", "Polygon?crs=", bow_tie)
    run = succeeded(qgis.build(INPUT=layer, EXCLUSIONS=zones))
    assert any('layer "Zones", feature 1: repaired' in warning for warning in run["warnings"])
    assert any('no CRS for layer "Sketch"' in warning for warning in run["warnings"])
    assert [(row["length_m"], row["legend"]) for row in run["links"]["rows"]] == [
        (500, ["Blocked link"])
    ]
    assert run["links"]["crs"] == ""


def test_a_link_across_the_antimeridian_is_cut_there(qgis):
    rows = [["POINT (179.996 -17)"], ["POINT (-179.996 -17)"]]
    run = qgis.build(INPUT=qgis.memory_layer("Fiji", "Point?crs=EPSG:4326", rows))
    (link,) = succeeded(run)["links"]["rows"]
    assert shapely.from_wkt(link["wkt"]).length == pytest.approx(0.008, abs=1e-6)


def test_the_commands_refusal_names_the_layer(qgis):
    layer = qgis.memory_layer("Metres", "Point?crs=EPSG:4326", [[at(0, 0)], [at(500, 0)]])
    error = qgis.build(INPUT=layer)["error"]
    assert 'layer "Metres"' in error
    assert "qgis_input" not in error and "--crs" not in error


def test_a_remedy_is_given_in_the_dialogs_terms(qgis):
    layer = qgis.memory_layer("All", f"Point?{UTM}&field=use", [[at(0, 0), "w"], [at(500, 0), "h"]])
    error = qgis.build(INPUT=layer, SUBSTATION_FIELD="use")["error"]
    assert '"Substation field" use and a "Substation value"' in error


def test_advice_on_registries_is_advice_for_qgis(qgis):
    rows = [[at(x + 600 * n, 0), "Built"] for x in (0, 90_000) for n in range(4)]
    rows[0][1] = "Dismantled"
    run = qgis.build(INPUT=qgis.memory_layer("All", f"Point?{UTM}&field=status", rows))
    said = " ".join(run["warnings"] + run["notes"])
    assert 'filter out the features whose "status" is "Dismantled"' in said
    assert 'set "Gap between farms" to ' in said
    assert "--" not in said


def test_bad_layers_and_fields_are_refused(qgis, tmp_path):
    layer = qgis.memory_layer("Plan", f"Point?{UTM}&field=tag", [[at(0, 0), "A"]])
    assert (
        'no features in layer "Plan"' in qgis.build(selected_only=["INPUT"], INPUT=layer)["error"]
    )
    assert "It has: tag" in qgis.build(INPUT=layer, ID_FIELD="nmae")["error"]
    assert "BOUNDARY" in qgis.build(INPUT=layer, BOUNDARY="missing.shp")["error"]
    assert "is not a point" in qgis.build(INPUT=SAMPLES / "albatros" / "boundary.shp")["error"]
    assert "no folder" in qgis.build(INPUT=layer, LINKS=tmp_path / "absent" / "l.gpkg")["error"]
    assert "needs a" in qgis.build(INPUT=layer, SUBSTATION_VALUE="A")["error"]
    bare = qgis.memory_layer("Sketch", "Point?crs=", [["POINT (0 0)"]])
    assert 'none for layer "Sketch"' in qgis.build(INPUT=bare, SUBSTATIONS=layer)["error"]


def test_an_output_never_replaces_an_input_or_the_other_output(qgis, tmp_path):
    site = shutil.copytree(SAMPLES / "albatros", tmp_path / "site")
    package = site / "site.gpkg"
    gpd.read_file(site / "turbines.shp").to_file(package, layer="wtg")
    before = (site / "turbines.shp").read_bytes()
    for values in [
        {"INPUT": site / "turbines.shp", "TURBINES": site / "turbines.shp"},
        {"INPUT": package, "LINKS": package},
        {"INPUT": package, "LINKS": f"ogr:dbname='{package}' table=\"WTG\" (geom)"},
        {"INPUT": package, "BOUNDARY": site / "boundary.shp", "LINKS": site / "boundary.shp"},
        {"INPUT": package, "LINKS": site / "out.gpkg", "TURBINES": site / "out.gpkg"},
    ]:
        assert "would overwrite" in qgis.build(**values)["error"]
    assert (site / "turbines.shp").read_bytes() == before
    assert len(gpd.read_file(package, layer="wtg")) == len(gpd.read_file(site / "turbines.shp"))
