"""The block of a search: queries between, or inside, two spans of a seeded order."""

import weakref
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.oracles.plan import BIS_OR_STRONGER, OR_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, ISQuery, Query
from bisketch.oracles.samplers.order import Order, Shuffle
from bisketch.streams.updates.batch import Batch

_FAR = 1 << 32


@attrs.frozen(eq=False)
class Spans(Block):
    """A block of queries about ranges of a seeded order of the vertices.

    Parameters
    ----------
    order
        The order.
    bounds
        A row (a, b, c, d) for each query, which asks for an edge between the disjoint ranges from a
        up to b and from c up to d.
    inside
        Whether they are IS queries, for an edge anywhere in the two ranges together.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.oracles import BISOracle, Order, Plan, Shuffle, Spans
    >>> block = Spans(Order(Shuffle(2, seed=0)), np.array([[0, 1, 1, 2]]))
    >>> BISOracle([(0, 1)]).ask(Plan([block]))[0].tolist()
    [True]
    """

    order: Order
    bounds: Array
    inside: bool = False

    @property
    def size(self) -> int:
        return len(self.bounds)

    @property
    def models(self) -> frozenset[str]:
        return OR_OR_STRONGER | {"is"} if self.inside else BIS_OR_STRONGER

    def identity(self) -> list[Any]:
        return ["Spans", self.order, self.bounds, self.inside]

    def add(self, counters: Array, batch: Batch) -> None:
        batch = batch[batch.u != batch.v]
        arcs, placed = ArcIndex(batch).arcs_in(self.order)
        rows = np.argsort(arcs)
        weights = np.tile(batch.delta[placed], 2)[rows].astype(np.int64)
        counters += _weigh(arcs[rows], weights, self.bounds, self.inside).astype(counters.dtype)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for position, (a, b, c, d) in enumerate(self.bounds.tolist()):
            left, right = self.order.vertices_in(a, b), self.order.vertices_in(c, d)
            if not self.inside and len(left) and len(right):
                yield position, BISQuery(np.sort(left), np.sort(right))
            elif self.inside and len(left) + len(right) > 1:
                yield position, ISQuery(np.sort(np.concatenate([left, right])))


class ArcIndex:
    """Edges sorted by their ends' positions. It is kept while a search stays with one order."""

    def __init__(self, edges: Batch) -> None:
        self._edges = edges
        self._shuffle: Shuffle | None = None
        self._sorted: tuple[weakref.ref[Order], Array, Array] | None = None

    def answer(self, block: Spans) -> Array:
        return _any_arc(*self._sorted_in(block.order), block.bounds, block.inside)

    def count(self, block: Spans) -> Array:
        arcs = self._sorted_in(block.order)[0]
        return _weigh(arcs, np.broadcast_to(np.int64(1), len(arcs)), block.bounds, block.inside)

    def _sorted_in(self, order: Order) -> tuple[Array, Array]:
        held = self._sorted
        if held is None or held[0]() is not order:
            arcs = np.sort(self.arcs_in(order)[0])
            held = self._sorted = weakref.ref(order), arcs, _nearest_ends(arcs)
        return held[1:]

    def arcs_in(self, order: Order) -> tuple[Array, Array]:
        """Keys (from, to) of positions, one way and then the other, and which edges they are."""
        if order.shuffle != self._shuffle:
            self._ranks, self._shuffle = order.shuffle.ranks_of(self._touched[0]), order.shuffle
        u, v = order.positions_of(self._ranks)[self._touched[1]].reshape(2, -1)
        placed = (u >= 0) & (v >= 0)
        u, v = u[placed].view(u64), v[placed].view(u64)
        return np.concatenate([u << u64(32) | v, v << u64(32) | u]), placed

    @cached_property
    def _touched(self) -> tuple[Array, Array]:
        return np.unique(np.concatenate([self._edges.u, self._edges.v]), return_inverse=True)


@inline
def _seek(arcs: Array, at: Word, row: Word, column: Word) -> Word:
    """The first arc from `at` on that is not before (row, column), by galloping."""
    key, stop, step = u64(row) << u64(32) | u64(column), at, 1 if at else len(arcs)
    while stop < len(arcs) and arcs[stop] < key:
        at, stop, step = stop + 1, stop + step, 4 * step
    stop = min(stop, len(arcs))
    while at < stop:
        middle = (at + stop) >> 1
        at, stop = (middle + 1, stop) if arcs[middle] < key else (at, middle)
    return at


@inline
def _between(arcs: Array, weights: Array, a: Word, b: Word, c: Word, d: Word) -> Word:
    """The weight of the arcs from [a, b) to [c, d), or without weights 1 if there is any."""
    if b - a > d - c:
        a, b, c, d = c, d, a, b
    total: Word = 0
    at = _seek(arcs, 0, a, c) if a < b else len(arcs)
    while at < len(arcs):
        row, column = np.int64(arcs[at] >> u64(32)), np.int64(arcs[at] % u64(_FAR))
        if row + (column >= d) >= b:
            break
        if column < c or column >= d:
            at = _seek(arcs, at + 1, row + (column >= d), c)
        elif len(weights):
            total, at = total + weights[at], at + 1
        else:
            return 1
    return total


@kernel
def _weigh(arcs: Array, weights: Array, bounds: Array, inside: bool) -> Array:
    totals = np.zeros(len(bounds), np.int64)
    for i in range(len(bounds)):
        a, b, c, d = bounds[i, 0], bounds[i, 1], bounds[i, 2], bounds[i, 3]
        totals[i] = _between(arcs, weights, a, b, c, d)
        for start, stop in ((a, b), (c, d)):
            totals[i] += _between(arcs, weights, start, stop, start, stop) // 2 if inside else 0
    return totals


@kernel
def _nearest_ends(arcs: Array) -> Array:
    """For each arc: the first position at which an edge ends that starts there or later."""
    nearest = np.full(len(arcs) + 1, _FAR)
    for at in range(len(arcs) - 1, -1, -1):
        row, column = np.int64(arcs[at] >> u64(32)), np.int64(arcs[at] % u64(_FAR))
        nearest[at] = min(nearest[at + 1], column if column > row else _FAR)
    return nearest


@kernel
def _any_arc(arcs: Array, nearest: Array, bounds: Array, inside: bool) -> Array:
    found = np.zeros(len(bounds), np.bool_)
    for i in range(len(bounds)):
        a, b, c, d = bounds[i, 0], bounds[i, 1], bounds[i, 2], bounds[i, 3]
        if inside:
            found[i] = nearest[_seek(arcs, 0, a, 0)] < b or nearest[_seek(arcs, 0, c, 0)] < d
        found[i] = found[i] or _between(arcs, nearest[:0], a, b, c, d) > 0
    return found
