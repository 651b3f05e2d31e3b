"""One coordinate operation for each farm, both ways."""

import pickle

import numpy as np
import pyproj
import pytest
import shapely
from site_samples import GEOD, XY, frame, read

from windgrid.geometry.crs import projection

BRITISH = pyproj.CRS(27700)
# PROJ's datum shift for the British grid ends between these two.
ASTRIDE = np.array([(681_400.0, 451_000), (682_400, 451_000), (683_400, 451_000)])


def steps(positions):
    return GEOD.inv(*positions[:-1].T, *positions[1:].T)[2]


def test_a_farm_astride_the_edge_of_a_datum_shift():
    ends = np.column_stack(
        pyproj.Transformer.from_crs(27700, 4326, always_xy=True).transform(*ASTRIDE.T)
    )
    assert steps(ends).max() > 1100
    stations = frame(shapely.points([(684_400, 451_000)]), 27700)
    box = shapely.box(681_300, 450_900, 684_500, 451_100)
    for crs in (27700, 4277):
        around = {"substations": stations.to_crs(crs), "boundary": frame([box], 27700).to_crs(crs)}
        (found,) = read(ASTRIDE, crs=27700, **around).farms
        positions = np.vstack([found.turbines.positions, found.substations.positions])
        assert steps(positions) == pytest.approx(1000, abs=1)
        assert found.turbines.positions[0] == pytest.approx(ends[0], abs=1e-8)
        assert found.substations.xy[0] == pytest.approx([684_400, 451_000], abs=0.01)
        assert shapely.hausdorff_distance(found.boundary.xy, box) < 0.01
        assert GEOD.geometry_length(found.boundary.positions) == pytest.approx(6800, abs=5)


@pytest.mark.parametrize(
    ("crs", "origin"),
    [(27700, (665_000, 451_000)), (23031, (5e5, 6e6)), (3857, (9e5, 7e6)), (2277, (2e6, 1e7)),
     (5513, (1.05e6, 7e5)), (4230, (3, 54))],
)  # fmt: skip
def test_both_ways(crs, origin):
    crs = pyproj.CRS(crs)
    given = (XY - XY[0] + 0.123456) / (1e5 if crs.is_geographic else 1) + origin
    site = pickle.loads(pickle.dumps(read(given[:5], crs=crs, substations=given[5:])))
    (found,) = site.farms
    positions = np.vstack([found.turbines.positions, found.substations.positions])
    project = pickle.loads(pickle.dumps(site.projection(None, crs)))
    assert (project(positions) == given).all()
    assert project(positions + 1e-11) == pytest.approx(given, rel=0, abs=1e-3)
    assert found.to_positions(found.turbines.xy) == pytest.approx(positions[:5], rel=0, abs=1e-9)
    assert found.to_xy(positions[:5]) == pytest.approx(found.turbines.xy, rel=0, abs=1e-3)


def test_another_crs_on_the_same_datum_is_a_plain_conversion():
    site = read(ASTRIDE, crs=27700)
    found = site.projection(None, pyproj.CRS(4277))(site.farms[0].turbines.positions)
    truth = pyproj.Transformer.from_crs(27700, 4277, always_xy=True).transform(*ASTRIDE.T)
    assert found == pytest.approx(np.column_stack(truth), rel=0, abs=1e-8)


def test_output_keeps_lengths_and_reads_back():
    lonlat = np.column_stack([np.linspace(1.9, 2.4, 30), np.full(30, 53.9)])
    xy = projection(BRITISH, lonlat)(lonlat)
    assert np.hypot(*np.diff(xy, axis=0).T) == pytest.approx(steps(lonlat), rel=1e-3)
    assert read(xy, crs=27700).farms[0].turbines.positions == pytest.approx(lonlat, rel=0, abs=1e-8)


def test_each_farm_has_its_own_operation():
    xy = np.vstack([ASTRIDE - (60_000, 0), ASTRIDE + np.array([60_000, 0])])
    site = frame(shapely.points(xy), 27700, park=list("aaabbb"))
    farms = read(site, "known at b, so", group_by="park").farms
    truth = shapely.get_coordinates(site.to_crs(4326).geometry)
    assert np.vstack([f.turbines.positions for f in farms]) == pytest.approx(truth, rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("crs", "told"),
    [("+proj=utm +zone=32 +ellps=intl", ["ballpark"]), ("+proj=utm +zone=32 +ellps=GRS80", []),
     ("+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121", [])],
)  # fmt: skip
def test_ballpark_only_where_it_matters(crs, told):
    read(XY, *told, crs=crs)
    read(XY, *told, crs=32632, substations=frame(shapely.points(XY[:1] + 250), crs))
