"""A user's matrix, dense or sparse, checked and reduced to its ones."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from windgrid.geometry.arrays import Indices
from windgrid.mmc._grid import Grid, make_grid
from windgrid.runtime.errors import WindgridError

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

Matrix: TypeAlias = "ArrayLike | sparray | spmatrix"

# A result lists the merges of empty lines too.
MOST_LINES = 10_000_000


class Ones(NamedTuple):
    shape: tuple[int, int]
    lines: Indices
    columns: Indices


def find_ones(matrix: Any) -> Ones:
    if is_sparse(matrix):
        _check_form(matrix)
        entries = matrix.tocoo(copy=True)
        entries = entries.astype(np.result_type(entries.dtype, np.int64))  # sums must not wrap
        entries.sum_duplicates()
        entries.eliminate_zeros()
        ones = Ones(matrix.shape, entries.row.astype(np.intp), entries.col.astype(np.intp))
        values = entries.data
    else:
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise WindgridError(
                "the matrix has lines of different lengths. Pad them with 0."
            ) from None
        if matrix.shape == (0,):
            matrix = matrix.reshape(0, 0)
        _check_form(matrix)
        flat = np.flatnonzero(matrix != 0)
        lines = flat // max(1, matrix.shape[1])
        ones = Ones(matrix.shape, lines, flat - lines * matrix.shape[1])
        values = matrix[ones.lines, ones.columns]
    for wrong in np.flatnonzero(values != 1)[:1]:
        raise WindgridError(
            f"the matrix holds {values[wrong]} at line {ones.lines[wrong]}, column "
            f"{ones.columns[wrong]} (counted from 0). Every entry must be 0 or 1."
        )
    return ones


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocoo")  # spares dense input scipy's import


def without_empty_lines(ones: Ones) -> tuple[Grid, list[Indices]]:
    """Return the grid, and for each axis the lines of the matrix that it keeps."""
    ranks, kept = [], []
    for size, indices in zip(ones.shape, (ones.lines, ones.columns), strict=True):
        occupied = np.zeros(size, bool)
        occupied[indices] = True
        kept.append(np.flatnonzero(occupied))
        ranks.append((np.cumsum(occupied) - 1)[indices])
    return make_grid(ranks[0], ranks[1]), kept


def merged(ones: Ones, lines: Iterable[int], columns: Iterable[int]) -> Ones:
    """Move the ones as the merges do; several may come to share an entry."""
    row, column = _bands(ones.shape[0], lines, "line"), _bands(ones.shape[1], columns, "column")
    shape = (int(row.max(initial=-1)) + 1, int(column.max(initial=-1)) + 1)
    return Ones(shape, row[ones.lines], column[ones.columns])


def _bands(size: int, merges: Iterable[int], what: str) -> Indices:
    begins = np.ones(size, np.intp)
    for index in merges:
        if not isinstance(index, Integral) or not 0 <= int(index) < size - 1:
            raise WindgridError(
                f"{what} {index} cannot be merged with the next: the matrix has {size} {what}s, "
                "counted from 0."
            )
        begins[int(index) + 1] = 0
    return np.cumsum(begins) - 1


def _check_form(matrix: Any) -> None:
    if matrix.ndim != 2:
        raise WindgridError(f"a matrix has 2 dimensions, but this has {matrix.ndim}.")
    if matrix.dtype.kind not in "biuf":
        raise WindgridError(f"the matrix holds values of type {matrix.dtype}. Give it 0s and 1s.")
    if max(matrix.shape) > MOST_LINES:
        raise WindgridError(
            f"the matrix has more than {MOST_LINES:,} lines or columns. Leave out the empty ones."
        )
