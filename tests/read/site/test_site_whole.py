"""Sources that hold a whole site, and windgrid's own files as a site."""

import re
import shlex
import shutil
import warnings

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from made_graphs import network
from site_samples import (
    IDS,
    LONLAT,
    UTM,
    XY,
    assert_is_farm,
    farm,
    frame,
    lines,
    outline,
    read,
    refused,
    save,
)

import windgrid
from windgrid import export
from windgrid.read import read_site
from windgrid.read.roles import role_named

STATION = frame([shapely.Point(XY[0] + 200)], id=["OSS"])
ZONE = shapely.Point(XY[1] + 150).buffer(50)
PARTS = {
    "turbines": farm(),
    "substations": STATION,
    "boundary": frame([outline()]),
    "exclusions": frame([ZONE]),
}


def folder(path, **parts):
    for name, part in (PARTS | parts).items():
        if part is not None:
            save(path / f"{name}.shp", part)
    return path


def assert_is_whole(site):
    assert_is_farm(site)
    (found,) = site.farms
    assert found.substations.ids == ["OSS"]
    assert found.boundary.xy.area == pytest.approx(outline().area, rel=1e-4)
    assert found.exclusions.xy.area == pytest.approx(ZONE.area, rel=1e-4)


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("turbines", "Turbines, WTG_Locations_RevC, HornsRev1WTGs, WEA, Éoliennes, WTG and OSS"),
        ("substations", "substation, OSS_v2, OSPs, Offshore Sub-Stations, Umspannwerk"),
        (
            "boundary",
            "SiteBoundary, lease_area, Array Area, red-line, boundaries, turbine_boundary",
        ),
        ("exclusions", "Exclusion zones, obstacles, no_go, constraints, cable_exclusion"),
        (None, "crossings, met_masts, cables, county_boundaries, substation_boundary, weather"),
        (None, "Layout release 3, unrestricted layout, Gemeindegrenzen"),
        (None, "neighbouring_turbines, turbines_old, export cable corridor boundary"),
    ],
)
def test_names_of_roles(role, names):
    assert {name: role_named(name) for name in names.split(", ")} == dict.fromkeys(
        names.split(", "), role
    )


@pytest.mark.parametrize("kind", ["folder", "zip", "gpkg", "kml"])
def test_a_whole_site_has_one_note(tmp_path, kind):
    path = folder(tmp_path / "site", masts=STATION)
    if kind == "zip":
        path = shutil.make_archive(tmp_path / "a", "zip", tmp_path, "site")
    elif kind != "folder":
        path = tmp_path / f"a.{kind}"
        for name, part in (PARTS | {"masts": STATION}).items():
            part.to_file(path, layer=name, driver="LIBKML" if kind == "kml" else None)
    assert_is_whole(site := read(path, "masts; --layer"))
    assert all(file.exists() for file in site.files)
    assert len(site.files) == (20 if kind == "folder" else 1)


def test_each_part_in_its_own_format_and_crs(tmp_path):
    save(tmp_path / "Horns Rev.csv", lines("id,a,b", "{id},{x},{y}"))
    save(tmp_path / "OSS.csv", "id;lat;lon\nOSS;55.474;7.8\n")
    save(tmp_path / "lease area.geojson", PARTS["boundary"].to_crs(4326))
    save(tmp_path / "in" / "doc.kml", PARTS["exclusions"].to_crs(4326))
    shutil.move(shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in"), tmp_path / "no-go.kmz")
    assert_is_whole(read(tmp_path, "from Horns Rev", crs=UTM, x="a", y="b"))


def test_sheets_named_for_their_roles(tmp_path):
    corners = shapely.get_coordinates(outline())[:-1]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, xy in {"Layout": XY, "Substation": XY[:1] + 200, "Boundary": corners}.items():
            pd.DataFrame(xy, columns=["E", "N"]).to_excel(book, sheet_name=name, index=False)
    (found,) = read(tmp_path / "a.xlsx", "from Layout", "outline", crs=UTM).farms
    assert (len(found.turbines), len(found.substations)) == (6, 1)
    assert found.boundary.xy.equals(outline())


def test_all_layers_of_exclusions_count(tmp_path):
    other = frame([shapely.Point(XY[3] - 150).buffer(50)]).to_crs(4326)
    site = read(folder(tmp_path, obstacles=other), "exclusions and obstacles")
    assert site.farms[0].exclusions.xy.area == pytest.approx(2 * ZONE.area, rel=1e-4)


def advice(source, **options):
    with pytest.warns(windgrid.WindgridWarning) as caught:
        site = read_site(source, **options)
    flag, value = shlex.split(re.search(r"as in (.*)\.$", str(caught[0].message))[1])
    return site.farms[0], {flag[2:]: value}


def test_one_layer_alone(tmp_path):
    path = folder(tmp_path)
    found, option = advice(path, layer="turbines")
    assert (len(found.substations), found.boundary, found.exclusions) == (0, None, None)
    site = read(path, "left boundary, exclusions unused", layer="turbines", **option)
    assert site.farms[0].substations.ids == ["OSS"]


def test_rival_boundaries(tmp_path):
    path = folder(
        tmp_path, boundary=None, border_a=PARTS["boundary"], border_b=frame([outline(900)])
    )
    found, option = advice(path)
    assert found.boundary is None
    assert_is_whole(read(path, "not border_a, border_b", **option))


def test_an_option_wins(tmp_path):
    site = read(folder(tmp_path), "not boundary", "left out boundary", boundary=outline(900))
    assert site.farms[0].boundary.xy.equals(outline(900))


def test_rival_turbines(tmp_path):
    refused(folder(tmp_path / "a", turbines_rev_b=farm()), "turbines, turbines_rev_b", "--layer")
    path = folder(tmp_path / "b", turbines=None, horns=farm(), neighbour_turbines=farm())
    refused(path, "horns, neighbour_turbines")
    refused(folder(tmp_path / "c", turbines=None), "no layer seems to hold the turbines")


def test_names_that_say_two_things(tmp_path):
    path = folder(tmp_path, turbines=None, turbines_in_lease=farm())
    assert_is_whole(read(path, "the turbines from turbines_in_lease"))
    path = folder(tmp_path / "b", substations=None, existing_substation=STATION)
    site = read(farm(), "from existing_substation", substations=path)
    assert site.farms[0].substations.ids == ["OSS"]


def test_results_beside_the_inputs_are_passed_over(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        layout = windgrid.build(folder(tmp_path), solver="lcl")
        for name in ("a.gpkg", "b.shp", "c.geojson"):
            layout.to_file(tmp_path / name)
    assert_is_whole(read(tmp_path, "read the turbines, the substations"))


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
@pytest.mark.parametrize("crs", [UTM, None])
@pytest.mark.parametrize(
    ("name", "only"),
    [("a.geojson", None), ("a.json", "turbines"), ("a.gpkg", None), ("a.gpkg", "turbines"),
     ("a.shp", "turbines"), ("a.graphml", None), ("a.csv", "turbines")],
)  # fmt: skip
def test_own_files_give_their_site_back(tmp_path, name, only, crs):
    turbines, station = (
        part.set_crs(crs, allow_override=True) for part in (farm(kW=3600), STATION)
    )
    layout = windgrid.build(turbines, substations=station, solver="lcl")
    layout.to_file(tmp_path / name, only=only, local_coordinates=crs is None)
    (found,) = (site := read_site(tmp_path / name)).farms
    assert (found.turbines.ids, found.substations.ids) == (IDS, ["OSS"])
    assert found.turbines.positions == pytest.approx(XY if crs is None else LONLAT, abs=1e-8)
    assert (site.crs is None) == (crs is None)
    assert found.turbines.attributes[0]["kW"] == 3600
    assert not {"crosses", "user_crosses", "user_source"} & found.turbines.attributes[0].keys()


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_own_cable_network_is_a_site(tmp_path, name):
    export.write(graph := network(), tmp_path / name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        (found,) = read_site(tmp_path / name).farms
    assert {*found.turbines.ids, *found.substations.ids} == set(graph)
    assert len(found.substations) and not [
        each for each in caught if "skipped" in str(each.message)
    ]


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
def test_own_farms_and_own_links(tmp_path):
    layout = windgrid.build(farm(park=list("aaabbb")), group_by="park", solver="lcl")
    for name in ("a.geojson", "a.shp", "a.csv"):
        layout.to_file(tmp_path / name)
    assert [each.name for each in read_site(tmp_path / "a.geojson").farms] == ["a", "b"]
    refused(tmp_path / "a.shp", "only links", "NAME_turbines.shp")
    refused(tmp_path / "a.csv", "--only turbines")
    assert len(gpd.read_file(tmp_path / "a_turbines.shp")) == 6
