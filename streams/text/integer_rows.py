"""A shortcut for the commonest text: lines that start with two plain integers."""

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel, load_word, padded, trailing_zeros
from bisketch.streams.doubts.evidence import Lengths, Row
from bisketch.streams.files.lines import Text
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.tokenizer import count_lines
from bisketch.streams.vertices.labels import Labels

_LF, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO = b'\n\t "+-0'
_POWERS = 10 ** np.arange(9, dtype=np.uint64)


@attrs.frozen(eq=False)
class IntegerRows:
    """A chunk in which every line is a row, and all have the same number of cells."""

    text: Text
    chunk: bytes
    delimiter: str | None
    #: Where each row's first cell starts in the chunk.
    starts: Array
    unnumbered: Rows
    #: The third column, if it was asked for.
    third: Array
    first_line: int = 1

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def rows(self) -> Rows:
        lines = np.arange(self.first_line, self.first_line + len(self))
        return self.unnumbered._replace(line=lines)

    def rows_at(self, rows: Array) -> list[Row]:
        return list(map(self._cut_row, rows.tolist()))

    def _cut_row(self, row: int) -> Row:
        start = int(self.starts[row])
        line = self.chunk[start : self.chunk.index(b"\n", start)].decode()
        cells = [cell.strip() for cell in line.split(self.delimiter)]
        filled = len(cells)
        while not cells[filled - 1]:
            filled -= 1
        return Row(
            self.text.name, self.text.place(self.first_line + row), cells, len(cells), filled
        )

    def measure_lengths(self) -> Lengths:
        first = self._cut_row(0)
        return Lengths(0, first.filled, 0, first.width)

    def keys(self, column: int) -> Array:
        assert column == 2
        return self.third

    def blanks(self, column: int) -> Array:
        return np.zeros(len(self.keys(column)), bool)


def integer_rows(
    text: Text, chunk: bytes, delimiter: str | None, may_be_signed: bool, has_third: bool
) -> IntegerRows | None:
    """One row for each line, or None if any line needs the general tokenizer.

    With `has_third`, the third column must be an integer too.
    """
    data = padded(chunk)
    room = count_lines(data)
    u, v = np.empty((2, room), np.int64)
    delta = np.empty(room, np.int32)
    starts = np.empty(room, np.int32)
    third = np.empty(room * has_third, np.int64)
    separators = (ord(delimiter),) * 2 if delimiter else (_SPACE, _TAB)
    if not room or not _parse(data, *separators, may_be_signed, starts, u, v, delta, third):
        return None
    return IntegerRows(text, chunk, delimiter, starts, Rows(Labels(u), Labels(v), delta), third)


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
    starts: Array,
    u: Array,
    v: Array,
    delta: Array,
    third: Array,
) -> bool:
    at = 0
    usual_rest = 0
    for row in range(len(u)):
        byte = data[u64(at)]
        delta[row] = 1
        if signed & ((byte == _PLUS) | (byte == _MINUS)):
            if (data[u64(at + 1)] != _SPACE) & (data[u64(at + 1)] != _TAB):
                return False
            delta[row] = 44 - np.int32(byte)  # + and - lie on either side of 44.
            at += 2
        starts[row] = at
        u[row], length = _number(data, at)
        byte = data[u64(at + length)]
        if (length == 0) | ((byte != separator) & (byte != other)):
            return False
        at += length + 1
        v[row], length = _number(data, at)
        at += length
        byte = data[u64(at)]
        if len(third):
            if (length == 0) | ((byte != separator) & (byte != other)):
                return False
            third[row], length = _number(data, at + 1)
            at += length + 1
            byte = data[u64(at)]
        if (length == 0) | ((byte != _LF) & (byte != separator) & (byte != other)):
            return False
        # The rest of the line has two counts: its separators, and those of them before a cell.
        rest = 0
        while data[u64(at)] != _LF:
            byte = data[u64(at)]
            if byte == _QUOTE:  # A quote may hide a line end.
                return False
            at += 1
            if (byte == separator) | (byte == other):
                following = data[u64(at)]
                rest += 1 + (((following != separator) & (following > _SPACE)) << 32)
        if row and rest != usual_rest:
            return False
        usual_rest = rest
        at += 1
    return True
