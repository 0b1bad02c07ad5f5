"""The region for BIS queries: diagonals of the rectangle between two halves of the ranks.

Diagonal s of level j pairs row class i with column class i XOR s. It is made of the diagonals
2s and 2s + 1 of the next level, whose blocks can hold an edge only where its own do.
"""

import math
from typing import NamedTuple

import numpy as np

from bisketch.algorithms.techniques.search.listing import list_all
from bisketch.algorithms.techniques.search.regions import Region, class_spans, halves_of
from bisketch.algorithms.techniques.search.scan import Scan
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array, kernel

#: A diagonal that would overshoot the area by more than this share is split.
_OVERSHOOT = 0.04


class _Diagonal(NamedTuple):
    level: int
    offset: int
    #: The row classes whose blocks may hold an edge.
    classes: Array


class Diagonals(Region):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._rows = search.first_side if search.oracle.sides else search.vertices // 2
        self._columns = search.vertices - self._rows
        self._last_level = (max(self._rows, self._columns) - 1).bit_length()
        #: The diagonals outside the region. The last is the next to join it.
        self._outside: list[_Diagonal] = []

    def bounds(self, level: int, classes: Array, offset: int = 0) -> Array:
        columns = self._rows + class_spans(self._columns, level, classes ^ offset)
        return np.hstack([class_spans(self._rows, level, classes), columns])

    def descend(self) -> bool:
        level = len(self.occupied)
        if level:
            self._outside.append(_Diagonal(level, 1, halves_of(self.occupied[-1])))
        classes = self._ask_next_level()
        if len(classes) and level < self._last_level:
            return True
        # The blocks of the last level are single pairs.
        self.search.record(self.bounds(level, classes)[:, ::2])
        self.area, self.found = self.area_of(level, 0), len(classes)
        return False

    def grow(self, area: float, blur: float) -> bool:
        blocks, total = [], self.area
        while self._outside and total < area:
            level, offset, classes = self._outside.pop()
            bounds, size = self.bounds(level, classes, offset), self.area_of(level, offset)
            if total + size > area * (1 + _OVERSHOOT) and self._is_worth_splitting(level, size):
                halves = halves_of(classes[self.holding_edges(bounds)])
                self._outside += [_Diagonal(level + 1, 2 * offset + i, halves) for i in (1, 0)]
            else:
                blocks.append(bounds)
                total += size
        if not blocks:
            return False
        rectangles, found = self._hubs_as_rows(np.vstack(blocks)), self.found
        density = self.found / max(self.area, 1)
        scan = Scan(self.search, self.order, rectangles, density=density, blur=blur, hurried=True)
        for finds in scan:
            found += len(finds)
            if not blur:
                self.search.record(finds)
        self.area, self.found = total, found
        return True

    def finish(self) -> None:
        self.search.forget_edges()
        list_all(self.search, hurried=self.search.affordable == math.inf)

    def _hubs_as_rows(self, blocks: Array) -> Array:
        """A hub's edges cost far less along its own row, so turn the blocks that need it."""
        ranks, degrees = np.unique(self.search.edges, return_counts=True)
        surplus = np.r_[0, np.cumsum((degrees - 1) ** 2)][np.searchsorted(ranks, blocks)]
        in_rows, in_columns = (surplus[:, 1::2] - surplus[:, ::2]).T
        turned = np.where(in_rows == in_columns, self._rows > self._columns, in_rows < in_columns)
        return np.where(turned[:, None], blocks[:, [2, 3, 0, 1]], blocks)

    def _is_worth_splitting(self, level: int, size: int) -> bool:
        return level < self._last_level and size * self.found > 16 * self.area

    def area_of(self, level: int, offset: int) -> int:
        # A class has the whole share of its side, and some have one more.
        (rows, more_rows), (columns, more_columns) = (
            divmod(x, 1 << level) for x in (self._rows, self._columns)
        )
        both = (
            _both_larger(level, offset, more_rows, more_columns) if more_rows * more_columns else 0
        )
        return (rows * columns << level) + rows * more_columns + columns * more_rows + both


@kernel
def _both_larger(level: int, offset: int, more_rows: int, more_columns: int) -> int:
    """In how many blocks of a diagonal both classes have one more rank."""
    mask, total = (1 << level) - 1, 0
    for row in range(1 << level):
        is_taller = (row * more_rows & mask) + more_rows > mask
        total += is_taller & (((row ^ offset) * more_columns & mask) + more_columns > mask)
    return total
