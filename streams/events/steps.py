"""The steps that a source's rows need, in their order: sort, stop at a moment, resolve."""

from collections.abc import Iterable, Iterator
from itertools import chain

import attrs
import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.core.jit import Array
from bisketch.core.output.notes import note
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.events.directions import Directions
from bisketch.streams.events.events import END_OF_INPUT, Events
from bisketch.streams.events.lifetimes import live_at, lived_through
from bisketch.streams.events.live_edges import LiveEdges
from bisketch.streams.events.part_summary import AS_ONE_SOURCE, PartSummary
from bisketch.streams.events.waiting import sorted_as_they_come, sorted_whole
from bisketch.streams.rows.source import VERTEX, Source
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.spans import Span, parse_window
from bisketch.streams.updates.window import Window, insertion_times, no_times
from bisketch.streams.vertices.sets import VertexSet


def has_steps(source: Source) -> bool:
    options = source.reading
    asks = options.by_time or options.at is not None or options.is_set
    return asks or source.may_have_events or (options.is_replayed and options.lifetime is not None)


def refuse_in_shards(what: str) -> InputError:
    return InputError(
        f"{what} needs all the edges that are live, and a shard knows only its own. {AS_ONE_SOURCE}"
    )


class Steps:
    """The stages that turn one pass over a source's rows into signed updates.

    Which of them are needed is known once the first batch has come.
    """

    #: The option `at` in seconds.
    moment: float | None = None
    has_lifetimes = needs_live_edges = is_reordered = False
    #: What a sketch of the rows so far must remember. A replay keeps none.
    summary = PartSummary()

    def __init__(self, source: Source, vertices: VertexSet) -> None:
        self._source = source
        self._vertices = vertices
        self._options = source.reading
        self._name = source.name
        self._window = parse_window(self._options.window)
        #: The vertices that rows have named without an edge.
        self.named_vertices: list[Array] = []

    def updates(self, rest: Iterator[Events]) -> Iterator[Batch]:
        options, clock = self._options, self._source.clock or TimeReader(self._name)
        first = next(filter(len, rest), None)
        if options.at is not None:
            self.moment = clock.moment(options.at)
        if first is None:
            return
        if options.at is not None and first.time is None:
            raise no_times(self._name)
        names_lifetime = options.lifetime is not None and not options.refuses_lifetimes
        if first.end is None and names_lifetime and options.follows_time:
            raise InputError(f"{self._name} has no columns for --lifetime to name")
        if self.moment is not None and self._source.survey and np.inf > clock.first > self.moment:
            warn(f"{self._name}: --at {options.at} is before the first of its times")
        pieces = chain([first], rest)
        yield from (
            self._resolved(pieces, first) if first.end is None else self._lived(pieces, clock)
        )

    def _lived(self, pieces: Iterable[Events], clock: TimeReader) -> Iterator[Batch]:
        self.has_lifetimes = True
        dawn = min(clock.first, np.inf if self.moment is None else self.moment)

        def started(piece: Events) -> Events:
            """An edge without a start is there from the first time on."""
            if np.asarray(piece.time).min(initial=0) > -np.inf:
                return piece
            start = np.nan_to_num(np.asarray(piece.time), neginf=dawn if dawn < np.inf else 0)
            return attrs.evolve(piece, time=start)[np.flatnonzero(start < np.asarray(piece.end))]

        pieces = map(started, pieces)
        if self.moment is not None and not self._options.is_replayed:
            return live_at(pieces, self.moment, self._window)
        return lived_through(
            self._ordered(self._until(pieces)), self.moment, self._window, self._name
        )

    def _resolved(self, pieces: Iterable[Events], first: Events) -> Iterator[Batch]:
        options = self._options
        self.needs_live_edges = self._has_events(first) or options.is_set
        applies_window = self._window is not None and not options.is_replayed
        if options.is_shard and (applies_window or options.is_set):
            raise refuse_in_shards("--window" if applies_window else "--repeats ignore")
        pieces = self._until(map(self._set_aside_named_vertices, pieces))
        is_strict = applies_window or self.needs_live_edges
        if first.time is not None and options.timed and (is_strict or options.by_time):
            pieces = self._ordered(pieces, may_lag=not is_strict)
        if not options.is_replayed:
            pieces = map(self._add_to_summary, pieces)
        if self.needs_live_edges:
            updates = self._follow_live_edges(pieces)
        else:
            updates = map(self._as_signed_updates, pieces)
        return self._keep_recent(updates) if applies_window else updates

    def _has_events(self, first: Events) -> bool:
        """Whether some row may mean something other than a signed update."""
        if self._source.survey:
            _, needs_live_edges = self._source.survey
            return needs_live_edges or self._source.ids_recur
        if first.ids is not None:
            return True
        # A pipe's later rows are not known, so it is ready for any, unless its column was named.
        if first.kinds is None:
            return False
        return self._options.delta_column is None or bool(first.kinds.any())

    def _set_aside_named_vertices(self, piece: Events) -> Events:
        if piece.kinds is None or not piece.kinds.any():
            return piece
        is_named = (piece.kinds == VERTEX) & (piece.delta >= 0)
        if is_named.any() and not self._options.is_replayed:
            self.named_vertices.append(piece.u[is_named])
        return piece[np.flatnonzero(~is_named)]

    def _add_to_summary(self, piece: Events) -> Events:
        self.summary = self.summary.after_events(piece, self._vertices)
        if self._window is not None and (piece.delta < 0).any():
            self.summary = self.summary.needing("window")
        return piece

    def _until(self, pieces: Iterable[Events]) -> Iterable[Events]:
        if (moment := self.moment) is None:
            return pieces
        return (piece[np.flatnonzero(np.asarray(piece.time) <= moment)] for piece in pieces)

    def _ordered(self, pieces: Iterable[Events], may_lag: bool = False) -> Iterable[Events]:
        """A replay's plain updates `may_lag`, since it waits for those itself."""
        lateness, survey = self._options.lateness or 0.0, self._source.survey
        if survey and survey[0] > lateness:
            self.is_reordered = True
            note("the rows are out of time order, and are sorted")
            return sorted_whole(pieces, self._name)
        if may_lag or (survey and not survey[0]):
            return pieces
        self.is_reordered = lateness > 0
        return sorted_as_they_come(pieces, lateness, self._name)

    def _follow_live_edges(self, pieces: Iterable[Events]) -> Iterator[Batch]:
        as_set = self._options.is_set
        live = LiveEdges(self._name, as_set, is_windowed=self._window is not None)
        if as_set:
            note("the edges are a set, so a repeated operation does nothing")
        directions = Directions()
        for piece in pieces:
            if piece is END_OF_INPUT:
                yield piece
                continue
            if as_set and piece.ids is None and not np.any(piece.kinds):
                directions.follow(piece.plain())
            had_shared_ids = live.shared_ids > 0
            updates = live.updates(piece)
            self._note_needs(live)
            if live.shared_ids and not had_shared_ids:
                warn(
                    f"{self._name} inserts an id that is live with other ends, and both rows are "
                    "kept. If the later row replaces the earlier, make its operation update; if "
                    "the column holds no ids of edges, give --id-column none"
                )
            # A row that changes nothing stands at vertex 0, which a graph without labels lacks.
            has_no_vertices = self._vertices.is_ordered and not self._vertices.size
            yield updates[:0] if has_no_vertices else updates
        if directions.has_lost_an_edge:
            warn(
                f"{self._name} adds a pair in both directions and deletes one, which as a set "
                "deletes the edge. If the other should keep it, leave out --repeats ignore, or "
                "tell the directions apart with --sql"
            )
        if live.unknown_ids and not as_set:
            warn(
                f"{self._name}: {live.unknown_ids:,} deletion(s) name an id that is not live, and "
                "do nothing. If earlier files insert it, read them all as one source; --repeats "
                "ignore confirms this reading"
            )

    def _note_needs(self, live: LiveEdges) -> None:
        """Remember the events that would have changed earlier rows, had there been any."""
        if self._options.is_shard and (live.deleted_vertices or live.unknown_ids):
            raise refuse_in_shards(f"{self._name}: deleting a vertex or an id")
        counts = {"vertex": live.deleted_vertices, "id": live.unknown_ids}
        counts["update"] = live.unknown_updates
        for need, count in counts.items():
            if count:
                self.summary = self.summary.needing(need)

    def _keep_recent(self, updates: Iterable[Batch]) -> Iterator[Batch]:
        """The rows inserted within the window. A deletion does nothing to an earlier one."""
        assert self._window is not None
        assert self.moment is not None
        since = self._window.before(self.moment)
        window = Window(Span(np.inf), 0)
        for batch in filter(len, updates):
            yield window.admit(batch[np.flatnonzero(insertion_times(batch) > since)])

    def _as_signed_updates(self, piece: Events) -> Batch:
        """Rows whose ids, if they have any, are known to make no difference."""
        if piece is END_OF_INPUT:
            return piece
        if piece.kinds is not None and piece.kinds.any():
            raise InputError(
                f"{self._name} deletes a vertex, and its live edges have not been kept. Save it to "
                "a file, leave out --delta-column, or give --repeats ignore"
            )
        if piece.ids is not None:
            is_update = (piece.delta == 0) & (piece.ids != 0)
            if is_update.any():  # No other row has its id, so it adds a row.
                self.summary = self.summary.needing("update")
                piece = attrs.evolve(piece, delta=piece.delta + is_update)
        return piece.plain()
