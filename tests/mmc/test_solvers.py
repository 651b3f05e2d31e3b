import numpy as np
import oracle
import pytest

from windgrid import WindgridError, mmc
from windgrid.mmc._contraction import completed, score
from windgrid.mmc._grid import UNIT, make_grid, uncontracted
from windgrid.mmc._solvers.exact import exact
from windgrid.model.options import SOLVERS, SolverOptions
from windgrid.runtime.budget import Budget, Workers

HEURISTICS = ("search", "lcl", "greedy", "neighborization")


def permutation(seed, size):
    return np.eye(size, dtype=int)[np.random.default_rng(seed).permutation(size)]


def grid_of(matrix, result):
    """The contracted matrix, checked to be valid, maximal and as dense as claimed."""
    grid = oracle.merged(matrix, result.lines, result.columns)
    assert grid.max() == 1
    assert not oracle.single_merges(grid)
    assert oracle.density(grid) == result.density <= result.upper_bound
    assert result.optimal == (result.density == result.upper_bound)
    return grid


def exact_from_a_poor_start(grid):
    """The search would hand over the optimum, and so hide a bound that prunes too much."""
    with Workers() as workers:
        start = completed(grid, uncontracted(grid))
        found = exact(grid, Budget(workers, SolverOptions()), start)
    assert found.proved
    return score(grid, found.cuts) / UNIT


@pytest.mark.parametrize("seed", range(12))
def test_exact_ilp_and_enumeration_agree(seed):
    matrix = oracle.random_matrix(seed, 6, (0.15, 0.25, 0.35)[seed % 3], columns=5 + seed % 2)
    best = oracle.best_density(matrix)
    assert mmc.upper_bound(matrix) >= best
    for solver in ("exact", "ilp"):
        result = mmc.solve(matrix, solver)
        grid_of(matrix, result)
        assert (result.density, result.optimal) == (best, True)


@pytest.mark.parametrize("seed", range(30))
def test_branch_and_bound_finds_the_optimum_by_itself(seed):
    matrix = oracle.random_matrix(seed, 8, 0.2) if seed % 3 else permutation(seed, 7)
    matrix = oracle.without_empty(matrix)
    best = oracle.best_density(matrix)
    assert exact_from_a_poor_start(make_grid(*matrix.nonzero())) == best <= mmc.upper_bound(matrix)


@pytest.mark.parametrize("seed", range(20))
def test_branch_and_bound_on_crowded_matrices(seed):
    matrix = oracle.without_empty(oracle.random_matrix(seed, 11, 0.22))
    assert exact_from_a_poor_start(make_grid(*matrix.nonzero())) == oracle.best_density(matrix)


@pytest.mark.parametrize("seed", range(8))
def test_branch_and_bound_with_weights(seed):
    xy = np.random.default_rng(seed).random((7, 2))
    lines, columns = xy.argsort(axis=0).argsort(axis=0).T
    scale = np.sort(np.linalg.norm(xy[:, None] - xy, axis=2), axis=1)[:, 1:5].mean(axis=1)
    weights, bandings = oracle.proximity_weights(xy), oracle.all_bandings(7)
    best = max(
        oracle.weigh(np.column_stack([down[lines], along[columns]]), weights) or 0
        for down in bandings
        for along in bandings
    )
    grid = make_grid(lines, columns, np.column_stack([xy, scale]))
    assert exact_from_a_poor_start(grid) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_branch_and_bound_is_never_beaten_by_the_search(seed):
    matrix = permutation(seed, 22) if seed % 2 else oracle.random_matrix(seed, 22, 0.1)
    matrix = oracle.without_empty(matrix)
    proved = exact_from_a_poor_start(make_grid(*matrix.nonzero()))
    assert proved == exact_from_a_poor_start(make_grid(*matrix[::-1].T.nonzero()))
    assert proved - 1 <= mmc.solve(matrix).density <= proved


@pytest.mark.parametrize(
    ("solver", "definition", "size"),
    [
        ("lcl", oracle.lcl, 30),
        ("greedy", lambda matrix: oracle.climb(matrix, oracle.density), 30),
        ("neighborization", lambda matrix: oracle.climb(matrix, oracle.joinable_pairs), 9),
    ],
)
def test_the_papers_heuristics_follow_their_definitions(solver, definition, size):
    for seed in range(10):
        matrix = (
            oracle.random_matrix(seed, size, 1.6 / size) if seed % 3 else permutation(seed, size)
        )
        matrix = oracle.without_empty(matrix)
        assert grid_of(matrix, mmc.solve(matrix, solver)).tolist() == definition(matrix).tolist()


@pytest.mark.parametrize("seed", range(15))
def test_heuristics_are_valid_and_maximal_and_even_a_brief_search_is_not_beaten(seed):
    matrix = oracle.random_matrix(seed, 10 + 3 * seed, (0.03, 0.1, 0.2)[seed % 3], columns=35)
    results = {solver: mmc.solve(matrix, solver, effort=0.001) for solver in HEURISTICS}
    for result in results.values():
        grid_of(matrix, result)
    assert results["search"].density >= max(results["lcl"].density, results["greedy"].density)


def test_the_result_depends_on_the_seed_but_not_on_the_threads():
    matrix = permutation(0, 150)
    results = [mmc.solve(matrix, effort=0.1, jobs=jobs) for jobs in (1, 2, 5)]
    assert results[0] == results[1] == results[2] != mmc.solve(matrix, effort=0.1, seed=1)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_time_limit_gives_a_maximal_result_and_an_honest_bound(solver, seconds):
    matrix = permutation(1, 20 if solver == "ilp" else 120)
    result = mmc.solve(matrix, solver, time_limit=seconds, effort=1e4 if solver == "search" else 1)
    grid_of(matrix, result)
    assert not result.optimal
    assert result.upper_bound >= mmc.solve(matrix).density


@pytest.mark.parametrize(
    ("solver", "size"), [("exact", 200), ("ilp", 30), ("neighborization", 900)]
)
def test_a_hopeless_size_is_refused(solver, size):
    with pytest.raises(WindgridError, match=rf"too .* solver {solver}.*search"):
        mmc.solve(permutation(0, size), solver)


def test_exact_takes_a_large_matrix_that_leaves_little_choice():
    matrix = oracle.random_matrix(0, 300, 0.12)
    result = mmc.solve(matrix, "exact", effort=0.01)
    grid_of(matrix, result)
    assert result.optimal
    assert result.lines or result.columns
