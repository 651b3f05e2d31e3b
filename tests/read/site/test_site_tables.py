"""CSV, text and workbooks."""

import datetime
import random

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pyproj
import pytest
from site_samples import IDS, LONLAT, UTM, XY, assert_is_farm, column, lines, read, refused, save

from windgrid.read.formats.text import decode
from windgrid.read.tables.numbers import parse_angle, parse_number
from windgrid.runtime.errors import WindgridError, WindgridWarning

METRES = lines("id,x,y", "{id},{x},{y}")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("WTG,Latitude,Longitude", "{id},{y},{x}"),
        ("LON;LAT;Name", "{x};{y};{id}"),
        ("xlong\tylat\tturbine_id", "{x}\t{y}\t{id}"),
        ("Turbine No.|Lat (°N)|Long [deg]", "{id}|{y}|{x}"),
        ("Nr;Breite;Länge", "{id};{y};{x}"),
        ("id,Lat,Lon,Min gap,Long name", "{id},{y},{x},4,Horns Rev"),
        ("# name lat lon", "{id} {y} {x}"),
        ('"id", "LatDD", "LongDD"', '"{id}", "{y}", "{x}"'),
        ("sep=;\nid;lat;lng", '="{id}";{y};{x}'),
    ],
)
def test_degrees(tmp_path, header, row):
    assert_is_farm(read(save(tmp_path / "a.csv", lines(header, row, LONLAT))))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Name,Northing (m),Easting (m)", "{id},{y},{x}"),
        ("Layout rev. C, in x, y\n\n,,\nid,POINT_X,POINT_Y", "{id},{x},{y}\n,,"),
        ("id;E;N\n-;m;m", "{id};{x};{y}"),
        ("WEA;Rechtswert;Hochwert;", "{id};{x};{y};"),
        ("id,UTM X,UTM Y", '{id},"{x:,}","{y:,}"'),
        ("Turbine name   Easting [m]   Northing [m]", "{id}   {x}   {y}"),
        ("id X (m) Y (m)", "{id} {x} {y}"),
        ("id,x,y,x offset,y offset", "{id},{x} m,{y} m,1,2"),
        ("id,WKT", '{id},"POINT Z ({x} {y} 90)"'),
    ],
)
def test_metres(tmp_path, header, row):
    assert_is_farm(read(save(tmp_path / "a.txt", lines(header, row)), crs=UTM))


@pytest.mark.parametrize("thousands", ["", ".", " ", "\xa0", "'"])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_decimal_comma(tmp_path, thousands, separator):
    text = lines("id;x;y;hub", "{id};{x:_};{y:_};90.5").replace(".", ",").replace("_", thousands)
    site = read(save(tmp_path / "a.csv", text.replace(";", separator)), crs=UTM)
    assert_is_farm(site)
    assert column(site, "hub") == [90.5] * 6


@pytest.mark.parametrize(("decimal", "x"), [(".", 650.25), (",", 650250)])
def test_ambiguous_mark(tmp_path, decimal, x):
    path = save(tmp_path / "a.csv", "x;y\n650.250;100.500\n651.250;150.500\n")
    refused(path, "a.csv, row 2", "'650.250'", "--decimal")
    assert read(path, decimal=decimal).farms[0].turbines.xy[0, 0] == x
    refused(path, "--decimal", decimal="comma")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(tmp_path, encoding, end):
    text = lines("id,x,y,owner", "{id},{x},{y},Ørsted 風").replace("\n", end)
    assert column(read(save(tmp_path / "a.csv", text, encoding)), "owner")[0] == "Ørsted 風"


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1252", "Møller"),
        ("cp1251", "Северная турбина"),
        ("gb18030", "江苏如东海上风电场一期工程"),
    ],
)
def test_code_pages(tmp_path, encoding, word):
    path = save(tmp_path / "a.csv", lines("id,x,y,owner", "{id},{x},{y}," + word), encoding)
    assert column(read(path, "--encoding"), "owner")[0] == word
    assert column(read(path, encoding=encoding), "owner")[0] == word
    refused(path, "line 2", "--encoding", encoding="utf-8")
    refused(path, "not a known encoding", encoding="klingon")


def test_decode():
    assert decode("0 1\r\n1 0\r\n".encode("utf-16"), "a") == "0 1\n1 0\n"
    with pytest.warns(WindgridWarning, match="cp1252"):
        assert decode("55°".encode("cp1252"), "b") == "55°"
    for data, cause in [("øæåé\n".encode() + b"\xff", "line 2"), (b"\x89PNG\0\1\2", "not a text")]:
        with pytest.raises(WindgridError, match=cause):
            decode(data, "c")


def sexagesimal(angle):
    minutes, seconds = divmod(abs(angle) * 3600, 60)
    return int(minutes // 60), int(minutes % 60), seconds


@pytest.mark.parametrize(
    "style",
    [
        "{d}°{m}'{s:.5f}\"{h}",
        "{h} {d}º {m}′ {s:.5f}″",
        "{sign}{d} {m} {s:.5f}",
        "{d}:{m}:{s:.5f}{h}",
        "{d}°{minutes:.7f}'{h}",
        "{h}{d} {minutes:.7f}",
        "{sign}{d}d{m}m{s:.5f}s",
        "{degrees:.9f}° {h}",
        "{d}-{m}-{s:.5f}{h}",
        "{d}°{m}'{s:.5f}''{h}",
    ],
)
def test_angles_read_back(style):
    rng = random.Random(1)
    for angle in [-0.5, *(rng.uniform(-90, 90) for _ in range(50))]:
        d, m, s = sexagesimal(angle)
        for sides in ("NS", "EW"):
            text = style.format(
                d=d, m=m, s=s, minutes=m + s / 60, degrees=abs(angle),
                h=sides[angle < 0], sign="-" * (angle < 0),
            )  # fmt: skip
            assert parse_angle(text, sides) == pytest.approx(angle, abs=1e-8), text
            assert parse_angle(text.replace(".", ","), sides) == pytest.approx(angle, abs=1e-8)


@pytest.mark.parametrize(
    "text", ["55°61'N", "55.5°30'N", "55°30'E", "-55°30'N", "N55S", "55..5", "inf"]
)
def test_bad_angles(text):
    with pytest.raises(ValueError):
        parse_angle(text, "NS")


@pytest.mark.parametrize("text", ["1,23", "12,34.5", "1.2.3", "1e999", "1_000", "4 24000", "nan"])
def test_bad_numbers(text):
    with pytest.raises(ValueError):
        parse_number(text, ".")


@pytest.mark.parametrize(
    ("header", "style"),
    [
        ("id,Y,X", "{}°{}'{:.4f}\"{}"),
        ("id,Latitude (d m s),Longitude (d m s)", "{} {} {:.4f}"),
        ("id,LatD,LatM,LatS,Lat dir,LonD,LonM,LonS,Lon dir", "{},{},{:.4f},{}"),
        ("id,Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec", "{},{},{:.4f}"),
        ("id,Lat deg,Lat min,Lat sec,N/S,Lon deg,Lon min,Lon sec,E/W", "{},{},{:.4f},{}"),
    ],
)
def test_minutes_and_seconds(tmp_path, header, style):
    cells = [
        (style.format(*sexagesimal(x), "E"), style.format(*sexagesimal(y), "N")) for x, y in LONLAT
    ]
    assert_is_farm(read(save(tmp_path / "a.csv", lines(header, "{id},{y},{x}", cells))))


@pytest.mark.parametrize(
    ("header", "row", "told"),
    [
        ("id,Lat (°S),Lon (°W)", "{id},{y},{x}", []),
        ("id,Lat,,Lon,", "{id},{y},S,{x},W", []),
        ("", "{y}°S {x}°W", ["x from 'column_2'"]),
        ("", "S{y};W{x}", ["x from 'column_2'"]),
    ],
)
def test_hemispheres(tmp_path, header, row, told):
    site = read(save(tmp_path / "a.csv", lines(header, row, LONLAT)), *told)
    assert site.farms[0].turbines.positions == pytest.approx(-LONLAT, abs=1e-8)


@pytest.mark.parametrize(("unit", "metres"), [("km", 1000), ("ft", 0.3048), ("US ft", 1200 / 3937)])
def test_units_in_the_header(tmp_path, unit, metres):
    path = save(tmp_path / "a.csv", lines(f"id,x ({unit}),y ({unit})", "{id},{x},{y}", XY / metres))
    assert_is_farm(read(path, "converted 'x", "converted 'y", crs=UTM))


def test_crs_from_the_title_a_prj_or_the_wkt(tmp_path):
    assert_is_farm(read(save(tmp_path / "a.csv", "All in EPSG:32632\n" + METRES), UTM))
    save(tmp_path / "b.prj", pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    assert_is_farm(site := read(save(tmp_path / "b.csv", METRES)))
    assert tmp_path / "b.prj" in site.files
    assert_is_farm(
        read(save(tmp_path / "c.csv", lines("id,geom", "{id},SRID=32632;POINT({x} {y})")))
    )


def test_angles_that_are_not_degrees(tmp_path):
    refused(
        save(tmp_path / "a.csv", "Lat (DD.MMSS),Lon (DD.MMSS)\n55.3010,7.4801"), "not in degrees"
    )
    refused(save(tmp_path / "b.csv", "Lat (rad),Lon (rad)\n0.9686,0.1361"), "not in degrees")
    refused(save(tmp_path / "c.csv", "Lat,Lon\n55.5,7.8"), "projected CRS", crs=UTM)


def test_rows_in_several_zones(tmp_path):
    text = lines("id,x,y,UTM zone", "{id},{x},{y},32N").replace("32N", "31N", 1)
    refused(save(tmp_path / "a.csv", text), "several CRSs", crs=UTM)


def test_degrees_and_metres_side_by_side(tmp_path):
    table = pd.DataFrame(np.hstack([XY, LONLAT]), columns=["Easting", "Northing", "Lon", "Lat"])
    table.assign(id=IDS).to_csv(path := tmp_path / "a.csv", index=False)
    assert_is_farm(read(path, "x from 'Lon'"))
    assert_is_farm(site := read(path, "x from 'Easting'", crs=UTM))
    assert column(site, "Lon") == LONLAT[:, 0].tolist()


def test_rival_columns(tmp_path):
    path = save(tmp_path / "a.csv", lines("id,X old,Y old,X new,Y new", "{id},1,2,{x},{y}"))
    refused(path, "'X old'", "'Y new'", "--x")
    assert_is_farm(read(path, x="x new", y="Y new", crs=UTM))
    refused(path, "same column", x="X new", y="X new")


def test_columns_of_unknown_name(tmp_path):
    path = save(tmp_path / "a.csv", lines("a,b,c", "{id},{y},{x}"))
    refused(path, "'a', 'b', 'c'", "--x")
    refused(path, "'d'", x="d", y="b")
    refused(path, "no column 'e' for --id", x="c", y="b", id="e")
    assert_is_farm(read(path, x="c", y="b", id="a", crs=UTM))
    assert_is_farm(read(path, x="3", y="2", id="a", crs=UTM))


def test_no_header(tmp_path):
    text = lines("", "{x} {y}").replace(".", ",")
    site = read(save(tmp_path / "a.txt", text), "x from 'column_1'", crs=UTM)
    assert_is_farm(site, ids=list("012345"))
    path = save(tmp_path / "b.txt", lines("My farm", "T{id}\t{x}\t{y}\t90"))
    site = read(path, "x from 'column_2'", "ids from 'column_1'", crs=UTM)
    assert_is_farm(site, ids=[f"T{name}" for name in IDS])
    refused(path := save(tmp_path / "c.csv", lines("", "{id},{y},{x}", LONLAT)), "--x")
    assert_is_farm(read(path, x="3", y="2", id="column_1", crs=4326))


@pytest.mark.parametrize(
    ("header", "row", "number"),
    [
        ("id,x,y", "{id},{x},{y}", 2),
        ("", "T{id},{x},{y}", 1),
        ("id,WKT", "{id},POINT ({x} {y})", 2),
    ],
)
@pytest.mark.parametrize("index", [0, 3, 5])
def test_mistyped_coordinate(tmp_path, header, row, number, index):
    values = XY.tolist()
    values[index][0] = "4240O0.25"
    path = save(tmp_path / "a.csv", lines(header, row, values))
    refused(path, f"a.csv, row {number + index}:", "4240O0.25")


def test_coordinates_off_the_earth(tmp_path):
    values = LONLAT.copy()
    values[4, 1] *= 10
    refused(save(tmp_path / "a.csv", lines("id,lon,lat", "{id},{x},{y}", values)), "a.csv, row 6")
    refused(save(tmp_path / "b.csv", "lat,lon\n120.1,30.1\n120.11,30.1\n"), "swapped")
    refused(save(tmp_path / "c.csv", METRES.replace("424000.25", "42400025")), "row 2", crs=UTM)


def test_broken_rows(tmp_path):
    refused(save(tmp_path / "a.csv", METRES.replace("424560.25", "424560,25")), "row 3", "4 cells")
    refused(save(tmp_path / "b.csv", METRES.rpartition(",")[0]), "row 7", "cut short")
    refused(save(tmp_path / "c.csv", METRES.replace("007", '"007')), "row 4", "quotation")
    refused(save(tmp_path / "d.csv", "id,x,y\n"), "no rows")
    refused(save(tmp_path / "e.csv", "\n \n"), "empty")
    read(save(tmp_path / "f.csv", lines("id,x,y,z", "{id},{x},{y},90")[:-6]), "cut short")


def test_rows_that_are_no_turbines(tmp_path):
    text = METRES + "id,x,y\n013,,\n014,n/a,-\n# moved in May\nTotal,2547570,36889653\n"
    site = read(save(tmp_path / "a.csv", text), "rows 9, 10: skipped", "row 11, 12", crs=UTM)
    assert_is_farm(site)


def test_attributes_keep_their_meaning(tmp_path):
    row = '{id},{x},{y},NA,0{id},3600,"1,2",31.01.2024,12345678901234567890,=1+1,'
    site = read(save(tmp_path / "a.csv", lines("id,x,y,region,code2,kW,list,day,key,f,f", row)))
    assert site.farms[0].turbines.attributes[0] == {
        "region": "NA", "code2": "0001", "kW": 3600, "list": "1,2", "day": "31.01.2024",
        "key": "12345678901234567890", "f": "=1+1", "f_2": None,
    }  # fmt: skip


def workbook(path, *names):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    book.active.append(["Issued for review"])
    for name in names:
        sheet = book.create_sheet(name)
        for row in (["Layout"], [], [None, "WTG", "Latitude", "Longitude", "Built", "Owner"]):
            sheet.append(row)
        for number, (x, y) in zip(IDS, LONLAT, strict=True):
            sheet.append([None, int(number), y, str(x), datetime.datetime(2020, 1, 2), "None"])
            sheet.cell(sheet.max_row, 2).number_format = "000"
    book.save(path)
    return book


def test_workbook(tmp_path):
    book = workbook(path := tmp_path / "a.xlsx", "Rev A", "Rev B")
    refused(path, "Rev A, Rev B", "--layer")
    assert_is_farm(site := read(path, layer="rev b"))
    assert site.farms[0].turbines.attributes[0] == {"Built": "2020-01-02", "Owner": "None"}
    book["Rev A"].sheet_state = "hidden"
    book.save(path)
    assert_is_farm(read(path, "from Rev B"))
    book["Rev B"]["C6"] = "55,4,1"
    book.save(path)
    refused(path, "a.xlsx, sheet Rev B, row 6", "55,4,1")


def test_damaged_and_old_workbooks(tmp_path):
    workbook(path := tmp_path / "a.xlsx", "A")
    path.write_bytes(path.read_bytes()[:3000])
    refused(path, "a.xlsx", "cut short")
    (tmp_path / "a.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600))
    refused(tmp_path / "a.xls", "old Excel", ".xlsx")


def test_opendocument(tmp_path):

    table = pd.DataFrame({"id": IDS, "lon": LONLAT[:, 0], "lat": LONLAT[:, 1]})
    pyogrio.write_dataframe(table, tmp_path / "a.ods")
    assert_is_farm(read(tmp_path / "a.ods"))
