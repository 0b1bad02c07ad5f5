"""A first pass over a source, so that whatever must be decided is decided once for all of it."""

from collections.abc import Callable, Iterator

import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.jit import Array
from bisketch.streams.rows.conversion import hashed_ids
from bisketch.streams.rows.inspected import inspected_rows
from bisketch.streams.rows.source import BY_ID, EDGE, Rows, Source

#: Beyond so many insertions or deletions with ids, it is taken that some come again.
_MOST_IDS = 1 << 23


class _IdCensus:
    """Finds out whether a source's ids can be ignored, which spares keeping its live rows.

    They can if no id is added twice or deleted twice, and each deletion has the ends of its id.
    """

    def __init__(self) -> None:
        self._added: list[Array] = []
        self._deleted: list[Array] = []
        self._may_matter = False

    def add(self, rows: Rows) -> None:
        if rows.ids is None or self._may_matter:
            return
        has_ends = slice(None) if rows.kinds is None else rows.kinds == EDGE
        ids = rows.ids[has_ends]
        delta = np.ones(len(ids), np.int32) if rows.delta is None else rows.delta[has_ends]
        u = hashed_ids(rows.u)
        v = hashed_ids(rows.v)
        ends = np.minimum(u, v) * np.uint64(0x9E3779B97F4A7C15) + np.maximum(u, v)
        self._added.append(np.array([ids, ends])[:, (ids != 0) & (delta >= 0)])
        self._deleted.append(np.array([ids, ends])[:, (ids != 0) & (delta < 0)])
        counts = (sum(x.shape[1] for x in pieces) for pieces in (self._added, self._deleted))
        # A deletion by id takes all the copies of its row, however many it names.
        has_copies = (np.abs(delta[ids != 0]) > 1).any()
        if has_copies or max(counts) > _MOST_IDS:
            self._may_matter = True
            self._added.clear()
            self._deleted.clear()

    def ids_matter(self) -> bool:
        if not self._added:
            return self._may_matter
        added_ids, added_ends = _sort_by_id(self._added)
        deleted_ids, deleted_ends = _sort_by_id(self._deleted)
        if any((ids[1:] == ids[:-1]).any() for ids in (added_ids, deleted_ids)):
            return True
        if not len(added_ids):
            return False
        at = np.searchsorted(added_ids, deleted_ids).clip(max=len(added_ids) - 1)
        return bool(((added_ids[at] == deleted_ids) & (added_ends[at] != deleted_ends)).any())


def _sort_by_id(pieces: list[Array]) -> tuple[Array, Array]:
    ids, ends = np.concatenate(pieces, axis=1)
    pieces.clear()
    order = np.argsort(ids)
    return ids[order], ends[order]


def needs_survey(source: Source) -> bool:
    """Whether a source can be surveyed, has need of it, and has not been."""
    is_dynamic = source.reading.timed or source.may_have_events
    return is_dynamic and source.replayable and source.survey is None


def may_defer_survey(source: Source) -> bool:
    """Whether the survey can wait for a row that is more than a signed update."""
    options = source.reading
    return needs_survey(source) and not (options.timed or options.follows_time or options.is_set)


def surveyed_rows(source: Source) -> Iterator[Rows]:
    """One pass that also makes the survey if one is needed, so that a scan can share it."""
    if not needs_survey(source):
        yield from inspected_rows(source)
        return
    lag = 0.0
    latest = -np.inf
    needs_live_edges = False
    census = _IdCensus()
    for rows in inspected_rows(source):
        if rows.time is not None and len(rows.time):
            time = np.maximum(rows.time, -1e300)
            if time[0] < latest or (time[1:] < time[:-1]).any():
                lag = max(lag, (np.maximum(np.maximum.accumulate(time), latest) - time).max())
            latest = max(latest, time.max())
        source.has_ids_or_lifetimes |= rows.ids is not None or rows.end is not None
        needs_live_edges |= _needs_live_edges(rows, source.reading.window is not None)
        if not needs_live_edges:
            census.add(rows)
        yield rows
    source.ids_recur = not needs_live_edges and census.ids_matter()
    if source.clock is None or source.clock.settle():
        source.survey = float(lag), needs_live_edges


def _needs_live_edges(rows: Rows, is_windowed: bool) -> bool:
    """Whether some row has no meaning as a signed update, whatever the other rows are."""
    if rows.delta is None:
        return False
    deletes = rows.delta < 0
    if rows.kinds is not None and ((deletes & (rows.kinds != EDGE)) | (rows.kinds == BY_ID)).any():
        return True
    # A window must know which of a pair's rows a deletion by id means.
    return is_windowed and rows.ids is not None and bool(rows.ids[deletes].any())


def complete_survey(source: Source, watch: Callable[[Rows], None] = lambda _: None) -> int:
    """Survey a source if it needs that, and return the passes that it took.

    `watch` gets each piece. A fault in the source is left for the pass that gives results up to it.
    """
    passes = 0
    try:
        while needs_survey(source):
            passes += 1
            for rows in surveyed_rows(source):
                watch(rows)
    except InputError:
        if source.clock:
            source.clock.settle()
    return passes
