"""A seeded permutation of the numbers of so many bits, which is quick enough for a hot loop.

It gives each vertex a position. `Shuffle` and `Labelling` do that too, but with 64-bit hashes. This
one stays in 32-bit lanes, so that eight vertices go through it at once. Saved sketches depend on
every bit of it.
"""

import numpy as np

from bisketch.core.hashing import hash_element, u32, u64
from bisketch.core.jit import Array, Word, add32, inline, kernel, mul32, shift32, sub32, xor32

#: With fewer bits, the keys are too short to shuffle evenly.
FEWEST_BITS = 6
#: Each round multiplies, adds, and folds the high half into the low half. All three can be undone.
_ROUNDS = 5


@kernel
def placement_keys(seed: Word, count: int) -> Array:
    """The keys of so many independent permutations: an odd factor and an offset for each round."""
    keys = np.empty((count, _ROUNDS, 2), np.uint32)
    for index in range(count):
        for turn in range(_ROUNDS):
            bits = hash_element(index * _ROUNDS + turn + 1, seed)
            keys[index, turn, 0] = u32(bits >> u64(32)) | u32(1)
            keys[index, turn, 1] = u32(bits)
    return keys


@inline
def _mask(bits: Word) -> Word:
    return u32((1 << bits) - 1)


@inline
def _fold(x: Word, bits: Word) -> Word:
    """XOR the high half into the low half. Doing it twice gives `x` back."""
    return xor32(x, shift32(x, u32((bits + 1) // 2)))


@inline
def place(vertices: Array, key: Array, bits: Word, positions: Array) -> None:
    """Write the position of each of the `vertices` under one `key`."""
    for i in range(len(vertices)):
        positions[i] = vertices[i]
    for turn in range(_ROUNDS):
        factor = key[turn, 0]
        offset = key[turn, 1]
        for i in range(len(vertices)):
            mixed = add32(mul32(positions[i], factor), offset)
            positions[i] = _fold(u32(mixed & _mask(bits)), bits)


@kernel
def positions_of(vertices: Array, key: Array, bits: int) -> Array:
    """The position of each of the `vertices` under one `key`."""
    positions = np.empty(len(vertices), np.uint32)
    place(vertices, key, bits, positions)
    return positions


@inline
def _inverse(odd: Word) -> Word:
    """The inverse modulo 2^32, by Newton's method. Each step doubles the bits that are right."""
    inverse = odd
    for _ in range(4):
        inverse = mul32(inverse, sub32(u32(2), mul32(odd, inverse)))
    return inverse


@kernel
def vertices_at(positions: Array, keys: Array, bits: int) -> Array:
    """The vertex at each of the `positions`, each under the key in the same row of `keys`."""
    vertices = np.empty(len(positions), np.int64)
    for i in range(len(positions)):
        x = u32(positions[i])
        for turn in range(_ROUNDS - 1, -1, -1):
            product = sub32(_fold(x, bits), keys[i, turn, 1])
            x = u32(mul32(product, _inverse(keys[i, turn, 0])) & _mask(bits))
        vertices[i] = x
    return vertices
