"""Answer blocks by counting the edges that each query covers."""

from typing import Any, Protocol, cast, runtime_checkable

import numpy as np

from bisketch.core.errors import AbsentEdgeError, excerpt
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.core.ranges import expand_ranges
from bisketch.core.threads import THREADED_ROWS, map_threads, thread_count
from bisketch.oracles.blocks.cuts import HeldSums, held_answer_bytes, is_lazy
from bisketch.oracles.blocks.spans import ArcIndex, Spans
from bisketch.oracles.plan import Answers, Block, Plan
from bisketch.streams.updates.batch import MAX_DELTA, Batch, endpoints
from bisketch.streams.updates.graph import DynamicGraph, Graph
from bisketch.streams.vertices.sets import VertexSet


@runtime_checkable
class Responder(Protocol):
    """Whatever holds the edges behind an oracle."""

    vertex_set: VertexSet

    @property
    def passes(self) -> int: ...

    def respond(self, plan: Plan) -> Answers: ...


class GraphResponder:
    """Answers from the exact graph in memory, one block at a time."""

    def __init__(
        self, graph: DynamicGraph, vertex_set: VertexSet, passes: int, threads: int | None
    ) -> None:
        self.vertex_set = vertex_set
        self.passes = passes
        self._graph = graph
        self._threads = thread_count(threads)
        self._keys: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("vertex_set", "passes", "_graph", "_threads")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _keys=None)

    def _refresh(self) -> None:
        """Follow the graph, which its owner may change between rounds."""
        keys, counts = self._graph.multiplicities()
        if keys is self._keys:
            return
        if len(overdrawn := self._graph.overdrawn_edges()):
            u, v = map(excerpt, self.vertex_set.labels(overdrawn[0]))
            raise AbsentEdgeError(f"the stream deletes the absent edge {u} - {v}")
        self._keys, self._counts = keys, counts
        self._present = Batch(*endpoints(keys), np.ones(len(keys), np.int32))
        self._arcs = ArcIndex(self._present)
        self._frozen: Graph | None = None

    def graph(self) -> Graph:
        self._refresh()
        self._frozen = self._frozen or self._graph.frozen()
        return self._frozen

    def respond(self, plan: Plan) -> Answers:
        self._refresh()
        threads = self._threads if len(self._present) >= THREADED_ROWS else 1
        require_memory(held_answer_bytes(plan, threads), f"a plan of {plan.queries:,} queries")
        return map_threads(self._answer, plan.blocks, threads)

    def _answer(self, block: Block) -> Array:
        if isinstance(block, Spans):
            return self._arcs.answer(block)
        if is_lazy(block):
            return cast(Array, HeldSums(block, *self._graph.multiplicities()))
        rows = self._rows_from(block.touched())
        edges, counters = self._present[rows], block.new_counters()
        if not block.numeric:
            block.add(counters, edges)
            return counters.astype(bool)
        remaining = self._counts[rows]
        while remaining.any():
            step = np.minimum(remaining, MAX_DELTA)
            block.add(counters, Batch(edges.u, edges.v, step))
            remaining = remaining - step
        return counters

    def _rows_from(self, vertices: Array | None) -> slice | Array:
        """The edges whose lower endpoint is one of `vertices`."""
        if vertices is None:
            return slice(None)
        bounds = [np.searchsorted(self._present.u, vertices, side) for side in ("left", "right")]
        return expand_ranges(np.column_stack(bounds))[1]
