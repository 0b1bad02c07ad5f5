"""The cells of an `Incidence` block, added up over sets of vertices: the sketch of each cut.

They come from the block's counters or, equal bit for bit, from edges that a responder holds.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel, prefetch, trailing_zeros
from bisketch.core.memory import require_memory
from bisketch.oracles.blocks.incidence import Incidence, keyed_index
from bisketch.oracles.blocks.mapped import unmap
from bisketch.oracles.plan import Block, Plan
from bisketch.oracles.samplers.fingerprints import ColumnShape, cell_and_tag
from bisketch.streams.updates.batch import Batch, edge_keys

#: A smaller block is simply computed whole.
_LAZY_BYTES = 1 << 20
_ROWS = 1 << 16
_LOOKAHEAD = 16
#: What decoding from held edges takes for each vertex.
_VERTEX_BYTES = 80


class HeldSums(NDArrayOperatorsMixin):
    """A block's answers, computed when they are read. It stands in for their array."""

    def __init__(self, block: Block, keys: Array, counts: Array) -> None:
        """The answers of an `Incidence` block, or of a mapped one, for these edges."""
        inner, self._edge_maps = unmap(block)
        assert isinstance(inner, Incidence)
        self.block = inner
        self._held = keys, counts

    def _edges(self) -> tuple[Array, Array]:
        """The edges that reach the block. They are not kept, since blocks share the held ones."""
        keys, counts = self._held
        for edge_map in self._edge_maps:
            keys, counts = edge_map.map_table(keys, counts)
        return keys, counts

    def without(self, removed: Array) -> "HeldSums":
        keys, counts = self._edges()
        is_kept = ~np.isin(keys, removed)
        return HeldSums(self.block, keys[is_kept], counts[is_kept])

    def own_edges(self) -> tuple[Array, Array]:
        return self.block.own_edges(*self._edges())

    def cells_of_each_vertex(self) -> Iterator[Array]:
        """`cut_cells`, with every vertex as a set of its own."""
        everyone = np.arange(self.block.vertices)
        return cut_cells(self.block, self, everyone, everyone >= 0)

    @cached_property
    def _whole(self) -> Array:
        require_memory(8 * self.block.size, f"writing out {self.block.size:,} answers")
        sums = np.zeros((self.block.vertices, self.block.column.cells, 2), np.int64)
        for rows in self.cells_of_each_vertex():
            sums[rows[:, 0], rows[:, 1]] = rows[:, 2:]
        return sums.ravel()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._whole, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = (x._whole if isinstance(x, HeldSums) else x for x in inputs)  # noqa: SLF001
        return getattr(ufunc, method)(*arrays, **options)

    def __len__(self) -> int:
        return self.block.size

    def __getitem__(self, index: Any) -> Any:
        return self._whole[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._whole, name)


def is_lazy(block: Block) -> bool:
    """Whether its answers are best left as `HeldSums`, when the edges are at hand."""
    return isinstance(unmap(block)[0], Incidence) and 8 * block.size >= _LAZY_BYTES


def held_answer_bytes(plan: Plan, at_once: int = 1) -> int:
    """The memory for answering from held edges, with the counters of `at_once` blocks alive."""
    inner = [unmap(block)[0] for block in plan.blocks if is_lazy(block)]
    lazy = [_VERTEX_BYTES * block.vertices for block in inner if isinstance(block, Incidence)]
    others = [block for block in plan.blocks if not is_lazy(block)]
    kept = sum(block.size * (8 if block.numeric else 1) for block in others)
    scratch = sorted(4 * block.size for block in others if not block.numeric)[-at_once:]
    return max(lazy, default=0) + kept + sum(scratch)


def sums_without(block: Incidence, sums: Any, edges: Array, counts: Array) -> Any:
    """The answers that the block would get if these edges, of these multiplicities, were gone."""
    if isinstance(sums, HeldSums):
        return sums.without(edge_keys(*edges.T))
    block.add(rest := np.array(sums, np.int64), Batch(edges[:, 0], edges[:, 1], -counts))
    return rest


def cut_cells(
    block: Incidence, sums: Array | HeldSums, sets: Array, wanted: Array
) -> Iterator[Array]:
    """Rows (set, cell, first sum, second sum) of the cells that are not zero, in that order.

    `sets` names each vertex's set by a vertex, and `wanted` marks the vertices of those to add up.
    """
    cells = block.column.cells
    if isinstance(sums, HeldSums):
        names = np.where(wanted, sets, -1).astype(np.int32 if len(sets) < 2**31 else np.int64)
        stops = np.zeros(len(sets) + 1, np.int64)
        keys, counts = sums.own_edges()
        size = _count_crossings(keys, names, stops)
        crossing = np.zeros(size + _LOOKAHEAD, np.uint32 if len(keys) < 2**31 else np.uint64)
        _list_crossings(keys, names, stops, crossing)
        shape = block.vertex_bits, cells, block.column.parameters(), block.keys.keys
        fill, total = (
            partial(_from_edges, keys, counts, crossing, stops, *shape),
            len(sets),
        )
    else:
        members = np.flatnonzero(wanted)
        members = members[np.argsort(sets[members], kind="stable")]
        fill, total = (
            partial(_from_counters, sums.reshape(len(sets), -1), members, sets),
            len(members),
        )
    done = 0
    while done < total:
        rows = np.empty((min(_ROWS, cells * total) + cells, 4), np.int64)
        done, size = fill(done, rows)
        yield rows[:size]


@kernel
def _from_counters(
    sums: Array, members: Array, sets: Array, first: int, rows: Array
) -> tuple[int, int]:
    cut, size = np.zeros(sums.shape[1], np.int64), 0
    for position in range(first, len(members)):
        vertex = members[position]
        for word in range(len(cut)):
            cut[word] += sums[vertex, word]
        if position + 1 < len(members) and sets[members[position + 1]] == sets[vertex]:
            continue
        for cell in range(len(cut) // 2):
            size = _take(cut, sets[vertex], cell, rows, size)
        if size + len(cut) // 2 > len(rows):
            return position + 1, size
    return len(members), size


@inline
def _take(cut: Array, name: Word, cell: Word, rows: Array, size: Word) -> Word:
    """Move a cell into `rows`, unless it is zero."""
    index_sum, tag_sum = cut[2 * cell], cut[2 * cell + 1]
    if index_sum | tag_sum == 0:
        return size
    rows[size, 0], rows[size, 1], rows[size, 2], rows[size, 3] = name, cell, index_sum, tag_sum
    cut[2 * cell] = cut[2 * cell + 1] = 0
    return size + 1


@kernel
def _count_crossings(keys: Array, names: Array, starts: Array) -> int:
    """Where each set's edges will start, and how many there are in all."""
    for key in keys:
        low, high = names[key >> u64(32)], names[np.uint32(key)]
        if low != high:
            starts[low + 1] += 1
            starts[high + 1] += 1
    starts[0] = 0  # Where the sets that are not wanted were counted.
    for name in range(1, len(starts)):
        starts[name] += starts[name - 1]
    return starts[-1]  # type: ignore[no-any-return]


@kernel
def _list_crossings(keys: Array, names: Array, starts: Array, crossing: Array) -> None:
    """Each edge's row doubled, plus 1 at its higher end. The starts move on to the stops."""
    for row in range(len(keys)):
        low, high = names[keys[row] >> u64(32)], names[np.uint32(keys[row])]
        if low != high:
            for side, name in ((0, low), (1, high)):
                if name >= 0:
                    crossing[starts[name]] = 2 * row + side
                    starts[name] += 1


@kernel
def _from_edges(
    keys: Array,
    counts: Array,
    crossing: Array,
    stops: Array,
    bits: int,
    cells: int,
    shape: ColumnShape,
    vertex_keys: Array,
    first: int,
    rows: Array,
) -> tuple[int, int]:
    cut, touched, size = np.zeros(2 * cells, np.int64), np.zeros(cells // 64 + 1, np.uint64), 0
    for name in range(first, len(stops) - 1):
        start = stops[name - 1] if name else 0
        if start == stops[name]:
            continue
        for at in range(start, stops[name]):
            prefetch(keys, u64(crossing[at + _LOOKAHEAD]) >> u64(1))
            prefetch(counts, u64(crossing[at + _LOOKAHEAD]) >> u64(1))
            row, side = u64(crossing[at]) >> u64(1), np.int64(crossing[at]) & 1
            low, high = keys[row] >> u64(32), u64(np.uint32(keys[row]))
            index = edge = low << u64(bits) | high
            if len(vertex_keys):
                a, b = vertex_keys[low], vertex_keys[high]
                index, edge = keyed_index(min(a, b), max(a, b))
                side ^= np.int64(a > b)
            cell, tag = cell_and_tag(edge, shape)
            value = counts[row] * (1 - 2 * side)
            cut[2 * cell] += np.int64(index) * value
            cut[2 * cell + 1] += np.int64(tag) * value
            touched[cell >> 6] |= u64(1) << u64(cell & 63)
        for word in range(len(touched)):
            while touched[word]:
                cell = 64 * word + np.int64(trailing_zeros(touched[word]))
                size = _take(cut, name, cell, rows, size)
                touched[word] &= touched[word] - u64(1)
        if size + cells > len(rows):
            return name + 1, size
    return len(stops) - 1, size
