"""The isolating BIS count, in one round. It is proved to be unbiased on every graph."""

import math
from functools import partial

import numpy as np
import scipy

from bisketch.algorithms.helpers.confidence import two_sided_z
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.outcomes import Count, OneRound, UnbiasedCount
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.isolating import RELATIVE_VARIANCE, Finds, isolating_design
from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_count, pair_index

#: The spread of the trials is trusted once so many of them have found an edge.
_ENOUGH_TRIALS = 50
#: However loose epsilon is, enough of so many trials find an edge.
_FEWEST_TRIALS = 200
#: The trials' totals are skewed. Student's interval alone held on only 94% of seeds on cliques.
_WIDENING = 1.12


def isolating_count(vertices: int, settings: Settings) -> OneRound[Count]:
    """The trials that reach epsilon on the worst graphs known, or every pair if that is cheaper."""
    trials = math.ceil(RELATIVE_VARIANCE * (two_sided_z(settings.delta) / settings.epsilon) ** 2)
    conclude = partial(_count_from, vertices=vertices, delta=settings.delta)
    return isolating_design(
        settings, max(trials, _FEWEST_TRIALS), conclude, AllPairsCount(vertices)
    )


def _count_from(finds: Finds, vertices: int, delta: float) -> Count:
    """The mean of the trials' totals, with an interval."""
    if finds.show_no_edge:
        return UnbiasedCount(0.0, 0.0, 0.0)
    totals = finds.totals()
    estimate = float(totals.mean())
    proved_edges = max(len(np.unique(pair_index(finds.edges))), finds.most_cells)
    count = UnbiasedCount(estimate, 0.0, math.inf)
    if np.count_nonzero(totals) >= _ENOUGH_TRIALS:
        factor = _interval_factor(totals, delta)
        count = UnbiasedCount(estimate, estimate / factor, max(estimate, proved_edges) * factor)
    return count.cut_to(proved_edges, pair_count(vertices))


def _interval_factor(totals: Array, delta: float) -> float:
    """The factor by which the truth may be above or below the mean of these `totals`."""
    relative_error = totals.std(ddof=1) / totals.mean() / math.sqrt(len(totals))
    errors = -scipy.special.stdtrit(np.count_nonzero(totals) - 1, delta / 2)
    return math.exp(_WIDENING * errors * relative_error)
