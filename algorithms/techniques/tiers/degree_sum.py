"""The tiered degree sum behind the tuned BIS algorithms.

Tier j puts a vertex in a bucket with probability 1 / period and measures each bucket's
neighbourhood. It counts the degrees between two thresholds, which stand well above what the
other vertices of a bucket add. With U_j a degree faded out above threshold j, tier j
estimates the sum of U_(j-1) - U_j. Two neighbouring tiers read the U that they share
through the same meter, so the sum over tiers telescopes whatever the meters' noise.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from bisketch.algorithms.techniques.tiers.meters import GROUP, SHARE_BITS, Meter
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks import Grid
from bisketch.oracles.plan import Answers
from bisketch.oracles.samplers.buckets import Buckets
from bisketch.oracles.samplers.ladder import Ladder

#: F'(0) from F(1) to F(4), where F(t) is a mean over unions of t buckets. It blends the cubic
#: and the quartic rule 1 : 3, so that their opposite errors on a steady background cancel.
_EXTRAPOLATION = (15 / 4, -21 / 8, 13 / 12, -3 / 16)
_TELLING_BUCKETS = 50
_SUBSET_SIZES = np.array([mask.bit_count() for mask in range(1 << GROUP)])


@attrs.frozen
class Tier:
    buckets: int
    period: int
    meter: Meter
    #: The tier leaves degrees below this share of the degree sum to the next one.
    share: float
    #: The handover is gradual, between the threshold divided and multiplied by this.
    fade: float = 2.5

    def left_over(self, sizes: Array, degree_sum: float) -> Array:
        """The part of each size that is left to later tiers, from 1 down to 0."""
        above = np.log(np.maximum(sizes, 1e-9) / (self.share * degree_sum)) / math.log(self.fade)
        return np.asarray((1 - np.sin(np.clip(above, -1, 1) * np.pi / 2)) / 2)


@attrs.frozen(slots=False)
class Tiers:
    vertices: int
    tiers: Sequence[Tier]
    seed: int

    @cached_property
    def handover_meters(self) -> list[Meter]:
        """The next tier's meter, as far as each tier can read it."""
        following = [*self.tiers[1:], self.tiers[-1]]
        return [
            attrs.evolve(after.meter, skip=max(after.meter.skip, tier.meter.skip))
            for tier, after in zip(self.tiers, following, strict=True)
        ]

    @cached_property
    def grids(self) -> list[Grid]:
        grids = []
        for index, (tier, handover) in enumerate(
            zip(self.tiers, self.handover_meters, strict=True)
        ):
            left = Buckets(tier.buckets, tier.period, derive(self.seed, "buckets", index))
            depth = max(tier.meter.stop, handover.stop) - tier.meter.skip
            seed = derive(self.seed, "cells", index)
            right = Ladder(depth, seed, tier.meter.columns, tier.meter.skip, share_bits=SHARE_BITS)
            grids.append(Grid(self.vertices, left, right))
        return grids

    def read(self, answers: Answers) -> "TierReading":
        own, handed = [], []
        for index, (tier, handover) in enumerate(
            zip(self.tiers, self.handover_meters, strict=True)
        ):
            ladder = self.grids[index].right
            assert isinstance(ladder, Ladder)
            own.append(Gauge(tier, tier.meter, tier.meter.hits(answers[index], ladder)))
            same = handover == tier.meter
            hits = own[-1].hits if same else handover.hits(answers[index], ladder)
            handed.append(own[-1] if same else Gauge(tier, handover, hits))
        return TierReading(own, handed)


@attrs.frozen(eq=False, slots=False)
class Gauge:
    """One tier's answers, read through one meter."""

    tier: Tier
    meter: Meter
    hits: Array

    @cached_property
    def bucket_hits(self) -> Array:
        return self.hits[:, _SUBSET_SIZES == 1].ravel()

    @cached_property
    def light_degree_sum(self) -> float:
        """The buckets' sizes scaled up, outliers capped: at most about the degree sum."""
        sizes = self.meter.sizes()[self.bucket_hits]
        return self.tier.period * float(
            np.minimum(sizes, 4 * max(np.quantile(sizes, 0.97), 1)).mean()
        )

    @cached_property
    def vertices_by_hits(self) -> Array:
        """How many vertices would hit each number of cells if they had a bucket to themselves."""
        density = np.zeros(self.meter.cells + 1)
        for size, weight in enumerate(_EXTRAPOLATION, 1):
            unions = self.hits.take(np.flatnonzero(size == _SUBSET_SIZES), axis=1).ravel()
            density += weight * np.bincount(unions, minlength=len(density)) / len(unions)
        # An edge inside a bucket is not seen, which loses one in `period`.
        return density * self.tier.period**2 / (self.tier.period - 1)


@attrs.frozen(eq=False)
class TierReading:
    own: list[Gauge]
    handed: list[Gauge]

    def degree_sum(self, least: float = 1, most: float = math.inf) -> float:
        """Twice the edges. As in the paper, each estimate sets the thresholds for the next."""
        # Thresholds that are too low bias the sum downwards, so the guess needs a floor.
        crowded = [own for own in self.own if np.count_nonzero(own.bucket_hits) >= _TELLING_BUCKETS]
        least = max([least, *(own.light_degree_sum for own in crowded)])
        guess = min(max(2 * max(own.light_degree_sum for own in self.own), least), most)
        for _ in range(12):
            refined = max(sum(self.tier_sums(guess)), guess / 64)
            guess = min(max(math.sqrt(guess * refined), least), most)
        return sum(self.tier_sums(guess))

    def tier_sums(self, guess: float) -> list[float]:
        """Each tier's part of the degree sum, with thresholds set as if that were `guess`."""
        return [
            float(
                own.vertices_by_hits @ self._left_by(index - 1, own.meter, guess)
                - handed.vertices_by_hits @ self._left_by(index, handed.meter, guess)
            )
            for index, (own, handed) in enumerate(zip(self.own, self.handed, strict=True))
        ]

    def bucket_weights(self, guess: float) -> list[Array]:
        """For each bucket, the part of the degree sum that it stands for."""
        weights = []
        for index, own in enumerate(self.own):
            part = self._left_by(index - 1, own.meter, guess) - self._left_by(
                index, own.meter, guess
            )
            weights.append(part[own.bucket_hits] * own.tier.period / own.tier.buckets)
        return weights

    def sums_between(self, tiers: list[Tier], guess: float) -> list[float]:
        """The degree sum, divided as these other tiers would divide it."""
        below = np.zeros(len(tiers) + 1)
        for own, weights in zip(self.own, self.bucket_weights(guess), strict=True):
            sizes = own.meter.sizes()[own.bucket_hits]
            below[0] += weights.sum()
            below[1:-1] += [weights @ tier.left_over(sizes, guess) for tier in tiers[:-1]]
        return list(-np.diff(below))

    def degree_bound(self) -> float:
        """About the largest degree, or more: the largest bucket of a tier that holds everyone."""
        partitions = [own for own in self.own if own.tier.buckets == own.tier.period]
        return min(float(own.meter.sizes()[own.bucket_hits.max()]) for own in partitions)

    def _left_by(self, index: int, meter: Meter, guess: float) -> Array:
        """U: for each number of hits, the degree that tier `index` leaves to later tiers."""
        sizes = meter.sizes()
        if index < 0:
            return sizes
        if index == len(self.own) - 1:
            return np.zeros_like(sizes)
        left: Array = sizes * self.own[index].tier.left_over(sizes, guess)
        left[-1] = 0  # A meter with every cell hit is beyond its range.
        return left
