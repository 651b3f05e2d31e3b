"""Frames and arrays, ids, attributes, doubtful positions, substations and farms."""

import datetime
import decimal
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from site_samples import (
    IDS,
    LONLAT,
    UTM,
    XY,
    assert_is_farm,
    column,
    farm,
    frame,
    lines,
    read,
    refused,
    save,
)

NUMBERS = list("012345")


def test_objects():
    for source in (
        XY,
        XY.tolist(),
        np.c_[XY, XY[:, 0]],
        list(shapely.points(XY)),
        shapely.MultiPoint(XY),
    ):
        assert_is_farm(read(source, crs=UTM), ids=NUMBERS)
    assert_is_farm(read(farm().geometry), ids=NUMBERS)
    assert_is_farm(read(farm().set_index("id").geometry))
    assert_is_farm(read(farm().drop(columns="id").set_axis(IDS)))
    assert_is_farm(read(farm().rename_geometry("at").set_axis([5] * 6)))
    assert_is_farm(read(pd.DataFrame({"name": IDS, "lat": LONLAT[:, 1], "lon": LONLAT[:, 0]})))


def test_input_is_left_as_it_was():
    site = farm(kind="V80").assign(id="A")
    before = site.copy()
    read(site, "repeated", "user_kind", "in place", crs=25832)
    assert site.equals(before) and site.crs == before.crs


@pytest.mark.parametrize(
    "source",
    [None, 3, {"a": 1}, [], XY.T, XY[:, 0], [[1, 2], [3]], [["a", "b"]], [[0, 0], [np.inf, 1]]],
)
def test_unusable_objects(source):
    refused(source, "the site")


def test_nan_in_an_array():
    refused([[0, 0], [np.nan, 500]], "row 1")


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"OBJECTID": range(6), "Turbine identifier": IDS}, []),
        ({"Id": 0, "Name": IDS}, ["user_Id"]),
        ({"id": None, "WTG_ID": IDS}, []),
        ({"Turbine": "V80", "Label": IDS}, []),
        ({"id": IDS, "name": list("abcdef")}, []),
        ({"WTG": IDS, "name": list("abcdef")}, ["'WTG' rather than 'name'"]),
        ({"gsrn id": IDS}, ["ids from 'gsrn id'"]),
    ],
)
def test_id_column(columns, told):
    assert_is_farm(read(frame(shapely.points(XY), **columns), *told))


def test_named_id_column_frees_the_name_id():
    site = read(farm(tag=list("abcdef")), "'id' as 'user_id'", id="Tag")
    assert_is_farm(site, ids=list("abcdef"))
    assert column(site, "user_id") == IDS


def test_missing_ids():
    site = read(farm().assign(id=[2.0, 7.0, None, None, 8.0, 9.5]), "rows 2, 3: no id", "repeated")
    assert_is_farm(site, ids=["2", "7", "2_2", "3", "8", "9.5"])


def test_repeated_ids_whatever_the_order():
    site = farm().assign(id=["A", "A", "A_2", "B", "A", "C"])
    for seed in range(5):
        turbines = read(site.sample(frac=1, random_state=seed), "repeated ids").farms[0].turbines
        assert dict(zip(turbines.ids, turbines.xy.tolist(), strict=True)) == dict(
            zip(["A", "A_3", "A_2", "B", "A_4", "C"], XY.tolist(), strict=True)
        )
        originals = {
            i: a.get("original_id") for i, a in zip(turbines.ids, turbines.attributes, strict=True)
        }
        assert originals == {"A": "A", "A_3": "A", "A_4": "A", "A_2": None, "B": None, "C": None}


def test_clashing_attributes():
    site = read(farm(ROW="a", user_row="b", source="survey", farm="c"), "'ROW' as 'user_ROW_2'")
    assert site.farms[0].turbines.attributes[0] == {
        "user_ROW_2": "a", "user_row": "b", "user_source": "survey", "user_farm": "c",
    }  # fmt: skip


@pytest.mark.parametrize("saved", [False, True])
def test_values_are_json(tmp_path, saved):
    site = farm(
        built=pd.to_datetime(["2020-01-02 03:04:05", None] * 3),
        count=pd.array([3, None] * 3, "Int64"),
        on=pd.array([True, None] * 3, "boolean"),
        power=np.array([3.6, np.nan] * 3, "float32"),
        note=["NA", None] * 3,
    )
    site = read(save(tmp_path / "a.gpkg", site) if saved else site)
    first, second = site.farms[0].turbines.attributes[:2]
    assert json.dumps(first) == (
        '{"built": "2020-01-02T03:04:05", "count": 3, "on": true, "power": 3.6, "note": "NA"}'
    )
    assert second == dict.fromkeys(first)


def test_unusual_values():
    values = [
        datetime.date(2020, 1, 2),
        decimal.Decimal("1.5"),
        b"\x01",
        np.inf,
        {1: (np.int8(2),)},
        shapely.Point(1, 2),
    ]
    assert column(read(farm(odd=values)), "odd") == [
        "2020-01-02", 1.5, "01", None, {"1": [2]}, "POINT (1 2)",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("gap", "told"), [(0, ["2 and 6 (0.0 m)"]), (3, ["2 and 6 (3.0 m)"]), (40, [])]
)
def test_same_position(gap, told):
    assert len(read([*XY, (XY[2, 0] + gap, XY[2, 1])], *told).farms[0].turbines) == 7


def test_strays():
    read([*XY, XY[0] + 30_000], "far from the rest of the farm: 6.")
    read([*XY, *XY[:2] + 90_000], "far from the rest of the farm: 6, 7.")
    read([*XY, XY[0] - 2_000])


def registry():
    """Three farms in three UTM zones, in one table."""
    places = np.vstack([LONLAT, LONLAT + np.array([20, -5]), LONLAT * -1])
    return frame(
        shapely.points(places), 4326, project=np.repeat(["NA", "None", "007"], 6), make="V"
    )


def test_hint_of_many_farms():
    read(registry(), '--group-by "project"')


def test_each_farm_in_its_own_plane(tmp_path):
    table = registry()
    table.assign(lon=table.geometry.x, lat=table.geometry.y).drop(columns="geometry").to_csv(
        tmp_path / "a.csv", index=False
    )
    farms = read(tmp_path / "a.csv", group_by="Project").farms
    assert [(f.name, f.plane) for f in farms] == [
        ("007", "EPSG:32729"), ("NA", "EPSG:32632"), ("None", "EPSG:32635"),
    ]  # fmt: skip
    assert farms[1].turbines.xy == pytest.approx(XY, abs=1e-3)
    assert farms[2].turbines.ids == [str(number) for number in range(6, 12)]
    refused(table, "no column 'park' for --group-by", "project, make", group_by="park")


def test_turbines_without_a_farm():
    table = registry()
    table.loc[[1, *range(12, 18)], "project"] = None
    farms = read(table, "put 1 in 'NA', 12 in 'unnamed'", group_by="project").farms
    assert [(f.name, len(f.turbines)) for f in farms] == [("NA", 6), ("None", 6), ("unnamed", 6)]
    refused(table.assign(project=None), "is empty", group_by="project")


def test_doubtful_farm_names():
    table = registry().assign(farm=np.repeat(["Alpha", "alpha ", "Alpha"], 6))
    farms = read(table, "'Alpha' and 'alpha'", "far apart: Alpha", group_by="farm").farms
    assert "user_farm" not in farms[0].turbines.attributes[0]


STATION = XY[0] + 250


def test_substations_from_any_source(tmp_path):
    named = frame([shapely.Point(STATION)], name=["OSS"], kV=[220]).to_crs(4326)
    at = named.geometry[0]
    table = save(tmp_path / "s.csv", f"Name;Lat;Lon;kV\nOSS;{at.y};{at.x};220\n")
    for source in (named, save(tmp_path / "s.shp", named), table):
        site = read(farm(), substations=source)
        found = site.farms[0].substations
        assert (found.ids, found.attributes) == (["OSS"], [{"kV": 220}])
        assert found.xy[0] == pytest.approx(STATION, abs=1e-3)
    assert site.files == (table,)
    for source in ([STATION], shapely.Point(STATION)):
        assert read(farm(), substations=source).farms[0].substations.ids == ["S0"]
    assert read(farm(), substations=[]).farms[0].substations.xy.shape == (0, 2)


def test_substation_ids_differ_from_the_turbines():
    site = read(farm(), "repeated", substations=frame([shapely.Point(STATION)], id=["007"]))
    assert_is_farm(site)
    assert site.farms[0].substations.ids == ["007_2"]


def test_misplaced_substations():
    refused(farm(), "km from the nearest turbine", substations=LONLAT[:1])
    refused(XY, "turbines have no CRS", "--crs", substations=frame([shapely.Point(STATION)]))
    read(farm(), "over 100 km", substations=[STATION + 150_000])


@pytest.mark.parametrize(
    ("turbine", "station", "option"),
    [(False, True, "mark"), (0, 1, "mark"), (None, "x", "Mark"), ("WTG", "OSS 1", "mark"),
     ("turbine", "Offshore substation", "mark"), (1, 2, "mark=2")],
)  # fmt: skip
def test_substation_column(turbine, station, option):
    (found,) = read(farm(mark=[turbine] * 5 + [station]), substation_column=option).farms
    assert (found.turbines.ids, found.substations.ids) == (IDS[:5], IDS[5:])


def test_unclear_substation_column():
    site = farm(mark=list("aaaaab"))
    refused(site, "'a', 'b'", "mark=VALUE", substation_column="mark")
    refused(farm(mark="OSS1"), "every row", substation_column="mark")
    refused(site, "no column 'role'", substation_column="role")


def test_substations_without_the_option(tmp_path):
    site = read(farm(Type=["WTG"] * 5 + ["Substation"]), "row 5: read as substations")
    assert site.farms[0].substations.ids == IDS[5:]
    path = save(tmp_path / "a.csv", lines("Name,x,y", "{id},{x},{y}").replace("012", "OSS"))
    assert read(path, "going by 'Name'").farms[0].substations.ids == ["OSS"]
    assert read(path, substation_column="Name").farms[0].substations.ids == ["OSS"]


def test_substations_go_to_their_farms():
    places = [LONLAT[0] + 0.002, -LONLAT[0] + 0.002, LONLAT[0] - 0.002]
    stations = frame(shapely.points(places), 4326, id=list("abc"))
    farms = read(registry(), group_by="project", substations=stations).farms
    assert [f.substations.ids for f in farms] == [["b"], ["a", "c"], []]

    rows = farm(park=list("SSSNNN"))
    stations = frame(shapely.points([XY[0] - 50, XY[1] - 50]), id=list("ab"), Park=["N", "W"])
    farms = read(rows, "belongs to 'W'", group_by="park", substations=stations).farms
    assert [(f.name, f.substations.ids) for f in farms] == [("N", ["a"]), ("S", ["b"])]
