"""The bit tests that let a cell spell out its only element.

A value of w bits is followed by the number of its zero bits (a Berger code). No such word
covers another, so the OR of two or more is never a valid word. That takes w + log w
queries, where testing every bit and its complement takes 2w.
"""

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import (
    LANES,
    Array,
    Word,
    add_where,
    bump,
    count_ones,
    inline,
    is_shared,
    kernel,
    leading_zeros,
    trailing_zeros,
)

EMPTY, SINGLE, CROWDED = 0, 1, 2


def code_length(bits: int) -> int:
    return bits + max(bits, 1).bit_length()


@inline
def bit_length(x: Word) -> Word:
    return 64 - np.int64(leading_zeros(u64(x)))


@inline
def _check(value: Word, bits: Word) -> Word:
    # A cell of width one has no bits to spell, and needs one query that always fires.
    return u64(max(bits, 1) - np.int64(count_ones(u64(value))))


@inline
def add_word(counters: Array, start: Word, value: Word, bits: Word, weight: Word) -> None:
    """Add a weight to the counter of each test that a value fires."""
    check = _check(value, bits)
    length = bits + bit_length(max(bits, 1))
    # A vector reaches past the word, and writes back what it finds there.
    if not is_shared(counters) and length <= 64 and start + length + LANES <= len(counters):
        word = u64(value) | check << u64(bits)
        for bit in range(0, length, LANES):
            add_where(counters, u64(start + bit), word >> u64(bit), weight)
    else:
        _add_at_set_bits(counters, start, u64(value), weight)
        _add_at_set_bits(counters, start + bits, check, weight)


@inline
def _add_at_set_bits(counters: Array, start: Word, word: Word, weight: Word) -> None:
    while word:
        bump(counters, u64(start) + trailing_zeros(word), weight)
        word &= word - u64(1)


@inline
def read_word(answers: Array, start: Word, bits: Word) -> tuple[int, Word]:
    """Whether the cell is EMPTY, SINGLE or CROWDED, and the value that a single spells."""
    value = check = u64(0)
    for bit in range(bits):
        value |= u64(answers[u64(start + bit)]) << u64(bit)
    for bit in range(bit_length(max(bits, 1))):
        check |= u64(answers[u64(start + bits + bit)]) << u64(bit)
    if value == 0 and check == 0:
        return EMPTY, value
    return (SINGLE if check == _check(value, bits) else CROWDED), value


@inline
def covers(answers: Array, start: Word, value: Word, bits: Word) -> bool:
    """Whether every test that `value` would fire did fire."""
    check = _check(value, bits)
    for bit in range(bits + bit_length(max(bits, 1))):
        fires = value >> u64(bit) if bit < bits else check >> u64(bit - bits)
        if fires & u64(1) and not answers[u64(start + bit)]:
            return False
    return True


def words(values: Array, bits: int) -> Array:
    """A Boolean row for each value: the tests that it fires."""
    table = np.zeros((len(values), code_length(bits)), np.int32)
    _spell(table, values.astype(u64), bits)
    return table > 0


@kernel
def _spell(table: Array, values: Array, bits: int) -> None:
    for i in range(len(values)):
        add_word(table[i], 0, values[i], bits, 1)
