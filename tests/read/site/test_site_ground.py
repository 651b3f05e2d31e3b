"""Zones and crossings with their prices, and the forms in which they are given."""

import ezdxf
import numpy as np
import pytest
import shapely
from site_samples import UTM, XY, farm, frame, read, refused, save

X, Y = XY[0]
WOOD = shapely.box(X + 100, Y + 100, X + 300, Y + 200)
ROAD = shapely.LineString([(X + 400, Y - 500), (X + 400, Y + 900)])
FAR = shapely.box(X + 50_000, Y, X + 50_100, Y + 100)


def priced(layers):
    return [(layer.name, layer.prices.tolist()) for layer in layers]


def test_without_the_options_there_is_no_ground():
    site = read(farm())
    assert site.ground is None and site.farms[0].ground is None


def test_every_form_of_a_price(tmp_path):
    wood = save(tmp_path / "wood.shp", frame([WOOD], cost=[7.5]).to_crs(4326))
    for given in (f"{wood}=7.5", f"{wood}=cost", (wood, 7.5), (str(wood), "COST"), [(wood, "7.5")]):
        site = read(farm(), zones=given)
        (layer,) = site.farms[0].ground.zones
        assert priced([layer]) == [("wood", [7.5])] and wood in site.files
        assert shapely.hausdorff_distance(layer.shapes[0], WOOD) < 0.01
    mixed = [(WOOD, 1), f"{wood}=2", (frame([ROAD], eur=[3]), "eur"), ([WOOD, ROAD], 4)]
    assert priced(read(farm(), zones=mixed).farms[0].ground.zones) == [
        ("zones", [1]), ("wood", [2]), ("zones_2", [3]), ("zones_3", [4, 4]),
    ]  # fmt: skip


def test_names_that_hold_an_equals_sign(tmp_path):
    path = save(tmp_path / "year=2024" / "a=b.geojson", frame([ROAD], **{"c=d": [9]}))
    assert priced(read(farm(), crossings=f"{path}=c=d").ground.crossings) == [("a=b", [9])]
    refused(farm(), "has no price", crossings=str(path))
    frame([ROAD]).to_file(tmp_path / "osm.gpkg", layer="highway=track")
    site = read(farm(), zones=f"{tmp_path / 'osm.gpkg'}:highway=track=25")
    assert priced(site.ground.zones) == [("highway=track", [25])]
    refused(farm(), r"C:\no\wood.shp: no such file", zones=r"C:\no\wood.shp=5")


def test_shapes_keep_their_order_and_only_near_ones_count():
    ring = shapely.LineString(WOOD.exterior)
    layer = frame([ROAD, FAR, shapely.MultiPolygon([WOOD, FAR]), ring], p=[1, 2, 3, 4])
    site = read(farm(), zones=(layer, "p"), trench_cost=50, corridor_width=4)
    ground = site.farms[0].ground
    assert (ground.trench_cost, ground.corridor_width) == (50, 4)
    assert priced(ground.zones) == priced(site.ground.zones) == [("zones", [1, 3, 4])]
    assert shapely.equals(ground.zones[0].shapes, [ROAD, WOOD, ring]).all()
    in_degrees = frame([ROAD]).to_crs(4326).geometry[0]
    assert shapely.hausdorff_distance(site.ground.zones[0].shapes[0], in_degrees) < 1e-8


def test_farms_share_a_shape_that_the_site_holds_once():
    site = read(farm(park=list("aaabbb")), group_by="park", crossings=(ROAD, 5))
    assert [len(one.ground.crossings[0].shapes) for one in (*site.farms, site)] == [1, 1, 1]


def test_closed_lines_outline_areas_only_in_drawings_and_tables(tmp_path):
    drawing = ezdxf.new()
    for layer in ("forest", "ring road"):
        corners = WOOD.exterior.coords[:-1]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing.saveas(path := tmp_path / "plan.dxf")
    site = read(farm(), "no CRS", "no CRS", zones=[f"{path}:forest=9", f"{path}:ring road=1"])
    assert [one.shapes[0].geom_type for one in site.ground.zones] == ["Polygon", "LineString"]
    refused(farm(), "several layers could hold the zones", zones=f"{path}=9")
    read(farm(), "priced as lines", zones=(shapely.LineString(WOOD.exterior), 9))
    (line,) = read(farm(), crossings=(np.array(ROAD.coords), 9)).farms[0].ground.crossings
    assert line.shapes[0].equals(ROAD)


@pytest.mark.parametrize(
    ("price", "said"),
    [
        (None, "has no price"), (-1, "cannot be -1"), ("-1", "cannot be '-1'"),
        (float("nan"), "cannot be nan"), ("inf", "cannot be 'inf'"), (True, "cannot be True"),
        ("15,000", "neither a column nor a plain number"), ("toll", "no column 'toll'"),
        ("gap", "row 1: 'gap' is not a price, but empty"), ("low", "row 0: 'low'"),
        ("text", "but 'dear'"), ("either", "'1.500'"),
    ],
)  # fmt: skip
def test_bad_prices(price, said):
    columns = {"gap": [1, None], "low": [-5, 1], "text": ["1", "dear"], "either": ["1.500", "2"]}
    refused(farm(), said, crossings=[(frame([ROAD, WOOD], **columns), price)])


def test_prices_as_text_with_a_decimal_comma(tmp_path):
    path = save(tmp_path / "a.csv", f"WKT;Preis\n{WOOD.wkt};1.200,50\n{ROAD.wkt};25\n")
    site = read(farm(), "no CRS", zones=f"{path}=Preis")
    assert priced(site.ground.zones) == [("a", [1200.5, 25])]


def test_doubtful_layers(monkeypatch):
    spot = shapely.Point(X, Y + 5)
    read(farm(), "row 1: skipped, as points cannot be zones", zones=(frame([WOOD, spot]), 1))
    refused(farm(), "only points", crossings=([spot, spot, spot], 1))
    refused(farm(), "no shape lies within 10 km", zones=(FAR, 1))
    read(farm(), "holds no shapes", zones=(frame([], UTM), 1))
    read(farm(), "has no effect", zones=(WOOD, 1), corridor_width=5)
    monkeypatch.setattr("windgrid.read.site.areas.FARM_SHAPES", 1)
    refused(farm(), "2 shapes lie within 10 km", zones=([WOOD, ROAD], 1))
