"""A random region of the pairs, which can grow, and whose edges are all found.

Every pair has the same chance to be in the region, and every vertex nearly the same share of its
pairs. Edges fall in it nearly pairwise independently, so their number has a variance no larger
than its mean, whatever the degrees. That serves the count and the sample alike.
"""

from abc import ABC, abstractmethod

import numpy as np

from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array
from bisketch.oracles.samplers.order import Order


class Region(ABC):
    """Classes of ranks that halve from level to level. Level j has 2^j of them."""

    def __init__(self, search: Search) -> None:
        self.search, self.order = search, Order(search.shuffle)
        #: By level, the classes that hold an edge.
        self.occupied: list[Array] = []
        #: The pairs whose edges have all been found, and the number of those edges.
        self.area = self.found = 0

    @abstractmethod
    def bounds(self, level: int, classes: Array) -> Array:
        """The query about each class."""

    @abstractmethod
    def grow(self, area: float, blur: float) -> bool:
        """Find the edges of more pairs, up to about `area`. Return False if there are no more."""

    @abstractmethod
    def finish(self) -> None:
        """Record every edge of the graph."""

    @abstractmethod
    def descend(self) -> bool:
        """Find the occupied classes of the next level. Return False at the last."""

    def _ask_next_level(self) -> Array:
        classes = halves_of(self.occupied[-1]) if self.occupied else np.zeros(1, np.int64)
        self.occupied.append(classes[self.holding_edges(self.bounds(len(self.occupied), classes))])
        return self.occupied[-1]

    def holding_edges(self, bounds: Array) -> Array:
        """Which queries say yes. Those that cover no pair are not asked."""
        left, right = (bounds[:, 1::2] - bounds[:, ::2]).T
        answers = left + right > 1 if self.search.sees_inside else (left > 0) & (right > 0)
        answers[answers] = self.search.ask(self.order, bounds[answers])
        return np.asarray(answers)


def halves_of(classes: Array) -> Array:
    return np.asarray((2 * classes[:, None] + np.arange(2)).ravel())


def class_spans(size: int, level: int, classes: Array) -> Array:
    ends = (classes[:, None] + np.arange(2)).astype(np.uint64)
    # Every product is below 2^64 but the very last of 2^32 classes of 2^32 ranks.
    return np.where(ends >> level, size, ends * np.uint64(size) >> level).astype(np.int64)
