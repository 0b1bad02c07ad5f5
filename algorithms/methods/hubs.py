"""The vertices with the most neighbours, from their degrees in a linear edge sample."""

import math

import attrs
import numpy as np

from bisketch.algorithms.helpers.confidence import edges_needed
from bisketch.algorithms.methods.degrees import Degrees
from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import AFTER_ABSENT_EDGE, AbsentEdgeError, InputError
from bisketch.oracles.blocks.edge_sample import EdgeSample, SampledEdges
from bisketch.oracles.plan import Answers, Plan

#: No memory holds so many edges.
_MOST_SAMPLED = 2**48


def present_edges(block: EdgeSample, answers: Answers) -> SampledEdges:
    """The sample of a stream that must not delete an absent edge."""
    sample = block.recover(answers[0])
    if (sample.multiplicities < 0).any():
        raise AbsentEdgeError(
            "an edge has a negative multiplicity, so the stream deletes an absent edge. "
            + AFTER_ABSENT_EDGE
        )
    return sample


@attrs.frozen
class SampledHubs(OneRound[Degrees]):
    """The degrees of the vertices that may have `share` of the edges, largest first."""

    block: EdgeSample
    share: float
    epsilon: float

    @property
    def plan(self) -> Plan:
        return Plan([self.block])

    def decode(self, answers: Answers) -> Degrees:
        sample = present_edges(self.block, answers)
        vertices, degrees = np.unique(sample.edges, return_counts=True)
        # Every hub is to be named, and not only each with chance 1 - delta.
        margin = max(1 - 2 * self.epsilon, 0.25) if sample.level else 1 - 1e-12
        named = np.flatnonzero(degrees >= margin * self.share * len(sample.edges))
        named = named[np.argsort(-degrees[named], kind="stable")]
        return Degrees(vertices[named], degrees[named] / sample.share, exact=not sample.level)


def sampled_hubs(vertices: int, settings: Settings) -> SampledHubs:
    if not 0 < (share := settings.params["share"]) <= 1:
        raise InputError(f"the parameter share must be above 0 and at most 1, not {share}")
    wanted = edges_needed(settings.epsilon, settings.delta) / share / 2
    if wanted > _MOST_SAMPLED:
        raise InputError(f"a share of {share:g} needs too large a sample of the edges; raise it")
    capacity = math.ceil(wanted)
    block = EdgeSample(vertices, capacity, settings.seed, keys=settings.keys)
    return SampledHubs(block, share, settings.epsilon)
