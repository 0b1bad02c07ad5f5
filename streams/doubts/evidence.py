"""The rows that a doubt shows, and what the pieces of a table must offer to give them."""

from typing import NamedTuple, Protocol, Self

from bisketch.core.jit import Array
from bisketch.streams.vertices.labels import Labels


class Row(NamedTuple):
    """One row of a table, as text."""

    #: The name of its file or frame.
    table: str
    #: Such as "line 7". It is empty in a range of bytes, whose lines cannot be numbered.
    place: str
    #: A very long row of a text file keeps only its first cells.
    cells: list[str]
    #: In a text file: how many cells it has, and how many up to the last one that is not empty.
    width: int = 0
    filled: int = 0

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class ShownRows(Protocol):
    """A piece of a table that can show its rows."""

    def __len__(self) -> int: ...

    def rows_at(self, rows: Array) -> list[Row]:
        """Some rows as text."""

    def find_extreme_lengths(self) -> list[int]:
        """The first of its longest rows and the first of its shortest, if rows can differ so."""


class Cells(ShownRows, Protocol):
    """A piece of a table that is also cut into its columns."""

    def select(self, rows: Array) -> Self: ...
    def blanks(self, column: int) -> Array: ...

    def keys(self, column: int) -> Labels:
        """A key for each cell, such that equal cells have equal keys."""
