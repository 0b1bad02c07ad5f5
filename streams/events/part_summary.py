"""What a sketch remembers of its source, to tell whether it may be added to that of another part.

A day that is read alone cannot apply some events to the rows of earlier days. Its summary says
which such events it had. It also has a sample of its ids, which shows a row that two days share.
"""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from bisketch.core.errors import warn
from bisketch.core.hashing import derive, mix64
from bisketch.core.jit import Array, kernel
from bisketch.streams.events.events import Events
from bisketch.streams.rows.source import BY_ID, EDGE
from bisketch.streams.vertices.labels import Labels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet

#: The events that need earlier rows: the name of each in a saved sketch, and its phrase.
NEEDS = {
    "vertex": "deletes a vertex",
    "id": "deletes an id without giving its ends",
    "update": "updates an id that it has not inserted",
    "window": "has deletions under --window",
}
AS_ONE_SOURCE = (
    "Sketch the whole stream as one source: give all its files at once, and leave out --dask"
)
#: The ids with the lowest hashes are sampled, so that every part samples the same ones.
_SAMPLED_IDS = 256
#: The sample holds an event as one number: h if it adds a row whose ends hash to h, and -h if it
#: deletes that row. Each h is at least 2, which leaves this for a deletion without ends.
_BARE_DELETION = -1


@attrs.frozen
class PartSummary:
    """The summary of one part of a stream, or of several that have been added up."""

    #: Names from `NEEDS`.
    needs: frozenset[str] = frozenset()
    #: From the hash of each sampled id to its first and its last event.
    ids: Mapping[int, tuple[int, int]] = attrs.Factory(dict)

    def needing(self, need: str) -> Self:
        """The same, with a further need."""
        return attrs.evolve(self, needs=self.needs | {need})

    def followed_by(self, later: "PartSummary") -> "PartSummary":
        """The summary of both parts together."""
        ids = dict(self.ids)
        for sampled, (first, last) in later.ids.items():
            ids[sampled] = ids[sampled][0] if sampled in ids else first, last
        return PartSummary(self.needs | later.needs, dict(sorted(ids.items())[:_SAMPLED_IDS]))

    def after_events(self, events: Events, vertices: VertexSet) -> "PartSummary":
        """The summary once these further events have been read."""
        if events.ids is None:
            return self
        hashes = _hash_ids(np.ascontiguousarray(events.ids))
        is_sampled = events.ids != 0
        if events.kinds is not None:
            is_sampled &= (events.kinds == EDGE) | ((events.kinds == BY_ID) & (events.delta < 0))
        if len(self.ids) == _SAMPLED_IDS:
            is_sampled &= hashes <= max(self.ids)
        rows = np.flatnonzero(is_sampled)
        sampled, firsts = np.unique(hashes[rows], return_index=True)
        _, lasts = np.unique(hashes[rows[::-1]], return_index=True)
        first_events = _describe_events(events[rows[firsts[:_SAMPLED_IDS]]], vertices)
        last_events = _describe_events(events[rows[::-1][lasts[:_SAMPLED_IDS]]], vertices)
        both = zip(first_events, last_events, strict=True)
        ids = dict(zip(sampled[:_SAMPLED_IDS].tolist(), both, strict=True))
        return self.followed_by(PartSummary(ids=ids))

    def warn_of_sum(self, later: "PartSummary", *, is_in_order: bool) -> None:
        """Warn if the sum of two parts may not be the graph of both together.

        Unless they are known to be in order, this part may be the later one.
        """
        needs = later.needs if is_in_order else later.needs | self.needs
        if needs:
            what = " and ".join(phrase for need, phrase in NEEDS.items() if need in needs)
            harmless = "" if is_in_order else ", unless that part is the first in time"
            warn(
                f"a part that was read alone {what}. That could not be applied to the edges of "
                f"earlier parts, so the sum may be wrong{harmless}. {AS_ONE_SOURCE}"
            )
        elif self._clashes_with(later):
            warn(
                "two parts that were read alone repeat a row of one id, or disagree about that "
                f"row, so their sum may be wrong. {AS_ONE_SOURCE}. If the column holds no ids of "
                "edges, give --id-column none"
            )

    def _clashes_with(self, later: "PartSummary") -> bool:
        """Whether some id's first event in the later part does not follow from its last one here.

        Monday's `add,1,a,b` may be followed by `remove,1,a,b`, but not by itself or `remove,1,c,d`.
        """
        steps = [(self.ids[x][1], later.ids[x][0]) for x in self.ids.keys() & later.ids.keys()]
        if any(before > 0 and after > 0 and before != after for before, after in steps):
            return False  # Each part numbers its own rows, so the ids say nothing.
        for before, after in steps:
            is_repeat = before == after or (before == _BARE_DELETION and after < 0)
            deletes_live_row = before > 0 > after
            # The sample does not know which rows went with a deleted vertex.
            may_delete_another = after != -before or "vertex" in self.needs
            if is_repeat or (deletes_live_row and may_delete_another):
                return True
        return False

    def to_json(self) -> dict[str, Any]:
        return {"needs": sorted(self.needs), "ids": [[x, *pair] for x, pair in self.ids.items()]}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        needs = frozenset(saved["needs"])
        if not needs <= NEEDS.keys():
            raise ValueError("it names an unknown need")
        return cls(needs, {int(x): (int(first), int(last)) for x, first, last in saved["ids"]})


def _describe_events(events: Events, vertices: VertexSet) -> list[int]:
    """Each event as one number. It comes from labels, since each part numbers them in its way."""
    described = np.full(len(events), _BARE_DELETION)
    has_ends = np.ones(len(events), bool) if events.kinds is None else events.kinds == EDGE
    u = _hash_labels(events.u[has_ends], vertices)
    v = _hash_labels(events.v[has_ends], vertices)
    hashes = [derive(0, *sorted(pair)) % 2**31 + 2 for pair in zip(u, v, strict=True)]
    described[has_ends] = np.where(events.delta[has_ends] < 0, -1, 1) * hashes
    return list(described.tolist())


def _hash_labels(numbers: Array, vertices: VertexSet) -> list[int]:
    """The numbers that these vertices have among hashed labels, whichever set numbers them now."""
    if not isinstance(vertices, HashedLabels):
        numbers = HashedLabels().find(Labels.from_objects(vertices.labels(numbers)))
    return list(numbers.tolist())


@kernel
def _hash_ids(ids: Array) -> Array:
    hashes = np.empty(len(ids), np.uint64)
    for row in range(len(ids)):
        hashes[row] = mix64(ids[row])
    return hashes
