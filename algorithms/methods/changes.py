"""The pairs that a stream adds and removes on balance, from a linear edge sample."""

import attrs

from bisketch.algorithms.helpers.confidence import Estimate, scaled_up
from bisketch.algorithms.outcomes import OneRound, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.oracles.blocks.edge_sample import EdgeSample, SampledEdges
from bisketch.oracles.plan import Answers, Plan


@attrs.frozen(eq=False, slots=False)
class Changes(Outcome):
    """How many pairs have a multiplicity above 0 and below it, and a sample of them."""

    added: Estimate
    removed: Estimate
    sample: SampledEdges
    #: Whether the sample is all of them.
    complete: bool

    _CLAIM = "complete"


@attrs.frozen
class SampledChanges(OneRound[Changes]):
    """The changes, counted in one edge sample."""

    block: EdgeSample
    delta: float

    @property
    def plan(self) -> Plan:
        return Plan([self.block])

    def decode(self, answers: Answers) -> Changes:
        sample = self.block.recover(answers[0])
        signs = sample.multiplicities > 0, sample.multiplicities < 0
        # Both intervals are to hold at once.
        added, removed = (scaled_up(int(x.sum()), sample.share, self.delta / 2) for x in signs)
        return Changes(added, removed, sample, complete=not sample.level)


def sampled_changes(vertices: int, settings: Settings) -> SampledChanges:
    block = EdgeSample(vertices, settings.draws, settings.seed, keys=settings.keys)
    return SampledChanges(block, settings.delta)
