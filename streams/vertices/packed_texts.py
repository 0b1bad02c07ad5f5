"""Many text labels in one array of bytes, sorted without making a Python string of each."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import (
    MASK_BYTES,
    Array,
    Word,
    inline,
    kernel,
    load_word,
    prefetch,
    trailing_zeros,
)


class PackedTexts:
    """Label i is the UTF-8 text from `starts[i]` up to the next NUL."""

    def __init__(self, data: Array, starts: Array) -> None:
        self._data = data
        self._starts = starts

    @classmethod
    def of(cls, text: bytearray, count: int) -> Self:
        """From `count` labels, each followed by a NUL. It pads the text, and keeps it."""
        text += bytes(MASK_BYTES)
        data = np.frombuffer(text, np.uint8)
        return cls(data, _starts(data, count))

    @classmethod
    def from_texts(cls, texts: Sequence[str]) -> Self:
        joined = "\0".join([*texts, ""])
        return cls.of(bytearray(joined, "utf-8", "surrogatepass"), joined.count("\0"))

    @property
    def data(self) -> Array:
        return self._data

    @property
    def starts(self) -> Array:
        return self._starts

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, rows: Array) -> "PackedTexts":
        return PackedTexts(self._data, self._starts[rows])

    def tolist(self) -> list[str]:
        text = gathered(self._data, self._starts, _stops(self._data, self._starts))
        return str(text.data, "utf-8", "surrogatepass").split("\0")[:-1]

    def has_integer(self) -> bool:
        """Whether any label is made of digits and minus signs alone."""
        return _any_integer(self._data, self._starts)

    def argsort(self) -> Array:
        """The order of distinct labels by bytes, which is Python's order by code points.

        Each turn sorts the labels that are still tied, by their next few bytes.
        """
        order, tied = np.arange(len(self)), np.arange(len(self) if len(self) > 1 else 0)
        cursors, groups = self._starts.copy(), np.zeros(len(tied), np.int64)
        while len(tied):
            width = (64 - int(groups[-1]).bit_length()) // 8
            keys = _next_bytes(self._data, cursors, groups, width)
            by_key = np.argsort(keys)
            order[tied] = order[tied][by_key]
            keys = keys[by_key]
            same = np.r_[False, keys[1:] == keys[:-1]]
            still = np.flatnonzero(same | np.roll(same, -1))
            tied, cursors, groups = tied[still], cursors[by_key[still]], np.cumsum(~same[still])
        return order


@kernel
def gathered(data: Array, starts: Array, stops: Array) -> Array:
    """The slices one after another, each ended by a NUL."""
    size = len(starts)
    for i in range(len(starts)):
        size += stops[i] - starts[i]
    out, at = np.zeros(size, np.uint8), 0
    for i in range(len(starts)):
        start, length = starts[i], stops[i] - starts[i]
        for offset in range(length):
            out[u64(at + offset)] = data[u64(start + offset)]
        at += length + 1
    return out


@kernel
def _starts(data: Array, count: int) -> Array:
    starts, at = np.empty(count, np.int64), 0
    for i in range(count):
        starts[i], zeros = at, u64(0)
        while not zeros:
            zeros = _zero_bytes(load_word(data, at))
            at += int(np.int64(trailing_zeros(zeros) >> u64(3)))
        at += 1
    return starts


@inline
def _zero_bytes(word: Word) -> Word:
    """A word whose lowest set bit is in the first byte that is 0."""
    return (word - u64(0x0101010101010101)) & ~word & u64(0x8080808080808080)


@kernel
def _stops(data: Array, starts: Array) -> Array:
    stops = starts.copy()
    for i in range(len(stops)):
        while data[stops[i]]:
            stops[i] += 1
    return stops


@kernel
def _any_integer(data: Array, starts: Array) -> bool:
    for at in starts:
        while ord("0") <= data[at] <= ord("9") or data[at] == ord("-"):
            at += 1
        if not data[at]:
            return True
    return False


@kernel
def _next_bytes(data: Array, cursors: Array, groups: Array, width: int) -> Array:
    """Each label's group above its next `width` bytes, after those that its whole group shares."""
    keys, first = np.empty(len(cursors), np.uint64), 0
    while first < len(cursors):
        stop, common, lead = first + 1, len(data), cursors[first]
        while stop < len(cursors) and groups[stop] == groups[first]:
            equal = 0
            prefetch(data, u64(cursors[min(stop + 16, len(cursors) - 1)]))
            while equal < common and data[lead + equal] == data[cursors[stop] + equal] != 0:
                equal += 1
            stop, common = stop + 1, equal
        for i in range(first, stop):
            word = load_word(data, cursors[i] + common)
            zeros = _zero_bytes(word)
            length, key = min(int(np.int64(trailing_zeros(zeros) >> u64(3))), width), u64(groups[i])
            for byte in range(width):
                key = key << u64(8) | (word >> u64(8 * byte) & u64(0xFF)) * u64(byte < length)
            keys[i], cursors[i] = key, cursors[i] + common + length
        first = stop
    return keys
