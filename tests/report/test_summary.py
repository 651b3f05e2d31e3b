import pytest
from drawn_networks import combs, designed, priced_land, ring
from made_graphs import lattice

from windgrid import build
from windgrid.report.text import fault_summary, graph_summary, network_summary


def lines_of(summary):
    return {line[:12].strip(): line[12:] for line in summary.splitlines()}


def summary_of(graph, **record):
    graph.graph.setdefault("farms", [{}])
    graph.graph["route"].update(record)
    return lines_of(network_summary(graph))


def test_a_plain_run_has_few_lines_and_gives_its_largest_string():
    layout = build([(0, 500), (300, 900), (300, -400)], substations=[(0, 0)])
    assert str(layout.route(capacity=8, effort=0.1)).splitlines()[:6] == [
        "turbines    3",
        "substations 1",
        "            S0: 3 turbines on 2 feeders",
        "length      1,500 m",
        "strings     2, of up to 2 turbines",
        "cables      3",
    ]


def test_the_summary_tells_the_whole_design():
    assert network_summary(designed()).splitlines() == [
        "turbines    4",
        "substations 1",
        "            OSS: 4 turbines (18.0 MW) on 2 feeders, placed at x 0, y 0",
        "junctions   1",
        "length      2,200 m",
        "to order    2,450 m",
        "cost        534,000",
        "            cables 420,000 + ground 22,000 + feeders 2,000 + export 90,000",
        "cable types small: 1,350 m to order, costing 120,000",
        "            large: 1,100 m to order, costing 300,000",
        "trenches    1,900 m, of which 300 m are shared, by up to 2 cables",
        "zones       open ground: 1,500 m at 10, costing 15,900",
        "            forest: 400 m at 12 to 14.50, costing 5,550",
        "            a further cable in a trench adds 30%",
        "crossings   roads: 1, costing 500",
        "export      OSS: 9,000 m, costing 90,000",
        "losses      10.0 kW at full output",
        "strings     2, of up to 2 turbines",  # the spur to the junction box closes no ring
        "cables      5, 2 of them bent",
        "longest     500 m, from T0.0 to OSS",
        "loading     up to 80.1% of a cable's rating, from T0.0 to OSS",
        "voltage     rises by up to 1.23%, at T0.1",
        "charging    0.50 Mvar",
        "closest     9.9 m between the cables C50 and C51, at x -200, y 400",
    ]


def test_an_export_cable_that_was_not_counted_is_mentioned():
    assert "not counted" in summary_of(designed(), export_cables=[])["export"]


def test_rings_are_counted_and_their_rating_is_given():
    lines = summary_of(ring(), ring_rating=0.75)
    assert lines["strings"] == "2, of up to 3 turbines, in 1 ring"
    assert lines["ring rating"].startswith("75% of full output")


@pytest.mark.parametrize(
    ("graph", "record", "claim"),
    [
        (combs(2, 2), {}, "radial network is shorter than 1,700 m"),
        (combs(2, 2), {"cost": 1800}, "radial network costs less than 1,700"),
        (combs(2, 2), {"order_length_m": 1}, "radial network needs less than 1,700 m to order"),
        (combs(2, 2), {"bound_topology": "any"}, "network is shorter than 1,700 m"),
        (
            designed(),
            {},
            "radial network costs less than 1,700, with the substations where they are and these "
            "junction boxes",
        ),
    ],
)
def test_the_gap_says_what_the_bound_holds_for(graph, record, claim):
    bound = {"lower_bound": 1700.9, "gap": 0.05, "optimal": False, "topology": "radial"}
    assert summary_of(graph, **bound, **record)["gap"] == f"at most 5.00%: no legal {claim}"


def test_a_revision_says_what_a_fresh_design_would_save():
    revision = {"added": [], "moved": [], "removed": [], "length_change_m": 0, "cost_change": None}
    lines = summary_of(combs(1, 1), revision={**revision, "fresh_saving": 0.18})
    assert lines[""] == "a fresh design would save 18%"


@pytest.mark.parametrize("count", [20, 21, 150])
def test_twenty_faults_are_printed_and_the_rest_counted(count):
    graph = combs(1, 1)
    faults = [{"fault": "loop", "message": f"No. {n}.", "path": [[n, 0]]} for n in range(count)]
    graph.graph["route"]["faults"] = faults
    heading, *lines = fault_summary(graph).strip().splitlines()
    assert heading == f"faults      {count} loop"
    assert lines[:20] == [f"  loop: No. {n}. At x {n}, y 0." for n in range(20)]
    assert [line.split(".")[0] for line in lines[20:]] == [f"  And {count - 20} more"] * (
        count > 20
    )


def test_a_layout_gives_the_prices_of_its_ground_and_a_junction_is_no_component():
    graph = lattice(local=True)
    graph.graph["options"]["objective"] = "density"
    graph.graph["farms"][0].update(skew=0, upper_bound=29, optimal=False)
    graph.add_node("JB", kind="junction", id="JB", pos=(300, 300))
    summary = graph_summary(graph, priced_land())
    assert (lines_of(summary)["junctions"], lines_of(summary)["components"]) == ("1", "1")
    assert [line[12:] for line in summary.splitlines() if ": " in line] == [
        "open ground: 10 a metre",
        "forest: 12 to 40 a metre",
        "$track{$: 5 a metre",
        "marsh: none near the site",
        "roads: 500 a crossing",
    ]
