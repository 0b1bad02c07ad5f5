"""Linear cells that recognise a single non-zero entry, whatever its sign or size.

A cell is two sums modulo 2^64: of value times index, and of value times the index's tag.
A tag is 40 hashed bits above the 24-bit number 1, so the second sum holds both the total
of the values and a fingerprint.
"""

from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.oracles.samplers.recovery import rung

_COUNT_BITS = 24
_POSITION_BITS = 62


class ColumnShape(NamedTuple):
    """A column as its kernels see it, in uint64."""

    seed: Word
    #: log2 of the narrowest and of the widest cell.
    narrowest: Word
    widest: Word
    split: Word


@attrs.frozen
class Fingerprinted:
    """A sampler of cells for Linear sums that name a lone entry of a vector, and check it.

    Each index of the vector falls in exactly one cell.

    Parameters
    ----------
    head_bits
        The likeliest cells hold an index with chance 2^-`head_bits`, which keeps a few entries
        apart.
    tail_bits
        The other cells' chances halve down to 2^-`tail_bits`, which isolates one entry among many.
    seed
        The seed of the hash that places the indices.

    Examples
    --------
    >>> from bisketch.oracles import Fingerprinted
    >>> Fingerprinted(head_bits=2, tail_bits=10, seed=0).cells
    36
    """

    #: Four cells to an octave: a column then misses a large support about once in 700.
    split: ClassVar[int] = 2
    head_bits: int
    tail_bits: int
    seed: int

    @property
    def cells(self) -> int:
        """The number of cells."""
        return (1 << self.head_bits) + ((self.tail_bits - self.head_bits) << self.split)

    def parameters(self) -> ColumnShape:
        """Its numbers, as the kernels take them."""
        shifts = [_POSITION_BITS - self.tail_bits, _POSITION_BITS - self.head_bits]
        return ColumnShape(*map(u64, [self.seed, *shifts, self.split]))

    def locate(self, indices: Array) -> tuple[Array, Array]:
        """Each index's cell, and its coefficients in that cell's two sums."""
        cells, tags = np.empty(len(indices), np.int64), np.empty(len(indices), u64)
        locate(indices.astype(u64), self.parameters(), cells, tags)
        return cells, np.column_stack([indices.astype(u64), tags]).view(np.int64)

    def singles(self, sums: Array) -> Array:
        """The indices that are alone in their cells."""
        return _singles(sums, self.parameters())

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Fingerprinted", self.head_bits, self.tail_bits, self.seed]


@attrs.frozen
class Compact(Fingerprinted):
    """One cell to an octave. It misses a large support about once in five."""

    split = 0

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Compact", self.head_bits, self.tail_bits, self.seed]


@inline
def cell_and_tag(index: Word, shape: ColumnShape) -> tuple[Word, Word]:
    bits = hash_element(index, shape.seed)
    position = bits >> u64(64 - _POSITION_BITS)
    cell, _ = rung(
        position, np.int64(shape.split), np.int64(shape.narrowest), np.int64(shape.widest)
    )
    return cell, bits << u64(_COUNT_BITS) | u64(1)


@kernel
def locate(indices: Array, shape: ColumnShape, cells: Array, tags: Array) -> None:
    for i in range(len(indices)):
        cells[i], tags[i] = cell_and_tag(indices[i], shape)


@inline
def total_of(tag_sum: Word) -> Word:
    """The sum of a cell's values."""
    return np.int64(u64(tag_sum) << u64(64 - _COUNT_BITS)) >> (64 - _COUNT_BITS)


@inline
def read_cell(index_sum: Word, tag_sum: Word, cell: Word, shape: ColumnShape) -> tuple[Word, Word]:
    """(index, value) of the cell's only entry. The value is 0 if there is no such entry."""
    value = total_of(tag_sum)
    if value == 0:
        return u64(0), 0
    index = u64(index_sum if value > 0 else -index_sum)
    if abs(value) > 1:
        index //= u64(abs(value))
    home, tag = cell_and_tag(index, shape)
    consistent = tag * u64(value) == u64(tag_sum) and index * u64(value) == u64(index_sum)
    return index, (value if home == cell and consistent else 0)


@kernel
def _singles(sums: Array, shape: ColumnShape) -> Array:
    found, size = np.empty(len(sums) // 2, np.uint64), 0
    for cell in range(len(found)):
        found[size], value = read_cell(sums[2 * cell], sums[2 * cell + 1], cell, shape)
        size += value != 0
    return found[:size]
