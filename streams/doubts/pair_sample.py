"""Every row of some of a table's pairs, to see which rows find their pair already there.

The pairs are chosen by hash, so a pair's rows are all kept however far apart they lie.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import mix64, u64
from bisketch.core.jit import Array, kernel

_ROW_BITS = 18
#: Beyond so many rows, half of the pairs are dropped.
MOST_ROWS = 1 << _ROW_BITS
#: With fewer pairs than this, none is dropped, and later rows are left out instead.
_FEWEST_PAIRS = 256
_MOST_BLOCKS = 256


@attrs.frozen(eq=False, slots=False)
class _Block:
    pairs: Array
    deltas: Array
    #: For some columns, the number of each row's value. Any other column is empty in these rows.
    values: Mapping[int, Array]

    @cached_property
    def order(self) -> Array:
        """The hashes, sorted, with each row's place in their low bits to keep a pair's in order."""
        places = np.arange(len(self.pairs), dtype=np.uint64)
        return np.sort(self.pairs >> np.uint64(_ROW_BITS) << np.uint64(_ROW_BITS) | places)

    def select(self, rows: Array | slice) -> "_Block":
        values = {column: numbers[rows] for column, numbers in self.values.items()}
        return _Block(self.pairs[rows], self.deltas[rows], values)

    def numbers_in(self, column: int) -> Array:
        return self.values.get(column, np.zeros(len(self.pairs), np.uint8))


class Repeats(NamedTuple):
    """Counts of sampled rows, for each value of a column."""

    rows: Array
    #: The rows that insert a pair that is live.
    repeats: Array
    #: Those among them whose pair would be live even if this value deleted.
    followers: Array
    #: How often one row's value differs from that of the row before.
    switches: int


class PairSample:
    """The rows of the pairs whose hashes are lowest, in their order."""

    def __init__(self) -> None:
        self.blocks: list[_Block] = []
        self._rows = 0
        #: The highest hash of a pair that is kept.
        self.highest = 2**64 - 1
        self._is_full = False

    @property
    def is_whole(self) -> bool:
        """Whether it holds every row."""
        return self.highest == 2**64 - 1 and not self._is_full

    def choose(self, pairs: Array) -> Array | slice:
        """The rows that it would keep of some with these hashes."""
        if self.is_whole or self._is_full:
            return slice(0 if self._is_full else None)
        return np.flatnonzero(pairs <= np.uint64(self.highest))

    def add(self, pairs: Array, deltas: Array, values: Mapping[int, Array]) -> None:
        """Take further rows: their pairs' hashes, their deltas, and their values' numbers."""
        if self._is_full:
            return
        block = _Block(pairs, deltas, values).select(self.choose(pairs))
        self.blocks.append(block)
        self._rows += len(block.pairs)
        if len(self.blocks) > _MOST_BLOCKS:  # A live pipe may give one row at a time.
            self._join()
        while self._rows > MOST_ROWS:
            self._shrink()

    def extend(self, later: "PairSample", numbers: Mapping[int, Array]) -> None:
        """Add a sample of later rows. For each column, `numbers` has ours for each of its own."""
        if self.blocks and later.highest < self.highest:
            self._keep_up_to(later.highest)
        self.highest = min(self.highest, later.highest)
        for block in later.blocks:
            values = {
                column: ours.take(block.numbers_in(column), mode="clip")
                for column, ours in numbers.items()
            }
            self.add(block.pairs, block.deltas, values)

    def count_repeats(self, column: int, value_count: int) -> Repeats:
        """The counts for a column. Any number beyond `value_count` is taken for the last."""
        block = self._join()
        numbers = np.minimum(block.numbers_in(column), value_count - 1)
        repeats, followers = _count_repeats(block.order, block.deltas, numbers, value_count)
        rows = np.bincount(numbers, minlength=value_count)
        return Repeats(rows, repeats, followers, int(np.count_nonzero(np.diff(numbers))))

    def count_insertions(self, column: int, value_count: int) -> Array:
        """For each value of a column, the rows that do not delete."""
        block = self._join()
        return np.bincount(block.numbers_in(column)[block.deltas >= 0], minlength=value_count)

    def _shrink(self) -> None:
        block = self._join()
        if len(set(block.pairs[:: MOST_ROWS // (8 * _FEWEST_PAIRS)].tolist())) >= _FEWEST_PAIRS:
            self._keep_up_to(self.highest // 2)
            return
        self.blocks = [block.select(slice(MOST_ROWS))]
        self._rows = MOST_ROWS
        self._is_full = True

    def _keep_up_to(self, highest: int) -> None:
        block = self._join()
        self.highest = highest
        self.blocks = [block.select(np.flatnonzero(block.pairs <= np.uint64(highest)))]
        self._rows = len(self.blocks[0].pairs)

    def _join(self) -> _Block:
        blocks = self.blocks
        if len(blocks) > 1:
            columns = {column for block in blocks for column in block.values}
            values = {x: np.concatenate([block.numbers_in(x) for block in blocks]) for x in columns}
            pairs = np.concatenate([block.pairs for block in blocks])
            deltas = np.concatenate([block.deltas for block in blocks])
            self.blocks = [_Block(pairs, deltas, values)]
        return self.blocks[0]


@kernel
def hash_pairs(u: Array, v: Array) -> Array:
    """A hash of each row's two keys, in their order, since a reply is no reversal."""
    hashes = np.empty(len(u), np.uint64)
    for row in range(len(u)):
        hashes[row] = mix64(mix64(u64(u[row]) + u64(0x9E3779B97F4A7C15)) + u64(v[row]))
    return hashes


@kernel
def _count_repeats(
    order: Array, deltas: Array, numbers: Array, value_count: int
) -> tuple[Array, Array]:
    repeats = np.zeros(value_count, np.int64)
    followers = np.zeros(value_count, np.int64)
    # For the pair at hand: its copies, and how many of them each value has inserted.
    copies = 0
    inserted = np.zeros(value_count, np.int64)
    for at in range(len(order)):
        if at and order[at] >> u64(_ROW_BITS) != order[at - 1] >> u64(_ROW_BITS):
            copies = 0
            inserted[:] = 0
        row = order[at] & u64(MOST_ROWS - 1)
        value = numbers[row]
        if deltas[row] > 0:
            repeats[value] += copies > 0
            followers[value] += copies > 2 * inserted[value]
            inserted[value] += 1
        copies += deltas[row]
    return repeats, followers
