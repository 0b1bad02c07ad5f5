"""Try an algorithm on ever larger generated graphs, for as long as the time lasts.

On a small graph most sampling algorithms keep every edge, and are exact. A wrong scale or a biased
draw shows only on a graph that makes them sample.
"""

import heapq
import shlex
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.outcomes import Sample
from bisketch.core.errors import BudgetError, warn
from bisketch.core.hashing import derive
from bisketch.core.jit.stopwatch import Stopwatch
from bisketch.core.memory import limited_memory
from bisketch.streams import generators
from bisketch.streams.updates.batch import edge_keys, endpoints
from bisketch.streams.updates.graph import Graph
from bisketch.testing.claims import Checks, Tried
from bisketch.testing.time_limit import OutOfTime, run_within
from bisketch.zoo import families as generated
from bisketch.zoo import registry
from bisketch.zoo.values import FALSE_ALARM, BrokenClaimError

USUAL_FAMILIES = (
    "clique",
    "star",
    "matching",
    "gnm",
    "power-law",
    "path",
    "biclique",
    "barbell",
    "clique-ring",
    "star+clique",
)
_FEWEST_EDGES = 250
_MOST_EDGES = 256_000
#: Each size has so many times the edges of the one before.
_GROWTH = 4
#: A thorough check takes about as long as so many runs.
_RUNS_WHEN_THOROUGH = 5
#: One run may take this share of the time, or so many seconds if that is more.
_SHARE_FOR_A_RUN = 0.25
_SECONDS_FOR_ANY_RUN = 1.0
_MOST_BYTES = 1 << 29
#: A sample needs so many draws to show a bias.
_DRAWS = 1000
#: The stake is split between a mild and a gross fault. These are their rates of misses, as shares
#: of the way from delta to 1.
_SUSPICIONS = (0.15, 0.7)
_MOST_SEEDS = 300


class _Case(NamedTuple):
    """A graph that is yet to be tried. The quickest comes first."""

    expected_seconds: float
    edges: int
    family: str
    #: Whether to try the seed twice, and the graph as a stream too.
    is_thorough: bool = False
    #: What the family's last size took.
    last_seconds: float = 0.0

    def successors(self, seconds: float) -> Iterator["_Case"]:
        """What to try next, now that this case has taken so many `seconds`."""
        if self.is_thorough:
            return
        yield _Case(_RUNS_WHEN_THOROUGH * seconds, self.edges, self.family, is_thorough=True)
        if self.edges < _MOST_EDGES:
            growth = seconds / self.last_seconds if self.last_seconds else _GROWTH
            expected = seconds * min(max(growth, _GROWTH), _GROWTH**2)
            yield _Case(expected, _GROWTH * self.edges, self.family, last_seconds=seconds)


def try_large_graphs(
    checks: Checks, families: Sequence[str] | None, seconds: float
) -> Iterator[Tried]:
    """Each large graph that the algorithm passes. It raises `AssertionError` on one that it fails.

    A plug-in's task may promise nothing on some graphs, so without `families` it only warns.
    """
    names = USUAL_FAMILIES if families is None else families
    waiting = sorted(_Case(0.0, _FEWEST_EDGES, name) for name in names)
    seconds_for_a_run = max(_SHARE_FOR_A_RUN * seconds, _SECONDS_FOR_ANY_RUN)
    with Stopwatch() as clock:
        while waiting and clock.seconds + waiting[0].expected_seconds < seconds:
            case = heapq.heappop(waiting)
            start = clock.seconds
            # A suspicion may take the check beyond its time, but not beyond twice that.
            trial = _Trial(checks, case, seconds_for_a_run, clock, 2 * seconds)
            try:
                with limited_memory(_MOST_BYTES):
                    tried = trial.run()
            except (OutOfTime, MemoryError, BudgetError):
                continue
            except Exception as fault:
                error = trial.failure(fault)
                if families is not None or registry.origin_of(checks.task) is None:
                    raise error from error.__cause__
                warn(
                    f"{error}. If its promise holds only on some graphs, name their families, as "
                    'in families=["clique"]. A miss on one of those is then a failure'
                )
                return
            for successor in case.successors(clock.seconds - start):
                heapq.heappush(waiting, successor)
            yield tried


class _Trial:
    """The checks of one algorithm on one large graph."""

    def __init__(
        self, checks: Checks, case: _Case, run_seconds: float, clock: Stopwatch, deadline: float
    ) -> None:
        self._case = case
        self._run_seconds = run_seconds
        self._clock = clock
        self._deadline = deadline
        settings = checks.settings
        # Six digits are easy to type again.
        self._seed = derive(settings.seed, case.family, case.edges, case.is_thorough) % 10**6
        k = _DRAWS if checks.task.outcome is Sample else settings.k
        self._checks = attrs.evolve(checks, settings=attrs.evolve(settings, seed=self._seed, k=k))
        self._graph = self._generate()

    def _generate(self) -> Graph:
        rows = generated.generate(self._case.family, self._case.edges, None, self._seed)
        edges = np.column_stack(endpoints(np.sort(edge_keys(*rows.T)))).astype(np.int64)
        return Graph(generators.vertex_count(edges), edges)

    def run(self) -> Tried:
        checks = self._checks
        graph = self._graph
        first = run_within(self._run_seconds, partial(checks.verified_outcome, graph))
        judge = run_within(self._run_seconds, partial(checks.judge_on, graph))
        self._bet_on_misses(first, judge.miss)
        if self._case.is_thorough:
            work = partial(checks.repeat_and_stream, graph, first)
            run_within(self._run_seconds, work)
        is_inexact = run_within(self._run_seconds, partial(judge.is_inexact, first))
        return Tried(len(graph.edges), is_inexact)

    def _bet_on_misses(self, first: Any, miss_of: Callable[[Any], str | None]) -> None:
        """Bet, seed after seed, that the next run misses too, until the stake is lost.

        A method that misses no more often than delta cannot win on average. So by Ville's
        inequality its stake reaches 1 / `FALSE_ALARM` with at most that chance.
        """
        delta = self._checks.settings.delta
        rates = delta + (1 - delta) * np.array(_SUSPICIONS)
        stakes = np.ones(len(rates)) / len(rates)

        def miss_with(seed: int) -> str | None:
            return miss_of(self._checks.verified_outcome(self._graph, seed=seed))

        first_reason = reason = run_within(self._run_seconds, partial(miss_of, first))
        misses = 0
        for seeds in range(1, _MOST_SEEDS + 1):
            misses += bool(reason)
            stakes *= rates / delta if reason else (1 - rates) / (1 - delta)
            if stakes.sum() > 1 / FALSE_ALARM:
                raise BrokenClaimError(
                    f"{first_reason}; it missed on {misses} of {seeds} seeds, and delta is {delta}"
                )
            if stakes.sum() < 1 or self._clock.seconds > self._deadline:
                return
            seed = derive(self._seed, "trial", seeds)
            reason = run_within(self._run_seconds, partial(miss_with, seed))

    def failure(self, fault: Exception) -> AssertionError:
        """The error for a fault, with the command that makes the graph again."""
        case = self._case
        words = ["bisketch", "generate", case.family, "--edges", case.edges, "--seed", self._seed]
        for origin in registry.origins_among(generated.families_in(case.family)):
            words += ["--plugin", origin.name]
        command = shlex.join(map(str, words))
        return self._checks.failure(fault, f"the {self._graph.vertices} vertices of `{command}`")
