"""The degrees of given vertices, in one round."""

from functools import cached_property

import attrs
import numpy as np

from bisketch.algorithms.details import OfVertices
from bisketch.algorithms.outcomes import OneRound, Outcome
from bisketch.algorithms.paper.constants import PaperConstants
from bisketch.algorithms.paper.estimate_degree import GivenSetDegrees
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.distinct import distinct_sizes, measuring_ladders
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.oracles.blocks import VertexSets
from bisketch.oracles.blocks.stars import Stars
from bisketch.oracles.models.cut import Isolations
from bisketch.oracles.models.local import Lookups
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.samplers.ladder import Ladder


@attrs.frozen(eq=False, slots=False)
class Degrees(Outcome):
    """The outcome of the tasks `degrees` and `hubs`.

    Parameters
    ----------
    vertices
        The vertices' numbers. For `degrees` they are `settings.targets`, in that order.
    degrees
        An estimate of each one's degree.
    exact
        Whether the answers prove the estimates to be right.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.algorithms import Degrees
    >>> Degrees(np.array([4, 7]), np.array([2.0, 31.5])).exact
    False
    """

    vertices: Array
    degrees: Array
    exact: bool = False
    _CLAIM = "exact"


@attrs.frozen(eq=False, slots=False)
class MeasuredDegrees(OneRound[Degrees]):
    """Algorithm 1's halving sets of neighbours, read by their likelihood as the OR count is."""

    vertices: int
    targets: Array
    epsilon: float
    delta: float
    seed: int

    @cached_property
    def _ladders(self) -> list[Ladder]:
        return measuring_ladders(self.vertices, self.epsilon, self.delta, derive(self.seed, "of"))

    @property
    def plan(self) -> Plan:
        alone = np.arange(len(self.targets))
        return Plan(Stars(self.vertices, self.targets, alone, cells) for cells in self._ladders)

    def decode(self, answers: Answers) -> Degrees:
        sizes = distinct_sizes(self._ladders, answers, self.epsilon)[0]
        return Degrees(self.targets, np.minimum(sizes, self.vertices - 1))


@attrs.frozen(eq=False)
class PaperDegrees(OneRound[Degrees]):
    """Algorithm 2 with the given vertices as its set S."""

    vertices: int
    targets: Array
    constants: PaperConstants
    seed: int

    @property
    def _estimator(self) -> GivenSetDegrees:
        return GivenSetDegrees(self.vertices, self.targets, self.constants, self.seed)

    @property
    def plan(self) -> Plan:
        return self._estimator.plan

    def decode(self, answers: Answers) -> Degrees:
        rows = [OfVertices(self.targets, row) for row in self._estimator.by_row(answers)]
        return Degrees(self.targets, self._estimator.decode(answers), details={"rows": rows})


@attrs.frozen(eq=False)
class ExactDegrees(OneRound[Degrees]):
    """From a block whose answers are the degrees themselves."""

    targets: Array
    block: Block

    @property
    def plan(self) -> Plan:
        return Plan([self.block])

    def decode(self, answers: Answers) -> Degrees:
        return Degrees(self.targets, answers[0].astype(float), exact=True)


@attrs.frozen(eq=False)
class PairByPair(OneRound[Degrees]):
    vertices: int
    targets: Array

    @property
    def plan(self) -> Plan:
        u, v = (
            np.repeat(self.targets, self.vertices),
            np.tile(np.arange(self.vertices), len(self.targets)),
        )
        return Plan([VertexSets.single_pairs(np.column_stack([u, v])[u != v])])

    def decode(self, answers: Answers) -> Degrees:
        rows = answers[0].reshape(len(self.targets), max(self.vertices - 1, 0))
        return Degrees(self.targets, rows.sum(axis=1, dtype=float), exact=True)


def pairwise_degrees(vertices: int, settings: Settings) -> PairByPair:
    targets = settings.targets(vertices)
    require_memory(100 * vertices * len(targets), "listing each pair of these vertices")
    return PairByPair(vertices, targets)


def tuned_degrees(vertices: int, settings: Settings) -> OneRound[Degrees]:
    targets = settings.targets(vertices)
    measured = MeasuredDegrees(vertices, targets, settings.epsilon, settings.delta, settings.seed)
    is_dearer = measured.plan.queries >= len(targets) * (vertices - 1)
    return pairwise_degrees(vertices, settings) if is_dearer else measured


def paper_degrees(vertices: int, settings: Settings) -> PaperDegrees:
    targets = settings.targets(vertices)
    return PaperDegrees(vertices, targets, settings.paper_constants, settings.seed)


def cut_degrees(vertices: int, settings: Settings) -> ExactDegrees:
    return ExactDegrees(targets := settings.targets(vertices), Isolations(vertices, targets))


def local_degrees(vertices: int, settings: Settings) -> ExactDegrees:
    return ExactDegrees(targets := settings.targets(vertices), Lookups(targets))
