"""The live edges, for events that mean nothing without them: sets, ids and deleted vertices."""

import numpy as np

from bisketch.core.jit import Array
from bisketch.core.memory import require_room
from bisketch.streams.events import row_tables as tally
from bisketch.streams.events.events import Events
from bisketch.streams.events.row_tables import (
    KEY_FLIP,
    RECORD_WIDTH,
    RowTables,
    add_all_arcs,
    copy_recent_ids,
)
from bisketch.streams.events.rules import (
    MORE_COUNT,
    EventBuffer,
    apply_events,
    apply_signed_updates,
)
from bisketch.streams.events.word_map import REMEDY, new_map, with_room
from bisketch.streams.rows.source import EVERYTHING, VERTEX
from bisketch.streams.updates.batch import Batch, endpoints
from bisketch.streams.updates.window import DatedUpdates

#: So many events are applied between two looks at the tables' room.
_STRIDE = 1 << 15
#: An update that moves a row of a set in a window has the most: two at each of its pairs.
_MOST_UPDATES_OF_AN_EVENT = 4


class LiveEdges:
    """The rows that are live at a point in a stream.

    With `as_set`, adding a present edge or removing an absent one does nothing. If a window is to
    follow, `is_windowed` makes each update say when its row was inserted.
    """

    def __init__(self, name: str, as_set: bool, is_windowed: bool = False) -> None:
        self._what = f"keeping the live edges of {name}"
        self._as_set = as_set
        self._is_windowed = is_windowed
        self._records_since = np.inf
        self._tables = RowTables(
            multiplicities=new_map(),
            newest=new_map(),
            ids=new_map(),
            records=np.empty((0, RECORD_WIDTH), np.int64),
            inserted_at=np.empty(0),
            last_arcs=new_map(),
            arcs=np.empty((0, 2), np.int64),
            tallies=np.zeros(tally.TALLIES, np.int64),
        )

    @property
    def unknown_ids(self) -> int:
        """How many deletions had only an id, which was neither live nor already deleted."""
        return self._tally(tally.UNKNOWN_IDS)

    @property
    def unknown_updates(self) -> int:
        """How many rows were added that might replace a row from before this source."""
        return self._tally(tally.UNKNOWN_UPDATES)

    @property
    def shared_ids(self) -> int:
        """How many insertions had an id that was live with other ends."""
        return self._tally(tally.SHARED_IDS)

    @property
    def deleted_vertices(self) -> int:
        """How many events deleted a vertex, or the whole graph."""
        return self._tally(tally.DELETED_VERTICES)

    @property
    def absent_edge(self) -> tuple[Array, Array] | None:
        """The ends of the first edge that was deleted while it was absent."""
        pair = self._tally(tally.ABSENT_PAIR)
        return endpoints(np.array([pair ^ KEY_FLIP]).view(np.uint64)) if pair else None

    def _tally(self, place: int) -> int:
        return int(self._tables.tallies[place])

    def updates(self, events: Events) -> Batch:
        """Apply events, and return their signed updates.

        An event that changes nothing has one with the delta 0. A deleted vertex has one for each
        of its edges, and a moved row has two.
        """
        has_kinds = events.kinds is not None and bool(events.kinds.any())
        if events.ids is not None and len(events) and not len(self._tables.records):
            self._records_since = 0.0 if events.time is None else float(events.time[0])
            self._make_room_for_records(0)
        if has_kinds or len(self._tables.records) or len(self._tables.arcs):
            return self._apply_events(events, has_kinds)
        keys = events.keys().view(np.int64)
        delta = events.delta.copy()
        for start in range(0, len(events), _STRIDE):
            rows = slice(start, start + _STRIDE)
            self._make_room_for_pairs(len(keys[rows]))
            apply_signed_updates(self._tables, keys[rows], delta[rows], self._as_set)
        return self._as_updates(Batch(events.u, events.v, delta, events.time, events.line), None)

    def _apply_events(self, events: Events, has_kinds: bool) -> Batch:
        count = len(events)
        keys = events.keys().view(np.int64)
        delta = events.delta.copy()
        kinds = np.zeros(count, np.int8) if events.kinds is None else events.kinds.astype(np.int8)
        ids = np.zeros(count, np.int64) if events.ids is None else events.ids.astype(np.int64)
        inserted_at = np.zeros(count) if events.time is None else events.time.astype(np.float64)
        further = [np.empty((0, 3), np.int64)]
        further_inserted_at = [np.empty(0)]
        for start in range(0, count, _STRIDE):
            rows = slice(start, start + _STRIDE)
            buffer = self._prepare(
                keys[rows], delta[rows], kinds[rows], ids[rows], inserted_at[rows]
            )
            apply_events(self._tables, buffer)
            further.append(buffer.more[: buffer.progress[MORE_COUNT]] + np.array([start, 0, 0]))
            further_inserted_at.append(
                buffer.more_inserted_at[: buffer.progress[MORE_COUNT]].copy()
            )

        further_events, further_keys, further_delta = np.concatenate(further).T
        # Ends that are unchanged keep their order, which released checkpoints have in their digest.
        if not has_kinds and not len(further_events) and _are_keys_of(keys, events):
            return self._as_updates(
                Batch(events.u, events.v, delta, events.time, events.line), inserted_at
            )
        sources = np.concatenate([np.arange(count), further_events])
        keys = np.concatenate([keys, further_keys])
        # By key too, so that the order does not depend on the tables' sizes.
        order = np.lexsort((keys, sources)) if len(further_events) else sources
        updates = Batch(
            *endpoints(keys[order].view(np.uint64)),
            np.concatenate([delta, further_delta])[order],
            None if events.time is None else events.time[sources[order]],
            None if events.line is None else events.line[sources[order]],
        )
        return self._as_updates(updates, np.concatenate([inserted_at, *further_inserted_at])[order])

    def _as_updates(self, updates: Batch, inserted_at: Array | None) -> Batch:
        """The updates, with their rows' times of insertion if a window follows.

        `inserted_at` is None if those are the updates' own times.
        """
        if not self._is_windowed:
            return updates
        inserted_at = updates.time if inserted_at is None else inserted_at
        return DatedUpdates(
            updates.u, updates.v, updates.delta, updates.time, updates.line, inserted_at
        )

    def _prepare(
        self, keys: Array, delta: Array, kinds: Array, ids: Array, inserted_at: Array
    ) -> EventBuffer:
        """Make room in the tables for some events, and for their updates."""
        count = len(keys)
        deletes_vertex = bool(((kinds == VERTEX) | (kinds == EVERYTHING)).any())
        self._make_room_for_pairs(count)
        if len(self._tables.records):
            self._make_room_for_records(count)
        if deletes_vertex or len(self._tables.arcs):
            self._make_room_for_arcs(count)
        room = _MOST_UPDATES_OF_AN_EVENT * count
        if deletes_vertex or self._is_windowed:
            room += self._tally(tally.PAIRS) + self._tally(tally.RECORDS)
        return EventBuffer(
            keys,
            delta,
            kinds,
            ids,
            inserted_at,
            more=np.empty((room, 3), np.int64),
            more_inserted_at=np.empty(room),
            progress=np.array([0, -1]),
            as_set=self._as_set,
            is_windowed=self._is_windowed,
            records_since=self._records_since,
        )

    def _make_room_for_pairs(self, events: int) -> None:
        pairs = self._tally(tally.PAIRS) + events
        multiplicities = with_room(self._tables.multiplicities, pairs, self._what)
        self._tables = self._tables._replace(multiplicities=multiplicities)

    def _make_room_for_records(self, events: int) -> None:
        tables = self._tables
        newest = with_room(tables.newest, self._tally(tally.LISTS) + events, self._what)
        tables = tables._replace(newest=newest)

        needed = self._tally(tally.RECORDS) + events + 1
        if needed > len(tables.records):
            size = 3 * needed // 2
            require_room(8 * (RECORD_WIDTH + 1) * size, self._what, REMEDY)
            extra = size - len(tables.records)
            records = np.pad(tables.records, [(0, extra), (0, 0)])
            tables = tables._replace(
                records=records, inserted_at=np.pad(tables.inserted_at, (0, extra))
            )

        # An event adds its own id, and perhaps a second one for a row that had that id.
        new_ids = 2 * events
        if 4 * (self._tally(tally.IDS) + new_ids) > len(tables.ids):
            ended = self._tally(tally.ENDED_IDS)
            kept = copy_recent_ids(tables.ids, ended, np.empty(0, np.int64))
            ids = new_map(5 * kept // 4 + new_ids, self._what)
            tables.tallies[tally.IDS] = copy_recent_ids(tables.ids, ended, ids)
            tables = tables._replace(ids=ids)
        self._tables = tables

    def _make_room_for_arcs(self, events: int) -> None:
        """Rebuild the vertices' lists if they are full, which also drops the deleted pairs."""
        if self._tally(tally.ARCS) + 2 * events <= len(self._tables.arcs):
            return
        room = 4 * (self._tally(tally.PAIRS) + self._tally(tally.LISTS)) + 2 * events
        last_arcs = new_map(room, self._what)
        self._tables = self._tables._replace(
            last_arcs=last_arcs, arcs=np.empty((room, 2), np.int64)
        )
        add_all_arcs(self._tables)


def _are_keys_of(keys: Array, events: Events) -> bool:
    return np.array_equal(keys.view(np.uint64), events.keys())
