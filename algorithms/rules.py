"""What every set must hold besides the vertices that were chosen for it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from bisketch.algorithms.helpers.reach import reachable_from
from bisketch.core.jit import Array


@attrs.frozen(eq=False, slots=False)
class Rules:
    """The options `requires` and `always`, in vertex numbers."""

    #: All that a vertex needs, directly or not. A requirement stands before what needs it.
    needs: Mapping[int, tuple[int, ...]] = attrs.field(factory=dict)
    #: In every set, with what they need.
    always: tuple[int, ...] = ()

    @classmethod
    def of(cls, requires: Iterable[tuple[int, int]], always: Iterable[int]) -> Self:
        direct = defaultdict(list)
        for vertex, needed in requires:
            direct[vertex].append(needed)
        reach = {vertex: reachable_from([vertex], direct) for vertex in list(direct)}
        # Outside a cycle, a requirement reaches fewer vertices than what needs it.
        needs = {
            vertex: tuple(sorted(found[1:], key=lambda x: len(reach.get(x, [x]))))
            for vertex, found in reach.items()
        }
        return cls(needs, tuple(cls(needs).closed(np.fromiter(always, np.int64)).tolist()))

    def __bool__(self) -> bool:
        return bool(self.needs or self.always)

    def closed(self, members: Array) -> Array:
        """In their order, each after what it needs."""
        if not self:
            return members
        whole = (x for vertex in members.tolist() for x in (*self.needs.get(vertex, ()), vertex))
        return np.array(list(dict.fromkeys([*self.always, *whole])), np.int64)

    def bringing(self, vertex: int) -> list[int]:
        """The vertex, and those that cannot be in a set without it."""
        return [vertex, *self._needed_by.get(vertex, ())]

    def mates(self, vertex: int) -> list[int]:
        """Those in one cycle with it, which no set tells apart."""
        return [vertex, *(x for x in self.needs.get(vertex, ()) if vertex in self.needs.get(x, ()))]

    @cached_property
    def _needed_by(self) -> dict[int, list[int]]:
        needed_by = defaultdict(list)
        for vertex, needs in self.needs.items():
            for needed in needs:
                needed_by[needed].append(vertex)
        return needed_by
