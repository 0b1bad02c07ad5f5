"""The edge count from one round of cut queries. A random cut holds half the edges on average."""

import math

import attrs
import numpy as np

from bisketch.algorithms.helpers.confidence import two_sided_z
from bisketch.algorithms.outcomes import Count, OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.hashing import derive
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.models.cut import Bisections, Isolations
from bisketch.oracles.plan import Answers, Plan

#: The mean of many cuts is only nearly normal.
_MARGIN = 1.5


@attrs.frozen
class RandomCuts(OneRound[Count]):
    """The edge count from random bisections.

    Twice a cut has mean m and variance m. Rounded, the hardest m is just under 1 / epsilon.
    """

    cuts: Bisections
    epsilon: float
    delta: float

    @property
    def plan(self) -> Plan:
        return Plan([self.cuts])

    def decode(self, answers: Answers) -> Count:
        [sizes], most = answers, pair_count(self.cuts.vertices)
        estimate, least = round(2 * float(sizes.mean())), int(sizes.max())
        count = Count.within(estimate, self.epsilon, least, most)
        if len(sizes) >= _cuts_needed(self.epsilon, self.delta):
            return count
        # Too few cuts to be normal: the counts that Chebyshev's inequality allows.
        reach = 1 / (self.delta * len(sizes))
        spread = math.sqrt(reach * (estimate + reach / 4)) + 0.5
        low, high = estimate + reach / 2 - spread, estimate + reach / 2 + spread
        return Count(count.estimate, float(max(low, least)), float(min(high, most)))


@attrs.frozen
class EveryDegree(OneRound[Count]):
    vertices: int

    @property
    def plan(self) -> Plan:
        return Plan([Isolations(self.vertices, np.arange(self.vertices))])

    def decode(self, answers: Answers) -> Count:
        return Count.exactly(int(answers[0].sum()) // 2)


def _cuts_needed(epsilon: float, delta: float) -> int:
    return math.ceil(_MARGIN * 4 * max(two_sided_z(delta), 1) ** 2 / epsilon)


def cut_count(vertices: int, settings: Settings) -> OneRound[Count]:
    cuts = _cuts_needed(settings.epsilon, settings.delta)
    cuts = max(min(cuts, settings.max_queries or cuts), 1)
    if vertices <= cuts:
        return EveryDegree(vertices)
    block = Bisections(vertices, cuts, derive(settings.seed, "cuts"))
    return RandomCuts(block, settings.epsilon, settings.delta)
