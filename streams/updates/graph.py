"""The exact dynamic graph: ground truth, and what the in-memory oracles consult."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from bisketch.core.errors import InputError
from bisketch.core.hashing import u64
from bisketch.core.jit import Array, kernel
from bisketch.core.pickles import Restorable
from bisketch.core.threads import thread_count
from bisketch.core.union_find import unite
from bisketch.streams.updates.batch import Batch, edge_keys, endpoints
from bisketch.streams.updates.multiplicities import Multiplicities


@attrs.frozen(eq=False, repr=False, slots=False)
class Graph(Restorable):
    """A fixed graph, as a model's `answer` and a task's `truth` see it.

    Parameters
    ----------
    vertices
        The number of vertices.
    edges
        Sorted, distinct rows (u, v) with u < v.
    """

    vertices: int
    edges: Array

    def __repr__(self) -> str:
        values = attrs.asdict(self).items()
        shown = ", ".join(f"{name}={np.asarray(value).tolist()}" for name, value in values)
        return f"{type(self).__name__}({shown})"

    @cached_property
    def batch(self) -> Batch:
        """Each edge, inserted once."""
        return Batch(self.edges[:, 0], self.edges[:, 1], np.ones(len(self.edges), np.int32))

    @cached_property
    def arcs(self) -> Array:
        """Each edge both ways, as sorted keys: the tail in the high half, the head in the low."""
        u, v = self.edges.astype(u64).T
        return np.sort(np.concatenate([u << u64(32) | v, v << u64(32) | u]))

    def arcs_from(self, vertices: Any) -> tuple[Array, Array]:
        """Where each vertex's arcs start and stop."""
        first = np.asarray(vertices, u64) << u64(32)
        last = first | u64(0xFFFFFFFF)
        return np.searchsorted(self.arcs, first), np.searchsorted(self.arcs, last, "right")

    def degrees(self, vertices: Any) -> Array:
        """The number of neighbours of each of some vertices."""
        starts, stops = self.arcs_from(vertices)
        return np.asarray(stops - starts)

    def has_edges(self, pairs: Array) -> Array:
        """Whether each row (u, v) of `pairs` is an edge."""
        u, v = np.reshape(pairs, (-1, 2)).astype(u64).T
        keys = u << u64(32) | v
        return np.searchsorted(self.arcs, keys, "right") > np.searchsorted(self.arcs, keys)


class DynamicGraph:
    """A simple undirected graph on the vertices 0 to `vertices` - 1, changed by batches.

    An edge is present while its net multiplicity is positive. Memory follows the number of
    edges, not of vertices or updates.

    Parameters
    ----------
    vertices
        The number of vertices.
    batches
        Updates to apply at once.
    threads
        How many threads may sort the edges. By default there is one for each core.

    Examples
    --------
    >>> from bisketch.streams import Batch, DynamicGraph
    >>> DynamicGraph(3, [Batch([0, 1, 0], [1, 2, 1], [1, 1, -1])]).edges().tolist()
    [[1, 2]]
    """

    def __init__(
        self, vertices: int, batches: Iterable[Batch] = (), threads: int | None = None
    ) -> None:
        self.vertices = vertices
        self.updates = self.deletions = self.self_loops = 0
        self._table = Multiplicities(threads=thread_count(threads))
        for batch in batches:
            self.apply(batch)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_table"}
        keys, counts = self.multiplicities()
        return state | {"_keys": keys, "_counts": counts, "_pending": [], "_pending_rows": 0}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._table = Multiplicities(state.pop("_keys"), state.pop("_counts"), thread_count(None))
        for batch in state.pop("_pending"):
            self._table.add(batch)
        del state["_pending_rows"]
        vars(self).update(state)

    def apply(self, batch: Batch) -> None:
        """Add a batch of updates."""
        if len(batch) and max(batch.u.max(), batch.v.max()) >= self.vertices:
            raise InputError(f"a vertex lies outside 0 to {self.vertices - 1}")
        self.updates += len(batch)
        self.deletions += int(np.count_nonzero(batch.delta < 0))
        self.self_loops += int(np.count_nonzero(batch.delta[batch.u == batch.v]))
        self._table.add(batch)

    def add_table(self, keys: Array, counts: Array) -> None:
        """Add what `multiplicities` gave."""
        self._table.add_table(keys, counts)

    def multiplicities(self) -> tuple[Array, Array]:
        """The sorted edge keys whose net multiplicity is not 0, and those multiplicities."""
        return self._table.settled()

    def multiplicity(self, u: Array, v: Array) -> Array:
        """The net multiplicity of each pair (u[i], v[i])."""
        keys, counts = self.multiplicities()
        wanted = edge_keys(u, v)
        if not len(keys):
            return np.zeros(len(wanted), np.int64)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, counts[at], 0)

    def edges(self) -> Array:
        """The present edges as sorted rows (u, v) with u < v."""
        keys, counts = self.multiplicities()
        return np.column_stack(endpoints(keys[counts > 0])).astype(np.int64)

    def frozen(self) -> Graph:
        """The present edges as a `Graph`, which later updates do not change."""
        edges = self.edges()
        edges.flags.writeable = False  # A plug-in's function must not change what others see.
        return Graph(self.vertices, edges)

    def edge_count(self) -> int:
        """The number of pairs whose multiplicity is positive."""
        return int(np.count_nonzero(self.multiplicities()[1] > 0))

    def neighbors(self, vertex: int) -> Array:
        """The neighbours of a vertex, in order."""
        edges = self.edges()
        return np.concatenate([edges[edges[:, 1] == vertex, 0], edges[edges[:, 0] == vertex, 1]])

    def component_count(self) -> int:
        """The number of connected components, lone vertices included."""
        keys, counts = self.multiplicities()
        size = self.vertices
        if size > 16 * len(keys):  # Far more vertices than edges: number only those in use.
            touched, ends = np.unique(np.concatenate(endpoints(keys)), return_inverse=True)
            keys, size = edge_keys(*ends.reshape(2, -1)), len(touched)
        return self.vertices - _joins(keys, counts, np.arange(size, dtype=np.uint32))

    def overdrawn_edges(self) -> Array:
        """The pairs that were deleted more often than inserted."""
        keys, counts = self.multiplicities()
        return np.column_stack(endpoints(keys[counts < 0]))

    def first_absent_deletion(self, batch: Batch) -> int | None:
        """The first row of `batch` that would take a multiplicity below 0."""
        if not (batch.delta < 0).any():
            return None
        keys = batch.keys()
        order = np.argsort(keys, kind="stable")
        rows, keys = batch[order], keys[order]
        running = np.cumsum(rows.delta, dtype=np.int64)
        first = np.searchsorted(keys, keys)
        after = self.multiplicity(rows.u, rows.v) + running - (running - rows.delta)[first]
        absent = order[(after < 0) & (rows.delta < 0) & (rows.u != rows.v)]
        return int(absent.min()) if len(absent) else None


@kernel
def _joins(keys: Array, counts: Array, parent: Array) -> int:
    """The number of edges in a spanning forest."""
    joins = 0
    for i in range(len(keys)):
        if counts[i] > 0:
            joins += unite(parent, np.int64(keys[i] >> u64(32)), np.int64(np.uint32(keys[i])))
    return joins
