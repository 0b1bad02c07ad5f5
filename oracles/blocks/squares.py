"""The block of the splitting method: BIS queries inside disjoint squares of labelled pairs."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, bump, inline, kernel
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.oracles.samplers.labelling import Labelling, LabelShape, label_of
from bisketch.streams.updates.batch import Batch

_CHUNK = 1024


@attrs.frozen(eq=False, slots=False)
class Squares(Block):
    """A block of BIS queries about disjoint squares of pairs.

    Parameters
    ----------
    labelling
        The map from vertices to the integers that the squares lie in.
    row, column
        For each square, where its rows and its columns start. Its columns are the higher.
    free
        Square i has 2^`free[i]` rows and as many columns.
    split
        If `split[i]` is 0, square i is one query. Otherwise its queries 2 j and 2 j + 1 ask about
        part j of its rows and of its columns, where the parts are 2^`split[i]` strips.
    spells
        Whether part j is instead the integers whose bit j // 2 is j % 2.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.oracles import Labelling, Squares
    >>> row, column, free, split = np.array([[0], [8], [3], [0]])
    >>> Squares(Labelling(16, seed=0), row, column, free, split).size
    1
    """

    shareable = True
    labelling: Labelling
    row: Array
    column: Array
    free: Array
    split: Array
    spells: bool = False

    @cached_property
    def starts(self) -> Array:
        """Each square's first query, and then their number."""
        return np.asarray(np.r_[0, np.cumsum(queries_each(self.split, self.spells))])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    @cached_property
    def _index(self) -> tuple[Array, Array, Word]:
        """The squares in Z-order, where each is a range of keys, and the least XOR of a pair."""
        keys = _keys(self.row.astype(np.uint64), self.column.astype(np.uint64))
        order = np.argsort(keys)
        table = np.column_stack([self.free, self.split, self.starts[:-1]])[order].astype(np.uint64)
        least = ((self.row ^ self.column) >> self.free << self.free).min(initial=2**32)
        return keys[order], table, u64(least)

    def add(self, counters: Array, batch: Batch) -> None:
        labels = self.labelling.parameters()
        _add(counters, batch.u, batch.v, batch.delta, labels, *self._index, self.spells)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for square, start in enumerate(self.starts[:-1].tolist()):
            free, split = int(self.free[square]), int(self.split[square])
            (rows, left), (columns, right) = (
                self._members(first[square], free) for first in (self.row, self.column)
            )
            if not len(left) or not len(right):
                continue
            if not split:
                yield start, BISQuery(left, right)
                continue
            for part in range(int(self.starts[square + 1] - start) // 2):
                if len(some := left[self._in_part(rows, part, free - split)]):
                    yield start + 2 * part, BISQuery(some, right)
                if len(some := right[self._in_part(columns, part, free - split)]):
                    yield start + 2 * part + 1, BISQuery(left, some)

    def _members(self, first: int, free: int) -> tuple[Array, Array]:
        """The free bits of the labels in a range that are in use, and their sorted vertices."""
        vertices = self.labelling.vertices_with(first + np.arange(1 << free))
        offsets = np.argsort(vertices)[np.count_nonzero(vertices < 0) :]
        return offsets, vertices[offsets]

    def _in_part(self, offsets: Array, part: int, strip_bits: int) -> Array:
        if self.spells:
            return np.asarray(offsets >> part // 2 & 1 == part % 2)
        return np.asarray(offsets >> strip_bits == part)

    def identity(self) -> list[Any]:
        return [
            "Squares",
            self.labelling,
            self.row,
            self.column,
            self.free,
            self.split,
            self.spells,
        ]


def queries_each(split: Array, spells: bool) -> Array:
    return np.where(split > 0, 4 * split if spells else 2 << split, 1)


@inline
def _spaced(bits: Word) -> Word:
    """32 bits with a zero before each."""
    bits = (bits | bits << u64(16)) & u64(0x0000FFFF0000FFFF)
    bits = (bits | bits << u64(8)) & u64(0x00FF00FF00FF00FF)
    bits = (bits | bits << u64(4)) & u64(0x0F0F0F0F0F0F0F0F)
    bits = (bits | bits << u64(2)) & u64(0x3333333333333333)
    return (bits | bits << u64(1)) & u64(0x5555555555555555)


@kernel
def _keys(rows: Array, columns: Array) -> Array:
    keys = np.empty(len(rows), np.uint64)
    for i in range(len(rows)):
        keys[i] = _spaced(rows[i]) << u64(1) | _spaced(columns[i])
    return keys


@kernel
def _add(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    shape: LabelShape,
    keys: Array,
    table: Array,
    least: Word,
    spells: bool,
) -> None:
    first, second, one = np.empty(_CHUNK, np.uint64), np.empty(_CHUNK, np.uint64), u64(1)
    for start in range(0, len(u), _CHUNK):
        us, vs = u[start : start + _CHUNK], v[start : start + _CHUNK]
        for i in range(len(us)):
            first[i], second[i] = label_of(us[i], shape), label_of(vs[i], shape)
        for i in range(len(us)):
            if first[i] ^ second[i] < least:  # After the first round, nearly every pair.
                continue
            row, column = min(first[i], second[i]), max(first[i], second[i])
            key, at, size = _spaced(row) << one | _spaced(column), 0, len(keys)
            while size > 1:
                at += size // 2 if keys[at + size // 2] <= key else 0
                size -= size // 2
            free, split, query = table[at, 0], table[at, 1], table[at, 2]
            if (key ^ keys[at]) >> free >> free:
                continue
            if not split:
                bump(counters, query, delta[start + i])
            for side in range(2 if split else 0):
                offset = (column if side else row) & ((one << free) - one)
                for bit in range(np.int64(split) if spells else 1):
                    spelled = u64(2 * bit) + (offset >> u64(bit) & one)
                    part = spelled if spells else offset >> (free - split)
                    bump(counters, query + u64(2) * part + u64(side), delta[start + i])
