"""Which rates are asked, and how often: version 1 of the fitted plans.

Left rates fall by four from row to row, and right rates by two, starting from the left rate since
the lattice is symmetric. Each pair of rates gets about `trials` queries.
"""

import math
from collections.abc import Iterator

import numpy as np

from bisketch.core.hashing import derive
from bisketch.oracles.blocks.lattice import MOST_COLUMNS, LatticeRow

#: The trials that give 10% with chance 95%.
USUAL_TRIALS = 11_000
FIRST_LEFT_BITS = 4
#: With few buckets, chance decides which hubs share one. These rows are asked so many times over.
_COPIES = {4: 5, 6: 4, 8: 2}
#: The 31 bits of a cell's hash cannot make rarer cells evenly.
_MOST_BITS = 27
#: Calibrated: the log of the factor that holds 97% of estimates on the hardest family. With fewer
#: trials a lone hub may go unseen, so only proved bounds are given.
_SPREADS = {64: 1.3, 128: 0.75, 256: 0.56, 1024: 0.28, 4096: 0.17, USUAL_TRIALS: math.log(1.1)}
#: Beyond the table, the spread falls as the trials to this power.
_DECAY = 0.4


def lattice_bits(vertices: int) -> int:
    return min(max((vertices - 1).bit_length(), FIRST_LEFT_BITS + 2), _MOST_BITS)


def row_copies(
    vertices: int, left_bits: int, trials: int, seed: int, band: tuple[int, int] | None = None
) -> Iterator[LatticeRow]:
    """One left rate's rows. `band` keeps the right rates from 2^-first to 2^-last."""
    buckets = min(1 << left_bits, trials)
    most = _COPIES.get(left_bits, 1) * max(trials / USUAL_TRIALS, 1)
    copies = max(min(round(most), trials // buckets), 1)
    columns = min(max(round(trials / buckets / copies), 1), MOST_COLUMNS)
    # The rows that are asked several times keep their likeliest cells, which serve small graphs.
    first, last = band or (0 if left_bits in _COPIES else left_bits, lattice_bits(vertices) + 1)
    skip = max(round(first - math.log2(columns)) - 1, 0)
    depth = max(round(last - math.log2(columns)) - skip, 1)
    for copy in range(copies):
        key = derive(seed, "row", left_bits, copy)
        yield LatticeRow(vertices, left_bits, buckets, columns, skip, depth, key)


def lattice(vertices: int, trials: int, seed: int) -> list[LatticeRow]:
    left_rates = range(FIRST_LEFT_BITS, lattice_bits(vertices) + 2, 2) if trials else ()
    return [row for bits in left_rates for row in row_copies(vertices, bits, trials, seed)]


def spread_of(trials: int) -> float:
    """The log of the factor within which so many trials put the count, with chance 95%."""
    if trials < min(_SPREADS):
        return math.inf
    within = np.interp(math.log(trials), np.log(list(_SPREADS)), np.log(list(_SPREADS.values())))
    return math.exp(within) * math.pow(min(USUAL_TRIALS / trials, 1), _DECAY)


def trials_for(spread: float) -> int:
    falling = -np.log(list(_SPREADS.values()))
    within = np.interp(-math.log(spread), falling, np.log(list(_SPREADS)))
    return round(math.exp(within) * math.pow(max(_SPREADS[USUAL_TRIALS] / spread, 1), 1 / _DECAY))
