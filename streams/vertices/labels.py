"""Columns of vertex labels, reduced to fixed-size keys that kernels can look up.

A label is its text. The integer 7 and the text "7" are one label, and "007" is another.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import Array, Word, inline, kernel, load_word, padded
from bisketch.core.pickles import Restorable

#: A key's tag says what its value is: an integer, a bipartite id such as L3 or R5, or, for
#: any other tag, 64 bits of the text's MurmurHash3, of which the tag holds 31 more.
INTEGER, LEFT, RIGHT = 0, 1, 2
_TEXT = 1 << 31
_LEFT_MARK, _RIGHT_MARK, _NINE = b"LR9"
_INTEGER_TEXT = re.compile(r"0|-?[1-9][0-9]{0,3999}")


@attrs.frozen(eq=False, slots=False)
class Labels(Restorable):
    values: Array
    #: None when every label is an integer.
    tags: Array | None = None
    #: Gives some rows' labels as the user wrote or passed them.
    spell: Callable[[Array], list[Any]] | None = None
    #: Where every label is a string: gives a UTF-8 text, and some rows' starts and stops in it.
    locate: Callable[[Array], tuple[Array, Array, Array]] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def originals(self, rows: Array) -> list[Any]:
        if self.spell is not None:
            return self.spell(rows)
        if self.tags is None:
            return list(self.values[rows].tolist())
        sides = zip(self.tags[rows].tolist(), self.values[rows].tolist(), strict=True)
        return [("", "L", "R")[tag] + str(value) for tag, value in sides]

    def window(self, start: int, stop: int) -> "Labels":
        """Some rows of the column. A column of one label repeats it as far as needed."""
        if len(self) == 1:
            return self.take(np.zeros(stop - start, np.int64))
        return self._select(slice(start, stop), lambda rows: start + rows)

    def take(self, rows: Array) -> "Labels":
        return self._select(rows, rows.take)

    def _select(self, chosen: Array | slice, to_own_rows: Callable[[Array], Array]) -> "Labels":
        locate = self.locate
        return Labels(
            self.values[chosen],
            None if self.tags is None else self.tags[chosen],
            None if self.spell is None else lambda rows: self.originals(to_own_rows(rows)),
            None if locate is None else lambda rows: locate(to_own_rows(rows)),
        )

    def quote(self, row: int) -> str:
        return excerpt(self.originals(np.array([row]))[0])

    @staticmethod
    def from_bytes(data: Array, starts: Array, stops: Array) -> "Labels":
        """Labels that are slices of `padded` UTF-8 text."""
        values, tags = np.empty(len(starts), np.int64), np.empty(len(starts), np.uint32)
        if not _key_fields(data, starts, stops, values, tags):
            return Labels(values)

        def spell(rows: Array) -> list[str]:
            view = data.data
            spans = zip(starts[rows].tolist(), stops[rows].tolist(), strict=True)
            return [str(view[start:stop], "utf-8", "surrogatepass") for start, stop in spans]

        return Labels(values, tags, spell, lambda rows: (data, starts[rows], stops[rows]))

    @staticmethod
    def from_texts(texts: Sequence[str]) -> "Labels":
        data = padded("\0".join([*texts, ""]).encode("utf-8", "surrogatepass"))
        stops = np.flatnonzero(data == 0)
        if len(stops) != len(texts):
            raise InputError("a vertex label holds a NUL character")
        return Labels.from_bytes(data, np.r_[0, stops + 1][:-1], stops)

    @staticmethod
    def from_objects(column: Any) -> "Labels":
        """Labels from one Python or NumPy value, or from a sequence of them."""
        if isinstance(column, str | bytes):  # NumPy would drop a final NUL.
            column = [column]
        if not isinstance(column, list | tuple):
            if np.ma.is_masked(column):
                raise InputError("a vertex is masked; drop the rows with missing values")
            array = np.atleast_1d(np.asarray(column))
            array = array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
            if array.ndim != 1:
                raise InputError(f"expected one column of vertices, not shape {array.shape}")
            if array.dtype.kind == "i" or (array.dtype.kind == "u" and array.itemsize < 8):
                return Labels(array)
            if array.dtype.kind == "u" and array.max(initial=0) < 2**63:
                return Labels(array.astype(np.int64))
            column = array.tolist()
        kinds = set(map(type, column))
        if kinds <= {int} and all(abs(f(column, default=0)) < 2**63 for f in (min, max)):
            return Labels(np.array(column, np.int64))
        are_strings = kinds == {str}
        keys = Labels.from_texts(column if are_strings else [label_text(x) for x in column])
        return attrs.evolve(
            keys,
            spell=lambda rows: [column[row] for row in rows.tolist()],
            locate=keys.locate if are_strings else None,
        )


def label_text(label: object) -> str:
    if type(label) is str or type(label) is int:
        return str(label)
    is_label = isinstance(label, Hashable) and not isinstance(label, Iterator)
    if (
        not is_label
        or isinstance(label, float | bool | np.floating | np.bool_)
        or is_missing(label)
    ):
        raise InputError(
            f"the vertex {excerpt(label)} is a {type(label).__name__}; vertices are integers or "
            "text, so drop missing values and convert floats, which round large ids"
        )
    return label.decode("utf-8", "backslashreplace") if isinstance(label, bytes) else str(label)


def is_missing(label: Any) -> bool:
    """None, or any library's stand-in: those are unequal to themselves, or refuse to say."""
    if label is None or label is np.ma.masked or getattr(label, "is_valid", None) is False:
        return True
    try:
        return bool(label != label)
    except (TypeError, ArithmeticError):
        return True
    except ValueError:  # An array.
        return False


def natural(texts: list[str]) -> list[Any]:
    """The labels as integers if all of them are, and otherwise as they came."""
    return [int(text) for text in texts] if all(map(_INTEGER_TEXT.fullmatch, texts)) else texts


@inline
def read_integer(data: Array, start: Word, stop: Word) -> tuple[bool, Word]:
    """Whether the slice is an int64 written in the one usual way, and its value."""
    negative = start < stop and data[u64(start)] == ord("-")
    start += negative
    if not 0 < stop - start <= 19 or (data[u64(start)] == ord("0") and stop - start + negative > 1):
        return False, 0
    value = u64(0)
    for at in range(start, stop):
        digit = u64(data[u64(at)]) - u64(ord("0"))
        if digit > u64(9):
            return False, 0
        value = value * u64(10) + digit
    if value > u64(2**63 - 1) + u64(negative):
        return False, 0
    return True, -np.int64(value) if negative else np.int64(value)


@inline
def _rotate(x: Word, by: int) -> Word:
    return x << u64(by) | x >> u64(64 - by)


@inline
def _load(data: Array, start: Word, stop: Word) -> Word:
    """Up to eight bytes of a slice."""
    half = u64(4 * min(max(stop - start, 0), 8))  # In two steps, since a shift by 64 is undefined.
    return load_word(data, start) & ((u64(1) << half << half) - u64(1))


@inline
def _scrambled(low: Word, high: Word) -> tuple[Word, Word]:
    c1, c2 = u64(0x87C37B91114253D5), u64(0x4CF5AD432745937F)
    return _rotate(low * c1, 31) * c2, _rotate(high * c2, 33) * c1


@inline
def _murmur3(data: Array, start: Word, stop: Word) -> tuple[Word, Word]:
    """`mmh3.hash64` of a slice, without a Python call for each label."""
    h1 = h2 = u64(0)
    at = start
    while at + 16 <= stop:
        k1, k2 = _scrambled(load_word(data, at), load_word(data, at + 8))
        h1 = (_rotate(h1 ^ k1, 27) + h2) * u64(5) + u64(0x52DCE729)
        h2 = (_rotate(h2 ^ k2, 31) + h1) * u64(5) + u64(0x38495AB5)
        at += 16
    k1, k2 = _scrambled(_load(data, at, stop), _load(data, at + 8, stop))
    h1 ^= k1 ^ u64(stop - start)
    h2 ^= k2 ^ u64(stop - start)
    h1 += h2
    h2 = mix64(h2 + h1)
    h1 = mix64(h1) + h2
    return h1, h2 + h1


@kernel
def _key_fields(data: Array, starts: Array, stops: Array, values: Array, tags: Array) -> bool:
    """Fill in the keys, and say whether any label is not an integer."""
    any_text = False
    for i in range(len(starts)):
        start, stop, tag = np.int64(starts[i]), np.int64(stops[i]), INTEGER
        opening, numeric = data[u64(start)], False
        tag += LEFT * (opening == _LEFT_MARK) + RIGHT * (opening == _RIGHT_MARK)
        if (opening <= _NINE) | (tag != INTEGER):
            numeric, values[i] = read_integer(data, start + (tag != INTEGER), stop)
        if not numeric:
            first, second = _murmur3(data, start, stop)
            values[i], tag = np.int64(first), int(np.int64(second >> u64(33))) | _TEXT
        tags[i] = tag
        any_text |= tag != INTEGER
    return any_text
