"""Sets that are written out for a black box, which may answer that it cannot tell."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.blocks.listed import VertexSets
from bisketch.oracles.queries import BISQuery, ISQuery, Query

NO, YES, UNKNOWN = 0, 1, -1


class Failure(int):
    """A yes, with the last line that the test printed."""

    output: str

    @classmethod
    def saying(cls, output: str) -> "Failure":
        failure = cls(YES)
        failure.output = output
        return failure


class Trial(NamedTuple):
    members: Array
    #: For every vertex, whether it is on the right of a BIS query. IS queries ignore it.
    right: Array


@attrs.frozen(eq=False, slots=False)
class Trials(VertexSets):
    """Listed sets, sorted by query, to which the answer may be `UNKNOWN`."""

    #: Otherwise a black box puts each set in its user's order.
    keeps_order: bool = False
    #: They only confirm what is known, so a sheet that was finished without them is not reopened.
    is_optional: bool = False

    @classmethod
    def of(cls, trials: Sequence[Trial], model: str, keeps_order: bool = False) -> "Trials":
        none = np.empty(0, np.int64)
        owners = np.repeat(np.arange(len(trials)), [len(x.members) for x in trials] or none)
        members = np.concatenate([none, *(x.members for x in trials)])
        if model == "is":
            return cls(len(trials), owners, members, np.full(len(owners), 3), "is", keeps_order)
        sides = np.concatenate([none, *(x.right[x.members] for x in trials)]) + 1
        return cls(len(trials), owners, members, sides, "bis", keeps_order)

    def queries(self) -> Iterator[tuple[int, Query]]:
        starts = np.searchsorted(self.query, np.arange(self.count + 1)).tolist()
        for position, (start, stop) in enumerate(pairwise(starts)):
            members, is_right = self.vertex[start:stop], self.side[start:stop] == 2
            if self.model == "is":
                yield position, ISQuery(members)
            elif is_right.any() and not is_right.all():
                yield position, BISQuery(members[~is_right], members[is_right])

    def identity(self) -> list[Any]:
        return ["Trials", *super().identity()[1:]]


@attrs.frozen(eq=False, slots=False)
class LoneItems(Trials):
    """A query about each vertex with no partner. On a graph the answer is no."""

    @classmethod
    def each(cls, vertices: Array, model: str, sides: tuple[int, int] | None) -> "LoneItems":
        side = np.where(vertices >= sides[0], 2, 1) if sides else np.ones(len(vertices), np.int64)
        return cls(len(vertices), np.arange(len(vertices)), vertices, side, model, is_optional=True)

    def queries(self) -> Iterator[tuple[int, Query]]:
        for position, alone in enumerate(self.vertex[:, None]):
            sets = (alone[:0], alone) if self.side[position] == 2 else (alone, alone[:0])
            yield position, ISQuery(alone) if self.model == "is" else BISQuery(*sets)
