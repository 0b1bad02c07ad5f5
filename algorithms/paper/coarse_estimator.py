"""CoarseEstimator of Beame et al., which Algorithm 3 starts from."""

import attrs
import numpy as np

from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.paper.constants import PaperConstants, log_n
from bisketch.core.hashing import derive
from bisketch.oracles.blocks import Grid
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.buckets import ALL, Buckets
from bisketch.oracles.samplers.ladder import Ladder

_ACCEPTED = 3 / 8


@attrs.frozen
class CoarseEstimator(OneRound[float]):
    """A rough count of the edges, from guesses that are powers of two.

    A guess 2^g passes a trial if, for some i, rates 2^-(g - i) and 2^-i find an edge.

    Each trial draws its own bipartition: the left side keeps half the vertices at most.
    """

    vertices: int
    trials: int
    seed: int

    @property
    def plan(self) -> Plan:
        levels = log_n(self.vertices) + 1
        return Plan(
            Grid(
                self.vertices,
                Buckets(1, min(2 << left, ALL), derive(self.seed, "coarse", trial, left)),
                Ladder(levels, derive(self.seed, "coarse right", trial, left), nested=True),
            )
            for trial in range(self.trials)
            for left in range(levels)
        )

    def decode(self, answers: Answers) -> float:
        levels = log_n(self.vertices) + 1
        hits = np.reshape(answers, (self.trials, levels, levels))
        guess = np.add.outer(range(levels), range(levels))
        passed = [hits[:, guess == g].any(axis=1).mean() for g in range(2 * levels - 1)]
        accepted = np.flatnonzero(np.array(passed) >= _ACCEPTED)
        return 2.0 ** int(accepted[-1]) if len(accepted) else float(hits.any())


def coarse_estimate(
    oracle: Oracle, *, constants: PaperConstants | None = None, seed: int = 0
) -> float:
    """The number of edges, within a factor of O(log n).

    It asks `coarse_trials` (log2 n + 1)^2 queries in one round.

    Parameters
    ----------
    oracle
        A BIS oracle, or one of a stronger model.
    constants
        The `PaperConstants`; their defaults if unset.
    seed
        The seed of its random choices.

    Examples
    --------
    >>> star = bisketch.oracles.BISOracle(bisketch.streams.generators.star(50))
    >>> 10 < coarse_estimate(star) < 250
    True
    """
    trials = (constants or PaperConstants()).coarse_trials
    return CoarseEstimator(oracle.vertices, trials, seed).run(oracle)
