"""A constant-weight code: words that all have the same number of ones.

The OR of two such words has more ones than either. So if each bit is a query, the answers tell one
element from several. This code is about two bits shorter than the one in `codes.py`, and takes
longer to compute.

The words with a given number of ones are numbered from 0, in increasing order:

>>> [f"{word:04b}" for word in codewords(np.arange(6), ones=2)]
['0011', '0101', '0110', '1001', '1010', '1100']
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from bisketch.core.hashing import u32, u64
from bisketch.core.jit import Array, Word, add32, inline, kernel, mul32, sub32, trailing_zeros

#: The longest word. There are more than 2^30 of this length.
_MOST_BITS = 33
#: The lowest bits of a word come from a table, which is small enough to stay in a core's cache.
_TABLE_BITS = 16


class CodeTables(NamedTuple):
    """What the kernels need to turn a number into its word, and back."""

    #: At [n, k], the number of words of n bits with k ones.
    binomials: Array
    #: Every word of `_TABLE_BITS` bits, sorted by its number of ones and then by its value.
    short_words: Array
    #: For each number of ones, where its words begin in `short_words`.
    first_word: Array


@cache
def code_tables() -> CodeTables:
    sizes = range(_MOST_BITS + 1)
    binomials = np.array([[math.comb(n, k) for k in sizes] for n in sizes], np.uint32)
    words = np.arange(1 << _TABLE_BITS, dtype=np.uint16)
    short_words = words[np.argsort(np.bitwise_count(words), kind="stable")]
    first_word = np.cumsum([0, *binomials[_TABLE_BITS]]).astype(np.uint32)
    return CodeTables(binomials, short_words, first_word)


def code_length(elements: int) -> int:
    """The fewest bits that give each of so many elements a word of its own."""
    return next(bits for bits in itertools.count(1) if math.comb(bits, ones_in(bits)) >= elements)


def ones_in(length: int) -> int:
    """How many ones each word of a code of this length has."""
    return (length + 1) // 2


@kernel
def spell(numbers: Array, ones: Array, longest: int, tables: CodeTables) -> Array:
    """The word for each of the `numbers`, among those with as many `ones` as its row says.

    No word may have more than `longest` bits. `numbers` and `ones` are uint32, and are used up.
    """
    high_bits = np.zeros(len(numbers), np.uint32)
    lacking = np.empty(len(numbers), np.uint32)
    for bit in range(longest - 1, _TABLE_BITS - 1, -1):
        # The words that lack this bit come first. Apart from their count, which is looked up in a
        # loop of its own, the step has no branch and becomes vector code.
        binomials = tables.binomials[bit]
        for i in range(len(numbers)):
            lacking[i] = binomials[ones[i]]
        for i in range(len(numbers)):
            has_bit = u32(numbers[i] >= lacking[i])
            high_bits[i] = add32(add32(high_bits[i], high_bits[i]), has_bit)
            numbers[i] = sub32(numbers[i], mul32(has_bit, lacking[i]))
            ones[i] = sub32(ones[i], has_bit)
    words = np.empty(len(numbers), np.uint64)
    for i in range(len(numbers)):
        low_bits = tables.short_words[add32(tables.first_word[ones[i]], numbers[i])]
        words[i] = u64(high_bits[i]) << u64(_TABLE_BITS) | u64(low_bits)
    return words


@inline
def number_of(word: Word, tables: CodeTables) -> Word:
    """The inverse of `spell`: how many smaller words have as many ones."""
    number = np.int64(0)
    ones = 0
    while word:
        ones += 1
        number += np.int64(tables.binomials[trailing_zeros(word), ones])
        word &= word - u64(1)
    return number


def codewords(numbers: Array, ones: int) -> Array:
    """The word for each of the `numbers`, among those with so many `ones`."""
    weights = np.full(len(numbers), ones, np.uint32)
    return spell(numbers.astype(np.uint32), weights, _MOST_BITS, code_tables())
