"""Small dense systems of equations.

numpy would hand these to BLAS, whose threads ignore `--jobs` and spin on a busy machine.
"""

from typing import NamedTuple

import numpy as np

from windgrid.geometry.arrays import Floats, Indices
from windgrid.runtime.native import kernel, routine


def solve(system: Floats, sides: Floats) -> Floats:
    """Solve a symmetric, positive definite system for each row of `sides`."""
    answers = np.array(sides, order="C")
    _solve(np.array(system, order="C"), answers)
    return answers


def fit_bearings(
    terms: Floats, bearings: Floats, weights: Floats, joins: Indices, tolerance: float, ridge: float
) -> Floats:
    """Fit `terms` [sample, term] to each row of `bearings` [trial, sample], starting from zero.

    This is iteratively reweighted least squares, with Tukey's biweight and a ridge penalty. Each
    sample counts from the round that `joins` [trial, sample] gives, and two rounds follow the last.
    Bearings that differ by half a turn are the same.
    """
    size = terms.shape[1]
    fits = np.zeros((len(bearings), size))
    work = _Work(np.array([tolerance, ridge]), np.empty((size, size)), np.empty((1, size)))
    _fit(terms, bearings, weights, joins, int(joins.max()) + 3, work, fits)
    return fits


class _Work(NamedTuple):
    settings: Floats  # the tolerance and the ridge; a kernel takes no bare floats
    system: Floats
    side: Floats


@kernel
def _fit(
    terms: Floats,
    bearings: Floats,
    weights: Floats,
    joins: Indices,
    rounds: int,
    work: _Work,
    fits: Floats,
) -> int:
    size, system, side = terms.shape[1], work.system, work.side
    for trial in range(len(fits)):
        for round_ in range(rounds):
            for row in range(size):
                side[0, row] = 0
                for column in range(row):
                    system[row, column] = 0
                system[row, row] = work.settings[1]
            for sample in range(len(terms)):
                if joins[trial, sample] > round_:
                    continue
                fitted = 0.0
                for row in range(size):
                    fitted += fits[trial, row] * terms[sample, row]
                miss = bearings[trial, sample] - fitted
                miss -= np.pi * int(miss / np.pi + (0.5 if miss > 0 else -0.5))
                closeness = 1 - miss * miss / (work.settings[0] * work.settings[0])
                if closeness > 0:
                    for row in range(size):
                        factor = weights[sample] * closeness * closeness * terms[sample, row]
                        side[0, row] += factor * (fitted + miss)
                        for column in range(row + 1):
                            system[row, column] += factor * terms[sample, column]
            _eliminate(system, side)
            for row in range(size):
                fits[trial, row] = side[0, row]
    return 0


@kernel
def _solve(system: Floats, sides: Floats) -> int:
    _eliminate(system, sides)
    return 0


@routine
def _eliminate(system: Floats, sides: Floats) -> None:
    """Gaussian elimination on the lower triangle, from the last unknown to the first."""
    size = len(system)
    for pivot in range(size - 1, 0, -1):
        for row in range(pivot):
            if system[pivot, row] != 0:
                factor = system[pivot, row] / system[pivot, pivot]
                for column in range(row + 1):
                    system[row, column] -= factor * system[pivot, column]
                for side in range(len(sides)):
                    sides[side, row] -= factor * sides[side, pivot]
    for side in range(len(sides)):
        for row in range(size):
            for column in range(row):
                sides[side, row] -= system[row, column] * sides[side, column]
            sides[side, row] /= system[row, row]
