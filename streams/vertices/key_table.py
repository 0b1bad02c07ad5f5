"""A compiled hash table that numbers label keys in the order of their arrival."""

import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import Array, Word, inline, kernel, leading_zeros, prefetch
from bisketch.streams.vertices.labels import Labels

_NO_TAGS = np.empty(0, np.uint32)
_LOOKAHEAD, _LARGE = 48, 1 << 22


class KeyTable:
    def __init__(self, expected: int = 0) -> None:
        self.size = 0
        # Pairs of words: a key's value, then its tag above its number + 1. Free while 0.
        self._slots: Array = np.zeros(1 << max(5 * expected, 1024).bit_length(), np.uint64)

    def insert(self, labels: Labels) -> Array:
        """Number the labels not seen before, and return the rows where they first appear."""
        return self.numbered(labels)[1]

    def numbered(self, labels: Labels) -> tuple[Array, Array]:
        """The same, after each label's number."""
        values, tags = _columns(labels)
        numbers, fresh = np.empty(len(labels), np.uint32), np.zeros(len(labels), bool)
        row = 0
        while True:
            row, self.size = _insert(self._slots, self.size, values, tags, row, numbers, fresh)
            if row == len(labels):
                return numbers, np.flatnonzero(fresh)
            # NumPy allocates, because it asks for huge pages. A small table grows by more.
            factor = 4 if len(self._slots) < _LARGE else 2
            self._slots = _rehashed(self._slots, np.zeros(factor * len(self._slots), np.uint64))

    def renumber(self, numbers: Array) -> None:
        """Give the key that has the number i the number `numbers[i]`."""
        _renumber(self._slots, numbers)

    def find(self, labels: Labels) -> Array:
        """Each label's number, or -1."""
        return _find(self._slots, *_columns(labels))


def _columns(labels: Labels) -> tuple[Array, Array]:
    values = np.require(labels.values, np.int64, ["C", "A", "W"])
    return values, _NO_TAGS if labels.tags is None else labels.tags


@inline
def _home(slots: Array, value: Word) -> Word:
    # The top bits, so that growing the table keeps the keys in order.
    return mix64(u64(value)) >> leading_zeros(u64(len(slots) - 1)) & ~u64(1)


@inline
def _probe(slots: Array, at: Word, value: Word, tag: Word) -> Word:
    """The slot that holds the key, or the free one where it belongs, from its home on."""
    while slots[at + u64(1)] and (slots[at] != u64(value) or slots[at + u64(1)] >> u64(32) != tag):
        at = (at + u64(2)) & u64(len(slots) - 1)
    return at


@kernel
def _homes(slots: Array, values: Array) -> Array:
    """All at once, in vector registers, so that a loop that waits on memory does little else."""
    homes = np.zeros(len(values) + _LOOKAHEAD, np.int64)
    for row in range(len(values)):
        homes[row] = _home(slots, values[row])
    return homes


@kernel
def _insert(
    slots: Array, size: int, values: Array, tags: Array, first: int, numbers: Array, fresh: Array
) -> tuple[int, int]:
    """Insert from row `first` until done or two fifths full; return the next row and the size."""
    homes = _homes(slots, values)
    for row in range(first, len(values)):
        if 5 * size >= len(slots):
            return row, size
        prefetch(slots, u64(homes[row + _LOOKAHEAD]))
        tag = u64(tags[row]) if len(tags) else u64(0)
        at = _probe(slots, u64(homes[row]), values[row], tag)
        if not slots[at + u64(1)]:
            size += 1
            slots[at], slots[at + u64(1)] = u64(values[row]), tag << u64(32) | u64(size)
            fresh[row] = True
        numbers[row] = np.uint32(slots[at + u64(1)] - u64(1))
    return len(values), size


@kernel
def _rehashed(slots: Array, larger: Array) -> Array:
    for old in range(0, len(slots), 2):
        if slots[old + 1]:
            at = _probe(larger, _home(larger, slots[old]), slots[old], slots[old + 1] >> u64(32))
            larger[at], larger[at + u64(1)] = slots[old], slots[old + 1]
    return larger


@kernel
def _find(slots: Array, values: Array, tags: Array) -> Array:
    numbers = _homes(slots, values)
    for row in range(len(values)):
        prefetch(slots, u64(numbers[row + _LOOKAHEAD]))
        at = _probe(slots, u64(numbers[row]), values[row], u64(tags[row]) if len(tags) else u64(0))
        numbers[row] = np.int64(slots[at + u64(1)] & u64(0xFFFFFFFF)) - 1
    return numbers[: len(values)]


@kernel
def _renumber(slots: Array, numbers: Array) -> None:
    for at in range(1, len(slots), 2):
        if slots[at]:
            old = np.int64(slots[at] & u64(0xFFFFFFFF)) - 1
            slots[at] = slots[at] >> u64(32) << u64(32) | u64(numbers[old] + 1)
