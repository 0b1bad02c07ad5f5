"""What answered pools show. A no clears its pairs, and a yes with one pair left proves it."""

from typing import NamedTuple

import numpy as np

from bisketch.algorithms.techniques.pooled.pools import LEFT, RIGHT
from bisketch.core.jit import Array, kernel, trailing_zeros
from bisketch.core.memory import require_room
from bisketch.oracles.blocks.trials import NO, YES

#: So many suspects are matched with the pools at a time.
_PIECE = 1 << 18


class Evidence(NamedTuple):
    #: The sorted pairs that no pool has cleared.
    suspects: Array
    #: For each: the fewest suspects in any positive pool that holds it, or 0 if none does.
    company: Array
    #: The positive pools, and how many suspects each holds.
    positives: Array
    counts: Array

    @property
    def is_proved(self) -> Array:
        return np.asarray(self.company == 1)

    def empty_positives(self) -> int:
        pieces = np.array_split(self.suspects, 1 + len(self.suspects) // _PIECE)
        is_empty = np.ones(len(self.positives), bool)
        for piece in pieces:
            is_empty[_held(self.positives, piece)[0]] = False
        return int(is_empty.sum())

    def unexplained(self) -> tuple[Array, Array]:
        """Which positive pool without a proved pair holds which suspect."""
        is_open = np.ones(len(self.positives), bool)
        is_open[_held(self.positives, self.suspects[self.is_proved])[0]] = False
        require_room(40 * int(self.counts[is_open].sum()), "explaining the pools", "Raise --edges")
        return _held(self.positives[is_open], self.suspects)


def weigh(pools: Array, answers: Array, first_side: int) -> Evidence:
    negatives, positives = pools[answers == NO], pools[answers == YES]
    marks = _packed(negatives, LEFT), _packed(negatives, RIGHT)
    count = _uncleared(negatives, *marks, first_side, np.empty((0, 2), np.int64))
    require_room(200 * count, f"following {count:,} pairs in doubt", "Raise --edges")
    _uncleared(negatives, *marks, first_side, suspects := np.empty((count, 2), np.int64))
    counts, company = np.zeros(len(positives), np.int64), np.zeros(count, np.int64)
    pieces = [slice(at, at + _PIECE) for at in range(0, count, _PIECE)]
    for piece in pieces:
        counts += np.bincount(_held(positives, suspects[piece])[0], minlength=len(counts))
    for piece in pieces:
        rows, columns = _held(positives, suspects[piece])
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        if len(starts):
            company[piece][columns[starts]] = np.minimum.reduceat(counts[rows], starts)
    return Evidence(suspects, company, positives, counts)


def _packed(rows: Array, side: int) -> Array:
    bits = np.packbits(rows & side, axis=1, bitorder="little")
    return np.ascontiguousarray(np.pad(bits, [(0, 0), (0, -bits.shape[1] % 8)])).view("<u8")


def _held(pools: Array, pairs: Array) -> tuple[Array, Array]:
    """Each pool with each pair that it holds, sorted by pair."""
    if not len(pools):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    marks = _packed(pools.T, LEFT), _packed(pools.T, RIGHT)
    found = np.empty((2, _meet(*marks, pairs, np.empty((2, 0), np.int64))), np.int64)
    _meet(*marks, pairs, found)
    return found[0], found[1]


@kernel
def _meet(left: Array, right: Array, pairs: Array, found: Array) -> int:
    """Count them, and write them down if there is room."""
    count = 0
    for at in range(len(pairs)):
        u, v = pairs[at, 0], pairs[at, 1]
        for word in range(left.shape[1]):
            bits = left[u, word] & right[v, word] | left[v, word] & right[u, word]
            while bits:
                rest = bits & (bits - np.uint64(1))
                if found.shape[1]:
                    found[0, count], found[1, count] = 64 * word + trailing_zeros(bits), at
                count, bits = count + 1, rest
    return count


@kernel
def _uncleared(negatives: Array, left: Array, right: Array, first_side: int, found: Array) -> int:
    count, vertices = 0, negatives.shape[1]
    cleared = np.empty(left.shape[1], np.uint64)
    for u in range(first_side or vertices):
        cleared[:] = 0
        for pool in range(len(negatives)):
            if negatives[pool, u]:
                cleared |= right[pool] if negatives[pool, u] & LEFT else left[pool]
        for v in range(max(u + 1, first_side), vertices):
            if not cleared[v >> 6] >> np.uint64(v & 63) & np.uint64(1):
                if len(found):
                    found[count, 0], found[count, 1] = u, v
                count += 1
    return count
