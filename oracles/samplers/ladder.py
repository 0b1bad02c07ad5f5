"""A right-hand sampler for measuring sizes: cells that halve from level to level."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import hash_element, hash_vertex, scaled, u32, u64
from bisketch.core.jit import (
    Array,
    Word,
    add32,
    bump,
    inline,
    kernel,
    leading_zeros,
    mul32,
    shift32,
    sub32,
)


class LadderShape(NamedTuple):
    """A ladder's fields as its kernels see them, in uint64."""

    depth: Word
    seed: Word
    columns: Word
    skip: Word
    repetitions: Word
    nested: Word
    share_bits: Word


@attrs.frozen
class Ladder:
    """A sampler of cells whose chance to hold an element halves from one level to the next.

    The level at which the answers turn from yes to no measures the size of a set. The cells are
    in the order of repetitions, levels and columns.

    Parameters
    ----------
    depth
        The number of levels that are asked. An element reaches level i with chance 2^-i.
    seed
        The seed of the hash that places the elements.
    columns
        The cells of each level. An element takes one column of the last level that it reaches.
    skip
        How many of the first levels are not asked.
    repetitions
        The number of independent ladders.
    nested
        Whether an element is also in its column of every earlier level.
    share_bits
        2^`share_bits` consecutive buckets see the same cells, so their answers can be OR-ed.

    Examples
    --------
    >>> from bisketch.oracles import Ladder
    >>> Ladder(depth=10, seed=0, columns=4, repetitions=3).size
    120
    """

    depth: int
    seed: int
    columns: int = 1
    skip: int = 0
    repetitions: int = 1
    nested: bool = False
    share_bits: int = 0

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.repetitions * self.depth * self.columns

    def parameters(self) -> LadderShape:
        """Its numbers, as the kernels take them."""
        return LadderShape(*(u64(getattr(self, name)) for name in LadderShape._fields))

    @property
    def is_plain(self) -> bool:
        """Whether it is simple enough for the quickest kernels."""
        return not self.nested and not self.skip and self.columns < 1 << 16

    def rates(self) -> Array:
        """For each level, the chance that an element's last cell is a given one of its cells."""
        shares: Array = 0.5 ** (self.skip + 1.0 + np.arange(self.depth))
        shares[-1] *= 2
        return shares / self.columns

    def members(self, elements: Array, bucket: int | None) -> list[tuple[int, Array]]:
        """(cell, positions in `elements`) for a bucket's vertices, or for pairs if it is None."""
        found = []
        for repetition in range(self.repetitions):
            cells = np.empty(len(elements), u32)
            if bucket is None:
                locate_elements(elements.astype(u64), self.parameters(), repetition, cells)
            else:
                buckets = np.full(len(elements), bucket, u32)
                locate_vertices(buckets, elements.astype(u32), self.parameters(), repetition, cells)
            first = repetition * self.depth * self.columns
            found += [(first + cell, rows) for cell, rows in self._group(cells)]
        return found

    def _group(self, cells: Array) -> list[tuple[int, Array]]:
        count = self.depth * self.columns
        if not self.nested:
            return [(cell, rows) for cell, rows in group_by(cells) if cell < count]
        level, column = np.divmod(cells, self.columns)
        inside = (
            (cells < count) & (level >= cell // self.columns) & (column == cell % self.columns)
            for cell in range(count)
        )
        return [(cell, np.flatnonzero(mask)) for cell, mask in enumerate(inside)]

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return [
            "Ladder",
            self.depth,
            self.seed,
            self.columns,
            self.skip,
            self.repetitions,
            self.nested,
            self.share_bits,
        ]


def group_by(values: Array) -> list[tuple[int, Array]]:
    """Each distinct value with the positions that hold it."""
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))


@inline
def _cell(zeros: Word, spread: Word, depth: Word, columns: Word, skip: Word) -> Word:
    """The cell within a repetition, or depth * columns for a level that is not asked."""
    level = sub32(min(u32(zeros), u32(skip + depth - u32(1))), skip)
    column = u32(u64(spread) * u64(columns) >> u64(32))
    return add32(mul32(level, columns), column) if u32(zeros) >= skip else mul32(depth, columns)


@inline
def _element_cell(bits: Word, depth: Word, columns: Word, skip: Word) -> Word:
    spread = bits * u64(0x9E3779B97F4A7C15) >> u64(32)
    return _cell(leading_zeros(bits), spread, depth, columns, skip)


@kernel
def locate_vertices(
    buckets: Array, vertices: Array, shape: LadderShape, repetition: int, cells: Array
) -> None:
    depth, seed = u32(shape.depth), shape.seed
    columns, skip = u32(shape.columns), u32(shape.skip)
    repetitions, share_bits = u32(shape.repetitions), u32(shape.share_bits & u64(31))
    for i in range(len(vertices)):
        row = add32(mul32(shift32(buckets[i], share_bits), repetitions), u32(repetition))
        bits = hash_vertex(vertices[i], seed, row)
        cells[i] = _cell(leading_zeros(bits), mul32(bits, u32(0x9E3779B1)), depth, columns, skip)


@kernel
def add_vertices_to_rungs(
    counters: Array,
    buckets: Array,
    vertices: Array,
    weights: Array,
    shape: LadderShape,
    repetition: int,
    places: Array,
) -> None:
    """`locate_vertices` and `scatter` at once, in 32 bits, for a ladder that `is_plain`."""
    columns, last = u32(shape.columns), u32(shape.depth - u64(1))
    repetitions, share_bits = u32(shape.repetitions), u32(shape.share_bits & u64(31))
    count = u32(shape.depth * shape.columns)
    stride, first = mul32(count, repetitions), mul32(count, u32(repetition))
    for i in range(len(weights)):
        row = add32(mul32(shift32(buckets[i], share_bits), repetitions), u32(repetition))
        bits = hash_vertex(vertices[i], shape.seed, row)
        start = add32(mul32(buckets[i], stride), mul32(min(leading_zeros(bits), last), columns))
        places[i] = add32(
            add32(start, first), scaled(mul32(bits, u32(0x9E3779B1)), columns, u32(0))
        )
    for i in range(len(weights)):
        bump(counters, u64(places[i]), weights[i])


@kernel
def locate_elements(elements: Array, shape: LadderShape, repetition: int, cells: Array) -> None:
    depth, columns, skip = u32(shape.depth), u32(shape.columns), u32(shape.skip)
    seed = hash_element(repetition, shape.seed)
    for i in range(len(elements)):
        cells[i] = _element_cell(hash_element(elements[i], seed), depth, columns, skip)


@kernel
def add_elements_to_rungs(
    counters: Array,
    elements: Array,
    weights: Array,
    shape: LadderShape,
    repetition: int,
    bits: Array,
) -> None:
    """`locate_elements` and `scatter` at once, for a ladder that `is_plain`.

    Hashing suits vector registers, and counting zeros suits scalar ones.
    """
    depth, columns = u32(shape.depth), u32(shape.columns)
    seed, first = (
        hash_element(repetition, shape.seed),
        u64(repetition) * shape.depth * shape.columns,
    )
    for i in range(len(weights)):
        bits[i] = hash_element(elements[i], seed)
    if depth == 1:
        for i in range(len(weights)):
            bump(counters, first + u64(_element_cell(bits[i], u32(1), columns, u32(0))), weights[i])
        return
    for i in range(len(weights)):
        bump(counters, first + u64(_element_cell(bits[i], depth, columns, u32(0))), weights[i])


@kernel
def scatter(
    counters: Array,
    buckets: Array,
    cells: Array,
    weights: Array,
    shape: LadderShape,
    repetition: int,
) -> None:
    """Add located updates to their counters."""
    columns, nested = shape.columns, shape.nested
    count = shape.depth * columns
    stride, first = count * shape.repetitions, count * u64(repetition)
    if nested:
        for i in range(len(weights)):
            if cells[i] < count:
                start = u64(buckets[i]) * stride + first
                for cell in range(np.int64(cells[i]), -1, -np.int64(columns)):
                    bump(counters, start + u64(cell), weights[i])
    else:
        for i in range(len(weights)):
            if cells[i] < count:
                bump(counters, u64(buckets[i]) * stride + first + u64(cells[i]), weights[i])
