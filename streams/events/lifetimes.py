"""Edges with a start and an end, as insertions and deletions."""

from collections.abc import Iterable, Iterator

import numpy as np

from bisketch.streams.events.events import END_OF_INPUT, Events
from bisketch.streams.events.waiting import Waiting, by_time, in_pieces
from bisketch.streams.updates.batch import Batch
from bisketch.streams.updates.spans import Span

#: The year 2200. A later end, such as 9999-12-31, stands for never.
_NEVER = 7_258_118_400.0


def live_at(pieces: Iterable[Events], moment: float, window: Span | None) -> Iterator[Batch]:
    since = -np.inf if window is None else window.before(moment)
    for piece in pieces:
        start, end = np.asarray(piece.time), np.asarray(piece.end)
        yield piece.plain()[np.flatnonzero((since < start) & (start <= moment) & (moment < end))]


def lived_through(
    pieces: Iterable[Events], moment: float | None, window: Span | None, name: str
) -> Iterator[Batch]:
    """For rows in the order of their starts. Only the live edges are kept."""
    waiting, last = Waiting[Batch](f"the live edges of {name}", "Use --at, or --window"), -np.inf
    for piece in pieces:
        if piece is END_OF_INPUT:
            yield piece
        if not len(piece):
            continue
        start, end = np.asarray(piece.time), np.asarray(piece.end)
        last = max(last, start[-1], end.max(where=end < _NEVER, initial=-np.inf))
        end = end if window is None else np.minimum(end, window.after(start))
        deletions = Batch(piece.u, piece.v, -piece.delta, end)
        waiting.add(deletions if end.max() < np.inf else deletions[np.flatnonzero(end < np.inf)])
        yield by_time([*waiting.until(start[-1]), Batch(piece.u, piece.v, piece.delta, start)])
    yield END_OF_INPUT
    if runs := waiting.until(last if moment is None else moment):
        yield from in_pieces(by_time(runs))
