"""The schedule that a run's options call for, and its price."""

import math
from bisect import bisect_right
from typing import NamedTuple

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.splitting.descent import Descent
from bisketch.algorithms.techniques.splitting.schedule import (
    FEWEST_ROUNDS,
    USUAL_ROUNDS,
    Schedule,
    calibrated_edges,
    schedule_for,
)
from bisketch.core.errors import BudgetError, InputError
from bisketch.core.hashing import derive
from bisketch.core.memory import require_memory
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.samplers.labelling import Labelling

#: A smaller schedule would not reach graphs of ten million edges.
_SMALLEST_USUAL_SIZE = 0.75
#: A budget scales a schedule by a number of these steps. Below the first, it is too small to work.
_STEPS, _SMALLEST_SIZE = 4096, 1 / 32
#: Measured: the most that a round's cells, queries and answers take together.
_BYTES_PER_QUERY = 200


class Sizing(NamedTuple):
    """So many independent runs of one schedule."""

    vertices: int
    settings: Settings
    schedule: Schedule
    copies: int
    names: bool

    @property
    def pairs(self) -> int:
        return math.prod(self.settings.sides) if self.settings.sides else pair_count(self.vertices)

    @property
    def most_queries(self) -> int:
        return self.copies * self.schedule.most_queries(bool(_first_side(self.settings)))

    @property
    def asks_every_pair(self) -> bool:
        return self.pairs <= self.most_queries

    def price(self) -> Price:
        if self.asks_every_pair:
            return Price(self.pairs, 1)
        schedule, has_sides = self.schedule, bool(_first_side(self.settings))
        largest = max(schedule.first_queries(has_sides), schedule.middle, schedule.last)
        return Price(self.most_queries, schedule.rounds, self.copies * largest)

    def descents(self) -> list[Descent]:
        """The runs, if there is room for their largest round."""
        largest = self.price().largest_round or 0
        require_memory(_BYTES_PER_QUERY * largest, f"a round of {largest:,} queries")
        seeds = (derive(self.settings.seed, "splitting", copy) for copy in range(self.copies))
        first_side = _first_side(self.settings)
        return [
            Descent(Labelling(self.vertices, x, first_side), self.schedule, self.names)
            for x in seeds
        ]


def _first_side(settings: Settings) -> int:
    """A side of over 2^31 vertices leaves no bit to tell the sides apart."""
    sides = settings.sides
    return sides[0] if sides and 0 < min(sides) <= max(sides) <= 2**31 else 0


def sized(vertices: int, settings: Settings, edges: float, copies: int, names: bool) -> Sizing:
    """The schedule that seeks so many `edges`, or as many of them as the budget allows."""
    if (rounds := settings.rounds or USUAL_ROUNDS) < FEWEST_ROUNDS:
        raise InputError(
            f"the method splitting takes {FEWEST_ROUNDS} rounds or more; leave out --method to get "
            "the cheapest one that fits"
        )
    bits = Labelling(vertices, 0, _first_side(settings)).bits
    size = max(edges / calibrated_edges(names), _SMALLEST_USUAL_SIZE)
    smallest = _SMALLEST_SIZE / size

    def at(step: int) -> Sizing:
        share = smallest ** (1 - step / _STEPS)
        schedule = schedule_for(rounds, bits, size * share, names)
        return Sizing(vertices, settings, schedule, copies, names)

    budget, whole = settings.max_queries, at(_STEPS)
    if budget is None or whole.price().queries <= budget:
        return whole
    if not (step := bisect_right(range(_STEPS), budget, key=lambda x: at(x).most_queries)):
        raise BudgetError(
            f"this needs {at(0).price().queries:,} queries, and the budget is {budget:,}"
        )
    return at(step - 1)
