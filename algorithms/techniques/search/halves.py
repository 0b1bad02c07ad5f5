"""The region for IS queries: the pairs inside each class (after Beame et al.).

Going down, only the halves of a class that holds an edge are asked. Going up, the edges inside
both halves are known, so each half can be coloured into independent sets. Between two of those
an IS query is a BIS query, and a scan finds their edges.
"""

from typing import NamedTuple

import numpy as np

from bisketch.algorithms.techniques.search.regions import Region, class_spans, halves_of
from bisketch.algorithms.techniques.search.scan import Scan
from bisketch.core.jit import Array, kernel
from bisketch.core.ranges import expand_ranges
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.samplers.order import Order


class Crossings(NamedTuple):
    """Every pair of groups from the two halves of a class."""

    order: Order
    rectangles: Array
    #: For each rectangle: its class, and the keys of its two groups.
    classes: Array
    keys: Array


class Halves(Region):
    @property
    def level(self) -> int:
        """The level whose classes hold no unknown edge, once the descent has ended."""
        return len(self.occupied) - 1

    def bounds(self, level: int, classes: Array) -> Array:
        spans = class_spans(self.search.vertices, level, classes)
        return np.hstack([spans, np.zeros_like(spans)])

    def descend(self) -> bool:
        if len(self._ask_next_level()):
            return True
        self._measure()
        return False

    def grow(self, area: float = 0, blur: float = 0) -> bool:
        if not self.level:
            return False
        ranks, colours = colours_of(self.search.edges)
        crossings = self.crossings(ranks, colours)
        # A class whose halves are both empty has its edge between them.
        occupied = ~np.isin(crossings.classes, self.occupied[-1] >> 1)
        scan = Scan(
            self.search, crossings.order, crossings.rectangles, occupied=occupied, alike=False
        )
        scan.record_edges()
        self.occupied.pop()
        self._measure()
        return True

    def finish(self) -> None:
        while self.grow():
            pass

    def class_of(self, ranks: Array) -> Array:
        """Which of the occupied classes' halves each rank is in, or -1."""
        spans = class_spans(self.search.vertices, self.level, halves_of(self.occupied[-2]))
        half = np.searchsorted(spans[:, 1], ranks, "right")
        return np.where(np.r_[spans[:, 0], self.search.vertices][half] <= ranks, half, -1)

    def crossings(self, ranks: Array, keys: Array) -> Crossings:
        """The ranks of one half and key must be an independent set. The others have key 0."""
        spans = class_spans(self.search.vertices, self.level, halves_of(self.occupied[-2]))
        halves = self.class_of(ranks)
        rows = np.lexsort((keys, halves))
        rows = rows[(keys[rows] > 0) & (halves[rows] >= 0)]
        order, halves, keys = Order(self.search.shuffle, ranks[rows]), halves[rows], keys[rows]
        firsts = np.flatnonzero(np.diff(halves, prepend=-1) | np.diff(keys, prepend=-1))
        listed = np.column_stack([firsts, np.r_[firsts, len(rows)][1:]])

        groups = np.vstack([order.unlisted_span(*spans.T), listed])
        halves = np.r_[np.arange(len(spans)), halves[firsts]]
        keys = np.r_[np.zeros(len(spans), np.int64), keys[firsts]]
        rows = np.argsort(halves, kind="stable")
        groups, halves, keys = groups[rows], halves[rows], keys[rows]
        left = np.flatnonzero(halves % 2 == 0)
        partners = [np.searchsorted(halves, halves[left] + step) for step in (1, 2)]
        which, right = expand_ranges(np.column_stack(partners))
        pairs = np.column_stack([left[which], right])
        # The smaller group gives the rows, since each row with an edge costs a query or two more.
        sizes = np.diff(groups).ravel()[pairs]
        pairs = np.where(sizes[:, :1] > sizes[:, 1:], pairs[:, ::-1], pairs)
        classes = self.occupied[-2][halves[right] // 2]
        return Crossings(order, groups[pairs].reshape(-1, 4), classes, keys[pairs])

    def _measure(self) -> None:
        size, larger = divmod(self.search.vertices, 1 << self.level)
        self.area = (pair_count(size) << self.level) + larger * size
        self.found = self.search.edge_count


def colours_of(edges: Array) -> tuple[Array, Array]:
    """The ends of these edges, and a colour for each that none of its neighbours has.

    Small degrees choose first, so that hubs gather in small classes, where edges are dense.
    """
    ranks, ends, degrees = np.unique(edges, return_inverse=True, return_counts=True)
    turns = np.argsort(np.argsort(degrees, kind="stable"))
    pairs = np.sort(turns[ends.reshape(-1, 2)], axis=1)
    return ranks, _greedy_colours(len(ranks), pairs[np.argsort(pairs[:, 1])])[turns]


@kernel
def _greedy_colours(vertices: int, edges: Array) -> Array:
    """The edges are (earlier, later), sorted by the later, who chooses after all of them."""
    colours, taken = np.zeros(vertices, np.int64), np.full(vertices + 1, -1)
    for row in range(len(edges)):
        earlier, later = edges[row, 0], edges[row, 1]
        taken[colours[earlier]] = later
        while taken[colours[later]] == later:
            colours[later] += 1
    return colours
