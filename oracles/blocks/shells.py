"""The block of the isolating method. docs/isolating.md has a picture of it.

A trial places the vertices in a random order, half on the left and half on the right. A vertex's
rank is its place on its side, from 0. Each side is cut into shells of 1, 1, 2, 4, 8, ... ranks, and
a cell is a left shell together with a right shell.

Each cell has a BIS query for each bit of its left shell's code, and then one for each bit of its
right shell's code. The answers show, for each side, whether no vertex, one named vertex or several
vertices have an edge in the cell. Saved sketches depend on this order.
"""

from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import u32, u64
from bisketch.core.jit import LANES, Array, Word, add_where, bump, count_ones, inline, kernel
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.oracles.samplers import constant_weight, placement
from bisketch.oracles.samplers.codes import bit_length
from bisketch.oracles.samplers.constant_weight import CodeTables, code_tables, number_of, spell
from bisketch.oracles.samplers.placement import place
from bisketch.streams.updates.batch import Batch

LEFT = 0
RIGHT = 1
#: What `read_cells` gives in place of a rank.
NOBODY = -1
SEVERAL = -2
#: So many edges go through each step of an update together, and stay in a core's cache.
_CHUNK = 2048
#: Up to so many bits, every rank's word is kept in a table of at most 2 MB, which is quicker.
_MOST_TABULATED_BITS = 20


class TrialShape(NamedTuple):
    """The shells and the queries of one trial, as the kernels see them."""

    #: There are 2^bits positions, and as many shells on each side as there are bits.
    bits: int
    #: For each shell: its first rank, its number of ranks, and its code's length and weight.
    first_ranks: Array
    sizes: Array
    lengths: Array
    ones: Array
    #: At [left shell, right shell, side], the first query of that side's code in that cell.
    first_queries: Array
    queries: int


@cache
def trial_shape(bits: int) -> TrialShape:
    sizes = np.array([1, *(1 << shell for shell in range(bits - 1))])
    lengths = np.array([constant_weight.code_length(size) for size in sizes.tolist()])
    ones = np.array([constant_weight.ones_in(length) for length in lengths.tolist()])
    each_code = np.array(list(product(lengths, lengths))).ravel()
    first_queries = (np.cumsum(each_code) - each_code).reshape(bits, bits, 2)
    first_ranks = np.cumsum(sizes) - sizes
    return TrialShape(bits, first_ranks, sizes, lengths, ones, first_queries, int(each_code.sum()))


@cache
def _words_by_rank(bits: int) -> Array:
    """Each rank's word, or none if there are too many."""
    count = 1 << bits - 1 if bits <= _MOST_TABULATED_BITS else 0
    ranks = np.arange(count, dtype=np.uint32)
    return _spell_ranks(ranks, trial_shape(bits), code_tables()).astype(np.uint32)


@attrs.frozen(slots=False)
class Shells(Block):
    """The BIS queries of some independent trials, one trial after another."""

    shareable = True
    vertices: int
    trials: int
    seed: int

    @property
    def shape(self) -> TrialShape:
        return trial_shape(max((self.vertices - 1).bit_length(), placement.FEWEST_BITS))

    @property
    def size(self) -> int:
        return self.trials * self.shape.queries

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    @cached_property
    def _keys(self) -> Array:
        return placement.placement_keys(u64(self.seed), self.trials)

    def vertices_at(self, positions: Array, trials: Array) -> Array:
        """The vertex at each of the `positions`, in the trial of the same row.

        The left side's positions are its ranks, and the right side's follow. A position that only
        pads the graph gives a number beyond the last vertex.
        """
        return placement.vertices_at(positions, self._keys[trials], self.shape.bits)

    def add(self, counters: Array, batch: Batch) -> None:
        updates = batch.u, batch.v, batch.delta
        known_words = _words_by_rank(self.shape.bits)
        _add(counters, *updates, self._keys, self.shape, code_tables(), known_words)

    def queries(self) -> Iterator[tuple[int, Query]]:
        shape = self.shape
        for trial in range(self.trials):
            lefts, rights = self._fill_shells(trial)
            for a, b in product(lefts, rights):
                first = trial * shape.queries + shape.first_queries[a, b]
                for bit, some in lefts[a].with_bit.items():
                    yield int(first[LEFT]) + bit, BISQuery(some, rights[b].vertices)
                for bit, some in rights[b].with_bit.items():
                    yield int(first[RIGHT]) + bit, BISQuery(lefts[a].vertices, some)

    def _fill_shells(self, trial: int) -> list[dict[int, "_Shell"]]:
        """For each side, the shells that hold a vertex in this trial."""
        shape = self.shape
        everyone = np.arange(self.vertices, dtype=np.uint32)
        positions = placement.positions_of(everyone, self._keys[trial], shape.bits)
        sides, ranks = np.divmod(positions.astype(np.int64), 1 << shape.bits - 1)
        filled: list[dict[int, _Shell]] = [{}, {}]
        for side, shell in product((LEFT, RIGHT), range(shape.bits)):
            numbers = ranks - shape.first_ranks[shell]
            is_inside = (sides == side) & (numbers >= 0) & (numbers < shape.sizes[shell])
            if is_inside.any():
                words = constant_weight.codewords(numbers[is_inside], shape.ones[shell])
                filled[side][shell] = _Shell.of(np.flatnonzero(is_inside), words)
        return filled

    def identity(self) -> list[Any]:
        return ["Shells", self.vertices, self.trials, self.seed]


class _Shell(NamedTuple):
    """The vertices of a shell, written out."""

    vertices: Array
    #: For each bit of the code, those whose word has it. A bit that none has is left out.
    with_bit: dict[int, Array]

    @classmethod
    def of(cls, vertices: Array, words: Array) -> "_Shell":
        bits = range(int(words.max()).bit_length())
        having = {bit: vertices[words & u64(1 << bit) != 0] for bit in bits}
        return cls(vertices, {bit: some for bit, some in having.items() if len(some)})


def read_cells(answers: Array, shape: TrialShape) -> Array:
    """At [trial, side, left shell, right shell], who on that side has an edge in that cell.

    That is the rank of the only such vertex, or else `NOBODY` or `SEVERAL`.
    """
    return _read_cells(np.ascontiguousarray(answers, bool), shape, code_tables())


@kernel
def _read_cells(answers: Array, shape: TrialShape, tables: CodeTables) -> Array:
    trials = len(answers) // shape.queries
    cells = np.empty((trials, 2, shape.bits, shape.bits), np.int32)
    for trial, side, a, b in np.ndindex(cells.shape):
        first = trial * shape.queries + shape.first_queries[a, b, side]
        shell = a if side == LEFT else b
        cells[trial, side, a, b] = _read_rank(answers, first, shell, shape, tables)
    return cells


@inline
def _read_rank(
    answers: Array, first: Word, shell: Word, shape: TrialShape, tables: CodeTables
) -> Word:
    word = u64(0)
    for bit in range(shape.lengths[shell]):
        word |= u64(answers[u64(first + bit)]) << u64(bit)
    if word == 0:
        return NOBODY
    if np.int64(count_ones(word)) != shape.ones[shell]:
        return SEVERAL
    number = number_of(word, tables)
    # Only a wrong answer spells a word that the shell does not use.
    return shape.first_ranks[shell] + number if number < shape.sizes[shell] else SEVERAL


@kernel
def _add(
    counters: Array,
    u: Array,
    v: Array,
    delta: Array,
    keys: Array,
    shape: TrialShape,
    tables: CodeTables,
    known_words: Array,
) -> None:
    """Add the updates to one trial at a time, so that its counters stay in the cache.

    They go first to a copy in which every code has the same whole number of vectors.
    """
    width = (shape.lengths[-1] + LANES - 1) // LANES * LANES
    sums = np.zeros(shape.bits * shape.bits * 2 * width, counters.dtype)
    is_used = np.zeros(shape.bits * shape.bits, np.bool_)
    first = np.empty(_CHUNK, np.uint32)
    second = np.empty(_CHUNK, np.uint32)
    amounts = np.empty(_CHUNK, np.int32)
    for trial in range(len(keys)):
        for start in range(0, len(u), _CHUNK):
            rows = slice(start, start + _CHUNK)
            place(u[rows], keys[trial], shape.bits, first)
            place(v[rows], keys[trial], shape.bits, second)
            count = _keep_crossing(first, second, delta[rows], amounts, shape.bits)
            left_words = _words_of(first[:count], shape, tables, known_words)
            right_words = _words_of(second[:count], shape, tables, known_words)
            for i in range(count):
                cell = u64(bit_length(first[i]) * shape.bits + bit_length(second[i]))
                is_used[cell] = True
                _add_words(sums, cell, width, left_words[i], right_words[i], amounts[i])
        _move_sums(counters[trial * shape.queries :], sums, is_used, shape, width)


@inline
def _keep_crossing(first: Array, second: Array, delta: Array, amounts: Array, bits: Word) -> Word:
    """Keep the edges that have an end on each side, and return how many there are.

    The positions of the ends become left ranks in `first`, and right ranks in `second`.
    """
    half = u32(1 << bits - 1)
    count = u64(0)
    for i in range(len(delta)):
        low = min(first[i], second[i])
        high = max(first[i], second[i])
        # Half of the edges cross, so a branch would be guessed wrong half of the time.
        first[count] = low
        second[count] = high - half
        amounts[count] = delta[i]
        count += u64(low ^ high >= half)
    return np.int64(count)


@kernel
def _words_of(ranks: Array, shape: TrialShape, tables: CodeTables, known_words: Array) -> Array:
    if not len(known_words):
        return _spell_ranks(ranks, shape, tables)
    words = np.empty(len(ranks), np.uint64)
    for i in range(len(ranks)):
        words[i] = known_words[ranks[i]]
    return words


@kernel
def _spell_ranks(ranks: Array, shape: TrialShape, tables: CodeTables) -> Array:
    """Each rank's word, in the code of its shell."""
    numbers = np.empty(len(ranks), np.uint32)
    ones = np.empty(len(ranks), np.uint32)
    for i in range(len(ranks)):
        shell = u64(bit_length(ranks[i]))
        numbers[i] = ranks[i] - shape.first_ranks[shell]
        ones[i] = shape.ones[shell]
    return spell(numbers, ones, shape.lengths[-1], tables)


@inline
def _add_words(sums: Array, cell: Word, width: Word, left: Word, right: Word, amount: Word) -> None:
    first = cell * u64(2 * width)
    for bit in range(0, width, LANES):
        add_where(sums, first + u64(bit), left >> u64(bit), amount)
        add_where(sums, first + u64(width + bit), right >> u64(bit), amount)


@inline
def _move_sums(
    counters: Array, sums: Array, is_used: Array, shape: TrialShape, width: Word
) -> None:
    """Add the used cells' sums to one trial's counters, and leave the sums at 0."""
    for cell in range(len(is_used)):
        if not is_used[cell]:
            continue
        is_used[cell] = False
        shells = divmod(cell, shape.bits)
        for side in range(2):
            first = shape.first_queries[shells[LEFT], shells[RIGHT], side]
            source = (2 * cell + side) * width
            for bit in range(shape.lengths[shells[side]]):
                bump(counters, u64(first + bit), sums[u64(source + bit)])
                sums[u64(source + bit)] = 0
