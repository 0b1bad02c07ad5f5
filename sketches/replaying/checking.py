"""The part of `--check` that finds the first deletion of an absent edge."""

import attrs
import numpy as np

from bisketch.core.errors import AbsentEdgeError, excerpt
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import DynamicGraph


class AbsenceCheck:
    """A search for the first deletion of an absent edge.

    With `lateness`, a row is judged once no earlier one may come, and in the order of time.
    """

    def __init__(self, graph: DynamicGraph, stream: EdgeStream, lateness: float) -> None:
        self._graph, self._stream, self._lateness = graph, stream, lateness
        #: For a task that takes multiplicities below 0, it only keeps the graph.
        self.forgives = False
        self.unchecked: Batch | None = None

    def take(self, piece: Batch, before: int) -> None:
        if not self._lateness or piece.time is None:
            return self._judge(piece, before)
        if self.unchecked is not None:
            is_alike = (self.unchecked.line is None) == (piece.line is None)
            lines = np.zeros(len(self.unchecked), np.int64)  # A checkpoint keeps none.
            held = self.unchecked if is_alike else attrs.evolve(self.unchecked, line=lines)
            piece = Batch.join([held, piece])
        time = np.asarray(piece.time)
        is_due = time < time.max() - self._lateness
        self.unchecked = piece[~is_due]
        return self._judge_by_time(piece[is_due])

    def finish(self) -> None:
        if self.unchecked is not None:
            self._judge_by_time(self.unchecked)
            self.unchecked = None

    def _judge_by_time(self, rows: Batch) -> None:
        self._judge(rows[np.lexsort((rows.delta < 0, np.asarray(rows.time)))], None)

    def _judge(self, rows: Batch, before: int | None) -> None:
        if not self.forgives and (row := self._graph.first_absent_deletion(rows)) is not None:
            u, v = (excerpt(self._stream.vertex_set.labels(x[[row]])[0]) for x in (rows.u, rows.v))
            line = f", line {rows.line[row]}" if rows.line is not None and rows.line[row] else ""
            update = "an update" if before is None else f"update {before + row + 1}"
            raise AbsentEdgeError(
                f"{self._stream.source.name}{line}: {update} deletes the absent edge {u} - {v}; "
                "remove it, or insert the edge first. If the edges are a set, give --repeats ignore"
            )
        self._graph.apply(rows)
