"""The graphs that accuracy is reported on. The plans were calibrated on other instances."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from bisketch.streams import DynamicGraph, generators

from .common import FIRST_SEED, Options, graph_of, shared_graphs

_SIZES = {
    "matching": (1, 17, 2_500, 350_000),
    "star": (13, 5_000, 800_000),
    "path": (2, 30, 7_000, 150_000),
    "clique": (6, 36, 1_700, 2_000_000),
    "biclique": (20, 130, 250_000),
    "ladder": (3_000, 400_000),
    "gnm": (90, 15_000, 3_000_000),
    "power-law": (6_000, 700_000),
    "barbell": (60, 80_000),
    "star+clique+matching+biclique": (9_000, 200_000),
}


def counting_graphs(
    options: Options, vertices: int, most_edges: int = 10**7
) -> Iterator[tuple[str, DynamicGraph]]:
    """Each family at several sizes, then the public graphs, wherever they fit in `vertices`."""
    for name, sizes in _SIZES.items():
        for size in (s for s in sizes if s <= options.scaled(most_edges)):
            edges = generators.family(name, size, seed=FIRST_SEED)
            if generators.vertex_count(edges) <= vertices:
                yield name, graph_of(edges, vertices)
    for graph in shared_graphs().values():
        if graph.vertices <= vertices:
            yield "public graphs", graph_of(graph.edges(), vertices)


def held_out_graphs(options: Options, vertices: int) -> Iterator[tuple[str, DynamicGraph]]:
    """Graphs far from any union of bicliques, which took no part in any calibration."""
    rng = np.random.default_rng(FIRST_SEED)
    for size in (s for s in (700, 40_000, 2_000_000) if s <= options.scaled(10**7)):
        side, points = math.isqrt(2 * size), rng.random((size // 6, 2))
        cells = np.arange(min(size // 2, vertices) // side * side).reshape(-1, side)
        scales = [size // 4, size // 16, size // 64]
        for edges in (
            np.argwhere(np.tri(side, dtype=bool)) + np.array([0, side]),
            KDTree(points).query_pairs(2 / math.sqrt(len(points)), output_type="ndarray"),
            np.vstack([np.c_[x[:-1].ravel(), x[1:].ravel()] for x in (cells, cells.T)]),
            (generators.clique(6) + 6 * np.arange(size // 15)[:, None, None]).reshape(-1, 2),
            generators.union(*(generators.family("star+clique+gnm+biclique", x) for x in scales)),
        ):
            yield "held out", graph_of(edges, vertices)
