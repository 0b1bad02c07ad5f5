"""Single updates: checked one by one as they come, and added to a sketch in bulk."""

from typing import Any

import numpy as np

from bisketch.core.threads import uninterrupted
from bisketch.sketches.forest import JOINED, UNSURE, Forest
from bisketch.sketches.state import SketchState
from bisketch.streams.opening.objects import ColumnSource
from bisketch.streams.stream import EdgeStream
from bisketch.streams.updates.batch import MAX_DELTA
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels
from bisketch.zoo.results import ComponentsResult

#: The buffer is one flat list with three entries to an update: u, v and delta.
BUFFER_ENTRIES = 3 * 16_384
#: A full buffer cannot change a counter by more than this.
_HEAVIEST_BUFFER = BUFFER_ENTRIES * MAX_DELTA
#: Longer lists are quicker as columns.
_LONGEST_LIST = 1000
_LABEL_TYPES = frozenset({int, str})
_NUMPY_TYPES = np.integer, np.str_


class UpdateBuffer:
    """Single updates that wait to be added in bulk. None of them can be refused later.

    `offer` runs once for each of a user's updates, so its checks are written out in place.
    """

    def __init__(self, state: SketchState) -> None:
        self._state = state
        self.entries: list[Any] = []
        #: Whether every string without a NUL is a vertex.
        self.takes_any_name = isinstance(state.vertex_set, HashedLabels | GrowingLabels)
        #: How many of the entries the state's forest has been told of.
        self._followed = 0

    def __len__(self) -> int:
        """The number of updates that wait."""
        return len(self.entries) // 3

    def offer(self, u: Any, v: Any, delta: Any) -> bool:
        """Take an update if it is plainly one good row, and say so. Others need the full check."""
        if type(delta) is not int or type(u) not in _LABEL_TYPES or type(v) not in _LABEL_TYPES:
            u, v, delta = (x.item() if isinstance(x, _NUMPY_TYPES) else x for x in (u, v, delta))
            if type(delta) is not int or type(u) not in _LABEL_TYPES or type(v) not in _LABEL_TYPES:
                return False
        is_vertex = self._state.vertex_set.surely_holds
        if not (-MAX_DELTA <= delta <= MAX_DELTA and is_vertex(u) and is_vertex(v)):
            return False
        entries = self.entries
        is_begun_with_room = 0 < len(entries) < BUFFER_ENTRIES
        if not is_begun_with_room and not self._begin_anew():
            return False
        entries += u, v, delta
        return True

    def offer_lists(self, u: Any, v: Any, delta: Any) -> bool:
        """`offer` for short lists: it takes all of their rows, or none."""
        if type(u) is not list or type(v) is not list or not 0 < len(u) == len(v) <= _LONGEST_LIST:
            return False
        deltas = delta if type(delta) is list else [delta] * len(u)
        if len(deltas) != len(u):
            return False
        if len(u) == 1:
            return self.offer(u[0], v[0], deltas[0])
        is_vertex = self._state.vertex_set.surely_holds
        new_entries: list[Any] = []
        for row in zip(u, v, deltas, strict=True):
            a, b, change = row
            if (
                type(change) is not int
                or type(a) not in _LABEL_TYPES
                or type(b) not in _LABEL_TYPES
            ):
                return False
            if not (-MAX_DELTA <= change <= MAX_DELTA and is_vertex(a) and is_vertex(b)):
                return False
            new_entries += row
        is_begun_with_room = 0 < len(self.entries) <= BUFFER_ENTRIES - len(new_entries)
        if not is_begun_with_room and not self._begin_anew():
            return False
        self.entries += new_entries
        return True

    def _begin_anew(self) -> bool:
        """Empty the buffer, and say whether the counters could take a full one."""
        self.flush()
        return self._state.counters.has_room_for(_HEAVIEST_BUFFER)

    def flush(self) -> None:
        """Add the waiting updates to the sketch."""
        if self.entries:
            uninterrupted(self._add_to_state)

    def _add_to_state(self) -> None:
        entries = self.entries[:]
        deltas = np.fromiter(entries[2::3], np.int32)
        source = ColumnSource(entries[::3], entries[1::3], deltas)
        # The buffer is smaller than a batch, so there is only one.
        [batch] = EdgeStream(source, self._state.vertex_set)
        self._state.add(batch, may_fold=False, known_to_forest=self._followed // 3)
        del self.entries[: len(entries)]
        self._followed = 0

    def connected(self, u: Any, v: Any) -> bool:
        """Whether two labels are connected. The buffer is emptied only if the forest is unsure."""
        state = self._state
        forest = state.forest
        if forest is None:
            self.flush()
        else:
            self._tell_forest(forest)
        first = state.number_of(u)
        second = state.number_of(v)
        if first is None or second is None:
            return False
        relation = UNSURE if forest is None else forest.relation(first, second)
        if relation == UNSURE:
            self.flush()
            if state.keeps_forest:
                relation = state.spanning_forest().relation(first, second)
        if relation != UNSURE:
            return relation == JOINED
        result = state.result()  # It warns if it is not certified.
        assert isinstance(result, ComponentsResult)
        return result.same_component(u, v)

    def _tell_forest(self, forest: Forest) -> None:
        """Give the forest the waiting updates that it has not had."""
        while self._followed < len(self.entries):
            u, v, delta = self.entries[self._followed : self._followed + 3]
            first = self._state.admit(u)
            second = self._state.admit(v)
            forest.grow(max(first, second) + 1)
            forest.update(first, second, delta)
            self._followed += 3
