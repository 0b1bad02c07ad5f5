"""The compiled loops that cut text into fields. The text is `padded` and ends in LF."""

import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import (
    MASK_BYTES,
    Array,
    Word,
    bytes_below,
    bytes_equal,
    count_ones,
    inline,
    kernel,
    load_word,
    trailing_zeros,
)

BLANKS = 0
#: Rows of the `records` table that `split` fills. `FILLED` counts the fields up to the last that
#: is not empty, and `FIELDS` all of them.
LINE, FILLED, SIGN, FIELDS = 0, 1, 2, 3
COMPLETE, OPEN_QUOTE, STRAY_QUOTE = 0, 1, 2

_LF, _TAB, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO = b'\n\t "+-0'


@inline
def _is_blank(byte: Word) -> bool:
    # 26 is the end-of-file mark that DOS programs write.
    return bool(byte <= _SPACE and (byte == _SPACE or byte == _TAB or byte == 12 or byte == 26))


@inline
def _skip_blanks(data: Array, at: Word, delimiter: Word) -> Word:
    while True:
        byte = data[u64(at)]
        if _is_blank(byte) and byte != delimiter:
            at += 1
        elif byte == 0xC2 and data[u64(at + 1)] == 0xA0:  # A no-break space.
            at += 2
        else:
            return at


@inline
def _trim(data: Array, start: Word, stop: Word) -> Word:
    while stop > start:
        byte = data[u64(stop - 1)]
        if _is_blank(byte):
            stop -= 1
        elif byte == 0xA0 and stop - start > 1 and data[u64(stop - 2)] == 0xC2:
            stop -= 2
        else:
            break
    return stop


@inline
def _field_end(data: Array, at: Word, delimiter: Word) -> Word:
    while True:
        if delimiter == BLANKS:
            ends = bytes_below(data, at, _SPACE + 1)
        else:
            ends = bytes_equal(data, at, delimiter) | bytes_equal(data, at, _LF)
        if not ends:
            at += MASK_BYTES
            continue
        at += np.int64(trailing_zeros(ends))
        if delimiter != BLANKS or data[u64(at)] == _LF or _is_blank(data[u64(at)]):
            return at
        at += 1  # A control code inside a label.


@inline
def _line_end(data: Array, at: Word) -> Word:
    return _field_end(data, at, _LF)


@inline
def _quoted(data: Array, opening: int, delimiter: int, column: int) -> tuple[int, int, int, int]:
    """(status, end of the unquoted text, end of the field, line ends inside).

    The text is unquoted in place. Its end is -1 if the quote is just a character. Many programs
    write tabs and never quote, so there a quote is just that if a further row would lie inside it.
    """
    at = opening + 1
    breaks = 0
    tabs_on_line = 0
    may_be_row = False
    while at < len(data) and (data[at] != _QUOTE or data[at + 1] == _QUOTE):
        if data[at] == _LF:
            if delimiter == BLANKS:
                return COMPLETE, -1, 0, 0
            breaks += 1
            tabs_on_line = 0
            may_be_row = delimiter == _TAB and data[at + 1] != _TAB
        elif data[at] == _TAB:
            tabs_on_line += 1
            if may_be_row and tabs_on_line >= column:
                return COMPLETE, -1, 0, 0
        at += 1 + (data[at] == _QUOTE)
    if at == len(data):
        return OPEN_QUOTE, -1, 0, 0
    end = _skip_blanks(data, at + 1, delimiter)
    if not (data[end] == _LF or data[end] == delimiter or (delimiter == BLANKS and end > at + 1)):
        return STRAY_QUOTE if breaks else COMPLETE, -1, 0, 0
    read = write = opening + 1
    while read < at:
        data[write] = data[read]
        write += 1
        read += 1 + (data[read] == _QUOTE)
    return COMPLETE, write, end, breaks


@inline
def _holds(data: Array, at: Word, delimiter: Word) -> bool:
    """Whether the delimiter stands between two pieces of text on this line."""
    return bool(_field_end(data, at, delimiter) < _trim(data, at, _line_end(data, at)))


@inline
def _may_be_padding(byte: Word) -> bool:
    """Whether a field that starts or ends with this byte may have to be unquoted or trimmed."""
    return bool((byte <= _QUOTE) | (byte == 0xC2) | (byte == 0xA0))


@inline
def _split_bare_line(
    data: Array, opening: Word, delimiter: Word, starts: Array, stops: Array, record: Word
) -> tuple[int, int]:
    """Cut a line none of whose fields is empty, quoted or padded, as most are not.

    Return its number of fields, or 0 for any other line, and the place of its LF. One mask gives
    several fields' ends, so that no field has to wait for the one before.
    """
    fields = 0
    start = block = opening
    while True:
        ends = bytes_equal(data, block, delimiter) | bytes_equal(data, block, _LF)
        while ends:
            stop = block + np.int64(trailing_zeros(ends))
            ends &= ends - np.uint32(1)
            if stop == start:
                return 0, 0
            if _may_be_padding(data[u64(start)]) | _may_be_padding(data[u64(stop - 1)]):
                return 0, 0
            if fields < len(starts):
                starts[u64(fields), u64(record)] = start
                stops[u64(fields), u64(record)] = stop
            fields += 1
            if data[u64(stop)] == _LF:
                return fields, stop
            start = stop + 1
        block += MASK_BYTES


@inline
def _end_record(
    starts: Array, stops: Array, records: Array, record: Word, facts: tuple[Word, ...], fields: Word
) -> None:
    """Empty the fields that a record lacks, and store its line, filled, sign and fields."""
    for missing in range(fields, len(starts)):
        starts[u64(missing), u64(record)] = 0
        stops[u64(missing), u64(record)] = 0
    for row in range(len(facts)):
        records[row, u64(record)] = facts[row]


@kernel
def count_lines(data: Array) -> int:
    lines = 0
    for at in range(0, len(data), MASK_BYTES):
        lines += count_ones(bytes_equal(data, at, _LF))
    return lines


@kernel
def split(
    data: Array,
    delimiter: int,
    comments: Array,
    loose: bool,
    has_quotes: bool,
    starts: Array,
    stops: Array,
    records: Array,
) -> tuple[int, int, int, int]:
    """Find the first fields of each record. Return (status, records, bytes used, next line).

    `comments` flags the bytes that open a comment line. `loose` is for edge lists: a line
    may open with + or -, and one without the delimiter is cut at blanks.
    """
    at = size = line = 0
    # After a line that is not bare, the next few are not tried, since they are probably alike.
    next_try = 0 if delimiter != BLANKS and not loose else len(data)
    while at < len(data):
        if line >= next_try and not comments[data[u64(at)]]:
            fields, end = _split_bare_line(data, at, delimiter, starts, stops, size)
            if fields:
                _end_record(starts, stops, records, size, (line, fields, 1, fields), fields)
                size += 1
                at = end + 1
                line += 1
                continue
            next_try = line + 8
        opening, first_line, fields, filled, sign, is_signed = at, line, 0, 0, 1, False
        at = _skip_blanks(data, at, BLANKS if loose else delimiter)
        byte = data[u64(at)]
        if comments[byte]:
            at = _line_end(data, at)
        elif loose and (byte == _PLUS or byte == _MINUS) and _is_blank(data[u64(at + 1)]):
            sign = 1 if byte == _PLUS else -1
            at, is_signed = _skip_blanks(data, at + 1, BLANKS), True
        cut = BLANKS if loose and delimiter and not _holds(data, at, delimiter) else delimiter
        is_followed = False
        while data[u64(at)] != _LF:
            start, stop, end = at, -1, 0
            if data[u64(at)] == _QUOTE and has_quotes:
                status, stop, end, breaks = _quoted(data, at, BLANKS if loose else cut, fields)
                if status != COMPLETE:
                    return status, size, opening, first_line
                line += breaks
            if stop >= 0:
                start = min(_skip_blanks(data, start + 1, BLANKS), stop)
                at = end
            else:
                at = stop = _field_end(data, at, cut)
            stop = _trim(data, start, stop)
            if fields < len(starts):
                starts[u64(fields), u64(size)], stops[u64(fields), u64(size)] = start, stop
            fields += 1
            filled = fields if stop > start else filled
            is_followed = data[u64(at)] == cut
            at = _skip_blanks(data, at + is_followed, cut)
        if filled or is_signed:
            facts = first_line, filled, sign, fields + is_followed
            _end_record(starts, stops, records, size, facts, fields)
            size += 1
        at += 1
        line += 1
    return COMPLETE, size, at, line


@kernel
def read_integers(data: Array, starts: Array, stops: Array, values: Array) -> int:
    """Parse signed whole numbers. Return the first row that is not one, or -1."""
    for row in range(len(starts)):
        start, stop, value = np.int64(starts[row]), np.int64(stops[row]), 0
        negative = data[start] == _MINUS
        start += negative or data[start] == _PLUS
        if not 0 < stop - start <= 18:
            return row
        for at in range(start, stop):
            if not _ZERO <= data[u64(at)] <= _ZERO + 9:
                return row
            value = 10 * value + int(data[u64(at)]) - _ZERO
        values[row] = -value if negative else value
    return -1


@kernel
def rows_starting_with(data: Array, starts: Array, stops: Array, prefix: Array) -> Array:
    rows, size = np.empty(len(starts), np.int64), 0
    for row in range(len(starts)):
        matched, most = 0, min(stops[row] - starts[row], len(prefix))
        while matched < most and data[u64(starts[row] + matched)] == prefix[matched]:
            matched += 1
        rows[size] = row
        size += matched == len(prefix)
    return rows[:size]


@kernel
def hash_fields(data: Array, starts: Array, stops: Array) -> Array:
    """A quick hash of each field, good enough to tell a few values apart."""
    hashes = np.empty(len(starts), np.int64)
    for row in range(len(starts)):
        at = np.int64(starts[row])
        stop = np.int64(stops[row])
        hashed = u64(stop - at) * u64(0x9E3779B97F4A7C15)
        while at + 8 < stop:
            hashed = mix64(hashed ^ load_word(data, at))
            at += 8
        half = u64(4 * (at + 8 - stop))  # In two steps, since a shift by 64 is undefined.
        hashes[row] = hashed + (load_word(data, at) << half << half)
    return hashes


@kernel
def copy_fields(data: Array, starts: Array, stops: Array, table: Array) -> None:
    for row in range(len(starts)):
        for i in range(min(stops[row] - starts[row], table.shape[1])):
            table[row, i] = data[starts[row] + i]


@kernel
def split_words(data: Array, comment: int) -> tuple[Array, Array]:
    """Every word of every line, as rows (start, stop, line), and which lines are comments."""
    words = np.empty((3, len(data) // 2 + 1), np.int32)
    is_comment = np.zeros(len(data), np.bool_)
    at = size = line = 0
    while at < len(data):
        at = _skip_blanks(data, at, BLANKS)
        if data[at] == comment:
            is_comment[line] = True
            at = _line_end(data, at)
        while data[u64(at)] != _LF:
            stop = _field_end(data, at, BLANKS)
            words[0, size], words[1, size], words[2, size] = at, stop, line
            size += 1
            at = _skip_blanks(data, stop, BLANKS)
        at += 1
        line += 1
    return words[:, :size], is_comment[:line]


@kernel
def split_cells(data: Array, delimiter: int, comments: Array) -> tuple[Array, int]:
    """Every field of every line as rows (start, stop, line, place in it), and the lines in all.

    Fields may be quoted, within one line. Between blanks, a comment may also follow them.
    """
    cells = np.empty((4, len(data)), np.int32)
    at = size = line = 0
    while at < len(data):
        at, place = _skip_blanks(data, at, delimiter), 0
        while data[u64(at)] != _LF or (
            place and delimiter != BLANKS and data[u64(at - 1)] == delimiter
        ):
            ends_line = delimiter == BLANKS and data[u64(at + 1)] == _SPACE
            if comments[data[u64(at)]] and (place == 0 or ends_line):
                at = _line_end(data, at)
                break
            start, stop, end = at, -1, 0
            if data[u64(at)] == _QUOTE:
                _, stop, end, _ = _quoted(data[: _line_end(data, at) + 1], at, delimiter, place)
            if stop >= 0:
                start, at = start + 1, end
            else:
                at = stop = _field_end(data, at, delimiter)
            cells[0, size], cells[1, size] = start, _trim(data, start, stop)
            cells[2, size], cells[3, size] = line, place
            size, place = size + 1, place + 1
            if data[u64(at)] == _LF:
                break
            at = _skip_blanks(data, at + (data[u64(at)] == delimiter), delimiter)
        at, line = at + 1, line + 1
    return cells[:, :size], line
