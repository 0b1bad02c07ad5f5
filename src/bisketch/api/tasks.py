"""The tasks as functions, and the exact figures to hold them against."""

from typing import Any, Literal, Unpack, cast, overload

from bisketch.api.dispatch import perform
from bisketch.core.options import (
    ComponentsOptions,
    CountOptions,
    EdgesOptions,
    Loading,
    RunOptions,
    SampleOptions,
)
from bisketch.core.options.declare import with_options
from bisketch.streams.exact import exact_graph
from bisketch.streams.stream import open_stream
from bisketch.zoo.results import (
    ComponentsResult,
    CountResult,
    EdgesResult,
    Info,
    Result,
    SampleResult,
)
from bisketch.zoo.tasks.bipartite import BipartiteResult
from bisketch.zoo.tasks.changes import ChangesResult
from bisketch.zoo.tasks.degrees import DegreesResult
from bisketch.zoo.tasks.edge_connectivity import ConnectivityResult


@overload
def run(
    task: Literal["count"], source: Any = None, **options: Unpack[RunOptions]
) -> CountResult: ...
@overload
def run(
    task: Literal["sample"], source: Any = None, **options: Unpack[RunOptions]
) -> SampleResult: ...
@overload
def run(
    task: Literal["components"], source: Any = None, **options: Unpack[RunOptions]
) -> ComponentsResult: ...
@overload
def run(
    task: Literal["edges"], source: Any = None, **options: Unpack[RunOptions]
) -> EdgesResult: ...
@overload
def run(
    task: Literal["degrees", "hubs"], source: Any = None, **options: Unpack[RunOptions]
) -> DegreesResult: ...
@overload
def run(
    task: Literal["bipartite"], source: Any = None, **options: Unpack[RunOptions]
) -> BipartiteResult: ...
@overload
def run(
    task: Literal["edge-connectivity"], source: Any = None, **options: Unpack[RunOptions]
) -> ConnectivityResult: ...
@overload
def run(
    task: Literal["changes"], source: Any = None, **options: Unpack[RunOptions]
) -> ChangesResult: ...
@overload
def run(task: str, source: Any = None, **options: Unpack[RunOptions]) -> Result: ...
@with_options
def run(task: str, source: Any = None, **options: Unpack[RunOptions]) -> Result:
    """Run any registered task. What a plug-in's own task returns is in the result's `value`.

    Parameters
    ----------
    task
        The name of a task, such as "count", "sample" or "components".
    source
        A path, "-" for standard input, rows (u, v) or (u, v, delta), an array, a data frame,
        a NetworkX or igraph graph, a sparse matrix, or an oracle. A function that tests sets of
        labels is a source too, with `oracle` and `vertices`.

    Examples
    --------
    >>> run("degrees", [("ann", "bob"), ("bob", "cy")], of=["bob"]).degrees
    {'bob': 2.0}
    >>> run("bipartite", [(1, 2), (2, 3), (1, 3)]).bipartite
    False
    """
    return perform(task, source, options)


@with_options
def count_edges(source: Any = None, **options: Unpack[CountOptions]) -> CountResult:
    """Estimate the number of edges, within 1 +- `epsilon` except with chance `delta`.

    The guarantee is calibrated. The default method asks one round: 3.8 million BIS queries at
    2^20 vertices, or 7,534 OR queries. `rounds=R` picks the cheapest method within R rounds:
    under a million BIS queries in one, and about 10,000 in a few hundred. `oracle` is "bis"
    unless `source` is itself an oracle. `edges` is a range known to hold the answer.

    Parameters
    ----------
    source
        A path, "-" for standard input, rows (u, v) or (u, v, delta), an array, a data frame,
        a NetworkX or igraph graph, a sparse matrix, or an oracle. A function that tests sets of
        labels is a source too, with `oracle` and `vertices`.

    Examples
    --------
    >>> count_edges([(1, 2), (2, 3), (2, 1)]).estimate
    2.0
    """
    return cast(CountResult, perform("count", source, options))


@with_options
def sample_edges(
    source: Any = None, k: int = 100, **options: Unpack[SampleOptions]
) -> SampleResult:
    """Draw `k` edges with replacement, within total variation `epsilon` of uniform.

    With `certain`, each draw is proved to be an edge. The default method asks one round: for
    100 draws at 2^20 vertices, 52 million BIS queries or 240,000 OR queries.
    `method="splitting"` asks about 30,000 in five rounds, and `method="search"` about 30 a draw
    in many.

    Parameters
    ----------
    source
        A path, "-" for standard input, rows (u, v) or (u, v, delta), an array, a data frame,
        a NetworkX or igraph graph, a sparse matrix, or an oracle. A function that tests sets of
        labels is a source too, with `oracle` and `vertices`.
    k
        How many edges to draw.

    Examples
    --------
    >>> sample_edges([("ann", "bob")], 2).edges
    [('ann', 'bob'), ('ann', 'bob')]
    """
    return cast(SampleResult, perform("sample", source, {**options, "k": k}))


@with_options
def connected_components(
    source: Any = None, **options: Unpack[ComponentsOptions]
) -> ComponentsResult:
    """Find the components: in one pass with "linear" (the default), in two with "bis" or "or".

    Vertices are joined only on proof. Check `certified` before trusting that no more should be.
    Either way it takes about a thousand queries a vertex. `method="search"` takes under
    log2 n + 3, in many rounds.

    Parameters
    ----------
    source
        A path, "-" for standard input, rows (u, v) or (u, v, delta), an array, a data frame,
        a NetworkX or igraph graph, a sparse matrix, or an oracle. A function that tests sets of
        labels is a source too, with `oracle` and `vertices`.

    Examples
    --------
    >>> connected_components([(1, 2), (3, 4)]).labels
    {1: 0, 2: 0, 3: 1, 4: 1}
    """
    return cast(ComponentsResult, perform("components", source, options))


@with_options
def list_edges(source: Any = None, **options: Unpack[EdgesOptions]) -> EdgesResult:
    """List every edge, and with `complete` prove that none is left.

    It is a search of many rounds. It takes about log2(pairs / edges) + 1.5 queries an edge, which
    is the least that an average graph allows. `method="pooled"` takes one to three rounds.

    Parameters
    ----------
    source
        A path, "-" for standard input, rows (u, v) or (u, v, delta), an array, a data frame,
        a NetworkX or igraph graph, a sparse matrix, or an oracle. A function that tests sets of
        labels is a source too, with `oracle` and `vertices`.

    Examples
    --------
    >>> list_edges([(2, 1), (3, 4)], oracle="is").edges
    [(1, 2), (3, 4)]
    """
    return cast(EdgesResult, perform("edges", source, options))


@with_options
def info(source: Any = None, **options: Unpack[Loading]) -> Info:
    """Count the vertices, edges and components exactly.

    It asks no queries, and holds the graph in memory at 16 bytes an edge.

    Parameters
    ----------
    source
        A path or several, "-" for standard input, rows (u, v) or (u, v, delta), an array, data
        frames, a NetworkX or igraph graph, or a sparse matrix.

    Examples
    --------
    >>> info([(1, 2), (2, 1), (3, 4)]).edges
    2
    """
    stream = open_stream(source, pipe="hold", **options)
    graph = exact_graph(stream)
    return Info(
        vertices=graph.vertices,
        edges=graph.edge_count(),
        components=graph.component_count(),
        updates=graph.updates,
        deletions=graph.deletions,
        self_loops=graph.self_loops,
        format=stream.source.format,
        reading=stream.how_read,
    )
