"""How many distinct elements there are, from the cells of ladders that they hit."""

import math

import numpy as np

from bisketch.algorithms.helpers.confidence import two_sided_z
from bisketch.core.hashing import derive
from bisketch.core.jit import Array, kernel
from bisketch.oracles.plan import Answers
from bisketch.oracles.samplers.ladder import Ladder

#: The likelihood estimate's relative standard deviation, times the root of the columns.
_SPREAD = 0.649
_MARGIN = 1.05
#: One flat row keeps 1 / epsilon elements apart except with this chance.
_FLAT_ROW_FAILURE = 0.05


def ladder_for(most: int, columns: int, seed: int) -> Ladder:
    return Ladder((most // columns).bit_length() + 1, seed, columns)


def measuring_ladders(most: int, epsilon: float, delta: float, seed: int) -> list[Ladder]:
    """Cells that measure up to `most` elements within `epsilon`, except with chance `delta`."""
    z = max(two_sided_z(delta), 1)
    columns = math.ceil((_MARGIN * _SPREAD * z / math.log1p(epsilon)) ** 2) + 1
    # With few elements one collision is a large error, so flat rows count them again.
    width = math.ceil(round(1 / (2 * epsilon**2 * _FLAT_ROW_FAILURE), 6))
    rows = math.ceil(round(math.log(delta) / math.log(_FLAT_ROW_FAILURE), 6))
    flat = [Ladder(1, derive(seed, "flat", row), width) for row in range(rows)]
    return [ladder_for(most, columns, derive(seed, "distinct")), *flat]


def likeliest_sizes(ladders: list[Ladder], answers: Answers) -> Array:
    """For each set that was asked about all the ladders: the size that makes its hits likeliest."""
    rates = np.concatenate([ladder.rates() for ladder in ladders])
    cells = np.concatenate([np.full(ladder.depth, ladder.columns) for ladder in ladders])
    rows = zip(ladders, answers, strict=True)
    hits = np.hstack([row.reshape(-1, x.depth, x.columns).sum(axis=2) for x, row in rows])
    return _roots(hits, rates, (cells - hits) @ rates)


@kernel
def _roots(hits: Array, rates: Array, missed: Array) -> Array:
    sizes = np.zeros(len(hits))
    for row in range(len(hits)):
        low, high = 0.5, 2.0**70
        for _ in range(60):  # The score falls with the size, so bisection finds its one root.
            size, odds = math.sqrt(low * high), 0.0
            for level, rate in enumerate(rates):
                if hits[row, level]:
                    odds += hits[row, level] * rate / math.expm1(min(rate * size, 700))
            low, high = (size, high) if odds > missed[row] else (low, size)
        sizes[row] = low if hits[row].any() else 0
    return sizes


def distinct_sizes(ladders: list[Ladder], answers: Answers, epsilon: float) -> tuple[Array, Array]:
    """The estimates, and certain lower bounds. For a handful of elements, the bound is better."""
    rows = zip(ladders, answers, strict=True)
    least = np.max([row.reshape(-1, x.size).sum(axis=1) for x, row in rows], axis=0)
    likeliest = np.maximum(likeliest_sizes(ladders, answers), least)
    return np.where(least * epsilon <= 1, least, likeliest), least
