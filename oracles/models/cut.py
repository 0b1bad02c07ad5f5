"""The cut model: how many edges run between two disjoint sets? A query is (left, right).

An edge counts once however often it was inserted, so these blocks have no counters.
"""

from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.oracles.blocks.spans import ArcIndex, Spans
from bisketch.oracles.models.references import edges_between
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.oracles.queries import BISQuery
from bisketch.oracles.questions import BISQuestions
from bisketch.oracles.wrappers.reductions import Reduction
from bisketch.streams.updates.graph import Graph

_CUT = frozenset({"cut"})
#: A search asks about one order for many rounds. Its index goes when the order or the graph does.
_indexes: WeakKeyDictionary[Any, WeakKeyDictionary[Graph, ArcIndex]] = WeakKeyDictionary()


def cut_size(graph: Graph, query: Any) -> int:
    left, right = map(list, query)
    if len(shared := np.intersect1d(left, right)):
        raise InputError(f"a cut query's sets must be disjoint, but both hold vertex {shared[0]}")
    return edges_between(graph, (left, right))


class _CutBlock(Block):
    @property
    def models(self) -> frozenset[str]:
        return _CUT

    @property
    def numeric(self) -> bool:
        return True


@attrs.frozen(eq=False)
class Counted(_CutBlock):
    """A BIS block's queries, each asking how many. With `at_most_one`, counting may stop there."""

    block: Block
    at_most_one: bool = False

    @property
    def size(self) -> int:
        return self.block.size

    def queries(self) -> Iterator[tuple[int, Any]]:
        return self.block.queries()

    def answers_on(self, graph: Graph) -> Array | None:
        if isinstance(self.block, Spans):
            indexes = _indexes.setdefault(self.block.order, WeakKeyDictionary())
            index = indexes.setdefault(graph, ArcIndex(graph.batch))
            found = index.answer(self.block) if self.at_most_one else index.count(self.block)
            return found.astype(np.int64)
        if not self.block.has_counters:
            return None
        self.block.add(counters := self.block.new_counters(), graph.batch)
        return counters.astype(np.int64)


@attrs.frozen(eq=False)
class Isolations(_CutBlock):
    """Each listed vertex against all the others."""

    vertices: int
    listed: Array

    @property
    def size(self) -> int:
        return len(self.listed)

    def queries(self) -> Iterator[tuple[int, Any]]:
        for position, alone in enumerate(self.listed[:, None]):
            yield position, BISQuery(alone, np.delete(np.arange(self.vertices), alone))

    def answers_on(self, graph: Graph) -> Array:
        return graph.degrees(self.listed)


@attrs.frozen
class Bisections(_CutBlock):
    """`count` independent cuts, each of which puts every vertex on a side by a coin."""

    vertices: int
    count: int
    seed: int

    @property
    def size(self) -> int:
        return self.count

    def queries(self) -> Iterator[tuple[int, Any]]:
        for position in range(self.count):
            is_left = _sides(self.vertices, position, u64(self.seed))
            if 0 < is_left.sum() < self.vertices:
                yield position, BISQuery(np.flatnonzero(is_left), np.flatnonzero(~is_left))

    def answers_on(self, graph: Graph) -> Array:
        u, v = graph.batch.u, graph.batch.v
        tallies = [_tally(u, v, word, u64(self.seed)) for word in range(-(-self.count // 64))]
        bits = np.arange(256)[:, None] >> np.arange(8) & 1
        return np.asarray(np.vstack(tallies) @ bits).ravel()[: self.count]


@inline
def _coins(vertex: Word, word: Word, seed: Word) -> Word:
    """A vertex's sides in 64 cuts."""
    return hash_element(u64(word) << u64(32) | u64(vertex), seed)


@kernel
def _sides(vertices: int, cut: int, seed: Word) -> Array:
    is_left = np.empty(vertices, np.bool_)
    for vertex in range(vertices):
        is_left[vertex] = _coins(vertex, cut >> 6, seed) >> u64(cut & 63) & u64(1)
    return is_left


@kernel
def _tally(u: Array, v: Array, word: int, seed: Word) -> Array:
    """For each byte of the 64 cuts: how many edges cross each subset of its eight."""
    tally = np.zeros((8, 256), np.int64)
    for i in range(len(u)):
        crossed = _coins(u[i], word, seed) ^ _coins(v[i], word, seed)
        for byte in range(8):
            tally[byte, crossed >> u64(8 * byte) & u64(255)] += 1
    return tally


class BISFromCut(Reduction, BISQuestions):
    """Query for query: an edge joins two sets when their cut is not empty."""

    inner_models = ("cut",)
    _is_one_for_one = True

    def answer(self, plan: Plan) -> Answers:
        counted = Plan(Counted(block, at_most_one=True) for block in plan.blocks)
        return [sizes > 0 for sizes in self.inner.ask(counted)]
