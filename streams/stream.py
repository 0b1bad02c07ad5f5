"""Edge streams: a source together with the vertex set that numbers its labels."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import map_ahead, read_ahead

from .columns.times import TimeReader
from .events.events import Events
from .events.steps import Steps, has_steps
from .events.survey import complete_survey, needs_survey, surveyed_rows
from .opening.detect import open_file
from .opening.given_vertices import vertex_set
from .opening.objects import open_object
from .options import ReadOptions
from .rows.source import EDGE, VERTEX, Rows, Source
from .updates.batch import BATCH_ROWS, Batch
from .updates.spans import is_in_days
from .vertices.growing import GrowingLabels
from .vertices.scan import scan_labels
from .vertices.sets import HashedLabels, VertexRange, VertexSet

#: What to do with a pipe whose vertices are unknown.
PipePolicy = Literal["refuse", "hash", "grow", "hold"]


class EdgeStream:
    """Signed updates between numbered vertices, in batches of bounded size."""

    #: What the latest pass took to make signed updates of the source's rows, if anything.
    steps: Steps | None = None

    def __init__(self, source: Source, vertex_set: VertexSet, passes: int = 0) -> None:
        self.source = source
        self.vertex_set = vertex_set
        #: How many times the source has been read, a scan for its labels included.
        self.passes = passes

    @property
    def vertices(self) -> int:
        return self.vertex_set.size

    def __iter__(self) -> Iterator[Batch]:
        """One pass."""
        if self.passes and not self.source.replayable:
            raise InputError(f"{self.source.name} can be read only once, and it has been")
        surveys = complete_survey(self.source)
        self.passes += 0 if isinstance(self.source, _Held) else 1 + surveys
        if not has_steps(self.source):
            return self._batches(Batch)
        self.steps = Steps(self.source)
        return self.steps.updates(self._batches(Events))

    def _batches(self, kind: type[Batch]) -> Iterator[Any]:
        # Looking labels up in a table takes as long as parsing them, so threads share it.
        # Labels that grow are numbered in their order.
        is_serial = isinstance(self.vertex_set, VertexRange | GrowingLabels)
        threads = 1 if is_serial else self.source.threads
        batches = map_ahead(
            partial(self._numbered, kind), _with_offsets(self.source.rows()), threads
        )
        if not self.source.replayable:
            return batches
        return read_ahead(_gathered(batches)) if self.source.threads > 1 else _gathered(batches)

    def _numbered(self, kind: type[Batch], piece: tuple[int, Rows]) -> Batch:
        before, rows = piece

        def where(row: int) -> str:
            place = f"row {before + row + 1}" if rows.line is None else f"line {rows.line[row]}"
            return f"{self.source.name}, {place}: "

        if rows.kinds is None or not rows.kinds.any():
            ends = _numbers((rows.u, rows.v), self.vertex_set, where)
        else:
            ends = np.zeros((2, rows.size), np.uint32)
            for about, columns in ((EDGE, (rows.u, rows.v)), (VERTEX, (rows.lone,) * 2)):
                at = np.flatnonzero(rows.kinds == about)
                ends[:, at] = _numbers(columns, self.vertex_set, lambda row, at=at: where(at[row]))
        delta = np.ones(rows.size, np.int32) if rows.delta is None else rows.delta
        more = (rows.end, rows.kinds, rows.ids) if kind is Events else ()
        return kind(ends[0], ends[1], delta, rows.time, rows.line, *more)


def _with_offsets(pieces: Iterable[Rows]) -> Iterator[tuple[int, Rows]]:
    before = 0
    for rows in pieces:
        yield before, rows
        before += rows.size


def _numbers(columns: tuple[Any, Any], vertices: VertexSet, where: Callable[..., str]) -> Array:
    """Replace labels by numbers, or raise for the first label that is no vertex."""
    ends, strangers = np.empty((2, len(columns[0])), np.uint32), []
    for labels, numbers, out in zip(columns, vertices.find_or_add(columns), ends, strict=True):
        if _narrow(numbers, out) >= vertices.size and len(numbers):
            strangers.append((int(((numbers < 0) | (numbers >= vertices.size)).argmax()), labels))
    if strangers:
        row, labels = min(strangers, key=lambda found: found[0])
        raise InputError(
            f"{where(row)}the vertex {labels.quote(row)} is not among {vertices.describe()}; "
            "mend it, or give --vertices that include it"
        )
    return ends


def refuse_timing(options: Mapping[str, Any], what: str) -> None:
    for name in ("at", "window", "lifetime", "repeats"):
        if options.get(name) not in (None, "add"):
            raise InputError(f"{name} is for a source that is still to be read, not for {what}")


def open_source(source: Any, options: ReadOptions) -> Source:
    if isinstance(source, Source):
        return source
    options = attrs.evolve(options.checked(), in_days=options.in_days or is_in_days(options.window))
    is_path = isinstance(source, str | os.PathLike)
    opened = open_file(source, options) if is_path else open_object(source, options)
    opened.reading = options
    return opened


def open_stream(
    source: Any, vertices: Any = None, *, pipe: PipePolicy = "refuse", **options: Any
) -> EdgeStream:
    """A stream from a path or a Python object. `options` are those of `ReadOptions`.

    The vertices are the given ones, else those the source declares, else those that a
    first pass finds. A source that can be read only once follows the `pipe` policy.

    Memory is bounded by a batch and the labels.

    >>> [batch.v.tolist() for batch in open_stream([("ann", "bob"), ("bob", "cy")])]
    [[1, 2]]
    """
    if isinstance(source, EdgeStream):
        refuse_timing({k: x for k, x in options.items() if k != "window"}, "an open stream")
        given = None if vertices is None else vertex_set(vertices)
        if given is None or (given == source.vertex_set and given.is_ordered):
            return source
        return EdgeStream(source.source, given, source.passes)
    given = None if vertices is None else vertex_set(vertices)
    return attach_vertices([open_source(source, ReadOptions(**options))], given, pipe)[0]


def attach_vertices(
    sources: Sequence[Source], given: VertexSet | None, pipe: PipePolicy
) -> list[EdgeStream]:
    """Streams that share one vertex set."""
    given = given or shared_declaration([source.declared for source in sources])
    if given is None and (once := [source.name for source in sources if not source.replayable]):
        if pipe == "refuse":
            raise InputError(
                f"{once[0]} can be read only once, so its vertices must be known first; "
                "pass --vertices N, or --vertices FILE with one label a line"
            )
        if pipe == "hash":
            given = HashedLabels()
        elif pipe == "grow":
            given = GrowingLabels()
        else:
            sources = [_Held(source) for source in sources]
    if given is not None:
        return [EdgeStream(source, given) for source in sources]
    found = scan_sources(sources)
    return [EdgeStream(source, found, passes=1) for source in sources]


def scan_sources(sources: Sequence[Source]) -> VertexSet:
    """The labels that appear, from one pass over each source."""
    passes = (surveyed_rows(x) if needs_survey(x) else x.rows() for x in sources)
    pieces = (rows for one in passes for rows in one)
    columns = (x for rows in pieces for x in (rows.u, rows.v, rows.lone) if x is not None)
    return scan_labels(columns, sources[0].name, all(source.is_file for source in sources))


def shared_declaration(declared: Sequence[VertexSet | None]) -> VertexSet | None:
    if any(other != declared[0] for other in declared):
        raise InputError("the sources declare different vertices; pass --vertices")
    return declared[0]


class _Held(Source):
    """A pipe kept in memory, for callers that hold the whole graph anyway."""

    _clock: TimeReader | None = None

    def __init__(self, source: Source) -> None:
        self.name, self.format, self.is_file = source.name, source.format, source.is_file
        self._rows = list(source.rows())
        self.reading, self._clock = source.reading, source.clock

    @property
    def clock(self) -> TimeReader | None:
        return self._clock

    @property
    def may_have_events(self) -> bool:
        return any(rows.end is not None or rows.kinds is not None for rows in self._rows)

    def rows(self) -> Iterator[Rows]:
        return iter(self._rows)


def _gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Join small batches, since a sketch's counters come into cache once for each."""
    pending, rows = [], 0
    for batch in batches:
        pending.append(batch)
        rows += len(batch)
        if 2 * rows > BATCH_ROWS:
            yield Batch.join(pending)
            pending, rows = [], 0
    if pending:
        yield Batch.join(pending)


@kernel
def _narrow(numbers: Array, out: Array) -> int:
    """Copy to 32 bits, and return the largest number, with negative ones counted as huge."""
    largest = np.uint64(0)
    for i in range(len(numbers)):
        largest = max(largest, np.uint64(np.int64(numbers[i])))
        out[i] = numbers[i]
    return largest  # type: ignore[return-value]
