"""One run of a sweep: what it is, and its measurement."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import TypeAlias

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Count
from bisketch.comparison.rows import Run
from bisketch.comparison.subjects import MeasuredGraph, Subject
from bisketch.core.errors import (
    BudgetError,
    InputError,
    PluginError,
    RoundBudgetError,
    TooLargeError,
    collecting_warnings,
)
from bisketch.core.jit import Array
from bisketch.core.output.notes import without_notes
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.wrappers.noise import Noisy
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.methods import EVERY_PAIR, methods_of, values_behind
from bisketch.zoo.choice.request import Request
from bisketch.zoo.runner.run import run_algorithm
from bisketch.zoo.values import Model

OracleBuilder: TypeAlias = Callable[[Array, int], Oracle]
#: A query that is written out costs about this many times one that a kernel answers, and one
#: that a plug-in's model answers in Python this many.
_WRITTEN_OUT_COST, _PLAIN_ANSWER_COST = 50, 750
_ALWAYS_AFFORDABLE = 200_000


@attrs.frozen(eq=False)
class Job:
    #: Its row, still without figures.
    row: Run
    subject: Subject
    request: Request
    #: The run is given up past this many queries. It is no budget, since no method plans by it.
    cap: int | None
    #: One that is not registered.
    algorithm: Algorithm | None = None
    build: OracleBuilder | None = None
    noise: float = 0.0
    #: Jobs with equal ones would be the very same run.
    identity: Hashable = None


#: Each thread's last graph, with its indexes.
_last = threading.local()


def forget_graph() -> None:
    vars(_last).clear()


def measure(job: Job, threads: int | None) -> Run:
    try:
        with collecting_warnings(), without_notes():
            return _measured(job, threads)
    except PluginError:
        raise
    except BudgetError as error:
        if job.cap is not None and not isinstance(error, RoundBudgetError):
            reason = f"too costly for this graph: {error} (--max-queries)"
            return attrs.evolve(job.row, reason=reason, cap=job.cap)
        reason = str(error)
    except TooLargeError as error:
        reason = f"too costly for this graph: {error}"
    except InputError as error:
        reason = str(error)
    return attrs.evolve(job.row, reason=reason)


def _measured(job: Job, threads: int | None) -> Run:
    vertices, key = job.subject.vertex_set, (job.subject.digest, threads)
    if getattr(_last, "key", None) != key:
        forget_graph()
        _last.measured, _last.key = MeasuredGraph(job.subject.graph(), vertices, 0, threads), key
    measured = _last.measured
    graph, measured.largest_sketch = measured.graph(), 0
    algorithm, settings = choose(job.request, vertices, given=job.algorithm)
    task, model = registry.task_named(settings.task), registry.model_named(settings.oracle)
    is_counted = algorithm.streams and model.has_counters and not job.build
    with registry.blaming(*values_behind(algorithm)):
        oracle = job.build(graph.edges, graph.vertices) if job.build else model.over(measured)
        if job.cap is not None:
            oracle.max_queries = _affordable(job.cap, model, is_counted)
        if job.noise:
            oracle = Noisy(oracle, job.noise, job.noise, settings.seed)
        start = time.perf_counter()
        outcome, result = run_algorithm(algorithm, settings, oracle)
        seconds = time.perf_counter() - start
        error, point = task.error_of(outcome, graph, settings), task.point(result)
        truth = task.truth_of(graph, settings) if task.has_point else None
        asked = attrs.evolve(settings, epsilon=job.row.asked_epsilon)
        allowed = task.allowed_error(graph, asked)
    has_interval = task.has_interval or isinstance(outcome, Count)
    if isinstance(outcome, Count) and not point:  # A plug-in's task may use one too.
        point = outcome.estimate, outcome.low, outcome.high
    asked_all = (result.rounds, result.queries) == (1, pair_count(graph.vertices))
    fell_back = asked_all and EVERY_PAIR in methods_of(settings.task, settings.oracle)
    return attrs.evolve(
        job.row,
        queries=result.queries,
        rounds=result.rounds,
        error=error,
        seconds=round(seconds, 6),
        estimate=point and float(point[0]),
        low=float(point[1]) if point and has_interval else None,
        high=float(point[2]) if point and has_interval else None,
        truth=task.point_of_truth(truth),
        allowed=allowed,
        ran=EVERY_PAIR if fell_back else algorithm.alias_of or algorithm.method,
        missing=result.missing,
        sketch_bytes=measured.largest_sketch if is_counted else None,
    )


def _affordable(cap: int, model: Model, is_counted: bool) -> int:
    """The queries that take about as long as `cap` of those that a kernel answers."""
    if not model.compiled:
        return max(cap // _PLAIN_ANSWER_COST, min(cap, _ALWAYS_AFFORDABLE))
    return cap if is_counted else cap // _WRITTEN_OUT_COST
