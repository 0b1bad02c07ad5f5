"""Whether the vertices can be split in two with no edge inside either part."""

import attrs
import numpy as np

from bisketch.algorithms.helpers.components import join
from bisketch.algorithms.methods.components.search import search_components
from bisketch.algorithms.methods.components.tuned_linear import LinearComponents
from bisketch.algorithms.outcomes import OneRound, Outcome
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.pairs import EveryPair
from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.oracles.blocks import VertexSets
from bisketch.oracles.blocks.incidence import CoverIncidence
from bisketch.oracles.blocks.pairs import pair_at
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.wrappers.reductions import ISFromBIS


@attrs.frozen(slots=False)
class Bipartiteness(Outcome):
    """The outcome of the task `bipartite`.

    Parameters
    ----------
    bipartite
        Whether the graph has no odd cycle.
    certified
        Whether the answers prove it. An odd cycle, once found, is its own proof.
    missing
        What the outcome leaves out, if anything, as when a search stops early.
    details
        What the method computed on the way, for the result's `details`.

    Examples
    --------
    >>> from bisketch.algorithms import Bipartiteness
    >>> Bipartiteness(False, certified=True).bipartite
    False
    """

    bipartite: bool
    certified: bool
    _CLAIM = "certified"


def _cover(vertices: int, edges: Array) -> Array:
    """The components of the double cover, in a row for each copy of the vertices."""
    u, v = edges.T
    return join(2 * vertices, np.r_[u, v], np.r_[v, u] + vertices).reshape(2, vertices)


def is_bipartite(vertices: int, edges: Array) -> bool:
    return not np.equal(*_cover(vertices, edges)).any()


@attrs.frozen
class DoubleCover(OneRound[Bipartiteness]):
    """Ahn, Guha and McGregor: in the double cover, only an odd cycle joins a vertex's copies."""

    cover: LinearComponents

    @property
    def plan(self) -> Plan:
        return self.cover.plan

    def decode(self, answers: Answers) -> Bipartiteness:
        found = self.cover.decode(answers)
        is_odd = bool(np.equal(*found.labels.reshape(2, -1)).any())
        return Bipartiteness(not is_odd, is_odd or found.certified)


def double_cover(vertices: int, settings: Settings, compact: bool = False) -> DoubleCover:
    if vertices > 2**31:
        raise InputError("the double cover of more than 2^31 vertices cannot be numbered")
    options = settings.delta, settings.seed, compact, CoverIncidence, settings.keys.with_twins()
    return DoubleCover(LinearComponents(2 * vertices, *options))


@attrs.frozen
class AllPairsBipartite(EveryPair[Bipartiteness]):
    def decode(self, answers: Answers) -> Bipartiteness:
        edges = pair_at(np.flatnonzero(answers[0]))
        return Bipartiteness(is_bipartite(self.vertices, edges), certified=True)


def search_bipartite(oracle: Oracle, settings: Settings) -> Bipartiteness:
    """Colour a spanning forest, and ask for an edge inside each colour."""
    found = search_components(oracle, settings)
    if found.missing:
        return Bipartiteness(True, certified=False, missing=found.missing)
    assert found.forest is not None
    colour = np.less(*_cover(oracle.vertices, found.forest))
    is_between_sets = oracle.kind.sets and not oracle.kind.sees_inside
    inside = ISFromBIS(oracle) if is_between_sets else oracle
    [clashes] = inside.ask(
        Plan([VertexSets.inside([np.flatnonzero(x) for x in (colour, ~colour)])])
    )
    return Bipartiteness(not clashes.any(), found.certified)
