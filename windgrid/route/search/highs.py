"""Linear and integer programmes for HiGHS, given as arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from windgrid.geometry.arrays import Floats, Indices
from windgrid.runtime.errors import WindgridError

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible
STOPPED = (highspy.HighsModelStatus.kInterrupt, highspy.HighsModelStatus.kTimeLimit)
# One programme was too hard. Each caller has a way to go on without its answer.
_NUMERICAL_TROUBLE = (highspy.HighsModelStatus.kSolveError, highspy.HighsModelStatus.kUnknown)


class Entries(NamedTuple):
    """A sparse matrix. No place is given twice."""

    rows: Indices
    columns: Indices
    values: Floats

    @classmethod
    def of(cls, *blocks: tuple[ArrayLike, ArrayLike, ArrayLike]) -> "Entries":
        rows, columns, values = np.hstack([np.broadcast_arrays(*block) for block in blocks])
        kept = values != 0
        return cls(rows[kept].astype(np.intp), columns[kept].astype(np.intp), 1.0 * values[kept])


class Programme:
    """Minimises over columns that are at least 0. It runs on one thread, until `stop` is set.

    Solve it on a worker, through `Budget.map`. HiGHS fixes a thread's number of helper threads at
    its first solve, so on the caller's thread our solves and the caller's would refuse each other.
    """

    def __init__(
        self, stop: NDArray[np.int32], settings: Mapping[str, bool | int | float | str] = {}
    ) -> None:
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **settings}.items():
            self.highs.setOptionValue(name, value)
        self._stop = stop

    def add_rows(self, least: Floats, most: Floats, entries: Entries | None = None) -> None:
        """The entries count their rows from the first of these."""
        rows, columns, values = entries or Entries.of(([], [], []))
        self.highs.addRows(len(least), least, most, *_packed(rows, columns, values, len(least)))

    def add_columns(self, costs: Floats, entries: Entries, most: float = np.inf) -> None:
        """The entries count their columns from the first of these."""
        count, (rows, columns, values) = len(costs), entries
        size, starts, indices, values = _packed(columns, rows, values, count)
        least, upper = np.zeros(count), np.full(count, most)
        self.highs.addCols(count, costs, least, upper, size, starts, indices, values)

    def make_integer(self) -> None:
        columns = np.arange(self.highs.getNumCol(), dtype=np.int32)
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def solve(self, interruptible: bool = True) -> highspy.HighsModelStatus:
        """A small programme is quicker without being asked at each step whether to stop."""
        self.highs.clearCallbacks()
        if interruptible:
            for callback in ("cbSimplexInterrupt", "cbIpmInterrupt", "cbMipInterrupt"):
                getattr(self.highs, callback).subscribe(
                    lambda event: event.interrupt(bool(self._stop[0]))
                )
        outcome, status = self.highs.run(), self.highs.getModelStatus()
        if outcome == highspy.HighsStatus.kError and status not in _NUMERICAL_TROUBLE:
            raise WindgridError(
                f"the solver HiGHS {self.highs.version()} failed, with the status "
                f"{self.highs.modelStatusToString(status)!r}. Try another version of highspy."
            )
        return status

    def values(self) -> Floats | None:
        solution = self.highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None


def _packed(
    major: Indices, minor: Indices, values: Floats, count: int
) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """Compress a matrix along its major axis, as HiGHS takes it."""
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(count))
    return len(order), starts.astype(np.int32), minor[order].astype(np.int32), values[order]
