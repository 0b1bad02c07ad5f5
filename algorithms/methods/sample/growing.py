"""Edge samples by Linear queries while the vertices are still arriving."""

import attrs

from bisketch.algorithms.helpers.draws import draw_from
from bisketch.algorithms.methods.hubs import present_edges
from bisketch.algorithms.methods.sample.tuned_or import pair_sample
from bisketch.algorithms.outcomes import OneRound, Sample, no_edges
from bisketch.algorithms.settings import Settings
from bisketch.oracles.blocks.edge_sample import EdgeSample
from bisketch.oracles.plan import Answers, Plan


@attrs.frozen
class DrawsFromSample(OneRound[Sample]):
    """Draws from a linear edge sample, in which every edge is equally likely."""

    block: EdgeSample

    @property
    def plan(self) -> Plan:
        return Plan([self.block])

    def decode(self, answers: Answers) -> Sample:
        sample = present_edges(self.block, answers)
        if not sample.level and not len(sample.edges):
            return no_edges()
        edges = len(sample.edges) / sample.share
        return draw_from(sample.edges, edges, self.block.capacity, self.block.seed)


def linear_sample(vertices: int, settings: Settings) -> OneRound[Sample]:
    if not settings.keys:
        return pair_sample(vertices, settings.draws, settings.delta, settings.seed)
    return DrawsFromSample(EdgeSample(vertices, settings.draws, settings.seed, keys=settings.keys))
