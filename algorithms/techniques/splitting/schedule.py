"""How fine the first round is, and how many queries each later round may ask."""

import math
from typing import NamedTuple

import numpy as np

from bisketch.core.jit import Array

FEWEST_ROUNDS, USUAL_ROUNDS = 3, 5


class _Row(NamedTuple):
    finest: int
    coarsest: int
    strip_bits: int
    middle: int
    last_to_count: int
    last_to_sample: int


#: By the rounds: calibrated at 2^20 vertices, for `calibrated_edges`.
_CALIBRATED = {
    3: _Row(12, 6, 4, 18_000, 16_000, 32_000),
    4: _Row(11, 5, 3, 7_000, 7_000, 16_000),
    5: _Row(10, 5, 3, 5_000, 6_000, 12_000),
    6: _Row(10, 4, 2, 3_500, 5_500, 10_000),
    10: _Row(10, 4, 2, 1_600, 5_500, 6_000),
}
#: The first round leaves out the last 2^-10 of the pairs, which would take as many queries again.
_OUTER_LEVEL = 10
#: Calibrated: with so few rounds, the edges for each cell of the finest level that it can resolve.
_REACH = {3: 8, 4: 16, 5: 24, 6: 24, 10: 24}


class Schedule(NamedTuple):
    """The plan of a run. Cells of level j have prefixes of j bits."""

    rounds: int
    #: The edges that are to lie below the cut.
    target: float
    #: The levels of the first round's cells at the lowest, middle and highest priorities.
    finest: int
    coarsest: int
    outer: int
    #: The usual log2 of the strips in which a piece is asked.
    strip_bits: int
    middle: int
    last: int

    def diagonals(self, has_sides: bool) -> Array:
        """Rows (j, s) of the first round: each prefix i of j bits against the prefix i XOR s."""
        finest, coarsest = self.finest, self.coarsest
        rows = [(finest, 2**finest - 1), *((j, 2**j - 2) for j in range(finest, coarsest, -1))]
        # Across two sides the top bits differ, so the other half of the priorities has no pair.
        rows += [
            (coarsest, s) for s in range(2 ** (coarsest - 1) if has_sides else 1, 2**coarsest - 1)
        ]
        if not has_sides:
            rows += [(j, 1) for j in range(coarsest + 1, self.outer + 1)]
        return np.array(rows)

    def first_queries(self, has_sides: bool) -> int:
        return int((1 << self.diagonals(has_sides)[:, 0] - 1).sum())

    def most_queries(self, has_sides: bool) -> int:
        return self.first_queries(has_sides) + (self.rounds - 2) * self.middle + self.last

    @property
    def reach(self) -> float:
        """The most edges for which the estimate is calibrated."""
        return self.target * _REACH[self.rounds] * 2.0**self.finest


def calibrated_edges(names: bool) -> int:
    """The edges that the calibrated schedules seek: to sample, or to count."""
    return 140 if names else 600


def schedule_for(rounds: int, bits: int, size: float, names: bool) -> Schedule:
    """The calibrated schedule at `size` times its budgets, for labels of so many `bits`.

    If it `names` edges, its last round spells their labels out.
    """
    rounds = max(x for x in _CALIBRATED if x <= rounds)
    row, doublings = _CALIBRATED[rounds], math.log2(size)
    finest = min(max(row.finest + round(doublings), 2), bits)
    coarsest = min(max(row.coarsest + round(doublings / 2), 2), finest)
    outer = min(max(_OUTER_LEVEL + round(min(doublings, doublings / 2)), coarsest), bits)
    last = row.last_to_sample * max(bits - 4, 8) / 16 if names else row.last_to_count
    budgets = int(size * row.middle), int(size * last)
    return Schedule(
        rounds, size * calibrated_edges(names), finest, coarsest, outer, row.strip_bits, *budgets
    )
