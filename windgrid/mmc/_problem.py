"""The problem's definitions, and `solve`, on a user's matrix."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from windgrid.mmc._bound import density_bound
from windgrid.mmc._matrix import (
    Indices,
    Matrix,
    Ones,
    find_ones,
    is_sparse,
    merged,
    without_empty_lines,
)
from windgrid.mmc._solvers import solve_grids
from windgrid.model.options import Solver, SolverOptions
from windgrid.runtime.budget import Budget, Workers


@dataclass(frozen=True)
class Result:
    """A valid, maximal contraction.

    Attributes
    ----------
    lines, columns : list of int
        The merges, sorted and counted from 0 in the matrix as given: i merges i with i + 1.
    density : int
        The pairs of ones that touch afterwards, diagonals included.
    upper_bound : int
        No contraction of the matrix has a higher density.
    optimal : bool
        Whether that proves this contraction the best.
    """

    lines: list[int]
    columns: list[int]
    density: int
    upper_bound: int
    optimal: bool


def solve(
    matrix: Matrix,
    solver: Solver = "search",
    *,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Merge adjacent lines and columns so that as many ones as possible touch.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.
    solver : {"search", "exact", "ilp", "lcl", "greedy", "neighborization"}
        "search" suits any size. "exact" and "ilp" prove their result, on small matrices only. The
        last three are the heuristics of Watel and Poirion.
    effort : float
        The work of the search, as a multiple of the default.
    seed : int
        The same seed and effort give the same result, unless the time runs out.
    time_limit : float, optional
        Seconds after which the best contraction so far is returned.
    jobs : int, optional
        Threads; by default, one for each core.
    progress : callable, optional
        Is given the share of the work that is done, from 0 to 1.

    Returns
    -------
    Result

    Examples
    --------
    >>> solve([[1, 0, 0, 0], [1, 0, 1, 0], [0, 0, 1, 0], [0, 1, 0, 1]], "exact").density
    10
    """
    options = SolverOptions(
        solver=solver, effort=effort, seed=seed, time_limit=time_limit, jobs=jobs
    )
    ones = find_ones(matrix)
    grid, kept = without_empty_lines(ones)
    with Workers(options.jobs) as workers:
        solution = solve_grids([grid], solver, Budget(workers, options, progress))
    merges = []
    for size, lines, cuts in zip(ones.shape, kept, solution.cuts, strict=True):
        joins_previous = np.ones(size, bool)
        joins_previous[lines[cuts[: len(lines)] == 1][1:]] = False
        merges.append(np.flatnonzero(joins_previous[1:]).tolist())
    return Result(merges[0], merges[1], solution.density, solution.upper_bound, solution.optimal)


def contract(matrix: Matrix, lines: Iterable[int] = (), columns: Iterable[int] = ()) -> Any:
    """Add each of these lines and columns to the next.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.
    lines, columns : iterable of int
        The merges, counted from 0 in the matrix as given: i merges i with i + 1.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        Sparse if the input is. An entry above 1 shows that the contraction is not valid.

    Examples
    --------
    >>> contract([[1, 0], [0, 1]], lines=[0]).tolist()
    [[1, 1]]
    """
    ones = merged(find_ones(matrix), lines, columns)
    if is_sparse(matrix):
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(ones.lines), int), (ones.lines, ones.columns)), ones.shape)
    result = np.zeros(ones.shape, int)
    np.add.at(result, (ones.lines, ones.columns), 1)
    return result


def density(matrix: Matrix) -> int:
    """Count the pairs of ones that touch, diagonals included.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.

    Examples
    --------
    >>> density([[1, 1], [0, 1]])
    3
    """
    ones = find_ones(matrix)
    cells, width = _cells(ones)
    return sum(int(np.isin(cells + step, cells).sum()) for step in (1, width - 1, width, width + 1))


def is_valid(matrix: Matrix, lines: Iterable[int] = (), columns: Iterable[int] = ()) -> bool:
    """Say whether these merges keep every one in an entry of its own.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.
    lines, columns : iterable of int
        The merges, as in `contract`.

    Examples
    --------
    >>> is_valid([[1, 0], [0, 1]], lines=[0], columns=[0])
    False
    """
    cells, _ = _cells(merged(find_ones(matrix), lines, columns))
    return len(np.unique(cells)) == len(cells)


def is_maximal(matrix: Matrix, lines: Iterable[int] = (), columns: Iterable[int] = ()) -> bool:
    """Say whether these merges are valid, and no further merge would be.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.
    lines, columns : iterable of int
        The merges, as in `contract`.

    Examples
    --------
    >>> is_maximal([[1, 0], [0, 1]], lines=[0])
    True
    """
    ones = merged(find_ones(matrix), lines, columns)
    cells, width = _cells(ones)
    return len(np.unique(cells)) == len(cells) and all(
        len(np.unique(indices[np.isin(cells + step, cells)])) >= size - 1
        for indices, size, step in zip(ones[1:], ones.shape, (width, 1), strict=True)
    )


def upper_bound(matrix: Matrix) -> int:
    """Return a density that no contraction of the matrix can beat.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Zeros and ones.

    Examples
    --------
    >>> upper_bound([[1, 0], [0, 1]])
    1
    """
    return density_bound(without_empty_lines(find_ones(matrix))[0])


def _cells(ones: Ones) -> tuple[Indices, int]:
    """Number the entries line by line, with a margin so that no step wraps round."""
    width = ones.shape[1] + 2
    return ones.lines * width + ones.columns, width
