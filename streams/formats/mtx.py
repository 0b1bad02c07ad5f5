"""Matrix Market: a banner, `rows cols entries`, then `i j [value]`. A zero is no edge."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.files.lines import Text
from bisketch.streams.options import ReadOptions
from bisketch.streams.rows.source import Rows
from bisketch.streams.text.fields import Dialect, Fields
from bisketch.streams.text.shapes import ids_within
from bisketch.streams.text.source import TextSource, content_lines, on_side
from bisketch.streams.vertices.labels import LEFT, RIGHT


def _banner(text: Text) -> list[str]:
    words = next((line for line in text.sample if line.strip()), "").lower().lstrip("% ").split()
    return words if words[:1] == ["matrixmarket"] else []


def _size_line(text: Text) -> tuple[int, list[str]]:
    """Network Repository hides some behind a %, and then the first plain line is an entry."""
    lines = list(islice(content_lines(text, "%"), 500))
    number, words = lines[0] if lines else (len(text.sample) + 1, [])
    above = text.sample[number - 2].lstrip("% ").split() if number > 2 else []
    entries = [entry for _, entry in lines]

    def fits(sizes: list[str], rows: list[list[str]]) -> bool:
        if len(sizes) != 3 or not all(word.isdecimal() and len(word) < 19 for word in sizes):
            return False
        return int(sizes[2]) >= len(rows) and ids_within(rows, max(map(int, sizes[:2])))

    return (
        (number - 1, above)
        if fits(above, entries) and not fits(words, entries[1:])
        else (number, words)
    )


class MatrixMarket(TextSource):
    format = "mtx"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        super().__init__(text, options)
        banner = _banner(text)
        if "array" in banner:
            raise text.error(1, "this matrix is dense; save it in coordinate form")
        self._size_line, words = _size_line(text)
        shape = self.header_numbers(self._size_line, words, "rows cols entries", 3)
        rows, columns, self._stated = shape[:3]
        self._bipartite = rows != columns
        self.declare(self._size_line, rows, right=columns if self._bipartite else None)
        self._values = 0 if "pattern" in banner else 2 if "complex" in banner else 1
        self.fix_columns((0, 1))

    @staticmethod
    def recognises(text: Text) -> bool:
        return bool(_banner(text))

    def rows(self) -> Iterator[Rows]:
        found = 0
        for fields in self.records(Dialect(skip_lines=self._size_line), 2 + self._values):
            found += len(fields)
            fields = fields.select(self._non_zero(fields))
            u, v = (
                on_side(fields.integers(column, "an index"), side if self._bipartite else None)
                for column, side in enumerate((LEFT, RIGHT))
            )
            yield self.make_rows(fields, u, v)
        self.check_count(self._stated, found, "entries")

    def _non_zero(self, fields: Fields) -> Array:
        if not self._values or not fields.lengths(2).any():
            return np.ones(len(fields), bool)
        non_zero = np.zeros(len(fields), bool)
        for column in range(2, 2 + self._values):
            # By spelling, since 1e-400 is no zero and Fortran writes 1.0D+00.
            values = np.strings.lstrip(fields.strings(column, "a value"), b"+-0.,")
            non_zero |= ~np.isin(values.astype("S1"), [b"", b"e", b"E", b"d", b"D"])
        return non_zero
