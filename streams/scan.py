"""A first pass that finds which labels appear."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .jit import Array, kernel
from .key_table import KeyTable
from .labels import Labels, natural
from .source import Source
from .vertices import LabelTable, VertexSet, table_of

#: Integers below this are marked in a bitmap of 16 MiB at most, which beats a hash table.
_BITMAP_BITS = 1 << 27


def scan_labels(sources: Sequence[Source]) -> VertexSet:
    """A file's labels are integers if all of them spell integers, and otherwise all text."""
    bitmap = np.zeros(_BITMAP_BITS // 8, np.uint8)
    seen, integers = KeyTable(), [np.empty(0, np.int64)]
    others: list[Any] = []
    for rows in (rows for source in sources for rows in source.rows()):
        for labels in (rows.u, rows.v):
            if labels.tags is not None or labels.spell is not None:
                others += labels.originals(seen.insert(labels))
            elif not _mark(bitmap, values := np.require(labels.values, np.int64, ["C", "A", "W"])):
                integers.append(values[seen.insert(Labels(values))])
    used = np.flatnonzero(bitmap)
    byte, bit = np.nonzero(np.unpackbits(bitmap[used, None], axis=1, bitorder="little"))
    numbers = np.concatenate([8 * used[byte] + bit, *integers])
    if not others:
        return table_of(numbers)
    if not all(source.is_file for source in sources):
        unseen = numbers[seen.insert(Labels(numbers))]
        return table_of([*np.union1d(unseen, np.concatenate(integers)).tolist(), *others])
    ordered = natural(sorted({*map(str, numbers.tolist()), *others} if len(numbers) else others))
    return LabelTable(ordered) if isinstance(ordered[0], str) else table_of(ordered)


@kernel
def _mark(bitmap: Array, values: Array) -> bool:
    """Set the bits of the values, and say whether all of them fit."""
    for i in range(len(values)):
        value = np.uint64(values[i])
        if value >= _BITMAP_BITS:
            return False
        bitmap[value >> np.uint64(3)] |= np.uint8(1) << np.uint8(value & np.uint64(7))
    return True
