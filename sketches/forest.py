"""The last spanning forest, kept up to date so that most questions need no decoding.

It bounds the truth from both sides. The forest, less its deleted edges and plus the insertions
that join its trees, holds only real edges: two vertices in one tree are connected. The last
partition, merged by every insertion and never split, is at least as coarse as the truth: two
vertices in different parts are not.
"""

from typing import Protocol, runtime_checkable

import numpy as np

from bisketch.algorithms.outcomes import Components
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.core.union_find import root_of, unite
from bisketch.oracles.plan import Answers
from bisketch.streams.updates.batch import Batch

#: The rows of the table. For each vertex: its parent in its tree, or itself; the least that the
#: multiplicity of that edge can be; and its parent in the union-find of the partition.
_PARENT, _COPIES, _PART = range(3)
APART, JOINED, UNSURE = range(3)


@runtime_checkable
class ForestDecoder(Protocol):
    """A design that can extend a known forest to a spanning one, from its answers."""

    @property
    def vertices(self) -> int: ...

    def spanned(self, answers: Answers, known: Array | None = None) -> tuple[Components, Array]:
        """The components, and the multiplicity of each edge that joins the `known` parts."""


class Forest:
    """A cached result of a components sketch, with the updates since."""

    def __init__(self, vertices: int) -> None:
        """At first nothing is known: there is no edge, and one part."""
        self._table = np.zeros((3, vertices), np.int64)
        self._table[_PARENT] = np.arange(vertices)

    @property
    def vertices(self) -> int:
        return self._table.shape[1]

    def grow(self, vertices: int) -> None:
        """Make room for so many, of which the new ones have no edge yet."""
        if vertices > self.vertices:
            new = np.arange(self.vertices, max(vertices, 2 * self.vertices))
            self._table = np.hstack([self._table, np.array([new, 0 * new, new])])

    def update(self, u: int, v: int, delta: int) -> None:
        _update(self._table, u, v, delta)

    def add(self, batch: Batch) -> None:
        _update_all(self._table, batch.u, batch.v, batch.delta)

    def relation(self, u: int, v: int) -> int:
        """`APART`, `JOINED` or `UNSURE`."""
        return _relation(self._table, u, v)

    def trees(self) -> Array:
        """Each vertex's tree, named by its lowest vertex."""
        return _trees(self._table[_PARENT])

    def is_spanning(self) -> bool:
        """Whether both bounds agree, so that the trees are the components."""
        roots = self._table[[_PARENT, _PART]] == np.arange(self.vertices)
        return bool(np.count_nonzero(roots[0]) == np.count_nonzero(roots[1]))

    def extend(self, found: Components, multiplicities: Array) -> None:
        """Take in the further edges that the sketch has given, and its partition if it is sure."""
        assert found.forest is not None
        _link_all(
            self._table, found.forest[:, 0].copy(), found.forest[:, 1].copy(), multiplicities.copy()
        )
        if found.certified:
            self._table[_PART] = self.trees()

    def components(self, vertices: int) -> Components:
        """The trees among the first so many vertices, as an outcome."""
        trees, numbers = self.trees()[:vertices], np.arange(vertices)
        children = np.flatnonzero(self._table[_PARENT, :vertices] != numbers)
        edges = np.sort(np.column_stack([children, self._table[_PARENT, children]]), axis=1)
        return Components(np.cumsum(trees == numbers)[trees] - 1, self.is_spanning(), edges)


@inline
def _top(parent: Array, vertex: Word) -> tuple[Word, int]:
    """The root of a vertex's tree, and how far up it is."""
    depth = 0
    while parent[vertex] != vertex:
        vertex, depth = parent[vertex], depth + 1
    return vertex, depth


@inline
def _link(parent: Array, copies: Array, u: Word, v: Word, count: Word) -> None:
    """Hang u's tree below v, after turning the path from u to its root around."""
    while True:
        above, its_count = parent[u], copies[u]
        parent[u], copies[u] = v, count
        if above == u:
            return
        u, v, count = above, u, its_count


@kernel
def _update(table: Array, u: int, v: int, delta: int) -> None:
    parent, copies = table[_PARENT], table[_COPIES]
    if u == v:
        return
    if parent[u] == v or parent[v] == u:
        child = u if parent[u] == v else v
        copies[child] += delta
        if copies[child] <= 0:
            parent[child] = child
    elif delta > 0:
        unite(table[_PART], u, v)
        (first, u_depth), (second, v_depth) = _top(parent, u), _top(parent, v)
        if first != second:
            lower, upper = (u, v) if u_depth <= v_depth else (v, u)
            _link(parent, copies, lower, upper, delta)


@kernel
def _update_all(table: Array, u: Array, v: Array, delta: Array) -> None:
    for i in range(len(u)):
        _update(table, int(np.int64(u[i])), int(np.int64(v[i])), int(np.int64(delta[i])))


@kernel
def _link_all(table: Array, u: Array, v: Array, counts: Array) -> None:
    """Add edges that join trees. The smaller tree is turned, so that takes n log n steps in all."""
    trees = _trees(table[_PARENT])
    sizes = np.zeros(len(trees), np.int64)
    for tree in trees:
        sizes[tree] += 1
    for i in range(len(u)):
        first, second = root_of(trees, u[i]), root_of(trees, v[i])
        lower, upper = (u[i], v[i]) if sizes[first] <= sizes[second] else (v[i], u[i])
        _link(table[_PARENT], table[_COPIES], lower, upper, counts[i])
        unite(trees, first, second)
        sizes[min(first, second)] = sizes[first] + sizes[second]


@kernel
def _relation(table: Array, u: int, v: int) -> int:
    if root_of(table[_PART], u) != root_of(table[_PART], v):
        return APART
    return JOINED if _top(table[_PARENT], u)[0] == _top(table[_PARENT], v)[0] else UNSURE


@kernel
def _trees(parent: Array) -> Array:
    lowest = np.arange(len(parent))
    for vertex in range(len(parent)):
        unite(lowest, vertex, parent[vertex])
    for vertex in range(len(parent)):
        lowest[vertex] = lowest[lowest[vertex]]
    return lowest
