"""The exact count, from asking every pair."""

import attrs
import numpy as np

from bisketch.algorithms.outcomes import Count
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.oracles.plan import Answers


@attrs.frozen
class AllPairsCount(EveryPair[Count]):
    def decode(self, answers: Answers) -> Count:
        return Count.exactly(int(np.count_nonzero(answers[0])))
