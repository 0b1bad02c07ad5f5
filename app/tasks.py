"""The four tasks as functions, and the exact figures to hold them against."""

from collections.abc import Callable
from typing import Any, Unpack, cast

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.algorithms.outcomes import AnyOutcome, Interrupted
from bisketch.algorithms.settings import Watch, checked_settings, default_oracle
from bisketch.algorithms.solving import solve
from bisketch.core.checks import whole
from bisketch.core.errors import InputError, excerpt, warn
from bisketch.core.options import (
    ComponentsOptions,
    CountOptions,
    EdgesOptions,
    Loading,
    Reading,
    SampleOptions,
    among,
    spelled_out,
)
from bisketch.core.threads import thread_count
from bisketch.oracles.models.adapters import ORACLES
from bisketch.oracles.plan import Plan
from bisketch.oracles.protocol import Oracle
from bisketch.sketches.holding.forms import checked_form
from bisketch.sketches.holding.stream_replay import StreamReplay
from bisketch.streams.opening.given_vertices import vertex_set
from bisketch.streams.options import ReadOptions
from bisketch.streams.stream import EdgeStream, open_source, open_stream
from bisketch.streams.updates.graph import DynamicGraph
from bisketch.zoo.builtin import resolve
from bisketch.zoo.requirements import check_vertices, pipe_policy, warn_of_ignored
from bisketch.zoo.results import (
    ComponentsResult,
    CountResult,
    EdgesResult,
    Info,
    Result,
    SampleResult,
    result_of,
    warned,
)


@spelled_out
def count_edges(source: Any, **options: Unpack[CountOptions]) -> CountResult:
    """Estimate the number of edges, within 1 +- `epsilon` except with chance `delta`.

    The guarantee is calibrated. The default method asks one round: 3.8 million BIS queries at
    2^20 vertices, or 7,534 OR queries. `method="search"` asks about 10,000 BIS queries in a few
    hundred rounds. `oracle` is "bis" unless `source` is itself an oracle.
    `edges` is a range known to hold the answer, which saves queries.

    >>> count_edges([(1, 2), (2, 3), (2, 1)]).estimate
    2.0
    """
    return cast(CountResult, run("count", source, **options))


@spelled_out
def sample_edges(source: Any, k: int, **options: Unpack[SampleOptions]) -> SampleResult:
    """Draw `k` edges with replacement, within total variation `epsilon` of uniform.

    With `certain`, each draw is proved to be an edge. The default method asks one round: for
    100 draws at 2^20 vertices, 52 million BIS queries or 240,000 OR queries.
    `method="search"` asks about 30 a draw, in many rounds.

    >>> sample_edges([("ann", "bob")], 2).edges
    [('ann', 'bob'), ('ann', 'bob')]
    """
    return cast(SampleResult, run("sample", source, k=k, **options))


@spelled_out
def connected_components(source: Any, **options: Unpack[ComponentsOptions]) -> ComponentsResult:
    """Find the components: in one pass with "linear" (the default), in two with "bis" or "or".

    Vertices are joined only on proof. Check `certified` before trusting that no more should be.
    Either way it takes about a thousand queries a vertex. `method="search"` takes under
    log2 n + 3, in many rounds.

    >>> connected_components([(1, 2), (3, 4)]).labels
    {1: 0, 2: 0, 3: 1, 4: 1}
    """
    return cast(ComponentsResult, run("components", source, **options))


@spelled_out
def list_edges(source: Any, **options: Unpack[EdgesOptions]) -> EdgesResult:
    """List every edge, and with `complete` prove that none is left.

    It is a search of many rounds. It takes about log2(pairs / edges) + 1.5 queries an edge, which
    is the least that an average graph allows.

    >>> list_edges([(2, 1), (3, 4)], oracle="is").edges
    [(1, 2), (3, 4)]
    """
    return cast(EdgesResult, run("edges", source, **options))


@spelled_out
def info(source: Any, **options: Unpack[Loading]) -> Info:
    """Exact figures. It asks no queries, and holds the graph in memory at 16 bytes an edge.

    >>> info([(1, 2), (2, 1), (3, 4)]).edges
    2
    """
    stream = open_stream(source, pipe="hold", **options)
    graph = DynamicGraph(stream.vertices, stream)
    if len(overdrawn := graph.overdrawn_edges()):
        u, v = map(excerpt, stream.vertex_set.labels(overdrawn[0]))
        warn(
            f"{stream.source.name} deletes {len(overdrawn):,} absent edge(s), such as {u} - {v}; "
            "they count as absent. `replay --check` names the first"
        )
    return Info(
        vertices=graph.vertices,
        edges=graph.edge_count(),
        components=graph.component_count(),
        updates=graph.updates,
        deletions=graph.deletions,
        self_loops=graph.self_loops,
        format=stream.source.format,
    )


def run(
    task: str, source: Any, report: Callable[[int, str], None] | None = None, **options: Any
) -> Result:
    """`options` are those of the task's function, and `report` follows a search."""
    if options.get("oracle") is None:
        usual = default_oracle(task, options.get("method"))
        options["oracle"] = source.model if isinstance(source, Oracle) else usual
    algorithm, settings = resolve(checked_settings(task, **options))
    warn_of_ignored(settings, options)
    if (budget := options.get("max_queries")) is not None:
        budget = whole("max_queries", budget, 0)
    settings = attrs.evolve(settings, watch=Watch(budget, report))
    if isinstance(source, Oracle):
        vertices = options.get("vertices")
        if vertices is not None and vertex_set(vertices) != source.vertex_set:
            raise InputError(f"the oracle's vertices are {source.vertex_set.describe()}")
        oracle, passes = source, source.passes
    else:
        passes = source.passes if isinstance(source, EdgeStream) else 0
        oracle = _oracle_over(source, algorithm, options)
    check_vertices(settings, oracle.vertex_set)
    queries, rounds = oracle.queries, oracle.rounds

    def finished(outcome: AnyOutcome) -> Result:
        cost = oracle.queries - queries, oracle.rounds - rounds, oracle.passes - passes
        is_doubted = oracle.is_black_box or bool(oracle.false_yes or oracle.false_no)
        return warned(result_of(outcome, settings, oracle.vertex_set, cost), is_doubted)

    try:
        outcome = solve(algorithm, oracle, settings)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.known)) from None
    if not oracle.rounds and not isinstance(source, Oracle):
        oracle.answer(Plan([]))  # Nothing was asked, but bad input still matters.
    return finished(outcome)


def _oracle_over(source: Any, algorithm: Algorithm, options: dict[str, Any]) -> Oracle:
    vertices, via = options.get("vertices"), options.get("via")
    threads = thread_count(options.get("threads"))
    form = checked_form(options.get("form"))
    if via not in (None, "sketch", "graph"):
        raise InputError(f"unknown via {excerpt(via)}; choose sketch or graph")
    if via == "sketch" and not algorithm.streams:
        raise InputError("this method takes many rounds, each a pass; use --via graph")
    if not isinstance(source, EdgeStream):
        source = open_source(source, ReadOptions(threads=threads, **among(Reading, options)))
    inner = source.source if isinstance(source, EdgeStream) else source
    if via == "graph" or not algorithm.streams:
        # A pipe is hashed whenever the sketch would hash it, so that both give one result.
        as_sketch = algorithm.task == "count" and not algorithm.is_adaptive
        stream = open_stream(source, vertices, pipe="hash" if as_sketch else "hold")
        return ORACLES[algorithm.oracle](stream, threads=threads)
    if algorithm.is_adaptive and not inner.replayable:
        other = "--oracle linear" if algorithm.task == "components" else "--method tuned"
        raise InputError(
            f"this method needs two passes, and {inner.name} can be read only once. Use {other}, "
            "which needs one pass, or save the stream to a file, or hold it with --via graph"
        )
    stream = open_stream(source, vertices, pipe=pipe_policy(algorithm.task))
    return ORACLES[algorithm.oracle](StreamReplay(stream, threads, form))
