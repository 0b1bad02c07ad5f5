"""The edge count from random pairs."""

import scipy

from bisketch.algorithms.helpers.confidence import edges_needed
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.techniques.pairs import sample_pairs
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.protocol import Oracle


def sampled_pairs_count(oracle: Oracle, epsilon: float, delta: float, seed: int) -> Count:
    """Inverse sampling, at about n^2 / (m epsilon^2) queries, with its exact interval."""
    wanted, pairs = edges_needed(epsilon, delta), pair_count(oracle.vertices)
    if (sampled := sample_pairs(oracle, wanted, seed)) is None:
        return AllPairsCount(oracle.vertices).run(oracle)
    misses = sampled[1] - wanted
    low = scipy.special.betaincinv(wanted, misses + 1, delta / 2)
    high = scipy.special.betaincinv(wanted, misses, 1 - delta / 2) if misses else 1
    return Count(pairs * (wanted - 1) / (sampled[1] - 1), float(pairs * low), float(pairs * high))
