"""A shortcut for the commonest text: lines that start with two plain integers."""

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel, load_word, padded, trailing_zeros
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect
from bisketch.streams.text.tokenizer import count_lines
from bisketch.streams.vertices.labels import Labels

_LF, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO = b'\n\t "+-0'
_POWERS = 10 ** np.arange(9, dtype=np.uint64)


def integer_rows(chunk: bytes, dialect: Dialect, width: int, is_timed: bool) -> Rows | None:
    """One row for each line, or None if any line needs the general tokenizer.

    A line with more than `width` fields does. If it `is_timed`, the third column is an integer
    too, and is given as it stands.
    """
    data = padded(chunk)
    room = count_lines(data)
    u, v = np.empty((2, room), np.int64)
    delta, time = np.empty(room, np.int32), np.empty(room * is_timed, np.int64)
    separators = (ord(dialect.delimiter),) * 2 if dialect.delimiter else (_SPACE, _TAB)
    spare = width - 2 - is_timed
    if not room or not _parse(data, *separators, dialect.loose, spare, u, v, delta, time):
        return None
    return Rows(Labels(u), Labels(v), delta, time if is_timed else None)


@inline
def _digits(data: Array, at: Word) -> tuple[Word, Word]:
    """The value and the number of up to eight leading digits, without a branch."""
    word = load_word(data, at) ^ u64(0x3030303030303030)
    others = ((word + u64(0x7676767676767676)) | word) & u64(0x8080808080808080)
    count = trailing_zeros(others) >> u64(3)
    half = u64(32) - u64(4) * count
    word = word << half << half
    word = (word * u64(10) + (word >> u64(8))) & u64(0x00FF00FF00FF00FF)
    word = (word * u64(100) + (word >> u64(16))) & u64(0x0000FFFF0000FFFF)
    return (word * u64(10_000) + (word >> u64(32))) & u64(0xFFFFFFFF), np.int64(count)


@inline
def _number(data: Array, at: Word) -> tuple[Word, Word]:
    """The value and the length of up to 16 digits. The length is 0 with a leading zero."""
    value, count = _digits(data, at)
    if count == 8:
        rest, more = _digits(data, at + 8)
        value, count = value * _POWERS[more] + rest, count + more
    return np.int64(value), 0 if (count > 1) & (data[u64(at)] == _ZERO) else count


@kernel
def _parse(
    data: Array,
    separator: int,
    other: int,
    signed: bool,
    spare: int,
    u: Array,
    v: Array,
    delta: Array,
    time: Array,
) -> bool:
    at = 0
    for row in range(len(u)):
        byte = data[u64(at)]
        delta[row] = 1
        if signed & ((byte == _PLUS) | (byte == _MINUS)):
            if (data[u64(at + 1)] != _SPACE) & (data[u64(at + 1)] != _TAB):
                return False
            delta[row] = 44 - np.int32(byte)  # + and - lie on either side of 44.
            at += 2
        u[row], length = _number(data, at)
        byte = data[u64(at + length)]
        if (length == 0) | ((byte != separator) & (byte != other)):
            return False
        at += length + 1
        v[row], length = _number(data, at)
        at += length
        byte = data[u64(at)]
        if len(time):
            if (length == 0) | ((byte != separator) & (byte != other)):
                return False
            time[row], length = _number(data, at + 1)
            at += length + 1
            byte = data[u64(at)]
        if (length == 0) | ((byte != _LF) & (byte != separator) & (byte != other)):
            return False
        further = 0
        while data[u64(at)] != _LF:
            further += data[u64(at)] == separator
            if data[u64(at)] == _QUOTE or further > spare:  # A quote may hide a line end.
                return False
            at += 1
        at += 1
    return True
