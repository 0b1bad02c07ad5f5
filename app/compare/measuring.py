"""Run every task, oracle and method on one graph, and hold each against the exact answer."""

import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias, Unpack

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.settings import TASKS, Settings, checked_settings
from bisketch.algorithms.solving import solve
from bisketch.core.checks import whole
from bisketch.core.errors import BudgetError, InputError, TooLargeError
from bisketch.core.jit import Array
from bisketch.core.options import CompareOptions, Loading, among, spelled_out
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.models.adapters import ORACLES
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.queries import MODELS
from bisketch.sketches.holding.stream_replay import StreamReplay
from bisketch.streams.stream import open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.zoo.builtin import ALGORITHMS, ONE_ROUND_CONNECTIVITY, lookup, resolve, why_not

from .report import render
from .rows import Findings, Row
from .scoring import error_of

OracleBuilder: TypeAlias = Callable[[Array, int], Oracle]
#: A query that is written out costs about this many times one that a kernel answers.
_WRITTEN_OUT_COST = 50
#: Counts are also run at these multiples of epsilon, to trace error against queries.
_SWEEP = (2, 4)
_LISTING = "edges", "bis", "search"


@attrs.frozen(kw_only=True, slots=False)
class Comparison(Findings):
    def to_html(self) -> str:
        """One self-contained page. It needs the `plot` extra."""
        return render(self)


@attrs.frozen
class _Trial:
    algorithm: Algorithm
    settings: Settings
    #: The oracle's name in the table, and how to build it if it is the user's.
    oracle: str
    build: OracleBuilder | None = None
    in_sweep: bool = False


@spelled_out
def compare(
    source: Any,
    *,
    seeds: int = 3,
    k: int = 300,
    tasks: Iterable[str] = TASKS,
    max_queries: int = 150_000_000,
    algorithms: Iterable[Algorithm] = (),
    oracles: Mapping[str, OracleBuilder] | None = None,
    on_trial: Callable[[str, int, int], None] | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Measure every pairing on `source`, which is held in memory.

    `algorithms` adds your own. `oracles` maps a name to `build(edges, vertices)`, whose oracle
    runs its model's algorithms. A run stops at `max_queries`, or at a fiftieth of that if its
    queries are written out one by one. `on_trial(name, done, total)` reports progress.

    >>> found = compare([(0, 1), (1, 2)], tasks=["count"], seeds=1, max_queries=1000)
    >>> min(row.queries for row in found.rows if row.queries)
    3
    """
    tasks = [checked_settings(task).task for task in tasks]
    base = checked_settings("sample", k=k, **options)
    threads = options.get("threads")
    seeds, max_queries = whole("seeds", seeds, 1), whole("max_queries", max_queries, 1)
    stream = open_stream(source, pipe="hold", **among(Loading, options))
    graph = DynamicGraph(stream.vertices, stream)
    ORACLES["bis"](graph).answer(Plan([]))  # It refuses a stream that deletes absent edges.
    trials = [
        t for t in _trials(base, list(algorithms), oracles or {}, graph) if t.settings.task in tasks
    ]

    measured = []
    for done, trial in enumerate(trials):
        if on_trial:
            on_trial(
                f"{trial.settings.task} {trial.oracle} {trial.algorithm.method}", done, len(trials)
            )
        measured.append((trial, _measure(trial, graph, seeds, max_queries, threads)))
    rows = [row for trial, row in measured if not trial.in_sweep] + list(
        _refusals(tasks, base.epsilon)
    )
    listings = [row for row in rows if (row.task, row.oracle, row.method) == _LISTING]
    if not listings:
        trial = _Trial(*resolve(attrs.evolve(base, task="edges", method="search")), "bis")
        listings = [_measure(trial, graph, 1, max_queries, threads)]
    return Comparison(
        listing=listings[0].queries,
        source=stream.source.name,
        vertices=graph.vertices,
        edges=graph.edge_count(),
        components=graph.component_count(),
        pairs=pair_count(graph.vertices),
        seeds=seeds,
        epsilon=base.epsilon,
        delta=base.delta,
        k=k,
        rows=sorted(rows, key=lambda row: TASKS.index(row.task)),
        sweep=[row for trial, row in measured if trial.in_sweep and not row.reason],
    )


def _trials(
    base: Settings,
    extra: list[Algorithm],
    oracles: Mapping[str, OracleBuilder],
    graph: DynamicGraph,
) -> Iterator[_Trial]:
    # A question about one pair is the same in every model, so the baselines run once.
    built_in = [a for a in ALGORITHMS if a.oracle == "bis" or not a.method.endswith("pairs")]
    models = {name: build(graph.edges(), graph.vertices).model for name, build in oracles.items()}
    for algorithm in built_in + extra:
        if algorithm.task not in TASKS or algorithm.oracle not in MODELS:
            raise InputError(f"the algorithm {algorithm.method!r} has an unknown task or oracle")
        settings = attrs.evolve(base, task=algorithm.task, oracle=algorithm.oracle)
        yield _Trial(algorithm, settings, algorithm.oracle)
        if algorithm.method in ("paper", "all-pairs"):  # These do not depend on epsilon.
            continue
        for name in (name for name, model in models.items() if model == algorithm.oracle):
            yield _Trial(algorithm, settings, name, oracles[name])
        for looser in (base.epsilon * factor for factor in _SWEEP if algorithm.task == "count"):
            if looser < 1:
                swept = attrs.evolve(settings, epsilon=looser)
                yield _Trial(algorithm, swept, algorithm.oracle, in_sweep=True)


def _refusals(tasks: list[str], epsilon: float) -> Iterator[Row]:
    pairings = [(o, m) for o in MODELS for m in ("tuned", "adaptive", "paper")]
    for task in (task for task in tasks if task != "edges"):
        reasons = {
            (oracle, method): why_not(task, oracle, method)
            for oracle, method in [*pairings, ("bis", "sampled-pairs")]
            if lookup(task, oracle, method) is None
        }
        if task == "components":
            reasons |= {(oracle, "one-round"): ONE_ROUND_CONNECTIVITY for oracle in ("bis", "or")}
        for (oracle, method), reason in reasons.items():
            yield Row(task=task, oracle=oracle, method=method, epsilon=epsilon, reason=reason)


class _MeteredReplay(StreamReplay):
    largest_sketch = 0

    def respond(self, plan: Plan) -> Answers:
        self.largest_sketch = max(self.largest_sketch, plan.sketch_bytes)
        return super().respond(plan)


def _measure(
    trial: _Trial, graph: DynamicGraph, seeds: int, max_queries: int, threads: int | None
) -> Row:
    algorithm, settings, edges = trial.algorithm, trial.settings, graph.edges()
    row = Row(
        task=settings.task, oracle=trial.oracle, method=algorithm.method, epsilon=settings.epsilon
    )
    as_sketch = algorithm.streams and trial.build is None
    outcomes, seconds, costs = [], [], []
    for seed in range(settings.seed, settings.seed + seeds):
        replay = _MeteredReplay(open_stream(edges, graph.vertices), threads)
        if trial.build:
            oracle = trial.build(edges, graph.vertices)
        else:
            oracle = ORACLES[algorithm.oracle](replay if as_sketch else graph, threads=threads)
        oracle.max_queries = max_queries // (1 if as_sketch else _WRITTEN_OUT_COST)
        start = time.perf_counter()
        try:
            outcomes.append(solve(algorithm, oracle, attrs.evolve(settings, seed=seed)))
        except BudgetError as error:
            return attrs.evolve(row, reason=f"too costly for this graph: {error} (--max-queries)")
        except TooLargeError as error:
            return attrs.evolve(row, reason=f"too costly for this graph: {error}")
        seconds.append(time.perf_counter() - start)
        costs.append((oracle.queries, oracle.rounds, oracle.passes, replay.largest_sketch))
    queries, rounds, passes, size = (round(statistics.mean(x)) for x in zip(*costs, strict=True))
    return attrs.evolve(
        row,
        queries=queries,
        rounds=rounds,
        passes=passes if as_sketch else None,
        sketch_bytes=size if as_sketch else None,
        seconds=statistics.median(seconds),
        error=error_of(settings.task, outcomes, graph),
    )
