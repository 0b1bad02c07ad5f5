"""The steps that a source's rows need, in their order: sort, stop at a moment, resolve."""

from collections.abc import Iterable, Iterator
from itertools import chain

import attrs
import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.core.output.notes import note
from bisketch.streams.columns.times import TimeReader
from bisketch.streams.events.directions import Directions
from bisketch.streams.events.events import END_OF_INPUT, Events
from bisketch.streams.events.lifetimes import live_at, lived_through
from bisketch.streams.events.live_edges import LiveEdges
from bisketch.streams.events.waiting import sorted_as_they_come, sorted_whole
from bisketch.streams.rows.source import VERTEX, Source
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.spans import Span, parse_window
from bisketch.streams.updates.window import Window, no_times


def has_steps(source: Source) -> bool:
    options = source.reading
    asks = options.by_time or options.at is not None or options.is_set
    return asks or source.may_have_events or (options.is_replayed and options.lifetime is not None)


def refuse_in_shards(what: str) -> InputError:
    return InputError(
        f"{what} needs all the edges that are live, and a shard knows only its own. Sketch the "
        "whole stream as one source, without --dask"
    )


class Steps:
    """The stages that turn one pass over a source's rows into signed updates.

    Which of them are needed is known once the first batch has come.
    """

    #: The option `at` in seconds.
    moment: float | None = None
    has_lifetimes = needs_live_edges = is_reordered = False

    def __init__(self, source: Source) -> None:
        self._source, self._options, self._name = source, source.reading, source.name
        self._window = parse_window(self._options.window)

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
        options, survey = self._options, self._source.survey
        # A pipe's later rows are not known, so it is ready for any, unless its column was named.
        is_ready = first.kinds is not None and (options.delta_column is None or first.kinds.any())
        has_events = survey[1] if survey else bool(is_ready) or first.ids is not None
        # A shard cannot follow an id that comes again, and goes by the ends.
        follows_ids = self._source.ids_recur and not options.is_shard
        self.needs_live_edges = has_events or follows_ids or options.is_set
        is_windowed = self._window is not None and not options.is_replayed
        if options.is_shard and (self.needs_live_edges or is_windowed):
            what = "--window" if is_windowed else "--repeats ignore"
            raise refuse_in_shards(
                f"{self._name}: deleting a vertex or an id" if has_events else what
            )
        if first.kinds is not None:  # A vertex that is added has been noted among the labels.
            pieces = (
                x[np.flatnonzero((x.kinds != VERTEX) | (x.delta < 0))] if np.any(x.kinds) else x
                for x in pieces
            )
        pieces = self._until(pieces)
        is_strict = is_windowed or self.needs_live_edges
        if first.time is not None and options.timed and (is_strict or options.by_time):
            pieces = self._ordered(pieces, may_lag=not is_strict)
        updates = self._kept(pieces) if self.needs_live_edges else map(self._plain, pieces)
        return self._recent(updates) if is_windowed else updates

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

    def _kept(self, pieces: Iterable[Events]) -> Iterator[Batch]:
        as_set = self._options.is_set
        live = LiveEdges(self._name, as_set)
        if as_set:
            note("the edges are a set, so a repeated operation does nothing")
        directions = Directions()
        for piece in pieces:
            if as_set and piece.ids is None and not np.any(piece.kinds):
                directions.follow(piece.plain())
            yield piece if piece is END_OF_INPUT else live.updates(piece)
        if directions.has_lost_an_edge:
            warn(
                f"{self._name} adds a pair in both directions and deletes one, which as a set "
                "deletes the edge. If the other should keep it, leave out --repeats ignore, or "
                "tell the directions apart with --sql"
            )
        if live.strange_ids and not as_set:
            warn(
                f"{self._name}: {live.strange_ids:,} deletion(s) name an id that is not live, and "
                "do nothing; --repeats ignore confirms that"
            )

    def _recent(self, updates: Iterable[Batch]) -> Iterator[Batch]:
        """A deletion in the window does nothing to an insertion before it."""
        assert self._window is not None
        assert self.moment is not None
        since, window = self._window.before(self.moment), Window(Span(np.inf), 0)
        for batch in filter(len, updates):
            yield window.admit(batch[np.flatnonzero(np.asarray(batch.time) > since)])

    def _plain(self, piece: Events) -> Batch:
        if piece.kinds is not None and piece.kinds.any():
            raise InputError(
                f"{self._name} deletes a vertex, and its live edges have not been kept. Save it to "
                "a file, leave out --delta-column, or give --repeats ignore"
            )
        if piece.ids is not None and not piece.delta.all():
            warn(
                f"{self._name} has updates, and a shard cannot know whether they move an edge. If "
                "they may, sketch the whole stream as one source, without --dask"
            )
        return piece if piece is END_OF_INPUT else piece.plain()
