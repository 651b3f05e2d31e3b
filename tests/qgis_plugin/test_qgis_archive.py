"""The zip, and what its code may use."""

import ast
import configparser
import io
import json
import re
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

from qgis_harness import ALGORITHMS, BUILD, CHECK, ROUTE, SAMPLES

import windgrid
from windgrid.qgis_plugin.archive import plugin_zip


def modules():
    with zipfile.ZipFile(io.BytesIO(plugin_zip())) as archive:
        names = [name for name in archive.namelist() if re.fullmatch(r"windgrid/\w+\.py", name)]
        return [archive.read(name).decode() for name in names]


def test_the_zip_describes_itself_and_remembers_the_interpreter(archive):
    with zipfile.ZipFile(archive) as members:
        assert {name.partition("/")[0] for name in members.namelist()} == {"windgrid"}
        assert json.loads(members.read("windgrid/interpreter.json")) == sys.executable
        about = configparser.ConfigParser()
        about.read_string(members.read("windgrid/metadata.txt").decode())
        assert f"windgrid/{about['general']['icon']}" in members.namelist()
        assert {member.date_time[0] for member in members.infolist()} == {1980}
    assert about["general"]["version"] == windgrid.__version__
    assert about["general"]["qgisMinimumVersion"] == "3.22"


def test_the_zip_carries_windgrid_and_lists_its_libraries(archive):
    project = tomllib.loads((SAMPLES.parent / "pyproject.toml").read_text("utf-8"))["project"]
    with zipfile.ZipFile(archive) as members:
        names = members.namelist()
        needs = json.loads(members.read("windgrid/bundled/requirements.json"))
    assert needs == {"python": [3, 11], "libraries": sorted(project["dependencies"])}
    assert "windgrid/bundled/windgrid/__main__.py" in names
    assert {".html", ".js"} <= {Path(name).suffix for name in names}
    assert not [name for name in names if "__pycache__" in name]


def test_outside_a_clone_the_libraries_are_those_of_the_installed_package(monkeypatch, tmp_path):
    installed = tmp_path / "windgrid-9.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text(
        "Name: windgrid\nRequires-Python: >=3.12\n"
        "Requires-Dist: numpy>=2\nRequires-Dist: pytest; extra == 'test'\n"
    )
    monkeypatch.setattr(metadata, "distribution", lambda name: metadata.Distribution.at(installed))
    monkeypatch.setattr("windgrid.qgis_plugin.archive._PACKAGE", tmp_path / "windgrid")
    with zipfile.ZipFile(io.BytesIO(plugin_zip())) as members:
        needs = json.loads(members.read("windgrid/bundled/requirements.json"))
    assert needs == {"python": [3, 12], "libraries": ["numpy>=2"]}


def test_the_plugin_is_python_3_7_and_imports_only_what_qgis_has():
    imported = set()
    for code in modules():
        for node in ast.walk(ast.parse(code, feature_version=(3, 7))):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_the_plugin_avoids_what_qt_6_removed(qgis):
    assert qgis.unscoped_enums("from qgis.core import QgsWkbTypes\nQgsWkbTypes.Point") == ["Point"]
    for code in modules():
        assert qgis.unscoped_enums(code) == []
        assert not [name for name in ("QVariant", "QRegExp", ".exec_(") if name in code]


def test_every_parameter_that_a_saved_model_may_hold_is_still_there(qgis):
    site = """INPUT SUBSTATIONS BOUNDARY EXCLUSIONS EXCLUSION_BUFFER CLEARANCE LABELS ID_FIELD
        GROUP_FIELD SPLIT_AT MAX_LENGTH SUBSTATION_FIELD SUBSTATION_VALUE TIME_LIMIT TURBINES ZONES
        XLSX KMZ DXF"""
    grid = "DETOURS LINK_MODE SOLVER OBJECTIVE ANGLE EFFORT SEED ROWS"
    network = """CAPACITY CABLE_TYPES CABLE_PRICES TOPOLOGY MAX_FEEDERS KEEP FORBID TURBINE_MW
        VOLTAGE_KV POWER_FACTOR LOSS_VALUE MAX_BRANCHES SUBSTATION_CAPACITY ASSIGN_FIELD KEEP_PAIRS
        FORBID_PAIRS BOUND CABLES WINDIO ORBIT"""
    for algorithm, released in [
        (BUILD, f"{site} {grid} LINKS"),
        (ROUTE, f"{site} {grid} {network} START_FROM PROVE REMOVED"),
        (CHECK, f"{site} {network} NETWORK FAULTS"),
    ]:
        offered = qgis.parameters(algorithm)
        assert set(released.split()) <= set(offered)
        assert all(offered[name]["optional"] for name in set(offered) - set(released.split()))


def test_the_plugin_can_be_upgraded_and_switched_off_and_on(qgis, archive):
    assert qgis.install(archive) == ALGORITHMS
    assert qgis.tick(False) == qgis.menu() == []
    assert qgis.tick(True) == ALGORITHMS


def test_the_menu_opens_the_dialog_of_each_algorithm(qgis):
    *tools, last = qgis.menu()
    assert last == "Set up windgrid…"
    assert {text: qgis.choose_from_menu(text) for text in tools} == {
        "Build neighbour graph…": [BUILD],
        "Route cables…": [ROUTE],
        "Check cables…": [CHECK],
    }
