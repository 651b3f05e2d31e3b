"""DXF drawings, made with ezdxf and with GDAL."""

import ezdxf
import numpy as np
import pyproj
import pytest
import shapely
from site_samples import IDS, UTM, XY, assert_is_farm, column, frame, outline, read, refused, save

NUMBERED = list("012345")
EVERY_OTHER = [str(2 * number) for number in range(6)]
STATION = XY[0] + (150, 60)
POND = shapely.box(*XY[1] + 100, *XY[1] + 200)


@pytest.fixture
def plan(tmp_path):
    """An empty model space, with a turbine's block, that `plan.saved()` writes."""
    drawing = ezdxf.new()
    block = drawing.blocks.new("WEA")
    block.add_circle((0, 0), 70)
    block.add_line((0, 0), (60, 0))
    block.add_attdef("BEZ", (80, 45))
    space = drawing.modelspace()

    def saved(**options):
        drawing.saveas(tmp_path / "a.dxf", **options)
        return tmp_path / "a.dxf"

    space.saved = saved
    return space


def on(layer):
    return {"dxfattribs": {"layer": layer}}


def ring(plan, polygon, layer):
    plan.add_lwpolyline(polygon.exterior.coords[:-1], close=True, **on(layer))


def label(plan, text, at, layer="Beschriftung"):
    plan.add_text(text, **on(layer)).set_placement(tuple(at))


MARKS = {
    "point": lambda plan, at: plan.add_point(at, **on("0")),
    "circle": lambda plan, at: plan.add_circle(at, 12, **on("0")),
    "two circles": lambda plan, at: [
        plan.add_circle((at[0] + r // 80 / 9, at[1]), r) for r in (12, 80)
    ],
    "block": lambda plan, at: plan.add_blockref("WEA", at, dxfattribs={"rotation": 30}),
    "square": lambda plan, at: ring(plan, shapely.Point(at).buffer(9, cap_style="square"), "0"),
    "mirrored": lambda plan, at: plan.add_circle((-at[0], at[1]), 9, {"extrusion": (0, 0, -1)}),
}


@pytest.mark.parametrize("mark", MARKS)
def test_marks_take_the_nearest_name(plan, mark):
    for name, at in zip(IDS, XY, strict=True):
        MARKS[mark](plan, tuple(at))
        label(plan, name, at + 35)
        label(plan, "Hub 166", at + 10)
        label(plan, f"+{int(name)}.5", at - 5, "Levels")
    label(plan, "Site plan", XY[0] - 900)
    told = ["nearest texts"] + ["centroids"] * (mark not in ("point", "block"))
    assert_is_farm(read(plan.saved(), *told, crs=UTM))


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_blocks_stand_at_their_insertion_point(plan, form):
    for name, at in zip(IDS, XY, strict=True):
        block = plan.add_blockref("WEA", tuple(at), **on("WEA"))
        block.add_attrib("NR", name, tuple(at + 80))
        block.add_attrib("TYP", "V162 Süd")
        plan.add_point(tuple(at), **on("WEA"))
    assert_is_farm(site := read(plan.saved(fmt=form), crs=UTM))
    assert column(site, "TYP") == ["V162 Süd"] * 6


def test_an_attribute_of_any_name_gives_the_ids(plan):
    for name, at in zip(IDS, XY, strict=True):
        block = plan.add_blockref("WEA", tuple(at))
        block.add_attrib("RW", f"{at[0]:.2f}")
        block.add_attrib("BEZ", name)
        plan.add_circle(tuple(at + 0.01), 9)  # drawn by hand, and a little off
    told = "from 'BEZ'", "in 0 are not used"
    assert_is_farm(read(plan.saved(), *told, crs=UTM))


def test_a_whole_site(plan):
    for name, at in zip(IDS, XY, strict=True):
        plan.add_point(tuple(at), **on("WEA"))
        plan.add_mtext(f"{{\\C1;{name}}}\\PV162", {"insert": tuple(at + 30)})
    plan.add_circle(tuple(STATION), 20, **on("Umspannwerk"))
    label(plan, "Nord", STATION + 140)
    ring(plan, outline(), "Site boundary")
    ring(plan, POND, "Ausschluss Wald")
    ring(plan, POND.buffer(-20), "Ausschluss Teich")  # on another layer, it is no hole
    hatch = plan.add_hatch(**on("No-go"))
    for radius in (40, 20):
        hatch.paths.add_edge_path().add_arc(tuple(XY[3] + (150, 0)), radius)
    plan.add_point(tuple(XY[2] + 70), **on("Bohrungen"))
    told = ["WEA: took the ids", "werk: took the ids", "centroids", "in Bohrungen are not used"]
    assert_is_farm(site := read(plan.saved(), *told, crs=UTM))
    (found,) = site.farms
    assert found.substations.ids == ["Nord"]
    assert found.substations.xy == pytest.approx(np.array([STATION]))
    assert found.boundary.xy.equals(outline())
    assert found.exclusions.xy.area == pytest.approx(POND.area + np.pi * 1200, rel=0.002)


def test_layers_can_be_named(plan):
    for at in XY:
        plan.add_point(tuple(at), **on("A"))
        plan.add_point(tuple(at + 99), **on("B"))
    ring(plan, POND, "Teich")
    refused(path := plan.saved(), "A, B", "--layer", crs=UTM)
    site = read(path, "no CRS", crs=UTM, layer="a", exclusions=f"{path}:Teich")
    assert_is_farm(site, NUMBERED)
    assert site.farms[0].exclusions.xy.equals(POND)
    assert_is_farm(read(path, crs=UTM, where="Layer=A"), EVERY_OTHER)


def test_layers_that_mark_the_same_places_are_no_rivals(plan):
    for at in XY:
        plan.add_circle(tuple(at), 12, **on("WEA Fundament"))
        plan.add_circle(tuple(at), 80, **on("WEA Rotor"))
    assert_is_farm(read(plan.saved(), "from WEA Fundament", "centroids", crs=UTM), NUMBERED)


def test_crane_pads_beside_circles(plan):
    for at in XY:
        plan.add_circle(tuple(at), 12)
        ring(plan, shapely.box(*at + 20, *at + 60), "0")
    assert_is_farm(read(plan.saved(), "centroids of 6", "skipped", crs=UTM), EVERY_OTHER)


def test_other_blocks_are_no_turbines(plan):
    plan.doc.blocks.new("North arrow").add_line((0, 0), (0, 50))
    for at in XY:
        plan.add_blockref("WEA", tuple(at))
    plan.add_blockref("North arrow", tuple(XY[0] - 400))
    assert_is_farm(read(plan.saved(), "in 0/North arrow are not used", crs=UTM), NUMBERED)


def test_a_substations_block_on_the_turbines_layer(plan):
    plan.doc.blocks.new("UW").add_circle((0, 0), 9)
    for block, at in zip(["WEA"] * 6 + ["UW"], [*XY, STATION], strict=True):
        plan.add_blockref(block, tuple(at), **on("WEA"))
    assert_is_farm(site := read(plan.saved(), "read as substations", crs=UTM), NUMBERED)
    assert site.farms[0].substations.xy.tolist() == [STATION.tolist()]


def test_a_layout_inside_a_block(plan):
    layout = plan.doc.blocks.new("Layout")
    for name, at in zip(IDS, XY - XY[0], strict=True):
        layout.add_blockref("WEA", tuple(at / 2)).add_attrib("ID", name)
    plan.add_blockref("Layout", tuple(XY[0]), {"xscale": 2, "yscale": 2, "layer": "WTG"})
    assert_is_farm(read(plan.saved(), crs=UTM))


def test_a_boundary_of_strokes_and_arcs(plan):
    west, south, east, north = outline().bounds
    plan.add_lwpolyline([(east, north), (west, north), (west, south), (east, south)])
    radius = (north - south) / 2
    plan.add_arc((east, south + radius), radius, -90, 90)
    site = read(frame(shapely.points(XY)), "no CRS", boundary=plan.saved())
    expected = outline().area + np.pi * radius**2 / 2
    assert site.farms[0].boundary.xy.area == pytest.approx(expected, rel=1e-3)


def test_texts_alone(plan):
    for name, at in zip(IDS, XY, strict=True):
        label(plan, name, at)
    assert_is_farm(read(plan.saved(), "only texts", crs=UTM, id="Text"))


def test_what_gdal_writes_with_a_prj(tmp_path):
    path = save(tmp_path / "a.dxf", frame(shapely.points(XY)))
    save(tmp_path / "a.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert_is_farm(read(path), NUMBERED)


def test_faults(plan, tmp_path):
    plan.add_point((0, 0))
    plan.doc.add_xref_def("roads.dwg", "Roads")
    plan.add_blockref("Roads", (0, 0))
    read(path := plan.saved(), "external reference Roads")
    whole = path.read_text()
    for share in (0.001, 0.5, 0.99):
        refused(save(path, whole[: int(len(whole) * share)]), "a.dxf", "cut short")
    refused(save(tmp_path / "a.dwg", "AC1032\0\0\0"), "Save it as DXF")
