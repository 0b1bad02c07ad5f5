"""Make a failing graph as small as it can be while it still fails."""

from collections.abc import Callable

import numpy as np

from bisketch.streams.updates.graph import Graph


def smallest(graph: Graph, fails: Callable[[Graph], bool]) -> Graph:
    """A failing graph from which no single vertex or edge can be removed."""
    while True:
        size = graph.vertices, len(graph.edges)
        graph = _without_runs(graph, fails, lambda g: g.vertices, _without_vertices)
        graph = _without_runs(graph, fails, lambda g: len(g.edges), _without_edges)
        if size == (graph.vertices, len(graph.edges)):
            return graph


def _without_runs(
    graph: Graph,
    fails: Callable[[Graph], bool],
    count: Callable[[Graph], int],
    without: Callable[[Graph, int, int], Graph],
) -> Graph:
    run = count(graph)
    while run:
        start = 0
        while start < count(graph):
            smaller = without(graph, start, min(start + run, count(graph)))
            graph, start = (smaller, start) if fails(smaller) else (graph, start + run)
        run //= 2
    return graph


def _without_edges(graph: Graph, start: int, stop: int) -> Graph:
    return Graph(graph.vertices, np.delete(graph.edges, slice(start, stop), axis=0))


def _without_vertices(graph: Graph, start: int, stop: int) -> Graph:
    kept = graph.edges[((graph.edges < start) | (graph.edges >= stop)).all(axis=1)]
    return Graph(graph.vertices - (stop - start), kept - (stop - start) * (kept >= stop))
