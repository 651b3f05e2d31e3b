"""The check of the room between cables, against points sampled along them."""

from itertools import permutations

import numpy as np
import pytest
import shapely
from route_sites import layout_of

from windgrid.api.from_graph import read_farms
from windgrid.model.farm import Surroundings
from windgrid.route.check.fault import Drawing
from windgrid.route.check.spacing import closest_cables, crossing_faults, spacing_faults


def around(*cables):
    return Surroundings(
        np.empty((0, 2)), np.empty((0, 2)), [np.array(one, float) for one in cables]
    )


def drawing_of(*paths):
    """Each path joins two points, and the origin is the substation."""
    turbines = sorted({tuple(path[end]) for path in paths for end in (0, -1)} - {(0, 0)})
    layout = layout_of(turbines, [(0, 0)], effort=0.01)
    farm = read_farms(layout.graph, layout._site)[0]
    number = {tuple(xy): point for point, xy in enumerate(farm.positions.tolist())}
    cables = [
        farm.cable(
            number[tuple(path[0])], number[tuple(path[-1])], farm.to_xy(np.array(path, float))
        )
        for path in paths
    ]
    return Drawing(farm, cables)


def sampled_shortfall(lines, spacing):
    worst = -np.inf
    for one, other in permutations(lines, 2):
        points = shapely.line_interpolate_point(one, np.linspace(0, 1, 4000), normalized=True)
        shared = one.boundary & other.boundary
        needed = np.fmin(spacing, shapely.distance(points, shared) / 20)
        worst = max(worst, (needed - shapely.distance(points, other)).max())
    return worst


def test_faults_are_found_exactly_where_sampling_finds_them():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        x = np.sort(random.integers(100, 2500, (2, 3)))
        y = random.integers(10, 70, (2, 3)) * [[1], [-1]]
        start = [(0, 0), (0, -60)][random.integers(2)]
        drawing = drawing_of(
            [(0, 0), *zip(x[0], y[0], strict=True)], [start, *zip(x[1], y[1], strict=True)]
        )
        shortfall = sampled_shortfall(drawing.lines, 50)
        if not 0 < shortfall < 0.3:
            verdicts.append(any(spacing_faults(drawing, around(), 50)))
            assert verdicts[-1] == (shortfall > 0)
    assert 10 < sum(verdicts) < len(verdicts) - 10


@pytest.mark.parametrize(("aside", "count"), [(101, 0), (98, 1)])
def test_cables_may_leave_a_shared_end_at_one_in_twenty(aside, count):
    drawing = drawing_of([(0, 0), (2500, 0)], [(0, 0), (2000, aside)])
    assert len(list(spacing_faults(drawing, around(), 50))) == count


def test_each_place_is_one_fault():
    wavy = [(0, 300), (500, 30), (1000, 300), (1500, 20), (2000, 300)]
    drawing = drawing_of([(0, 0), (1500, 0)], [(1500, 0), (3000, 0)], wavy)
    first, second = spacing_faults(drawing, around(), 50)
    assert first.kind == "cable_spacing"
    assert "within 30.0 m" in first.message
    assert "should keep 50.0 m" in first.message
    assert second.positions.tolist() == [pytest.approx([1500, 10], abs=3)]


def test_cables_of_other_farms_count_but_not_among_themselves():
    drawing = drawing_of([(0, 0), (1000, 0)])
    others = [drawing.farm.to_xy(np.array([(0.0, y), (900, y)])) for y in (40, 60)]
    (fault,) = spacing_faults(drawing, around(*others), 50)
    assert "40.0 m of a cable of another farm" in fault.message


def test_cables_that_cross_have_that_fault_alone_unless_they_may():
    drawing = drawing_of([(0, 0), (1000, 0)], [(100, 5), (900, -5)])
    assert not list(spacing_faults(drawing, around(), 50))
    assert closest_cables(drawing) is None
    assert len(list(crossing_faults(drawing, around()))) == 1
    assert not list(crossing_faults(drawing, around(), may_cross=True))


def test_the_closest_cables_are_measured_away_from_their_shared_end():
    apart = [[(0, 0), (0, 900)], [(0, 0), (2000, 0)]]
    assert closest_cables(drawing_of(*apart)) is None
    assert closest_cables(Drawing(drawing_of(*apart).farm, [])) is None
    metres, cables, positions = closest_cables(drawing_of(*apart, [(0, 0), (1500, 15)]))
    assert (metres, cables) == (pytest.approx(2, abs=0.01), (1, 2))
    assert positions.tolist() == [pytest.approx([200, 1], abs=0.1)]
