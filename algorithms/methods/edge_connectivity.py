"""The fewest edges whose removal disconnects the graph, or k if that takes k or more."""

import attrs
import numpy as np

from bisketch.algorithms.helpers.minimum_cut import minimum_cut
from bisketch.algorithms.methods.components.tuned_linear import LinearComponents
from bisketch.algorithms.methods.edges.search import search_edges
from bisketch.algorithms.outcomes import OneRound, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.oracles.blocks.cuts import sums_without
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle

_SAVED_IN_FULL = 10_000


@attrs.frozen(slots=False)
class Connectivity(Outcome):
    """The outcome of the task `edge-connectivity`.

    Parameters
    ----------
    connectivity
        The smaller of `k` and the size of a minimum cut. A repeated edge counts once.
    k
        The largest cut that was looked for.
    certified
        Whether the answers prove it. If not, the truth may be larger.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> from bisketch.algorithms import Connectivity
    >>> Connectivity(2, k=3, certified=True).connectivity
    2
    """

    connectivity: int
    k: int
    certified: bool
    _CLAIM = "certified"


def _of_subgraph(vertices: int, edges: Array, k: int, holds_small_cuts: bool) -> Connectivity:
    found = minimum_cut(vertices, edges, k)
    return Connectivity(found, k, holds_small_cuts or found == k)


@attrs.frozen
class PeeledForests(OneRound[Connectivity]):
    """Ahn, Guha and McGregor: k forests, each of what the others left, keep the small cuts."""

    sketches: tuple[LinearComponents, ...]
    k: int

    @property
    def plan(self) -> Plan:
        return Plan(block for sketch in self.sketches for block in sketch.blocks)

    def decode(self, answers: Answers) -> Connectivity:
        edges: Array = np.empty((0, 2), np.int64)
        counts: Array = np.empty(0, np.int64)
        remaining, are_whole = iter(answers), True
        for sketch in self.sketches:
            rest = [sums_without(block, next(remaining), edges, counts) for block in sketch.blocks]
            found, multiplicities = sketch.spanned(rest)
            assert found.forest is not None
            edges, counts = np.vstack([edges, found.forest]), np.r_[counts, multiplicities]
            are_whole &= found.certified
            if found.certified and not len(found.forest):  # No edge is left for later forests.
                break
        return _of_subgraph(self.sketches[0].vertices, edges, self.k, are_whole)


def peeled_forests(vertices: int, settings: Settings, compact: bool = False) -> PeeledForests:
    # No cut has as many edges as there are vertices. Saved sketches have smaller k in full.
    forests = settings.draws
    if forests > _SAVED_IN_FULL and not settings.keys:
        forests = min(forests, vertices + 1)
    seeds = (derive(settings.seed, "forest", index) for index in range(forests))
    return PeeledForests(
        tuple(
            LinearComponents(vertices, settings.delta, x, compact, keys=settings.keys)
            for x in seeds
        ),
        settings.draws,
    )


@attrs.frozen
class AllPairsConnectivity(EveryPair[Connectivity]):
    k: int

    def decode(self, answers: Answers) -> Connectivity:
        return _of_subgraph(self.vertices, pair_at(np.flatnonzero(answers[0])), self.k, True)


def search_connectivity(oracle: Oracle, settings: Settings) -> Connectivity:
    listed = search_edges(oracle, settings)
    found = _of_subgraph(oracle.vertices, listed.edges, settings.draws, listed.complete)
    return attrs.evolve(found, certified=listed.complete, missing=listed.missing)
