"""One run of a sweep: what it is, and its measurement."""

import threading
from collections.abc import Callable, Hashable
from importlib import import_module
from typing import TypeAlias

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import Count
from bisketch.comparison.budgets import epsilon_by_pilots
from bisketch.comparison.rows import Run
from bisketch.comparison.subjects import MeasuredGraph, Subject
from bisketch.comparison.verdicts import point_of
from bisketch.core.errors import (
    BudgetError,
    InputError,
    PluginError,
    RoundBudgetError,
    TooLargeError,
    collecting_warnings,
)
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.jit.stopwatch import Stopwatch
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
#: Methods load SciPy on first use, which must not count as their time. This loads all they need.
_SLOW_IMPORT = "scipy.optimize"
#: No sweep has this seed, so the choice of epsilon is independent of the runs that it is for.
_PILOT_SEED = derive(0, "pilot") >> 1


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
    #: Whether pilot runs must first find the epsilon with which its method spends the budget.
    seeks_epsilon: bool = False


#: Each thread's last graph, with its indexes, and the epsilons that pilot runs found on it.
_last = threading.local()


def forget_graph() -> None:
    vars(_last).clear()


def measure(job: Job, threads: int | None) -> Run:
    try:
        with collecting_warnings(), without_notes():
            _load_graph(job.subject, threads)
            job = _with_piloted_epsilon(job) if job.seeks_epsilon else job
            return _measured(job)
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


def _load_graph(subject: Subject, threads: int | None) -> None:
    key = subject.digest, threads
    if getattr(_last, "key", None) != key:
        forget_graph()
        _last.measured = MeasuredGraph(subject.graph(), subject.vertex_set, 0, threads)
        _last.epsilons = {}
        _last.key = key


def _with_piloted_epsilon(job: Job) -> Job:
    """The job with the epsilon that spends its budget. That is the same for every seed."""
    pilot = attrs.evolve(job, request=job.request.changed(seed=_PILOT_SEED))

    def cost_at(epsilon: float) -> int | None:
        request = pilot.request.changed(epsilon=epsilon)
        try:
            return _measured(attrs.evolve(pilot, request=request)).queries
        except (BudgetError, TooLargeError):
            return None

    asked = job.row.epsilon
    point = point_of(job.row)
    if point not in _last.epsilons:
        algorithm, _ = choose(job.request, job.subject.vertex_set, given=job.algorithm)
        keeps_budget = algorithm.anytime or "max_queries" in algorithm.takes
        budget = job.request.options["max_queries"]
        _last.epsilons[point] = epsilon_by_pilots(cost_at, asked, budget, keeps_budget)
    epsilon = _last.epsilons[point]
    if epsilon == asked:
        return job
    row = attrs.evolve(job.row, epsilon=epsilon, target=asked)
    return attrs.evolve(job, row=row, request=job.request.changed(epsilon=epsilon))


def _measured(job: Job) -> Run:
    vertices = job.subject.vertex_set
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
        import_module(_SLOW_IMPORT)
        with Stopwatch() as clock:
            outcome, result = run_algorithm(algorithm, settings, oracle)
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
        seconds=round(clock.seconds, 6),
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
