"""Watch a stream change: a result every so many updates or so much time, from one sketch."""

import io
import json
import math
import os
import re
import time as clock
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import timedelta
from itertools import chain
from typing import Any, Unpack

import attrs
import numpy as np

from bisketch.algorithms.settings import Settings
from bisketch.core.atomic import is_stream
from bisketch.core.checks import whole
from bisketch.core.errors import BisketchError, InputError
from bisketch.core.jit import Array
from bisketch.core.options import Reading, StreamOptions, among, spelled_out
from bisketch.streams.columns.times import is_in_days, parse_span
from bisketch.streams.options import Pace
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.batch import Batch
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import HashedLabels, VertexRange
from bisketch.zoo import registry
from bisketch.zoo.choosing import checked_settings, resolve
from bisketch.zoo.pairings import values_behind
from bisketch.zoo.results import Result

from ..holding.forms import checked_form
from ..requirements import pipe_policy, sketch_settings
from ..state import SketchState
from ..storage.file import SketchReader
from ..storage.saving import read_state
from .checkpoint import digest_after, read_checkpoint, write_checkpoint
from .timeline import Timeline

_Span = str | float | timedelta
#: Checkpoints are this many seconds apart, or more if they would take a tenth of the time.
_SAVE_SECONDS, _WORK_PER_SAVE = 3, 10


@attrs.frozen
class Snapshot:
    """A task's result after `updates` updates. The result's fields can be read from it too."""

    result: Result
    updates: int
    #: The moment, or else the latest timestamp so far, in seconds since 1970, if times are read.
    time: float | None
    #: With `check`: the exact answer or, for a sample, the number of edges.
    truth: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "result"), name)

    def to_dict(self) -> dict[str, Any]:
        extras = {"updates": self.updates, "time": self.time, "truth": self.truth}
        return dict(self.result.to_dict()) | {
            k: value for k, value in extras.items() if value is not None
        }


@spelled_out
def replay(
    source: Any,
    task: str,
    *,
    every: int | str | timedelta,
    window: _Span | None = None,
    lateness: _Span = 0,
    check: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[StreamOptions],
) -> Iterator[Snapshot]:
    """Yield a result after every `every` updates, and one at the end.

    If `every` is a span such as "1d", yield one at each multiple of it in UTC instead. With
    `window`, edges expire that long after their timestamps, which may run backwards by
    `lateness`. With `check`, the exact graph runs alongside. With `checkpoint`, the state is
    saved there, and the same call goes on from it. `options` are those of `Sketch` and of the
    readers.

    Each result is the one that a `Sketch` of the updates so far gives, and costs one decoding.

    >>> [step.estimate for step in replay([(1, 2, 1), (2, 3, 1), (1, 2, -1)], "count", every=1)]
    [1.0, 2.0, 1.0]
    """
    return iter(Replay(source, task, every, window, lateness, check, checkpoint, options))


def _pace(every: Any) -> Pace:
    if isinstance(every, str) and re.fullmatch(r"[-+]?[0-9][0-9_]{0,30}", every.strip()):
        every = int(every.replace("_", ""))
    if not (
        isinstance(every, timedelta) or (isinstance(every, str) and every.strip()[-1:].isalpha())
    ):
        return Pace(rows=whole("every", every, 1))
    if not 0 < (seconds := parse_span(every)) < math.inf:
        raise InputError("every must be longer than 0")
    return Pace(seconds=seconds)


def _warm_up(settings: Settings) -> None:
    """Load the kernels while a pipe is still silent, so that its first result is prompt too."""
    algorithm, own = resolve(settings, one_pass=True)
    if own.constants is None and not registry.origins_among(values_behind(algorithm)):
        of = settings.of and [1]
        usual = checked_settings(
            own.task, oracle=own.oracle, method=own.method, of=of, edges=own.edges
        )
        with suppress(BisketchError):
            toy = SketchState(usual, VertexRange(4096), 1)
            toy.read(open_stream([("1", "2")], toy.vertex_set))
            toy.result()


class Replay:
    #: For a plot, set this to a list: (updates, time, value, low, high, truth) of each result.
    points: list[list[float]] | None = None

    def __init__(
        self,
        source: Any,
        task: str,
        every: Any,
        window: _Span | None,
        lateness: _Span,
        check: bool,
        checkpoint: str | os.PathLike[str] | None,
        options: Mapping[str, Any],
    ) -> None:
        pace, settings = _pace(every), sketch_settings(task, **options)
        span, slack = None if window is None else parse_span(window), parse_span(lateness)
        by_time = span is not None or pace.seconds is not None
        if slack and not by_time:
            raise InputError("lateness applies to a window; pass --window too")
        self._path = None if checkpoint is None else os.fspath(checkpoint)
        self._saved = None if self._path is None else read_checkpoint(self._path)
        reading = among(Reading, options)
        self._options = {
            "every": pace.rows or f"{pace.seconds:g}s",
            "window": span,
            "lateness": slack,
            "check": bool(check),
        }
        self._options |= {
            name: reading.get(name) and str(reading[name])
            for name in ("delta_column", "time_column")
        }
        self._options = json.loads(
            json.dumps(
                self._options
                | resolve(settings, one_pass=True)[1].as_dict()
                | {"form": checked_form(options.get("form"))}
            )
        )
        self._require_same_options()
        if isinstance(source, str | os.PathLike) and (source == "-" or is_stream(source)):
            _warm_up(settings)
        self._stream = open_stream(
            source,
            options.get("vertices"),
            pipe=pipe_policy(settings),
            timed=by_time or reading.get("time_column") is not None,
            in_days=is_in_days(window) or is_in_days(every),
            pace=pace,
            threads=options.get("threads"),
            **reading,
        )
        self._may_grow = options.get("vertices") is None and self._stream.source.declared is None
        sketch = SketchState(
            settings, self._stream.vertex_set, options.get("threads"), options.get("form")
        )
        self._timeline = Timeline(self._stream, sketch, pace, span, slack, check)
        self._next_save = math.inf
        self._last: tuple[int, Result] | None = None

    def __iter__(self) -> Iterator[Snapshot]:
        timeline, batches = self._timeline, iter(self._stream)
        if self._saved is not None:
            batches = self._resume(batches, *self._saved)
            yield from self._snapshots()
        for batch in batches:
            for piece in timeline.pieces(batch):
                self._take(piece)
                yield from self._snapshots()
                if clock.monotonic() > self._next_save:
                    self._save()
        self._save()  # Before the end is applied, since the stream may yet grow.
        yield from map(self._snapshot, timeline.due(ended=True))

    def _take(self, piece: Batch) -> None:
        timeline = self._timeline
        if self._path:
            timeline.digest = digest_after(timeline.digest, piece, timeline.position)
        timeline.take(piece)

    def _snapshots(self) -> Iterator[Snapshot]:
        for time in self._timeline.due():
            # Saved first, and shown again on resuming, so that a kill cannot lose a result.
            if self._next_save == math.inf or clock.monotonic() > self._next_save:
                self._save()
            yield self._snapshot(time)

    def _snapshot(self, time: float | None) -> Snapshot:
        timeline = self._timeline
        if self._last is None or self._last[0] != timeline.sketch.updates:
            result = attrs.evolve(timeline.sketch.result(), passes=self._stream.passes)
            self._last = timeline.sketch.updates, result
        shot = Snapshot(self._last[1], timeline.updates, time, timeline.truth())
        if self.points is not None:
            task = registry.task_named(timeline.sketch.settings.task)
            if (values := task.point(shot.result)) is None:
                raise InputError(f"--plot draws one value, and this {task.name} result has none")
            truth = next(iter(shot.truth.values())) if isinstance(shot.truth, dict) else shot.truth
            point = np.array([shot.updates, time, *values, truth], float).tolist()
            if self.points and np.array_equal(self.points[-1][:2], point[:2], equal_nan=True):
                self.points.pop()
            self.points.append(point)
        return shot

    def _save(self) -> None:
        if self._path is None:
            return
        start = clock.monotonic()
        numbers, arrays = self._timeline.saved()
        arrays["points"] = np.array(self.points or [], float).reshape(-1, 6)
        write_checkpoint(self._path, {"options": self._options, **numbers}, arrays)
        self._next_save = clock.monotonic() + max(
            _SAVE_SECONDS, _WORK_PER_SAVE * (clock.monotonic() - start)
        )

    def _refusal(self, difference: str) -> InputError:
        return InputError(
            f"the checkpoint {self._path} {difference}; it is left as it is. Remove it to start "
            "again, or name another"
        )

    def _require_same_options(self) -> None:
        theirs = self._options if self._saved is None else self._saved[0].get("options", {})
        if differences := [
            f"{k} {theirs.get(k)}, not {v}" for k, v in self._options.items() if theirs.get(k) != v
        ]:
            raise self._refusal(f"has other options: {'; '.join(differences)}")

    def _resume(
        self, batches: Iterator[Batch], header: dict[str, Any], arrays: dict[str, Array]
    ) -> Iterator[Batch]:
        """Pass over the rows that the checkpoint holds, make sure of them, and return the rest."""
        timeline, ours = self._timeline, self._stream.vertex_set
        reader = SketchReader(io.BytesIO(arrays["sketch"].tobytes()), str(self._path))
        sketch = read_state(reader, timeline.sketch.counters.threads)
        renumbered = None
        if sketch.vertex_set != ours:
            if (
                not self._may_grow
                or isinstance(ours, HashedLabels)
                or ours.size < sketch.vertex_set.size
            ):
                raise self._refusal(
                    f"is of another source: its vertices are {sketch.vertex_set.describe()}"
                )
            # New vertices change every number and counter, so the sketch is built again, quietly.
            renumbered = sketch.vertex_set.find(
                Labels.from_objects(ours.labels(np.arange(ours.size)))
            )
        position = digest = 0
        rest: list[Batch] = []
        while position < header["position"] and (batch := next(batches, None)) is not None:
            batch, rest = (
                batch[: header["position"] - position],
                [batch[header["position"] - position :]],
            )
            if renumbered is not None:
                for piece in timeline.pieces(batch):
                    self._take(piece)
                    if timeline.position < header["position"]:
                        deque(timeline.due(), maxlen=0)
                batch = Batch(renumbered[batch.u], renumbered[batch.v], batch.delta, batch.time)
            position, digest = position + len(batch), digest_after(digest, batch, position)
        if (position, digest) != (header["position"], header["digest"]):
            raise self._refusal(
                f"is of another source: the first {header['position']:,} updates of "
                f"{self._stream.source.name} differ"
            )
        if renumbered is None:
            timeline.restore(header, arrays, sketch)
        if self.points is not None:
            self.points += arrays["points"].tolist()
        self._saved, self._next_save = None, clock.monotonic() + _SAVE_SECONDS
        return chain(rest, batches)
