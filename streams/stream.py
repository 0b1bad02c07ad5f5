"""Edge streams: a source together with the vertex set that numbers its labels."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array, kernel
from bisketch.core.options import checked_option
from bisketch.core.output.notes import note
from bisketch.core.output.wording import plural
from bisketch.core.threads import map_ahead, read_ahead
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.events.events import Events
from bisketch.streams.events.part_summary import PartSummary
from bisketch.streams.events.steps import Steps, has_steps
from bisketch.streams.events.survey import (
    complete_survey,
    may_defer_survey,
    needs_survey,
    surveyed_rows,
)
from bisketch.streams.first_release import upgrade_source
from bisketch.streams.numbered_scan import NumberedScan
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.opening.sources import open_source
from bisketch.streams.options import TABLE_OPTIONS, ReadOptions
from bisketch.streams.rows.inspected import inspected_rows, report_doubts
from bisketch.streams.rows.source import EDGE, VERTEX, HowRead, Rows, Source
from bisketch.streams.strictness import refuse_warnings_of, refusing_warnings
from bisketch.streams.updates.batch import BATCH_ROWS, Batch
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.scan import LabelScan
from bisketch.streams.vertices.sets import HashedLabels, VertexRange, VertexSet

#: What to do with a pipe whose vertices are unknown.
PipePolicy = Literal["refuse", "hash", "grow", "hold"]
_SHAPING_OPTIONS = (
    "at", "window", "lifetime", "repeats", "deletes", "id_column", "incomplete", "sql", "strict",
    *TABLE_OPTIONS,
)  # fmt: skip


class EdgeStream:
    """Signed updates between numbered vertices. `open_stream` makes one.

    To iterate over it is to make one pass over its source, in batches of bounded size.

    Parameters
    ----------
    source
        The reader of the rows.
    vertex_set
        What numbers their labels.
    passes
        How often the source has been read so far.
    scanned
        The rows that a first pass has kept, if any, which then serve the next pass.
    """

    #: What the latest pass took to make signed updates of the source's rows, if anything.
    steps: Steps | None = None
    #: How many rows that pass has passed over.
    _skipped = 0
    _scanned: NumberedScan | None = None

    def __init__(
        self,
        source: Source,
        vertex_set: VertexSet,
        passes: int = 0,
        scanned: NumberedScan | None = None,
    ) -> None:
        self.source = source
        self._scanned = scanned
        self.vertex_set = vertex_set
        #: How many times the source has been read, a scan for its labels included.
        self.passes = passes

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.source = upgrade_source(self.source)

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return self.vertex_set.size

    @property
    def how_read(self) -> HowRead | None:
        """Which columns were read in which role, and how many rows were skipped.

        It is None for bare rows or a graph in memory, where there was nothing to choose.
        """
        found = HowRead(self.source.how_read, skipped=self._skipped)
        is_bare = found["ends"] in (None, [1, 2]) and found["operations"] in (None, 3)
        says_nothing = is_bare and not (found["time"] or found["lifetime"] or self._skipped)
        return None if says_nothing and not self.source.is_file else found

    @property
    def summary(self) -> PartSummary:
        """What a sketch of the latest pass must remember, in case it is added to another."""
        return self.steps.summary if self.steps else PartSummary()

    def __iter__(self) -> Iterator[Batch]:
        """Make one pass over the source."""
        is_strict = self.source.reading.strict
        with refusing_warnings(is_strict):
            batches = self._start_pass()
        return refuse_warnings_of(batches) if is_strict else batches

    def renumber(self, batch: Batch, vertices: VertexSet) -> Batch:
        """One of its batches in the numbers of another vertex set. Its own must be growing."""
        labels = self.vertex_set
        if vertices is labels:
            return batch
        assert isinstance(labels, GrowingLabels)
        if not labels.size:  # Rows that have only an id stand at vertex 0, and change nothing.
            return batch[:0]
        ends = labels.column(batch.u), labels.column(batch.v)
        u, v = _number_labels(ends, vertices, lambda _: f"{self.source.name}: ")
        return Batch(u, v, batch.delta)

    def _start_pass(self) -> Iterator[Batch]:
        if self.passes and not self.source.replayable:
            raise InputError(f"{self.source.name} can be read only once, and it has been")
        if may_defer_survey(self.source):
            self.passes += not isinstance(self.source, _HeldPipe)
            return self._read_until_survey_is_needed()
        return self._read_after_survey()

    def _read_until_survey_is_needed(self) -> Iterator[Batch]:
        """Nearly all operations are signed updates, and then one pass will do."""
        other_rows: list[Rows] = []
        done = 0
        for batch in self._read_batches(Batch, _take_plain(self._read_pieces(), other_rows)):
            done += len(batch)
            yield batch
        if not other_rows:
            return
        self.passes -= not isinstance(self.source, _HeldPipe)  # That pass was broken off.
        for batch in self._read_after_survey():
            if done < len(batch):
                yield batch[done:]
            done = max(done - len(batch), 0)

    def _read_after_survey(self) -> Iterator[Batch]:
        surveys = self._survey_and_keep_rows() if needs_survey(self.source) else 0
        if surveys and self.source.survey:
            report_doubts(self.source)
        if not isinstance(self.source, _HeldPipe):
            self.passes += 1 + surveys
        kind = Events if has_steps(self.source) else Batch
        if self._scanned is not None and self._scanned.is_whole:
            self._skipped = self._scanned.skipped
            self._note_skipped()
            batches = self._join_and_read_ahead(self._scanned.batches(kind))
        else:
            batches = self._read_batches(kind, self._read_pieces())
        if kind is Batch:
            return batches
        self.steps = Steps(self.source, self.vertex_set)
        return self.steps.updates(batches)

    def _survey_and_keep_rows(self) -> int:
        """Make the survey, and return its passes. If its rows are few, they serve the next pass."""
        kept = NumberedScan(is_numbered=True)

        def keep(rows: Rows) -> None:
            if not (kept.is_whole and rows.are_signed_updates and self.source.is_file):
                kept.give_up()
                return
            kept.skipped += rows.skipped
            try:
                u, v = _number_labels((rows.u, rows.v), self.vertex_set, str)
            except InputError:  # The next pass names the row.
                kept.give_up()
                return
            kept.keep(u, v, rows)

        surveys = complete_survey(self.source, keep)
        if surveys == 1 and self.source.survey is not None:
            self._scanned = kept
        return surveys

    def _read_batches(self, kind: type[Batch], pieces: Iterator[tuple[int, Rows]]) -> Iterator[Any]:
        """The source's rows with numbers for labels, as plain batches or as `Events`."""
        # Looking labels up in a table takes as long as parsing them, so threads share it.
        # Labels that grow are numbered in their order.
        is_serial = isinstance(self.vertex_set, VertexRange | GrowingLabels)
        threads = 1 if is_serial else self.source.threads
        batches = map_ahead(partial(self._number_rows, kind), pieces, threads)
        return self._join_and_read_ahead(batches) if self.source.replayable else batches

    def _join_and_read_ahead(self, batches: Iterator[Batch]) -> Iterator[Any]:
        joined = _join_small_batches(batches)
        return read_ahead(joined) if self.source.threads > 1 else joined

    def _read_pieces(self) -> Iterator[tuple[int, Rows]]:
        """Each piece of the source, after the number of rows before it in its file."""
        self._skipped = 0
        rows_before = 0
        part = None
        for rows in inspected_rows(self.source):
            if rows.part != part:
                part = rows.part
                rows_before = 0
            self._skipped += rows.skipped
            yield rows_before, rows
            rows_before += rows.size + rows.skipped
        report_doubts(self.source)
        self._note_skipped()

    def _note_skipped(self) -> None:
        if self._skipped:
            note(f"{plural(self._skipped, 'row')} without an end skipped")

    def _number_rows(self, kind: type[Batch], piece: tuple[int, Rows]) -> Batch:
        rows_before, rows = piece

        def where(row: int) -> str:
            place = (
                f"row {rows_before + row + 1}" if rows.line is None else f"line {rows.line[row]}"
            )
            return f"{rows.part or self.source.name}, {place}: "

        if rows.kinds is None or not rows.kinds.any():
            u, v = _number_labels((rows.u, rows.v), self.vertex_set, where)
        else:
            if isinstance(self.vertex_set, GrowingLabels) and rows.lone is not None:
                # Labels grow in the order of their rows, so that a longer file numbers them alike.
                edges = np.flatnonzero(rows.kinds == EDGE)
                lone = np.flatnonzero(rows.kinds == VERTEX)
                self.vertex_set.find_or_add((rows.u, rows.v, rows.lone), (edges, edges, lone))
            # A row about a vertex has it as both ends, and a row that has only an id has zeros.
            ends = np.zeros((2, rows.size), np.uint32)
            for about, columns in ((EDGE, (rows.u, rows.v)), (VERTEX, (rows.lone, rows.lone))):
                at = np.flatnonzero(rows.kinds == about)
                ends[:, at] = _number_labels(
                    columns, self.vertex_set, lambda row, at=at: where(at[row])
                )
            u, v = ends
        delta = np.ones(rows.size, np.int32) if rows.delta is None else rows.delta
        if kind is Events:
            return Events(u, v, delta, rows.time, rows.line, rows.end, rows.kinds, rows.ids)
        return Batch(u, v, delta, rows.time, rows.line)


def _take_plain(
    pieces: Iterator[tuple[int, Rows]], other_rows: list[Rows]
) -> Iterator[tuple[int, Rows]]:
    """The pieces before the first that has more than signed updates. That goes to `other_rows`."""
    for rows_before, rows in pieces:
        if not rows.are_signed_updates:
            other_rows.append(rows)
            return
        yield rows_before, rows


def _number_labels(
    columns: tuple[Any, Any], vertices: VertexSet, where: Callable[..., str]
) -> Array:
    """Replace two columns of labels by numbers, or raise for the first label that is no vertex."""
    ends = np.empty((2, len(columns[0])), np.uint32)
    unknown = []
    for labels, numbers, out in zip(columns, vertices.find_or_add(columns), ends, strict=True):
        largest = _narrow(numbers, out)
        if len(numbers) and largest >= vertices.size:
            is_unknown = (numbers < 0) | (numbers >= vertices.size)
            unknown.append((int(is_unknown.argmax()), labels))
    if unknown:
        row, labels = min(unknown, key=lambda found: found[0])
        raise InputError(
            f"{where(row)}the vertex {labels.quote(row)} is not among {vertices.describe()}; "
            "mend it, or give --vertices that include it"
        )
    return ends


def refuse_timing(options: Mapping[str, Any], what: str) -> None:
    """Refuse the options that shape a reading, for something that has been read already."""
    for name in _SHAPING_OPTIONS:
        if options.get(name) not in (None, checked_option(name, None)):
            raise InputError(f"{name} is for a source that is still to be read, not for {what}")


def open_stream(
    source: Any = None, vertices: Any = None, *, pipe: PipePolicy = "refuse", **options: Any
) -> EdgeStream:
    """The stream of a source's updates, in batches of numbered vertices.

    Its memory is bounded by a batch and the labels.

    Parameters
    ----------
    source
        A path, several paths, or a Python object that holds edges.
    vertices
        A count, the labels, a file of labels, "hashed" or "growing". By default they are those that
        the source declares, or else those that a first pass finds.
    pipe
        What to do with a source that can be read only once, if its vertices are unknown: "refuse"
        it, "hash" its labels, let the vertices "grow", or "hold" its rows in memory.
    options
        The options of reading, as for `bisketch.info`.

    Examples
    --------
    >>> [batch.v.tolist() for batch in open_stream([("ann", "bob"), ("bob", "cy")])]
    [[1, 2]]
    """
    if isinstance(source, EdgeStream):
        refuse_timing({k: x for k, x in options.items() if k != "window"}, "an open stream")
    is_strict = source.reading.strict if isinstance(source, Source) else options.get("strict")
    with refusing_warnings(bool(is_strict)):
        given = None if vertices is None else vertex_set(vertices)
        if not isinstance(source, EdgeStream):
            return _find_vertices(open_source(source, ReadOptions(**options)), given, pipe)
    if given is None or (given == source.vertex_set and given.is_ordered):
        return source
    return EdgeStream(source.source, given, source.passes)


def _find_vertices(source: Source, given: VertexSet | None, pipe: PipePolicy) -> EdgeStream:
    """The stream over a source, with its vertices: given, declared, or from a first pass."""
    given = given or source.declared
    if given is None and not source.replayable:
        if pipe == "refuse":
            raise unknown_vertices_error(source.name)
        if pipe == "hash":
            given = HashedLabels()
        elif pipe == "grow":
            given = GrowingLabels()
        else:
            source = _HeldPipe(source)
    if given is not None:
        return EdgeStream(source, given)
    if source.is_file:
        return _scan_and_keep_rows(source)
    return EdgeStream(source, scan_source(source), passes=1)


def unknown_vertices_error(name: str) -> InputError:
    return InputError(
        f"{name} can be read only once, so its vertices must be known first; "
        "pass --vertices N, or --vertices FILE with one label a line"
    )


def _scan_and_keep_rows(source: Source) -> EdgeStream:
    """Find the labels in one pass, and keep that pass's rows for the next if they are few."""
    scan = LabelScan(as_text=True)
    kept = NumberedScan()
    for rows in surveyed_rows(source):
        u = scan.add(rows.u)
        v = scan.add(rows.v)
        if rows.lone is not None:
            scan.add(rows.lone)
        if rows.are_signed_updates and u is not None and v is not None:
            kept.keep(u, v, rows)
        else:
            kept.give_up()
        kept.skipped += rows.skipped
    if needs_survey(source):  # A late row has shown that earlier times were misread.
        kept.give_up()
    vertices = scan.finished()
    report_doubts(source, scan.texts)
    kept.final_numbers = scan.final_numbers
    return EdgeStream(source, vertices, passes=1, scanned=kept if kept.is_whole else None)


def scan_source(source: Source) -> VertexSet:
    """The labels that appear, from one pass."""
    scan = LabelScan(as_text=source.is_file)
    for rows in surveyed_rows(source):
        for labels in rows.labels:
            scan.add(labels)
    vertices = scan.finished()
    report_doubts(source, scan.texts)
    return vertices


class _HeldPipe(Source):
    """A pipe kept in memory, for callers that hold the whole graph anyway."""

    _clock: TimeReader | None = None
    _how_read = HowRead.of()

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.format = source.format
        self.is_file = source.is_file
        self._rows = list(inspected_rows(source))
        self.reading = source.reading
        self._clock = source.clock
        self._how_read = source.how_read

    @property
    def clock(self) -> TimeReader | None:
        return self._clock

    @property
    def how_read(self) -> HowRead:
        return self._how_read

    @property
    def may_have_events(self) -> bool:
        columns = (x for rows in self._rows for x in (rows.end, rows.kinds, rows.ids))
        return any(column is not None for column in columns)

    def rows(self) -> Iterator[Rows]:
        return iter(self._rows)


#: Its name in the pickles of earlier releases.
_Held = _HeldPipe


def _join_small_batches(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Join small batches, since a sketch's counters come into cache once for each."""
    pending = []
    rows = 0
    for batch in batches:
        pending.append(batch)
        rows += len(batch)
        if 2 * rows > BATCH_ROWS:
            yield Batch.join(pending)
            pending = []
            rows = 0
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
