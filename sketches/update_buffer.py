"""Single updates: checked one by one as they come, and added to a sketch in bulk."""

from typing import Any

import numpy as np

from bisketch.core.threads import uninterrupted
from bisketch.sketches.forest import JOINED, UNSURE
from bisketch.sketches.state import SketchState
from bisketch.streams.opening.objects import ColumnSource
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import MAX_DELTA
from bisketch.zoo.results import ComponentsResult

#: Three entries to an update.
_BUFFER_ENTRIES = 3 * 4096
_HEAVIEST_BUFFER = _BUFFER_ENTRIES * MAX_DELTA
#: Longer lists are quicker as columns.
_LONGEST_LIST = 1000
_PLAIN = frozenset({int, str})
_NUMPY = np.integer, np.str_


class UpdateBuffer:
    """Single updates that wait to be added in bulk. None of them can be refused later."""

    def __init__(self, state: SketchState) -> None:
        self._state = state
        #: u, v, delta, u, v, delta and so on.
        self.entries: list[Any] = []
        #: How many of those the state's forest has been told of.
        self._followed = 0

    def offer(self, u: Any, v: Any, delta: Any) -> bool:
        """Take an update if it is plainly one good row. Any other needs the full check."""
        if type(delta) is not int or type(u) not in _PLAIN or type(v) not in _PLAIN:
            u, v, delta = (x.item() if isinstance(x, _NUMPY) else x for x in (u, v, delta))
            if type(delta) is not int or type(u) not in _PLAIN or type(v) not in _PLAIN:
                return False
        holds, entries = self._state.vertex_set.surely_holds, self.entries
        if not (-MAX_DELTA <= delta <= MAX_DELTA and holds(u) and holds(v)):
            return False
        if not 0 < len(entries) < _BUFFER_ENTRIES and not self._has_room():
            return False
        entries += u, v, delta
        return True

    def offer_lists(self, u: Any, v: Any, delta: Any) -> bool:
        """The same for short lists: all of their rows, or none."""
        if type(u) is not list or type(v) is not list or not 0 < len(u) == len(v) <= _LONGEST_LIST:
            return False
        deltas = delta if type(delta) is list else [delta] * len(u)
        if len(deltas) != len(u):
            return False
        if len(u) == 1:
            return self.offer(u[0], v[0], deltas[0])
        holds, rows = self._state.vertex_set.surely_holds, list[Any]()
        for row in zip(u, v, deltas, strict=True):
            a, b, change = row
            if type(change) is not int or type(a) not in _PLAIN or type(b) not in _PLAIN:
                return False
            if not (-MAX_DELTA <= change <= MAX_DELTA and holds(a) and holds(b)):
                return False
            rows += row
        if not 0 < len(self.entries) <= _BUFFER_ENTRIES - len(rows) and not self._has_room():
            return False
        self.entries += rows
        return True

    def _has_room(self) -> bool:
        """Empty the buffer, and say whether the counters could take a full one."""
        self.flush()
        return self._state.counters.has_room_for(_HEAVIEST_BUFFER)

    def flush(self) -> None:
        if self.entries:
            uninterrupted(self._add)

    def connected(self, u: Any, v: Any) -> bool:
        """Whether two labels are connected. The buffer is emptied only if the forest is unsure."""
        state, entries = self._state, self.entries
        if (forest := state.forest) is not None:
            while self._followed < len(entries):
                a, b, delta = entries[self._followed : self._followed + 3]
                ends = state.admit(a), state.admit(b)
                forest.grow(max(ends) + 1)
                forest.update(*ends, delta)
                self._followed += 3
        else:
            self.flush()
        first, second = state.number_of(u), state.number_of(v)
        if first is None or second is None:
            return False
        if forest is None or (relation := forest.relation(first, second)) == UNSURE:
            self.flush()
            relation = (
                state.spanning_forest().relation(first, second) if state.keeps_forest else UNSURE
            )
        if relation != UNSURE:
            return relation == JOINED
        result = state.result()  # It warns if it is not certified.
        assert isinstance(result, ComponentsResult)
        return result.same_component(u, v)

    def _add(self) -> None:
        rows, state = self.entries[:], self._state
        # The buffer is smaller than a batch, so there is only one.
        [batch] = EdgeStream(ColumnSource(rows[::3], rows[1::3], rows[2::3]), state.vertex_set)
        state.add(batch, may_fold=False, known_to_forest=self._followed // 3)
        del self.entries[: len(rows)]
        self._followed = 0
