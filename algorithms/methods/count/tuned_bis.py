"""The tuned BIS edge count, in one round."""

import math
import statistics
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import attrs
import numpy as np

from bisketch.algorithms.helpers.confidence import median_copies
from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.outcomes import Count, OneRound
from bisketch.algorithms.techniques.tiers.degree_sum import Tier, Tiers
from bisketch.algorithms.techniques.tiers.sizing import effort_for, full_tiers, narrowed
from bisketch.core.hashing import derive
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.plan import Answers, Plan

#: The failure rate for which one set of tiers is calibrated.
CALIBRATED_DELTA = 0.05
#: Up to this many edges times 1 / epsilon, cells so rarely collide that their number is better.
_HANDFUL = 1.5
#: A coarse count has a standard deviation near 17%.
_COARSE_EFFORT = 0.05
#: It is practically always within this factor of the truth.
_COARSE_WORST = 3.0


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


def coarse_count(vertices: int, seed: int) -> TieredCount:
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
        choices.append(HintedCount(narrow, coarse_count(vertices, seed)))
    return min(choices, key=lambda choice: choice.plan.queries)
