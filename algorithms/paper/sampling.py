"""Algorithm 6, Sampling. A draw may be a non-edge."""

from functools import cached_property

import attrs
import numpy as np

from bisketch.algorithms.composition import Together
from bisketch.algorithms.helpers import draws
from bisketch.algorithms.outcomes import OneRound, Sample, no_edges
from bisketch.algorithms.paper.constants import PaperConstants
from bisketch.algorithms.paper.edge_estimator import (
    EdgeEstimator,
    require_listable,
)
from bisketch.algorithms.paper.estimate_degree import UniformNeighbor
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.buckets import ALL


@attrs.frozen(slots=False)
class Sampling(OneRound[Sample]):
    """The paper's edge sampler.

    With `witnessed`, further queries name both ends, and unproven draws are dropped.
    """

    vertices: int
    k: int
    constants: PaperConstants
    seed: int
    witnessed: bool = False

    @cached_property
    def _estimator(self) -> EdgeEstimator:
        return EdgeEstimator(self.vertices, self.constants, derive(self.seed, "sampling"))

    @cached_property
    def _levels(self) -> list[UniformNeighbor]:
        return [UniformNeighbor(level, self.witnessed) for level in self._estimator.levels]

    @property
    def plan(self) -> Plan:
        return Together([*self._levels, self._estimator.coarse]).plan

    def decode(self, answers: Answers) -> Sample:
        require_listable(self.vertices)
        if not any(answered.any() for answered in answers):
            return no_edges()
        *levels, coarse = Together([*self._levels, self._estimator.coarse]).decode(answers)
        degrees = [level.degrees for level in levels]
        steps = self._estimator.refine(coarse, degrees)
        recovered, details = steps[-1].recovered, self._estimator.details(coarse, degrees, steps)
        # A vertex whose group recovered no neighbour cannot be drawn.
        usable = [r[x.stops[r] > x.starts[r]] for x, r in zip(levels, recovered, strict=True)]
        weights = np.concatenate(
            [
                ALL / sampled.gate * level.degrees.degrees[rows]
                for sampled, level, rows in zip(self._estimator.levels, levels, usable, strict=True)
            ]
        )
        edges: Array = np.empty((0, 2), np.int64)
        if not len(weights):
            return Sample(edges, self.witnessed, effective_draws=0, details=details)

        # Lines 16 and 17: a vertex in proportion to its weighted degree, then its neighbour.
        drawn = draws.weighted(weights, derive(self.seed, "vertex"), self.k)
        edges, proven, first = np.empty((self.k, 2), np.int64), np.empty(self.k, bool), 0
        for index, (level, rows) in enumerate(zip(levels, usable, strict=True)):
            here = np.flatnonzero((first <= drawn) & (drawn < first + len(rows)))
            chosen = rows[drawn[here] - first]
            picks = level.pick(chosen, derive(self.seed, "neighbor", index))
            edges[here] = np.column_stack([level.degrees.vertices[chosen], level.found[picks]])
            proven[here] = level.witnesses[picks] == edges[here, 0]
            first += len(rows)
        worth = 1 / (1 / self.k + float(weights @ weights / weights.sum() ** 2))
        edges = np.sort(edges[proven] if self.witnessed else edges, axis=1)
        return Sample(edges, self.witnessed, effective_draws=worth, details=details)
