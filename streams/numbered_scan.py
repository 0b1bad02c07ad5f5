"""The rows of a scan for labels, kept as numbers so that the next pass need not read them again."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bisketch.core.jit import Array
from bisketch.streams.updates.batch import Batch

#: Beyond so many rows, of 8 to 20 bytes each, they are dropped and the source is read again.
MOST_ROWS = 1 << 23


class NumberedScan:
    """Labels are numbered as they first come, and get their final numbers once all are known."""

    def __init__(self) -> None:
        self._pieces: list[tuple[Array, Array, Array | None, Any]] | None = []
        self._rows, self.skipped = 0, 0
        #: For each number of arrival, the label's number in the vertex set.
        self.final_numbers: Array | None = None

    @property
    def is_whole(self) -> bool:
        return self._pieces is not None and self.final_numbers is not None

    def keep(self, u: Array | None, v: Array | None, delta: Array | None, line: Any) -> None:
        """An end is None if the scan did not number it."""
        self._rows += 0 if u is None else len(u)
        if u is None or v is None or self._rows > MOST_ROWS:
            self._pieces = None
        elif self._pieces is not None:
            if line is not None:  # Most often the lines simply follow each other.
                is_run = len(line) > 0 and line[-1] - line[0] == len(line) - 1
                line = int(line[0]) if is_run else line.copy()
            self._pieces.append((u, v, delta, line))

    def batches(self) -> Iterator[Batch]:
        """One pass, which frees each piece as it goes."""
        assert self._pieces is not None
        assert self.final_numbers is not None
        pieces, self._pieces, numbers = (
            self._pieces[::-1],
            None,
            self.final_numbers.astype(np.uint32),
        )
        while pieces:
            u, v, delta, line = pieces.pop()
            delta = np.ones(len(u), np.int32) if delta is None else delta
            line = np.arange(line, line + len(u)) if isinstance(line, int) else line
            yield Batch(numbers.take(u), numbers.take(v), delta, None, line)
