"""Turn the cells that a bucket hits into the size of its neighbourhood."""

from functools import lru_cache

import attrs
import numpy as np

from bisketch.core.jit import Array, kernel
from bisketch.oracles.samplers.ladder import Ladder

#: 2^2 buckets share their right-hand cells, so their unions show 2, 3 and 4 times the rate.
SHARE_BITS = 2
GROUP = 1 << SHARE_BITS


@attrs.frozen
class Meter:
    """The levels `skip` to `stop` - 1 of a ladder, read at a resolution of `columns`."""

    columns: int
    skip: int
    stop: int

    @property
    def cells(self) -> int:
        return self.columns * (self.stop - self.skip)

    def hits(self, answers: Array, ladder: Ladder) -> Array:
        """Cells hit, by group of buckets and by subset of the group, as a bit mask."""
        levels = self.skip - ladder.skip, self.stop - ladder.skip
        return _union_hits(
            answers.reshape(-1, GROUP, ladder.size), ladder.columns, self.columns, *levels
        )

    def sizes(self) -> Array:
        """For each number of hits, a size whose mean is that of the neighbourhood."""
        return _sizes(self)


@lru_cache(maxsize=256)
def _sizes(meter: Meter) -> Array:
    rates = Ladder(meter.stop - meter.skip, 0, meter.columns, meter.skip).rates()
    size = np.geomspace(0.1, 8 / rates[-1], 2000)
    missed = np.exp(-np.outer(size, rates))
    mean, variance = (meter.columns * x.sum(axis=1) for x in (1 - missed, missed * (1 - missed)))
    slope, bend = (meter.columns * missed @ rates**power for power in (1, 2))
    # Inverting a concave mean overshoots, by this much to second order.
    overshoot = np.minimum(bend * variance / (2 * slope**3 * size), 1)
    logs = np.interp(np.arange(meter.cells + 1), mean, np.log(size) - overshoot)
    table: Array = np.maximum.accumulate(np.exp(logs))
    table[:2] = 0, 1 / (meter.columns * rates.sum())
    return table


@kernel
def _union_hits(grid: Array, fine: int, columns: int, skip: int, stop: int) -> Array:
    hits = np.zeros((len(grid), 1 << GROUP), np.int32)
    # For each cell of the ladder and then of the meter: which members of the group hit it.
    asked, read = np.empty(grid.shape[2], np.uint8), np.empty((stop - skip) * columns, np.uint8)
    levels, column = np.divmod(np.arange(len(asked)), fine)
    # The meter's last level stands for all the deeper ones.
    target = (np.minimum(levels, stop - 1) - skip) * columns + column // (fine // columns)
    for group in range(len(grid)):
        asked[:], read[:] = 0, 0
        for member in range(GROUP):
            for cell in range(len(asked)):
                asked[cell] |= grid[group, member, cell] << member
        for cell in range(skip * fine, len(asked)):
            if asked[cell]:
                read[target[cell]] |= asked[cell]
        for members in read:
            if members:
                for subset in range(1 << GROUP):
                    hits[group, subset] += members & subset != 0
    return hits
