"""What a given network states of its cables: their strings, types, open points and history."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from given_samples import (
    ORIGIN,
    PLACES,
    drawn,
    layout_of,
    pairs_in,
    pairs_of,
    plain_layout,
    points_of,
    read,
    routed,
)

import windgrid
from windgrid import WindgridError, WindgridWarning

pytestmark = pytest.mark.filterwarnings(
    "error::windgrid.WindgridWarning", "ignore::windgrid.WindgridNotice"
)
FORMS = ["geojson", "gpkg", "graphml", "kmz", "dxf", "xlsx", "yaml"]


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="cables.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return saved


def written(network, path):
    with warnings.catch_warnings(action="ignore"):
        network.to_file(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "Turbine,Substation,String,Position\nT04,s01,1.0,2\nT01,S01,1,1\nT02,S01,2,1\n",
        "id,substation_id,name,String,Order\nS01,S01,,,\nT01,S01,,0,0\nT04,S01,,0,1\nT02,S01,,1,0\n",
        "Strings\n\nCircuit;Pos.;WTG\nA;1;T01\n;2;T04\nB;1;T02\n",
    ],
)
def test_a_schedule_by_string_and_position(text, saved):
    found = read(saved(text)).cables
    assert [(*cable[:2], cable.string) for cable in found] == [
        *(("T01", "S01", 1), ("T04", "T01", 1), ("T02", "S01", 2))
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Turbine,Substation,String\nT01,S01,1\nT04,S01,1\n", "source and target"),
        ("Turbine,String,Position\nT01,1,1\nT04,1,1\n", "both have the place 1"),
        ("Turbine,String,Position\nT01,1,1\nT04,1,last\n", "row 3: needs"),
    ],
)
def test_a_schedule_that_leaves_the_order_open_is_refused(text, words, saved):
    with pytest.raises(WindgridError, match=words):
        read(saved(text))


def test_doubtful_positions_are_warned_of(saved):
    with pytest.warns(WindgridWarning, match="has the places 1, 3"):
        read(saved("Turbine,String,Position\nT01,1,1\nT07,1,3\n"))
    with pytest.warns(WindgridWarning, match="If they count inwards"):
        read(saved("Turbine,String,Position\nT04,1,1\nT01,1,2\n"))


def test_a_row_of_units_is_no_cable_but_a_row_of_ids_is(saved):
    (cable,) = read(saved("From,To,Length,Size\n,,m,mm²\nT01,S01,860,240\n")).cables
    assert cable.cable_type == "240"
    layout = layout_of({"A": (0, 0), "N": (500, 0), "S": (-500, 0)})
    assert pairs_of(read(saved("From,To\nA,S\nN,A\n"), layout).cables) == pairs_in("S A N")


@pytest.mark.parametrize(
    "column",
    [
        {"Normally open": ["no", "yes"]},
        {"N/O": [None, "x"]},
        {"open": [False, True]},
        {"Trennstelle": ["nein", "ja"]},
        {"in_service": [1.0, 0.0]},
        {"Switch state": ["NC", "NO"]},
        {"Status": ["closed", "Open"]},
        {"Remarks": ["open cut, not normally open", "Ring closure (normally-open)"]},
        {"Notes": ["no.", "N.O."]},
    ],
)
def test_where_a_ring_is_normally_open(column):
    table = pd.DataFrame({"from": ["T01", "T04"], "to": ["S01", "T01"]} | column)
    for source in table, drawn("S01 T01", "T01 T04", **column):
        assert [cable.is_open for cable in read(source).cables] == [False, True]


def test_kept_takes_the_usual_words():
    lines = drawn("S01 T01", "T01 T04", "T04 T07", "S01 T02", kept=["Ja", "x", "no", None])
    assert [cable.kept for cable in read(lines).cables] == [True, True, False, False]
    with pytest.warns(WindgridWarning, match="'perhaps' is neither yes nor no"):
        read(drawn("S01 T01", kept=["perhaps"]))


@pytest.mark.parametrize("heading", ["Cable type", "Kabeltyp", "TYPE", "CSA (mm²)", "cross_sec"])
def test_a_stated_type(heading):
    found = read(drawn("S01 T01 T04", "S01 T02", **{heading: ["3x240", None]}))
    assert [cable.cable_type for cable in found.cables] == ["3x240", "3x240", None]


@cache
def with_types():
    types = pd.DataFrame({"name": ["007", "Thick"], "capacity": [1, 3], "cost_per_m": [10, 15]})
    options = {"turbine_mw": 5, "voltage_kv": 33, "slack": 2, "effort": 0.1, "jobs": 1}
    return plain_layout().route(cables=types, keep="T04:T05", **options)


@pytest.mark.parametrize("form", [*FORMS, "shp", "csv"])
def test_our_own_files_state_types_and_kept_cables(form, tmp_path):
    network = with_types()
    found = read(written(network, tmp_path / f"n.{form}")).cables
    assert {c.id: (c.cable_type, c.kept) for c in found} == {
        link["id"]: (link["cable_type"], {*ends} == {"T04", "T05"})
        for ends, link in network.graph.edges.items()
    }


@pytest.mark.parametrize("form", ["xlsx", "yaml"])
def test_our_own_schedules_give_the_bends_back(form, tmp_path):
    found = read(written(routed(), tmp_path / f"n.{form}")).cables
    bends = {link["id"]: link["via"] for link in routed().graph.edges.values() if "via" in link}
    assert bends and {c.id for c in found if len(c.positions) > 2} == bends.keys()
    for cable in (cable for cable in found if cable.id in bends):
        assert cable.positions[1:-1] == pytest.approx(np.array(bends[cable.id]), abs=1e-8)


@cache
def without_a_turbine():
    layout = layout_of({name: xy for name, xy in PLACES.items() if name != "T09"})
    return layout, layout.route(2, start_from=routed(), effort=0.1, jobs=1)


@pytest.mark.parametrize("form", FORMS)
def test_removed_ids_come_back_as_retired(form, tmp_path):
    layout, revised = without_a_turbine()
    gone = set(routed().cables["id"]) - set(revised.cables["id"])
    found = read(written(revised, tmp_path / f"n.{form}"), layout, earlier=True)
    assert gone and set(found.retired_ids) == gone


@cache
def with_placed_substation():
    turbines = points_of({name: xy for name, xy in PLACES.items() if name != "S01"})
    layout = windgrid.build(turbines, jobs=1)
    return layout, layout.route(3, place_substations=1, effort=0.05, jobs=1)


@pytest.mark.parametrize("form", [*FORMS, "graph"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_placed_substation_comes_back(form, earlier, tmp_path):
    layout, network = with_placed_substation()
    source = network.graph if form == "graph" else written(network, tmp_path / f"n.{form}")
    found = read(source, layout, earlier)
    assert pairs_of(found.cables) == pairs_of(list(network.graph.edges))
    ((name, position),) = found.placed_substations.items()
    assert position == pytest.approx(network.graph.nodes[name]["pos"], abs=1e-8)


@pytest.mark.parametrize("form", ["csv", "shp", "frame"])
@pytest.mark.parametrize("earlier", [False, True])
def test_without_a_record_it_is_known_by_its_name(form, earlier, tmp_path):
    layout, network = with_placed_substation()
    source = network.cables if form == "frame" else written(network, tmp_path / f"n.{form}")
    with pytest.warns(WindgridWarning, match="taken for a substation that windgrid placed"):
        found = read(source, layout, earlier)
    assert pairs_of(found.cables) == pairs_of(list(network.graph.edges))
    assert len(found.placed_substations) == 1 and not found.junctions


def plant(names, edges, **cables):
    def coordinates(own):
        x, y = (np.array([PLACES[name] for name in own]) + ORIGIN).T.tolist()
        return {"coordinates": {"x": x, "y": y}}

    return {
        "layouts": coordinates(names),
        "electrical_substations": [{"electrical_substation": coordinates(["S01"])}],
        "electrical_collection_array": {"edges": edges, "cables": cables},
    }


@pytest.mark.parametrize(
    ("cables", "stated", "names"),
    [
        ({"cable_type": [0, 1], "cross_section": [95, 240]}, [1, 0], ["240 mm²", "95 mm²"]),
        ({"cable_type": ["thin", "thick"]}, ["thick", 0], ["thick", "thin"]),
        ({"cable_type": [0], "capacity": [2], "cost": [None]}, [0, 0], [None, None]),
    ],
)
def test_the_types_of_windio_edges(cables, stated, names, saved):
    edges = [[0, -1, stated[0]], [1, 0, stated[1]]]
    path = saved(yaml.safe_dump(plant(["T01", "T04"], edges, **cables)), "plant.yaml")
    assert [cable.cable_type for cable in read(path).cables] == names


def test_plants_that_each_count_from_0(saved):
    plants = [plant(names, [[0, -1], [1, 0]]) for names in (["T01", "T04"], ["T03", "T06"])]
    paths = [saved(yaml.safe_dump(one), f"{number}.yaml") for number, one in enumerate(plants)]
    assert pairs_of(read(paths).cables) == pairs_in("T04 T01 S01 T03 T06")


def test_the_types_of_optiwindnet():
    api = pytest.importorskip("optiwindnet.api")
    xy = np.array([PLACES[name] for name in ("T01", "T04", "T05", "S01")]) + ORIGIN
    peer = api.WindFarmNetwork([(1, 10), (3, 20)], turbinesC=xy[:-1], substationsC=xy[-1:])
    peer.update_from_terse_links(np.array([-1, 0, 1]))
    types = {max(cable[:2]): cable.cable_type for cable in read(peer).cables}
    assert types == {"T01": "3 turbines", "T04": "3 turbines", "T05": "1 turbine"}


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize(
    ("text", "words"),
    [("source,target\n", "leaves it out"), ("source,target\nT01,S01\n", "1 of its cables too")],
)
def test_a_further_file_that_adds_nothing_is_named(text, words, earlier, saved):
    with pytest.warns(WindgridWarning, match=f"second.csv: .*{words}"):
        read([drawn("S01 T01"), saved(text, "second.csv")], earlier=earlier)
