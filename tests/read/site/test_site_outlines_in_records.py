"""Substations and areas in JSON and YAML, and OptiWindNet's location files."""

import json
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from site_samples import IDS, LONLAT, UTM, XY, assert_is_farm, frame, outline, read, refused, save

from windgrid.read import read_site

ZONES = [shapely.box(*at + 100, *at + 200) for at in XY[:2]]
STATION = (XY[0] + 300).tolist()
TURBINES = [{"id": name, "x": x, "y": y} for name, (x, y) in zip(IDS, XY.tolist(), strict=True)]


def pairs(shape):
    return shapely.get_coordinates(shape)[:-1].tolist()


def columns(shape):
    return dict(zip("xy", np.transpose(pairs(shape)).tolist(), strict=True))


def in_degrees(shape):
    return [{"lat": y, "lon": x} for x, y in pairs(frame([shape]).to_crs(4326).geometry[0])]


SPELLINGS = {
    "pairs": pairs,
    "columns": columns,
    "records": lambda shape: [{"easting": x, "northing": y} for x, y in pairs(shape)],
    "degrees": in_degrees,
    "named": lambda shape: {"name": "A", "polygon": pairs(shape), "center": STATION},
    "geojson": shapely.geometry.mapping,
    "wkt": lambda shape: shape.wkt,
}


def quietly(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        site = read_site(path, **options)
    assert not [each.message for each in caught if each.category.__name__ != "WindgridNotice"]
    return site


def assert_is_whole(site):
    assert_is_farm(site)
    (found,) = site.farms
    assert found.substations.xy.tolist() == [STATION]
    assert found.boundary.xy.symmetric_difference(outline()).area < 1
    assert found.exclusions.xy.symmetric_difference(shapely.union_all(ZONES)).area < 1


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("nesting", ["keys", "columns", "farms", "by name", "sections"])
def test_outlines(tmp_path, spelling, nesting):
    spell = SPELLINGS[spelling]
    document = {"substation": STATION, "boundary": spell(outline())}
    document["exclusions"] = list(map(spell, ZONES))
    if nesting == "by name":
        document["exclusions"] = dict(zip(("pond", "wood"), document["exclusions"], strict=True))
        document["substation"] = dict(zip("xy", STATION, strict=True))
    if nesting == "columns":
        document |= {"id": IDS, "x": XY[:, 0].tolist(), "y": XY[:, 1].tolist()}
    else:
        document["turbines"] = TURBINES
    if nesting == "sections":
        document = {"farm": {"turbines": document.pop("turbines")}, "site": document}
    text = json.dumps([document] if nesting == "farms" else document)
    assert_is_whole(quietly(save(tmp_path / "a.json", text), crs=UTM))
    assert_is_whole(quietly(save(tmp_path / "a.yaml", yaml.safe_dump(json.loads(text))), crs=UTM))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_file_of_outlines_alone(tmp_path, spelling):
    path = save(tmp_path / "a.json", json.dumps({"zones": [*map(SPELLINGS[spelling], ZONES)]}))
    found = quietly(frame(shapely.points(XY)), exclusions=path).farms[0]
    assert found.exclusions.xy.symmetric_difference(shapely.union_all(ZONES)).area < 1


@pytest.mark.parametrize("spelling", [*SPELLINGS, "degree pairs"])
def test_coordinates_under_an_unknown_key(tmp_path, spelling):
    lake = SPELLINGS[spelling](ZONES[0]) if spelling in SPELLINGS else LONLAT.tolist()
    document = {"turbines": TURBINES, "lake": lake, "curve": [[3, 0.8], [4, 0.75], [5, 0.7]]}
    read(save(tmp_path / "a.json", json.dumps(document)), "The coordinates in lake", crs=UTM)


def test_a_pipeline_is_no_polygon(tmp_path):
    bent = [(XY[0] + step).tolist() for step in ((100, -100), (100, 200), (400, 200))]
    document = {"turbines": TURBINES, "exclusions": {"gas pipeline": bent}}
    path = save(tmp_path / "a.json", json.dumps(document))
    refused(path, "--exclusion-buffer")
    area = quietly(path, exclusion_buffer=1).farms[0].exclusions.xy.area
    assert area == pytest.approx(1200, rel=0.01)


def test_faults(tmp_path):
    path = tmp_path / "a.json"
    corners = [*pairs(ZONES[0]), [424000, "6148OOO"]]
    refused(save(path, json.dumps({"turbines": TURBINES, "obstacles": [corners]})), "6148OOO")
    read(save(path, json.dumps({"turbines": TURBINES, "boundary": [{"u": 1, "v": 2}]})), "no coord")
    refused(save(path, json.dumps({"rows": [XY[:3].tolist(), XY[3:].tolist()]})), "outlines")
    refused(save(tmp_path / "a.yaml", "TURBINES: |\n  A 1 55.1 7.1\n"), "TURBINES, entry 1")


def test_degrees_of_a_location_file_have_the_latitude_first(tmp_path):
    rows = "".join(f"  {name} [{y}, {x}]\n" for name, (x, y) in zip(IDS, LONLAT, strict=True))
    assert_is_farm(read(save(tmp_path / "a.yaml", f"TURBINES: |-\n{rows}")))


def test_every_location_file_of_optiwindnet():
    importer = pytest.importorskip("optiwindnet.importer")
    paths = list(Path(find_spec("optiwindnet").origin).with_name("data").glob("*.yaml"))
    assert len(paths) > 30
    for path in paths:
        truth = importer.L_from_yaml(path)
        about, corners = truth.graph, truth.graph["VertexC"]
        with warnings.catch_warnings(action="ignore"):
            (found,) = read_site(path).farms
        points = np.vstack([found.turbines.xy, found.substations.xy])
        expected = np.vstack([corners[: about["T"]], corners[-about["R"] :]])
        reach = [np.hypot(*(xy - xy[0]).T) for xy in (points, expected)]
        assert reach[0] == pytest.approx(reach[1], rel=2e-3), path.name
        assert found.turbines.ids[0] == truth.nodes[0].get("label", "0")
        rings = [about["border"]], about.get("obstacles", [])
        for area, own in zip((found.boundary, found.exclusions), rings, strict=True):
            size = shapely.union_all([shapely.Polygon(corners[ring]) for ring in own]).area
            assert (area.xy.area if area else 0) == pytest.approx(size, rel=2e-3), path.name
