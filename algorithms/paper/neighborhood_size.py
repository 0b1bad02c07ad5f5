"""Algorithm 1, Neighborhood-Size."""

import math
from typing import Any

import numpy as np

from bisketch.algorithms.paper.constants import PaperConstants, log_n
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.models.vectors import Neighborhood
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.ladder import Ladder


def subsamples(vertices: int, constants: PaperConstants, seed: int) -> Ladder:
    """Lines 2 to 5: the sets R_i^t, which hold a vertex with probability 2^-i."""
    return Ladder(log_n(vertices) + 1, seed, repetitions=constants.repetitions, nested=True)


def sizes_from(answers: Array, cells: Ladder, constants: PaperConstants) -> Array:
    """Lines 6 to 15, for each left set that was asked about `cells`."""
    hits = np.count_nonzero(answers.reshape(-1, cells.repetitions, cells.depth), axis=1)
    empty = 1 - hits / cells.repetitions  # count(i) / T
    crowded = empty < (1 - constants.level_slack) / (2 * math.e**2)
    last_crowded = cells.depth - 1 - crowded[:, ::-1].argmax(axis=1)
    # The proof takes the level after the last crowded one. The printed line lacks that +1.
    level = np.minimum(last_crowded + 1, cells.depth - 1)
    share = np.maximum(empty[np.arange(len(empty)), level], 0.5 / cells.repetitions)
    return np.where(hits[:, 0], np.maximum(np.log(share) / np.log1p(-(0.5**level)), 1), 0)


def neighborhood_size(
    oracle: Oracle,
    left: Any,
    right: Any = None,
    *,
    constants: PaperConstants | None = None,
    seed: int = 0,
) -> float:
    """Estimate how many vertices of `right` (by default all others) have an edge to `left`.

    The relative error falls as the root of `repetitions`. It asks that many queries for each of
    log2 n + 1 levels, in one round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    left
        The numbers of the vertices whose neighbours are meant.
    right
        The vertices among which to look; all the others if unset.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> star = bisketch.oracles.BISOracle(bisketch.streams.generators.star(50))
    >>> 35 < neighborhood_size(star, [0]) < 70
    True
    """
    constants = constants or PaperConstants()
    cells = subsamples(oracle.vertices, constants, derive(seed, "neighborhood"))
    return float(sizes_from(Neighborhood(oracle, left, right).answer(cells), cells, constants)[0])
