"""A batch of signed edge updates between numbered vertices."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self, TypeVar

import attrs
import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, kernel

#: Rows per batch: enough to amortise a thread hand-off, few enough to stay in cache.
BATCH_ROWS = 1 << 19
MAX_DELTA = 2**31 - 1


_Batch = TypeVar("_Batch", bound="Batch")


def _indices(values: Any) -> Array:
    return np.require(values, np.uint32, ["C", "A", "W"])


def _deltas(values: Any) -> Array:
    return np.require(values, np.int32, ["C", "A", "W"])


@attrs.frozen(eq=False)
class Batch:
    """Signed edge updates, as columns.

    Row i adds `delta[i]` to the multiplicity of the edge {u[i], v[i]}.

    Self-loops stay in the batch, and every consumer ignores them.

    Parameters
    ----------
    u, v
        The two ends of each row, as vertex numbers.
    delta
        What each row adds to its edge's multiplicity.
    time
        Each row's time in seconds since 1970, if the stream has times.
    line
        The line that each row came from, for messages.

    Examples
    --------
    >>> from bisketch.streams import Batch
    >>> len(Batch([0, 1], [1, 2], [1, -1]))
    2
    """

    u: Array = attrs.field(converter=_indices)
    v: Array = attrs.field(converter=_indices)
    delta: Array = attrs.field(converter=_deltas)
    time: Array | None = None
    line: Array | None = None

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: slice | Array) -> Self:
        return type(self)(
            *(c if c is None else c[rows] for c in attrs.astuple(self, recurse=False))
        )

    def __neg__(self) -> "Batch":
        return attrs.evolve(self, delta=-self.delta)

    @staticmethod
    def join(batches: "Sequence[_Batch]") -> "_Batch":
        """One batch of the rows of several, in their order."""
        if len(batches) == 1:
            return batches[0]
        columns = zip(*(attrs.astuple(batch, recurse=False) for batch in batches), strict=True)
        lengths = list(map(len, batches))
        joined: list[Any] = [_joined(column, lengths) for column in columns]
        return type(batches[0])(*joined)

    def split(self, parts: int) -> list["Batch"]:
        """So many consecutive pieces of nearly equal length, without times and lines."""
        if parts <= 1:
            return [self]
        cuts = [len(self) * part // parts for part in range(parts + 1)]
        return [Batch(self.u[a:b], self.v[a:b], self.delta[a:b]) for a, b in pairwise(cuts)]

    def keys(self) -> Array:
        """One uint64 for each row's edge, the same in either direction."""
        return edge_keys(self.u, self.v)

    def weight(self) -> int:
        """The most that this batch can move any one counter."""
        return int(_absolute_sum(self.delta))


def _joined(pieces: Sequence[Array | None], lengths: list[int]) -> Array | None:
    """A column that only some parts of a source have is 0 in the others."""
    if (some := next((piece for piece in pieces if piece is not None), None)) is None:
        return None
    sized = zip(pieces, lengths, strict=True)
    return np.concatenate([np.zeros(n, some.dtype) if x is None else x for x, n in sized])


def edge_keys(u: Array, v: Array) -> Array:
    low, high = np.minimum(u, v).astype(np.uint64), np.maximum(u, v).astype(np.uint64)
    keys: Array = low << np.uint64(32) | high
    return keys


def endpoints(keys: Array) -> tuple[Array, Array]:
    return (keys >> np.uint64(32)).astype(np.uint32), keys.astype(np.uint32)


@kernel
def _absolute_sum(delta: Array) -> int:
    total = 0
    for i in range(len(delta)):
        total += abs(delta[i])
    return total


@kernel
def renumbered(keys: Array, numbers: Array) -> Array:
    """The keys of the same edges, once each vertex i has become `numbers[i]`."""
    new_keys = np.empty(len(keys), np.uint64)
    for i in range(len(keys)):
        u = u64(numbers[keys[i] >> u64(32)])
        v = u64(numbers[keys[i] & u64(0xFFFFFFFF)])
        new_keys[i] = min(u, v) << u64(32) | max(u, v)
    return new_keys
