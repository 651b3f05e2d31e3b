"""Tables whose rows stand in blocks under headings, and what a workbook hides."""

import re
import warnings
import zipfile
from functools import partial

import openpyxl
import pytest
import shapely
from site_samples import LONLAT, UTM, XY, assert_is_farm, farm, outline, read, refused, save

from windgrid.read import read_site

NAMES = [f"A{number}" for number in range(6)]
HEADER = ["Name", "Easting", "Northing"]
TURBINES = [[name, *at] for name, at in zip(NAMES, XY.tolist(), strict=True)]
STATION = [["Z1", *(XY[0] + 300).tolist()]]
ZONES = [shapely.box(*at + 100, *at + 200) for at in XY[:2]]


def corners(shape):
    return [[f"P{n}", *at] for n, at in enumerate(shapely.get_coordinates(shape).tolist())]


def workbook(path, rows, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(path)
    return path


@pytest.fixture(params=["xlsx", ",", " "])
def table(request, tmp_path):
    def saved(rows):
        if request.param == "xlsx":
            return workbook(tmp_path / "a.xlsx", rows)
        text = "".join(request.param.join(map(str, row)) + "\n" for row in rows)
        return save(tmp_path / "a.txt", text)

    return saved


def told(path, **options):
    """Return the farm, and the warnings that are more than notes."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        site = read_site(path, **{"crs": UTM} | options)
    assert_is_farm(site, NAMES)
    return site.farms[0], " ".join(
        str(each.message) for each in caught if each.category.__name__ != "WindgridNotice"
    )


BLOCKS = {
    "Substations": STATION,
    "Site boundary:": corners(outline())[:-1],
    "Exclusion zone 1": corners(ZONES[0]),
    "Wood": corners(ZONES[1]),
}


@pytest.mark.parametrize("style", ["one header", "a header each", "turbines last"])
def test_blocks_are_read_for_their_roles(table, style):
    own = [HEADER] * (style != "one header")
    others = [row for name, block in BLOCKS.items() for row in [[], [name], *own, *block]]
    rows = [["Layout rev. C"], HEADER, *TURBINES, *others]
    if style == "turbines last":
        rows = [*others, ["Turbines"], *own, *TURBINES]
    found, warned = told(path := table(rows))
    assert (found.substations.ids, warned) == (["Z1"], "")
    assert found.boundary.xy.equals(outline())
    assert found.exclusions.xy.equals(shapely.union_all(ZONES))
    with warnings.catch_warnings(action="ignore"):
        assert read_site(farm(), boundary=path).farms[0].boundary.xy.equals(outline())


def test_a_header_that_names_its_block(table):
    found, _ = told(table([HEADER, *TURBINES, [], ["Substation", *HEADER[1:]], *STATION]))
    assert found.substations.ids == ["Z1"]


@pytest.mark.parametrize("heading", ["Met masts", "Neighbouring turbines"])
def test_blocks_of_other_things(table, heading):
    found, warned = told(table([HEADER, *TURBINES, [heading], *STATION]))
    assert not found.substations.ids and f"coordinates in {heading} are not used" in warned


@pytest.mark.parametrize("heading", ["String {}", "Substation {}", "Phase {}"])
def test_headings_that_only_group_turbines(tmp_path, heading):
    table = partial(workbook, tmp_path / "a.xlsx")
    rows = [HEADER, [heading.format(1)], *TURBINES[:5], [heading.format(2)], *TURBINES[5:]]
    assert not told(table(rows))[0].substations.ids
    assert told(table([*rows, ["OSS"], *STATION]))[0].substations.ids == ["Z1"]


def test_headings_in_a_merged_first_column(tmp_path):
    blocks = {"North": TURBINES[:3], "South": TURBINES[3:], "Boundary": corners(outline())}
    rows = [
        [None if place else heading, *row]
        for heading, block in blocks.items()
        for place, row in enumerate(block)
    ]
    found, warned = told(workbook(tmp_path / "a.xlsx", [["Part", *HEADER], *rows]))
    assert found.boundary.xy.equals(outline()) and not warned


def test_a_row_without_coordinates_is_no_heading(tmp_path):
    ring = corners(outline())
    rows = [
        HEADER,
        *TURBINES[:2],
        ["A9"],
        *TURBINES[2:],
        ["Boundary"],
        *ring[:2],
        ["P9"],
        *ring[2:],
    ]
    found, warned = told(workbook(tmp_path / "a.xlsx", rows))
    assert found.boundary.xy.equals(outline())
    assert "row 4: skipped" in warned and "row 12: skipped" in warned


def test_corners_marked_in_a_type_column(tmp_path):
    rows = [[*row, "WTG"] for row in TURBINES] + [[*row, "exclusion"] for row in corners(ZONES[0])]
    found, warned = told(workbook(tmp_path / "a.xlsx", [[*HEADER, "Type"], *rows]))
    assert found.exclusions.xy.equals(ZONES[0]) and "read as the exclusions" in warned
    rows = [[*row, "boundary" if place else "inner"] for place, row in enumerate(TURBINES)]
    assert told(workbook(tmp_path / "a.xlsx", [[*HEADER, "Type"], *rows]))[0].boundary is None


def test_faults_quote_the_rows_of_the_file(table):
    rows = [HEADER, *TURBINES, ["Substations"], *STATION, ["Z2", 424000, "6148OOO"]]
    refused(table(rows), "row 10", crs=UTM)


def test_hidden_rows(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [HEADER, *TURBINES], hidden=(3, 4, 20))
    assert_is_farm(read(path, "hidden or filtered out (row 3, 4)", crs=UTM), NAMES)


def test_a_strict_workbook_with_an_error(tmp_path):
    usual = workbook(tmp_path / "b.xlsx", [[*HEADER, "kW"], *([*r, "#N/A"] for r in TURBINES)])
    spaces = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(spaces, rb"http://purl.oclc.org/ooxml/\1/", old.read(name)))
    assert_is_farm(read(tmp_path / "a.xlsx", "#N/A in 'kW'", crs=UTM), NAMES)


def angles(header, latitude, longitude):
    def spelled(form, angle):
        degrees, rest = divmod(angle * 3600, 3600)
        return form.format(d=int(degrees), m=int(rest // 60), s=rest % 60)

    rows = [f"{spelled(latitude, y)};{spelled(longitude, x)}" for x, y in LONLAT]
    return "\n".join([header, *rows, ""])


DMS = "{d}°{m}'{s:.4f}\" "


@pytest.mark.parametrize(
    "text",
    [
        angles("Breite;Länge", DMS + "N", DMS + "O"),
        angles("Breddegrad;Længdegrad", DMS + "N", DMS + "Ø"),
        angles("Breite;;;;Länge;;;", "{d};{m};{s:.4f};N", "{d};{m};{s:.4f};O"),
        angles("lat;lon", "{d:02}{m:02}{s:07.4f}N", "{d:03}{m:02}{s:07.4f}E"),
        angles("<lat>;<lon>", "N{d:02}{m:02}{s:07.4f}", "E{d:03}{m:02}{s:07.4f}"),
    ],
)
def test_angles_of_charts_and_other_languages(tmp_path, text):
    assert_is_farm(read(save(tmp_path / "a.csv", text)), list("012345"))


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (angles("Latitude;Longitude", DMS + "N", DMS + "O"), "E or W"),
        (angles("Latitud;;;;Longitud;;;", "{d};{m};{s:.4f};N", "{d};{m};{s:.4f};O"), "E or W"),
        (angles("lat;lon", "{d}{m:02}.5N", "{d:03}{m:02}.5E"), "minutes"),
        ("lat;lon\n55472237;7797731\n55472238;7807731\n", "decimal mark"),
        ("lat;lon\n55.472.237;7.797.731\n55.472.238;7.807.731\n", "decimal mark"),
    ],
)
def test_angles_that_could_be_misread(tmp_path, text, remedy):
    refused(save(tmp_path / "a.csv", text), remedy)


@pytest.mark.parametrize("row", ["{}\t{}  1", "{}\t{} 1", "{} {}\t1"])
def test_tabs_and_spaces_mixed(tmp_path, row):
    text = "".join(row.format(*at) + "\n" for at in XY)
    assert_is_farm(read(save(tmp_path / "a.dat", text), crs=UTM, x="1", y="2"), list("012345"))
