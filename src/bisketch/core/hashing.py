"""Version 1 of the hashes. Saved sketches depend on every bit, so these never change."""

import mmh3
import numpy as np

from bisketch.core.jit import Word, add32, inline, mul32, shift32, sub32, xor32

HASH_VERSION = 1

u32 = np.uint32
u64 = np.uint64


def derive(seed: int, *path: int | str) -> int:
    """A 64-bit seed for one part of a plan.

    Parameters
    ----------
    seed
        The seed of the whole.
    path
        Names or numbers that tell the part from the others. Each path gives an independent seed.

    Examples
    --------
    >>> derive(0, "count", 0)
    5929839989390027019
    """
    text = "/".join(str(part) for part in (seed, *path))
    return mmh3.hash64(text, signed=False)[0]


@inline
def mix64(x: Word) -> Word:
    """MurmurHash3's 64-bit finaliser."""
    x = (x ^ (x >> u64(33))) * u64(0xFF51AFD7ED558CCD)
    x = (x ^ (x >> u64(33))) * u64(0xC4CEB9FE1A85EC53)
    return x ^ (x >> u64(33))


@inline
def mix32(x: Word) -> Word:
    """MurmurHash3's 32-bit finaliser, which fills twice as many vector lanes."""
    x = u32(x)
    x = mul32(xor32(x, shift32(x, u32(16))), u32(0x85EBCA6B))
    x = mul32(xor32(x, shift32(x, u32(13))), u32(0xC2B2AE35))
    return xor32(x, shift32(x, u32(16)))


@inline
def hash_vertex(vertex: Word, seed: Word, row: Word) -> Word:
    """32 random bits for a vertex; each `row` under one seed is another function."""
    multiplier = u32(u32(seed >> u64(32)) | u32(1))
    return mix32(
        add32(mul32(u32(vertex), multiplier), add32(u32(seed), mul32(u32(row), u32(0x9E3779B1))))
    )


@inline
def scaled(bits: Word, factor: Word, shift: Word) -> Word:
    """The top of `bits` * `factor` * 2^`shift`, in 32-bit lanes. `factor` is below 2^16."""
    high, low = shift32(bits, u32(16)), u32(bits & u32(0xFFFF))
    return shift32(
        add32(mul32(high, factor), shift32(mul32(low, factor), u32(16))), sub32(u32(16), shift)
    )


@inline
def hash_element(element: Word, seed: Word) -> Word:
    """64 random bits for a 64-bit index."""
    return mix64(u64(element) * u64(0x9E3779B97F4A7C15) + seed)


_FEISTEL_ROUNDS = 3


@inline
def feistel(x: Word, bits: Word, key: Word, undo: bool) -> Word:
    """A keyed permutation of the integers of so many bits."""
    low_bits = u64(bits // 2)
    high_bits = u64(bits) - low_bits
    high, low = x >> low_bits, x & ((u64(1) << low_bits) - u64(1))
    for step in range(_FEISTEL_ROUNDS):
        turn = u64(2 * (_FEISTEL_ROUNDS - 1 - step if undo else step)) << u64(32)
        if undo:
            low ^= hash_element(high + turn + u64(1 << 32), key) >> (u64(64) - low_bits)
        high ^= hash_element(low + turn, key) >> (u64(64) - high_bits)
        if not undo:
            low ^= hash_element(high + turn + u64(1 << 32), key) >> (u64(64) - low_bits)
    return high << low_bits | low
