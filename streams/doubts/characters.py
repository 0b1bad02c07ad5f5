"""Which kinds of character each of many labels has, and which labels are spelled nearly alike."""

import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import (
    MASK_BYTES,
    Array,
    Word,
    bytes_below,
    bytes_equal,
    inline,
    kernel,
    load_word,
    trailing_zeros,
)
from bisketch.streams.vertices.packed_texts import PackedTexts

#: The bits of a label's kinds. A sign is any ASCII character that is no letter and no digit.
DIGIT, CAPITAL, SMALL, NOT_ASCII, SIGN = 1, 2, 4, 8, 16
LETTER = CAPITAL | SMALL | NOT_ASCII

_PLUS, _COMMA, _DOT, _ZERO, _NINE = b"+,.09"


def find_kinds(labels: PackedTexts) -> Array:
    """For each label, the kinds of character that it has."""
    return _find_kinds(labels.data, labels.starts)


def find_near_twins(labels: PackedTexts, kinds: Array, most: int) -> PackedTexts:
    """Up to `most` labels that may differ from another only by case, a plus or idle zeros.

    These go by a hash that folds more than that, so the caller must compare them.
    """
    every_kind = np.bitwise_or.reduce(kinds, initial=0)
    has_both_cases = every_kind & CAPITAL and every_kind & SMALL
    rows = np.arange(len(kinds)) if has_both_cases else np.flatnonzero(kinds & LETTER == 0)
    hashes = _hash_folded(labels.data, labels.starts[rows], kinds[rows])
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]][:most]
    if not len(repeated):
        return labels[rows[:0]]
    is_repeated = np.isin(hashes, repeated, kind="sort")  # NumPy 2.0's table overflows on 64 bits.
    return labels[rows[is_repeated][: 2 * most]]


def find_exponents(labels: PackedTexts, kinds: Array, most: int) -> PackedTexts:
    """Up to `most` labels that have digits and signs, and no letter but one e, as 1e+05 has."""
    rows = np.flatnonzero((kinds & (DIGIT | SIGN) == DIGIT | SIGN) & (kinds & LETTER != 0))
    return labels[rows[_has_one_e(labels.data, labels.starts[rows])][:most]]


@kernel
def _has_one_e(data: Array, starts: Array) -> Array:
    found = np.zeros(len(starts), np.bool_)
    for row in range(len(starts)):
        at = starts[row]
        while 0 < data[at] <= _NINE:
            at += 1
        if data[at] | 0x20 == ord("e"):
            at += 1
            while 0 < data[at] <= _NINE:
                at += 1
            found[row] = data[at] == 0
    return found


@inline
def _bytes_within(data: Array, at: Word, first: int, last: int) -> Word:
    return u64(bytes_below(data, at, last + 1)) & ~u64(bytes_below(data, at, first))


@kernel
def _find_kinds(data: Array, starts: Array) -> Array:
    kinds = np.zeros(len(starts), np.uint8)
    for row in range(len(starts)):
        at = starts[row]
        ends = u64(0)
        while not ends:
            ends = u64(bytes_equal(data, at, 0))
            # A bit for each byte up to the label's end, or for all of them if that comes later.
            inside = (ends - u64(1)) & ~ends & u64(2**MASK_BYTES - 1)
            digits = inside & _bytes_within(data, at, _ZERO, _NINE)
            capitals = inside & _bytes_within(data, at, ord("A"), ord("Z"))
            smalls = inside & _bytes_within(data, at, ord("a"), ord("z"))
            in_ascii = inside & u64(bytes_below(data, at, 128))
            kinds[row] |= DIGIT * (digits != 0) + CAPITAL * (capitals != 0) + SMALL * (smalls != 0)
            kinds[row] |= NOT_ASCII * (in_ascii != inside)
            kinds[row] |= SIGN * (in_ascii != digits | capitals | smalls)
            at += MASK_BYTES
    return kinds


@inline
def _find_stop(data: Array, at: Word) -> Word:
    while not bytes_equal(data, at, 0):
        at += MASK_BYTES
    return at + np.int64(trailing_zeros(bytes_equal(data, at, 0)))


@inline
def _trim_number(data: Array, start: Word, stop: Word) -> tuple[Word, Word]:
    """Leave out a plus, leading zeros, and a final .0."""
    start += data[start] == _PLUS
    if stop - start > 2 and data[stop - 1] == _ZERO and data[stop - 2] in (_DOT, _COMMA):
        stop -= 2
    while stop - start > 1 and data[start] == _ZERO:
        start += 1
    return start, stop


@kernel
def _hash_folded(data: Array, starts: Array, kinds: Array) -> Array:
    hashes = np.empty(len(starts), np.uint64)
    for row in range(len(starts)):
        start = starts[row]
        stop = _find_stop(data, start)
        if not kinds[row] & LETTER:
            start, stop = _trim_number(data, start, stop)
        hashed = u64(stop - start)
        for at in range(start, stop, 8):
            beyond = u64(8 * max(at + 8 - stop, 0))
            # This bit is all that tells a small letter from its capital.
            word = load_word(data, at) | u64(0x2020202020202020)
            hashed = mix64(hashed + (word << beyond))
        hashes[row] = hashed
    return hashes
