"""A network is read from windgrid's files, tables, pairs and other tools, also for a revision."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from given_samples import (
    ORIGIN,
    PLACES,
    SOUND,
    drawn,
    layout_of,
    pairs_in,
    pairs_of,
    plain_layout,
    read,
    routed,
)

import windgrid
from windgrid import WindgridError
from windgrid.api.from_graph import read_points
from windgrid.read.cables import read_demanded

pytestmark = pytest.mark.filterwarnings("ignore::windgrid.WindgridNotice")
WITH_PATHS = ["geojson", "gpkg", "shp", "graphml", "csv", "kmz", "dxf"]
TWO = pairs_in("S01 T01 T04")


def written(network, form, folder):
    if form in ("network", "graph", "frame"):
        return {"network": network, "graph": network.graph, "frame": network.cables}[form]
    network.to_file(folder / f"n.{form}")
    return folder / f"n.{form}"


@pytest.mark.parametrize("form", [*WITH_PATHS, "network", "graph", "frame"])
@pytest.mark.parametrize("earlier", [False, True])
def test_our_own_output_reads_back_whole(form, earlier, tmp_path):
    graph = routed().graph
    found = read(written(routed(), form, tmp_path), earlier=earlier)
    assert len(found.cables) == 9 and not found.loose and not found.removed
    for cable in found.cables:
        truth = graph.edges[cable[:2]]
        assert (cable.source, cable.id, cable.string) == (
            truth["source"],
            truth["id"],
            truth["string"],
        )
        assert cable.positions[1:-1] == pytest.approx(
            np.reshape(truth.get("via", []), (-1, 2)), abs=1e-8
        )


@pytest.mark.parametrize("form", ["xlsx", "yaml", "orbit.csv"])
def test_our_own_output_without_paths_is_checked_as_it_was_routed(form, tmp_path):
    checked = plain_layout().check(written(routed(), form, tmp_path), 2)
    assert checked.faults.empty
    assert pairs_of(list(checked.graph.edges)) == pairs_of(list(routed().graph.edges))
    assert checked.length_m == pytest.approx(routed().length_m, rel=1e-3)


def test_a_drawing_in_another_crs_than_the_site(tmp_path):
    routed().to_file(tmp_path / "n.dxf", output_crs=25833)
    assert pairs_of(read(tmp_path / "n.dxf").cables) == pairs_of(list(routed().graph.edges))


def test_a_network_of_the_first_release(request):
    path = request.config.rootpath / "tests/export/format_version_1_network.geojson"
    graph = windgrid.read_graph(path)
    with warnings.catch_warnings(action="ignore"):
        found = read(path, windgrid.build(path))
    assert {c.id: c[:2] for c in found.cables} == {
        link["id"]: (link["source"], link["target"]) for link in graph.edges.values()
    }


@pytest.mark.parametrize(
    "source",
    [
        "S01:T01,T01:T04",
        " s01 : t01; T04:T01 ",
        "S01:T01:T04",
        ["S01:T01", "T01:T04"],
        [("S01", "T01"), ["T01", "T04"]],
        np.array([("S01", "T01"), ("T01", "T04")]),
        [("S01", "T01"), drawn("T01 T04")],
        nx.Graph([("S01", "T01"), ("T01", "T04")]),
        pd.DataFrame({"From": ["T01", "T04"], "To": ["S01", "T01"]}),
        pd.DataFrame([("S01", "T01"), ("T01", "T04")]),
        "source,target\nT01,S01\nT04,T01\n",
        "Cable schedule, rev B\n\nCable;From WTG;To WTG;Length\nA;T01;S01;860,2\nB;T04;T01;500\n",
        "T01,S01\nT04,T01\n",
        "T01:S01\nT04:T01\n",
        "Anfang\tEnde\tm\nT01\tS01\t860\nT04\tT01\t500\n",
    ],
)
def test_pairs_in_every_form(source, tmp_path):
    if isinstance(source, str) and "\n" in source:
        (tmp_path / "pairs.csv").write_text(source)
        source = str(tmp_path / "pairs.csv")
    assert pairs_of(read(source).cables) == TWO


def test_pairs_may_name_labels_and_numbers():
    label = plain_layout().graph.nodes["T01"]["grid_label"]
    assert pairs_of(read(f"S01:{label},{label}:T04").cables) == TWO
    layout = layout_of({"007": (0, 0), "a:b": (500, 0), "S1": (-500, 0)})
    assert pairs_of(read([(7, "S1"), "a:b:007"], layout).cables) == pairs_in("S1 007 a:b")
    (cable,) = read(pd.DataFrame({"from": ["7.0"], "to": ["S1"], "string": ["2.0"]}), layout).cables
    assert (cable.source, cable.string) == ("007", 2)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("T01:T99", "--keep: the cable between T01 and T99 names T99, which the site does not"),
        ("X:Y", "Its ids are T01"),
        ("T01:T01", "ends where it starts"),
        ("T01:T02,T03", "'T03' is not a pair"),
        ("cables.shp", "no such file"),
        (r"C:\cables\a.csv", "no such file"),
        (7, "cannot be 7"),
        (drawn(["T01", (300, 0)]), "runs 300 m from T01"),
        (pd.DataFrame({"a": [1], "b": [2]}), "needs the columns source and target"),
    ],
)
def test_a_demand_that_is_not_understood_is_refused(source, words):
    layout = plain_layout()
    with pytest.raises(WindgridError, match=words):
        read_demanded(source, read_points(layout.graph, layout._site), layout._site, "--keep")


def test_candidate_links_may_be_demanded_but_are_no_network():
    layout = plain_layout()
    chosen = layout.links.iloc[:3]
    found = read_demanded(
        [chosen], read_points(layout.graph, layout._site), layout._site, "--forbid"
    )
    assert [cable[:2] for cable in found.cables] == [
        *zip(chosen.source, chosen.target, strict=True)
    ]
    with pytest.raises(WindgridError, match="no cable network"):
        read(layout)


@pytest.mark.parametrize("numbers", [[*range(9), -1], [*range(10)], [*range(1, 10), 0]])
def test_a_windio_plant_in_any_numbering(numbers, tmp_path):
    def coordinates(places):
        x, y = (np.array(places) + ORIGIN).T.tolist()
        return {"coordinates": {"x": x, "y": y}}

    names = [*sorted(PLACES)[:0:-1], "S01"]
    number = dict(zip(names, numbers, strict=True))
    plant = {
        "layouts": coordinates([PLACES[name] for name in names[:-1]]),
        "electrical_substations": [{"electrical_substation": coordinates([PLACES["S01"]])}],
        "electrical_collection_array": {
            "edges": [[number[a], number[b], 0] for a, b in pairs_in(*SOUND)]
        },
    }
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
    assert pairs_of(read(tmp_path / "plant.yaml").cables) == pairs_in(*SOUND)


def test_a_network_of_optiwindnet():
    api = pytest.importorskip("optiwindnet.api")
    names = sorted(PLACES)[:0:-1]
    xy = np.array([PLACES[name] for name in [*names, "S01"]]) + ORIGIN
    peer = api.WindFarmNetwork(cables=3, turbinesC=xy[:-1], substationsC=xy[-1:])
    with pytest.raises(WindgridError, match="no cables yet"):
        read(peer)
    peer.update_from_terse_links(np.array([3, 4, 5, 6, 7, 8, -1, -1, -1]))
    assert pairs_of(read(peer).cables) == pairs_in(*SOUND)


@pytest.mark.parametrize("form", ["gpkg", "csv", "dxf", "xlsx", "network", "frame"])
@pytest.mark.parametrize("are_row_numbers", [False, True])
def test_an_earlier_design_on_a_site_that_has_changed(form, are_row_numbers, tmp_path):
    def named(places):
        names = [
            str(n) if are_row_numbers and name != "S01" else name for n, name in enumerate(places)
        ]
        return dict(zip(places, names, strict=True))

    def build(places, **options):
        return layout_of({named(places)[name]: xy for name, xy in places.items()}, **options)

    before = build(PLACES, labels=True).route(3, effort=0.1, jobs=1)
    places = {name: xy for name, xy in PLACES.items() if name != "T04"}
    places = {"T00": (1500, 0)} | places | {"T09": (1250, 1600), "T05": (540, 720)}
    del places["T01"]
    found = read(written(before, form, tmp_path), build(places), earlier=True)

    today = {old: named(places).get(name) for name, old in named(PLACES).items()}
    cables = before.graph.edges.values()
    staying = {c["id"]: (today[c["source"]], today[c["target"]]) for c in cables}
    assert {c.id: c[:2] for c in found.cables} == {n: e for n, e in staying.items() if all(e)}
    assert {c.id for c in found.removed} == {n for n, ends in staying.items() if not all(ends)}
    assert all({*cable[:2]} - {*named(places).values()} for cable in found.removed)
    was_at = {c["id"]: before.graph.nodes[c["source"]]["pos"] for c in cables}
    for cable in found.removed + (found.cables if form != "xlsx" else []):
        assert cable.positions[0] == pytest.approx(was_at[cable.id], abs=1e-8)
    if form != "frame":
        for old, new in today.items():
            label = before.graph.nodes[old].get("grid_label")
            assert found.grid_labels.get(new) == label or new is None


def test_bare_lines_of_an_earlier_design():
    layout = layout_of(PLACES | {"T09": (1200, 1500), "T05": (560, 780), "T10": (1500, 0)})
    found = read(drawn(*SOUND), layout, earlier=True)
    assert pairs_of(found.cables) == pairs_in(*SOUND)


def test_an_earlier_design_that_was_edited_in_a_gis():
    lines = drawn("T01 S01", "T04 T01", "T08 T04", "T02 S01", "T05 T02", "T08 T05")
    lines["source"] = ["T01", "T04", "T07", "T02", "T05", "T08"]
    lines["target"] = ["S01", "T01", "T04", "S01", "T02", "T05"]
    lines["cost"] = [10.5, 1, 1, 1, 1, 1]
    found = read(lines, layout_of(PLACES | {"T05": (700, 900)}), earlier=True)
    assert pairs_of(found.cables) == pairs_in("S01 T01 T04 T08 T05 T02 S01")
    assert found.cost == 15.5
