"""Components of the edges that an algorithm has proved."""

from typing import Any

import numpy as np
import scipy

from bisketch.core.jit import Array


def _matrix(vertices: int, u: Array, v: Array) -> Any:
    ends = u.astype(np.int32), v.astype(np.int32)
    return scipy.sparse.coo_array((np.ones(len(u), bool), ends), shape=(vertices, vertices))


def join(vertices: int, u: Array, v: Array) -> Array:
    """Each vertex's component, numbered in the order of their first vertices."""
    if not len(u):
        return np.arange(vertices)
    return np.asarray(
        scipy.sparse.csgraph.connected_components(_matrix(vertices, u, v), directed=False)[
            1
        ].astype(np.int64)
    )


def spanning_forest(vertices: int, u: Array, v: Array) -> Array:
    if not len(u):
        return np.empty((0, 2), np.int64)
    tree = scipy.sparse.csgraph.minimum_spanning_tree(_matrix(vertices, u, v).tocsr()).tocoo()
    return np.sort(np.column_stack(tree.coords), axis=1).astype(np.int64)


def renumber(labels: Array) -> Array:
    """The same partition, numbered in the order of first appearance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[inverse])
