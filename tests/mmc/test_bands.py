"""The band programme against brute force."""

import numpy as np
import oracle
import pytest

from windgrid.mmc._bands import best_bands, make_programme
from windgrid.mmc._grid import UNIT, make_grid
from windgrid.runtime.native import kernel


@kernel
def _one_pass(grid, axis, work, bands):
    return best_bands(grid, axis, work, bands, -1)


def problem(seed, weighted):
    """Points, their weights, an axis, and valid bands of the other axis."""
    chance = np.random.default_rng(seed)
    if seed % 2:
        points = np.column_stack([np.arange(9), chance.permutation(9)])
    else:
        points = np.argwhere(oracle.without_empty(oracle.random_matrix(seed, 9, 0.2)))
    xy = points + chance.random(points.shape)
    scale = np.sort(np.linalg.norm(xy[:, None] - xy, axis=2), axis=1)[:, 1:5].mean(axis=1)
    grid = make_grid(*points.T, np.column_stack([xy, scale]) if weighted else None)
    weights = oracle.proximity_weights(xy) if weighted else np.ones((len(xy),) * 2)
    axis = int(chance.integers(2))
    while True:
        other = np.cumsum(chance.random(grid.size[1 - axis]) < chance.uniform(0.3, 1))
        other -= other[0]
        if len(set(zip(points[:, axis], other[points[:, 1 - axis]], strict=True))) == len(xy):
            break

    def weigh(own):
        cells = np.column_stack([own[points[:, axis]], other[points[:, 1 - axis]]])
        return oracle.weigh(cells, weights)

    work = make_programme(grid)
    work.band[: len(other)] = other + 1
    return grid, axis, work, other[-1] + 1, weigh


@pytest.mark.parametrize("weighted", [False, True])
def test_a_pass_finds_the_best_bands(weighted):
    for seed in range(60):
        grid, axis, work, bands, weigh = problem(seed, weighted)
        best = max(weigh(own) or 0 for own in oracle.all_bandings(grid.size[axis]))
        assert _one_pass(grid, axis, work, bands) / UNIT == pytest.approx(best, abs=1e-3)
        assert weigh(np.cumsum(work.cuts[: grid.size[axis]])) == pytest.approx(best, abs=1e-3)


def test_closed_lines_and_bonuses_leave_the_score_true():
    for seed in range(200):
        grid, axis, work, bands, weigh = problem(seed, weighted=True)
        chance = np.random.default_rng(seed)
        work.open[:] = chance.integers(0, 4, len(work.open))
        work.bonus[:] = chance.integers(-3 * UNIT, UNIT, len(work.bonus))
        found = _one_pass(grid, axis, work, bands) / UNIT
        assert weigh(np.cumsum(work.cuts[: grid.size[axis]])) == pytest.approx(found, abs=1e-3)
