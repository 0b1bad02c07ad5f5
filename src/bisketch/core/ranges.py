"""Many integer ranges at once, without a Python loop."""

import numpy as np

from bisketch.core.jit import Array


def expand_ranges(ranges: Array) -> tuple[Array, Array]:
    """For every integer in every range (start, stop): the range's row, and that integer."""
    sizes = ranges[:, 1] - ranges[:, 0]
    rows = np.repeat(np.arange(len(ranges)), sizes)
    return rows, np.arange(len(rows)) + (ranges[:, 1] - np.cumsum(sizes))[rows]
