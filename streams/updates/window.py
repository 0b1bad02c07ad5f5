"""Sliding windows: turn a timestamped stream into one that deletes what has expired."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel, leading_zeros
from bisketch.core.ranges import expand_ranges
from bisketch.streams.updates.batch import Batch, endpoints
from bisketch.streams.updates.spans import Span

#: A run is scanned, and not sorted, while it has fewer rows than this for each edge that is sought.
_ROWS_FOR_EACH_EDGE = 256
#: The multiplier of Fibonacci hashing.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@attrs.frozen(eq=False)
class DatedUpdates(Batch):
    """Updates that also say when the row that each one adds or removes was inserted.

    That is not the update's own time if it deletes a row by its id, or moves one.
    """

    inserted_at: Array | None = None


def insertion_times(batch: Batch) -> Array:
    """The time by which a window judges each update."""
    return np.asarray(batch.inserted_at if isinstance(batch, DatedUpdates) else batch.time)


def no_times(name: str) -> InputError:
    return InputError(f"{name} has no timestamps for a window, a span or --at; pass --time-column")


def latest_times(
    batch: Batch, before: float, lateness: float, name: str
) -> tuple[Array, InputError | None]:
    """The latest time after each row, up to the first that is too late, and the error for that."""
    if batch.time is None:
        raise no_times(name)
    latest = np.maximum.accumulate(np.r_[before, batch.time])[1:]
    behind = latest - batch.time
    if not (late := behind > lateness).any():
        return latest, None
    row = int(late.argmax())
    place = "" if batch.line is None else f", line {batch.line[row]}"
    return latest[:row], InputError(
        f"{name}{place}: this update is {behind[row]:g} s older than one before "
        f"it. Save the stream to a file, which is then sorted, or replay it with --lateness "
        f"{np.ceil(behind.max()):.0f} or more"
    )


class _Run:
    """Updates sorted by time. `live` is what is left of each insertion after the deletions."""

    def __init__(self, keys: Array, time: Array, delta: Array, live: Array) -> None:
        self.keys, self.time, self.delta, self.live = keys, time, delta, live
        #: The rows before this have expired.
        self.start = 0

    def __len__(self) -> int:
        return len(self.keys) - self.start

    def columns(self, rows: Array | slice) -> tuple[Array, Array, Array, Array]:
        return self.keys[rows], self.time[rows], self.delta[rows], self.live[rows]

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        order = np.argsort(self.keys, kind="stable")
        return self.keys[order], order

    def rows_of(self, keys: Array) -> Array:
        """The unexpired rows of these sorted, distinct edges, each edge's in order."""
        if "_index" not in vars(self) and len(self) < _ROWS_FOR_EACH_EDGE * len(keys):
            rows = self.start + _find_rows(self.keys[self.start :], keys)
            return np.asarray(rows[np.argsort(self.keys[rows], kind="stable")])
        ordered, order = self._index
        bounds = [np.searchsorted(ordered, keys, side) for side in ("left", "right")]
        rows = order[expand_ranges(np.column_stack(bounds))[1]]
        return np.asarray(rows[rows >= self.start])


def _joined(runs: list[_Run]) -> _Run:
    """One run of the rows that have neither expired nor been cancelled for good."""
    pieces = [run.columns(run.start + np.flatnonzero(run.delta[run.start :])) for run in runs]
    whole = _Run(*(pieces[0] if len(runs) == 1 else map(np.concatenate, zip(*pieces, strict=True))))
    if (whole.time[1:] >= whole.time[:-1]).all():
        return whole
    return _Run(*whole.columns(np.argsort(whole.time, kind="stable")))


class Window:
    """A sliding window over a timestamped stream.

    Keeps the insertions of the last `span`, and with `lateness` the deletions too.

    An insertion at time t is live while t > latest - span. An update may be up to `lateness`
    seconds older than the latest before it. A deletion cancels the edge's newest live
    insertions, and does nothing if they have expired. How the stream is cut does not matter.

    `DatedUpdates` count at the time of their row's insertion, so a deletion cancels that very row.
    """

    def __init__(self, span: Span, lateness: float) -> None:
        self.span, self.lateness = span, lateness
        self.latest = -np.inf
        #: In the order of arrival, each under half the size of the one before, so they are few.
        self._runs: list[_Run] = []
        self._holds_deletions = False

    def admit(self, batch: Batch) -> Batch:
        """What a batch, whose order has been checked, changes in the windowed graph."""
        times = insertion_times(batch)
        new = _Run(batch.keys(), times, batch.delta.copy(), np.zeros_like(batch.delta))
        if self._holds_deletions or (batch.delta < 0).any():
            change = self._cancel(new)
        else:
            new.live[:], change = new.delta, Batch(batch.u, batch.v, batch.delta)
        merging = [new]
        while self._runs and len(self._runs[-1]) <= 2 * sum(map(len, merging)):
            merging.insert(0, self._runs.pop())
        self._runs.append(_joined(merging))
        return change

    def expire(self, now: float) -> Batch:
        """The deletions that the passing of time makes."""
        self.latest = max(self.latest, now)
        keys, live = [np.empty(0, np.uint64)], [np.empty(0, np.int32)]
        for run in self._runs:
            stop = int(np.searchsorted(run.time, self.span.before(self.latest), "right"))
            keys.append(run.keys[run.start : stop])
            live.append(run.live[run.start : stop])
            run.start = max(run.start, stop)
        self._runs = [
            _joined([run]) if run.start > len(run) else run for run in self._runs if len(run)
        ]
        return _changes(np.concatenate(keys), -np.concatenate(live))

    def held(self) -> tuple[Array, ...]:
        """What `restore` needs."""
        nothing = _Run(*(np.empty(0, kind) for kind in ("u8", "f8", "i4", "i4")))
        return _joined([nothing, *self._runs]).columns(slice(None))

    def restore(self, held: Sequence[Array]) -> None:
        self._runs = [_Run(*held)]
        self._holds_deletions = bool((self._runs[0].delta < 0).any())

    def _cancel(self, new: _Run) -> Batch:
        """Settle again, in the order of time, every edge that the new rows touch."""
        # While no deletion is held, an edge that is only inserted has nothing to settle.
        edges = _sorted_distinct(new.keys if self._holds_deletions else new.keys[new.delta < 0])
        new_rows = _find_rows(new.keys, edges)
        places = [(run, run.rows_of(edges)) for run in self._runs] + [(new, new_rows)]
        new.live[:] = new.delta
        parts = zip(*(run.columns(rows) for run, rows in places), strict=True)
        keys, time, delta, before = map(np.concatenate, parts)
        order, after = np.lexsort((time, keys)), np.empty_like(before)
        after[order] = _net_of_deletions(keys[order], delta[order])
        cuts = np.cumsum([len(rows) for _, rows in places])[:-1]
        for (run, rows), live in zip(places, np.split(after, cuts), strict=True):
            run.live[rows] = live
            if not self.lateness:  # Nothing older can arrive, so the deletions are final.
                run.delta[rows] = live
        self._holds_deletions = self.lateness > 0
        old = slice(len(keys) - len(new_rows))
        return _changes(np.r_[keys[old], new.keys], np.r_[after[old] - before[old], new.live])


def _sorted_distinct(keys: Array) -> Array:
    """Many times as quick as `np.unique`, which hashes before it sorts."""
    ordered = np.sort(keys)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.asarray(ordered[is_first])


def _changes(keys: Array, deltas: Array) -> Batch:
    return Batch(*endpoints(keys[deltas != 0]), deltas[deltas != 0])


@kernel
def _find_rows(keys: Array, sought: Array) -> Array:
    """The rows whose key is among the sorted `sought`. A bitmap turns most others away."""
    shift = leading_zeros(u64(32 * len(sought) + 64))
    bitmap = np.zeros(u64(1) << (u64(61) - shift), np.uint8)
    for key in sought:
        bit = key * _GOLDEN >> shift
        bitmap[bit >> u64(3)] |= np.uint8(u64(1) << (bit & u64(7)))
    rows = np.empty(len(keys), np.int64)
    count = 0
    for row in range(len(keys)):
        bit = keys[row] * _GOLDEN >> shift
        if bitmap[bit >> u64(3)] >> (bit & u64(7)) & u64(1):
            rows[count] = row
            count += _is_among(keys[row], sought)
    return rows[:count]


@inline
def _is_among(key: Word, ordered: Array) -> bool:
    """A binary search that has no branch to mispredict."""
    at = 0
    width = len(ordered)
    while width > 1:
        half = width >> 1
        at += half * (ordered[at + half] <= key)
        width -= half
    return bool(ordered[at] == key)


@kernel
def _net_of_deletions(keys: Array, deltas: Array) -> Array:
    """For updates sorted by edge and time: what is left of each insertion."""
    remaining, owed = np.zeros_like(deltas), 0
    for i in range(len(keys) - 1, -1, -1):
        if i + 1 < len(keys) and keys[i] != keys[i + 1]:
            owed = 0
        remaining[i] = max(deltas[i] - owed, 0)
        owed = max(owed - deltas[i], 0)
    return remaining
