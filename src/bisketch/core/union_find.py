"""Disjoint sets for kernels. A set's root is its lowest member."""

import numpy as np

from bisketch.core.jit import Array, Word, inline


@inline
def root_of(parent: Array, member: Word) -> Word:
    at = np.uint64(member)
    while np.uint64(parent[at]) != at:
        parent[at] = parent[np.uint64(parent[at])]
        at = np.uint64(parent[at])
    return np.int64(at)


@inline
def unite(parent: Array, a: Word, b: Word) -> bool:
    """Join two members' sets, and say whether they were apart."""
    first, second = root_of(parent, a), root_of(parent, b)
    parent[max(first, second)] = min(first, second)
    return bool(first != second)
