"""The block of the fitted count: one left rate against a ladder of right rates.

Its hashes stay in 32-bit lanes with no branch, so that eight edges go through them at once.
Saved sketches depend on every bit of them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import mix32, u32, u64
from bisketch.core.jit import (
    Array,
    Word,
    add32,
    bump,
    float_bits,
    inline,
    kernel,
    mul32,
    shift32,
    sub32,
    trailing_zeros,
    xor32,
)
from bisketch.oracles.plan import BIS_OR_STRONGER, Block
from bisketch.oracles.queries import BISQuery, Query
from bisketch.oracles.samplers.buckets import packed_flags
from bisketch.oracles.samplers.ladder import group_by
from bisketch.streams.updates.batch import Batch

MOST_COLUMNS = (1 << 16) - 1
_CHUNK = 1024
#: The exponent of a float32 in the highest octave below 2^31.
_TOP_OCTAVE = 157


class RowShape(NamedTuple):
    """A row as its kernels see it, in uint32."""

    multiplier: Word
    offset: Word
    shift: Word
    buckets: Word
    columns: Word
    first_octave: Word
    depth: Word


@attrs.frozen
class LatticeRow(Block):
    """A block of BIS queries between buckets at one rate and cells at many rates.

    Each bucket has cells of its own. The answers are in the order of buckets, levels and columns.

    Parameters
    ----------
    vertices
        The number of vertices.
    left_bits
        A vertex is in a given bucket with chance 2^-`left_bits`.
    buckets
        The number of buckets.
    columns
        The cells of each level.
    skip
        A cell of level i holds a vertex with chance 2^-(`skip` + i + 1) / `columns`.
    depth
        The number of levels.
    seed
        The seed of the hashes.

    Examples
    --------
    >>> from bisketch.oracles import LatticeRow
    >>> LatticeRow(1000, left_bits=3, buckets=8, columns=2, skip=0, depth=5, seed=0).size
    80
    """

    shareable = True
    vertices: int
    left_bits: int
    buckets: int
    columns: int
    skip: int
    depth: int
    seed: int

    @property
    def size(self) -> int:
        return self.buckets * self.depth * self.columns

    @property
    def models(self) -> frozenset[str]:
        return BIS_OR_STRONGER

    def rates(self) -> tuple[float, Array]:
        """A vertex's chance to be on the left, and for each level its chance to be on the right."""
        left = 0.5**self.left_bits
        return left, (1 - left) * 0.5 ** (self.skip + 1.0 + np.arange(self.depth)) / self.columns

    def add(self, counters: Array, batch: Batch) -> None:
        is_full = not self.skip and self.buckets == 1 << self.left_bits
        _add(counters, batch.u, batch.v, batch.delta, self._shape(), is_full)

    def queries(self) -> Iterator[tuple[int, Query]]:
        shape, hashes = self._shape(), _hashes(self.vertices, self._shape())
        for bucket, inside in group_by(hashes >> shape.shift):
            if bucket >= self.buckets:
                return
            outside, places = _cells_of(hashes[inside[0]], hashes, shape)
            for place, rows in group_by(places):
                yield place, BISQuery(inside, outside[rows])

    def identity(self) -> list[Any]:
        sizes = self.left_bits, self.buckets, self.columns, self.skip, self.depth
        return ["LatticeRow", self.vertices, *sizes, self.seed]

    def _shape(self) -> RowShape:
        keys = self.seed >> 32 | 1, self.seed & 0xFFFFFFFF
        sizes = 32 - self.left_bits, self.buckets, self.columns, _TOP_OCTAVE - self.skip, self.depth
        return RowShape(*map(u32, (*keys, *sizes)))


@inline
def _hash(vertex: Word, shape: RowShape) -> Word:
    return mix32(add32(mul32(u32(vertex), shape.multiplier), shape.offset))


@inline
def _place(left: Word, right: Word, shape: RowShape) -> tuple[Word, Word]:
    """From its ends' hashes: the one query that may hold an arc, and whether it does."""
    bucket = shift32(left, shape.shift)
    bits = mul32(xor32(right, mul32(bucket, u32(0x9E3779B1))), u32(0x7FEB352D))
    bits = mul32(xor32(bits, shift32(bits, u32(15))), u32(0x846CA68B))
    # As a float, the exponent is a geometric level and the mantissa a uniform column.
    bits = float_bits(shift32(bits, u32(1)))
    level = sub32(shape.first_octave, shift32(bits, u32(23)))
    mantissa = u32(shift32(bits, u32(7)) & u32(0xFFFF))
    column = shift32(mul32(mantissa, shape.columns), u32(16))
    place = add32(mul32(add32(mul32(bucket, shape.depth), level), shape.columns), column)
    is_asked = (bucket < shape.buckets) & (level < shape.depth)
    return place, is_asked & (bucket != shift32(right, shape.shift))


@kernel
def _hashes(vertices: int, shape: RowShape) -> Array:
    hashes = np.empty(vertices, np.uint32)
    for vertex in range(vertices):
        hashes[vertex] = _hash(vertex, shape)
    return hashes


@kernel
def _cells_of(left: Word, hashes: Array, shape: RowShape) -> tuple[Array, Array]:
    places, asked = np.empty(len(hashes), np.uint32), np.empty(len(hashes), np.bool_)
    for vertex in range(len(hashes)):
        places[vertex], asked[vertex] = _place(left, hashes[vertex], shape)
    return np.flatnonzero(asked), places[asked]


@kernel
def _add(counters: Array, u: Array, v: Array, delta: Array, shape: RowShape, is_full: bool) -> None:
    hashes, places = np.empty((2, _CHUNK), np.uint32), np.empty(_CHUNK, np.uint32)
    weights, flags = np.empty(_CHUNK, np.int32), np.zeros(_CHUNK + 64, np.uint8)
    for start in range(0, len(u), _CHUNK):
        rows = slice(start, start + _CHUNK)
        us, vs, deltas = u[rows], v[rows], delta[rows]
        first, second = hashes[0], hashes[1]
        for i in range(len(us)):
            first[i], second[i] = _hash(us[i], shape), _hash(vs[i], shape)
        for left, right in ((first, second), (second, first)):
            if is_full:
                _add_every_arc(counters, left, right, deltas, shape, places, weights)
            else:
                _add_rare_arcs(counters, left, right, deltas, shape, flags)


@inline
def _add_every_arc(
    counters: Array,
    left: Array,
    right: Array,
    delta: Array,
    shape: RowShape,
    places: Array,
    weights: Array,
) -> None:
    """Nearly every arc is asked about, so the few others add 0 rather than cost a branch."""
    for i in range(len(delta)):
        place, is_asked = _place(left[i], right[i], shape)
        places[i] = place if is_asked else u32(0)
        weights[i] = delta[i] if is_asked else np.int32(0)
    for i in range(len(delta)):
        bump(counters, u64(places[i]), weights[i])


@inline
def _add_rare_arcs(
    counters: Array, left: Array, right: Array, delta: Array, shape: RowShape, flags: Array
) -> None:
    """Flags are packed 64 to a word, and only the arcs that they mark are placed."""
    for i in range(len(delta)):
        flags[i] = _place(left[i], right[i], shape)[1]
    for i in range(len(delta), len(delta) + 64):
        flags[i] = 0
    for first in range(0, len(delta), 64):
        chosen = packed_flags(flags, first)
        while chosen:
            row = u64(first) + trailing_zeros(chosen)
            bump(counters, u64(_place(left[row], right[row], shape)[0]), delta[row])
            chosen &= chosen - u64(1)
