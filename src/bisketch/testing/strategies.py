"""Hypothesis strategies for graphs and for streams of updates."""

from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np
from hypothesis import strategies as st

from bisketch.core.jit import Array
from bisketch.core.options.checks import whole
from bisketch.streams import generators
from bisketch.streams.updates.graph import Graph
from bisketch.testing.streams import PASSING_COPIES

_Edge = tuple[int, int]
_MOST_VERTICES = 48
#: Each uses at most so many vertices. Hubs, dense cores and bridges are what estimators miss.
_SHAPES: list[Callable[[int], Array]] = [
    lambda size: generators.star(size - 1),
    lambda size: generators.matching(size // 2),
    lambda size: generators.path(size - 1),
    generators.clique,
    lambda size: generators.biclique(1 + size // 8, size - 1 - size // 8),
    lambda size: generators.barbell(size // 2),
]


@attrs.frozen(eq=False, repr=False, slots=False)
class Stream(Graph):
    #: Rows (u, v, delta) that end at `edges`, and never delete an absent edge.
    updates: Array


def graph_with(vertices: int, pairs: Iterable[Sequence[int]]) -> Graph:
    edges = sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
    return Graph(vertices, np.array(edges, np.int64).reshape(-1, 2))


def _pairs(vertices: int, most: int) -> st.SearchStrategy[list[_Edge]]:
    vertex = st.integers(0, max(vertices - 1, 0))
    return st.lists(st.tuples(vertex, vertex), max_size=most if vertices else 0)


@st.composite
def _graphs(draw: st.DrawFn, fewest: int, most: int) -> Graph:
    parts, used = [np.empty((0, 2), np.int64)], 0
    for shape in draw(st.lists(st.sampled_from(_SHAPES), max_size=3)):
        if (room := min(most, 2 * _MOST_VERTICES) - used) >= 2:
            size = draw(st.integers(2, room))
            parts.append(shape(size) + used)
            used += size
    vertices = draw(st.integers(max(fewest, used), most))
    edges = np.vstack(parts)
    # A byte for each edge, which is seldom 0 when drawn, lets shrinking drop edges one by one.
    kept = draw(st.binary(min_size=len(edges), max_size=len(edges)))
    edges = edges[np.frombuffer(kept, np.uint8) > 0]
    if seed := draw(st.integers(0, 99)):
        edges = np.random.default_rng(seed).choice(vertices, used, replace=False)[edges]
    return graph_with(vertices, [*edges.tolist(), *draw(_pairs(vertices, 60))])


def graphs(
    *, min_vertices: int = 0, max_vertices: int = _MOST_VERTICES
) -> st.SearchStrategy[Graph]:
    """Values with `vertices`, a count, and `edges`, an array of rows u < v.

    They are unions of stars, matchings, paths, cliques, bicliques and barbells, with stray edges
    and isolated vertices. They shrink towards few edges on small numbers.

    Parameters
    ----------
    min_vertices
        The fewest vertices that a graph may have.
    max_vertices
        The most vertices that a graph may have.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(graphs(), lambda graph: len(graph.edges) == 1)
    Graph(vertices=2, edges=[[0, 1]])
    """
    fewest = whole("min_vertices", min_vertices, 0)
    return _graphs(fewest, whole("max_vertices", max_vertices, fewest))


@st.composite
def _streams(draw: st.DrawFn, graph: Graph) -> Stream:
    edges = graph.edges.tolist()
    repeats = draw(st.lists(st.sampled_from(edges), max_size=8)) if edges else []
    rows = [(u, v, 1) for u, v in edges] + [(v, u, draw(st.integers(1, 3))) for u, v in repeats]
    rng = np.random.default_rng(seed := draw(st.integers(0, 99)))
    if seed:
        rows = [rows[row] for row in rng.permutation(len(rows))]
    # These come and go. One may be a self-loop, or a further copy of an edge that stays.
    for u, v in draw(_pairs(graph.vertices, 20)):
        copies = draw(st.sampled_from((1, *PASSING_COPIES)))
        rows.insert(born := int(rng.integers(len(rows) + 1)), (u, v, copies))
        for leaving in filter(None, (copies // 2, copies - copies // 2)):
            rows.insert(int(rng.integers(born + 1, len(rows) + 1)), (v, u, -leaving))
    return Stream(graph.vertices, graph.edges, np.array(rows, np.int64).reshape(-1, 3))


def edge_streams(
    *, min_vertices: int = 0, max_vertices: int = _MOST_VERTICES
) -> st.SearchStrategy[Stream]:
    """As `graphs`, with `updates`: rows (u, v, delta) of a valid stream that ends at `edges`.

    Streams have repeats, reversed pairs, self-loops, large deltas and deletions.

    Parameters
    ----------
    min_vertices
        The fewest vertices that a graph may have.
    max_vertices
        The most vertices that a graph may have.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(edge_streams(), lambda stream: len(stream.edges) == 1).updates.tolist()
    [[0, 1, 1]]
    """
    return graphs(min_vertices=min_vertices, max_vertices=max_vertices).flatmap(_streams)
