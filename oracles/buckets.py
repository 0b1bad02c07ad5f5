"""Left-hand vertex samplers: each puts a vertex in at most one bucket."""

from abc import ABC, abstractmethod

import attrs
import numpy as np

from ..streams.hashing import hash_vertex, u32, u64
from ..streams.jit import Array, kernel

ALL = 1 << 32
_NOWHERE = u32(ALL - 1)


class BucketSampler(ABC):
    count: int

    @abstractmethod
    def parameters(self) -> Array:
        """What `fill_slots` needs: count, period (0 for no hash), seed, gate seed, gate."""

    def bucket_of(self, vertices: Array) -> Array:
        """Each vertex's bucket, or -1."""
        slots = np.empty(len(vertices), np.uint32)
        fill_slots(np.array(vertices, np.uint32), self.parameters(), slots)
        return np.where(slots < self.count, slots.astype(np.int64), -1)


@attrs.frozen
class Buckets(BucketSampler):
    """`count` disjoint sets, each holding a vertex with probability 1 / `period`.

    Only the share `gate` / 2^32 of all vertices takes part. Samplers with one `gate_seed`
    draw from nested sets.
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

    def parameters(self) -> Array:
        return np.array([self.count, self.period, self.seed, self.gate_seed, self.gate], u64)


@attrs.frozen
class Singletons(BucketSampler):
    """Bucket b holds the vertex `first` + b and no other."""

    count: int
    first: int = 0

    def parameters(self) -> Array:
        return np.array([self.count, 0, self.first, 0, ALL], u64)


@kernel
def fill_slots(vertices: Array, parameters: Array, slots: Array) -> None:
    """A vertex is in bucket `slots[i]` when that is below the sampler's count."""
    period, seed, gate_seed, gate = parameters[1], parameters[2], parameters[3], parameters[4]
    if period == 0:
        for i in range(len(vertices)):
            slots[i] = u32(vertices[i] - u32(seed))
        return
    for i in range(len(vertices)):
        slots[i] = u32(u64(hash_vertex(vertices[i], seed, 0)) * period >> u64(32))
    if gate < ALL:
        for i in range(len(vertices)):
            if hash_vertex(vertices[i], gate_seed, 0) >= gate:
                slots[i] = _NOWHERE


@kernel
def gather_arcs(
    u: Array, v: Array, delta: Array, parameters: Array, slots: Array, arcs: Array, weights: Array
) -> int:
    """List each edge that leaves a bucket as the column (bucket, inside, outside) of `arcs`."""
    count, size = u32(parameters[0]), 0
    fill_slots(u, parameters, slots[0])
    fill_slots(v, parameters, slots[1])
    for side in range(2):
        inside, outside = (u, v) if side == 0 else (v, u)
        own, other = slots[side], slots[1 - side]
        for i in range(len(u)):
            if own[i] < count and own[i] != other[i]:
                arcs[0, size], arcs[1, size], arcs[2, size] = own[i], inside[i], outside[i]
                weights[size] = delta[i]
                size += 1
    return size
