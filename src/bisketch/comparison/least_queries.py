"""The least queries that reach the accuracy, as far as a sweep over budgets shows them."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from bisketch.comparison.curves import Point, Study, grouped
from bisketch.comparison.rows import Run
from bisketch.comparison.verdicts import MET, MISSED


class LeastQueries(NamedTuple):
    """A range that holds one model's least queries. An end that was not shown is None."""

    oracle: str
    #: The values of the further axes.
    grid: str
    #: The largest budget with which every method was shown to miss.
    too_few: float | None
    #: The cheapest point that was shown to meet the accuracy.
    enough: Point | None

    def is_below(self, other: "LeastQueries") -> bool:
        """Whether this model is shown to need fewer queries than the `other`."""
        if self.enough is None or other.too_few is None:
            return False
        return self.enough.queries.mean <= other.too_few


def least_queries(study: Study) -> list[LeastQueries]:
    """A range for each model, at each value of the further axes."""
    runs_of = grouped(study.runs, "oracle", "grid", "method")
    ranges = []
    for (oracle, grid), points in grouped(study.points, "oracle", "grid").items():
        methods = grouped(points, "method").items()
        too_few = [_too_few(own, runs_of[oracle, grid, method]) for (method,), own in methods]
        enough = filter(None, (_enough(own) for _, own in methods))
        cheapest = min(enough, key=lambda x: (x.queries.mean, x.ran != x.method), default=None)
        if cheapest:  # It may have spent less than a smaller budget, with which it missed.
            too_few.append(cheapest.queries.mean - 1)
        ranges.append(LeastQueries(oracle, grid, max(min(too_few), 0) or None, cheapest))
    return ranges


# Each end moves inwards and stops at the first other verdict. So one lucky budget decides nothing,
# and many budgets need no correction for multiple tests.


def _too_few(points: Sequence[Point], runs: Sequence[Run]) -> float:
    """The largest budget with which one method missed or could not run, or 0."""
    rising = sorted(points, key=lambda point: point.value)
    budgets = (float(run.value or 0) for run in runs)
    refused = [budget for budget in budgets if budget < rising[0].value]
    missed = takewhile(lambda point: point.verdict == MISSED, rising)
    return max([0, *refused, *(point.value for point in missed)])


def _enough(points: Sequence[Point]) -> Point | None:
    falling = sorted(points, key=lambda point: -point.value)
    met = list(takewhile(lambda point: point.verdict == MET, falling))
    return min(met, key=lambda point: point.queries.mean, default=None)
