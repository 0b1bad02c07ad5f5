"""The sets of a transcript, indexed so as to tell which pairs each of them holds."""

from functools import cached_property

import numpy as np

from bisketch.algorithms.helpers.draws import hash_words
from bisketch.core.jit import Array, count_ones, kernel, trailing_zeros
from bisketch.core.memory import require_room
from bisketch.oracles.black_box.transcript import AskedSets
from bisketch.oracles.blocks.trials import NO, YES


class AnsweredSets:
    """BIS or IS queries with their answers. A query holds a pair that could make it fail.

    Each query has two sides, numbered 2 q and 2 q + 1. An IS query uses only the first.
    """

    def __init__(self, asked: AskedSets, vertices: int, sees_inside: bool, first_side: int) -> None:
        self.vertices, self._first_side = vertices, first_side
        self.sizes, self._members = asked.sizes, asked.members
        self.failed, self.passed = asked.replies == YES, asked.replies == NO
        self._starts = np.r_[0, np.cumsum(asked.sizes)]
        self._query = np.repeat(np.arange(len(asked.sizes)), asked.sizes)
        self._place = np.arange(len(self._query)) - self._starts[self._query]
        self._side = 2 * self._query + (self._place >= asked.left_sizes[self._query])
        #: XOR with this leads from a vertex's side to that of its partners.
        self._across = 0 if sees_inside else 1
        order = np.argsort(self._members, kind="stable")
        self._sides_by_vertex = self._side[order]
        self._vertex_starts = np.searchsorted(self._members[order], np.arange(vertices + 1))

    def members_of(self, queries: Array) -> Array:
        """The members of the queries that a mask selects, one query after another."""
        return np.asarray(self._members[queries[self._query]])

    def count_among(self, vertices: Array) -> Array:
        """For each query, how many of these vertices it has."""
        return np.bincount(self._query[np.isin(self._members, vertices)], minlength=len(self.sizes))

    def pairs_in(self, query: int) -> Array:
        entries = slice(*self._starts[query : query + 2])
        members, sides = self._members[entries], self._side[entries]
        u, v = np.nonzero((members[:, None] < members) & (sides[:, None] ^ self._across == sides))
        pairs = np.column_stack([members[u], members[v]])
        is_across = (pairs[:, 0] < self._first_side) & (pairs[:, 1] >= self._first_side)
        return pairs[is_across] if self._first_side else pairs

    @cached_property
    def disputed(self) -> Array:
        """For each query, whether the very same one has both failed and passed."""
        words = hash_words((2 * self._place + self._side % 2) << 32 | self._members, 0)
        digests = np.zeros(len(self.sizes), np.uint64)
        np.add.at(digests, self._query, words)
        both = np.intersect1d(digests[self.failed], digests[self.passed])
        return np.isin(digests, both, kind="sort")  # NumPy 2.0's table overflows on 64 bits.

    def holding(self, pairs: Array) -> tuple[Array, Array]:
        """Each query that holds one of the pairs, and that pair's row."""
        index = (
            np.ascontiguousarray(pairs),
            self._vertex_starts,
            self._sides_by_vertex,
            self._across,
        )
        found = np.empty((2, _holding(*index, np.empty((2, 0), np.int64))), np.int64)
        _holding(*index, found)
        return found[0], found[1]

    def uncleared(self, left_out: Array, is_listed: bool) -> tuple[Array, Array]:
        """The pairs that no passing query holds, and how many of them each failing query holds.

        Pairs with a vertex that is `left_out` do not count. Unless `is_listed`, none is returned.
        """
        words = -(-self.vertices // 64)
        # Each side as a sparse bit set: the words in which it has members, and their bits.
        keys, inverse = np.unique(self._side * words + (self._members >> 6), return_inverse=True)
        bits = np.zeros(len(keys), np.uint64)
        np.bitwise_or.at(bits, inverse, np.uint64(1) << (self._members & 63).astype(np.uint64))
        side_starts = np.searchsorted(keys, np.arange(2 * len(self.sizes) + 1) * words)
        is_kept = np.arange(64 * words) < self.vertices
        is_kept[left_out] = False
        kept = np.packbits(is_kept, bitorder="little").view("<u8")
        counts = np.zeros(len(self.sizes), np.int64)
        sets = side_starts, keys % max(words, 1), bits, self._across, self.failed, self.passed
        index = kept, self._first_side, self._vertex_starts, self._sides_by_vertex, *sets
        total = _uncleared(*index, counts, pairs := np.empty((0, 2), np.int64))
        if is_listed:
            require_room(200 * total, f"listing {total:,} undecided pairs", "List fewer items")
            _uncleared(*index, counts.copy(), pairs := np.empty((total, 2), np.int64))
        return pairs, counts


@kernel
def _holding(pairs: Array, starts: Array, sides: Array, across: int, found: Array) -> int:
    """Count them, and write them down if there is room. Each pair walks its shorter list."""
    count = 0
    for row in range(len(pairs)):
        u, v = pairs[row, 0], pairs[row, 1]
        if starts[u + 1] - starts[u] > starts[v + 1] - starts[v]:
            u, v = v, u
        for side in sides[starts[u] : starts[u + 1]]:
            at, stop = starts[v], starts[v + 1]
            while stop - at > 1:
                middle = (at + stop) // 2
                at, stop = (middle, stop) if sides[middle] <= side ^ across else (at, middle)
            if sides[at] == side ^ across:
                if found.shape[1]:
                    found[0, count], found[1, count] = side // 2, row
                count += 1
    return count


@kernel
def _uncleared(
    kept: Array,
    first_side: int,
    vertex_starts: Array,
    sides: Array,
    side_starts: Array,
    words: Array,
    bits: Array,
    across: int,
    failed: Array,
    passed: Array,
    counts: Array,
    pairs: Array,
) -> int:
    """Count them, and write them down if there is room."""
    total, one, partners = 0, np.uint64(1), np.empty(len(kept), np.uint64)
    for u in range(first_side or len(vertex_starts) - 1):
        if not kept[u >> 6] >> np.uint64(u & 63) & one:
            continue
        lowest = max(u + 1, first_side)
        for word in range(len(kept)):
            partners[word] = kept[word] if word >= lowest >> 6 else np.uint64(0)
        if lowest >> 6 < len(kept):
            partners[lowest >> 6] &= ~((one << np.uint64(lowest & 63)) - one)
        own = sides[vertex_starts[u] : vertex_starts[u + 1]]
        for side in own:
            if passed[side // 2]:
                for at in range(side_starts[side ^ across], side_starts[(side ^ across) + 1]):
                    partners[words[at]] &= ~bits[at]
        for side in own:
            if failed[side // 2]:
                for at in range(side_starts[side ^ across], side_starts[(side ^ across) + 1]):
                    counts[side // 2] += np.int64(count_ones(partners[words[at]] & bits[at]))
        for word in range(lowest >> 6, len(kept)):
            rest = partners[word]
            if not len(pairs):
                total += int(np.int64(count_ones(rest)))
            while rest and len(pairs):
                pairs[total, 0], pairs[total, 1] = u, 64 * word + np.int64(trailing_zeros(rest))
                total, rest = total + 1, rest & (rest - one)
    return total
