"""Algorithm 4, Refine-Estimate, and the loop of Algorithm 3 that calls it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bisketch.algorithms.paper.constants import PaperConstants, log_n
from bisketch.core.jit import Array


class Level(NamedTuple):
    """One level of the paper's Algorithm 3: a sample of the vertices, with their estimated degrees.

    Parameters
    ----------
    weight
        gamma^mu(j), the inverse of the chance that a vertex is in the level's set S_j.
    vertices
        The vertices of S_j.
    degrees
        The estimate of each one's degree.
    """

    weight: float
    vertices: Array
    degrees: Array


class Refined(NamedTuple):
    estimate: float
    #: For each level, the rows of the vertices that were recovered there.
    recovered: list[Array]


def refine_estimate(
    guess: float, levels: Sequence[Level], *, threshold: float, slack: float = 0.0
) -> Refined:
    """Count each vertex at the first level where its degree passes the threshold.

    It asks nothing.

    Parameters
    ----------
    guess
        The present estimate of the number of edges.
    levels
        Each level's sampled vertices and their estimated degrees.
    threshold
        The paper's c2 epsilon^2 / log n, which scales each level's least degree.
    slack
        Line 14's addition, which keeps an early estimate above the truth.

    Examples
    --------
    >>> level = Level(1.0, np.arange(3), np.array([2.0, 1.0, 1.0]))
    >>> refine_estimate(2, [level], threshold=0.1).estimate
    2.0
    """
    total, recovered = 0.0, []
    seen: Array = np.empty(0, np.int64)
    for weight, vertices, degrees in levels:
        rows = np.flatnonzero((degrees >= guess / weight * threshold) & (degrees > 0))
        rows = rows[~np.isin(vertices[rows], seen)]
        total += weight * float(degrees[rows].sum())
        seen = np.r_[seen, vertices[rows]]
        recovered.append(rows)
    return Refined(total / 2 + slack, recovered)


def refine_repeatedly(
    coarse: float, levels: Sequence[Level], vertices: int, constants: PaperConstants
) -> list[Refined]:
    """Algorithm 3, lines 10 to 14: the first guess, and then each refinement."""
    start = max(2, 16 * log_n(vertices) * coarse)
    steps = [Refined(start, [])]
    for step in range(1, constants.refinements + 1):
        slack = constants.slack_decay**step * start if step < constants.refinements else 0
        guess = steps[-1].estimate
        steps.append(refine_estimate(guess, levels, slack=slack, threshold=constants.threshold))
    return steps
