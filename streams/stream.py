"""Edge streams: a source together with the vertex set that numbers its labels."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import map_ahead, read_ahead

from .opening.detect import open_file
from .opening.given_vertices import vertex_set
from .opening.objects import open_object
from .options import ReadOptions
from .rows.source import Rows, Source
from .updates.batch import BATCH_ROWS, Batch
from .vertices.scan import scan_labels
from .vertices.sets import HashedLabels, VertexRange, VertexSet

#: What to do with a pipe whose vertices are unknown.
PipePolicy = Literal["refuse", "hash", "hold"]


class EdgeStream:
    """Signed updates between numbered vertices, in batches of bounded size."""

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
        self.passes += not isinstance(self.source, _Held)
        # Looking labels up in a table takes as long as parsing them, so threads share it.
        threads = 1 if isinstance(self.vertex_set, VertexRange) else self.source.threads
        batches = map_ahead(self._numbered, _with_offsets(self.source.rows()), threads)
        if not self.source.replayable:
            return batches
        return read_ahead(_gathered(batches)) if self.source.threads > 1 else _gathered(batches)

    def _numbered(self, piece: tuple[int, Rows]) -> Batch:
        before, rows = piece

        def where(row: int) -> str:
            place = f"row {before + row + 1}" if rows.line is None else f"line {rows.line[row]}"
            return f"{self.source.name}, {place}: "

        return _number_rows(rows, self.vertex_set, where)


def _with_offsets(pieces: Iterable[Rows]) -> Iterator[tuple[int, Rows]]:
    before = 0
    for rows in pieces:
        yield before, rows
        before += len(rows.u)


def _number_rows(rows: Rows, vertices: VertexSet, where: Callable[[int], str]) -> Batch:
    """Replace labels by numbers, or raise for the first label that is no vertex."""
    ends, strangers = np.empty((2, len(rows.u)), np.uint32), []
    for labels, out in zip((rows.u, rows.v), ends, strict=True):
        numbers = vertices.find(labels)
        if _narrow(numbers, out) >= vertices.size and len(numbers):
            strangers.append((int(((numbers < 0) | (numbers >= vertices.size)).argmax()), labels))
    if strangers:
        row, labels = min(strangers, key=lambda found: found[0])
        raise InputError(
            f"{where(row)}the vertex {labels.quote(row)} is not among {vertices.describe()}; "
            "mend it, or give --vertices that include it"
        )
    delta = np.ones(len(rows.u), np.int32) if rows.delta is None else rows.delta
    return Batch(ends[0], ends[1], delta, rows.time, rows.line)


def open_source(source: Any, options: ReadOptions) -> Source:
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return open_file(source, options)
    return open_object(source, options)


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
        if vertices is None or vertex_set(vertices) == source.vertex_set:
            return source
        return EdgeStream(source.source, vertex_set(vertices), source.passes)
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
        else:
            sources = [_Held(source) for source in sources]
    if given is not None:
        return [EdgeStream(source, given) for source in sources]
    found = scan_sources(sources)
    return [EdgeStream(source, found, passes=1) for source in sources]


def scan_sources(sources: Sequence[Source]) -> VertexSet:
    """The labels that appear, from one pass over each source."""
    pieces = (rows for source in sources for rows in source.rows())
    columns = (x for rows in pieces for x in (rows.u, rows.v, rows.lone) if x is not None)
    return scan_labels(columns, sources[0].name, all(source.is_file for source in sources))


def shared_declaration(declared: Sequence[VertexSet | None]) -> VertexSet | None:
    if any(other != declared[0] for other in declared):
        raise InputError("the sources declare different vertices; pass --vertices")
    return declared[0]


class _Held(Source):
    """A pipe kept in memory, for callers that hold the whole graph anyway."""

    def __init__(self, source: Source) -> None:
        self.name, self.format, self.is_file = source.name, source.format, source.is_file
        self._rows = list(source.rows())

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
