"""Tuned BIS sampling: the count's tiers, with cells that name both ends of a lone edge."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.helpers import draws
from bisketch.algorithms.methods.count.tuned_bis import proven_edges
from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.outcomes import OneRound, Sample, no_edges
from bisketch.algorithms.techniques.tiers.degree_sum import Gauge, Tiers
from bisketch.algorithms.techniques.tiers.sizing import full_tiers
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Grid
from bisketch.oracles.blocks.pairs import pair_index
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.recovery import Recovery, index_bits


class PlanSizing(NamedTuple):
    """How the size of a plan follows from the draws and the accuracy that are asked for."""

    #: The plan grows with k between two efforts; beyond, the draws are worth fewer than k.
    least_effort: float
    most_effort: float
    draws_per_effort: int
    #: Sampling cannot extrapolate collisions away, so it needs emptier buckets than counting.
    background_per_epsilon: float


TUNED = PlanSizing(0.1, 0.4, 400, 0.4)
#: The smallest plan that measured the same total variation. Its draws depend more on each other.
FITTED = PlanSizing(0.06, 0.4, 900, 0.8)


@attrs.frozen(slots=False)
class TieredSample(OneRound[Sample]):
    vertices: int
    k: int
    epsilon: float
    seed: int
    sizing: PlanSizing = TUNED

    @cached_property
    def _tiers(self) -> Tiers:
        least, most, draws_per_effort, background_per_epsilon = self.sizing
        effort = min(max(self.k / draws_per_effort, least), most)
        background = min(background_per_epsilon * self.epsilon, 0.1)
        tiers = full_tiers(self.vertices, effort, background)
        return Tiers(self.vertices, tiers, derive(self.seed, "sample"))

    @cached_property
    def _naming(self) -> list[Recovery]:
        bits = index_bits(self.vertices)
        return [
            Recovery(
                bits,
                derive(self.seed, "names", index),
                split=max(tier.meter.columns.bit_length() - 2, 0) + (2 if index == 0 else 0),
                witness_bits=bits,
            )
            for index, tier in enumerate(self._tiers.tiers)
        ]

    @property
    def plan(self) -> Plan:
        counting = self._tiers.grids
        pairs = zip(counting, self._naming, strict=True)
        return Plan([*counting, *(Grid(self.vertices, grid.left, cells) for grid, cells in pairs)])

    def decode(self, answers: Answers) -> Sample:
        counting, naming = answers[: len(self._naming)], answers[len(self._naming) :]
        if not proven_edges(counting):
            return no_edges()
        reading = self._tiers.read(counting)
        degree_sum = max(reading.degree_sum(), 2)
        tiers = zip(
            reading.own, reading.bucket_weights(degree_sum), self._naming, naming, strict=True
        )
        edges, weights, clusters = zip(*(_weighted_edges(*tier) for tier in tiers), strict=True)
        found, chances = np.vstack(edges), np.concatenate(weights)
        if not len(found):
            return Sample(found, certain=True, effective_draws=0)
        if not chances.any():
            chances = np.ones(len(found))
        rows = draws.weighted(chances, derive(self.seed, "draws"), self.k)
        # The variance of a mean over the draws has a part from the draws and one from the plan.
        by_edge = np.bincount(np.unique(pair_index(found), return_inverse=True)[1], chances)
        from_plan = (by_edge @ by_edge + sum(clusters)) / chances.sum() ** 2 - 2 / degree_sum
        worth = 1 / (1 / self.k + max(float(from_plan), 0))
        return Sample(np.sort(found[rows], axis=1), certain=True, effective_draws=worth)


def _weighted_edges(
    gauge: Gauge, weights: Array, cells: Recovery, answers: Array
) -> tuple[Array, Array, float]:
    """One tier's proven edges, their weights, and the variance that sharing a bucket adds."""
    singles = cells.read(answers)
    named = singles.witness >= 0
    buckets, hits = singles.bucket[named], gauge.bucket_hits
    counts = np.bincount(buckets, minlength=len(weights))
    # A bucket that names no edge passes its weight to those that measured the same size.
    alike, useful = np.bincount(hits), np.bincount(hits, counts > 0)
    weights = np.maximum(weights, 0) * (alike / np.maximum(useful, 1))[hits] * (counts > 0)
    each = weights[buckets] / counts[buckets]
    edges = np.column_stack([singles.witness[named], singles.element[named].astype(np.int64)])
    sampled = gauge.tier.buckets < gauge.tier.period
    return edges, each, float(weights @ weights - each @ each) if sampled else 0.0


def tuned_sample(
    vertices: int, k: int, epsilon: float, seed: int, sizing: PlanSizing = TUNED
) -> OneRound[Sample]:
    choices = AllPairsSample(vertices, k, seed), TieredSample(vertices, k, epsilon, seed, sizing)
    return min(choices, key=lambda choice: choice.plan.queries)
