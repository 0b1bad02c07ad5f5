"""The BIS edge count in two rounds: a coarse one, and then only what it calls for."""

import math

import attrs
import numpy as np

from bisketch.algorithms.methods.count.tuned_bis import (
    TieredCount,
    coarse_count,
    proven_edges,
    tuned_count,
)
from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.tiers.degree_sum import Tier
from bisketch.algorithms.techniques.tiers.meters import GROUP
from bisketch.algorithms.techniques.tiers.sizing import effort_for, full_tiers, narrowed
from bisketch.core.hashing import derive
from bisketch.oracles.protocol import Oracle

#: A coarse count is usually within this factor of the truth.
_COARSE_USUAL = 1.45
_WORTH_A_PILOT = 2.5


def adaptive_price(vertices: int, settings: Settings) -> tuple[int, int, int]:
    """The most queries, the most rounds, and the most queries in one round."""
    full = tuned_count(vertices, settings.epsilon, settings.delta, 0).plan.queries
    coarse = coarse_count(vertices, 0).plan.queries
    return (full, 1, full) if full <= _WORTH_A_PILOT * coarse else (coarse + 2 * full, 3, full)


def adaptive_count(oracle: Oracle, settings: Settings) -> Count:
    """A coarse round, then only the tiers, levels and buckets that it calls for.

    If the second round disagrees with the first, a third asks the full plan.
    """
    epsilon, delta, seed = settings.epsilon, settings.delta, settings.seed
    full = tuned_count(oracle.vertices, epsilon, delta, seed)
    coarse = coarse_count(oracle.vertices, seed)
    if full.plan.queries <= _WORTH_A_PILOT * coarse.plan.queries:
        return full.run(oracle)
    answers = oracle.ask(coarse.plan)
    if not proven_edges(answers):
        return Count(0.0, 0.0, 0.0)
    pilot = coarse.copies[0].read(answers)
    edges = max(pilot.degree_sum() / 2, proven_edges(answers))
    low, high = edges / _COARSE_USUAL, edges * _COARSE_USUAL

    tiers = full_tiers(oracle.vertices, effort_for(epsilon))
    tiers = narrowed(tiers, low, high, min(2 * pilot.degree_bound(), oracle.vertices))
    tiers = _allocate(tiers, pilot.sums_between(tiers, 2 * edges))
    second = TieredCount(oracle.vertices, tiers, epsilon, delta, seed, (low, high))
    count = min(second, full, key=lambda choice: choice.plan.queries).run(oracle)
    if count.exact or edges / 2 <= count.estimate <= edges * 2:
        return count
    return tuned_count(oracle.vertices, epsilon, delta, derive(seed, "again")).run(oracle)


def _allocate(tiers: list[Tier], sums: list[float]) -> list[Tier]:
    """Neyman allocation: a sampled tier's buckets follow the root of its part of the sum."""
    roots = np.sqrt(np.maximum(np.array(sums) / max(sum(sums), 1), 0) + 0.02)
    shares = np.minimum(roots * roots.sum(), 1)
    return [
        attrs.evolve(tier, buckets=GROUP * math.ceil(tier.buckets * share / GROUP))
        if tier.buckets < tier.period
        else tier
        for tier, share in zip(tiers, shares, strict=True)
    ]
