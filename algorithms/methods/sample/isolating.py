"""The isolating BIS sample, in one round. Each draw is a true edge, and is nearly uniform."""

import math
from functools import partial

import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.outcomes import OneRound, Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.isolating import RELATIVE_VARIANCE, Finds, isolating_design
from bisketch.core.hashing import derive
from bisketch.core.jit import Array

#: With this many, k draws are worth over k / 2 independent ones on the worst graphs known.
_TRIALS_FOR_A_DRAW = 4


def isolating_sample(vertices: int, settings: Settings) -> OneRound[Sample]:
    """The trials that k and epsilon call for, or every pair if that is cheaper."""
    k = settings.draws
    # A draw is within total variation (1 + the relative variance) / trials of uniform.
    trials = max(_TRIALS_FOR_A_DRAW * k, math.ceil((1 + RELATIVE_VARIANCE) / settings.epsilon))
    conclude = partial(_sample_from, k=k, seed=settings.seed)
    return isolating_design(settings, trials, conclude, AllPairsSample(vertices, k, settings.seed))


def _sample_from(finds: Finds, k: int, seed: int) -> Sample:
    """`k` of the finds, each drawn in proportion to its weight."""
    if finds.show_no_edge:
        return no_edges()
    if not len(finds.edges):
        return Sample(finds.edges, certain=True, effective_draws=0)
    rows = draws.evenly_weighted(finds.weights, derive(seed, "draws"), k)
    return Sample(finds.edges[rows], certain=True, effective_draws=_effective_draws(finds, rows))


def _effective_draws(finds: Finds, rows: Array) -> float:
    """What the draws would be worth if all those from one trial were the same edge."""
    from_each_trial = np.bincount(finds.trial[rows])
    return float(len(rows) ** 2 / (from_each_trial @ from_each_trial))
