"""The answers of a lattice, as the yeses and trials at each pair of rates."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bisketch.core.jit import Array
from bisketch.oracles.blocks.lattice import LatticeRow
from bisketch.oracles.plan import Answers

_WIDEST_UNION = 0.6


class Tally(NamedTuple):
    left: Array
    right: Array
    yeses: Array
    trials: Array
    #: How many left sets those trials had.
    buckets: Array


def tally(rows: Sequence[LatticeRow], answers: Answers) -> Tally:
    cells: dict[tuple[float, float, bool], Array] = {}
    for row, answered in zip(rows, answers, strict=True):
        for right, is_union, table in _tables(row, answered):
            counts = cells.setdefault((row.rates()[0], right, is_union), np.zeros(3))
            counts += np.count_nonzero(table), table.size, row.buckets
    left, right, _ = np.array(list(cells)).T
    return Tally(left, right, *np.array(list(cells.values())).T)


def _tables(row: LatticeRow, answers: Array) -> Iterator[tuple[float, bool, Array]]:
    """Each level's answers, and then unions of cells, which are higher rates for free.

    Without those a small star, which shows only from its hub's side, looks like half a matching.
    """
    rates, cells = row.rates()[1], answers.reshape(row.buckets, row.depth, row.columns)
    yield from ((rate, False, cells[:, level]) for level, rate in enumerate(rates.tolist()))
    unions, rate = np.asarray(cells.any(axis=1)), float(rates.sum())
    while unions.size and rate < _WIDEST_UNION and row.depth > 1:
        yield rate, True, unions
        unions, rate = unions[:, :-1:2] | unions[:, 1::2], 2 * rate
