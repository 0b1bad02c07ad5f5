"""The compiled tables that hold a stream's live rows, and the steps that keep them in order.

Every pair has a multiplicity. Once a stream has ids, each row also has a record, and the records
of a pair form a list from the newest to the oldest. Once it deletes a vertex, each vertex also has
a list of arcs, which name the pairs that it has been in.

The hash tables cannot hold the key 0, so a "pair" here is an edge's key with one bit flipped.
"""

from typing import NamedTuple

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.streams.events.word_map import slot_of, store, value_of

#: An edge's key has its lower end first, so no edge has this one.
KEY_FLIP = 1 << 32
#: So many of the latest deleted ids are remembered.
REMEMBERED_IDS = 1_000_000

#: The columns of a record. `AGE` counts insertions, and `OLDER` and `NEWER` are records, or 0.
PAIR, ID, COPIES, AGE, OLDER, NEWER = range(6)
RECORD_WIDTH = 6

#: Places in the array of tallies. First, how much is in each table.
PAIRS, LISTS, IDS, ARCS, RECORDS = range(5)
#: The first record of the list of free ones, and counts of all insertions and of all ended ids.
FREE_RECORD, INSERTIONS, ENDED_IDS = range(5, 8)
#: What the rows have shown, as counts. `LiveEdges` explains each.
UNKNOWN_IDS, UNKNOWN_UPDATES, SHARED_IDS, DELETED_VERTICES = range(8, 12)
#: The first pair that went below zero.
ABSENT_PAIR = 12
TALLIES = 13


class RowTables(NamedTuple):
    #: From a pair to its multiplicity.
    multiplicities: Array
    #: From a pair to its newest record.
    newest: Array
    #: From an id to its record or, once its row is gone, to a negative mark from `end_id`.
    ids: Array
    #: Record 0 stands for none. Each record has the time of its insertion in `inserted_at`.
    records: Array
    inserted_at: Array
    #: From a vertex to its last arc, both counted from 1. An arc is (pair, earlier arc).
    last_arcs: Array
    arcs: Array
    tallies: Array


@inline
def ends_of(pair: Word) -> tuple[Word, Word]:
    key = u64(pair ^ KEY_FLIP)
    return np.int64(key >> u64(32)), np.int64(np.uint32(key))


@inline
def is_loop(pair: Word) -> bool:
    low, high = ends_of(pair)
    return bool(low == high)


@inline
def change_multiplicity(tables: RowTables, pair: Word, change: Word) -> Word:
    """Add to a pair's multiplicity, and return what it was."""
    at = slot_of(tables.multiplicities, pair)
    before = tables.multiplicities[at + 1]
    tables.tallies[PAIRS] += store(tables.multiplicities, at, pair, before + change)
    if change < 0 and before + change < 0 and not tables.tallies[ABSENT_PAIR] and not is_loop(pair):
        tables.tallies[ABSENT_PAIR] = pair
    return before


@inline
def set_id(tables: RowTables, row_id: Word, value: Word) -> None:
    tables.tallies[IDS] += store(tables.ids, slot_of(tables.ids, row_id), row_id, value)


@inline
def end_id(tables: RowTables, row_id: Word, is_deleted: bool) -> None:
    """Remember an id whose row is gone, by a negative mark in place of its record.

    After `remove,7,,` the id 7 `is_deleted`, and deleting it again does nothing. If `remove,,a,b`
    took its row instead, it is not. The n-th mark is -2 n, less 1 for a deleted id, so that the
    oldest marks can be found and forgotten.
    """
    if row_id:
        tables.tallies[ENDED_IDS] += 1
        set_id(tables, row_id, -2 * tables.tallies[ENDED_IDS] - np.int64(is_deleted))


@inline
def is_deleted_mark(value: Word) -> bool:
    return bool(value < 0 and value % 2 == 1)


@inline
def _set_newest(tables: RowTables, pair: Word, record: Word) -> None:
    tables.tallies[LISTS] += store(tables.newest, slot_of(tables.newest, pair), pair, record)


@inline
def new_record(tables: RowTables, row_id: Word, copies: Word, time: float) -> Word:
    """A record for a row that has just been inserted. It is not yet in any pair's list."""
    tallies = tables.tallies
    tallies[RECORDS] += 1
    tallies[INSERTIONS] += 1
    record = tallies[FREE_RECORD]
    if record:
        tallies[FREE_RECORD] = tables.records[record, OLDER]
    else:  # None is free, so all those before this one are in use.
        record = tallies[RECORDS]
    tables.records[record, ID] = row_id
    tables.records[record, COPIES] = copies
    tables.records[record, AGE] = tallies[INSERTIONS]
    tables.inserted_at[record] = time
    if row_id:
        set_id(tables, row_id, record)
    return record


@inline
def link_record(tables: RowTables, record: Word, pair: Word) -> None:
    """Put a record into a pair's list, in the order of insertion."""
    records = tables.records
    newer = np.int64(0)
    older = value_of(tables.newest, pair)
    while older and records[older, AGE] > records[record, AGE]:
        newer = older
        older = records[older, OLDER]
    records[record, PAIR] = pair
    records[record, OLDER] = older
    records[record, NEWER] = newer
    records[older, NEWER] = record  # Record 0 takes this if there is no older one.
    if newer:
        records[newer, OLDER] = record
    else:
        _set_newest(tables, pair, record)


@inline
def unlink_record(tables: RowTables, record: Word) -> None:
    """Take a record out of its pair's list."""
    records = tables.records
    older = records[record, OLDER]
    newer = records[record, NEWER]
    records[older, NEWER] = newer
    if newer:
        records[newer, OLDER] = older
    else:
        _set_newest(tables, records[record, PAIR], older)


@inline
def drop_record(tables: RowTables, record: Word, is_deleted: bool) -> None:
    """Take a record out of its list, end its id, and free it."""
    unlink_record(tables, record)
    end_id(tables, tables.records[record, ID], is_deleted)
    tables.records[record, OLDER] = tables.tallies[FREE_RECORD]
    tables.tallies[FREE_RECORD] = record
    tables.tallies[RECORDS] -= 1


@inline
def add_arcs(tables: RowTables, pair: Word) -> None:
    """Note a pair under each of its ends, if the vertices have lists."""
    if not len(tables.arcs):
        return
    for vertex in ends_of(pair):
        at = slot_of(tables.last_arcs, vertex + 1)
        arc = tables.tallies[ARCS]
        tables.arcs[arc, 0] = pair
        tables.arcs[arc, 1] = tables.last_arcs[at + 1]
        store(tables.last_arcs, at, vertex + 1, arc + 1)
        tables.tallies[ARCS] = arc + 1


@kernel
def add_all_arcs(tables: RowTables) -> None:
    """Fill empty lists of arcs from the pairs that are live."""
    tables.tallies[ARCS] = 0
    for table in (tables.multiplicities, tables.newest):
        for at in range(0, len(table), 2):
            if table[at]:
                add_arcs(tables, table[at])


@kernel
def copy_recent_ids(ids: Array, ended_ids: int, kept: Array) -> int:
    """Count the ids that are live or have lately ended. They go into `kept`, if that has room."""
    oldest_mark = -2 * max(ended_ids - REMEMBERED_IDS, 0)
    count = 0
    for at in range(0, len(ids), 2):
        if ids[at + 1] > 0 or ids[at + 1] < oldest_mark:
            count += 1
            if len(kept):
                store(kept, slot_of(kept, ids[at]), ids[at], ids[at + 1])
    return count
