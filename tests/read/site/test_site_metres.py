"""Ground metres whatever the CRS, and CRSs that cannot be right."""

import itertools

import numpy as np
import pyproj
import pytest
import shapely
from site_samples import GEOD, LONLAT, UTM, XY, assert_is_farm, farm, frame, read, refused, save


def scattered(lon, lat, crs):
    """Twenty turbines within 3 km of a place."""
    rng = np.random.default_rng(5)
    lons, lats, _ = GEOD.fwd([lon] * 20, [lat] * 20, np.arange(20) * 18, rng.uniform(1e3, 3e3, 20))
    return frame(shapely.points(lons, lats), 4326).to_crs(crs)


def assert_true_lengths(turbines, tolerance):
    one, other = np.array(list(itertools.combinations(range(len(turbines)), 2))).T
    truth = GEOD.inv(*turbines.positions[one].T, *turbines.positions[other].T)[2]
    lengths = np.hypot(*(turbines.xy[one] - turbines.xy[other]).T)
    assert lengths == pytest.approx(truth, rel=tolerance)


@pytest.mark.parametrize(
    ("lon", "lat", "crs", "plane"),
    [
        (7.8, 55.5, 4326, 32632),
        (7.8, 55.5, 4230, 32632),
        (2.5, 48, 4807, 32631),
        (-70.5, -53, 4326, 32719),
        (180, -17, 4326, None),
        (0, 0, 4326, None),
        (15, 71, 4326, 32633),
        (7.8, 55.5, 3857, 3857),
        (145, -38, 3857, 3857),
        (-100, 32, 2277, 2277),
        (-2, 57, 27700, 27700),
        (14, 54, 3035, 3035),
        (9, 54, 31467, 31467),
        (180, -17, 32760, 32760),
        (7.8, 55.5, 4087, 4087),
        (166, -77, 3031, 3031),
    ],
)
def test_true_lengths(lon, lat, crs, plane):
    site = scattered(lon, lat, crs)
    (found,) = read(site).farms
    assert_true_lengths(found.turbines, 0.002)
    truth = shapely.get_coordinates(site.to_crs(4326).geometry)
    assert found.turbines.positions == pytest.approx(truth, abs=1e-8)
    assert plane is None or found.plane == f"EPSG:{plane}"
    along = shapely.get_coordinates(site.to_crs(found.plane).geometry)
    assert (np.argsort(found.turbines.xy, axis=0) == np.argsort(along, axis=0)).all()


@pytest.mark.parametrize(("lon", "lat", "crs"), [(180, -17, 3857), (100, 55, "ESRI:54008")])
def test_torn_or_sheared_projection(lon, lat, crs):
    assert_true_lengths(
        read(scattered(lon, lat, crs), "laid out in EPSG:32").farms[0].turbines, 0.002
    )


@pytest.mark.parametrize(("lon", "lat", "crs"), [(19.2, -33, 2048), (15, 50, 5513)])
def test_north_is_up_in_grids_that_count_southwards(lon, lat, crs):
    turbines = read(scattered(lon, lat, crs)).farms[0].turbines
    assert_true_lengths(turbines, 0.002)
    for axis in (0, 1):
        assert np.corrcoef(turbines.xy[:, axis], turbines.positions[:, axis])[0, 1] > 0.95


@pytest.mark.parametrize("crs", [UTM, 3857, None])
def test_order_and_ties_survive(crs):
    xy = np.random.default_rng(2).permutation(np.indices((6, 7)).reshape(2, -1).T) * 500.1 + XY[0]
    xy[0] += 1e-7
    found = read(xy, crs=crs).farms[0].turbines.xy
    assert (np.sign(found[:, None] - found) == np.sign(xy[:, None] - xy)).all()
    assert crs == 3857 or (found == xy).all()


def test_longitudes_up_to_360():
    positions = read(LONLAT + np.array([280, 0]), crs=4326).farms[0].turbines.positions
    assert positions[:, 0] == pytest.approx(LONLAT[:, 0] - 80)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_no_crs(tmp_path, name):
    path = save(tmp_path / name, farm().set_crs(None, allow_override=True))
    site = read(path)
    assert site.crs is None and site.farms[0].plane is None
    assert (site.farms[0].turbines.positions == XY).all()
    assert_is_farm(read(path, crs=UTM))


def test_unreadable_prj(tmp_path):
    path = save(tmp_path / "a.shp", farm())
    save(tmp_path / "a.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI")[:90])
    assert read(path, ".prj").crs is None
    wkt = pyproj.CRS(UTM).to_wkt("WKT1_ESRI")
    save(tmp_path / "a.prj", wkt.replace("Transverse_Mercator", "Unheard_Of"))
    refused(path, "a.shp", "cannot be converted", "--crs")
    for encoding in ("cp1252", "utf-16"):
        save(tmp_path / "a.prj", wkt.replace("WGS_1984_UTM", "Réseau"), encoding)
        assert_is_farm(read(path))


def test_degrees_without_a_crs():
    assert_is_farm(read(LONLAT, "--crs"), ids=list("012345"))
    assert read([(0, 0), (100, 0), (0, 80)]).crs is None


def test_override():
    wrong = farm().set_crs(32631, allow_override=True)
    assert_is_farm(read(wrong, "in place of its own WGS 84 / UTM zone 31N", crs="epsg:32632"))
    assert_is_farm(read(farm(), crs=32632))


def test_crs_that_cannot_fit():
    refused(XY, "in degrees", "--crs", crs=4326)
    refused(LONLAT, "look like degrees", "--crs", crs=UTM)
    refused(XY * 1000, "far outside", crs=UTM)
    refused(XY[:, ::-1], "swapped", crs=UTM)
    refused(XY, "'UTM 32' is not a known CRS", crs="UTM 32")
    refused(XY, "not a map CRS", crs=4978)


def test_crs_of_another_country():
    read(XY - np.array([0, 4e6]), "far outside the area", crs=25832)


def test_opposite_sides_of_the_earth():
    refused([(9, 0), (9.01, 0), (9.02, 0), (99, 0)], "row 3", "--group-by", crs=4326)
