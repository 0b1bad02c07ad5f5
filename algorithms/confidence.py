"""From one confidence to another: medians of independent runs, and normal quantiles."""

import math
from statistics import NormalDist


def median_copies(failure: float, delta: float) -> int:
    """How many runs that each fail with chance `failure` make a median that fails with `delta`."""
    copies = 1
    while _majority_fails(copies, failure) > delta * (1 + 1e-9):
        copies += 2
    return copies


def _majority_fails(copies: int, failure: float) -> float:
    return sum(
        math.comb(copies, bad) * failure**bad * (1 - failure) ** (copies - bad)
        for bad in range(copies // 2 + 1, copies + 1)
    )


def two_sided_z(delta: float) -> float:
    return -NormalDist().inv_cdf(delta / 2)
