"""A first pass over a source, so that whatever must be decided is decided once for all of it."""

from collections.abc import Iterator

import numpy as np

from bisketch.core.errors import InputError
from bisketch.streams.rows.source import BY_ID, EDGE, Rows, Source

#: Beyond so many ids, it is taken that some come again.
_MOST_IDS = 1 << 23


def needs_survey(source: Source) -> bool:
    is_dynamic = source.reading.timed or source.may_have_events
    return is_dynamic and source.replayable and source.survey is None


def surveyed_rows(source: Source) -> Iterator[Rows]:
    """One pass that also makes the survey, so that a scan for labels can share it."""
    lag, latest, needs_edges = 0.0, -np.inf, False
    ids = [np.empty(0, np.uint64)]
    for rows in source.rows():
        if rows.time is not None and len(rows.time):
            time = np.maximum(rows.time, -1e300)
            if time[0] < latest or (time[1:] < time[:-1]).any():
                lag = max(lag, (np.maximum(np.maximum.accumulate(time), latest) - time).max())
            latest = max(latest, time.max())
        if rows.ids is not None and not source.ids_recur:
            ids.append(rows.ids[(np.asarray(rows.delta) >= 0) & (rows.ids != 0)])
            source.ids_recur = sum(map(len, ids)) > _MOST_IDS
        if rows.kinds is not None and rows.kinds.any():
            deletes = (rows.kinds != EDGE) & (np.asarray(rows.delta) < 0)
            needs_edges |= bool((deletes | (rows.kinds == BY_ID)).any())
        yield rows
    ordered = np.sort(np.concatenate(ids))
    source.ids_recur |= bool((ordered[1:] == ordered[:-1]).any())
    if source.clock is None or source.clock.settle():
        source.survey = float(lag), needs_edges


def complete_survey(source: Source) -> int:
    """Return the passes that it took. A fault is left for the pass that gives results up to it."""
    passes = 0
    try:
        while needs_survey(source):
            passes += 1
            for _ in surveyed_rows(source):
                pass
    except InputError:
        if source.clock:
            source.clock.settle()
    return passes
