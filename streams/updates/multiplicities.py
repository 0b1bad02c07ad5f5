"""The net multiplicity of every edge, in sorted arrays: the exact graph's and a sparse sketch's."""

import copy
from typing import Self

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, kernel
from bisketch.core.threads import map_threads
from bisketch.streams.updates.batch import Batch

_NO_KEYS, _NO_COUNTS = np.empty(0, np.uint64), np.empty(0, np.int64)
#: Updates wait until they are as many as this or as half the table, so sorting stays bulk work.
_FEWEST_PENDING = 1 << 21
_PARALLEL_SORT = 1 << 17


class Multiplicities:
    """Sorted edge keys with counts that are not 0. Memory follows the live edges.

    Arrays are replaced and never changed, so a copy is cheap.
    """

    def __init__(
        self, keys: Array = _NO_KEYS, counts: Array = _NO_COUNTS, threads: int = 1
    ) -> None:
        self._keys, self._counts, self._threads = keys, counts, threads
        #: Updates of +1 or -1, each as its key doubled, plus 1 for an insertion.
        self._packed: list[Array] = []
        #: Other updates, as keys and counts in any order.
        self._loose: list[tuple[Array, Array]] = []
        self._pending = 0

    def __len__(self) -> int:
        """The rows held: live edges, and updates not yet merged into them."""
        return len(self._keys) + self._pending

    @property
    def nbytes(self) -> int:
        loose = sum(len(keys) for keys, _ in self._loose)
        return 16 * len(self._keys) + 8 * (self._pending + loose)

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update(_packed=self._packed[:], _loose=self._loose[:])
        return twin

    def add(self, batch: Batch) -> None:
        packed = np.empty(len(batch), np.uint64)
        size = _pack(batch.u, batch.v, batch.delta, packed)
        if size < 0:
            proper = batch.u != batch.v
            self.add_table(batch.keys()[proper], batch.delta[proper].astype(np.int64))
        elif size:
            self._packed.append(packed if size == len(packed) else packed[:size].copy())
            self._note(size)

    def add_table(self, keys: Array, counts: Array) -> None:
        if len(keys):
            self._loose.append((keys, counts))
            self._note(len(keys))

    def settled(self) -> tuple[Array, Array]:
        """The keys and their counts."""
        if self._pending:
            keys, counts = self._keys, self._counts
            if self._packed:
                keys, counts = _merged(keys, counts, *self._tallied())
            if self._loose:
                new_keys, deltas = map(np.concatenate, zip(*self._loose, strict=True))
                order = np.argsort(new_keys)
                new_keys, deltas = new_keys[order], deltas[order]
                size = _sum_runs(new_keys, deltas)
                keys, counts = _merged(keys, counts, new_keys[:size], deltas[:size])
            # In one step, so that Ctrl-C cannot leave an update both merged and pending.
            vars(self).update(_keys=keys, _counts=counts, _packed=[], _loose=[], _pending=0)
        return self._keys, self._counts

    def _note(self, rows: int) -> None:
        self._pending += rows
        # Each list entry weighs as much as dozens of rows.
        weight = self._pending + 32 * (len(self._packed) + len(self._loose))
        if weight > max(len(self._keys) // 2, _FEWEST_PENDING):
            self.settled()

    def _tallied(self) -> tuple[Array, Array]:
        keys = np.concatenate(self._packed)
        self._packed = [keys]
        _sort(keys, self._threads)
        new_keys, counts = np.empty_like(keys), np.empty(len(keys), np.int64)
        size = _tally(keys, new_keys, counts)
        return new_keys[:size], counts[:size]


def _sort(keys: Array, threads: int) -> None:
    parts = [keys]
    while 2 * len(parts) <= threads and len(parts[0]) >= _PARALLEL_SORT:
        map_threads(lambda part: part.partition(len(part) // 2), parts, threads)
        parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
    map_threads(np.ndarray.sort, parts, threads)


def _merged(keys: Array, counts: Array, new_keys: Array, deltas: Array) -> tuple[Array, Array]:
    room = len(keys) + len(new_keys)
    out_keys, out_counts = np.empty(room, np.uint64), np.empty(room, np.int64)
    size = _merge(keys, counts, new_keys, deltas, out_keys, out_counts)
    out_keys.resize(size, refcheck=False)
    out_counts.resize(size, refcheck=False)
    return out_keys, out_counts


@kernel
def _pack(u: Array, v: Array, delta: Array, packed: Array) -> int:
    """The number of rows that are no loops, or -1 if some row does not fit in a word."""
    size, misfit = 0, False
    for i in range(len(u)):
        low, high = u64(min(u[i], v[i])), u64(max(u[i], v[i]))
        misfit |= (low >> u64(31) != 0) | (abs(delta[i]) > 1)
        packed[u64(size)] = low << u64(33) | high << u64(1) | u64(delta[i] > 0)
        size += (low != high) & (delta[i] != 0)
    return -1 if misfit else size


@kernel
def _tally(packed: Array, keys: Array, counts: Array) -> int:
    size = total = 0
    for i in range(len(packed)):
        key = packed[i] >> u64(1)
        total += 1 if packed[i] & u64(1) else -1
        ends = i + 1 == len(packed) or packed[i + 1] >> u64(1) != key
        keys[u64(size)], counts[u64(size)] = key, total
        size += ends & (total != 0)
        total *= not ends
    return size


@kernel
def _sum_runs(keys: Array, counts: Array) -> int:
    size = total = 0
    for i in range(len(keys)):
        total += counts[i]
        if i + 1 == len(keys) or keys[i + 1] != keys[i]:
            keys[size], counts[size] = keys[i], total
            size, total = size + (total != 0), 0
    return size


@kernel
def _merge(
    keys: Array, counts: Array, new_keys: Array, deltas: Array, out_keys: Array, out_counts: Array
) -> int:
    """Add two tables, dropping the keys that reach 0. The main loop has no branch to mispredict."""
    old = new = size = u64(0)
    while old < u64(len(keys)) and new < u64(len(new_keys)):
        a, b = keys[old], new_keys[new]
        count = counts[old] * (a <= b) + deltas[new] * (b <= a)
        out_keys[size], out_counts[size] = min(a, b), count
        old, new, size = old + u64(a <= b), new + u64(b <= a), size + u64(count != 0)
    for at in range(np.int64(old), len(keys)):
        out_keys[size], out_counts[size] = keys[at], counts[at]
        size += u64(1)
    for at in range(np.int64(new), len(new_keys)):
        out_keys[size], out_counts[size] = new_keys[at], deltas[at]
        size += u64(1)
    return int(np.int64(size))
