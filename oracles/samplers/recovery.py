"""A right-hand sampler for recovering elements: cells that name their only member."""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import feistel, hash_element, u64
from bisketch.core.jit import Array, Word, inline, kernel, prefetch
from bisketch.oracles.samplers.codes import (
    CROWDED,
    SINGLE,
    add_word,
    bit_length,
    code_length,
    covers,
    read_word,
    words,
)
from bisketch.oracles.samplers.ladder import group_by

#: Below this a Feistel network is too small to shuffle evenly.
_FEWEST_BITS = 4
#: The cache lines of a cell are asked for so many updates ahead.
_LOOKAHEAD = 24
_COUNTERS_IN_A_LINE = 16


def index_bits(size: int) -> int:
    """Bits enough to number `size` things."""
    return max(_FEWEST_BITS, (size - 1).bit_length())


class Singles(NamedTuple):
    """What the answers of a recovery grid prove."""

    #: For each cell with one element: its bucket, its repetition and that element.
    bucket: Array
    repetition: Array
    element: Array
    #: The one vertex of the bucket that is joined to the element, or -1 if unknown.
    witness: Array
    #: By bucket and repetition: whether some cell holds several elements.
    crowded: Array


class RecoveryShape(NamedTuple):
    """A recovery as its kernels see it, in int64."""

    bits: Word
    seed: Word
    repetitions: Word
    split: Word
    #: log2 of the narrowest and of the widest cell.
    narrowest: Word
    widest: Word
    witness_bits: Word
    #: The queries of one repetition.
    width: Word


@attrs.frozen(slots=False)
class Recovery:
    """A sampler of cells with bit tests, whose answers name an element that is alone in its cell.

    Parameters
    ----------
    bits
        The elements are the integers of so many bits.
    seed
        The seed of the permutation that places them.
    repetitions
        The number of independent permutations.
    split
        Every octave of positions is cut into 2^`split` cells. A cell tests only the bits that it
        does not fix.
    flat_bits
        If it is given, there are 2^`flat_bits` cells of one size instead.
    witness_bits
        The bits of further tests, which name the left end of the edge as well.

    Examples
    --------
    >>> from bisketch.oracles import Recovery
    >>> Recovery(bits=10, seed=0, repetitions=2).size == 2 * Recovery(bits=10, seed=0).size
    True
    """

    bits: int
    seed: int
    repetitions: int = 1
    split: int = 0
    flat_bits: int | None = None
    witness_bits: int = 0

    @property
    def _shifts(self) -> tuple[int, int]:
        """log2 of the narrowest and of the widest cell."""
        if self.flat_bits is None:
            return 0, max(self.bits - 1 - self.split, 0)
        shift = max(self.bits - self.flat_bits, 0)
        return shift, shift

    def _runs(self) -> list[tuple[int, int]]:
        """(log2 width, number of cells), in the order of positions."""
        narrowest, widest = self._shifts
        runs, start = [], 0
        for shift in range(narrowest, widest + 1):
            stop = 1 << (self.bits if shift == widest else shift + 1 + self.split)
            runs.append((shift, (stop - start) >> shift))
            start = stop
        return runs

    @property
    def _witness_tests(self) -> int:
        return code_length(self.witness_bits) if self.witness_bits else 0

    @property
    def size(self) -> int:
        """The number of queries."""
        tests = sum((code_length(shift) + self._witness_tests) * n for shift, n in self._runs())
        return self.repetitions * tests

    @cached_property
    def layout(self) -> Array:
        """Rows by cell: log2 of its width, its first query, and its positions' fixed bits."""
        shifts = np.repeat(*np.array(self._runs()).T)
        tests = np.array([code_length(s) for s in range(65)])[shifts] + self._witness_tests
        fixed = np.arange(len(shifts)) - ((shifts - shifts[0]) << self.split)
        return np.array([shifts, np.cumsum(tests) - tests, fixed], np.int64)

    def parameters(self) -> RecoveryShape:
        """Its numbers, as the kernels take them."""
        seed = int(np.array(self.seed, u64).view(np.int64))
        shape = [self.bits, seed, self.repetitions, self.split, *self._shifts]
        return RecoveryShape(
            *map(np.int64, [*shape, self.witness_bits, self.size // self.repetitions])
        )

    def cells(self, elements: Array, bucket: int) -> list[tuple[int, Array, Array]]:
        """(first query, positions in `elements`, the tests that each fires) for each cell."""
        found = []
        for repetition in range(self.repetitions):
            cells, values = _place_all(elements.astype(u64), bucket, repetition, self.parameters())
            first = repetition * self.size // self.repetitions
            for cell, rows in group_by(cells):
                shift, start, _ = self.layout[:, cell].tolist()
                found.append((first + start, rows, words(values[rows], shift)))
        return found

    def members(self, elements: Array, bucket: int | None) -> list[tuple[int, Array]]:
        """(query, positions in `elements`) for the tests on the right-hand element."""
        return [
            (start + test, rows[column])
            for start, rows, fired in self.cells(elements, bucket or 0)
            for test, column in enumerate(fired.T)
        ]

    def read(self, answers: Array) -> Singles:
        """Decode the answers of one or more buckets."""
        found, crowded = _read(answers, self.parameters(), self.layout)
        return Singles(found[:, 0], found[:, 1], found[:, 2].astype(u64), found[:, 3], crowded)

    def allows(self, answers: Array, buckets: Array, elements: Array) -> Array:
        """For each pair: whether the bucket's answers leave room for that element."""
        return _allows(answers, buckets, elements.astype(u64), self.parameters(), self.layout)

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return [
            "Recovery",
            self.bits,
            self.seed,
            self.repetitions,
            self.split,
            self.flat_bits,
            self.witness_bits,
        ]


@inline
def rung(position: Word, split: Word, narrowest: Word, widest: Word) -> tuple[Word, Word]:
    """The cell of a position and log2 of that cell's width; like a float's leading bits."""
    shift = min(max(bit_length(position) - 1 - split, narrowest), widest)
    return np.int64(position >> u64(shift)) + ((shift - narrowest) << split), shift


@inline
def _permute(x: Word, bucket: Word, repetition: Word, shape: RecoveryShape, undo: bool) -> Word:
    key = hash_element(np.int64(bucket) * shape.repetitions + repetition, u64(shape.seed))
    return feistel(x, shape.bits, key, undo)


@inline
def _place(
    element: Word, bucket: Word, repetition: Word, shape: RecoveryShape
) -> tuple[Word, Word]:
    """An element's cell, and the bits that tell it from the cell's other elements."""
    position = _permute(u64(element), bucket, repetition, shape, False)
    cell, shift = rung(position, shape.split, shape.narrowest, shape.widest)
    return cell, position & ((u64(1) << u64(shift)) - u64(1))


@kernel
def _place_all(
    elements: Array, bucket: int, repetition: int, shape: RecoveryShape
) -> tuple[Array, Array]:
    cells, values = np.empty(len(elements), np.int64), np.empty(len(elements), np.uint64)
    for i in range(len(elements)):
        cells[i], values[i] = _place(elements[i], bucket, repetition, shape)
    return cells, values


@kernel
def add_elements(
    counters: Array,
    buckets: Array,
    witnesses: Array,
    elements: Array,
    weights: Array,
    shape: RecoveryShape,
    layout: Array,
) -> None:
    repetitions, witness_bits, width = shape.repetitions, shape.witness_bits, shape.width
    cells, values = np.empty(len(weights), np.int64), np.empty(len(weights), np.uint64)
    starts = np.zeros(len(weights) + _LOOKAHEAD, np.int64)
    for repetition in range(repetitions):
        for i in range(len(weights)):
            cells[i], values[i] = _place(elements[i], buckets[i], repetition, shape)
        for i in range(len(weights)):
            row = np.int64(buckets[i]) * repetitions + repetition
            starts[i] = row * width + layout[1, u64(cells[i])]
        for i in range(len(weights)):
            for line in range(3 if witness_bits else 2):
                prefetch(counters, u64(starts[i + _LOOKAHEAD] + _COUNTERS_IN_A_LINE * line))
            shift = layout[0, u64(cells[i])]
            start = starts[i]
            add_word(counters, start, values[i], shift, weights[i])
            if witness_bits:
                start += shift + bit_length(max(shift, 1))
                add_word(counters, start, u64(witnesses[i]), witness_bits, weights[i])


@kernel
def _read(answers: Array, shape: RecoveryShape, layout: Array) -> tuple[Array, Array]:
    repetitions, witness_bits, width = shape.repetitions, shape.witness_bits, shape.width
    crowded = np.zeros((len(answers) // (width * repetitions), repetitions), np.bool_)
    found, size = np.empty((1024, 4), np.int64), 0
    for row in range(crowded.size):
        bucket, repetition = row // repetitions, row % repetitions
        if size + layout.shape[1] > len(found):
            found = np.concatenate((found, np.empty((size + layout.shape[1], 4), np.int64)))
        for cell in range(layout.shape[1]):
            shift, start = layout[0, cell], row * width + layout[1, cell]
            state, value = read_word(answers, start, shift)
            crowded[bucket, repetition] |= state == CROWDED
            if state != SINGLE:
                continue
            position = u64(layout[2, cell]) << u64(shift) | value
            found[size, 0], found[size, 1], found[size, 3] = bucket, repetition, -1
            found[size, 2] = np.int64(_permute(position, bucket, repetition, shape, True))
            if witness_bits:
                start += shift + bit_length(max(shift, 1))
                state, value = read_word(answers, start, witness_bits)
                if state == SINGLE:
                    found[size, 3] = np.int64(value)
            size += 1
    return found[:size], crowded


@kernel
def _allows(
    answers: Array, buckets: Array, elements: Array, shape: RecoveryShape, layout: Array
) -> Array:
    allowed = np.ones(len(buckets), np.bool_)
    for i in range(len(buckets)):
        for repetition in range(shape.repetitions):
            cell, value = _place(elements[i], buckets[i], repetition, shape)
            start = (buckets[i] * shape.repetitions + repetition) * shape.width + layout[1, cell]
            if not covers(answers, start, value, layout[0, cell]):
                allowed[i] = False
                break
    return allowed
