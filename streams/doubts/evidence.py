"""The rows that a doubt shows, and what the pieces of a table must offer to give them."""

from typing import NamedTuple, Protocol

from bisketch.core.jit import Array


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


class Lengths(NamedTuple):
    """The first of a piece's longest rows and the first of its shortest, as `Row` counts cells."""

    longest: int
    most_filled: int
    shortest: int
    least_width: int


class Cells(Protocol):
    """A piece of a table, as a summary needs it."""

    def __len__(self) -> int: ...
    def blanks(self, column: int) -> Array: ...

    def keys(self, column: int) -> Array:
        """An int64 for each cell, such that equal cells have equal ones."""

    def rows_at(self, rows: Array) -> list[Row]:
        """Some rows as text."""

    def measure_lengths(self) -> Lengths | None:
        """None, if its rows cannot differ in length."""
