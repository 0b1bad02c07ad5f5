"""Exactly uniform draws, from asking every pair."""

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.outcomes import Sample, no_edges
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.core.hashing import derive
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.oracles.plan import Answers


@attrs.frozen
class AllPairsSample(EveryPair[Sample]):
    k: int
    seed: int

    def decode(self, answers: Answers) -> Sample:
        edges = np.flatnonzero(answers[0])
        if not len(edges):
            return no_edges()
        chosen = edges[draws.below(len(edges), derive(self.seed, "pairs"), self.k)]
        return Sample(pair_at(chosen), certain=True, effective_draws=self.k)
