"""The figures, examples and proofs of Watel and Poirion."""

import itertools
import math

import networkx as nx
import numpy as np
import oracle
import pytest
from oracle import FIGURE_1

from windgrid import mmc
from windgrid.model.options import SOLVERS


def test_figure_1():
    steps = [((), ()), ([2], ()), ([2], [0])]
    assert [mmc.density(mmc.contract(FIGURE_1, *step)) for step in steps] == [4, 7, 10]
    assert [mmc.is_maximal(FIGURE_1, *step) for step in steps] == [False, False, True]
    assert [i for i in range(3) if mmc.is_valid(FIGURE_1, [i])] == [2]
    assert [j for j in range(3) if mmc.is_valid(FIGURE_1, [], [j])] == [0, 1, 2]


def test_example_of_a_valid_contraction():
    assert mmc.contract(FIGURE_1, [2], [0]).tolist() == [[1, 0, 0], [1, 1, 0], [1, 1, 1]]


def test_example_of_an_invalid_contraction():
    assert mmc.contract(FIGURE_1, [], [0, 1]).tolist() == [[1, 0], [2, 0], [1, 0], [1, 1]]
    assert not mmc.is_valid(FIGURE_1, [], [0, 1])
    assert not mmc.is_maximal(FIGURE_1, [2], [0, 1])


@pytest.mark.parametrize("solver", SOLVERS)
def test_only_greedy_misses_the_optimum_of_figure_1(solver):
    assert mmc.solve(FIGURE_1, solver).density == (8 if solver == "greedy" else 10)


def clique_matrix(graph):
    """The paper's reduction, with its numbering from 1."""
    matrix = np.zeros((4 * len(graph) + 7,) * 2, int)
    matrix[1:7, 1] = 1
    for node in graph:
        line = 7 + 4 * node
        for offset, column in ((0, 1), (1, 3), (2, 3), (2, 5), (3, 5), (3, 1)):
            matrix[line + offset, column] = 1
        matrix[line, line] = matrix[line + 2, line + 2] = 1
    for one, other in nx.non_edges(graph):
        matrix[7 + 4 * one, 7 + 4 * other] = matrix[8 + 4 * one, 8 + 4 * other] = 1
    return (matrix | matrix.T)[1:, 1:]


@pytest.mark.parametrize("seed", range(12))
def test_clique_reduction(seed):
    graph = nx.gnp_random_graph(3 + seed, 0.6, seed=seed)
    matrix, nodes = clique_matrix(graph), len(graph)
    initial = 11 + 6 * nodes + nodes * (nodes - 1) - 2 * graph.number_of_edges()
    assert mmc.density(matrix) == initial
    result = mmc.solve(matrix, "exact", effort=0.01)
    assert result.optimal
    assert result.density == initial + nx.max_weight_clique(graph, weight=None)[1]


def test_corrected_lemma_holds_for_every_maximal_contraction():
    checked = 0
    for seed in range(20):
        matrix = oracle.without_empty(oracle.random_matrix(seed, 5, 0.3))
        for merges in oracle.valid_contractions(matrix):
            grid = oracle.merged(matrix, *merges)
            assert mmc.is_maximal(matrix, *merges) == (not oracle.single_merges(grid))
            if not oracle.single_merges(grid):
                assert 2 * math.sqrt(grid.sum()) - 2 <= sum(grid.shape) - 2 <= oracle.density(grid)
                checked += 1
    assert checked > 40


def test_lemma_as_printed_fails_for_two_points():
    result = mmc.solve(np.eye(2), "exact")
    assert sum(mmc.contract(np.eye(2), result.lines, result.columns).shape) == 3
    assert result.density == 1


def test_upper_bound_holds_for_every_set_of_cells_in_a_window():
    best = {}
    for bits in itertools.product((0, 1), repeat=16):
        count = sum(bits)
        best[count] = max(best.get(count, 0), oracle.density(np.reshape(bits, (4, 4))))
    # A permutation matrix constrains nothing but the count of ones.
    bounds = {count: mmc.upper_bound(np.eye(count)) for count in best}
    assert all(bounds[count] >= best[count] for count in best)
    assert [bounds[count] for count in range(15)] == [best[count] for count in range(15)]
