"""The graphs that accuracy is reported on. The plans were calibrated on other instances."""

from collections.abc import Iterator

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
