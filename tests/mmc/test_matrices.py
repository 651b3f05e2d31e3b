"""What `mmc` takes as a matrix."""

import doctest

import numpy as np
import oracle
import pytest
from oracle import FIGURE_1
from scipy import sparse

from windgrid import WindgridError, mmc
from windgrid.model.options import SOLVERS
from windgrid.runtime import errors


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("matrix", "shape", "density"),
    [
        ([], (0, 0), 0),
        (np.zeros((0, 3)), (0, 1), 0),
        (np.zeros((3, 4)), (1, 1), 0),
        ([[0, 0], [0, 1]], (1, 1), 0),
        ([[0, 1, 0, 0, 1, 1, 0]], (1, 3), 2),
        ([[1], [0], [1]], (2, 1), 1),
        (np.ones((3, 3)), (3, 3), 20),
    ],
)
def test_degenerate_matrices(solver, matrix, shape, density):
    result = mmc.solve(matrix, solver)
    assert mmc.contract(matrix, result.lines, result.columns).shape == shape
    assert mmc.is_maximal(matrix, result.lines, result.columns)
    assert (result.density, result.upper_bound, result.optimal) == (density, density, True)


def test_indices_are_those_of_the_matrix_as_given():
    padded = np.insert(np.pad(FIGURE_1, 1), 2, 0, axis=0)
    result = mmc.solve(padded, "lcl")
    assert result.lines == [0, 1, 4, 5]
    assert oracle.density(oracle.merged(padded, result.lines, result.columns)) == 10


@pytest.mark.parametrize(
    "form",
    [
        *(np.ndarray.tolist, np.asfortranarray, lambda m: m.astype(bool), lambda m: m * 1.0),
        *(sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.dok_array),
    ],
)
def test_every_form_gives_the_same_result(form):
    matrix = oracle.random_matrix(3, 25, 0.08, columns=18)
    assert mmc.solve(form(matrix), effort=0.05) == mmc.solve(matrix, effort=0.05)
    assert mmc.density(form(matrix)) == oracle.density(matrix)


def test_a_stored_zero_is_no_point_and_a_huge_sparse_matrix_stays_sparse():
    matrix = sparse.coo_array(([1, 0, 1], ([5, 70, 99_999], [9, 3, 50_000])), (100_000, 100_000))
    result = mmc.solve(matrix)
    assert mmc.contract(matrix, result.lines, result.columns).sum() == 2
    assert (result.density, matrix.nnz) == (1, 3)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0], [0, 2]], "holds 2 at line 1, column 1"),
        ([[0.5]], "holds 0.5"),
        ([[1, -1]], "holds -1"),
        ([[np.nan]], "holds nan"),
        (sparse.coo_array(([1, 1], ([0, 0], [0, 0]))), "holds 2"),
        ([1, 0], "2 dimensions"),
        ([[1, 0], [1]], "different lengths"),
        ([["1"]], "type"),
    ],
)
def test_other_input_is_refused(matrix, cause):
    with pytest.raises(WindgridError, match=cause):
        mmc.solve(matrix)


@pytest.mark.parametrize(
    "option",
    [{"solver": "best"}, {"effort": 0}, {"seed": 0.5}, {"time_limit": np.nan}, {"jobs": 0}],
)
def test_a_bad_option_is_named(option):
    errors.speak_in_flags(False)
    with pytest.raises(WindgridError, match=f"{next(iter(option))} cannot be"):
        mmc.solve(FIGURE_1, **option)


@pytest.mark.parametrize("line", [3, -1, 0.5])
def test_a_merge_outside_the_matrix_is_refused(line):
    with pytest.raises(WindgridError, match="cannot be merged"):
        mmc.contract(FIGURE_1, [line])


def test_the_docstring_example_runs():
    outcome = doctest.testmod(mmc._problem)
    assert outcome.attempted
    assert not outcome.failed
