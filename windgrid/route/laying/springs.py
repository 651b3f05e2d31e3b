"""The least energy of an elastic system with one-sided springs, which is a quadratic programme."""

from typing import Any

import numpy as np

from windgrid.geometry.arrays import Floats

_MOST_ITERATIONS = 50
_FIRST_FORCE, _LEAST_PRODUCT = 0.1, 1e-9
_TO_THE_EDGE = 0.995  # the share of the way that an iteration may go


def equilibrium(
    elastic: Any, opening: Any, short: Floats, springs: Floats
) -> tuple[Floats, Floats]:
    """Minimise x'Ex / 2 + sum(springs * max(short - Ox, 0)²) / 2 for sparse E and O.

    Returns x and the force in each spring. This is Mehrotra's interior point method. Many springs
    are nearly alike, which makes methods that guess the pressed ones go round in circles.
    """
    from scipy.sparse.linalg import splu

    move, closing = np.zeros(opening.shape[1]), opening.T.tocsr()
    if not len(move):
        return move, springs * np.maximum(short, 0)
    scale = np.abs(short).max(initial=1)
    force, play = np.full(len(short), _FIRST_FORCE), np.full(len(short), scale)
    for _ in range(_MOST_ITERATIONS):
        weights = 1 / (1 / springs + play / force)
        weighted = closing.copy()
        weighted.data *= weights[closing.indices]
        solve = splu(
            (elastic + weighted @ opening).T,
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        ).solve
        unbalanced = closing @ force - elastic @ move
        unmet = short - opening @ move - force / springs

        mean, aim = force @ play / max(len(short), 1), np.zeros(len(short))
        for _ in ("predictor", "corrector"):
            wanted = unmet + aim / force
            d_move = solve(unbalanced + weighted @ wanted)
            d_force = weights * (wanted - opening @ d_move)
            d_play = (aim - play * d_force) / force - play
            share = _TO_THE_EDGE / np.max([-d_force / force, -d_play / play], initial=_TO_THE_EDGE)
            reached = (force + share * d_force) @ (play + share * d_play) / max(len(short), 1)
            aim = mean * (reached / max(mean, _LEAST_PRODUCT)) ** 3 - d_force * d_play
        move, force, play = move + share * d_move, force + share * d_force, play + share * d_play
        if reached < _LEAST_PRODUCT * scale:
            break
    return move, force
