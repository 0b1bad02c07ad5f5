"""Runs gathered into points, each a method at one value over its seeds."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bisketch.comparison.rows import Run

_Item = TypeVar("_Item")


class Spread(NamedTuple):
    """The mean over the seeds, and their 10th and 90th percentiles."""

    mean: float
    low: float
    high: float


class Point(NamedTuple):
    oracle: str
    method: str
    ran: str
    value: Any
    grid: str
    queries: Spread
    rounds: Spread
    error: Spread
    seconds: float
    sketch_bytes: int | None
    #: Whether a limit stopped any of its runs.
    is_stopped: bool
    runs: int
    #: How many of them met the accuracy, and whether that is as many as delta asks.
    accurate: int
    is_accurate: bool
    #: How many of their intervals held the truth, if they have any.
    covered: int | None

    @property
    def name(self) -> str:
        return self.method if self.ran == self.method else f"{self.method} (ran {self.ran})"


class Study(NamedTuple):
    """One task on one source, over one option."""

    runs: list[Run]
    points: list[Point]

    @property
    def first(self) -> Run:
        return self.runs[0]


def information_bound(pairs: int, edges: int) -> float:
    """log2 C(pairs, edges): the yes/no answers that listing an average graph's edges takes."""
    edges = min(edges, pairs - edges)
    if edges < 1e-6 * pairs:  # The difference of two huge logarithms would lose it all.
        return (edges * math.log(pairs) - math.lgamma(edges + 1)) / math.log(2)
    return (
        math.lgamma(pairs + 1) - math.lgamma(edges + 1) - math.lgamma(pairs - edges + 1)
    ) / math.log(2)


def grouped(items: Iterable[_Item], *names: str) -> dict[tuple[Any, ...], list[_Item]]:
    groups: dict[tuple[Any, ...], list[_Item]] = {}
    for item in items:
        groups.setdefault(tuple(getattr(item, name) for name in names), []).append(item)
    return groups


def studies(runs: Sequence[Run]) -> list[Study]:
    groups: dict[tuple[Any, ...], list[Run]] = {}
    for run in runs:
        epsilon = None if "epsilon" in run.axes else run.asked_epsilon
        key = run.source, run.task, tuple(run.axes), run.fixed_options, epsilon
        groups.setdefault(key, []).append(run)
    return [Study(group, _points(group)) for group in groups.values()]


def _points(runs: list[Run]) -> list[Point]:
    """A method that some seed could not finish has no point, since the rest would flatter it."""
    groups = grouped(runs, "oracle", "method", "grid", "value").values()
    points = [_point(group) for group in groups if not any(run.reason for run in group)]
    order = list(grouped(points, "oracle"))
    return sorted(points, key=lambda x: (order.index((x.oracle,)), x.method))


def _point(runs: list[Run]) -> Point:
    def spread(name: str) -> Spread:
        values = np.array([getattr(run, name) or 0 for run in runs], float)
        return Spread(float(values.mean()), *np.quantile(values, [0.1, 0.9]).tolist())

    first, accurate = runs[0], sum(run.is_accurate for run in runs)
    delta = re.search(r"\bdelta=(\S+)", f"{first.over}={first.value} {first.options}")
    # Twice delta, since a sound method's share of misses varies about delta.
    may_miss = int(2 * float(delta[1] if delta else 0.05) * len(runs))
    covers = [run.is_covered for run in runs]
    return Point(
        first.oracle,
        first.method,
        first.ran or first.method,
        first.value,
        first.grid,
        spread("queries"),
        spread("rounds"),
        spread("error"),
        float(np.median([run.seconds or 0 for run in runs])),
        first.sketch_bytes,
        any(run.missing for run in runs),
        len(runs),
        accurate,
        len(runs) - accurate <= min(may_miss, (len(runs) - 1) // 2),
        None if None in covers else covers.count(True),
    )


def cheapest(points: Iterable[Point]) -> Point | None:
    """Of those that finished and met the accuracy."""
    good = (point for point in points if point.is_accurate and not point.is_stopped)
    return min(good, key=lambda x: (x.queries.mean, x.ran != x.method), default=None)
