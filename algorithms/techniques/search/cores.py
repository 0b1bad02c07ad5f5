"""A spanning forest from IS queries, which leaves most edges of a large component unlisted.

It goes up through `Halves`, but between the cores of two halves, their largest components with
a cycle, it stops at the first edge. Those vertices cannot be coloured again, since some of their
edges are unknown, so each keeps its independent set for good.
"""

import numpy as np

from bisketch.algorithms.helpers.components import join
from bisketch.algorithms.techniques.search.halves import Halves, colours_of
from bisketch.algorithms.techniques.search.scan import Scan
from bisketch.algorithms.techniques.search.session import Search
from bisketch.core.jit import Array
from bisketch.oracles.samplers.order import Order

_SMALLEST_CORE = 8


def join_halves(search: Search) -> None:
    halves, ranks = Halves(search), np.arange(search.vertices)
    while halves.descend():
        pass
    #: The independent set that a vertex keeps for good, or 0.
    kept = np.zeros(search.vertices, np.int64)
    while halves.level:
        edges, half = search.edges, halves.class_of(ranks)
        in_core, members = _cores(search, half)
        keys = kept.copy()
        coloured, colours = colours_of(edges[(kept[edges] == 0).all(axis=1)])
        keys[coloured] = colours
        # An odd key marks a group of the core.
        crossings = halves.crossings(ranks, 2 * keys + in_core)
        of_cores = (crossings.keys % 2 == 1).all(axis=1)
        Scan(search, crossings.order, crossings.rectangles[~of_cores], alike=False).record_edges()

        parents = np.searchsorted(halves.occupied[-2], crossings.classes[of_cores])
        _bridge(search, crossings.order, crossings.rectangles[of_cores], parents, members)
        settled = (
            in_core & (kept == 0) & np.isin(half // 2, parents[_joined(search, members)[parents]])
        )
        groups = np.unique(half[settled] * search.vertices + keys[settled], return_inverse=True)[1]
        kept[settled] = max(kept.max(), search.vertices) + 1 + groups
        halves.occupied.pop()


def _cores(search: Search, half: Array) -> tuple[Array, Array]:
    """Which ranks are in a core, and for each class a rank from the core of either half."""
    labels = join(search.vertices, *search.edges.T)
    sizes = np.bincount(labels)
    edges = np.bincount(labels[search.edges[:, 0]], minlength=len(sizes))
    firsts = np.unique(labels, return_index=True)[1]
    cyclic = np.flatnonzero((edges >= sizes) & (sizes >= _SMALLEST_CORE) & (half[firsts] >= 0))
    cyclic = cyclic[np.argsort(-sizes[cyclic], kind="stable")]
    cores = cyclic[np.unique(half[firsts[cyclic]], return_index=True)[1]]
    members = np.zeros(2 * (half.max() // 2 + 1), np.int64)
    members[half[firsts[cores]]] = firsts[cores]
    return np.isin(labels, cores), members.reshape(-1, 2)


def _joined(search: Search, members: Array) -> Array:
    labels = join(search.vertices, *search.edges.T)[members]
    return np.asarray(labels[:, 0] == labels[:, 1])


def _bridge(
    search: Search, order: Order, rectangles: Array, parents: Array, members: Array
) -> None:
    """Look for one edge between each two cores, in their largest rectangles first."""
    sides = np.diff(rectangles)
    rows = np.lexsort((-sides[:, 0] * sides[:, 2], parents))
    rectangles, parents = rectangles[rows], parents[rows]
    turns, start = np.arange(len(rows)) - np.searchsorted(parents, parents), 0
    while len(rows) and (due := (turns >= start) & ~_joined(search, members)[parents]).any():
        stop = 4 * start + 1
        Scan(search, order, rectangles[due & (turns < stop)], just_one=True).record_edges()
        start = stop
