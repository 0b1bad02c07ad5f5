"""Seeded orders of the vertices, in which a set is just a span of positions.

Nothing here is as long as the number of vertices, so a search can work with 2^32 of them.
"""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.hashing import feistel, hash_element, u64
from bisketch.core.jit import Array, Word, kernel
from bisketch.core.memory import require_memory
from bisketch.oracles.samplers.codes import bit_length

NO_BIT = 32
NO_RANKS: Array = np.empty(0, np.int64)
#: Below this a Feistel network is too small to shuffle evenly.
_FEWEST_BITS = 6
#: Up to this many vertices, writing a query out is a slice of a table.
_MOST_TABULATED = 1 << 24


@attrs.frozen
class Shuffle:
    """A seeded permutation, from vertices to ranks.

    Parameters
    ----------
    vertices
        The number of vertices.
    seed
        The seed of the permutation.
    first_side
        The vertices below this number get the ranks below it.

    Examples
    --------
    >>> import numpy as np
    >>> from bisketch.oracles import Shuffle
    >>> shuffle = Shuffle(100, seed=0)
    >>> shuffle.vertices_at(shuffle.ranks_of(np.array([7, 8]))).tolist()
    [7, 8]
    """

    vertices: int
    seed: int
    first_side: int = 0

    def ranks_of(self, vertices: Array) -> Array:
        """The rank of each of some vertices."""
        return self._apply(vertices, False)

    def vertices_at(self, ranks: Array) -> Array:
        """The vertex that has each of some ranks."""
        return self._apply(ranks, True)

    def _apply(self, values: Array, undo: bool) -> Array:
        flat = np.array(values, np.int64).ravel()
        _shuffle(flat, self.first_side, self.vertices, u64(self.seed), undo)
        return flat.reshape(values.shape)

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Shuffle", self.vertices, self.seed, self.first_side]


@attrs.frozen(eq=False, slots=False)
class Order:
    """An order of a shuffle's ranks, in which `Spans` asks about ranges.

    Parameters
    ----------
    shuffle
        The permutation that gives each vertex its rank.
    listed
        Ranks that come first.
    bit
        If it is given, the other ranks that lack this bit come before those that have it.
    pieces
        If they are given, the order is only these spans (start, stop), one after another.

    Examples
    --------
    >>> from bisketch.oracles import Order, Shuffle
    >>> sorted(Order(Shuffle(4, seed=0)).vertices_in(0, 4).tolist())
    [0, 1, 2, 3]
    """

    shuffle: Shuffle
    listed: Array = NO_RANKS
    bit: int = NO_BIT
    pieces: Array | None = None

    def unlisted_span(self, start: Any, stop: Any, has_bit: int = 0) -> Array:
        """The span of the unlisted ranks from `start` to `stop` that have, or lack, the bit."""
        bounds = np.stack([start, stop], axis=-1).astype(np.int64)
        lacking = self._lacking(bounds)
        turned = self._lacking(self.shuffle.vertices) + bounds - lacking if has_bit else lacking
        return np.asarray(len(self.listed) + turned - np.searchsorted(self._holes[0], turned))

    def positions_of(self, ranks: Array) -> Array:
        """Each rank's position, or -1 if it is in no piece."""
        holes, rows = self._holes
        lacking, has_bit = self._lacking(ranks), ranks >> self.bit & 1
        turned = np.where(has_bit, self._lacking(self.shuffle.vertices) + ranks - lacking, lacking)
        before = np.searchsorted(holes, turned)
        positions: Array = np.where(
            np.r_[holes, -1][before] == turned, np.r_[rows, 0][before], len(holes) + turned - before
        )
        if self.pieces is None:
            return positions
        kept = np.full(len(ranks), -1)
        for (start, stop), first in zip(self.pieces, self._piece_starts, strict=False):
            inside = (start <= positions) & (positions < stop)
            kept[inside] = positions[inside] - start + first
        return kept

    def ranks_at(self, positions: Array) -> Array:
        """The rank that stands at each of some positions."""
        if self.pieces is not None:
            piece = np.searchsorted(self._piece_starts, positions, "right") - 1
            positions = positions - self._piece_starts[piece] + self.pieces[piece, 0]
        unlisted = positions - len(self.listed)
        turned = unlisted + np.searchsorted(self._unlisted_before_holes, unlisted, "right")
        has_bit = turned >= (lacking := self._lacking(self.shuffle.vertices))
        packed = turned - lacking * has_bit
        ranks: Array = (2 * (packed >> self.bit) + has_bit << self.bit) + packed % (1 << self.bit)
        ranks[unlisted < 0] = self.listed[positions[unlisted < 0]]
        return ranks

    def vertices_in(self, start: int, stop: int) -> Array:
        """The vertices from one position up to another."""
        if self.shuffle.vertices <= _MOST_TABULATED:
            return self._table[start:stop]
        require_memory(64 * (stop - start), f"writing out a set of {stop - start:,} vertices")
        return self.shuffle.vertices_at(self.ranks_at(np.arange(start, stop)))

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Order", self.shuffle, self.listed, self.bit, self.pieces]

    @cached_property
    def _table(self) -> Array:
        size = self.shuffle.vertices if self.pieces is None else self._piece_starts[-1]
        return self.shuffle.vertices_at(self.ranks_at(np.arange(size)))

    def _lacking(self, bound: Any) -> Any:
        """How many ranks below `bound` lack the bit."""
        run = 1 << self.bit
        return (bound >> self.bit + 1) * run + np.minimum(bound % (2 * run), run)

    @cached_property
    def _holes(self) -> tuple[Array, Array]:
        """Where the listed ranks would stand among the others, sorted, and their rows."""
        everyone = Order(self.shuffle, bit=self.bit)
        turned = everyone.positions_of(self.listed) if len(self.listed) else NO_RANKS
        rows = np.argsort(turned)
        return turned[rows], rows

    @cached_property
    def _unlisted_before_holes(self) -> Array:
        return self._holes[0] - np.arange(len(self.listed))

    @cached_property
    def _piece_starts(self) -> Array:
        assert self.pieces is not None
        return np.asarray(np.r_[0, np.cumsum(np.diff(self.pieces))])


@kernel
def _shuffle(values: Array, first_side: int, vertices: int, seed: Word, undo: bool) -> None:
    for i in range(len(values)):
        first, stop = (0, first_side) if values[i] < first_side else (first_side, vertices)
        bits = max(bit_length(stop - first - 1), _FEWEST_BITS)
        key, value = hash_element(first, seed), u64(values[i] - first)
        while True:  # Walk the cycle until it is back among the vertices.
            value = feistel(value, bits, key, undo)
            if value < u64(stop - first):
                break
        values[i] = first + np.int64(value)
