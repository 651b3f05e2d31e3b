"""Networks handed to windIO, ORBIT and OptiWindNet, and read by those libraries themselves."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
import windIO
from made_graphs import contents, lattice, network
from made_networks import (
    RATED_TYPES,
    TYPES,
    checked,
    designed,
    on_priced_ground,
    points,
    shapes,
    small_layout,
)

import windgrid
from windgrid import WindgridError, WindgridNotice, WindgridWarning
from windgrid.export import write
from windgrid.read import read_site

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.runtime.errors.WindgridNotice")

TOPOLOGIES = ["radial", "branched", "ring"]


@pytest.fixture(scope="module")
def layout():
    return small_layout(["1e3", "08", "yes", "Ærø 🌬", "a: #b"], farms=2, labels=True)


def plant(path):
    found = windIO.load_yaml(path)
    windIO.validate(found, "plant/wind_farm")
    return found


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_windio_holds_the_cables_and_their_prices(tmp_path, layout, topology):
    made = designed(layout, topology)
    made.to_file(tmp_path / "a.yaml")
    farm = plant(tmp_path / "a.yaml")
    assert farm["layouts"]["turbine_identifiers"] == made.turbines["id"].tolist()
    places = [
        farm["layouts"],
        *(s["electrical_substation"] for s in farm["electrical_substations"]),
    ]
    xy = np.hstack([[place["coordinates"][axis] for axis in "xy"] for place in places]).T
    array = farm["electrical_collection_array"]
    assert array["cables"]["capacity"] == [3, 6]
    drawn = {
        (shapely.LineString(xy[[a, b]]).wkt, TYPES[kind]["name"]) for a, b, kind in array["edges"]
    }
    assert drawn == set(
        zip(made.cables.to_wkt()["geometry"], made.cables["cable_type"], strict=True)
    )
    cost = sum(
        np.hypot(*(xy[a] - xy[b])) * array["cables"]["cost"][k] for a, b, k in array["edges"]
    )
    assert cost == pytest.approx(made.cables["cost"].sum(), rel=1e-3)


def test_windio_without_cables_types_or_a_crs(tmp_path):
    write(lattice(local=True), tmp_path / "a.yml", local_coordinates=True)
    assert "electrical_collection_array" not in plant(tmp_path / "a.yml")
    with pytest.warns(WindgridNotice, match="the bends of 1 cable are lost"):
        write(checked(network()), tmp_path / "a.yaml")
    array = plant(tmp_path / "a.yaml")["electrical_collection_array"]
    assert array["edges"][0] == [1, -1, 0] and array["cables"]["capacity"] == [6]


def test_a_plant_that_gained_a_substation_does_not_take_stale_names(tmp_path):
    small_layout(areas=False).to_file(path := tmp_path / "a.yaml")
    more = (
        "- electrical_substation: {coordinates: {x: [500250], y: [6000350], crs: 'EPSG:32632'}}\n"
    )
    path.write_text(path.read_text("ascii") + more, "ascii")
    with pytest.warns(WindgridWarning, match="substations were added or removed"):
        assert len(read_site(path).farms[0].substations) == 3


def orbit_design(path, turbines):
    from ORBIT.core.library import initialize_library
    from ORBIT.phases.design import CustomArraySystemDesign

    initialize_library(None)
    design = CustomArraySystemDesign({
        "site": {"depth": 20},
        "plant": {"layout": "custom", "num_turbines": turbines},
        "turbine": {"turbine_rating": 3},
        "array_system_design": {"cables": ["XLPE_630mm_33kV"], "location_data": pd.read_csv(path)},
    })  # fmt: skip
    with warnings.catch_warnings(action="ignore"):  # that it will work out the speeds of burial
        design.run()
    return design


def test_orbit_lays_the_same_strings_from_several_substations(tmp_path, layout):
    made = designed(layout)
    made.to_file(tmp_path / "a.orbit.csv")
    design = orbit_design(tmp_path / "a.orbit.csv", 24)
    assert design.total_length * 1000 == pytest.approx(made.length_m)
    names = {pos: name for name, pos in made.graph.nodes(data="pos")}
    laid = nx.Graph()
    for string in design.coordinates.round(9).tolist():
        nx.add_path(laid, [names[tuple(place)] for place in string])
    assert nx.utils.edges_equal(laid.edges, made.graph.edges)


@pytest.mark.parametrize("ids", [{"OSS": "1"}, {"T00": "NA"}, {"T00": "=1+1", "OSS": "-S"}])
def test_orbit_reads_awkward_ids_and_a_turbine_at_greenwich(tmp_path, ids):
    graph = network(corner=(-0.01, 53))
    nx.set_node_attributes(graph, ids, "id")
    write(graph, tmp_path / "a.orbit.csv")
    design = orbit_design(tmp_path / "a.orbit.csv", 12)
    assert design.total_length * 1000 == pytest.approx(graph.size("length_m"))


@pytest.mark.filterwarnings("ignore:.*holds no boundary")
def test_a_substation_that_was_renamed_in_orbits_table_stays_one(tmp_path):
    write(network(), path := tmp_path / "a.orbit.csv")
    path.write_text(path.read_text("ascii").replace("OSS", "Hub", 1), "ascii")
    assert read_site(path).farms[0].substations.ids == ["Hub"]


def test_orbit_takes_only_radial_strings(tmp_path, layout):
    path = tmp_path / "a.orbit.csv"
    for graph, cause in (
        (
            designed(layout, "branched").graph,
            "only radial.* branches. Route with --topology radial",
        ),
        (designed(layout, "ring").graph, "only radial.* ring. Route with --topology radial"),
        (checked(network()), "no cable joins T00, T04"),
        (layout.graph, "a neighbour graph has none"),
    ):
        with pytest.raises(WindgridError, match=cause):
            write(graph, path)
    with pytest.raises(WindgridError, match="only radial"):
        layout.route(6, topology="ring", output=path, progress=pytest.fail)  # before any work
    assert not contents(tmp_path)


@pytest.fixture(scope="module")
def mixed_fleet():
    layout = small_layout(areas=False, rating_kw=[2000, 3000, 4500] * 4)
    options = {"turbine_mw": "rating_kw", "voltage_kv": 33, "slack": 3, "end_allowance": 20}
    return layout.check(designed(layout, typed=False), cables=RATED_TYPES, **options)


def test_orbit_gets_the_lengths_to_order(tmp_path, mixed_fleet):
    with pytest.warns(WindgridWarning, match="no place for each turbine's own power\\. "):
        mixed_fleet.to_file(tmp_path / "a.orbit.csv")
    metres = orbit_design(tmp_path / "a.orbit.csv", 12).total_length * 1000
    assert metres == pytest.approx(1.03 * mixed_fleet.length_m + 12 * 40)


def test_a_plant_with_a_mixed_fleet_is_valid(tmp_path, mixed_fleet):
    with pytest.warns(WindgridWarning, match="own power or the lengths to order"):
        mixed_fleet.to_file(tmp_path / "a.yaml")
    windIO.validate(windIO.load_yaml(tmp_path / "a.yaml"), "plant/wind_farm")


def test_optiwindnet_gets_each_turbines_power(mixed_fleet):
    with pytest.warns(WindgridWarning, match="no place for the lengths to order") as caught:
        peer = mixed_fleet.to_optiwindnet()
    assert len([each for each in caught if "OptiWindNet" in str(each.message)]) == 1
    cables = mixed_fleet.cables
    assert set(cables["cable_type"]) == {"150", "630"}
    assert sorted(peer.get_network()["load"]) == pytest.approx(sorted(cables["power_mw"]))
    prices = cables["cable_type"].map({"150": 20, "630": 50})
    assert peer.cost() == pytest.approx(prices @ cables["length_m"], rel=0.002)


def test_optiwindnet_takes_no_junction_boxes():
    with pytest.raises(WindgridError, match="no place for the junction boxes J"):
        on_priced_ground().to_optiwindnet()


def test_the_hand_off_to_pandapower_says_what_it_lacks(layout, mixed_fleet, monkeypatch):
    with pytest.raises(WindgridError, match=r"--voltage-kv; --turbine-mw; resistance.*'=630'"):
        designed(layout).to_pandapower()
    monkeypatch.setitem(sys.modules, "pandapower", None)
    with pytest.raises(WindgridError, match="pip install pandapower"):
        mixed_fleet.to_pandapower()


def pairs_of(peer):
    return {frozenset(peer.L.nodes[end]["label"] for end in edge) for edge in peer.S.edges}


@pytest.mark.filterwarnings("error::windgrid.WindgridWarning")
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_optiwindnet_holds_the_same_cables_at_the_same_cost(layout, topology):
    made = designed(layout, topology)
    peer = made.to_optiwindnet("Park 1")
    cables = made.cables[made.cables["farm"] == "Park 1"]
    assert pairs_of(peer) == set(map(frozenset, cables[["source", "target"]].values))
    assert peer.cost() == pytest.approx(cables["cost"].sum(), rel=0.002)
    assert peer.gradient()[0].shape == (12, 2)
    assert len(peer.polygon.interiors) == 2  # the hole in the boundary, and the wreck


@pytest.mark.filterwarnings("error:.*OptiWindNet")
def test_optiwindnet_takes_a_substation_outside_the_boundary_and_can_go_on():
    layout = windgrid.build(
        points([(0, 0), (500, 50), (0, 600), (450, 650)]),
        substations=points([(-900, 300)]),
        boundary=shapes(shapely.box(-200, -200, 700, 800)),
    )
    made = layout.route(2, effort=0.05)
    peer = made.to_optiwindnet()
    assert peer.length() == pytest.approx(made.length_m, rel=0.01)
    assert peer.polygon.area < 1.03 * 900 * 1000
    peer.optimize()
    assert len(peer.S.edges) == 4


def test_a_shape_that_optiwindnet_fails_on_is_simplified_with_a_warning(layout, monkeypatch):
    from optiwindnet import api

    def mesh(location, real=api.make_planar_embedding):
        if location.graph["obstacles"]:
            raise KeyError(-2)
        return real(location)

    monkeypatch.setattr(api, "make_planar_embedding", mesh)
    made = designed(layout)
    with pytest.warns(WindgridWarning, match="it was given no boundary and no exclusions"):
        assert len(made.to_optiwindnet("Park 0").S.edges) == 12


@pytest.mark.filterwarnings("ignore::windgrid.WindgridWarning")  # of the edit
def test_what_optiwindnet_cannot_take_is_refused(layout, monkeypatch):
    made = designed(layout)
    with pytest.raises(WindgridError, match=r"one farm at a time.*'Park 0', 'Park 1'"):
        made.to_optiwindnet()
    made.graph.remove_edge("T13", "T14")
    with pytest.raises(WindgridError, match="cables of T14, T15 do not fit"):
        made.to_optiwindnet("Park 1")
    monkeypatch.setitem(sys.modules, "optiwindnet.api", None)
    with pytest.raises(WindgridError, match="pip install optiwindnet"):
        made.to_optiwindnet("Park 0")


WRITE_ALL = """
import sys, warnings
from made_graphs import network
from made_networks import with_types
from windgrid.export import write
assert not {"ezdxf", "openpyxl", "optiwindnet", "yaml"} & sys.modules.keys()
for suffix in ("xlsx", "kmz", "dxf", "yaml", "orbit.csv"):
    write(with_types(network()), f"a.{suffix}")
"""


def test_each_run_writes_the_same_bytes_and_imports_a_library_only_to_use_it(tmp_path):
    tests = Path(__file__).parents[1]
    folders = os.pathsep.join(map(str, [tests.parent, tests, tests / "export"]))
    written = []
    for seed in "12":
        environment = os.environ | {"PYTHONPATH": folders, "PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, "-c", WRITE_ALL], cwd=tmp_path, env=environment, check=True)
        written.append(contents(tmp_path))
    assert len(written[0]) == 6
    assert [name for name, content in written[0].items() if content != written[1][name]] == []
