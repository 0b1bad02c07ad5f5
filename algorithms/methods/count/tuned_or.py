"""The edge count with OR or Linear queries: a distinct count over pairs."""

import attrs

from bisketch.algorithms.methods.count.all_pairs import AllPairsCount
from bisketch.algorithms.outcomes import Count, OneRound
from bisketch.algorithms.techniques.distinct import distinct_sizes, measuring_ladders
from bisketch.oracles.blocks import PairCells
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.ladder import Ladder


@attrs.frozen
class DistinctCount(OneRound[Count]):
    vertices: int
    epsilon: float
    delta: float
    seed: int

    @property
    def _ladders(self) -> list[Ladder]:
        return measuring_ladders(pair_count(self.vertices), self.epsilon, self.delta, self.seed)

    @property
    def plan(self) -> Plan:
        return Plan(PairCells(self.vertices, ladder) for ladder in self._ladders)

    def decode(self, answers: Answers) -> Count:
        estimate, least = (x.item() for x in distinct_sizes(self._ladders, answers, self.epsilon))
        if not least:
            return Count.exactly(0)
        return Count.within(estimate, self.epsilon, least, pair_count(self.vertices))


def distinct_count(vertices: int, epsilon: float, delta: float, seed: int) -> OneRound[Count]:
    choices = AllPairsCount(vertices), DistinctCount(vertices, epsilon, delta, seed)
    return min(choices, key=lambda choice: choice.plan.queries)
