"""The last spanning forest, kept up to date so that most questions need no decoding.

It bounds the truth from both sides. The forest holds only real edges, so two vertices in one tree
are connected. The last partition, merged by every update that crosses it and never split, is at
least as coarse as the truth, so two vertices in different parts are not.

A deletion may come before its insertion, so an insertion alone does not prove an edge. It does
between two parts, where every multiplicity was 0, and for a pair whose count the forest has kept.
"""

from typing import Protocol, runtime_checkable

import numpy as np

from bisketch.algorithms.outcomes import Components
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.core.union_find import root_of, unite
from bisketch.oracles.plan import Answers
from bisketch.streams.updates.batch import Batch

#: The rows of the table, which has a column for each vertex. First: its parent in its tree, or
#: itself, and the least that the multiplicity of that edge can be.
_PARENT, _COPIES = 0, 1
#: The same for the last such edge that was deleted, so that it can come back without a decoding.
_LOST_PARENT, _LOST_COPIES = 2, 3
#: Its parent in two union-finds: of the partition, and of the trees.
_PART, _TREE = 4, 5
#: A union-find cannot split, so that of the trees is out of date once an edge is cut. Roots are
#: then found by walking up, and `Forest._steps` counts the steps until a rebuild is worth its
#: cost. It has this value while the union-find is right.
_UP_TO_DATE = -1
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
        self._table = _lone_vertices(0, vertices)
        self._table[_PART] = 0
        self._steps = np.array([_UP_TO_DATE])

    @property
    def vertices(self) -> int:
        return int(self._table.shape[1])

    def grow(self, vertices: int) -> None:
        """Make room for so many, of which the new ones have no edge yet."""
        if vertices > self.vertices:
            new = _lone_vertices(self.vertices, max(vertices, 2 * self.vertices))
            self._table = np.hstack([self._table, new])

    def update(self, u: int, v: int, delta: int) -> None:
        _update(self._table, self._steps, u, v, delta)

    def add(self, batch: Batch) -> None:
        _update_all(self._table, self._steps, batch.u, batch.v, batch.delta)

    def relation(self, u: int, v: int) -> int:
        """`APART`, `JOINED` or `UNSURE`."""
        return _relation(self._table, self._steps, u, v)

    def trees(self) -> Array:
        """Each vertex's tree, named by its lowest vertex."""
        return _name_trees(self._table, self._steps)

    def is_spanning(self) -> bool:
        """Whether both bounds agree, so that the trees are the components."""
        roots = self._table[[_PARENT, _PART]] == np.arange(self.vertices)
        return bool(np.count_nonzero(roots[0]) == np.count_nonzero(roots[1]))

    def extend(self, found: Components, multiplicities: Array) -> None:
        """Take in the further edges that the sketch has given, and its partition if it is sure."""
        assert found.forest is not None
        u, v = found.forest.T
        _link_all(self._table, self._steps, u.copy(), v.copy(), multiplicities.copy())
        self._table[_LOST_PARENT] = -1
        if found.certified:
            self._table[_PART] = self.trees()

    def components(self, vertices: int) -> Components:
        """The trees among the first so many vertices, as an outcome."""
        trees, numbers = self.trees()[:vertices], np.arange(vertices)
        children = np.flatnonzero(self._table[_PARENT, :vertices] != numbers)
        edges = np.sort(np.column_stack([children, self._table[_PARENT, children]]), axis=1)
        return Components(np.cumsum(trees == numbers)[trees] - 1, self.is_spanning(), edges)


def _lone_vertices(start: int, stop: int) -> Array:
    """The table's columns for vertices that have no edge."""
    columns = np.zeros((_TREE + 1, stop - start), np.int64)
    columns[[_PARENT, _PART, _TREE]] = np.arange(start, stop)
    columns[_LOST_PARENT] = -1
    return columns


@inline
def _walk_to_root(parent: Array, steps: Array, vertex: Word) -> Word:
    while parent[vertex] != vertex:
        vertex = parent[vertex]
        steps[0] += 1
    return vertex


@inline
def _bring_trees_up_to_date(table: Array, steps: Array) -> None:
    if steps[0] == _UP_TO_DATE:
        return
    trees = table[_TREE]
    for vertex in range(len(trees)):
        trees[vertex] = vertex
    for vertex in range(len(trees)):
        unite(trees, vertex, table[_PARENT, vertex])
    steps[0] = _UP_TO_DATE


@inline
def _share_a_tree(table: Array, steps: Array, u: Word, v: Word) -> bool:
    parent = table[_PARENT]
    trees = table[_TREE]
    if steps[0] > len(parent):  # The walks have cost as much as a new union-find does.
        _bring_trees_up_to_date(table, steps)
    if steps[0] == _UP_TO_DATE:
        return bool(root_of(trees, u) == root_of(trees, v))
    return bool(_walk_to_root(parent, steps, u) == _walk_to_root(parent, steps, v))


@inline
def _link(parent: Array, copies: Array, u: Word, v: Word, count: Word) -> None:
    """Hang u's tree below v, after turning the path from u to its root around."""
    while True:
        above, its_count = parent[u], copies[u]
        parent[u], copies[u] = v, count
        if above == u:
            return
        u, v, count = above, u, its_count


@inline
def _join_trees(table: Array, u: Word, v: Word, count: Word) -> None:
    """Add an edge between two trees. The end that is nearer to its root is the one that hangs."""
    parent = table[_PARENT]
    above_u = u
    above_v = v
    while parent[above_u] != above_u and parent[above_v] != above_v:
        above_u = parent[above_u]
        above_v = parent[above_v]
    if parent[above_u] == above_u:
        _link(parent, table[_COPIES], u, v, count)
    else:
        _link(parent, table[_COPIES], v, u, count)
    unite(table[_TREE], u, v)


@kernel
def _update(table: Array, steps: Array, u: int, v: int, delta: int) -> None:
    parent = table[_PARENT]
    lost = table[_LOST_PARENT]
    if u == v or delta == 0:
        return
    if parent[u] == v or parent[v] == u:
        child = u if parent[u] == v else v
        table[_COPIES, child] += delta
        if table[_COPIES, child] <= 0:
            lost[child] = parent[child]
            table[_LOST_COPIES, child] = table[_COPIES, child]
            parent[child] = child
            steps[0] = max(steps[0], 0)
    elif lost[u] == v or lost[v] == u:
        child = u if lost[u] == v else v
        table[_LOST_COPIES, child] += delta
        if table[_LOST_COPIES, child] > 0 and not _share_a_tree(table, steps, u, v):
            lost[child] = -1
            _join_trees(table, u, v, table[_LOST_COPIES, child])
    elif unite(table[_PART], u, v) and delta > 0:
        _join_trees(table, u, v, delta)


@kernel
def _update_all(table: Array, steps: Array, u: Array, v: Array, delta: Array) -> None:
    for i in range(len(u)):
        _update(table, steps, int(np.int64(u[i])), int(np.int64(v[i])), int(np.int64(delta[i])))


@kernel
def _link_all(table: Array, steps: Array, u: Array, v: Array, counts: Array) -> None:
    """Add edges that join trees. The smaller tree is turned, so that takes n log n steps in all."""
    trees = table[_TREE]
    sizes = np.zeros(len(trees), np.int64)
    for tree in _name_trees(table, steps):
        sizes[tree] += 1
    for i in range(len(u)):
        first, second = root_of(trees, u[i]), root_of(trees, v[i])
        lower, upper = (u[i], v[i]) if sizes[first] <= sizes[second] else (v[i], u[i])
        _link(table[_PARENT], table[_COPIES], lower, upper, counts[i])
        unite(trees, first, second)
        sizes[min(first, second)] = sizes[first] + sizes[second]


@kernel
def _relation(table: Array, steps: Array, u: int, v: int) -> int:
    if root_of(table[_PART], u) != root_of(table[_PART], v):
        return APART
    return JOINED if _share_a_tree(table, steps, u, v) else UNSURE


@kernel
def _name_trees(table: Array, steps: Array) -> Array:
    _bring_trees_up_to_date(table, steps)
    trees = table[_TREE]
    for vertex in range(len(trees)):  # Each points to a lower one, which is already done.
        trees[vertex] = trees[trees[vertex]]
    return np.copy(trees)
