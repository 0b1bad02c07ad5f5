"""What the runs of one method at one value show about its accuracy.

A method meets the accuracy if at most a share delta of its runs would miss. A few seeds cannot show
that, so the verdict comes from Clopper and Pearson's bounds on that share.
"""

import math
import re
from collections.abc import Iterable, Sequence

import attrs

from bisketch.algorithms.helpers.confidence import proportion
from bisketch.comparison.rows import Run
from bisketch.core.options import Accuracy
from bisketch.core.options.declare import defaults

MET = "met"
MISSED = "missed"
UNDECIDED = "undecided"
#: The chance that a bound is wrong.
_RISK = 0.05
#: Each look at the runs so far is another chance to be wrong, so an early stop takes less risk.
_RISK_OF_A_STOP = 0.001
#: No point stops before so many seeds, so that its means are worth showing.
_FEWEST_SEEDS = 10


def delta_of(run: Run) -> float:
    stated = re.search(r"(?:^| )delta=(\S+)", f"{run.over}={run.value} {run.options}")
    return float(stated[1] if stated else defaults(Accuracy)["delta"])


def seeds_to_meet(delta: float) -> int:
    """The fewest seeds that can show the accuracy to be met, if none of them misses.

    >>> seeds_to_meet(0.05)
    59
    """
    return math.ceil(math.log(_RISK) / math.log1p(-delta))


def distinct_runs(runs: Iterable[Run]) -> list[Run]:
    """Each run once, though it may have a row at several values or in several models."""
    by_figures = {
        (x.graph, x.ran, x.seed, x.queries, x.rounds, x.estimate, x.error): x for x in runs
    }
    return list(by_figures.values())


def verdict_of(runs: Sequence[Run], risk: float = _RISK) -> str | None:
    """The verdict on the runs of one point. There is none if some could not finish."""
    if any(run.reason for run in runs):
        return None
    runs = distinct_runs(runs)
    misses = sum(not run.is_accurate for run in runs)
    share = proportion(misses, len(runs), 2 * risk)
    delta = delta_of(runs[0])
    if share.high <= delta:
        return MET
    # One miss in one run gives a bound of exactly the risk, which rounding must not push over.
    return MISSED if share.low > delta * (1 + 1e-9) else UNDECIDED


def next_look(seeds_done: int, delta: float) -> int:
    """After how many seeds a point may next stop: 10, 20, 40 and so on, and `seeds_to_meet`."""
    look = _FEWEST_SEEDS
    while look <= seeds_done:
        look *= 2
    enough = seeds_to_meet(delta)
    return enough if max(seeds_done + 1, _FEWEST_SEEDS) <= enough < look else look


def is_settled(runs: Sequence[Run]) -> bool:
    """Whether a point needs no more seeds than these, which are its first ones."""
    if len(runs) != next_look(len(runs) - 1, delta_of(runs[0])):
        return False
    is_flawless = all(run.is_accurate for run in runs)
    return verdict_of(runs, _RISK if is_flawless else _RISK_OF_A_STOP) != UNDECIDED


def point_of(run: Run) -> tuple[object, ...]:
    """What the runs of one point share: everything but the seed."""
    where = run.source, run.task, run.oracle, run.method, run.over, run.value
    return *where, run.asked_epsilon, run.options


def with_verdicts(runs: Sequence[Run]) -> list[Run]:
    """The same runs, each with the verdict on its point."""
    points: dict[tuple[object, ...], list[Run]] = {}
    for run in runs:
        points.setdefault(point_of(run), []).append(run)
    verdicts = {point: verdict_of(group) for point, group in points.items()}
    return [attrs.evolve(run, verdict=verdicts[point_of(run)]) for run in runs]
