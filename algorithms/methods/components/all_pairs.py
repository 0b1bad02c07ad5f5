"""The exact components, from asking every pair."""

import attrs
import numpy as np

from bisketch.algorithms.helpers.components import join, spanning_forest
from bisketch.algorithms.outcomes import Components
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.oracles.plan import Answers


@attrs.frozen
class AllPairsComponents(EveryPair[Components]):
    def decode(self, answers: Answers) -> Components:
        u, v = pair_at(np.flatnonzero(answers[0])).T
        return Components(join(self.vertices, u, v), True, spanning_forest(self.vertices, u, v))
