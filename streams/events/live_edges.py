"""The live edges, for events that mean nothing without them: sets, ids and deleted vertices."""

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel, prefetch
from bisketch.streams.events.events import Events
from bisketch.streams.events.word_map import home, new_map, slot_of, vacate, with_room
from bisketch.streams.rows.source import BY_ID, EDGE, EVERYTHING, VERTEX
from bisketch.streams.updates.batch import Batch, endpoints

#: Rows between two looks at the tables' room, and how far ahead a slot is fetched.
_STRIDE, _LOOKAHEAD = 1 << 15, 16
#: Places in the array of tallies.
_EDGES, _IDS, _ARCS, _STRANGE_IDS, _ABSENT = range(5)
#: Stands for the loop at vertex 0, since a table cannot hold its key.
_ZERO_LOOP = -1
_NONE = np.empty(0, np.int64)


class LiveEdges:
    """The edges that are present at a point in a stream.

    With `as_set`, adding a present edge or removing an absent one does nothing.
    """

    def __init__(self, name: str, as_set: bool) -> None:
        self._what, self._as_set = f"keeping the live edges of {name}", as_set
        #: From an edge to its multiplicity, and from an id to its edge.
        self._edges, self._ids = new_map(), new_map()
        #: Once a vertex is deleted: each vertex's last arc, and rows (edge, id, earlier arc).
        self._last_arcs, self._arcs = _NONE, _NONE.reshape(0, 3)
        self._tallies = np.zeros(5, np.int64)

    @property
    def strange_ids(self) -> int:
        """How many deletions named an id that was not live."""
        return int(self._tallies[_STRANGE_IDS])

    @property
    def absent_edge(self) -> tuple[Array, Array] | None:
        """The ends of the first edge that was deleted while it was absent."""
        key = self._tallies[_ABSENT : _ABSENT + 1]
        return endpoints(key.view(np.uint64)) if key[0] else None

    def updates(self, events: Events) -> Batch:
        """A row that changes nothing has the delta 0. A deleted vertex has a row for each edge."""
        keys, delta = events.keys().view(np.int64), events.delta.copy()
        kinds = np.zeros(len(events), np.int8) if events.kinds is None else events.kinds
        ids = _NONE if events.ids is None else events.ids.view(np.int64)
        more = [_NONE.reshape(0, 3)]
        for start in range(0, len(events), _STRIDE):
            rows = slice(start, start + _STRIDE)
            is_sweeping = bool(((kinds[rows] == VERTEX) | (kinds[rows] == EVERYTHING)).any())
            self._make_room(len(keys[rows]), bool(len(ids)), is_sweeping)
            room = (self._tallies[_EDGES] + _STRIDE) * is_sweeping + 2 * len(ids[rows])
            swept = np.empty((room, 3), np.int64)
            tables = self._edges, self._ids, self._last_arcs, self._arcs, self._tallies
            count = _apply(
                *tables, keys[rows], delta[rows], kinds[rows], ids[rows], self._as_set, swept
            )
            more.append(swept[:count] + np.array([start, 0, 0]))
        owners, swept_keys, swept_deltas = np.concatenate(more).T
        if not kinds.any() and not len(owners):
            return Batch(events.u, events.v, delta, events.time, events.line)
        stays = np.ones(len(events), bool)
        stays[owners] = False
        # By key too, so that the order does not depend on the tables' sizes.
        sources, keys = np.r_[np.flatnonzero(stays), owners], np.r_[keys[stays], swept_keys]
        order = np.lexsort((keys, sources)) if len(owners) else sources
        keys[keys == _ZERO_LOOP] = 0
        ends = endpoints(keys[order].view(np.uint64))
        time, line = (x if x is None else x[sources[order]] for x in (events.time, events.line))
        return Batch(*ends, np.r_[delta[stays], swept_deltas][order], time, line)

    def _make_room(self, rows: int, has_ids: bool, is_sweeping: bool) -> None:
        tallies = self._tallies
        self._edges = with_room(self._edges, tallies[_EDGES] + rows, self._what)
        if has_ids and 4 * (tallies[_IDS] + rows) > len(self._ids):
            # An id whose edge was deleted by its ends is dropped here.
            tallies[_IDS] = _prune(self._ids, self._edges, _NONE)
            kept = new_map(2 * tallies[_IDS] + rows, self._what)
            _prune(self._ids, self._edges, kept)
            self._ids = kept
        if (is_sweeping or len(self._arcs)) and tallies[_ARCS] + 2 * rows > len(self._arcs):
            room = 4 * (tallies[_EDGES] + tallies[_IDS]) + 2 * rows
            self._last_arcs, self._arcs = new_map(room, self._what), np.empty((room, 3), np.int64)
            _link_all(self._edges, self._ids, self._last_arcs, self._arcs, tallies)


@kernel
def _prune(ids: Array, edges: Array, kept: Array) -> int:
    count = 0
    for old in range(0, len(ids), 2):
        if ids[old] and edges[slot_of(edges, ids[old + 1])]:
            count += 1
            if len(kept):
                at = slot_of(kept, ids[old])
                kept[at], kept[at + 1] = ids[old], ids[old + 1]
    return count


@inline
def _link(last_arcs: Array, arcs: Array, tallies: Array, key: Word, name: Word) -> None:
    for vertex in (np.int64(u64(key) >> u64(32)), np.int64(np.uint32(key))):
        at, arc = slot_of(last_arcs, vertex + 1), tallies[_ARCS]
        arcs[arc, 0], arcs[arc, 1], arcs[arc, 2] = key, name, last_arcs[at + 1]
        last_arcs[at], last_arcs[at + 1], tallies[_ARCS] = vertex + 1, arc + 1, arc + 1


@kernel
def _link_all(edges: Array, ids: Array, last_arcs: Array, arcs: Array, tallies: Array) -> None:
    tallies[_ARCS] = 0
    for at in range(0, len(edges), 2):
        if edges[at]:
            _link(last_arcs, arcs, tallies, edges[at], np.int64(0))
    for at in range(0, len(ids), 2):
        if ids[at]:
            _link(last_arcs, arcs, tallies, ids[at + 1], ids[at])


@kernel
def _sweep(
    edges: Array,
    ids: Array,
    last_arcs: Array,
    arcs: Array,
    tallies: Array,
    vertex: Word,
    out: Array,
) -> int:
    """Delete a vertex's edges, or with -1 all. `out` gets them, and minus their counts."""
    count = 0
    for at in range(0, len(edges) if vertex < 0 else 0, 2):
        if edges[at + 1] > 0:
            out[count, 1], out[count, 2], count = edges[at], -edges[at + 1], count + 1
    if vertex < 0:
        edges[:], ids[:], last_arcs[:], tallies[: _ARCS + 1] = 0, 0, 0, 0
    head = slot_of(last_arcs, vertex + 1)
    arc, last_arcs[head + 1] = last_arcs[head + 1], 0
    while arc:
        key, name, arc = arcs[arc - 1, 0], arcs[arc - 1, 1], arcs[arc - 1, 2]
        at = slot_of(ids, name)
        if name and ids[at + 1] == key:
            vacate(ids, at)
            tallies[_IDS] -= 1
        at = slot_of(edges, key)
        if edges[at + 1] > 0:
            out[count, 1], out[count, 2], count = key, -edges[at + 1], count + 1
            vacate(edges, at)
            tallies[_EDGES] -= 1
    return count


@kernel
def _apply(
    edges: Array,
    ids: Array,
    last_arcs: Array,
    arcs: Array,
    tallies: Array,
    keys: Array,
    delta: Array,
    kinds: Array,
    names: Array,
    as_set: bool,
    swept: Array,
) -> int:
    """Rewrite the keys and deltas in place. `swept` gets rows (row, key, delta) for the rest."""
    count = 0
    for row in range(len(keys)):
        prefetch(edges, home(edges, keys[min(row + _LOOKAHEAD, len(keys) - 1)]))
        change: Word = np.int64(delta[row])
        key, name = keys[row], names[row] if len(names) else 0
        key = _ZERO_LOOP if name and not key and kinds[row] == EDGE else key
        low = np.int64(u64(key) >> u64(32))
        if kinds[row] == VERTEX or kinds[row] == EVERYTHING:
            vertex = low if kinds[row] == VERTEX else -1
            stop = count + _sweep(edges, ids, last_arcs, arcs, tallies, vertex, swept[count:])
            swept[count:stop, 0], delta[row] = row, 0
            swept[count:stop, 2] = np.maximum(swept[count:stop, 2], -1 if as_set else -(2**31) + 1)
            count = stop
            continue
        named = slot_of(ids, name) if name else 0
        is_known = name != 0 and ids[named] != 0 and edges[slot_of(edges, ids[named + 1])] != 0
        if kinds[row] == BY_ID:
            tallies[_STRANGE_IDS] += not is_known and change < 0
            key, change = (ids[named + 1], change) if is_known else (0, 0)
            keys[row], delta[row], low = key, change, np.int64(u64(key) >> u64(32))
        has_moved = is_known and not change and kinds[row] == EDGE and ids[named + 1] != key
        if has_moved:  # An update that gives the id other ends.
            old = slot_of(edges, ids[named + 1])
            edges[old + 1] -= 1
            swept[count, 0], swept[count, 1] = row, ids[named + 1]
            swept[count, 2] = -np.int64(not as_set or edges[old + 1] == 0)
            if not edges[old + 1]:
                vacate(edges, old)
                tallies[_EDGES] -= 1
            vacate(ids, named)
            tallies[_IDS] -= 1
            count, change, delta[row], named = count + 1, 1, 1, slot_of(ids, name)
        is_known = is_known and not has_moved and ids[named + 1] == key
        if is_known and change > 0:  # The same row again, as in a second snapshot.
            change, delta[row] = 0, 0
        is_loop = low == np.int64(np.uint32(key))
        if (is_loop and not name) or not change:  # A loop with an id may yet become an edge.
            continue
        at = slot_of(edges, key)
        before = edges[at + 1]
        after = before + change
        if as_set:  # Only different ids can hold an edge more than once.
            if change > 0:
                after = before + 1 if name and not is_known else max(before, 1)
            else:
                after = before - 1 if is_known else 0
            delta[row] = np.int64(after > 0) - np.int64(before > 0)
        elif after < 0 and change < 0 and not is_loop and not tallies[_ABSENT]:
            tallies[_ABSENT] = key
        if after:
            edges[at], edges[at + 1] = key, after
        elif before:
            vacate(edges, at)
        tallies[_EDGES] += np.int64(after != 0) - np.int64(before != 0)
        if change > 0 and name:
            tallies[_IDS] += ids[named] == 0
            ids[named], ids[named + 1] = name, key
        elif is_known:
            vacate(ids, named)
            tallies[_IDS] -= 1
        if has_moved:
            swept[count, 0], swept[count, 1], swept[count, 2] = row, key, delta[row]
            count += 1
        if change > 0 and len(arcs):
            _link(last_arcs, arcs, tallies, key, name)
    return count
