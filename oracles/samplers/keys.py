"""Vertex keys: 64-bit hashes of the labels, which stand in for numbers while vertices arrive.

A cell sums only a few leading bits of each end's key. Those narrow it down to a few vertices, and
the cell's fingerprint, which depends on both whole keys, picks among them.
"""

from functools import cached_property

import attrs
import numpy as np

from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, Word, inline

#: A guess at a key's place is seldom further off than this.
_NEAR = 8


@attrs.frozen(eq=False, slots=False)
class VertexKeys:
    """Each vertex's key. Without any, the vertices' numbers are used."""

    keys: Array

    def __bool__(self) -> bool:
        return self is not NO_KEYS

    @cached_property
    def index(self) -> tuple[Array, Array]:
        """The keys in order, and the vertex of each."""
        order = np.argsort(self.keys)
        return self.keys[order], order

    def with_twins(self) -> "VertexKeys":
        """The keys of the double cover: these, and then one for each vertex's copy."""
        twins = self.keys * u64(0x9E3779B97F4A7C15) + u64(1)
        return VertexKeys(np.concatenate([self.keys, twins])) if self else self

    def __reduce__(self) -> str | tuple[type, tuple[Array]]:
        return (type(self), (self.keys,)) if self else "NO_KEYS"


NO_KEYS = VertexKeys(np.empty(0, np.uint64))


@inline
def pair_key(lower: Word, higher: Word) -> Word:
    return hash_element(lower, higher)


@inline
def _guess_place(ordered: Array, high_word: Word) -> Word:
    """About where a key with these leading 32 bits lies. Keys are hashes, and so evenly spread."""
    guess = high_word * len(ordered) >> 32
    for _ in range(2):
        error = high_word - np.int64(ordered[guess] >> u64(32))
        guess = min(max(guess + (error * len(ordered) >> 32), 0), len(ordered) - 1)
    return guess


@inline
def with_prefix(ordered: Array, prefix: Word, bits: int) -> tuple[int, int]:
    """The range of the sorted keys whose leading `bits` are the prefix."""
    shift = u64(64 - bits)
    start = 0
    stop = len(ordered)
    if bits <= 32 and 8 * _NEAR < stop < 1 << 31 and not prefix >> u64(bits):
        guess = _guess_place(ordered, np.int64(prefix << u64(32 - bits)))
        before = max(guess - _NEAR, 0)
        after = min(guess + _NEAR, stop - 1)
        if ordered[before] >> shift < prefix:
            start = before + 1
        if ordered[after] >> shift >= prefix:
            stop = after
    while start < stop:
        middle = (start + stop) // 2
        start, stop = (middle + 1, stop) if ordered[middle] >> shift < prefix else (start, middle)
    while stop < len(ordered) and ordered[stop] >> shift == prefix:
        stop += 1
    return start, stop
