"""Headers and cells, as people lay them out in spreadsheets."""

import csv
import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from site_samples import IDS, LONLAT, UTM, XY, assert_is_farm, column, lines, read, refused, save

from windgrid.read import read_site
from windgrid.read.tables.cells import is_comment, is_error_cell


def sexagesimal(angle):
    minutes, seconds = divmod(angle * 3600, 60)
    return [int(minutes // 60), int(minutes % 60), round(seconds, 5)]


def turbine_rows(fields):
    """Make the rows of data: each field stands for one cell or several."""
    rows = []
    for name, (x, y), (lon, lat) in zip(IDS, XY.tolist(), LONLAT.tolist(), strict=True):
        cells = {"id": [name], "x": [x], "y": [y], "lon": [lon], "lat": [lat], "90": [90]}
        cells |= {"LON": sexagesimal(lon), "LAT": sexagesimal(lat), "x+": [x + 99], "y+": [y + 99]}
        cells["lat°"] = ["{}°{}'{}\"N".format(*cells["LAT"])]
        cells["lon°"] = ["{}°{}'{}\"E".format(*cells["LON"])]
        rows.append([cell for field in fields.split() for cell in cells.get(field, [field])])
    return rows


@pytest.fixture(params=["xlsx", "csv", "frame"])
def table(request, tmp_path):
    """Save a header, written with | between cells and / between rows, over rows of data."""

    def make(header, fields):
        top = [[cell or None for cell in row.split("|")] for row in header.split(" / ")]
        rows = top + (turbine_rows(fields) if isinstance(fields, str) else fields)
        if request.param == "csv":
            with (tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
            return tmp_path / "a.csv"
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path := tmp_path / "a.xlsx")
        return (
            path
            if request.param == "xlsx"
            else pd.read_excel(path, engine="openpyxl", dtype=object, na_filter=False)
        )

    return make


@pytest.mark.parametrize(
    ("header", "fields"),
    [
        ("WTG|Latitude|||Longitude / |Deg|Min|Sec|Deg|Min|Sec", "id LAT LON"),
        ("WTG|Latitude|||Longitude", "id LAT LON"),
        ("WTG|Latitude|||Longitude / |°|'|\"|°|'|\"", "id LAT LON"),
        ("WTG|Latitude|||Longitude / |D|M|S|D|M|S", "id LAT LON"),
        ("WTG||Latitude|||Longitude / |deg|min|sec|deg|min|sec", "id LAT LON"),
        ("WEA|Länge|||Breite / |Grad|Minuten|Sekunden|Grad|Minuten|Sekunden", "id LON LAT"),
        ("|Latitude||||Longitude / WTG|N/S|Deg|Min|Sec|E/W|Deg|Min|Sec", "id N LAT E LON"),
        ("WTG|Latitude||||Longitude / |Deg|Min|Sec||Deg|Min|Sec", "id LAT N LON E"),
        ("WTG|WGS84 / |Latitude|||Longitude / |Deg|Min|Sec|Deg|Min|Sec", "id LAT LON"),
        ("WTG|Lat|Lat|Lat|Lon|Lon|Lon / |deg|min|sec|deg|min|sec", "id LAT LON"),
        ("WTG|Y|||X / |deg|min|sec|deg|min|sec", "id LAT LON"),
        ("Rev C /  / WTG|Position (WGS 84) / |Latitude|Longitude", "id lat lon"),
        ("WTG|Latitude|Longitude / |WGS84|WGS84 / |[°]|[°]", "id lat lon"),
        ("WTG|Latitude|Longitude / |decimal degrees|decimal degrees", "id lat lon"),
        ("WTG|Water depth (m LAT)|Lat|Long", "id 90 lat lon"),
        ("Name|Breite/Latitude|Länge/Longitude", "id lat lon"),
        ("Name|纬度|经度", "id lat lon"),
        ("Name|Широта|Долгота", "id lat lon"),
        ("Name|Szerokość geograficzna|Długość geograficzna", "id lat lon"),
    ],
)
def test_degrees(table, header, fields):
    site = read(table(header, fields))
    assert_is_farm(site)
    assert len(site.farms[0].turbines.attributes[0]) == fields.count("90")


@pytest.mark.parametrize(
    ("header", "fields"),
    [
        ("id|N-Koordinat|E-Koordinat|Kommentar", "id y x"),
        ("id|Nordkoordinat|Østkoordinat", "id y x"),
        ("id|Nord|Est", "id y x"),
        ("id|N (UTM 32N)|E (UTM 32N)", "id y x"),
        ("id|UTM32_N|UTM32_E", "id y x"),
        ("id|X (north)|Y (east)", "id y x"),
        ("id|X|Y / |North|East", "id y x"),
        ("id|UTM zone 32 / |N|E / |m|m", "id y x"),
        ("|Easting|Northing / id|ETRS89 UTM 32N|ETRS89 UTM 32N", "id x y"),
    ],
)
def test_metres(table, header, fields):
    assert_is_farm(read(table(header, fields), crs=UTM))


def test_names_from_the_upper_row(table):
    site = read(table("No.|Turbine ID|WGS84||Hub / ||Latitude|Longitude", "1 id lat lon 90"))
    assert_is_farm(site)
    assert column(site, "Hub") == [90] * 6


@pytest.mark.parametrize(
    ("header", "fields", "x", "y"),
    [
        ("id|Rev A||Rev B / |X|Y|X|Y", "id x+ y+ x y", "Rev B X", "Rev B Y"),
        ("id|Easting||Northing / |old|new|old|new", "id x+ x y+ y", "Easting new", "Northing new"),
    ],
)
def test_rivals_under_merged_headings(table, header, fields, x, y):
    refused(source := table(header, fields), repr(x), "--x")
    assert_is_farm(read(source, x=x, y=y, crs=UTM))


def test_crs_over_the_chosen_columns(table):
    source = table("id|EPSG:4326||EPSG:32632 / |Lon|Lat|Easting|Northing", "id lon lat x y")
    assert_is_farm(read(source, "CRS EPSG:32632", x="Easting", y="Northing"))
    assert_is_farm(read(source, "CRS EPSG:4326", "x from 'Lon'"))


def test_degrees_of_an_old_datum(table):
    read(source := table("id|ED 1950 / |Lat|Lon", "id lat lon"), "EPSG:4230")
    assert read(source, crs="EPSG:4230").crs.to_epsg() == 4230


def test_one_angle_in_two_notations(table):
    source = table("id|Latitude||Longitude / |DMS|Decimal|DMS|Decimal", "id lat° lat lon° lon")
    assert_is_farm(read(source, "x from 'Longitude Decimal'"))


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Turbine ID|Hub height|East|North /  / Mølle|Navhøjde|Øst|Nord", ["as one header"]),
        ("Mølle|Navhøjde|Øst|Nord / Turbine ID|Hub height|East|North", []),
        ("Turbine ID|Hub height|East|North / Mølle|Navhøjde|Rytai|Šiaurė", ["as one header"]),
    ],
)
def test_two_languages(table, header, told):
    assert_is_farm(site := read(source := table(header, "id 90 x y"), *told, crs=UTM))
    assert column(site, "Hub height") == [90] * 6
    assert_is_farm(read(source, *told, crs=UTM, id="Mølle"))


@pytest.mark.parametrize("header", ["id|Pk|Ik|Note", "id|Pk|Ik", "|Pk|Ik|Note|More"])
def test_unknown_names_are_never_taken_for_a_title(table, header):
    rows = turbine_rows("id y x")
    for row in rows[2:] if header.count("|") > 2 else ():
        row.append("moved")
    refused(source := table(header, rows), "'Pk'", "--x")
    for x, y in [("Ik", "Pk"), ("3", "2")]:
        site = read(source, x=x, y=y, crs=UTM)
        assert site.farms[0].turbines.positions == pytest.approx(LONLAT)


@pytest.mark.parametrize("row", ["T0|open|open", "North|open|open|moved", "T0|open|see plan"])
def test_a_first_turbine_without_a_position_is_no_header(table, row):
    refused(table("id|x|y|", [row.split("|"), *turbine_rows("id x y")]), "'open'")


def test_unknown_names_with_spaces_in_them(tmp_path):
    refused(save(tmp_path / "a.txt", lines("P k\tI k", "{y}\t{x}")), "'P k'", "--x")


def test_angles_in_columns_without_a_header(tmp_path):
    text = "".join(" ".join(map(str, row)) + "\n" for row in turbine_rows("id LAT N LON E"))
    refused(path := save(tmp_path / "a.txt", text), "--x")
    assert_is_farm(read(path, x="6", y="2", id="column_1"))


def test_a_question_mark_does_not_make_metres_degrees(tmp_path):
    refused(save(tmp_path / "a.csv", "x,y\n100?,10\n200,80\n"), "row 2", "'100?'")


def test_faults_in_the_columns_of_an_angle(table):
    header = "id|Lat|||Lon / |deg|min|sec|deg|min|sec"
    for place, cell in [(4, None), (5, None), (6, None), (5, "4O"), (6, "#REF!")]:
        rows = turbine_rows("id LAT LON")
        rows[1][place] = cell
        if cell != "#REF!" or isinstance(table(header, rows), Path):  # pandas empties errors
            refused(table(header, rows), "Lon deg")
    refused(table("id|Lat|Min|Sec|Lon|Mn|Sk", "id LAT LON"), "'Lon' has fewer columns")


def test_signs_in_the_columns_of_an_angle(table):
    rows = [["A", 51, 30, 0, 0, -30, 0], ["B", 51, 30, 0, 0, -30, 36]]
    site = read(table("id|Lat|||Lon", rows))
    assert site.farms[0].turbines.positions[:, 0].tolist() == [-0.5, -0.51]
    site = read(table("id|N/S|Lat|E/W|Lon", "id S lat W lon"))
    assert site.farms[0].turbines.positions == pytest.approx(-LONLAT)


def test_frame_with_a_header_of_two_levels():
    names = pd.MultiIndex.from_product([["Latitude", "Longitude"], ["deg", "min", "sec"]])
    assert_is_farm(read(pd.DataFrame(turbine_rows("LAT LON"), columns=names, index=IDS)))


def test_numbered_columns_are_no_turbine(tmp_path):
    pd.DataFrame(XY).to_csv(tmp_path / "a.csv")
    for source in (pd.DataFrame(XY), tmp_path / "a.csv"):
        assert_is_farm(read(source, "took x from", crs=UTM), ids=list("012345"))


@pytest.mark.parametrize(
    ("name", "cell", "told"),
    [
        ("Coordinates", "{y}, {x}", ["as latitude, longitude"]),
        ("GPS", "({y} {x})", ["as latitude, longitude"]),
        ("Koordinaten", "{y};{x}", ["as latitude, longitude"]),
        ("Standort", "{y} {x}", ["as latitude, longitude"]),
        ("Lat/Long", "{y}/{x}", []),
        ("lon, lat", "{x},{y}", []),
        ("LatLng", "{y},{x}", []),
        ("Position", "{x}°E {y}°N", []),
        ("Location", "N {y} E {x}", []),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_both_degrees_in_one_cell(table, name, cell, told, mark):
    cells = [cell.replace(",", ", " if mark == "," else ",").format(x=x, y=y) for x, y in LONLAT]
    rows = [[id, text.replace(".", mark)] for id, text in zip(IDS, cells, strict=True)]
    assert_is_farm(site := read(table(f"id|{name}", rows), *told))
    assert site.farms[0].turbines.attributes[0] == {}


def test_both_metres_in_one_cell(tmp_path):
    path = save(tmp_path / "a.csv", lines("id;Northing, Easting", "{id};{y}, {x}"))
    assert_is_farm(read(path, crs=UTM))
    path = save(tmp_path / "b.csv", lines("id;Where", "{id};{x} {y}"))
    assert_is_farm(read(path, "as x, y", x="Where", crs=UTM))
    refused(save(path, path.read_text().replace(" 6148550.5", "", 1)), "row 5", x="Where")


def test_the_advice_to_swap_the_halves_of_a_cell(tmp_path):
    path = save(tmp_path / "a.csv", lines("id,Position", '{id},"{x}, {y}"', LONLAT))
    with pytest.warns() as caught:
        read_site(path, crs=4326)
    _, x, _, y = shlex.split(re.search("; (.*) swaps", str(caught[0].message))[1])
    assert_is_farm(read(path, x=x, y=y, crs=4326))


@pytest.mark.parametrize("sign", ["?", "\ufffd", "Â°", "ï¿½", "*", "ø", "¡", "^", " ", "º"])
@pytest.mark.parametrize(
    "style", ["{a}{sign} {h}", "{d}{sign}{m}'{s}\"{h}", "{h}{d}{sign}{m}?{s}?"]
)
def test_lost_degree_sign(tmp_path, sign, style):
    def spelled(angle, side):
        d, m, s = sexagesimal(angle)
        return style.format(a=angle, d=d, m=m, s=s, h=side, sign=sign)

    cells = [(spelled(x, "W"), spelled(y, "S")) for x, y in LONLAT]
    site = read(save(tmp_path / "a.txt", lines("id\tX\tY", "{id}\t{x}\t{y}", cells)))
    assert site.crs.is_geographic
    assert site.farms[0].turbines.positions == pytest.approx(-LONLAT, abs=1e-8)


@pytest.mark.parametrize(
    "error", ["#REF!", "#N/A", "#NAME?", "#BEZUG!", "#¡REF!", "#NV", "Err:502"]
)
@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_error_cells(tmp_path, error, suffix):
    def saved(place):
        rows = turbine_rows("90 id lat lon")
        rows[2][place] = error
        frame = pd.DataFrame(rows, columns=["hub", "id", "lat", "lon"])
        (frame.to_csv if suffix == "csv" else frame.to_excel)(tmp_path / f"a.{suffix}", index=False)
        return tmp_path / f"a.{suffix}"

    assert_is_farm(site := read(saved(0), f"row 4: read a spreadsheet's errors as empty: {error}"))
    assert column(site, "hub") == [90, 90, None, 90, 90, 90]
    assert_is_farm(read(saved(1), error, "no id"), ids=[*IDS[:2], "2", *IDS[3:]])
    refused(saved(2), "row 4")
    assert is_error_cell(error) and not is_comment(f"{error},1")


def test_hashes_that_are_no_comments(tmp_path):
    path = save(tmp_path / "a.csv", lines("id,x,y", "#T{id},{x},{y}"))
    assert_is_farm(read(path, crs=UTM), ids=[f"#T{name}" for name in IDS])
    text = lines("x,y", "{x},{y}").replace("424560.25", "########")
    refused(save(path, text), "row 3", "########")


@pytest.mark.parametrize(
    ("separator", "mark", "cell", "value"),
    [
        (";", ",", "3.600", 3600),
        (";", ",", "1.203.600,5", 1203600.5),
        (";", ",", "3,600", 3.6),
        (";", ".", "3'600", 3600),
        ("\t", ",", "3\xa0600", 3600),
        (",", ".", '"3,600"', 3600),
        (",", ".", "3.600", 3.6),
        (";", ",", "0.600", 0.6),
        (";", ".", "3,600;90,5", "3,600"),
    ],
)
def test_thousands_in_attributes(tmp_path, separator, mark, cell, value):
    text = lines("id;x;y;kW;hub", "{id};{x};{y};@").replace(".", mark).replace(";", separator)
    assert column(read(save(tmp_path / "a.csv", text.replace("@", cell))), "kW") == [value] * 6


def test_lines_left_in_one_column(table):
    rows = [[line] for line in lines("", "{id};{y};{x}", LONLAT).split()]
    assert_is_farm(read(table("id;lat;lon", rows)))


def test_old_excel_file():
    site = read(Path(__file__).with_name("layout.xls"), "from Layout")
    assert_is_farm(site)
    assert site.farms[0].turbines.attributes[0] == {"Built": "2020-01-02", "kW": 3600}


def test_stray_cell_in_a_far_corner(tmp_path):
    book = openpyxl.Workbook()
    for row in [["id", "lat", "lon"], *turbine_rows("id lat lon")]:
        book.active.append(row)
    book.active["XFD9000"] = "x"
    book.save(tmp_path / "a.xlsx")
    assert_is_farm(read(tmp_path / "a.xlsx", "row 9000"))


def test_formulas_that_were_never_calculated(tmp_path):
    pd.DataFrame(turbine_rows("id lat lon =1+1"), columns=["id", "lat", "lon", "kW"]).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    assert_is_farm(read(tmp_path / "a.xlsx", "no saved value"))
