"""HiGHS is shared with the program that calls windgrid, and its failures are not hidden."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from route_sites import QUICK, lattice, layout_of

import windgrid
from windgrid.route.search import parameters


def callers_solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.addVar(0, 1)
    return highs.run()


def test_the_caller_may_use_other_threads_before_and_after(monkeypatch):
    small = parameters.Parameters(whole_farm=10, part_size=10)
    monkeypatch.setattr(parameters, "Parameters", lambda: small)
    layout = layout_of(lattice(4, 6), [(750, 750), (4000, 750)])

    def route():
        return layout.route(4, substation_capacity=12, bound=True, **QUICK).length_m

    # Each order gets a thread of its own, on which HiGHS has not yet run.
    with ThreadPoolExecutor(1) as thread:
        alone, after = (thread.submit(step).result() for step in (route, callers_solve))
    with ThreadPoolExecutor(1) as thread:
        before, shared = (thread.submit(step).result() for step in (callers_solve, route))
    assert before == after == highspy.HighsStatus.kOk
    assert shared == alone


def test_a_solver_that_refuses_to_run_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(windgrid.WindgridError, match=r"HiGHS .* failed"):
        layout_of(lattice(2, 3), [(-500, 0)]).route(3, **QUICK)
