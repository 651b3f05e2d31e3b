"""Priced networks, checks and revisions, through the real command."""

import json
import zipfile

import ezdxf
import openpyxl
import pytest
import shapely
import yaml
from qgis_harness import CHECK, ROUTE, stand_in
from qgis_sites import TWO_STRINGS, UTM, cables, shape

from windgrid.cli.commands import windgrid


def test_each_option_becomes_a_flag_that_the_command_has(qgis, site, tmp_path):
    qgis.set_interpreter(stand_in(tmp_path, "sys.exit('error: ' + ' '.join(sys.argv[4:]).upper())"))
    lines = qgis.memory_layer("Drawn", f"LineString?{UTM}", [[shape("A1", "B1")]])
    rules = {
        **{"CABLE_PRICES": "3:100", "TOPOLOGY": "branched", "MAX_BRANCHES": 2, "MAX_FEEDERS": 4},
        **{"TURBINE_MW": 8.5, "VOLTAGE_KV": 66, "POWER_FACTOR": 0.95, "LOSS_VALUE": 3000},
        **{"SUBSTATION_CAPACITY": 40, "ASSIGN_FIELD": "name", "BOUND": True, "TIME_LIMIT": 9},
        **{"KEEP": lines, "FORBID": lines, "KEEP_PAIRS": "A1:A2", "FORBID_PAIRS": "B1:B2"},
        **{"CLEARANCE": 50, "MAX_LENGTH": 2000, "SPLIT_AT": 5000, "LABELS": True},
        **{"SETBACK": 5, "RING_RATING": 0.5, "CABLE_SPACING": 40, "FEEDER_COST": 1_500_000},
        **{"FREQUENCY_HZ": 60, "DEPTH_FIELD": "name", "END_ALLOWANCE": 10, "SLACK": 2.5},
        **{"TRENCH_COST": 0, "CORRIDOR_WIDTH": 8, "SHARED_TRENCH": 0, "DERATING": "0.9,0.8"},
    }
    expected = {
        *("--cables=3:100", "--topology=branched", "--max-branches=2", "--max-feeders=4"),
        *("--turbine-mw=8.5", "--voltage-kv=66", "--power-factor=0.95", "--loss-value=3000"),
        *("--substation-capacity=40", "--assign-by=name", "--bound", "--keep=a1:a2"),
        *("--keep=qgis_keep.gpkg", "--forbid=qgis_forbid.gpkg", "--forbid=b1:b2"),
        *("--setback=5", "--ring-rating=0.5", "--cable-spacing=40", "--frequency-hz=60"),
        *("--depth=name", "--end-allowance=10", "--slack=2.5", "--feeder-cost=1500000"),
        *("--trench-cost=0", "--corridor-width=8", "--shared-trench=0", "--derating=0.9,0.8"),
    }
    for name, run, own in [
        ("route", qgis.route(**site, **rules, PROVE=True), "--prove"),
        ("check", qgis.check(**site, **rules, NETWORK=lines), "--network=qgis_network.gpkg"),
    ]:
        arguments = run["error"].lower().split()
        assert {*expected, own} <= set(arguments)
        known = {flag for option in windgrid.commands[name].params for flag in option.opts}
        assert {word.partition("=")[0] for word in arguments if word[0] == "-"} <= known


def test_a_table_of_cable_types_gives_a_priced_network_and_files_for_other_tools(
    qgis, site, tmp_path
):
    fields = "field=name&field=capacity:int&field=cost_per_m:double&field=resistance_ohm_per_km"
    rows = [["", "95 mm², Al", 1, 160.5, "0.3"], ["", "400", 3, 200, "0.1"]]
    endings = {"XLSX": "xlsx", "KMZ": "kmz", "DXF": "dxf", "WINDIO": "yaml", "ORBIT": "orbit.csv"}
    files = {name: str(tmp_path / f"my farm.{ending}") for name, ending in endings.items()}
    types = qgis.memory_layer("Prices", f"None?{fields}", rows)
    named = {**files, "DXF": tmp_path / "my farm"}  # the ending may be left out
    run = qgis.route(**site, **named, CABLE_TYPES=types, TURBINE_MW=8, VOLTAGE_KV=33, BOUND=True)

    assert set(cables(run)) == TWO_STRINGS and run["warnings"] == []
    assert {cable["load"]: cable["cable_type"] for cable in cables(run).values()} == {
        1: "95 mm², Al",
        2: "400",
        3: "400",
    }
    results = run["results"]
    assert results["COST"] == pytest.approx(2 * (600 * 160.5 + 1350 * 200), rel=1e-3)
    assert results["LOSS_KW"] > 0 and 0 <= results["GAP"] < 0.05
    assert f"cost: {results['COST']:,.0f}\ncable types: 95 mm², Al: " in "".join(run["notes"])

    assert {name: results[name] for name in files} == files
    workbook = openpyxl.load_workbook(files["XLSX"])
    assert workbook["cables"].max_row == 1 + len(TWO_STRINGS)
    cells = json.dumps([list(sheet.values) for sheet in workbook], default=str)
    with zipfile.ZipFile(files["KMZ"]) as kmz:
        assert "windgrid_feature" not in cells + kmz.read("doc.kml").decode()
    assert len(ezdxf.readfile(files["DXF"]).query("LWPOLYLINE[layer ? 'cables.*']")) == 6
    plant = yaml.safe_load((tmp_path / "my farm.yaml").read_text("utf-8"))
    assert len(plant["electrical_collection_array"]["edges"]) == 6
    assert "substation_id" in (tmp_path / "my farm.orbit.csv").read_text("utf-8")


def test_route_then_drag_a_cable_then_check_then_route_around_it(qgis, site):
    routed = qgis.run_in_dialog(ROUTE, **site, CAPACITY=3, LABELS=True)
    assert set(cables(routed)) == TWO_STRINGS
    new = [name for name in qgis.layer_panel() if name not in ("Plan", "Hub")]
    assert new == ["Turbines in grid", "Cables", "Rows and columns"]

    # A3 now hangs on B3, by a bent cable whose attributes still say A2.
    layer, bent = routed["links"]["id"], shape("A3", (1400, -450), "B3")
    qgis.redraw(layer, "source = 'A3'", bent)
    checked = qgis.check(**site, NETWORK=layer, CAPACITY=3)
    (fault,) = checked["faults"]["rows"]
    assert (fault["fault"], checked["results"]["FAULT_COUNT"]) == ("overload", 1)
    assert shapely.from_wkt(fault["wkt"]).distance(shapely.from_wkt(shape("B1", "OSS"))) < 0.01
    assert cables(checked)["B1-OSS"]["load"] == 4 and "--" not in fault["message"]
    assert any("1 fault" in warning for warning in checked["warnings"])

    qgis.select(layer, "source = 'A3'")
    revised = qgis.route(
        **site,
        CAPACITY=3,
        LABELS=True,
        START_FROM=layer,
        KEEP=layer,
        selected_only=["KEEP"],
        REMOVED="TEMPORARY_OUTPUT",
    )
    kept = cables(revised)["A3-B3"]
    assert revised["links"]["name"] == "Revised cables"
    labels = [
        {p["id"]: p["grid_label"] for p in run["points"]["rows"]} for run in (routed, revised)
    ]
    assert labels[0] == labels[1]
    assert [cable for cable in cables(revised).values() if cable["kept"]] == [kept]
    assert shapely.from_wkt(kept["wkt"]).hausdorff_distance(shapely.from_wkt(bent)) < 0.01
    assert max(cable["load"] for cable in cables(revised).values()) <= 3
    assert len(revised["removed"]["rows"]) == 1
    assert cables(revised)["A1-OSS"]["id"] == cables(routed)["A1-OSS"]["id"]

    again = qgis.run_in_dialog(CHECK, **site, NETWORK=revised["links"]["id"], CAPACITY=3)
    assert set(again) == {"log", "links"}  # an empty layer of faults is not loaded


def test_a_moved_turbine_takes_its_cables_along(qgis, site):
    rows = [[shape(*ends.split("-")), *ends.split("-")] for ends in sorted(TWO_STRINGS)]
    earlier = qgis.memory_layer("Rev. A", f"LineString?{UTM}&field=source&field=target", rows)
    qgis.redraw(site["INPUT"], "name = 'A2'", shape((600, 150)))
    revised = cables(qgis.route(**site, CAPACITY=3, START_FROM=earlier))
    assert {ends: cable["change"] for ends, cable in revised.items()} == {
        ends: "moved" if "A2" in ends else "same" for ends in TWO_STRINGS
    }


def test_bare_lines_in_another_crs_are_checked_against_buffered_exclusions(qgis, site):
    # The same zone, in ETRS89. One line runs through a whole row, and the other row has no cable.
    lines = [[shape("OSS", "A1", "A2", "A3")]]
    run = qgis.check(
        **site,
        NETWORK=qgis.memory_layer("Drawn", "LineString?crs=EPSG:25832", lines),
        EXCLUSIONS=qgis.memory_layer("Wreck", f"Point?{UTM}", [[shape((900, 30))]]),
        EXCLUSION_BUFFER=50,
        ZONES="TEMPORARY_OUTPUT",
        TURBINES=None,
    )
    assert set(cables(run)) == {"A1-OSS", "A1-A2", "A2-A3"}
    assert {fault["fault"] for fault in run["faults"]["rows"]} == {"unconnected", "exclusion"}
    (zone,) = run["zones"]["rows"]
    assert shapely.from_wkt(zone["wkt"]).area == pytest.approx(3.1416 * 50**2, rel=0.05)
    assert qgis.layer_panel()[0] == "Faults"


def test_the_menu_fills_in_the_site_and_rules_of_the_last_run(qgis, site, tmp_path):
    qgis.set_interpreter(stand_in(tmp_path, "sys.exit('error: enough')"))
    lines = qgis.memory_layer("Drawn", f"LineString?{UTM}", [[shape("A1", "B1")]])
    qgis.run_in_dialog(ROUTE, **site, CAPACITY=3, TOPOLOGY="ring", ID_FIELD="name", KEEP=lines)
    names = ["SUBSTATIONS", "CAPACITY", "ID_FIELD", "TOPOLOGY", "KEEP"]
    shared = [site["SUBSTATIONS"], 3, "name"]
    assert qgis.choose_from_menu("Check cables…", *names) == [CHECK, *shared, "any", None]
    assert qgis.choose_from_menu("Route cables…", *names) == [ROUTE, *shared, "ring", None]
    qgis.reset()
    assert qgis.choose_from_menu("Route cables…", "CAPACITY") == [ROUTE, None]


def test_what_cannot_work_is_refused_before_the_search(qgis, site, tmp_path):
    assert "only one" in qgis.route(**site, CAPACITY=3, CABLE_PRICES="3:100")["error"]
    assert "only one" in qgis.route(**site, CAPACITY=3, DEPTH=0, DEPTH_FIELD="name")["error"]
    error = qgis.route(**site, CAPACITY=3, ORBIT=tmp_path / "layout.csv")["error"]
    assert "must end with .orbit.csv" in error
    lines = qgis.memory_layer("Drawn", f"LineString?{UTM}", [[shape("A1", "B1")]])
    error = qgis.route(**site, CAPACITY=3, KEEP=lines, selected_only=["KEEP"])["error"]
    assert 'no features in layer "Drawn", or in its selection' in error
    table = qgis.memory_layer("Prices", "None?field=capacity:int", [["", 3]])
    error = qgis.route(**site, CABLE_TYPES=table)["error"]
    assert 'layer "Prices"' in error and "cost_per_m" in error and ".csv" not in error
