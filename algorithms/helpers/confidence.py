"""Confidence intervals, and the sizes and numbers of runs that a confidence takes."""

import math
from statistics import NormalDist

import attrs
import scipy


def median_copies(failure: float, delta: float) -> int:
    """How many runs that each fail with chance `failure` make a median that fails with `delta`.

    The binomial tail is exact, and the copies grow as log(1 / `delta`).

    >>> median_copies(failure=0.4, delta=0.05)
    67
    """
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


def edges_needed(epsilon: float, delta: float) -> int:
    """How many sampled edges make a count that is within `epsilon` with chance 1 - `delta`."""
    return math.ceil(1.2 * (two_sided_z(delta) / math.log1p(epsilon)) ** 2) + 2


@attrs.frozen
class Estimate:
    """A number, and an interval that holds the truth with the chance that was asked for."""

    estimate: float
    low: float
    high: float

    def to_dict(self) -> dict[str, float]:
        return attrs.asdict(self)


def scaled_up(sampled: int, share: float, delta: float) -> Estimate:
    """The size of a set of which `sampled` were seen, each with chance `share`.

    The limits are Garwood's for a Poisson count, whose tails are heavier than the binomial's.
    """
    if share == 1:
        return Estimate(*[float(sampled)] * 3)
    low = scipy.special.gammaincinv(sampled, delta / 2) if sampled else 0
    high = scipy.special.gammaincinv(sampled + 1, 1 - delta / 2)
    return Estimate(float(sampled / share), float(max(low / share, sampled)), float(high / share))


def proportion(hits: int, trials: int, delta: float) -> Estimate:
    """A share of which `hits` in `trials` were seen, with Clopper and Pearson's limits."""
    low = scipy.special.betaincinv(hits, trials - hits + 1, delta / 2) if hits else 0
    high = scipy.special.betaincinv(hits + 1, trials - hits, 1 - delta / 2) if hits < trials else 1
    return Estimate(hits / max(trials, 1), float(low), float(high))
