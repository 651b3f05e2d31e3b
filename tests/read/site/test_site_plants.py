"""The plant files of wake models, and the limits of the YAML loader."""

import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from site_samples import (
    GEOD,
    IDS,
    LONLAT,
    UTM,
    XY,
    assert_is_farm,
    column,
    farm,
    outline,
    read,
    refused,
    save,
)

from windgrid.read import read_site

COORDINATES = f"coordinates: {{x: {XY[:, 0].tolist()}, y: {XY[:, 1].tolist()}}}"
LAYOUT = f"{{{COORDINATES}, turbine_identifiers: [{', '.join(IDS)}]}}"
STATION = "coordinates: {x: [424300], y: [6.1483e6]}"
CORNERS = "{{x: {}, y: {}}}".format(*shapely.get_coordinates(outline())[:-1].T.tolist())


@pytest.mark.filterwarnings("ignore")
def test_examples_of_the_windio_package():
    windio = pytest.importorskip("windIO")

    plant = Path(windio.__file__).parent / "examples" / "plant"
    paths = [*plant.glob("plant_wind_farm/*.yaml"), *plant.glob("wind_energy_system/IEA37*.yaml")]
    assert len(paths) >= 6
    for path in paths:
        truth = windio.load_yaml(path)
        layout = truth.get("wind_farm", truth)["layouts"][0]
        (found,) = read_site(path).farms
        expected = np.column_stack([layout["coordinates"][axis] for axis in "xy"])
        assert found.turbines.xy == pytest.approx(expected)
        assert found.turbines.ids == layout.get("turbine_identifiers", found.turbines.ids)
        assert (found.boundary is not None) == ("site" in truth)


@pytest.mark.parametrize(
    ("layouts", "stations"),
    [
        (f"[{LAYOUT}]", f"[{{electrical_substation: {{{STATION}, capacity: 160}}}}]"),
        (LAYOUT, f"{{{STATION}}}"),
        (f"{{initial_layout: {LAYOUT}}}", f"{{{STATION}}}"),
    ],
    ids=["list", "single", "initial_layout"],
)
def test_system_with_includes(tmp_path, layouts, stations):
    files = (
        save(tmp_path / "a.yaml", "site: !include s.yaml\nwind_farm: !include parts/farm.yml"),
        save(
            tmp_path / "parts/farm.yml", f"layouts: {layouts}\nelectrical_substations: {stations}"
        ),
        save(
            tmp_path / "s.yaml",
            f"boundaries: {{polygons: [{CORNERS}]}}\nenergy_resource: !include absent.nc\n"
            "exclusions: {circle: {center: {x: 424800, y: 6148300}, radius: 100}}",
        ),
    )
    site = read(files[0], crs=UTM)
    assert_is_farm(site)
    (found,) = site.farms
    assert found.substations.xy.tolist() == [[424300, 6148300]]
    assert found.boundary.xy.equals(outline())
    assert found.exclusions.xy.area == pytest.approx(math.pi * 100**2, rel=1e-3)
    assert set(site.files) == set(files)
    assert read(XY, boundary=files[2]).farms[0].boundary.xy.equals(outline())
    refused(XY, "has no substations", substations=files[2])


def test_own_crs_and_types(tmp_path):
    layout = LAYOUT.replace("{x:", "{crs: +proj=utm +zone=32 +datum=WGS84, x:")
    text = f"base: &b {layout}\nlayouts: [{{<<: *b, turbine_types: [0, 0, 0, 1, 1, 1]}}]\n"
    site = read(save(tmp_path / "a.yaml", text + f"electrical_substations: {{{STATION}}}"))
    assert_is_farm(site)
    assert column(site, "turbine_type") == [0, 0, 0, 1, 1, 1]


def test_several_layouts(tmp_path):
    path = save(tmp_path / "a.yaml", f"layouts: [{{{STATION}}}, {LAYOUT}]")
    refused(path, "1, 2", "--layer")
    assert_is_farm(read(path, layer="2", crs=UTM))


@pytest.mark.parametrize("key", ["", "wind_farm:"])
def test_list_of_farms(tmp_path, key):
    text = key + "".join(
        f"\n- {{name: {name}, layouts: {{coordinates: {{x: {x}, y: {y}, crs: 'EPSG:{code}'}}}}}}"
        for name, code, (x, y) in [
            ("N", 32632, XY[:3].T.tolist()),
            ("S", 4326, LONLAT[3:].T.tolist()),
        ]
    )
    north, south = read_site(save(tmp_path / "a.yaml", text)).farms
    assert (north.name, south.name) == ("N", "S")
    positions = np.vstack([north.turbines.positions, south.turbines.positions])
    assert positions == pytest.approx(LONLAT, abs=1e-8)


@pytest.mark.parametrize("code", [4326, 32631, 32632])
@pytest.mark.parametrize("given", [None, UTM])
def test_circle_in_its_own_crs(tmp_path, code, given):
    (x, y), *_ = farm().to_crs(code).get_coordinates().to_numpy()
    circle = f"{{center: {{x: {x}, y: {y}, crs: 'EPSG:{code}'}}, radius: 2000}}"
    layout = LAYOUT.replace("{x:", f"{{crs: '{UTM}', x:")
    text = f"site: {{boundaries: {{circle: {circle}}}}}\nwind_farm: {{layouts: {layout}}}"
    (found,) = read(save(tmp_path / "a.yaml", text), crs=given).farms
    corners = shapely.get_coordinates(found.boundary.positions)
    reach = GEOD.inv(*np.broadcast_to(LONLAT[0], corners.shape).T, *corners.T)[2]
    assert reach == pytest.approx(2000, abs=3)


X, Y = XY.T.tolist()
FLORIS = {"layout_x": X, "layout_y": Y, "turbine_type": ["nrel_5MW"]}
OTHER_MODELS = {
    "floris.yaml": {"name": "GCH", "farm": FLORIS, "flow_field": {"wind_speeds": [8.0]}},
    "floris_2.json": {"type": "floris input", "farm": {"type": "farm", "properties": FLORIS}},
    "case_1.yaml": {"definitions": {"position": {"items": {"xc": X, "yc": Y}}}},
    "case_3.yaml": {"definitions": {"position": {"units": "m", "items": XY.tolist()}}},
}


@pytest.mark.parametrize("name", OTHER_MODELS)
def test_floris_and_task_37(tmp_path, name):
    site = read(save(tmp_path / name, json.dumps(OTHER_MODELS[name])), crs=UTM)
    assert_is_farm(site, ids=list("012345"))
    if "floris" in name:
        assert column(site, "turbine_type") == ["nrel_5MW"] * 6


@pytest.mark.parametrize("form", ["IIIa: {}", "- IIIa: {}"])
def test_boundary_of_task_37(tmp_path, form):
    text = "boundaries:\n  " + form.format(shapely.get_coordinates(outline())[:-1].tolist())
    assert read(XY, boundary=save(tmp_path / "a.yaml", text)).farms[0].boundary.xy.equals(outline())


def test_include_from_another_folder_is_announced(tmp_path):
    save(tmp_path / "farm.yaml", f"layouts: {LAYOUT}")
    path = save(tmp_path / "system" / "a.yaml", "wind_farm: !include ../farm.yaml")
    assert_is_farm(read(path, "farm.yaml, outside its own folder", crs=UTM))


def test_includes_stay_inside_a_zip(tmp_path):
    outside = save(tmp_path / "farm.yaml", f"layouts: {LAYOUT}")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.yaml", f"wind_farm: !include {outside}")
    refused(tmp_path / "a.zip", "outside its zip")


BOMB = "a0: &a0 [0]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
FAULTS = {
    "circle": ("wind_farm: !include a.yaml", "in a circle"),
    "missing include": ("wind_farm: !include b.yaml", "no such file"),
    "other include": ("wind_farm: !include notes.txt", "only .yaml"),
    "python tag": ("layouts: !!python/object/apply:builtins.list [[]]", "is not read"),
    "nesting": ("layouts: " + "[" * 101 + "]" * 101, "100 levels"),
    "endless nesting": ("layouts: " + "[" * 100_000, "nesting"),
    "expansion": (BOMB, "5,000,000 values"),
    "aliases": ("a: &a 1\nb: [" + "*a, " * 10_001 + "]", "10,000 YAML aliases"),
    "self-reference": ("layouts: &a [*a]", "no finished value"),
    "cut short": (f"name: a\nlayouts: {LAYOUT}"[:90], "not valid YAML"),
    "mistyped": (f"layouts: {LAYOUT}".replace("424560.25", "42456O"), "value 2 in x of layout 1"),
    "lengths": ("layouts: {coordinates: {x: [1, 2], y: [1]}}", "2 x and 1 y"),
    "ids": (f"layouts: {LAYOUT}".replace("007, ", ""), "each of the 6 turbines"),
    "twice": (f"layouts: {LAYOUT}\nlayouts: []", "appears twice"),
    "not windIO": ("name: hello", "no 'layouts'"),
    "scalar": ("layouts: 3", "0 x and 0 y"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults(tmp_path, fault):
    text, cause = FAULTS[fault]
    refused(save(tmp_path / "a.yaml", text), "a.yaml", cause)


def test_models_of_floris_are_no_ids(tmp_path):
    models = [f"iea_{power}MW" for power in range(10, 16)]
    path = save(tmp_path / "a.yaml", json.dumps({"farm": FLORIS | {"turbine_type": models}}))
    assert_is_farm(site := read(path, crs=UTM), ids=list("012345"))
    assert column(site, "turbine_type") == models


def test_a_boundary_added_to_a_floris_file(tmp_path):
    corners = shapely.get_coordinates(outline()).tolist()
    path = save(tmp_path / "a.yaml", json.dumps({"farm": FLORIS | {"boundary": [corners]}}))
    assert read(path, "the boundary", crs=UTM).farms[0].boundary.xy.equals(outline())
    assert read(XY, boundary=path).farms[0].boundary.xy.equals(outline())
