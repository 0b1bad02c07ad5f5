"""Random binary labels for the vertices, whose prefixes cut the pairs into squares."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.core.hashing import derive, feistel, u64
from bisketch.core.jit import Array, Word, inline, kernel

#: Below this a Feistel network is too small to shuffle evenly.
_FEWEST_BITS = 6


class LabelShape(NamedTuple):
    """A labelling as its kernels see it, in uint64."""

    #: The vertices from this one on are the second side. Without sides, none is.
    second: Word
    #: The bits that are shuffled. The next one says the side.
    bits: Word
    first_key: Word
    second_key: Word


@attrs.frozen
class Labelling:
    """A seeded one-to-one map from vertices to integers, on which `Squares` builds.

    Parameters
    ----------
    vertices
        The number of vertices.
    seed
        The seed of the map.
    first_side
        With two sides, the size of the first. The top bit of each integer is then its side.

    Examples
    --------
    >>> from bisketch.oracles import Labelling
    >>> Labelling(1000, seed=0).bits
    10
    """

    vertices: int
    seed: int
    first_side: int = 0

    @property
    def bits(self) -> int:
        """The number of bits in each of the integers."""
        largest = max(self.first_side, self.vertices - self.first_side)
        return max((largest - 1).bit_length(), _FEWEST_BITS) + bool(self.first_side)

    def parameters(self) -> LabelShape:
        """Its numbers, as the kernels take them."""
        keys = derive(self.seed, "first"), derive(self.seed, "second")
        shuffled = self.bits - bool(self.first_side)
        return LabelShape(*map(u64, (self.first_side or self.vertices, shuffled, *keys)))

    def vertices_with(self, labels: Array) -> Array:
        """The vertex with each of these `labels`, or -1 where there is none."""
        return _vertices_with(labels.astype(np.uint64), self.parameters(), self.vertices)

    def identity(self) -> list[Any]:
        """The values by which a saved sketch knows it."""
        return ["Labelling", self.vertices, self.seed, self.first_side]


@inline
def label_of(vertex: Word, shape: LabelShape) -> Word:
    is_second = u64(vertex) >= shape.second
    number = u64(vertex) - shape.second if is_second else u64(vertex)
    key = shape.second_key if is_second else shape.first_key
    return u64(is_second) << shape.bits | feistel(number, np.int64(shape.bits), key, False)


@kernel
def _vertices_with(labels: Array, shape: LabelShape, vertices: int) -> Array:
    found = np.empty(len(labels), np.int64)
    for i in range(len(labels)):
        is_second = labels[i] >> shape.bits > u64(0)
        key = shape.second_key if is_second else shape.first_key
        shuffled = labels[i] & ((u64(1) << shape.bits) - u64(1))
        number = np.int64(feistel(shuffled, np.int64(shape.bits), key, True))
        first, stop = (
            (np.int64(shape.second), vertices) if is_second else (0, np.int64(shape.second))
        )
        found[i] = first + number if first + number < stop else -1
    return found
