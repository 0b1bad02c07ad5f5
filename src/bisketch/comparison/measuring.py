"""`compare`: a sweep at one point, with its runs averaged."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Unpack

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Algorithm
from bisketch.comparison.curves import grouped
from bisketch.comparison.jobs import OracleBuilder
from bisketch.comparison.page.notebook import embed_page
from bisketch.comparison.page.report import comparison_page
from bisketch.comparison.planning import BASELINE_MODEL, Pairing, jobs_for, pairings
from bisketch.comparison.rows import ComparisonRecord, Row, Run
from bisketch.comparison.subjects import Subject, load
from bisketch.comparison.sweeping import MOST_QUERIES
from bisketch.comparison.verdicts import is_settled, with_verdicts
from bisketch.comparison.workers import run_all
from bisketch.core.errors import InputError
from bisketch.core.options import CompareOptions
from bisketch.core.options.checks import whole
from bisketch.core.options.declare import with_options
from bisketch.oracles.blocks.pairs import pair_count
from bisketch.oracles.queries import MODELS, model_name
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import checked_settings
from bisketch.zoo.choice.methods import methods_of, own_algorithms, why_not

#: Counts are also run at these multiples of epsilon, to trace error against queries.
_LOOSER = (2, 4)
_LISTING = Pairing("edges", "bis", "search")
_WITHOUT_EPSILON = ("paper", "all-pairs")
#: A user may expect these of any model, so a row says why one is absent.
_EXPECTED = ("tuned", "adaptive", "paper")


@attrs.frozen(kw_only=True, slots=False)
class Comparison(ComparisonRecord):
    """The result of `compare`. In a notebook it shows its page.

    Attributes
    ----------
    rows
        A `Row` for each task, model and method, with its means over the seeds.
    runs
        Each `Run` behind those rows.
    source
        The name of the graph.
    vertices, edges, components, pairs
        The graph's exact figures.
    seeds
        The most seeds that a method was run with.
    epsilon, delta, k
        The options that the methods were given.
    sweep
        The rows of further counts at looser epsilons.
    listing
        The BIS queries that list every edge, unless that was too costly.
    """

    def to_html(self) -> str:
        """One self-contained page. It needs the `plot` extra."""
        return comparison_page(self)

    def _repr_html_(self) -> str | None:
        return embed_page(self.to_html)


@with_options
def compare(
    source: Any,
    *,
    seeds: int = 3,
    k: int = 300,
    tasks: Iterable[str] | None = None,
    max_queries: int = MOST_QUERIES,
    algorithms: Iterable[Algorithm] = (),
    oracles: Mapping[str, OracleBuilder] | None = None,
    on_trial: Callable[[str, int, int], None] | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Measure every registered pairing on `source`, which is held in memory.

    Parameters
    ----------
    source
        A path or several, "-" for standard input, rows (u, v) or (u, v, delta), an array, data
        frames, a NetworkX or igraph graph, or a sparse matrix.
    seeds
        How often to run each method. From 10 on, it stops once its `verdict` is settled.
    k
        How many edges a sample draws.
    tasks
        The names of the tasks to run; all of them if unset.
    max_queries
        A run stops at so many queries, or at a fiftieth of that if they are written out.
    algorithms
        Further algorithms, which need not be registered.
    oracles
        A dict from a name to `build(edges, vertices)`, whose oracle runs its model's algorithms.
    on_trial
        `on_trial(name, done, total)` is told of the progress.

    Examples
    --------
    >>> found = compare([(0, 1), (1, 2)], tasks=["count"], seeds=1, max_queries=1000)
    >>> min(row.queries for row in found.rows if row.queries)
    3
    """
    names = [
        registry.task_named(x).name.lower() for x in (registry.tasks() if tasks is None else tasks)
    ]
    base = checked_settings("sample", k=k, **options)
    seeds, cap = whole("seeds", seeds, 1), whole("max_queries", max_queries, 1)
    subject = source if isinstance(source, Subject) else load(source, options)
    chosen = _chosen(names, list(algorithms), oracles or {}, subject)
    # The page traces error against queries for counts, whose error is one plain number.
    counts = [
        x for x in chosen if x.task == "count" and x.method not in _WITHOUT_EPSILON and not x.build
    ]
    points = [([x], base.epsilon, seeds) for x in chosen]
    if _LISTING not in chosen:
        points.append(([_LISTING], base.epsilon, 1))
    points += [
        ([x], base.epsilon * f, seeds) for f in _LOOSER if base.epsilon * f < 1 for x in counts
    ]
    runs: list[Run] = []
    for done, (pairing, epsilon, repeats) in enumerate(points):
        if on_trial:
            on_trial(f"{pairing[0].task} {pairing[0].model} {pairing[0].method}", done, len(points))
        given = {**options, "k": k if pairing[0].task == base.task else None}
        numbers = range(base.seed, base.seed + repeats)
        jobs = list(jobs_for(subject, pairing, {"epsilon": epsilon}, numbers, cap, given))
        made: list[Run] = []
        for run in run_all([jobs], 1, options.get("threads")):
            made.append(run)
            if run.reason or is_settled(made):
                break
        runs += with_verdicts(made)
    rows = [_mean(group) for group in grouped(runs, "task", "oracle", "method", "value").values()]
    listing = next(x for x in rows if (x.task, x.oracle, x.method) == attrs.astuple(_LISTING)[:3])
    usual = [row for row in rows if row.epsilon == base.epsilon and row.task in names]
    absent = [row for task in names for row in _absent(task, usual, chosen, base.epsilon)]
    graph = subject.graph()
    return Comparison(
        listing=listing.queries,
        source=subject.name,
        vertices=graph.vertices,
        edges=graph.edge_count(),
        components=graph.component_count(),
        pairs=pair_count(graph.vertices),
        seeds=seeds,
        epsilon=base.epsilon,
        delta=base.delta,
        k=k,
        rows=sorted(usual + absent, key=lambda row: names.index(row.task)),
        sweep=[row for row in rows if row.epsilon != base.epsilon and not row.reason],
        runs=[run for run in runs if run.task in names],
    )


def _chosen(
    tasks: list[str], extra: list[Algorithm], oracles: Mapping[str, OracleBuilder], subject: Subject
) -> list[Pairing]:
    chosen = [pairing for task in tasks for pairing in pairings(task)]
    for algorithm in extra:
        task, model = algorithm.task.lower(), algorithm.oracle.lower()
        if task not in registry.tasks() or model not in registry.models():
            raise InputError(f"the algorithm {algorithm.method!r} has an unknown task or oracle")
        if task in tasks and (holder := registry.holder_of(algorithm)) is not algorithm:
            name = f"{algorithm.method} (yours)" if holder else algorithm.method
            chosen.append(Pairing(task, model, name, algorithm))
    for name, build in oracles.items():
        model = build(subject.graph().edges(), subject.vertex_set.size).model
        if model not in registry.models():
            raise InputError(
                f"the oracle {name!r} is of the model {model!r}; register that as a Model, or "
                f"choose {', '.join(registry.models())}"
            )
        suited = (x for x in chosen[:] if x.model == model and not x.build)
        chosen += [
            attrs.evolve(x, build=build, name=name)
            for x in suited
            if x.method not in _WITHOUT_EPSILON
        ]
    return chosen


def _mean(runs: list[Run]) -> Row:
    first, reasons = runs[0], [run.reason for run in runs if run.reason]
    row = Row(task=first.task, oracle=first.oracle, method=first.method, epsilon=first.epsilon)
    if reasons:
        return attrs.evolve(row, reason=reasons[0])

    def mean(name: str) -> float:
        return float(np.mean([getattr(run, name) for run in runs]))

    is_sketch = first.sketch_bytes is not None
    return attrs.evolve(
        row,
        queries=round(mean("queries")),
        rounds=round(mean("rounds")),
        passes=round(mean("rounds")) if is_sketch else None,
        sketch_bytes=round(mean("sketch_bytes")) if is_sketch else None,
        seconds=statistics.median(run.seconds or 0 for run in runs),
        error=mean("error"),
        ran=first.ran,
        verdict=first.verdict,
    )


def _absent(task: str, rows: list[Row], chosen: list[Pairing], epsilon: float) -> Iterator[Row]:
    """The rows of methods under their older names, and of those that do not exist."""
    models = {x.name or x.model: x.model for x in chosen}
    present = {(row.oracle, row.method): row for row in rows if row.task == task}
    for (oracle, method), row in present.items():
        for alias in own_algorithms(task, models[oracle]):
            if alias.alias_of == method:
                yield attrs.evolve(row, method=alias.method)
    # Only for the paper's own tasks would a reader miss a method in some model.
    if not any("constants" in x.takes for x in own_algorithms(task)):
        return
    for model in MODELS:
        own, offered = [x.method for x in own_algorithms(task, model)], methods_of(task, model)
        baseline = ["sampled-pairs"] if model == BASELINE_MODEL else []
        for method in (*_EXPECTED, *baseline, "one-round"):
            if method in own or (model, method) in present:
                continue
            if method in offered:
                through = model_name(offered[method].through or "")
                reason: str | None = (
                    f"it is the {through} method, by a reduction; `sweep --oracle` runs it"
                )
            else:
                is_named = method != "one-round"
                reason = (
                    why_not(task, model, method)
                    if is_named
                    else registry.task_named(task).why_not(model, method)
                )
            if reason:
                yield Row(task=task, oracle=model, method=method, epsilon=epsilon, reason=reason)
