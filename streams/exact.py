"""A stream's exact graph, with a warning if the stream deletes an edge that is absent."""

from contextlib import suppress

from bisketch.core.errors import TooLargeError, excerpt, warn
from bisketch.streams.events.directions import FOLLOWED_IN_FULL, followed_rows
from bisketch.streams.events.events import Events
from bisketch.streams.events.live_edges import LiveEdges
from bisketch.streams.stream import EdgeStream
from bisketch.streams.strictness import refusing_warnings
from bisketch.streams.updates.batch import Batch, endpoints
from bisketch.streams.updates.graph import DynamicGraph


def exact_graph(stream: EdgeStream) -> DynamicGraph:
    graph, source = DynamicGraph(stream.vertices), stream.source
    # Sums show an edge that ends below 0. One that only dips below needs each update in its order.
    followed: LiveEdges | None = None
    for batch in stream:
        # Up to a moment, a file's rows may come in any order, so only their sums can tell.
        is_in_order = batch.time is None or not (source.survey or (1,))[0]
        if is_in_order and (followed or batch.delta.min(initial=0) < 0):
            in_full = max(FOLLOWED_IN_FULL - graph.updates, 0)
            with suppress(TooLargeError):
                if followed is None:
                    followed, (keys, counts) = LiveEdges(source.name, False), graph.multiplicities()
                    _follow(
                        followed,
                        Batch(*endpoints(keys), counts.clip(max=2**31 - 1)),
                        in_full and len(keys),
                    )
                _follow(followed, batch, in_full)
        graph.apply(batch)
    overdrawn, dipped = graph.overdrawn_edges(), followed and followed.absent_edge
    if dipped or len(overdrawn):
        ends = overdrawn[:1].T if len(overdrawn) else dipped or ()
        u, v = (excerpt(stream.vertex_set.labels(end)[0]) for end in ends)
        count = (
            f"{len(overdrawn):,} absent edge(s), such as" if len(overdrawn) else "the absent edge"
        )
        with refusing_warnings(source.reading.strict):
            warn(
                f"{source.name} deletes {count} {u} - {v}, which cancels a later insertion. If its "
                "edges are a set, give --repeats ignore; `replay --check` names the first such line"
            )
    return graph


def _follow(followed: LiveEdges, batch: Batch, in_full: int) -> None:
    rows = followed_rows(batch.u, batch.v, in_full)
    followed.updates(Events(batch.u[rows], batch.v[rows], batch.delta[rows]))
