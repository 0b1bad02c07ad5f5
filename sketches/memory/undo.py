"""Add a stream to large counters whole or not at all, without a second copy in memory."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np

from bisketch.sketches.memory.counters import CounterSketch
from bisketch.streams.updates.batch import Batch


class Undo:
    """An undo log for a dense sketch.

    Adds batches, and remembers enough to take them out again.

    An empty sketch is simply cleared. Otherwise the batches are subtracted: read
    `again` if that is possible, or else kept until they weigh a quarter of the counters, which
    then go to a temporary file.
    """

    def __init__(
        self, sketch: CounterSketch, is_empty: bool, again: Iterable[Batch] | None
    ) -> None:
        self._sketch, self._again, self._is_empty = sketch, again, is_empty
        self._keeps = not is_empty and again is None
        self._kept: list[Batch] = []
        self._backup: IO[bytes] | None = None
        self.rows = 0

    def add(self, batch: Batch) -> None:
        if self._keeps and 48 * (self.rows + len(batch)) > self._sketch.nbytes:
            self._back_up()
        self._sketch.add(batch)
        self.rows += len(batch)
        if self._keeps:
            self._kept.append(-Batch(batch.u.copy(), batch.v.copy(), batch.delta))

    def revert(self) -> None:
        body = self._sketch
        if self._is_empty:
            body.clear()
            return
        if self._backup is not None:
            self._backup.seek(0)
            body.counters.clear()
            body.restore([np.load(self._backup) for _ in body.plan.blocks])
        body.add_all(self._kept if self._again is None else self._negated(iter(self._again)))

    def close(self) -> None:
        if self._backup is not None:
            self._backup.close()

    def _back_up(self) -> None:
        with ExitStack() as stack:
            file = stack.enter_context(tempfile.TemporaryFile())
            for table in self._sketch.counters:
                np.save(file, table)
            file.flush()
            stack.pop_all()
        self._backup, self._keeps = file, False

    def _negated(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        left = self.rows
        while left:
            yield -(batch := next(batches))
            left -= len(batch)
