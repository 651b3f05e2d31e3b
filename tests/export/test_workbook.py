"""The workbook, as calamine and LibreOffice read it."""

import csv
import shutil
import subprocess
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
from made_graphs import AWKWARD_TEXTS, farms, lattice, network
from made_networks import UTM, checked, designed, revised, small_layout

from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.export import write
from windgrid.read import read_site

pytestmark = pytest.mark.filterwarnings("error", "ignore::windgrid.runtime.errors.WindgridNotice")

IDS = [*AWKWARD_TEXTS, "#N/A", "_x0041_", "1e3"]


def sheets(path):
    return pd.read_excel(path, None, engine="calamine", keep_default_na=False, dtype=object)


@pytest.fixture(scope="module")
def layout():
    return small_layout(labels=True, farms=2)


@pytest.mark.parametrize("topology", ["radial", "branched", "ring"])
def test_the_schedule_runs_outwards_string_by_string_and_the_totals_agree(
    tmp_path, layout, topology
):
    made = designed(layout, topology)
    made.to_file(tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert list(book) == [
        "cables",
        "strings",
        "cable_types",
        "quantities",
        "bends",
        "turbines",
        "grid",
        "settings",
    ]
    cables = book["cables"]
    assert list(cables) == [
        *("farm", "substation", "string", "place", "id", "source", "source_label"),
        *("target", "target_label", "length_m", "load", "cable_type", "cost"),
    ]
    assert cables["string"].is_monotonic_increasing and len(cables) == len(made.graph.edges)
    places = dict.fromkeys(made.substations["id"], 0)
    for cable in cables.to_dict("records"):
        given = made.graph.edges[cable["source"], cable["target"]]
        assert given.items() - cable.items() == {("kind", "cable")}
        assert cable["source_label"] == made.graph.nodes[cable["source"]]["grid_label"]
        assert cable["place"] == 1 + places[cable["target" if cable["load"] else "source"]]
        places.setdefault(cable["source"], cable["place"])

    for sheet, key in (("strings", "string"), ("cable_types", "cable_type")):
        *rows, total = book[sheet].to_dict("records")
        sums = made.cables.groupby(key)[["length_m", "cost"]].sum()
        assert {row[key] for row in rows} == set(sums.index)
        for row in rows:
            assert [row["length_m"], row["cost"]] == pytest.approx(sums.loc[row[key]].tolist())
        assert [total["length_m"], total["cost"]] == pytest.approx(sums.sum().tolist())
    assert book["strings"]["turbines"].iloc[-1] == 24


def test_turbines_have_the_sites_metres_and_degrees_and_the_settings_name_the_crs(tmp_path):
    layout = small_layout(crs=3035, windgrid_feature=[1], hub=[90.5])
    layout.to_file(tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert list(book) == ["turbines", "links", "settings"]
    first, given = book["turbines"].iloc[0], layout.turbines.geometry[0]
    assert [first["easting_m"], first["northing_m"]] == pytest.approx([given.x, given.y], abs=1e-4)
    assert (first["longitude_deg"], first["latitude_deg"]) == layout.graph.nodes["T00"]["pos"]
    assert first["hub"] == 90.5 and "windgrid_feature" not in first
    settings = dict(book["settings"][["setting", "value"]].values)
    assert (settings["crs"], settings["exclusion_buffer"]) == ("EPSG:3035", 80)
    assert "exclusion" in set(book["links"]["blocked_by"])


def test_farms_far_apart_have_only_degrees(tmp_path):
    graph = farms(2)
    for point in list(graph.nodes.values())[13:]:
        point["pos"] = (point["pos"][0] + 40, point["pos"][1])
    write(graph, tmp_path / "a.xlsx")
    assert "easting_m" not in sheets(tmp_path / "a.xlsx")["turbines"]
    with warnings.catch_warnings(action="ignore"):
        assert read_site(tmp_path / "a.xlsx").farms[1].turbines.positions[0, 0] == 47.2
    with pytest.raises(WindgridError, match=r"too far apart.*--output-crs"):
        write(graph, tmp_path / "a.dxf")


def test_a_checked_revision_lists_its_faults_and_what_was_removed(tmp_path):
    write(checked(revised(network())), tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert book["cables"].iloc[-1][["source", "string", "place"]].tolist() == ["T00", "", ""]
    assert set(book["cables"]["substation"]) == {"OSS", ""}
    assert book["faults"].loc[0, ["fault", "longitude_deg"]].tolist() == ["unconnected", 7.8]
    assert book["removed"]["id"].tolist() == ["C99"]


def test_text_stays_text_and_the_sheets_are_ready_to_read(tmp_path):
    graph = lattice(ids=IDS, serial=[10**17 + 1, 5], **{"=name": ["=A1"], "easting_m": ["mine"]})
    with pytest.warns(WindgridNotice, match="'easting_m' is 'easting_m_2'"):
        write(graph, tmp_path / "a.xlsx")
    turbines = sheets(tmp_path / "a.xlsx")["turbines"]
    assert turbines["id"].tolist()[:12] == IDS
    assert turbines.loc[0, ["=name", "serial"]].tolist() == ["=A1", str(10**17 + 1)]
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx"):
        assert sheet.freeze_panes == "A2"
        assert all(sheet.column_dimensions[c.column_letter].width > len(c.value) for c in sheet[1])


def test_what_a_cell_cannot_hold_gets_a_warning(tmp_path):
    for note, message in (("a\x01", "control characters"), ("a" * 40_000, "cut short")):
        with pytest.warns(WindgridWarning, match=message):
            write(lattice(note=[note]), tmp_path / "a.xlsx")


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_shows_the_ids_as_they_are(tmp_path):
    ids = [name for name in IDS if "\r" not in name]
    write(lattice(ids=ids), tmp_path / "a.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "csv:Text - txt - csv (StarCalc):44,34,76",
    ]
    subprocess.run([*command, "a.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        assert [row["id"] for row in csv.DictReader(file)][: len(ids)] == ids


def test_a_workbook_that_was_edited_is_read_as_edited(tmp_path):
    small_layout(areas=False).to_file(path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    turbines = book["turbines"]
    turbines.append(["new", None, 502_000, 6_000_000])
    corners = [
        (499_000, 5_999_000),
        (503_000, 5_999_000),
        (503_000, 6_002_000),
        (499_000, 6_002_000),
    ]
    boundary = book.create_sheet("boundary")
    for row in [("x", "y"), *corners]:
        boundary.append(row)
    book.save(path)
    site = read_site(path)
    assert site.crs == UTM and site.farms[0].turbines.ids[-1] == "new"
    assert site.farms[0].boundary.xy.area == 12e6

    turbines["C2"] = 500_050
    book.save(path)
    with pytest.warns(WindgridWarning, match="row 2: the degrees are not at the same place"):
        assert read_site(path).farms[0].turbines.xy[0, 0] == 500_050
    turbines["C3"] = "tbc"
    book.save(path)
    with pytest.raises(WindgridError, match="row 3: easting_m and northing_m must be numbers"):
        read_site(path)
