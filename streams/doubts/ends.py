"""What all the rows of a table show about its two ends."""

import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import Array, kernel
from bisketch.streams.vertices.labels import Labels

_BUCKET_BITS = 10
_NO_HASH = 2**64 - 1


def label_keys(labels: Labels) -> Array:
    """One number for each label. An integer is its own."""
    values = np.require(labels.values, np.int64, ["C", "A", "W"])
    return values if labels.tags is None else values ^ labels.tags.astype(np.int64) << 32


class EndsSummary:
    """The self-loops, the range of each end, and with `compares` how many labels the two share."""

    def __init__(self, compares: bool) -> None:
        self.self_loops = 0
        self.are_integers = True
        #: While they are integers: the least and the greatest label of each end.
        self.least = np.full(2, np.iinfo(np.int64).max)
        self.greatest = np.full(2, np.iinfo(np.int64).min)
        #: For each end, the least hash in each bucket of labels: a one-permutation MinHash.
        self.minima = np.full((2, 1 << _BUCKET_BITS), _NO_HASH, np.uint64) if compares else None

    def add(self, u: Labels, v: Labels) -> list[int]:
        """Take further rows, and return those that have a negative label less than any before."""
        self.are_integers &= u.tags is None and v.tags is None
        if self.minima is not None:
            _lower_minima(self.minima[0], label_keys(u))
            _lower_minima(self.minima[1], label_keys(v))
        if not self.are_integers:
            alike = np.flatnonzero(u.values == v.values)
            if len(alike):  # L3 and R3 differ only in their tags.
                are_equal = label_keys(u.take(alike)) == label_keys(v.take(alike))
                self.self_loops += int(are_equal.sum())
            return []
        keys = label_keys(u), label_keys(v)
        before = self.least.copy()
        self.self_loops += _measure(*keys, self.least, self.greatest)
        return [int(keys[end].argmin()) for end in (0, 1) if self.least[end] < min(before[end], 0)]

    def extend(self, later: "EndsSummary") -> None:
        self.self_loops += later.self_loops
        self.are_integers &= later.are_integers
        self.least = np.minimum(self.least, later.least)
        self.greatest = np.maximum(self.greatest, later.greatest)
        if self.minima is not None and later.minima is not None:
            self.minima = np.minimum(self.minima, later.minima)

    def estimate_likeness(self) -> float:
        """Of all labels, the share that both ends have. It is 0 unless they are compared."""
        if self.minima is None:
            return 0.0
        first, second = self.minima
        is_used = np.minimum(first, second) != np.uint64(_NO_HASH)
        return float(np.count_nonzero(is_used & (first == second)) / max(is_used.sum(), 1))


@kernel
def _measure(u: Array, v: Array, least: Array, greatest: Array) -> int:
    """Widen the ranges to hold these rows, and count the self-loops."""
    loops = 0
    least_u, least_v = least[0], least[1]
    greatest_u, greatest_v = greatest[0], greatest[1]
    for row in range(len(u)):
        loops += u[row] == v[row]
        least_u = min(least_u, u[row])
        least_v = min(least_v, v[row])
        greatest_u = max(greatest_u, u[row])
        greatest_v = max(greatest_v, v[row])
    least[0], least[1] = least_u, least_v
    greatest[0], greatest[1] = greatest_u, greatest_v
    return loops


@kernel
def _lower_minima(minima: Array, keys: Array) -> None:
    for row in range(len(keys)):
        hashed = mix64(u64(keys[row]))
        bucket = hashed >> u64(64 - _BUCKET_BITS)
        if hashed < minima[bucket]:
            minima[bucket] = hashed
