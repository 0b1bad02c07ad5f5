"""The cells that may hold edges, and the cut on their priorities."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from bisketch.core.jit import Array
from bisketch.core.ranges import expand_ranges


class Cells(NamedTuple):
    """Disjoint cells, as columns."""

    #: The lowest label on each side, and how many low bits of a label are free.
    row: Array
    column: Array
    free: Array
    #: The edges that it is estimated to hold.
    mass: Array
    #: Over how many bits it has stayed in one piece, and so is likely to be one edge.
    unsplit: Array
    #: The cell of the first round in which it lies.
    root: Array

    def take(self, which: Array) -> "Cells":
        return Cells(*(column[which] for column in self))

    def joined(self, other: "Cells") -> "Cells":
        return Cells(*map(np.concatenate, zip(self, other, strict=True)))

    def priorities(self, bits: int) -> Array:
        """The lowest priority in each."""
        return np.asarray((self.row ^ self.column ^ (1 << bits) - 1) >> self.free << self.free)

    def mass_below(self, cut: int, bits: int) -> float:
        """A cell that lies across the cut counts in part."""
        share = np.clip((cut - self.priorities(bits)) / (1 << self.free), 0, 1)
        return float((self.mass * share).sum())

    def lowered(self, cut: int, target: float, bits: int) -> tuple["Cells", int]:
        """The cells below the lowest cut that keeps the `target` mass, in order, and that cut."""
        cut = bisect_left(range(cut), target, lo=1, key=lambda x: self.mass_below(x, bits))
        priorities = self.priorities(bits)
        return self.take(np.argsort(priorities, kind="stable")[: (priorities < cut).sum()]), cut


def numbered(counts: Array) -> tuple[Array, Array]:
    """For each of sum(counts) items: its owner, and its number among that owner's items."""
    return expand_ranges(np.column_stack([np.zeros_like(counts), counts]))
