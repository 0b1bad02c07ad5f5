"""A stream's exact graph, with a warning if the stream deletes an edge that is absent."""

from collections.abc import Iterator

from bisketch.core.errors import TooLargeError, excerpt, warn

from .events.events import Events
from .events.live_edges import LiveEdges
from .stream import EdgeStream
from .updates.batch import Batch, endpoints
from .updates.graph import DynamicGraph


def exact_graph(stream: EdgeStream) -> DynamicGraph:
    graph, name = DynamicGraph(stream.vertices), stream.source.name
    watch: LiveEdges | None = None
    is_watched, absent = stream.source.reading.repeats != "ignore", None
    for batch in stream:
        # Up to a moment, a file's rows may come in any order, so only their sums can tell.
        is_watched &= batch.time is None or not (stream.source.survey or (1,))[0]
        if is_watched and (watch or batch.delta.min(initial=0) < 0):
            try:
                for rows in _catching_up(graph, batch) if watch is None else [batch]:
                    (watch := watch or LiveEdges(name, False)).updates(
                        Events(rows.u, rows.v, rows.delta)
                    )
                absent = watch and watch.absent_edge
            except TooLargeError:
                is_watched = False
            if absent or not is_watched:
                watch, is_watched = None, False
        graph.apply(batch)
    overdrawn = graph.overdrawn_edges()
    if absent or len(overdrawn):
        u, v = (excerpt(stream.vertex_set.labels(x)[0]) for x in absent or overdrawn[:1].T)
        count = (
            f"{len(overdrawn):,} absent edge(s), such as" if len(overdrawn) else "the absent edge"
        )
        warn(
            f"{name} deletes {count} {u} - {v}, which cancels a later insertion. If its edges are "
            "a set, give --repeats ignore; `replay --check` names the first such line"
        )
    return graph


def _catching_up(graph: DynamicGraph, batch: Batch) -> Iterator[Batch]:
    keys, counts = graph.multiplicities()
    yield Batch(*endpoints(keys), counts.clip(max=2**31 - 1))
    yield batch
