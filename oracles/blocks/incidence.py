"""The Linear block of Ahn, Guha and McGregor: a sketch of each vertex's signed edges."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, bump, kernel, prefetch
from bisketch.streams.updates.batch import Batch, edge_keys, endpoints

from ..plan import Block
from ..queries import LinearQuery, Query
from ..samplers.fingerprints import ColumnShape, Fingerprinted, locate
from ..samplers.ladder import group_by

#: How many edges ahead a counter is requested from memory.
_LOOKAHEAD = 48
_CHUNK = 2048


@attrs.frozen
class Incidence(Block):
    """For each vertex, the cells of `column` over its edges.

    The edge u < v has the index u * 2^`vertex_bits` + v. It counts +1 at u and -1 at v, so
    adding the cells of a set of vertices leaves only the edges that leave the set.
    """

    shareable = True

    vertices: int
    column: Fingerprinted

    @property
    def vertex_bits(self) -> int:
        return (self.vertices - 1).bit_length()

    @property
    def size(self) -> int:
        return self.vertices * self.column.cells * 2

    @property
    def models(self) -> frozenset[str]:
        return frozenset({"linear"})

    @property
    def numeric(self) -> bool:
        return True

    def add(self, counters: Array, batch: Batch) -> None:
        shape = self.vertex_bits, self.column.cells, self.column.parameters()
        _add(counters, batch.u, batch.v, batch.delta, *shape)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for vertex in range(self.vertices):
            others = np.delete(np.arange(self.vertices), vertex)
            pairs = np.column_stack([np.minimum(others, vertex), np.maximum(others, vertex)])
            cells, coefficients = self.column.locate(pairs[:, 0] << self.vertex_bits | pairs[:, 1])
            coefficients *= np.where(others > vertex, 1, -1)[:, None]
            for cell, rows in group_by(cells):
                for word in (0, 1):
                    position = (vertex * self.column.cells + cell) * 2 + word
                    yield position, LinearQuery(pairs[rows], coefficients[rows, word])

    def identity(self) -> list[Any]:
        return ["Incidence", self.vertices, self.column]

    def own_edges(self, keys: Array, counts: Array) -> tuple[Array, Array]:
        """The graph's edges and multiplicities, as those that this block's cells hold."""
        return keys, counts


@attrs.frozen
class CoverIncidence(Incidence):
    """The same for the double cover, where the edge u - v becomes u - v' and v - u'.

    `vertices` counts both copies, and v' is v plus half of it.
    """

    def add(self, counters: Array, batch: Batch) -> None:
        batch, half = batch[batch.u != batch.v], self.vertices // 2
        for low, high in ((batch.u, batch.v), (batch.v, batch.u)):
            super().add(counters, Batch(low, high + np.uint32(half), batch.delta))

    def own_edges(self, keys: Array, counts: Array) -> tuple[Array, Array]:
        (u, v), half = endpoints(keys), np.uint32(self.vertices // 2)
        return edge_keys(np.r_[u, v], np.r_[v, u] + half), np.tile(counts, 2)

    def queries(self) -> Iterator[tuple[int, Query]]:
        half = self.vertices // 2
        for position, query in super().queries():
            assert isinstance(query, LinearQuery)
            low, high = query.pairs.T
            if (real := (low < half) & (high >= half) & (high != low + half)).any():
                yield position, LinearQuery(query.pairs[real] % half, query.coefficients[real])

    def identity(self) -> list[Any]:
        return ["CoverIncidence", self.vertices, self.column]


@kernel
def _add(
    counters: Array, u: Array, v: Array, delta: Array, bits: int, width: int, shape: ColumnShape
) -> None:
    indices, tags = np.empty(_CHUNK, np.uint64), np.empty(_CHUNK, np.uint64)
    cells = np.empty(_CHUNK, np.int64)
    lows, highs = np.zeros(_CHUNK + _LOOKAHEAD, np.uint64), np.zeros(_CHUNK + _LOOKAHEAD, np.uint64)
    for start in range(0, len(u), _CHUNK):
        rows = slice(start, start + _CHUNK)
        us, vs, deltas = u[rows], v[rows], delta[rows]
        for i in range(len(us)):
            indices[i] = u64(min(us[i], vs[i])) << u64(bits) | u64(max(us[i], vs[i]))
        locate(indices[: len(us)], shape, cells, tags)
        for i in range(len(us)):
            lows[i] = (u64(min(us[i], vs[i])) * u64(width) + u64(cells[i])) * u64(2)
            highs[i] = (u64(max(us[i], vs[i])) * u64(width) + u64(cells[i])) * u64(2)
        for i in range(_LOOKAHEAD):
            prefetch(counters, lows[i])
            prefetch(counters, highs[i])
        # A self-loop adds to and subtracts from the same cell.
        for i in range(len(us)):
            prefetch(counters, lows[i + _LOOKAHEAD])
            prefetch(counters, highs[i + _LOOKAHEAD])
            index, tag = np.int64(indices[i]) * deltas[i], np.int64(tags[i]) * deltas[i]
            bump(counters, lows[i], index)
            bump(counters, lows[i] + u64(1), tag)
            bump(counters, highs[i], -index)
            bump(counters, highs[i] + u64(1), -tag)
