"""Baselines that ask about single pairs, which every model can do."""

import math

import attrs
import numpy as np
import scipy

from ..oracles.blocks import AllPairs, VertexSets
from ..oracles.blocks.pairs import pair_at, pair_count
from ..oracles.plan import Answers, Plan
from ..oracles.primitives import Array, derive
from ..oracles.protocol import Oracle
from . import draws
from .confidence import two_sided_z
from .joining import join, spanning_forest
from .outcomes import Components, Count, OneRound, Outcome, Sample

#: The most pairs listed in one round, which bounds the memory.
_ROUND_PAIRS = 1 << 21


@attrs.frozen
class _EveryPair(OneRound[Outcome]):
    vertices: int

    @property
    def plan(self) -> Plan:
        return Plan([AllPairs(self.vertices)])


@attrs.frozen
class AllPairsCount(_EveryPair[Count]):
    def decode(self, answers: Answers) -> Count:
        return Count.exactly(int(np.count_nonzero(answers[0])))


@attrs.frozen
class AllPairsSample(_EveryPair[Sample]):
    k: int
    seed: int

    def decode(self, answers: Answers) -> Sample:
        edges = np.flatnonzero(answers[0])
        if not len(edges):
            return no_edges()
        chosen = edges[draws.below(len(edges), derive(self.seed, "pairs"), self.k)]
        return Sample(pair_at(chosen), certain=True, effective_draws=self.k)


@attrs.frozen
class AllPairsComponents(_EveryPair[Components]):
    def decode(self, answers: Answers) -> Components:
        u, v = pair_at(np.flatnonzero(answers[0])).T
        return Components(join(self.vertices, u, v), True, spanning_forest(self.vertices, u, v))


def no_edges() -> Sample:
    return Sample(np.empty((0, 2), np.int64), certain=True, effective_draws=0, empty=True)


def edges_needed(epsilon: float, delta: float) -> int:
    """How many sampled edges make a count that is within `epsilon` with chance 1 - `delta`."""
    return math.ceil(1.2 * (two_sided_z(delta) / math.log1p(epsilon)) ** 2) + 2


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
        chosen = pair_at(draws.below(pairs, derive(seed, "pairs", asked), count))
        hits = np.flatnonzero(oracle.ask(Plan([VertexSets.single_pairs(chosen)]))[0])
        hits = hits[: wanted - len(found)]
        found = np.vstack([found, chosen[hits]])
        if len(found) == wanted:
            return found, asked + int(hits[-1]) + 1
        asked += count


def sampled_pairs_count(oracle: Oracle, epsilon: float, delta: float, seed: int) -> Count:
    """Inverse sampling, at about n^2 / (m epsilon^2) queries, with its exact interval."""
    wanted, pairs = edges_needed(epsilon, delta), pair_count(oracle.vertices)
    if (sampled := sample_pairs(oracle, wanted, seed)) is None:
        return AllPairsCount(oracle.vertices).run(oracle)
    misses = sampled[1] - wanted
    low = scipy.special.betaincinv(wanted, misses + 1, delta / 2)
    high = scipy.special.betaincinv(wanted, misses, 1 - delta / 2) if misses else 1
    return Count(pairs * (wanted - 1) / (sampled[1] - 1), float(pairs * low), float(pairs * high))


def sampled_pairs_sample(oracle: Oracle, k: int, seed: int) -> Sample:
    if (sampled := sample_pairs(oracle, k, seed)) is None:
        return AllPairsSample(oracle.vertices, k, seed).run(oracle)
    return Sample(sampled[0], certain=True, effective_draws=k)
