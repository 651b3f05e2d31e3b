"""JSON and YAML records, and text under any name."""

import json
import zipfile

import pandas as pd
import pytest
import yaml
from site_samples import (
    IDS,
    LONLAT,
    UTM,
    XY,
    assert_is_farm,
    column,
    farm,
    lines,
    read,
    refused,
    save,
)

TABLE = pd.DataFrame({"id": IDS, "lat": LONLAT[:, 1], "lon": LONLAT[:, 0], "kW": 3600})
RECORDS = TABLE.to_dict("records")


def nested(position):
    return [{"id": row["id"], "kW": 3600, **position(row["lon"], row["lat"])} for row in RECORDS]


DOCUMENTS = {
    "list": RECORDS,
    "under a key": {"count": 6, "tags": ["a", "b"], "result": {"records": RECORDS}},
    "columns": {
        "name": "Horns Rev",
        "sectors": [*range(12)],
        "curve": [[3, 0]],
        **TABLE.to_dict("list"),
    },
    "by id": TABLE.set_index("id").to_dict("index"),
    "rows": [list(TABLE), *TABLE.to_numpy().tolist()],
    "nested": nested(lambda x, y: {"location": {"latitude": y, "longitude": x}}),
    "pair": nested(lambda x, y: {"lat_lon": [y, x]}),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_documents(tmp_path, kind, suffix):
    text = json.dumps(DOCUMENTS[kind]) if suffix == "json" else yaml.safe_dump(DOCUMENTS[kind])
    assert_is_farm(site := read(save(tmp_path / f"a.{suffix}", text)))
    assert column(site, "kW") == [3600] * 6


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "lines"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_pandas_writes(tmp_path, orient, encoding):
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert_is_farm(read(save(tmp_path / "a.json", TABLE.to_json(**options), encoding)))


def test_positions_as_lists(tmp_path):
    path = save(tmp_path / "a.json", json.dumps({"epsg": 32632, "turbines": XY.tolist()}))
    assert_is_farm(read(path, "took x from"), ids=list("012345"))
    by_id = json.dumps(dict(zip(IDS, XY.tolist(), strict=True)))
    assert_is_farm(read(save(path, by_id), "as x, y", crs=UTM))
    records = nested(lambda x, y: {"geometry": {"type": "Point", "coordinates": [x, y]}})
    assert_is_farm(read(save(path, json.dumps(records)), "as x, y", crs=4326))


def test_list_of_features(tmp_path):
    features = json.loads(farm().to_crs(4326).to_json(drop_id=True))["features"]
    assert_is_farm(read(save(tmp_path / "a.json", json.dumps(features))))


def test_keys_named_for_their_roles(tmp_path):
    document = {"turbines": RECORDS, "substations": [{"id": "OSS", "lat": 55.474, "lon": 7.8}]}
    assert_is_farm(site := read(save(tmp_path / "a.json", json.dumps(document)), "the substations"))
    assert site.farms[0].substations.ids == ["OSS"]


def test_farms_that_list_their_turbines(tmp_path):
    farms = [
        {"name": name, "lat": 55, "lon": 7, "turbines": rows}
        for name, rows in (("N", RECORDS[:3]), ("S", RECORDS[3:]))
    ]
    site = read(save(tmp_path / "a.json", json.dumps(farms)), group_by="farm")
    assert [each.turbines.ids for each in site.farms] == [IDS[:3], IDS[3:]]


@pytest.mark.parametrize("more", [{}, {"owners": [{"name": "A"}]}])
def test_keys_of_unknown_name(tmp_path, more):
    records = nested(lambda x, y: {"a": y, "b": x})
    refused(path := save(tmp_path / "a.json", json.dumps({"rows": records} | more)), "--x")
    assert_is_farm(read(path, x="b", y="a", crs=4326))


def test_faults(tmp_path):
    path = tmp_path / "a.json"
    refused(save(path, json.dumps(RECORDS)[:-20]), "cut short")
    refused(save(path, json.dumps([*RECORDS, {"id": "x", "lat": 55.5}])), "row 7", "missing")
    refused(save(path, '{"x": [0, 500, 1000], "y": [0, 0]}'), "row 3", "missing")
    refused(save(path, "[" * 100_000), "broken")
    refused(save(path, "{}"), "no records")


@pytest.mark.parametrize("name", ["a.turb", "a.wtg", "a.lay", "a.2024", "a.xls", "a.xlsx", "a.out"])
def test_text_under_any_name(tmp_path, name):
    text = "[Turbines]\n" + lines("id\tx\ty", "{id}\t{x}\t{y}")
    assert_is_farm(read(save(tmp_path / name, text, "utf-16"), crs=UTM))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, text)
    assert_is_farm(read(tmp_path / "a.zip", crs=UTM))
