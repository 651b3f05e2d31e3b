"""The setback, parcels that touch at a corner, and the gaps that crossings bridge."""

import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, affinity, box
from site_samples import farm, refused

import windgrid

ELL = box(-200, -200, 1200, 200) | box(800, -200, 1200, 1200)
WEST, EAST = box(-200, -1000, 490, 1000), box(510, -1000, 1500, 1000)
ROAD = LineString([(500, -5000), (500, 5000)])


def build(turbines, substation=(0, 0), **options):
    """Return the layout and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as told:
        layout = windgrid.build(turbines, substations=[substation], detours=True, **options)
    return layout, " ".join(str(one.message) for one in told)


def laid(layout):
    return layout.route(cables=[(4, 10)]).cables.union_all()


def faults(layout, *path):
    drawn = gpd.GeoDataFrame(geometry=[LineString(path)])
    return list(layout.check(drawn, capacity=4).faults["fault"])


def test_a_setback_needs_a_boundary_and_room():
    refused(farm(), "needs a boundary", setback=30)
    refused([(0, 0), (900, 0)], "leaves nothing", boundary=ELL, setback=300)


@pytest.mark.parametrize("y", [300, 253, 250, 1000])  # straight lines that graze the setback, too
@pytest.mark.parametrize("setback", [0.5, 30])
def test_the_setback_is_kept_in_full(y, setback):
    layout, _ = build([(1000, y - 39)], boundary=ELL, setback=setback)
    assert laid(layout).distance(ELL.boundary) > setback - 0.11


def test_the_check_takes_the_setback_as_it_is():
    layout, told = build([(1000, 0)], boundary=ELL, setback=30)
    assert not told and layout._site.farms[0].boundary.xy.equals(ELL)
    assert not faults(layout, (0, 0), (500, -170), (1000, 0))
    assert faults(layout, (0, 0), (500, -170.5), (1000, 0)) == ["boundary"]


def test_cables_leave_the_setback_by_a_short_way():
    layout, told = build(
        [(300, 195), (900, 1195), (700, 200)], (-195, 190), boundary=ELL, setback=30
    )
    assert "within the setback of 30 m: 0, 1, 2, S0, by up to 30.0 m" in told
    cables = laid(layout)
    assert ELL.buffer(1).covers(cables)
    points = shapely.multipoints([(300, 195), (900, 1195), (700, 200), (-195, 190)])
    assert points.buffer(65).covers(cables - ELL.buffer(-29.8))
    assert faults(build([(700, 195)], (0, 195), boundary=ELL, setback=30)[0], (0, 195), (700, 195))


def test_a_setback_that_splits_the_lease_is_named():
    waisted = box(-200, -200, 200, 200) | box(0, -25, 900, 25) | box(800, -200, 1200, 200)
    layout, told = build([(0, 100), (1000, 0)], boundary=waisted, setback=30)
    assert "closes the way between 1 and the rest" in told
    with pytest.raises(windgrid.WindgridError):
        layout.route(4)


@pytest.mark.parametrize("setback", [None, 0.2, 20])
@pytest.mark.parametrize(("shift", "turn"), [(0, 0), (0, 31), (-0.2, 10), (0.6, 0)])
def test_no_cable_passes_a_corner(shift, turn, setback):
    def turned(shape):
        return affinity.rotate(shape, turn, origin=(0, 0))

    parcels = [box(-300, -300, 300, 300), box(300 + shift, 300 + shift, 900, 900)]
    end = turned(shapely.Point(600, 600)).coords[0]
    layout, _ = build([end], boundary=list(map(turned, parcels)), setback=setback)
    assert faults(layout, (0, 0), end) == ["boundary"]
    with pytest.raises(windgrid.WindgridError):
        layout.route(4)
    parcels += [box(-300, -300, 1500, -100), box(1300, -300, 1500, 900), box(800, 700, 1500, 900)]
    assert laid(build([end], boundary=list(map(turned, parcels)), setback=setback)[0]).length > 2500


def test_slivers_and_narrow_strips_still_join_parcels():
    for join in (box(300.4, -300, 900, 300), box(290, -1.5, 510, 1.5) | box(500, -300, 900, 300)):
        layout, _ = build([(600, 0)], boundary=[box(-300, -300, 300, 300), join])
        assert laid(layout).length == pytest.approx(600)


@pytest.mark.parametrize("setback", [None, 30])
@pytest.mark.parametrize("road", [ROAD, ROAD.buffer(4), ROAD.buffer(12)])
def test_a_crossing_bridges_its_gap(road, setback):
    options = {"boundary": [WEST, EAST], "setback": setback, "crossings": (road, 5000)}
    layout, _ = build([(1000, 300)], **options)
    network = layout.route(cables=[(4, 10)])
    assert network.cost == pytest.approx(10 * np.hypot(1000, 300) + 5000, rel=0.002)
    for y in range(0, 60, 12):  # wherever the barriers lie
        assert not faults(layout, (0, 0), (400, y), (600, y + 80), (1000, 300))
    assert faults(layout, (0, 0), (495, -600), (495, 300), (1000, 300)) == ["boundary"]


def test_a_turbine_beside_a_bridged_gap_is_named():
    _, told = build([(520, 0)], boundary=[WEST, EAST], setback=30, crossings=(ROAD, 5))
    assert "within the setback of 30 m: 0, by up to 20.0 m" in told


def test_no_cable_follows_a_gap():
    bend = shapely.Point(0, -1000)
    parcels = [bend.buffer(990, quad_segs=90), bend.buffer(1400) - bend.buffer(1010, quad_segs=90)]
    layout, _ = build(
        [(260, 0)],
        (-260, 0),
        boundary=parcels,
        crossings=(bend.buffer(995, quad_segs=90).exterior, 1e6),
    )
    assert shapely.union_all(parcels).buffer(2).covers(laid(layout))


@pytest.mark.parametrize(
    ("east", "crossing"),
    [(EAST, LineString([(0, 100), (1000, 150)])), (box(600, -1000, 1500, 1000), ROAD)],
    ids=["it only cuts across", "the gap is wide"],
)
def test_other_gaps_stay_closed(east, crossing):
    layout, _ = build([(1000, 300)], boundary=[WEST, east], crossings=(crossing, 5000))
    assert layout._site.farms[0].adjusted_boundary is None
