"""Boundaries and exclusion zones."""

import numpy as np
import pytest
import shapely
from site_samples import GEOD, LONLAT, UTM, XY, farm, frame, outline, read, refused, save

CORNERS = shapely.get_coordinates(outline())


def assert_is_outline(area):
    assert shapely.hausdorff_distance(area.xy, outline()) < 0.01
    truth = frame([outline()]).to_crs(4326).geometry[0]
    assert shapely.hausdorff_distance(area.positions, truth) < 1e-7


@pytest.mark.parametrize("site_crs", [UTM, 4326])
@pytest.mark.parametrize(("name", "crs"), [("b.shp", UTM), ("b.kml", 4326), ("b.gpkg", 3857)])
def test_any_crs(tmp_path, site_crs, name, crs):
    path = save(tmp_path / name, frame([outline()]).to_crs(crs))
    site = read(farm().to_crs(site_crs), boundary=path, exclusions=path)
    assert_is_outline(site.farms[0].boundary)
    assert_is_outline(site.farms[0].exclusions)
    assert set(site.files) == set(tmp_path.iterdir())


def test_same_plane_as_the_turbines_in_web_mercator():
    (found,) = read(farm().to_crs(3857), boundary=frame([outline()])).farms
    gaps = shapely.distance(shapely.points(found.turbines.xy), found.boundary.xy.boundary)
    assert gaps == pytest.approx(100, abs=0.2)


@pytest.mark.parametrize(
    "source",
    [
        outline(),
        shapely.force_3d(outline(), 5),
        [outline()],
        CORNERS[:-1],
        frame([outline().exterior]),
        frame(shapely.linestrings(np.stack([CORNERS[:-1], CORNERS[1:]], axis=1))),
        frame([shapely.GeometryCollection([outline(), outline().centroid])]),
        frame([outline(), outline(50)]),
    ],
    ids=["polygon", "3D", "list", "corners", "ring", "strokes", "collection", "overlapping"],
)
def test_forms(source):
    assert_is_outline(read(farm(), boundary=source).farms[0].boundary)


def test_tables(tmp_path):
    corners = save(tmp_path / "a.csv", "x,y\n" + "\n".join(f"{x},{y}" for x, y in CORNERS))
    assert_is_outline(read(farm(), "no CRS", "joined its 5", boundary=corners).farms[0].boundary)
    wkt = save(tmp_path / "b.csv", f'name,WKT\nlease,"{outline().wkt}"')
    assert_is_outline(read(farm(), "no CRS", boundary=wkt).farms[0].boundary)
    refused(farm(), "in order", boundary=CORNERS[[0, 2, 1, 3]])


def test_holes_are_kept():
    holed = outline().difference(shapely.Point(XY[0] + 250).buffer(50))
    assert read(XY, boundary=holed).farms[0].boundary.xy.equals(holed)


def test_invalid_polygons():
    bow = shapely.Polygon(CORNERS[[0, 2, 1, 3]])
    area = read(farm(), "repaired", exclusions=bow).farms[0].exclusions
    assert area.xy.is_valid and area.xy.area == pytest.approx(outline().area / 2)
    refused(farm(), "no area", boundary=shapely.Polygon(XY[:3]))


def test_points_and_open_lines(tmp_path):
    line = shapely.LineString(XY)
    refused(farm(), "no polygon or closed line", "buffer", exclusions=line)
    refused(farm(), "a.shp", "no polygon", boundary=save(tmp_path / "a.shp", farm()))
    assert_is_outline(read(farm(), "row 0: skipped", boundary=[line, outline()]).farms[0].boundary)


def test_areas_elsewhere():
    elsewhere = frame([outline()], 32633)
    refused(farm(), "nowhere near", boundary=elsewhere)
    assert read(farm(), "no exclusion zone", exclusions=elsewhere).farms[0].exclusions is None
    refused(XY, "turbines have no CRS", boundary=elsewhere)
    refused(farm(), "the boundary", "degrees", boundary=frame([outline()], 4326))


def test_exclusion_as_large_as_a_continent():
    edge = LONLAT[:3, 1].max() + 0.002
    (found,) = read(farm(), exclusions=frame([shapely.box(-170, edge, 170, 85)], 4326)).farms
    inside = shapely.contains_xy(found.exclusions.xy, *found.turbines.xy.T)
    assert inside.tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize(
    "shape",
    [
        frame(
            [shapely.Polygon([(179.98, -17), (-179.98, -17), (-179.98, -16.9), (179.98, -16.9)])],
            4326,
        ),
        frame([shapely.box(179.98, -17, 180, -16.9), shapely.box(-180, -17, -179.98, -16.9)], 4326),
        frame([shapely.box(179.98, -17, 180.02, -16.9)], 4326).to_crs(32760),
        frame([shapely.box(179.98, -17, 180.02, -16.9)], 4326).to_crs(3857),
    ],
    ids=["wrapped", "cut", "UTM", "Web Mercator"],
)
def test_antimeridian(shape):
    (found,) = read([(179.99, -16.95), (-179.99, -16.95)], crs=4326, boundary=shape).farms
    assert found.boundary.xy.contains(shapely.LineString(found.turbines.xy))
    truth = GEOD.geometry_area_perimeter(shapely.box(179.98, -17, 180.02, -16.9))[0]
    assert found.boundary.xy.area == pytest.approx(truth, rel=0.003)


def test_areas_go_to_their_farms():
    moves = np.array([[0, 0], [3000, 0], [0, 200_000]])
    site = frame(
        shapely.points(np.vstack([XY + move for move in moves])), park=np.repeat(list("abc"), 6)
    )
    leases = [shapely.affinity.translate(outline(), *move) for move in moves]
    zone = leases[2].centroid.buffer(50)
    a, b, c = read(
        site, "no boundary for c", group_by="park", boundary=leases[:2], exclusions=zone
    ).farms
    assert a.boundary.xy.equals(leases[0]) and b.boundary.xy.equals(leases[1])
    assert (a.exclusions, b.exclusions, c.boundary) == (None, None, None)
    assert c.exclusions.xy.equals(zone)

    named = frame([outline(5000), *leases[1:]], park=list("abc"))
    assert read(site, group_by="park", boundary=named).farms[1].boundary.xy.equals(leases[1])


def corner_table(tmp_path, header, cells, corners):
    rows = [f"{cell},{x},{y}" for cell, (x, y) in zip(cells, corners, strict=True)]
    return save(tmp_path / "areas.csv", "\n".join([f"{header},x,y", *rows]))


TRIANGLE = XY[0] + [(100, 100), (400, 100), (250, 400)]


@pytest.mark.parametrize("site_crs", [UTM, 4326, 3857])
@pytest.mark.parametrize("crs", [UTM, 4326, 3857])
def test_buffer_is_metres_on_the_ground(site_crs, crs):
    shapes = [
        shapely.Point(XY[0] - 900),
        shapely.LineString(XY[[0, 2]]),
        shapely.Polygon(TRIANGLE + 900),
    ]
    zones = frame(shapes).to_crs(crs)
    area = read(farm().to_crs(site_crs), exclusions=zones, exclusion_buffer=50).farms[0].exclusions
    edge = frame([area.positions.boundary], 4326).to_crs(UTM).geometry[0]
    gaps = shapely.distance(
        shapely.points(shapely.get_coordinates(edge)), shapely.union_all(shapes)
    )
    assert gaps == pytest.approx(50, abs=0.3)
    assert len(area.xy.geoms) == 3


def test_buffer_needs_exclusions():
    refused(farm(), "--exclusions", exclusion_buffer=50)
    refused(farm(), "--exclusion-buffer", exclusions=shapely.Point(XY[0]), exclusion_buffer=0)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("name", ["Wreck A", "Wreck B", "Wreck C"]), ("id", ["W1", "W2", "W3"]), ("type", ["UXO"] * 3),
     ("name", ["Anna", "Berta", "Clara"]), ("radius_m", [50, 50, 90]), ("wreck_no", [1, 2, 3])],
)  # fmt: skip
def test_separate_objects_are_never_joined(tmp_path, header, cells):
    path = corner_table(tmp_path, header, cells, TRIANGLE)
    refused(XY, "--exclusion-buffer", exclusions=path)
    area = read(XY, exclusions=path, exclusion_buffer=20).farms[0].exclusions
    assert area.xy.area == pytest.approx(3 * np.pi * 20**2, rel=0.02)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("name", list("ABC")), ("id", ["P1", "P2", "P3"]), ("vertex", [1, 2, 3]),
     ("name", ["Reef"] * 3), ("name", ["Wreck zone"] * 3), ("depth", [20, 21, 22])],
)  # fmt: skip
def test_corners_of_an_exclusion(tmp_path, header, cells):
    path = corner_table(tmp_path, header, cells, TRIANGLE)
    area = read(XY, "joined its 3", exclusions=path).farms[0].exclusions
    assert area.xy.equals(shapely.Polygon(TRIANGLE))


def test_bare_points_with_a_buffer_are_corners_only_if_closed():
    apart = read(XY, "by itself", exclusions=TRIANGLE, exclusion_buffer=10).farms[0].exclusions
    whole = read(XY, exclusions=TRIANGLE[[0, 1, 2, 0]], exclusion_buffer=10).farms[0].exclusions
    middle = shapely.Point(TRIANGLE.mean(axis=0))
    assert whole.xy.contains(middle) and not apart.xy.contains(middle)


@pytest.mark.parametrize("role", ["boundary", "exclusions"])
@pytest.mark.parametrize(
    ("cells", "order"),
    [
        (list("aaabbb"), [0, 1, 2]),
        (["a", "", "", "b", "", ""], [0, 1, 2]),
        ([""] * 8, [0, 1, 2, 0]),
    ],
)
def test_several_outlines_in_one_table(tmp_path, role, cells, order):
    path = corner_table(tmp_path, "zone", cells, [*TRIANGLE[order], *TRIANGLE[order] + 600])
    area = getattr(read(XY, "2 outlines", **{role: path}).farms[0], role)
    assert area.xy.equals(shapely.MultiPolygon(shapely.polygons([TRIANGLE, TRIANGLE + 600])))


def test_pipelines_that_meet_enclose_nothing(tmp_path):
    strokes = frame(shapely.linestrings(TRIANGLE[[[0, 1], [1, 2], [2, 0]]]), name=list("abc"))
    refused(farm(), "--exclusion-buffer", exclusions=strokes)
    area = read(farm(), exclusions=strokes, exclusion_buffer=10).farms[0].exclusions
    assert not area.xy.contains(shapely.Point(TRIANGLE.mean(axis=0)))
    path = corner_table(tmp_path, "name", ["Gas pipeline"] * 3, TRIANGLE)
    area = read(XY, "1 line", exclusions=path, exclusion_buffer=10).farms[0].exclusions
    assert area.xy.area == pytest.approx(shapely.LineString(TRIANGLE).buffer(10).area, rel=0.01)


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1], [1, 1, 0, 2, 0]])
def test_rings_inside_rings(order):
    discs = [outline(), *(shapely.Point(XY[0] + 250).buffer(radius) for radius in (100, 40))]
    rings = frame([discs[index].exterior for index in order])
    area = read(farm(), "holes", boundary=rings).farms[0].boundary
    assert area.xy.equals(discs[0].difference(discs[1]).union(discs[2]))
