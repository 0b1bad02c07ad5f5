"""Baselines that ask about single pairs, which every model can do."""

import math

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.outcomes import Found, OneRound
from bisketch.core.errors import BudgetError
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import AllPairs, VertexSets
from bisketch.oracles.blocks.pairs import pair_at, pair_count
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle

#: The most pairs listed in one round, which bounds the memory.
_ROUND_PAIRS = 1 << 21
#: Without a budget of its own, a run is refused once it seems sure to need more than this.
_MOST_PAIRS = 2 * 10**9


@attrs.frozen
class EveryPair(OneRound[Found]):
    vertices: int

    @property
    def plan(self) -> Plan:
        return Plan([AllPairs(self.vertices)])


def sample_pairs(oracle: Oracle, wanted: int, seed: int) -> tuple[Array, int] | None:
    """Ask random pairs until `wanted` are edges. Return those, and how many pairs that took.

    Returns None once it is cheaper to ask every pair.
    """
    pairs, asked, found = pair_count(oracle.vertices), 0, np.empty((0, 2), np.int64)
    while True:
        expected = (wanted - len(found)) * (asked + 1) / (len(found) + 1)
        count = min(math.ceil(max(min(1.1 * expected, 8 * asked), wanted)), _ROUND_PAIRS)
        if asked + count >= pairs or (len(found) > 5 and expected > pairs):
            return None
        # Even with three more edges than it has seen, the graph would be too sparse.
        least = min(max(wanted, 500) * asked / (len(found) + 3), pairs)
        if least > _MOST_PAIRS and oracle.max_queries is None:
            raise BudgetError(
                f"{len(found)} of {asked:,} random pairs were edges, so sampled-pairs would take "
                f"over {wanted * asked // (len(found) + 3):,} queries, and up to {pairs:,}. "
                "Use --method search, or allow that many with --max-queries"
            )
        chosen = pair_at(draws.below(pairs, derive(seed, "pairs", asked), count))
        hits = np.flatnonzero(oracle.ask(Plan([VertexSets.single_pairs(chosen)]))[0])
        hits = hits[: wanted - len(found)]
        found = np.vstack([found, chosen[hits]])
        if len(found) == wanted:
            return found, asked + int(hits[-1]) + 1
        asked += count
