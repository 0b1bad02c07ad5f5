"""Watch a stream change: a result every so many updates or so much time, from one sketch."""

import math
import os
import re
import time as clock
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import attrs
import numpy as np

from bisketch.core.errors import BisketchError, InputError
from bisketch.core.jit import Array
from bisketch.core.options import Reading, StreamOptions
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import among, with_options
from bisketch.core.output.atomic import is_stream
from bisketch.sketches.building import empty_sketch, spell_reading
from bisketch.sketches.replaying.checkpoint import digest_after, read_checkpoint, write_checkpoint
from bisketch.sketches.replaying.folder_progress import FolderProgress, saved_labels
from bisketch.sketches.replaying.resuming import (
    Resumption,
    follows_live_edges,
    is_recast,
    require_same_options,
    saved_options,
)
from bisketch.sketches.replaying.timeline import Timeline
from bisketch.sketches.replaying.torn_line import without_unreadable_line
from bisketch.sketches.state import SketchState
from bisketch.streams.events.events import END_OF_INPUT
from bisketch.streams.opening.inputs import files_of
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import Pace, ReadOptions
from bisketch.streams.stream import EdgeStream, open_stream, refuse_timing
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.spans import Span, is_in_days, parse_span, parse_window
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import VertexRange
from bisketch.zoo import registry
from bisketch.zoo.choice.configure import Choice, configure_method
from bisketch.zoo.choice.request import request_for
from bisketch.zoo.choice.route import (
    CheckedOptions,
    SourceFacts,
    check_sketch_options,
    route_for_sketch,
)
from bisketch.zoo.results import Result, unshared

_Span = str | float | timedelta
#: Checkpoints are this many seconds apart, or more if they would take a tenth of the time.
_SAVE_SECONDS, _WORK_PER_SAVE = 3, 10


@attrs.frozen
class Snapshot:
    """One result of a replay. The fields of its `result` can be read from it too.

    Attributes
    ----------
    result
        The task's result.
    updates
        How many updates it is of.
    time
        If times are read: its moment, or else the latest time so far, in seconds since 1970.
    truth
        With `check`: the exact answer or, for a sample or a list, the number of edges.
    """

    result: Result
    updates: int
    time: float | None
    truth: Any

    def __str__(self) -> str:
        return str(self.result)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "result"), name)

    def to_dict(self) -> dict[str, Any]:
        extras = {"updates": self.updates, "time": self.time, "truth": self.truth}
        return dict(self.result.to_dict()) | {
            k: value for k, value in extras.items() if value is not None
        }


@with_options
def replay(
    source: Any = None,
    task: str = "count",
    *,
    every: int | str | timedelta,
    lateness: _Span = 0,
    check: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[StreamOptions],
) -> Iterator[Snapshot]:
    """Yield a result after every `every` updates, and one at the end.

    Each result is the one that a `Sketch` of the updates so far gives, and costs one decoding.

    Parameters
    ----------
    source
        A path or several, "-" for standard input, rows (u, v) or (u, v, delta), an array, data
        frames, a NetworkX or igraph graph, or a sparse matrix.
    task
        The name of a task, such as "count", "sample" or "components".
    every
        A number of updates, or a span such as "1d" for a result at each multiple of it in UTC.
    lateness
        How far timestamps may run backwards. With `window`, edges expire that long after theirs.
    check
        Whether to keep the exact graph too, and give each snapshot the `truth`.
    checkpoint
        A file in which to save the state. The same call goes on from it. In a folder, it reads
        only the new files, unless the vertices must be found by a scan.

    Examples
    --------
    >>> [step.estimate for step in replay([(1, 2, 1), (2, 3, 1), (1, 2, -1)], "count", every=1)]
    [1.0, 2.0, 1.0]
    """
    window = options.pop("window", None)
    return iter(Replay(source, task, every, window, lateness, check, checkpoint, options))


def _every(every: Any) -> int | Span:
    if isinstance(every, str) and re.fullmatch(r"[-+]?[0-9][0-9_]{0,30}", every.strip()):
        every = int(every.replace("_", ""))
    if not (
        isinstance(every, timedelta) or (isinstance(every, str) and every.strip()[-1:].isalpha())
    ):
        return whole("every", every, 1)
    if not 0 < sum(span := parse_span(every)) < math.inf:
        raise InputError("every must be longer than 0")
    return span


def _warm_up(choice: Choice) -> None:
    """Load the kernels while a pipe is still silent, so that its first result is prompt too."""
    algorithm, settings = choice
    if not algorithm.scales or algorithm.ignores:
        return
    request = request_for(settings.task, {"edges": settings.edges, "of": settings.of and [1]})
    vertices = VertexRange(4096)
    with suppress(BisketchError):
        toy_choice = configure_method(algorithm, request, vertices, one_pass=True)
        toy = SketchState(toy_choice, vertices, 1)
        toy.read(open_stream([("1", "2")], vertices))
        toy.result()


def _can_finish_files(source: Any, checked: CheckedOptions) -> bool:
    """Whether it is a folder of regular files, whose vertices need no scan of them all."""
    needs_scan = checked.vertices is None and not registry.task_named(checked.request.task).grows
    if needs_scan or not isinstance(source, str | os.PathLike) or not os.path.isdir(source):
        return False
    return all(map(os.path.isfile, files_of(source)))


class Replay:
    """One replay of a source: an iterable of its snapshots."""

    #: For a plot, set this to a list: (updates, time, value, low, high, truth) of each result.
    points: list[list[float]] | None = None
    #: For a folder with a checkpoint: which of its files are finished.
    _folder: FolderProgress | None = None
    #: Whether the files that are not read again had their rows sorted.
    _was_recast = False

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
        beat = _every(every)
        checked = check_sketch_options(task, options)
        span = parse_window(window)
        slack, months = parse_span(lateness)
        if months:
            raise InputError("lateness is a fixed span, such as 31d, and not one of months")
        self._path = None if checkpoint is None else os.fspath(checkpoint)
        self._saved = None if self._path is None else read_checkpoint(self._path)
        self._options = saved_options(beat, span, slack, check, checked.choice.settings, options)
        if self._saved is not None:
            require_same_options(str(self._path), self._saved[0], self._options)
        if isinstance(source, str | os.PathLike) and (source == "-" or is_stream(source)):
            _warm_up(checked.choice)

        by_time = span is not None or isinstance(beat, Span)
        if isinstance(source, EdgeStream):
            refuse_timing(options, "an open stream")
            self._stream = open_stream(
                source, route_for_sketch(checked, SourceFacts.of(source)).vertices
            )
        else:
            reading = ReadOptions(
                timed=by_time or options.get("time_column") is not None,
                in_days=is_in_days(window) or is_in_days(every),
                pace=Pace(seconds=beat.seconds or 86_400) if isinstance(beat, Span) else Pace(beat),
                by_time=by_time,
                lateness=slack,
                window=window,
                threads=checked.threads,
                **among(Reading, options),
            )
            opener = partial(self._open, source, checked)
            if self._path is not None and _can_finish_files(source, checked):
                spelled = spell_reading(options)
                self._folder = FolderProgress(Path(source), spelled, self._path, self._saved)
            self._stream = self._folder.open(reading, opener) if self._folder else opener(reading)
        route = route_for_sketch(checked, SourceFacts.of(self._stream))
        opened = self._stream.source
        if slack and not (by_time or opened.may_have_events or opened.reading.is_set):
            raise InputError("lateness applies to a window; pass --window too")
        self._may_grow = checked.vertices is None and opened.declared is None
        sketch = empty_sketch(route.sized_to(self._stream.vertex_set))
        sketch.is_of_a_set = opened.reading.is_set
        self._timeline = Timeline(self._stream, sketch, beat, span, slack, check)
        self._next_save, self._digest_before = math.inf, 0
        self._last: tuple[int, Result] | None = None

    def _open(self, given: Any, checked: CheckedOptions, reading: ReadOptions) -> EdgeStream:
        if self._path is not None:
            reading = without_unreadable_line(given, reading, checked.vertices)
        source = open_source(given, reading)
        vertices = route_for_sketch(checked, SourceFacts.of(source)).vertices
        if isinstance(vertices, GrowingLabels):
            vertices = saved_labels(self._saved) or vertices
        return open_stream(source, vertices)

    def _start_pass(self) -> Iterator[Batch]:
        return self._folder.follow(self._stream) if self._folder else iter(self._stream)

    def __iter__(self) -> Iterator[Snapshot]:
        timeline = self._timeline
        batches = self._start_pass() if self._saved is None else self._resume(*self._saved)
        if timeline.position:
            yield from self._snapshots()
        for batch in batches:
            if batch is END_OF_INPUT:
                self._save_for_good()
                continue
            for piece in timeline.pieces(batch):
                self._take(piece)
                yield from self._snapshots()
                if clock.monotonic() > self._next_save:
                    self._save()
        self._save_for_good()
        yield from map(self._snapshot, timeline.due(ended=True))

    def _save_for_good(self) -> None:
        """Before the end is applied, since the stream may yet grow."""
        self._save()
        self._path = None

    def _take(self, piece: Batch) -> None:
        timeline = self._timeline
        if self._path:
            digest = partial(digest_after, is_undirected=follows_live_edges(self._stream))
            self._digest_before = digest(timeline.digest, piece[:-1], timeline.position)
            last = timeline.position + len(piece) - 1
            timeline.digest = digest(self._digest_before, piece[-1:], last)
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
            result, stream = timeline.sketch.result_from_forest(), self._stream
            result = attrs.evolve(result, passes=stream.passes, reading=stream.how_read)
            self._last = timeline.sketch.updates, result
        shot = Snapshot(unshared(self._last[1]), timeline.updates, time, timeline.truth())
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
        if self._stream.source.is_torn and self._timeline.position:
            numbers["digest_before"] = self._digest_before
        numbers["is_recast"] = self._was_recast or is_recast(self._stream)
        numbers["follows_live_edges"] = follows_live_edges(self._stream)
        if self._folder:
            more_numbers, more_arrays = self._folder.saved(self._stream, self._timeline.position)
            numbers |= more_numbers
            arrays |= more_arrays
        write_checkpoint(self._path, {"options": self._options, **numbers}, arrays)
        self._next_save = clock.monotonic() + max(
            _SAVE_SECONDS, _WORK_PER_SAVE * (clock.monotonic() - start)
        )

    def _resume(self, header: dict[str, Any], arrays: dict[str, Array]) -> Iterator[Batch]:
        resumption = Resumption(
            str(self._path), header, arrays, self._stream, self._timeline, self._start_pass
        )
        if self._folder and self._folder.rest is not None:
            resumption.restore()
            batches = self._folder.rest
            self._was_recast = header["is_recast"]
        else:
            batches = resumption.rest(self._may_grow, self._take)
        if self.points is not None:
            self.points += [x for x in arrays["points"].tolist() if x[0] <= self._timeline.updates]
        self._digest_before = self._digest_before or header.get("digest_before", 0)
        self._saved, self._next_save = None, clock.monotonic() + _SAVE_SECONDS
        return batches
