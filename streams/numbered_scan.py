"""The rows of a scan for labels, kept as numbers so that the next pass need not read them again."""

from collections.abc import Iterator

import numpy as np

from bisketch.core.jit import Array

from .updates.batch import Batch

#: Beyond so many rows, of 8 or 12 bytes each, they are dropped and the source is read again.
MOST_ROWS = 1 << 23


class NumberedScan:
    """Labels are numbered as they first come, and get their final numbers once all are known."""

    def __init__(self) -> None:
        self._pieces: list[tuple[Array, Array, Array | None]] | None = []
        self._rows, self.skipped = 0, 0
        #: For each number of arrival, the label's number in the vertex set.
        self.final_numbers: Array | None = None

    @property
    def is_whole(self) -> bool:
        return self._pieces is not None and self.final_numbers is not None

    def keep(self, u: Array | None, v: Array | None, delta: Array | None) -> None:
        """An end is None if the scan did not number it."""
        self._rows += 0 if u is None else len(u)
        if u is None or v is None or self._rows > MOST_ROWS:
            self._pieces = None
        elif self._pieces is not None:
            self._pieces.append((u, v, delta))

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
            u, v, delta = pieces.pop()
            yield Batch(
                numbers.take(u),
                numbers.take(v),
                np.ones(len(u), np.int32) if delta is None else delta,
            )
