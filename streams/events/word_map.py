"""A compiled hash table from words other than 0 to words, whose size follows its live entries."""

import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import Array, Word, inline, kernel, leading_zeros
from bisketch.core.memory import require_room

_FEWEST_SLOTS = 1 << 10
#: What to do if the tables outgrow the memory.
REMEDY = "Give signed updates with both their ends"


def new_map(entries: int = 0, what: str = "") -> Array:
    """Each key is followed by its value. It is at most half full with so many entries."""
    slots = 1 << max(2 * int(entries), _FEWEST_SLOTS).bit_length()
    require_room(16 * slots, what, REMEDY)
    return np.zeros(2 * slots, np.int64)


def with_room(table: Array, entries: int, what: str) -> Array:
    return table if 4 * entries <= len(table) else _moved(table, new_map(entries, what))


@inline
def home(table: Array, key: Word) -> Word:
    # The top bits, so that growing the table keeps the keys in order.
    return np.int64(mix64(u64(key)) >> leading_zeros(u64(len(table) - 1))) & -2


@inline
def slot_of(table: Array, key: Word) -> Word:
    """Where the key is, or the free slot where it belongs."""
    at = home(table, key)
    while table[u64(at)] != key and table[u64(at)] != 0:
        at = (at + 2) & (len(table) - 1)
    return at


@inline
def vacate(table: Array, hole: Word) -> None:
    """Later keys move up, so that no mark of a deletion is left behind."""
    mask = len(table) - 1
    at = (hole + 2) & mask
    while table[u64(at)] != 0:
        if (at - home(table, table[u64(at)])) & mask >= (at - hole) & mask:
            table[u64(hole)], table[u64(hole + 1)], hole = table[u64(at)], table[u64(at + 1)], at
        at = (at + 2) & mask
    table[u64(hole)] = table[u64(hole + 1)] = 0


@inline
def value_of(table: Array, key: Word) -> Word:
    """A key's value, or 0 if it has none."""
    return table[slot_of(table, key) + 1]


@inline
def store(table: Array, at: Word, key: Word, value: Word) -> Word:
    """Set the value in a key's slot, where 0 removes it. Return the change in the table's size."""
    was_there = table[at] != 0
    if value:
        table[at] = key
        table[at + 1] = value
    elif was_there:
        vacate(table, at)
    return np.int64(value != 0) - np.int64(was_there)


@kernel
def _moved(table: Array, larger: Array) -> Array:
    for old in range(0, len(table), 2):
        if table[old]:
            at = slot_of(larger, table[old])
            larger[at], larger[at + 1] = table[old], table[old + 1]
    return larger
