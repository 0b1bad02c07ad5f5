"""Count the values of a column that has only a few."""

from typing import NamedTuple

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, kernel
from bisketch.streams.doubts.evidence import Cells, Row

#: Stands for every value of a column that has too many. No cell of a file can hold it.
FILLED = "\0"
_SLOT_BITS = 10


class RowGroups(NamedTuple):
    """The rows of a piece, grouped by their cells in one column."""

    of_rows: Array
    #: Each group's first row, and its number of rows.
    firsts: Array
    counts: Array


class ValueCounts:
    """The values of one column, numbered as they come. The empty cell has the number 0.

    Once there are more than `most`, it tells only empty cells from those that are `FILLED`.
    """

    def __init__(self, column: int, most: int, rows_before: int = 0) -> None:
        self.column = column
        self._most = most
        #: How many rows have each value, in the order of the values' numbers.
        self._counts = {"": rows_before}
        #: The first row with each value.
        self.first_rows: dict[str, Row] = {}

    @property
    def counts(self) -> dict[str, int]:
        return {value: count for value, count in self._counts.items() if count}

    @property
    def texts(self) -> list[str]:
        """The value that has each number."""
        return list(self._counts)

    @property
    def are_many(self) -> bool:
        return FILLED in self._counts

    def group(self, piece: Cells) -> RowGroups:
        """Group a piece's rows by their cells."""
        if not self.are_many:
            groups = RowGroups(*_group(piece.keys(self.column), self._most + 1))
            if len(groups.firsts):
                return groups
            self._give_up()
        return RowGroups(*_group(piece.blanks(self.column).astype(np.int64), 2))

    def add(self, first_rows: list[Row], counts: list[int]) -> Array:
        """Count some groups of rows, each given by its first. Return each group's number."""
        texts = [row.cell(self.column) for row in first_rows]
        if len({*self._counts, *texts}) > self._most + 1:
            self._give_up()
        if self.are_many:
            texts = [FILLED if text else "" for text in texts]
        for text, row, count in zip(texts, first_rows, counts, strict=True):
            self._counts[text] = self._counts.get(text, 0) + count
            if row.cells:
                self.first_rows.setdefault(text, row)
        numbers = self.texts
        return np.array([numbers.index(text) for text in texts], np.uint8)

    def extend(self, later: "ValueCounts") -> Array:
        """Add the values of later rows. Return this one's number for each of theirs."""
        if later.are_many:
            self._give_up()
        # Rows from before a record's key first came have no first row of their own.
        rows = [later.first_rows.get(text, Row("", "", [])) for text in later.texts]
        return self.add(rows, [later.counts.get(text, 0) for text in later.texts])

    def _give_up(self) -> None:
        filled = [row for value, row in self.first_rows.items() if value]
        if filled:
            self.first_rows.setdefault(FILLED, filled[0])
        blanks = self._counts[""]
        self._counts = {"": blanks, FILLED: sum(self._counts.values()) - blanks}


@kernel
def _group(keys: Array, most: int) -> tuple[Array, Array, Array]:
    """The fields of `RowGroups`, with no group at all if there would be more than `most`."""
    of_rows = np.empty(len(keys), np.uint8)
    firsts = np.empty(most, np.int64)
    counts = np.zeros(most, np.int64)
    # A hash table, in which each slot holds a key and its group.
    slot_keys = np.zeros(1 << _SLOT_BITS, np.int64)
    slot_groups = np.full(1 << _SLOT_BITS, -1, np.int8)
    size = 0
    for row in range(len(keys)):
        key = keys[row]
        slot = u64(key) * u64(0x9E3779B97F4A7C15) >> u64(64 - _SLOT_BITS)
        while slot_groups[slot] >= 0 and slot_keys[slot] != key:
            slot = (slot + u64(1)) & u64(len(slot_keys) - 1)
        if slot_groups[slot] < 0:
            if size == most:
                return of_rows, firsts[:0], counts[:0]
            slot_keys[slot] = key
            slot_groups[slot] = size
            firsts[size] = row
            size += 1
        of_rows[row] = slot_groups[slot]
        counts[u64(slot_groups[slot])] += 1
    return of_rows, firsts[:size], counts[:size]
