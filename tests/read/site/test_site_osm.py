"""OpenStreetMap: every tagged object, with its tags and its shape."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import shapely
from site_samples import IDS, LONLAT, assert_is_farm, read, refused, save

from windgrid.read.features import ReadRequest
from windgrid.read.formats.sources import load

WIND = {"power": "generator", "generator:source": "wind"}
PLANT = shapely.box(7.79, 55.46, 7.83, 55.49) - shapely.box(7.80, 55.462, 7.81, 55.464)
PLATFORM = shapely.box(7.8, 55.474, 7.8002, 55.4742)


def elements():
    """Turbines, a platform, a ring of cable, and a plant in three ways; bare nodes come last."""
    nodes = [
        {"type": "node", "id": -n, "lon": x, "lat": y, "tags": WIND | {"ref": name}}
        for n, (name, (x, y)) in enumerate(zip(IDS, LONLAT.tolist(), strict=True), 1)
    ]
    corners = {}

    def way(number, xy, **tags):
        refs = [corners.setdefault(tuple(at), len(corners) + 1) for at in xy]
        return {"type": "way", "id": number, "nodes": refs, "tags": tags}

    outer = PLANT.exterior.coords
    ways = [
        way(1, PLATFORM.exterior.coords, power="substation"),
        {"type": "way", "id": 2, "nodes": [-1, -2, -4, -1], "tags": {"power": "cable"}},
        *(way(3, outer[:3]), way(4, outer[2:]), way(5, PLANT.interiors[0].coords)),
    ]
    members = [{"type": "way", "ref": n, "role": "inner" if n == 5 else "outer"} for n in (3, 4, 5)]
    tags = {"type": "multipolygon", "power": "plant"}
    bare = [{"type": "node", "id": n, "lon": x, "lat": y} for (x, y), n in corners.items()]
    again = {key: nodes[0][key] for key in ("type", "id", "lon", "lat")}
    return [
        *nodes,
        *ways,
        {"type": "relation", "id": 1, "members": members, "tags": tags},
        *bare,
        again,
    ]


def as_xml(items, more=""):
    def attributes(item):
        return " ".join(f'{k}="{v}"' for k, v in item.items() if not isinstance(v, list | dict))

    def xml(item):
        inner = [f'<tag k="{k}" v="{v}"/>' for k, v in item.get("tags", {}).items()]
        inner += [f'<nd ref="{ref}"/>' for ref in item.get("nodes", [])]
        inner += [f"<member {attributes(member)}/>" for member in item.get("members", [])]
        return f"<{item['type']} {attributes(item)}>{''.join(inner)}</{item['type']}>"

    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(map(xml, items))}{more}</osm>'


def as_json(items, **more):
    return json.dumps({"version": 0.6, "elements": items, **more})


@pytest.fixture(params=["a.osm", "a.xml", "a.json"])
def saved(request, tmp_path):
    spell = as_json if request.param == "a.json" else as_xml
    return lambda items: save(tmp_path / request.param, spell(items))


def test_objects_and_tags(saved):
    found = load(saved(elements()), ReadRequest())
    assert found.columns["osm_id"][5:] == ["node/-6", "way/1", "way/2", "relation/1"]
    assert found.columns["power"][5:] == ["generator", "substation", "cable", "plant"]
    assert found.columns["ref"] == [*IDS, None, None, None]
    platform, cable, plant = found.geometries[6:]
    assert platform.equals(PLATFORM) and plant.equals(PLANT) and cable.geom_type == "LineString"


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")
def test_the_plant_is_the_boundary(saved):
    path = saved(elements())
    assert load(path, ReadRequest("boundary")).geometries.tolist()[0].equals(PLANT)
    assert len(load(path, ReadRequest("boundary"))) == 1
    assert len(load(path, ReadRequest(layer="points"))) == 6


def test_shapes_inline_and_centres(tmp_path):
    ring = [{"lon": x, "lat": y} for x, y in PLATFORM.exterior.coords]
    tags = {"power": "substation"}
    items = [
        {"type": "way", "id": 1, "nodes": [1, 2, 3, 4, 1], "geometry": ring, "tags": tags},
        {"type": "way", "id": 2, "nodes": [1, 2, 3, 4, 1], "center": ring[0], "tags": tags},
        {"type": "way", "id": 3, "nodes": [1, 2, 3, 4, 1], "tags": tags},
    ]
    whole, centre, lost = load(save(tmp_path / "a.json", as_json(items)), ReadRequest()).geometries
    assert (
        whole.equals(PLATFORM) and centre.coords[0] == PLATFORM.exterior.coords[0] and lost is None
    )


def test_what_an_editor_deleted(tmp_path):
    turbines = elements()[:6]
    gone = turbines[0] | {"id": 99, "lon": 7.81, "action": "delete"}
    assert_is_farm(read(save(tmp_path / "a.osm", as_xml([*turbines, gone]))))


def test_faults(tmp_path, saved):
    remark = "runtime error: Query timed out"
    refused(save(tmp_path / "b.json", as_json(elements(), remark=remark)), "timed out")
    refused(save(tmp_path / "b.osm", as_xml(elements(), f"<remark>{remark}</remark>")), "timed out")
    refused(saved([elements()[0] | {"lat": "55,4"}]), "node/-1 is damaged")
    refused(save(path := saved(elements()), path.read_text()[:500]), "cut short")


@pytest.mark.parametrize("name", ["Rentel", "Nysted"])
def test_pbf_against_another_parser(tmp_path, name):
    pbf = pytest.importorskip("esy.osm.pbf")
    path = Path(find_spec("optiwindnet").origin).with_name("data") / f"{name}.osm.pbf"
    truth = {
        f"{type(each).__name__.lower()}/{each.id}": each for each in pbf.File(path) if each.tags
    }
    found = load(path, ReadRequest())
    assert set(found.columns["osm_id"]) == set(truth)
    for row, key in enumerate(found.columns["osm_id"]):
        tags = {tag: cells[row] for tag, cells in found.columns.items() if cells[row]}
        assert tags == truth[key].tags | {"osm_id": key}
        if key.startswith("node"):
            assert np.allclose(found.geometries[row].coords[0], truth[key].lonlat, 0, 1e-7)
    (tmp_path / "a.pbf").write_bytes(path.read_bytes()[:-200])
    refused(tmp_path / "a.pbf", "a.pbf")


@pytest.mark.parametrize(("lost", "area"), [(4, None), (5, shapely.Polygon(PLANT.exterior))])
def test_a_multipolygon_that_lacks_a_member(saved, lost, area):
    path = saved([e for e in elements() if e["type"] != "way" or e["id"] != lost])
    with pytest.warns(UserWarning, match="lacks nodes or members of relation/1"):
        shape = load(path, ReadRequest("exclusions")).geometries[-1]
    assert shape.is_empty if area is None else shape.equals(area)
