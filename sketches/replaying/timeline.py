"""The state of a replay, and the points in the stream at which a result is due."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import AbsentEdgeError, InputError, excerpt
from bisketch.core.jit import Array
from bisketch.streams.options import Pace
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.updates.window import Window, latest_times
from bisketch.zoo.registry import blaming, task_named

from ..state import SketchState
from ..storage.saving import state_bytes

#: More results than this between two updates mean a stray time, or a span in the wrong unit.
_MOST_QUIET_RESULTS = 1_000_000
_NUMBERS = ("position", "digest", "updates", "latest", "period")


class Timeline:
    """Results are due every `pace.rows` updates, or at each multiple of `pace.seconds`.

    The result for a moment holds the updates up to and at it. It is due once the stream is more
    than `lateness` past that moment, and until then later updates wait.
    """

    def __init__(
        self,
        stream: EdgeStream,
        sketch: SketchState,
        pace: Pace,
        span: float | None,
        lateness: float,
        check: bool,
    ) -> None:
        self.sketch, self._stream, self._pace, self._lateness = sketch, stream, pace, lateness
        self._name = stream.source.name
        self._window = None if span is None else Window(span, lateness, self._name)
        #: Rows read, their digest if it is kept, and rows applied.
        self.position = self.digest = self.updates = 0
        self.latest: float | None = None
        #: The next result's moment is this multiple of the span.
        self.period: int | None = None
        self._waiting: list[Batch] = []
        # A window forgives deleting an expired edge, so the check needs the whole stream too.
        self._graphs = [
            DynamicGraph(stream.vertices) for _ in range(check * (1 + bool(span or pace.seconds)))
        ]

    def truth(self) -> Any:
        if not self._graphs:
            return None
        task = task_named(self.sketch.settings.task)
        with blaming(task):
            return task.shown_truth(self._graphs[-1], self.sketch.vertex_set, self.sketch.settings)

    def pieces(self, batch: Batch) -> Iterator[Batch]:
        """A batch, cut after each row that may complete a result. `take` each before the next."""
        rows, seconds = self._pace
        latest, complaint = np.zeros(len(batch)), None
        if self._window or seconds:
            before = -np.inf if self.latest is None else self.latest
            latest, complaint = latest_times(batch, before, self._lateness, self._name)
        start = 0
        while start < len(latest):
            if rows:
                stop = start + rows - self.position % rows
            elif self.period is None:
                stop = start + 1
            else:
                stop = 1 + int(np.searchsorted(latest, self._moment + self._lateness, "right"))
            stop = min(stop, len(latest))
            yield batch[start:stop]
            start = stop
        if complaint:
            raise complaint

    def take(self, piece: Batch) -> None:
        if self._graphs:
            _refuse_absent_deletion(self._graphs[0], piece, self._stream, self.position)
            self._graphs[0].apply(piece)
        self.position += len(piece)
        if piece.time is not None:
            self.latest = float(
                piece.time.max(initial=-np.inf if self.latest is None else self.latest)
            )
        if (span := self._pace.seconds) is None:
            self._apply(piece, self.latest)
            return
        assert piece.time is not None
        assert self.latest is not None
        first = math.ceil(piece.time.min() / span)
        self.period = first if self.period is None else min(self.period, first)
        if self.latest / span - self.period > _MOST_QUIET_RESULTS:
            raise InputError(
                f"{self._name}: update {self.position:,} comes over {_MOST_QUIET_RESULTS:,} spans "
                "after the one before; mend its time, or give --every a longer span"
            )
        self._waiting.append(Batch(piece.u, piece.v, piece.delta, piece.time))
        # Near the start, a late update may still open an earlier period.
        self._apply_until(
            min(self._moment, math.ceil((self.latest - self._lateness) / span) * span), None
        )

    def due(self, *, ended: bool = False) -> Iterator[float | None]:
        """Bring the sketch to each result that is due, and yield its time."""
        if self._pace.rows:
            is_on_beat = self.position > 0 and self.position % self._pace.rows == 0
            if is_on_beat != ended:
                yield self.latest
            return
        while self.period is not None and self.latest is not None:
            if self.latest <= self._moment + (0 if ended else self._lateness):
                break
            self._apply_until(self._moment, self._moment)
            yield self._moment
            self.period += 1
        if ended:
            self._apply_until(np.inf, self.latest)
            yield self.latest

    @property
    def _moment(self) -> float:
        assert self.period is not None
        assert self._pace.seconds is not None
        return self.period * self._pace.seconds

    def _apply_until(self, moment: float, now: float | None) -> None:
        if self._waiting:
            rows = Batch.join(self._waiting)
            ready = np.asarray(rows.time) <= moment
            self._waiting = [] if ready.all() else [rows[~ready]]
            if ready.any():
                # No result is due before `moment`, so what has expired by these rows stays so.
                self._apply(rows[ready], float(np.asarray(rows.time)[ready].max()))
        if self._window and now is not None:
            self._change(self._window.expire(now))

    def _apply(self, rows: Batch, now: float | None) -> None:
        self.updates += len(rows)
        self._change(self._window.admit(rows) if self._window else rows)
        if self._window and now is not None:
            self._change(self._window.expire(now))

    def _change(self, change: Batch) -> None:
        if len(change):
            self.sketch.add(change)
            for graph in self._graphs[1:]:
                graph.apply(change)

    def saved(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = {"sketch": np.frombuffer(state_bytes(self.sketch), np.uint8)}
        tables: dict[str, Sequence[Any]] = {
            f"graph{i}": x.multiplicities() for i, x in enumerate(self._graphs)
        }
        if self._window:
            tables["window"] = self._window.held()
        if self._waiting:
            tables["waiting"] = attrs.astuple(Batch.join(self._waiting), recurse=False)[:4]
        arrays |= {f"{name}.{i}": x for name, table in tables.items() for i, x in enumerate(table)}
        return {name: getattr(self, name) for name in _NUMBERS}, arrays

    def restore(
        self, numbers: dict[str, Any], arrays: dict[str, Array], sketch: SketchState
    ) -> None:
        def table(name: str) -> list[Array]:
            return [arrays[key] for key in sorted(arrays) if key.startswith(name + ".")]

        self.sketch = sketch
        vars(self).update({name: numbers[name] for name in _NUMBERS})
        for i, graph in enumerate(self._graphs):
            graph.add_table(*table(f"graph{i}"))
        if self._window:
            self._window.restore(table("window"))
        self._waiting = [Batch(*table("waiting"))] if table("waiting") else []


def _refuse_absent_deletion(
    graph: DynamicGraph, batch: Batch, stream: EdgeStream, before: int
) -> None:
    if (row := graph.first_absent_deletion(batch)) is not None:
        u, v = (excerpt(stream.vertex_set.labels(end[[row]])[0]) for end in (batch.u, batch.v))
        line = "" if batch.line is None else f", line {batch.line[row]}"
        raise AbsentEdgeError(
            f"{stream.source.name}{line}: update {before + row + 1} deletes the absent edge "
            f"{u} - {v}; remove it, or insert the edge first"
        )
