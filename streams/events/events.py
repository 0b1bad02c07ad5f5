"""Numbered rows that may say more than a signed update does."""

import attrs

from bisketch.core.jit import Array
from bisketch.streams.updates.batch import Batch


@attrs.frozen(eq=False)
class Events(Batch):
    """A batch whose rows may also hold lifetimes, ids and vertices.

    The further columns are those of `Rows`. A row about a vertex has it at both ends. A row with
    an id and the delta 0 is an update: that id's row is to have these ends.
    """

    end: Array | None = None
    kinds: Array | None = None
    ids: Array | None = None

    def plain(self) -> Batch:
        return Batch(self.u, self.v, self.delta, self.time, self.line)


#: In a replay, what follows this was not read but foreseen, and may change if the source grows.
END_OF_INPUT = Events([], [], [])
