"""Is this a wind farm, and does the table agree with its CRS?"""

import numpy as np
import pyproj
import pytest
from site_samples import LONLAT, UTM, XY, assert_is_farm, lines, read, refused, save

OFFSETS = XY - XY[0]


def table(tmp_path, column=None, value=None, xy=XY, axes="Easting,Northing"):
    extra = (f",{column}", f",{value}") if column else ("", "")
    return save(tmp_path / "a.csv", lines(f"id,{axes}{extra[0]}", "{id},{x},{y}" + extra[1], xy))


@pytest.mark.parametrize(
    ("xy", "crs", "told"),
    [
        (OFFSETS / 1e5 + (41, -84.5), 4326, "Antarctica, at latitude -84.50"),
        (OFFSETS / 1e5 + (11, 77.5), 4326, "may be swapped"),
        (OFFSETS + np.array([5e5, 2e6]), 32750, "hemisphere"),
        (OFFSETS / 1000 + 12, 4326, "may be kilometres or metres, and not degrees"),
        (OFFSETS * 100, None, "55 km apart"),
        (OFFSETS / 1000, None, "kilometres or rotor diameters"),
    ],
)  # fmt: skip
def test_unlikely_farms(xy, crs, told):
    read(xy, told, crs=crs)


@pytest.mark.parametrize(
    ("column", "value", "told"),
    [
        ("UTM zone", "32U", "EPSG:32632"),
        ("utm_zone", 32, "EPSG:32632"),
        ("Zone", "32N", "EPSG:32632"),
        ("Zone", 32, "EPSG:32632"),
        ("Huso", 31, "EPSG:32631"),
        ("Zone", "33H", "EPSG:32733"),
        ("CRS", "WGS 84 / UTM zone 32N", "EPSG:32632"),
        ("EPSG", 25832, "--crs EPSG:25832"),
        ("Coordinate system", "ETRS89 (EPSG:25832)", "--crs EPSG:25832"),
    ],
)
def test_crs_that_the_table_contradicts(tmp_path, column, value, told):
    read(table(tmp_path, column, value), told, crs=32633)


@pytest.mark.parametrize(
    ("column", "value"),
    [("UTM zone", "32U"), ("Zone", "32S"), ("Zone", 1), ("Zone", "2C"), ("Zone", "North"),
     ("EPSG", 25832), ("EPSG", 4326), ("srid", 0), ("crs", 99999)],
)  # fmt: skip
def test_columns_that_contradict_nothing(tmp_path, column, value):
    assert_is_farm(read(table(tmp_path, column, value), crs=UTM))


def test_zone_in_a_header(tmp_path):
    read(table(tmp_path, axes="Easting UTM32N,Northing UTM32N"), "zone 32", crs=32633)
    read(table(tmp_path, axes="Easting UTM32E,Northing UTM32N"), crs=32632)
    read(table(tmp_path, axes="Easting UTM ED50,Northing UTM ED50"), crs=23032)


@pytest.mark.parametrize("value", [32632, "32632.0", '"32,632"', "32 632", "epsg:32632"])
def test_crs_from_a_column(tmp_path, value):
    assert_is_farm(read(table(tmp_path, "EPSG", value), "from the column 'EPSG'"))


def test_datum_from_a_column(tmp_path):
    ed50 = np.column_stack(
        pyproj.Transformer.from_crs(4326, 4230, always_xy=True).transform(*LONLAT.T)
    )
    assert_is_farm(read(table(tmp_path, "EPSG", 4230, ed50, "lon,lat"), "ED50"))
    assert_is_farm(read(table(tmp_path, "EPSG", 25833, LONLAT, "lon,lat")))


def test_several_crss_are_read_one_at_a_time(tmp_path):
    path = table(tmp_path, "EPSG", 32632)
    save(path, path.read_text() + "far,500000,6000000,32633\n")
    refused(path, "several CRSs", "--where")
    assert_is_farm(read(path, "from the column", where="EPSG=32632"))


def test_zone_prefix():
    prefixed = XY + np.array([32e6, 0])
    assert (read(prefixed, "EPSG:4647", crs=25832).farms[0].turbines.xy == XY).all()
    assert (read([*prefixed[:3], *XY[3:]], "prefix", crs=UTM).farms[0].turbines.xy == XY).all()
    assert_is_farm(read(prefixed, crs=4647), ids=list("012345"))
    refused(prefixed, "zone prefix 32", "EPSG:4647", crs=25833)
    read(prefixed, "EPSG:4647")
    refused(XY, "no zone prefix", crs=4647)
    read(XY + np.array([4e6, 0]), "zone prefix 4", crs=31467)


def test_x_that_may_be_north(tmp_path):
    poland = OFFSETS + np.array([680_000, 355_000])
    path = table(tmp_path, xy=poland, axes="X,Y")
    read(path, 'X is north. If the table follows that, pass --x "Y" --y "X"', crs=2180)
    assert (read(path, crs=2180, x="Y", y="X").farms[0].turbines.given == poland[:, ::-1]).all()
    read(table(tmp_path, xy=poland), crs=2180)
    # In Gauss-Krüger the values themselves tell.
    germany = XY + np.array([3e6, -2e5])
    read(table(tmp_path, xy=germany, axes="X,Y"), crs=31467)
    read(table(tmp_path, xy=germany[:, ::-1], axes="X,Y"), "x as the north", crs=31467)


def test_very_many_turbines_at_one_position():
    refused([*XY, *[XY[0]] * 1000], "1,001 turbines stand at the same position", "424000.25")
    assert len(read([*XY, *[XY[0]] * 96], "same position").farms[0].turbines) == 102
