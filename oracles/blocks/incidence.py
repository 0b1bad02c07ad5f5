"""The Linear block of Ahn, Guha and McGregor: a sketch of each vertex's signed edges."""

from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, bump, inline, kernel, prefetch
from bisketch.core.pickles import Restorable
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import LinearQuery, Query
from bisketch.oracles.samplers.fingerprints import (
    ColumnShape,
    Fingerprinted,
    cell_and_tag,
    locate,
    read_cell,
    total_of,
)
from bisketch.oracles.samplers.keys import NO_KEYS, VertexKeys, pair_key, with_prefix
from bisketch.oracles.samplers.ladder import group_by
from bisketch.streams.updates.batch import Batch, edge_keys, endpoints

#: How many edges ahead a counter is requested from memory.
_LOOKAHEAD = 48
_CHUNK = 2048
#: With keys, an index has so many bits of each, which leaves 24 for the multiplicity.
_KEY_BITS = 20


@attrs.frozen(slots=False)
class Incidence(Block, Restorable):
    """A block of Linear sums over each vertex's edges, which cancel inside any set of vertices.

    The edge u < v has the index u * 2^`vertex_bits` + v. It counts +1 at u and -1 at v, so
    adding the cells of a set of vertices leaves only the edges that leave the set.

    Parameters
    ----------
    vertices
        The number of vertices.
    column
        The cells that each vertex has.
    keys
        `settings.keys`, in an algorithm whose vertices may grow. They take the place of the
        numbers.

    Examples
    --------
    >>> from bisketch.oracles import Fingerprinted, Incidence, LinearOracle, Plan
    >>> block = Incidence(3, Fingerprinted(2, 6, seed=0))
    >>> [sums] = LinearOracle([(0, 1), (1, 2)]).ask(Plan([block]))
    >>> bool(sums.any()), bool(sums.reshape(3, -1).sum(axis=0).any())
    (True, False)
    """

    shareable = True

    vertices: int
    column: Fingerprinted
    keys: VertexKeys = attrs.field(default=NO_KEYS, eq=False)
    #: How many copies of each of the graph's vertices it has.
    copies: ClassVar[int] = 1

    @property
    def vertex_bits(self) -> int:
        """The number of bits in a vertex's number."""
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
        _add(counters, batch.u, batch.v, batch.delta, *shape, self.keys.keys)

    def lone_edges(self, cells: Array) -> Array:
        """For each row of `cut_cells`: the end where its only edge counts +1, the other end, and
        its sum. That is 0 if the cell has no lone edge."""
        edges, shape = np.zeros((len(cells), 3), np.int64), self.column.parameters()
        if self.keys:
            _read_keyed(cells, shape, *self.keys.index, edges)
        else:
            _read_numbered(cells, shape, self.vertex_bits, self.vertices, edges)
        return edges

    def moved(self, counters: Array, numbers: Array, vertices: int) -> Array:
        width, kept = 2 * self.column.cells, np.flatnonzero(numbers >= 0)
        moved = np.zeros((self.copies, vertices, width), np.int64)
        _move_rows(counters.reshape(self.copies, -1, width), kept, numbers[kept], moved)
        return moved.ravel()

    def queries(self) -> Iterator[tuple[int, Query]]:
        if self.keys:
            raise InputError("the queries of a sketch with growing vertices are not written out")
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
        return ["Incidence", "keyed" if self.keys else self.vertices, self.column]

    def own_edges(self, keys: Array, counts: Array) -> tuple[Array, Array]:
        """The graph's edges and multiplicities, as those that this block's cells hold."""
        return keys, counts


@attrs.frozen(slots=False)
class CoverIncidence(Incidence):
    """The same for the double cover, where the edge u - v becomes u - v' and v - u'.

    `vertices` counts both copies, and v' is v plus half of it.
    """

    copies = 2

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
        return ["CoverIncidence", "keyed" if self.keys else self.vertices, self.column]


@inline
def keyed_index(lower: Word, higher: Word) -> tuple[Word, Word]:
    """From an edge's two keys: the index that its cell sums, and what chooses its cell and tag."""
    shift = u64(64 - _KEY_BITS)
    return lower >> shift << u64(_KEY_BITS) | higher >> shift, pair_key(lower, higher)


@kernel
def _read_numbered(
    cells: Array, shape: ColumnShape, bits: int, vertices: int, edges: Array
) -> None:
    for row in range(len(cells)):
        index, value = read_cell(cells[row, 2], cells[row, 3], cells[row, 1], shape)
        low, high = np.int64(index >> u64(bits)), np.int64(index) & ((1 << bits) - 1)
        if value and 0 <= low < high < vertices:
            edges[row, 0], edges[row, 1], edges[row, 2] = low, high, value


@kernel
def _read_keyed(cells: Array, shape: ColumnShape, keys: Array, owners: Array, edges: Array) -> None:
    for row in range(len(cells)):
        index_sum, tag_sum, value = cells[row, 2], cells[row, 3], total_of(cells[row, 3])
        if not value or index_sum % value or (index_sum // value) >> 2 * _KEY_BITS:
            continue
        index = u64(index_sum // value)
        first, stop = with_prefix(keys, index >> u64(_KEY_BITS), _KEY_BITS)
        if first == stop:
            continue
        second, end = with_prefix(keys, index & u64((1 << _KEY_BITS) - 1), _KEY_BITS)
        for low in range(first, stop):
            for high in range(max(second, low + 1), end):
                cell, tag = cell_and_tag(pair_key(keys[low], keys[high]), shape)
                if cell == cells[row, 1] and tag * u64(value) == u64(tag_sum):
                    edges[row, 0], edges[row, 1], edges[row, 2] = owners[low], owners[high], value


@kernel
def _move_rows(old: Array, rows: Array, new_rows: Array, new: Array) -> None:
    """Unlike NumPy's indexing, this needs no third copy."""
    for copy in range(len(old)):
        for i in range(len(rows)):
            for word in range(old.shape[2]):
                new[copy, new_rows[i], word] = old[copy, rows[i], word]


@kernel
def _add(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    bits: int,
    width: int,
    shape: ColumnShape,
    keys: Array,
) -> None:
    indices, tags = np.empty(_CHUNK, np.uint64), np.empty(_CHUNK, np.uint64)
    cells, names = np.empty(_CHUNK, np.int64), np.empty(_CHUNK, np.uint64)
    lows, highs = np.zeros(_CHUNK + _LOOKAHEAD, np.uint64), np.zeros(_CHUNK + _LOOKAHEAD, np.uint64)
    for start in range(0, len(u), _CHUNK):
        rows = slice(start, start + _CHUNK)
        us, vs, deltas = u[rows], v[rows], delta[rows]
        for i in range(len(us)):
            lows[i], highs[i] = min(us[i], vs[i]), max(us[i], vs[i])
            indices[i] = names[i] = lows[i] << u64(bits) | highs[i]
        for i in range(len(us) if len(keys) else 0):
            if keys[lows[i]] > keys[highs[i]]:
                lows[i], highs[i] = highs[i], lows[i]
            indices[i], names[i] = keyed_index(keys[lows[i]], keys[highs[i]])
        locate(names[: len(us)], shape, cells, tags)
        for i in range(len(us)):
            lows[i] = (lows[i] * u64(width) + u64(cells[i])) * u64(2)
            highs[i] = (highs[i] * u64(width) + u64(cells[i])) * u64(2)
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
