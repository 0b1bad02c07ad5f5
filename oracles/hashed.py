"""Seeded hashes for your own sketch. They work in compiled code, and on numbers and arrays.

Each function and each key gives an independent hash. Saved sketches depend on every bit.

>>> int(bucket(7, 1, 64)) == bucket(np.array([7, 8]), 1, 64)[0].item()
True
"""

from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from bisketch.core.hashing import hash_element, mix64, u64
from bisketch.core.jit import Array, Word, inline, kernel, trailing_zeros

__all__ = ["bucket", "level", "pair", "sign"]


@register_jitable
def bucket(x: Any, key: Any, count: Any) -> Any:
    """The bucket of `x` under a `key`, from 0 to `count` - 1. There are at most 2^32."""
    return np.int64((_bits(x, key, 1) >> u64(32)) * u64(count) >> u64(32))


@register_jitable
def sign(x: Any, key: Any) -> Any:
    """The sign of `x` under a `key`: 1 or -1, by a fair coin."""
    return 1 - 2 * np.int64(_bits(x, key, 2) >> u64(63))


@register_jitable
def level(x: Any, key: Any) -> Any:
    """The level of `x` under a `key`, which is i with chance 2^-(i + 1)."""
    return np.int64(_zeros(_bits(x, key, 3) | u64(1) << u64(63)))


@register_jitable
def pair(u: Any, v: Any) -> Any:
    """One number for the vertices `u` and `v`, in either order. No other pair has it."""
    return np.int64(u64(np.minimum(u, v)) << u64(32) | u64(np.maximum(u, v)))


@inline
def _hash(x: Word, key: Word, stream: Word) -> Word:
    return hash_element(x, mix64(hash_element(key, u64(stream))))


@kernel
def _hash_each(values: Array, keys: Array, stream: int) -> Array:
    bits = np.empty(len(values), np.uint64)
    for i in range(len(values)):
        bits[i] = _hash(values[i], keys[i], stream)
    return bits


def _bits(x: Any, key: Any, stream: int) -> Any:
    values, keys = np.broadcast_arrays(_words(x), _words(key))
    return _hash_each(values.flatten(), keys.flatten(), stream).reshape(values.shape)[()]


def _words(given: Any) -> Array:
    numbers = np.asarray(u64(given % 2**64) if isinstance(given, int) else given)
    if numbers.size and numbers.dtype.kind not in "iub":
        raise TypeError(f"only whole numbers can be hashed, not {numbers.dtype}")
    return numbers.astype(np.uint64)


def _zeros(bits: Any) -> Any:
    return np.bitwise_count(~bits & bits - u64(1))


@overload(_bits)
def _compiled_bits(x: Any, key: Any, stream: Any) -> Any:
    def bits(x: Any, key: Any, stream: Any) -> Any:
        return _hash(x, key, stream)

    return bits if all(isinstance(kind, numba.types.Integer) for kind in (x, key)) else None


@overload(_zeros)
def _compiled_zeros(bits: Any) -> Any:
    def zeros(bits: Any) -> Any:
        return trailing_zeros(bits)

    return zeros
