"""The BIS block: left buckets against right cells."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.jit import Array, kernel
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.oracles.samplers.buckets import (
    ALL,
    BucketSampler,
    BucketShape,
    fill_slots,
    gather_arcs,
)
from bisketch.oracles.samplers.codes import words
from bisketch.oracles.samplers.ladder import (
    Ladder,
    LadderShape,
    add_vertices_to_rungs,
    group_by,
    locate_vertices,
    scatter,
)
from bisketch.oracles.samplers.recovery import Recovery, RecoveryShape, add_elements
from bisketch.streams.updates.batch import Batch

#: Edges handled at a time, so that the scratch arrays stay in cache.
CHUNK = 2048


@attrs.frozen
class Grid(Block):
    """A block of BIS queries between each of some buckets and each of some cells.

    Query (b, c) asks for an edge between the bucket b and the rest of the cell c.

    Parameters
    ----------
    vertices
        The number of vertices.
    left
        The buckets, as `Buckets` or `Singletons`.
    right
        The cells, as a `Ladder` or a `Recovery`.

    Examples
    --------
    >>> from bisketch.oracles import BISOracle, Grid, Ladder, Plan, Singletons
    >>> block = Grid(4, Singletons(1, first=0), Ladder(depth=1, seed=0, nested=True))
    >>> BISOracle([(0, 1), (2, 3)]).ask(Plan([block]))[0].tolist()
    [True]
    """

    shareable = True

    vertices: int
    left: BucketSampler
    right: Ladder | Recovery

    @property
    def size(self) -> int:
        return self.left.count * self.right.size

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    def add(self, counters: Array, batch: Batch) -> None:
        edges = batch.u, batch.v, batch.delta
        left = self.left.parameters()
        if isinstance(self.right, Ladder):
            unusual = None if self.right.is_plain and self.size < 2**32 else True
            if unusual is None and left.buckets == left.period and left.gate == ALL:
                _add_partition(counters, *edges, left, self.right.parameters())
            else:
                _add_ladder(counters, *edges, left, self.right.parameters(), unusual)
        else:
            _add_recovery(counters, *edges, left, self.right.parameters(), self.right.layout)

    def queries(self) -> Iterator[tuple[int, Query]]:
        everyone = np.arange(self.vertices)
        bucket_of = self.left.bucket_of(everyone)
        width = self.right.size
        for bucket, inside in group_by(bucket_of):
            if bucket >= 0:
                outside = everyone[bucket_of != bucket]
                for cell, left, right in self._bucket_queries(bucket, inside, outside):
                    if len(left) and len(right):
                        yield bucket * width + cell, BISQuery(left, right)

    def _bucket_queries(
        self, bucket: int, inside: Array, outside: Array
    ) -> Iterator[tuple[int, Array, Array]]:
        for cell, rows in self.right.members(outside, bucket):
            yield cell, inside, outside[rows]
        if isinstance(self.right, Recovery) and self.right.witness_bits:
            witness_tests = words(inside, self.right.witness_bits).T
            for start, rows, fired in self.right.cells(outside, bucket):
                for test, column in enumerate(witness_tests, start + fired.shape[1]):
                    yield test, inside[column], outside[rows]

    def identity(self) -> list[Any]:
        return ["Grid", self.vertices, self.left, self.right]


@kernel
def _add_ladder(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    left: BucketShape,
    right: LadderShape,
    unusual: bool | None,
) -> None:
    """With `unusual` None, which is a type of its own, numba compiles only the plain branch."""
    slots, arcs = np.empty((3, CHUNK), np.uint32), np.empty((3, 2 * CHUNK), np.uint32)
    weights, cells = np.empty(2 * CHUNK, np.int32), np.empty(2 * CHUNK, np.uint32)
    for start in range(0, len(u), CHUNK):
        rows = slice(start, start + CHUNK)
        size = gather_arcs(u[rows], v[rows], delta[rows], left, slots, arcs, weights)
        for repetition in range(np.int64(right.repetitions)):
            if unusual is None:
                add_vertices_to_rungs(
                    counters, arcs[0], arcs[2], weights[:size], right, repetition, cells
                )
            else:
                locate_vertices(arcs[0], arcs[2, :size], right, repetition, cells)
                scatter(counters, arcs[0], cells, weights[:size], right, repetition)


@kernel
def _add_partition(
    counters: Array, u: Array, v: Array, delta: Array, left: BucketShape, right: LadderShape
) -> None:
    """Where every vertex has a bucket no edge is moved, and one inside a bucket weighs 0."""
    forward, backward = np.empty(CHUNK, np.uint32), np.empty(CHUNK, np.uint32)
    room, places = np.empty(CHUNK, np.int32), np.empty(CHUNK, np.uint32)
    for start in range(0, len(u), CHUNK):
        rows = slice(start, start + CHUNK)
        us, vs, deltas = u[rows], v[rows], delta[rows]
        fill_slots(us, left, forward)
        fill_slots(vs, left, backward)
        weights = room[: len(us)]
        for i in range(len(weights)):
            weights[i] = deltas[i] if forward[i] != backward[i] else np.int32(0)
        for repetition in range(np.int64(right.repetitions)):
            add_vertices_to_rungs(counters, forward, vs, weights, right, repetition, places)
            add_vertices_to_rungs(counters, backward, us, weights, right, repetition, places)


@kernel
def _add_recovery(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    left: BucketShape,
    right: RecoveryShape,
    layout: Array,
) -> None:
    slots, arcs = np.empty((3, CHUNK), np.uint32), np.empty((3, 2 * CHUNK), np.uint32)
    weights = np.empty(2 * CHUNK, np.int32)
    for start in range(0, len(u), CHUNK):
        rows = slice(start, start + CHUNK)
        size = gather_arcs(u[rows], v[rows], delta[rows], left, slots, arcs, weights)
        add_elements(counters, arcs[0], arcs[1], arcs[2], weights[:size], right, layout)
