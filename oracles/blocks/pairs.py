"""Blocks over vertex pairs: hashed cells of pairs for OR queries, and every pair in turn."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, kernel
from bisketch.oracles.blocks.grid import CHUNK
from bisketch.oracles.plan import OR_OR_STRONGER, Block
from bisketch.oracles.queries import MODELS, BISQuery, ORQuery, Query
from bisketch.oracles.samplers.ladder import (
    Ladder,
    LadderShape,
    add_elements_to_rungs,
    locate_elements,
    scatter,
)
from bisketch.oracles.samplers.recovery import Recovery, RecoveryShape, add_elements
from bisketch.streams.updates.batch import Batch


def pair_count(vertices: int) -> int:
    return vertices * (vertices - 1) // 2


def all_pairs(vertices: int) -> Array:
    return np.column_stack(np.triu_indices(vertices, 1))


def pair_index(pairs: Array) -> Array:
    """Number rows (u, v) in the order (0,1), (0,2), (1,2), (0,3) and so on."""
    low, high = pairs.min(axis=1).astype(u64), pairs.max(axis=1).astype(u64)
    index: Array = high * (high - u64(1)) // u64(2) + low
    return index


def pair_at(index: Array) -> Array:
    """The inverse of `pair_index`."""
    index = index.astype(u64)
    high = np.minimum((1 + np.sqrt(8.0 * index + 1)) / 2, 2**32 - 1).astype(u64)
    # The square root may be off by one beyond 2^53.
    high -= high * (high - u64(1)) // u64(2) > index
    high += high * (high + u64(1)) // u64(2) <= index
    return np.column_stack([index - high * (high - u64(1)) // u64(2), high]).astype(np.int64)


@attrs.frozen
class PairCells(Block):
    """A block of OR queries, each of which asks whether any pair in one hashed cell is an edge.

    Parameters
    ----------
    vertices
        The number of vertices.
    cells
        The cells, as a `Ladder` or a `Recovery` over the numbers of the pairs.

    Examples
    --------
    >>> from bisketch.oracles import Ladder, OROracle, PairCells, Plan
    >>> block = PairCells(4, Ladder(depth=1, seed=0, nested=True))
    >>> OROracle([(0, 1), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True]
    """

    shareable = True

    vertices: int
    cells: Ladder | Recovery

    @property
    def size(self) -> int:
        return self.cells.size

    @property
    def models(self) -> frozenset[str]:
        return OR_OR_STRONGER

    def add(self, counters: Array, batch: Batch) -> None:
        edges = batch.u, batch.v, batch.delta
        if isinstance(self.cells, Ladder):
            unusual = None if self.cells.is_plain else True
            _add_ladder(counters, *edges, self.cells.parameters(), unusual)
        else:
            _add_recovery(counters, *edges, self.cells.parameters(), self.cells.layout)

    def queries(self) -> Iterator[tuple[int, Query]]:
        pairs = all_pairs(self.vertices)
        for cell, rows in self.cells.members(pair_index(pairs), None):
            if len(rows):
                yield cell, ORQuery(pairs[rows])

    def identity(self) -> list[Any]:
        return ["PairCells", self.vertices, self.cells]


@attrs.frozen
class AllPairs(Block):
    """A block with one query for each pair, in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on.

    Every model can answer it.

    Parameters
    ----------
    vertices
        The number of vertices.

    Examples
    --------
    >>> from bisketch.oracles import AllPairs, BISOracle, Plan
    >>> BISOracle([(0, 1), (1, 2)]).ask(Plan([AllPairs(3)]))[0].tolist()
    [True, False, True]
    """

    vertices: int

    @property
    def size(self) -> int:
        return pair_count(self.vertices)

    @property
    def models(self) -> frozenset[str]:
        return frozenset(MODELS)

    def add(self, counters: Array, batch: Batch) -> None:
        _add_pairs(counters, batch.u, batch.v, batch.delta, self.vertices)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for u, v in combinations(range(self.vertices), 2):
            yield pair_count(v) + u, BISQuery(np.array([u]), np.array([v]))

    def highest_vertex(self) -> int:
        return self.vertices - 1 if self.size else -1

    def identity(self) -> list[Any]:
        return ["AllPairs", self.vertices]


@kernel
def _number_pairs(u: Array, v: Array, delta: Array, elements: Array, weights: Array) -> None:
    for i in range(len(u)):
        low, high = u64(min(u[i], v[i])), u64(max(u[i], v[i]))
        elements[i] = (high * (high - u64(1)) >> u64(1)) + low if low != high else u64(0)
        weights[i] = delta[i] * (low != high)


@kernel
def _add_ladder(
    counters: Array, u: Array, v: Array, delta: Array, shape: LadderShape, unusual: bool | None
) -> None:
    elements, weights = np.empty(CHUNK, np.uint64), np.empty(CHUNK, np.int32)
    buckets, cells = np.zeros(CHUNK, np.uint32), np.empty(CHUNK, np.uint32)
    bits = np.empty(CHUNK, np.uint64)
    for start in range(0, len(u), CHUNK):
        rows, size = slice(start, start + CHUNK), min(CHUNK, len(u) - start)
        _number_pairs(u[rows], v[rows], delta[rows], elements, weights)
        for repetition in range(np.int64(shape.repetitions)):
            if unusual is not None:
                locate_elements(elements[:size], shape, repetition, cells)
                scatter(counters, buckets, cells, weights[:size], shape, repetition)
            else:
                add_elements_to_rungs(counters, elements, weights[:size], shape, repetition, bits)


@kernel
def _add_recovery(
    counters: Array, u: Array, v: Array, delta: Array, shape: RecoveryShape, layout: Array
) -> None:
    elements, weights = np.empty(CHUNK, np.uint64), np.empty(CHUNK, np.int32)
    zeros = np.zeros(CHUNK, np.uint32)
    for start in range(0, len(u), CHUNK):
        rows, size = slice(start, start + CHUNK), min(CHUNK, len(u) - start)
        _number_pairs(u[rows], v[rows], delta[rows], elements, weights)
        add_elements(counters, zeros, zeros, elements, weights[:size], shape, layout)


@kernel
def _add_pairs(counters: Array, u: Array, v: Array, delta: Array, vertices: int) -> None:
    for i in range(len(u)):
        low, high = np.int64(min(u[i], v[i])), np.int64(max(u[i], v[i]))
        if low < high < vertices:
            counters[high * (high - 1) // 2 + low] += delta[i]
