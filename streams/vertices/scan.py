"""A first pass that finds which labels appear."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bisketch.core.jit import Array, count_ones, kernel, trailing_zeros
from bisketch.streams.vertices.key_table import KeyTable
from bisketch.streams.vertices.labels import Labels, label_text, natural
from bisketch.streams.vertices.packed_texts import PackedTexts, gathered
from bisketch.streams.vertices.sets import LabelTable, VertexSet, table_of

#: Integers below this are marked in a bitmap of 16 MiB at most, which beats a hash table.
_BITMAP_BITS = 1 << 27


class LabelScan:
    """The labels seen so far.

    With `as_text`, as for a file, labels are integers if all spell integers, and else all text.
    """

    #: Once it is finished: the final number for each that `add` gave, if those still hold.
    final_numbers: Array | None = None
    #: Once it is finished: the text of all the labels, unless they are all integers.
    texts: PackedTexts | None = None

    def __init__(self, as_text: bool) -> None:
        self._as_text, self._bitmap = as_text, np.zeros(_BITMAP_BITS // 8, np.uint8)
        self._seen, self._large, self._integers = KeyTable(), KeyTable(), [np.empty(0, np.int64)]
        # The labels of columns with text: as they came or, with `as_text`, each before a NUL.
        self._others: list[Any] = []
        self._text = bytearray()

    def add(self, labels: Labels) -> Array | None:
        """For a column with text, return each label's number in the order of arrival."""
        if labels.tags is not None or labels.spell is not None:
            numbers, fresh = self._seen.numbered(labels)
            if self._as_text:
                self._text += _texts(labels, fresh)
            else:
                self._others += labels.originals(fresh)
            return numbers
        if not _mark(self._bitmap, values := np.require(labels.values, np.int64, ["C", "A", "W"])):
            self._integers.append(values[self._large.insert(Labels(values))])
        return None if len(labels) else np.empty(0, np.uint32)

    def finished(self) -> VertexSet:
        bitmap, seen = self._bitmap, self._seen
        in_use = bitmap[: 8 * np.flatnonzero(bitmap.view(np.uint64) != 0).max(initial=0) + 8]
        numbers = np.concatenate([_marked(in_use), *self._integers])
        if not seen.size:
            return table_of(numbers)
        unseen = seen.insert(Labels(numbers))
        if not self._as_text:
            found = [*numbers[unseen].tolist(), *self._others]
            self.texts = pack_labels(found)
            return table_of(found)
        self._text += _texts(Labels(numbers), unseen)
        texts = PackedTexts.of(self._text, seen.size)
        if texts.has_integer() and not isinstance((spelled := natural(texts.tolist()))[0], str):
            return table_of(spelled)
        self.texts = texts
        order = texts.argsort()
        self.final_numbers = ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        seen.renumber(ranks)
        return LabelTable(texts[order], seen)


def pack_labels(labels: Iterable[Any]) -> PackedTexts:
    """The text of those labels that are text or integers."""
    return PackedTexts.from_texts([str(x) for x in labels if isinstance(x, str | int)])


def _texts(labels: Labels, rows: Array) -> bytes:
    if labels.locate is not None:
        return gathered(*labels.locate(rows)).tobytes()
    text = "".join(f"{label_text(label)}\0" for label in labels.originals(rows))
    return text.encode("utf-8", "surrogatepass")


@kernel
def _mark(bitmap: Array, values: Array) -> bool:
    """Set the bits of the values, and say whether all of them fit."""
    for i in range(len(values)):
        value = np.uint64(values[i])
        if value >= _BITMAP_BITS:
            return False
        bitmap[value >> np.uint64(3)] |= np.uint8(1) << np.uint8(value & np.uint64(7))
    return True


@kernel
def _marked(bitmap: Array) -> Array:
    size = 0
    for byte in bitmap:
        size += count_ones(byte)
    values, size = np.empty(size, np.int64), 0
    for at in range(len(bitmap)):
        bits = np.int64(bitmap[at])
        while bits:
            values[size] = 8 * at + trailing_zeros(bits)
            bits, size = bits & (bits - 1), size + 1
    return values
