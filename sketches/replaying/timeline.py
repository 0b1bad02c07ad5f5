"""The state of a replay, and the points in the stream at which a result is due."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.sketches.replaying.checking import AbsenceCheck
from bisketch.sketches.state import SketchState
from bisketch.sketches.storage.saving import state_bytes
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.streams.updates.spans import Span
from bisketch.streams.updates.window import DatedUpdates, Window, latest_times
from bisketch.streams.vertices.sets import MAX_VERTICES
from bisketch.zoo.registry import blaming, task_named

#: More results than this between two updates mean a stray time, or a span in the wrong unit.
_MOST_QUIET_RESULTS = 1_000_000
_NUMBERS = ("position", "digest", "updates", "latest", "period")


class Timeline:
    """A replay's position in its stream, with its sketch and its window.

    Results are due `every` so many updates, or at each multiple of a span.

    The result for a moment holds the updates up to and at it. It is due once the stream is more
    than `lateness` past that moment, and until then later updates wait.
    """

    def __init__(
        self,
        stream: EdgeStream,
        sketch: SketchState,
        every: int | Span,
        window: Span | None,
        lateness: float,
        check: bool,
    ) -> None:
        self.sketch, self._stream, self._lateness = sketch, stream, lateness
        self._rows = None if isinstance(every, Span) else every
        self._span = every if isinstance(every, Span) else None
        self._name = stream.source.name
        self._window = None if window is None else Window(window, lateness)
        #: Rows read, their digest if it is kept, and rows applied.
        self.position = self.digest = self.updates = 0
        self.latest: float | None = None
        #: The next result's moment is this multiple of the span.
        self.period: int | None = None
        self._waiting: list[Batch] = []
        # A window forgives deleting an expired edge, so the check needs the whole stream too.
        count = check * (1 + bool(window or self._span or lateness))
        size = stream.vertices if stream.vertex_set.is_ordered else MAX_VERTICES
        self._graphs = [DynamicGraph(size) for _ in range(count)]
        self._check = AbsenceCheck(self._graphs[0], stream, lateness) if check else None
        if self._check and task_named(sketch.settings.task).takes_negatives:
            self._check.forgives = True

    def truth(self) -> Any:
        if not self._graphs:
            return None
        task = task_named(self.sketch.settings.task)
        with blaming(task):
            return task.shown_truth(
                *self.sketch.on_own_vertices(self._graphs[-1]), self.sketch.settings
            )

    def pieces(self, batch: Batch) -> Iterator[Batch]:
        """A batch, cut after each row that may complete a result. `take` each before the next."""
        self._drop_needless_window()
        rows, latest, complaint = self._rows, np.zeros(len(batch)), None
        if self._window or self._span:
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

    def _drop_needless_window(self) -> None:
        if self._stream.steps and self._stream.steps.has_lifetimes:
            self._window = None  # Each lifetime has already been cut short to it.

    def take(self, piece: Batch) -> None:
        if self._check:
            plain = Batch(piece.u, piece.v, piece.delta, piece.time, piece.line)
            self._check.take(plain, self.position)
        self.position += len(piece)
        if piece.time is not None:
            self.latest = float(
                piece.time.max(initial=-np.inf if self.latest is None else self.latest)
            )
        if (span := self._span) is None:
            self._apply(piece, self.latest)
            return
        assert piece.time is not None
        assert self.latest is not None
        first = int(span.count_to(piece.time.min()))
        self.period = first if self.period is None else min(self.period, first)
        if span.count_to(self.latest) - self.period > _MOST_QUIET_RESULTS:
            raise InputError(
                f"{self._name}: update {self.position:,} comes over {_MOST_QUIET_RESULTS:,} spans "
                "after the one before; mend its time, or give --every a longer span"
            )
        self._waiting.append(attrs.evolve(piece, line=None))
        # Near the start, a late update may still open an earlier period.
        self._apply_until(
            min(self._moment, span.multiple(span.count_to(self.latest - self._lateness))), None
        )

    def due(self, *, ended: bool = False) -> Iterator[float | None]:
        """Bring the sketch to each result that is due, and yield its time."""
        if ended and self._check:
            self._check.finish()
        moment = self._stream.steps.moment if ended and self._stream.steps else None
        is_later = moment is not None and moment != self.latest
        self.latest = self.latest if moment is None else moment
        if self._rows:
            is_on_beat = self.position > 0 and self.position % self._rows == 0
            if is_later:
                self._apply_until(np.inf, self.latest)
            if is_on_beat != ended or is_later:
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
        assert self._span is not None
        return self._span.multiple(self.period)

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
            waiting = Batch.join(self._waiting)
            tables["waiting"] = attrs.astuple(waiting, recurse=False)[:4]
            if isinstance(waiting, DatedUpdates):
                tables["inserted_at"] = [waiting.inserted_at]
        if self._check and self._check.unchecked is not None:
            tables["unchecked"] = attrs.astuple(self._check.unchecked, recurse=False)[:4]
        arrays |= {f"{name}.{i}": x for name, table in tables.items() for i, x in enumerate(table)}
        return {name: getattr(self, name) for name in _NUMBERS}, arrays

    def restore(
        self, numbers: dict[str, Any], arrays: dict[str, Array], sketch: SketchState
    ) -> None:
        def table(name: str) -> list[Array]:
            return [arrays[key] for key in sorted(arrays) if key.startswith(name + ".")]

        if sketch.vertex_set.is_ordered:
            self.sketch = sketch
        else:  # A file numbers its labels in another order than the stream does.
            self.sketch.combine(sketch, 1)
        self._drop_needless_window()
        vars(self).update({name: numbers[name] for name in _NUMBERS})
        for i, graph in enumerate(self._graphs):
            graph.add_table(*table(f"graph{i}"))
        if self._window:
            self._window.restore(table("window"))
        if self._check and table("unchecked"):
            self._check.unchecked = Batch(*table("unchecked"))
        self._waiting = []
        if table("inserted_at"):
            u, v, delta, time = table("waiting")
            self._waiting = [DatedUpdates(u, v, delta, time, inserted_at=table("inserted_at")[0])]
        elif table("waiting"):
            self._waiting = [Batch(*table("waiting"))]
