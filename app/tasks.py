"""The three tasks as functions, and the exact figures to hold them against."""

from typing import Any, Unpack, cast

from .algorithms.paper import PaperConstants
from .algorithms.paper.edge_estimator import require_listable
from .catalog import Algorithm, resolve
from .oracles.adapters import ORACLES
from .oracles.counting import thread_count
from .oracles.plan import Plan
from .oracles.protocol import Oracle
from .results import ComponentsResult, CountResult, Info, Result, SampleResult, result_of
from .settings import Settings, checked_settings, default_oracle
from .sketches.counters import StreamReplay
from .streams.errors import InputError, excerpt, warn
from .streams.graph import DynamicGraph
from .streams.source import ReadArguments, ReadOptions
from .streams.stream import EdgeStream, PipePolicy, open_source, open_stream
from .streams.vertices import HashedLabels, VertexSet, vertex_set


class RunArguments(ReadArguments, total=False):
    #: "sketch" answers by passes over the stream, and "graph" from the graph in memory.
    via: str | None
    threads: int | None


def count_edges(
    source: Any,
    *,
    epsilon: float = 0.1,
    delta: float = 0.05,
    oracle: str | None = None,
    method: str = "tuned",
    seed: int = 0,
    vertices: Any = None,
    edges: tuple[int, int] | str | None = None,
    constants: PaperConstants | None = None,
    **options: Unpack[RunArguments],
) -> CountResult:
    """Estimate the number of edges, within 1 +- `epsilon` except with chance `delta`.

    `oracle` is "bis" unless `source` is itself an oracle. `edges` is a range known to hold
    the answer, which saves queries.
    """
    settings = checked_settings(
        "count",
        oracle=_model(source, oracle, "bis"),
        method=method,
        epsilon=epsilon,
        delta=delta,
        seed=seed,
        edges=edges,
        constants=constants,
    )
    return cast(CountResult, run(source, settings, vertices, **options))


def sample_edges(
    source: Any,
    k: int,
    *,
    epsilon: float = 0.1,
    delta: float = 0.05,
    oracle: str | None = None,
    method: str = "tuned",
    seed: int = 0,
    vertices: Any = None,
    constants: PaperConstants | None = None,
    **options: Unpack[RunArguments],
) -> SampleResult:
    """Draw `k` edges with replacement, within total variation `epsilon` of uniform."""
    settings = checked_settings(
        "sample",
        oracle=_model(source, oracle, "bis"),
        method=method,
        epsilon=epsilon,
        delta=delta,
        k=k,
        seed=seed,
        constants=constants,
    )
    return cast(SampleResult, run(source, settings, vertices, **options))


def connected_components(
    source: Any,
    *,
    delta: float = 0.05,
    oracle: str | None = None,
    method: str = "tuned",
    seed: int = 0,
    vertices: Any = None,
    constants: PaperConstants | None = None,
    **options: Unpack[RunArguments],
) -> ComponentsResult:
    """Find the components: in one pass with "linear" (the default), in two with "bis" or "or".

    Vertices are joined only on proof. Check `certified` before trusting that no more should be.
    """
    model = _model(source, oracle, default_oracle("components", method))
    settings = checked_settings(
        "components", oracle=model, method=method, delta=delta, seed=seed, constants=constants
    )
    return cast(ComponentsResult, run(source, settings, vertices, **options))


def info(source: Any, *, vertices: Any = None, **options: Unpack[ReadArguments]) -> Info:
    """Exact figures, with the graph in memory."""
    stream = open_stream(source, vertices, pipe="hold", **options)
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


def _model(source: Any, oracle: str | None, default: str) -> str:
    if oracle is not None:
        return oracle
    return source.model if isinstance(source, Oracle) else default


def run(
    source: Any,
    settings: Settings,
    vertices: Any = None,
    *,
    via: str | None = None,
    threads: int | None = None,
    **reading: Any,
) -> Result:
    algorithm, settings = resolve(settings)
    if isinstance(source, Oracle):
        if vertices is not None and vertex_set(vertices) != source.vertex_set:
            raise InputError(f"the oracle's vertices are {source.vertex_set.describe()}")
        ReadOptions(**reading)
        oracle, passes = source, source.passes
    else:
        passes = source.passes if isinstance(source, EdgeStream) else 0
        oracle = _oracle_over(source, algorithm, vertices, via, threads, reading)
    check_vertices(settings, oracle.vertex_set)
    queries, rounds = oracle.queries, oracle.rounds
    outcome = algorithm.run(oracle, settings)
    if not oracle.rounds and not isinstance(source, Oracle):
        oracle.answer(Plan([]))  # Nothing was asked, but bad input still matters.
    cost = oracle.queries - queries, oracle.rounds - rounds, oracle.passes - passes
    return warned(result_of(outcome, settings, oracle.vertex_set, cost))


def warned(result: Result) -> Result:
    if isinstance(result, CountResult) and result.contradicted:
        warn("the answers contradict the range given as --edges; widen it, or leave it out")
    if isinstance(result, ComponentsResult) and not result.certified:
        warn("NOT CERTIFIED: some components may be joined by unseen edges; try another --seed")
    return result


def check_vertices(settings: Settings, vertices: VertexSet) -> None:
    if isinstance(vertices, HashedLabels) and settings.task != "count":
        raise InputError("hashed labels cannot be read back, so they serve only for counting")
    if settings.method == "paper":
        require_listable(vertices.size)


def pipe_policy(task: str) -> PipePolicy:
    return "hash" if task == "count" else "refuse"


def _oracle_over(
    source: Any,
    algorithm: Algorithm,
    vertices: Any,
    via: str | None,
    threads: int | None,
    reading: dict[str, Any],
) -> Oracle:
    threads = thread_count(threads)
    if via not in (None, "sketch", "graph"):
        raise InputError(f"unknown via {excerpt(via)}; choose sketch or graph")
    if via == "sketch" and not algorithm.streams:
        raise InputError("this method takes many rounds, each a pass; use --via graph")
    if not isinstance(source, EdgeStream):
        source = open_source(source, ReadOptions(threads=threads, **reading))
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
    return ORACLES[algorithm.oracle](StreamReplay(stream, threads))
