"""The edge count from degrees and neighbours, in about n / sqrt(m) queries.

After Eden, Ron and Seshadhri. An edge between the degrees d and e is shared between its ends as
e : d, so a hub carries little, and no vertex carries much more than the root of m. Random
vertices give their degree, and some of them a neighbour, to estimate their share.
"""

import math

import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.helpers.confidence import two_sided_z
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.models.local import Lookups
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.samplers.order import Shuffle

#: One vertex's relative variance, over n / sqrt(m), on the hardest graph: a hidden clique.
_VARIANCE, _MARGIN = 0.71, 1.25
_FIRST_VERTICES, _GROWTH = 64, 1.5
#: One vertex in so many is followed to a neighbour, which takes two more queries.
_VERTICES_FOR_EACH_PROBE = 5
#: This many probes, over epsilon squared, leave little doubt about the shares.
_ENOUGH_PROBES = 16


def ask_locally(oracle: Oracle, vertices: Array, places: Array | None = None) -> Array:
    return oracle.ask(Plan([Lookups(vertices, places)]))[0]


def local_count(oracle: Oracle, settings: Settings) -> Count:
    """Ask more vertices until they are enough for the estimate, or are all of them."""
    n, epsilon = oracle.vertices, settings.epsilon
    shuffle = Shuffle(n, derive(settings.seed, "vertices"))
    effort = _MARGIN * _VARIANCE * (max(two_sided_z(settings.delta), 1) / math.log1p(epsilon)) ** 2
    degrees: Array = np.empty(0, np.int64)

    def needed(total: float) -> float:
        """The vertices to ask, if those so far carry `total` edges."""
        return effort * n / math.sqrt(total * n / len(degrees)) if total else math.inf

    # A budget must leave room for the probes.
    budget = math.inf if settings.max_queries is None else settings.max_queries
    most = n if budget >= 1.5 * n else min(int(budget / (1 + 3 / _VERTICES_FOR_EACH_PROBE)), n)
    wanted, share = float(_FIRST_VERTICES), 1.0
    while True:
        ranks = np.arange(len(degrees), min(math.ceil(wanted), max(most, 1), n))
        degrees = np.r_[degrees, ask_locally(oracle, shuffle.vertices_at(ranks))]
        if len(degrees) == n:
            return Count.exactly(int(degrees.sum()) // 2)
        probes = min(len(degrees) // _VERTICES_FOR_EACH_PROBE, int(_ENOUGH_PROBES / epsilon**2))
        total = float(degrees.sum())
        if len(degrees) >= most:
            share = (
                _share(oracle, shuffle, degrees, probes, derive(settings.seed, "last"))
                if total and probes
                else 0.5
            )
            return _cut_short(
                share * total * n / len(degrees), int(degrees.max()), len(degrees), n, settings
            )
        if len(degrees) >= needed(share * total) and len(degrees) + 2 * probes < n:
            is_first = share == 1  # A few probes say whether it is worth making the rest.
            probes = max(probes // 8, 1) if is_first else probes
            share = _share(
                oracle, shuffle, degrees, probes, derive(settings.seed, len(degrees), probes)
            )
            if not is_first and len(degrees) >= 0.9 * needed(share * total):
                estimate = share * total * n / len(degrees)
                return Count.within(estimate, epsilon, degrees.max(), pair_count(n))
        # A hub among the vertices lowers the share, and more vertices bring it back to a half.
        wanted = min(
            max(needed(max(share, 0.4) * total), 1.02 * len(degrees)), _GROWTH * len(degrees)
        )
        share = max(share, 1e-9)


def _cut_short(estimate: float, least: int, asked: int, n: int, settings: Settings) -> Count:
    """The counts that Chebyshev's inequality allows, with the variance of the hardest graph."""
    counts = np.geomspace(max(least, 1), max(pair_count(n), least, 1), 2000)
    variances = (_VARIANCE * n * counts**1.5 + _VERTICES_FOR_EACH_PROBE * counts**2) / asked
    allowed = counts[(counts - estimate) ** 2 * settings.delta <= variances]
    low, high = allowed.min(initial=estimate) / 1.02, allowed.max(initial=estimate) * 1.02
    missing = f"stopped by the budget of {settings.max_queries:,} queries, so the interval is wide"
    return Count(max(estimate, least), max(low, least), min(high, pair_count(n)), missing=missing)


def _share(oracle: Oracle, shuffle: Shuffle, degrees: Array, probes: int, seed: int) -> float:
    """The part of these degrees that their vertices carry. No vertex is probed twice."""
    chances = np.zeros(len(degrees))
    for _ in range(8):  # In proportion to the degrees, as far as a chance can be.
        free = chances < 1
        weight = max(degrees[free].sum(), 1)
        chances[free] = np.minimum(degrees[free] * max(probes - (~free).sum(), 1) / weight, 1)
    # Evenly spaced along the chances, so that the number of probes does not vary.
    start = draws.uniforms(derive(seed, "probed"), 1)
    rows = np.flatnonzero(np.diff(np.floor(start + np.r_[0, np.cumsum(chances)])))
    places = draws.below(degrees[rows], derive(seed, "places"), len(rows))
    others = ask_locally(oracle, ask_locally(oracle, shuffle.vertices_at(rows), places))
    shares, is_sure = others / (others + degrees[rows]), chances[rows] == 1
    rest = float(shares[~is_sure].mean()) if (~is_sure).any() else 0.5
    carried = degrees[rows][is_sure] @ shares[is_sure] + rest * degrees[chances < 1].sum()
    return float(carried / degrees.sum())
