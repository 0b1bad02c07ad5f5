"""Rows that wait for their time."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

import attrs
import numpy as np

from bisketch.core.memory import require_room
from bisketch.streams.events.events import END_OF_INPUT, Events
from bisketch.streams.updates.batch import BATCH_ROWS, Batch
from bisketch.streams.updates.window import latest_times

_Rows = TypeVar("_Rows", bound=Batch)
#: Shorter runs are merged, so that a pipe's small pieces do not pile up.
_SHORT_RUN = 1 << 15


def by_time(parts: list[_Rows]) -> _Rows:
    """Rows of one time keep their order."""
    rows = Batch.join(parts)
    time = np.asarray(rows.time)
    return rows if (time[1:] >= time[:-1]).all() else rows[np.argsort(time, kind="stable")]


def in_pieces(rows: _Rows) -> Iterator[_Rows]:
    return (rows[start : start + BATCH_ROWS] for start in range(0, len(rows), BATCH_ROWS))


class Waiting(Generic[_Rows]):
    def __init__(self, what: str, advice: str) -> None:
        self._what, self._advice = what, advice
        #: Sorted runs in the order of their arrival, each with how many of its rows have left.
        self._runs: list[tuple[_Rows, int]] = []

    def add(self, rows: _Rows) -> None:
        columns = [x for x in attrs.astuple(rows, recurse=False) if x is not None]
        held = len(rows) + sum(len(run) for run, _ in self._runs)
        # Handing them all out at once takes as much again.
        require_room(2 * held * sum(x.itemsize for x in columns), self._what, self._advice)
        parts = [rows]
        while self._runs and len(self._runs[-1][0]) <= min(2 * sum(map(len, parts)), _SHORT_RUN):
            run, start = self._runs.pop()
            parts.insert(0, run[start:])
        self._runs.append((by_time(parts), 0))

    def until(self, moment: float) -> list[_Rows]:
        """Take out the rows up to and at this moment, as sorted runs."""
        due, kept = [], []
        for run, start in self._runs:
            stop = max(int(np.searchsorted(np.asarray(run.time), moment, "right")), start)
            due += [run[start:stop]] if stop > start else []
            if 2 * stop <= len(run):
                kept.append((run, stop))
            elif stop < len(run):  # A copy, which lets the rest be freed.
                kept.append((run[np.arange(stop, len(run))], 0))
        self._runs = kept
        return due


def sorted_whole(pieces: Iterable[Events], name: str) -> Iterator[Events]:
    waiting = Waiting[Events](f"sorting {name} by time", "Sort it first, or give --lateness")
    for piece in pieces:
        waiting.add(piece)
    if runs := waiting.until(np.inf):
        yield from in_pieces(by_time(runs))


def sorted_as_they_come(pieces: Iterable[Events], lateness: float, name: str) -> Iterator[Events]:
    """Each row waits until no earlier one may come."""
    waiting, latest = Waiting[Events](f"the late rows of {name}", "Lower --lateness"), -np.inf
    for piece in pieces:
        times, complaint = latest_times(piece, latest, lateness, name)
        latest = times.max(initial=latest)
        if lateness:
            waiting.add(piece[: len(times)])
        if runs := waiting.until(latest - lateness) if lateness else [piece[: len(times)]]:
            yield by_time(runs)
        if complaint:
            raise complaint
    if runs := waiting.until(np.inf):
        yield END_OF_INPUT
        yield by_time(runs)
