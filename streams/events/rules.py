"""What each kind of event does to the live rows, and the signed updates that follow from it.

docs/dynamic-graphs.md states the rules as a table. Here each has a function, and `apply_events`
chooses among them.
"""

from typing import NamedTuple

import numpy as np

from bisketch.core.hashing import hash_element, u64
from bisketch.core.jit import Array, Word, inline, kernel, prefetch
from bisketch.streams.events.row_tables import (
    COPIES,
    DELETED_VERTICES,
    ID,
    KEY_FLIP,
    OLDER,
    PAIR,
    PAIRS,
    SHARED_IDS,
    UNKNOWN_IDS,
    UNKNOWN_UPDATES,
    RowTables,
    add_arcs,
    change_multiplicity,
    drop_record,
    end_id,
    ends_of,
    is_deleted_mark,
    is_loop,
    link_record,
    new_record,
    set_id,
    unlink_record,
)
from bisketch.streams.events.word_map import home, slot_of, store, value_of
from bisketch.streams.rows.source import BY_ID, EVERYTHING, VERTEX
from bisketch.streams.updates.batch import MAX_DELTA

#: How many rows ahead a slot is fetched.
_LOOKAHEAD = 16
#: The places in `EventBuffer.progress`.
MORE_COUNT, _LAST_EVENT = range(2)


class EventBuffer(NamedTuple):
    """Events that are rewritten in place as signed updates.

    An event's first update overwrites it, and any others go to `more`. For example, an update that
    moves a row from a-b to a-c becomes (a-b, -1), and adds (a-c, +1) to `more`.
    """

    keys: Array
    delta: Array
    kinds: Array
    ids: Array
    #: It starts as each event's time, and ends as the time at which its update's row was inserted.
    inserted_at: Array
    #: Any further updates, as rows (event, key, delta), and their own column of `inserted_at`.
    more: Array
    more_inserted_at: Array
    #: How many further updates there are, and the last event that has had an update.
    progress: Array
    as_set: bool
    #: Whether a window follows, which must be told of each row that goes, with its time.
    is_windowed: bool
    #: When rows began to have records. Any row without one is at least as old.
    records_since: float


@inline
def _emit(events: EventBuffer, event: Word, pair: Word, change: Word, inserted_at: Word) -> None:
    """Write one of an event's signed updates."""
    if events.progress[_LAST_EVENT] != event:
        events.progress[_LAST_EVENT] = event
        events.keys[event] = pair ^ KEY_FLIP
        events.delta[event] = change
        events.inserted_at[event] = inserted_at
    else:
        at = events.progress[MORE_COUNT]
        events.more[at, 0] = event
        events.more[at, 1] = pair ^ KEY_FLIP
        events.more[at, 2] = change
        events.more_inserted_at[at] = inserted_at
        events.progress[MORE_COUNT] = at + 1


@inline
def _time_of_newest_row(tables: RowTables, events: EventBuffer, pair: Word, now: float) -> float:
    """When a pair's newest row was inserted. Without a record, this is an upper bound."""
    record = value_of(tables.newest, pair)
    return float(tables.inserted_at[record] if record else min(now, events.records_since))


@inline
def _count_change(
    tables: RowTables, events: EventBuffer, event: Word, pair: Word, change: Word, inserted_at: Word
) -> None:
    """Count rows that have just joined or left a pair, and emit what that does to the graph."""
    before = change_multiplicity(tables, pair, change)
    if change > 0:
        add_arcs(tables, pair)
    if not events.as_set:
        _emit(events, event, pair, change, inserted_at)
    elif before == 0 or before + change == 0:
        _emit(events, event, pair, np.sign(change), inserted_at)
    elif not events.is_windowed:
        _emit(events, event, pair, 0, inserted_at)
    else:
        _renew_in_window(tables, events, event, pair, change, inserted_at)


@inline
def _renew_in_window(
    tables: RowTables, events: EventBuffer, event: Word, pair: Word, change: Word, inserted_at: Word
) -> None:
    """Move a pair of a set to the time of its newest row, if that has changed.

    A window holds such a pair once. So if a row of day 9 joins one of day 1, the pair is deleted
    as of day 1 and inserted as of day 9.
    """
    record = value_of(tables.newest, pair)
    newest = _time_of_newest_row(tables, events, pair, inserted_at)
    if change < 0:
        earlier = max(newest, inserted_at)
    elif inserted_at < newest:
        earlier = newest
    else:
        older = tables.records[record, OLDER]
        earlier = tables.inserted_at[older] if older else min(inserted_at, events.records_since)
    if earlier == newest:
        _emit(events, event, pair, 0, inserted_at)
    else:
        _emit(events, event, pair, -1, earlier)
        _emit(events, event, pair, 1, newest)


@inline
def _substitute_id(row_id: Word, pair: Word) -> Word:
    """A substitute id for a row whose own id a later row has taken.

    After `add,1,a,b` and `add,1,c,d`, the id 1 names c-d. A hash of 1 and a-b then names the first
    row, so that `remove,1,a,b` still finds it.
    """
    return np.int64(hash_element(u64(row_id), u64(pair)) | u64(1))


@inline
def _look_up(tables: RowTables, row_id: Word, pair: Word) -> Word:
    """An id's record, its mark if it has ended, or 0. Where rows share it, the ends decide."""
    if not row_id:
        return np.int64(0)
    found = value_of(tables.ids, row_id)
    if tables.tallies[SHARED_IDS] and not (found > 0 and tables.records[found, PAIR] == pair):
        other = value_of(tables.ids, _substitute_id(row_id, pair))
        if other > 0:
            return other
    return found


@inline
def _add_row(
    tables: RowTables,
    events: EventBuffer,
    event: Word,
    pair: Word,
    row_id: Word,
    copies: Word,
    now: float,
) -> None:
    copies = 1 if events.as_set else copies
    if len(tables.records):
        link_record(tables, new_record(tables, row_id, copies, now), pair)
    _count_change(tables, events, event, pair, copies, now)


@inline
def _insert(
    tables: RowTables,
    events: EventBuffer,
    event: Word,
    pair: Word,
    row_id: Word,
    copies: Word,
    now: float,
) -> None:
    """Add a row, unless its id is live with the same ends. With other ends, both rows stay."""
    found = _look_up(tables, row_id, pair)
    if found > 0 and tables.records[found, PAIR] == pair:
        return
    if events.as_set and not row_id and value_of(tables.multiplicities, pair):
        return
    if found > 0:
        tables.tallies[SHARED_IDS] += 1
        tables.records[found, ID] = _substitute_id(row_id, tables.records[found, PAIR])
        set_id(tables, tables.records[found, ID], found)
    elif found < 0 and not is_deleted_mark(found):
        # The deletion that took this id's row may have meant a row from before this source.
        tables.tallies[UNKNOWN_UPDATES] += 1
    _add_row(tables, events, event, pair, row_id, copies, now)


@inline
def _update(
    tables: RowTables, events: EventBuffer, event: Word, pair: Word, row_id: Word, now: float
) -> None:
    """Give an id's row these ends, or add the row if the id is not live. A row keeps its time."""
    record = _look_up(tables, row_id, pair)
    if record <= 0:
        tables.tallies[UNKNOWN_UPDATES] += not is_deleted_mark(record)
        _add_row(tables, events, event, pair, row_id, 1, now)
    elif tables.records[record, PAIR] != pair:
        copies = tables.records[record, COPIES]
        inserted_at = tables.inserted_at[record]
        unlink_record(tables, record)
        _count_change(tables, events, event, tables.records[record, PAIR], -copies, inserted_at)
        link_record(tables, record, pair)
        _count_change(tables, events, event, pair, copies, inserted_at)


@inline
def _delete_record(tables: RowTables, events: EventBuffer, event: Word, record: Word) -> None:
    """Remove the row of a live id, and no other."""
    pair = tables.records[record, PAIR]
    copies = tables.records[record, COPIES]
    drop_record(tables, record, True)
    _count_change(tables, events, event, pair, -copies, tables.inserted_at[record])


@inline
def _delete_newest(
    tables: RowTables, events: EventBuffer, event: Word, pair: Word, copies: Word, now: float
) -> None:
    """Remove so many copies from a pair's newest rows. If it has too few, it goes below zero."""
    unreported = copies
    record = value_of(tables.newest, pair)
    while copies and record:
        taken = min(copies, tables.records[record, COPIES])
        copies -= taken
        tables.records[record, COPIES] -= taken
        if not tables.records[record, COPIES]:
            drop_record(tables, record, False)
        if events.is_windowed:
            change_multiplicity(tables, pair, -taken)
            _emit(events, event, pair, -taken, tables.inserted_at[record])
            unreported -= taken
        record = value_of(tables.newest, pair)
    if unreported:
        change_multiplicity(tables, pair, -unreported)
        _emit(events, event, pair, -unreported, min(now, events.records_since))


@inline
def _delete_pair(
    tables: RowTables, events: EventBuffer, event: Word, pair: Word, ends_ids: bool, now: float
) -> None:
    """Remove every row of a pair. With `ends_ids`, their ids count as deleted."""
    inserted_at = (
        _time_of_newest_row(tables, events, pair, now)
        if events.as_set
        else min(now, events.records_since)
    )
    multiplicity = value_of(tables.multiplicities, pair)
    unreported = min(multiplicity, 1 if events.as_set else MAX_DELTA)
    record = value_of(tables.newest, pair)
    while record:
        drop_record(tables, record, ends_ids)
        if events.is_windowed and not events.as_set:
            _emit(events, event, pair, -tables.records[record, COPIES], tables.inserted_at[record])
            unreported -= tables.records[record, COPIES]
        record = value_of(tables.newest, pair)
    if multiplicity > 0:
        change_multiplicity(tables, pair, -multiplicity)
    if unreported > 0:
        _emit(events, event, pair, -unreported, inserted_at)


@inline
def _delete(
    tables: RowTables,
    events: EventBuffer,
    event: Word,
    pair: Word,
    row_id: Word,
    copies: Word,
    now: float,
) -> None:
    """Delete by the id if that is live, not at all if it is deleted, and otherwise by the ends."""
    found = _look_up(tables, row_id, pair)
    if found > 0:
        _delete_record(tables, events, event, found)
    elif not is_deleted_mark(found):
        if events.kinds[event] == BY_ID:
            tables.tallies[UNKNOWN_IDS] += 1
        elif events.as_set:
            _delete_pair(tables, events, event, pair, False, now)
        else:
            _delete_newest(tables, events, event, pair, copies, now)
        end_id(tables, row_id, True)


@inline
def _delete_vertex(
    tables: RowTables, events: EventBuffer, event: Word, vertex: Word, now: float
) -> None:
    """Remove every row that has a vertex."""
    at = slot_of(tables.last_arcs, vertex + 1)
    arc = tables.last_arcs[at + 1]
    store(tables.last_arcs, at, vertex + 1, 0)
    while arc:
        _delete_pair(tables, events, event, tables.arcs[arc - 1, 0], True, now)
        arc = tables.arcs[arc - 1, 1]


@inline
def _delete_everything(tables: RowTables, events: EventBuffer, event: Word, now: float) -> None:
    for table in (tables.newest, tables.multiplicities):
        for at in range(0, len(table), 2):
            while table[at + 1] > 0:  # A removal may move another pair into this slot.
                _delete_pair(tables, events, event, table[at], True, now)


@kernel
def apply_events(tables: RowTables, events: EventBuffer) -> None:
    """Apply events of any kind, and rewrite them as signed updates."""
    last = len(events.keys) - 1
    for event in range(last + 1):
        upcoming = min(event + _LOOKAHEAD, last)
        _fetch_slots(tables, events.keys[upcoming] ^ KEY_FLIP, events.ids[upcoming])
        pair = events.keys[event] ^ KEY_FLIP
        kind = events.kinds[event]
        row_id = events.ids[event]
        change = np.int64(events.delta[event])
        now = events.inserted_at[event]
        if kind != VERTEX and kind != EVERYTHING and is_loop(pair) and not len(tables.records):
            continue  # No consumer counts a loop. Only one with an id may yet become an edge.
        events.delta[event] = 0
        if kind == VERTEX:
            tables.tallies[DELETED_VERTICES] += 1
            _delete_vertex(tables, events, event, ends_of(pair)[0], now)
        elif kind == EVERYTHING:
            tables.tallies[DELETED_VERTICES] += 1
            _delete_everything(tables, events, event, now)
        elif change < 0:
            _delete(tables, events, event, pair, row_id, -change, now)
        elif change > 0:
            _insert(tables, events, event, pair, row_id, change, now)
        elif row_id and kind != BY_ID:
            _update(tables, events, event, pair, row_id, now)


@inline
def _fetch_slots(tables: RowTables, pair: Word, row_id: Word) -> None:
    prefetch(tables.multiplicities, home(tables.multiplicities, pair))
    prefetch(tables.newest, home(tables.newest, pair))
    prefetch(tables.ids, home(tables.ids, row_id))


@kernel
def apply_signed_updates(tables: RowTables, keys: Array, delta: Array, as_set: bool) -> None:
    """`apply_events` for a stream without ids or deleted vertices, which is the commonest."""
    multiplicities = tables.multiplicities
    for row in range(len(keys)):
        upcoming = keys[min(row + _LOOKAHEAD, len(keys) - 1)] ^ KEY_FLIP
        prefetch(multiplicities, home(multiplicities, upcoming))
        pair = keys[row] ^ KEY_FLIP
        if is_loop(pair) or not delta[row]:
            continue
        if as_set:
            at = slot_of(multiplicities, pair)
            delta[row] = store(multiplicities, at, pair, np.int64(delta[row] > 0))
            tables.tallies[PAIRS] += delta[row]
        else:
            change_multiplicity(tables, pair, np.int64(delta[row]))
