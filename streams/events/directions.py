"""Notice a directed stream that is read as a set, where one direction's deletion ends both."""

import numpy as np

from bisketch.core.jit import Array, kernel
from bisketch.streams.events.word_map import new_map, slot_of, store, with_room
from bisketch.streams.updates.batch import Batch

#: Following each update in its order is slow, so after this many, one pair in 64 is followed.
FOLLOWED_IN_FULL = 1 << 17
#: A pair's state has a bit for each live direction, and this one if the other was deleted.
_LOST_ITS_TWIN = 4


class Directions:
    """Which directions of some pairs are live."""

    def __init__(self) -> None:
        self._states, self._size, self._rows = new_map(), 0, 0

    def follow(self, batch: Batch) -> None:
        rows = followed_rows(batch.u, batch.v, max(FOLLOWED_IN_FULL - self._rows, 0))
        some, self._rows = batch[rows], self._rows + len(batch)
        self._states = with_room(self._states, self._size + len(rows), "following directions")
        self._size += _follow(self._states, some.keys().view(np.int64), some.u < some.v, some.delta)

    @property
    def has_lost_an_edge(self) -> bool:
        """Whether some pair was added both ways, and then deleted only one way."""
        keys = self._states[::2][self._states[1::2] > _LOST_ITS_TWIN]
        if self._rows <= FOLLOWED_IN_FULL:
            return bool(len(keys))
        ends = (keys >> 32).astype(np.uint32), keys.astype(np.uint32)
        return bool(len(followed_rows(*ends, 0)))  # Only these were followed to the end.


@kernel
def followed_rows(u: Array, v: Array, in_full: int) -> Array:
    """The first rows, and then those of one pair in 64."""
    rows, count = np.empty(len(u), np.int32), 0
    for row in range(len(u)):
        rows[count] = row
        is_sampled = np.uint32(np.uint32(u[row] ^ v[row]) * 0x9E3779B1) < 1 << 26
        count += int((row < in_full) | is_sampled)
    return rows[:count]


@kernel
def _follow(states: Array, keys: Array, ascends: Array, delta: Array) -> int:
    """Return how many more pairs have a state."""
    grown = 0
    for row in range(len(keys)):
        at, bit = slot_of(states, keys[row]), 1 + ascends[row]
        before = states[at + 1]
        if keys[row] == 0 or delta[row] == 0 or (delta[row] < 0 and not before & bit):
            continue
        live = (before | bit if delta[row] > 0 else before & ~bit) & 3
        state = live + _LOST_ITS_TWIN * (delta[row] < 0) if live else 0
        grown += store(states, at, keys[row], state)
    return grown
