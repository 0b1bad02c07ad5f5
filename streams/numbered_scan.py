"""The rows of a first pass, kept as numbers so that the next pass need not read them again."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.rows.source import Rows
from bisketch.streams.updates.batch import Batch

#: Beyond so many rows, of 8 to 20 bytes each, they are dropped and the source is read again.
MOST_ROWS = 1 << 23
#: Rows with times take 8 bytes more, and a replay is meant to need little memory.
_MOST_TIMED_ROWS = 1 << 21


class _Piece(NamedTuple):
    u: Array
    v: Array
    delta: Array | None
    time: Array | None
    #: Each row's line, or just the first if they follow each other, as they most often do.
    line: Array | int | None


class NumberedScan:
    """The rows of one pass.

    Unless it `is_numbered` already, its labels are numbered as they come, and renumbered once all
    are known.
    """

    def __init__(self, is_numbered: bool = False) -> None:
        self._is_numbered = is_numbered
        #: None once the rows have been given up or used.
        self._pieces: list[_Piece] | None = []
        self._rows = 0
        self.skipped = 0
        #: For each number of arrival, the label's number in the vertex set.
        self.final_numbers: Array | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_is_numbered" in state:
            return
        # An earlier release pickled it, and the pieces of that release had no times.
        self._is_numbered = False
        if state["_pieces"] is not None:
            self._pieces = [
                _Piece(u, v, delta, None, line) for u, v, delta, line in state["_pieces"]
            ]

    @property
    def is_whole(self) -> bool:
        """Whether it can stand in for a pass."""
        return self._pieces is not None and (self._is_numbered or self.final_numbers is not None)

    def give_up(self) -> None:
        """Drop every row, so that the source is read again."""
        self._pieces = None

    def keep(self, u: Array, v: Array, rows: Rows) -> None:
        """Keep further rows with these numbers for their ends, unless that makes too many rows."""
        self._rows += len(u)
        if self._rows > (MOST_ROWS if rows.time is None else _MOST_TIMED_ROWS):
            self.give_up()
        if self._pieces is not None:
            self._pieces.append(_Piece(u, v, rows.delta, rows.time, _shorten_lines(rows.line)))

    def batches(self, kind: type[Batch]) -> Iterator[Batch]:
        """One pass in batches of this kind, which frees each piece as it goes."""
        assert self._pieces is not None
        numbers = None if self.final_numbers is None else self.final_numbers.astype(np.uint32)
        remaining = self._pieces[::-1]
        self._pieces = None
        while remaining:
            u, v, delta, time, line = remaining.pop()
            if delta is None:
                delta = np.ones(len(u), np.int32)
            if isinstance(line, int):
                line = np.arange(line, line + len(u))
            if numbers is not None:
                u = numbers.take(u)
                v = numbers.take(v)
            yield kind(u, v, delta, time, line)


def _shorten_lines(lines: Array | None) -> Array | int | None:
    if lines is None:
        return None
    are_consecutive = len(lines) > 0 and lines[-1] - lines[0] == len(lines) - 1
    return int(lines[0]) if are_consecutive else lines.copy()
