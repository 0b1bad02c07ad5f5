"""Every edge, from asking every pair."""

import attrs
import numpy as np

from bisketch.algorithms.outcomes import EdgeListing
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.oracles.plan import Answers


@attrs.frozen
class AllPairsEdges(EveryPair[EdgeListing]):
    def decode(self, answers: Answers) -> EdgeListing:
        return EdgeListing(np.unique(pair_at(np.flatnonzero(answers[0])), axis=0), complete=True)
