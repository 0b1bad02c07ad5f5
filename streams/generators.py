"""Seeded graph families, and streams that reach them through insertions and deletions."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from bisketch.core.errors import InputError, excerpt
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.streams.updates.batch import Batch, edge_keys, endpoints

MAX_EDGES = 200_000_000


def matching(edges: int) -> Array:
    return np.arange(2 * edges).reshape(-1, 2)


def star(leaves: int) -> Array:
    return biclique(1, leaves)


def path(edges: int) -> Array:
    return np.column_stack([np.arange(edges), np.arange(1, edges + 1)])


def clique(size: int) -> Array:
    return np.column_stack(np.triu_indices(size, 1))


def biclique(left: int, right: int) -> Array:
    u, v = np.divmod(np.arange(left * right), max(right, 1))
    return np.column_stack([u, left + v])


def ladder(rungs: int, edges_each: int) -> Array:
    """Bicliques of equal weight whose small sides double, so that every degree scale counts."""
    return union(*(biclique(1 << i, max(edges_each >> i, 1)) for i in range(rungs)))


def barbell(size: int) -> Array:
    """Two cliques joined by one bridge."""
    return np.vstack([union(clique(size), clique(size)), [[size - 1, size]]])


def clique_ring(cliques: int, size: int) -> Array:
    starts = np.arange(cliques) * size
    inside = (clique(size)[None] + starts[:, None, None]).reshape(-1, 2)
    return _simple(np.vstack([inside, np.column_stack([starts + size - 1, np.roll(starts, -1)])]))


def gnm(vertices: int, edges: int, seed: int = 0) -> Array:
    """A uniformly random graph with exactly `edges` edges."""
    rng = _generator(seed, "gnm")
    if 4 * edges > vertices * (vertices - 1):
        _check_room(vertices, edges, 2)
        return rng.permutation(clique(vertices))[:edges]
    return _distinct_edges(edges, lambda count: rng.integers(0, vertices, (count, 2)))


def power_law(vertices: int, edges: int, seed: int = 0, exponent: float = 2.3) -> Array:
    """A Chung-Lu graph with exactly `edges` edges and degrees that fall by `exponent`."""
    _check_room(vertices, edges, 4)
    rng = _generator(seed, "power law")
    mass = np.cumsum(np.arange(1, vertices + 1) ** (-1 / (exponent - 1)))
    return _distinct_edges(edges, lambda n: np.searchsorted(mass, rng.random((n, 2)) * mass[-1]))


def union(*graphs: Array) -> Array:
    """The graphs side by side, on disjoint vertices."""
    firsts = np.cumsum([0, *map(vertex_count, graphs)])
    return np.vstack([graph + first for graph, first in zip(graphs, firsts, strict=False)])


def vertex_count(edges: Array) -> int:
    return int(edges.max(initial=-1)) + 1


def _clique_size(edges: int) -> int:
    return round((1 + math.sqrt(1 + 8 * edges)) / 2)


def _biclique_of(edges: int) -> Array:
    left = max(round(edges ** (1 / 3)), 1)
    return biclique(left, edges // left)


def _ladder_of(edges: int) -> Array:
    rungs = max(edges.bit_length() // 2 - 1, 1)
    return ladder(rungs, edges // rungs)


#: Each takes about how many edges, how many vertices a random family may use, and a seed.
FAMILIES: dict[str, Callable[[int, int, int], Array]] = {
    "matching": lambda m, _n, _seed: matching(m),
    "star": lambda m, _n, _seed: star(m),
    "path": lambda m, _n, _seed: path(m),
    "clique": lambda m, _n, _seed: clique(_clique_size(m)),
    "biclique": lambda m, _n, _seed: _biclique_of(m),
    "ladder": lambda m, _n, _seed: _ladder_of(m),
    "gnm": lambda m, n, seed: gnm(n, m, seed),
    "power-law": lambda m, n, seed: power_law(n, m, seed),
    "barbell": lambda m, _n, _seed: barbell(_clique_size(m // 2)),
    "clique-ring": lambda m, _n, _seed: clique_ring(max(m // 29, 1), 8),
}


def parts_of(name: str) -> list[str]:
    return name.lower().replace("_", "-").replace("powerlaw", "power-law").split("+")


def is_family(name: str) -> bool:
    return all(part in FAMILIES for part in parts_of(name))


def family(name: str, edges: int, *, vertices: int | None = None, seed: int = 0) -> Array:
    """About `edges` rows (u, v) of a named family. "star+clique" shares them among a union."""
    return from_families(FAMILIES, name, edges, vertices, seed)


def from_families(
    known: Mapping[str, Callable[..., Array]],
    name: str,
    edges: int,
    vertices: int | None,
    seed: int,
) -> Array:
    """`family`, where the `known` families stand in for the built-in ones."""
    parts = parts_of(name)
    if unknown := [part for part in parts if part not in known]:
        raise InputError(f"unknown family {excerpt(unknown[0])}; choose {', '.join(known)}")
    if not 0 <= edges <= MAX_EDGES:
        raise InputError(f"a generated graph has 0 to {MAX_EDGES:,} edges, not {edges:,}")
    share = edges // len(parts)
    room = max(share // 5, 4 * _clique_size(share)) if vertices is None else vertices // len(parts)
    if not share:
        return np.empty((0, 2), np.int64)
    graph = union(*(known[p](share, room, derive(seed, i)) for i, p in enumerate(parts)))
    if vertices is not None and vertex_count(graph) > vertices:
        raise InputError(
            f"{name} with {len(graph):,} edges needs {vertex_count(graph):,} vertices; "
            "raise the vertices or lower the edges"
        )
    return graph


def with_churn(edges: Array, churn: float = 0.0, *, vertices: int = 0, seed: int = 0) -> Batch:
    """A shuffled stream that ends at `edges`.

    For each edge, `churn` random pairs are inserted and later deleted.
    """
    if not 0 <= churn * max(len(edges), 1) <= MAX_EDGES:
        raise InputError(f"churn must be at least 0 and add at most {MAX_EDGES:,} pairs")
    rng = _generator(seed, "churn")
    vertices, extra = max(vertices, vertex_count(edges), 2), round(churn * len(edges))
    first = rng.integers(0, vertices, extra)
    passing = np.column_stack([first, (first + rng.integers(1, vertices, extra)) % vertices])
    moments = np.r_[rng.random(len(edges)), np.sort(rng.random((2, extra)), axis=0).ravel()]
    order = np.argsort(moments, kind="stable")
    u, v = np.vstack([edges, passing, passing])[order].T
    return Batch(u, v, np.where(order < len(edges) + extra, 1, -1))


def _generator(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng(derive(seed, purpose))


def _check_room(vertices: int, edges: int, divisor: int) -> None:
    if edges > vertices * (vertices - 1) // divisor:
        raise InputError(f"{edges:,} edges are too many for this family on {vertices:,} vertices")


def _simple(pairs: Array) -> Array:
    """Drop self-loops and repeats, keeping the order of first appearance."""
    keys = edge_keys(*pairs[pairs[:, 0] != pairs[:, 1]].T)
    first = np.sort(np.unique(keys, return_index=True)[1])
    return np.column_stack(endpoints(keys[first])).astype(np.int64)


def _distinct_edges(count: int, draw: Callable[[int], Array]) -> Array:
    found: Array = np.empty((0, 2), np.int64)
    while len(found) < count:
        found = _simple(np.vstack([found, draw(count - len(found) + count // 8 + 16)]))
    return found[:count]
