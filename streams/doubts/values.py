"""Count the values of a column that has only a few."""

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.doubts.evidence import Cells, Row
from bisketch.streams.vertices.key_table import KeyTable

#: Stands for every value of a column that has too many. No cell of a file can hold it.
FILLED = "\0"


class Values:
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

    def group(self, piece: Cells) -> tuple[Array, Array]:
        """Group a piece's rows by their cells. Return each row's group, and each group's first."""
        if not self.are_many:
            groups, firsts = KeyTable().numbered(piece.keys(self.column))
            if len(firsts) <= self._most + 1:
                return groups, firsts
            self._give_up()
        is_blank = piece.blanks(self.column)
        groups = (is_blank != is_blank[0]).astype(np.uint32)
        return groups, np.unique([0, groups.argmax()])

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

    def extend(self, later: "Values") -> Array:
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
