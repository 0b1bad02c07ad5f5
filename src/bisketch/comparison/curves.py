"""Runs gathered into points, each a method at one value over its seeds."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from bisketch.comparison.rows import Run
from bisketch.comparison.sweep_file import number_or_text
from bisketch.comparison.verdicts import MET, UNDECIDED, distinct_runs, verdict_of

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
    #: Whether a limit stopped any of its runs. To spend a budget that is swept does not count.
    is_stopped: bool
    runs: int
    #: How many of them were accurate, and what that shows.
    accurate: int
    verdict: str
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

    @property
    def has_budgets(self) -> bool:
        return self.first.over == "queries"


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


def grid_values(grid: str) -> dict[str, Any]:
    """The value of each further axis, from a run's `grid`."""
    parts = (part.partition("=") for part in grid.split())
    return {name: number_or_text(text) for name, _, text in parts}


def _with_budget_first(run: Run) -> Run:
    """The run as if its budget, if it has one, were the first axis. Curves always run along it."""
    budget = grid_values(run.grid).get("queries")
    if budget is None:
        return run
    old, new = f"queries={budget}", f"{run.over}={run.value}"
    grid = " ".join([new, *(part for part in run.grid.split() if part != old)])
    options = " ".join(new if part == old else part for part in run.options.split(" "))
    return attrs.evolve(run, over="queries", value=budget, grid=grid, options=options)


def studies(runs: Sequence[Run]) -> list[Study]:
    groups: dict[tuple[Any, ...], list[Run]] = {}
    for run in map(_with_budget_first, runs):
        epsilon = None if "epsilon" in run.axes else run.asked_epsilon
        key = run.source, run.task, tuple(run.axes), run.fixed_options, epsilon
        groups.setdefault(key, []).append(run)
    return [Study(group, _points(group)) for group in groups.values()]


def _points(runs: list[Run]) -> list[Point]:
    """A method that some seed could not finish has no point, since the rest would flatter it."""
    groups = grouped(runs, "oracle", "method", "grid", "value").values()
    points = [_point(distinct_runs(x)) for x in groups if not any(run.reason for run in x)]
    order = list(grouped(points, "oracle"))
    return sorted(points, key=lambda x: (order.index((x.oracle,)), x.method))


def _point(runs: list[Run]) -> Point:
    def spread(name: str) -> Spread:
        values = np.array([getattr(run, name) or 0 for run in runs], float)
        return Spread(float(values.mean()), *np.quantile(values, [0.1, 0.9]).tolist())

    first = runs[0]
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
        first.over != "queries" and any(run.missing for run in runs),
        len(runs),
        sum(run.is_accurate for run in runs),
        verdict_of(runs) or UNDECIDED,
        None if None in covers else covers.count(True),
    )


def cheapest(points: Iterable[Point]) -> Point | None:
    """Of those that met the accuracy, or else of the undecided ones that mostly were accurate."""
    finished = [point for point in points if not point.is_stopped]
    met = [point for point in finished if point.verdict == MET]
    hopeful = [x for x in finished if x.verdict == UNDECIDED and 2 * x.accurate > x.runs]
    return min(met or hopeful, key=lambda x: (x.queries.mean, x.ran != x.method), default=None)
