"""Blocks of hand-written queries, for adaptive algorithms and for single questions."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.oracles.plan import BIS_OR_STRONGER, OR_OR_STRONGER, Block
from bisketch.oracles.queries import MODELS, BISQuery, ISQuery, LinearQuery, ORQuery, Query
from bisketch.oracles.samplers.ladder import group_by
from bisketch.streams.updates.batch import Batch, edge_keys

_LEFT, _RIGHT = 1, 2
_BOTH = _LEFT | _RIGHT
#: A table beats binary search until it has this many entries for each lookup.
_TABLE_ROOM = 64


@attrs.frozen(eq=False, slots=False)
class VertexSets(Block):
    """A block of BIS or IS queries that are listed set by set. `bipartite` and `inside` make one.

    Parameters
    ----------
    count
        The number of queries.
    query, vertex, side
        `vertex[i]` is on `side[i]` of the query `query[i]`.
    model
        "bis" or "is".

    Examples
    --------
    >>> from bisketch.oracles import ISOracle, Plan
    >>> block = VertexSets.inside([[0, 1], [1, 2]])
    >>> ISOracle([(0, 1), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True, False]
    """

    count: int
    query: Array
    vertex: Array
    side: Array
    model: str

    @classmethod
    def bipartite(cls, queries: Sequence[tuple[Array, Array]]) -> "VertexSets":
        """A BIS query for each (left, right)."""
        sets = [side for query in queries for side in query]
        owner = _owners(sets)
        block = cls(len(queries), owner // 2, _joined(sets), (owner % 2 + 1), "bis")
        vertices, starts, _, sides = block._index
        if (both := sides == _BOTH).any():
            shared = vertices[np.searchsorted(starts, both.argmax(), "right") - 1]
            raise InputError(f"a BIS query's sets must be disjoint, but both hold vertex {shared}")
        return block

    @classmethod
    def inside(cls, sets: Sequence[Array]) -> "VertexSets":
        """An IS query for each set."""
        return cls.inside_by_owner(len(sets), _owners(sets), _joined(sets))

    @classmethod
    def inside_by_owner(cls, count: int, query: Array, vertex: Array) -> "VertexSets":
        """`count` IS queries, of which `query[i]` holds `vertex[i]`."""
        return cls(count, query, vertex, np.full(len(query), _BOTH), "is")

    @classmethod
    def single_pairs(cls, pairs: Array) -> "VertexSets":
        """A query for each row (u, v) with u != v, which every model can ask."""
        owner = np.arange(2 * len(pairs))
        return cls(len(pairs), owner // 2, pairs.ravel(), owner % 2 + 1, "any")

    @property
    def size(self) -> int:
        return self.count

    @property
    def models(self) -> frozenset[str]:
        if self.model == "any":
            return frozenset(MODELS)
        return BIS_OR_STRONGER if self.model == "bis" else OR_OR_STRONGER | {"is"}

    @cached_property
    def _index(self) -> tuple[Array, Array, Array, Array]:
        """For each vertex that is mentioned: its queries in order, and its sides in them."""
        # A key sorts by vertex, then query, then side. 2^30 queries could not be listed anyway.
        entries = self.query.astype(np.uint64) << np.uint64(2) | self.side.astype(np.uint64)
        return _merge_entries(np.sort(self.vertex.astype(np.uint64) << np.uint64(32) | entries))

    def touched(self) -> Array:
        return self._index[0]

    def highest_vertex(self) -> int:
        return int(self.vertex.max()) if self.vertex.size else -1

    def add(self, counters: Array, batch: Batch) -> None:
        vertices, starts, queries, sides = self._index
        u, v = ranks_among(vertices, np.r_[batch.u, batch.v]).reshape(2, -1)
        _add_shared_queries(counters, u, v, batch.delta, starts, queries, sides)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for position, rows in group_by(self.query):
            left, right = (np.unique(self.vertex[rows[self.side[rows] & s > 0]]) for s in (1, 2))
            if self.model == "is":
                if len(left) > 1:
                    yield position, ISQuery(left)
            elif len(left) and len(right):
                yield position, BISQuery(left, right)

    def identity(self) -> list[Any]:
        return ["VertexSets", self.count, self.query, self.vertex, self.side, self.model]


@attrs.frozen(eq=False)
class PairLists(Block):
    """A block of OR or Linear queries that are listed pair by pair. `of` makes one from lists.

    Parameters
    ----------
    count
        The number of queries.
    query
        For each pair, the query that it belongs to.
    pairs
        Rows (u, v) of vertex numbers.
    coefficients
        Each pair's weight in a Linear query, or None for OR queries.

    Examples
    --------
    >>> from bisketch.oracles import OROracle, Plan
    >>> block = PairLists.of([[(0, 1), (0, 2)], [(1, 2)]])
    >>> OROracle([(0, 1), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True, False]
    """

    count: int
    query: Array
    pairs: Array
    coefficients: Array | None

    @classmethod
    def of(cls, lists: Sequence[Array], weights: Sequence[Array] | None = None) -> "PairLists":
        """The block with an OR query for each list of pairs, or with `weights` a Linear one."""
        coefficients = None if weights is None else _joined(weights)
        return cls(len(lists), _owners(lists), _joined(lists).reshape(-1, 2), coefficients)

    @property
    def size(self) -> int:
        return self.count

    @property
    def numeric(self) -> bool:
        return self.coefficients is not None

    @property
    def models(self) -> frozenset[str]:
        return frozenset({"linear"}) if self.numeric else OR_OR_STRONGER

    def touched(self) -> Array:
        return np.unique(self.pairs).astype(np.uint32)

    def highest_vertex(self) -> int:
        return int(self.pairs.max()) if self.pairs.size else -1

    def add(self, counters: Array, batch: Batch) -> None:
        batch = batch[batch.u != batch.v]
        keys, query = edge_keys(*self.pairs.T), self.query
        if self.coefficients is None:  # A pair listed twice must not count twice.
            keys, query = np.unique(np.array([keys, query.astype(np.uint64)]), axis=1)
        order = np.argsort(batch.keys())
        edges, totals = batch.keys()[order], np.r_[0, np.cumsum(batch.delta[order], dtype=np.int64)]
        change = (
            totals[np.searchsorted(edges, keys, "right")] - totals[np.searchsorted(edges, keys)]
        )
        if self.coefficients is not None:
            change *= self.coefficients
        np.add.at(counters, query.astype(np.int64), change.astype(counters.dtype))

    def queries(self) -> Iterator[tuple[int, Query]]:
        for position, rows in group_by(self.query):
            if self.coefficients is None:
                yield position, ORQuery(self.pairs[rows])
            else:
                yield position, LinearQuery(self.pairs[rows], self.coefficients[rows])

    def identity(self) -> list[Any]:
        return ["PairLists", self.count, self.query, self.pairs, self.coefficients]


def _owners(sets: Sequence[Array]) -> Array:
    return np.repeat(np.arange(len(sets)), np.array([len(s) for s in sets], np.int64))


def _joined(sets: Sequence[Array]) -> Array:
    flat = [np.empty(0, np.int64), *(np.ravel(members) for members in sets)]
    return np.concatenate(flat, dtype=np.int64, casting="unsafe")


def ranks_among(vertices: Array, wanted: Array) -> Array:
    """The position of each wanted vertex in the sorted `vertices`, or -1."""
    if not len(vertices):
        return np.full(len(wanted), -1)
    if vertices[-1] > _TABLE_ROOM * len(wanted):
        at = np.minimum(np.searchsorted(vertices, wanted), len(vertices) - 1)
        return np.where(vertices[at] == wanted, at, -1)
    table = np.full(int(vertices[-1]) + 2, -1)
    table[vertices] = np.arange(len(vertices))
    return table.take(wanted, mode="clip")


@kernel
def _merge_entries(keys: Array) -> tuple[Array, Array, Array, Array]:
    vertices, starts = np.empty(len(keys), np.uint32), np.empty(len(keys) + 1, np.int64)
    queries, sides = np.empty(len(keys), np.int32), np.zeros(len(keys), np.int8)
    seen = size = 0
    for key in keys:
        vertex, query = np.uint32(key >> np.uint64(32)), np.uint32(key) >> np.uint32(2)
        if not seen or vertex != vertices[seen - 1]:
            vertices[seen], starts[seen] = vertex, size
            seen += 1
        if size == starts[seen - 1] or query != queries[size - 1]:
            queries[size] = query
            size += 1
        sides[size - 1] |= np.int8(key & np.uint64(_BOTH))
    starts[seen] = size
    return vertices[:seen], starts[: seen + 1], queries[:size], sides[:size]


@kernel
def _add_shared_queries(
    counters: Array, u: Array, v: Array, delta: Array, starts: Array, queries: Array, sides: Array
) -> None:
    """`u` and `v` are ranks. Each edge walks its shorter list of queries."""
    for i in range(len(u)):
        a, b = u[i], v[i]
        if a == b or min(a, b) < 0:
            continue
        if starts[a + 1] - starts[a] > starts[b + 1] - starts[b]:
            a, b = b, a
        for entry in range(starts[a], starts[a + 1]):
            at, stop = starts[b], starts[b + 1]
            while stop - at > 1:
                middle = (at + stop) // 2
                at, stop = (middle, stop) if queries[middle] <= queries[entry] else (at, middle)
            if queries[at] == queries[entry] and sides[entry] | sides[at] == _BOTH:
                counters[queries[entry]] += delta[i]
