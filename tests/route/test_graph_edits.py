"""An edit to a layout's graph is followed, or answered with an error or a warning."""

import numpy as np
import pandas as pd
import pytest
import shapely
from route_sites import QUICK, lattice, layout_of

import windgrid
from windgrid import WindgridError, WindgridWarning
from windgrid.api.from_graph import read_farms
from windgrid.route.problem.assignment import assigned_substations, assigning_column

WALL = shapely.box(200, -100, 300, 100)  # between 0 and 2


def small(**options):
    return layout_of(lattice(2, 3), [(-500, 0)], **options)


def farm_of(layout):
    return read_farms(layout.graph, layout._site, layout._built)[0]


@pytest.mark.parametrize("blocks", [None, ["exclusion"], "wreck", True, np.array(["a", "b"])])
def test_a_feeder_that_is_removed_or_blocked_is_not_used(blocks):
    layout = small()
    assert layout.route(3, **QUICK).graph.has_edge("0", "S0")
    if blocks is None:
        layout.graph.remove_edge("0", "S0")
    else:
        layout.graph.edges["0", "S0"]["blocked_by"] = blocks
    assert not layout.route(3, **QUICK).graph.has_edge("0", "S0")


def test_a_graph_of_the_users_own_links_needs_no_feeders():
    layout = small()
    whole = layout.route(3, **QUICK)
    layout.graph.remove_edges_from(list(layout.graph.edges("S0")))
    with pytest.warns(WindgridWarning, match="every feeder was removed"):
        assert layout.route(3, **QUICK).length_m == pytest.approx(whole.length_m)


def test_a_feeder_that_build_blocked_may_still_go_round():
    layout = small(exclusions=shapely.box(-300, -50, -200, 50), detours=False)
    assert layout.graph.edges["0", "S0"]["blocked_by"] == ["exclusion"]
    assert layout.route(3, **QUICK).graph.edges["0", "S0"]["via"]


def test_unblocking_a_link_is_refused_unless_it_is_led_round():
    layout = small(exclusions=WALL, detours=False)
    link = layout.graph.edges["0", "2"]
    link["blocked_by"].clear()
    with pytest.raises(WindgridError, match=r"does not lift what blocks 0-2.*--keep"):
        layout.route(3, **QUICK)
    link["via"] = np.array([[200, -101], [300, -101]])[:: 1 if link["source"] == "0" else -1]
    assert layout.route(3, **QUICK).graph.edges["0", "2"]["via"] == [(300, -101), (200, -101)]


@pytest.mark.parametrize(
    ("ends", "edit", "words"),
    [
        (("1", "3"), {"via": [(250, 0)]}, "not used, as the boundary, an exclusion"),
        (("0", "5"), {"via": [(250, 0)]}, "blocks them: 0-5"),
        (("0", "S0"), {"via": [(-250, 50)]}, "feeders are laid anew"),
        (("1", "3"), {"length_m": 9999}, "edited length_m of 1-3"),
    ],
)
def test_an_edit_that_cannot_count_gets_a_warning(ends, edit, words):
    layout = small(exclusions=WALL)
    farm_of(layout)
    layout.graph.add_edge(*ends, **edit)
    with pytest.warns(WindgridWarning, match=words):
        farm_of(layout)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda g: g.nodes["1"].update(pos=(500_000, 6e6)), "point 1 .* not in degrees"),
        (lambda g: g.add_node(7, kind="turbine", pos=(9, 54)), "not text. Call it '7'"),
        (lambda g: g.edges["0", "1"].update(via=[(500_000, 6e6)]), "longitude, latitude"),
        (lambda g: g.edges["0", "1"].update(via="north"), "via of the link 0-1"),
        (lambda g: g.edges["0", "1"].update(via=(9, 54)), "not a list of positions"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(edit, words):
    origin = np.array([500_000, 6e6])
    layout = layout_of(lattice(2, 3) + origin, [origin - (500, 0)], crs=32632)
    edit(layout.graph)
    with pytest.raises(WindgridError, match=words):
        layout.route(3, **QUICK)


def assigned_farm(**columns):
    x, y = lattice(2, 2).T
    stations = pd.DataFrame({"id": ["OSS1", "OSS2"], "x": [-500, 1000], "y": [0, 0]})
    site = pd.DataFrame({"id": list("ABCD"), "x": x, "y": y, **columns})
    return farm_of(windgrid.build(site, substations=stations, clearance=1))


def test_a_column_assigns_substations_as_users_type_it():
    farm = assigned_farm(**{"phase": [1, 1, 2, 2], "Fed By": ["oss2", None, "OSS 1", "OSS2"]})
    assert assigned_substations(farm, "fedby").tolist() == [5, -1, 4, 5]
    assert assigning_column([farm]) == "Fed By"
    with pytest.raises(WindgridError, match=r"no column 'oss' .* phase, Fed By"):
        assigned_substations(farm, "oss")
    with pytest.raises(WindgridError, match=r"assigns A, B, C, D to '1', '2', but .* OSS1, OSS2"):
        assigned_substations(farm, "phase")
    assert assigning_column([assigned_farm(note=["OSS1", "new", "new", None])]) is None
