"""Edge sampling with OR or Linear queries: single-element recovery over the pairs."""

import math
from functools import cached_property

import attrs
import numpy as np

from bisketch.algorithms.element_recovery import REPETITION_FAILURE
from bisketch.algorithms.helpers.draws import draw_from
from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.outcomes import OneRound, Sample, no_edges
from bisketch.algorithms.techniques.distinct import ladder_for, likeliest_sizes
from bisketch.core.hashing import derive
from bisketch.oracles.blocks import PairCells
from bisketch.oracles.blocks.pairs import pair_at, pair_count
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.ladder import Ladder
from bisketch.oracles.samplers.recovery import Recovery, index_bits

_FEWEST_REPETITIONS = 5
#: A repetition names 1.44 edges for each cell of an octave, so five leave a wide margin.
_DRAWS_PER_CELL = 3


@attrs.frozen(slots=False)
class PairSample(OneRound[Sample]):
    vertices: int
    k: int
    delta: float
    seed: int

    @cached_property
    def _recoveries(self) -> list[Recovery]:
        bits = index_bits(pair_count(self.vertices))
        split = ((self.k - 1) // _DRAWS_PER_CELL).bit_length()
        repetitions = max(math.ceil(math.log(self.delta, REPETITION_FAILURE)), _FEWEST_REPETITIONS)
        seeds = (derive(self.seed, "pair sample", index) for index in range(repetitions))
        return [Recovery(bits, seed, split=split) for seed in seeds]

    @cached_property
    def _ladders(self) -> list[Ladder]:
        """A rough count, which says how often independent draws would repeat an edge."""
        seed = derive(self.seed, "pair sample count")
        return (
            [ladder_for(pair_count(self.vertices), min(8 * self.k, 1024), seed)]
            if self.k > 1
            else []
        )

    @property
    def plan(self) -> Plan:
        samplers: list[Recovery | Ladder] = [*self._recoveries, *self._ladders]
        return Plan(PairCells(self.vertices, cells) for cells in samplers)

    def decode(self, answers: Answers) -> Sample:
        if not answers[0].any():
            return no_edges()
        singles = [cells.read(row) for cells, row in zip(self._recoveries, answers, strict=False)]
        found = np.unique(np.concatenate([single.element for single in singles]))
        population = float(len(found))
        if self._ladders and all(single.crowded.any() for single in singles):
            population = likeliest_sizes(self._ladders, answers[len(singles) :]).item()
        return draw_from(pair_at(found), population, self.k, self.seed)


def pair_sample(vertices: int, k: int, delta: float, seed: int) -> OneRound[Sample]:
    choices = AllPairsSample(vertices, k, seed), PairSample(vertices, k, delta, seed)
    return min(choices, key=lambda choice: choice.plan.queries)
