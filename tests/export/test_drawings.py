"""The KMZ and the DXF, as GDAL and ezdxf read them."""

import io
import warnings
import zipfile
from xml.etree import ElementTree

import ezdxf
import geopandas as gpd
import pyogrio
import pytest
import shapely
from made_graphs import AWKWARD_TEXTS, lattice, network
from made_networks import UTM, checked, designed, points, revised, shapes, small_layout
from matplotlib.image import imread

import windgrid
from windgrid import WindgridError, WindgridNotice
from windgrid.export import write
from windgrid.read import read_site
from windgrid.read.formats.cad_entities import read_entities

pytestmark = pytest.mark.filterwarnings("error", "ignore::windgrid.runtime.errors.WindgridNotice")

CAD_CODES = ["WTG  1", "A%%d", "%%%u", "x^Jy", "end^", "\\U+0041", "a\\Pb", "a\u00a0b", "é" * 300]


@pytest.fixture(scope="module")
def ring():
    return designed(small_layout(labels=True, farms=2, name=["Anna"], description=["old"]), "ring")


def kml(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist()[0] == "doc.kml"
        root = ElementTree.fromstring(archive.read("doc.kml"))
        for link in root.iterfind(".//{*}href"):
            assert imread(io.BytesIO(archive.read(link.text))).shape == (32, 32, 4)
    styles = {f"#{style.get('id')}" for style in root.iterfind(".//{*}Style")}
    assert {url.text for url in root.iterfind(".//{*}styleUrl")} == styles
    return root


def test_a_kmz_has_a_folder_for_each_string_and_turbines_with_both_names(tmp_path, ring):
    ring.to_file(path := tmp_path / "a.kmz")
    kml(path)
    strings = [f"String {number}" for number in range(1, 9)]
    folders = [name for name in pyogrio.list_layers(path)[:, 0] if name != "Cables"]
    assert folders == ["Turbines", "Substations", *strings, "Boundary", "Exclusions"]
    assert pyogrio.read_dataframe(path, layer="Turbines")["Name"][0] == "C01 (T00)"
    given = ring.cables.to_crs(4326).set_index("id")
    with zipfile.ZipFile(path) as archive:  # GDAL finds the fields only in a plain KML
        path = archive.extract("doc.kml", tmp_path)
    for number, name in enumerate(strings, 1):
        cables = pyogrio.read_dataframe(path, layer=name, force_2d=True).set_index("id2")
        assert set(cables.index) == set(given.index[given["string"] == number])
        assert cables.geom_equals_exact(given.loc[cables.index], 1e-8).all()
        assert cables["load"].equals(given["load"][cables.index].astype("int32"))
    assert len(pyogrio.read_dataframe(path, layer="Boundary").geometry[0].interiors) == 1


def test_a_kmz_keeps_attributes_that_kml_has_names_for(tmp_path, ring):
    ring.to_file(tmp_path / "a.kmz")
    attributes = read_site(tmp_path / "a.kmz").farms[0].turbines.attributes[0]
    assert attributes == ring._site.farms[0].turbines.attributes[0] | {"grid_label": "C01"}


def test_no_text_of_the_users_is_markup_in_google_earth(tmp_path):
    write(lattice(ids=AWKWARD_TEXTS, **{"<b>": ["<i>"]}), tmp_path / "a.kmz")
    root = kml(tmp_path / "a.kmz")
    placemarks = root.findall(".//{*}Placemark")
    ids = [mark.findtext(".//{*}SimpleData[@name='id']") for mark in placemarks]
    assert ids[: len(AWKWARD_TEXTS)] == AWKWARD_TEXTS
    for mark in placemarks:
        assert "<" not in mark.findtext("{*}name")
        balloon = ElementTree.fromstring(mark.findtext("{*}description"))
        assert {element.tag for element in balloon.iter()} == {"table", "tr", "td"}
    assert "Blocked links" in pyogrio.list_layers(tmp_path / "a.kmz")[:, 0]


def drawing(path):
    document = ezdxf.readfile(path)
    report = document.audit()
    assert not report.has_errors and not report.has_fixes
    return document


def test_a_drawing_has_a_layer_for_each_type_and_cables_of_the_right_length(tmp_path, ring):
    ring.to_file(tmp_path / "a.dxf")
    document = drawing(tmp_path / "a.dxf")
    space = document.modelspace()
    assert document.units == ezdxf.units.M
    assert {entity.dxf.layer for entity in space} == {
        *("turbines", "substations", "boundary", "exclusions"),
        *("cables_St_John's_240", "cables__630"),
    }
    given = ring.cables.set_index("id")
    lines = space.query("LWPOLYLINE[layer ? 'cables.*']")
    assert len(lines) == len(given)
    for line in lines:
        data = dict(tag.value.split("=", 1) for tag in line.get_xdata("WINDGRID"))
        cable = given.loc[data["id"]]
        assert shapely.LineString(line.get_points("xy")).equals_exact(cable.geometry, 1e-6)
        assert (data["source"], data["cable_type"]) == (cable["source"], cable["cable_type"])
        assert line.dxf.layer.endswith(cable["cable_type"][-3:])
        assert (line.dxf.linetype == "DASHED") == (cable["load"] == 0)
    first = space.query("INSERT")[0]
    assert first.dxf.insert == (500_000, 6_000_000)
    shown = [(a.dxf.text, a.dxf.layer) for a in first.attribs if not a.is_invisible]
    assert shown == [("T00", "turbine_names"), ("C01", "turbine_names")]
    by_gdal = pyogrio.read_dataframe(tmp_path / "a.dxf")
    cables = by_gdal[by_gdal["Layer"].str.startswith("cables")]
    assert cables.length.sum() == pytest.approx(given.length.sum())


@pytest.mark.parametrize(
    ("crs", "asked", "drawn"),
    [
        (3035, None, 3035),
        (4326, "site", UTM),
        (3857, None, UTM),
        (UTM, 4258, UTM),
        (UTM, 3035, 3035),
    ],
)
def test_a_drawing_is_in_true_metres_and_says_which(tmp_path, crs, asked, drawn):
    layout = small_layout(crs=crs)
    with warnings.catch_warnings(record=True, action="always") as caught:
        layout.to_file(tmp_path / "a.dxf", output_crs=asked)
    assert len(caught) == (drawn != (crs if asked in (None, "site") else asked))
    place = layout.turbines.to_crs(drawn).geometry[0]
    first = drawing(tmp_path / "a.dxf").modelspace().query("INSERT")[0]
    assert first.dxf.insert.isclose((place.x, place.y), abs_tol=1e-3)
    layout.to_file(tmp_path / "a.shp")  # whose .prj does not describe the drawing
    assert read_site(tmp_path / "a.dxf").crs == drawn


def test_a_site_in_feet_is_drawn_in_feet_only_on_request(tmp_path):
    layout = windgrid.build(gpd.GeoSeries.from_xy([2e6, 2.002e6], [6.9e6] * 2, crs=2276))
    for asked, unit in ((None, ezdxf.units.M), ("site", ezdxf.units.FT)):
        layout.to_file(tmp_path / "a.dxf", output_crs=asked)
        assert drawing(tmp_path / "a.dxf").units == unit


@pytest.mark.filterwarnings("ignore:.*no unblocked link")
@pytest.mark.parametrize("name", ["a.dxf", "a.kmz"])
def test_exclusions_with_holes_and_within_each_other_come_back_as_they_were(tmp_path, name):
    road = shapely.Point(0, 0).buffer(200).difference(shapely.Point(0, 0).buffer(150))
    zones = shapes(road, shapely.box(300, 300, 700, 700), shapely.box(400, 400, 500, 500))
    layout = windgrid.build(points([(900, 900), (1000, 0), (0, 1000)]), exclusions=zones)
    layout.to_file(tmp_path / name)
    exclusions = read_site(tmp_path / name).farms[0].exclusions
    assert (exclusions.xy ^ zones.union_all()).area < 1 and len(exclusions.shapes) == 3


def test_faults_and_removed_cables_are_drawn_and_are_no_part_of_the_site(tmp_path):
    graph = checked(revised(network()))
    graph.graph["areas"] = []
    write(graph, tmp_path / "a.kmz")
    assert {"Faults", "Removed cables", "Other cables"} <= {
        *pyogrio.list_layers(tmp_path / "a.kmz")[:, 0]
    }
    write(graph, tmp_path / "a.dxf")
    space = drawing(tmp_path / "a.dxf").modelspace()
    assert [len(space.query(f"*[layer=='{n}']")) for n in ("faults", "removed", "cables")] == [
        4,
        1,
        11,
    ]
    for name in ("a.kmz", "a.dxf", "a.gpkg", "a.xlsx"):
        write(graph, tmp_path / name)
        assert len(read_site(tmp_path / name).farms[0].turbines) == 12


@pytest.mark.parametrize("ids", [AWKWARD_TEXTS, CAD_CODES])
def test_a_drawing_changes_no_id(tmp_path, ids):
    made = designed(small_layout(ids, areas=False))
    made.to_file(tmp_path / "a.dxf")
    drawing(tmp_path / "a.dxf")
    again = windgrid.build(tmp_path / "a.dxf", effort=0.01)
    assert list(again.turbines["id"]) == list(made.turbines["id"])
    cables = [e.attributes for e in read_entities(tmp_path / "a.dxf", "", None) if not e.block]
    assert [cable["source"] for cable in cables] == list(made.cables["source"])


def test_a_site_without_a_crs_can_be_drawn_but_not_put_on_the_globe(tmp_path):
    layout = small_layout(crs=None)
    layout.to_file(tmp_path / "a.dxf", local_coordinates=True)
    assert read_site(tmp_path / "a.dxf").crs is None
    with pytest.raises(WindgridError, match=r"longitude and latitude.*--crs"):
        layout.to_file(tmp_path / "a.kmz", local_coordinates=True)


def test_a_crs_that_the_format_cannot_take_gets_a_note(tmp_path):
    with pytest.warns(WindgridNotice, match="a KMZ is written in WGS 84"):
        write(lattice(), tmp_path / "a.kmz", output_crs=UTM)
    assert b"7.800000000,55.500000000" in zipfile.ZipFile(tmp_path / "a.kmz").read("doc.kml")
