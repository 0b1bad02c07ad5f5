"""Left-hand vertex samplers: each puts a vertex in at most one bucket."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import hash_vertex, scaled, u32, u64
from bisketch.core.jit import Array, Word, inline, kernel, load_word, trailing_zeros

ALL = 1 << 32
_NOWHERE = u32(ALL - 1)
#: Multiplying by this moves the low bit of each byte into the top byte.
_PACK_FLAGS = u64(0x0102040810204080)


class BucketShape(NamedTuple):
    """A bucket sampler as its kernels see it, in uint64."""

    buckets: Word
    #: 0 for no hash: then `seed` is the vertex of bucket 0.
    period: Word
    seed: Word
    gate_seed: Word
    gate: Word


class BucketSampler(ABC):
    count: int

    @abstractmethod
    def parameters(self) -> BucketShape:
        """What `fill_slots` needs."""

    def bucket_of(self, vertices: Array) -> Array:
        """Each vertex's bucket, or -1."""
        slots = np.empty(len(vertices), np.uint32)
        fill_slots(np.array(vertices, np.uint32), self.parameters(), slots)
        return np.where(slots < self.count, slots.astype(np.int64), -1)


@attrs.frozen
class Buckets(BucketSampler):
    """A sampler of disjoint sets of vertices, each of which holds a vertex with a given chance.

    Parameters
    ----------
    count
        The number of sets.
    period
        Each set holds a vertex with chance 1 / `period`.
    seed
        The seed of the hash that places the vertices.
    gate_seed, gate
        Only the share `gate` / 2^32 of all vertices takes part. Samplers with one `gate_seed` draw
        from nested sets.

    Examples
    --------
    >>> from bisketch.oracles import Buckets, Grid, Ladder
    >>> Grid(100, Buckets(4, period=8, seed=1), Ladder(depth=5, seed=2)).size
    20
    """

    count: int
    period: int = attrs.field()
    seed: int
    gate_seed: int = 0
    gate: int = ALL

    @period.validator
    def _check_period(self, _field: object, period: int) -> None:
        if not 1 <= self.count <= period <= ALL:
            raise ValueError("buckets need 1 <= count <= period <= 2^32")

    def parameters(self) -> BucketShape:
        return BucketShape(
            *map(u64, (self.count, self.period, self.seed, self.gate_seed, self.gate))
        )

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Buckets", self.count, self.period, self.seed, self.gate_seed, self.gate]


@attrs.frozen
class Singletons(BucketSampler):
    """A sampler whose buckets each hold one vertex.

    Parameters
    ----------
    count
        The number of buckets.
    first
        Bucket b holds the vertex `first` + b.

    Examples
    --------
    >>> from bisketch.oracles import Grid, Ladder, Singletons
    >>> Grid(100, Singletons(3), Ladder(depth=5, seed=0)).size
    15
    """

    count: int
    first: int = 0

    def parameters(self) -> BucketShape:
        return BucketShape(*map(u64, (self.count, 0, self.first, 0, ALL)))

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Singletons", self.count, self.first]


@kernel
def fill_slots(vertices: Array, shape: BucketShape, slots: Array) -> None:
    """A vertex is in bucket `slots[i]` when that is below the sampler's count."""
    period, seed, gate_seed, gate = shape.period, shape.seed, shape.gate_seed, shape.gate
    if period == 0:
        for i in range(len(vertices)):
            slots[i] = u32(vertices[i] - u32(seed))
        return
    twos = min(trailing_zeros(period), u64(16))
    if period >> twos < 1 << 16:
        for i in range(len(vertices)):
            slots[i] = scaled(hash_vertex(vertices[i], seed, 0), u32(period >> twos), u32(twos))
    else:
        for i in range(len(vertices)):
            slots[i] = u32(u64(hash_vertex(vertices[i], seed, 0)) * period >> u64(32))
    if gate < ALL:
        for i in range(len(vertices)):
            passes = hash_vertex(vertices[i], gate_seed, 0) < u32(gate)
            slots[i] = slots[i] if passes else _NOWHERE


@inline
def packed_flags(flags: Array, first: Word) -> Word:
    """64 bytes of 0 or 1 as the bits of a word."""
    word = u64(0)
    for part in range(0, 64, 8):
        word |= load_word(flags, first + part) * _PACK_FLAGS >> u64(56) << u64(part)
    return word


@kernel
def gather_arcs(
    u: Array, v: Array, delta: Array, shape: BucketShape, slots: Array, arcs: Array, weights: Array
) -> int:
    """List each edge that leaves a bucket as the column (bucket, inside, outside) of `arcs`.

    `slots` is scratch space: three rows at least as long as `u`, and at least 32.
    """
    fill_slots(u, shape, slots[0])
    fill_slots(v, shape, slots[1])
    flags, size = slots[2].view(np.uint8), 0
    size = _gather_side(slots[0], slots[1], u, v, delta, shape, flags, arcs, weights, size)
    return _gather_side(slots[1], slots[0], v, u, delta, shape, flags, arcs, weights, size)


@kernel
def _gather_side(
    own: Array,
    other: Array,
    inside: Array,
    outside: Array,
    delta: Array,
    shape: BucketShape,
    flags: Array,
    arcs: Array,
    weights: Array,
    size: int,
) -> int:
    # Flags are set in vector registers and packed 64 to a word, so a miss costs no branch.
    count, rows = u32(shape.buckets), len(inside)
    for i in range(rows):
        flags[i] = (own[i] < count) & (own[i] != other[i])
    for i in range(rows, rows + 64):
        flags[i] = 0
    for first in range(0, rows, 64):
        chosen = packed_flags(flags, first)
        while chosen:
            row, at = u64(first) + trailing_zeros(chosen), u64(size)
            arcs[0, at], arcs[1, at], arcs[2, at] = own[row], inside[row], outside[row]
            weights[at] = delta[row]
            size += 1
            chosen &= chosen - u64(1)
    return size
