"""The linear edge sample: single-element recovery, extended to some hundreds of pairs.

A hash sends half of the pairs to level 0, a quarter to level 1, and so on. Each level is an
invertible Bloom lookup table (Goodrich and Mitzenmacher), from which a bounded number of pairs can
be peeled. Saved sketches depend on every bit of these hashes.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.errors import InputError, warn
from bisketch.core.hashing import derive, hash_element, mix64, u64
from bisketch.core.jit import Array, Word, add_four, inline, kernel, trailing_zeros
from bisketch.core.options.checks import whole
from bisketch.oracles.blocks.edge_function import EdgeFunction
from bisketch.oracles.blocks.pairs import all_pairs
from bisketch.oracles.plan import Block
from bisketch.oracles.queries import LinearQuery, Query
from bisketch.oracles.samplers.keys import NO_KEYS, VertexKeys, pair_key, with_prefix
from bisketch.oracles.samplers.ladder import group_by
from bisketch.streams.updates.batch import Batch

#: A pair is in one cell of each part of its level. A cell has four sums of the multiplicities:
#: plain, and times the lower end, the higher end and the pair's fingerprint.
_PARTS, _SUMS = 4, 4
#: With so many cells for each pair, level 0 is a fifth full at the stated capacity. So a larger
#: graph's sample has at least twice as many pairs.
_CELLS_A_PAIR, _NARROWEST = 3, 32
#: The levels together hold 2^this pairs.
_REACH_BITS = 34
_CHUNK = 1024


class SampledEdges(NamedTuple):
    """Every pair whose multiplicity is not 0, among those of level `level` or above."""

    #: Rows (u, v) with u < v, in an order that does not depend on how the vertices are numbered.
    edges: Array
    multiplicities: Array
    levels: Array
    level: int

    @property
    def share(self) -> float:
        """Each pair's chance to be in the sample, by the usual rule for its level."""
        return 0.5**self.level

    def from_level(self, level: int) -> "SampledEdges":
        """The thinner sample of that `level` and above."""
        kept = self.levels >= level
        return SampledEdges(self.edges[kept], self.multiplicities[kept], self.levels[kept], level)


def _level_rule(function: Callable[..., int] | EdgeFunction | None) -> EdgeFunction | None:
    if function is None or isinstance(function, EdgeFunction):
        return function
    return EdgeFunction(function, "level", ("a level",))


@attrs.frozen
class EdgeSample(Block):
    """Linear queries that give a sample of the edges, with their signed multiplicities.

    Parameters
    ----------
    vertices
        The number of vertices.
    capacity
        How many edges it can surely list. Of a larger graph it gives at least twice as many.
    seed
        Blocks with one seed sample the same pairs.
    keys
        `settings.keys`, in an algorithm whose vertices may grow.
    level
        `level(u, v, key)` with u < v, in place of the hash that halves the pairs at each level.
        It is compiled as the `place` of `Measurements` is, and -1 leaves a pair out.

    Examples
    --------
    >>> from bisketch.oracles import EdgeSample, LinearOracle, Plan
    >>> block = EdgeSample(4, capacity=10)
    >>> [answers] = LinearOracle([(0, 1), (2, 3)]).ask(Plan([block]))
    >>> sorted(block.recover(answers).edges.tolist())
    [[0, 1], [2, 3]]
    """

    vertices: int
    capacity: int = 400
    seed: int = 0
    keys: VertexKeys = attrs.field(default=NO_KEYS, eq=False, kw_only=True)
    level: EdgeFunction | None = attrs.field(default=None, kw_only=True, converter=_level_rule)

    def __attrs_post_init__(self) -> None:
        whole("capacity", self.capacity, 1)
        if self.level and self.keys:
            raise InputError("a rule for the level needs vertex numbers, so they cannot grow")

    def _levels_of(self, u: Array, v: Array) -> Array:
        """Each pair's level by the user's rule. It is empty if there is no rule."""
        if self.level is None:
            return np.empty(0, np.int64)
        [levels] = self.level.on(np.minimum(u, v), np.maximum(u, v), int(self._key) >> 2)
        return np.asarray(np.minimum(levels, self.shape[0] - 1))

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """Of its answers: levels, parts, cells and sums."""
        width = max(math.ceil(_CELLS_A_PAIR * self.capacity / _PARTS), _NARROWEST)
        return max(_REACH_BITS - int(math.log2(width)), 2), _PARTS, width, _SUMS

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def models(self) -> frozenset[str]:
        return frozenset({"linear"})

    @property
    def numeric(self) -> bool:
        return True

    @property
    def _key(self) -> Word:
        return u64(derive(self.seed, "edge sample"))

    def add(self, counters: Array, batch: Batch) -> None:
        if len(chosen := self._levels_of(batch.u, batch.v)):
            batch, chosen = batch[chosen >= 0], chosen[chosen >= 0]
        edges = batch.u, batch.v, batch.delta, chosen
        _add(counters, *edges, self.keys.keys, self._key, *self.shape[:3:2])

    def recover(self, answers: Array) -> SampledEdges:
        """The sample in the block's `answers`, from the thinnest level to the first full one."""
        tables = np.asarray(answers, np.int64).reshape(self.shape[0], -1, _SUMS)
        rest = np.empty_like(tables[0])
        found = np.empty((len(rest), 4), np.int64)
        rows = [found[:0]]
        level = len(tables)
        while level:
            if _holds_any(tables[level - 1]):
                rest[:] = tables[level - 1]
                size = _peel(rest, *self.keys.index, self._key, self.vertices, found)
                if _holds_any(rest):
                    _warn_of_huge_multiplicities(rest[:, 0])
                    break
                found[:size, 3] = level - 1
                rows.append(found[:size].copy())
            level -= 1
        u, v, multiplicities, levels = np.vstack(rows).T
        edges = np.column_stack([np.minimum(u, v), np.maximum(u, v)])
        return SampledEdges(edges, multiplicities, levels, level)

    def queries(self) -> Iterator[tuple[int, Query]]:
        pairs = all_pairs(self.vertices)
        if len(chosen := self._levels_of(*pairs.T)):
            pairs, chosen = pairs[chosen >= 0], chosen[chosen >= 0]
        u, v = pairs.T.astype(np.uint32, order="C")
        words, starts = np.empty((_SUMS, len(u)), np.uint64), np.empty((_PARTS, len(u)), np.uint64)
        _place(u, v, chosen, self.keys.keys, self._key, *self.shape[:3:2], words, starts)
        for part in range(_PARTS):
            for start, rows in group_by(starts[part].astype(np.int64)):
                for word in range(_SUMS):
                    yield start + word, LinearQuery(pairs[rows], words[word, rows].astype(np.int64))

    def identity(self) -> list[Any]:
        rule = [self.level.digest(self.vertices, 1)] if self.level else []
        vertices = "keyed" if self.keys else self.vertices
        return ["EdgeSample", vertices, self.capacity, self.seed, *rule]


def _holds_any(table: Array) -> bool:
    return bool(np.bitwise_or.reduce(table, axis=None))  # `any` would first convert each sum.


def _warn_of_huge_multiplicities(sums: Array) -> None:
    """A multiple of 2^33 shifts part of a pair's ends out of the 64-bit sums that name it."""
    if ((sums != 0) & (sums & 2**33 - 1 == 0)).any():
        warn(
            "a pair's multiplicity is a multiple of 2^33, so it cannot be named, and the result "
            "may leave it and other pairs out. Use smaller deltas"
        )


@inline
def _cell(fingerprint: Word, part: Word, width: Word) -> Word:
    """The pair's cell within its level."""
    bits = mix64(fingerprint + u64(part >> 1)) >> u64(32 * (part & 1)) & u64(0xFFFFFFFF)
    return u64(part) * u64(width) + (bits * u64(width) >> u64(32))


@kernel
def _place(
    u: Array,
    v: Array,
    chosen: Array,
    keys: Array,
    seed: Word,
    levels: int,
    width: int,
    words: Array,
    starts: Array,
) -> None:
    """For each pair: its coefficient in each of a cell's sums, and where its cells start."""
    ones, lows, highs, names = words[0], words[1], words[2], words[3]
    # Short loops over few arrays, which the compiler turns into vector instructions.
    if len(keys):
        for i in range(len(u)):
            low, high = min(keys[u[i]], keys[v[i]]), max(keys[u[i]], keys[v[i]])
            lows[i], highs[i], names[i] = low >> u64(32), high >> u64(32), pair_key(low, high)
    else:
        for i in range(len(u)):
            low, high = u64(min(u[i], v[i])), u64(max(u[i], v[i]))
            lows[i], highs[i], names[i] = low, high, low << u64(32) | high
    for i in range(len(u)):
        names[i] = fingerprint = hash_element(names[i], seed)
        level = trailing_zeros(fingerprint | u64(1) << u64(levels - 1))
        ones[i] = level * u64(_PARTS * width)  # For now, where the level starts.
    for i in range(len(chosen)):
        ones[i] = chosen[i] * _PARTS * width
    for part in range(0, _PARTS, 2):
        first, second = starts[part], starts[part + 1]
        for i in range(len(u)):
            first[i] = (ones[i] + _cell(names[i], part, width)) * u64(_SUMS)
            second[i] = (ones[i] + _cell(names[i], part | 1, width)) * u64(_SUMS)
    for i in range(len(u)):
        ones[i], names[i] = u64(1), mix64(~names[i])


@kernel
def _add(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    chosen: Array,
    keys: Array,
    seed: Word,
    levels: int,
    width: int,
) -> None:
    words, starts = np.empty((_SUMS, _CHUNK), np.uint64), np.empty((_PARTS, _CHUNK), np.uint64)
    for first in range(0, len(u), _CHUNK):
        us, vs = u[first : first + _CHUNK], v[first : first + _CHUNK]
        _place(us, vs, chosen[first : first + _CHUNK], keys, seed, levels, width, words, starts)
        for i in range(len(us)):
            amount = np.int64(delta[first + i])
            low, high = amount * np.int64(words[1, i]), amount * np.int64(words[2, i])
            sums = amount, low, high, amount * np.int64(words[3, i])
            for part in range(_PARTS):
                add_four(counters, starts[part, i], sums)


@inline
def _quotient(total: Word, amount: Word) -> Word:
    """The 32-bit x whose multiple by `amount` is `total` modulo 2^64, if there is one."""
    if amount == 1:
        return u64(total) & u64(0xFFFFFFFF)
    zeros = trailing_zeros(u64(amount))
    odd = u64(amount >> np.int64(zeros))
    inverse = odd
    for _ in range(5):  # Newton's method doubles the right bits.
        inverse *= u64(2) - odd * inverse
    return (u64(total) >> zeros) * inverse & u64(0xFFFFFFFF)


@inline
def _lone_pair(
    sums: Array, keys: Array, owners: Array, seed: Word, vertices: int
) -> tuple[int, int, Word]:
    """The ends and the fingerprint of a cell's only pair, or -1 for the ends."""
    amount, low, high = sums[0], _quotient(sums[1], sums[0]), _quotient(sums[2], sums[0])
    if np.int64(low) * amount != sums[1] or np.int64(high) * amount != sums[2]:
        return -1, -1, u64(0)
    if not len(keys):
        fingerprint = hash_element(low << u64(32) | high, seed)
        if low < high < u64(vertices) and np.int64(mix64(~fingerprint)) * amount == sums[3]:
            return int(np.int64(low)), int(np.int64(high)), fingerprint
    (first, stop), (second, end) = with_prefix(keys, low, 32), with_prefix(keys, high, 32)
    for a in range(first, stop):
        for b in range(max(second, a + 1), end):
            fingerprint = hash_element(pair_key(keys[a], keys[b]), seed)
            if np.int64(mix64(~fingerprint)) * amount == sums[3]:
                return owners[a], owners[b], fingerprint
    return -1, -1, u64(0)


@kernel
def _peel(table: Array, keys: Array, owners: Array, seed: Word, vertices: int, found: Array) -> int:
    """Take lone pairs out of a level until none is left, and return how many there were."""
    counters = table.reshape(-1)
    size, before = 0, -1
    # A cell that holds no lone pair need not be looked at again until it changes.
    is_changed = np.ones(len(table), np.bool_)
    while before < size:
        before = size
        for cell in range(len(table)):
            if not (is_changed[cell] & (table[cell, 0] != 0)) or size == len(found):
                continue
            is_changed[cell] = False
            u, v, fingerprint = _lone_pair(table[cell], keys, owners, seed, vertices)
            if u < 0:
                continue
            found[size, 0], found[size, 1], found[size, 2] = u, v, table[cell, 0]
            size += 1
            sums = -table[cell, 0], -table[cell, 1], -table[cell, 2], -table[cell, 3]
            for part in range(_PARTS):
                other = _cell(fingerprint, part, len(table) // _PARTS)
                add_four(counters, other * u64(_SUMS), sums)
                is_changed[other] = True
    return size
