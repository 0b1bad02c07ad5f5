"""The tuned BIS edge count, in one round or in two."""

import math
import statistics
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import attrs
import numpy as np

from ..oracles.blocks.pairs import pair_count
from ..oracles.plan import Answers, Plan
from ..oracles.primitives import derive
from ..oracles.protocol import Oracle
from .confidence import median_copies
from .meters import GROUP
from .outcomes import Count, OneRound
from .pairs import AllPairsCount
from .tier_sizing import effort_for, full_tiers, narrowed
from .tiers import Tier, Tiers

#: The failure rate for which one set of tiers is calibrated.
CALIBRATED_DELTA = 0.05
#: Up to this many edges times 1 / epsilon, cells so rarely collide that their number is better.
_HANDFUL = 1.5
#: A coarse count has a standard deviation near 17%.
_COARSE_EFFORT = 0.05
#: It is usually within the first factor of the truth, and practically always within the second.
_COARSE_USUAL, _COARSE_WORST = 1.45, 3.0
_WORTH_A_PILOT = 2.5


@attrs.frozen(slots=False)
class TieredCount(OneRound[Count]):
    """The median over independent copies of a tiered degree sum."""

    vertices: int
    tiers: Sequence[Tier]
    epsilon: float
    delta: float
    seed: int
    #: The edge counts for which the tiers were narrowed.
    expected: tuple[float, float] = (0, math.inf)

    @cached_property
    def copies(self) -> list[Tiers]:
        indices = range(median_copies(CALIBRATED_DELTA, self.delta))
        return [Tiers(self.vertices, self.tiers, derive(self.seed, "count", i)) for i in indices]

    @property
    def plan(self) -> Plan:
        return Plan(grid for copy in self.copies for grid in copy.grids)

    def decode(self, answers: Answers) -> Count:
        least = proven_edges(answers)
        if least * self.epsilon <= _HANDFUL and not any(tier.meter.skip for tier in self.tiers):
            return Count.within(least, self.epsilon, least, pair_count(self.vertices))
        remaining, (low, high) = iter(answers), self.expected
        readings = [copy.read(list(islice(remaining, len(self.tiers)))) for copy in self.copies]
        sums = [reading.degree_sum(max(2 * low, 1), max(2 * high, 1)) for reading in readings]
        estimate = statistics.median(sums) / 2
        return Count.within(estimate, self.epsilon, least, pair_count(self.vertices))


def proven_edges(answers: Answers) -> int:
    """A certain lower bound: an edge lights at most two cells of a grid."""
    return (max(int(np.count_nonzero(cells)) for cells in answers) + 1) // 2


def _rules_out(count: Count, low: float, high: float) -> bool:
    return count.low > high or count.high < low


@attrs.frozen(slots=False)
class HintedCount(OneRound[Count]):
    """A count narrowed to a range of edges, beside a coarse one that checks the range."""

    narrow: TieredCount
    coarse: TieredCount

    @property
    def plan(self) -> Plan:
        return Plan([*self.narrow.plan.blocks, *self.coarse.plan.blocks])

    def decode(self, answers: Answers) -> Count:
        split = len(self.narrow.plan.blocks)
        fine, rough = self.narrow.decode(answers[:split]), self.coarse.decode(answers[split:])
        agree = rough.estimate / _COARSE_WORST <= fine.estimate <= rough.estimate * _COARSE_WORST
        if agree and not _rules_out(fine, *self.narrow.expected):
            return fine
        # Outside its range the narrow count may be far off, so only the coarse one stands.
        least = max(rough.estimate / _COARSE_WORST, proven_edges(answers))
        estimate = max(rough.estimate, least)
        return Count(estimate, least, estimate * _COARSE_WORST, contradicted=True)


@attrs.frozen
class CheckedCount(OneRound[Count]):
    """A count that a range of edges could not make cheaper, but can still contradict."""

    count: OneRound[Count]
    expected: tuple[int, int]

    @property
    def plan(self) -> Plan:
        return self.count.plan

    def decode(self, answers: Answers) -> Count:
        found = self.count.decode(answers)
        return attrs.evolve(found, contradicted=_rules_out(found, *self.expected))


def _coarse_count(vertices: int, seed: int) -> TieredCount:
    tiers = full_tiers(vertices, _COARSE_EFFORT)
    return TieredCount(vertices, tiers, 0.5, CALIBRATED_DELTA, derive(seed, "coarse"))


def tuned_count(
    vertices: int, epsilon: float, delta: float, seed: int, edges: tuple[int, int] | None = None
) -> OneRound[Count]:
    """The cheapest one-round BIS count: tiered, narrowed to `edges`, or every pair."""
    tiers = full_tiers(vertices, effort_for(epsilon))
    choices: list[OneRound[Count]] = [
        AllPairsCount(vertices),
        TieredCount(vertices, tiers, epsilon, delta, seed),
    ]
    if edges is not None:
        few = narrowed(tiers, *edges, max_degree=max(min(edges[1], vertices), 1))
        narrow = TieredCount(vertices, few, epsilon, delta, seed, edges)
        choices = [CheckedCount(choice, edges) for choice in choices]
        choices.append(HintedCount(narrow, _coarse_count(vertices, seed)))
    return min(choices, key=lambda choice: choice.plan.queries)


def adaptive_price(vertices: int, epsilon: float, delta: float) -> tuple[int, int, int]:
    """The most queries, the most rounds, and the most queries in one round."""
    full = tuned_count(vertices, epsilon, delta, 0).plan.queries
    coarse = _coarse_count(vertices, 0).plan.queries
    return (full, 1, full) if full <= _WORTH_A_PILOT * coarse else (coarse + 2 * full, 3, full)


def adaptive_count(oracle: Oracle, epsilon: float, delta: float, seed: int) -> Count:
    """A coarse round, then only the tiers, levels and buckets that it calls for.

    If the second round disagrees with the first, a third asks the full plan.
    """
    full = tuned_count(oracle.vertices, epsilon, delta, seed)
    coarse = _coarse_count(oracle.vertices, seed)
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
